//! The guarantee that every sampled rule goes for by default, and the work at which it is given up.

use gridclear::{Method, Request, Rule, Settlement, Threats};
use serde_json::{Value, json};

use crate::support::*;

fn generated(flags: &str) -> Value {
    serde_json::from_str(&outcome(binary().arg("generate").args(flags.split(' '))).unwrap())
        .unwrap()
}

/// The widest bound over the members' mean payment.
fn widest(found: &Settlement) -> f64 {
    let members = Vec::from_iter(found.payments.iter().filter(|it| it.owner != "grid"));
    let mean = members.iter().map(|it| it.payment.abs()).sum::<f64>() / members.len() as f64;
    members.iter().map(|it| it.error_bound).fold(0.0, f64::max) / mean
}

fn shortfall(found: &Settlement) -> Option<&str> {
    found.warnings.iter().find(|it| it.code == "guarantee_not_reached").map(|it| &*it.message)
}

#[track_caller]
fn assert_within_bounds(found: &Settlement, truth: &Settlement) {
    for (it, truth) in found.payments.iter().zip(&truth.payments) {
        assert_near(it.surplus, truth.surplus, it.error_bound + 1e-6, &it.owner);
    }
}

#[test]
fn a_mesh_reaches_its_guarantee_by_default() {
    let mesh = json(data("large/mesh-16.json"));
    for (rule, threats) in [
        (Rule::Shapley, Threats::Forced),
        (Rule::Mgnk, Threats::Forced),
        (Rule::Mgnk, Threats::Voluntary),
    ] {
        let [found, truth] = [Method::Join, Method::Exact].map(|method| {
            let mut request = request(rule, method);
            request.threats = threats;
            settle(&mesh, &request)
        });
        assert!(
            found.converged && shortfall(&found).is_none() && widest(&found) <= 0.05,
            "{found:?}"
        );
        assert_within_bounds(&found, &truth);
    }
}

#[test]
fn a_tolerance_stops_on_the_standard_errors_alone() {
    let mesh = data("large/mesh-80.json");
    let run = |flags: &str| -> Settlement {
        let mut command = binary();
        command
            .arg("settle")
            .arg(&mesh)
            .args(["--rule", "shapley", "--json"])
            .args(flags.split(' '));
        serde_json::from_str(&outcome(&mut command).unwrap()).unwrap()
    };
    let by_tolerance = run("--tolerance 0.01");
    assert!(
        by_tolerance.converged && widest(&by_tolerance) > 1.0 && shortfall(&by_tolerance).is_none()
    );
    // The least work still leaves what a tolerance gives, and says how far that is from the guarantee.
    let hasty = run("--max-work 1e-9");
    assert!(hasty.converged && hasty.payments == by_tolerance.payments);
    let message = shortfall(&hasty).unwrap();
    let reached = format!(
        "at {:.0}% of the mean payment, where `relative_error` asks for 5%",
        100.0 * widest(&hasty)
    );
    assert!(message.contains(&reached) && message.contains("would take about"), "{message}");
}

#[test]
fn the_work_ends_a_run_alike_on_any_threads_unless_another_budget_is_given() {
    let mesh = market(&json(data("large/mesh-80.json")));
    let run = |threads, request: &Request| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| gridclear::settle(&mesh, request)).unwrap()
    };
    let mut request = Request::new(Rule::Mgnk);
    request.max_work = Some(0.2);
    let (one, three) = (run(1, &request), run(3, &request));
    assert!(shortfall(&one).is_some());
    assert_eq!((&one.payments, &one.warnings), (&three.payments, &three.warnings));
    (request.max_work, request.sampling.max_evaluations) = (None, Some(2 * one.evaluations));
    let longer = run(2, &request);
    assert!((one.evaluations + 1..=2 * one.evaluations).contains(&longer.evaluations));
    assert!(widest(&longer) < widest(&one));
}

#[test]
fn work_that_could_end_nothing_is_refused() {
    let mesh = market(&json(data("markets/mesh-10.json")));
    let mut request = Request::new(Rule::Shapley);
    request.max_work = Some(-1.0);
    assert_eq!(fields(gridclear::settle(&mesh, &request)), ["max_work"]);
    (request.max_work, request.sampling.max_error) = (Some(5.0), Some(1.0));
    assert_eq!(fields(gridclear::settle(&mesh, &request)), ["max_work"]);
}

#[test]
fn gnk_keeps_to_a_max_error_while_its_searches_leave_gaps() {
    let mesh = generated("--buses 13 --seed 1");
    for threats in [Threats::Forced, Threats::Voluntary] {
        let [found, truth] = [Method::Join, Method::Exact].map(|method| {
            let mut request = request(Rule::Gnk, method);
            (request.threats, request.sampling.max_error) = (threats, Some(8.0));
            settle(&mesh, &request)
        });
        assert!(found.converged && found.payments.iter().all(|it| it.error_bound <= 8.0));
        assert_within_bounds(&found, &truth);
    }
}

#[test]
fn a_street_whose_batteries_lose_alike_is_settled_within_its_bounds() {
    let mut street = generated("--homes 10 --periods-a-day 12 --seed 2");
    let bids = street["bids"].as_array_mut().unwrap();
    bids.retain(|bid| bid.get("owner").is_none_or(|owner| *owner == bid["id"]));
    for (size, bid) in (4..).zip(bids.iter_mut().filter(|bid| bid["backstop"] != true)) {
        bid["storage"] = json!({"energy": size, "charge": size / 3, "discharge": size / 3, "initial": 2,
            "efficiency_in": 0.95, "efficiency_out": 0.95});
    }
    let found = settle(&street, &request(Rule::Shapley, Method::Join));
    assert!(found.converged && widest(&found) <= 0.05);
    assert_within_bounds(&found, &exact(&street, Rule::Shapley));
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn real_networks_reach_their_guarantee_within_the_default_work() {
    for (name, max_work) in [("large/ieee-118", None), ("days/simbench-rural2", Some(30.0))] {
        let mut request = Request::new(Rule::Shapley);
        request.max_work = max_work;
        let found = settle(&json(public(&format!("{name}.json"))), &request);
        assert!(found.converged && widest(&found) <= 0.05, "{name}: {:?}", found.warnings);
    }
}
