//! A day of many stores, from the optimum of its Dantzig-Wolfe decomposition. That work grows with the stores,
//! where the barrier method needs more steps as well. The answer stands only once it is polished exactly.

use super::optimiser::Optimiser;
use crate::base::tolerance::{AGREEMENT, FEASIBILITY};
use crate::formulation::{Constraint, Decomposed, Formulation, Kind};
use crate::solver::dantzig_wolfe::DantzigWolfe;
use crate::solver::{Outcome, Problem, Solution, attempt};

/// With fewer stores the barrier method is as fast.
const MANY_STORES: usize = 100;
/// For each row of the program. It is about what the barrier method takes, which a failure so at most doubles.
const MOST_WORK: u64 = 20_000;

type Interval = (f64, f64);
const ANY: Interval = (f64::NEG_INFINITY, f64::INFINITY);

impl Optimiser<'_> {
    /// None if it does not apply, or gave no proven optimum.
    pub(super) fn solve_decomposed(&mut self) -> Option<Outcome> {
        let (model, program) = (self.model, self.program());
        let private = model.constraints.iter().filter(|it| it.family().is_within_a_store).count();
        // Where burning energy pays, a store's net power does not tell its level.
        let suits = private >= MANY_STORES * model.snapshots.len()
            && program.rows.len() - private <= DantzigWolfe::MOST_LINKING_ROWS
            && !model.pays_to_produce();
        suits.then_some(())?;
        let all = Vec::from_iter(0..program.columns.len());
        let mut parts = model.decompose((program, &[]), [&all].into_iter(), |_, _, _| false)?;
        parts.blocks.steps.iter_mut().for_each(|step| step.is_shared = false);
        let mut solver = DantzigWolfe::new(&parts.blocks);
        solver.most_work = MOST_WORK * program.rows.len() as u64;
        solver.set(0, true);
        attempt("decomposition", solver.solve(self.stop))?;
        let near = whole_point(model, program, &parts, solver)?;
        attempt("polish", self.solver.polish(&near, self.stop)).map(Outcome::Optimal)
    }
}

/// None if a store's net powers break its bounds, as they can where it moves both ways at once.
fn whole_point(
    model: &Formulation,
    program: &Problem,
    parts: &Decomposed,
    solver: DantzigWolfe,
) -> Option<Solution> {
    let (pools, schedules, linking) = solver.into_optimum();
    let (x, duals) = (vec![0.0; program.columns.len()], vec![0.0; program.rows.len()]);
    let (mut point, mut ends) = (Solution { x, duals }, vec![(0.0, 0.0); pools.len()]);
    parts.blocks.origins.iter().zip(linking).for_each(|(&row, dual)| point.duals[row] = dual);
    for &(j, pool) in &parts.singles {
        ends[pool] =
            (ends[pool].0 + program.columns[j].lower, ends[pool].1 + program.columns[j].upper);
    }
    for &(j, pool) in parts.singles.iter().filter(|it| ends[it.1].0 < ends[it.1].1) {
        let (column, share) =
            (&program.columns[j], (pools[pool] - ends[pool].0) / (ends[pool].1 - ends[pool].0));
        point.x[j] = column.lower + share * (column.upper - column.lower);
    }
    let reduced = program.reduced_costs(&point);
    for (columns, nets) in parts.stores.iter().zip(schedules.chunks(parts.blocks.length + 1)) {
        Store { model, program, parts, reduced: &reduced }.complete(columns, nets, &mut point)?;
    }
    Some(point)
}

struct Store<'a> {
    model: &'a Formulation,
    program: &'a Problem,
    parts: &'a Decomposed,
    /// At the linking rows' duals alone.
    reduced: &'a [f64],
}

/// What one period's columns ask of the dual y of its level's row: that it is within `own`, and that
/// y - `retention` x the next one is within `carried`.
struct Conditions {
    row: usize,
    own: Interval,
    carried: Interval,
    retention: f64,
}

/// Where rounding leaves no common point, the one between them.
fn common(a: Interval, b: Interval) -> Interval {
    let (lower, upper) = (a.0.max(b.0), a.1.min(b.1));
    if lower <= upper { (lower, upper) } else { (lower.midpoint(upper), lower.midpoint(upper)) }
}

