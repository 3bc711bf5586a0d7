//! The ranges of `gnk` and `mgnk` on radial networks, and searches that end early.

use gridclear::{Bound, Method, Rule};
use rand::RngExt;
use serde_json::{Value, json};

use crate::support::markets::{buy, network, seeded, sell};
use crate::support::{assert_near, binary, exact, outcome, request, scale, settle, surpluses};

/// A tree of tight lines, with prices of both signs and owners who have several bids.
fn radial(seed: u64) -> Value {
    let mut random = seeded(seed);
    let lines = Vec::from_iter(
        (2..=6).map(|bus| (random.random_range(1..bus), bus, Some(random.random_range(1.0..9.0)))),
    );
    let bids = Vec::from_iter((0..10).map(|k| {
        let (bus, quantity) = (random.random_range(1..=6), random.random_range(1.0..9.0));
        let price = f64::from(random.random_range(-(seed as i32 % 2) * 10..20));
        let mut bid = (if k % 2 == 0 { sell } else { buy })(&format!("b{k}"), bus, quantity, price);
        bid["owner"] = json!(format!("o{}", k % 7));
        bid
    }));
    json!({"network": network(6, &lines), "bids": bids})
}

/// A sample outside its proven range would fail the run, and these meet nearly every coalition.
#[test]
fn no_contribution_on_a_radial_network_leaves_its_range() {
    for (seed, rule) in (0..40 * scale()).flat_map(|seed| [(seed, Rule::Gnk), (seed, Rule::Mgnk)]) {
        let (market, mut request) = (radial(seed), request(rule, Method::Join));
        let sampling = &mut request.sampling;
        (sampling.tolerance, sampling.max_evaluations, sampling.confidence) =
            (0.0, Some(6000), 0.9999);
        for (found, truth) in
            settle(&market, &request).payments.iter().zip(surpluses(&exact(&market, rule)))
        {
            assert_near(found.surplus, truth, found.error_bound + 1e-7, seed);
        }
    }
}

#[test]
fn a_small_owners_bound_is_set_by_its_own_size() {
    let mut market = radial(0);
    market["bids"].as_array_mut().unwrap().push(buy("lamp", 3, 0.001, 15.0));
    for rule in [Rule::Gnk, Rule::Mgnk] {
        let payments = settle(&market, &request(rule, Method::Join)).payments;
        assert!(
            payments[0].owner == "lamp" && payments[0].error_bound < 0.001 * 20.0,
            "{payments:?}"
        );
    }
}

/// Under any other bound than `betting` the same orders are searched to their end.
#[test]
fn searches_that_end_early_are_counted_in_the_bounds() {
    let generated = outcome(binary().args(["generate", "--buses", "36", "--seed", "0"])).unwrap();
    let [cut, whole] = [Bound::Betting, Bound::Sebb].map(|bound| {
        let mut request = request(Rule::Gnk, Method::Join);
        (request.sampling.bound, request.sampling.max_evaluations) = (bound, Some(4 * 70));
        settle(&serde_json::from_str(&generated).unwrap(), &request)
    });
    let gap =
        |it: &gridclear::Settlement| it.warnings.iter().find(|it| it.code == "search_gap").cloned();
    assert!(gap(&whole).is_none());
    let message = gap(&cut).unwrap().message;
    let most: f64 = message.split(' ').find_map(|word| word.parse().ok()).unwrap();
    for (cut, whole) in cut.payments.iter().zip(&whole.payments) {
        assert_near(cut.surplus, whole.surplus, most.min(cut.error_bound), &cut.owner);
    }
}

/// In this network's first orders, the simplex method loses its digits before a search has any answer.
#[test]
fn a_search_that_loses_its_digits_does_not_hold_up_the_others() {
    let generated = outcome(binary().args(["generate", "--buses", "100", "--seed", "1"])).unwrap();
    let mut request = request(Rule::Gnk, Method::Join);
    request.sampling.max_evaluations = Some(12 * 198);
    let settlement = settle(&serde_json::from_str(&generated).unwrap(), &request);
    assert_eq!(settlement.evaluations, 12 * 198);
}
