//! Schedules, events and polls.

use axum::http::StatusCode;
use reqwest::Method;
use serde_json::{Value, json};

use super::*;
use crate::service::webhooks::receiver;
use crate::support::client::{Answer, column};
use crate::support::server::PATIENCE;

on_both!(
    an_aggregator_fetches_its_schedules_and_polls_cheaply,
    each_subscriber_gets_its_events_under_its_own_secret,
    no_ticket_waits_for_a_heartbeat,
);

async fn an_aggregator_fetches_its_schedules_and_polls_cheaply(database: Database) {
    let (_server, operator) = database.serve();
    let street = Street::in_february(&database, &operator, &document()).await;
    let acme = operator.in_role("aggregator", Some("acme")).await;
    let poll = async |tag: &str| {
        Answer::of(acme.request(Method::GET, &street.at("schedules")).header("if-none-match", tag))
            .await
    };
    let empty = poll("\"other\"").await;
    assert_eq!(empty.is(200)["markets"], json!([]));
    let tag = empty.headers["etag"].to_str().unwrap();
    for given in [tag.to_owned(), format!("\"other\", W/{tag}")] {
        let same = poll(&given).await;
        assert_eq!(
            (same.status, &*same.text, &same.headers["etag"]),
            (304, "", &empty.headers["etag"])
        );
    }

    street.run_until("2027-02-02T13:00+01:00").await;
    let markets = poll(tag).await.is(200)["markets"].take();
    let starts = Vec::from_iter(markets.as_array().unwrap().iter().map(|it| &it["times"][0]));
    assert_eq!(starts, ["2027-02-02T00:00:00+01:00", "2027-02-03T00:00:00+01:00"]);
    assert_eq!(column(&markets[0]["members"], "owner"), ["ash", "birch"]);
    // At night the street imports, and at noon the export limit binds.
    let prices = numbers(&markets[0]["members"][1]["price"]);
    crate::support::assert_all_near(&[prices[3], prices[12]], &[BUY, 0.0], 1e-9, "prices");
    let sheet = acme.get(&street.at("schedules.csv?owner=birch&to=2027-02-03")).await.text;
    let rows = Vec::from_iter(sheet.lines());
    assert_eq!(
        (rows.len(), rows[0]),
        (25, "time,minutes,owner,bid,power_kw,state_of_charge_kwh,price,market_id")
    );
    assert!(
        rows[1].starts_with("2027-02-02T00:00:00+01:00,60,birch,birch,-0.5,,0.3"),
        "{}",
        rows[1]
    );
}

