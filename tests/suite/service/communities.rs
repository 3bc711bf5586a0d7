//! From a community's document to its final statements.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::client::{Answer, Client, column, path_of};
use crate::support::server::Database;
use crate::support::{binary, json, outcome, project, text};

on_both!(
    a_month_is_drafted_made_final_and_corrected,
    a_draft_whose_inputs_have_changed_cannot_be_final,
    an_upload_is_all_or_none_and_a_gap_stops_the_draft,
    each_key_reads_only_its_own_members,
    a_key_of_another_community_reaches_nothing,
    a_failure_in_the_middle_of_finalising_leaves_nothing,
);

fn document() -> Value {
    json(project("examples/community/community.json"))
}

pub(super) async fn add_readings(operator: &Client, community: &str, sheet: &str) -> Answer {
    operator.upload(&format!("{community}/readings"), "text/csv", sheet.to_owned()).await
}

/// The path of the example community, with its readings.
pub(super) async fn elm_street(operator: &Client) -> String {
    let community =
        path_of("communities", &operator.post("/v1/communities", &document()).await.is(201));
    add_readings(operator, &community, &text(project("examples/community/readings.csv")))
        .await
        .is(201);
    community
}

/// The job's path, once it has ended.
pub(super) async fn draft(operator: &Client, community: &str, mut request: Value) -> String {
    request["month"] = json!("2027-01");
    let job =
        path_of("jobs", &operator.post(&format!("{community}/statements"), &request).await.is(202));
    operator.ended(&job).await;
    job
}

pub(super) async fn key(
    operator: &Client,
    role: &str,
    owner: Option<&str>,
    community: &str,
) -> Client {
    let request =
        json!({"role": role, "owner": owner, "community_id": community.rsplit('/').next()});
    operator.with_key(operator.post("/v1/keys", &request).await.is(201)["key"].as_str())
}

fn cents(statement: &Value, field: &str) -> Vec<i64> {
    column(&statement["payments"], field)
        .iter()
        .map(|it| it.replace('.', "").parse().unwrap())
        .collect()
}

const CORRECTION: &str = "meter,time,kWh\nbirch,2027-01-05 12:00,20\n";

async fn a_month_is_drafted_made_final_and_corrected(database: Database) {
    let (_server, operator) = database.serve();
    let community = elm_street(&operator).await;
    let month = format!("{community}/statements/2027-01");
    operator.get(&month).await.is(404);
    let drafted = operator.result(&draft(&operator, &community, json!({})).await).await;
    assert_eq!(
        (&operator.get(&month).await.is(200), &drafted["status"]),
        (&drafted, &json!("draft"))
    );
    let line =
        ["bill", "examples/community/community.json", "examples/community/readings.csv", "--json"];
    let alone: Value =
        serde_json::from_str(&outcome(binary().args(line).current_dir(project(""))).unwrap())
            .unwrap();
    assert_eq!(
        (&drafted["payments"], &drafted["inputs"]["hash"]),
        (&alone["payments"], &alone["inputs"]["hash"])
    );

    let first = operator.act(&month, "finalise").await.is(200);
    assert_eq!(
        (&first["status"], &first["number"], &first["payments"]),
        (&json!("final"), &json!(1), &drafted["payments"])
    );
    add_readings(&operator, &community, CORRECTION).await.is(201);
    assert_eq!(operator.act(&month, "finalise").await.is(200), first);
    let mut without_fern = document();
    without_fern["members"].as_array_mut().unwrap().pop();
    assert_eq!(operator.put(&community, &without_fern).await.is(200)["version"], 2);
    draft(&operator, &community, json!({"rule": "fixed"})).await;
    draft(&operator, &community, json!({"compare": true})).await;
    let second = operator.act(&month, "finalise").await.is(200);
    assert_eq!(
        (&second["revision"], &second["number"], &second["rule"]),
        (&json!(2), &json!(2), &json!("shapley"))
    );
    let (before, after) = (cents(&first, "amount"), cents(&second, "amount"));
    assert_eq!(
        cents(&second, "adjustment"),
        Vec::from_iter(after.iter().zip(&before).map(|(after, before)| after - before))
    );
    assert!(after[5] == 0 && after[1] < before[1] - 400, "{before:?} {after:?}");
    assert_eq!(second["payments"][0]["by_rule"]["shapley"], second["payments"][0]["amount"]);

    assert_eq!(operator.get(&format!("{month}?revision=1")).await.is(200), first);
    assert_eq!(operator.list(&format!("{community}/statements")).await[0]["revision"], 2);
    assert_eq!(
        column(&operator.get(&format!("{community}?version=1")).await.is(200)["members"], "id")
            .len(),
        6
    );
    let kept = operator.get(&format!("{community}/readings?meter=birch&from=2027-01-05T12:00:00%2B11:00&to=2027-01-05T02:00:00Z")).await.is(200);
    assert_eq!(
        (kept["items"][0]["values"].as_array().unwrap().len(), &kept["items"][1]["values"]),
        (1, &json!([20.0]))
    );
    assert!(
        operator
            .get(&format!("{month}/members/birch"))
            .await
            .text
            .contains("Final statement no. 2, revision 2")
    );
    assert!(operator.get(&format!("{month}/statement.xlsx")).await.text.starts_with("PK"));
    assert_eq!(
        operator.list("/v1/jobs").await,
        json!([]),
        "the released list holds only what it did"
    );
}

