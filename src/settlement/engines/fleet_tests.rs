//! A fleet's two bounds, against every coalition's value by HiGHS.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::fleet::layout;
use super::general::General;
use crate::clearing::clear_parts;
use crate::game::Stop;
use crate::market::{Market, Rule};
use crate::settlement::coalitions::CoalitionProblem;
use crate::settlement::request::Request;
use crate::settlement::surpluses::BackstopTreatment;
use crate::solver::fleet::Fleet;

const PERIODS: usize = 16;
const HOMES: usize = 5;

/// Homes along one feeder, four with a battery. By the seed, prices are plain, negative or crossing.
fn street(seed: u64, has_one_shape: bool, limit: Option<f64>) -> Value {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (efficiency, wear) =
        (*[0.95, 0.7].choose(random).unwrap(), *[0.0, 0.01].choose(random).unwrap());
    let (loss, ending) =
        (*[0.0, 0.02].choose(random).unwrap(), *[0.0, 0.25].choose(random).unwrap());
    let mut series = |least: f64, most: f64| {
        Vec::from_iter((0..PERIODS).map(|_| random.random_range(least..most)))
    };
    let (mut buy, mut sell) = (series(0.2, 0.5), series(0.0, 0.1));
    match seed % 3 {
        1 => sell = series(-0.3, -0.001),
        2 => [3, 4, 9].into_iter().for_each(|t| buy[t] = sell[t] / 2.0),
        _ => {}
    }
    let mut bids = vec![json!({"id": "grid", "bus": 0, "backstop": true,
        "sell": [{"quantity": 500, "price": buy}], "buy": [{"quantity": 500, "price": sell}]})];
    for home in 0..HOMES {
        let [energy, hours] =
            [series(2.0, 9.0)[0], if has_one_shape { 2.0 } else { series(1.0, 4.0)[0] }];
        let storage = json!({"energy": energy, "charge": energy / hours, "discharge": 1.5 * energy / hours,
            "initial": energy / 2.0, "final": ending * energy, "standing_loss": loss, "cycle_cost": wear,
            "efficiency_in": efficiency, "efficiency_out": efficiency});
        let solar = Vec::from_iter(series(-4.0, 6.0).into_iter().map(|it| it.max(0.0)));
        let solar = match seed % 3 {
            1 => json!({"quantity": solar, "firm": true}),
            _ => json!({"quantity": solar, "price": 0}),
        };
        bids.push(json!({"id": home, "bus": 1 + home / 2, "sell": [solar], "storage": (home > 0).then_some(storage),
            "buy": [{"quantity": series(0.0, 2.0), "firm": true}]}));
    }
    let lines = (1..4)
        .map(|bus| json!({"id": bus, "from": bus - 1, "to": bus, "reactance": 1, "limit": limit}));
    let buses = Vec::from_iter((0..4).map(|id| json!({"id": id})));
    json!({"periods": PERIODS, "price_cap": 2, "price_floor": -1, "bids": bids,
        "network": {"buses": buses, "lines": Vec::from_iter(lines)}})
}

/// For each coalition, the distance between its bounds in money. They must hold its value.
fn gaps(day: &Value) -> Vec<f64> {
    let (market, stop) = (Market::read(day.to_string()).unwrap(), &Stop::never());
    let cleared = clear_parts(&market, stop).unwrap().remove(0);
    let (owners, request) =
        (BackstopTreatment::InEveryCoalition.owners(&market), Request::new(Rule::Shapley));
    let general =
        General::new(CoalitionProblem::new(&market, &cleared, &owners, &request, stop).unwrap());
    let Some(layout) = layout(&general.problem) else { return Vec::new() };
    let mut fleet = Fleet::new(&layout);
    let gap = |coalition: usize| {
        let members =
            Vec::from_iter((0..HOMES + 2).map(|it| it >= HOMES || coalition >> it & 1 == 1));
        fleet.clear();
        (0..members.len()).filter(|&it| members[it]).for_each(|it| fleet.add(it));
        let ([least, found], exact) =
            (fleet.bracket(), general.least_cost(&members, stop).unwrap());
        assert!(
            least - 1e-6 <= exact && exact <= found + 1e-6,
            "{exact} is not from {least} to {found}: {day}"
        );
        (found - least) * general.problem.money
    };
    (0..1 << HOMES).map(gap).collect()
}

#[test]
fn stores_of_one_shape_on_an_open_feeder_are_valued_exactly() {
    for kind in 0..3 {
        let days = (0..8).into_par_iter().map(|seed| street(3 * seed + kind, true, None));
        let gaps: Vec<f64> = days.flat_map(|day| gaps(&day)).collect();
        assert!(gaps.len() >= 3 << HOMES, "{kind}: {}", gaps.len());
        assert!(gaps.iter().all(|&gap| gap < 1e-9), "{kind}: {gaps:?}");
    }
}

#[test]
fn the_bounds_hold_for_any_shapes_and_limits() {
    let day =
        |seed: u64| street(seed, seed.is_multiple_of(4), [None, Some(11.0)][seed as usize / 4 % 2]);
    let gaps: Vec<f64> = (0..48).into_par_iter().flat_map(|seed| gaps(&day(seed))).collect();
    let apart = gaps.iter().filter(|&&gap| gap > 1e-4 && gap.is_finite()).count();
    assert!(
        apart > 200 && gaps.iter().filter(|&&gap| gap < 1e-9).count() > 200,
        "{apart} of {}",
        gaps.len()
    );
}
