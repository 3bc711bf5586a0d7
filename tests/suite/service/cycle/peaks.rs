//! A market shaves a peak only where that pays over the month.

use serde_json::json;

use super::*;
use crate::support::assert_all_near;

on_both!(
    a_peak_is_shaved_only_if_holding_it_all_month_pays,
    no_peak_is_shaved_below_what_the_meters_show
);

/// The dairy takes 2 kW, but 6 at seven in the evening. Cedar's battery can give 2 of those.
async fn street_with(database: &Database, operator: &Client, wear: f64) -> Street {
    let mut document = document();
    document["tariff"] = json!({"buy": BUY, "sell": SELL, "peak_price": 6.5});
    let street = Street::start(database, operator, "2027-01-31T09:00+01:00", &document).await;
    let dairy = load(Vec::from_iter((0..24).map(|hour| if hour == 19 { 6 } else { 2 })));
    let battery =
        json!({"storage": {"energy": 4, "charge": 2, "discharge": 2, "cycle_cost": wear}});
    operator.put(&street.at("bids/dairy"), &dairy).await.is(201);
    operator.put(&street.at("bids/cedar"), &battery).await.is(201);
    street
}

async fn shaved(street: &Street) -> Vec<f64> {
    let days = street.schedules("2027-02-01", "2027-03-01").await;
    days.iter().map(|day| numbers(&member(day, "cedar").unwrap()["power"])[19]).collect()
}

/// A kilowatt saves 6.50, and has to be shaved 28 times: that pays up to a wear of 0.232.
async fn a_peak_is_shaved_only_if_holding_it_all_month_pays(database: Database) {
    let (_server, operator) = database.serve();
    let mut streets = Vec::new();
    for (wear, power) in [(0.22, 2.0), (0.24, 0.0), (2.0, 0.0)] {
        streets.push((street_with(&database, &operator, wear).await, wear, power));
    }
    for (street, wear, power) in streets {
        street.run_until("2027-02-28T13:00+01:00").await;
        assert_all_near(&shaved(&street).await, &[power; 28], 1e-9, wear);
    }
}

async fn no_peak_is_shaved_below_what_the_meters_show(database: Database) {
    let (_server, operator) = database.serve();
    let street = street_with(&database, &operator, 0.01).await;
    street.run_until("2027-02-04T13:00+01:00").await;
    let read = |hour, member| if (hour, member) == (43, 3) { 5.5 } else { 0.0 };
    street.upload_hours("readings", ("2027-02-01T00:00+01:00", 3), &MEMBERS, read).await;
    street.run_until("2027-02-28T13:00+01:00").await;
    assert_all_near(
        &shaved(&street).await,
        &[vec![2.0; 5], vec![0.5; 23]].concat(),
        1e-9,
        "shaved",
    );
}
