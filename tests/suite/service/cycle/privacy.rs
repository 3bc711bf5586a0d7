//! Nothing of a member reaches a neighbour or a viewer, by any route of the contract.

use serde_json::{Value, json};

use super::*;
use crate::support::project;

on_both!(no_route_shows_a_neighbours_load_bid_or_bill);

async fn no_route_shows_a_neighbours_load_bid_or_bill(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    document["members"][3]["name"] = json!("Dairy Farm");
    document["markets"]["settlement"] = json!({"stability": true, "access_shares": {"ash": 1, "birch": 1, "cedar": 1, "dairy": 1.4242}});
    let street = Street::in_february(&database, &operator, &document).await;
    // It is never the marginal bid, whose price is the public one.
    let bid =
        json!({"buy": [{"quantity": 2.7319, "firm": true}, {"quantity": 1, "price": 0.61717}]});
    operator.put(&street.at("bids/dairy"), &bid).await.is(200);
    street.run_until("2027-02-28T13:00+01:00").await;
    street.meter("2027-02", |t, i, own| if i == 3 { 2.8463 } else { stray(t, i, own) }).await;
    let (statement, markets) = (street.draft("2027-02").await, street.markets().await);
    operator.act(&street.at("statements/2027-02"), "finalise").await.is(200);
    let dairy = &statement["payments"][3];
    let day = &street.schedules("2027-02-01", "2027-02-02").await[0];
    let amounts = [&dairy["amount"], &member(day, "dairy").unwrap()["amount"]]
        .map(|it| format!("{}\"", it.as_str().unwrap()));
    let secrets = [
        "dairy",
        "Dairy",
        "2.7319",
        "0.61717",
        "2.8463",
        "1.4242",
        "\"grid\"",
        &amounts[0],
        &amounts[1],
    ];

    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let (settled, open) = (&markets[0], markets.last().unwrap());
    let ids = [
        street.id().into(),
        text(&settled["id"]),
        text(&open["id"]),
        text(&settled["settlement_job_id"]),
        text(&statement["job_id"]),
        text(&settled["network_id"]),
    ];
    let contract = crate::support::json(project("openapi/openapi.json"));
    let routes = contract["paths"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|it| it.1.get("get").is_some() && it.0.starts_with("/v1/"));
    let mut paths = Vec::new();
    for route in routes.map(|it| {
        it.0.replace("{month}", "2027-02").replace("{member}", "dairy").replace("{bid}", "dairy")
    }) {
        let queries = match &*route {
            "/v1/markets" => vec![format!("?community_id={}", ids[0])],
            "/v1/jobs" => {
                vec![format!("?community_id={}", ids[0]), format!("?market_id={}", ids[1])]
            }
            _ if route.contains("schedules") => {
                vec!["?from=2027-02-01".into(), "?from=2027-02-01&owner=dairy".into()]
            }
            _ if route.ends_with("readings") => vec![String::new(), "?meter=dairy".into()],
            _ => vec![String::new()],
        };
        paths.extend(ids.iter().flat_map(|id| {
            queries.iter().map(|query| route.replace("{id}", id) + query).collect::<Vec<_>>()
        }));
    }
    paths.dedup();

    let mut found = [false; 9];
    for path in &paths {
        let shown = operator.get(path).await.text;
        secrets.iter().zip(&mut found).for_each(|(secret, found)| *found |= shown.contains(secret));
    }
    assert_eq!(found, [true; 9], "the operator finds each, so the search can");
    for key in [
        street.key("member", Some("cedar")).await,
        street.key("aggregator", Some("acme")).await,
        street.key("viewer", None).await,
        operator.in_role("member", Some("cedar")).await,
        operator.in_role("viewer", None).await,
    ] {
        let mut answered = 0;
        for path in paths.iter().filter(|path| !path.ends_with(".xlsx")) {
            let answer = key.get(path).await;
            answered += usize::from(answer.status == 200);
            assert_eq!(
                secrets.iter().find(|&secret| answer.text.contains(secret)),
                None,
                "{path}: {}",
                answer.text
            );
        }
        assert!(answered >= 20, "{answered}");
        // The flow on the south line, less cedar's own power, would be the dairy's.
        let clearing = key.get(&format!("/v1/markets/{}/clearing", ids[1])).await.is(200);
        assert_eq!((&clearing["lines"], &clearing["welfare"]), (&json!([]), &Value::Null));
    }
    let stranger = operator.in_role("member", Some("oak")).await;
    stranger.get(&format!("/v1/markets/{}", ids[1])).await.is(404);
    stranger.put(&format!("/v1/markets/{}/bids/oak", ids[2]), &json!({})).await.is(404);
}
