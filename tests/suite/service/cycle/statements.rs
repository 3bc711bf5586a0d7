//! Schedules meet meters.

use serde_json::{Value, json};

use super::*;
use crate::support::assert_near;

on_both!(
    the_imbalance_is_the_shapley_value_of_what_straying_cost,
    batteries_sell_reserves_and_shave_a_peak_that_is_charged_once
);

/// From the definition: the mean of what a member adds over all 24 orders.
fn shapley(member: usize, cost: impl Fn(usize) -> f64) -> f64 {
    let weight = |others: usize| [6.0, 2.0, 2.0, 6.0][others.count_ones() as usize] / 24.0;
    let groups = (0..16).filter(|group| group & 1 << member == 0);
    groups.map(|group| weight(group) * (cost(group | 1 << member) - cost(group))).sum()
}

async fn the_imbalance_is_the_shapley_value_of_what_straying_cost(database: Database) {
    let (_server, operator) = database.serve();
    let mut streets = Vec::new();
    for (rule, fee, peak_price) in [
        ("shapley", 0.0, 0.0),
        ("shapley", 0.02, 9.5),
        ("pro_rata", 0.02, 9.5),
        ("fixed", 0.0, 0.0),
    ] {
        let mut document = document();
        document["rule"] = json!(rule);
        (document["tariff"]["sharing_fee"], document["tariff"]["peak_price"]) =
            (json!(fee), json!(peak_price));
        streets.push((Street::in_february(&database, &operator, &document).await, fee, peak_price));
    }
    for (street, fee, peak_price) in streets {
        street.run_until("2027-02-28T13:00+01:00").await;
        let hours = street.meter("2027-02", stray).await;
        let (statement, days) =
            (street.draft("2027-02").await, street.schedules("2027-02-01", "2027-03-01").await);
        let peak = hours.iter().map(|hour| hour.metered.iter().sum::<f64>()).fold(0.0, f64::max);
        let bill =
            hours.iter().map(|hour| hour.bill(hour.metered, fee)).sum::<f64>() + peak_price * peak;
        assert_eq!(total_cents(&statement), -(100.0 * bill).round() as i64);
        for (i, own) in statement["payments"].as_array().unwrap().iter().enumerate() {
            let imbalance = |day: &[Hour]| {
                let cost = |hour: &Hour, group: usize| {
                    let energy = |j: usize| {
                        if group & 1 << j != 0 {
                            hour.metered[j]
                        } else {
                            hour.scheduled.unwrap()[j]
                        }
                    };
                    hour.bill(std::array::from_fn(energy), fee)
                };
                shapley(i, |group| day.iter().map(|hour| cost(hour, group)).sum())
            };
            let expected = Vec::from_iter(hours.chunks(24).map(|day| -imbalance(day)));
            crate::support::assert_all_near(
                &numbers(&own["by_day"]["imbalance"]),
                &expected,
                1e-6,
                MEMBERS[i],
            );
            assert_near(
                line(own, "imbalance") as f64,
                100.0 * expected.iter().sum::<f64>(),
                1.0,
                MEMBERS[i],
            );
            let settled = days.iter().map(|day| cents(&member(day, MEMBERS[i]).unwrap()["amount"]));
            assert_eq!(line(own, "markets"), settled.sum::<i64>());
            let lines = own["lines"].as_array().unwrap().iter().map(|it| cents(&it["amount"]));
            assert_eq!(lines.sum::<i64>(), cents(&own["amount"]));
            assert_eq!(line(own, "energy_taken") + line(own, "from_grid"), 0);
        }
        // Ash kept to its schedule, while everyone around it strayed.
        let ash = &statement["payments"][0];
        assert_eq!(
            (line(ash, "imbalance"), numbers(&ash["by_day"]["imbalance"])),
            (0, vec![0.0; 28])
        );
        assert!(line(ash, "markets") > 0 && line(&statement["payments"][3], "imbalance") != 0);
        let page = operator.get(&street.at("statements/2027-02/members/dairy")).await.text;
        assert!(page.contains("Imbalance: energy off your schedule") && page.contains("By day"));
    }
}

