//! The ways in which reading, clearing or settling can end without a result.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Fault, Faults};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no result.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input or the request is wrong, in each of these ways.
    #[error("{}", .0.iter().map(Fault::to_string).collect::<Vec<_>>().join("\n"))]
    Invalid(Vec<Fault>),
    /// The input is valid, but no dispatch meets its hard constraints.
    #[error("{0}")]
    Infeasible(Infeasibility),
    /// The time ran out before there was an estimate.
    #[error("{0}")]
    OutOfTime(String),
    /// The caller asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// No solver reached an answer that could be trusted.
    #[error("the solver failed: {0}")]
    Numerical(String),
}

impl Error {
    pub(crate) fn invalid(field: &str, message: impl Into<String>) -> Self {
        Faults::one(field, message).into()
    }
}

impl From<Faults> for Error {
    fn from(faults: Faults) -> Self {
        Self::Invalid(faults.into_vec())
    }
}

/// The least that would have to give way for a market to clear.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Infeasibility {
    /// The buses whose firm blocks cannot all be taken.
    pub buses: Vec<Imbalance>,
    /// The lines and links whose limits are in the way.
    pub lines: Vec<String>,
    /// The batteries and vehicles that cannot reach their `final` or `minimum`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub storage: Vec<Uncharged>,
    /// The bids whose ramps are in the way.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ramps: Vec<String>,
    /// The lines whose outages are in the way.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outages: Vec<String>,
    /// The reserves whose hard requirements cannot be met.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reserves: Vec<ReserveShortage>,
    /// The unit of the amounts.
    pub unit: String,
}

/// Firm power at one bus that cannot be taken.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Imbalance {
    /// The bus.
    pub id: String,
    /// Firm demand that cannot be served, in each period.
    pub short: Vec<f64>,
    /// Firm supply that has nowhere to go, in each period.
    pub excess: Vec<f64>,
    /// Its largest firm bids on the side that cannot be taken, the largest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub firm_bids: Vec<FirmBid>,
    /// Whether the amounts are by scenario, and not by period.
    #[serde(skip)]
    pub(crate) by_scenario: bool,
}

/// A reserve of which too little can be held.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct ReserveShortage {
    /// The reserve.
    pub id: String,
    /// The power that is missing, in each period.
    pub short: Vec<f64>,
}

/// A bid that must be taken in full.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct FirmBid {
    /// The bid.
    pub id: String,
    /// Its greatest firm power in a period that cannot be served. Positive into the network.
    pub power: f64,
}

/// Storage that cannot reach its `final` or `minimum`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Uncharged {
    /// The bid.
    pub id: String,
    /// The most energy that it would lack, in the unit of power times hours.
    pub short: f64,
    /// The periods in which it would be below its `minimum`, counted from 1.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub periods: Vec<usize>,
}

impl Uncharged {
    pub(crate) fn describe(&self, unit: &str) -> String {
        let (short, periods) =
            (readable(self.short), Vec::from_iter(self.periods.iter().map(|t| t - 1)));
        if periods.is_empty() {
            return format!("ends {short} {unit}h below its `final`");
        }
        format!("is up to {short} {unit}h below its `minimum`, in {}", spans(&periods))
    }
}

