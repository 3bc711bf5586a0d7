//! Where a table has its times, and what they mark.

use jiff::civil::Time;
use jiff::tz::TimeZone;

use super::Evidence;
use super::clock::clock_in;
use super::label::Label;
use super::vocabulary::*;
use crate::base::time::zone_named;
use crate::base::{Faults, excerpt};
use crate::formats::meters::options::StampsAt;
use crate::formats::table::{Stamp, Stamps, is_number};

/// The column of a stamp, and the column of its time of day if that is apart.
#[derive(Debug, Clone, Copy)]
pub(in crate::formats::meters) struct StampColumns {
    pub stamp: usize,
    pub clock: Option<usize>,
}

/// A column that numbers the intervals of each day.
#[derive(Debug, Clone, Copy)]
pub(in crate::formats::meters) struct Numbering {
    pub at: usize,
    /// The number of the interval that starts at midnight.
    pub first: u16,
    pub seconds: u32,
}

/// The time that a column's heading gives to its readings.
#[derive(Debug, Clone, Copy)]
pub(in crate::formats::meters) enum Across {
    /// On the row's day. The length is zero if the heading does not say.
    Clock { since_midnight: u32, seconds: u32 },
    /// The interval of the row's day with this number, from 1.
    Number { number: u16, seconds: u32 },
    /// The heading has the date too.
    Whole,
}

#[derive(Default)]
pub(in crate::formats::meters) struct Times {
    pub start: Option<StampColumns>,
    pub end: Option<StampColumns>,
    /// Whether the start's cell holds the end too.
    pub is_range: bool,
    pub numbering: Option<Numbering>,
    /// The columns whose headings are times.
    pub across: Vec<(usize, Across)>,
    /// None if nothing but the times themselves can show it.
    pub stamps: Option<StampsAt>,
    /// Of the times without an offset, if that is not the community's.
    pub clock: Option<TimeZone>,
    /// Whether their heading is one that people give to a table of their own.
    pub is_plain: bool,
}

pub(super) fn parse(text: &str) -> Option<Stamp> {
    Stamps { order: None }.readings(text)[0]
}

/// The two halves of a cell such as `14.04.2026 00:00 - 14.04.2026 01:00` or `00:00-00:15`.
pub(in crate::formats::meters) fn split_range(text: &str) -> Option<(&str, &str)> {
    let marks = [" - ", "–", " to ", " bis ", " à ", "~"].into_iter();
    let halves = marks.filter_map(|mark| text.split_once(mark)).chain(text.rsplit_once('-'));
    let mut halves = halves.map(|(start, end)| (start.trim(), end.trim()));
    halves.find(|(start, end)| start.contains(':') && end.contains(':'))
}

/// The stamp in a cell, or the start of its range. A number is a time only under a heading that says so,
/// because a meter's id may look like one.
pub(super) fn stamp(heading: &str, text: &str) -> Option<Stamp> {
    let found = parse(text).or_else(|| parse(split_range(text)?.0))?;
    (!is_number(text) || Label::of(heading).says(PLAIN_TIME | TIME)).then_some(found)
}

pub(super) fn is_time(text: &str) -> bool {
    stamp("", text).is_some()
}

impl StampColumns {
    pub fn of(stamp: usize) -> Self {
        Self { stamp, clock: None }
    }

    /// The column that has the time of day.
    pub fn finest(self) -> usize {
        self.clock.unwrap_or(self.stamp)
    }
}

impl Times {
    pub fn first(&self) -> Option<StampColumns> {
        self.start.or(self.end)
    }

    /// Whether each row says when its interval starts and how long it lasts.
    pub fn has_both_ends(&self) -> bool {
        let is_counted = |&(_, across): &(usize, Across)| {
            matches!(across, Across::Clock { seconds: 1.., .. } | Across::Number { .. })
        };
        self.is_range
            || self.start.and(self.end).is_some()
            || self.numbering.is_some()
            || self.across.first().is_some_and(is_counted)
    }
}

