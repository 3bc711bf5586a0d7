//! What one community may take of the service, and that the others are served meanwhile.

use futures_util::future::join_all;
use serde_json::json;
use sqlx::{Connection, PgConnection};

use super::*;
use crate::service::webhooks::receiver;
use crate::support::client::Answer;

on_both!(
    a_member_has_a_limit_of_its_own_whoever_bids_for_it,
    an_aggregators_standing_and_own_bids_count_together,
    a_receiver_that_hangs_delays_only_its_own_community,
    a_communitys_jobs_fill_only_its_share_and_wait_behind_the_others,
    a_community_that_has_stored_its_share_is_refused_until_it_deletes,
    a_community_can_be_deleted_while_it_is_drafted,
    the_metrics_show_what_an_operator_would_be_woken_for,
);

#[track_caller]
fn assert_names(answer: Answer, status: u16, setting: &str) {
    assert!(answer.is(status)["detail"].as_str().unwrap().contains(setting), "{answer:?}");
}

fn batteries(owner: &str, ids: std::ops::Range<usize>) -> Value {
    let storage = json!({"energy": 6, "charge": 2, "discharge": 2});
    ids.map(|id| json!({"id": format!("{owner}-{id}"), "owner": owner, "storage": storage}))
        .collect()
}

fn of_homes(homes: usize, period_minutes: u64) -> Value {
    let members = Value::from_iter((0..homes).map(|home| json!({"id": format!("home-{home}")})));
    json!({"time_zone": "UTC", "period_minutes": period_minutes, "tariff": {"buy": BUY, "sell": SELL}, "members": members})
}

async fn a_member_has_a_limit_of_its_own_whoever_bids_for_it(database: Database) {
    let (_server, operator) = database.serve_with(&["--max-member-devices", "1"]);
    let street = Street::in_february(&database, &operator, &document()).await;
    let (ash, standing) = (street.key("member", Some("ash")).await, street.at("bids"));
    let own = format!("{}/bids", path_of("markets", &street.market_on("2027-02-01").await));
    assert_names(ash.post(&standing, &batteries("ash", 0..3000)).await, 422, "`max_member_bids`");
    // With its roof, that makes 250.
    ash.post(&standing, &batteries("ash", 0..200)).await.is(201);
    ash.post(&own, &batteries("ash", 200..249)).await.is(201);
    for (client, path) in [(&ash, &standing), (&operator, &own)] {
        assert_names(
            client.post(path, &batteries("ash", 249..250)).await,
            422,
            "`max_member_bids`",
        );
    }
    ash.post(&standing, &batteries("ash", 0..200)).await.is(200);
    // At its limit, it can still opt a standing bid out of one market.
    for status in [201, 200] {
        ash.put(&format!("{own}/ash-0"), &json!({})).await.is(status);
    }
    assert_names(ash.post(&own, &batteries("ash", 249..250)).await, 422, "`max_member_bids`");
    operator.post(&own, &batteries("birch", 0..1)).await.is(201);
    let battery = json!({"storage": {"energy": 6, "charge": 2, "discharge": 2}});
    ash.put(&street.at("members/ash/devices/first"), &battery).await.is(201);
    assert_names(
        ash.put(&street.at("members/ash/devices/second"), &battery).await,
        422,
        "`max_member_devices`",
    );
}

async fn an_aggregators_standing_and_own_bids_count_together(database: Database) {
    let (_server, operator) = database.serve_with(&["--max-bids", "20"]);
    let street = Street::in_february(&database, &operator, &document()).await;
    let (acme, standing) = (street.key("aggregator", Some("acme")).await, street.at("bids"));
    let own = format!("{}/bids", path_of("markets", &street.market_on("2027-02-01").await));
    // Its two members have a bid each, and its half of the market is ten.
    acme.post(&standing, &batteries("ash", 0..4)).await.is(201);
    acme.post(&own, &batteries("birch", 0..4)).await.is(201);
    for path in [&standing, &own] {
        assert_names(acme.post(path, &batteries("birch", 4..5)).await, 422, "`max_owner_percent`");
    }
    acme.post(&own, &batteries("birch", 0..4)).await.is(200);
    let cedar = street.key("member", Some("cedar")).await;
    cedar.post(&standing, &batteries("cedar", 0..1)).await.is(201);
}

