//! Days with known answers: worked by hand, or found by PyPSA.

use gridclear::{Error, Market, Method, Request, Rule};
use serde_json::{Value, json};

use crate::support::markets::{buy, load, network, sell};
use crate::support::*;

pub fn battery(id: &str, storage: Value) -> Value {
    let mut bid = json!({"id": id, "storage": {"energy": 10, "charge": 10, "discharge": 10}});
    bid["storage"].as_object_mut().unwrap().extend(storage.as_object().unwrap().clone());
    bid
}

pub fn offer(id: &str, quantity: Value, price: Value) -> Value {
    json!({"id": id, "sell": [{"quantity": quantity, "price": price}]})
}

pub fn demand(quantity: Value) -> Value {
    json!({"id": "load", "buy": [{"quantity": quantity, "firm": true}]})
}

pub fn grid(import: f64, export: f64) -> Value {
    let block = |price| json!([{"quantity": 1e9, "price": price}]);
    json!({"id": "grid", "backstop": true, "sell": block(import), "buy": block(export)})
}

fn prices(document: &Value) -> Vec<f64> {
    clear(document).buses[0].price.iter().map(|price| price.unwrap()).collect()
}

pub fn infeasibility(document: &Value) -> gridclear::Infeasibility {
    match gridclear::clear(&market(document)) {
        Err(Error::Infeasible(found)) => found,
        other => panic!("{other:?}"),
    }
}

#[test]
fn objectives_and_unique_prices_are_pypsas() {
    let names = [
        "arbitrage",
        "slow-plant",
        "congested-mesh",
        "vehicles-and-link",
        "quadratic",
        "twenty-bus",
        "secure",
        "feeder",
    ];
    for name in names {
        let own = if name == "feeder" { project("examples") } else { data("days") };
        let clearing = clear(&json(own.join(format!("{name}.json"))));
        let expected = json(data(&format!("days/{name}.expected.json")));
        assert_near(clearing.objective / expected["objective"].as_f64().unwrap(), 1.0, 1e-7, name);
        assert_eq!(clearing.warnings, [], "{name}");
        let mut compared = 0;
        let buses = clearing.buses.iter().map(|it| (it.id.clone(), it.price.clone()));
        let reserves = clearing
            .reserves
            .iter()
            .map(|it| (format!("reserve {}", it.id), it.price.iter().copied().map(Some).collect()));
        for (id, prices) in buses.chain(reserves) {
            for (t, price) in prices.iter().enumerate() {
                let Some(theirs) = expected["prices"][&id][t].as_f64() else { continue };
                assert_near(price.unwrap(), theirs, 1e-4, format!("{name}, {id}, {t}"));
                compared += 1;
            }
        }
        assert!(compared >= 6, "{name}");
    }
}

/// The plain linear program would charge 10 and discharge 8.1, for an objective of -238.
#[test]
fn a_full_battery_does_not_burn_energy_at_a_negative_price() {
    let full =
        battery("battery", json!({"efficiency_in": 0.9, "efficiency_out": 0.9, "initial": 10}));
    let mut document =
        json!({"bids": [full, demand(json!(10)), offer("wind", json!(100), json!(-20))]});
    let clearing = clear(&document);
    assert_eq!((clearing.objective, prices(&document)), (-200.0, vec![-20.0]));
    assert_eq!(
        (&clearing.bids[0].power, &clearing.bids[0].state_of_charge),
        (&vec![0.0], &Some(vec![10.0]))
    );
    document["price_cap"] = json!(100);
    assert_all_near(
        &surpluses(&exact(&document, Rule::Shapley)),
        &[0.0, 600.0, 600.0],
        1e-9,
        "shapley",
    );
    // Marginal cost -20 + 0.5 p: the load alone takes it to -15.
    document["bids"][2]["sell"][0]["price_slope"] = json!(0.5);
    assert_near(clear(&document).objective, -175.0, 1e-9, "sloped");
    assert_all_near(&prices(&document), &[-15.0], 1e-9, "sloped");
}