async fn a_draft_whose_inputs_have_changed_cannot_be_final(database: Database) {
    let (_server, operator) = database.serve();
    let community = elm_street(&operator).await;
    let month = format!("{community}/statements/2027-01");
    let refusal = async |query: &str| {
        operator.act(&month, &format!("finalise{query}")).await.is(409)["type"].to_string()
    };
    draft(&operator, &community, json!({})).await;
    add_readings(&operator, &community, CORRECTION).await.is(201);
    assert!(refusal("").await.contains("inputs_changed"));
    let earlier = draft(&operator, &community, json!({})).await;
    let mut changed = operator.get(&community).await.is(200);
    changed["tariff"]["sell"] = json!({"series": "spot"});
    operator.put(&community, &changed).await.is(200);
    assert!(refusal("").await.contains("inputs_changed"));
    let days = (1..=31).map(|day| format!("2027-01-{day:02},50\n"));
    operator
        .upload(
            &format!("{community}/prices"),
            "text/csv",
            "day,spot ($/MWh)\n".to_owned() + &String::from_iter(days),
        )
        .await
        .is(201);
    operator.result(&draft(&operator, &community, json!({})).await).await;
    assert!(
        refusal(&format!("?job_id={}", earlier.rsplit('/').next().unwrap()))
            .await
            .contains("other_draft")
    );
    // Neither the same document nor another month's readings change its inputs.
    operator.put(&community, &changed).await.is(200);
    add_readings(&operator, &community, "meter,time,kWh\nbirch,2027-02-01 00:00,1\n").await.is(201);
    operator.act(&month, "finalise").await.is(200);
    let partial = operator
        .post(
            &format!("{community}/statements"),
            &json!({"month": "2027-02", "partial": true, "fill": "linear"}),
        )
        .await;
    assert_eq!(
        operator.ended(&path_of("jobs", &partial.is(202))).await["error"]["code"],
        "invalid"
    );
    changed["units"]["currency"] = json!("EUR");
    assert_eq!(operator.put(&community, &changed).await.refused_fields(), ["units"]);
}

async fn an_upload_is_all_or_none_and_a_gap_stops_the_draft(database: Database) {
    let (_server, operator) = database.serve_with(&["--max-member-periods", "3000"]);
    let terms =
        json!({"time_zone": "UTC", "tariff": {"buy": 1, "sell": 0}, "members": [{"id": "a"}]});
    let community = path_of("communities", &operator.post("/v1/communities", &terms).await.is(201));
    let sheet = "time,a,x\n2027-01-01 00:00,1,1\n2027-01-01 01:00,2,1\n";
    add_readings(&operator, &community, &format!("{sheet}2027-01-01 01:00,3,1")).await.is(422);
    assert_eq!(operator.list(&format!("{community}/readings")).await, json!([]));
    let received = add_readings(&operator, &community, sheet).await.is(201);
    assert_eq!(
        (&received["readings"], &received["warnings"][0]["code"]),
        (&json!(4), &json!("unknown_meter"))
    );
    let checks = operator.get(&format!("{community}/checks?month=2027-01")).await.is(200);
    assert_eq!(
        (column(&checks["checks"], "code"), &checks["checks"][0]["periods"]),
        (vec!["gap".into(), "unknown_meter".into()], &json!(742))
    );
    let failed = operator.ended(&draft(&operator, &community, json!({})).await).await;
    assert!(
        failed["error"]["detail"].as_str().unwrap().contains("meter a, from 2027-01-01T02:00"),
        "{failed}"
    );
    assert_eq!(
        operator.result(&draft(&operator, &community, json!({"partial": true})).await).await["grid_amount"],
        "3.00"
    );
    assert!(
        operator.act(&community, "statements/2027-01/finalise").await.is(409)["type"]
            .to_string()
            .contains("partial_month")
    );
    add_readings(&operator, &community, "time,x\n2027-01-02 00:00,1\n2027-01-02 00:05,1")
        .await
        .is(201);
    let refused =
        operator.post(&format!("{community}/statements"), &json!({"month": "2027-01"})).await;
    assert!(refused.is(422)["detail"].to_string().contains("max_member_periods"));
}

