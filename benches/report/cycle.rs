//! Communities' markets that run by themselves, on a Postgres that syncs every commit, and on SQLite.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use sqlx::{Connection, PgConnection, SqliteConnection};

use crate::cluster::Cluster;
use crate::harness::{Build, Client};
use crate::inputs::{Input, heading, medians};

pub const PARTS: [(&str, fn()); 2] = [("gates", gates), ("year", year)];

/// An hour before the gate of the first of February 2027, in UTC.
pub const START: i64 = 1_801_393_200;
const DAY: i64 = 86_400;

pub static CLUSTER: LazyLock<Cluster> = LazyLock::new(|| Cluster::create().start(&[]));

pub fn set_clock(database: &str, time: i64) {
    let statement = "INSERT INTO market_clock VALUES ($1)";
    let set = async {
        if database.starts_with("sqlite:") {
            sqlx::query(statement)
                .bind(time)
                .execute(&mut SqliteConnection::connect(database).await?)
                .await?;
        } else {
            sqlx::query(statement)
                .bind(time)
                .execute(&mut PgConnection::connect(database).await?)
                .await?;
        }
        Ok::<_, sqlx::Error>(())
    };
    tokio::runtime::Runtime::new().expect("a runtime").block_on(set).expect("a clock");
}

pub fn on_both(run: impl Fn(&str, &str)) {
    let folder = tempfile::tempdir().expect("a folder");
    run("Postgres", &CLUSTER.database());
    run("SQLite", &format!("sqlite:{}", folder.path().join("bench.db").display()));
}

/// The id of a community with the homes of `gridclear generate`, and their bids as standing ones.
pub fn community(client: &mut Client, homes: u32, seed: u32) -> String {
    let mut bids =
        Input::generated_by(&format!("--homes={homes} --seed={seed}")).document["bids"].take();
    let bids = &mut bids.as_array_mut().expect("bids")[1..];
    let members = Vec::from_iter(
        (1..=homes).map(|home| json!({"id": format!("home-{home}"), "bus": "street"})),
    );
    // The generated day starts at six, so here its evening is at ten.
    let buy = json!([{"price": 0.18}, {"price": 0.28, "from": "01:00", "to": "16:00"}, {"price": 0.52, "from": "10:00", "to": "15:00"}]);
    let document = json!({
        "time_zone": "UTC", "period_minutes": 30, "tariff": {"buy": buy, "sell": 0.04}, "members": members,
        "connection": {"bus": "street", "export_limit": homes}, "markets": {"price_cap": 1},
    });
    let path = client.make("communities", "communities", &document);
    client.send("POST", &format!("{path}/bids"), &json!(bids).to_string());
    path["communities/".len()..].into()
}

pub fn wait_for(client: &mut Client, path: &str, holds: impl Fn(&Value) -> bool) {
    while !holds(&client.json("GET", path, "")) {
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn gates() {
    heading(&["From the gate to the last schedule, with two workers", "Database", "Time"]);
    for (count, homes) in [(1, 1000), (100, 50)] {
        on_both(|name, database| {
            let server = Build::THIS.server(database, "--workers 0");
            let _workers = [0, 1].map(|_| Build::THIS.start(database, "worker"));
            let client = &mut server.connect();
            set_clock(database, START);
            let ids = Vec::from_iter((0..count).map(|seed| community(client, homes, seed)));
            let started = Instant::now();
            set_clock(database, START + 3600);
            for id in &ids {
                wait_for(client, &format!("markets?community_id={id}&status=cleared"), |page| {
                    page["items"] != json!([])
                });
            }
            let last = client.json("GET", &format!("communities/{}/schedules", ids[0]), "");
            assert_eq!(
                last["markets"][0]["members"].as_array().map(Vec::len),
                Some(homes as usize)
            );
            println!(
                "| {count} of {homes} homes | {name} | {:.1} s |",
                started.elapsed().as_secs_f64()
            );
        });
    }
}

/// A database with a year behind it, and one that is new, take turns.
fn year() {
    heading(&["Request", "Database", "On the first day", "After a year", "Ratio"]);
    on_both(|name, database| {
        let folder = tempfile::tempdir().expect("a folder");
        let other = if name == "SQLite" {
            format!("sqlite:{}", folder.path().join("new.db").display())
        } else {
            CLUSTER.database()
        };
        let mut sides = [(&*other, 0), (database, 365)].map(|(database, days)| {
            let server = Build::THIS.server(database, "");
            let mut client = server.connect();
            set_clock(database, START);
            let id = community(&mut client, 6, 0);
            set_clock(database, START + 3600 + days * DAY);
            let today =
                jiff::Timestamp::from_second(START + (days + 1) * DAY).expect("a time").to_string();
            let list = format!("markets?community_id={id}&from={}", &today[..10]);
            wait_for(&mut client, &list, |page| page["items"][1]["stage"] == "settled");
            let items = client.json("GET", &list, "")["items"].take();
            let text =
                |index: usize, field: &str| items[index][field].as_str().expect("an id").to_owned();
            let bid =
                json!({"owner": "home-1", "buy": [{"quantity": 1, "price": 0.3}]}).to_string();
            let requests = [
                ("List today's markets", "GET", list.clone(), String::new()),
                (
                    "Read the schedules",
                    "GET",
                    format!("communities/{id}/schedules?from={}", &today[..10]),
                    String::new(),
                ),
                (
                    "Read the clearing",
                    "GET",
                    format!("markets/{}/clearing", text(1, "id")),
                    String::new(),
                ),
                (
                    "List its jobs",
                    "GET",
                    format!("jobs?market_id={}", text(1, "id")),
                    String::new(),
                ),
                (
                    "See who has not bid",
                    "GET",
                    format!("markets/{}/absent", text(0, "id")),
                    String::new(),
                ),
                (
                    "Place a bid",
                    "PUT",
                    format!("markets/{}/bids/heater", text(0, "id")),
                    bid.clone(),
                ),
                ("Place a standing bid", "PUT", format!("communities/{id}/bids/sauna"), bid),
            ];
            (server, client, requests)
        });
        for index in 0..sides[0].2.len() {
            let mut time = |side: usize| {
                let (_, client, requests) = &mut sides[side];
                let (started, (_, method, path, body)) = (Instant::now(), &requests[index]);
                client.send(method, path, body);
                1e3 * started.elapsed().as_secs_f64()
            };
            let turns = Vec::from_iter((0..201).map(|_| [time(0), time(1)]));
            let [first, last] = medians(&turns);
            println!(
                "| {} | {name} | {first:.2} ms | {last:.2} ms | {:.2} |",
                sides[0].2[index].0,
                last / first
            );
        }
    });
}
