//! ESPI's LocalTimeParameters: a standard offset, and the rules by which summer time begins and ends.

use jiff::ToSpan;
use jiff::civil::{Date, Weekday};
use jiff::tz::TimeZone;

use super::feed::Resource;
use crate::base::time::zoned;
use crate::formats::meters::clock::wall_seconds;

pub(super) struct LocalTime {
    standard: i32,
    /// What summer time adds, and the rules for its start and its end.
    summer: Option<(i32, [u32; 2])>,
}

impl LocalTime {
    pub fn of(resource: &Resource) -> Option<Self> {
        let seconds =
            |name| resource.number(name).filter(|it| it.abs() < 50_000).map(|it| it as i32);
        let rule = |name| u32::from_str_radix(resource.fields.get(name)?, 16).ok();
        let rules = rule("dstStartRule").zip(rule("dstEndRule")).map(<[u32; 2]>::from);
        Some(Self { standard: seconds("tzOffset")?, summer: seconds("dstOffset").zip(rules) })
    }

    pub fn offset_at(&self, time: i64) -> i32 {
        let Some((added, rules)) = self.summer else { return self.standard };
        let wall = time + i64::from(self.standard);
        let year = zoned(wall, &TimeZone::UTC).year();
        let [Some(start), Some(end)] = rules.map(|rule| wall_time_of(rule, year)) else {
            return self.standard;
        };
        // The end is given in summer time. In the south it comes first in the year.
        let (has_begun, has_ended) = (wall >= start, wall + i64::from(added) >= end);
        let is_summer = if start < end { has_begun && !has_ended } else { has_begun || !has_ended };
        self.standard + if is_summer { added } else { 0 }
    }
}

/// From the lowest bit a rule has the seconds, the hour, the weekday, the day, an operator and the month.
fn wall_time_of(rule: u32, year: i16) -> Option<i64> {
    let bits = |from: u32, count: u32| (rule >> from) & ((1 << count) - 1);
    let (month, day) = (bits(28, 4) as i8, bits(20, 5) as i8);
    let weekday = || Weekday::from_monday_one_offset(bits(17, 3) as i8).ok();
    let date = match bits(25, 3) {
        0 => Date::new(year, month, day).ok()?,
        1 => Date::new(year, month, day)
            .ok()?
            .checked_sub(1.day())
            .ok()?
            .nth_weekday(1, weekday()?)
            .ok()?,
        7 => Date::new(year, month, 1).ok()?.nth_weekday_of_month(-1, weekday()?).ok()?,
        nth => {
            Date::new(year, month, 1).ok()?.nth_weekday_of_month(nth as i8 - 1, weekday()?).ok()?
        }
    };
    Some(wall_seconds(date.into())? + i64::from(bits(12, 5) * 3600 + bits(0, 12)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_american_rules_give_new_yorks_offsets() {
        let rules =
            LocalTime { standard: -18_000, summer: Some((3600, [0x360E_2000, 0xB40E_2000])) };
        let zone = TimeZone::get("America/New_York").unwrap();
        for time in (1_767_225_600..1_830_297_600).step_by(3600) {
            assert_eq!(rules.offset_at(time), zoned(time, &zone).offset().seconds(), "{time}");
        }
    }
}