async fn each_key_reads_only_its_own_members(database: Database) {
    let (_server, operator) = database.serve();
    let community = elm_street(&operator).await;
    add_readings(&operator, &community, CORRECTION).await.is(201);
    let (job, month) =
        (draft(&operator, &community, json!({})).await, format!("{community}/statements/2027-01"));
    for (caller, own) in [
        (key(&operator, "member", Some("cedar"), &community).await, &["cedar"][..]),
        (operator.in_role("member", Some("fern")).await, &["fern"]),
        (key(&operator, "aggregator", Some("acme"), &community).await, &["birch", "dairy"]),
        (operator.in_role("aggregator", Some("acme")).await, &["birch", "dairy"]),
        (key(&operator, "viewer", None, &community).await, &[]),
    ] {
        let statement = caller.get(&month).await.is(200);
        assert_eq!(column(&statement["payments"], "owner"), own);
        assert_eq!(
            (
                &statement["inputs"]["hash"],
                caller.list("/v1/communities").await.as_array().unwrap().len()
            ),
            (&json!(""), 1)
        );
        let others = Vec::from_iter(
            ["birch", "cedar", "dairy", "fern"].into_iter().filter(|it| !own.contains(it)),
        );
        let of_community =
            ["", "/readings", "/readings?meter=birch", "/statements", "/checks?month=2027-01"]
                .map(|it| format!("{community}{it}"));
        let of_job = ["", "/events", "/payments.csv"].map(|it| format!("{job}{it}"));
        for path in of_community
            .into_iter()
            .chain(of_job)
            .chain([month.clone(), format!("{month}/payments.csv")])
        {
            let text = caller.get(&path).await.text;
            assert!(others.iter().all(|other| !text.contains(other)), "{own:?} {path}: {text}");
        }
        caller.get(&format!("{month}/members/{}", others[0])).await.is(404);
        for member in own {
            caller.get(&format!("{month}/members/{member}")).await.is(200);
        }
    }
    let cedar = key(&operator, "member", Some("cedar"), &community).await;
    assert_eq!(
        cedar.list(&format!("{community}/readings")).await[0]["start"],
        "2027-01-10T00:00:00+11:00"
    );
    let stranger = operator.in_role("member", Some("nobody")).await;
    stranger.get(&month).await.is(404);
    assert_eq!(stranger.list("/v1/communities").await, json!([]));
    let bid = format!("{}/bids/roof", operator.open(&json!({})).await);
    assert_eq!(stranger.put(&bid, &json!({})).await.is(201)["owner"], "nobody");
}

