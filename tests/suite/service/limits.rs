use std::io::{Read, Write};
use std::net::TcpStream;

use futures_util::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use super::{five_bus, mesh};
use crate::support::client::{Answer, Client, path_of};
use crate::support::server::{Database, OPERATOR_KEY, until};

on_both!(inputs_are_held_to_their_limits, jobs_are_held_to_their_limits);

#[track_caller]
fn assert_past(answer: &Answer, status: u16, limit: &str) {
    assert!(answer.is(status)["detail"].as_str().unwrap().contains(limit), "{answer:?}");
    assert_eq!(answer.headers.contains_key("retry-after"), status == 429);
}

async fn inputs_are_held_to_their_limits(database: Database) {
    let flags = "--max-buses 2 --max-bids 3 --max-blocks 2 --max-market-blocks 3 --max-periods 1 --max-nesting 6 --max-values 99";
    let (_server, operator) = database.serve_with(&Vec::from_iter(flags.split(' ')));
    let named = |count: usize| Value::from_iter((0..count).map(|id| json!({"id": id})));
    let blocks =
        |count: usize| json!({"id": "0", "sell": vec![json!({"quantity": 1, "price": 1}); count]});
    for (document, limit) in [
        (json!({"network": {"buses": named(3)}}), "max_buses"),
        (json!({"bids": named(4)}), "max_bids"),
        (json!({"bids": [blocks(3)]}), "max_blocks"),
        (json!({"periods": 2}), "max_periods"),
        (json!([[[[[[[0]]]]]]]), "max_nesting"),
        (json!({"other": vec![0; 99]}), "max_values"),
    ] {
        assert_past(&operator.post("/v1/markets", &document).await, 422, limit);
    }
    operator.post("/v1/networks", &json!({"buses": named(2)})).await.is(201);
    let bids = format!("{}/bids", operator.open(&json!({"bids": [blocks(2)]})).await);
    assert_past(&operator.put(&format!("{bids}/0"), &blocks(3)).await, 422, "max_blocks");
    assert_past(
        &operator.post(&bids, &json!([{"id": "x", "buy": blocks(2)["sell"]}])).await,
        422,
        "max_market_blocks",
    );
    assert_past(
        &operator.put(&format!("{bids}/x"), &json!({"buy": blocks(2)["sell"]})).await,
        422,
        "max_market_blocks",
    );
    operator.put(&format!("{bids}/0"), &blocks(2)).await.is(200);
    assert_past(&operator.upload(&bids, "text/csv", ",".repeat(99)).await, 422, "max_values");

    let (paths, empty) = (Vec::from_iter((1..9).map(|id| format!("{bids}/{id}"))), json!({}));
    let racing = join_all(paths.iter().map(|path| operator.put(path, &empty))).await;
    let refused = Vec::from_iter(racing.iter().filter(|answer| answer.status != 201));
    refused.iter().for_each(|answer| assert_past(answer, 422, "max_bids"));
    assert_eq!(refused.len(), 6);
    operator.put(&format!("{bids}/0"), &empty).await.is(200);
    operator.delete(&format!("{bids}/0")).await.is(204);
    operator.put(&format!("{bids}/another"), &empty).await.is(201);
}

async fn jobs_are_held_to_their_limits(database: Database) {
    let flags = "--workers 0 --max-exact-owners 5 --max-job-seconds 60 --max-queued-jobs 2 --max-key-waits 1";
    let (_server, operator) = database.serve_with(&Vec::from_iter(flags.split(' ')));
    let small = format!("{}/settlements", operator.cleared(&five_bus()).await);
    let large = format!("{}/settlements", operator.cleared(&mesh()).await);
    let exact = json!({"rule": "shapley", "method": "exact"});
    assert_past(&operator.post(&large, &exact).await, 422, "max_exact_owners");
    let long = json!({"rule": "vcg", "max_seconds": 60.5});
    assert_past(&operator.post(&small, &long).await, 422, "max_job_seconds");
    let racing = join_all((0..6).map(|_| operator.post(&small, &exact))).await;
    let (queued, refused): (Vec<_>, Vec<_>) =
        racing.iter().partition(|answer| answer.status == 202);
    refused.iter().for_each(|answer| assert_past(answer, 429, "max_queued_jobs"));
    assert_eq!((queued.len(), &queued[0].is(202)["request"]["max_seconds"]), (2, &json!(60.0)));

    let job = path_of("jobs", &queued[0].is(202));
    let _stream = operator.request(Method::GET, &format!("{job}/events")).send().await.unwrap();
    assert_past(&operator.get(&format!("{job}?wait=1")).await, 429, "max_key_waits");
    operator.get(&job).await.is(200);
    let viewer = operator.in_role("viewer", None).await;
    for _ in 0..2 {
        viewer.get(&format!("{job}?wait=0.01")).await.is(200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_hasty_key_is_slowed_and_others_are_not() {
    let (_server, operator) = Database::sqlite().serve_with(&["--max-key-rate", "3"]);
    let viewer = operator.in_role("viewer", None).await;
    let answers = join_all((0..100).map(|_| viewer.get("/v1/markets"))).await;
    assert_past(answers.iter().find(|answer| answer.status != 200).unwrap(), 429, "max_key_rate");
    operator.get("/v1/markets").await.is(200);
    until("the key is let in again", async || viewer.get("/v1/markets").await.status == 200).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_clearing_too_many_is_refused_with_its_gate_open() {
    use sqlx::Connection;
    let database = Database::postgres();
    let (_server, operator) = database.serve_with(&["--max-clearings", "1"]);
    let (held, refused) = (operator.open(&five_bus()).await, operator.open(&five_bus()).await);
    let mut connection = sqlx::PgConnection::connect(&database.url).await.unwrap();
    let mut lock = connection.begin().await.unwrap();
    sqlx::query("LOCK TABLE bids").execute(&mut *lock).await.unwrap();
    let meanwhile = async {
        database.until_any("SELECT changes FROM markets WHERE status = 'closing'").await;
        assert_past(&operator.act(&refused, "clear").await, 429, "max_clearings");
        assert_eq!(operator.get(&refused).await.is(200)["status"], "open");
        lock.rollback().await.unwrap();
    };
    tokio::join!(operator.act(&held, "clear"), meanwhile).0.is(200);
    operator.act(&refused, "clear").await.is(200);
}

/// All that the server says before it hangs up on a client who sends only this.
fn stall(client: &Client, start: &str) -> String {
    let mut stream = TcpStream::connect(&client.base["http://".len()..]).unwrap();
    stream.set_read_timeout(Some(std::time::Duration::from_secs(100))).unwrap();
    stream.write_all(start.as_bytes()).unwrap();
    let mut said = String::new();
    stream.read_to_string(&mut said).unwrap();
    said
}

#[test]
fn a_client_that_stalls_is_dropped() {
    let (_server, client) = Database::sqlite().serve_with(&["--max-idle-seconds", "1"]);
    let head = format!("POST /v1/markets HTTP/1.1\r\nAuthorization: Bearer {OPERATOR_KEY}\r\n");
    assert_eq!([stall(&client, ""), stall(&client, &head)], ["", ""]);
    assert!(
        stall(&client, &format!("{head}Content-Length: 9\r\n\r\n{{")).starts_with("HTTP/1.1 408")
    );
    let huge = format!("{head}Content-Length: 99999999999\r\n\r\n");
    assert!(stall(&client, &huge).starts_with("HTTP/1.1 413"));
}
