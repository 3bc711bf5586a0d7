//! The bargaining rules under voluntary threats: how soon a bound can be paid by, and whether it holds.

use gridclear::{Method, Request, Rule, Sampling, Settlement, Threats};
use rayon::prelude::*;

use crate::inputs::{Input, heading};

const SEEDS: u64 = 1000;

fn read(path: &str) -> Input {
    let text =
        std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).expect("a file");
    Input::of(path, serde_json::from_str(&text).expect("JSON"))
}

fn settle(input: &Input, rule: Rule, change: impl Fn(&mut Sampling)) -> Settlement {
    let mut request = Request::new(rule);
    request.threats = Threats::Voluntary;
    change(&mut request.sampling);
    gridclear::settle(&input.market, &request).expect("a settlement")
}

/// The members' mean absolute payment.
fn mean_payment(found: &Settlement) -> f64 {
    let members = Vec::from_iter(found.payments.iter().filter(|it| it.owner != "grid"));
    members.iter().map(|it| it.payment.abs()).sum::<f64>() / members.len() as f64
}

pub fn run() {
    heading(&["Market", "Rule", "Asked for", "Time", "Widest bound"]);
    let meshes = (0..3).map(|seed| (format!("30 buses, seed {seed}"), Input::generated(30, seed)));
    let meshes = Vec::from_iter(meshes);
    let of_meshes = meshes.iter().flat_map(|(name, input)| {
        [(&**name, input, Rule::Mgnk, 0.05), (name, input, Rule::Gnk, 0.25)]
    });
    let feeder = read("examples/feeder.json");
    for (name, input, rule, share) in of_meshes.chain([("feeder", &feeder, Rule::Mgnk, 0.1)]) {
        let mean = mean_payment(&settle(input, Rule::Mgnk, |it| it.max_evaluations = Some(2000)));
        let found =
            settle(input, rule, |it| (it.max_error, it.max_seconds) = (Some(share * mean), 120.0));
        let widest = found.payments.iter().map(|it| it.error_bound).fold(0.0, f64::max);
        let (asked, reached) = (100.0 * share, 100.0 * widest / mean_payment(&found));
        println!(
            "| {name} | `{rule}` | {asked}% | {:.1} s | {reached:.1}% |",
            found.compute_seconds
        );
    }
    heading(&["Market", "Rule", "All bounds hold"]);
    for name in ["mesh-6-103", "street-7"] {
        let input = read(&format!("tests/data/voluntary/{name}.json"));
        for rule in [Rule::Gnk, Rule::Mgnk] {
            let truth = settle(&input, rule, |it| it.method = Method::Exact).payments;
            let holds = |&seed: &u64| {
                let found = settle(&input, rule, |it| {
                    (it.method, it.seed, it.tolerance) = (Method::Join, seed, 0.02)
                });
                let mut pairs = found.payments.iter().zip(&truth);
                pairs.all(|(it, truth)| (it.surplus - truth.surplus).abs() <= it.error_bound + 1e-9)
            };
            println!(
                "| {name} | `{rule}` | {} of {SEEDS} |",
                (0..SEEDS).into_par_iter().filter(holds).count()
            );
        }
    }
}
