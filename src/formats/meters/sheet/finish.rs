//! From a table's channels, as its rows had them, to its readings.

use std::collections::HashMap;

use super::Sheet;
use crate::base::error::first_few;
use crate::base::{Faults, Place, Warning, excerpt};
use crate::formats::meters::channel::Channel;
use crate::formats::meters::clock::{settle, usual_step};
use crate::formats::meters::evidence::vocabulary::{CONSUMPTION, POWER, TOTAL, WHOLE_HOME};
use crate::formats::meters::evidence::{Label, Sample};
use crate::formats::meters::options::StampsAt;
use crate::formats::meters::register::{difference, find_registers};
use crate::formats::meters::{Quantity, Readings};

/// Whole numbers of this usual size are more likely W or Wh than kWh.
const LARGE_WHOLE_NUMBERS: f64 = 50.0;

impl Sheet<'_> {
    pub(super) fn finish(mut self, sample: &Sample) -> Result<Readings, Faults> {
        let of_gas = self.channels.all.extract_if(.., |it| self.gas_meters.contains(&it.meter));
        self.left_out.extend(of_gas.map(|channel| excerpt(&channel.meter)).take(100));
        let assumed = self.name_the_meter()?;
        self.check_for_parts_of_a_home()?;
        find_registers(&mut self.channels.all);
        let of_file =
            self.channels.all.iter().take(100).filter_map(usual_step).map(|it| it.0).min();
        let stamps = self.stamps_at(of_file)?;
        self.settle_channels(stamps, of_file)?;
        self.check_assumed_units()?;
        self.note_skipped();
        let first = self.channels.all.iter().find_map(|channel| channel.entries.first());
        if let Some((entry, offset)) =
            first.zip(self.plan.times.clock.as_ref().and_then(|it| it.to_fixed_offset().ok()))
        {
            self.offsets.entry(entry.time).or_insert(offset.seconds());
        }
        let channels = std::mem::take(&mut self.channels);
        let read = channels.into_readings("row", self.choice.name, self.reader);
        let mut read = read.map_err(|faults| self.with_the_column_that_differs(faults, sample))?;
        read.read_as[0].stamps = stamps;
        Ok(Readings { offsets: self.offsets, assumed: assumed.into_iter().collect(), ..read })
    }

    /// Gives a file's only meter its id, unless the file's author has. Returns an id that another
    /// household's file could have too.
    fn name_the_meter(&mut self) -> Result<Option<String>, Faults> {
        let (plan, reader, all) = (&self.plan, self.reader, &mut self.channels.all);
        let Some(own) = all.first().map(|channel| channel.meter.clone()) else { return Ok(None) };
        if all.iter().any(|channel| channel.meter != own) {
            let unnamed = all
                .iter()
                .any(|channel| channel.meter.is_empty())
                .then(|| reader.only_meter())
                .transpose()?;
            all.iter_mut()
                .filter(|it| it.meter.is_empty())
                .for_each(|it| it.meter = unnamed.unwrap_or_default().into());
            return Ok(None);
        }
        let is_a_heading = plan.meter.is_none()
            && plan.values.iter().all(|it| it.meter.is_some() && !it.is_listed);
        let is_a_phrase = own.contains(' ') && !own.contains(|c: char| c.is_ascii_digit());
        let is_authors = plan.names_meters || is_a_heading && plan.times.is_plain && !is_a_phrase;
        if is_authors && !reader.is_in_an_archive
            || plan.names_meters
            || reader.quantity == Quantity::Price && !own.is_empty()
        {
            return Ok(None);
        }
        let own = Some(&*own).filter(|own| !own.is_empty());
        let (above, heading) =
            (plan.meter_above.as_deref(), self.table.heading(plan.values[0].at).0);
        let known = [own, above, Some(heading), reader.file_name]
            .into_iter()
            .flatten()
            .find(|id| reader.knows(id));
        let asked = reader
            .options
            .meter
            .as_deref()
            .filter(|_| !(is_authors || is_a_heading && known == own && own.is_some()));
        // A heading that describes its readings is a worse name than the file's.
        let describes = |own: &&str| {
            is_a_heading
                && Label::of(own).is_descriptive()
                && (!plan.times.is_plain || own.split(' ').count() > 2)
        };
        let of_the_file = own.filter(describes).and(reader.file_name);
        let id = match asked.or(known).or(of_the_file).or(own).or(reader.file_name).or(above) {
            Some(id) => id,
            None => reader.only_meter()?,
        };
        let is_assumed = asked.is_none()
            && !reader.is_a_members(id)
            && (is_a_heading || Some(id) == reader.file_name);
        all.iter_mut().for_each(|channel| channel.meter = id.into());
        Ok(is_assumed.then(|| id.into()))
    }

    /// A monitor of circuits has the whole home's energy beside its parts, and none of those is a member.
    fn check_for_parts_of_a_home(&self) -> Result<(), Faults> {
        let all = &self.channels.all;
        let is_open = self.choice.name == "proposed"
            && self.reader.quantity == Quantity::Energy
            && self.reader.meters.is_none();
        let has_several = all.iter().any(|channel| channel.meter != all[0].meter);
        let is_whole = |id: &&String| {
            let label = Label::of(id);
            label.says(WHOLE_HOME) || label.says(TOTAL) && label.says(CONSUMPTION)
        };
        match all
            .iter()
            .take(100)
            .map(|channel| &channel.meter)
            .filter(|_| is_open && has_several)
            .find(is_whole)
        {
            Some(id) => Err(Faults::one(
                "layout",
                format!(
                    "is required, because {:?} seems to count a whole home, and the other meters parts of it: list the columns to \
                 read under `values`, or the rows under `only`",
                    excerpt(id)
                ),
            )),
            None => Ok(()),
        }
    }

    fn settle_channels(
        &mut self,
        stamps: Option<StampsAt>,
        of_file: Option<i64>,
    ) -> Result<(), Faults> {
        let mut faults = Faults::default();
        for channel in &mut self.channels.all {
            // A register is read at its stamp, or at the end of its row's interval.
            let is_register = channel.is_register == Some(true);
            let at_end = stamps == Some(StampsAt::End) && !is_register;
            if let Err((row, cause)) = settle(channel, (at_end, of_file), &self.clock, self.reader)
            {
                faults.add(&Place::new(format!("row {row}")), cause);
            }
            // Some portals write all export as negative. Anything else negative in such a column is a net value.
            if channel.direction.is_given() && !channel.entries.iter().any(|it| it.value > 0.0) {
                channel.entries.iter_mut().for_each(|entry| entry.value = entry.value.abs());
            }
            if is_register {
                channel
                    .entries
                    .iter_mut()
                    .filter(|_| stamps.is_none())
                    .for_each(|it| it.time = it.end());
                difference(channel, self.reader, &mut self.channels.warnings);
            }
            let mut given = channel.entries.iter().take_while(|_| channel.direction.is_given());
            if let Some(entry) = given.find(|entry| entry.value < 0.0) {
                let place = Place::new(format!("row {}, {}", entry.row, channel.name));
                faults.add(
                    &place.of(&channel.meter),
                    "is negative, though other exports are positive",
                );
            }
        }
        faults.or(())
    }

    /// A column without a unit is in the community's unit of energy, unless something speaks against that.
    fn check_assumed_units(&self) -> Result<(), Faults> {
        let is_plain =
            self.plan.times.is_plain && self.plan.values.iter().all(|it| it.meter.is_some());
        let without =
            self.channels.all.iter().filter(|it| it.unit.is_empty() && !it.entries.is_empty());
        for channel in
            without.filter(|_| self.reader.quantity == Quantity::Energy && !is_plain).take(100)
        {
            let is_power =
                Label::of(&channel.source).says(POWER) && channel.entries[0].seconds != 3600;
            if is_power
                || self.reader.kilowatt() <= 1.0
                    && !self.plan.names_meters
                    && has_large_whole_numbers(channel)
            {
                let what = if is_power { "is a power" } else { "has large whole numbers" };
                let name = excerpt(if channel.source.is_empty() {
                    &channel.meter
                } else {
                    &channel.source
                });
                let cause = format!(
                    "must be set, such as to kWh, Wh, kW or W: {name:?} {what}, and the file gives no unit"
                );
                return Err(Faults::one("unit", cause));
            }
        }
        Ok(())
    }

    fn note_skipped(&mut self) {
        let (header, channels) = (&self.table.header, &mut self.channels);
        let name =
            |at: usize| header.cell(at).map_or(format!("column {}", at + 1), |it| excerpt(it.text));
        self.plan.skipped.iter().for_each(|&(at, reason)| channels.skip(name(at), reason));
        self.left_out
            .iter()
            .for_each(|cell| channels.skip(format!("rows of {cell:?}"), "not the meter's energy"));
        let is_proposed = self.choice.name == "proposed";
        // What a layout skips has been thought of, and needs no warning.
        let unasked = self.plan.skipped.iter().filter(|&&(_, reason)| {
            reason != "another time"
                && (is_proposed || !["by the layout", "text"].contains(&reason))
        });
        let columns =
            Vec::from_iter(unasked.map(|&(at, _)| format!("{:?}", excerpt(header.text(at)))));
        let remarks = self.remarks.iter().filter(|&&row| is_proposed || row > self.first_row);
        let notes = [
            ("skipped_columns", "these columns hold no readings", columns),
            (
                "skipped_rows",
                "these rows hold only a remark or sums",
                remarks.map(usize::to_string).collect(),
            ),
            (
                "skipped_rows",
                "the rows with these cells hold something else",
                self.left_out.iter().map(|it| format!("{it:?}")).collect(),
            ),
        ];
        for (code, what, list) in notes.into_iter().filter(|(.., list)| !list.is_empty()) {
            let message = format!("{what}, and were skipped: {}", first_few(list.into_iter()));
            channels.warnings.push(Warning::new(code, message));
        }
    }

    /// Where rows of one meter and time differ in a column that was skipped, that is the fault to mend.
    fn with_the_column_that_differs(&self, faults: Faults, sample: &Sample) -> Faults {
        let (plan, mut seen) = (&self.plan, HashMap::new());
        let times = plan.times.first().into_iter().flat_map(|it| [it.stamp, it.finest()]);
        let keys = Vec::from_iter(
            times
                .chain(plan.times.numbering.map(|it| it.at))
                .chain(plan.meter)
                .chain(plan.direction),
        );
        let is_a_kind = |&at: &usize| {
            sample.column(at).is_text() || sample.column(at).first().parse::<u16>().is_ok()
        };
        let skipped =
            Vec::from_iter(plan.skipped.iter().map(|&(at, _)| at).filter(is_a_kind).take(20));
        let found = self.table.find_in_rows(|row| {
            let cells =
                |columns: &[usize]| Vec::from_iter(columns.iter().map(|&at| excerpt(row.text(at))));
            if skipped.is_empty() || seen.len() > 100_000 {
                return Some(None);
            }
            let (own, earlier) = (cells(&skipped), seen.insert(cells(&keys), cells(&skipped))?);
            let differs = (0..own.len()).find(|&index| own[index] != earlier[index])?;
            Some(Some((skipped[differs], earlier[differs].clone(), own[differs].clone())))
        });
        let Some((at, one, other)) = found.flatten() else { return faults };
        let (header, mut first) = (&self.table.header, Faults::default());
        let name = serde_json::Value::from(header.text(at));
        let cause = format!(
            "{name} tells rows of one time apart, by {one:?} and {other:?}, and is not understood: give a layout such as \
             {{\"direction\": {name}, \"imports\": {one:?}, \"exports\": {other:?}}}, {{\"meter\": {name}}} or \
             {{\"only\": [{{\"column\": {name}, \"is\": {one:?}}}]}}"
        );
        first.add(&header.place_of(at), cause);
        for fault in faults.into_vec().into_iter().take(3) {
            first.add(
                &Place::new(fault.field).of(fault.id.as_deref().unwrap_or_default()),
                fault.message,
            );
        }
        first
    }
}

fn has_large_whole_numbers(channel: &Channel) -> bool {
    let read = Vec::from_iter(
        channel.entries.iter().map(|it| it.value).filter(|it| it.abs() > 0.0).take(2000),
    );
    let large = read.iter().filter(|value| value.abs() >= LARGE_WHOLE_NUMBERS).count();
    read.len() >= 20 && 2 * large > read.len() && read.iter().all(|value| value.fract() == 0.0)
}
