//! Limits that must hold with a line out: by hand, by published figures, and against a full set of angles.

use gridclear::{Clearing, Error, Market, ReadOptions, Rule};
use serde_json::{Value, json};

use crate::days::infeasibility;
use crate::support::reference::Reference;
use crate::support::*;

/// Two equal lines carry cheap power to a town, and a spur goes on to a farm.
fn town(outages: Value, emergency: Option<f64>) -> Value {
    let line = |id: &str| json!({"id": id, "from": "dam", "to": "town", "reactance": 0.1, "limit": 50, "emergency_limit": emergency});
    json!({
        "price_cap": 100,
        "network": {
            "buses": [{"id": "dam"}, {"id": "farm"}, {"id": "town"}], "outages": outages,
            "lines": [line("north"), line("south"), {"id": "spur", "from": "town", "to": "farm", "reactance": 0.1}],
        },
        "bids": [
            {"id": "gas", "bus": "town", "sell": [{"quantity": 100, "price": 50}]},
            {"id": "hydro", "bus": "dam", "sell": [{"quantity": 200, "price": 10}]},
            {"id": "load", "bus": "town", "buy": [{"quantity": 90, "firm": true}]},
        ],
    })
}

fn pairs(clearing: &Clearing) -> Vec<(&str, &str, f64, f64)> {
    clearing
        .outages
        .iter()
        .map(|it| (&*it.outage, &*it.line, it.flow[0], it.shadow_price[0]))
        .collect()
}

#[test]
fn one_line_must_carry_what_both_did_and_the_price_shows_it() {
    assert_eq!(clear(&town(Value::Null, None)).bids[1].power, [90.0]);
    let one = clear(&town(json!(["north"]), Some(60.0)));
    assert_all_near(
        &[one.bids[1].power[0], one.congestion_rent, one.buses[2].price[0].unwrap()],
        &[60.0, 2400.0, 50.0],
        1e-9,
        "one",
    );
    assert_eq!(
        (pairs(&one), one.lines[1].shadow_price[0], one.warnings.len()),
        (vec![("north", "south", 60.0, 40.0)], 0.0, 0)
    );
    let all = clear(&town(json!("all"), None));
    assert_all_near(
        &Vec::from_iter(pairs(&all).iter().flat_map(|it| [it.2, it.3])),
        &[50.0, 20.0, 50.0, 20.0],
        1e-9,
        "all",
    );
    assert_eq!(
        all.warnings[0].message,
        "these outages would split an island, so they are left out: spur"
    );
    // The load gains 4500 with either seller, and 2000 more with both.
    let shares = surpluses(&exact(&town(json!("all"), None), Rule::Shapley));
    assert_all_near(&shares, &[4250.0 / 3.0, 4250.0 / 3.0, 11_000.0 / 3.0], 1e-6, "shapley");
}

#[test]
fn an_infeasible_market_names_its_outages_and_a_wrong_id_its_place() {
    let mut document = town(json!(["south"]), None);
    (document["price_cap"], document["bids"][0]["sell"][0]["quantity"]) = (Value::Null, json!(15));
    let expected = "the market is infeasible: bus town is short of 25 MW; at their limits: north; the outages that cause it: south";
    assert_eq!(infeasibility(&document).to_string(), expected);
    let faults = fields(Market::read(town(json!(["north", "west"]), Some(40.0)).to_string()));
    assert_eq!(
        faults,
        [
            "network.lines[0].emergency_limit",
            "network.lines[1].emergency_limit",
            "network.outages[1]"
        ]
    );
}

#[test]
fn a_line_without_reactance_and_one_that_shifts_phase_can_be_lost() {
    let mut document = town(json!(["north"]), None);
    document["network"]["lines"][0] =
        json!({"id": "north", "from": "dam", "to": "town", "reactance": 0});
    assert_near(clear(&document).bids[1].power[0], 50.0, 1e-9, "no reactance");
    document["network"]["lines"][0]["reactance"] = json!(0.1);
    document["network"]["lines"][0]["phase_shift_degrees"] = json!(-1);
    assert_near(clear(&document).bids[1].power[0], 50.0, 1e-9, "a shift");
}

/// With 300 buses the screening keeps only some factors, and the barrier method finds the limits.
#[test]
fn a_congested_mesh_has_the_welfare_of_a_full_set_of_angles_for_each_outage() {
    for (name, step) in [("mesh-30", 1), ("mesh-300", 12)] {
        let mut document = json(data(&format!("large/{name}.json")));
        let lines = document["network"]["lines"].as_array().unwrap().iter().step_by(step);
        document["network"]["outages"] = lines.map(|line| line["id"].clone()).collect();
        let clearing = clear(&document);
        assert!(clearing.outages.len() > 3, "{name}");
        assert_near(
            clearing.welfare,
            Reference::new(&document, true, |_| true).welfare(),
            1e-7 * clearing.welfare,
            name,
        );
    }
}

fn pglib(name: &str, outages: &str) -> Result<Clearing, Error> {
    let mut options = ReadOptions::default();
    options.outages = Some(outages.into());
    gridclear::clear(&Market::read_with(
        text(public(&format!("matpower/pglib_opf_{name}.m"))),
        &options,
    )?)
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn the_public_cases_give_their_known_figures() {
    assert_near(pglib("case5_pjm", "all").unwrap().objective, 22869.59596, 1e-5, "case5");
    let clearing = pglib("case300_ieee", "l390,l150,l100,l240,l382").unwrap();
    assert_near(clearing.objective, 517915.0379, 1e-4, "case300");
    let bus = clearing.buses.iter().find(|bus| bus.id == "664").unwrap();
    assert_near(bus.price[0].unwrap(), 39.69733, 1e-5, "bus 664");
    for name in ["case14_ieee", "case118_ieee"] {
        let Err(Error::Infeasible(why)) = pglib(name, "all") else { panic!("{name} is feasible") };
        assert!(matches!(pglib(name, &why.outages.join(",")), Err(Error::Infeasible(_))), "{why}");
    }
}
