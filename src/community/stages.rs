//! The stages of a community's markets, and the step that is next at any time. Times are in Unix seconds.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Slot, Timetable};

/// How far a community's market has come. `settled` never changes, and `failed` only if an operator has it tried again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[schema(as = MarketStage)]
pub(crate) enum Stage {
    Bidding,
    /// Its gate has closed. It is stored as `bidding` until the clearing ends.
    Clearing,
    Settling,
    Settled,
    Failed,
}

impl Stage {
    /// The stage that follows once this one's work has succeeded or failed.
    pub fn next(self, has_succeeded: bool) -> Self {
        match self {
            Self::Settled | Self::Failed => self,
            _ if !has_succeeded => Self::Failed,
            Self::Bidding => Self::Clearing,
            Self::Clearing => Self::Settling,
            Self::Settling => Self::Settled,
        }
    }

    pub fn has_ended(self) -> bool {
        matches!(self, Self::Settled | Self::Failed)
    }
}

/// How far a community has opened and cleared its markets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct CycleState {
    /// The start of the next market to open. None if the community has never held any.
    pub opened_until: Option<i64>,
    /// The gate of the market before that one.
    pub last_gate: Option<i64>,
    /// The earliest market that is not yet cleared.
    pub first_bidding: Option<Slot>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    Open(Slot),
    Clear(Slot),
    Wait,
}

impl CycleState {
    /// A community that holds markets no more has no `timetable`. Without `may_open`, the markets that are
    /// open go first.
    pub fn next_step(&self, timetable: Option<&Timetable>, now: i64, may_open: bool) -> Step {
        match (self.opening(timetable), self.closing(timetable, now)) {
            (Some((time, slot)), _) if may_open && time <= now => Step::Open(slot),
            (_, Some((time, slot))) if time <= now => Step::Clear(slot),
            _ => Step::Wait,
        }
    }

    /// When the next step is due, if any ever is.
    pub fn due_at(&self, timetable: Option<&Timetable>, now: i64) -> Option<i64> {
        self.opening(timetable)
            .into_iter()
            .chain(self.closing(timetable, now))
            .map(|(time, _)| time)
            .min()
    }

    /// The state after `Step::Open`.
    pub fn opened(self, slot: Slot) -> Self {
        let first_bidding = self.first_bidding.or(Some(slot));
        Self { opened_until: Some(slot.end), last_gate: Some(slot.gate), first_bidding }
    }

    fn opening(&self, timetable: Option<&Timetable>) -> Option<(i64, Slot)> {
        let slot = timetable?.starting_at(self.opened_until?);
        Some((timetable?.opening(slot, self.last_gate), slot))
    }

    /// Without a timetable, the markets that are left are ended at once.
    fn closing(&self, timetable: Option<&Timetable>, now: i64) -> Option<(i64, Slot)> {
        self.first_bidding.map(|slot| (timetable.map_or(now, |_| slot.gate), slot))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::{HOUR, zone_named};

    fn at(time: &str) -> i64 {
        time.parse::<jiff::Timestamp>().unwrap().as_second()
    }

    /// A community's markets, as the store keeps them. Each has the times at which it opened and was cleared.
    #[derive(Default)]
    struct Street {
        state: CycleState,
        markets: Vec<(Slot, Stage, [i64; 2])>,
    }

    impl Street {
        /// The clearing of the 10th market fails, and the settlement of the 20th.
        fn work(&mut self, timetable: Option<&Timetable>, now: i64) {
            loop {
                match self.state.next_step(timetable, now, true) {
                    Step::Open(slot) => {
                        self.markets.push((slot, Stage::Bidding, [now, 0]));
                        self.state = self.state.opened(slot);
                    }
                    Step::Clear(slot) => {
                        let day = self.markets.iter().position(|market| market.0 == slot).unwrap();
                        let (_, stage, times) = &mut self.markets[day];
                        assert_eq!(*stage, Stage::Bidding);
                        let cleared = stage.next(true).next(day != 9 && timetable.is_some());
                        (*stage, times[1]) = (cleared.next(day != 19), now);
                        self.state.first_bidding = self.markets.get(day + 1).map(|market| market.0);
                    }
                    Step::Wait => return,
                }
            }
        }
    }

    /// March has a day of 23 hours, and the workers are down from the 14th to the 17th.
    #[test]
    fn a_month_passes_through_its_stages_in_order() {
        let zone = zone_named("Europe/Berlin").unwrap();
        let timetable = Timetable { zone, period: HOUR, every: 24 * HOUR, lead: 12 * HOUR };
        let (mut street, mut now) = (Street::default(), at("2027-02-28T09:00+01:00"));
        street.state.opened_until = Some(timetable.first_open(now, 0).start);
        let downtime = at("2027-03-14T00:00+01:00")..at("2027-03-17T00:00+01:00");
        while now < at("2027-03-31T00:00+02:00") {
            street.work(Some(&timetable), now);
            let due = street.state.due_at(Some(&timetable), now).unwrap();
            assert_eq!(street.state.next_step(Some(&timetable), due - 1, true), Step::Wait);
            now = if downtime.contains(&due) { downtime.end } else { due };
        }
        assert_eq!(street.markets.len(), 32);
        let mut start = at("2027-03-01T00:00+01:00");
        for (day, &(slot, stage, [opened, cleared])) in (1..=31).zip(&street.markets) {
            assert_eq!(
                (slot.start, slot.end - start),
                (start, if day == 28 { 23 } else { 24 } * HOUR)
            );
            assert_eq!(stage, if day == 10 || day == 20 { Stage::Failed } else { Stage::Settled });
            let gate = start - 12 * HOUR;
            assert_eq!(
                cleared,
                if (15..=17).contains(&day) { downtime.end } else { gate },
                "{day}"
            );
            assert!(day == 1 || (16..=18).contains(&day) || opened == gate - 24 * HOUR, "{day}");
            start = slot.end;
        }
        // Taking the markets away ends the one that is open, and nothing is due any more.
        street.work(None, now - HOUR);
        assert_eq!((street.markets[31].1, street.state.due_at(None, now)), (Stage::Failed, None));
    }
}
