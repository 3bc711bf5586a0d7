use serde_json::{Value, json};

use super::{five_bus, timeless};
use crate::programs::{KINDS, example, run};
use crate::support::client::{Client, column, path_of};
use crate::support::server::Database;
use crate::support::{project, text};

on_both!(
    every_kind_gives_the_librarys_result_and_keeps_its_members_apart,
    a_batterys_trees_are_for_its_owner_and_the_operator,
    programs_are_listed_repeated_and_limited_like_settlements,
    a_sampled_program_outlives_its_worker_and_can_be_cancelled,
);

async fn queue(client: &Client, document: &Value) -> String {
    path_of("jobs", &client.post("/v1/programs", document).await.is(202))
}

async fn every_kind_gives_the_librarys_result_and_keeps_its_members_apart(database: Database) {
    let (_server, operator) = database.serve();
    let viewer = operator.in_role("viewer", None).await;
    for kind in KINDS {
        let job = queue(&operator, &example(kind)).await;
        let result = operator.result(&job).await;
        assert_eq!(timeless(result.clone()), timeless(run(&example(kind))), "{kind}");
        let owners = column(&result["payments"], "owner");
        let statement = format!("{job}/payments.csv");
        assert_eq!(operator.get(&statement).await.text.lines().count(), 1 + owners.len());
        let member = operator.in_role("aggregator", Some(&owners[0])).await;
        assert_eq!(member.result(&job).await["payments"], json!([result["payments"][0]]));
        for (caller, hidden) in [(&member, &owners[1..]), (&viewer, &owners[..])] {
            let mut seen = caller.result(&job).await;
            assert!(seen["input_hash"].is_null());
            // The example's load has its bus's name.
            seen["buses"] = Value::Null;
            let seen = format!("{seen}{}", caller.get(&statement).await.text);
            let shows = |owner: &String| {
                seen.contains(&format!(":\"{owner}\"")) || seen.contains(&format!("\n{owner},"))
            };
            assert!(!hidden.iter().any(shows), "{kind}: {seen}");
        }
    }
    let sheet = text(project("examples/programs/members.csv"));
    let job =
        operator.upload("/v1/programs?leeway=20&penalty_rate=5", "text/csv", sheet).await.is(202);
    assert_eq!(
        operator.result(&path_of("jobs", &job)).await["payments"],
        run(&example("reserve"))["payments"]
    );
}

async fn a_batterys_trees_are_for_its_owner_and_the_operator(database: Database) {
    let (_server, operator) = database.serve();
    let (job, expected) =
        (queue(&operator, &example("policy_tree")).await, run(&example("policy_tree")));
    assert_eq!(operator.result(&job).await["trees"], expected["trees"]);
    for (role, owner, trees) in [
        ("aggregator", Some("home"), &expected["trees"]),
        ("aggregator", Some("grid"), &json!([])),
        ("viewer", None, &json!([])),
    ] {
        assert_eq!(&operator.in_role(role, owner).await.result(&job).await["trees"], trees);
    }
}

async fn programs_are_listed_repeated_and_limited_like_settlements(database: Database) {
    let flags = [
        "--max-bids",
        "5",
        "--max-periods",
        "6",
        "--max-job-seconds",
        "50",
        "--max-exact-owners",
        "4",
    ];
    let (_server, operator) = database.serve_with(&flags);
    let first = operator.post_once("a", "/v1/programs", &example("reserve")).await.is(202);
    assert_eq!(first["request"], json!({"kind": "reserve", "max_seconds": 50.0}));
    assert_eq!(operator.post_once("a", "/v1/programs", &example("reserve")).await.is(202), first);
    let market = operator.cleared(&five_bus()).await;
    let settlement = operator.settle(&market, &json!({"rule": "lmp"})).await;
    let (settlement, program) =
        (settlement.rsplit('/').next().unwrap(), first["id"].as_str().unwrap());
    for (query, ids) in [
        ("", &[settlement, program][..]),
        ("?programs=true", &[program]),
        ("?programs=false", &[settlement]),
    ] {
        assert_eq!(
            column(&operator.get(&format!("/v1/jobs{query}")).await.is(200)["items"], "id"),
            ids
        );
    }
    for (kind, query, field) in [
        ("group_purchase", "", "consumers"),
        ("flexible_loads", "", "periods"),
        ("reserve", "?max_seconds=51", "max_seconds"),
        ("reserve", "?method=exact", "method"),
        ("reserve", "?leeway=-1", "leeway"),
    ] {
        assert_eq!(
            operator.post(&format!("/v1/programs{query}"), &example(kind)).await.refused_fields(),
            [field]
        );
    }
    let mut announced = example("reserve");
    announced["webhook_url"] = "http://127.0.0.1/".into();
    assert_eq!(operator.post("/v1/programs", &announced).await.refused_fields(), ["webhook_url"]);
    let mut short = example("two_stage");
    short["loads"][0] = json!({"id": "town", "bus": "town", "demand": 500});
    assert_eq!(
        operator.ended(&queue(&operator, &short).await).await["error"]["code"],
        "infeasible"
    );
}

async fn a_sampled_program_outlives_its_worker_and_can_be_cancelled(database: Database) {
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    let worker = database.work(&[]);
    let mut endless = example("reserve");
    (endless["method"], endless["tolerance"]) = ("join".into(), 0.into());
    let job = queue(&operator, &endless).await;
    assert_eq!(operator.progress(&job).await["payments"][0]["owner"], "bakery");
    worker.stop();
    let _worker = database.work(&[]);
    database.until_logged("from_checkpoint=true").await;
    assert_eq!(operator.act(&job, "cancel").await.is(200)["status"], "cancelled");
}
