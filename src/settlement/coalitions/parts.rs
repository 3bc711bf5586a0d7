//! Under divided access, the most that an owner's parts of limits are worth to the others.
//! `docs/error-bounds.md` has the proof.

use std::collections::{BTreeMap, HashMap};

use super::problem::CoalitionProblem;
use super::tariffs::Tariffs;
use crate::formulation::{Constraint, Kind};
use crate::settlement::surpluses::BACKSTOP;

/// How far the others' flows can pass their limits without one owner's parts, in one period. Each is for
/// the lines between members, and then for a line that has every member behind it.
#[derive(Default)]
struct Overflows {
    /// The largest on the owner's way to the backstop.
    in_line: [f64; 2],
    /// The sum of all others.
    apart: [f64; 2],
}

/// By player, in the solvers' unit.
pub(super) fn most_worth(problem: &CoalitionProblem, tariffs: &Tariffs) -> Vec<f64> {
    let (model, players) = (&problem.model, problem.owners.len());
    let player = |j: usize| problem.players[j].expect("with tariffs there is no link");
    let mut home = vec![tariffs.bus; players];
    let offers = model.snapshots.iter().flat_map(|it| it.placed_offers());
    offers.for_each(|(j, offer)| home[player(j)] = offer.bus);
    let (mut overflows, mut factors) =
        (BTreeMap::<(usize, usize), Overflows>::new(), HashMap::new());
    for (row, key) in model.program.rows.iter().zip(&model.constraints) {
        let Constraint::Access { snapshot: period, branch } = *key else { continue };
        let (snapshot, prices) = (&model.snapshots[period], &tariffs.boxes[period]);
        let factors =
            factors.entry(branch).or_insert_with(|| snapshot.power_flow.shift_factors(branch));
        let crosses = |bus: usize| (factors[bus] - factors[tariffs.bus]).round() != 0.0;
        let parts = row.entries.iter().filter(|it| model.variables[it.0].kind == Kind::Access);
        let parts = parts.map(|&(j, _)| (player(j), model.program.columns[j].upper));
        // By player, how far its supply can pass its own part.
        let (mut excess, mut is_past_all) = (vec![0.0f64; players], true);
        parts.clone().for_each(|(holder, part)| excess[holder] = -part);
        for (j, offer) in snapshot.placed_offers() {
            excess[player(j)] += f64::from(crosses(offer.bus)) * model.program.columns[j].upper;
            is_past_all &= crosses(offer.bus) || problem.owners[player(j)] == BACKSTOP;
        }
        let all_excess: f64 = excess.iter().map(|it| it.max(0.0)).sum();
        for (holder, part) in parts {
            let overflow = part.min(all_excess - excess[holder].max(0.0));
            let kind = usize::from(is_past_all);
            let overflows = overflows.entry((holder, period)).or_default();
            match crosses(home[holder]) && !prices.is_crowded_within {
                true => overflows.in_line[kind] = overflows.in_line[kind].max(overflow),
                false => overflows.apart[kind] += overflow,
            }
        }
    }
    let (mut worth, mut displaced) = (vec![0.0; players], vec![0.0f64; players]);
    for ((holder, period), Overflows { in_line, apart }) in overflows {
        // Power that is held back at one line does not reach those nearer to the backstop.
        let (within, past_all) =
            (in_line[0] + apart[0], (in_line[1] - in_line[0]).max(0.0) + apart[1]);
        let prices = &tariffs.boxes[period];
        worth[holder] += within * prices.highest + past_all * prices.export;
        displaced[holder] = displaced[holder].max(within);
    }
    worth.into_iter().zip(displaced).map(|(it, power)| it + power * tariffs.boxes[0].peak).collect()
}
