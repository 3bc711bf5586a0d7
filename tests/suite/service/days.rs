use serde_json::{Value, json};

use crate::support::client::column;
use crate::support::server::Database;
use crate::support::{clear, json, project};

on_both!(a_day_is_bid_cleared_and_settled, a_days_size_counts_its_periods);

/// The battery takes the roof's 4 in the first hour, and saves the home 4 x 30 in the second.
async fn a_day_is_bid_cleared_and_settled(database: Database) {
    let (_server, operator) = database.serve();
    let line = json!({"id": "l", "from": "grid", "to": "street", "reactance": 1, "limit": [9, 8], "limit_reverse": 0});
    let network = json!({"buses": [{"id": "grid"}, {"id": "street"}], "lines": [line]});
    let stored = operator.post("/v1/networks", &network).await.is(201);
    assert_eq!(stored["warnings"], json!([]));
    let mut terms = json!({"network_id": stored["id"], "periods": 3, "start": "2027-01-15T12:00:00Z", "price_cap": 100});
    assert_eq!(
        operator.post("/v1/markets", &terms).await.refused_fields(),
        ["network.lines[0].limit"]
    );
    terms["periods"] = json!(2);
    let market = operator.open(&terms).await;
    let bids = format!("{market}/bids");
    let grid = json!({"bus": "grid", "backstop": true, "sell": [{"quantity": 50, "price": 30}]});
    let keeper = operator.in_role("aggregator", Some("keeper")).await;
    keeper.put(&format!("{bids}/grid"), &grid).await.is(403);
    operator.put(&format!("{bids}/grid"), &grid).await.is(201);
    let mut battery =
        json!({"bus": "street", "storage": {"energy": 4, "charge": [5], "discharge": 5}});
    assert_eq!(
        keeper.put(&format!("{bids}/cell"), &battery).await.refused_fields(),
        ["storage.charge"]
    );
    battery["storage"]["charge"] = json!([5, 0]);
    keeper.put(&format!("{bids}/cell"), &battery).await.is(201);
    assert_eq!(keeper.list(&bids).await[0]["storage"]["charge"], json!([5.0, 0.0]));
    let sheet = "bid,bus,side,period,quantity,price,firm\nroof,street,sell,1,4,0\nhome,street,buy,2027-01-15T14:00:00+01:00,6,,yes";
    operator.upload(&bids, "text/csv", sheet).await.is(201);

    assert_eq!(operator.act(&market, "clear").await.is(200)["objective"], 60.0);
    let seen = keeper.get(&format!("{market}/clearing")).await.is(200);
    assert_eq!(
        seen["bids"],
        json!([{"id": "cell", "owner": "keeper", "power": [-4.0, 4.0], "state_of_charge": [4.0, 0.0]}])
    );
    assert_eq!(seen["times"], json!(["2027-01-15T12:00:00+00:00", "2027-01-15T13:00:00+00:00"]));
    let refused = operator.post(&format!("{market}/settlements"), &json!({"rule": "gnk"})).await;
    assert!(refused.is(422)["detail"].as_str().unwrap().contains("mgnk"));

    let job = operator
        .settle(&market, &json!({"rule": "shapley", "alone": true, "stability": true}))
        .await;
    let result = operator.result(&job).await;
    assert_eq!(column(&result["payments"], "amount"), ["60.00", "-140.00", "40.00", "40.00"]);
    assert_eq!(
        (&result["cooperation_gain"], &result["payments"][1]["alone"]),
        (&json!(120.0), &json!(420.0))
    );
    assert_eq!(result["stability"]["owners"], json!(["home"]));
    assert_eq!(keeper.result(&job).await["stability"]["owners"], json!([]));
    let statement = operator.get(&format!("{job}/payments.csv")).await.text;
    let rows: Vec<&str> = statement.lines().collect();
    assert!(
        rows[0].ends_with(",alone,gain") && rows[1].ends_with(",,") && rows[2].contains(",420.0,"),
        "{statement}"
    );
    let job =
        operator.settle(&market, &json!({"rule": "least_core", "method": "generation"})).await;
    assert_eq!(
        column(&operator.result(&job).await["payments"], "amount"),
        column(&result["payments"], "amount")
    );

    let feeder = json(project("examples/feeder.json"));
    let stored =
        operator.get(&format!("{}/clearing", operator.cleared(&feeder).await)).await.is(200);
    assert_eq!(stored, serde_json::to_value(clear(&feeder)).unwrap());
}

async fn a_days_size_counts_its_periods(database: Database) {
    let (_server, operator) = database.serve_with(&["--max-market-blocks", "100"]);
    let bid = |id: u32| json!({"id": id, "sell": [{"quantity": 1, "price": 1}]});
    let day = |count: u32| json!({"periods": 48, "bids": Value::from_iter((0..count).map(bid))});
    assert!(operator.post("/v1/markets", &day(3)).await.text.contains("max_market_blocks"));
    let market = operator.open(&day(2)).await;
    assert!(
        operator.put(&format!("{market}/bids/7"), &bid(7)).await.text.contains("max_market_blocks")
    );
}
