//! Divided access: a line's limit toward the backstop belongs to the owners whose power crosses it.
//!
//! flow toward the backstop <= the sum of the members' parts, each from 0 to its share of the limit

use super::snapshot::Snapshot;
use crate::formulation::model::{Constraint, Formulation, Kind};
use crate::grid::{self, Monitored};
use crate::solver::{Column, Row};

/// One side of one branch, and who holds it.
pub(crate) struct Right {
    pub branch: usize,
    /// 1 if its flow is positive toward the backstop, and else -1.
    pub sign: f64,
    /// One bid of each holder, and that holder's share. The shares sum to 1.
    pub holders: Vec<(usize, f64)>,
    /// By bus, the flow toward the backstop for each unit that is sent there.
    crossing: Vec<f64>,
}

/// A bid that is no backstop, at a bus of the region, with its owner and that owner's weight.
pub(crate) struct Site {
    pub bid: usize,
    pub bus: usize,
    pub owner: usize,
    pub weight: f64,
}

impl Right {
    /// In the market's own unit, beyond any flow that circulates. It is infinite without a limit.
    pub fn limit(&self, snapshot: &Snapshot) -> f64 {
        let branch = &snapshot.region.branches[self.branch];
        self.sign
            * (if self.sign > 0.0 { branch.upper } else { branch.lower }
                - snapshot.power_flow.circulating[self.branch])
    }
}

/// The rights to a formulation's limited branches. On a loop, toward the backstop is the way that the
/// flow goes when every site sends it a unit. `sites` are in the order of their owners.
pub(crate) fn rights<'a>(
    model: &'a Formulation,
    backstop: usize,
    sites: &'a [Site],
) -> impl Iterator<Item = Right> + 'a {
    let snapshot = &model.snapshots[0];
    model.limited_branches(0).filter_map(move |branch| {
        let factors = snapshot.power_flow.shift_factors(branch);
        let is_inside =
            |bus: usize| snapshot.region.island[bus] == snapshot.region.island[backstop];
        let to_backstop =
            |bus: usize| if is_inside(bus) { factors[bus] - factors[backstop] } else { 0.0 };
        let sign = sites.iter().map(|site| to_backstop(site.bus)).sum::<f64>().signum();
        let crossing = Vec::from_iter((0..factors.len()).map(|bus| sign * to_backstop(bus)));
        let mut holders =
            Vec::from_iter(sites.iter().filter(|site| crossing[site.bus] > grid::NOISE));
        holders.dedup_by_key(|site| site.owner);
        let (total, count) =
            (holders.iter().map(|site| site.weight).sum::<f64>(), holders.len() as f64);
        let shares = holders
            .iter()
            .map(|it| (it.bid, if total > 0.0 { it.weight / total } else { count.recip() }));
        (count > 0.0).then(|| Right { branch, sign, holders: shares.collect(), crossing })
    })
}

/// Adds the right's row in each period in which some owner could pass its own part. `owner_of` is by bid.
pub(crate) fn divide(model: &mut Formulation, right: &Right, owner_of: &[usize]) {
    let holder =
        |bid: usize| right.holders.binary_search_by_key(&owner_of[bid], |it| owner_of[it.0]).ok();
    for index in 0..model.snapshots.len() {
        let snapshot = &model.snapshots[index];
        let limit = right.limit(snapshot).max(0.0) / model.scale.power;
        // By holder, and last for all others, the most that it can pass its part by.
        let mut excess = Vec::from_iter(right.holders.iter().map(|it| -it.1 * limit).chain([0.0]));
        for (&j, a) in snapshot
            .columns
            .iter()
            .zip(snapshot.per_column(&right.crossing))
            .filter(|it| it.1.abs() > grid::NOISE)
        {
            let (column, whose) =
                (&model.program.columns[j], model.variables[j].bid.and_then(holder));
            excess[whose.unwrap_or(right.holders.len())] +=
                (a * column.lower).max(a * column.upper);
        }
        if !limit.is_finite() || excess.iter().all(|&excess| excess <= 0.0) {
            continue;
        }
        let (flow, _) = model.limit_row(index, Monitored::intact(right.branch));
        let mut terms = Vec::from_iter(flow.entries.into_iter().map(|(j, a)| (j, right.sign * a)));
        for &(bid, share) in right.holders.iter().filter(|it| it.1 * limit > 0.0) {
            terms.push((
                model.add_variable(
                    Some(bid),
                    index,
                    Kind::Access,
                    Column::between(0.0, share * limit),
                ),
                -1.0,
            ));
        }
        model.add_constraint(
            Constraint::Access { snapshot: index, branch: right.branch },
            Row { entries: terms, lower: f64::NEG_INFINITY, upper: 0.0 },
        );
    }
}