/// It gives 8.1 in the first hour, and takes 10 back in the second.
#[test]
fn over_two_periods_it_may_discharge_and_then_charge() {
    let full =
        battery("battery", json!({"efficiency_in": 0.9, "efficiency_out": 0.9, "initial": 10}));
    let clearing = clear(
        &json!({"periods": 2, "bids": [full, demand(json!(10)), offer("wind", json!(100), json!(-20))]}),
    );
    assert_near(clearing.objective, -438.0, 1e-9, "objective");
    assert_all_near(&clearing.bids[0].power, &[8.1, -10.0], 1e-9, "power");
    assert_all_near(
        clearing.bids[0].state_of_charge.as_ref().unwrap(),
        &[1.0, 10.0],
        1e-9,
        "state",
    );
}

/// 4 delivered needs 5 bought at 10, so the second price is 10 / 0.8 + the wear of 1.
#[test]
fn a_marginal_battery_carries_a_price_forward() {
    let store = battery("battery", json!({"efficiency_in": 0.8, "cycle_cost": 1}));
    let bids = [store, demand(json!([0, 4])), offer("plant", json!(100), json!([10, 50]))];
    let document = json!({"periods": 2, "period_minutes": 30, "bids": bids});
    assert_all_near(&prices(&document), &[10.0, 13.5], 1e-9, "prices");
    let clearing = clear(&document);
    assert_near(clearing.objective, 27.0, 1e-9, "objective");
    assert_all_near(clearing.bids[0].state_of_charge.as_ref().unwrap(), &[2.0, 0.0], 1e-9, "state");
}

/// One more unit of load in the first hour would let the slow plant save 40 in the second.
#[test]
fn a_ramp_can_make_a_price_negative() {
    let mut slow = offer("slow", json!(100), json!(10));
    slow["ramp_up"] = json!(5);
    let document = json!({"periods": 2, "bids": [offer("fast", json!(100), json!(50)), demand(json!([20, 40])), slow]});
    assert_eq!(clear(&document).bids[2].power, [20.0, 25.0]);
    assert_all_near(&prices(&document), &[-30.0, 50.0], 1e-9, "prices");
}

#[test]
fn ties_are_shared_and_the_lowest_price_is_taken() {
    let big = battery("big", json!({"energy": 20, "charge": 20, "discharge": 20}));
    let cheap =
        [offer("x", json!([30, 30, 0]), json!(10)), offer("y", json!([10, 10, 0]), json!(10))];
    let bids = [
        big,
        demand(json!([0, 0, 12])),
        battery("small", json!({})),
        cheap[0].clone(),
        cheap[1].clone(),
    ];
    let clearing = clear(&json!({"periods": 3, "bids": bids}));
    for (bid, expected) in [(0, [-4.0, -4.0, 8.0]), (2, [-2.0, -2.0, 4.0]), (3, [4.5, 4.5, 0.0])] {
        assert_all_near(&clearing.bids[bid].power, &expected, 1e-9, bid);
    }
    // The battery just meets the load, so any second price from 10 to 90 would do.
    let bids = [
        battery("b", json!({})),
        demand(json!([0, 10])),
        offer("plant", json!(50), json!([10, 90])),
    ];
    assert_all_near(&prices(&json!({"periods": 2, "bids": bids})), &[10.0, 10.0], 1e-9, "prices");
}

#[test]
fn a_vehicle_charges_only_while_plugged_in_and_its_need_is_firm() {
    let car = |need: f64| {
        battery(
            "car",
            json!({"energy": 40, "charge": [0, 7, 7], "discharge": 0, "initial": 5, "final": need}),
        )
    };
    let day = |need| json!({"periods": 3, "bids": [car(need), offer("plant", json!(50), json!([1, 3, 2]))]});
    let clearing = clear(&day(15.0));
    assert_eq!((&clearing.bids[0].power, clearing.objective), (&vec![0.0, -3.0, -7.0], 23.0));
    assert_eq!(
        fields(gridclear::settle(&market(&day(15.0)), &Request::new(Rule::Shapley))),
        ["price_cap"]
    );
    let found = infeasibility(&day(25.0));
    assert_eq!((found.storage[0].id.as_str(), found.storage[0].short), ("car", 6.0));
    let mut capped = day(25.0);
    capped["price_cap"] = json!(10);
    let clearing = clear(&capped);
    assert_eq!((clearing.objective, clearing.welfare), (35.0, 105.0));
    assert!(clearing.warnings[0].message.contains("ends 6 MWh below"), "{:?}", clearing.warnings);
}

