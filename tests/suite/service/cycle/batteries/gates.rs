//! What the service bids at a gate, and limits that vary in time there.

use super::*;

on_both!(
    a_community_settles_its_days_by_voluntary_mgnk,
    a_market_clears_on_forecasts_and_devices,
    a_bid_that_its_meter_belies_gives_way_to_a_forecast,
    limits_that_vary_hold_in_a_market
);

fn bids_of(market: &Value, owner: &str) -> Vec<String> {
    crate::support::client::column(&member(market, owner).unwrap()["bids"], "id")
}

/// The gate of 2 February is at noon on the first.
async fn a_market_clears_on_forecasts_and_devices(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = planned_street([
        json!([battery(10.0, 5.0)]),
        json!([car("07:30", "18:00", 19.0)]),
        Value::Null,
        Value::Null,
    ]);
    document["markets"]["replan_minutes"].take();
    let street = Street::with_history(&database, &operator, &document).await;
    operator.put(&street.at("bids/dairy"), &load(2)).await.is(201);
    database.set_clock(seconds("2027-02-01T11:30+01:00")).await;
    street.report("ash", "2027-02-01T11:30+01:00", 6.0, 0.0).await;
    street.run_until("2027-02-01T12:00+01:00").await;
    let market = &street.schedules("2027-02-02", "2027-02-03").await[0];
    assert_eq!(
        [bids_of(market, "ash"), bids_of(market, "dairy")],
        [vec!["ash/devices/battery", "ash/forecast"], vec!["dairy"]]
    );
    let own = |owner| &member(market, owner).unwrap()["bids"][0];
    let (power, level) =
        (numbers(&own("ash")["power"])[0], numbers(&own("ash")["state_of_charge"])[0]);
    crate::support::assert_near(
        level,
        crate::support::homes::level_after(6.0, power),
        1e-6,
        "the level that was reported",
    );
    assert!(
        numbers(&own("birch")["state_of_charge"])[6] >= 19.0 - 1e-6
            && numbers(&own("birch")["power"])[7..18] == [0.0; 11]
    );
    let mean = (0..7).map(|day| home_load(2, 24 * day + 18)).sum::<f64>() / 7.0;
    crate::support::assert_near(numbers(&own("cedar")["power"])[18], -mean, 0.1, "the forecast");

    // A day later the battery has said nothing more. The car never did, and follows its schedules.
    street.run_until("2027-02-02T12:00+01:00").await;
    let market = &street.schedules("2027-02-03", "2027-02-04").await[0];
    assert_eq!((bids_of(market, "ash").len(), bids_of(market, "birch").len()), (1, 2));
    assert!(warns(&street.setpoints().await, "device_silent"));
}

async fn a_bid_that_its_meter_belies_gives_way_to_a_forecast(database: Database) {
    let (_server, operator) = database.serve();
    let street =
        Street::with_history(&database, &operator, &planned_street([0; 4].map(|_| Value::Null)))
            .await;
    let usual = Vec::from_iter((0..24).map(|hour| home_load(2, hour)));
    operator.put(&street.at("bids/cedar"), &load(usual)).await.is(201);
    operator.put(&street.at("bids/dairy"), &load(30)).await.is(201);
    street.run_until("2027-02-03T11:00+01:00").await;
    street
        .upload_hours("readings", (&time_of(FEBRUARY), 2), &MEMBERS, |hour, home| {
            home_load(home, FEBRUARY + hour)
        })
        .await;
    street.run_until("2027-02-03T12:00+01:00").await;
    let markets = street.schedules("2027-02-03", "2027-02-05").await;
    assert_eq!(
        [bids_of(&markets[0], "dairy"), bids_of(&markets[1], "dairy")],
        [["dairy"], ["dairy/forecast"]]
    );
    assert_eq!(bids_of(&markets[1], "cedar"), ["cedar"]);
}

async fn limits_that_vary_hold_in_a_market(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["members"][3]["import_limit"] = json!([3, 1]);
    document["connection"]["export_limit"] = json!({"series": "envelope"});
    let street = Street::start(&database, &operator, "2027-01-31T09:00+01:00", &document).await;
    assert_eq!(operator.put(&street.at("bids/dairy"), &load(2)).await.refused_fields(), ["buy"]);
    let bids = json!([{"id": "dairy", "buy": [{"quantity": 9, "price": 1}]}, {"id": "ash", "sell": [{"quantity": 50, "price": 0}]}]);
    operator.post(&street.at("bids"), &bids).await.is(201);
    street
        .upload_hours("prices", ("2027-02-01T00:00+01:00", 1), &["envelope"], |hour, _| hour as f64)
        .await;
    street.run_until("2027-02-01T12:00+01:00").await;
    let market = &street.schedules("2027-02-01", "2027-02-02").await[0];
    let taken = |hour: usize| if hour < 12 { 3.0 } else { 1.0 };
    for (owner, expected) in [
        ("dairy", (0..24).map(|hour| -taken(hour)).collect()),
        ("ash", Vec::from_iter((0..24).map(|hour| hour as f64 + taken(hour)))),
    ] {
        crate::support::assert_all_near(
            &numbers(&member(market, owner).unwrap()["power"]),
            &expected,
            1e-6,
            owner,
        );
    }
    assert_eq!(street.market_on("2027-02-01").await["stage"], "settled");
    let failed = street.market_on("2027-02-02").await;
    assert!(
        failed["clearing_error"]["detail"].as_str().unwrap().contains("\"envelope\" has no value"),
        "{failed}"
    );
}

async fn a_community_settles_its_days_by_voluntary_mgnk(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = one_battery();
    document["connection"]["export_limit"] = json!(2);
    for settlement in [json!({"rule": "mgnk"}), json!({"rule": "gnk", "threats": "voluntary"})] {
        document["markets"]["settlement"] = settlement;
        assert_eq!(
            operator.post("/v1/communities", &document).await.refused_fields(),
            ["markets.settlement.rule"]
        );
    }
    document["markets"]["settlement"] = json!({"rule": "mgnk", "threats": "voluntary"});
    let street = Street::with_history(&database, &operator, &document).await;
    street.run_until(&time_of(FEBRUARY + 12)).await;
    let market = &street.schedules("2027-02-02", "2027-02-03").await[0];
    assert!(MEMBERS.iter().all(|id| member(market, id).unwrap()["amount"].is_string()), "{market}");
}
