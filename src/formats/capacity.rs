//! How much an input may hold. Readers count before they build.

use crate::base::{Faults, Place};

/// The most of something, and the setting that says so.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limit {
    pub most: usize,
    pub name: &'static str,
}

impl Default for Limit {
    fn default() -> Self {
        Self { most: usize::MAX, name: "" }
    }
}

impl Limit {
    /// Adds a fault if `count` is too many.
    pub fn check(self, count: usize, things: &str, place: &Place, faults: &mut Faults) {
        let Self { most, name } = self;
        if count > most {
            faults
                .add(place, format!("has more than {most} {things}, the limit that `{name}` sets"));
        }
    }

    /// As `check`, for a reader that cannot go on.
    pub fn admit(self, count: usize, things: &str, field: &str) -> Result<(), Faults> {
        let mut faults = Faults::default();
        self.check(count, things, &Place::new(field), &mut faults);
        faults.or(())
    }
}

/// The default has no limits.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Capacity {
    pub values: Limit,
    pub bids: Limit,
    /// Of one bid.
    pub blocks: Limit,
    /// Of all bids, times the periods.
    pub market_blocks: Limit,
    pub periods: Limit,
}
