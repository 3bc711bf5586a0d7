//! One fault at a time, in the middle of a job.

use std::sync::LazyLock;

use gridclear::{Method, Rule};
use serde_json::{Value, json};

use super::{endless, five_bus, mesh, timeless};
use crate::support::client::Client;
use crate::support::cluster::Cluster;
use crate::support::server::{Database, Process, until};
use crate::support::{request, settle};

on_both!(
    a_job_goes_on_from_its_checkpoint_after_a_stop_and_a_kill,
    workers_share_a_job_and_the_loss_of_one_changes_nothing,
    a_job_that_keeps_killing_workers_fails_alone,
    a_cancellation_on_one_server_stops_every_worker,
);

/// Several heartbeats' worth on one thread.
const EVALUATIONS: u64 = 6_000_000;
const ONE_THREAD: &[&str] = &["--threads", "1"];

static UNBROKEN: LazyLock<Value> = LazyLock::new(|| {
    let mut request = request(Rule::Shapley, Method::Join);
    (request.sampling.tolerance, request.sampling.max_evaluations) = (0.0, Some(EVALUATIONS));
    timeless(serde_json::to_value(settle(&mesh(), &request)).unwrap())
});

/// A server without workers, and a job that waits for one.
async fn queued(database: &Database) -> (Process, Client, String) {
    let (server, operator) = database.serve_with(&["--workers", "0"]);
    let request = json!({"rule": "shapley", "tolerance": 0, "max_evaluations": EVALUATIONS});
    let job = operator.settle(&operator.cleared(&mesh()).await, &request).await;
    (server, operator, job)
}

async fn a_job_goes_on_from_its_checkpoint_after_a_stop_and_a_kill(database: Database) {
    let (_server, operator, job) = queued(&database).await;
    let stopped = database.work(ONE_THREAD);
    operator.progress(&job).await;
    stopped.stop();
    assert_eq!(operator.get(&job).await.is(200)["status"], "queued");

    let killed = database.work(ONE_THREAD);
    database.until_logged("attempt=2 from_checkpoint=true").await;
    drop(killed);

    let _worker = database.work(&[]);
    assert_eq!(timeless(operator.result(&job).await), *UNBROKEN);
    assert!(database.log().contains("attempt=3 from_checkpoint=true"));
}

async fn workers_share_a_job_and_the_loss_of_one_changes_nothing(database: Database) {
    let (_server, operator, job) = queued(&database).await;
    let _lead = database.work(ONE_THREAD);
    operator.progress(&job).await;
    let (_helper, killed) = (database.work(ONE_THREAD), database.work(ONE_THREAD));
    operator
        .event(&job, |job| job["progress"]["evaluations"].as_u64() > Some(EVALUATIONS / 2))
        .await;
    drop(killed);
    assert_eq!(timeless(operator.result(&job).await), *UNBROKEN);
    database.until_logged("helped").await;
}

async fn a_job_that_keeps_killing_workers_fails_alone(database: Database) {
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    // Far too hard to reach a checkpoint, which would clear the count.
    let job = operator.settle(&operator.cleared(&mesh()).await, &json!({"rule": "gnk"})).await;
    database.sql("UPDATE job_records SET crashes = 9").await;
    let killed = database.work(ONE_THREAD);
    database.until_logged("attempt=1 ").await;
    drop(killed);
    let _worker = database.work(&[]);
    let job = operator.ended(&job).await;
    assert_eq!((&job["status"], &job["error"]["code"]), (&json!("failed"), &json!("crashed")));
    let next = operator.settle(&operator.cleared(&five_bus()).await, &json!({"rule": "vcg"})).await;
    operator.result(&next).await;
}

async fn a_cancellation_on_one_server_stops_every_worker(database: Database) {
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    let _workers = [database.work(ONE_THREAD), database.work(ONE_THREAD)];
    let job = operator.settle(&operator.cleared(&mesh()).await, &endless()).await;
    database.until_any("SELECT number FROM job_rounds").await;
    let (_other, elsewhere) = database.serve_with(&["--workers", "0"]);
    elsewhere.act(&job, "cancel").await.is(200);
    database.until_logged("cancelled or taken over").await;
    database.until_logged("helped").await;
}

/// Not on SQLite, where a process that freezes while it writes stops all the others.
#[tokio::test(flavor = "multi_thread")]
async fn a_worker_that_wakes_after_a_takeover_writes_nothing() {
    let database = Database::postgres();
    let (_server, operator, job) = queued(&database).await;
    let [early, late] = [1, 2].map(|attempt| {
        let (database, text) = (&database, format!("attempt={attempt} "));
        async move {
            let worker = database.work(ONE_THREAD);
            database.until_logged(&text).await;
            worker.signal("STOP");
            worker
        }
    });
    let (early, late) = (early.await, late.await);
    let _worker = database.work(ONE_THREAD);
    database.until_logged("attempt=3 ").await;
    early.signal("CONT");
    early.stop();
    let ended = operator.ended(&job).await;
    late.signal("CONT");
    late.stop();
    assert_eq!(operator.get(&job).await.is(200), ended);
    assert_eq!(timeless(ended["result"].clone()), *UNBROKEN);
    assert_eq!(database.sql("SELECT attempt FROM job_records").await, [3]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_outlives_a_crash_of_postgres_which_readiness_shows() {
    let cluster = Cluster::create().start(&["fsync=off"]);
    let database = Database::at(cluster.database());
    let (_server, operator, job) = queued(&database).await;
    let _worker = database.work(ONE_THREAD);
    database.until_any("SELECT 1::bigint FROM job_checkpoints").await;
    cluster.crash();
    assert_eq!(operator.get("/readyz").await.is(503)["type"], "urn:gridclear:problem:unavailable");
    operator.get("/healthz").await.is(200);
    cluster.restart();
    until("ready", async || operator.get("/readyz").await.status == 200).await;
    assert_eq!(timeless(operator.result(&job).await), *UNBROKEN);
    assert_eq!(database.log().matches("from_checkpoint=false").count(), 1);
}
