//! Small markets whose clearing can be worked out by hand.

use gridclear::{Clearing, Error};
use serde_json::json;

use crate::support::markets::{buy, load, network, sell};
use crate::support::{assert_all_near, assert_near, clear, fields, market};

fn prices(clearing: &Clearing) -> Vec<f64> {
    clearing.buses.iter().map(|bus| bus.price[0].unwrap()).collect()
}

fn powers(clearing: &Clearing) -> Vec<f64> {
    clearing.bids.iter().map(|bid| bid.power[0]).collect()
}

#[test]
fn a_congested_triangle_has_the_textbook_prices() {
    // Two thirds of what bus 1 sends to bus 3 takes the direct line, and one third of what bus 2 sends.
    let clearing = clear(&json!({
        "network": network(3, &[(1, 2, None), (1, 3, Some(50.0)), (2, 3, None)]),
        "bids": [sell("a", 1, 200.0, 10.0), sell("b", 2, 200.0, 20.0), load("c", 3, 90.0)],
    }));
    assert_all_near(&powers(&clearing), &[60.0, 30.0, -90.0], 1e-9, "powers");
    assert_all_near(&prices(&clearing), &[10.0, 20.0, 30.0], 1e-9, "prices");
    let (far, line) = (&clearing.buses[2], &clearing.lines[1]);
    let found = [
        far.energy[0].unwrap(),
        far.congestion[0].unwrap(),
        line.flow[0],
        line.shadow_price[0],
        clearing.congestion_rent,
    ];
    assert_all_near(&found, &[10.0, 20.0, 50.0, 30.0, 1500.0], 1e-9, "parts");
}

#[test]
fn sloped_blocks_meet_where_their_marginal_prices_do() {
    // 10 + q = 100 - 2 q
    let clearing = clear(&json!({"bids": [
        {"id": "a", "sell": [{"quantity": 80, "price": 10, "price_slope": 1}], "fixed_cost": 7},
        {"id": "b", "buy": [{"quantity": 45, "price": 100, "price_slope": -2}]},
    ]}));
    let found = [powers(&clearing)[0], prices(&clearing)[0], clearing.welfare, clearing.objective];
    assert_all_near(&found, &[30.0, 40.0, 1350.0, -1343.0], 1e-9, "optimum");
}

#[test]
fn tied_offers_share_pro_rata_across_an_island() {
    let clearing = clear(&json!({
        "network": network(3, &[(1, 2, Some(500.0)), (2, 3, None)]),
        "bids": [sell("a", 1, 100.0, 10.0), sell("b", 3, 300.0, 10.0), load("c", 2, 100.0)],
    }));
    assert_all_near(&powers(&clearing), &[25.0, 75.0, -100.0], 1e-9, "powers");
}

#[test]
fn rounding_noise_sets_no_price() {
    // In floating point 0.1 + 0.7 is just under 0.8.
    let bids = [
        sell("a", 1, 0.1, 10.0),
        sell("b", 1, 0.7, 20.0),
        sell("c", 1, 1.0, 1000.0),
        load("d", 1, 0.8),
    ];
    let clearing = clear(&json!({"bids": bids}));
    assert_eq!((prices(&clearing), powers(&clearing)), (vec![20.0], vec![0.1, 0.7, 0.0, -0.8]));
}

#[test]
fn a_bus_that_nothing_can_supply_has_no_price() {
    let bids = [sell("a", 1, 9.0, 10.0), load("b", 1, 5.0), buy("c", 2, 1.0, 99.0)];
    let clearing = clear(&json!({"network": network(3, &[]), "bids": bids}));
    assert_eq!(
        clearing.buses.iter().map(|bus| bus.price[0]).collect::<Vec<_>>(),
        [Some(10.0), None, None]
    );
}

#[test]
fn a_cap_turns_infeasibility_into_a_shortfall() {
    let mut document = json!({"network": network(2, &[(1, 2, Some(60.0))]), "bids": [sell("a", 1, 200.0, 10.0), load("b", 2, 100.0)]});
    let Err(error @ Error::Infeasible(_)) = gridclear::clear(&market(&document)) else { panic!() };
    assert_eq!(
        error.to_string(),
        "the market is infeasible: bus 2 is short of 40 MW; at their limits: 1-2"
    );
    document["price_cap"] = json!(500);
    let clearing = clear(&document);
    assert_eq!(
        (prices(&clearing), clearing.objective, clearing.welfare),
        (vec![10.0, 500.0], 600.0, 60.0 * 490.0)
    );
    assert!(
        clearing.warnings[0].code == "shortfall" && clearing.warnings[0].message.contains("40 MW")
    );
}

#[test]
fn a_shortfall_among_thousands_of_loads_is_found_behind_its_line() {
    let lines = [(1, 2, Some(9000.0)), (1, 3, Some(60.0))];
    let served = (0..4000).map(|i| load(&format!("l{i}"), 2, 2.0));
    let bids = Vec::from_iter(served.chain([sell("a", 1, 9000.0, 10.0), load("b", 3, 100.0)]));
    let outcome = gridclear::clear(&market(&json!({"network": network(3, &lines), "bids": bids})));
    let Err(Error::Infeasible(found)) = outcome else { panic!("{outcome:?}") };
    assert_eq!((found.buses.len(), &*found.buses[0].id, found.lines), (1, "3", vec!["1-3".into()]));
    assert_near(found.buses[0].short[0], 40.0, 1e-4, "the shortfall");
}

#[test]
fn a_small_shortfall_is_not_lost_among_thousands_of_loads() {
    let loads = (0..4000).map(|i| load(&format!("l{i}"), 1, 1.0));
    let bids = Vec::from_iter(loads.chain([sell("a", 1, 3999.99, 10.0)]));
    let outcome = gridclear::clear(&market(&json!({"bids": bids})));
    let Err(Error::Infeasible(found)) = outcome else { panic!("{outcome:?}") };
    assert_near(found.buses[0].short[0], 0.01, 1e-5, "the shortfall");
}

#[test]
fn a_lossy_link_prices_its_loss() {
    let mut network = network(2, &[]);
    network["links"] = json!([{"id": "dc", "from": 1, "to": 2, "limit": 500, "loss": 0.2}]);
    let clearing = clear(
        &json!({"network": network, "bids": [sell("a", 1, 200.0, 10.0), load("b", 2, 80.0)]}),
    );
    assert_all_near(&prices(&clearing), &[10.0, 12.5], 1e-9, "prices");
    assert_near(clearing.links[0].flow[0], 100.0, 1e-9, "flow");
}

#[test]
fn reactances_that_cancel_are_refused() {
    let mut network = network(2, &[(1, 2, None), (2, 1, None)]);
    network["lines"][1]["reactance"] = json!(-0.1);
    assert_eq!(
        fields(gridclear::clear(&market(&json!({"network": network, "bids": []})))),
        ["network.lines"]
    );
}

#[test]
fn a_huge_block_does_not_drown_a_tiny_one() {
    let clearing = clear(
        &json!({"bids": [sell("grid", 1, 1e9, 30.0), sell("roof", 1, 1e-3, 1.0), load("home", 1, 3e-3)]}),
    );
    assert_all_near(&powers(&clearing), &[2e-3, -3e-3, 1e-3], 1e-12, "powers");
    assert_eq!(prices(&clearing), [30.0]);
}
