//! One dispatch among equally good ones.
//!
//! It minimises the sum over tied blocks of (quantity not taken)^2 / quantity. That shares pro rata
//! wherever the lines allow, and lets a buyer and a seller at one price trade all that they can.
//! Links then carry as little as they can, by the sum of squares.

use super::Model;
use super::optimiser::{Dispatch, Optimiser};
use crate::solver::{Column, Program, null_space, optimal_face};

/// The chosen dispatch, with the duals of `best`. None if the choice could not be computed.
pub(super) fn share(optimiser: &Optimiser, best: &Dispatch) -> Option<Dispatch> {
    let (face, tied) = optimal_face(optimiser.program(), &best.solution);
    if is_a_point(&face, &tied) {
        return Some(best.clone());
    }
    let offers = optimiser.model.offers.len();
    let (blocks, links): (Vec<usize>, Vec<usize>) = tied.iter().partition(|&&j| j < offers);
    let mut chooser = optimiser.branch_off(face, &best.solution.x);
    let mut chosen = best.clone();
    for &j in &blocks {
        chooser.set_column(j, shared(optimiser.model, j, chooser.program().columns[j]));
    }
    if !blocks.is_empty() {
        chosen = chooser.optimise().ok()??;
    }
    if !links.is_empty() {
        blocks.iter().for_each(|&j| chooser.set_column(j, Column::fixed(chosen.solution.x[j])));
        links.iter().for_each(|&j| {
            chooser.set_column(j, Column { curvature: 1.0, ..chooser.program().columns[j] })
        });
        chosen = chooser.optimise().ok()??;
    }
    chosen.solution.duals.clone_from(&best.solution.duals);
    Some(chosen)
}

/// The column of the model's offer `index`, costing (quantity not taken)^2 / 2 quantity and a
/// constant.
pub(super) fn shared(model: &Model, index: usize, column: Column) -> Column {
    let (full, cut) = (column.lower + column.upper, model.offers[index].cut);
    let quantity = full.abs() + cut.quantity / model.power_unit;
    let left = 1.0 - cut.self_traded / model.power_unit / quantity;
    Column { cost: -full.signum() * left, curvature: 1.0 / quantity, ..column }
}

/// Whether the tight rows alone determine the tied columns.
fn is_a_point(face: &Program, tied: &[usize]) -> bool {
    let tight = face.rows.iter().filter(|row| row.lower == row.upper);
    if tied.len() > tight.clone().count() {
        return false;
    }
    let on_tied = tight.map(|row| {
        let coefficient = |j: &usize| {
            row.entries.binary_search_by_key(j, |entry| entry.0).map_or(0.0, |k| row.entries[k].1)
        };
        tied.iter().map(coefficient).collect()
    });
    null_space(tied.len(), on_tied).is_empty()
}
