//! Choices about how a file is read.

use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::capacity::Capacity;
use super::text;
use crate::base::{Faults, Place};
use crate::market::document::Outages;
use crate::market::{Disclosure, Document, Rule};

/// How to read an input, and terms that replace its own.
#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[cfg_attr(feature = "service", derive(clap::Args))]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct ReadOptions {
    /// How a MATPOWER branch becomes a line. Default: reactance.
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub susceptance: Option<Susceptance>,
    /// What a firm buy is worth, and the highest price that a block may have.
    #[cfg_attr(
        feature = "service",
        arg(long, value_name = "PRICE", allow_negative_numbers = true)
    )]
    pub price_cap: Option<f64>,
    /// What a firm sell costs, and the lowest price that a block may have.
    #[cfg_attr(
        feature = "service",
        arg(long, value_name = "PRICE", allow_negative_numbers = true)
    )]
    pub price_floor: Option<f64>,
    /// The number of periods.
    #[cfg_attr(feature = "service", arg(long, value_name = "N"))]
    pub periods: Option<u64>,
    /// When the first period starts: RFC 3339, with an offset.
    #[cfg_attr(feature = "service", arg(long, value_name = "TIME"))]
    pub start: Option<String>,
    /// The length of a period.
    #[cfg_attr(feature = "service", arg(long, value_name = "MINUTES"))]
    pub period_minutes: Option<f64>,
    /// The limits must also hold with any one of these lines out: `all`, or ids such as `l3,l9`.
    #[cfg_attr(feature = "service", arg(long, value_name = "LINES"))]
    pub outages: Option<String>,
    /// Clear a MATPOWER case's `mpc.reserves` together with its energy.
    #[cfg_attr(feature = "service", arg(long))]
    #[serde(default)]
    pub reserves: bool,
    /// The encoding of text that is neither UTF-8 nor UTF-16, such as windows-1252.
    #[cfg_attr(feature = "service", arg(long))]
    pub encoding: Option<String>,
    /// The decimal mark of a CSV file whose numbers leave it open.
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub decimal: Option<Decimal>,
    /// Which comes first in dates such as 01/02/2027, where a sheet leaves it open.
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub date_order: Option<DateOrder>,
    /// The sheet to read, of a workbook that has several with a header.
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
    /// A label for the market.
    #[cfg_attr(feature = "service", arg(skip))]
    pub(crate) name: Option<String>,
    /// The caller's own id for it.
    #[cfg_attr(feature = "service", arg(skip))]
    pub(crate) reference: Option<String>,
    /// The rule that it will be settled by.
    #[cfg_attr(feature = "service", arg(skip))]
    #[param(inline)]
    pub(crate) rule: Option<Rule>,
    /// What other roles than the operator are shown of its results.
    #[cfg_attr(feature = "service", arg(skip))]
    #[param(inline)]
    pub(crate) disclosure: Option<Disclosure>,
    #[cfg_attr(feature = "service", arg(skip))]
    #[serde(skip)]
    pub(crate) capacity: Capacity,
}

impl ReadOptions {
    pub(super) fn replace_terms(&self, document: &mut Document) {
        document.price_cap = self.price_cap.or(document.price_cap);
        document.price_floor = self.price_floor.or(document.price_floor);
        document.periods = self.periods.or(document.periods);
        document.start = self.start.clone().or(document.start.take());
        document.period_minutes = self.period_minutes.or(document.period_minutes);
        document.name = self.name.clone().or(document.name.take());
        document.reference = self.reference.clone().or(document.reference.take());
        document.rule = self.rule.or(document.rule);
        document.disclosure = self.disclosure.or(document.disclosure);
    }

    pub(super) fn replace_outages(&self, document: &mut Document, faults: &mut Faults) {
        let Some(text) = &self.outages else { return };
        let ids = || Outages::Lines(text.split(',').map(|id| id.trim().into()).collect());
        match &mut document.network {
            Some(network) => {
                network.outages = Some(if text == "all" { Outages::All } else { ids() })
            }
            None => {
                let cause = "needs a `network` in the same input; a stored one has its own outages";
                faults.add(&Place::new("outages"), cause);
            }
        }
    }

    /// Refuses the choices that only a MATPOWER case has.
    pub(super) fn check_not_a_case(&self, faults: &mut Faults) {
        let by_admittance = self.susceptance == Some(Susceptance::Admittance);
        for (name, _) in
            [("susceptance", by_admittance), ("reserves", self.reserves)].iter().filter(|it| it.1)
        {
            faults.add(&Place::new(*name), "applies to MATPOWER cases only");
        }
    }

    pub(super) fn declared_encoding(&self) -> Result<Option<&'static Encoding>, Faults> {
        self.encoding.as_deref().map(text::encoding).transpose()
    }
}

/// How a MATPOWER branch becomes a line.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Susceptance {
    /// 1/(x * tap), with phase shifts, as MATPOWER has it.
    #[default]
    Reactance,
    /// x/(r^2 + x^2), without taps and shifts, as PGLib's published table has it.
    Admittance,
}

/// The decimal mark of a CSV file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// Which comes first in a date that does not start with its year.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "service", value(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum DateOrder {
    /// 15/01/2027
    DayFirst,
    /// 01/15/2027
    MonthFirst,
}
