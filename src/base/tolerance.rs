//! How near two numbers must be to count as equal, and why.
//!
//! Programs are scaled so that most of their numbers are near 1. The first four are shares of the
//! numbers that a result was computed from, and the others are in a program's own units. What only
//! tunes one method, such as its least pivot, is named beside that method.

/// What a sum can be off by: about fifty roundings of its terms.
pub(crate) const SUM_ROUNDING: f64 = 1e-14;
/// What a chain of sums, products and differences can be off by. A difference below this is zero.
pub(crate) const ROUNDING: f64 = 1e-12;
/// Two results that solvers reached by different ways are equal if they are this near.
pub(crate) const TIE: f64 = 1e-9;
/// A check fails only past this, which no solver's own slack reaches and no cent notices.
pub(crate) const AGREEMENT: f64 = 1e-6;

/// How far a solution may be outside a bound, or a reduced cost have the wrong sign. It is near the
/// least that HiGHS accepts.
pub(crate) const FEASIBILITY: f64 = 1e-9;
/// A coefficient that elimination leaves below this is a zero. Errors grow as rows are combined, so
/// it is above `FEASIBILITY`.
pub(crate) const ELIMINATION: f64 = 1e-8;
/// How far above the least cost a mixed-integer answer may be and still count as the best.
pub(crate) const MIP_GAP: f64 = 1e-7;
/// What an interior-point answer that was not polished can be off by.
pub(crate) const ROUGH: f64 = 1e-5;

/// Stands for zero as a divisor or a scale. Its square is still a normal number.
pub(crate) const TINY: f64 = 1e-100;

/// `value`, or zero if it is within `noise` of that.
pub(crate) fn denoised(value: f64, noise: f64) -> f64 {
    if value.abs() > noise { value } else { 0.0 }
}
