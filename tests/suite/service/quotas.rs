//! Whose a bid is, and how much of a market one owner may take.

use serde_json::{Value, json};

use crate::support::client::column;
use crate::support::server::Database;

on_both!(
    a_replaced_bid_keeps_its_owner_unless_another_is_given,
    an_aggregator_leaves_room_for_the_others_and_the_operator,
    all_of_an_owners_bids_are_withdrawn_at_once,
);

fn named(prefix: &str, count: usize) -> Value {
    Value::from_iter((0..count).map(|i| json!({"id": format!("{prefix}{i}")})))
}

async fn a_replaced_bid_keeps_its_owner_unless_another_is_given(database: Database) {
    let (_server, operator) = database.serve();
    let acme = operator.in_role("aggregator", Some("acme")).await;
    let market = operator.open(&json!({})).await;
    let (bids, offer) = (format!("{market}/bids"), json!({"sell": [{"quantity": 1, "price": 2}]}));
    acme.post(&bids, &named("a", 3)).await.is(201);
    assert_eq!(operator.put(&format!("{bids}/a0"), &offer).await.is(200)["owner"], "acme");
    operator
        .upload(&bids, "text/csv", "bid,side,quantity,price\na1,sell,1,2\nown,sell,1,2")
        .await
        .is(201);
    operator.put(&format!("{bids}/a2"), &json!({"owner": "other"})).await.is(200);
    assert_eq!(column(&acme.list(&bids).await, "owner"), ["acme", "acme"]);
    assert_eq!(operator.list(&format!("{market}/history")).await[3]["bid"]["owner"], "acme");
    assert_eq!(
        column(&operator.act(&market, "clear").await.is(200)["bids"], "owner"),
        ["acme", "acme", "other", "own"]
    );
}

async fn an_aggregator_leaves_room_for_the_others_and_the_operator(database: Database) {
    let (_server, operator) =
        database.serve_with(&["--max-bids", "10", "--max-market-blocks", "40"]);
    let (acme, rival) = (
        operator.in_role("aggregator", Some("acme")).await,
        operator.in_role("aggregator", Some("rival")).await,
    );
    let (bids, empty) = (operator.open(&json!({})).await + "/bids", json!({}));
    let is_past = |answer: crate::support::client::Answer, words: &str| {
        assert!(answer.is(422)["detail"].to_string().contains(words), "{answer:?}")
    };
    is_past(acme.post(&bids, &named("a", 6)).await, "max_owner_percent");
    acme.post(&bids, &named("a", 5)).await.is(201);
    is_past(acme.put(&format!("{bids}/more"), &empty).await, "at most 5 of the market's bids");
    let blocks = |count| json!({"sell": vec![json!({"quantity": 1, "price": 1}); count]});
    is_past(
        acme.put(&format!("{bids}/a0"), &blocks(21)).await,
        "at most 20 of the market's blocks",
    );
    acme.put(&format!("{bids}/a0"), &blocks(20)).await.is(200);
    rival.post(&bids, &named("r", 4)).await.is(201);
    is_past(rival.put(&format!("{bids}/more"), &empty).await, "kept for the operator");
    operator.put(&format!("{bids}/grid"), &empty).await.is(201);
    acme.put(&format!("{bids}/a1"), &empty).await.is(200);
}

async fn all_of_an_owners_bids_are_withdrawn_at_once(database: Database) {
    let (_server, operator) = database.serve();
    let (acme, rival) = (
        operator.in_role("aggregator", Some("acme")).await,
        operator.in_role("aggregator", Some("rival")).await,
    );
    let market = operator.open(&json!({})).await;
    let bids = format!("{market}/bids");
    acme.post(&bids, &named("a", 3)).await.is(201);
    rival.post(&bids, &named("r", 2)).await.is(201);
    operator.delete(&bids).await.is(422);
    rival.delete(&format!("{bids}?owner=acme")).await.is(403);
    for count in [3, 0] {
        assert_eq!(
            operator.delete(&format!("{bids}?owner=acme")).await.is(200),
            json!({"withdrawn": count})
        );
    }
    assert_eq!(column(&operator.list(&bids).await, "id"), ["r0", "r1"]);
    assert_eq!(
        column(&operator.list(&format!("{market}/history")).await, "action")[5..],
        ["withdrawn"; 3]
    );
    assert_eq!(rival.delete(&format!("{bids}?owner=rival")).await.is(200)["withdrawn"], 2);
    assert_eq!(database.sql("SELECT bid_count FROM markets").await, [0]);
    operator.act(&market, "clear").await.is(200);
    operator.delete(&format!("{bids}?owner=acme")).await.is(409);
}
