//! A clearing is shared by its callers, ends in time, and never leaves its market closed.

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::five_bus;
use crate::support::client::Client;
use crate::support::markets::{buy, sell};
use crate::support::server::{Database, until};
use crate::support::{assert_near, binary, outcome};

on_both!(
    retries_join_one_clearing_which_an_operator_can_abandon,
    a_clearing_that_runs_out_of_time_opens_the_gate,
    the_market_of_a_dead_server_opens_by_itself,
    the_stored_clearing_is_checked_and_settled,
);

/// An offer at a negative price among many batteries: its search does not end.
fn spoiled() -> Value {
    let mut document: Value =
        serde_json::from_str(&outcome(binary().args(["generate", "--homes", "200"])).unwrap())
            .unwrap();
    let offer =
        json!({"id": "spoiler", "bus": "street", "sell": [{"quantity": 1000, "price": -5}]});
    document["bids"].as_array_mut().unwrap().push(offer);
    document
}

async fn until_status(client: &Client, market: &str, status: &str) {
    until(status, async || client.get(market).await.is(200)["status"] == status).await;
}

async fn retries_join_one_clearing_which_an_operator_can_abandon(database: Database) {
    let ((_first, one), (_second, other)) =
        (database.serve_with(&["--max-clearings", "2"]), database.serve());
    let market = one.open(&spoiled()).await;
    let retries = async {
        until_status(&one, &market, "closing").await;
        join_all((0..10).map(|i| [&one, &other][i % 2].act(&market, "clear"))).await
    };
    let meanwhile = async {
        until("all have joined", async || {
            database.log().matches("joined the clearing").count() == 10
        })
        .await;
        one.cleared(&five_bus()).await;
        one.delete(&format!("{market}/bids/spoiler")).await.is(409);
        other.act(&market, "reopen").await.is(200)
    };
    let (first, retries, reopened) = tokio::join!(one.act(&market, "clear"), retries, meanwhile);
    for answer in retries.iter().chain([&first]) {
        assert_eq!(answer.is(409)["type"], "urn:gridclear:problem:abandoned");
    }
    assert_eq!(
        (&reopened["status"], &reopened["clearing_error"]["code"]),
        (&json!("open"), &json!("abandoned"))
    );
    one.act(&market, "reopen").await.is(200);
    one.delete(&format!("{market}/bids/spoiler")).await.is(204);
    one.act(&market, "clear").await.is(200);
    assert!(one.get(&market).await.is(200)["clearing_error"].is_null());
    one.act(&market, "reopen").await.is(409);
}

async fn a_clearing_that_runs_out_of_time_opens_the_gate(database: Database) {
    let (_server, operator) = database.serve_with(&["--max-clearing-seconds", "1"]);
    let (document, timed_out) = (spoiled(), "urn:gridclear:problem:out_of_time");
    let market = operator.open(&document).await;
    assert_eq!(
        operator.act(&market, "clear?max_seconds=2").await.refused_fields(),
        ["max_seconds"]
    );
    assert_eq!(operator.act(&market, "clear").await.is(422)["type"], timed_out);
    let seen = operator.in_role("viewer", None).await.get(&market).await.is(200);
    assert_eq!(
        (&seen["status"], &seen["clearing_error"]),
        (&json!("open"), &json!({"code": "out_of_time"}))
    );
    assert_eq!(operator.post("/v1/clear", &document).await.is(422)["type"], timed_out);
}

async fn the_market_of_a_dead_server_opens_by_itself(database: Database) {
    let (doomed, operator) = database.serve();
    let market = operator.open(&spoiled()).await;
    let asked =
        tokio::spawn(operator.request(reqwest::Method::POST, &format!("{market}/clear")).send());
    until_status(&operator, &market, "closing").await;
    drop(doomed);
    assert!(asked.await.unwrap().is_err());
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    until_status(&operator, &market, "open").await;
    assert_eq!(operator.get(&market).await.is(200)["clearing_error"]["code"], "interrupted");
    operator.delete(&format!("{market}/bids/spoiler")).await.is(204);
}

/// Two sellers tie, and any price from 10 to 50 supports the dispatch. This version shares the load
/// equally at 10. Another may have given it all to one, at 30.
async fn the_stored_clearing_is_checked_and_settled(database: Database) {
    let (_server, operator) = database.serve();
    let bids = [sell("a", 1, 8.0, 10.0), sell("b", 1, 8.0, 10.0), buy("home", 1, 6.0, 50.0)];
    let tied = operator.cleared(&json!({"bids": bids})).await;
    let payments = async |market: &str, rule: &str| {
        let job = operator.ended(&operator.settle(market, &json!({"rule": rule})).await).await;
        let all = job["result"]["payments"].as_array().ok_or(job["error"]["detail"].to_string())?;
        Ok::<_, String>(Vec::from_iter(all.iter().map(|it| it["payment"].as_f64().unwrap())))
    };
    database.sql(r#"UPDATE markets SET clearing = replace(replace(clearing, '"a","power":[3.0]', '"a","power":[6.0]'), '"b","power":[3.0]', '"b","power":[0.0]')"#).await;
    assert_eq!(payments(&tied, "lmp").await.unwrap(), [60.0, 0.0, -60.0]);
    // Each seller adds the welfare of 240 in one order of six.
    let shapley = payments(&tied, "shapley").await.unwrap();
    assert_near(shapley[0], 60.0 + 40.0, 1e-9, "a");
    assert_near(shapley[1], 40.0, 1e-9, "b");
    database.sql(r#"UPDATE markets SET clearing = replace(replace(clearing, '[6.0]', '[5.0]'), '[-6.0]', '[-5.0]')"#).await;
    assert!(payments(&tied, "lmp").await.unwrap_err().contains("less than the best welfare"));

    let exact = operator.cleared(&json!({"bids": [sell("a", 1, 6.0, 10.0), &bids[2]]})).await;
    database.sql(r#"UPDATE markets SET clearing = replace(clearing, '[10.0]', '[30.0]')"#).await;
    assert_eq!(payments(&exact, "lmp").await.unwrap(), [180.0, -180.0]);
    database.sql(r#"UPDATE markets SET clearing = replace(clearing, '[30.0]', '[51.0]')"#).await;
    assert!(payments(&exact, "lmp").await.unwrap_err().contains("do not support"));
}
