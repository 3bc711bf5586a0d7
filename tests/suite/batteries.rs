//! Reserves of energy, standing losses, cyclic days, initial power and the backstop's one meter, worked by hand.

use gridclear::input::{Bid, Block, Bus, Document, Initial, Line, Network, Storage};
use gridclear::{Market, Request, Rule};
use serde_json::{Value, json};

use crate::days::{battery, demand, grid, infeasibility, offer};
use crate::support::reference::Reference;
use crate::support::*;

fn day(periods: usize, price_cap: Option<f64>, bids: &[Value]) -> Value {
    json!({"periods": periods, "price_cap": price_cap, "bids": bids})
}

/// Of the first bid.
fn states(document: &Value) -> Vec<f64> {
    clear(document).bids[0].state_of_charge.clone().unwrap()
}

fn refusal(document: &Value, rule: Rule) -> String {
    gridclear::settle(&market(document), &Request::new(rule)).unwrap_err().to_string()
}

#[test]
fn a_backup_reserve_is_never_sold() {
    let store = battery("battery", json!({"charge": 0, "initial": 6, "final": 0, "minimum": 4}));
    let bids = [store, offer("plant", json!(100), json!([10, 50])), demand(json!(10))];
    assert_eq!(states(&day(2, None, &bids)), [6.0, 4.0]);
}

#[test]
fn a_deadline_is_firm_as_final_is() {
    let with = |wanted: f64, cap| {
        let storage =
            json!({"energy": 20, "charge": 5, "discharge": 0, "minimum": [0.0, wanted, 0.0]});
        day(3, cap, &[battery("car", storage), offer("plant", json!(100), json!([30, 10, 5]))])
    };
    assert_eq!(states(&with(8.0, None)), [3.0, 8.0, 8.0]);
    assert_eq!(clear(&with(8.0, Some(100.0))).welfare, 8.0 * 100.0 - 3.0 * 30.0 - 5.0 * 10.0);
    assert!(refusal(&with(8.0, None), Rule::Shapley).starts_with("price_cap: is required"));
    let short = "is up to 2 MWh below its `minimum`, in period 2";
    assert!(clear(&with(12.0, Some(100.0))).warnings[0].message.ends_with(short));
    assert_eq!(
        infeasibility(&with(12.0, None)).to_string(),
        format!("the market is infeasible: bid car {short}")
    );
}

#[test]
fn a_usage_is_bought_before_it_is_driven_and_is_firm() {
    let with = |usage: f64, cap| {
        let storage = json!({"energy": 20, "charge": [5, 5, 0], "discharge": 0, "initial": 2, "final": 0, "usage": [0.0, 0.0, usage]});
        day(3, cap, &[battery("car", storage), offer("plant", json!(100), json!([30, 10, 5]))])
    };
    assert_eq!(states(&with(9.0, None)), [4.0, 9.0, 0.0]);
    assert_eq!(clear(&with(9.0, Some(100.0))).welfare, 7.0 * 100.0 - 2.0 * 30.0 - 5.0 * 10.0);
    assert_eq!(states(&with(13.0, Some(100.0))), [7.0, 12.0, -1.0]);
    assert!(infeasibility(&with(13.0, None)).to_string().contains("bid car ends 1 MWh below"));
    let mut ruled = with(9.0, None);
    ruled["rule"] = json!("shapley");
    assert_eq!(fields(Market::read(ruled.to_string())), ["bids[0].storage.usage"]);
    let mut grid = grid(30.0, 5.0);
    grid["peak_periods"] = json!([1, 0]);
    let bids = [
        battery("a", json!({"initial": "cyclic", "usage": 1})),
        battery("b", json!({"usage": [1, -1]})),
        grid,
    ];
    assert_eq!(
        fields(Market::read(day(2, None, &bids).to_string())),
        ["bids[0].storage.usage", "bids[1].storage.usage[1]", "bids[2].peak_periods"]
    );
}

