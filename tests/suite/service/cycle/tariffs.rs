//! Real tariffs and driven cars in a community's markets.

use serde_json::json;

use super::*;
use crate::support::assert_all_near;

on_both!(the_grid_bids_the_tariff_and_the_bill_agrees, a_driven_car_carries_its_level);

/// 1 February 2027 is a Monday, and the 2nd a holiday. The dairy takes 9 kW at three and 6 at 19:00, and else 2.
async fn the_grid_bids_the_tariff_and_the_bill_agrees(database: Database) {
    let (_server, operator) = database.serve();
    let (mut document, weekdays) = (document(), json!(["mon", "tue", "wed", "thu", "fri"]));
    let grid_fee = json!([{"price": 0.2}, {"price": 0.21, "from": "06:00", "to": "07:00", "days": weekdays, "time_zone": "UTC"}]);
    document["tariff"] = json!({
        "buy": {"series": "spot", "times": 0, "plus": grid_fee}, "sell": {"price": SELL, "unless_negative": "spot"},
        "peak_price": 5.7, "peak_windows": [{"from": "16:00", "to": "20:00", "days": weekdays}],
        "holidays": ["2027-02-02"], "tax_rate": 0.1, "tax_on": "import",
    });
    let street = Street::start(&database, &operator, "2027-01-31T09:00+01:00", &document).await;
    let spot = |hour: usize, _| if hour % 24 == 12 { -0.01 } else { 0.1 };
    street.upload_hours("prices", ("2027-02-01T00:00+01:00", 31), &["spot"], spot).await;
    let dairy = (0..24).map(|hour| match hour {
        3 => 9,
        19 => 6,
        _ => 2,
    });
    // A kilowatt saves 5.70 and must be shaved on 19 working days, so a wear of 0.29 just pays.
    let battery =
        json!({"storage": {"energy": 4, "charge": 2, "discharge": 2, "cycle_cost": 0.29}});
    operator.put(&street.at("bids/dairy"), &load(Vec::from_iter(dairy))).await.is(201);
    operator.put(&street.at("bids/cedar"), &battery).await.is(201);
    street.run_until("2027-02-28T13:00+01:00").await;

    let is_worked = |day: usize| day != 1 && day % 7 < 5;
    for (day, schedule) in street.schedules("2027-02-01", "2027-03-01").await.iter().enumerate() {
        let (power, worked) =
            (numbers(&member(schedule, "cedar").unwrap()["power"]), f64::from(is_worked(day)));
        assert_all_near(&[power[3].max(0.0), power[19]], &[0.0, 2.0 * worked], 1e-9, day);
        let market = schedule["market_id"].as_str().unwrap();
        let bids = operator.get(&format!("/v1/markets/{market}/bids")).await.is(200);
        let grid = bids["items"].as_array().unwrap().iter().find(|it| it["id"] == "grid").unwrap();
        let [buy, sell] = ["sell", "buy"].map(|side| numbers(&grid[side][0]["price"]));
        let expected = [0.2, 0.2 + 0.01 * worked, SELL, 0.0];
        assert_all_near(&[buy[6], buy[7], sell[11], sell[12]], &expected, 1e-12, day);
    }

    street.meter("2027-02", |_, _, scheduled| scheduled).await;
    let [by_markets, by_meters] = [
        street.draft_with(&json!({"month": "2027-02", "bill_by": "markets"})).await,
        street.draft_with(&json!({"month": "2027-02", "bill_by": "meters"})).await,
    ];
    for statement in [&by_markets, &by_meters] {
        assert_eq!(cents(&statement["grid_amount"]), 28 * 59 * 20 + 19 * 2 + 4 * 570);
    }
    let taxes =
        |statement: &Value| [2, 3].map(|member| line(&statement["payments"][member], "tax"));
    assert_eq!(taxes(&by_markets), taxes(&by_meters));
    assert!(taxes(&by_meters).iter().all(|&tax| tax < 0));
}

/// It is driven 6 kWh a day, can charge only by night, and keeps 10 for the morning.
async fn a_driven_car_carries_its_level(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::start(&database, &operator, "2027-01-31T09:00+01:00", &document()).await;
    let in_hours = |hours: std::ops::Range<i32>, value: i32| {
        Vec::from_iter((0..24).map(|hour| if hours.contains(&hour) { value } else { 0 }))
    };
    let storage = json!({
        "energy": 40, "charge": in_hours(0..6, 7), "discharge": 0, "initial": 20, "final": 0,
        "usage": in_hours(8..10, 3), "minimum": in_hours(6..7, 10),
    });
    operator.put(&street.at("bids/cedar"), &json!({"storage": storage})).await.is(201);
    street.run_until("2027-02-03T13:00+01:00").await;
    operator.put(&street.at("bids/cedar/level"), &json!({"energy": 30})).await.is(200);
    street.run_until("2027-02-04T13:00+01:00").await;
    let days = street.schedules("2027-02-01", "2027-02-06").await;
    let at_night =
        |day: &Value| numbers(&member(day, "cedar").unwrap()["bids"][0]["state_of_charge"])[23];
    assert_all_near(
        &Vec::from_iter(days.iter().map(at_night)),
        &[14.0, 8.0, 4.0, 4.0, 24.0],
        1e-9,
        "levels",
    );
}
