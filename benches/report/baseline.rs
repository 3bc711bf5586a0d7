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

pub struct Run {
    pub seconds: f64,
    pub coalitions: u64,
    pub welfare: f64,
}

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
    let angles: Vec<Col> = (0..index.len()).map(|bus| problem.add_column(0.0, -free(bus)..=free(bus))).collect();
    let mut balances = vec![Vec::new(); index.len()];
    let mut laplacian = vec![std::collections::BTreeMap::new(); index.len()];
    for line in items(&document["network"]["lines"]) {
        let (from, to, b) = (index[&line["from"]], index[&line["to"]], number(&line["reactance"]).recip());
        for (row, column, entry) in [(from, from, -b), (from, to, b), (to, to, -b), (to, from, b)] {
            *laplacian[row].entry(column).or_insert(0.0) += entry;
        }
        if let Some(limit) = line["limit"].as_f64() {
            problem.add_row(-limit..=limit, [(angles[from], b), (angles[to], -b)]);
        }
    }
    let mut owners = Vec::new();
    for bid in items(&document["bids"]) {
        let sides = items(&bid["sell"]).map(|block| (block, 1.0)).chain(items(&bid["buy"]).map(|block| (block, -1.0)));
        let blocks = sides.map(|(block, sign)| {
            let (column, full) = (problem.add_column(number(&block["price"]), 0.0..=0.0), sign * number(&block["quantity"]));
            balances[index[&bid["bus"]]].push((column, 1.0));
            (column, full.min(0.0), full.max(0.0))
        });
        owners.push(blocks.collect());
    }
    for (injections, flows) in balances.into_iter().zip(laplacian) {
        problem.add_row(0.0..=0.0, injections.into_iter().chain(flows.into_iter().map(|(bus, b)| (angles[bus], b))));
    }
    let mut model = problem.optimise(Sense::Minimise);
    model.set_option("threads", 1);
    model.set_option("solver", "simplex");
    model.set_option("presolve", "off");
    (model, owners)
}

/// Samples until `enough`, which is told the orders so far and their relative standard error.
pub fn run(document: &Value, enough: impl Fn(u64, f64) -> bool) -> Run {
    let started = Instant::now();
    let (mut model, owners) = build(document);
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    let mut order: Vec<usize> = (0..owners.len()).collect();
    let mut sums = vec![(0.0, 0.0); owners.len()];
    for orders in 1.. {
        order.shuffle(random);
        owners.iter().flatten().for_each(|&(column, ..)| model.change_column_bounds(column, 0.0..=0.0));
        let mut before = 0.0;
        for &owner in &order {
            owners[owner].iter().for_each(|&(column, lower, upper)| model.change_column_bounds(column, lower..=upper));
            let solved = model.solve();
            assert_eq!(solved.status(), HighsModelStatus::Optimal);
            let added = -solved.objective_value() - before;
            sums[owner] = (sums[owner].0 + added, sums[owner].1 + added * added);
            (before, model) = (before + added, solved.into());
        }
        let m = orders as f64;
        let variance: f64 = sums.iter().map(|(sum, squares)| (squares - sum * sum / m) / (m - 1.0) / m).sum();
        let size: f64 = sums.iter().map(|(sum, _)| (sum / m).powi(2)).sum();
        if enough(orders, (variance / size).sqrt()) {
            return Run { seconds: started.elapsed().as_secs_f64(), coalitions: orders * owners.len() as u64, welfare: before };
        }
    }
    unreachable!("the orders have no end")
}