async fn each_subscriber_gets_its_events_under_its_own_secret(database: Database) {
    let (host, mut calls) = receiver().await;
    let (_server, operator) = database.serve_with(&["--webhook-hosts", &host]);
    let street = Street::start(&database, &operator, "2027-02-26T09:00+01:00", &document()).await;
    let (acme, gone) =
        (street.key("aggregator", Some("acme")).await, street.key("operator", None).await);
    let subscribe = async |key: &Client, name: &str, events: Value| {
        key.post(
            &street.at("webhooks"),
            &json!({"url": format!("http://{host}/{name}"), "events": events}),
        )
        .await
    };
    subscribe(&street.key("member", Some("ash")).await, "ash", Value::Null).await.is(403);
    assert_eq!(
        subscribe(&acme, "acme", json!(["market.opened"])).await.refused_fields(),
        ["events[0]"]
    );
    let unlisted = json!({"url": format!("http://{}/", host.replace("127.0.0.1", "localhost"))});
    assert_eq!(acme.post(&street.at("webhooks"), &unlisted).await.refused_fields(), ["url"]);
    let own = subscribe(&operator, "operator", Value::Null).await.is(201);
    let acmes = subscribe(&acme, "acme", json!(["market.failed", "market.settled"])).await.is(201);
    let revoked = subscribe(&gone, "gone", Value::Null).await.is(201);
    operator.delete(&format!("/v1/keys/{}", revoked["key_id"].as_str().unwrap())).await.is(204);
    assert_ne!(own["secret"], acmes["secret"]);
    let listed = acme.list(&street.at("webhooks")).await;
    assert_eq!((listed.as_array().unwrap().len(), listed[0].get("secret")), (1, None));
    acme.delete(&street.at(&format!("webhooks/{}", own["id"].as_str().unwrap()))).await.is(404);

    street.run_until("2027-02-26T13:00+01:00").await;
    operator.post(&street.at("bids"), &standing_bids()).await.is(201);
    street.run_until("2027-02-27T13:00+01:00").await;
    street.meter("2027-02", |t, i, _| stray(t, i, 1.0)).await;
    street.draft("2027-02").await;
    operator.act(&street.at("statements/2027-02"), "finalise").await.is(200);
    let (mut seen, mut refused) = (Vec::new(), None);
    while seen.len() < 6 {
        let call = calls.recv().await.unwrap();
        let secret = if call.path == "/acme" { &acmes } else { &own }["secret"].as_str().unwrap();
        standardwebhooks::Webhook::new(secret)
            .unwrap()
            .verify(call.body.as_bytes(), &call.headers)
            .unwrap();
        let event: Value = serde_json::from_str(&call.body).unwrap();
        if refused.is_none() {
            refused = Some(call.headers["webhook-id"].clone());
            call.answer.send((StatusCode::BAD_GATEWAY, "")).unwrap();
            continue;
        }
        assert_eq!(event["data"]["community_id"], street.id());
        let detail = event["data"]["error"]["detail"].as_str().unwrap_or_default();
        seen.push(format!("{} {} {detail}", call.path, event["type"].as_str().unwrap()));
        call.answer.send((StatusCode::OK, "")).unwrap();
    }
    seen.sort();
    let expected = [
        "/acme market.failed ",
        "/acme market.settled ",
        "/operator market.cleared ",
        "/operator market.failed no member had a bid at its gate",
        "/operator market.settled ",
        "/operator statement.final ",
    ];
    assert_eq!(seen, expected);
    until("the last delivery", async || {
        database.sql("SELECT tries FROM deliveries").await.is_empty()
    })
    .await;
    assert_eq!(acme.list(&street.at("webhooks")).await[0]["last_status"], "delivered");
}

/// A heartbeat wakes every engine, so here none comes.
async fn no_ticket_waits_for_a_heartbeat(database: Database) {
    let (host, mut calls) = receiver().await;
    let (_server, operator) =
        database.serve_with(&["--webhook-hosts", &host, "--heartbeat-seconds", "3600"]);
    let street = Street::in_february(&database, &operator, &document()).await;
    let subscription = json!({"url": format!("http://{host}/"), "events": ["market.settled"]});
    operator.post(&street.at("webhooks"), &subscription).await.is(201);
    street.run_until("2027-01-31T13:00+01:00").await;
    // The second try's ticket is not yet due when it is queued.
    for status in [StatusCode::BAD_GATEWAY, StatusCode::OK] {
        let call = tokio::time::timeout(PATIENCE, calls.recv()).await.expect("a call").unwrap();
        call.answer.send((status, "")).unwrap();
    }

    // A ticket whose handler met an error is delivered again.
    let tickets = if database.url.starts_with("sqlite:") { "Jobs" } else { "apalis.jobs" };
    let failed = format!(
        "INSERT INTO {tickets} (job, id, job_type, status, attempts)
         SELECT job, '01MAJ6V2NSDK18ZH1RJKGNP53B', job_type, 'Failed', 1 FROM {tickets}
         WHERE job_type = 'gridclear-jobs' RETURNING CAST(attempts AS BIGINT)"
    );
    assert_eq!(database.sql(failed).await, [1]);
    let left = format!("SELECT COUNT(*) FROM {tickets} WHERE status = 'Failed'");
    until("its next delivery", async || database.sql(&left).await == [0]).await;
}
