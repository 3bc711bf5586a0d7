//! What one member owes for a month, as the parts of a tariff add to it. Here positive is paid.

use std::ops::{Add, Range, Sub};

use rust_decimal::Decimal;

use crate::billing::lines::{Cents, Charge};
use crate::billing::rules::Part;

/// A sum as it was computed, and as it is billed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Money {
    pub exact: f64,
    pub billed: Decimal,
}

pub(crate) struct Dues<'a> {
    /// Its part of the grid's bill.
    pub part: &'a Part,
    /// The same to the cent.
    pub owed: Decimal,
    /// The income that lowers its tax.
    pub relief: Money,
    /// Its days among the span's.
    pub days: Range<usize>,
    pub cents: Cents,
    /// What the parts have added so far.
    pub lines: Vec<(Charge, Money)>,
    /// What the errors of `part` add to those of the lines.
    pub error_bound: f64,
    pub std_error: f64,
}

impl<'a> Dues<'a> {
    pub fn new(part: &'a Part, owed: Decimal, days: Range<usize>, cents: Cents) -> Self {
        let (relief, lines, error_bound, std_error) = Default::default();
        Self { part, owed, relief, days, cents, lines, error_bound, std_error }
    }

    pub fn sum_of_lines(&self) -> Money {
        self.lines.iter().fold(Money::default(), |sum, line| sum + line.1)
    }

    pub fn total(&self) -> Money {
        Money { exact: self.part.cost(), billed: self.owed } + self.sum_of_lines()
    }
}

impl Add for Money {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { exact: self.exact + other.exact, billed: self.billed + other.billed }
    }
}

impl Sub for Money {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { exact: self.exact - other.exact, billed: self.billed - other.billed }
    }
}
