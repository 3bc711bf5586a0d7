//! When a community's markets start, end and close their gates. All times are in Unix seconds.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::base::time::{DAY, midnight, time_of_day, zoned};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Slot {
    pub start: i64,
    pub end: i64,
    /// A bid counts if it is placed before this.
    pub gate: i64,
}

/// Markets tile the local days, so a day on which the clocks change has a longer or a shorter one.
pub(crate) struct Timetable {
    pub(super) zone: TimeZone,
    pub(super) period: i64,
    pub(super) every: i64,
    pub(super) lead: i64,
}

impl Timetable {
    pub(super) fn time_of_day(&self, time: i64) -> i64 {
        time_of_day(zoned(time, &self.zone).datetime())
    }

    pub fn starting_at(&self, start: i64) -> Slot {
        let part = |time| (zoned(time, &self.zone).date(), self.time_of_day(time) / self.every);
        // An hour that comes twice has its markets twice.
        let repeats = |time| self.every < DAY && self.time_of_day(time) % self.every == 0;
        let mut end = start + self.period;
        while part(end) == part(start) && !repeats(end) {
            end += self.period;
        }
        Slot { start, end, gate: start - self.lead }
    }

    /// The first whose gate is open at `now`, of those that start at `from` or later.
    pub fn first_open(&self, now: i64, from: i64) -> Slot {
        let today = midnight(zoned(now, &self.zone).date(), &self.zone);
        let mut slot = self.starting_at(today.max(from));
        while slot.gate <= now {
            slot = self.starting_at(slot.end);
        }
        slot
    }

    /// A day before its gate, or at the gate of the market before it if that is sooner.
    pub fn opening(&self, slot: Slot, gate_before: Option<i64>) -> i64 {
        gate_before.map_or(i64::MIN, |gate| gate.min(slot.gate - DAY))
    }

    pub(super) fn periods(&self, slot: Slot) -> usize {
        ((slot.end - slot.start) / self.period) as usize
    }

    pub(super) fn periods_a_day(&self) -> usize {
        (DAY / self.period) as usize
    }

    /// Whether a change of the clocks moves them by whole periods.
    pub(super) fn fits_clock_changes(&self) -> bool {
        let offset = |time: &str| {
            let time = time.parse::<Timestamp>().unwrap_or_default();
            i64::from(zoned(time.as_second(), &self.zone).offset().seconds())
        };
        (offset("2030-01-01T00:00Z") - offset("2030-07-01T00:00Z")) % self.period == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::zone_named;

    /// The hours of each market of one local day.
    fn hours(zone: &str, date: &str, every_hours: i64) -> Vec<i64> {
        let (zone, date) = (zone_named(zone).unwrap(), date.parse::<jiff::civil::Date>().unwrap());
        let (start, end) = (midnight(date, &zone), midnight(date.tomorrow().unwrap(), &zone));
        let timetable = Timetable { zone, period: 1800, every: 3600 * every_hours, lead: 0 };
        let next = |slot: &Slot| (slot.end < end).then(|| timetable.starting_at(slot.end));
        let slots = std::iter::successors(Some(timetable.starting_at(start)), next);
        slots.map(|slot| (slot.end - slot.start) / 3600).collect()
    }

    #[test]
    fn markets_tile_the_days_on_which_the_clocks_change() {
        assert_eq!(hours("Europe/Berlin", "2027-03-28", 24), [23]);
        assert_eq!(hours("Europe/Berlin", "2027-10-31", 24), [25]);
        assert_eq!(hours("Europe/Berlin", "2027-03-28", 6), [5, 6, 6, 6]);
        assert_eq!(hours("Europe/Berlin", "2027-10-31", 6), [7, 6, 6, 6]);
        assert_eq!(hours("Europe/Berlin", "2027-03-28", 1), [1; 23]);
        assert_eq!(hours("Europe/Berlin", "2027-10-31", 1), [1; 25]);
        // There midnight itself is left out, and comes twice.
        assert_eq!(hours("America/Havana", "2025-03-09", 24), [23]);
        assert_eq!(hours("America/Havana", "2025-11-02", 24), [25]);
    }
}
