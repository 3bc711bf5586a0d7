//! The same network with angles and flows as variables. It is sparse and has every limit, so it
//! serves to prove and explain that a large grid is infeasible.

use super::snapshot::Snapshot;
use crate::grid::Monitored;
use crate::solver::{Column, Problem, Row};

pub(crate) struct AngleForm {
    /// The snapshot's columns come first. The rows are each bus's balance, each branch's flow, and
    /// then each branch's limits.
    pub program: Problem,
    pub first_limit: usize,
}

impl AngleForm {
    /// `columns` are those of the snapshot's offers and transfers.
    pub fn new(snapshot: &Snapshot, columns: Vec<Column>) -> Self {
        let (region, unit) = (&snapshot.region, snapshot.scale.power);
        let empty = Row { entries: Vec::new(), lower: 0.0, upper: 0.0 };
        let mut program = Problem { columns, rows: vec![empty; region.buses.len()] };
        let is_reference = |bus: usize| region.references[region.island[bus]] == bus;
        let angle =
            |bus| program.add(if is_reference(bus) { Column::fixed(0.0) } else { Column::FREE });
        let angles = Vec::from_iter((0..region.buses.len()).map(angle));
        let flows = Vec::from_iter(region.branches.iter().map(|_| program.add(Column::FREE)));

        // At each bus, what is injected and what arrives sum to zero.
        let rows = &mut program.rows;
        for offer in &snapshot.hard {
            rows[offer.bus].lower -= offer.block.full() / unit;
            rows[offer.bus].upper = rows[offer.bus].lower;
        }
        snapshot
            .offers
            .iter()
            .enumerate()
            .for_each(|(j, offer)| rows[offer.bus].entries.push((j, 1.0)));
        let transfers = (snapshot.offers.len()..)
            .zip(region.transfers.iter().map(|t| (t.from, t.to, 1.0 - t.loss)));
        let branches =
            flows.iter().copied().zip(region.branches.iter().map(|b| (b.from, b.to, 1.0)));
        for (j, (from, to, kept)) in transfers.chain(branches) {
            rows[from].entries.push((j, -1.0));
            rows[to].entries.push((j, kept));
        }

        // angle across - reactance x flow = shift, with the angles in a unit that keeps them near 1
        let reactances = region.branches.iter().map(|branch| branch.reactance.abs());
        let mean = (reactances.sum::<f64>() / flows.len() as f64).max(f64::MIN_POSITIVE);
        for (b, &flow) in region.branches.iter().zip(&flows) {
            let entries =
                vec![(angles[b.from], 1.0), (angles[b.to], -1.0), (flow, -b.reactance / mean)];
            rows.push(Row { entries, lower: b.shift / unit / mean, upper: b.shift / unit / mean });
        }
        let first_limit = rows.len();
        for (b, &flow) in region.branches.iter().zip(&flows) {
            rows.push(Row {
                entries: vec![(flow, 1.0)],
                lower: b.lower / unit,
                upper: b.upper / unit,
            });
        }
        Self { program, first_limit }
    }

    /// Adds the row of this flow's limits.
    pub fn monitor(&mut self, snapshot: &Snapshot, flow: Monitored) {
        let column = |branch: usize| self.program.rows[self.first_limit + branch].entries[0].0;
        let terms =
            snapshot.power_flow.terms(flow).into_iter().map(|(branch, a)| (column(branch), a));
        let [lower, upper] = snapshot.region.bounds(flow).map(|bound| bound / snapshot.scale.power);
        self.program.rows.push(Row::summed(terms, lower, upper));
    }
}
