//! A month in which the meters stay as they are, and one member bids what pays it best.

use serde_json::{Value, json};

use super::*;
use crate::support::assert_near;

on_both!(
    by_the_markets_no_trick_takes_a_neighbours_money,
    by_the_meters_no_trick_changes_what_energy_costs,
    an_absurd_bid_does_not_stop_the_month
);

const FIVE: [&str; 5] = ["ash", "birch", "cedar", "dairy", "elm"];
const CHEAT: usize = 1;
const RESERVE_PRICE: f64 = 0.02;
const FEBRUARY: (&str, usize) = ("2027-02-01T00:00Z", 28);

/// Ash has a roof, and elm a battery that serves its own evening.
fn power(hour: usize, member: usize) -> f64 {
    match (member, hour % 24) {
        (0, 10..15) => -6.0,
        (1, 18..21) => 2.0,
        (2, 7 | 8) => 1.5,
        (3, 19) => 7.0,
        (4, 11 | 12) => 2.25,
        (4, 18..22) => -0.75,
        _ => [0.25, 0.5, 0.75, 2.0, 0.25][member],
    }
}

fn at_seven(power: f64) -> Vec<f64> {
    (0..24).map(|hour| if hour == 19 { power } else { 0.0 }).collect()
}

fn honest(member: usize) -> Value {
    let side =
        |sign: f64| Vec::from_iter((0..24).map(|hour| (sign * power(hour, member)).max(0.0)));
    json!({"buy": [{"quantity": side(1.0), "firm": true}], "sell": [{"quantity": side(-1.0), "price": 0}]})
}

