//! The fast engines against HiGHS, on markets made to be degenerate.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::Subgame;
use crate::clearing::{Cleared, Optimiser, clear_parts};
use crate::game::{SearchBudget, Stop, Walk};
use crate::market::{Market, Recipe, Rule};
use crate::settlement::coalitions::CoalitionProblem;
use crate::settlement::request::Request;
use crate::solver::Column;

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
fn welfare(optimiser: &mut Optimiser, is_present: impl Fn(usize) -> bool) -> f64 {
    let model = optimiser.model;
    for (j, (&column, variable)) in model.program.columns.iter().zip(&model.variables).enumerate() {
        let absent = Column { lower: 0.0, upper: 0.0, ..column };
        optimiser
            .solver
            .set_column(j, if variable.bid.is_none_or(&is_present) { column } else { absent });
    }
    -model.program.cost(&optimiser.optimise().unwrap().unwrap().x) * model.money()
}

/// (L(S) + W(N)) / 2, on the general path.
fn bargain(Subgame { general, .. }: &Subgame, rule: Rule, members: &[bool]) -> f64 {
    if rule == Rule::Gnk {
        let mut walk = general.gnk().unwrap();
        members.iter().enumerate().for_each(|(player, &member)| walk.set(player, member));
        return walk.value(&Stop::never()).unwrap();
    }
    let [own, all] = general.ranked_costs(members, &Stop::never()).unwrap();
    ((all - 2.0 * own) * general.problem.money + general.problem.welfare) / 2.0
}

#[derive(Debug, Default)]
struct Tally {
    coalitions: u64,
    /// Those that the engine itself handed to HiGHS, which prove nothing.
    fallbacks: u64,
    worst: f64,
}

/// Players join in a random order and then leave in another, twice over.
fn compare(rule: Rule, seed: u64, most_buses: u32) -> Tally {
    let (market, stop) = (market(seed, most_buses), Stop::never());
    let parts = clear_parts(&market, &stop).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let (mut tally, random) = (Tally::default(), &mut ChaCha8Rng::seed_from_u64(seed));
    let cleared @ Cleared { model, .. } = &parts[0];
    let owners = Vec::from_iter(market.bids.iter().map(|bid| market.owner_of(bid)));
    let subgame = &Subgame::new(
        CoalitionProblem::new(&market, cleared, &owners, &Request::default(), &stop).unwrap(),
    );
    let problem = subgame.problem();
    if problem.owners.is_empty() || (rule == Rule::Shapley && problem.welfare <= 0.0) {
        return tally;
    }
    let (game, columns) = (subgame.game(rule, &stop).unwrap(), problem.program().columns.iter());
    let stakes = problem.money * columns.map(|it| it.size() * it.cost.abs().max(1.0)).sum::<f64>();
    let (mut walk, mut optimiser) = (game.walk(), Optimiser::new(model, &stop));
    let mut priced = game.priced_walk();
    let (mut members, mut before) = (vec![false; game.players()], 0.0);
    let mut order: Vec<usize> = (0..game.players()).collect();
    for joining in [true, false, true, false] {
        order.shuffle(random);
        for &player in &order {
            members[player] = joining;
            walk.set(player, joining);
            let fallbacks = subgame.fallbacks();
            let found =
                walk.value(&stop).unwrap_or_else(|error| panic!("{rule}, seed {seed}: {error}"));
            tally.fallbacks += subgame.fallbacks() - fallbacks;
            let expected = match rule {
                Rule::Shapley => welfare(&mut optimiser, |bid| {
                    problem.owners.binary_search(&owners[bid]).is_ok_and(|it| members[it])
                }),
                _ => bargain(subgame, rule, &members),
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
            // Decomposition has the same values, and its prices bracket what the player adds.
            if let Some(walk) = priced.as_mut().filter(|_| seed % 4 != 3) {
                let earlier = walk.value(&stop).map(|_| walk.gain_at_prices(player)).unwrap();
                walk.set(player, joining);
                assert!((walk.value(&stop).unwrap() - expected).abs() <= allowed, "seed {seed}");
                let ends = [earlier, walk.gain_at_prices(player)];
                let [upper, lower] = if joining { ends } else { [ends[1], ends[0]] };
                assert!((lower - allowed..=upper + allowed).contains(&added), "seed {seed}");
            }
            tally.coalitions += 1;
            (tally.worst, before) = (tally.worst.max((found - expected).abs() / stakes), found);
        }
    }
    tally
}

fn agree(rule: Rule, markets: u64, most_buses: u32) -> u64 {
    let sum = |a: Tally, b: Tally| Tally {
        coalitions: a.coalitions + b.coalitions,
        fallbacks: a.fallbacks + b.fallbacks,
        worst: a.worst.max(b.worst),
    };
    let tally = (0..markets)
        .into_par_iter()
        .map(|seed| compare(rule, seed, most_buses))
        .reduce(Tally::default, sum);
    println!("{rule}: {tally:?}");
    assert!(tally.fallbacks * 10 < tally.coalitions, "{tally:?}");
    tally.coalitions - tally.fallbacks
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

#[test]
fn a_search_that_ends_early_has_the_true_value_within_its_gap() {
    let mut open = 0;
    for seed in 0..4 {
        let recipe = Recipe {
            buses: 20,
            lines: None,
            seed,
            unlimited: false,
            homes: None,
            days: 1,
            periods_a_day: 1,
        };
        let (market, stop) = (Market::new(&recipe.generate().unwrap()).unwrap(), &Stop::never());
        let owners = Vec::from_iter(market.bids.iter().map(|bid| market.owner_of(bid)));
        let cleared = &clear_parts(&market, stop).unwrap()[0];
        let subgame = Subgame::new(
            CoalitionProblem::new(&market, cleared, &owners, &Request::default(), stop).unwrap(),
        );
        let game = subgame.game(Rule::Gnk, stop).unwrap();
        // The first has steps to spare, and so searches to the end, in the dive's order alone.
        let gap = |a_step| SearchBudget::Gap { mean: 0.0, a_step };
        let mut walks =
            [SearchBudget::Steps(u64::MAX), SearchBudget::Steps(20), gap(0.0), gap(0.3)].map(
                |budget| {
                    let mut walk = game.walk();
                    walk.limit_search(budget);
                    walk
                },
            );
        for player in 0..game.players() - 1 {
            let [truth, few, all, short] = walks.each_mut().map(|walk| {
                walk.set(player, true);
                (walk.value(stop).unwrap(), walk.search_gap())
            });
            assert_eq!((truth.1, all.1), (0.0, 0.0));
            for (found, gap) in [few, all, short] {
                assert!(
                    (found - 1e-6..=found + gap + 1e-6).contains(&truth.0),
                    "{seed}: {found} {gap} {truth:?}"
                );
            }
            open += usize::from(short.1 > 0.0);
        }
    }
    assert!(open > 10, "{open}");
}