/// The dairy takes 2 kW, but 6 at seven in the evening, and 9 then on the tenth.
async fn batteries_sell_reserves_and_shave_a_peak_that_is_charged_once(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["tariff"] = json!({"buy": BUY, "sell": SELL, "peak_price": 9.5});
    let by_night = Vec::from_iter((0..24).map(|hour| if hour < 6 { 0.02 } else { 0.0 }));
    document["markets"]["reserves"] =
        json!([{"id": "up", "direction": "raise", "price": by_night, "minutes": 30}]);
    let street = Street::start(&database, &operator, "2027-01-31T09:00+01:00", &document).await;
    let dairy =
        |most: i32| load(Vec::from_iter((0..24).map(|hour| if hour == 19 { most } else { 2 })));
    let storage =
        json!({"energy": 4, "charge": 2, "discharge": 2, "initial": 2, "cycle_cost": 0.01});
    let battery =
        json!({"storage": storage, "reserves": [{"id": "up", "quantity": 1.5, "price": 0.001}]});
    operator.put(&street.at("bids/dairy"), &dairy(6)).await.is(201);
    operator.put(&street.at("bids/cedar"), &battery).await.is(201);
    street.run_until("2027-02-08T13:00+01:00").await;
    let tenth = path_of("markets", &street.market_on("2027-02-10").await);
    operator.put(&format!("{tenth}/bids/dairy"), &dairy(9)).await.is(201);
    street.run_until("2027-02-28T13:00+01:00").await;
    let hours = street.meter("2027-02", |_, _, scheduled| scheduled).await;
    let highest = |day: &[Hour]| day.iter().map(|it| it.metered.iter().sum()).fold(0.0, f64::max);
    // Once 7 kW are paid for, the battery has no reason to wear itself. March starts anew.
    let peaks = [vec![4.0; 9], vec![7.0], vec![6.0; 18]].concat();
    crate::support::assert_all_near(
        &Vec::from_iter(hours.chunks(24).map(highest)),
        &peaks,
        1e-9,
        "peaks",
    );
    let march = street.schedules("2027-03-01", "2027-03-02").await;
    assert_near(numbers(&member(&march[0], "cedar").unwrap()["power"])[19], 2.0, 1e-9, "March");

    let (statement, income) = (street.draft("2027-02").await, 28 * 6 * 3);
    let bill = BUY * (28.0 * 52.0 + 3.0) + 9.5 * 7.0;
    assert_eq!(cents(&statement["reserve_amount"]), income);
    assert_eq!(total_cents(&statement), income - (100.0 * bill).round() as i64);
    let [cedar, dairy] = [2, 3].map(|member| &statement["payments"][member]);
    assert_eq!((line(cedar, "reserves"), line(dairy, "reserves")), (income, 0));
    assert_eq!(line(cedar, "peak") + line(dairy, "peak"), -950 * 7);
    // The markets charged the dairy for its energy alone. The battery's wear is a price that cedar wrote.
    assert_eq!((line(dairy, "markets"), line(cedar, "markets")), (-30 * (28 * 52 + 3), 0));
    let sheet = operator.get(&street.at("schedules.csv?from=2027-02-01&to=2027-02-02")).await.text;
    assert!(
        sheet.lines().next().unwrap().ends_with(",reserve_up_kw")
            && sheet.lines().nth(1).unwrap().ends_with(",1.5")
    );
    let seen =
        street.key("member", Some("dairy")).await.get(&format!("{tenth}/clearing")).await.is(200);
    assert_eq!(
        (&seen["reserves"][0]["quantity"], &seen["reserves"][0]["value"]),
        (&json!([]), &Value::Null)
    );
}
