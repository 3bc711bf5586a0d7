//! Whether the reported errors are the real ones, over many seeds, with early stopping on.

use gridclear::{Access, Bound, Method, Payment, Request, Rule};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::inputs::{Input, heading};

const SEEDS: u64 = 1000;

/// A seller adds something only when it comes second, straight after the buyer.
fn one_buyer() -> (Input, Value) {
    let seller = |i| json!({"id": format!("s{i}"), "sell": [{"quantity": 1, "price": 1}]});
    let bids: Vec<Value> = (1..20)
        .map(seller)
        .chain([json!({"id": "buyer", "buy": [{"quantity": 1, "price": 2}]})])
        .collect();
    let values = (1..20)
        .map(|i| (format!("s{i}"), json!(1.0 / 380.0)))
        .chain([("buyer".into(), json!(0.95))]);
    (Input::of("1 buyer, 19 sellers", json!({"bids": bids})), Value::Object(values.collect()))
}

pub fn run() {
    heading(&[
        "Market",
        "Rule",
        "Method",
        "Stops at",
        "All bounds hold",
        "Real error / `std_error`",
        "`betting` / `sebb`",
    ]);
    for (name, rule, method, max_error) in [
        ("mesh-10", Rule::Shapley, Method::Join, None),
        ("mesh-10", Rule::Shapley, Method::Join, Some(2.0)),
        ("mesh-10", Rule::Shapley, Method::Appro, None),
        ("mesh-10", Rule::Shapley, Method::Neyman, None),
        ("mesh-10", Rule::Shapley, Method::Sebm, None),
        ("mesh-10", Rule::Mgnk, Method::Join, None),
        ("mesh-7", Rule::Gnk, Method::Join, None),
        ("negative-prices-unlimited-7", Rule::Gnk, Method::Join, None),
        ("owners-8", Rule::Shapley, Method::Join, None),
    ] {
        let input = Input::named(&[name]).remove(0);
        trial(&input, &input.expected(rule), rule, method, max_error);
    }
    let tree = Input { name: "radial-12".into(), ..Input::generated_by("--buses=12 --lines=11") };
    for rule in [Rule::Gnk, Rule::Mgnk] {
        let exact = tree.settle(rule, |options| options.method = Method::Exact).payments;
        let truth = exact.into_iter().map(|it| (it.owner, json!(it.surplus))).collect();
        trial(&tree, &Value::Object(truth), rule, Method::Join, None);
    }
    let (input, truth) = one_buyer();
    for (method, max_error) in
        [(Method::Join, None), (Method::Join, Some(0.02)), (Method::Appro, None)]
    {
        trial(&input, &truth, Rule::Shapley, method, max_error);
    }
}

/// A synthetic day of 12 homes and 12 periods, against its exact values.
pub fn days() {
    heading(&[
        "Access",
        "Method",
        "Stops at",
        "All bounds hold",
        "Real error / `std_error`",
        "Largest bound",
    ]);
    let input = Input::generated_by("--homes=12 --periods-a-day=12");
    for access in [Access::Open, Access::Divided] {
        let settle = |method, seed, relative_error| {
            let mut request = Request::new(Rule::Shapley);
            (request.access, request.relative_error) = (access, relative_error);
            (request.sampling.method, request.sampling.seed) = (method, seed);
            gridclear::settle(&input.market, &request).expect("a settlement").payments
        };
        let truth = settle(Method::Exact, 0, None);
        for (method, goal) in
            [Method::Join, Method::Prices].into_iter().flat_map(|it| [(it, None), (it, Some(0.25))])
        {
            let runs: Vec<Vec<Payment>> =
                (0..SEEDS).into_par_iter().map(|seed| settle(method, seed, goal)).collect();
            let errors = |run: &[Payment]| {
                Vec::from_iter(
                    run.iter().zip(&truth).map(|(it, truth)| (it.surplus - truth.surplus).abs()),
                )
            };
            let held = runs
                .iter()
                .filter(|run| {
                    errors(run).iter().zip(*run).all(|(error, it)| *error <= it.error_bound + 1e-9)
                })
                .count();
            let real: f64 =
                runs.iter().flat_map(|run| errors(run)).map(|error| error * error).sum();
            let honesty =
                (real / runs.iter().flatten().map(|it| it.std_error.powi(2)).sum::<f64>()).sqrt();
            let largest = runs.iter().flatten().map(|it| it.error_bound).fold(0.0, f64::max);
            let stop =
                goal.map_or("`tolerance` 0.01".into(), |share| format!("`relative_error` {share}"));
            let names = format!("`{access:?}` | `{method:?}`").to_lowercase();
            println!("| {names} | {stop} | {held} of {SEEDS} | {honesty:.2} | {largest:.2} |");
        }
    }
}

fn trial(input: &Input, truth: &Value, rule: Rule, method: Method, max_error: Option<f64>) {
    let settle = |seed, bound| {
        input
            .settle(rule, |options| {
                (options.method, options.seed, options.bound, options.max_error) =
                    (method, seed, bound, max_error)
            })
            .payments
    };
    let runs: Vec<Vec<Payment>> =
        (0..SEEDS).into_par_iter().map(|seed| settle(seed, Bound::Betting)).collect();
    let error = |payment: &Payment| {
        (payment.surplus - truth[&payment.owner].as_f64().expect("a number")).abs()
    };
    // The expected values have six decimals.
    let held = runs
        .iter()
        .filter(|run| run.iter().all(|payment| error(payment) <= payment.error_bound + 1e-6))
        .count();
    let squares = |of: &dyn Fn(&Payment) -> f64| {
        runs.iter().flatten().map(|payment| of(payment).powi(2)).sum::<f64>()
    };
    let honesty = (squares(&error) / squares(&|payment| payment.std_error)).sqrt();
    // With `max_error` the bound decides when to stop, so the samples would differ.
    let narrowing = max_error.map_or_else(
        || {
            let width = |runs: &[Vec<Payment>]| {
                runs.iter().flatten().map(|payment| payment.error_bound).sum::<f64>()
            };
            let sebb: Vec<_> = (0..20).map(|seed| settle(seed, Bound::Sebb)).collect();
            format!("{:.2}", width(&runs[..20]) / width(&sebb))
        },
        |_| String::new(),
    );
    let stop = max_error.map_or("1%".into(), |most| format!("`max_error` {most}"));
    println!(
        "| {} | `{rule}` | `{}` | {stop} | {held} of {SEEDS} | {honesty:.2} | {narrowing} |",
        input.name,
        format!("{method:?}").to_lowercase()
    );
}
