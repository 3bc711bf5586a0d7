//! A database that a release wrote opens whole, and its unfinished work is finished.

use serde_json::{Value, json};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use super::{COMMUNITIES, MARKETS, Release, assert_unchanged, changes, changes_of_result};
use crate::support::client::{Answer, Client, path_of};
use crate::support::server::{Database, until};
use crate::support::{assert_near, text};

async fn restored(release: Release, name: &str) -> Database {
    let database = if name == "sqlite" {
        let database = Database::sqlite();
        std::fs::copy(release.pinned("sqlite.db"), &database.url["sqlite:".len()..]).unwrap();
        database
    } else {
        let database = Database::postgres();
        let mut connection = PgConnection::connect(&database.url).await.unwrap();
        let dump = sqlx::raw_sql(AssertSqlSafe(text(release.pinned("postgres.sql"))));
        dump.execute(&mut connection).await.unwrap();
        database
    };
    // A receipt is forgotten after a week, and the fixture is older.
    database.sql("UPDATE receipts SET created_at = '9999'").await;
    database
}

/// A released export had only the columns that its month needed, so they are known by their headings. The first
/// twenty were in every month, and keep their places too.
fn by_heading(sheet: &str) -> Value {
    let mut reader = csv::Reader::from_reader(sheet.as_bytes());
    let first = Vec::from_iter(reader.headers().unwrap().iter().take(20).map(String::from));
    let rows =
        reader.deserialize::<std::collections::BTreeMap<String, String>>().map(Result::unwrap);
    serde_json::json!({"first": first, "rows": Vec::from_iter(rows), "has_mark": sheet.starts_with('\u{feff}')})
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
    if path.contains("/statements/") && path.contains("payments.csv") {
        return changes(&by_heading(released.as_str().unwrap()), &by_heading(&text), 0.0, path);
    }
    changes(&released, &serde_json::from_str(&text).unwrap_or(text.into()), 0.0, path)
}

async fn assert_same_answers(operator: &Client, asked: &[Value]) {
    let mut changed = Vec::new();
    for line in asked {
        changed.extend(ask_again(operator, line).await);
    }
    assert_unchanged(&changed);
}

async fn assert_same_results(operator: &Client, jobs: &[Value]) {
    assert!(!jobs.is_empty());
    for job in jobs {
        let path = path_of("jobs", job);
        assert_unchanged(&changes_of_result(&job["result"], &operator.result(&path).await, &path));
    }
}

async fn it_opens_whole(name: &str) {
    let database = restored(MARKETS, name).await;
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    let asked = MARKETS.lines(&format!("{name}.answers.jsonl"));
    assert!(asked.len() > 80);
    assert_same_answers(&operator, &asked).await;

    let dated =
        operator.get("/v1/markets?from=2027-01-15T06:00:00Z&to=2027-01-15T06:00:01Z").await.is(200);
    assert_eq!(dated["items"][0]["units"]["power"], "kWh");
    database.until_logged("so it is open again").await;

    let _worker = database.work(&[]);
    assert_same_results(&operator, &MARKETS.lines(&format!("{name}.finished.jsonl"))).await;
    assert!(database.log().contains("from_checkpoint=true"));
}

async fn its_communities_open_whole_and_run_on(name: &str) {
    let database = restored(COMMUNITIES, name).await;
    let (_server, operator) = database.serve_with(&["--workers", "0"]);
    let asked = COMMUNITIES.lines(&format!("{name}.answers.jsonl"));
    assert!(asked.len() > 60);
    assert_same_answers(&operator, &asked).await;

    let _worker = database.work(&[]);
    let mut finished = COMMUNITIES.lines(&format!("{name}.finished.jsonl"));
    // The release's hash left out this community's sharing fee, which is a series.
    finished[0]["result"]["inputs"].as_object_mut().unwrap().remove("hash");
    assert_same_results(&operator, &finished).await;
    let listed = operator.get("/v1/communities").await.is(200);
    let [oak, elm] = [0, 1].map(|index| path_of("communities", &listed["items"][index]));
    operator.act(&format!("{oak}/statements/2027-03"), "finalise").await.is(200);
    // Its uploads are listed, though the release kept only their readings.
    let first = operator.list(&format!("{elm}/readings")).await[0].take();
    let uploads = operator.list(&format!("{elm}/uploads")).await;
    let listed =
        uploads.as_array().unwrap().iter().find(|it| it["upload"] == first["upload"]).unwrap();
    assert_eq!(
        [&listed["received_at"], &listed["holds"]],
        [&first["received_at"], &json!("readings")]
    );
    operator.delete(&format!("{elm}/uploads/{}", first["upload"])).await.is(409);
    // The release paid birch for a wash trade. A correction takes that back, and the final revisions stay.
    let job =
        operator.post(&format!("{elm}/statements"), &json!({"month": "2027-02"})).await.is(202);
    let corrected = operator.result(&path_of("jobs", &job)).await;
    let bills = corrected["payments"].as_array().unwrap();
    assert!(bills.iter().all(|bill| bill["gain"].as_f64().unwrap() >= -1e-6), "{corrected}");
    assert!(bills[1]["adjustment"].as_str().unwrap().parse::<f64>().unwrap() < -1000.0);
    let is_final = |line: &&Value| line["path"].as_str().unwrap().contains("2027-02?revision=");
    let finals = Vec::from_iter(asked.iter().filter(is_final).cloned());
    assert_eq!(finals.len(), 3);
    assert_same_answers(&operator, &finals).await;
    let job =
        operator.post(&format!("{oak}/statements"), &json!({"month": "2027-02"})).await.is(202);
    let kept = operator.result(&path_of("jobs", &job)).await;
    assert_eq!(
        [&kept["rule"], &kept["fill"], &kept["payments"][0]["adjustment"]],
        ["pro_rata", "linear", "0.00"]
    );

    let noon = "2027-03-03T13:00Z".parse::<jiff::Timestamp>().unwrap();
    database.set_clock(noon.as_second()).await;
    let next_day = async || {
        let path = format!("{elm}/schedules?from=2027-03-04&to=2027-03-05");
        operator.get(&path).await.is(200)["markets"][0]["members"][2].clone()
    };
    until("the next market's end", async || next_day().await["amount"].is_string()).await;
    // The battery starts from the level of 5 that was reported, and has no losses.
    let battery = &next_day().await["bids"][0];
    let [power, level] = ["power", "state_of_charge"].map(|it| battery[it][0].as_f64().unwrap());
    assert_near(level + 4.0 * power, 5.0, 1e-9, "its first level");
}

#[tokio::test(flavor = "multi_thread")]
async fn its_sqlite_communities_open_whole_and_run_on() {
    its_communities_open_whole_and_run_on("sqlite").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn its_postgres_communities_open_whole_and_run_on() {
    its_communities_open_whole_and_run_on("postgres").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn its_sqlite_file_opens_whole() {
    it_opens_whole("sqlite").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn its_postgres_dump_opens_whole() {
    it_opens_whole("postgres").await;
}
