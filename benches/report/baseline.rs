//! The baseline: HiGHS, kept warm on the sparse angle form, along independent join orders.

use std::collections::HashMap;
use std::time::Instant;

use highs::{Col, HighsModelStatus, Model, RowProblem, Sense};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

/// A block's column, and its bounds while its owner is present.
type Block = (Col, f64, f64);

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// For a connected network, flat blocks, and one bid an owner.
fn build(document: &Value) -> (Model, Vec<Vec<Block>>) {
    let number = |value: &Value| value.as_f64().expect("a number");
    let mut problem = RowProblem::default();
    let ids = items(&document["network"]["buses"]).map(|bus| &bus["id"]);
    let index: HashMap<&Value, usize> = ids.zip(0..).collect();
    let free = |bus| if bus == 0 { 0.0 } else { f64::INFINITY };
    let angles: Vec<Col> =
        (0..index.len()).map(|bus| problem.add_column(0.0, -free(bus)..=free(bus))).collect();
    let mut balances = vec![Vec::new(); index.len()];
    let mut laplacian = vec![std::collections::BTreeMap::new(); index.len()];
    for line in items(&document["network"]["lines"]) {
        let (from, to, b) =
            (index[&line["from"]], index[&line["to"]], number(&line["reactance"]).recip());
        for (row, column, entry) in [(from, from, -b), (from, to, b), (to, to, -b), (to, from, b)] {
            *laplacian[row].entry(column).or_insert(0.0) += entry;
        }
        if let Some(limit) = line["limit"].as_f64() {
            problem.add_row(-limit..=limit, [(angles[from], b), (angles[to], -b)]);
        }
    }
    let mut owners = Vec::new();
    for bid in items(&document["bids"]) {
        let sides = items(&bid["sell"])
            .map(|block| (block, 1.0))
            .chain(items(&bid["buy"]).map(|block| (block, -1.0)));
        let blocks = sides.map(|(block, sign)| {
            let (column, full) = (
                problem.add_column(number(&block["price"]), 0.0..=0.0),
                sign * number(&block["quantity"]),
            );
            balances[index[&bid["bus"]]].push((column, 1.0));
            (column, full.min(0.0), full.max(0.0))
        });
        owners.push(blocks.collect());
    }
    for (injections, flows) in balances.into_iter().zip(laplacian) {
        problem.add_row(
            0.0..=0.0,
            injections.into_iter().chain(flows.into_iter().map(|(bus, b)| (angles[bus], b))),
        );
    }
    let mut model = problem.optimise(Sense::Minimise);
    model.set_option("threads", 1);
    model.set_option("solver", "simplex");
    model.set_option("presolve", "off");
    (model, owners)
}

/// The mean over about this many coalitions, and the value of all owners together.
pub fn seconds_a_coalition(document: &Value, coalitions: usize) -> (f64, f64) {
    let (mut model, mut owners) = build(document);
    let (random, orders) = (&mut ChaCha8Rng::seed_from_u64(0), coalitions.div_ceil(owners.len()));
    let (started, mut welfare) = (Instant::now(), 0.0);
    for _ in 0..orders {
        owners.shuffle(random);
        owners
            .iter()
            .flatten()
            .for_each(|&(column, ..)| model.change_column_bounds(column, 0.0..=0.0));
        for blocks in &owners {
            blocks.iter().for_each(|&(column, lower, upper)| {
                model.change_column_bounds(column, lower..=upper)
            });
            let solved = model.solve();
            assert_eq!(solved.status(), HighsModelStatus::Optimal);
            (welfare, model) = (-solved.objective_value(), solved.into());
        }
    }
    (started.elapsed().as_secs_f64() / (orders * owners.len()) as f64, welfare)
}