impl fmt::Display for Infeasibility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, lines) = (&self.unit, first_few(self.lines.iter().cloned()));
        let buses = self.buses.iter().map(|it| format!("bus {} {}", it.id, it.describe(unit)));
        let storage = self.storage.iter().map(|it| format!("bid {} {}", it.id, it.describe(unit)));
        let reserves = self.reserves.iter().map(|it| {
            let short =
                Imbalance { short: it.short.clone(), ..Imbalance::none(&it.id, it.short.len()) };
            format!("reserve {} {}", it.id, short.describe(unit))
        });
        let causes: Vec<String> = buses.chain(storage).chain(reserves).collect();
        let outages = match first_few(self.outages.iter().cloned()) {
            outages if outages.is_empty() => outages,
            outages => format!("; the outages that cause it: {outages}"),
        };
        if causes.is_empty() {
            return write!(
                f,
                "the market is infeasible: no dispatch keeps {lines} within limits{outages}"
            );
        }
        f.write_str("the market is infeasible: ")?;
        let total = self.total().map(|total| format!("in all, it {}", total.describe(unit)));
        let bids = FirmBid::largest(self.buses.iter().flat_map(|bus| bus.firm_bids.clone()));
        let bids = bids.iter().map(|it| format!("{} ({} {unit})", it.id, readable(it.power.abs())));
        let bids =
            (bids.len() > 1).then(|| format!("the largest firm bids are {}", first_few(bids)));
        let causes = Some(first_few(causes.into_iter()));
        let parts = if total.is_some() { [total, bids, causes] } else { [causes, bids, None] };
        f.write_str(&Vec::from_iter(parts.into_iter().flatten()).join("; "))?;
        if !self.lines.is_empty() {
            write!(f, "; at their limits: {lines}")?;
        }
        if !self.ramps.is_empty() {
            write!(f, "; at their ramps: {}", first_few(self.ramps.iter().cloned()))?;
        }
        f.write_str(&outages)
    }
}

impl FirmBid {
    /// The few that are worth naming.
    pub(crate) fn largest(bids: impl Iterator<Item = Self>) -> Vec<Self> {
        let mut bids = Vec::from_iter(bids);
        bids.sort_by(|a, b| b.power.abs().total_cmp(&a.power.abs()));
        bids.truncate(5);
        bids
    }
}

impl Infeasibility {
    /// The sum over the buses, if there are several.
    fn total(&self) -> Option<Imbalance> {
        let [first, others @ ..] = &self.buses[..] else { return None };
        let mut total = first.clone();
        for (t, bus) in others.iter().flat_map(|bus| (0..bus.short.len()).map(move |t| (t, bus))) {
            total.short[t] += bus.short[t];
            total.excess[t] += bus.excess[t];
        }
        (!others.is_empty()).then_some(total)
    }
}

impl Imbalance {
    /// A bus that is not yet short in any of so many periods.
    pub(crate) fn none(id: &str, periods: usize) -> Self {
        let (short, excess) = (vec![0.0; periods], vec![0.0; periods]);
        Self { id: id.into(), short, excess, firm_bids: Vec::new(), by_scenario: false }
    }

    fn describe(&self, unit: &str) -> String {
        let Self { short, excess, .. } = self;
        let step = if self.by_scenario { "scenario" } else { "period" };
        let periods: Vec<usize> =
            (0..short.len()).filter(|&t| short[t] + excess[t] > 0.0).collect();
        let about = if periods.len() > 1 { "up to " } else { "" };
        let when = if short.len() > 1 {
            format!(" in {}", spans_of(step, &periods))
        } else {
            String::new()
        };
        match [short, excess].map(|amounts| readable(amounts.iter().copied().fold(0.0, f64::max))) {
            [short, 0.0] => format!("is short of {about}{short} {unit}{when}"),
            [0.0, excess] => {
                format!("has {about}{excess} {unit} of firm supply too much{when}")
            }
            [short, excess] => {
                format!("is short of {about}{short} and over by {excess} {unit}{when}")
            }
        }
    }
}

/// Periods as people count them, such as "periods 3 to 5, 9".
pub(crate) fn spans(periods: &[usize]) -> String {
    spans_of("period", periods)
}

fn spans_of(step: &str, periods: &[usize]) -> String {
    let span = |run: &[usize]| match *run {
        [first, .., last] => format!("{} to {}", first + 1, last + 1),
        _ => (run[0] + 1).to_string(),
    };
    let spans: Vec<String> = periods.chunk_by(|a, b| a + 1 == *b).map(span).collect();
    format!("{step}{} {}", if periods.len() > 1 { "s" } else { "" }, first_few(spans.into_iter()))
}

pub(crate) fn first_few(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 20;
    let more = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

/// `value` to eight significant digits, for a message.
pub(crate) fn readable(value: f64) -> f64 {
    format!("{value:.7e}").parse().unwrap_or(value)
}
