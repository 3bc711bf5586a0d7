//! Mending a day that has failed, and knowing beforehand which bids will count.

use serde_json::json;

use super::*;
use crate::support::client::column;

on_both!(
    a_day_without_prices_is_cleared_again_with_its_own_bids_and_the_present_standing_ones,
    a_cancelled_settlement_is_made_again_until_the_month_is_final,
    a_bid_that_will_be_left_out_does_not_count_as_one,
    a_clearing_follows_the_clock_when_that_changes,
);

async fn a_day_without_prices_is_cleared_again_with_its_own_bids_and_the_present_standing_ones(
    database: Database,
) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["tariff"]["buy"] = json!({"series": "spot"});
    let street = Street::in_february(&database, &operator, &document).await;
    let market = path_of("markets", &street.market_on("2027-02-01").await);
    operator.put(&format!("{market}/bids/birch"), &load(1.5)).await.is(201);
    assert_eq!(
        operator.act(&market, "retry").await.is(409)["type"],
        "urn:gridclear:problem:not_failed"
    );
    street.run_until("2027-01-31T15:00+01:00").await;
    assert_eq!(operator.get(&market).await.is(200)["clearing_error"]["code"], "invalid");

    let reopened = operator.act(&market, "retry?bidding_minutes=60").await.is(200);
    assert_eq!(
        (&reopened["stage"], &reopened["gate"]),
        (&json!("bidding"), &json!("2027-01-31T16:00:00+01:00"))
    );
    operator.put(&format!("{market}/bids/cedar"), &load(1.25)).await.is(201);
    street.run_until("2027-01-31T16:00+01:00").await;
    assert_eq!(operator.get(&market).await.is(200)["stage"], "failed");

    street.upload_hours("prices", ("2027-02-01T00:00+01:00", 1), &["spot"], |_, _| BUY).await;
    operator.put(&street.at("bids/dairy"), &load(3)).await.is(200);
    street.key("member", Some("ash")).await.act(&market, "retry").await.is(403);
    operator.act(&market, "retry").await.is(200);
    street.run_until("2027-01-31T16:00+01:00").await;
    let settled = operator.get(&market).await.is(200);
    assert!(settled["stage"] == "settled" && settled.get("clearing_error").is_none(), "{settled}");
    let clearing = operator.get(&format!("{market}/clearing")).await.is(200);
    let bids = clearing["bids"].as_array().unwrap();
    let power = |id: &str| bids.iter().find(|bid| bid["id"] == id).unwrap()["power"][0].clone();
    assert_eq!(["birch", "cedar", "dairy"].map(power), [json!(-1.5), json!(-1.25), json!(-3.0)]);

    street.run_until("2027-02-02T00:00+01:00").await;
    let begun = path_of("markets", &street.market_on("2027-02-02").await);
    assert_eq!(
        operator.act(&begun, "retry").await.is(409)["type"],
        "urn:gridclear:problem:too_late"
    );
}

async fn a_cancelled_settlement_is_made_again_until_the_month_is_final(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["markets"]["settlement"] = crate::service::endless();
    let street = Street::in_february(&database, &operator, &document).await;
    let mut failed = Vec::new();
    for (day, gate) in
        [("2027-02-01", "2027-01-31T12:00+01:00"), ("2027-02-02", "2027-02-01T12:00+01:00")]
    {
        database.set_clock(seconds(gate)).await;
        let market = path_of("markets", &street.market_on(day).await);
        let job = async || operator.get(&market).await.is(200)["settlement_job_id"].clone();
        until("the settlement", async || job().await.is_string()).await;
        operator.act(&path_of("jobs", &json!({"id": job().await})), "cancel").await.is(200);
        failed.push(market);
    }
    document["markets"]["settlement"] = json!({"rule": "lmp"});
    operator.put(&street.path, &document).await.is(200);
    let again = operator.act(&failed[0], "retry").await.is(200);
    let result =
        operator.result(&path_of("jobs", &json!({"id": again["settlement_job_id"]}))).await;
    assert_eq!(result["rule"], "lmp");
    street.run_until("2027-03-01T00:00+01:00").await;
    street.meter("2027-02", stray).await;
    let counts = json!({"settled": 27, "failed": 1, "pending": 0});
    assert_eq!(street.draft("2027-02").await["markets"], counts);
    street.finalise("2027-02").await;
    assert_eq!(
        operator.act(&failed[1], "retry").await.is(409)["type"],
        "urn:gridclear:problem:too_late"
    );
}

async fn a_bid_that_will_be_left_out_does_not_count_as_one(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    let street = Street::in_february(&database, &operator, &document).await;
    let market = path_of("markets", &street.market_on("2027-02-01").await);
    let absent = format!("{market}/absent");
    assert_eq!(operator.get(&absent).await.is(200), json!({"members": []}));
    // The dairy's firm load is 2.
    document["members"][3]["import_limit"] = json!(1);
    operator.put(&street.path, &document).await.is(200);
    operator.put(&format!("{market}/bids/birch"), &json!({})).await.is(201);
    let found = operator.get(&absent).await.is(200);
    assert_eq!(found["members"], json!(["birch", "dairy"]));
    assert_eq!(column(&found["left_out"], "code"), ["bid_left_out"]);
    let birch = street.key("member", Some("birch")).await;
    assert_eq!(birch.get(&absent).await.is(200), json!({"members": ["birch"]}));
    street.run_until("2027-01-31T12:00+01:00").await;
    assert_eq!(operator.get(&absent).await.is(200), json!({"members": ["birch", "dairy"]}));
}

async fn a_clearing_follows_the_clock_when_that_changes(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::start(&database, &operator, "2027-03-27T09:00+01:00", &document()).await;
    operator.post(&street.at("bids"), &standing_bids()).await.is(201);
    street.run_until("2027-03-27T12:00+01:00").await;
    let market = path_of("markets", &street.market_on("2027-03-28").await);
    let clearing = operator.get(&format!("{market}/clearing")).await.is(200);
    assert_eq!(clearing["times"][2], "2027-03-28T03:00:00+02:00");
    let birch = street.key("member", Some("birch")).await;
    let sheet = birch.get(&format!("{market}/clearing.csv")).await.text;
    assert!(
        sheet.starts_with("period,time,kind,id,owner,price,power,state_of_charge,shadow_price\n")
    );
    assert!(sheet.contains("\n3,2027-03-28T03:00:00+02:00,bid,birch,birch,,-0.5,,\n"), "{sheet}");
    assert!(!sheet.contains("dairy") && !sheet.contains(",line,"), "{sheet}");
}
