//! One schedule among equally good ones.
//!
//! Storage first works as little and as evenly as it can: the least sum of
//! (rating + power)^2 / rating. Then blocks and links share as they do in a single period.

use super::optimiser::DayOptimiser;
use crate::clearing::ties::shared;
use crate::solver::{Column, Solution, optimal_face};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Stored,
    Level,
    Block,
    Link,
}

/// None if the choice could not be computed.
pub(super) fn share(optimiser: &DayOptimiser, best: &Solution) -> Option<Vec<f64>> {
    let (day, (face, tied)) = (optimiser.day, optimal_face(optimiser.program(), best));
    let mut kinds = vec![Kind::Link; best.x.len()];
    day.offers()
        .for_each(|(j, offer)| kinds[j] = if offer.stored { Kind::Stored } else { Kind::Block });
    day.stores.iter().for_each(|store| kinds[store.columns.clone()].fill(Kind::Level));
    let of_kind = |kind| tied.iter().copied().filter(|&j| kinds[j] == kind).collect::<Vec<_>>();
    let (mut chooser, mut x) = (optimiser.branch_off(face), best.x.clone());
    for kind in [Kind::Stored, Kind::Level, Kind::Block, Kind::Link] {
        let columns = of_kind(kind);
        // The levels follow from the power.
        if kind != Kind::Level && !columns.is_empty() {
            for &j in &columns {
                let column = chooser.program().columns[j];
                let shared = || {
                    let period = day.period_of(j);
                    shared(&day.periods[period], j - day.columns_of(period).start, column)
                };
                let goal = match kind {
                    Kind::Stored => Column { cost: -shared().cost, ..shared() },
                    Kind::Block => shared(),
                    _ => Column { curvature: 1.0, ..column },
                };
                chooser.set_column(j, goal);
            }
            let chosen = chooser.optimise_from(x.clone()).ok()??.x;
            // Where there was no choice, the simplex method's answer has less rounding.
            if chosen.iter().zip(&x).any(|(new, old)| (new - old).abs() > 1e-12) {
                x = chosen;
            }
        }
        columns.into_iter().for_each(|j| chooser.set_column(j, Column::fixed(x[j])));
    }
    Some(x)
}
