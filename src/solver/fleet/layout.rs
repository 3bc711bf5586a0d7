//! A day's blocks, by period and in merit order.

use std::ops::Range;

use crate::base::tolerance::{ROUNDING, SUM_ROUNDING};
use crate::solver::dantzig_wolfe::{Blocks, Member, Mover, Pool, Step};

/// Each period in which a meter must choose its direction doubles the work.
const MOST_METER_PERIODS: usize = 6;

/// How far a step can move a level down and up, and the level's bounds after it.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    pub down: f64,
    pub up: f64,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Default)]
pub(super) struct Period {
    /// Its pools, by rising cost.
    pub pools: Range<usize>,
    /// Two of them, of which one must be closed.
    pub meter: Option<[usize; 2]>,
    pub nodes: Vec<usize>,
    /// Its limits.
    pub rows: Vec<usize>,
    /// The rates and the costs that all stores have.
    pub down: Mover,
    pub up: Mover,
    /// Each store's room and node. From any level in that room, all later bounds can be kept.
    pub stores: Vec<(Room, usize)>,
}

pub(crate) struct Layout {
    pub(super) periods: Vec<Period>,
    pub(super) pools: Vec<Pool>,
    pub(super) members: Vec<Member>,
    /// Each node's entries in the limits, and the bounds of those rows.
    pub(super) nodes: Vec<Vec<(usize, f64)>>,
    pub(super) rows: Vec<(f64, f64)>,
    /// The periods that have a meter.
    pub(super) meters: usize,
    /// A price beyond any that a pool has.
    pub(super) penalty: f64,
}

impl Room {
    pub fn plus(&self, other: &Self) -> Self {
        Self {
            down: self.down + other.down,
            up: self.up + other.up,
            lower: self.lower + other.lower,
            upper: self.upper + other.upper,
        }
    }
}

impl Layout {
    /// By linking row, `kinds` has its period and whether it is that period's balance. None unless each
    /// period has one balance, and the stores differ only in their sizes.
    pub fn new(blocks: &Blocks, kinds: &[(usize, bool)]) -> Option<Self> {
        let mut periods = Vec::from_iter((0..blocks.length).map(|_| Period::default()));
        let balances = kinds.iter().filter(|it| it.1).count();
        (balances == blocks.length).then_some(())?;
        for (row, &(period, is_balance)) in kinds.iter().enumerate() {
            (!is_balance || blocks.rows[row] == (0.0, 0.0)).then_some(())?;
            periods[period].rows.extend((!is_balance).then_some(row));
        }
        let period_of = |node: usize| {
            let balance = blocks.nodes[node].iter().find(|it| kinds[it.0].1 && it.1 == 1.0);
            balance.map(|it| kinds[it.0].0)
        };
        for node in (0..blocks.nodes.len()).filter(|&it| !blocks.nodes[it].is_empty()) {
            periods[period_of(node)?].nodes.push(node);
        }
        let of_pools =
            blocks.pools.iter().enumerate().map(|(k, it)| Some((period_of(it.node)?, k)));
        let mut order: Vec<(usize, usize)> = of_pools.collect::<Option<_>>()?;
        let cost = |pool: usize| blocks.pools[pool].cost;
        order.sort_by(|a, b| a.0.cmp(&b.0).then(cost(a.1).total_cmp(&cost(b.1))));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, it)| places[it.1] = place);
        for (t, period) in periods.iter_mut().enumerate() {
            period.pools =
                order.partition_point(|it| it.0 < t)..order.partition_point(|it| it.0 <= t);
        }
        for pair in &blocks.pairs {
            let meter = pair.map(|pool| places[pool]);
            periods[order[meter[0]].0].meter.replace(meter).is_none().then_some(())?;
        }
        (blocks.pairs.len() <= MOST_METER_PERIODS).then_some(())?;
        (0..blocks.chains()).try_for_each(|store| add_store(&mut periods, blocks.chain(store)))?;
        let mut members = blocks.members.clone();
        members.iter_mut().flat_map(|it| &mut it.singles).for_each(|it| it.0 = places[it.0]);
        let pools = Vec::from_iter(order.iter().map(|it| blocks.pools[it.1]));
        let nodes = limits_from_the_largest(blocks, &periods, (&pools, &members));
        let penalty = 4.0 * pools.iter().fold(1.0, |most, it| it.cost.abs().max(most));
        let (rows, meters) = (blocks.rows.clone(), blocks.pairs.len());
        Some(Self { periods, pools, members, nodes, rows, meters, penalty })
    }
}

/// None if it is not like those before it.
fn add_store(periods: &mut [Period], steps: &[Step]) -> Option<()> {
    let mut next = [f64::NEG_INFINITY, f64::INFINITY];
    for (period, step) in periods.iter_mut().zip(steps).rev() {
        let (down, up) = (step.down.length, step.up.length);
        if down + up > 0.0 {
            if period.down.length + period.up.length == 0.0 {
                (period.down, period.up) = (step.down, step.up);
            }
            let is_like = |a: Mover, b: Mover| {
                a.cost == b.cost && (a.rate - b.rate).abs() <= SUM_ROUNDING * a.rate
            };
            // Only stores whose two ratings are in one ratio share a step as their sum does.
            let skew = down * period.up.length - up * period.down.length;
            let has_one_ratio = skew.abs() <= ROUNDING * down * period.up.length;
            (is_like(period.down, step.down) && is_like(period.up, step.up) && has_one_ratio)
                .then_some(())?;
        }
        (step.valued == 0.0).then_some(())?;
        let (lower, upper) = (step.lower.max(next[0]), step.upper.min(next[1]));
        period.stores.push((Room { down, up, lower, upper }, step.node));
        next = [lower - up, upper + down];
    }
    Some(())
}

/// A limit holds alike with any multiple of its balance taken off. With none of the largest pool, which is a
/// backstop's, a line's row on a feeder has only what lies beyond it.
fn limits_from_the_largest(
    blocks: &Blocks,
    periods: &[Period],
    (pools, members): (&[Pool], &[Member]),
) -> Vec<Vec<(usize, f64)>> {
    let (mut sizes, mut nodes) = (vec![0.0f64; pools.len()], vec![Vec::new(); blocks.nodes.len()]);
    for &(pool, lower, upper) in
        members.last_chunk::<2>().into_iter().flatten().flat_map(|it| &it.singles)
    {
        sizes[pool] += upper - lower;
    }
    let entry = |node: usize, row: usize| {
        blocks.nodes[node].iter().find(|it| it.0 == row).map_or(0.0, |it| it.1)
    };
    for period in periods {
        let largest = period.pools.clone().max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
        for &node in &period.nodes {
            let own = |&row: &usize| {
                (row, entry(node, row) - largest.map_or(0.0, |it| entry(pools[it].node, row)))
            };
            nodes[node] = period.rows.iter().map(own).filter(|it| it.1.abs() > ROUNDING).collect();
        }
    }
    nodes
}
