//! Databases and networks as they are really set up.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use futures_util::future::join_all;
use serde_json::json;
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::net::{TcpListener, UnixStream};
use tokio::sync::watch;

use super::five_bus;
use crate::support::client::Client;
use crate::support::cluster::Cluster;
use crate::support::server::{Database, Process, until};
use crate::support::{binary, outcome, project, text};

on_both!(a_newer_schema_is_named_as_the_cause);

fn run(command: &str, url: &str) -> Result<String, String> {
    outcome(binary().args(command.split(' ')).args(["--database", url]))
}

async fn execute(url: &str, statements: &str) {
    let mut connection = PgConnection::connect(url).await.unwrap();
    sqlx::raw_sql(AssertSqlSafe(statements)).execute(&mut connection).await.unwrap();
}

async fn settle_a_market(operator: &Client) {
    let market = operator.open(&five_bus()).await;
    operator.put(&format!("{market}/bids/more"), &json!({"bus": "1"})).await.is(201);
    operator.act(&market, "clear").await.is(200);
    operator.result(&operator.settle(&market, &json!({"rule": "vcg"})).await).await;
}

#[test]
fn the_build_never_asks_a_database() {
    assert_eq!(option_env!("SQLX_OFFLINE"), Some("true"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_role_that_may_create_nothing_serves_with_the_manuals_grants() {
    let cluster = Cluster::create().start(&["fsync=off"]);
    let owner = cluster.database();
    execute(&owner, "CREATE ROLE service LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC").await;
    let database = Database::at(owner.replace("gridclear@", "service@"));
    assert!(run("keys list", &database.url).unwrap_err().contains("gridclear migrate"));
    assert!(run("migrate", &owner).unwrap().contains("were applied"));
    assert_eq!(run("migrate", &owner).unwrap(), "the schema is up to date\n");
    assert!(run("keys list", &database.url).unwrap_err().contains("grants"));
    let manual = text(project("docs/databases.md"));
    execute(&owner, manual.split("```").find_map(|block| block.strip_prefix("sql")).unwrap()).await;
    let (_server, operator) = database.serve();
    settle_a_market(&operator).await;
    operator.get("/readyz").await.is(200);
    assert!(!database.log().contains("permission denied"));
}

async fn a_newer_schema_is_named_as_the_cause(database: Database) {
    run("migrate", &database.url).unwrap();
    database.sql("UPDATE gridclear_migrations SET version = 9999 WHERE version = 2").await;
    let error = run("keys list", &database.url).unwrap_err();
    assert!(error.contains("a newer version of gridclear") && error.contains("9999"), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_port_is_named_as_the_cause() {
    let (_server, other) = Database::sqlite().serve();
    // A socket that is bound and does not listen refuses, and no other test can take its port.
    let closed = tokio::net::TcpSocket::new_v4().unwrap();
    closed.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let ports = [
        closed.local_addr().unwrap().port().to_string(),
        other.base.rsplit(':').next().unwrap().into(),
    ];
    for port in ports {
        let error =
            run("keys list", &format!("postgres://someone:hush@127.0.0.1:{port}/db")).unwrap_err();
        assert!(
            error.contains(&format!("127.0.0.1, port {port}"))
                && error.contains("listening")
                && !error.contains("hush"),
            "{error}"
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stricter_default_isolation_fails_no_request() {
    let cluster =
        Cluster::create().start(&["fsync=off", "default_transaction_isolation=repeatable read"]);
    let (_server, operator) = Database::at(cluster.database()).serve();
    let bids = operator.open(&json!({})).await + "/bids";
    let bodies = Vec::from_iter((0..80).map(|i| json!([{"id": i}])));
    join_all(bodies.iter().map(|body| operator.post(&bids, body)))
        .await
        .iter()
        .for_each(|answer| _ = answer.is(201));
    settle_a_market(&operator).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_read_only_database_is_unready_and_still_read() {
    let cluster = Cluster::create().start(&["fsync=off"]);
    let database = Database::at(cluster.database());
    let (_server, operator) = database.serve();
    let market = operator.open(&five_bus()).await;
    for (setting, status) in [("on", 503), ("off", 200)] {
        std::fs::write(
            cluster.folder.join("data/postgresql.auto.conf"),
            format!("default_transaction_read_only = {setting}"),
        )
        .unwrap();
        cluster.run("pg_ctl reload -D data");
        until(setting, async || operator.get("/readyz").await.status == status).await;
        operator.get(&market).await.is(200);
        let written =
            operator.put(&format!("{market}/bids/p1"), &json!({"bus": "1"})).await.is(status);
        assert_eq!(written["detail"] == "the database is read-only", setting == "on");
    }
}

/// A limit on the size of files stands in for the end of the disk.
#[tokio::test(flavor = "multi_thread")]
async fn a_full_disk_is_unready() {
    let database = Database::sqlite();
    let plain = database.command(&[]);
    let mut limited = Command::new("sh");
    limited
        .args([
            "-c",
            "trap '' XFSZ; ulimit -f 2048; exec \"$0\" serve --listen 127.0.0.1:0 --log off",
        ])
        .arg(plain.get_program());
    limited.envs(plain.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let server = Process::start(&database, &mut limited, "listening on ");
    let operator = server.client();
    operator.get("/readyz").await.is(200);
    let bids = Vec::from_iter((0..40_000).map(|id| json!({"id": id})));
    for answer in
        [operator.post("/v1/markets", &json!({"bids": bids})).await, operator.get("/readyz").await]
    {
        assert_eq!(answer.is(503)["detail"], "the database's disk is full or failing");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn metrics_are_answered_while_the_database_is_down() {
    let cluster = Cluster::create().start(&["fsync=off"]);
    let (_server, operator) = Database::at(cluster.database()).serve();
    assert!(operator.get("/metrics").await.text.contains("gridclear_database_up 1"));
    cluster.crash();
    let metrics = operator.get("/metrics").await;
    assert!(
        metrics.status == 200
            && metrics.text.contains("gridclear_database_up 0")
            && metrics.text.contains("request_seconds")
    );
}

/// Relays to the cluster's socket. On a signal, the connections that it has go silent and stay open.
async fn firewall(cluster: &Cluster) -> (u16, watch::Sender<()>) {
    let (listener, socket) =
        (TcpListener::bind("127.0.0.1:0").await.unwrap(), cluster.folder.join(".s.PGSQL.5432"));
    let (port, forget) = (listener.local_addr().unwrap().port(), watch::Sender::new(()));
    let signals = forget.clone();
    tokio::spawn(async move {
        while let Ok((mut client, _)) = listener.accept().await {
            let (mut forgotten, mut server) =
                (signals.subscribe(), UnixStream::connect(&socket).await.unwrap());
            tokio::spawn(async move {
                tokio::select! {
                    _ = tokio::io::copy_bidirectional(&mut client, &mut server) => return,
                    _ = forgotten.changed() => drop(server),
                }
                std::future::pending::<()>().await;
            });
        }
    });
    (port, forget)
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bid_is_taken_after_a_firewall_has_dropped_every_connection() {
    let cluster = Cluster::create().start(&["fsync=off"]);
    let (port, forget) = firewall(&cluster).await;
    let database = Database::at(format!("postgres://gridclear@127.0.0.1:{port}/postgres"));
    let (_server, operator) =
        database.serve_with(&["--workers", "0", "--heartbeat-seconds", "600"]);
    let bid = operator.open(&json!({})).await + "/bids/a";
    operator.put(&bid, &json!({})).await.is(201);
    let idle = "SELECT 1::bigint WHERE NOT EXISTS (SELECT FROM pg_stat_activity
        WHERE application_name = 'gridclear' AND state_change > now() - interval '0.5s')";
    database.until_any(idle).await;
    forget.send_replace(());
    operator.put(&bid, &json!({})).await.is(200);
}

#[test]
fn first_starts_on_one_sqlite_file_all_succeed_and_only_its_owner_reads_it() {
    for _ in 0..5 {
        let database = Database::sqlite();
        let _servers = std::thread::scope(|scope| {
            [(); 3].map(|()| scope.spawn(|| database.serve())).map(|it| it.join().unwrap())
        });
        for name in ["test.db", "test.db-wal"] {
            assert_eq!(
                database.folder.path().join(name).metadata().unwrap().permissions().mode() & 0o777,
                0o600
            );
        }
    }
}
