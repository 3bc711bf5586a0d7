//! Reserves that are cleared together with energy, worked by hand.

use gridclear::{Clearing, Market, ReadOptions, Request, Rule};
use serde_json::{Value, json};

use crate::days::{battery, demand, grid, infeasibility, offer};
use crate::support::*;

fn offering(mut bid: Value, id: &str, quantity: f64, price: f64) -> Value {
    let mut offers = bid["reserves"].as_array().cloned().unwrap_or_default();
    offers.push(json!({"id": id, "quantity": quantity, "price": price}));
    bid["reserves"] = offers.into();
    bid
}

fn held(clearing: &Clearing, id: &str) -> Vec<f64> {
    let bid = clearing.bids.iter().find(|bid| bid.id == id).unwrap();
    bid.reserves.iter().flat_map(|it| it.quantity.clone()).collect()
}

fn amounts(document: &Value, rule: Rule) -> Vec<String> {
    exact(document, rule).payments.into_iter().map(|it| it.amount).collect()
}

/// Coal could run in full at 20 and gas sets the price at 50. Gas can hold only 10 of the 30.
fn coal_and_gas(price: Option<f64>) -> Value {
    json!({"price_cap": 100, "reserves": [{"id": "up", "direction": "raise", "quantity": 30, "price": price}], "bids": [
        offering(offer("coal", json!(100), json!(20)), "up", 50.0, 1.0),
        demand(json!(120)),
        offering(offer("gas", json!(100), json!(50)), "up", 10.0, 2.0),
    ]})
}

#[test]
fn the_price_includes_what_the_last_provider_gives_up() {
    let clearing = clear(&coal_and_gas(None));
    assert_eq!((held(&clearing, "coal"), held(&clearing, "gas")), (vec![20.0], vec![10.0]));
    let reserve = &clearing.reserves[0];
    assert_eq!(
        (reserve.price[0], reserve.quantity[0], clearing.buses[0].price[0]),
        (31.0, 30.0, Some(50.0))
    );
    assert_eq!(clearing.objective, 80.0 * 20.0 + 40.0 * 50.0 + 20.0 + 20.0);
    let settled = exact(&coal_and_gas(None), Rule::Lmp);
    let payments = Vec::from_iter(settled.payments.iter().map(|it| (it.payment, it.utility)));
    assert!(payments.contains(&(80.0 * 50.0 + 20.0 * 31.0, -1620.0)), "{payments:?}");
    assert_eq!(settled.operator_surplus, -30.0 * 31.0);
}

#[test]
fn a_buyer_takes_no_more_than_its_price_is_worth_and_pays_as_bid_under_the_coalition_rules() {
    let scarce = clear(&coal_and_gas(Some(25.0))).reserves.remove(0);
    assert_eq!((scarce.price[0], scarce.quantity[0], scarce.value), (25.0, 10.0, 250.0));
    let document = coal_and_gas(Some(40.0));
    let ample = clear(&document);
    assert_eq!((ample.reserves[0].price[0], ample.reserves[0].quantity[0]), (31.0, 30.0));
    assert_eq!(ample.welfare, 12_000.0 + 1200.0 - 3640.0);
    assert_eq!(exact(&document, Rule::Lmp).operator_surplus, -930.0);
    for rule in [Rule::Shapley, Rule::LeastCore, Rule::Gnk, Rule::Mgnk] {
        let settled = exact(&document, rule);
        assert_near(settled.operator_surplus, -1200.0, 1e-9, rule);
        assert_near(settled.payments.iter().map(|it| it.payment).sum(), 1200.0, 1e-6, rule);
        assert_near(settled.welfare, ample.welfare, 1e-9, rule);
    }
}

#[test]
fn a_hard_requirement_is_named_where_it_cannot_be_met_or_valued() {
    let mut document = coal_and_gas(None);
    for rule in [Rule::Shapley, Rule::LeastCore, Rule::Mgnk] {
        assert_eq!(
            fields(gridclear::settle(&market(&document), &Request::new(rule))),
            ["reserves"]
        );
    }
    // Without coal, gas alone cannot hold 30. It can hold 5, and then each is paid what it saves.
    assert_eq!(fields(gridclear::settle(&market(&document), &Request::new(Rule::Vcg))), ["rule"]);
    document["reserves"][0]["quantity"] = json!(5);
    let without_coal = 95.0 * (100.0 - 50.0) - 10.0;
    let coal = &exact(&document, Rule::Vcg).payments[0];
    assert_near(coal.surplus, 12_000.0 - 2000.0 - 1000.0 - 10.0 - without_coal, 1e-9, "coal");
    document["reserves"][0]["quantity"] = json!(75);
    assert_eq!(
        infeasibility(&document).to_string(),
        "the market is infeasible: reserve up is short of 15 MW"
    );
    document["rule"] = json!("shapley");
    assert_eq!(fields(Market::read(document.to_string())), ["reserves"]);
}

