//! Flows with one line out: flow + LODF x the flow that the lost line had.
//!
//! Most factors are tiny. Only the large ones are kept, with a bound on the others for each branch, and
//! a branch whose limit that bound could reach has all its factors computed again.

use rayon::prelude::*;

use super::flow::{NOISE, PowerFlow};
use super::{Branch, Region};
use crate::base::tolerance::TINY;

/// A factor is kept if a full line's outage would move this share of the branch's limit.
const LARGE: f64 = 0.02;
const MOST_KEPT_AN_OUTAGE: usize = 512;
const OUTAGES_A_TASK: usize = 128;

/// A flow that has limits: a branch's, in the whole network or with another branch out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Monitored {
    pub branch: usize,
    pub outage: Option<usize>,
}

#[derive(Default)]
pub(super) struct Lodfs {
    /// For each of the region's outages, the flow that a unit phase shift on it drives through it.
    own: Vec<f64>,
    /// For each of them, about the most that it carries.
    sizes: Vec<f64>,
    /// By branch, the outages with large factors.
    large: Vec<Vec<(usize, f64)>>,
    /// By branch, the most of |factor| x size among the other outages.
    rest: Vec<f64>,
}

/// Some outages' part of the `Lodfs`. Each large factor comes with its branch and its outage.
struct Columns {
    own: Vec<f64>,
    large: Vec<(usize, usize, f64)>,
    rest: Vec<f64>,
}

impl Monitored {
    pub fn intact(branch: usize) -> Self {
        Self { branch, outage: None }
    }
}

/// The larger side of these bounds that is finite, if any is.
fn size_of(bounds: [f64; 2]) -> Option<f64> {
    bounds.into_iter().map(f64::abs).filter(|it| it.is_finite()).reduce(f64::max)
}

impl PowerFlow {
    /// Computes what screening needs, in one solve for each outage. `go_on` may end it with its error.
    pub fn prepare_outages<E: Send>(
        &mut self,
        region: &Region,
        go_on: impl Fn() -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        if region.outages.is_empty() {
            return Ok(());
        }
        let limits = Vec::from_iter(region.branches.iter().map(|it| size_of(it.emergency)));
        let largest = limits.iter().flatten().fold(TINY, |most, it| it.max(most));
        let sizes =
            Vec::from_iter(limits.iter().map(|it| it.filter(|&it| it > 0.0).unwrap_or(largest)));
        let tasks = region.outages.par_chunks(OUTAGES_A_TASK);
        let tasks = tasks.map(|outages| go_on().map(|()| self.columns(outages, &limits, &sizes)));
        let mut lodfs = Lodfs {
            sizes: region.outages.iter().map(|&outage| sizes[outage]).collect(),
            large: vec![Vec::new(); limits.len()],
            rest: vec![0.0; limits.len()],
            ..Lodfs::default()
        };
        for Columns { own, large, rest } in tasks.collect::<Result<Vec<_>, E>>()? {
            lodfs.own.extend(own);
            large
                .into_iter()
                .for_each(|(branch, outage, it)| lodfs.large[branch].push((outage, it)));
            lodfs.rest.iter_mut().zip(rest).for_each(|(all, these)| *all = all.max(these));
        }
        self.lodfs = lodfs;
        Ok(())
    }

    /// Losing a line is like the phase shift on it that stops its flow.
    fn columns(&self, outages: &[usize], limits: &[Option<f64>], sizes: &[f64]) -> Columns {
        let mut found =
            Columns { own: Vec::new(), large: Vec::new(), rest: vec![0.0; limits.len()] };
        for &outage in outages {
            let (flows, mut large) = (self.shifted_flows(outage), Vec::new());
            let own = flows[outage].abs().max(TINY).copysign(flows[outage]);
            for (branch, (flow, limit)) in flows.iter().zip(limits).enumerate() {
                let (Some(limit), factor) = (limit, -flow / own) else { continue };
                let moved = factor.abs() * sizes[outage];
                if branch == outage || factor.abs() < NOISE {
                    continue;
                } else if moved > LARGE * limit {
                    large.push((moved / limit, branch, factor));
                } else {
                    found.rest[branch] = found.rest[branch].max(moved);
                }
            }
            if large.len() > MOST_KEPT_AN_OUTAGE {
                large.select_nth_unstable_by(MOST_KEPT_AN_OUTAGE, |a, b| b.0.total_cmp(&a.0));
                for (_, branch, factor) in large.drain(MOST_KEPT_AN_OUTAGE..) {
                    found.rest[branch] = found.rest[branch].max(factor.abs() * sizes[outage]);
                }
            }
            found
                .large
                .extend(large.into_iter().map(|(_, branch, factor)| (branch, outage, factor)));
            found.own.push(own);
        }
        found
    }

