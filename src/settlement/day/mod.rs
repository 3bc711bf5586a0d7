//! A region whose periods are tied together, as the coalition rules see it: one sparse program in
//! which each column belongs to a player.

mod mgnk;
mod welfare;

use std::collections::HashMap;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

pub(super) use welfare::Welfare;

use self::welfare::Pooled;
use super::arena::{self, flatten};
use super::contest::{Contest, Seating, Stakes};
use super::{Request, Rule};
use crate::clearing::{ClearedDay, Day, Offer};
use crate::error::{Error, Result};
use crate::game::{Game, Stop};
use crate::market::{Market, Side};
use crate::solver::Program;
use crate::solver::decomposition::Decomposition;
use crate::solver::integer::Effort;
use crate::solver::sparse::Equations;

pub(super) struct DayArena {
    stakes: Stakes,
    /// Each player's columns.
    columns: Vec<Vec<usize>>,
    /// The most that each player can add to any coalition, in money.
    reach: Vec<f64>,
    twins: Vec<usize>,
    /// W(N), in money.
    welfare: f64,
    decomposition: Decomposition,
    referrals: AtomicU64,
    /// The program in the form that each game takes.
    pools: OnceLock<Pooled>,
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
        let plain = is_plain(&day, program.rows.len() > day.program.rows.len());
        let pairs = if plain { Vec::new() } else { day.pairs.clone() };
        let stakes = Stakes::new(program, owners, pairs, day.money());
        let mut columns = vec![Vec::new(); stakes.owners.len()];
        for (j, player) in stakes.players.iter().enumerate() {
            player.inspect(|&player| columns[player].push(j));
        }
        let reach = if plain { reach(&day, &stakes) } else { vec![welfare; columns.len()] };
        let reach = reach.into_iter().map(|reach| reach.min(welfare)).collect();
        let twins = twins(market, &bids, &columns);
        let (referrals, pools, equations) = Default::default();
        let decomposition = day.decomposition();
        let arena = Self {
            stakes,
            columns,
            reach,
            twins,
            welfare,
            decomposition,
            referrals,
            pools,
            equations,
        };
        Ok((arena, errors.iter().sum::<f64>() * market.hours()))
    }

    fn pools(&self) -> &Pooled {
        self.pools.get_or_init(|| Pooled::new(&self.stakes))
    }

    fn equations(&self) -> &Equations {
        self.equations.get_or_init(|| Equations::new(&self.stakes.program))
    }

    /// The best point by HiGHS, of a program over this arena's columns.
    #[cold]
    fn refer(&self, program: &Program, stop: &Stop) -> Result<Vec<f64>> {
        self.referrals.fetch_add(1, Ordering::Relaxed);
        let effort = Effort { most_nodes: i32::MAX, cutoff: f64::INFINITY, stop };
        let found = self.decomposition.solve(program, effort)?;
        found.x.ok_or_else(|| Error::Numerical("a coalition's day seemed infeasible".into()))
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
            Rule::Mgnk => Box::new(mgnk::Bargain::new(self, stop)),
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

/// Without links, ramps and limits on loops, a dispatch is a sum of paths from sources to sinks, on
/// which energy only shrinks, and any of them can be undone within the bounds. If no source has a
/// negative price, burning energy in a battery then gains nothing, and need not be forbidden.
fn is_plain(day: &Day, limited: bool) -> bool {
    let region = &day.periods[0].region;
    let pays_to_run = |(j, offer): (usize, &Offer)| {
        offer.block.side == Side::Sell && day.program.columns[j].cost < 0.0
    };
    !day.has_ramps()
        && region.transfers.is_empty()
        && (!limited || region.is_radial())
        && !day.offers().any(pays_to_run)
}

/// In a plain day, undoing the paths that touch a player loses at most the value of its buys, and
/// the best margin on its sells.
fn reach(day: &Day, stakes: &Stakes) -> Vec<f64> {
    let columns = &stakes.program.columns;
    let buys = day
        .offers()
        .filter(|(_, offer)| offer.block.side == Side::Buy)
        .map(|(j, _)| columns[j].cost);
    let firm =
        || day.stores.iter().map(|store| store.columns.end - 1).filter(|&j| columns[j].upper > 0.0);
    let best = buys.chain(firm().map(|j| -columns[j].cost)).fold(0.0, f64::max);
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
