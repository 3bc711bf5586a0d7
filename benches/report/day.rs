//! The example feeder's day, beside cold HiGHS solves along independent join orders.

use std::collections::HashSet;
use std::time::Instant;

use gridclear::{Market, Method, Request, Rule, Settlement};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::inputs::{heading, median, on_threads};
use crate::reference::{Reference, items, owner};

const FEEDER: &str = include_str!("../../examples/feeder.json");

/// Each coalition's program holds only its members, and has no binaries. Building it is not timed.
fn cold_seconds(document: &Value, orders: u64) -> (f64, f64) {
    let homes = items(&document["bids"]).filter(|bid| bid["backstop"] != true).map(owner);
    let mut owners = Vec::from_iter(homes.collect::<std::collections::BTreeSet<_>>());
    let (mut random, mut seconds) = (ChaCha8Rng::seed_from_u64(0), 0.0);
    for _ in 0..orders {
        owners.shuffle(&mut random);
        for size in 1..owners.len() {
            let members: HashSet<&str> = owners[..size].iter().copied().chain(["grid"]).collect();
            let program = Reference::new(document, false, |bid| members.contains(owner(bid)));
            let started = Instant::now();
            program.welfare();
            seconds += started.elapsed().as_secs_f64();
        }
    }
    (seconds, Reference::new(document, false, |_| true).welfare())
}

fn settle(rule: Rule, change: impl Fn(&mut Request)) -> Settlement {
    let mut request = Request::new(rule);
    request.relative_error = None;
    change(&mut request);
    let settled = gridclear::settle(&Market::read(FEEDER).expect("a market"), &request);
    settled.ok().filter(|settled| settled.converged).expect("a converged settlement")
}

/// At 1% both sides stop at the fewest samples that are trusted. A tenth of that makes them work.
pub fn shapley() {
    let document: Value = serde_json::from_str(FEEDER).expect("JSON");
    heading(&["The feeder by `shapley`", "Cold HiGHS", "One thread", "Ratio", "Two threads"]);
    for tolerance in [0.01, 0.001] {
        let run = |method, seed| {
            settle(Rule::Shapley, |request| {
                let sampling = &mut request.sampling;
                (sampling.method, sampling.seed, sampling.tolerance) = (method, seed, tolerance);
            })
        };
        let plain = run(Method::Appro, 0);
        let orders = plain.evaluations / (plain.payments.len() as u64 - 2);
        let timed = orders.min(128);
        let (seconds, welfare) = cold_seconds(&document, timed);
        assert!((welfare / plain.welfare - 1.0).abs() < 1e-6, "the two solve different markets");
        let theirs = seconds * orders as f64 / timed as f64;
        let ours = |threads| {
            on_threads(threads, || {
                median((0..5).map(|seed| run(Method::Auto, seed).compute_seconds))
            })
        };
        let (one, two, percent) = (ours(1), ours(2), 100.0 * tolerance);
        println!(
            "| To {percent}% | {theirs:.1} s, {orders} orders | {one:.2} s | {:.0}x | {two:.2} s |",
            theirs / one
        );
    }
}

pub fn other_rules() {
    heading(&["The feeder, two threads", "Time", "Evaluations"]);
    for rule in [Rule::Lmp, Rule::Vcg, Rule::Mgnk, Rule::LeastCore] {
        let settled = on_threads(2, || settle(rule, |_| {}));
        println!("| `{rule}` | {:.2} s | {} |", settled.compute_seconds, settled.evaluations);
    }
}
