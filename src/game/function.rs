//! The Shapley value of any game that a function defines.

use super::{Estimate, Game, InProcess, Sampling, Stop, Valuation, Walk};
use crate::base::error::{Error, Result};
use crate::base::{Faults, Place};

const CHEAP_EXACT_PLAYERS: usize = 16;

/// The Shapley value of a game among `ranges.len()` players, by the methods that settle markets.
///
/// `value` is told who is in a coalition. Each range must hold all that its player can add to any
/// coalition, for the error bounds rest on it.
///
/// ```
/// // Three players, and any two of them are a majority.
/// let majority = |members: &[bool]| f64::from(members.iter().filter(|&&member| member).count() >= 2);
/// let estimate = gridclear::shapley_value(majority, &[(0.0, 1.0); 3], &Default::default())?;
/// assert!((estimate.shares[0].value - 1.0 / 3.0).abs() < 1e-12);
/// # Ok::<(), gridclear::Error>(())
/// ```
///
/// # Errors
/// [`Error::Invalid`] for bad options, [`Error::Numerical`] for a sample outside its range, and
/// [`Error::OutOfTime`].
pub fn shapley_value(
    value: impl Fn(&[bool]) -> f64 + Sync,
    ranges: &[(f64, f64)],
    options: &Sampling,
) -> Result<Estimate> {
    let mut faults = Faults::default();
    options.check_for(ranges.len(), &mut faults);
    if !ranges.iter().all(|(least, most)| least <= most && (most - least).is_finite()) {
        faults.add(&Place::new("ranges"), "must each be finite, with the least first");
    }
    faults.or(())?;
    let game = Function::new(value, ranges);
    let stop = Stop::new(options.max_seconds, Default::default());
    let valuation =
        Valuation { options, cheap: CHEAP_EXACT_PLAYERS, stop: &stop, executor: &InProcess };
    Ok(valuation.of(&game, &mut |_, shares| options.is_met_by(shares))?.1)
}

pub(super) struct Function<'a, F> {
    value: F,
    ranges: &'a [(f64, f64)],
    empty: f64,
    total: f64,
}

impl<'a, F: Fn(&[bool]) -> f64> Function<'a, F> {
    pub fn new(value: F, ranges: &'a [(f64, f64)]) -> Self {
        let empty = value(&vec![false; ranges.len()]);
        Self { total: value(&vec![true; ranges.len()]) - empty, empty, value, ranges }
    }
}

impl<F: Fn(&[bool]) -> f64 + Sync> Game for Function<'_, F> {
    fn players(&self) -> usize {
        self.ranges.len()
    }

    fn total(&self) -> f64 {
        self.total
    }

    fn range(&self, player: usize) -> (f64, f64) {
        self.ranges[player]
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new((self, vec![false; self.players()]))
    }
}

impl<F: Fn(&[bool]) -> f64 + Sync> Walk for (&Function<'_, F>, Vec<bool>) {
    fn reset(&mut self) {
        self.1.fill(false);
    }

    fn set(&mut self, player: usize, member: bool) {
        self.1[player] = member;
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        let value = (self.0.value)(&self.1) - self.0.empty;
        if value.is_finite() {
            Ok(value)
        } else {
            Err(Error::invalid("value", "must be finite for every coalition"))
        }
    }
}