async fn a_receiver_that_hangs_delays_only_its_own_community(database: Database) {
    let (host, mut calls) = receiver().await;
    let (_server, operator) = database.serve_with(&["--webhook-hosts", &host]);
    let subscription =
        |path| json!({"url": format!("http://{host}/{path}"), "events": ["market.cleared"]});
    let noisy = Street::in_february(&database, &operator, &document()).await;
    for _ in 0..4 {
        let key = noisy.key("operator", None).await;
        for _ in 0..10 {
            key.post(&noisy.at("webhooks"), &subscription("hangs")).await.is(201);
        }
    }
    let mut later = document();
    later["markets"]["gate_minutes"] = json!(660);
    let quiet = Street::in_february(&database, &operator, &later).await;
    operator.post(&quiet.at("webhooks"), &subscription("answers")).await.is(201);
    database.set_clock(seconds("2027-01-31T12:00+01:00")).await;
    let mut unanswered = Vec::new();
    while unanswered.len() < 8 {
        unanswered.push(calls.recv().await.unwrap());
    }
    database.set_clock(seconds("2027-01-31T13:00+01:00")).await;
    while unanswered.last().unwrap().path != "/answers" {
        unanswered.push(calls.recv().await.unwrap());
    }
    assert!(unanswered.len() <= 17, "a share is 16, and {} were called", unanswered.len());
    drop(unanswered);
    let answer_all = async { while calls.recv().await.is_some() {} };
    let delivered = until("every delivery", async || {
        database.sql("SELECT tries FROM deliveries").await.is_empty()
    });
    tokio::select! {
        () = answer_all => unreachable!(),
        () = delivered => {}
    }
}

async fn a_communitys_jobs_fill_only_its_share_and_wait_behind_the_others(database: Database) {
    let (_server, operator) =
        database.serve_with(&["--workers", "0", "--max-community-jobs", "12"]);
    let [noisy, quiet] = [(); 2].map(|()| of_homes(2, 60));
    let noisy = Street::start(&database, &operator, "2027-02-01T00:00Z", &noisy).await;
    let quiet = Street::start(&database, &operator, "2027-02-01T00:00Z", &quiet).await;
    let draft = async |street: &Street| {
        operator.post(&street.at("statements"), &json!({"month": "2027-01"})).await
    };
    let mut jobs = Vec::new();
    for _ in 0..12 {
        jobs.push(path_of("jobs", &draft(&noisy).await.is(202)));
    }
    assert_names(draft(&noisy).await, 429, "`max_community_jobs`");
    let other = path_of("jobs", &draft(&quiet).await.is(202));
    let _worker = database.work(&["--workers", "1"]);
    let start =
        async |job: &str| operator.ended(job).await["started_at"].as_str().unwrap().to_owned();
    assert!(start(&other).await < start(&jobs[9]).await);
    draft(&noisy).await.is(202);
}

async fn a_community_that_has_stored_its_share_is_refused_until_it_deletes(database: Database) {
    let (_server, operator) = database.serve_with(&["--max-community-megabytes", "1"]);
    let noisy = Street::start(&database, &operator, "2027-02-01T00:00Z", &of_homes(1, 60)).await;
    let quiet = Street::start(&database, &operator, "2027-02-01T00:00Z", &of_homes(1, 60)).await;
    // 50,000 readings of twelve bytes each.
    let row = |hour: i64| {
        format!("{},0.123456789\n", Timestamp::from_second(3600 * (400_000 + hour)).unwrap())
    };
    let sheet = format!("time,home-0\n{}", String::from_iter((0..50_000).map(row)));
    let upload = async |street: &Street| {
        operator.upload(&street.at("readings"), "text/csv", sheet.clone()).await
    };
    upload(&noisy).await.is(201);
    assert_names(upload(&noisy).await, 409, "`max_community_megabytes`");
    let report = |minute: i64| json!({"member": "home-0", "power": -1, "time": Timestamp::from_second(seconds("2027-02-01T00:00Z") - 60 * minute).unwrap()});
    let reports = Value::from_iter((0..5000).map(report));
    assert_names(
        operator.post(&noisy.at("telemetry"), &reports).await,
        409,
        "`max_community_megabytes`",
    );
    upload(&quiet).await.is(201);
    operator.delete(&noisy.at("uploads/1")).await.is(204);
    upload(&noisy).await.is(201);
}

