use reqwest::Method;
use serde_json::{Value, json};

use super::{endless, mesh};
use crate::support::client::{Answer, column, path_of};
use crate::support::server::{Database, OPERATOR_KEY, Process};
use crate::support::{binary, json, outcome, project};

on_both!(
    every_route_admits_only_its_roles,
    an_aggregator_writes_only_its_own_bids,
    nothing_of_one_owner_reaches_another,
    keys_are_shown_once_and_can_be_revoked,
    the_history_says_who_changed_which_bid,
    a_replaced_operator_key_never_comes_back,
);

/// The least role that each operation admits: 0 no key, 1 viewer, 2 member, 3 aggregator, 4 operator.
fn least_role(operation: &str) -> usize {
    match operation {
        "health" | "readiness" | "metrics" | "openapi" | "accept_invitation" => 0,
        "get_clearing_csv" | "get_member_view" => 1,
        "invite" | "list_invitations" | "withdraw_invitation" => 4,
        "retry_market" | "discard_draft" | "list_meters" => 4,
        "list_networks" | "get_network" | "list_markets" | "get_market" | "get_clearing" => 1,
        "list_jobs" | "get_job" | "follow_job" | "get_statement" | "get_caller" => 1,
        "place_bid" | "place_bids" | "withdraw_bid" | "withdraw_bids" | "list_bids" => 2,
        "add_network" | "open_market" | "clear_market" | "clear_document" | "settle_market" => 4,
        "cancel_job" | "list_changes" | "add_key" | "list_keys" | "revoke_key" => 4,
        "run_program" | "reopen_market" | "list_uploads" | "withdraw_upload" => 4,
        "list_communities" | "get_community" | "list_prices" | "list_statements" => 1,
        "get_month" | "get_month_csv" | "get_month_workbook" | "get_member_page" => 1,
        "list_readings" => 2,
        "add_community" | "replace_community" | "add_readings" | "add_prices" => 4,
        "check_month" | "draft_statement" | "finalise_statement" => 4,
        "get_schedules" | "get_schedules_csv" | "list_absent" | "export_member" => 1,
        "place_standing_bid" | "place_standing_bids" | "withdraw_standing_bid" => 2,
        "list_standing_bids" | "get_standing_bid" | "report_level" => 2,
        "put_device" | "get_device" | "delete_device" | "add_telemetry" => 2,
        "get_setpoints" | "get_forecasts" => 2,
        "subscribe" | "list_subscriptions" | "unsubscribe" => 3,
        "delete_market" | "delete_job" | "delete_network" | "delete_community" | "erase_member" => {
            4
        }
        _ => panic!("say who may call {operation}"),
    }
}

async fn every_route_admits_only_its_roles(database: Database) {
    let (_server, operator) = database.serve();
    let (viewer, aggregator) = (
        operator.in_role("viewer", None).await,
        operator.in_role("aggregator", Some("acme")).await,
    );
    let callers = [
        (0, operator.with_key(None)),
        (0, operator.with_key(Some("wrong"))),
        (1, viewer),
        (3, aggregator),
        (2, operator.in_role("member", Some("home")).await),
        (4, operator),
    ];
    for (path, item) in json(project("openapi/openapi.json"))["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            let least = least_role(operation["operationId"].as_str().unwrap());
            for (role, caller) in &callers {
                let request = caller
                    .request(method.to_uppercase().parse().unwrap(), &path.replace(['{', '}'], ""));
                let status = Answer::of(request).await.status;
                let expected = (*role < least).then_some(if *role == 0 { 401 } else { 403 });
                assert_eq!(
                    Some(status).filter(|status| [401, 403].contains(status)),
                    expected,
                    "{method} {path} as {role}"
                );
                assert!(status < 500, "{method} {path} as {role}");
            }
        }
    }
}

async fn an_aggregator_writes_only_its_own_bids(database: Database) {
    let (_server, operator) = database.serve();
    let (acme, rival) = (
        operator.in_role("aggregator", Some("acme")).await,
        operator.in_role("aggregator", Some("rival")).await,
    );
    let bids = format!("{}/bids", operator.open(&json!({})).await);
    let (solar, offer) = (format!("{bids}/solar"), json!({"sell": [{"quantity": 5, "price": 1}]}));
    assert_eq!(acme.put(&solar, &offer).await.is(201)["owner"], "acme");
    let before = operator.list(&bids).await;
    assert!(!rival.put(&solar, &offer).await.is(409).to_string().contains("acme"));
    rival.post(&bids, &json!([{"id": "new"}, {"id": "solar"}])).await.is(409);
    rival.put(&format!("{bids}/forged"), &json!({"owner": "acme"})).await.is(403);
    rival
        .upload(&bids, "text/csv", "bid,owner,side,quantity,price\nforged,acme,sell,1,1")
        .await
        .is(403);
    rival.delete(&solar).await.is(404);
    assert_eq!((rival.list(&bids).await, acme.list(&bids).await), (json!([]), before.clone()));
    assert_eq!(operator.list(&bids).await, before);
}

