//! One meter's runs, laid over a month's periods. A later reading replaces any that it overlaps.

use std::collections::BTreeMap;

use super::Span;
use crate::formats::meters::{Run, Side, gcd};

pub(crate) type RunsByMeter<'a> = BTreeMap<&'a str, Vec<&'a Run>>;

/// The runs that reach into the span, in their order.
pub(crate) fn by_meter<'a>(runs: &'a [Run], span: &Span) -> RunsByMeter<'a> {
    let mut meters = BTreeMap::<_, Vec<_>>::new();
    for run in
        runs.iter().filter(|it| it.start < span.times.end && it.times().end > span.times.start)
    {
        meters.entry(run.meter.as_str()).or_default().push(run);
    }
    meters
}

/// A meter's month, by period.
pub(super) struct Metered {
    /// NaN where any part of the period has no reading.
    pub net: Vec<f64>,
    /// What it counted as taken and as given.
    pub gross: Vec<[f64; 2]>,
    pub is_estimated: Vec<bool>,
    /// Whether a reading was replaced by a different one.
    pub is_replaced: Vec<bool>,
    /// Whether a reading runs across the period's start or end.
    pub is_misfit: Vec<bool>,
    /// Whether only one direction was read, of a meter that has both at other times.
    pub is_one_sided: Vec<bool>,
    /// Whether its readings are an aggregator's.
    pub is_from_aggregator: Vec<bool>,
    is_unread: Vec<bool>,
}

/// The span in slots so short that every reading and every period is a whole number of them.
struct Slots {
    seconds: i64,
    per_period: usize,
    /// The run and the reading that stand in each.
    standing: Vec<Option<(u32, u32)>>,
    is_replaced: Vec<bool>,
}

impl Slots {
    fn of(runs: &[&Run], span: &Span) -> Self {
        let steps = runs.iter().flat_map(|run| [run.seconds.into(), run.start - span.times.start]);
        let seconds = steps.fold(span.seconds, gcd);
        let per_period = (span.seconds / seconds) as usize;
        let (mut standing, mut is_replaced) =
            (vec![None; per_period * span.periods()], vec![false; span.periods()]);
        let slot = |time: i64| {
            ((time.clamp(span.times.start, span.times.end) - span.times.start) / seconds) as usize
        };
        for (index, run) in runs.iter().enumerate() {
            for reading in (0..run.values.len()).filter(|&reading| !run.net(reading).is_nan()) {
                for at in slot(run.time(reading))..slot(run.time(reading + 1)) {
                    if let Some((earlier, own)) =
                        standing[at].replace((index as u32, reading as u32))
                    {
                        is_replaced[at / per_period] |=
                            runs[earlier as usize].net(own as usize) != run.net(reading);
                    }
                }
            }
        }
        Self { seconds, per_period, standing, is_replaced }
    }
}

/// By period, the mean power into the network. NaN where any part of the period has no reading.
pub(crate) fn powers(runs: &[&Run], span: &Span) -> Vec<f64> {
    energy(runs, span).net.iter().map(|energy| -energy / span.hours()).collect()
}

/// An aggregator's readings count only in the periods of which no operator has sent any part, as estimates.
pub(super) fn energy(runs: &[&Run], span: &Span) -> Metered {
    let (own, sent): (Vec<&Run>, Vec<&Run>) = runs.iter().partition(|run| run.sent_by.is_none());
    let mut all = both_directions(&own, span);
    if sent.is_empty() {
        return all;
    }
    let sent = both_directions(&sent, span);
    for t in (0..span.periods()).filter(|&t| all.is_unread[t] && !sent.is_unread[t]) {
        (all.net[t], all.gross[t]) = (sent.net[t], sent.gross[t]);
        (all.is_misfit[t], all.is_replaced[t]) = (sent.is_misfit[t], sent.is_replaced[t]);
        (all.is_estimated[t], all.is_from_aggregator[t]) = (true, true);
    }
    all
}

/// Import and export may come in separate files, and a reading of one leaves the other standing.
fn both_directions(runs: &[&Run], span: &Span) -> Metered {
    if runs.iter().all(|run| run.only == runs[0].only) {
        return latest(runs, span);
    }
    let without = |side| {
        latest(&Vec::from_iter(runs.iter().copied().filter(|run| run.only != Some(side))), span)
    };
    let (mut all, given) = (without(Side::Given), without(Side::Taken));
    for t in 0..span.periods() {
        let is_broken = |side: &Metered| side.net[t].is_nan() && !side.is_unread[t];
        let is_missing =
            is_broken(&all) || is_broken(&given) || (all.is_unread[t] && given.is_unread[t]);
        all.gross[t][1] = given.gross[t][1];
        all.net[t] = if is_missing { f64::NAN } else { all.gross[t][0] - all.gross[t][1] };
        all.is_one_sided[t] = all.is_unread[t] != given.is_unread[t];
        all.is_estimated[t] |= given.is_estimated[t];
        all.is_replaced[t] |= given.is_replaced[t];
        all.is_misfit[t] |= given.is_misfit[t];
        all.is_unread[t] &= given.is_unread[t];
    }
    all
}

fn latest(runs: &[&Run], span: &Span) -> Metered {
    let (Slots { seconds, per_period, standing, is_replaced }, periods) =
        (Slots::of(runs, span), span.periods());
    let [is_estimated, is_misfit, is_one_sided, is_from_aggregator] =
        [(); 4].map(|()| vec![false; periods]);
    let is_unread =
        standing.chunks(per_period).map(|slots| slots.iter().all(Option::is_none)).collect();
    let mut all = Metered {
        net: vec![0.0; periods],
        gross: vec![[0.0; 2]; periods],
        is_estimated,
        is_replaced,
        is_misfit,
        is_one_sided,
        is_from_aggregator,
        is_unread,
    };
    for (t, slots) in standing.chunks(per_period).enumerate() {
        let start = span.times.start + t as i64 * span.seconds;
        for same in slots.chunk_by(|a, b| a == b) {
            let Some((run, reading)) =
                same[0].map(|(run, reading)| (runs[run as usize], reading as usize))
            else {
                all.net[t] = f64::NAN;
                continue;
            };
            all.is_misfit[t] |=
                run.time(reading) < start || run.time(reading + 1) > start + span.seconds;
            // Nobody knows how much of a reading belongs to the part of it that is left.
            let is_whole = same.len() as i64 * seconds == i64::from(run.seconds);
            all.net[t] += if is_whole { run.net(reading) } else { f64::NAN };
            let [taken, given] = run.gross(reading);
            all.gross[t] = [all.gross[t][0] + taken, all.gross[t][1] + given];
            all.is_estimated[t] |= run.estimated.binary_search(&(reading as u32)).is_ok();
        }
    }
    all
}

/// The mean over each period. NaN where any part of it has no price.
pub(crate) fn prices(runs: &[&Run], span: &Span) -> Vec<f64> {
    let slots = Slots::of(runs, span);
    let price = |slot: &Option<(u32, u32)>| {
        slot.map_or(f64::NAN, |(run, at)| runs[run as usize].values[at as usize])
    };
    let mean = |period: &[_]| super::charges::mean(&Vec::from_iter(period.iter().map(price)));
    slots.standing.chunks(slots.per_period).map(mean).collect()
}
