//! The fast engines against HiGHS, on markets made to be degenerate.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::arena::{Arena, flatten};
use super::contest::{Contest, Seating};
use super::{Rule, mgnk};
use crate::clearing::{Model, Optimiser, clear_regions};
use crate::game::{Stop, Walk};
use crate::market::Market;
use crate::solver::Column;
use crate::solver::kernel::{Dense, bilevel_by_referee};

/// Of the money at stake in the market.
const AGREEMENT: f64 = 1e-8;

/// Round numbers make prices tie, quantities vanish and lines exactly full. Sizes run from watts
/// to gigawatts, across markets and, in one market in four, within it.
fn market(seed: u64, most_buses: u32) -> Market {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let scale = *[1e-6, 1e-3, 1.0, 1e3].choose(random).unwrap();
    let number = |random: &mut ChaCha8Rng| match seed % 3 {
        0 => random.random_range(0.0..6.0),
        _ => f64::from(random.random_range(0..=5u8)),
    };
    let power = |random: &mut ChaCha8Rng| {
        number(random) * if seed % 4 == 3 { 10f64.powi(random.random_range(-6..=3)) } else { scale }
    };
    let buses = random.random_range(2..=most_buses);
    let mut ends: Vec<(u32, u32)> = (1..buses).map(|to| (random.random_range(0..to), to)).collect();
    ends.extend(
        (0..buses / 2).map(|_| (random.random_range(0..buses), random.random_range(0..buses))),
    );
    let line = |(i, (from, to))| {
        let limit = (!seed.is_multiple_of(7) && random.random_bool(0.8)).then(|| power(random));
        json!({"id": i, "from": from, "to": to, "reactance": 1.0 + number(random), "limit": limit})
    };
    let lines: Vec<Value> =
        ends.into_iter().filter(|(from, to)| from != to).enumerate().map(line).collect();
    let bid = |id: u32| {
        let (side, offset) = *[("sell", -1.0), ("buy", 1.0)].choose(random).unwrap();
        let blocks = [json!({"quantity": power(random), "price": offset + number(random)})];
        json!({"id": id, "owner": id % (buses + 2), "bus": random.random_range(0..buses), side: blocks})
    };
    let bids: Vec<Value> = (0..buses * 3 / 2 + 2).map(bid).collect();
    let buses: Vec<Value> = (0..buses).map(|id| json!({"id": id})).collect();
    Market::read(json!({"network": {"buses": buses, "lines": lines}, "bids": bids}).to_string())
        .unwrap()
}

/// W(S) by the clearing's own optimiser, which shares nothing with the screening of lines.
fn welfare(model: &Model, optimiser: &mut Optimiser, arena: &Arena, members: &[bool]) -> f64 {
    for (j, column) in model.columns().into_iter().enumerate() {
        let present =
            arena.owners.binary_search(&model.offers[j].owner).is_ok_and(|player| members[player]);
        optimiser.set_column(
            j,
            if present { column } else { Column { lower: 0.0, upper: 0.0, ..column } },
        );
    }
    model.welfare(&optimiser.optimise().unwrap().unwrap().solution.x)
}

/// (L(S) + W(N)) / 2.
fn bargain(arena: &Arena, dense: &Dense, rule: Rule, members: &[bool]) -> f64 {
    let lead = if rule == Rule::Gnk {
        let leads: Vec<bool> = arena.lots.iter().map(|lot| members[lot.player]).collect();
        -bilevel_by_referee(dense, &leads, &Stop::never()).unwrap()
    } else {
        let mut leading = mgnk::Leading::new(arena, dense);
        members.iter().enumerate().for_each(|(player, &member)| leading.set(player, member));
        let (own, all) = leading.by_referee(&Stop::never()).unwrap();
        all - 2.0 * own
    };
    (lead * arena.money + arena.welfare) / 2.0
}