async fn a_key_of_another_community_reaches_nothing(database: Database) {
    let (_server, operator) = database.serve();
    let (own, other) = (elm_street(&operator).await, elm_street(&operator).await);
    let (job, market) =
        (draft(&operator, &other, json!({})).await, operator.cleared(&super::five_bus()).await);
    let settlement = operator.settle(&market, &json!({"rule": "lmp"})).await;
    let foreign =
        path_of("keys", &operator.post("/v1/keys", &json!({"role": "viewer"})).await.is(201));
    let id = |path: &str| path.rsplit('/').next().unwrap().to_owned();
    for (role, owner) in [
        ("operator", None),
        ("aggregator", Some("acme")),
        ("member", Some("ash")),
        ("viewer", None),
    ] {
        let caller = key(&operator, role, owner, &own).await;
        for (path, item) in json(project("openapi/openapi.json"))["paths"].as_object().unwrap() {
            let targets = match path.split('/').nth(2) {
                Some("communities") => vec![&other],
                Some("jobs") => vec![&job, &settlement],
                Some("keys") => vec![&foreign],
                // Accepting an invitation takes no key.
                Some("me" | "invitations") | None => continue,
                _ => vec![&market],
            };
            for (method, target) in item
                .as_object()
                .unwrap()
                .keys()
                .flat_map(|method| targets.iter().map(move |it| (method, it)))
            {
                let path = path
                    .replace("{id}", &id(target))
                    .replace("{month}", "2027-01")
                    .replace("{member}", "ash");
                let query =
                    if method == "delete" && path.ends_with("/bids") { "?owner=ash" } else { "" };
                let request = caller.request(
                    method.to_uppercase().parse().unwrap(),
                    &(path.replace(['{', '}'], "") + query),
                );
                let answer = Answer::of(request.body(r#"{"role": "viewer"}"#)).await;
                let is_own_list = method == "get"
                    && ["/v1/communities", "/v1/jobs", "/v1/keys", "/v1/markets"].contains(&&*path);
                let is_blind = [&other, &job, &settlement, &foreign, &market]
                    .iter()
                    .all(|it| !answer.text.contains(&id(it)));
                assert!(
                    [403, 404].contains(&answer.status) || (is_own_list && is_blind),
                    "{role} {method} {path}: {answer:?}"
                );
            }
        }
        caller.get(&own).await.is(200);
    }
    let manager = key(&operator, "operator", None, &own).await;
    manager.result(&draft(&manager, &own, json!({})).await).await;
    manager.act(&own, "statements/2027-01/finalise").await.is(200);
    key(&manager, "member", Some("ash"), &own)
        .await
        .get(&format!("{own}/statements/2027-01"))
        .await
        .is(200);
}

/// A trigger fails its last write, after the number has been drawn.
async fn a_failure_in_the_middle_of_finalising_leaves_nothing(database: Database) {
    let (_server, operator) = database.serve();
    let community = elm_street(&operator).await;
    draft(&operator, &community, json!({})).await;
    let [fail, mend] = match database.url.starts_with("postgres") {
        true => [
            "ALTER TABLE statements ADD CONSTRAINT fault CHECK (number IS NULL)",
            "ALTER TABLE statements DROP CONSTRAINT fault",
        ],
        false => [
            "CREATE TRIGGER fault AFTER UPDATE ON statements BEGIN SELECT RAISE(FAIL, 'fault'); END",
            "DROP TRIGGER fault",
        ],
    };
    database.sql(fail).await;
    operator.act(&community, "statements/2027-01/finalise").await.is(500);
    assert_eq!(
        operator.get(&format!("{community}/statements/2027-01")).await.is(200)["status"],
        "draft"
    );
    database.sql(mend).await;
    assert_eq!(operator.act(&community, "statements/2027-01/finalise").await.is(200)["number"], 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_kill_in_the_middle_of_finalising_leaves_nothing() {
    use sqlx::Connection;
    let database = Database::postgres();
    let (mut server, operator) = database.serve();
    let community = elm_street(&operator).await;
    let drafted = operator.result(&draft(&operator, &community, json!({})).await).await;
    // With the draft's row held, the server draws the number and then waits to write it.
    let mut holder = sqlx::PgConnection::connect(&database.url).await.unwrap();
    sqlx::raw_sql("BEGIN; SELECT 1 FROM statements FOR UPDATE").execute(&mut holder).await.unwrap();
    let month = format!("{community}/statements/2027-01");
    let asked =
        tokio::spawn(Answer::try_of(operator.request(Method::POST, &format!("{month}/finalise"))));
    database.until_any("SELECT 1::bigint FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE 'UPDATE statements%' AND datname = current_database()").await;
    server.kill();
    holder.close().await.unwrap();
    assert!(asked.await.unwrap().is_err());
    let (_server, operator) = database.serve();
    assert_eq!(operator.get(&month).await.is(200), drafted);
    assert_eq!(operator.act(&month, "finalise").await.is(200)["number"], 1);
}
