//! What is wrong or doubtful in readings, by meter and time.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Community, Span};
use crate::base::{Faults, Place, by_id, tidy};
use crate::formats::json::{Json, Read, choice};
use crate::formats::meters::Run;

/// Past so many stretches of one kind at one meter, the last stands for all the rest.
const MOST_STRETCHES: usize = 20;
const MOST_CHECKS: usize = 10_000;

/// A stretch of one meter's time about which there is something to say.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Check {
    /// `gap`, `absurd`, `misfit`, `register`, `total`, `daylight_import`, `price_unit`, `filled`, `estimated`,
    /// `replaced`, `from_aggregator`, `unknown_meter`, `missing_meter`, `new_meter`, `one_direction`, `large_meter` or
    /// `large_losses`.
    pub code: String,
    /// Whether it keeps the month from being billed.
    pub blocks: bool,
    /// The meter, or the series of prices.
    pub meter: String,
    /// The member whose meter it is.
    pub owner: Option<String>,
    /// RFC 3339, in the community's zone.
    pub from: String,
    pub to: String,
    /// How many periods between them it is about.
    pub periods: usize,
    pub message: String,
}

/// A check that stops a bill for what is unlikely, but can be right.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[cfg_attr(feature = "service", value(rename_all = "snake_case"))]
#[serde(rename_all = "snake_case")]
#[schema(as = ConfirmedCheck)]
pub(crate) enum Confirmable {
    /// A meter takes energy only in daylight.
    #[default]
    DaylightImport,
    /// A member's mean power is that of a factory.
    LargeMeter,
    /// A meter's readings hardly ever fall.
    Register,
    /// A series of prices is far from usual prices, or is scaled twice.
    PriceUnit,
}

choice!(Confirmable);

/// Gathers one meter's checks.
pub(super) struct Checker<'a> {
    pub span: &'a Span,
    pub meter: &'a str,
    pub owner: Option<&'a str>,
    /// The periods in which the meter counts.
    pub periods: Range<usize>,
    pub found: Vec<Check>,
}

impl Checker<'_> {
    /// Adds a check for each stretch of periods of which `is_so` holds. `message` is given its first.
    pub fn note(
        &mut self,
        (code, blocks): (&str, bool),
        is_so: impl Fn(usize) -> bool,
        message: impl Fn(usize) -> String,
    ) {
        let periods: Vec<usize> = self.periods.clone().filter(|&period| is_so(period)).collect();
        let (mut rest, mut stretches) = (&periods[..], 0);
        while !rest.is_empty() {
            stretches += 1;
            let first =
                rest.chunk_by(|a, b| a + 1 == *b).next().filter(|_| stretches < MOST_STRETCHES);
            let stretch;
            (stretch, rest) = rest.split_at(first.unwrap_or(rest).len());
            self.found.push(Check {
                code: code.into(),
                blocks,
                meter: self.meter.into(),
                owner: self.owner.map(Into::into),
                from: self.span.written(stretch[0]),
                to: self.span.written(stretch[stretch.len() - 1] + 1),
                periods: stretch.len(),
                message: message(stretch[0]),
            });
        }
    }
}

/// Those that block come first, so that none is lost where the list is cut.
pub(super) fn in_order(mut checks: Vec<Check>) -> Vec<Check> {
    checks.sort_by(|a, b| {
        b.blocks.cmp(&a.blocks).then(a.code.cmp(&b.code)).then(by_id(&a.meter, &b.meter))
    });
    checks.truncate(MOST_CHECKS);
    checks
}

pub(super) fn refuse_blocking(checks: &[Check]) -> Result<(), Faults> {
    let mut faults = Faults::default();
    for Check { code, meter, from, to, message, .. } in checks.iter().filter(|check| check.blocks) {
        let kind = if code == "price_unit" { "series" } else { "meter" };
        faults.add(&Place::new(format!("{kind} {meter}, from {from} to {to}")), message);
    }
    faults.or(())
}

/// What a file holds for one meter, or for one series of prices.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub(crate) struct MeterSummary {
    pub meter: String,
    /// False if it is no member's, and so will not be billed.
    pub known: bool,
    /// RFC 3339, in the community's zone.
    pub from: String,
    pub to: String,
    /// The interval of its last reading.
    pub minutes: f64,
    pub readings: usize,
    /// The intervals between `from` and `to` that have no reading.
    pub missing: usize,
    pub estimated: usize,
    /// The energy that it counted as taken.
    pub imported: f64,
    /// The energy that it counted as given.
    pub exported: f64,
}

impl MeterSummary {
    pub fn of(runs: &[Run], community: &Community) -> Vec<Self> {
        let (zone, known) = (community.zone(), community.meters());
        let mut by_meter = BTreeMap::<&str, Vec<&Run>>::new();
        runs.iter().for_each(|run| by_meter.entry(&run.meter).or_default().push(run));
        let is_known = |meter| known.as_ref().is_none_or(|known| known.contains(meter));
        let mut all = Vec::from_iter(
            by_meter.iter().map(|(meter, runs)| Self::of_one(runs, is_known(meter), &zone)),
        );
        all.sort_by(|a, b| by_id(&a.meter, &b.meter));
        all
    }

    fn of_one(runs: &[&Run], known: bool, zone: &TimeZone) -> Self {
        let last = runs[runs.len() - 1];
        let times = runs
            .iter()
            .fold(last.times(), |all, it| all.start.min(it.start)..all.end.max(it.times().end));
        let (mut readings, mut covered, mut sums) = (0, 0, [0.0; 2]);
        for (run, reading) in
            runs.iter().flat_map(|run| (0..run.values.len()).map(move |at| (run, at)))
        {
            let (is_read, [taken, given]) = (!run.net(reading).is_nan(), run.gross(reading));
            readings += usize::from(is_read);
            covered += i64::from(is_read) * i64::from(run.seconds);
            sums = [sums[0] + taken, sums[1] + given];
        }
        Self {
            meter: last.meter.clone(),
            known,
            from: Span::write(times.start, zone),
            to: Span::write(times.end, zone),
            minutes: f64::from(last.seconds) / 60.0,
            readings,
            missing: ((times.end - times.start - covered).max(0) / i64::from(last.seconds))
                as usize,
            estimated: runs.iter().map(|run| run.estimated.len()).sum(),
            imported: tidy(sums[0]),
            exported: tidy(sums[1]),
        }
    }
}