#[test]
fn infeasibility_names_the_periods_and_the_ramps() {
    let mut document = json!({"periods": 3, "bids": [demand(json!([5, 12, 13])), offer("plant", json!(10), json!(1))]});
    let found = infeasibility(&document);
    assert_eq!(found.buses[0].short, [0.0, 2.0, 3.0]);
    assert!(found.to_string().contains("up to 3 MW in periods 2 to 3"), "{found}");
    document["bids"][1]["ramp_up"] = json!(4);
    let found = infeasibility(&document);
    assert_eq!(
        (&found.buses[0].short, &found.ramps),
        (&vec![0.0, 3.0, 3.0], &vec!["plant".to_owned()])
    );
}

#[test]
fn independent_periods_are_separate_markets_whose_values_add() {
    let hour = |limit: f64, price: f64| {
        let bids = [
            sell("a", 1, 9.0, price),
            sell("b", 2, 5.0, 30.0),
            buy("c", 2, 8.0, 50.0),
            load("d", 1, 2.0),
        ];
        json!({"price_cap": 80, "network": network(2, &[(1, 2, Some(limit))]), "bids": bids})
    };
    let mut day = hour(4.0, 10.0);
    day["periods"] = json!(2);
    day["network"]["lines"][0]["limit"] = json!([4, 20]);
    day["bids"][0]["sell"][0]["price"] = json!([10, -5]);
    for rule in RULES {
        let [first, second] =
            [hour(4.0, 10.0), hour(20.0, -5.0)].map(|it| surpluses(&exact(&it, rule)));
        let sums: Vec<f64> = first.iter().zip(second).map(|(a, b)| a + b).collect();
        assert_all_near(&surpluses(&exact(&day, rule)), &sums, 1e-9, rule);
    }
    day["bids"][0]["ramp_up"] = json!(1);
    let refusal =
        gridclear::settle(&market(&day), &Request::new(Rule::Gnk)).unwrap_err().to_string();
    assert!(refusal.contains("bid a has ramps: use `mgnk`"), "{refusal}");
}

/// Alone, the home pays 30 for 10 and the roof earns 5 for 6. Together they save 25 on 6.
#[test]
fn a_backstop_is_paid_as_bid_and_members_share_what_they_add() {
    let bids = [grid(30.0, 5.0), buy("home", 1, 10.0, 40.0), sell("roof", 1, 6.0, 0.0)];
    let document = json!({"bids": bids});
    for (rule, expected, left) in [
        (Rule::Lmp, [0.0, 100.0, 180.0], 0.0),
        (Rule::Vcg, [0.0, 250.0, 180.0], -150.0),
        (Rule::Shapley, [0.0, 175.0, 105.0], 0.0),
        (Rule::LeastCore, [0.0, 175.0, 105.0], 0.0),
    ] {
        let mut request = Request::new(rule);
        request.alone = true;
        let settled = settle(&document, &request);
        assert_all_near(&surpluses(&settled), &expected, 1e-9, rule);
        assert_near(settled.operator_surplus, left, 1e-9, rule);
        assert_eq!(
            (settled.payments[0].amount.as_str(), settled.cooperation_gain),
            ("120.00", Some(150.0))
        );
        assert_eq!(
            Vec::from_iter(settled.payments.iter().map(|it| it.alone)),
            [None, Some(100.0), Some(30.0)]
        );
        assert_near(settled.payments[2].gain.unwrap(), expected[2] - 30.0, 1e-9, rule);
    }
    let bargained = exact(&document, Rule::Gnk);
    assert!(bargained.warnings.iter().any(|warning| warning.code == "backstop_is_a_player"));
    assert_ne!(bargained.payments[0].surplus, 0.0);
}