    /// Each outage that changes this branch's flow, with its factor. The flow that a shift on one branch
    /// drives through another is the same either way round, so one solve gives them all.
    pub fn lodfs(&self, region: &Region, branch: usize) -> Vec<(usize, f64)> {
        if region.outages.is_empty() {
            return Vec::new();
        }
        let flows = self.shifted_flows(branch);
        let all =
            region.outages.iter().zip(&self.lodfs.own).map(|(&it, own)| (it, -flows[it] / own));
        all.filter(|&(outage, factor)| outage != branch && factor.abs() >= NOISE).collect()
    }

    /// A monitored flow as a weighted sum of the whole network's flows.
    pub fn terms(&self, Monitored { branch, outage }: Monitored) -> Vec<(usize, f64)> {
        let with_factor = |outage: usize| {
            let large = &self.lodfs.large[branch];
            large.binary_search_by_key(&outage, |it| it.0).map(|at| large[at]).unwrap_or_else(
                |_| {
                    let flows = self.shifted_flows(outage);
                    (outage, -flows[branch] / flows[outage])
                },
            )
        };
        [(branch, 1.0)].into_iter().chain(outage.map(with_factor)).collect()
    }

    /// For each branch, its highest and its lowest flow over the outages. Where that is within `tight` of
    /// a limit, so are all others that are. Flows that are further inside may be missed.
    pub fn worst_flows(&self, region: &Region, flows: &[f64], tight: f64) -> Vec<(Monitored, f64)> {
        if region.outages.is_empty() {
            return Vec::new();
        }
        let Lodfs { sizes, large, rest, .. } = &self.lodfs;
        let loads = region.outages.iter().zip(sizes).map(|(&it, size)| flows[it].abs() / size);
        let load = loads.fold(0.0, f64::max);
        let of_branch = |(branch, &Branch { emergency: [lower, upper], .. }): (usize, &Branch)| {
            let (flow, reach) = (flows[branch], rest[branch] * load);
            let is_in_doubt = reach > 0.0 && (upper - flow).min(flow - lower) <= reach + tight;
            let all = is_in_doubt.then(|| self.lodfs(region, branch));
            let after = all.as_ref().unwrap_or(&large[branch]).iter().map(|&(outage, factor)| {
                (Monitored { branch, outage: Some(outage) }, flow + factor * flows[outage])
            });
            let mut found = Vec::new();
            for (sign, limit) in [(1.0, upper), (-1.0, lower)] {
                let worst = after.clone().max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)));
                let is_tight = |it: &(Monitored, f64)| (it.1 - limit).abs() <= tight;
                match worst {
                    Some(worst) if is_tight(&worst) => found.extend(after.clone().filter(is_tight)),
                    worst => found.extend(worst),
                }
            }
            found
        };
        let branches = &region.branches[..large.len()];
        branches.par_iter().enumerate().with_min_len(256).flat_map_iter(of_branch).collect()
    }
}

impl Region {
    /// For each branch, whether it is on no loop, so that its outage would split an island (Tarjan).
    pub(super) fn bridges(&self) -> Vec<bool> {
        let mut onward = vec![Vec::new(); self.buses.len()];
        for (index, branch) in self.branches.iter().enumerate() {
            onward[branch.from].push((index, branch.to));
            onward[branch.to].push((index, branch.from));
        }
        // By bus: its depth in the search, and the least that it or a bus below it has a branch to.
        let (mut depths, mut bridges) =
            (vec![None; onward.len()], vec![false; self.branches.len()]);
        for &root in &self.references {
            let mut path = vec![(usize::MAX, root, 0)];
            depths[root] = Some(0);
            while let Some(&(came_by, bus, least)) = path.last() {
                let depth = path.len() - 1;
                match onward[bus].pop().map(|(branch, next)| (branch, next, depths[next])) {
                    Some((branch, ..)) if branch == came_by => {}
                    Some((_, _, Some(seen))) => path[depth].2 = least.min(seen),
                    Some((branch, next, None)) => {
                        depths[next] = Some(depth + 1);
                        path.push((branch, next, depth + 1));
                    }
                    None => {
                        path.pop();
                        if let Some(above) = path.last_mut() {
                            (bridges[came_by], above.2) = (least == depth, above.2.min(least));
                        }
                    }
                }
            }
        }
        bridges
    }
}
