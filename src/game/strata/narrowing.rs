//! Burgess, algorithm 3: each sample goes where it narrows the stratified bound most.

use crate::base::error::Result;
use crate::game::stratified::Terms;
use crate::game::{Method, Stop};

/// The risk at which the bounds that only steer sampling are taken.
const STEERING_RISK: f64 = 0.5;

/// A stratum while a round is dealt.
pub(super) struct Planned {
    /// Its samples so far, and those that it has been dealt.
    pub count: f64,
    pub spread: f64,
    /// Its coalitions. With replacement they never run out.
    pub size: f64,
    /// Of its player's range.
    pub width: f64,
}

impl Planned {
    /// Its terms by each lemma: as it stands, and after one more sample.
    fn terms(&self) -> [[Terms; 2]; 2] {
        [self.count, self.count + 1.0]
            .map(|count| Terms::by_each_lemma(count, self.spread, self.size, 1.0, self.width))
    }
}

/// Deals `spare` samples, or as many as are left to draw. Each scan of the strata serves the best
/// `at_once` of them. Without replacement the bound is the lesser of those by its two lemmas.
pub(super) fn deal(
    strata: &mut [Planned],
    mut spare: u64,
    at_once: usize,
    method: Method,
    stop: &Stop,
) -> Result<()> {
    let lemmas = 1 + usize::from(strata.iter().all(|it| it.size.is_finite()));
    let logs = Terms::logs(strata.len(), STEERING_RISK);
    let bound = |terms: Terms| match method {
        Method::Sebm => terms.sebb(logs),
        _ => terms.secb(logs, STEERING_RISK),
    };
    let mut terms = Vec::from_iter(strata.iter().map(Planned::terms));
    let mut open: Vec<(f64, usize)> = Vec::new();
    while spare > 0 {
        stop.check()?;
        open.clear();
        let is_open = |&k: &usize| strata[k].count < strata[k].size;
        open.extend((0..strata.len()).filter(is_open).map(|k| (f64::INFINITY, k)));
        for lemma in 0..lemmas {
            let parts = || terms.iter().map(|[now, _]| now[lemma]);
            let all = parts().fold(Terms::default(), Terms::plus);
            let first = parts().position(|it| it.largest == all.largest);
            let others = parts().enumerate().filter(|it| Some(it.0) != first);
            let second = others.fold(0.0, |most, it| it.1.largest.max(most));
            for (least, k) in &mut open {
                let [before, after] = terms[*k].map(|by_lemma| by_lemma[lemma]);
                let largest = if Some(*k) == first { second } else { all.largest };
                *least = least.min(bound(all.without(before, largest).plus(after)));
            }
        }
        let served = at_once.min(open.len()).min(spare as usize);
        let Some(last) = served.checked_sub(1) else { break };
        // Ties go to the fewest samples.
        open.select_nth_unstable_by(last, |a, b| {
            let by_count = strata[a.1].count.total_cmp(&strata[b.1].count);
            a.0.total_cmp(&b.0).then(by_count).then(b.1.cmp(&a.1))
        });
        for &(_, k) in &open[..served] {
            strata[k].count += 1.0;
            terms[k] = strata[k].terms();
        }
        spare -= served as u64;
    }
    Ok(())
}
