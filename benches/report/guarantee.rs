//! How soon each sampled rule has bounds that one can pay by, and whether they hold.

use std::path::Path;

use gridclear::{Method, Request, Rule, Settlement, Threats};
use rayon::prelude::*;
use serde_json::json;

use crate::inputs::{Input, heading, on_threads};

pub const PARTS: [(&str, fn()); 4] =
    [("meshes", meshes), ("feeders", feeders), ("gnk", gnk), ("guarantee-coverage", coverage)];

const SEEDS: u64 = 1000;

/// From the project's folder, or else from that of other people's data.
fn read(path: &str) -> Option<Input> {
    let public = std::env::var("GRIDCLEAR_PUBLIC_CASES").ok();
    let mut folders = [Some(env!("CARGO_MANIFEST_DIR")), public.as_deref()].into_iter().flatten();
    let text = folders.find_map(|it| std::fs::read_to_string(Path::new(it).join(path)).ok());
    let name = Path::new(path).file_stem()?.to_str()?;
    if text.is_none() {
        println!("| {name} | not run: it needs GRIDCLEAR_PUBLIC_CASES |");
    }
    Some(Input::of(name, serde_json::from_str(&text?).expect("JSON")))
}

fn mesh(buses: u32, seed: u64) -> Input {
    Input { name: format!("{buses} buses, seed {seed}"), ..Input::generated(buses, seed) }
}

fn request(rule: Rule, threats: Threats) -> Request {
    let mut request = Request::new(rule);
    request.threats = threats;
    request
}

fn settle(input: &Input, request: &Request) -> Settlement {
    gridclear::settle(&input.market, request).expect("a settlement")
}

/// The members' mean absolute payment.
fn mean_payment(found: &Settlement) -> f64 {
    let members = Vec::from_iter(found.payments.iter().filter(|it| it.owner != "grid"));
    members.iter().map(|it| it.payment.abs()).sum::<f64>() / members.len() as f64
}

fn label(Request { rule, threats, .. }: &Request) -> String {
    format!("`{rule}`{}", if *threats == Threats::Voluntary { ", voluntary" } else { "" })
}

fn print_heading() {
    heading(&["Market", "Rule", "Time", "Widest bound"]);
}

fn print_row(input: &Input, request: &Request) {
    let found = on_threads(2, || settle(input, request));
    let widest = found.payments.iter().map(|it| it.error_bound).fold(0.0, f64::max);
    let (seconds, percent) = (found.compute_seconds, 100.0 * widest / mean_payment(&found));
    println!("| {} | {} | {seconds:.1} s | {percent:.1}% |", input.name, label(request));
}

fn meshes() {
    print_heading();
    for input in [30, 100].into_iter().flat_map(|buses| (0..3).map(move |seed| mesh(buses, seed))) {
        [Rule::Shapley, Rule::Mgnk]
            .into_iter()
            .for_each(|rule| print_row(&input, &Request::new(rule)));
    }
    read("large/ieee-118.json").inspect(|input| print_row(input, &Request::new(Rule::Shapley)));
}

fn feeders() {
    print_heading();
    for kind in ["", "-much-solar", "-negative", "-fixed-export"] {
        let day = read(&format!("days/simbench-rural2{kind}.json"));
        day.inspect(|input| print_row(input, &Request::new(Rule::Shapley)));
    }
    let feeder = read("examples/feeder.json").expect("the example");
    let mut voluntary = request(Rule::Mgnk, Threats::Voluntary);
    voluntary.sampling.max_seconds = 60.0;
    [voluntary, Request::new(Rule::Mgnk)].iter().for_each(|request| print_row(&feeder, request));
}

/// With a `max_error` of a quarter of the mean payment, for 120 s at most.
fn gnk() {
    print_heading();
    for input in (0..3).map(|seed| mesh(30, seed)) {
        for threats in [Threats::Forced, Threats::Voluntary] {
            let mut request = request(Rule::Gnk, threats);
            request.sampling.tolerance = 0.05;
            let mean = mean_payment(&settle(&input, &request));
            (request.sampling.max_error, request.sampling.max_seconds) =
                (Some(0.245 * mean), 120.0);
            print_row(&input, &request);
        }
    }
}

/// Ten homes whose batteries lose alike, so that their coalitions are valued between two bounds.
fn alike_batteries() -> Input {
    let mut street = Input::generated_by("--homes=10 --periods-a-day=12 --seed=2").document;
    let bids = street["bids"].as_array_mut().expect("a list");
    bids.retain(|bid| bid.get("owner").is_none_or(|owner| *owner == bid["id"]));
    for (size, bid) in (4..).zip(bids.iter_mut().filter(|bid| bid["backstop"] != true)) {
        bid["storage"] = json!({"energy": size, "charge": size / 3, "discharge": size / 3, "initial": 2,
            "efficiency_in": 0.95, "efficiency_out": 0.95});
    }
    Input::of("Ten homes with like batteries", street)
}

fn coverage() {
    heading(&["Market", "Rule", "`relative_error`", "All bounds hold", "Real error / `std_error`"]);
    let own = |name: &str| read(&format!("tests/data/{name}.json")).expect("a test's market");
    let (forced, voluntary) = (Threats::Forced, Threats::Voluntary);
    for (input, rule, threats, share) in [
        (own("markets/mesh-10"), Rule::Shapley, forced, 0.05),
        (own("markets/mesh-10"), Rule::Mgnk, forced, 0.05),
        (own("markets/mesh-10"), Rule::Gnk, forced, 0.5),
        (own("voluntary/mesh-6-103"), Rule::Gnk, voluntary, 0.25),
        (own("voluntary/mesh-6-103"), Rule::Mgnk, voluntary, 0.05),
        (own("voluntary/street-7"), Rule::Mgnk, voluntary, 0.25),
        (alike_batteries(), Rule::Shapley, forced, 0.1),
    ] {
        let mut request = request(rule, threats);
        (request.sampling.method, request.relative_error) = (Method::Exact, Some(share));
        let truth = settle(&input, &request).payments;
        // Whether all its bounds hold, and the sums of its squared errors and standard errors.
        let trial = |seed| {
            let mut request = request.clone();
            (request.sampling.method, request.sampling.seed) = (Method::Join, seed);
            let found = settle(&input, &request).payments;
            let errors = || {
                found.iter().zip(&truth).map(|(it, truth)| (it, (it.surplus - truth.surplus).abs()))
            };
            let holds = errors().all(|(it, error)| error <= it.error_bound + 1e-9);
            [
                f64::from(holds),
                errors().map(|it| it.1.powi(2)).sum(),
                found.iter().map(|it| it.std_error.powi(2)).sum(),
            ]
        };
        let sum = |a: [f64; 3], b: [f64; 3]| [0, 1, 2].map(|k| a[k] + b[k]);
        let [held, real, reported] =
            (0..SEEDS).into_par_iter().map(trial).reduce(Default::default, sum);
        let honesty = (real / reported).sqrt();
        println!(
            "| {} | {} | {share} | {held} of {SEEDS} | {honesty:.2} |",
            input.name,
            label(&request)
        );
    }
}
