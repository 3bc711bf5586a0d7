//! When a car is away, by the local clock.

use std::ops::Range;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::time::{DAY_MINUTES, zoned};
use crate::base::{Faults, Place};
use crate::billing::Span;
use crate::billing::charges::{among, check_names, minutes};
use crate::formats::json::read_fields;
use crate::formats::table::WEEKDAYS;

const WEEK_MINUTES: u64 = 7 * DAY_MINUTES;

/// A time in which a car is away.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Trip {
    /// A local time of day, such as 07:30.
    pub leave: String,
    /// If it is before `leave`, the car comes back on the next day.
    pub back: String,
    /// What the trip takes from the battery.
    pub energy: f64,
    /// The days on which it leaves, of `mon` to `sun`. Default: all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub days: Option<Vec<String>>,
}

read_fields!(Trip { required: leave, back, energy; optional: days; });

impl Trip {
    /// Since the midnight before it leaves.
    fn minutes(&self) -> Range<u64> {
        let [leave, back] = [&self.leave, &self.back].map(|clock| minutes(clock).unwrap_or(0));
        leave..if back <= leave { back + DAY_MINUTES } else { back }
    }

    /// The Unix seconds of each time that it is made, from the day before the span to its last day.
    pub(super) fn times(&self, span: &Span) -> Vec<Range<i64>> {
        let (own, is_made) = (self.minutes(), among(&self.days, &WEEKDAYS));
        let at = |date: Date, minutes: u64| {
            let local = date.at(0, 0, 0, 0).checked_add(jiff::Span::new().minutes(minutes as i64));
            Some(local.ok()?.to_zoned_datetime(span.zone.clone()).ok()?.timestamp().as_second())
        };
        let before = zoned(span.times.start, &span.zone).date().yesterday().ok();
        let dates = before.into_iter().chain(span.days.iter().map(|day| day.0));
        let dates = dates.filter(|date| is_made(date.weekday().to_monday_one_offset()));
        let times = dates.filter_map(|date| Some(at(date, own.start)?..at(date, own.end)?));
        // A trip within an hour that the clocks skip is not made.
        times.filter(|times| !times.is_empty()).collect()
    }

    fn overlaps(&self, other: &Self) -> bool {
        let in_a_week = |trip: &Self| {
            let (own, is_made) = (trip.minutes(), among(&trip.days, &WEEKDAYS));
            let days = (0..7).filter(|&day| is_made(day as i8 + 1));
            Vec::from_iter(days.map(|day| (day * DAY_MINUTES + own.start, own.end - own.start)))
        };
        let starts_in =
            |a: &(u64, u64), b: &(u64, u64)| (WEEK_MINUTES + a.0 - b.0) % WEEK_MINUTES < b.1;
        let others = in_a_week(other);
        in_a_week(self).iter().any(|a| others.iter().any(|b| starts_in(a, b) || starts_in(b, a)))
    }

    /// `room` is the most energy that the car can spend.
    pub(super) fn check(&self, earlier: &[Self], room: f64, place: &Place, faults: &mut Faults) {
        let before = faults.len();
        for (name, clock) in [("leave", &self.leave), ("back", &self.back)] {
            if minutes(clock).is_none() {
                faults.add(&place.field(name), "must be a time of day, such as 07:30");
            }
        }
        check_names(&self.days, &WEEKDAYS, &place.field("days"), faults);
        if faults.not_negative(&place.field("energy"), self.energy) > room {
            let cause =
                format!("is more than the {room} that the battery holds above its `minimum`");
            faults.add(&place.field("energy"), cause);
        }
        if faults.len() > before {
            return;
        }
        if minutes(&self.leave) == minutes(&self.back) {
            faults.add(&place.field("back"), "must differ from `leave`");
        } else if let Some(other) = earlier.iter().find(|other| self.overlaps(other)) {
            let cause = format!("overlaps the trip from {} to {}", other.leave, other.back);
            faults.add(&place.field("leave"), cause);
        }
    }
}
