//! What an owner adds lies between its best days at the worst and at the best prices that the tariffs
//! allow. `docs/error-bounds.md` has the proof.

use std::collections::BTreeMap;

use super::tariffs::PriceBox;
use crate::solver::exclusive::Pair;
use crate::solver::sparse::{Branching, Equations};
use crate::solver::{Column, Problem, Row, SolveError, Stop};

/// One owner's own variables, rows and pairs, numbered from zero.
pub(super) struct Own {
    pub program: Problem,
    pub pairs: Vec<Pair>,
    /// By period and bus, its offers.
    pub sites: BTreeMap<(usize, usize), Vec<usize>>,
    /// Its awards of reserves that others may have filled.
    pub contested: Vec<usize>,
}

impl Own {
    /// What it adds to any coalition, but for its parts of limits, in the solvers' unit.
    pub fn range(&self, boxes: &[PriceBox]) -> Result<(f64, f64), SolveError> {
        let shared = boxes.iter().map(|it| it.shared).fold(0.0, f64::max);
        Ok((self.worst(boxes)?, self.best(boxes)? + shared))
    }

    /// Its best day when it buys at the highest prices, pays for a peak of its own, and sells at the
    /// lowest where it surely can.
    fn worst(&self, boxes: &[PriceBox]) -> Result<f64, SolveError> {
        let (mut program, mut imports) = (self.program.clone(), BTreeMap::<usize, Vec<_>>::new());
        self.contested.iter().for_each(|&j| program.columns[j].upper = 0.0);
        for (&(period, _), offers) in &self.sites {
            let (prices, most) = (
                &boxes[period],
                offers.iter().map(|&j| self.program.columns[j].size()).sum::<f64>(),
            );
            let exported = if prices.exports_freely { most } else { 0.0 };
            let bought = program.add(Column { cost: prices.highest, ..Column::between(0.0, most) });
            let sold =
                program.add(Column { cost: prices.lowest, ..Column::between(-exported, 0.0) });
            program.rows.push(Row::summed(
                offers.iter().chain(&[bought, sold]).map(|&j| (j, 1.0)),
                0.0,
                0.0,
            ));
            imports.entry(period).or_default().push((bought, 1.0));
        }
        if boxes[0].peak > 0.0 {
            let most = imports.values().flatten().map(|it| program.columns[it.0].upper).sum();
            let peak = program.add(Column { cost: boxes[0].peak, ..Column::between(0.0, most) });
            let row = |terms: Vec<_>| {
                Row::summed(terms.into_iter().chain([(peak, -1.0)]), f64::NEG_INFINITY, 0.0)
            };
            program.rows.extend(imports.into_values().map(row));
        }
        Ok(-least_costs(&program, &self.pairs)?[1])
    }

    /// Its net power x is between two ends, so at any price in the box it earns at most the chord of
    /// max(highest x, lowest x) between them. A block that any such price decides is fixed first. It can also
    /// lower the peak by the most that it ever supplies.
    fn best(&self, boxes: &[PriceBox]) -> Result<f64, SolveError> {
        let (mut program, mut constant, mut is_tied) =
            (self.program.clone(), 0.0, vec![false; self.program.columns.len()]);
        program.rows.iter().flat_map(|row| &row.entries).for_each(|it| is_tied[it.0] = true);
        let mut supplies = vec![0.0; boxes.len()];
        for (&(period, _), offers) in &self.sites {
            let (PriceBox { lowest, highest, peak, .. }, mut ends) = (boxes[period], [0.0; 2]);
            for &j in offers {
                let column = &mut program.columns[j];
                if !is_tied[j] && column.cost >= highest + peak {
                    column.upper = column.lower;
                } else if !is_tied[j] && column.cost <= lowest {
                    column.lower = column.upper;
                }
                ends = [ends[0] + column.lower, ends[1] + column.upper];
            }
            supplies[period] += ends[1].max(0.0);
            let [least, most] = ends.map(|net| (highest * net).max(lowest * net));
            let slope = if ends[1] > ends[0] {
                ((most - least) / (ends[1] - ends[0])).clamp(lowest, highest)
            } else {
                0.0
            };
            constant += (least - slope * ends[0]).max(most - slope * ends[1]);
            offers.iter().for_each(|&j| program.columns[j].cost -= slope);
        }
        constant += boxes[0].peak * supplies.into_iter().fold(0.0, f64::max);
        Ok(constant - least_costs(&program, &[])?[0])
    }
}

/// As `Branching::bracket`, from cold.
fn least_costs(program: &Problem, pairs: &[Pair]) -> Result<[f64; 2], SolveError> {
    Branching::new(&Equations::new(program), &[]).bracket(pairs, &Stop::never())
}