struct Trick {
    name: &'static str,
    /// By JSON pointer, what the community's document has for it.
    terms: Vec<(&'static str, Value)>,
    bid: Value,
}

fn tricks() -> Vec<Trick> {
    let with = |buy: Value, sell: Value| {
        let mut bid = honest(CHEAT);
        bid["buy"].as_array_mut().unwrap().push(buy);
        bid["sell"] = json!([sell]);
        bid
    };
    let firm = |quantity: Vec<f64>| json!({"quantity": quantity, "firm": true});
    let priced = |quantity: Value, price: f64| json!({"quantity": quantity, "price": price});
    let reserve = |quantity: Value| {
        let terms = json!([{"id": "up", "direction": "raise", "price": RESERVE_PRICE, "quantity": quantity}]);
        vec![("/markets/reserves", terms)]
    };
    let mut offer = with(firm(at_seven(0.0)), priced(json!(1000), 4.99));
    offer["reserves"] = json!([{"id": "up", "quantity": 1000}]);
    let trick = |name, terms, bid| Trick { name, terms, bid };
    vec![
        trick(
            "a wash trade",
            vec![("/tariff/peak_price", json!(6.5))],
            with(firm(at_seven(1000.0)), priced(json!(at_seven(1000.0)), 0.5)),
        ),
        trick(
            "a dear wash trade",
            vec![("/tariff/peak_price", json!(6.5))],
            with(firm(at_seven(100.0)), priced(json!(at_seven(100.0)), 4.99)),
        ),
        trick(
            "a jammed limit",
            vec![("/connection/import_limit", json!(15))],
            with(firm(vec![15.0; 24]), priced(json!(12), 4.99)),
        ),
        trick("a reserve with nothing behind it", reserve(Value::Null), offer.clone()),
        trick("a reserve at no price", reserve(json!(5)), offer),
        trick(
            "blocks inside the tariffs",
            vec![],
            with(priced(json!(100), 0.051), priced(json!(100), 0.299)),
        ),
        trick("nothing", vec![], json!({})),
        trick("solar that it lacks", vec![], honest(0)),
    ]
}

fn street_of(trick: &Trick, rule: &str, bill_by: &str) -> Value {
    let mut document = json!({
        "time_zone": "UTC", "period_minutes": 60, "rule": rule,
        "tariff": {"buy": BUY, "sell": SELL, "peak_price": 0}, "connection": {"import_limit": null},
        "members": FIVE.map(|id| json!({"id": id})),
        "markets": {"price_cap": 5, "price_floor": -1, "reserves": null},
    });
    if bill_by == "meters" {
        document["markets"]["bill_by"] = json!(bill_by);
    }
    trick.terms.iter().for_each(|(at, value)| *document.pointer_mut(at).unwrap() = value.clone());
    document
}

async fn february(database: &Database, operator: &Client, document: &Value, bid: &Value) -> Street {
    let street = Street::start(database, operator, "2027-01-31T09:00Z", document).await;
    street.upload_hours("readings", FEBRUARY, &FIVE, power).await;
    for (member, id) in FIVE.into_iter().enumerate().filter(|_| document["markets"].is_object()) {
        let mut own = if member == CHEAT { bid.clone() } else { honest(member) };
        if id == "elm" && document["markets"]["reserves"].is_array() {
            own = load(0.25);
            own["storage"] = json!({"energy": 8, "charge": 2, "discharge": 2, "initial": 4});
            own["reserves"] = json!([{"id": "up", "quantity": 1, "price": 0.001}]);
        }
        street
            .key("member", Some(id))
            .await
            .put(&street.at(&format!("bids/{id}")), &own)
            .await
            .is(201);
    }
    street
}

fn apart_from_reserves(statement: &Value) -> [i64; 5] {
    let own = |bill: &Value| cents(&bill["amount"]) - line(bill, "reserves");
    std::array::from_fn(|member| own(&statement["payments"][member]))
}

/// In cents: its amount alone, and the most that its meter explains.
fn alone_and_explained(member: usize, peak_price: f64) -> [f64; 2] {
    let powers = || (0..24 * 28).map(|hour| power(hour, member));
    let energy: f64 = powers().map(|x| x * if x > 0.0 { BUY } else { SELL }).sum();
    let alone = -energy - peak_price * powers().fold(0.0, f64::max);
    let sizes = powers().map(f64::abs);
    let more = (BUY - SELL) * sizes.clone().sum::<f64>() + peak_price * sizes.fold(0.0, f64::max);
    [100.0 * alone, 100.0 * (alone + more)]
}

/// Each member must be within its bounds, and unless nobody moved, one of them on a bound.
fn assert_bounded(statement: &Value, by_meters: [i64; 5], peak_price: f64, name: &str) {
    let (amounts, mut nearest) = (apart_from_reserves(statement), f64::INFINITY);
    for member in 0..5 {
        let ([alone, explained], metered) =
            (alone_and_explained(member, peak_price), by_meters[member] as f64);
        let room = (amounts[member] as f64 - alone.min(metered))
            .min(explained.max(metered) - amounts[member] as f64);
        assert!(room >= -1.0, "{name}: {} has {}", FIVE[member], amounts[member]);
        assert!(statement["rule"] != "shapley" || amounts[member] as f64 >= alone - 1.0, "{name}");
        nearest = nearest.min(room);
    }
    let is_corrected = (0..5).any(|member| line(&statement["payments"][member], "correction") != 0);
    assert!(
        !is_corrected || (nearest <= 1.5 && warns(statement, "corrected")),
        "{name}: {nearest}"
    );
    assert_eq!(amounts.iter().sum::<i64>(), -cents(&statement["grid_amount"]), "{name}");
}

/// The cheat's meter shows a range of 1.5 kW, and elm's battery holds at most 1.
fn assert_reserves_counted(statement: &Value, name: &str) {
    let lines: [i64; 5] =
        std::array::from_fn(|member| line(&statement["payments"][member], "reserves"));
    let of_a_kilowatt = 100.0 * RESERVE_PRICE * 24.0 * 28.0;
    assert_near(lines[CHEAT] as f64, 1.5 * of_a_kilowatt, 1.0, name);
    assert!(
        lines[4] as f64 <= of_a_kilowatt + 1.0 && warns(statement, "reserves_not_counted"),
        "{name}"
    );
    assert_eq!(lines.iter().sum::<i64>(), cents(&statement["reserve_amount"]), "{name}");
}

async fn by_the_markets_no_trick_takes_a_neighbours_money(database: Database) {
    let corrected = bill_each_trick(database, "markets").await;
    assert!(corrected >= 4, "{corrected}");
}

async fn by_the_meters_no_trick_changes_what_energy_costs(database: Database) {
    assert_eq!(bill_each_trick(database, "meters").await, 0);
}

/// Returns how many of the statements had to be corrected.
async fn bill_each_trick(database: Database, bill_by: &str) -> usize {
    let (_server, operator) = database.serve();
    let mut streets = Vec::new();
    for (index, trick) in tricks().into_iter().enumerate() {
        for rule in ["shapley", ["pro_rata", "fixed"][index % 2]] {
            let mut document = street_of(&trick, rule, bill_by);
            if bill_by == "meters" {
                (document["tariff"]["tax_rate"], document["tariff"]["daily_fee"]) =
                    (json!(0.1), json!(0.3));
            }
            let street = february(&database, &operator, &document, &trick.bid).await;
            let mut plain = document.clone();
            plain["markets"].take();
            if (rule, bill_by) == ("fixed", "markets") {
                plain["rule"] = json!("pro_rata");
            }
            let plain =
                february(&database, &operator, &plain, &trick.bid).await.draft("2027-02").await;
            streets.push((format!("{}, {rule}, {bill_by}", trick.name), document, street, plain));
        }
    }
    let mut corrected = 0;
    for (name, document, street, plain) in streets {
        street.run_until("2027-02-27T13:00Z").await;
        let (statement, by_meters) = (street.draft("2027-02").await, apart_from_reserves(&plain));
        assert_eq!(
            statement["markets"],
            json!({"settled": 28, "failed": 0, "pending": 0}),
            "{name}"
        );
        println!("{name}: {:?}, by the meters {by_meters:?}", apart_from_reserves(&statement));
        if bill_by == "meters" {
            assert_eq!(apart_from_reserves(&statement), by_meters, "{name}");
        } else {
            assert_bounded(
                &statement,
                by_meters,
                document["tariff"]["peak_price"].as_f64().unwrap(),
                &name,
            );
        }
        if document["markets"]["reserves"].is_array() {
            assert_reserves_counted(&statement, &name);
        }
        let warned = warns(&operator.get(&street.path).await.is(200), "bills_follow_bids");
        assert_eq!(warned, statement["bill_by"] == "markets", "{name}");
        corrected += usize::from(warns(&statement, "corrected"));
        street.finalise("2027-02").await;
    }
    corrected
}

async fn an_absurd_bid_does_not_stop_the_month(database: Database) {
    let (_server, operator) = database.serve();
    let mut streets = Vec::new();
    for quantity in [1e5, 1e8, 1e11] {
        let trick = Trick { name: "absurd", terms: vec![], bid: load(quantity) };
        streets.push(
            february(&database, &operator, &street_of(&trick, "shapley", "markets"), &trick.bid)
                .await,
        );
    }
    for street in streets {
        street.run_until("2027-02-27T13:00Z").await;
        let plain = street.draft_with(&json!({"month": "2027-02", "bill_by": "meters"})).await;
        assert_bounded(&street.draft("2027-02").await, apart_from_reserves(&plain), 0.0, "absurd");
    }
}
