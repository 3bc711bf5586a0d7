use futures_util::future::join_all;
use serde_json::{Value, json};

use super::five_bus;
use crate::support::client::{Client, path_of};
use crate::support::server::Database;

on_both!(
    every_creation_happens_once,
    rivals_racing_for_an_id_get_one_winner,
    a_key_is_for_one_caller_and_one_request
);

/// Sends it six times at once, through two servers.
async fn race(servers: &[Client; 2], path: &str, body: &Value, status: u16) -> Value {
    let answers = join_all((0..6).map(|i| servers[i % 2].post_once(path, path, body))).await;
    for answer in &answers {
        assert_eq!(answer.is(status), answers[0].is(status));
        assert_eq!(answer.headers.get("location"), answers[0].headers.get("location"));
    }
    let repeats =
        answers.iter().filter(|answer| answer.headers.contains_key("idempotent-replayed"));
    assert_eq!(repeats.count(), 5);
    answers[0].is(status)
}

async fn every_creation_happens_once(database: Database) {
    let ((_one, one), (_other, other)) = (database.serve(), database.serve());
    let servers = [one.clone(), other];
    let mut document = five_bus();
    let network = race(&servers, "/v1/networks", &document["network"].take(), 201).await;
    let bids = document["bids"].take();
    document["network_id"] = network["id"].clone();
    let market = path_of("markets", &race(&servers, "/v1/markets", &document, 201).await);
    let path = format!("{market}/bids");
    let placed = race(&servers, &path, &bids, 201).await;
    let clearings = join_all((0..6).map(|i| servers[i % 2].act(&market, "clear"))).await;
    assert!(clearings.iter().all(|clearing| clearing.is(200) == clearings[0].is(200)));
    assert_eq!(one.post_once(&path, &path, &bids).await.is(201), placed, "even past the gate");
    race(&servers, &format!("{market}/settlements"), &json!({"rule": "vcg"}), 202).await;
    let key = race(&servers, "/v1/keys", &json!({"role": "viewer"}), 201).await;
    one.with_key(key["key"].as_str()).get(&market).await.is(200);
    let history = format!("{market}/history");
    for (list, count) in
        [("/v1/networks", 1), ("/v1/markets", 1), ("/v1/jobs", 1), ("/v1/keys", 2), (&history, 5)]
    {
        assert_eq!(one.list(list).await.as_array().unwrap().len(), count, "{list}");
    }
}

async fn rivals_racing_for_an_id_get_one_winner(database: Database) {
    let ((_one, one), (_other, other)) = (database.serve(), database.serve());
    let (market, empty) = (one.open(&json!({})).await, json!({}));
    let rivals =
        [one.in_role("aggregator", Some("a")).await, other.in_role("aggregator", Some("b")).await];
    for id in 0..100 {
        let path = format!("{market}/bids/{id}");
        let answers = join_all(rivals.iter().map(|rival| rival.put(&path, &empty))).await;
        let mut statuses = Vec::from_iter(answers.iter().map(|answer| answer.status));
        statuses.sort_unstable();
        assert_eq!(statuses, [201, 409]);
    }
    let history = one.get(&format!("{market}/history?limit=1000")).await.is(200);
    let numbers =
        history["items"].as_array().unwrap().iter().map(|change| change["number"].as_u64());
    assert!(numbers.eq((1..=100).map(Some)));
}

async fn a_key_is_for_one_caller_and_one_request(database: Database) {
    let (_server, operator) = database.serve();
    let (path, bid) =
        (format!("{}/bids", operator.open(&json!({})).await), |id| json!([{"id": id}]));
    operator.post_once("k", &path, &json!([{"id": "a", "sel": []}])).await.is(422);
    operator.post_once("k", &path, &bid("a")).await.is(201);
    for (path, body) in [(&*path, bid("b")), (&format!("{path}?decimal=comma"), bid("a"))] {
        let refused = operator.post_once("k", path, &body).await.is(422);
        assert_eq!(refused["type"], "urn:gridclear:problem:idempotency_key_reused");
    }
    let rival = operator.in_role("aggregator", Some("rival")).await;
    rival.post_once("k", &path, &bid("a")).await.is(409);
    rival.post_once("k", &path, &bid("b")).await.is(201);
    let long = operator.post_once(&"k".repeat(256), &path, &bid("c")).await;
    assert_eq!(long.refused_fields(), ["Idempotency-Key"]);
}
