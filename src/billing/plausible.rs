//! Which readings cannot be right, and what stands in for those that are missing.

use std::collections::HashSet;
use std::ops::Range;

use super::{Fill, Span};

/// In kW. A home may reach this with a heat pump and a vehicle, however little it usually takes.
const NEVER_ABSURD: f64 = 100.0;
/// A reading is absurd if it is this many times what 95% of the meter's readings stay within.
const ABSURD: f64 = 20.0;
/// How many days before and after a gap `similar_days` looks.
const NEAR_DAYS: usize = 7;
/// The shortest run in which a running total can be told from a load that rises.
const TELLING_PERIODS: usize = 24;
/// The hours of the clock outside which a roof gives next to nothing, even in summer.
const DAYLIGHT: Range<f64> = 4.0..22.0;
/// The hours within which the middle of a roof's day lies, whichever way it faces.
const NOON: Range<f64> = 9.5..16.0;

/// The most energy that a period can rightly have. `kilowatt` is a period's energy at 1 kW.
pub(crate) fn most_energy(net: &[f64], kilowatt: f64) -> f64 {
    let mut sizes: Vec<f64> = net.iter().map(|x| x.abs()).filter(|&x| x > 0.0).collect();
    let rank = sizes.len().saturating_sub(1) * 95 / 100;
    let usual =
        if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 };
    (ABSURD * usual).max(NEVER_ABSURD * kilowatt)
}

/// Whether these never fall, as a register's running total does.
pub(super) fn only_rises(read: &[f64]) -> bool {
    let rises = || read.array_windows().filter(|[a, b]| b > a).count();
    read.is_sorted() && rises() >= TELLING_PERIODS.max(read.len().div_ceil(4))
}

/// Whether what a meter took, in these periods, has the shape of what a roof gives: nothing by night, and a
/// varying amount around noon.
pub(super) fn follows_the_sun(taken: &[f64], periods: Range<usize>, span: &Span) -> bool {
    let hour = |t: usize| {
        f64::from(span.starts[t].hour())
            + f64::from(span.starts[t].minute()) / 60.0
            + span.hours() / 2.0
    };
    let is_night = |&t: &usize| !DAYLIGHT.contains(&hour(t));
    let read = periods.filter(|&t| !taken[t].is_nan());
    let (sum, at_night) =
        (read.clone().map(|t| taken[t]).sum::<f64>(), read.clone().filter(is_night));
    if sum == 0.0 || at_night.clone().map(|t| taken[t]).sum::<f64>() > 1e-3 * sum {
        return false;
    }
    let middle = read.clone().map(|t| hour(t) * taken[t]).sum::<f64>() / sum;
    let amounts = HashSet::<_>::from_iter(read.map(|t| taken[t].to_bits()));
    at_night.count() as f64 * span.hours() >= 5.0 && NOON.contains(&middle) && amounts.len() > 4
}

/// What a gap gets by this rule, from the meter's own readings. NaN if they say nothing.
pub(super) fn estimate(fill: Fill, net: &[f64], period: usize, span: &Span) -> f64 {
    match fill {
        Fill::Linear => {
            let before = (0..period).rfind(|&t| !net[t].is_nan());
            let after = (period..net.len()).find(|&t| !net[t].is_nan());
            let line = |(a, b): (usize, usize)| {
                net[a] + (net[b] - net[a]) * (period - a) as f64 / (b - a) as f64
            };
            before.zip(after).map_or(f64::NAN, line)
        }
        Fill::SimilarDays => {
            let (clock, today) =
                (span.starts[period].time(), span.days.partition_point(|day| day.1.end <= period));
            let mean_within = |days: usize| {
                let near =
                    &span.days[today.saturating_sub(days)..span.days.len().min(today + days + 1)];
                let same = near
                    .iter()
                    .flat_map(|day| day.1.clone())
                    .filter(|&t| span.starts[t].time() == clock);
                let read: Vec<f64> = same.map(|t| net[t]).filter(|x| !x.is_nan()).collect();
                (!read.is_empty()).then(|| read.iter().sum::<f64>() / read.len() as f64)
            };
            mean_within(NEAR_DAYS).or_else(|| mean_within(span.days.len())).unwrap_or(f64::NAN)
        }
    }
}
