//! Linear programs in which some columns are whole numbers, on the general path.

use highs::{HighsModelStatus, HighsSolutionStatus};

use super::linear::refused;
use super::{Column, Problem, Row, Stop, general, interrupt};
use crate::base::error::Result;
use crate::base::tolerance::{FEASIBILITY, MIP_GAP, TIE};

/// HiGHS is given this much longer than the `Stop`, whose error is then the one that is reported.
const GRACE_SECONDS: f64 = 0.001;

/// When a search ends before it is complete.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    /// The search then gives the best that it has found.
    pub most_nodes: i32,
    /// Only points that cost less are of interest.
    pub cutoff: f64,
    pub stop: &'a Stop,
}

impl<'a> Effort<'a> {
    /// A search that goes on until it has a proof.
    pub fn complete(stop: &'a Stop) -> Self {
        Self { most_nodes: i32::MAX, cutoff: f64::INFINITY, stop }
    }
}

/// When the best point so far will do.
#[derive(Clone, Copy)]
pub(crate) struct Patience {
    /// As a share of its cost.
    pub gap: f64,
    pub seconds: f64,
}

impl Patience {
    const ENDLESS: Self = Self { gap: 0.0, seconds: f64::INFINITY };
}

/// Which function a search is for.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Usual,
    Large,
    Counting,
}

#[derive(Clone)]
pub(crate) struct Found {
    /// None if no point was found.
    pub x: Option<Vec<f64>>,
    /// No point costs less. It is infinite if none is feasible.
    pub bound: f64,
}

/// Curvatures are ignored. `binary` lists the columns that must be whole.
pub(crate) fn solve(program: &Problem, binary: &[usize], effort: Effort) -> Result<Found> {
    search(program, binary, effort, Kind::Usual, Patience::ENDLESS)
}

/// As `solve`, for as long as is worth while. Presolve is off: with many columns it takes longer
/// than the search, and does not look at the clock.
pub(crate) fn solve_within(
    program: &Problem,
    binary: &[usize],
    effort: Effort,
    patience: Patience,
) -> Result<Found> {
    search(program, binary, effort, Kind::Large, patience)
}

/// As `solve`, where many switches are alike, and what matters is how many are on. That count
/// becomes a whole column too, which presolve would only take out again. Such a search is short, and
/// searches within it for a first point would take a third of its time.
pub(super) fn solve_counting(
    mut program: Problem,
    mut switches: Vec<usize>,
    effort: Effort,
) -> Result<Found> {
    let count = program.add(Column { upper: switches.len() as f64, ..Column::default() });
    let entries = switches.iter().map(|&j| (j, 1.0)).chain([(count, -1.0)]).collect();
    program.rows.push(Row { entries, lower: 0.0, upper: 0.0 });
    switches.push(count);
    search(&program, &switches, effort, Kind::Counting, Patience::ENDLESS)
}

fn search(
    program: &Problem,
    binary: &[usize],
    effort: Effort,
    kind: Kind,
    patience: Patience,
) -> Result<Found> {
    let mut model = general::model(program, binary)?;
    model.set_option("threads", 1);
    model.set_option("presolve", if kind == Kind::Usual { "choose" } else { "off" });
    model.set_option("mip_rel_gap", patience.gap.max(TIE / 10.0));
    // A search asks for no interrupt while it presolves or solves a node, but it does look at the clock.
    model.set_option(
        "time_limit",
        patience.seconds.max(0.0).min(effort.stop.seconds_left() + GRACE_SECONDS),
    );
    model.set_option("mip_abs_gap", MIP_GAP);
    model.set_option("mip_feasibility_tolerance", 10.0 * FEASIBILITY);
    model.set_option("mip_heuristic_run_feasibility_jump", false);
    model.set_option("mip_max_nodes", effort.most_nodes);
    if effort.cutoff.is_finite() {
        // Whoever gives a cutoff has searched already, and wants a proof.
        model.set_option("objective_bound", effort.cutoff);
        model.set_option("mip_pscost_minreliable", 0);
    }
    if effort.cutoff.is_finite() || kind == Kind::Counting {
        for heuristic in ["rins", "rens", "root_reduced_cost"] {
            model.set_option(format!("mip_heuristic_run_{heuristic}"), false);
        }
    }
    let solved = interrupt::run(model, effort.stop)?.map_err(refused)?;
    let feasible = solved.primal_solution_status() == HighsSolutionStatus::Feasible;
    let x = feasible.then(|| solved.get_solution().columns().to_vec());
    let bound = match solved.status() {
        HighsModelStatus::Infeasible | HighsModelStatus::ObjectiveBound => f64::INFINITY,
        // Without whole columns it is a linear program, which has no such bound.
        HighsModelStatus::Optimal if binary.is_empty() => solved.objective_value(),
        HighsModelStatus::ReachedTimeLimit if binary.is_empty() => f64::NEG_INFINITY,
        HighsModelStatus::Optimal
        | HighsModelStatus::ReachedSolutionLimit
        | HighsModelStatus::ReachedTimeLimit => {
            solved.double_info_value(c"mip_dual_bound").map_err(refused)?
        }
        _ => return Err(refused(highs::HighsStatus::Error)),
    };
    Ok(Found { x: x.filter(|x| program.cost(x) < effort.cutoff), bound: bound.min(effort.cutoff) })
}