impl Store<'_> {
    /// Sets a store's columns from its net powers, and its levels' duals to be complementary to them.
    fn complete(&self, columns: &[usize], nets: &[f64], point: &mut Solution) -> Option<()> {
        let variables = &self.model.variables;
        let periods = columns.chunk_by(|&a, &b| variables[a].snapshot == variables[b].snapshot);
        let mut level = 0.0;
        let each = periods
            .zip(nets)
            .map(|(columns, &net)| self.period(columns, net, &mut level, &mut point.x));
        let mut periods = each.collect::<Option<Vec<_>>>()?;
        let mut next = (0.0, 0.0);
        for Conditions { own, carried, retention, .. } in periods.iter_mut().rev() {
            *own = common(*own, (carried.0 + *retention * next.0, carried.1 + *retention * next.1));
            next = *own;
        }
        let mut allowed = ANY;
        for Conditions { row, own, carried, retention } in periods {
            // The middle leaves fewest columns tied that need not be.
            let ends = common(own, allowed);
            let dual = Some(ends.0.midpoint(ends.1)).filter(|it| it.is_finite());
            point.duals[row] = dual.unwrap_or(0f64.max(ends.0).min(ends.1));
            allowed = (
                (point.duals[row] - carried.1) / retention,
                (point.duals[row] - carried.0) / retention,
            );
        }
        Some(())
    }

    fn period(
        &self,
        columns: &[usize],
        net: f64,
        level: &mut f64,
        x: &mut [f64],
    ) -> Option<Conditions> {
        let in_levels = |j: usize| {
            let is_level =
                |row: usize| self.model.constraints.get(row) == Some(&Constraint::StorageLevel);
            self.parts.by_column.line(j).iter().copied().filter(move |it| is_level(it.0))
        };
        let of_kind = |kind: Kind| {
            columns.iter().copied().filter(move |&j| self.model.variables[j].kind == kind)
        };
        // A column that can rise has a reduced cost of at least zero, and one that can fall of at most that.
        let allows = |j: usize, x: f64, entry: f64| {
            let (column, dual) = (&self.program.columns[j], self.reduced[j] / entry);
            let (can_fall, can_rise) =
                (x > column.lower + FEASIBILITY, x < column.upper - FEASIBILITY);
            (if can_fall { dual } else { ANY.0 }, if can_rise { dual } else { ANY.1 })
        };
        let (mut own, mut carried) = (ANY, ANY);
        for j in of_kind(Kind::StoragePower) {
            let (column, (_, entry)) = (&self.program.columns[j], in_levels(j).next()?);
            x[j] = net.clamp(column.lower, column.upper);
            (*level, own) = (*level - entry * x[j], common(own, allows(j, x[j], entry)));
        }
        // The firm part is worth more than the free one, so it is filled first.
        let (free, firm) =
            (of_kind(Kind::StoredEnergy).next()?, of_kind(Kind::StoredEnergy).nth(1));
        let mut left = *level;
        for j in firm.into_iter().chain([free]) {
            let (column, floor) = (&self.program.columns[j], self.program.columns[free].lower);
            x[j] = (if j == free { left } else { left - floor }).clamp(column.lower, column.upper);
            (left, carried) = (left - x[j], common(carried, allows(j, x[j], 1.0)));
        }
        (left.abs() <= AGREEMENT).then_some(())?;
        let retention = in_levels(free).find(|it| it.1 < 0.0).map_or(1.0, |it| -it.1);
        *level *= retention;
        Some(Conditions { row: in_levels(free).find(|it| it.1 > 0.0)?.0, own, carried, retention })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::formulation::formulate;
    use crate::market::{Market, Recipe};
    use crate::solver::{Solver, Stop};

    #[test]
    fn its_optimum_is_that_of_the_simplex_method() {
        for seed in 0..4 {
            let recipe = Recipe {
                buses: 1,
                lines: None,
                seed,
                unlimited: false,
                homes: Some(180),
                days: 1,
                periods_a_day: 12,
            };
            let mut day = serde_json::to_value(recipe.generate().unwrap()).unwrap();
            let stores = day["bids"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .filter_map(|it| it.get_mut("storage"));
            for store in stores.step_by(3) {
                (store["standing_loss"], store["minimum"]) =
                    (json!(0.01 * (seed % 2) as f64), json!(seed));
            }
            let (market, stop) = (Market::read(day.to_string()).unwrap(), &Stop::never());
            let model = formulate(&market, stop).unwrap().remove(0);
            let mut optimiser = Optimiser::new(&model, stop);
            let found = optimiser.solve_decomposed().unwrap().expect_optimum().unwrap();
            let program = optimiser.program();
            let expected =
                Solver::new(program.clone()).solve(stop).unwrap().expect_optimum().unwrap();
            assert!(
                (program.cost(&found.x) / program.cost(&expected.x) - 1.0).abs() < 1e-10,
                "{seed}"
            );
        }
    }
}
