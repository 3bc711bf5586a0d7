//! Choices about how a file is read.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::text;
use crate::market::Faults;

/// How to read an input, and terms that replace its own.
#[derive(Debug, Clone, Default, Args, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct ReadOptions {
    /// How a MATPOWER branch becomes a line. Default: reactance.
    #[arg(long)]
    #[param(inline)]
    pub susceptance: Option<Susceptance>,
    /// What a firm buy is worth, and the highest price that a block may have.
    #[arg(long, value_name = "PRICE", allow_negative_numbers = true)]
    pub price_cap: Option<f64>,
    /// What a firm sell costs, and the lowest price that a block may have.
    #[arg(long, value_name = "PRICE", allow_negative_numbers = true)]
    pub price_floor: Option<f64>,
    /// The number of periods.
    #[arg(long, value_name = "N")]
    pub periods: Option<u64>,
    /// When the first period starts: RFC 3339, with an offset.
    #[arg(long, value_name = "TIME")]
    pub start: Option<String>,
    /// The length of a period.
    #[arg(long, value_name = "MINUTES")]
    pub period_minutes: Option<f64>,
    /// The encoding of text that is neither UTF-8 nor UTF-16, such as windows-1252.
    #[arg(long)]
    pub encoding: Option<String>,
    /// The decimal mark of a CSV file whose numbers leave it open.
    #[arg(long)]
    #[param(inline)]
    pub decimal: Option<Decimal>,
}

impl ReadOptions {
    pub(super) fn declared_encoding(&self) -> Result<Option<&'static Encoding>, Faults> {
        self.encoding.as_deref().map(text::encoding).transpose()
    }
}

/// How a MATPOWER branch becomes a line.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize, ToSchema,
)]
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
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}
