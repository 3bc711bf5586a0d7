//! Deleting, retention, a member's export and erasure, and backups.

use std::process::Command;

use serde_json::{Value, json};

use super::*;
use crate::service::{endless, five_bus, mesh};
use crate::support::client::column;
use crate::support::cluster::program;
use crate::support::{project, text};

on_both!(
    what_nothing_rests_on_can_be_deleted,
    retention_keeps_what_a_final_statement_rests_on,
    a_member_who_has_left_is_exported_and_erased_with_totals_intact,
    a_backup_by_the_manual_restores_a_running_community,
);

async fn billed_february(
    database: &Database,
    operator: &Client,
    document: &Value,
) -> (Street, Value) {
    let street = Street::in_february(database, operator, document).await;
    street.run_until("2027-03-02T13:00+01:00").await;
    street.meter("2027-02", stray).await;
    street.draft("2027-02").await;
    let statement = operator.act(&street.at("statements/2027-02"), "finalise").await.is(200);
    (street, statement)
}

fn job_of(holder: &Value, field: &str) -> String {
    format!("/v1/jobs/{}", holder[field].as_str().unwrap())
}

async fn what_nothing_rests_on_can_be_deleted(database: Database) {
    let (_server, operator) = database.serve();
    let market = operator.cleared(&mesh()).await;
    let network = format!(
        "/v1/networks/{}",
        operator.get(&market).await.is(200)["network_id"].as_str().unwrap()
    );
    let (running, done) = (
        operator.settle(&market, &endless()).await,
        operator.settle(&market, &json!({"rule": "lmp"})).await,
    );
    for path in [&running, &market, &network] {
        operator.delete(path).await.is(409);
    }
    operator.act(&running, "cancel").await.is(200);
    operator.result(&done).await;
    for path in [&running, &market, &network] {
        operator.delete(path).await.is(204);
        operator.get(path).await.is(404);
    }
    operator.get(&done).await.is(404);

    let (street, statement) = billed_february(&database, &operator, &document()).await;
    let (markets, ash) = (street.markets().await, street.key("member", Some("ash")).await);
    let [billed, unbilled, open] =
        [0, 28, markets.len() - 1].map(|day| path_of("markets", &markets[day]));
    for path in [
        &billed,
        &open,
        &job_of(&markets[28], "settlement_job_id"),
        &job_of(&statement, "job_id"),
        &street.path,
    ] {
        operator.delete(path).await.is(409);
    }
    ash.delete(&unbilled).await.is(403);
    operator.delete(&unbilled).await.is(204);
    operator.delete(&format!("{}?with_statements=true", street.path)).await.is(204);
    ash.get("/v1/me").await.is(401);
    let left = "SELECT COUNT(*) FROM markets UNION ALL SELECT COUNT(*) FROM bid_changes UNION ALL SELECT COUNT(*) FROM bids
        UNION ALL SELECT COUNT(*) FROM job_records UNION ALL SELECT COUNT(*) FROM meter_runs UNION ALL SELECT COUNT(*) FROM networks";
    assert_eq!(database.sql(left).await, [0; 6]);
}

async fn retention_keeps_what_a_final_statement_rests_on(database: Database) {
    let (_server, operator) = database.serve();
    let (alone, open) = (operator.cleared(&five_bus()).await, operator.open(&five_bus()).await);
    operator.result(&operator.settle(&alone, &json!({"rule": "lmp"})).await).await;
    let (street, statement) = billed_february(&database, &operator, &document()).await;
    let mut stopped = document();
    stopped["markets"].take();
    operator.put(&street.path, &stopped).await.is(200);
    until("the last market's end", async || {
        street.markets().await.last().unwrap()["stage"] == "failed"
    })
    .await;
    street.meter("2027-03", stray).await;
    assert_eq!(street.markets().await.len(), 32);

    database.set_clock(seconds("2200-01-01T00:00Z")).await;
    let _worker = database.work(&["--retention-days", "365"]);
    database.until_logged("applied the retention").await;
    operator.get(&alone).await.is(404);
    operator.get(&open).await.is(200);
    assert_eq!(street.markets().await.len(), 28);
    assert_eq!(
        operator.get(&street.at("readings?from=2027-03-01")).await.is(200)["items"],
        json!([])
    );
    operator.get(&job_of(&statement, "job_id")).await.is(200);
    let again = street.draft("2027-02").await;
    assert_eq!(column(&again["payments"], "amount"), column(&statement["payments"], "amount"));
}

