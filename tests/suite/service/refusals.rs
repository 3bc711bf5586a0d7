use rand::RngExt;
use rand::seq::IndexedRandom;
use reqwest::Method;
use serde_json::{Value, json};

use super::five_bus;
use crate::support::RULES;
use crate::support::client::{Answer, path_of};
use crate::support::markets::{self, load, seeded, sell};
use crate::support::server::Database;

on_both!(
    bad_input_is_named_and_stores_nothing,
    a_bad_request_to_settle_queues_nothing,
    the_frameworks_refusals_are_problem_documents,
    no_damaged_document_fails_the_server,
);

async fn bad_input_is_named_and_stores_nothing(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = five_bus();
    document["network"]["lines"][0]["limt"] = json!(70);
    document["bids"][1]["bus"] = json!("9");
    document["bids"][2]["buy"][0]["quantity"] = json!(-1);
    let refused = operator.post("/v1/markets", &document).await;
    assert_eq!(
        refused.refused_fields(),
        ["network.lines[0].limt", "bids[1].bus", "bids[2].buy[0].quantity"]
    );
    assert!(refused.text.contains("did you mean `limit`"));
    assert_eq!(
        operator.post("/v1/networks", &document["network"]).await.refused_fields(),
        ["lines[0].limt"]
    );
    for (query, field) in [
        ("price_cap=dear", "price_cap"),
        ("price_cap=NaN", "price_cap"),
        ("pricecap=1", "pricecap"),
        ("susceptance=x", "susceptance"),
    ] {
        assert_eq!(
            operator.post(&format!("/v1/markets?{query}"), &five_bus()).await.refused_fields(),
            [field]
        );
    }
    for id in ["none", "a\0b"] {
        assert_eq!(
            operator.post("/v1/markets", &json!({"network_id": id})).await.refused_fields(),
            ["network_id"]
        );
    }
    assert_eq!(
        operator.upload("/v1/markets", "application/json", "{\n\"bids\": [").await.refused_fields(),
        ["line 2 column 9"]
    );
    assert_eq!(
        operator.post("/v1/keys", &json!({"role": "aggregator"})).await.refused_fields(),
        ["owner"]
    );
    assert_eq!(
        (operator.list("/v1/markets").await, operator.list("/v1/networks").await),
        (json!([]), json!([]))
    );

    let bids = format!("{}/bids", operator.open(&json!({"price_cap": 100})).await);
    let batch =
        json!([sell("fine", 1, 1.0, 1.0), sell("dear", 1, 1.0, 101.0), sell("fine", 1, 1.0, 1.0)]);
    assert_eq!(
        operator.post(&bids, &batch).await.refused_fields(),
        ["bids[1].sell[0].price", "bids[2].id"]
    );
    let sheet = "bid,side,quantity,price\na,sell,1,1\nb,sell,-1,1\n";
    assert_eq!(
        operator.upload(&bids, "text/csv", sheet).await.refused_fields(),
        ["row 3, quantity"]
    );
    assert_eq!(
        operator.put(&format!("{bids}/a"), &sell("b", 2, 1.0, 1.0)).await.refused_fields(),
        ["id", "bus"]
    );
    assert_eq!(operator.list(&bids).await, json!([]));
}

async fn a_bad_request_to_settle_queues_nothing(database: Database) {
    let (_server, operator) = database.serve();
    let market =
        operator.cleared(&json!({"bids": [sell("coal", 1, 9.0, 1.0), load("town", 1, 5.0)]})).await;
    for (request, fields) in [
        (json!({}), &["rule"][..]),
        (json!({"rule": "fair"}), &["rule"]),
        (json!({"rule": "vcg"}), &["price_cap"]),
        (
            json!({"rule": "lmp", "seed": -1, "tolerence": 1, "confidence": 1}),
            &["seed", "tolerence", "confidence"],
        ),
    ] {
        assert_eq!(
            operator.post(&format!("{market}/settlements"), &request).await.refused_fields(),
            fields
        );
    }
    assert_eq!(operator.list("/v1/jobs").await, json!([]));
}

async fn the_frameworks_refusals_are_problem_documents(database: Database) {
    let (_server, operator) = database.serve_with(&["--max-body-bytes", "1000"]);
    for path in [
        "/v2",
        "/docs/none.js",
        "/v1/markets/none",
        "/v1/markets/none/bids",
        "/v1/networks/none",
        "/v1/jobs/none/events",
    ] {
        operator.get(path).await.is(404);
    }
    for path in [
        "/v1/markets/%00",
        "/v1/jobs/%ff",
        "/v1/jobs?cursor=00",
        "/v1/jobs?limit=0",
        "/v1/jobs?market_id=%00",
        "/v1/jobs/a?wait=NaN",
    ] {
        operator.get(path).await.is(422);
    }
    let wrong_method = operator.delete("/v1/markets").await;
    wrong_method.is(405);
    assert!(wrong_method.headers["allow"].to_str().unwrap().contains("POST"));
    operator.upload("/v1/markets", "application/json", " ".repeat(1001)).await.is(413);
    operator.upload("/v1/markets", "multipart/form-data; boundary=x", "--x--").await.is(415);
    Answer::of(operator.request(Method::POST, "/v1/markets")).await.is(422);
}

fn damage(value: &mut Value, random: &mut impl rand::Rng) {
    let odd = json!([
        null,
        true,
        -1,
        0,
        1e-300,
        1e-9,
        1e9,
        1e12,
        1e308,
        "",
        "0",
        "\u{0}",
        [],
        [[]],
        [1, 2],
        {}
    ]);
    let part = match value {
        Value::Array(items) if !items.is_empty() => {
            let index = random.random_range(0..items.len());
            items.get_mut(index)
        }
        Value::Object(fields) if !fields.is_empty() => {
            let index = random.random_range(0..fields.len());
            fields.values_mut().nth(index)
        }
        _ => None,
    };
    match part.filter(|_| random.random_bool(0.95)) {
        Some(part) => damage(part, random),
        None => *value = odd.as_array().unwrap().choose(random).unwrap().clone(),
    }
}

async fn no_damaged_document_fails_the_server(database: Database) {
    let (_server, operator) = database.serve();
    let mut jobs = Vec::new();
    for seed in 0..300 {
        let mut document = markets::random(seed, seed % 3 == 0);
        damage(&mut document, &mut seeded(seed));
        let opened = operator.post("/v1/markets", &document).await;
        if opened.status != 201 {
            assert!(!opened.refused_fields().is_empty());
            continue;
        }
        let market = path_of("markets", &opened.is(201));
        operator.act(&market, "clear").await.is(200);
        jobs.push(operator.settle(&market, &json!({"rule": RULES[seed as usize % 5]})).await);
    }
    assert!(jobs.len() > 30);
    for job in jobs {
        operator.result(&job).await;
    }
}
