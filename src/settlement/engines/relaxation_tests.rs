//! The proven error of a relaxation, against every coalition's exact value. With many owners it is all
//! that a result has, for the gaps cannot all be measured.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::general::General;
use crate::clearing::clear_parts;
use crate::game::{Method, Stop};
use crate::market::{Market, Rule};
use crate::settlement::coalitions::CoalitionProblem;
use crate::settlement::request::Request;
use crate::settlement::surpluses::BackstopTreatment;

const PERIODS: usize = 18;

/// Paid supply, two batteries that can burn, and one that has firm levels, shrinking room or heavy losses.
fn day(seed: u64) -> Value {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut series = |most: f64, chance: f64| {
        let mut entry =
            |_| most * random.random_range(0.2..1.0) * f64::from(random.random_bool(chance));
        Vec::from_iter((0..PERIODS).map(&mut entry))
    };
    let (wind, load, room) = (series(200.0, 0.4), series(1.0, 0.3), series(4.0, 0.6));
    let is_calm = |t: usize| f64::from(wind[t] == 0.0);
    let efficiency = [1.0, 0.9, 0.3][seed as usize % 3];
    let mut carrier = json!({
        "energy": 4, "charge": wind, "discharge": Vec::from_iter((0..PERIODS).map(|t| 50.0 * is_calm(t))),
        "efficiency_in": efficiency, "efficiency_out": efficiency, "standing_loss": 0.1 * f64::from(seed % 5 == 1),
    });
    match seed % 4 {
        0 => (carrier["energy"], carrier["minimum"]) = (json!(room), json!(room)),
        1 => (carrier["initial"], carrier["minimum"]) = (json!("cyclic"), json!(room)),
        2 => carrier["minimum"] = json!(room),
        _ => {}
    }
    let rating = [0.5, 3.0][seed as usize / 4 % 2];
    let burner = |id: &str| json!({"id": id, "owner": "burner", "storage": {"energy": 0.01, "charge": rating, "discharge": rating, "efficiency_in": 0.7}});
    let mut bids = vec![
        json!({"id": "wind", "sell": [{"quantity": wind, "price": -[0.01, 1.0][seed as usize / 2 % 2]}]}),
        json!({"id": "load", "buy": [{"quantity": load, "price": 0.1}]}),
        json!({"id": "carrier", "storage": carrier}),
        burner("first"),
        burner("second"),
    ];
    let export =
        json!([{"quantity": if seed.is_multiple_of(2) { 1000.0 } else { 0.1 }, "price": -0.5}]);
    let grid = json!({"id": "grid", "backstop": true, "sell": [{"quantity": 1000, "price": 0.3}], "buy": export});
    bids.extend((seed % 7 < 2).then_some(grid));
    json!({"periods": PERIODS, "price_cap": 5, "bids": bids})
}

/// The largest gap of any coalition, as a share of the proven bound.
fn largest_gap(day: &Value) -> f64 {
    let (market, stop) = (Market::read(day.to_string()).unwrap(), &Stop::never());
    let (cleared, owners) = (
        clear_parts(&market, stop).unwrap().remove(0),
        BackstopTreatment::InEveryCoalition.owners(&market),
    );
    let [relaxed, exact] = [Method::Auto, Method::Exact].map(|method| {
        let mut request = Request::new(Rule::Shapley);
        request.sampling.method = method;
        General::new(CoalitionProblem::new(&market, &cleared, &owners, &request, stop).unwrap())
    });
    let (problem, bound) = (&relaxed.problem, relaxed.problem.relaxed.most_change);
    assert!(bound > 0.0, "{day}");
    let gap = |coalition: usize| {
        let members =
            Vec::from_iter((0..problem.owners.len()).map(|it| it >= 4 || coalition >> it & 1 == 1));
        let [relaxed, exact] = [&relaxed, &exact].map(|it| it.least_cost(&members, stop).unwrap());
        let gap = (exact - relaxed) * problem.money;
        assert!((-1e-4..=bound + 1e-4).contains(&gap), "{gap} is not within {bound}: {day}");
        gap / bound
    };
    (0..16).map(gap).fold(0.0, f64::max)
}

#[test]
fn no_coalition_gains_more_by_burning_than_is_proven() {
    let count =
        12 * std::env::var("GRIDCLEAR_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let gaps: Vec<f64> = (0..count).into_par_iter().map(|seed| largest_gap(&day(seed))).collect();
    assert!(gaps.iter().filter(|&&share| share > 0.05).count() >= 4, "{gaps:?}");
}

#[test]
fn the_bound_covers_a_firm_level_and_a_lossy_battery_on_the_way() {
    for name in ["relax-firm-minimum", "relax-lossy-store"] {
        let path = format!("{}/tests/data/faults/{name}.json", env!("CARGO_MANIFEST_DIR"));
        assert!(largest_gap(&serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()) > 0.5);
    }
}
