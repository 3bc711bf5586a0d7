//! A simulation as a page of charts that stands alone.

use maud::{Markup, html};

use super::result::Record;
use super::{Compared, Simulation};
use crate::base::time::{DAY, HOUR, time_of_day};
use crate::billing::export::{Curve, curves, standalone};

/// The looks of the four months, in the order of `Compared::NAMES`.
const LOOKS: [&str; 4] = ["from-grid", "to-neighbours", "from-neighbours", "to-grid"];

impl Record {
    /// The mean of these values at each time of day.
    fn mean_day(&self, values: &[f64]) -> Vec<f64> {
        let seconds = (self.hours * HOUR as f64) as i64;
        let mut sums = vec![(0.0, 0.0); (DAY / seconds) as usize];
        for (&start, value) in self.starts.iter().zip(values) {
            let sum = &mut sums[(time_of_day(start) / seconds) as usize];
            *sum = (sum.0 + value, sum.1 + 1.0);
        }
        sums.iter().map(|(sum, count)| sum / f64::max(*count, 1.0)).collect()
    }
}

impl Simulation {
    pub(super) fn page(&self) -> String {
        let (record, unit) = (&self.record, &self.units.power);
        let hours = Vec::from_iter(
            (0..24).step_by(3).map(|hour| (f64::from(hour) / 24.0, format!("{hour}:00"))),
        );
        let imports = [1, 2, 0, 3].into_iter().zip(Compared::NAMES).zip(LOOKS).map(
            |((month, name), look)| Curve {
                name,
                look,
                values: record
                    .mean_day(&record.imports[month])
                    .iter()
                    .map(|energy| energy / record.hours)
                    .collect(),
            },
        );
        let stored = (0..record.times.len())
            .map(|t| record.devices.iter().map(|device| device.levels[t]).sum());
        let stored = Curve { name: "planned", look: LOOKS[2], values: stored.collect() };
        let midnights = record
            .starts
            .iter()
            .enumerate()
            .filter(|(_, start)| time_of_day(**start) == 0)
            .step_by(5);
        let days = Vec::from_iter(
            midnights
                .map(|(t, start)| (t as f64 / record.times.len() as f64, start.day().to_string())),
        );
        let body = html! {
            header { h1 { (self.title()) } }
            @for finding in self.findings() { p { (finding) } }
            @for warning in &self.warnings { p.correction { "Note that " (warning.message) "." } }
            h2 { "The grid's bill, in " (self.units.currency) }
            (self.bills())
            h2 { "Power from the grid on the mean day" }
            (curves(&Vec::from_iter(imports), &hours, unit, "Power from the grid by time of day"))
            h2 { "Energy in all the devices" }
            (curves(&[stored], &days, &format!("{unit}h"), "Stored energy through the month"))
            h2 { "What each member pays, in " (self.units.currency) }
            (self.members_table())
            ul.notes {
                li { "A minus is a credit. In each column the members share the grid's bill by the community's rule." }
                li { "Saved is measured from the member's bill alone, with its devices serving only its own home." }
            }
        };
        standalone(&self.title(), &body)
    }

    fn bills(&self) -> Markup {
        let sums = self.grid_bill.in_order();
        let sizes = sums.map(|sum| sum.parse::<f64>().unwrap_or(0.0).abs());
        let most = sizes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        html! {
            svg viewBox="0 0 480 104" role="img" aria-label="The grid's bill in the four months that are compared" {
                @for row in 0..4 {
                    @let (top, width) = (26 * row, (300.0 * sizes[row] / most).round());
                    text x="0" y=(top + 15) { (Compared::NAMES[row]) }
                    rect class=(LOOKS[row]) x="90" y=(top) width=(width) height="20" {}
                    text x=(96.0 + width) y=(top + 15) { (sums[row]) }
                }
            }
        }
    }

    fn members_table(&self) -> Markup {
        let charge = |amount: &str| match amount.strip_prefix('-') {
            None if amount.parse() != Ok(0.0) => format!("−{amount}"),
            paid => paid.unwrap_or(amount).into(),
        };
        html! {
            table.wide {
                thead { tr { th { "member" } @for name in Compared::NAMES { th { (name) } } th { "saved" } } }
                tbody {
                    @for member in &self.members {
                        tr { td { (member.owner) } @for amount in member.amounts.in_order() { td { (charge(amount)) } } td { (member.saving) } }
                    }
                }
            }
        }
    }
}
