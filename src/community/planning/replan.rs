//! One slot's plan, from all that is stored by then. Times are in Unix seconds.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::accuracy::too_little_history;
use super::claims::{awards, load_at_the_tariff, scheduled_loads};
use super::delivery::Judged;
use super::{
    Condition, EarlierMarket, Forecast, History, Observed, Outlook, Setpoints, Source, Steered,
    device_bid_id, extended,
};
use crate::base::error::Result;
use crate::base::time::{DAY, HOUR};
use crate::base::{Month, Warning};
use crate::billing::charges::Rates;
use crate::billing::{Community, Span};
use crate::community::Slot;
use crate::formats::meters::Run;
use crate::game::Stop;
use crate::market::document::BidDocument;

/// How long a plan stands if no other follows. Later, a device does better by its own home's present load.
const VALID: i64 = 4 * HOUR;

/// What a plan says apart from each device's setpoints.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub made_at: i64,
    /// Its steps.
    pub times: Range<i64>,
    pub seconds: i64,
    pub valid_until: i64,
    pub warnings: Vec<Warning>,
    /// The time and the power of the highest import that this month's plans began with, while no readings cover it.
    pub unread_peak: Option<(i64, f64)>,
}

pub(crate) struct Replanned {
    pub conditions: Vec<(Source, Condition)>,
    /// With the setpoints of each device that is not flagged.
    pub plan: Result<(Plan, HashMap<Source, Setpoints>)>,
}

/// What a plan is made from besides what is observed.
#[derive(Default)]
pub(crate) struct Commitments {
    /// Prices and envelopes, from `SERIES_SECONDS` before the horizon.
    pub series: Vec<Run>,
    /// Those that reach into the horizon.
    pub markets: Vec<EarlierMarket>,
    pub standing: Vec<BidDocument>,
    pub last: Option<Plan>,
}

impl Community {
    /// The slot that a time is in. None unless it plans its devices.
    pub fn plan_slot(&self, time: i64) -> Option<Range<i64>> {
        let every = self.replan_seconds()?;
        let start = self.floor(time, every);
        Some(start..start + every)
            .map(|slot| if slot.contains(&time) { slot } else { time..time + every })
    }

    /// From the step that `now` is in, until a day after its slot. A step is a period, or a slot if that is shorter.
    pub fn horizon(&self, now: i64) -> Span {
        let every = self.replan_seconds().unwrap_or(self.period());
        let step = every.min(self.period());
        let start = self.floor(now, step);
        Span::over(start..start + DAY + every, step, self.zone())
    }

    pub fn replan(&self, observed: &Observed, commitments: &Commitments, stop: &Stop) -> Replanned {
        let history = History::of(self, observed);
        let judged = observed.judge(self, &history, observed.now);
        let conditions =
            judged.iter().map(|device| (device.log.source(), device.condition)).collect();
        let present = Vec::from_iter(
            judged.into_iter().filter(|device| !device.condition.status.is_flagged()),
        );
        Replanned { conditions, plan: self.plan(observed, commitments, (&history, &present), stop) }
    }