#[test]
fn lowering_takes_output_and_a_load_can_raise_by_giving_way() {
    let reserves = json!([{"id": "down", "direction": "lower", "quantity": 25}, {"id": "up", "direction": "raise", "quantity": 8}]);
    let mill = json!({"id": "mill", "buy": [{"quantity": 10, "price": 90}, {"quantity": 50, "firm": true}]});
    let bids = [
        offer("coal", json!(100), json!(20)),
        offering(offer("gas", json!(100), json!(50)), "down", 99.0, 0.0),
        offering(mill, "up", 99.0, 3.0),
    ];
    let mut document = json!({"reserves": reserves, "bids": bids});
    let clearing = clear(&document);
    assert_eq!(Vec::from_iter(clearing.bids.iter().map(|it| it.power[0])), [35.0, 25.0, -60.0]);
    assert_eq!(Vec::from_iter(clearing.reserves.iter().map(|it| it.price[0])), [30.0, 3.0]);
    document["reserves"][1]["quantity"] = json!(12);
    assert_eq!(infeasibility(&document).reserves[0].short, [2.0]);
}

#[test]
fn a_store_holds_the_energy_at_both_ends_of_a_period() {
    let with = |direction: &str, storage: Value| {
        let reserve = json!({"id": "r", "direction": direction, "price": 1, "minutes": 120});
        let bids = [offering(battery("battery", storage), "r", 99.0, 0.0), grid(30.0, 5.0)];
        held(
            &clear(&json!({"periods": 2, "price_cap": 99, "reserves": [reserve], "bids": bids})),
            "battery",
        )
    };
    let base = json!({"energy": 10, "charge": 4, "discharge": 4, "initial": 6, "efficiency_in": 0.8, "efficiency_out": 0.5});
    let changed = |name: &str, value: Value| {
        let mut storage = base.clone();
        storage[name] = value;
        storage
    };
    assert_all_near(&with("raise", base.clone()), &[1.5; 2], 1e-9, "6 x 0.5 over two hours");
    assert_all_near(
        &with("lower", changed("efficiency_out", json!(1))),
        &[2.5; 2],
        1e-9,
        "4 / 0.8 over two hours",
    );
    assert_all_near(
        &with("raise", changed("minimum", json!(2))),
        &[1.0; 2],
        1e-9,
        "above the minimum",
    );
    assert_all_near(
        &with("raise", changed("minimum", json!([0, 7]))),
        &[1.5, 0.0],
        1e-9,
        "a deadline",
    );
    assert_all_near(
        &with("raise", changed("discharge", json!([1, 0]))),
        &[1.0, 0.0],
        1e-9,
        "its rating",
    );
}

#[test]
fn a_ramp_is_shared_between_energy_and_reserve() {
    let mut coal = offering(offer("coal", json!(100), json!(20)), "up", 50.0, 0.0);
    (coal["initial_power"], coal["ramp_up"]) = (json!(40), json!(15));
    let bids = [coal, demand(json!(70)), offer("gas", json!(100), json!(50))];
    let clearing = clear(
        &json!({"reserves": [{"id": "up", "direction": "raise", "quantity": 10}], "bids": bids}),
    );
    assert_eq!((clearing.bids[0].power[0], clearing.reserves[0].price[0]), (45.0, 30.0));
}

