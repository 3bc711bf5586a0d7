//! The service behind PgBouncer in transaction mode, with its default settings.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use futures_util::future::join_all;
use serde_json::json;
use sqlx::{Connection, Row};

use super::five_bus;
use crate::support::cluster::Cluster;
use crate::support::server::Database;

struct Pooler(Child);

impl Drop for Pooler {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Its clients share three sessions, each in turn. Returns its URL too.
fn pooler(cluster: &Cluster) -> (Pooler, String) {
    let host = cluster.folder.display();
    let settings = format!(
        "[databases]\n* = host={host} port=5432 user=gridclear\n[pgbouncer]\nunix_socket_dir = {host}\nlisten_port = 6432\n\
         auth_type = any\npool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n"
    );
    std::fs::write(cluster.folder.join("pgbouncer.ini"), settings).unwrap();
    let mut pooler = Pooler(
        cluster.command("pgbouncer").arg("pgbouncer.ini").stderr(Stdio::piped()).spawn().unwrap(),
    );
    let mut log = BufReader::new(pooler.0.stderr.take().unwrap()).lines().map_while(Result::ok);
    assert!(log.any(|line| line.contains("process up")));
    std::thread::spawn(move || log.count());
    (pooler, format!("postgres://gridclear@localhost:6432/postgres?host={host}"))
}

#[tokio::test(flavor = "multi_thread")]
async fn the_main_job_runs_through_it_and_leaves_nothing_in_its_sessions() {
    let cluster = Cluster::create().start(&["fsync=off"]);
    let (_pooler, url) = pooler(&cluster);
    let database = Database::at(url);
    let servers = std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| database.serve())).map(|it| it.join().unwrap())
    });
    let (_late, operator) = database.serve();
    let market = operator.open(&five_bus()).await;
    let (paths, bid) =
        (Vec::from_iter((0..60).map(|i| format!("{market}/bids/b{i}"))), json!({"bus": "1"}));
    let placing = paths.iter().enumerate().map(|(i, path)| servers[i % 2].1.put(path, &bid));
    join_all(placing).await.iter().for_each(|answer| _ = answer.is(201));
    assert_eq!(operator.act(&market, "clear").await.is(200)["bids"].as_array().unwrap().len(), 65);
    for rule in ["lmp", "vcg", "shapley"] {
        operator.result(&operator.settle(&market, &json!({"rule": rule})).await).await;
    }
    operator.get("/readyz").await.is(200);
    let log = database.log();
    assert!(!log.contains("lost the queue") && !log.contains("ERROR"), "{log}");

    let options =
        database.url.parse::<sqlx::postgres::PgConnectOptions>().unwrap().extra_float_digits(None);
    let mut neighbour = sqlx::PgConnection::connect_with(&options).await.unwrap();
    let left = "SELECT (SELECT COUNT(*) FROM pg_settings WHERE source = 'session' AND name NOT IN ('application_name', 'DateStyle', 'TimeZone', 'client_encoding'))
        + (SELECT COUNT(*) FROM pg_locks WHERE locktype = 'advisory') + (SELECT COUNT(*) FROM pg_prepared_statements)";
    for _ in 0..12 {
        assert_eq!(
            sqlx::raw_sql(left).fetch_one(&mut neighbour).await.unwrap().get::<i64, _>(0),
            0
        );
    }
}
