//! Whether headings that are not understood are meters' names, or a portal's words for one home's energy.

use std::collections::HashSet;

use super::label::point_in;
use super::proposal::{Doubt, Open};
use super::times::is_time;
use super::values::AN_ID;
use super::vocabulary::{DEVICE, FILLER, PHASE, PLAIN_TIME, QUANTITY, TARIFF, TIME, words};
use super::{Evidence, Label, ValueColumn};

/// A longer heading is a sentence.
const MOST_WORDS: usize = 6;

impl Evidence<'_> {
    /// Doubts the names of a table with several, unless the community knows one of them.
    pub(super) fn doubt_the_names(&self, columns: &mut [ValueColumn], doubts: &mut Vec<Doubt>) {
        let is_known =
            |column: &ValueColumn| column.meter.as_deref().is_some_and(|id| self.reader.knows(id));
        let with_readings =
            columns.iter().filter(|column| !self.sample.column(column.at).texts.is_empty());
        if with_readings.count() < 2 || columns.iter().any(is_known) {
            return;
        }
        let labels = Vec::from_iter(columns.iter().map(|column| &self.labels[column.at]));
        // As `Active energy (A)` and `Returned energy (A)` are, or `Peak` and `Off-peak`.
        let is_alike = |label: &&Label| {
            label.is_descriptive() && label.other_words() == labels[0].other_words()
        };
        let is_a_tariff = |label: &&Label| label.says_only(TARIFF, FILLER | QUANTITY);
        if labels.iter().all(is_alike) || labels.iter().all(is_a_tariff) {
            for (column, label) in columns.iter_mut().zip(labels) {
                (column.meter, column.is_part) = (None, label.says(PHASE | TARIFF));
            }
            return;
        }
        let heading = |column: &ValueColumn| self.table.header.text(column.at);
        if columns.iter().any(|column| heading(column).to_lowercase().contains("grid")) {
            let devices = columns.iter().filter(|column| self.labels[column.at].says(DEVICE));
            doubts.extend(devices.map(|column| Doubt::new(column.at, Open::Devices)));
        }
        let (is_a_portals, mut points) = (self.is_a_portals(&labels), HashSet::new());
        let is_unlikely = |column: &&ValueColumn| match point_in(heading(column)) {
            Some(point) => {
                !points.insert((point, column.direction)) && column.meter.as_deref() != Some(point)
            }
            None => is_a_portals || has_a_time_of_day(heading(column)),
        };
        doubts.extend(
            columns.iter().filter(is_unlikely).map(|column| Doubt::new(column.at, Open::Meaning)),
        );
    }

    /// Whether the table has what people do not put into one of their own.
    fn is_a_portals(&self, labels: &[&Label]) -> bool {
        let count =
            |is_so: &dyn Fn(&Label) -> bool| labels.iter().filter(|label| is_so(label)).count();
        let has_one_code = |at: usize| match &self.sample.column(at).texts[..] {
            [only] => {
                self.sample.column(at).is_text()
                    && !only.contains(' ')
                    && only.matches(char::is_numeric).count() >= 4
                    && !is_time(only)
            }
            _ => false,
        };
        let has_an_account =
            self.plan.skipped.iter().any(|&(at, reason)| reason == AN_ID || has_one_code(at));
        // People write the same words after each name, as in `ash grid energy` and `birch grid energy`.
        let described = count(&|label| label.is_descriptive() && label.word_count() > 2);
        let is_described = 2 * described >= labels.len()
            && !(self.plan.times.is_plain && described == labels.len());
        let has_sentences = 2 * count(&|label| label.word_count() > MOST_WORDS) >= labels.len();
        let times = self.plan.times.first().map(|columns| &self.labels[columns.finest()]);
        let is_another_language = times
            .is_some_and(|label| label.word_count() > 0 && !label.says(PLAIN_TIME | TIME))
            && 2 * count(&|label| {
                label.word_count() > 1 && !label.other_words().contains(char::is_numeric)
            }) >= labels.len();
        has_an_account
            || self.plan.unit.is_some()
            || is_described
            || has_sentences
            || is_another_language
    }
}

fn has_a_time_of_day(heading: &str) -> bool {
    let is_an_hour = |[number, half]: &[String; 2]| {
        number.parse::<u8>().is_ok() && ["am", "pm"].contains(&&**half)
    };
    heading.split([' ', '-', '_']).any(|word| word.contains(':') && is_time(word))
        || heading.contains(' ') && words(heading).array_windows().any(is_an_hour)
}