impl Evidence<'_> {
    /// Takes the columns of times from those that are left.
    pub(super) fn take_times(&mut self) -> Result<Times, Faults> {
        let (layout, mut times) = (self.layout, Times::default());
        let [date, time, end] =
            [&layout.date, &layout.time, &layout.end].map(|it| self.take_named(it));
        let (date, time, end) = (date?, time?, end?);
        match (date, time) {
            (Some(at), None) | (None, Some(at)) => times.start = Some(StampColumns::of(at)),
            (Some(stamp), Some(at)) if self.sample.column(at).has_number && !self.is_stamps(at) => {
                times.start = Some(StampColumns::of(stamp));
                let cause = "must number each day's intervals, such as from 1 to 24";
                times.numbering = Some(self.numbering(at).ok_or_else(|| self.fault(at, cause))?);
            }
            (Some(stamp), Some(at)) => times.start = Some(StampColumns { stamp, clock: Some(at) }),
            (None, None) => self.find_stamps(&mut times),
        }
        if let Some(at) = end {
            let day = date.filter(|_| matches!(self.stamp_in(at), Some(Stamp::Clock(_))));
            times.end = Some(
                day.map_or(StampColumns::of(at), |stamp| StampColumns { stamp, clock: Some(at) }),
            );
            times.start = times.start.filter(|_| time.is_some() || date.is_none());
        }
        times.is_range = times.first().is_some_and(|columns| self.has_ranges(columns.finest()));
        if times.is_range {
            (times.start, times.end) = (times.first(), None);
        }
        if times.numbering.is_none() {
            self.take_times_of_day(&mut times)?;
        }
        let columns = times.first().into_iter().flat_map(|it| [Some(it.stamp), it.clock]).flatten();
        let headings = Vec::from_iter(columns.map(|at| self.table.header.text(at)));
        let labels = Vec::from_iter(headings.iter().map(|heading| Label::of(heading)));
        times.is_plain = labels.iter().all(|it| it.says(PLAIN_TIME) || it.word_count() == 0);
        let said = if times.start.is_none() && times.end.is_some() {
            Some(StampsAt::End)
        } else {
            (times.across.is_empty() && labels.iter().any(|it| it.says(START)))
                .then_some(StampsAt::Start)
        };
        times.stamps = self.reader.options.stamps.or(said);
        times.clock = match &self.reader.options.clock {
            Some(name) => zone_named(name),
            None => {
                headings.iter().find_map(|heading| clock_in(heading)).or_else(|| self.clock_above())
            }
        };
        Ok(times)
    }

    fn stamp_in(&self, at: usize) -> Option<Stamp> {
        stamp(self.table.header.text(at), self.sample.first.text(at))
    }

    fn is_stamps(&self, at: usize) -> bool {
        self.stamp_in(at).is_some()
    }

    /// `00:00-01:00` may also be a time with an offset, which would be the same in the next row.
    fn has_ranges(&self, at: usize) -> bool {
        let texts = &self.sample.column(at).texts;
        let mut ends = texts.iter().map(|text| split_range(text).map(|(_, end)| end));
        let (Some(Some(end)), next) = (ends.next(), ends.next().flatten()) else { return false };
        parse(end).is_some() && (parse(&texts[0]).is_none() || next.is_some_and(|next| next != end))
    }

    fn find_stamps(&mut self, times: &mut Times) {
        let mut found = Vec::from_iter(self.left().filter_map(|at| Some((at, self.stamp_in(at)?))));
        found.iter().for_each(|&(at, _)| self.is_taken[at] = true);
        let varies = |at: usize| self.sample.column(at).texts.len() > 1;
        let has_date = |stamp: &Stamp| !matches!(stamp, Stamp::Clock(_));
        let one_varies = found.iter().any(|(at, stamp)| has_date(stamp) && varies(*at));
        let all = Vec::from_iter(found.iter().map(|&(at, _)| at));
        found.retain(|&(at, stamp)| {
            let is_fixed =
                matches!(stamp, Stamp::Local(it) if it.time() != Time::MIN) && !varies(at);
            !(self.labels[at].says(REVISION) || is_fixed && one_varies)
        });
        let mut date = None;
        for &(at, stamp) in &found {
            let follows = times.start.is_some_and(|start| self.ends_those_of(at, start.finest()));
            let is_end = self.labels[at].says(END) && !self.labels[at].says(START)
                || follows && times.end.is_none()
                || matches!(stamp, Stamp::Clock(_))
                    && times.end.is_some_and(|end| end.clock.is_none() && end.stamp + 1 == at);
            let side = if is_end { &mut times.end } else { &mut times.start };
            match (stamp, side.map(|it| (it, self.stamp_in(it.stamp)))) {
                (Stamp::Clock(_), Some((StampColumns { clock: Some(_), .. }, _))) => {}
                (Stamp::Clock(_), _) => {
                    *side = Some(StampColumns { stamp: date.unwrap_or(at), clock: Some(at) })
                }
                // The first time counts, unless it is only a date, or a later one is surer for its offset.
                (_, Some((_, Some(Stamp::Instant(..))))) => {}
                (
                    Stamp::Local(_) | Stamp::Day(_),
                    Some((StampColumns { clock: None, .. }, Some(Stamp::Local(_)))),
                ) => {}
                // The date may come after its time of day.
                (
                    Stamp::Day(_) | Stamp::Local(_),
                    Some((StampColumns { stamp: own, clock: Some(clock) }, _)),
                ) => {
                    if own == clock {
                        (*side, date) =
                            (Some(StampColumns { stamp: at, clock: Some(clock) }), Some(at));
                    }
                }
                _ => (*side, date) = (Some(StampColumns::of(at)), Some(at)),
            }
        }
        for side in [&mut times.start, &mut times.end].into_iter().flatten() {
            side.stamp = date.filter(|_| side.clock == Some(side.stamp)).unwrap_or(side.stamp);
        }
        // Of two dates, each time of day has that of its own end of the interval.
        for (side, is_end) in [(&mut times.start, false), (&mut times.end, true)] {
            let is_its_date = |&&(at, stamp): &&(usize, Stamp)| {
                matches!(stamp, Stamp::Day(_)) && self.labels[at].says(END) == is_end
            };
            if let Some((side, &(at, _))) =
                side.as_mut().filter(|it| it.clock.is_some()).zip(found.iter().find(is_its_date))
            {
                side.stamp = at;
            }
        }
        // A date beside times that end their intervals is no start.
        if let Some((start, end)) = times.start.zip(times.end)
            && start.clock.is_none()
            && (start.stamp == end.stamp
                || matches!(
                    (self.stamp_in(start.stamp), self.stamp_in(end.stamp)),
                    (Some(Stamp::Day(_)), Some(Stamp::Local(_) | Stamp::Instant(..)))
                ))
        {
            times.start = None;
        }
        let used =
            [times.start, times.end].into_iter().flatten().flat_map(|it| [it.stamp, it.finest()]);
        let used = Vec::from_iter(used);
        all.into_iter()
            .filter(|at| !used.contains(at))
            .for_each(|at| self.skip(at, "another time"));
    }

    /// Whether each time in a column is the next one of the column `start`, on the same clock.
    fn ends_those_of(&self, at: usize, start: usize) -> bool {
        let nth = |column: usize, row: usize| parse(self.sample.column(column).texts.get(row)?);
        let meet =
            |end: usize, next: usize| nth(at, end).is_some() && nth(at, end) == nth(start, next);
        let has_a_clock =
            [at, start].iter().any(|&it| clock_in(self.table.header.text(it)).is_some());
        let is_a_day = matches!(nth(at, 0), Some(Stamp::Day(_)));
        (meet(0, 1) || meet(1, 0)) && !has_a_clock && !is_a_day && !self.labels[at].says(START)
    }

    /// A fault at a column's heading.
    pub(super) fn fault(&self, at: usize, cause: &str) -> Faults {
        let header = &self.table.header;
        Faults::one(
            header.place_of(at).to_string(),
            format!("{:?} {cause}", excerpt(header.text(at))),
        )
    }
}
