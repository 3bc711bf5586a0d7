//! For each player, proven bounds on what it adds to any coalition in the game (L + W(N)) / 2.
//! `docs/error-bounds.md` has the proofs.

use super::problem::CoalitionProblem;
use super::ranges::of_welfare;
use crate::base::error::Result;
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::{Column, Solver, Stop};

type Range = (f64, f64);

/// The narrowest that the formulation allows. L is at most the sum of all utilities' sizes, and at least
/// -W(N) if a leader can stay idle.
pub(in crate::settlement) fn ranges(
    problem: &CoalitionProblem,
    (is_gnk, is_merit_order): (bool, bool),
    stop: &Stop,
) -> Result<Vec<Range>> {
    let (columns, most) = (&problem.program().columns, problem.most_utility());
    let widest = if problem.obliged.is_empty() { (most + problem.welfare) / 2.0 } else { most };
    let prices = || columns.iter().map(|it| it.cost);
    let (lowest, highest) =
        (prices().fold(f64::INFINITY, f64::min), prices().fold(f64::NEG_INFINITY, f64::max));
    // With all prices positive, the two rules agree in a merit order.
    let is_gnk = is_gnk || (is_merit_order && lowest > 0.0);
    let is_radial = is_merit_order || is_one_radial_period(problem);
    let spread = if is_gnk || is_radial { 0.0 } else { spread_of_welfare(problem, stop)? };
    let range = |own: &Vec<usize>| {
        let utility = along_paths(problem, own, [0.0; 2]);
        let (least, most) = match (is_gnk, is_radial) {
            (true, true) => (utility.0, along_paths(problem, own, [lowest, highest]).1),
            (true, false) => (utility.0, widest),
            (false, true) => {
                along_paths(problem, own, [-1.0, 1.0].map(|it| it * highest.max(-lowest)))
            }
            (false, false) => {
                // A large block, such as a backstop's, can be used only as far as the others allow.
                let is_large = utility.1 - utility.0 > spread;
                let best = |sign: f64| most_utility(problem, own, sign, stop);
                let (least, most) = if is_large { (-best(-1.0)?, best(1.0)?) } else { utility };
                (least - spread / 2.0, most + spread / 2.0)
            }
        };
        Ok((least.max(-widest), most.min(widest)))
    };
    problem.columns.iter().map(range).collect()
}

/// Under voluntary threats, where every player can stay idle. With F the followers' welfare, the game under
/// `mgnk` is (W(S) - F + W(N)) / 2. Under `gnk` it never falls, and is at most W(N).
pub(in crate::settlement) fn voluntary_ranges(
    problem: &CoalitionProblem,
    is_gnk: bool,
) -> Vec<Range> {
    let has_backstop = problem.owners.last() == Some(&BACKSTOP);
    // Half of both sides' dispatches is one dispatch, unless a meter would then both import and export.
    let most_followed =
        match (has_backstop || !problem.model.awards.is_empty(), problem.pairs.is_empty()) {
            (false, _) => problem.welfare,
            (true, true) => 2.0 * problem.welfare,
            (true, false) => problem.most_utility(),
        };
    let crowding = problem.most_crowding().unwrap_or(f64::INFINITY);
    let range = |(least, most): Range| {
        let wide = match is_gnk {
            true => (0.0, problem.welfare),
            false => ((least - most_followed) / 2.0, (most + most_followed) / 2.0),
        };
        // A range that W(N) has cut need not hold without the limits.
        let above = if most < problem.welfare { crowding / 2.0 } else { crowding };
        (wide.0.max(least - crowding / 2.0), wide.1.min(most + above))
    };
    of_welfare(problem).into_iter().map(range).collect()
}

/// Whether two dispatches differ by paths between blocks, any of which can be undone by itself.
fn is_one_radial_period(CoalitionProblem { model, pairs, .. }: &CoalitionProblem) -> bool {
    pairs.is_empty()
        && model.is_flow_network()
        && model.has_radial_limits()
        && model.constraints.iter().all(|key| key.family().is_of_network)
}

/// The range of the sum over these columns of (price x (x' - x) - cost x (x + x')) / 2, where x and x' are
/// a column's power before and after, and the price is that of the block at a path's other end.
fn along_paths(problem: &CoalitionProblem, own: &[usize], prices: [f64; 2]) -> Range {
    let of_column = |&Column { cost, lower, upper, .. }: &Column| {
        let moves = prices.map(|price| [-1.0, 1.0].map(|sign| sign * price * (upper - lower)));
        let moves = moves.into_iter().flatten().map(|gain| (gain - cost * (lower + upper)) / 2.0);
        let ends = (f64::INFINITY, f64::NEG_INFINITY);
        moves.chain([-cost * lower, -cost * upper]).fold(ends, |(a, b), it| (a.min(it), b.max(it)))
    };
    let each = own.iter().map(|&j| of_column(&problem.program().columns[j]));
    each.fold((0.0, 0.0), |sum, it| (sum.0 + it.0 * problem.money, sum.1 + it.1 * problem.money))
}

/// From the worst dispatch's welfare to the best's.
fn spread_of_welfare(problem: &CoalitionProblem, stop: &Stop) -> Result<f64> {
    let all = Vec::from_iter(0..problem.players.len());
    Ok(problem.welfare + problem.relaxed.most_change + most_utility(problem, &all, -1.0, stop)?)
}

/// The most that any dispatch makes of these columns' utility, times `sign`.
fn most_utility(problem: &CoalitionProblem, own: &[usize], sign: f64, stop: &Stop) -> Result<f64> {
    let mut program = problem.program().clone();
    program.columns.iter_mut().for_each(|column| column.cost = 0.0);
    own.iter().for_each(|&j| program.columns[j].cost = sign * problem.program().columns[j].cost);
    let mut solver = Solver::new(program);
    let best = solver.solve(stop)?.expect_optimum()?;
    Ok(-solver.program().cost(&best.x) * problem.money)
}