#[test]
fn a_sheet_gives_a_usage_and_the_peaks_periods_only_where_they_are_not_zero() {
    let folder = tempfile::tempdir().unwrap();
    let sheet = "bid,side,period,quantity,price,energy,charge,discharge,usage (kWh),backstop,peak_price,peak_periods
car,storage,,,,9,7,0,,,,
car,storage,2,,,,,,1500,,,
grid,sell,1,8,3,,,,,yes,2,1
grid,sell,2,8,3,,,,,,,";
    std::fs::write(folder.path().join("terms.json"), r#"{"periods": 2}"#).unwrap();
    std::fs::write(folder.path().join("bids.csv"), sheet).unwrap();
    let converted = outcome(binary().current_dir(&folder).args([
        "convert",
        "terms.json",
        "--bids",
        "bids.csv",
    ]));
    let bids = &serde_json::from_str::<Value>(&converted.unwrap()).unwrap()["bids"];
    assert_eq!(
        [&bids[0]["storage"]["usage"], &bids[1]["peak_periods"]],
        [&json!([0.0, 1.5]), &json!([1.0, 0.0])]
    );
}

/// 19% an hour is 10% a half hour.
#[test]
fn a_standing_loss_drains_an_idle_store_and_is_made_up_by_the_end() {
    let with = |storage: Value, supply: Value| json!({"periods": 2, "period_minutes": 30, "bids": [battery("battery", storage), supply]});
    let idle = json!({"initial": 10, "final": 0, "discharge": 0, "standing_loss": 0.19});
    assert_all_near(&states(&with(idle, grid(30.0, 5.0))), &[9.0, 8.1], 1e-12, "idle");
    let kept = json!({"initial": 10, "standing_loss": 0.19});
    let document = with(kept.clone(), grid(30.0, 5.0));
    assert_all_near(&states(&document), &[9.0, 10.0], 1e-12, "kept");
    for rule in [Rule::Lmp, Rule::Vcg, Rule::Shapley, Rule::LeastCore] {
        assert_eq!(exact(&document, rule).payments[0].amount, "-57.00", "{rule}");
    }
    let error = refusal(&with(kept, offer("plant", json!(9), json!(30))), Rule::Shapley);
    assert!(
        error.contains("bid battery cannot stay idle") && error.contains("price_cap"),
        "{error}"
    );
}

#[test]
fn a_cyclic_store_starts_with_what_it_buys_last_and_holds_no_more_than_it_needs() {
    let store = battery("battery", json!({"initial": "cyclic", "energy": 25, "minimum": 3}));
    let document =
        day(2, None, &[store, offer("plant", json!(100), json!([50, 10])), demand(json!(10))]);
    assert_eq!(
        (states(&document), &clear(&document).bids[0].power),
        (vec![3.0, 13.0], &vec![10.0, -10.0])
    );
}

#[test]
fn ramps_count_from_the_initial_power_and_what_they_force_is_firm() {
    let mut coal = offer("coal", json!(10), json!(30));
    (coal["ramp_down"], coal["initial_power"]) = (json!(4), json!(10));
    let with = |load: f64| {
        day(3, Some(50.0), &[coal.clone(), demand(json!(load)), offer("wind", json!(20), json!(0))])
    };
    assert_eq!(clear(&with(8.0)).bids[0].power, [6.0, 2.0, 0.0]);
    assert!(refusal(&with(8.0), Rule::Shapley).contains("bid coal cannot stay idle"));
    let mut document = with(5.0);
    assert_all_near(&infeasibility(&document).buses[0].excess, &[1.0, 0.0, 0.0], 1e-12, "excess");
    document["price_floor"] = json!(-5);
    let settled = exact(&document, Rule::Vcg);
    assert!(
        settled.warnings[0].message.ends_with("1 MWh of firm supply is not taken, in period 1")
    );
    assert_near(settled.payments[0].surplus, -8.0 * 30.0 - 5.0, 1e-9, "coal only displaces wind");
}

#[test]
fn faults_in_the_new_fields_name_their_place() {
    let mut slow = offer("slow", json!([10, 1]), json!(30));
    (slow["ramp_down"], slow["initial_power"]) = (json!(4), json!(10));
    let bids = [
        battery("a", json!({"minimum": [0, 11], "standing_loss": 1})),
        battery("b", json!({"initial": "periodic", "standing_loss": -0.1})),
        slow,
    ];
    let mut found = fields(Market::read(day(2, None, &bids).to_string()));
    found.sort();
    let storage = [
        "0].storage.minimum[1]",
        "0].storage.standing_loss",
        "1].storage.initial",
        "1].storage.standing_loss",
        "2].initial_power",
    ];
    assert_eq!(found, storage.map(|it| format!("bids[{it}")));
    let ruled = json!({"periods": 2, "rule": "shapley", "bids": [battery("a", json!({"initial": 5, "standing_loss": 0.1}))]});
    assert_eq!(fields(Market::read(ruled.to_string())), ["bids[0].storage.standing_loss"]);
}

#[test]
fn a_sheet_json_and_types_give_the_same_market() {
    let document = json!({"periods": 2, "network": {"buses": [{"id": "1"}, {"id": "2"}], "lines": [{"id": "l", "from": "1", "to": "2", "reactance": 0.1}]}, "bids": [
        {"id": "car", "bus": "1", "storage": {"energy": 9, "charge": 7, "discharge": 0, "initial": "cyclic", "minimum": [4, 0], "standing_loss": 0.02}},
        {"id": "plant", "bus": "2", "sell": [{"quantity": 8, "price": 3}], "ramp_up": 2, "initial_power": 1.5},
    ]});
    let expected = clear(&document);

    let (folder, mut terms) = (tempfile::tempdir().unwrap(), document.clone());
    terms["bids"] = json!([]);
    let sheet = "bid,bus,side,period,quantity,price,ramp_up,initial_power,energy,charge,discharge,initial,minimum,standing_loss
car,1,storage,,,,,,9,7,0,Cyclic,,2%
car,1,storage,1,,,,,,,,,4,
plant,2,sell,,8,3,2,1.5";
    std::fs::write(folder.path().join("terms.json"), terms.to_string()).unwrap();
    std::fs::write(folder.path().join("bids.csv"), sheet).unwrap();
    let converted = outcome(binary().current_dir(&folder).args([
        "convert",
        "terms.json",
        "--bids",
        "bids.csv",
    ]));
    assert_eq!(clear(&serde_json::from_str(&converted.unwrap()).unwrap()), expected);

    let (mut car, mut plant, mut storage) =
        (Bid::new("car"), Bid::new("plant"), Storage::new(9.0, 7.0, 0.0));
    (storage.initial, storage.minimum, storage.standing_loss) =
        (Some(Initial::Cyclic), Some(vec![4.0, 0.0].into()), Some(0.02));
    (car.bus, car.storage) = (Some("1".into()), Some(storage.into()));
    (plant.bus, plant.sell) = (Some("2".into()), vec![Block::priced(8.0, 3.0)]);
    (plant.ramp_up, plant.initial_power) = (Some(2.0.into()), Some(1.5));
    let (mut typed, mut network) = (Document::default(), Network::default());
    (network.buses, network.lines) =
        (vec![Bus::new("1"), Bus::new("2")], vec![Line::new("l", "1", "2", 0.1)]);
    (typed.periods, typed.network, typed.bids) = (Some(2), Some(network), vec![car, plant]);
    assert_eq!(gridclear::clear(&Market::new(&typed).unwrap()).unwrap(), expected);
    typed.bids[0].bus = Some("3".into());
    assert_eq!(fields(Market::new(&typed)), ["bids[0].bus"]);
}

#[test]
fn a_misspelt_cyclic_in_a_sheet_is_told_the_word() {
    let sheet = "bid,side,energy,charge,discharge,initial\ncar,storage,9,7,0,cyclical";
    let error = Market::read(sheet).unwrap_err().to_string();
    let cause = r#"row 2, initial: "cyclical" is neither a number nor the word `cyclic`"#;
    assert!(error.contains(cause), "{error}");
}

/// 4 kWh at 0.07, though export would be paid 0.15.
#[test]
fn the_backstop_never_trades_with_itself() {
    let side = |name: &str, price: f64| json!({"id": name, "owner": "grid", "backstop": true, name: [{"quantity": 20, "price": price}]});
    for backstop in [vec![grid(0.07, 0.15)], vec![side("sell", 0.07), side("buy", 0.15)]] {
        let document = day(1, Some(5.0), &[backstop, vec![demand(json!(4))]].concat());
        assert_eq!(clear(&document).buses[0].price, [Some(0.07)]);
        for rule in [Rule::Lmp, Rule::Vcg, Rule::Shapley, Rule::LeastCore] {
            let settled = exact(&document, rule);
            assert_eq!([0, 1].map(|it| &*settled.payments[it].amount), ["0.28", "-0.28"], "{rule}");
            assert_near(settled.operator_surplus, 0.0, 1e-12, rule);
        }
    }
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn a_real_feeder_with_a_fixed_export_tariff_invents_no_money() {
    let document = json(public("days/simbench-rural2-fixed-export.json"));
    let mut request = Request::new(Rule::Shapley);
    request.sampling.max_evaluations = Some(2000);
    let settled = settle(&document, &request);
    assert_near(
        settled.welfare,
        Reference::new(&document, true, |_| true).welfare(),
        1e-5,
        "welfare",
    );
    assert_eq!(settled.operator_surplus, 0.0);
}
