//! For each player, proven bounds on what it adds to any coalition's W. `docs/error-bounds.md` has the
//! proofs. A formulation that a narrow one does not cover gets the wide one.

use rayon::prelude::*;

use super::own_day::Own;
use super::parts;
use super::problem::CoalitionProblem;
use crate::formulation::{Constraint, Kind};
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::exclusive::Pair;
use crate::solver::{Problem, Row, attempt};

type Ranges = Vec<(f64, f64)>;

/// In the game W: the narrower of those from the tariffs, and those that hold without a backstop.
pub(in crate::settlement) fn of_welfare(problem: &CoalitionProblem) -> Ranges {
    let mut ranges = from_bids(problem);
    if let Some(tariffs) = &problem.tariffs {
        let days = each_alone(problem).into_par_iter().zip(parts::most_worth(problem, tariffs));
        let members = ranges.par_iter_mut().zip(days).zip(&problem.owners);
        members.filter(|it| *it.1 != BACKSTOP).for_each(|((range, (own, parts)), _)| {
            let (least, most) = attempt("an owner's range", own.range(&tariffs.boxes))
                .unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
            let most = range.1.min((most + parts) * problem.money);
            *range = (range.0.max(least * problem.money).min(most), most);
        });
    }
    ranges
}

/// Each player's part of the formulation, without the network.
fn each_alone(problem: &CoalitionProblem) -> Vec<Own> {
    let (model, mut local) = (&problem.model, vec![0; problem.players.len()]);
    let mut all = Vec::from_iter(problem.columns.iter().map(|columns| {
        columns.iter().enumerate().for_each(|(k, &j)| local[j] = k);
        let program = Problem {
            columns: columns.iter().map(|&j| model.program.columns[j]).collect(),
            rows: Vec::new(),
        };
        Own { program, pairs: Vec::new(), sites: Default::default(), contested: Vec::new() }
    }));
    let player = |j: usize| problem.players[j].expect("with tariffs there is no link");
    for row in
        model.program.rows[..model.first_network_row()].iter().filter(|row| !row.entries.is_empty())
    {
        let entries = row.entries.iter().map(|&(j, a)| (local[j], a)).collect();
        all[player(row.entries[0].0)].program.rows.push(Row { entries, ..*row });
    }
    for (row, key) in model.program.rows.iter().zip(&model.constraints) {
        let awards = row.entries.iter().filter(|_| matches!(key, Constraint::Reserve { .. }));
        awards.for_each(|&(j, _)| all[player(j)].contested.push(local[j]));
    }
    for pair in &model.pairs {
        all[player(pair.columns[0])]
            .pairs
            .push(Pair { columns: pair.columns.map(|j| local[j]), ..*pair });
    }
    for (period, snapshot) in model.snapshots.iter().enumerate() {
        snapshot.placed_offers().for_each(|(j, offer)| {
            all[player(j)].sites.entry((period, offer.bus)).or_default().push(local[j])
        });
    }
    all
}

/// A player who can stay idle never lowers W.
fn from_bids(problem: &CoalitionProblem) -> Ranges {
    let (players, welfare) = (0..problem.owners.len(), problem.welfare);
    if !problem.obliged.is_empty() {
        let (most, is_obliged) =
            (problem.most_utility(), |player| problem.obliged.iter().any(|it| it.0 == player));
        return players
            .map(|player| (if is_obliged(player) { -most } else { 0.0 }, most))
            .collect();
    }
    let Some(losses) = losses_on_undoing(problem) else {
        return players.map(|_| (0.0, welfare)).collect();
    };
    // Take the best dispatch with the player, and undo its trades. That overloads no line by more than
    // a share of its limit, and dividing all by 1 + that share makes the dispatch feasible again.
    let range = |(loss, overload): (f64, f64)| {
        (0.0, welfare.min((overload * welfare + loss) / (1.0 + overload)))
    };
    losses.into_iter().zip(overloads(problem)).map(range).collect()
}

