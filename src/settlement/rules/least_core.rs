//! `least_core`: the surpluses that leave the most aggrieved coalition least to gain by leaving.

use crate::error::{Error, Result};
use crate::game::core::{self, LeastCore, MOST_TABLE_PLAYERS, Table};
use crate::game::{Game, Method, Share, Stop, exact_evaluations};
use crate::market::Market;
use crate::settlement::request::Request;
use crate::settlement::stability::Cooperation;
use crate::settlement::surpluses::Surpluses;
use crate::tolerance::denoised;

pub(in crate::settlement) fn surpluses(
    market: &Market,
    cooperation: &Cooperation,
    request: &Request,
    stop: &Stop,
    report: &mut dyn FnMut(&Surpluses),
) -> Result<Surpluses> {
    let (game, budget) = (&cooperation.game, request.sampling.max_evaluations.unwrap_or(u64::MAX));
    let (n, total) = (game.players(), game.total());
    let mut found = Surpluses::exact(vec![Share::default(); market.owners.len()], 0);
    found.backstop = cooperation.backstop;
    let values = if total == 0.0 && n > 1 && cooperation.is_monotone {
        let members = (0..n).map(|player| player == 0).collect();
        found.max_excess = Some(core::MaxExcessCoalition { members, excess: 0.0, proven: true });
        vec![0.0; n]
    } else if lists_all(cooperation, request.sampling.method, budget)? {
        let table = Table::of(game, stop)?;
        let values = core::nucleolus(&table, stop)?;
        (found.evaluations, found.max_excess) = (exact_evaluations(n), table.max_excess(&values));
        values
    } else {
        let oracle =
            |shares: &[f64], known| cooperation.search_by_milp(shares, known, i32::MAX, stop);
        let mut counted = |evaluations| report(&Surpluses::exact(Vec::new(), evaluations));
        let LeastCore { shares, floors, max_excess, evaluations } =
            core::least_core(game, &oracle, budget, stop, &mut counted)?;
        (found.method, found.evaluations, found.converged) =
            (Method::Generation, evaluations, max_excess.proven);
        // Of a point that was not reached, all that is known is that no share is below its floor.
        let spare = total - floors.iter().sum::<f64>();
        for ((&owner, share), floor) in
            cooperation.owners.iter().zip(&shares).zip(floors).filter(|_| !max_excess.proven)
        {
            found.shares[owner].error_bound = (share - floor).max(floor + spare - share);
        }
        found.max_excess = Some(max_excess);
        shares
    };
    for (&owner, value) in cooperation.owners.iter().zip(values) {
        found.shares[owner].value = denoised(value, core::resolution(total, n) / 1000.0);
    }
    Ok(found)
}

fn lists_all(cooperation: &Cooperation, method: Method, budget: u64) -> Result<bool> {
    let n = cooperation.owners.len();
    let cost = exact_evaluations(n);
    match method {
        Method::Exact if n > MOST_TABLE_PLAYERS => Err(Error::invalid(
            "method",
            format!(
                "`exact` takes at most {MOST_TABLE_PLAYERS} owners for `least_core`, not {n}: use `generation`"
            ),
        )),
        Method::Exact if cost > budget => Err(super::shapley::too_few_evaluations(n)),
        Method::Exact => Ok(true),
        _ => Ok(n < 2 || (method == Method::Auto && cooperation.is_small && cost <= budget)),
    }
}