    fn plan(
        &self,
        observed: &Observed,
        commitments: &Commitments,
        (history, devices): (&History, &[Judged]),
        stop: &Stop,
    ) -> Result<(Plan, HashMap<Source, Setpoints>)> {
        let horizon = self.horizon(observed.now);
        let (start, (series, mut warnings)) =
            (horizon.times.start, extended(&commitments.series, &horizon));
        let Forecast { mut loads, errors } =
            Forecast::of(history, history.span.periods(), &horizon);
        warnings.extend(history.warnings.iter().cloned());
        warnings.extend(devices.iter().filter_map(|device| device.doubt(self)));
        warnings.extend(self.follow_bids(&mut loads, history, commitments, (&horizon, &series))?);
        let (lookahead, mut awards) =
            (Outlook::lookahead(&horizon), awards(&commitments.markets, &horizon));
        let sold = Vec::from_iter(
            self.markets
                .iter()
                .flat_map(|plan| plan.reserves.iter().flatten())
                .map(|reserve| &reserve.id),
        );
        awards.values_mut().for_each(|own| own.retain(|id, _| sold.contains(&id)));
        let steered = |device @ &Judged { member, log, .. }: &Judged| Steered {
            member,
            battery: device.battery(self, &lookahead),
            level: observed.level_at(self, log, start),
            awards: awards
                .remove(&*device_bid_id(&log.owner, &log.device().id))
                .unwrap_or_default(),
        };
        let month = Month::at(start, &horizon.zone).times(&horizon.zone);
        let is_unread = |(time, _): &(i64, f64)| {
            let period = history.span.periods_touching(&(*time..time + 1)).start;
            month.contains(time)
                && 2 * history.homes.iter().filter(|home| home.net[period].is_nan()).count()
                    > history.homes.len()
        };
        let unread_peak =
            commitments.last.as_ref().and_then(|plan| plan.unread_peak).filter(is_unread);
        let so_far = history
            .peak_so_far(self, start, history.span.periods())
            .max(unread_peak.map_or(0.0, |peak| peak.1));
        let (peak, steered) =
            ((so_far, self.share_of_peak_price(start, DAY)), devices.iter().map(steered).collect());
        let outlook = Outlook {
            community: self,
            horizon: &horizon,
            series: &series,
            loads,
            errors,
            peak,
            devices: steered,
        };
        let setpoints = outlook.plan(stop)?;
        for ((device, steered), own) in devices.iter().zip(&outlook.devices).zip(&setpoints) {
            let names = (&*device.log.owner, &*device.log.device().id);
            warnings.extend(steered.battery.lack(steered.level, &own.power, names, &self.units));
        }
        let import = outlook.imports()[0] - setpoints.iter().map(|own| own.power[0]).sum::<f64>();
        let import = self.highest_counted(&horizon, &[import]);
        let plan = Plan {
            made_at: observed.now,
            seconds: horizon.seconds,
            valid_until: (start + VALID.max(2 * self.replan_seconds().unwrap_or(0)))
                .min(horizon.times.end),
            times: horizon.times.clone(),
            warnings,
            unread_peak: if import > so_far { Some((start, import)) } else { unread_peak },
        };
        Ok((plan, devices.iter().map(|device| device.log.source()).zip(setpoints).collect()))
    }

    /// A member's own bids count by their schedule where a market has cleared them. Elsewhere its forecast
    /// counts, and without one its standing bids do.
    fn follow_bids(
        &self,
        loads: &mut [Option<Vec<f64>>],
        history: &History,
        Commitments { markets, standing, .. }: &Commitments,
        (horizon, series): (&Span, &[Run]),
    ) -> Result<Vec<Warning>> {
        let (rates, scheduled) =
            (Rates::of(&self.tariff, series, horizon)?, scheduled_loads(markets, horizon));
        let (period, mut claimed) = (self.period(), HashMap::<String, Vec<f64>>::new());
        let slot = Slot {
            start: self.floor(horizon.times.start, period),
            end: horizon.times.end,
            gate: 0,
        };
        for mut bid in self.entering(standing.iter().cloned(), slot) {
            let entry = |t: usize| ((horizon.times_of(t).start - slot.start) / period) as usize;
            bid.each_series(|series| {
                *series = Vec::from_iter((0..horizon.periods()).map(|t| series.at(entry(t)))).into()
            });
            let own =
                claimed.entry(bid.owner().into()).or_insert_with(|| vec![0.0; horizon.periods()]);
            own.iter_mut()
                .enumerate()
                .for_each(|(t, load)| *load += load_at_the_tariff(&bid, &rates.energy, t));
        }
        let mut warnings = Vec::new();
        for ((member, home), load) in self.listed_members().iter().zip(&history.homes).zip(loads) {
            let own = horizon.periods_touching(&member.times(&horizon.zone));
            let expected = load.take().filter(|_| self.forecasts()).or(claimed.remove(&member.id));
            let scheduled = scheduled.get(&*member.id);
            if expected.is_none() && scheduled.is_none() && !own.is_empty() && self.forecasts() {
                warnings.push(too_little_history(member));
            }
            let at = |t: usize| {
                let known = scheduled
                    .into_iter()
                    .chain(&expected)
                    .map(|loads| loads[t])
                    .find(|load| !load.is_nan());
                known
                    .filter(|_| own.contains(&t))
                    .map_or(0.0, |load| load.clamp(-home.largest, home.largest))
            };
            *load = Some((0..horizon.periods()).map(at).collect());
        }
        Ok(warnings)
    }
}
