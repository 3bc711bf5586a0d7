//! No month is lost, and none changes in silence.

use serde_json::{Value, json};

use super::*;
use crate::support::client::column;

on_both!(
    erasing_waits_for_every_month_of_the_member,
    retention_takes_a_month_whole,
    a_draft_says_which_markets_were_deleted,
    a_correction_keeps_the_final_revisions_rule_and_options,
    the_hash_covers_a_sharing_fee_that_is_a_series,
    a_month_that_markets_only_planned_is_billed_by_its_meters,
);

const NEW_YEAR: &str = "2027-01-01T00:00+01:00";

fn uneven(hour: usize, member: usize) -> f64 {
    ((hour * (member + 2)) % 7) as f64 - if member == 0 { 6.0 } else { 1.0 }
}

fn without_markets() -> Value {
    let mut document = document();
    document["markets"].take();
    document
}

fn amounts(statement: &Value) -> Vec<String> {
    column(&statement["payments"], "amount")
}

async fn erasing_waits_for_every_month_of_the_member(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = without_markets();
    document["members"][3]["left"] = json!("2027-03-10");
    document["members"][2]["left"] = json!("2027-04-10");
    let street = Street::start(&database, &operator, "2027-06-01T00:00Z", &document).await;
    street.upload_hours("readings", (NEW_YEAR, 59), &MEMBERS, uneven).await;
    let unbilled = async || {
        let refusal = operator.delete(&street.at("members/dairy")).await.is(409);
        let months: Vec<String> = serde_json::from_value(refusal["months"].clone()).unwrap();
        assert!(refusal["detail"].as_str().unwrap().contains(&months.join(", ")));
        months
    };
    assert_eq!(unbilled().await, ["2027-01", "2027-02", "2027-03"]);
    street.upload_hours("readings", ("2027-03-01T00:00+01:00", 45), &MEMBERS, uneven).await;
    for (month, left) in [("2027-03", &["2027-01", "2027-02"][..]), ("2027-01", &["2027-02"])] {
        street.draft(month).await;
        street.finalise(month).await;
        assert_eq!(unbilled().await, left);
    }
    street.draft("2027-02").await;
    street.finalise("2027-02").await;
    // A correction that has been begun would be lost too.
    street.draft("2027-01").await;
    assert_eq!(unbilled().await, ["2027-01"]);
    street.finalise("2027-01").await;
    operator.delete(&street.at("members/dairy")).await.is(200);

    assert_eq!(
        operator.delete(&street.at("members/cedar")).await.is(409)["months"],
        json!(["2027-04"])
    );
    operator.delete(&street.at("members/cedar?with_unbilled_months=true")).await.is(200);
}

/// One upload spans a final January, a February that is to go, and a March that is young enough to stay.
async fn retention_takes_a_month_whole(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::in_february(&database, &operator, &document()).await;
    street.run_until("2027-03-02T13:00+01:00").await;
    operator.put(&street.path, &without_markets()).await.is(200);
    until("the last market's end", async || {
        street.markets().await.last().unwrap()["stage"] == "failed"
    })
    .await;
    street.upload_hours("readings", (NEW_YEAR, 90), &MEMBERS, uneven).await;
    street.upload_hours("prices", ("2027-02-20T00:00+01:00", 20), &["spot"], |_, _| 0.1).await;
    street.draft("2027-01").await;
    let (january, march) = (street.finalise("2027-01").await, street.draft("2027-03").await);
    street.draft("2027-02").await;

    database.set_clock(seconds("2027-04-15T00:00Z")).await;
    let _worker = database.work(&["--retention-days", "30"]);
    database.until_logged("applied the retention").await;
    assert_eq!(street.markets().await.len(), 4);
    operator.get(&street.at("statements/2027-02")).await.is(404);
    for kind in ["readings", "prices"] {
        let left = operator
            .get(&street.at(&format!("{kind}?from=2027-02-01&to=2027-03-01")))
            .await
            .is(200);
        let runs = left["items"].as_array().unwrap().iter();
        assert!(
            runs.flat_map(|run| run["values"].as_array().unwrap()).all(Value::is_null),
            "{kind}"
        );
    }
    let again = operator
        .post(&street.at("statements"), &json!({"month": "2027-02", "fill": "linear"}))
        .await
        .is(202);
    assert_eq!(operator.ended(&path_of("jobs", &again)).await["status"], "failed");
    for before in [january, march] {
        let after = street.draft(before["month"].as_str().unwrap()).await;
        assert_eq!(
            (amounts(&after), &after["inputs"]["hash"]),
            (amounts(&before), &before["inputs"]["hash"])
        );
    }
    street.upload_hours("readings", ("2027-02-01T00:00+01:00", 28), &MEMBERS, uneven).await;
    assert!(warns(&street.draft("2027-02").await, "markets_deleted"));
}

