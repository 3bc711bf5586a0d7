//! A backstop's charge on its highest import, worked by hand.

use gridclear::{Market, Method, Request, Rule};
use serde_json::{Value, json};

use crate::days::{battery, demand, grid};
use crate::support::*;

/// A load of 2 and then 10, and a battery that wears by 1 for each unit that it moves.
fn evening(peak_price: f64, so_far: f64) -> Value {
    let mut grid = grid(30.0, 5.0);
    (grid["peak_price"], grid["peak_so_far"]) = (json!(peak_price), json!(so_far));
    let store =
        battery("battery", json!({"energy": 10, "charge": 10, "discharge": 10, "cycle_cost": 1}));
    json!({"periods": 2, "price_cap": 100, "bids": [store, demand(json!([2, 10])), grid]})
}

/// Those of the battery, the load and the grid.
fn payments(document: &Value, request: &Request) -> Vec<f64> {
    let all = settle(document, request).payments;
    let of = |bid: &Value| all.iter().find(|it| it.owner == bid["id"]).unwrap().payment;
    document["bids"].as_array().unwrap().iter().map(of).collect()
}

#[test]
fn a_battery_shaves_the_peak_down_to_what_is_paid_for() {
    for (peak_price, so_far, imports, charge) in
        [(9.0, 0.0, [6.0, 6.0], 54.0), (9.0, 7.0, [5.0, 7.0], 0.0), (0.5, 7.0, [2.0, 10.0], 1.5)]
    {
        let clearing = clear(&evening(peak_price, so_far));
        let grid = clearing.bids.iter().find(|bid| bid.id == "grid").unwrap();
        assert_eq!((&grid.power[..], grid.peak_charge), (&imports[..], Some(charge)));
        assert_eq!(clearing.objective, 12.0 * 30.0 + (10.0 - imports[1]) + charge);
    }
    // The two prices differ by the wear, and what they add sums to the charge.
    assert_eq!(clear(&evening(9.0, 0.0)).buses[0].price, [Some(34.0), Some(35.0)]);
}

/// Shaving 4 saves 36 and costs 4, and it takes both the battery and the load.
#[test]
fn the_grid_is_paid_its_charge_and_the_rules_share_what_shaving_saved() {
    let document = evening(9.0, 0.0);
    for (rule, battery, load) in
        [(Rule::Lmp, 4.0, -418.0), (Rule::Shapley, 20.0, -434.0), (Rule::Vcg, 36.0, -418.0)]
    {
        assert_all_near(
            &payments(&document, &Request::new(rule)),
            &[battery, load, 414.0],
            1e-9,
            rule,
        );
    }
    for rule in [Rule::Lmp, Rule::Shapley] {
        let mut apart = request(rule, Method::Exact);
        apart.without_peak = true;
        assert_all_near(&payments(&document, &apart), &[4.0, -360.0, 360.0], 1e-9, rule);
        assert_near(settle(&document, &apart).operator_surplus, -4.0, 1e-9, rule);
    }
}

#[test]
fn it_is_only_for_a_backstop_and_ties_the_periods_that_gnk_needs_apart() {
    let mut document = evening(9.0, 0.0);
    document["bids"].as_array_mut().unwrap().remove(0);
    let refusal = gridclear::settle(&market(&document), &Request::new(Rule::Gnk)).unwrap_err();
    assert!(refusal.to_string().contains("bid grid has a peak charge"), "{refusal}");
    (document["bids"][0]["peak_price"], document["bids"][1]["peak_price"]) =
        (json!(1), Value::Null);
    assert_eq!(
        fields(Market::read(document.to_string())),
        ["bids[0].peak_price", "bids[1].peak_so_far"]
    );
}

/// The battery's wear, and the load's dear sale against its own purchase, are prices that their owners wrote.
#[test]
fn with_energy_only_what_shaving_moved_is_paid_at_the_tariff() {
    let mut document = evening(9.0, 0.0);
    for rule in [Rule::Lmp, Rule::Shapley] {
        let mut apart = request(rule, Method::Exact);
        apart.energy_only = true;
        assert_all_near(&payments(&document, &apart), &[0.0, -360.0, 360.0], 1e-6, rule);
        let mut washed = document.clone();
        washed["bids"][1] = demand(json!([2, 110]));
        washed["bids"][1]["sell"] = json!([{"quantity": [0, 100], "price": 34}]);
        assert_all_near(&payments(&washed, &apart), &[0.0, -360.0, 360.0], 1e-6, rule);
        assert_near(settle(&washed, &apart).operator_surplus, 0.0, 1e-6, rule);
    }
    document["bids"].as_array_mut().unwrap().pop();
    let mut apart = Request::new(Rule::Lmp);
    apart.energy_only = true;
    assert_eq!(fields(gridclear::settle(&market(&document), &apart)), ["energy_only"]);
}