#[test]
fn a_zone_may_span_islands_and_equal_offers_share_pro_rata() {
    let at = |bus: &str, size: f64| {
        let mut bid = offering(offer(bus, json!(size), json!(20)), "up", size, 4.0);
        bid["bus"] = json!(bus);
        bid
    };
    let document = json!({
        "network": {"buses": [{"id": "a"}, {"id": "b"}, {"id": "c"}]},
        "reserves": [{"id": "up", "direction": "raise", "quantity": 20, "price": 9, "buses": ["a", "b"]}],
        "bids": [at("a", 10.0), at("b", 30.0), at("c", 99.0)],
    });
    let clearing = clear(&document);
    assert_all_near(
        &["a", "b", "c"].map(|id| held(&clearing, id)).concat(),
        &[5.0, 15.0],
        1e-9,
        "held",
    );
    assert_eq!(
        (&*clearing.warnings[0].code, &clearing.warnings[0].owners[..]),
        ("outside_reserve_zone", &["c".to_owned()][..])
    );
    assert_eq!(amounts(&document, Rule::Lmp), ["20.00", "60.00", "0.00"]);
    // Alone they gain 50 and 100, and together 100.
    assert_eq!(amounts(&document, Rule::Shapley), ["45.00", "135.00", "0.00"]);
}

#[test]
fn each_fault_of_a_reserve_has_its_place() {
    let document = json!({
        "reserves": [{"id": "a", "direction": "up", "quantity": -1, "buses": ["9"]}, {"id": "b", "direction": "lower"}, {"id": "c", "direction": "raise", "price": 1}],
        "bids": [
            {"id": "x", "sell": [{"quantity": 1, "price": 1}], "reserves": [{"id": "z", "quantity": 1}, {"id": "c", "quantity": [1, 2], "also": ["b"]}]},
            {"id": "y", "buy": [{"quantity": 1, "firm": true}], "reserves": [{"id": "c", "quantity": 1}]},
        ],
    });
    let expected = [
        "reserves[0].direction",
        "reserves[0].quantity",
        "reserves[0].buses[0]",
        "reserves[1].quantity",
        "bids[0].reserves[0].id",
        "bids[0].reserves[1].also",
        "bids[0].reserves[1].quantity",
        "bids[1].reserves",
    ];
    assert_eq!(fields(Market::read(document.to_string())), expected);
}

fn case(more: &str) -> Result<Clearing, gridclear::Error> {
    let mut options = ReadOptions::default();
    options.reserves = true;
    gridclear::clear(&Market::read_with(
        text(data("faults/unused-reserves.m")) + "\n" + more,
        &options,
    )?)
}

/// The line lets the cheap generator give 45 of the 60, so both have room to spare.
#[test]
fn a_case_gives_its_zones_and_one_reserve_counts_in_all_that_overlap() {
    let energy = 45.0 * 12.0 + 15.0 * 35.0;
    let plain = case("").unwrap();
    assert_eq!(
        (plain.objective, plain.reserves[0].price[0], plain.warnings.len()),
        (energy + 20.0, 1.0, 0)
    );
    let nested = case("mpc.reserves.zones = [1 1; 0 1]; mpc.reserves.req = [20; 5];").unwrap();
    assert_eq!((held(&nested, "g1"), held(&nested, "g2")), (vec![15.0], vec![5.0, 5.0]));
    assert_eq!((nested.objective, nested.reserves[1].price[0]), (energy + 15.0 + 15.0, 2.0));
    let one =
        case("mpc.reserves.zones = [0 1]; mpc.reserves.cost = 7; mpc.reserves.qty = 30;").unwrap();
    assert_eq!(one.objective, energy + 140.0);
    assert!(fields(case("mpc.reserves.req = [1 2 3];"))[0].ends_with("(reserves.req)"));
    assert!(fields(case("mpc.reserves.zones = [1 2];"))[0].ends_with("(reserves.zones)"));
}

#[test]
fn a_battery_holds_no_reserve_from_the_energy_of_its_minimum() {
    let mut document = json(data("faults/reserve-below-minimum.json"));
    let Err(gridclear::Error::Infeasible(why)) = gridclear::clear(&market(&document)) else {
        panic!("the battery must keep all that it can hold");
    };
    assert_eq!(why.reserves[0].short, [0.0, 0.0, 3.0]);
    // However much the reserve pays, only what it charges beyond its minimum of 5 is spare.
    document["reserves"][0]["price"] = json!(1000);
    for (charge, held) in [(4, 0.0), (5, 0.0), (7, 2.0)] {
        document["bids"][1]["storage"]["charge"][0] = json!(charge);
        assert_all_near(&clear(&document).reserves[0].quantity, &[0.0, 0.0, held], 1e-9, charge);
    }
}
