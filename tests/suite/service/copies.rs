//! A market's rule, its copies, and finding it again.

use serde_json::{Value, json};

use crate::support::client::{column, path_of};
use crate::support::server::Database;
use crate::support::{json, project};

on_both!(
    a_bid_that_the_rule_could_not_settle_is_refused,
    a_spoiled_market_is_warned_of_and_mended_by_a_copy,
    markets_are_found_by_their_labels_and_their_start,
);

fn feeder() -> Value {
    json(project("examples/feeder.json"))
}

fn firm_sell() -> Value {
    json!({"bus": "street", "sell": [{"quantity": 0.001, "firm": true}]})
}

async fn a_bid_that_the_rule_could_not_settle_is_refused(database: Database) {
    let (_server, operator) = database.serve();
    let acme = operator.in_role("aggregator", Some("acme")).await;
    let market =
        path_of("markets", &operator.post("/v1/markets?rule=vcg", &feeder()).await.is(201));
    let refused = acme.put(&format!("{market}/bids/tiny"), &firm_sell()).await;
    assert!(refused.refused_fields() == ["sell"] && refused.text.contains("price_floor"));
    let sheet =
        "bid,bus,side,quantity,price,firm\ntiny,street,buy,1,0.1,\ntiny,street,sell,0.001,,yes";
    assert_eq!(
        acme.upload(&format!("{market}/bids"), "text/csv", sheet).await.refused_fields(),
        ["row 3, side"]
    );
    operator.act(&market, "clear").await.is(200);
    assert_eq!(operator.result(&operator.settle(&market, &json!({})).await).await["rule"], "vcg");
    assert_eq!(
        operator.result(&operator.settle(&market, &json!({"rule": "lmp"})).await).await["rule"],
        "lmp"
    );

    let bargaining = operator.open(&json!({"rule": "gnk", "periods": 2})).await;
    let battery = json!({"storage": {"energy": 1, "charge": 1, "discharge": 1}});
    assert_eq!(
        acme.put(&format!("{bargaining}/bids/b"), &battery).await.refused_fields(),
        ["storage"]
    );
    let priced = operator.open(&json!({"rule": "lmp"})).await;
    let firm = json!({"sell": firm_sell()["sell"]});
    assert!(acme.put(&format!("{priced}/bids/b"), &firm).await.is(201)["warnings"].is_null());
}

async fn a_spoiled_market_is_warned_of_and_mended_by_a_copy(database: Database) {
    let (_server, operator) = database.serve();
    let acme = operator.in_role("aggregator", Some("acme")).await;
    let source = operator
        .post("/v1/markets?name=Friday&reference=f-1&disclosure=prices", &feeder())
        .await
        .is(201);
    let (market, bid) = (path_of("markets", &source), path_of("markets", &source) + "/bids/tiny");
    let placed = acme.put(&bid, &firm_sell()).await.is(201);
    assert_eq!(column(&placed["warnings"], "code"), ["only_lmp"]);
    // What was answered can be sent again.
    assert_eq!(
        acme.post(&format!("{market}/bids"), &json!([placed])).await.is(200)["warnings"],
        placed["warnings"]
    );
    operator.act(&market, "clear").await.is(200);
    assert_eq!(
        operator
            .post(&format!("{market}/settlements"), &json!({"rule": "vcg"}))
            .await
            .refused_fields(),
        ["price_floor"]
    );

    let unmended =
        operator.post("/v1/markets", &json!({"copy_of": source["id"], "rule": "vcg"})).await;
    assert_eq!(unmended.is(422)["errors"][0]["id"], "tiny");
    let copy = operator
        .post("/v1/markets", &json!({"copy_of": source["id"], "rule": "vcg", "price_floor": -1}))
        .await
        .is(201);
    for kept in [
        "name",
        "disclosure",
        "network_id",
        "periods",
        "period_minutes",
        "start",
        "units",
        "price_cap",
    ] {
        assert_eq!(copy[kept], source[kept], "{kept}");
    }
    assert_eq!((&copy["status"], &copy["reference"]), (&json!("open"), &Value::Null));
    let copy = path_of("markets", &copy);
    assert_eq!(
        operator.list(&format!("{copy}/bids")).await,
        operator.list(&format!("{market}/bids")).await
    );
    operator.act(&copy, "clear").await.is(200);
    operator.result(&operator.settle(&copy, &json!({})).await).await;

    let empty = operator.open(&json!({"copy_of": source["id"], "bids": []})).await;
    assert_eq!(operator.list(&format!("{empty}/bids")).await, json!([]));
    assert_eq!(
        operator.post("/v1/markets", &json!({"copy_of": "none"})).await.refused_fields(),
        ["copy_of"]
    );
}

async fn markets_are_found_by_their_labels_and_their_start(database: Database) {
    let (_server, operator) = database.serve();
    operator
        .cleared(&json!({"name": "day", "reference": "a", "start": "2027-01-15T00:00:00+11:00"}))
        .await;
    operator
        .open(&json!({"name": "day", "reference": "b", "start": "2027-01-14T20:00:00-05:00"}))
        .await;
    operator.open(&json!({"name": "it's %", "reference": "c"})).await;
    for (query, expected) in [
        ("name=day", "ba"),
        ("name=it's%20%25", "c"),
        ("reference=b", "b"),
        ("status=open&name=day", "b"),
        ("status=cleared", "a"),
        ("from=2027-01-14T13:00:00Z", "ba"),
        ("from=2027-01-15T00:00:01%2B11:00", "b"),
        ("to=2027-01-15T01:00:00Z", "a"),
        ("from=2027-01-15", "a"),
        ("from=2027-01-14&to=2027-01-15", "b"),
    ] {
        let page = operator.get(&format!("/v1/markets?{query}")).await.is(200);
        assert_eq!(column(&page["items"], "reference").concat(), expected, "{query}");
    }
    assert_eq!(
        operator.get("/v1/markets?from=2027-01-15T00:00:00+11:00&to=soon").await.refused_fields(),
        ["from", "to"]
    );
}