async fn nothing_of_one_owner_reaches_another(database: Database) {
    let (_server, operator) = database.serve();
    let mut document = mesh();
    document["price_cap"] = json!(9);
    for (i, bid) in document["bids"].as_array_mut().unwrap().iter_mut().enumerate() {
        bid["id"] = json!(if i == 0 { "own".into() } else { format!("secret{i}") });
        if i < 3 {
            bid["buy"] = json!([{"quantity": 1e4, "firm": true}]);
        }
    }
    let market = operator.cleared(&document).await;
    let finished =
        operator.settle(&market, &json!({"rule": "mgnk", "max_evaluations": 5000})).await;
    let failed = operator.settle(&market, &json!({"rule": "gnk", "max_seconds": 0.001})).await;
    let (result, failure) = (operator.result(&finished).await, operator.ended(&failed).await);
    assert!(
        result["warnings"].to_string().contains("secret") && failure["error"]["detail"].is_string()
    );
    let running = operator.settle(&market, &endless()).await;
    for (role, owner) in [("aggregator", Some("own")), ("viewer", None)] {
        let caller = operator.in_role(role, owner).await;
        let own = |list: &Value| assert_eq!(column(list, "owner"), Vec::from_iter(owner));
        own(&caller.progress(&running).await["payments"]);
        own(&caller.result(&finished).await["payments"]);
        own(&caller.get(&format!("{market}/clearing")).await.is(200)["bids"]);
        assert_eq!(caller.ended(&failed).await["error"], json!({"code": "out_of_time"}));
        let of_market =
            ["", "/bids", "/clearing", "/history"].map(|part| format!("{market}{part}"));
        let of_job = ["", "/events", "/payments.csv"].map(|part| format!("{finished}{part}"));
        let others =
            [&running, "/v1/jobs", "/v1/markets", "/v1/networks", "/metrics"].map(String::from);
        for path in of_market.iter().chain(&of_job).chain(&others) {
            let text = caller.get(path).await.text;
            assert!(
                !text.contains("secret") && !text.contains("input_hash"),
                "{role} {path}: {text}"
            );
        }
    }
}

async fn keys_are_shown_once_and_can_be_revoked(database: Database) {
    let start = || {
        let mut command = database.command(&["serve", "--listen", "127.0.0.1:0", "--log", "trace"]);
        Process::start(&database, command.env_remove("GRIDCLEAR_OPERATOR_KEY"), "listening on ")
    };
    let first_key =
        start().printed[0].strip_prefix("operator key (shown once): ").unwrap().to_owned();
    let server = start();
    assert_eq!(server.printed.len(), 1);
    server.client().with_key(Some(OPERATOR_KEY)).get("/v1/markets").await.is(401);
    let operator = server.client().with_key(Some(&first_key));
    let made =
        outcome(binary().args(["keys", "create", "--role", "viewer", "--database", &database.url]))
            .unwrap();
    let made: Value = serde_json::from_str(&made).unwrap();
    let viewer = operator.with_key(made["key"].as_str());
    viewer.get("/v1/markets").await.is(200);
    let repeatable = operator.post_once("k", "/v1/keys", &json!({"role": "viewer"})).await.is(201);
    operator.delete(&path_of("keys", &repeatable)).await.is(204);
    assert_eq!(column(&operator.list("/v1/keys").await, "role"), ["viewer", "operator"]);
    let mut written = operator.list("/v1/keys").await.to_string();
    for file in std::fs::read_dir(database.folder.path()).unwrap() {
        written += &String::from_utf8_lossy(&std::fs::read(file.unwrap().path()).unwrap());
    }
    assert!(!written.contains(&first_key) && !written.contains(viewer.key.as_ref().unwrap()));
    assert!(!written.contains(repeatable["key"].as_str().unwrap()));
    let job = operator.settle(&operator.cleared(&mesh()).await, &endless()).await;
    let events = viewer.request(Method::GET, &format!("{job}/events")).send().await.unwrap();
    operator.delete(&path_of("keys", &made)).await.is(204);
    assert!(!events.text().await.unwrap().contains("succeeded"), "the stream ends before the job");
    viewer.get("/v1/markets").await.is(401);
}

async fn the_history_says_who_changed_which_bid(database: Database) {
    let (_server, operator) = database.serve();
    let key = operator.post("/v1/keys", &json!({"role": "aggregator", "owner": "acme"})).await;
    let key = key.is(201);
    let acme = operator.with_key(key["key"].as_str());
    let market = operator.open(&json!({"bids": [{"id": "first"}]})).await;
    let solar = format!("{market}/bids/solar");
    let offer = |price: f64| json!({"owner": "acme", "sell": [{"quantity": 5.0, "price": price}]});
    acme.put(&solar, &offer(1.0)).await.is(201);
    operator.put(&solar, &offer(2.0)).await.is(200);
    acme.put(&format!("{market}/bids/first"), &offer(3.0)).await.is(409);
    acme.delete(&solar).await.is(204);
    operator.delete(&path_of("keys", &key)).await.is(204);
    acme.put(&solar, &offer(5.0)).await.is(401);
    operator.act(&market, "clear").await.is(200);
    operator.put(&solar, &offer(4.0)).await.is(409);

    let history = operator.list(&format!("{market}/history")).await;
    assert_eq!(column(&history, "action"), ["placed", "placed", "replaced", "withdrawn"]);
    assert_eq!(column(&history, "role"), ["operator", "aggregator", "operator", "aggregator"]);
    assert_eq!(column(&history, "owner"), ["first", "acme", "acme", "acme"]);
    assert_eq!(history[3]["key_id"], key["id"]);
    assert_eq!(
        (&history[1]["bid"]["sell"], &history[3]["bid"]),
        (&offer(1.0)["sell"], &json!(null))
    );
    assert!(column(&history, "made_at").is_sorted());
    let own = operator.get(&format!("{market}/history?bid_id=solar")).await.is(200);
    assert_eq!(column(&own["items"], "bid_id"), ["solar"; 3]);
}

async fn a_replaced_operator_key_never_comes_back(database: Database) {
    let (_first, old) = database.serve();
    let mut command = database.command(&["serve", "--listen", "127.0.0.1:0"]);
    let _second =
        Process::start(&database, command.env("GRIDCLEAR_OPERATOR_KEY", "new"), "listening");
    let _with_stale_settings = database.serve();
    old.get("/v1/keys").await.is(401);
    old.with_key(Some("new")).get("/v1/keys").await.is(200);
}
