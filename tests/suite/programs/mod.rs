//! Each kind of program against answers worked out here, from the papers' definitions.

mod flexible_loads;
mod group_purchase;
mod load_following;
mod policy_tree;
mod random_power;
mod refusals;
mod reserve;
mod two_stage;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::support::{json, project, scale};

/// Those that pay their members.
pub const KINDS: [&str; 6] =
    ["reserve", "load_following", "group_purchase", "random_power", "two_stage", "flexible_loads"];

pub fn example(kind: &str) -> Value {
    json(project(&format!("examples/programs/{kind}.json")))
}

#[track_caller]
pub fn run(document: &Value) -> Value {
    gridclear::run_program(document.to_string())
        .unwrap_or_else(|error| panic!("{error}\n{document}"))
}

fn seeded(cases: u64) -> impl Iterator<Item = ChaCha8Rng> {
    (0..cases * scale()).map(ChaCha8Rng::seed_from_u64)
}

fn with(document: &Value, fields: Value) -> Value {
    let mut changed = document.clone();
    changed.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    changed
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

fn numbers(value: &Value) -> Vec<f64> {
    list(value).iter().map(number).collect()
}

fn each(items: &Value, field: &str) -> Vec<f64> {
    list(items).iter().map(|item| number(&item[field])).collect()
}

/// An entry of a number or a list. None if it is absent.
fn at(series: &Value, index: usize) -> Option<f64> {
    series.as_f64().or_else(|| series[index].as_f64())
}

fn cents(payments: &[Value]) -> i64 {
    payments
        .iter()
        .map(|it| it["amount"].as_str().unwrap().replace('.', "").parse::<i64>().unwrap())
        .sum()
}

fn orders(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |orders, next| {
        let placed = |order: &Vec<usize>, at: usize| [&order[..at], &[next], &order[at..]].concat();
        orders.iter().flat_map(|order| (0..=next).map(|at| placed(order, at))).collect()
    })
}

/// The mean over every join order of what each player adds. A coalition is given as it formed.
fn shapley(players: usize, value: impl Fn(&[usize]) -> f64) -> Vec<f64> {
    let (all, mut sums) = (orders(players), vec![0.0; players]);
    for order in &all {
        (0..players).for_each(|k| sums[order[k]] += value(&order[..=k]) - value(&order[..k]));
    }
    sums.iter().map(|sum| sum / all.len() as f64).collect()
}

/// Every way to pick one of each number of options.
fn combinations(options: &[usize]) -> Vec<Vec<usize>> {
    options.iter().fold(vec![Vec::new()], |all, &count| {
        all.iter()
            .flat_map(|start| (0..count).map(move |pick| [&start[..], &[pick]].concat()))
            .collect()
    })
}

/// A cost curve in one period or scenario: its price, slope and quantity.
#[derive(Clone, Copy, Debug)]
struct Curve(f64, f64, f64);

impl Curve {
    fn of(curve: &Value, index: usize) -> Self {
        let part = |name: &str| at(&curve[name], index);
        let unlimited = if curve.is_null() { 0.0 } else { f64::INFINITY };
        Self(
            part("price").unwrap_or(0.0),
            part("price_slope").unwrap_or(0.0),
            part("quantity").unwrap_or(unlimited),
        )
    }

    fn cost(self, power: f64) -> f64 {
        (self.0 + self.1 * power / 2.0) * power
    }

    /// The most profit at a price. A flat curve without a limit is tried far beyond any dispatch.
    fn best_profit(self, price: f64) -> f64 {
        let wanted =
            if self.1 > 0.0 { (price - self.0) / self.1 } else { 1e3f64.copysign(price - self.0) };
        let power = wanted.clamp(0.0, self.2);
        price * power - self.cost(power)
    }
}

#[test]
fn no_result_depends_on_the_order_of_members_or_on_threads() {
    let on = |threads: usize, document: &Value| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        with(&pool.install(|| run(document)), serde_json::json!({"compute_seconds": 0}))
    };
    for (i, kind) in KINDS.into_iter().enumerate() {
        let mut document = example(kind);
        if i < 3 {
            document["method"] = "join".into();
        }
        let mut reversed = document.clone();
        let lists = reversed.as_object_mut().unwrap().values_mut().filter_map(Value::as_array_mut);
        lists.filter(|list| list[0].is_object()).for_each(|list| list.reverse());
        assert_ne!(document, reversed);
        assert_eq!(on(1, &document), on(3, &reversed), "{kind}");
    }
}
