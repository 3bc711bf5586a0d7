use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::five_bus;
use crate::support::client::{column, path_of};
use crate::support::markets::{buy, load, network, sell};
use crate::support::server::Database;
use crate::support::{RULES, assert_near, data, json, project};

on_both!(
    the_main_job_runs_end_to_end,
    bids_are_replaced_and_withdrawn_until_the_gate_closes,
    an_infeasible_market_stays_open,
    a_bid_is_in_the_clearing_or_was_refused,
    spreadsheets_and_awkward_names_pass_unchanged,
    lists_come_in_pages,
    the_service_describes_itself,
);

async fn the_main_job_runs_end_to_end(database: Database) {
    let (_server, operator) = database.serve();
    let (document, expected) = (five_bus(), json(data("markets/five-bus-340.expected.json")));
    let stored = operator.post("/v1/networks", &document["network"]).await.is(201);
    let opened = operator.post("/v1/markets", &json!({"network_id": stored["id"]})).await;
    let market = path_of("markets", &opened.is(201));
    assert_eq!(
        (&opened.is(201)["status"], &opened.headers["location"]),
        (&json!("open"), &market.parse().unwrap())
    );
    for bid in document["bids"].as_array().unwrap() {
        let id = bid["id"].as_str().unwrap();
        let aggregator = operator.in_role("aggregator", Some(id)).await;
        aggregator.put(&format!("{market}/bids/{id}"), bid).await.is(201);
    }
    let clearing = operator.act(&market, "clear").await.is(200);
    assert_near(
        clearing["welfare"].as_f64().unwrap(),
        expected["welfare"].as_f64().unwrap(),
        1e-6,
        "welfare",
    );
    assert_eq!(operator.act(&market, "clear").await.is(200), clearing);
    assert_eq!(operator.get(&format!("{market}/clearing")).await.is(200), clearing);
    assert_eq!(operator.post("/v1/clear", &document).await.is(200), clearing);
    assert_eq!(operator.get(&market).await.is(200)["status"], "cleared");
    for rule in RULES {
        let queued = operator.post(&format!("{market}/settlements"), &json!({"rule": rule})).await;
        let job = queued.headers["location"].to_str().unwrap();
        assert_eq!(job, path_of("jobs", &queued.is(202)));
        let result = operator.result(job).await;
        assert_eq!(result["payments"].as_array().unwrap().len(), 5);
        for payment in result["payments"].as_array().unwrap() {
            let surplus =
                &expected["surplus"][rule.to_string()][payment["owner"].as_str().unwrap()];
            assert_near(
                payment["surplus"].as_f64().unwrap(),
                surplus.as_f64().unwrap(),
                1e-5,
                rule,
            );
        }
    }
}

async fn bids_are_replaced_and_withdrawn_until_the_gate_closes(database: Database) {
    let (_server, operator) = database.serve();
    let market = operator.open(&json!({"bids": [buy("home", 7, 10.0, 50.0)]})).await;
    let [solar, coal] = ["solar", "coal"].map(|id| format!("{market}/bids/{id}"));
    operator.put(&solar, &sell("solar", 7, 4.0, 30.0)).await.is(201);
    operator.put(&solar, &json!({"sell": [{"quantity": 6, "price": 20}]})).await.is(200);
    operator.put(&coal, &sell("coal", 7, 100.0, 1.0)).await.is(201);
    operator.delete(&coal).await.is(204);
    operator.delete(&coal).await.is(404);
    operator.get(&format!("{market}/clearing")).await.is(409);
    operator.post(&format!("{market}/settlements"), &json!({"rule": "lmp"})).await.is(409);
    assert_eq!(operator.act(&market, "clear").await.is(200)["welfare"], 6.0 * (50.0 - 20.0));
    operator.put(&coal, &sell("coal", 7, 100.0, 1.0)).await.is(409);
    operator.post(&format!("{market}/bids"), &json!([sell("coal", 7, 1.0, 1.0)])).await.is(409);
    operator.delete(&solar).await.is(409);
    assert_eq!(column(&operator.list(&format!("{market}/bids")).await, "id"), ["home", "solar"]);
}

async fn an_infeasible_market_stays_open(database: Database) {
    let (_server, operator) = database.serve();
    let bids = [sell("far", 1, 200.0, 10.0), load("town", 2, 100.0)];
    let market =
        operator.open(&json!({"network": network(2, &[(1, 2, Some(60.0))]), "bids": bids})).await;
    let why = operator.act(&market, "clear").await.is(422)["infeasibility"].clone();
    assert_eq!((column(&why["buses"], "id"), &why["lines"]), (vec!["2".into()], &json!(["1-2"])));
    assert_near(why["buses"][0]["short"][0].as_f64().unwrap(), 40.0, 1e-9, "short");
    assert_eq!(operator.get(&market).await.is(200)["status"], "open");
    operator.put(&format!("{market}/bids/near"), &sell("near", 2, 50.0, 30.0)).await.is(201);
    assert_eq!(
        operator.act(&market, "clear").await.is(200)["objective"],
        60.0 * 10.0 + 40.0 * 30.0
    );
}

