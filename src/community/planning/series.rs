//! Prices and envelopes for the part of a plan's horizon that they are not yet known for.

use crate::base::Warning;
use crate::base::time::DAY;
use crate::billing::{Span, series};
use crate::formats::meters::Run;

/// How far back a series is searched for a value at the same time of day.
pub(crate) const SERIES_SECONDS: i64 = 7 * DAY;

/// Each series over the horizon. A value that is missing is that of the last day which has one at that time.
/// The warning says so where that is needed for the first period.
pub(in crate::community) fn extended(runs: &[Run], horizon: &Span) -> (Vec<Run>, Vec<Warning>) {
    if runs.is_empty() {
        return Default::default();
    }
    let (seconds, a_day) = (horizon.seconds, (DAY / horizon.seconds) as usize);
    let span = Span::over(
        horizon.times.start - SERIES_SECONDS..horizon.times.end,
        seconds,
        horizon.zone.clone(),
    );
    let (first, mut warnings) = (span.periods() - horizon.periods(), Vec::new());
    let extend = |(name, runs): (&str, Vec<&Run>)| {
        let mut values = series::prices(&runs, &span);
        if values[first].is_nan() {
            let message = format!(
                "the series {name:?} has no value for {}, so an earlier day's stands in",
                horizon.written(0)
            );
            warnings.push(Warning::new("series_missing", message));
        }
        for t in a_day..values.len() {
            values[t] = if values[t].is_nan() { values[t - a_day] } else { values[t] };
        }
        // With less than a day of them, the last one holds.
        for t in first + 1..values.len() {
            values[t] = if values[t].is_nan() { values[t - 1] } else { values[t] };
        }
        let (start, values) = (horizon.times.start, values.split_off(first));
        Run { meter: name.into(), start, seconds: seconds as u32, values, ..Run::default() }
    };
    (series::by_meter(runs, &span).into_iter().map(extend).collect(), warnings)
}
