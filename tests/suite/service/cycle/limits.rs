//! A member's own limits, and the ids that are its own.

use serde_json::json;

use super::*;
use crate::support::{assert_all_near, assert_near};

on_both!(
    limits_bound_a_members_net_power_and_its_awards,
    only_firm_blocks_whose_sum_passes_a_limit_are_refused,
    a_members_id_is_kept_for_its_own_bid,
    bids_that_no_solver_can_take_are_left_out,
);

/// Ash's roof could give 9 kW for five hours. It exports 1, and its battery takes 2 and gives that back later.
async fn limits_bound_a_members_net_power_and_its_awards(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    (document["members"][0]["export_limit"], document["members"][0]["reserve_limit"]) =
        (json!(1), json!(0.25));
    document["members"][2]["import_limit"] = json!(1);
    document["markets"]["reserves"] =
        json!([{"id": "up", "direction": "raise", "price": 0.02, "minutes": 0}]);
    let street = Street::in_february(&database, &operator, &document).await;
    let battery = json!({
        "owner": "ash", "storage": {"energy": 10, "charge": 2, "discharge": 2, "efficiency_in": 0.9},
        "reserves": [{"id": "up", "quantity": 2}],
    });
    operator.put(&street.at("bids/shed"), &battery).await.is(201);
    street.run_until("2027-02-28T13:00+01:00").await;
    let day = &street.schedules("2027-02-01", "2027-02-02").await[0];
    let [ash, cedar] = ["ash", "cedar"].map(|id| member(day, id).unwrap());
    assert_all_near(&numbers(&ash["power"])[10..24], &[1.0; 14], 1e-9, "ash");
    assert_all_near(&numbers(&ash["bids"][0]["power"])[10..15], &[3.0; 5], 1e-9, "its roof");
    assert_all_near(
        &numbers(&ash["bids"][1]["reserves"][0]["quantity"]),
        &[0.25; 24],
        1e-9,
        "its awards",
    );
    assert_near(numbers(&cedar["power"]).into_iter().fold(0.0, f64::min), -1.0, 1e-9, "cedar");
    // With a limit, the awards count though the meter shows no range at all.
    street.meter("2027-02", |_, _, _| 0.5).await;
    assert_eq!(line(&street.draft("2027-02").await["payments"][0], "reserves"), 28 * 24 / 2);
    // A limit that is lowered later does not undo them.
    assert!(warns(&operator.get(&street.path).await.is(200), "reserves_unlimited"));
    (0..4).for_each(|member| document["members"][member]["reserve_limit"] = json!(0));
    assert!(!warns(&operator.put(&street.path, &document).await.is(200), "reserves_unlimited"));
    assert_eq!(line(&street.draft("2027-02").await["payments"][0], "reserves"), 28 * 24 / 2);
    let market = path_of("markets", &street.market_on("2027-02-01").await);
    let dairy = street.key("member", Some("dairy")).await;
    for path in [
        street.path.clone(),
        market.clone(),
        format!("{market}/bids"),
        format!("{market}/clearing"),
    ] {
        assert!(!dairy.get(&path).await.is(200).to_string().contains("ash"), "{path}");
    }
}