async fn a_community_can_be_deleted_while_it_is_drafted(database: Database) {
    let ((_server, operator), order) = (database.serve(), json!({"month": "2027-01"}));
    for _ in 0..20 {
        let street =
            Street::start(&database, &operator, "2027-02-01T00:00Z", &of_homes(2, 60)).await;
        let (statements, check) = (street.at("statements"), street.at("checks?month=2027-01"));
        let drafts = join_all((0..6).map(|_| operator.post(&statements, &order)));
        let delete = async { (operator.get(&check).await, operator.delete(&street.path).await).1 };
        let (drafts, deleted) = tokio::join!(drafts, delete);
        deleted.is(204);
        assert!(drafts.iter().all(|draft| [202, 404].contains(&draft.status)), "{drafts:?}");
    }
    assert_eq!(database.sql("SELECT COUNT(*) FROM job_records").await, [0]);
}

async fn the_metrics_show_what_an_operator_would_be_woken_for(database: Database) {
    let (host, _calls) = receiver().await;
    let (_server, operator) = database.serve_with(&["--workers", "0", "--webhook-hosts", &host]);
    let gauge = async |name: &str| {
        let text = operator.get("/metrics").await.text;
        text.lines()
            .find_map(|line| line.strip_prefix(&format!("gridclear_{name} "))?.parse::<i64>().ok())
    };
    let mut document = document();
    document["markets"]["replan_minutes"] = json!(15);
    document["markets"]["bill_by"] = json!("meters");
    document["tariff"]["buy"] = json!({"series": "missing"});
    document["members"][0]["devices"] =
        json!([{"id": "battery", "storage": {"energy": 6, "charge": 2, "discharge": 2}}]);
    let street = Street::start(&database, &operator, "2027-01-31T09:00+01:00", &document).await;
    let subscription = json!({"url": format!("http://{host}/hook"), "events": ["market.failed"]});
    operator.post(&street.at("webhooks"), &subscription).await.is(201);
    let names = [
        "late_gate_seconds",
        "failed_markets",
        "stale_plans",
        "oldest_queued_job_seconds",
        "undelivered_webhooks",
    ];
    assert_eq!(join_all(names.map(&gauge)).await, [Some(0); 5]);

    operator.post(&street.at("statements"), &json!({"month": "2027-01"})).await.is(202);
    database.sql("UPDATE job_records SET created_at = '2020-01-01T00:00:00.000Z'").await;
    database.set_clock(seconds("2027-01-31T12:07+01:00")).await;
    assert_eq!([gauge(names[0]).await, gauge(names[2]).await], [Some(420), Some(1)]);
    assert!(gauge(names[3]).await > Some(86_400 * 365));
    let _worker = database.work(&[]);
    let expected = [0, 1, 0, 1].map(Some);
    until("the failure", async || {
        join_all([0, 1, 3, 4].map(|index| gauge(names[index]))).await == expected
    })
    .await;

    let rules = crate::support::text(crate::support::project("config/alerts.yml"));
    for name in rules.split("gridclear_").skip(1) {
        let name =
            name.split(|letter: char| !letter.is_alphabetic() && letter != '_').next().unwrap();
        assert!(gauge(name).await.is_some(), "the alert rules name {name}");
    }
}

