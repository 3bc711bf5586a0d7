//! After an erasure, no string that was planted in a member's data is anywhere in the database.

use std::process::Command;

use serde_json::json;
use sqlx::{Connection, PgConnection};

use super::*;
use crate::support::cluster::program;

on_both!(
    a_member_who_was_dropped_from_the_document_is_erased_without_a_trace,
    a_member_who_left_is_erased_from_the_checks_of_later_months,
);

/// Its id, its name, its meter, its bid and each of its readings.
const PLANTED: [&str; 5] = ["zqowner", "Zq Name", "zqmeter", "zqbid", "0.7654321"];

/// Every row of Postgres, and every byte of SQLite's files.
fn traces(database: &Database) -> Vec<&'static str> {
    let bytes = match database.url.strip_prefix("sqlite:") {
        Some(file) => ["", "-wal"]
            .map(|end| std::fs::read(format!("{file}{end}")).unwrap_or_default())
            .concat(),
        None => Command::new(program("pg_dump")).arg(&database.url).output().unwrap().stdout,
    };
    let text = String::from_utf8_lossy(&bytes);
    PLANTED.into_iter().filter(|planted| text.contains(planted)).collect()
}

fn with_the_member(left: Option<&str>) -> Value {
    let mut document = document();
    let member = json!({"id": PLANTED[0], "name": PLANTED[1], "meters": [PLANTED[2]], "bus": "south", "left": left});
    document["members"].as_array_mut().unwrap().push(member);
    document
}

/// January is final, with a draft that it replaced, and one market is settled. February has readings too.
async fn billed(database: &Database, operator: &Client, left: Option<&str>) -> Street {
    let street =
        Street::start(database, operator, "2027-01-30T09:00+01:00", &with_the_member(left)).await;
    let bid = json!({"owner": PLANTED[0], "buy": [{"quantity": 1, "price": 1}]});
    operator.put(&street.at(&format!("bids/{}", PLANTED[3])), &bid).await.is(201);
    street.run_until("2027-02-01T00:00+01:00").await;
    let meters = [&MEMBERS[..], &PLANTED[2..3]].concat();
    let read = |t, meter| if meter == 4 { 0.7654321 } else { stray(t, meter, 1.0) };
    street.upload_hours("readings", ("2027-01-01T00:00+01:00", 59), &meters, read).await;
    for _ in 0..2 {
        street.draft("2027-01").await;
    }
    street.finalise("2027-01").await;
    street
}

async fn a_member_who_was_dropped_from_the_document_is_erased_without_a_trace(database: Database) {
    let (_server, operator) = database.serve();
    let street = billed(&database, &operator, None).await;
    let january = operator.get(&street.at("statements/2027-01")).await.is(200);
    operator.put(&street.path, &document()).await.is(200);
    street.run_until("2027-02-02T00:00+01:00").await;
    assert!(street.draft("2027-02").await["checks"].to_string().contains(PLANTED[2]));
    assert_eq!(traces(&database), PLANTED);
    operator.delete(&street.at("members/nobody")).await.is(404);
    operator.delete(&street.at("members/zqowner")).await.is(200);
    assert_eq!(traces(&database), [""; 0]);
    let after = operator.get(&street.at("statements/2027-01")).await.is(200);
    assert_eq!(total_cents(&after), total_cents(&january));
    // It was in no bill of February, which can still be made.
    assert_eq!(street.draft("2027-02").await["payments"].as_array().unwrap().len(), 4);
}

async fn a_member_who_left_is_erased_from_the_checks_of_later_months(database: Database) {
    let (_server, operator) = database.serve();
    let street = billed(&database, &operator, Some("2027-02-01")).await;
    // For a while its entry names another meter, so its own is unknown.
    let mut mistyped = with_the_member(Some("2027-02-01"));
    mistyped["members"][4]["meters"] = json!(["other"]);
    operator.put(&street.path, &mistyped).await.is(200);
    assert!(street.draft("2027-02").await["checks"].to_string().contains(PLANTED[2]));
    operator.delete(&street.at("members/zqowner")).await.is(200);
    assert_eq!(traces(&database), [""; 0]);
}

/// A lock on an earlier draft stops the erasure midway.
#[tokio::test(flavor = "multi_thread")]
async fn a_draft_that_is_asked_for_during_an_erasure_keeps_nothing() {
    let database = Database::postgres();
    let (server, operator) = database.serve();
    let street = billed(&database, &operator, Some("2027-02-01")).await;
    server.stop();
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    let mut holder = PgConnection::connect(&database.url).await.unwrap();
    let mut held = holder.begin().await.unwrap();
    sqlx::query("SELECT 1 FROM job_records WHERE market_id IS NULL FOR UPDATE")
        .execute(&mut *held)
        .await
        .unwrap();
    let draft = async {
        database.until_blocked(1).await;
        operator.post(&street.at("statements"), &json!({"month": "2027-02"})).await
    };
    let release = async {
        database.until_blocked(2).await;
        held.rollback().await.unwrap();
    };
    let member = street.at("members/zqowner");
    let (erased, draft, ()) = tokio::join!(operator.delete(&member), draft, release);
    erased.is(200);
    assert_eq!(operator.get(&path_of("jobs", &draft.is(202))).await.is(200)["status"], "cancelled");
    assert_eq!(traces(&database), [""; 0]);
}