async fn only_firm_blocks_whose_sum_passes_a_limit_are_refused(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["members"][1]["import_limit"] = json!(-3);
    let refused = operator.post("/v1/communities", &document).await.refused_fields();
    assert_eq!(refused, ["members[1].import_limit"]);
    document["members"][1]["import_limit"] = json!(3);
    let street = Street::in_february(&database, &operator, &document).await;
    let birch = street.key("member", Some("birch")).await;
    let market = path_of("markets", &street.market_on("2027-02-01").await);
    // It already has a firm 0.5.
    for path in [street.at("bids/oven"), format!("{market}/bids/oven")] {
        let refusal = birch.put(&path, &load(2.75)).await;
        assert!(
            refusal.refused_fields() == ["buy"] && refusal.text.contains("`import_limit` of 3")
        );
    }
    assert_eq!(
        birch
            .put(&street.at("bids/oven"), &json!({"limits": {"import": 9}}))
            .await
            .refused_fields(),
        ["limits"]
    );
    birch.put(&street.path, &document).await.is(403);
    let netted = json!({"buy": [{"quantity": 8, "firm": true}, {"quantity": 50, "price": 4}], "sell": [{"quantity": 6, "firm": true}]});
    birch.put(&street.at("bids/oven"), &netted).await.is(201);
    birch.put(&street.at("bids/birch"), &load(1)).await.is(200);
    street.run_until("2027-01-31T13:00+01:00").await;
    let day = &street.schedules("2027-02-01", "2027-02-02").await[0];
    assert_all_near(&numbers(&member(day, "birch").unwrap()["power"]), &[-3.0; 24], 1e-9, "birch");

    document["members"][1]["import_limit"] = json!(2);
    operator.put(&street.path, &document).await.is(200);
    street.run_until("2027-02-01T13:00+01:00").await;
    let market = street.market_on("2027-02-02").await;
    assert!(market["stage"] == "settled" && warns(&market, "bid_left_out"));
    assert!(member(&street.schedules("2027-02-02", "2027-02-03").await[0], "birch").is_none());
}

async fn a_members_id_is_kept_for_its_own_bid(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    let street = Street::start(&database, &operator, "2027-01-31T09:00+01:00", &document).await;
    let market = path_of("markets", &street.market_on("2027-02-01").await);
    let (ash, acme) =
        (street.key("member", Some("ash")).await, street.key("aggregator", Some("acme")).await);
    for path in [street.at("bids"), format!("{market}/bids")] {
        ash.put(&format!("{path}/cedar"), &load(1)).await.is(409);
        acme.post(&path, &json!([{"id": "cedar", "owner": "birch"}])).await.is(409);
    }
    street.key("member", Some("cedar")).await.put(&street.at("bids/cedar"), &load(1)).await.is(201);

    // A bid that had the id before the member joined makes way, with its battery's level.
    let battery = json!({"storage": {"energy": 4, "charge": 0, "discharge": 0.01}});
    ash.put(&street.at("bids/elm"), &battery).await.is(201);
    ash.put(&street.at("bids/elm/level"), &json!({"energy": 3})).await.is(200);
    document["members"].as_array_mut().unwrap().push(json!({"id": "elm", "bus": "south"}));
    operator.put(&street.path, &document).await.is(200);
    street.key("member", Some("elm")).await.put(&street.at("bids/elm"), &load(2)).await.is(201);
    street.run_until("2027-01-31T13:00+01:00").await;
    let day = &street.schedules("2027-02-01", "2027-02-02").await[0];
    assert_eq!(numbers(&member(day, "elm").unwrap()["power"]), [-2.0; 24]);
    assert_near(
        numbers(&member(day, "ash").unwrap()["bids"][0]["state_of_charge"])[0],
        2.99,
        1e-9,
        "level",
    );
}

async fn bids_that_no_solver_can_take_are_left_out(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    (document["tariff"]["peak_price"], document["connection"]) =
        (json!(6.5), json!({"bus": "hub"}));
    let street = Street::in_february(&database, &operator, &document).await;
    let birch = street.key("member", Some("birch")).await;
    let sloped = json!({"buy": [{"quantity": 1e-12, "price": 5, "price_slope": -1e12}],
                        "sell": [{"quantity": 1e9, "price": 0, "price_slope": 1e-12}]});
    for (day, bid) in [(1, load(5e11)), (2, sloped)] {
        birch.put(&street.at("bids/birch"), &bid).await.is(200);
        street.run_until(["2027-01-31T13:00+01:00", "2027-02-01T13:00+01:00"][day - 1]).await;
        let market = street.market_on(&format!("2027-02-0{day}")).await;
        assert_eq!(market["stage"], "settled", "{market}");
        let clearing =
            birch.get(&format!("{}/clearing", path_of("markets", &market))).await.is(200);
        assert!(warns(&clearing, "bid_left_out"), "{clearing}");
    }
    let first = &street.schedules("2027-02-01", "2027-02-02").await[0];
    assert_all_near(
        &numbers(&member(first, "dairy").unwrap()["power"]),
        &[-2.0; 24],
        1e-9,
        "dairy",
    );
}
