//! A region whose periods are tied together, as the coalition rules see it: one sparse program in
//! which each column belongs to a player.

mod mgnk;
mod pools;
mod welfare;

use std::collections::HashMap;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

pub(super) use welfare::Welfare;

use self::pools::Pools;
use super::arena::{self, flatten};
use super::contest::{Contest, Seating, Stakes};
use super::{Request, Rule};
use crate::clearing::{ClearedDay, Day, Offer};
use crate::error::{Error, Result};
use crate::game::{Game, Stop};
use crate::market::{Market, Side};
use crate::solver::integer::Effort;
use crate::solver::sparse::Equations;
use crate::solver::{Program, exclusive};

pub(super) struct DayArena {
    stakes: Stakes,
    /// Each player's columns.
    columns: Vec<Vec<usize>>,
    /// The most that each player can add to any coalition, in money.
    reach: Vec<f64>,
    twins: Vec<usize>,
    /// W(N), in money.
    welfare: f64,
    referrals: AtomicU64,
    /// The program in the form that each game takes.
    pools: OnceLock<Pools>,
    equations: OnceLock<Equations>,
}

impl DayArena {
    /// With it comes the most utility that flattening its blocks can lose.
    pub fn new(
        market: &Market,
        (day, cleared): &(Day, ClearedDay),
        request: &Request,
        seating: Seating,
        stop: &Stop,
    ) -> Result<(Self, f64)> {
        let flat = day.periods.iter().zip(&cleared.periods).map(|(model, cleared)| {
            flatten(market, model, &cleared.dispatch.solution.x, request.segments, seating)
        });
        let (offers, errors): (Vec<Vec<Offer>>, Vec<f64>) = flat.unzip();
        let welfare = -day.program.cost(&cleared.x) * day.money();
        let day = day.with(market, offers, |storage| storage.firm_value);
        let mut program = day.program.clone();
        for (period, model) in day.periods.iter().enumerate() {
            let limits =
                arena::limits(market, model, &day.program.columns[day.columns_of(period)], stop)?;
            program.rows.extend(limits.into_iter().map(|(branch, _)| day.limit(period, branch).0));
            arena::check_size(program.rows.iter().map(|row| row.entries.len()).sum())?;
        }
        let bids = day.bids();
        let seats: Vec<usize> = market.bids.iter().map(|bid| seating.owner(market, bid)).collect();
        let owners = bids.iter().map(|bid| bid.map(|bid| seats[bid])).collect();
        let stakes = Stakes::new(program, owners, day.pairs.clone(), day.money());
        let mut columns = vec![Vec::new(); stakes.owners.len()];
        for (j, player) in stakes.players.iter().enumerate() {
            player.inspect(|&player| columns[player].push(j));
        }
        let reach = reach(&day, &stakes).into_iter().map(|reach| reach.min(welfare)).collect();
        let twins = twins(market, &bids, &columns);
        let (referrals, pools, equations) = Default::default();
        let arena = Self { stakes, columns, reach, twins, welfare, referrals, pools, equations };
        Ok((arena, errors.iter().sum::<f64>() * market.hours()))
    }

    fn pools(&self) -> &Pools {
        let Stakes { program, pairs, players, .. } = &self.stakes;
        let links = (0..players.len()).filter(|&j| players[j].is_none());
        self.pools.get_or_init(|| {
            Pools::new(program, pairs, self.columns.iter().flatten().copied().chain(links))
        })
    }

    fn equations(&self) -> &Equations {
        self.equations.get_or_init(|| Equations::new(&self.stakes.program))
    }

    /// The best point by HiGHS, of a program over this arena's columns.
    #[cold]
    fn refer(&self, program: &Program, stop: &Stop) -> Result<Vec<f64>> {
        self.referrals.fetch_add(1, Ordering::Relaxed);
        let effort = Effort { most_nodes: i32::MAX, check: &|| stop.check() };
        let found = exclusive::solve(program, &self.stakes.pairs, &[], effort)?;
        found
            .map(|found| found.x)
            .ok_or_else(|| Error::Numerical("a coalition's day seemed infeasible".into()))
    }
}

impl Contest for DayArena {
    fn owners(&self) -> &[usize] {
        &self.stakes.owners
    }

    fn welfare(&self) -> f64 {
        self.welfare
    }

    fn game(&self, rule: Rule, stop: &Stop) -> Result<Box<dyn Game + '_>> {
        Ok(match rule {
            Rule::Mgnk => Box::new(mgnk::Bargain::new(self)),
            _ => Box::new(Welfare::new(self, stop)?),
        })
    }

    fn cheap_players(&self, rule: Rule) -> usize {
        if rule == Rule::Mgnk { 10 } else { 12 }
    }

    fn stakes(&self) -> Stakes {
        self.stakes.clone()
    }

    fn referrals(&self) -> u64 {
        self.referrals.load(Ordering::Relaxed)
    }
}

/// Without loops of limits, links and ramps, a dispatch is a sum of paths from sources to sinks, on
/// which energy only shrinks. Undoing those that touch a player breaks no bound. If no source has a
/// negative price, that loses at most the value of its buys, and the best margin on its sells.
fn reach(day: &Day, stakes: &Stakes) -> Vec<f64> {
    let (region, columns) = (&day.periods[0].region, &stakes.program.columns);
    let unlimited =
        stakes.program.rows.len() == day.program.rows.len() && region.transfers.is_empty();
    let prices =
        |side| day.offers().filter(move |it| it.1.block.side == side).map(|(j, _)| columns[j].cost);
    if day.has_ramps()
        || !(unlimited || region.is_radial())
        || prices(Side::Sell).any(|it| it < 0.0)
    {
        return vec![f64::INFINITY; stakes.owners.len()];
    }
    let firm =
        || day.stores.iter().map(|store| store.columns.end - 1).filter(|&j| columns[j].upper > 0.0);
    let best = prices(Side::Buy).chain(firm().map(|j| -columns[j].cost)).fold(0.0, f64::max);
    let offers = day.offers().map(|(j, offer)| match offer.block.side {
        Side::Sell => (j, best - columns[j].cost),
        Side::Buy => (j, columns[j].cost),
    });
    let mut reach = vec![0.0; stakes.owners.len()];
    for (j, margin) in offers.chain(firm().map(|j| (j, -columns[j].cost))) {
        stakes.players[j]
            .inspect(|&player| reach[player] += margin.max(0.0) * columns[j].size() * stakes.money);
    }
    reach
}

/// For each player, the first whose bids are the same but for their names.
fn twins(market: &Market, bids: &[Option<usize>], columns: &[Vec<usize>]) -> Vec<usize> {
    let terms = |bid: usize| {
        let bid = &market.bids[bid];
        serde_json::to_string(&(bid.bus, &bid.blocks, &bid.storage, &bid.ramps))
            .expect("plain data")
    };
    let kind = |columns: &Vec<usize>| {
        let own: std::collections::BTreeSet<usize> =
            columns.iter().filter_map(|&j| bids[j]).collect();
        let mut kind: Vec<String> = own.into_iter().map(terms).collect();
        kind.sort_unstable();
        kind
    };
    let mut first = HashMap::new();
    columns
        .iter()
        .map(kind)
        .enumerate()
        .map(|(player, kind)| *first.entry(kind).or_insert(player))
        .collect()
}
