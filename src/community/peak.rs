//! The peak charge as one market sees it.

use std::ops::Range;

use super::{BACKSTOP, Slot};
use crate::base::Month;
use crate::billing::charges::highest;
use crate::billing::usage::{Keep, Usage, sum};
use crate::billing::{Community, Span};
use crate::clearing::Clearing;
use crate::formats::meters::Run;
use crate::game::Stop;

/// What is known at a gate of the imports of the market's month.
#[derive(Default)]
pub(crate) struct EarlierImports {
    /// Each earlier market's times, and the highest import that it scheduled.
    pub scheduled: Vec<(Range<i64>, f64)>,
    /// Those of `Community::times_read_for_the_peak`.
    pub readings: Vec<Run>,
}

impl Community {
    /// The whole periods of a market's month that are past at its gate. None without any, or without a peak charge.
    pub fn times_read_for_the_peak(&self, slot: Slot) -> Option<Range<i64>> {
        let (zone, period) = (self.zone(), i64::from(self.period_seconds()?));
        let start = Month::at(slot.start, &zone).times(&zone).start;
        let times = start..start + (slot.gate - start) / period * period;
        (self.tariff.has_peak_charge() && !times.is_empty()).then_some(times)
    }

    /// The highest import that a market scheduled.
    pub fn scheduled_peak(&self, slot: Slot, clearing: &Clearing) -> Option<f64> {
        let grid = clearing.bids.iter().find(|bid| bid.id == BACKSTOP)?;
        Some(self.highest_counted(&self.span(slot.start..slot.end), &grid.power))
    }

    /// Windows that do not fit the periods stop the market itself, so here they may count for none.
    pub(super) fn highest_counted(&self, span: &Span, imports: &[f64]) -> f64 {
        // A later version of the document may add a charge.
        if !self.tariff.has_peak_charge() {
            return highest(imports);
        }
        let counted = self.tariff.peak_periods(span).unwrap_or_default();
        imports.iter().zip(counted).filter(|it| it.1).map(|it| *it.0).fold(0.0, f64::max)
    }

    /// The month's highest import so far: by the meters, and by the schedule of a market that they do not cover.
    pub(super) fn peak_so_far(&self, slot: Slot, earlier: &EarlierImports) -> f64 {
        let times = self.times_read_for_the_peak(slot).filter(|_| !earlier.readings.is_empty());
        let metered = times.and_then(|times| {
            let span = self.span(times);
            let usage =
                Usage::of(self, &earlier.readings, &span, (None, Keep::Periods), &Stop::never())
                    .ok()?;
            Some((usage.connection.unwrap_or_else(|| sum(&usage.accounts)), span))
        });
        let is_read = |times: &Range<i64>| {
            let read = metered.as_ref().and_then(|(net, span)| Some(&net[span.periods_of(times)?]));
            read.is_some_and(|net| !net.iter().any(|energy| energy.is_nan()))
        };
        let unread = earlier.scheduled.iter().filter(|(times, _)| !is_read(times));
        let by_meters = metered
            .as_ref()
            .map_or(0.0, |(net, span)| self.highest_counted(span, net) / span.hours());
        unread.map(|(_, peak)| *peak).fold(by_meters, f64::max)
    }

    /// A lower peak is paid for once, but has to be held in these `seconds` from `start`, and in each later such
    /// stretch of the month that has a period which counts. So this one may spend only its share of the price.
    pub(super) fn share_of_peak_price(&self, start: i64, seconds: i64) -> f64 {
        if !self.tariff.has_peak_charge() {
            return 1.0;
        }
        let zone = self.zone();
        let rest = self.floor(start, self.period())..Month::at(start, &zone).times(&zone).end;
        let left = ((rest.end - rest.start) as f64 / seconds as f64).round();
        let counted = self.tariff.peak_periods(&self.span(rest)).unwrap_or_default();
        let markets = counted.chunks((seconds / self.period()) as usize);
        // A change of the clocks leaves a few periods over, which are no market.
        let idle = markets.take(left as usize).filter(|periods| !periods.contains(&true)).count();
        (left - idle as f64).max(1.0).recip()
    }
}
