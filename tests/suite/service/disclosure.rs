//! What gives one owner's figures away to another.

use serde_json::{Value, json};

use super::five_bus;
use crate::support::client::{Client, column, path_of};
use crate::support::server::Database;
use crate::support::{json, project};

on_both!(under_prices_others_get_no_flows_and_no_totals);

async fn under_prices_others_get_no_flows_and_no_totals(database: Database) {
    let (_server, operator) = database.serve();
    let member = operator.in_role("aggregator", Some("p2")).await;
    for disclosure in ["flows", "prices"] {
        let mut document = five_bus();
        document["disclosure"] = json!(disclosure);
        let market = operator.cleared(&document).await;
        let job = operator
            .settle(&market, &json!({"rule": "lmp", "alone": true, "stability": true}))
            .await;
        let whole = operator.get(&format!("{market}/clearing")).await.is(200);
        let (seen, settled) =
            (member.get(&format!("{market}/clearing")).await.is(200), member.result(&job).await);
        assert_eq!(
            (&seen["buses"], column(&seen["bids"], "id")),
            (&whole["buses"], vec!["p2".into()])
        );
        assert_eq!(column(&settled["payments"], "owner"), ["p2"]);
        assert_eq!(whole["lines"].as_array().unwrap().len(), 4);
        assert!(operator.result(&job).await["welfare"].is_number());
        let totals = ["objective", "welfare", "congestion_rent"].map(|name| &seen[name]);
        let of_job = ["welfare", "operator_surplus", "cooperation_gain", "stability"]
            .map(|name| &settled[name]);
        assert!(
            totals.iter().chain(&of_job).all(|total| total.is_null() == (disclosure == "prices")),
            "{seen} {settled}"
        );
        assert_eq!(seen["lines"] == json!([]), disclosure == "prices");
        let event = member.event(&job, |_| true).await;
        assert_eq!(event["result"], settled);
        assert!(member.get(&format!("{job}/payments.csv")).await.text.contains("alone,gain\np2,"));
    }
}

async fn run(operator: &Client, program: &Value) -> String {
    path_of("jobs", &operator.post("/v1/programs", program).await.is(202))
}

#[tokio::test(flavor = "multi_thread")]
async fn a_programs_total_is_hidden_where_it_is_one_other_members() {
    let (_server, operator) = Database::sqlite().serve();
    let (viewer, acme) = (
        operator.in_role("viewer", None).await,
        operator.in_role("aggregator", Some("acme")).await,
    );
    let members = ["acme", "dairy"].map(|id| json!({"id": id, "promised": 5, "delivered": 2}));
    let pair = run(
        &operator,
        &json!({"kind": "reserve", "leeway": 0, "penalty_rate": 1, "participants": members}),
    )
    .await;
    assert_eq!(viewer.result(&pair).await["shortfall"], 6.0);
    assert!(acme.result(&pair).await["shortfall"].is_null());

    let example = |kind: &str| json(project(&format!("examples/programs/{kind}.json")));
    for (kind, list, totals) in [
        ("load_following", "loads", &["/fit", "/demand/0"][..]),
        ("random_power", "bidders", &["/expected_welfare", "/expected_revenue"]),
        ("group_purchase", "consumers", &["/welfare", "/matchings/0"]),
        (
            "flexible_loads",
            "loads",
            &["/scheduled/demand/0", "/relaxed/thermal/0", "/peak_on_arrival"],
        ),
        ("two_stage", "loads", &["/lines/0"]),
    ] {
        let mut program = example(kind);
        program[list].as_array_mut().unwrap().truncate(1);
        let job = run(&operator, &program).await;
        let (whole, seen) = (operator.result(&job).await, viewer.result(&job).await);
        let is_given =
            |result: &Value, total: &str| result.pointer(total).is_some_and(|it| !it.is_null());
        assert!(
            totals.iter().all(|total| is_given(&whole, total) && !is_given(&seen, total)),
            "{kind}: {whole} {seen}"
        );
    }

    let job = run(&operator, &example("group_purchase")).await;
    let (whole, seen) = (operator.result(&job).await, viewer.result(&job).await);
    for (whole, seen) in
        whole["producers"].as_array().unwrap().iter().zip(seen["producers"].as_array().unwrap())
    {
        assert_eq!(whole["demand"] == seen["demand"], whole["customers"] != 1, "{whole}");
    }
}