/// A lock on its market stands in for a clearing that takes very long.
#[tokio::test(flavor = "multi_thread")]
async fn a_gate_is_not_behind_another_communitys_long_clearing() {
    let database = Database::postgres();
    let (_server, operator) = database.serve_with(&["--workers", "1"]);
    let slow = Street::in_february(&database, &operator, &document()).await;
    let mut later = document();
    later["markets"]["gate_minutes"] = json!(660);
    let quick = Street::in_february(&database, &operator, &later).await;
    let mut holder = PgConnection::connect(&database.url).await.unwrap();
    let mut held = holder.begin().await.unwrap();
    let market = slow.market_on("2027-02-01").await;
    let lock = sqlx::query("SELECT 1 FROM markets WHERE id = $1 FOR UPDATE");
    lock.bind(market["id"].as_str()).execute(&mut *held).await.unwrap();
    database.set_clock(seconds("2027-01-31T12:00+01:00")).await;
    database.until_blocked(1).await;
    quick.run_until("2027-01-31T13:00+01:00").await;
    assert_eq!(quick.market_on("2027-02-01").await["stage"], "settled");
    held.rollback().await.unwrap();
    slow.run_until("2027-01-31T13:00+01:00").await;
    assert_eq!(slow.market_on("2027-02-01").await["stage"], "settled");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_idle_worker_listens_and_has_no_engine_until_there_is_work() {
    let database = Database::postgres();
    let (_server, operator) = database.serve();
    database.until_any("SELECT 1::bigint FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'").await;
    let engines = "SELECT COUNT(DISTINCT worker_type) FROM apalis.workers";
    assert_eq!(database.sql(engines).await, [0]);
    let market = operator.cleared(&crate::service::five_bus()).await;
    operator.result(&operator.settle(&market, &json!({"rule": "lmp"})).await).await;
    assert_eq!(database.sql(engines).await, [1]);
}

/// The members' periods alone would take 357 MB for each of the two requests.
#[cfg(target_os = "linux")]
#[tokio::test(flavor = "multi_thread")]
async fn checks_do_not_hold_every_members_periods() {
    let database = Database::sqlite();
    let (server, operator) = database.serve();
    let street = Street::start(&database, &operator, "2027-02-01T00:00Z", &of_homes(1000, 1)).await;
    let sheet = "time,home-0\n2027-01-01 00:00,0.01\n2027-01-01 00:01,0.01";
    operator.upload(&street.at("readings"), "text/csv", sheet).await.is(201);
    let path = street.at("checks?month=2027-01");
    for answer in join_all((0..2).map(|_| operator.get(&path))).await {
        assert_eq!(answer.is(200)["checks"].as_array().unwrap().len(), 1000);
    }
    let status = crate::support::text(format!("/proc/{}/status", server.id()));
    let kibibytes = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap();
    assert!(kibibytes.parse::<u64>().unwrap() < 400_000, "{kibibytes} kB");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_tariff_of_very_many_windows_is_refused_by_name() {
    let (database, mut document) = (Database::sqlite(), document());
    let (_server, operator) = database.serve();
    document["tariff"]["changes"] =
        json!([{"from": "2027-03-01", "buy": vec![json!({"price": 0.3}); 100_000]}]);
    let refusal = operator.post("/v1/communities", &document).await;
    assert_eq!(refusal.refused_fields(), ["tariff.changes[0].buy"]);
    assert_names(refusal, 422, "`max_tariff_entries`");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_bill_shows_its_progress_and_a_workbook_keeps_its_tag() {
    let (database, mut document) = (Database::sqlite(), of_homes(30, 60));
    let (_server, operator) = database.serve();
    document["tariff"]["peak_price"] = json!(5);
    let street = Street::start(&database, &operator, "2027-02-01T00:00Z", &document).await;
    let meters = Vec::from_iter((0..30).map(|home| format!("home-{home}")));
    let meters = Vec::from_iter(meters.iter().map(String::as_str));
    street
        .upload_hours("readings", ("2027-01-01T00:00Z", 31), &meters, |t, home| stray(t, home, 1.0))
        .await;
    let endless = json!({"month": "2027-01", "max_error": 1e-9});
    let job = path_of("jobs", &operator.post(&street.at("statements"), &endless).await.is(202));
    let running =
        operator.event(&job, |job| job["progress"]["fraction_done"].as_f64() > Some(0.0)).await;
    assert!(running["progress"]["fraction_done"].as_f64() < Some(1.0));
    operator.act(&job, "cancel").await.is(200);

    street.draft_with(&json!({"month": "2027-01", "rule": "pro_rata"})).await;
    let tag = async || {
        operator.get(&street.at("statements/2027-01/statement.xlsx")).await.headers["etag"].clone()
    };
    let (first, then) = (tag().await, Timestamp::now().as_second());
    until("the next second", async || Timestamp::now().as_second() > then).await;
    assert_eq!(tag().await, first);
}