async fn a_member_who_has_left_is_exported_and_erased_with_totals_intact(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = document();
    (document["members"][3]["name"], document["members"][3]["left"]) =
        (json!("Dairy Farm"), json!("2027-02-20"));
    // Its meter passes to the next tenant.
    let tenant = json!({"id": "elm", "bus": "south", "meters": ["dairy"], "joined": "2027-02-20"});
    document["members"].as_array_mut().unwrap().push(tenant);
    let street = Street::in_february(&database, &operator, &document).await;
    let (dairy, member_path) =
        (street.key("member", Some("dairy")).await, street.at("members/dairy"));
    let refusal =
        async || operator.delete(&member_path).await.is(409)["type"].as_str().unwrap().to_owned();
    assert!(refusal().await.ends_with("still_a_member"));
    street.run_until("2027-03-02T13:00+01:00").await;
    let hours = street.meter("2027-02", stray).await;
    street.draft("2027-02").await;
    assert!(refusal().await.ends_with("not_billed"));
    let before = operator.act(&street.at("statements/2027-02"), "finalise").await.is(200);

    let export = dairy.get(&format!("{member_path}/export")).await.is(200);
    let values = |runs: &Value| {
        Vec::from_iter(
            runs.as_array()
                .unwrap()
                .iter()
                .flat_map(|it| it["values"].as_array().unwrap().iter().filter_map(Value::as_f64)),
        )
    };
    let metered = Vec::from_iter(hours.iter().map(|hour| hour.metered[3]));
    crate::support::assert_all_near(
        &values(&export["readings"]),
        &metered[..19 * 24],
        1e-8,
        "its readings",
    );
    assert_eq!(
        [export["schedules"].as_array().unwrap().len(), export["bids"].as_object().unwrap().len()],
        [19; 2]
    );
    assert_eq!(export["statements"][0]["payments"], json!([before["payments"][3]]));
    assert_eq!(
        [&export["member"]["name"], &export["standing_bids"][0]["id"]],
        ["Dairy Farm", "dairy"]
    );

    let alias = operator.delete(&member_path).await.is(200)["alias"].take();
    let after = operator.get(&street.at("statements/2027-02")).await.is(200);
    let erased =
        after["payments"].as_array().unwrap().iter().find(|it| it["owner"] == alias).unwrap();
    assert_eq!(
        (&erased["amount"], &erased["by_day"]["imported"]),
        (&before["payments"][3]["amount"], &json!([]))
    );
    assert_eq!(
        (total_cents(&after), &after["grid_amount"]),
        (total_cents(&before), &before["grid_amount"])
    );
    let left = operator.get(&street.at("readings?meter=dairy")).await.is(200);
    crate::support::assert_all_near(
        &values(&left["items"]),
        &metered[19 * 24..],
        1e-8,
        "the tenant's readings",
    );
    dairy.get("/v1/me").await.is(401);
    operator.get(&format!("{member_path}/export")).await.is(404);
    operator.post(&street.at("statements"), &json!({"month": "2027-02"})).await.is(409);
    let traces = r#"SELECT COUNT(*) FROM (SELECT terms AS text FROM markets UNION ALL SELECT clearing FROM markets
        UNION ALL SELECT '"owner":"' || owner || '"' FROM bid_changes UNION ALL SELECT result FROM job_records
        UNION ALL SELECT document FROM statements UNION ALL SELECT document FROM statement_payments
        UNION ALL SELECT document FROM community_versions UNION ALL SELECT document FROM standing_bids) AS stored
        WHERE text LIKE '%"owner":"dairy"%' OR text LIKE '%"id":"dairy"%' OR text LIKE '%Dairy Farm%'"#;
    assert_eq!(database.sql(traces).await, [0]);
    street.run_until("2027-03-03T13:00+01:00").await;
    assert_eq!(street.market_on("2027-03-04").await["stage"], "settled");
}

async fn a_backup_by_the_manual_restores_a_running_community(database: Database) {
    let (server, operator) = database.serve();
    let (street, statement) = billed_february(&database, &operator, &document()).await;
    let is_sqlite = database.url.starts_with("sqlite:");
    let restored = if is_sqlite { Database::sqlite() } else { Database::postgres() };
    let manual = text(project("docs/databases.md"));
    let mut scripts = manual.split("```sh\n").filter_map(|it| Some(it.split_once("```")?.0));
    let script = scripts
        .find(|it| it.contains(if is_sqlite { "gridclear backup" } else { "pg_dump" }))
        .unwrap();
    let folders = [std::path::PathBuf::from(env!("CARGO_BIN_EXE_gridclear")), program("pg_dump")]
        .map(|it| it.with_file_name(""));
    let path = format!(
        "{}:{}:{}",
        folders[0].display(),
        folders[1].display(),
        std::env::var("PATH").unwrap()
    );
    let mut shell = Command::new("sh");
    shell.args(["-ec", script]).current_dir(database.folder.path()).env("PATH", path);
    let [live, new] = [&database, &restored].map(|it| it.url.trim_start_matches("sqlite:"));
    let done = shell.env("LIVE", live).env("NEW", new).output().unwrap();
    assert!(done.status.success(), "{done:?}");
    server.stop();

    let (_server, operator) = restored.serve();
    let street = Street { database: restored, operator, ..street };
    assert_eq!(street.operator.get(&street.at("statements/2027-02")).await.is(200), statement);
    street.run_until("2027-03-04T13:00+01:00").await;
    assert_eq!(column(&json!(street.markets().await[..33]), "stage"), ["settled"; 33]);
}
