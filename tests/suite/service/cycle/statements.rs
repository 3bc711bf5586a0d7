//! Schedules meet meters.

use serde_json::{Value, json};

use super::*;
use crate::support::assert_near;

on_both!(the_imbalance_is_the_shapley_value_of_what_straying_cost);

fn line(bill: &Value, code: &str) -> i64 {
    let mut lines = bill["lines"].as_array().unwrap().iter();
    lines.find(|it| it["code"] == code).map_or(0, |it| cents(&it["amount"]))
}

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
