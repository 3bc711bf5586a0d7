//! A cheap guess at the limits that matter, since each round of finding them solves all scenarios.
//!
//! A few scenarios stand in for the rest and give a day ahead. Each scenario is then cleared on its
//! own after it. Every limit is a true one, so a poor guess costs only time.

use rayon::prelude::*;

use super::document::Risk;
use super::market::{Market, Scenario};
use super::plan::Plan;
use crate::clearing::Limit;
use crate::game::Stop;

const STAND_INS: usize = 10;
/// With fewer, the stand-ins are too large a share of the whole.
const MANY_SCENARIOS: usize = 3 * STAND_INS;

/// For each scenario and then the day ahead. None where there is no guess worth making.
pub(super) fn likely_limits(
    market: &Market,
    probabilities: &[f64],
    risk: Option<Risk>,
    stop: &Stop,
) -> Option<Vec<Vec<Limit>>> {
    if probabilities.len() < MANY_SCENARIOS || market.network.lines.is_empty() {
        return None;
    }
    let shortages = Vec::from_iter(market.scenarios.iter().map(Scenario::shortage));
    let mut order = Vec::from_iter(0..shortages.len());
    order.sort_by(|&a, &b| shortages[a].total_cmp(&shortages[b]));
    let groups = Vec::from_iter(order.chunks(order.len().div_ceil(STAND_INS)));
    let stand_ins = groups
        .iter()
        .map(|group| (group[group.len() / 2], group.iter().map(|&it| probabilities[it]).sum()));
    let mut few = Plan::new(market, &Vec::from_iter(stand_ins), risk, stop);
    let x = few.approach()?.x;
    let mut by_group = few.likely_limits(&x);
    if by_group.iter().all(Vec::is_empty) {
        return None;
    }
    let mut limits = vec![Vec::new(); order.len()];
    for (group, shared) in groups.iter().zip(&by_group) {
        group.iter().for_each(|&scenario| limits[scenario].clone_from(shared));
    }
    limits.par_iter_mut().enumerate().for_each(|(scenario, limits)| {
        let mut alone = Plan::after(market, &x, &[scenario], stop);
        alone.watch(std::slice::from_ref(limits));
        if let Some(near) = alone.approach() {
            *limits = alone.likely_limits(&near.x).remove(0);
        }
    });
    limits.extend(by_group.pop());
    Some(limits)
}