async fn a_bid_is_in_the_clearing_or_was_refused(database: Database) {
    let ((_first, one), (_second, other)) = (database.serve(), database.serve());
    let market = one.open(&json!({})).await;
    let (acknowledge, mut acknowledged) = tokio::sync::mpsc::unbounded_channel();
    for writer in 0..8 {
        let (client, market, acknowledge) =
            ([&one, &other][writer % 2].clone(), market.clone(), acknowledge.clone());
        tokio::spawn(async move {
            for id in (0..).map(|i| format!("{writer}-{i}")) {
                let answer =
                    client.put(&format!("{market}/bids/{id}"), &sell(&id, 1, 1.0, 1.0)).await;
                acknowledge.send((id, answer.status)).unwrap();
                if answer.status != 201 {
                    break;
                }
            }
        });
    }
    drop(acknowledge);
    let mut answers = Vec::new();
    while answers.len() < 40 {
        acknowledged.recv_many(&mut answers, 40).await;
    }
    let (clearing, rival) = tokio::join!(one.act(&market, "clear"), other.act(&market, "clear"));
    while acknowledged.recv_many(&mut answers, 100).await > 0 {}
    assert_eq!(clearing.is(200), rival.is(200));
    assert_eq!(answers.iter().filter(|(_, status)| *status == 409).count(), 8);
    let placed: BTreeSet<String> =
        answers.into_iter().filter(|(_, status)| *status == 201).map(|(id, _)| id).collect();
    assert_eq!(BTreeSet::from_iter(column(&clearing.is(200)["bids"], "id")), placed);
}

async fn spreadsheets_and_awkward_names_pass_unchanged(database: Database) {
    let (_server, operator) = database.serve();
    let market = operator.open(&json!({})).await;
    let sheet = b"Bid;Owner;Side;Quantity;Price\r\na;=SUM(A1);sell;2,5;10\r\n\
        b;\"M\xfcller'); DROP TABLE bids--\\\";buy;2,5;30\r\n"
        .to_vec();
    let bids = format!("{market}/bids");
    assert_eq!(
        operator.upload(&bids, "text/csv", sheet.clone()).await.refused_fields(),
        ["line 3"]
    );
    let placed = operator.upload(&bids, "text/csv; charset=windows-1252", sheet).await.is(201);
    assert_eq!(placed, json!({"created": 2, "replaced": 0}));
    let listed = operator.list(&bids).await;
    assert_eq!(column(&listed, "owner"), ["=SUM(A1)", "Müller'); DROP TABLE bids--\\"]);
    assert_eq!(
        operator.post(&bids, &json!({"bids": listed})).await.is(200),
        json!({"created": 0, "replaced": 2})
    );
    operator.act(&market, "clear").await.is(200);
    let job = operator.settle(&market, &json!({"rule": "shapley"})).await;
    operator.result(&job).await;
    let statement = operator.get(&format!("{job}/payments.csv")).await.text;
    assert!(statement.contains("\n'=SUM(A1),50.00,USD,"), "{statement}");
}

async fn lists_come_in_pages(database: Database) {
    let (_server, operator) = database.serve();
    let mut made = Vec::new();
    for _ in 0..5 {
        let market = operator.cleared(&five_bus()).await;
        made.insert(0, (operator.settle(&market, &json!({"rule": "lmp"})).await, market));
    }
    let paths = |list: &str, items: Value| {
        items.as_array().unwrap().iter().map(|item| path_of(list, item)).collect::<Vec<_>>()
    };
    let (jobs, markets): (Vec<String>, Vec<String>) = made.into_iter().unzip();
    assert_eq!(paths("markets", operator.list("/v1/markets").await), markets);
    assert_eq!(paths("jobs", operator.list("/v1/jobs").await), jobs);
    let of_one = operator.get(&markets[3].replace("markets/", "jobs?market_id=")).await.is(200);
    assert_eq!(paths("jobs", of_one["items"].clone()), jobs[3..4]);
    let networks = paths("networks", operator.list("/v1/networks").await);
    assert_eq!(networks.len(), 5);
    assert_eq!(
        column(&operator.get(&networks[0]).await.is(200)["lines"], "id"),
        ["1-2", "1-3", "1-4", "3-5"]
    );
}

async fn the_service_describes_itself(database: Database) {
    let (_server, operator) = database.serve();
    let anyone = operator.with_key(None);
    let (served, committed) =
        (anyone.get("/openapi.json").await.is(200), json(project("openapi/openapi.json")));
    assert!(served == committed, "the committed document is stale: run `make openapi`");
    for path in ["/healthz", "/readyz", "/docs/", "/docs/swagger-ui-bundle.js"] {
        anyone.get(path).await.is(200);
    }
    let metrics = anyone.get("/metrics").await;
    assert!(
        metrics.text.contains(r#"gridclear_request_seconds_count{route="/readyz",status="200"} 1"#),
        "{metrics:?}"
    );
    assert!(database.log().contains(metrics.headers["x-request-id"].to_str().unwrap()));
}
