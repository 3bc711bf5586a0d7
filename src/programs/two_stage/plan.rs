//! Both stages as one program (Dahlin, 3.24 to 3.31, and 4.13).
//!
//! minimise    primary cost + (1 - weight) E[later cost] + weight CVaR[later cost]
//! subject to  the network's limits a day ahead, and again in each scenario on both stages' sum
//!             a load's purchases + its reliefs >= its demand - its renewable, in each scenario
//!
//! CVaR = the least, over v, of v + E[max(0, cost - v)] / (1 - level).

use super::document::Risk;
use super::market::Market;
use super::prices::Worths;
use super::stage::Stage;
use crate::clearing::Limit;
use crate::error::Result;
use crate::game::Stop;
use crate::solver::staged::{Curved, Optimum, Staged};
use crate::solver::{Column, Program, Row, Solution, optimal_face};

/// A scenario that weighs less than this share of the mean has no say in the day ahead to speak of,
/// and its prices would be rounding divided by its weight.
pub(super) const WEIGHTLESS: f64 = 1e-4;

pub(super) struct Solved {
    pub best: Solution,
    pub worths: Worths,
    /// False if it is not exact, or a rule for ties or for prices could not be computed.
    pub by_the_rules: bool,
}

pub(super) struct Plan<'a> {
    pub market: &'a Market,
    problem: Staged,
    /// None where the day ahead is settled already.
    pub day_ahead: Option<Stage>,
    pub recourses: Vec<Recourse>,
    /// Costs are multiplied by this, so that a scenario's are near 1 however many there are.
    pub scale: f64,
}

/// One scenario's part.
pub(super) struct Recourse {
    pub scenario: usize,
    pub stage: Stage,
    /// By load: the row of its need, and the columns of its reliefs.
    pub needs: Vec<(usize, Vec<usize>)>,
    /// Its own columns, with their costs before any weight.
    costs: Vec<(usize, Column)>,
    /// Its cost's weight, and the row whose dual adds to that.
    weight: f64,
    tail: Option<usize>,
}

impl Recourse {
    pub fn weight(&self, duals: &[f64]) -> f64 {
        self.weight - self.tail.map_or(0.0, |row| duals[row].min(0.0))
    }
}

impl<'a> Plan<'a> {
    /// Each of the scenarios comes with its probability.
    pub fn new(
        market: &'a Market,
        scenarios: &[(usize, f64)],
        risk: Option<Risk>,
        stop: &Stop,
    ) -> Self {
        let (mut problem, scale) = (Staged::until(stop.clone()), scenarios.len() as f64);
        let model = market.day_ahead.with_in_its_units(market.day_ahead.offers.clone());
        let day_ahead = Stage::new(model, &[], &mut problem.program);
        problem.program.columns =
            Vec::from_iter(day_ahead.model.columns().iter().map(|it| it.weighted(scale)));
        let risk = risk.filter(|risk| risk.weight > 0.0);
        // No cost is negative, so this bound decides nothing.
        let threshold = risk.map(|risk| {
            problem.program.add(Column { cost: scale * risk.weight, lower: -1.0, ..Column::FREE })
        });
        problem.joints.columns = problem.program.columns.len();
        let mut plan =
            Self { market, problem, day_ahead: Some(day_ahead), recourses: Vec::new(), scale };
        for &(scenario, probability) in scenarios {
            plan.add_scenario(
                scenario,
                scale * probability * (1.0 - risk.map_or(0.0, |it| it.weight)),
            );
            if let Some((risk, threshold)) = risk.zip(threshold).filter(|_| probability > 0.0) {
                plan.add_tail(threshold, scale * probability * risk.weight / (1.0 - risk.level));
            }
        }
        plan
    }

    /// The best real time in each of these scenarios, after a day ahead that `x` starts with.
    pub fn after(market: &'a Market, x: &[f64], scenarios: &[usize], stop: &Stop) -> Self {
        let columns = x[..market.buses.len()].iter().copied().map(Column::fixed).collect();
        let problem = Staged {
            program: Program { columns, rows: Vec::new() },
            ..Staged::until(stop.clone())
        };
        let mut plan = Self { market, problem, day_ahead: None, recourses: Vec::new(), scale: 1.0 };
        scenarios.iter().for_each(|&scenario| plan.add_scenario(scenario, 1.0));
        plan
    }