/// The most welfare that undoing all the paths through a player can lose, if that can be told.
fn losses_on_undoing(problem: &CoalitionProblem) -> Option<Vec<f64>> {
    let (model, columns) = (&problem.model, &problem.program().columns);
    let stores = model.constraints.contains(&Constraint::StorageLevel);
    let is_divided = model.variables.iter().any(|it| it.kind == Kind::Access);
    if is_divided
        || !model.is_flow_network()
        || (stores && (model.pays_to_produce() || !model.has_radial_limits()))
    {
        return None;
    }
    // Energy that is lent from a later period, below the idle level, saves its standing loss.
    let (mut gain, mut is_sink) =
        (1.0, vec![model.variables.iter().all(|it| it.kind != Kind::CyclicEnergy); columns.len()]);
    for (j, retention) in model.carried_energy() {
        (gain, is_sink[j]) = (gain / if columns[j].lower < 0.0 { retention } else { 1.0 }, false);
    }
    let is_energy =
        |j: usize| matches!(model.variables[j].kind, Kind::StoredEnergy | Kind::CyclicEnergy);
    let sells = |j: usize| !is_energy(j) && columns[j].upper > 0.0;
    let value = |j: usize| if is_energy(j) { -columns[j].cost } else { columns[j].cost };
    // Firm energy that is carried on has a value on the way, which any player's paths may hold.
    let (on_the_way, ends): (Vec<_>, Vec<_>) =
        (0..columns.len()).partition(|&j| is_energy(j) && !is_sink[j]);
    let shared: f64 = on_the_way.iter().map(|&j| value(j).max(0.0) * columns[j].size()).sum();
    let prices =
        |selling: bool| ends.iter().filter(move |&&j| sells(j) == selling).map(|&j| value(j));
    let (lowest, highest) = match stores {
        true => (0.0, gain * prices(false).fold(0.0, f64::max)),
        false => (
            prices(true).fold(f64::INFINITY, f64::min),
            prices(false).fold(f64::NEG_INFINITY, f64::max),
        ),
    };
    let mut losses = vec![shared * problem.money; problem.owners.len()];
    for &j in &ends {
        let margin = if sells(j) { highest - value(j) } else { value(j) - lowest };
        losses[problem.players[j]?] += margin.max(0.0) * columns[j].size() * problem.money;
    }
    Some(losses)
}

/// The most that undoing a player's trades can overload a line by, as a share of its limit. Undoing
/// one from s to b adds a[b] - a[s] to the flow. On a tree, trades can be chosen that overload nothing.
fn overloads(problem: &CoalitionProblem) -> Vec<f64> {
    let (model, columns) = (&problem.model, &problem.program().columns);
    let (mut overloads, is_radial) =
        (vec![0.0f64; problem.owners.len()], model.has_radial_limits());
    let rows = model.program.rows.iter().zip(&model.constraints);
    for (row, _) in rows.filter(|(_, key)| !is_radial && matches!(key, Constraint::Limit { .. })) {
        for (sign, room) in [(1.0, row.upper), (-1.0, row.lower)] {
            let mut a = vec![0.0; columns.len()];
            row.entries.iter().for_each(|&(j, entry)| a[j] = sign * entry);
            let sells = |j: &usize| columns[*j].upper > 0.0;
            let seller = (0..a.len()).filter(sells).map(|j| a[j]).fold(f64::INFINITY, f64::min);
            let buyer =
                (0..a.len()).filter(|j| !sells(j)).map(|j| a[j]).fold(f64::NEG_INFINITY, f64::max);
            let added = |j: &usize| {
                columns[*j].size() * if sells(j) { buyer - a[*j] } else { a[*j] - seller }.max(0.0)
            };
            for (overload, own) in overloads.iter_mut().zip(&problem.columns) {
                // 0 / 0 is NaN, which `max` passes over, as `min` does the NaN of an endless overload.
                *overload = overload.max(own.iter().map(added).sum::<f64>() / room.abs());
            }
        }
    }
    overloads
}
