//! A plan's optimum, by the clearing's own loop and rule for ties, on the staged solver.

use super::plan::Plan;
use super::prices;
use crate::base::error::Result;
use crate::clearing::{Optimiser, break_ties};
use crate::formulation::Limit;
use crate::game::Stop;
use crate::solver::staged::{Curved, Optimum, Staged};
use crate::solver::{Column, Solution, SolveError, optional};

pub(super) struct Solved {
    pub best: Solution,
    /// By snapshot and by bus, in the solvers' unit and times the snapshot's weight.
    pub nodal_duals: Vec<Vec<f64>>,
    /// False if it is not exact, or a rule for ties or for prices could not be computed.
    pub by_the_rules: bool,
}

impl Plan<'_> {
    /// An optimiser that has these limits from the start.
    pub fn optimiser<'a>(
        &'a self,
        limits: impl IntoIterator<Item = Limit>,
        stop: &'a Stop,
    ) -> Optimiser<'a> {
        let mut optimiser = Optimiser::for_scenarios(&self.model, stop);
        optimiser.add_lazy_constraints(limits);
        optimiser
    }

    /// None if nothing is feasible. Of equally good dispatches it gives the one with the least sum of
    /// power^2 / quantity, which shares ties pro rata and trades nothing that is not needed.
    pub fn solve(&self, limits: Vec<Limit>, stop: &Stop) -> Result<Option<Solved>> {
        let mut optimiser = self.optimiser(limits, stop);
        let Some(Optimum { solution: mut best, exact }) =
            self.optimise(&mut optimiser, &self.curved)?
        else {
            return Ok(None);
        };
        let mut nodal_duals = prices::nodal_duals(self, &optimiser, &best.duals);
        let Some(program) = exact else {
            return Ok(Some(Solved { best, nodal_duals, by_the_rules: false }));
        };
        let rule = |j: usize| {
            let size = program.columns[j].size();
            (
                (),
                Some(Column {
                    curvature: if size.is_finite() { size.recip() } else { 1.0 },
                    ..Column::FREE
                }),
            )
        };
        let solve = |it: &mut Optimiser| {
            Ok(self.optimise(it, &[])?.and_then(|it| it.exact.and(Some(it.solution))))
        };
        let even =
            optional("breaking ties", break_ties(&optimiser, (&program, &best), rule, solve))?;
        let chosen = prices::choose(self, optimiser, program, best.clone(), &mut nodal_duals);
        let by_the_rules = optional("choosing among prices", chosen)?.is_some() && even.is_some();
        best.x = even.unwrap_or(best.x);
        Ok(Some(Solved { best, nodal_duals, by_the_rules }))
    }

    fn staged<'a>(&self, optimiser: &'a Optimiser, curved: &'a [Curved]) -> Staged<'a> {
        Staged { program: optimiser.program(), curved, linking: self.linking, stop: optimiser.stop }
    }

    fn optimise(&self, optimiser: &mut Optimiser, curved: &[Curved]) -> Result<Option<Optimum>> {
        let solve = |it: &mut Optimiser| {
            let near = self.approach(it, curved)?;
            self.staged(it, curved).polish(near)
        };
        optimiser.until_within_limits(solve, |best| best.as_ref().map(|it| &it.solution.x))
    }

    /// The optimum to a few digits, within all limits.
    pub fn approach(
        &self,
        optimiser: &mut Optimiser,
        curved: &[Curved],
    ) -> Result<Result<Solution, SolveError>> {
        optimiser.until_within_limits(
            |it| Ok(self.staged(it, curved).approach()),
            |near| near.as_ref().ok().map(|it| &it.x),
        )
    }
}