#[derive(Debug, Default)]
struct Tally {
    coalitions: u64,
    /// Those that the engine itself handed to HiGHS, which prove nothing.
    referred: u64,
    worst: f64,
}

/// Players join in a random order and then leave in another, twice over.
fn compare(rule: Rule, seed: u64, most_buses: u32) -> Tally {
    let (market, stop) = (market(seed, most_buses), Stop::never());
    let regions =
        clear_regions(&market, &stop).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let (mut tally, random) = (Tally::default(), &mut ChaCha8Rng::seed_from_u64(seed));
    let (model, x) = (&regions.apart[0].0, &regions.apart[0].1.dispatch.solution.x);
    let (offers, _) = flatten(&market, model, x, 1, Seating::Bargaining);
    let arena = &Arena::new(&market, model, offers, model.welfare(x), &stop).unwrap();
    if arena.owners.is_empty() || (rule == Rule::Shapley && arena.welfare <= 0.0) {
        return tally;
    }
    let (game, merit) = (arena.game(rule, &stop).unwrap(), Dense::new(&arena.stakes().program));
    let stakes = arena.money
        * arena.lots.iter().map(|lot| lot.quantity() * lot.price.abs().max(1.0)).sum::<f64>();
    let (mut walk, mut optimiser) = (game.walk(), Optimiser::new(model));
    let (mut members, mut before) = (vec![false; game.players()], 0.0);
    let mut order: Vec<usize> = (0..game.players()).collect();
    for joining in [true, false, true, false] {
        order.shuffle(random);
        for &player in &order {
            members[player] = joining;
            walk.set(player, joining);
            let referred = arena.referrals();
            let found =
                walk.value(&stop).unwrap_or_else(|error| panic!("{rule}, seed {seed}: {error}"));
            tally.referred += arena.referrals() - referred;
            let expected = match rule {
                Rule::Shapley => welfare(model, &mut optimiser, arena, &members),
                _ => bargain(arena, arena.dense.as_ref().unwrap_or(&merit), rule, &members),
            };
            let (added, (least, most)) =
                (if joining { found - before } else { before - found }, game.range(player));
            let allowed = AGREEMENT * stakes;
            assert!(
                (found - expected).abs() <= allowed,
                "{rule}, seed {seed}: {found}, not {expected}, of {stakes}"
            );
            assert!(
                (least - allowed..=most + allowed).contains(&added),
                "{rule}, seed {seed}: {added} is out of range"
            );
            tally.coalitions += 1;
            (tally.worst, before) = (tally.worst.max((found - expected).abs() / stakes), found);
        }
    }
    tally
}

fn agree(rule: Rule, markets: u64, most_buses: u32) -> u64 {
    let sum = |a: Tally, b: Tally| Tally {
        coalitions: a.coalitions + b.coalitions,
        referred: a.referred + b.referred,
        worst: a.worst.max(b.worst),
    };
    let tally = (0..markets)
        .into_par_iter()
        .map(|seed| compare(rule, seed, most_buses))
        .reduce(Tally::default, sum);
    println!("{rule}: {tally:?}");
    assert!(tally.referred * 10 < tally.coalitions, "{tally:?}");
    tally.coalitions - tally.referred
}

#[test]
fn welfare_agrees_with_highs() {
    assert!(agree(Rule::Shapley, 200, 30) > 10_000);
}

#[test]
fn mgnk_agrees_with_highs() {
    assert!(agree(Rule::Mgnk, 60, 16) > 2_000);
}

#[test]
fn gnk_agrees_with_highs() {
    assert!(agree(Rule::Gnk, 30, 5) > 400);
}

#[test]
#[ignore = "takes minutes: `make soak` runs it"]
fn over_a_million_coalitions_agree_with_highs() {
    assert!(agree(Rule::Shapley, 13_000, 40) > 1_000_000);
    assert!(agree(Rule::Mgnk, 1_500, 24) > 50_000);
    assert!(agree(Rule::Gnk, 400, 6) > 5_000);
}
