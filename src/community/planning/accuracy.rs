//! Forecasts as members read them, with how wrong those of the last days were.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Forecast, History, Observed};
use crate::base::time::DAY;
use crate::base::{Units, Warning};
use crate::billing::{Community, Member};

/// The days whose forecasts are compared with the readings.
const JUDGED_DAYS: usize = 7;

/// What each home is expected to do in the next day, without its devices.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Forecasts {
    pub units: Units,
    /// When each period starts, by the community's clock.
    pub times: Vec<String>,
    pub period_minutes: u64,
    /// Those that the caller may see.
    pub members: Vec<MemberForecast>,
    pub warnings: Vec<Warning>,
}

/// One home's forecast.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct MemberForecast {
    pub member: String,
    /// Positive into the network, so demand is negative. Empty with less than a day of readings.
    pub power: Vec<f64>,
    /// When the last period that is known of it ends, by a reading or by telemetry.
    pub known_until: Option<String>,
    /// Null until a day that could be forecast has readings.
    pub error: Option<ForecastError>,
}

/// The forecasts of the last seven days that have readings, each as of the midnight before it, beside those readings.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct ForecastError {
    /// How many periods were compared.
    pub periods: usize,
    /// The mean distance of the forecast from the home's power.
    pub mean_absolute: f64,
    /// The mean of the forecast less the home's power.
    pub bias: f64,
    /// The mean size of the home's power, which a forecast of zero would be off by.
    pub mean_power: f64,
}

pub(super) fn too_little_history(member: &Member) -> Warning {
    let message =
        format!("{:?} has less than a day of recent readings, so it has no forecast", member.id);
    Warning::about(&member.id, "no_history", message)
}

impl History {
    /// By member, pairs of a forecast and the load that followed.
    fn tried(&self, community: &Community) -> Vec<Vec<[f64; 2]>> {
        let (mut pairs, present) = (vec![Vec::new(); self.homes.len()], self.span.periods() - 1);
        let mut days = vec![0; self.homes.len()];
        for (_, periods) in self.span.days.iter().rev() {
            let read = |member: usize| {
                periods
                    .clone()
                    .filter(move |&t| t < present && !self.homes[member].load[t].is_nan())
            };
            let due = Vec::from_iter(
                (0..days.len())
                    .filter(|&member| days[member] < JUDGED_DAYS && read(member).next().is_some()),
            );
            if due.is_empty() {
                continue;
            }
            let day = community.span(
                self.span.times_of(periods.start).start..self.span.times_of(periods.end).start,
            );
            let forecast = Forecast::of(self, periods.start, &day);
            for member in due {
                days[member] += 1;
                let Some(load) = &forecast.loads[member] else { continue };
                pairs[member].extend(
                    read(member).map(|t| [load[t - periods.start], self.homes[member].load[t]]),
                );
            }
        }
        pairs
    }
}

impl Forecasts {
    pub fn of(community: &Community, observed: &Observed, shown: impl Fn(&str) -> bool) -> Self {
        let (history, units) = (History::of(community, observed), community.units.clone());
        let start = community.floor(observed.now, community.period());
        let horizon = community.span(start..start + DAY + community.period());
        let (forecast, tried) =
            (Forecast::of(&history, history.span.periods(), &horizon), history.tried(community));
        let (mut members, mut warnings) = (Vec::new(), history.warnings.clone());
        let listed = community.listed_members().iter().enumerate();
        for (index, member) in listed
            .filter(|(_, member)| shown(&member.id) && member.times(&horizon.zone).end > start)
        {
            let (load, pairs) = (&forecast.loads[index], &tried[index]);
            let mean = |of: fn(&[f64; 2]) -> f64| {
                units.rounded(pairs.iter().map(of).sum::<f64>() / pairs.len() as f64)
            };
            let last = history.homes[index].load.iter().rposition(|load| !load.is_nan());
            warnings.extend(load.is_none().then(|| too_little_history(member)));
            members.push(MemberForecast {
                member: member.id.clone(),
                power: load.iter().flatten().map(|load| units.rounded(-load)).collect(),
                known_until: last.map(|period| history.span.written(period + 1)),
                error: (!pairs.is_empty()).then(|| ForecastError {
                    periods: pairs.len(),
                    mean_absolute: mean(|[forecast, load]| (forecast - load).abs()),
                    bias: mean(|[forecast, load]| load - forecast),
                    mean_power: mean(|[_, load]| load.abs()),
                }),
            });
        }
        Self {
            times: (0..horizon.periods()).map(|t| horizon.written(t)).collect(),
            period_minutes: horizon.seconds as u64 / 60,
            warnings: warnings.into_iter().filter_map(|warning| warning.among(&shown)).collect(),
            units,
            members,
        }
    }
}