async fn a_draft_says_which_markets_were_deleted(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::in_february(&database, &operator, &document()).await;
    street.run_until("2027-02-28T13:00+01:00").await;
    street.meter("2027-02", stray).await;
    operator.delete(&path_of("markets", &street.market_on("2027-02-10").await)).await.is(204);
    let statement = street.draft("2027-02").await;
    assert_eq!(
        statement["markets"],
        json!({"settled": 27, "failed": 0, "pending": 0, "deleted": 1})
    );
    assert!(warns(&statement, "markets_deleted"));
}

async fn a_correction_keeps_the_final_revisions_rule_and_options(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::start(&database, &operator, NEW_YEAR, &without_markets()).await;
    // The last day is missing.
    street.upload_hours("readings", (NEW_YEAR, 30), &MEMBERS, uneven).await;
    let request = json!({"month": "2027-01", "rule": "pro_rata", "fill": "similar_days", "seed": 7, "compare": true});
    street.draft_with(&request).await;
    let first = street.finalise("2027-01").await;
    for _ in 0..2 {
        let again = street.draft("2027-01").await;
        for field in ["rule", "fill", "seed"] {
            assert_eq!(again[field], request[field]);
        }
        assert_eq!(column(&again["payments"], "adjustment"), ["0.00"; 4]);
        assert_eq!(again["payments"][0]["by_rule"], first["payments"][0]["by_rule"]);
        street.finalise("2027-01").await;
    }
    let other = street
        .draft_with(&json!({"month": "2027-01", "rule": "shapley", "seed": 0, "compare": false}))
        .await;
    assert_eq!(
        [&other["rule"], &other["seed"], &other["fill"]],
        [&json!("shapley"), &json!(0), &request["fill"]]
    );
    assert_eq!(other["payments"][0]["by_rule"], Value::Null);
    // That was only a draft.
    assert_eq!(street.draft("2027-01").await["rule"], "pro_rata");
}

async fn the_hash_covers_a_sharing_fee_that_is_a_series(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = without_markets();
    document["tariff"]["changes"] =
        json!([{"from": "2027-01-10", "sharing_fee": {"series": "fee"}}]);
    let street = Street::start(&database, &operator, NEW_YEAR, &document).await;
    street.upload_hours("readings", (NEW_YEAR, 31), &MEMBERS, uneven).await;
    let mut hashes = Vec::new();
    for fee in [0.01, 0.02, 0.01] {
        street.upload_hours("prices", (NEW_YEAR, 31), &["fee"], |_, _| fee).await;
        hashes.push(street.draft("2027-01").await["inputs"]["hash"].take());
    }
    assert!(hashes[0] != hashes[1] && hashes[0] == hashes[2]);
}

/// That holds before its markets have ended, after they have been taken away, and in a correction.
async fn a_month_that_markets_only_planned_is_billed_by_its_meters(database: Database) {
    let (_server, operator) = database.serve();
    let mut planning = document();
    planning["markets"]["bill_by"] = json!("meters");
    let (street, plain) = (
        Street::in_february(&database, &operator, &planning).await,
        Street::start(&database, &operator, NEW_YEAR, &without_markets()).await,
    );
    for street in [&street, &plain] {
        street.upload_hours("readings", ("2027-02-01T00:00+01:00", 28), &MEMBERS, uneven).await;
    }
    let expected = plain.draft("2027-02").await["payments"].take();
    street.run_until("2027-02-10T13:00+01:00").await;
    let early = street.draft("2027-02").await;
    assert_eq!((&early["payments"], &early["warnings"]), (&expected, &json!([])));
    street.run_until("2027-02-20T13:00+01:00").await;
    operator.put(&street.path, &without_markets()).await.is(200);
    assert_eq!(street.draft("2027-02").await["payments"], expected);
    street.finalise("2027-02").await;
    operator.put(&street.path, &document()).await.is(200);
    assert_eq!(amounts(&street.draft("2027-02").await), column(&expected, "amount"));
    let traded = street.draft_with(&json!({"month": "2027-02", "bill_by": "markets"})).await;
    assert_ne!(line(&traded["payments"][0], "markets"), 0);
}