    fn add_scenario(&mut self, scenario: usize, weight: f64) {
        let (Market { day_ahead, scenarios, .. }, program) =
            (self.market, &mut self.problem.program);
        let (own, members) = (&scenarios[scenario], day_ahead.offers.len());
        // The short rows come first, to be eliminated first.
        let first_need = program.rows.len();
        let need = |power: f64| Row {
            entries: Vec::new(),
            lower: power / day_ahead.power_unit,
            upper: f64::INFINITY,
        };
        program.rows.extend(own.needs.iter().map(|it| need(it.power)));
        let model = day_ahead.with_in_its_units([&day_ahead.offers[..], &own.offers].concat());
        let stage = Stage::new(model, &Vec::from_iter(0..members), program);
        let mut costs: Vec<_> =
            stage.columns.iter().copied().zip(stage.model.columns()).skip(members).collect();
        let (loads, mut needs) = (own.needs.len(), Vec::new());
        for (load, need) in own.needs.iter().enumerate() {
            let bought =
                [members, members + own.offers.len()].map(|end| stage.columns[end - loads + load]);
            let reliefs = need.reliefs.iter().map(|block| {
                let column = day_ahead.column(block);
                costs.push((program.add(column), column));
                program.columns.len() - 1
            });
            let reliefs: Vec<usize> = reliefs.collect();
            let entries =
                bought.map(|j| (j, -1.0)).into_iter().chain(reliefs.iter().map(|&j| (j, 1.0)));
            program.rows[first_need + load].entries = entries.collect();
            needs.push((first_need + load, reliefs));
        }
        costs.iter().for_each(|&(j, column)| program.columns[j] = column.weighted(weight));
        self.recourses.push(Recourse { scenario, stage, needs, costs, weight, tail: None });
    }

    /// The last scenario's cost <= the threshold + an excess that costs `weight`.
    fn add_tail(&mut self, threshold: usize, weight: f64) {
        let (Staged { program, curved, .. }, Some(last)) =
            (&mut self.problem, self.recourses.last_mut())
        else {
            return;
        };
        let excess = program.add(Column { cost: weight, lower: 0.0, ..Column::FREE });
        let costs = || last.costs.iter().filter(|(_, column)| column.lower < column.upper);
        let linear =
            costs().map(|&(j, column)| (j, column.cost)).chain([(threshold, -1.0), (excess, -1.0)]);
        let curvatures = costs().map(|&(j, column)| (j, column.curvature)).filter(|it| it.1 > 0.0);
        let (row, curvatures): (_, Vec<_>) = (program.rows.len(), curvatures.collect());
        program.rows.push(Row::summed(linear, f64::NEG_INFINITY, 0.0));
        curved.extend((!curvatures.is_empty()).then_some(Curved { row, curvatures }));
        last.tail = Some(row);
    }

    /// None if nothing is feasible. Of equally good dispatches it gives the one with the least sum of
    /// power^2 / quantity, which shares ties pro rata and trades nothing that is not needed.
    pub fn solve(&mut self) -> Result<Option<Solved>> {
        let Some(Optimum { solution: mut best, exact }) = self.within_limits()? else {
            return Ok(None);
        };
        let (mut worths, stop) = (Worths::of(self, &best.duals), self.problem.stop.clone());
        let Some(program) = exact else {
            return Ok(Some(Solved { best, worths, by_the_rules: false }));
        };
        let is_chosen = worths.choose(self, &program, &best, Staged::until(stop.clone()))?;
        let (mut face, tied) = optimal_face(&program, &best);
        for column in tied {
            let size = face.columns[column].size();
            face.columns[column].curvature = if size.is_finite() { size.recip() } else { 1.0 };
        }
        (self.problem.program, self.problem.curved) = (face, Vec::new());
        let even = self.within_limits().ok().flatten().filter(|it| it.exact.is_some());
        stop.check()?;
        let by_the_rules = is_chosen && even.is_some();
        best.x = even.map_or(best.x, |even| even.solution.x);
        Ok(Some(Solved { best, worths, by_the_rules }))
    }

    fn within_limits(&mut self) -> Result<Option<Optimum>> {
        loop {
            let near = self.approach();
            let best = self.problem.finish(near)?;
            if !best.as_ref().is_some_and(|best| self.watch_broken(&best.solution.x)) {
                return Ok(best);
            }
        }
    }

    /// The optimum to a few digits, within all limits.
    pub fn approach(&mut self) -> Option<Solution> {
        loop {
            let near = self.problem.approach()?;
            if !self.watch_broken(&near.x) {
                return Some(near);
            }
        }
    }

    /// Each scenario's, and then the day ahead.
    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.recourses.iter().map(|it| &it.stage).chain(&self.day_ahead)
    }

    /// For each of the `stages`, the limits that may bind near `x`.
    pub fn likely_limits(&self, x: &[f64]) -> Vec<Vec<Limit>> {
        self.stages().map(|stage| stage.likely_limits(x)).collect()
    }

    /// Adds a list of limits to each of the `stages`.
    pub fn watch(&mut self, limits: &[Vec<Limit>]) {
        let stages = self.recourses.iter_mut().map(|it| &mut it.stage).chain(&mut self.day_ahead);
        stages
            .zip(limits)
            .for_each(|(stage, limits)| stage.watch(limits, &mut self.problem.program));
    }

    fn watch_broken(&mut self, x: &[f64]) -> bool {
        let later = self.recourses.iter_mut().map(|it| &mut it.stage);
        let stages = self.day_ahead.iter_mut().chain(later);
        stages
            .map(|stage| stage.watch_broken(x, &mut self.problem.program))
            .filter(|&it| it)
            .count()
            > 0
    }
}
