//! Scenario screening: a cheap guess at the limits that matter, since each round of finding them
//! solves all scenarios.
//!
//! A few scenarios stand in for the rest and give a day ahead. Each scenario is then cleared on its
//! own after it. Every limit is a true one, so a poor guess costs only time.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::document::Risk;
use super::market::{Market, Scenario};
use super::plan::Plan;
use crate::base::error::Result;
use crate::formulation::{Limit, Loading};
use crate::game::Stop;
use crate::solver::attempt;

const STAND_INS: usize = 10;
/// With fewer, the stand-ins are too large a share of the whole.
const MANY_SCENARIOS: usize = 3 * STAND_INS;

/// For the plan of all scenarios, in which the day ahead is snapshot 0.
pub(super) fn likely_limits(
    market: &Market,
    probabilities: &[f64],
    risk: Option<Risk>,
    stop: &Stop,
) -> Result<Vec<Limit>> {
    if probabilities.len() < MANY_SCENARIOS || market.network.lines.is_empty() {
        return Ok(Vec::new());
    }
    let shortages = Vec::from_iter(market.scenarios.iter().map(Scenario::shortage));
    let mut order = Vec::from_iter(0..shortages.len());
    order.sort_by(|&a, &b| shortages[a].total_cmp(&shortages[b]));
    let groups = Vec::from_iter(order.chunks(order.len().div_ceil(STAND_INS)));
    let stand_ins = groups
        .iter()
        .map(|group| (group[group.len() / 2], group.iter().map(|&it| probabilities[it]).sum()));
    let (x, shared) =
        near_limits(&Plan::new(market, &Vec::from_iter(stand_ins), risk), Vec::new(), stop)?;
    let Some(x) = x.filter(|_| !shared.is_empty()) else { return Ok(Vec::new()) };
    let of_snapshot = |snapshot| {
        shared
            .iter()
            .filter(move |it| it.snapshot == snapshot)
            .map(|it| Limit { snapshot: 0, ..*it })
    };
    let members = Vec::from_iter(
        (1..).zip(&groups).flat_map(|(group, members)| members.iter().map(move |&it| (group, it))),
    );
    let alone = members.into_par_iter().map(|(group, scenario)| {
        let (_, limits) =
            near_limits(&Plan::after(market, &x, &[scenario]), of_snapshot(group).collect(), stop)?;
        Ok(Vec::from_iter(
            limits.into_iter().map(|limit| Limit { snapshot: scenario + 1, ..limit }),
        ))
    });
    let limits = BTreeSet::from_iter(alone.collect::<Result<Vec<_>>>()?.concat());
    Ok(limits.into_iter().chain(of_snapshot(0)).collect())
}

/// A rough optimum, if one is found, and the limits that joined or that it comes near.
fn near_limits(
    plan: &Plan,
    known: Vec<Limit>,
    stop: &Stop,
) -> Result<(Option<Vec<f64>>, BTreeSet<Limit>)> {
    let mut optimiser = plan.optimiser(known, stop);
    let x = attempt("scenario screening", plan.approach(&mut optimiser, &plan.curved)?)
        .map(|near| near.x);
    let near =
        x.iter().flat_map(|x| plan.model.loadings(x)).filter(Loading::is_near).map(|it| it.limit);
    let limits = optimiser.limits().chain(near).collect();
    Ok((x, limits))
}