#[test]
fn what_backstops_earn_from_each_other_goes_to_the_operator() {
    let mut bids =
        [sell("cheap", 1, 10.0, 5.0), buy("dear", 1, 4.0, 8.0), buy("home", 1, 3.0, 20.0)];
    bids[..2].iter_mut().for_each(|bid| bid["backstop"] = json!(true));
    for rule in [Rule::Shapley, Rule::LeastCore, Rule::Vcg] {
        let settled = exact(&json!({"bids": bids}), rule);
        assert_eq!(
            (surpluses(&settled), settled.operator_surplus),
            (vec![0.0, 0.0, 45.0], 12.0),
            "{rule}"
        );
        assert_eq!(
            Vec::from_iter(settled.payments.iter().map(|it| &it.amount)),
            ["35.00", "-32.00", "-15.00"]
        );
        assert_eq!(settled.warnings[0].code, "backstops_trade");
    }
}

/// One buyer and two sellers are the glove game: Shapley gives 2/3, 1/6, 1/6, and the core 1, 0, 0.
#[test]
fn the_core_shows_who_would_leave() {
    let document =
        json!({"bids": [buy("a", 1, 1.0, 7.0), sell("b", 1, 1.0, 1.0), sell("c", 1, 1.0, 1.0)]});
    let mut request = Request::new(Rule::Shapley);
    request.stability = true;
    let stability = settle(&document, &request).stability.unwrap();
    assert_near(stability.excess, 1.0, 1e-9, "excess");
    assert_eq!((stability.owners, stability.proven), (vec!["a".to_owned(), "b".into()], true));
    let core = exact(&document, Rule::LeastCore);
    assert_eq!((surpluses(&core), core.stability.unwrap().excess), (vec![6.0, 0.0, 0.0], 0.0));
}

#[test]
fn a_large_least_core_is_generated_and_treats_equals_equally() {
    let side = |bid: fn(&str, u32, f64, f64) -> Value, name: &'static str, count, price| {
        (0..count).map(move |i| bid(&format!("{name}{i}"), 1, 1.0, price))
    };
    for (sellers, buyer, seller) in [(12, 3.0, 3.0), (13, 6.0, 0.0)] {
        let document = json!({"bids": Vec::from_iter(side(buy, "b", 12, 7.0).chain(side(sell, "s", sellers, 1.0)))});
        let settled = settle(&document, &Request::new(Rule::LeastCore));
        assert_eq!((settled.method, settled.exact), (Method::Generation, true));
        assert_all_near(
            &surpluses(&settled),
            &[vec![buyer; 12], vec![seller; sellers]].concat(),
            1e-5,
            sellers,
        );
        let mut hurried = Request::new(Rule::LeastCore);
        hurried.sampling.max_evaluations = Some(50);
        let cut = settle(&document, &hurried);
        assert!(
            !cut.converged && !cut.exact && cut.evaluations <= 50 && !cut.stability.unwrap().proven
        );
        assert_near(cut.payments[0].surplus, buyer, cut.payments[0].error_bound, "bound");
        assert_eq!(
            fields(gridclear::settle(&market(&document), &request(Rule::LeastCore, Method::Join))),
            ["method"]
        );
    }
}

#[test]
fn sloped_days_are_exact_under_vcg_and_segmented_under_shapley() {
    let mut plant = offer("plant", json!(20), json!(0));
    plant["sell"][0]["price_slope"] = json!(2);
    // Without the battery the plant's cost is 8 x 8, and with it 2 x 4 x 4.
    let document = json!({"periods": 2, "price_cap": 50, "bids": [battery("battery", json!({})), demand(json!([0, 8])), plant]});
    assert_all_near(&surpluses(&exact(&document, Rule::Vcg)), &[32.0, 368.0, 368.0], 1e-7, "vcg");
    let settled = exact(&document, Rule::Shapley);
    let third = 32.0 / 3.0;
    assert!(settled.segment_error > 0.0);
    assert_all_near(
        &surpluses(&settled),
        &[third, 168.0 + third, 168.0 + third],
        settled.segment_error,
        "shapley",
    );
}

/// Sydney's clocks go back on the first of these days, and forward on the second.
#[test]
fn a_day_may_have_46_or_50_half_hours() {
    for (start, periods, last) in [
        ("2027-04-04T00:00:00+11:00", 50, "2027-04-04T23:30:00+10:00"),
        ("2027-10-03T00:00:00+10:00", 46, "2027-10-03T23:30:00+11:00"),
    ] {
        let bids = [demand(json!(vec![2; periods])), offer("plant", json!(5), json!(3))];
        let clearing =
            clear(&json!({"start": start, "periods": periods, "period_minutes": 30, "bids": bids}));
        assert_eq!((clearing.times.len(), clearing.times[0].as_str()), (periods, start));
        assert_eq!(
            clearing.times[periods - 1].parse::<jiff::Timestamp>().unwrap(),
            last.parse().unwrap()
        );
        assert_eq!(clearing.objective, 3.0 * periods as f64);
    }
}

