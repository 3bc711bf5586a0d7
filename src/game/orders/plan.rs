//! What the coming rounds draw. It follows from the earlier rounds alone, so each player's samples stay
//! independent, and any worker that is given it plays a round alike.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::game::SearchBudget;

pub(super) const FIRST_ROUND: u64 = 16;
/// Rounds grow until they have both this many samples and this many evaluations. Such a round
/// costs far more to play than to send to another worker.
const FULL_ROUND: (u64, u64) = (512, 1 << 19);

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// The round that it begins with, and the samples and the evaluations before that.
    pub first_round: u64,
    pub first_sample: u64,
    pub evaluations: u64,
    /// By player, whether its contribution is drawn. None draws everyone's, with every control.
    pub focus: Option<Vec<bool>>,
    pub searches: Option<SearchBudget>,
}

impl Plan {
    /// The numbers of a round's samples, each of at most `cost` evaluations, within a `budget` for all.
    /// Each round adds a twelfth, until rounds are full.
    pub fn samples_of(&self, round: u64, cost: u64, budget: u64) -> Range<u64> {
        let Some(mut round) = round.checked_sub(self.first_round) else { return 0..0 };
        let full = FULL_ROUND.0.max(FULL_ROUND.1 / cost);
        let size = |first: u64| (first / 12).clamp(FIRST_ROUND, full);
        let mut first = self.first_sample;
        while round > 0 && size(first) < full {
            (first, round) = (first + size(first), round - 1);
        }
        first += round * full;
        let affordable = budget.saturating_sub(self.evaluations) / cost;
        first..(first + size(first)).min(self.first_sample.saturating_add(affordable))
    }
}
