//! A database that the release wrote opens whole, and its unfinished work is finished.

use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use super::{assert_unchanged, changes, changes_of_result, lines, pinned};
use crate::support::client::{Answer, Client, path_of};
use crate::support::server::Database;
use crate::support::text;

async fn restored(name: &str) -> Database {
    let database = if name == "sqlite" {
        let database = Database::sqlite();
        std::fs::copy(pinned("sqlite.db"), &database.url["sqlite:".len()..]).unwrap();
        database
    } else {
        let database = Database::postgres();
        let mut connection = PgConnection::connect(&database.url).await.unwrap();
        let dump = sqlx::raw_sql(AssertSqlSafe(text(pinned("postgres.sql"))));
        dump.execute(&mut connection).await.unwrap();
        database
    };
    // A receipt is forgotten after a week, and the fixture is older.
    database.sql("UPDATE receipts SET created_at = '9999'").await;
    database
}

async fn ask_again(client: &Client, line: &Value) -> Vec<String> {
    let text = |name: &str| line[name].as_str();
    let path = text("path").unwrap();
    let mut request =
        client.with_key(text("key")).request(text("method").unwrap().parse().unwrap(), path);
    if let Some((body, once)) = text("body").zip(text("once")) {
        request = request.header("idempotency-key", once).body(body.to_owned());
    }
    let Answer { status, text, .. } = Answer::of(request).await;
    assert_eq!(status, line["status"], "{path}: {text}");
    let mut released = line["answer"].clone();
    released.as_object_mut().map(|problem| problem.remove("detail"));
    changes(&released, &serde_json::from_str(&text).unwrap_or(text.into()), 0.0, path)
}

async fn it_opens_whole(name: &str) {
    let database = restored(name).await;
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    let (asked, mut changed) = (lines(&format!("{name}.answers.jsonl")), Vec::new());
    assert!(asked.len() > 80);
    for line in &asked {
        changed.extend(ask_again(&operator, line).await);
    }
    assert_unchanged(&changed);

    let dated =
        operator.get("/v1/markets?from=2027-01-15T06:00:00Z&to=2027-01-15T06:00:01Z").await.is(200);
    assert_eq!(dated["items"][0]["units"]["power"], "kWh");
    database.until_logged("so it is open again").await;

    let _worker = database.work(&[]);
    for job in lines(&format!("{name}.finished.jsonl")) {
        let path = path_of("jobs", &job);
        assert_unchanged(&changes_of_result(&job["result"], &operator.result(&path).await, &path));
    }
    assert!(database.log().contains("from_checkpoint=true"));
}

#[tokio::test(flavor = "multi_thread")]
async fn its_sqlite_file_opens_whole() {
    it_opens_whole("sqlite").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn its_postgres_dump_opens_whole() {
    it_opens_whole("postgres").await;
}