#[test]
fn faults_in_a_day_name_their_entry() {
    let mut bids = [
        offer("a", json!([1, 2]), json!([1, 2, 99])),
        battery(
            "b",
            json!({"charge": [1, -1, 1], "efficiency_in": 90, "initial": 11, "finale": 1}),
        ),
        demand(json!(1)),
    ];
    (bids[2]["backstop"], bids[2]["ramp_up"]) = (json!(true), json!([1]));
    let document =
        json!({"periods": 3, "start": "2027-01-15T17:00:00", "price_cap": 50, "bids": bids});
    let expected = [
        "bids[1].storage.finale",
        "start",
        "bids[0].sell[0].quantity",
        "bids[0].sell[0].price[2]",
        "bids[1].storage.charge[1]",
        "bids[1].storage.efficiency_in",
        "bids[1].storage.initial",
        "bids[2].ramp_up",
        "bids[2].backstop",
    ];
    assert_eq!(fields(Market::read(document.to_string())), expected);
    assert_eq!(fields(Market::read(r#"{"periods": 0, "bids": []}"#)), ["periods"]);
    let many = Vec::from_iter((0..300).map(|i| sell(&format!("s{i}"), 1, 1.0, 1.0)));
    assert_eq!(
        fields(Market::read(json!({"periods": 100_000, "bids": many}).to_string())),
        ["periods"]
    );
}

#[test]
fn the_example_is_what_the_generator_prints() {
    let printed = outcome(binary().args(["generate", "--homes", "30"])).unwrap();
    let [generated, kept] =
        [printed, text(project("examples/feeder.json"))].map(|it| Market::read(it).unwrap());
    assert_eq!(gridclear::clear(&generated).unwrap(), gridclear::clear(&kept).unwrap());
}

#[test]
fn a_boundless_grid_at_one_price_costs_no_digits() {
    let store = battery("battery", json!({"efficiency_in": 0.8}));
    let mut grid = grid(0.0, 0.0);
    (grid["sell"][0]["price"], grid["buy"][0]["price"]) = (json!([0.1, 0.3]), json!([0.1, 0.3]));
    let clearing = clear(&json!({"periods": 2, "bids": [store, grid, demand(json!(1e-6))]}));
    assert_near(clearing.objective, 1.0 - 2.4 + 0.4e-6, 1e-12, "objective");
}

/// At prices that a large grid sets, each battery's best day is its own affair.
#[test]
fn many_batteries_at_negative_prices_are_scheduled_exactly() {
    let tariff = |shift: f64| {
        Value::from_iter((0..16).map(|t| shift + if (3..11).contains(&t) { -20.0 } else { 30.0 }))
    };
    let store = |i: u32| {
        battery(
            &format!("b{i}"),
            json!({"energy": 11 + i, "efficiency_in": 0.9, "efficiency_out": 0.8}),
        )
    };
    let mut grid = grid(0.0, 0.0);
    (grid["sell"][0]["price"], grid["buy"][0]["price"]) = (tariff(0.0), tariff(0.0));
    let day = |bids: Vec<Value>| json!({"periods": 16, "bids": bids});
    let alone =
        |i| reference::Reference::new(&day(vec![store(i), grid.clone()]), true, |_| true).welfare();
    let all = day((0..12).map(store).chain([grid.clone()]).collect());
    let expected: Vec<f64> = (0..12).map(alone).chain([0.0]).collect();
    assert!(
        reference::Reference::new(&all, false, |_| true).welfare()
            > expected.iter().sum::<f64>() + 1.0
    );
    for rule in [Rule::Lmp, Rule::Vcg] {
        let settled = exact(&all, rule);
        assert_eq!(settled.warnings, []);
        assert_all_near(&surpluses(&settled), &expected, 1e-3, rule);
    }
}
