//! Many communities on one Postgres, alone and beside a neighbour that takes all that it may, and an idle worker.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::cluster::Cluster;
use crate::cycle::{CLUSTER, START, community, set_clock};
use crate::harness::{Build, Client, Process};
use crate::inputs::heading;

pub const PARTS: [(&str, fn()); 3] = [("beside", beside), ("sheets", sheets), ("idle", idle)];

fn time_of(text: &Value) -> Timestamp {
    text.as_str().and_then(|text| text.parse().ok()).expect("a time")
}

/// A receiver of webhooks. It gives the time of each event and that of its call, and never answers `/hangs`.
fn receiver() -> (String, Receiver<[Timestamp; 2]>) {
    let (listener, (sender, calls)) =
        (TcpListener::bind("127.0.0.1:0").expect("a port"), channel());
    let host = listener.local_addr().expect("an address").to_string();
    std::thread::spawn(move || {
        let mut unanswered = Vec::new();
        for mut stream in listener.incoming().flatten().map(BufReader::new) {
            let mut head = String::new();
            while !head.ends_with("\r\n\r\n")
                && stream.read_line(&mut head).is_ok_and(|read| read > 0)
            {}
            if !head.starts_with("POST /answers") {
                unanswered.push(stream);
                continue;
            }
            let length =
                head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
            let mut body = vec![0; length.expect("a length")];
            stream.read_exact(&mut body).expect("a body");
            let event: Value = serde_json::from_slice(&body).expect("JSON");
            _ = sender.send([time_of(&event["timestamp"]), Timestamp::now()]);
            _ = stream.get_mut().write_all(b"HTTP/1.1 204 No Content\r\nconnection: close\r\n\r\n");
        }
    });
    (host, calls)
}

fn subscribe(client: &mut Client, path: &str, url: String) {
    let subscription = json!({"url": url, "events": ["market.cleared", "market.failed"]});
    client.send("POST", &format!("{path}/webhooks"), &subscription.to_string());
}

fn of_homes(homes: usize, period_minutes: u64) -> Value {
    let members = Value::from_iter(
        (0..homes).map(|home| json!({"id": format!("home-{home}"), "aggregator": "acme"})),
    );
    json!({"time_zone": "UTC", "period_minutes": period_minutes, "tariff": {"buy": 0.3, "sell": 0.04}, "members": members})
}

fn wide_sheet(columns: usize) -> String {
    let header = String::from_iter((0..columns).map(|home| format!(",home-{home}")));
    let row = |minute: usize| format!("\n2027-01-01 00:{minute:02}{}", ",0.5".repeat(columns));
    format!("time{header}{}", String::from_iter((0..24).map(row)))
}

fn with_windows(mut document: Value, count: usize) -> Value {
    document["tariff"]["buy"] = json!(vec![json!({"price": 0.3}); count]);
    document
}

/// Gives the neighbour 3,000 batteries, and webhooks that hang. Returns the requests that it then repeats, each
/// with its method, path and body. It has three communities, and so three shares.
fn neighbour(server: &Process, host: &str) -> Vec<(&'static str, String, String)> {
    let (client, mut document) = (&mut server.connect(), of_homes(12, 15));
    let minutes = client.make("communities", "communities", &of_homes(1500, 1));
    client.send("POST", &format!("{minutes}/readings"), &wide_sheet(2));
    document["markets"] = json!({"price_cap": 1, "price_floor": -1});
    document["tariff"]["sell"] =
        json!([{"price": 0.04}, {"price": -0.1, "from": "10:00", "to": "15:00"}]);
    document["tariff"]["buy"] =
        json!([{"price": 0.3}, {"price": -0.05, "from": "10:00", "to": "15:00"}]);
    let path = client.make("communities", "communities", &document);
    let batteries = |owners: usize| {
        let battery = |id: usize| {
            let storage = json!({"energy": 5.0 + id as f64 / 300.0, "charge": 3, "discharge": 3, "efficiency_in": 0.9});
            json!({"id": format!("battery-{id}"), "owner": format!("home-{}", id % owners), "storage": storage})
        };
        Value::from_iter((0..3000).map(battery)).to_string()
    };
    client.send("POST", &format!("{path}/bids"), &batteries(12));
    // This one clears first, so that its webhooks hang when the others' come.
    let hooked = community(client, 2, 0);
    for _ in 0..20 {
        let key = client.json(
            "POST",
            "keys",
            &json!({"role": "operator", "community_id": hooked}).to_string(),
        );
        let mut subscriber = server.connect();
        subscriber.key = key["key"].as_str().expect("a key").into();
        (0..10).for_each(|_| {
            subscribe(
                &mut subscriber,
                &format!("communities/{hooked}"),
                format!("http://{host}/hangs"),
            )
        });
    }
    let checks = ("GET", format!("{minutes}/checks?month=2027-01"), String::new());
    let others = [
        ("POST", format!("{path}/bids"), batteries(1)),
        ("POST", format!("{path}/statements"), json!({"month": "2027-01"}).to_string()),
        ("POST", format!("{minutes}/readings"), wide_sheet(20_000)),
        ("PUT", minutes.clone(), with_windows(of_homes(1500, 1), 100_000).to_string()),
    ];
    [vec![checks; 6], others.into()].concat()
}

fn beside() {
    heading(&[
        "Communities of 50 homes",
        "Neighbour",
        "Gate to schedule, median",
        "Last",
        "Slowest webhook",
        "The server's memory",
        "A worker's memory",
    ]);
    for (count, has_neighbour) in [(20, false), (200, false), (200, true)] {
        let (database, (host, calls)) = (CLUSTER.database(), receiver());
        let server = Build::THIS.server(&database, &format!("--workers 0 --webhook-hosts {host}"));
        let workers =
            [0, 1].map(|_| Build::THIS.start(&database, &format!("worker --webhook-hosts {host}")));
        let client = &mut server.connect();
        set_clock(&database, START);
        let requests = if has_neighbour { neighbour(&server, &host) } else { Vec::new() };
        for seed in 0..count {
            let path = format!("communities/{}", community(client, 50, seed));
            subscribe(client, &path, format!("http://{host}/answers"));
        }
        let is_over = &AtomicBool::new(false);
        std::thread::scope(|scope| {
            for (method, path, body) in &requests {
                let mut client = server.connect();
                scope.spawn(move || {
                    while !is_over.load(Ordering::Relaxed) {
                        client.try_send(method, path, body);
                        std::thread::sleep(Duration::from_millis(100));
                    }
                });
            }
            std::thread::sleep(Duration::from_secs(2));
            let gate = Timestamp::now();
            set_clock(&database, START + 3600);
            let calls = Vec::from_iter(calls.iter().take(count as usize));
            is_over.store(true, Ordering::Relaxed);
            let mut waits = Vec::from_iter(
                calls.iter().map(|[event, _]| event.duration_since(gate).as_secs_f64()),
            );
            waits.sort_by(f64::total_cmp);
            let slowest = calls
                .iter()
                .map(|[event, call]| call.duration_since(*event).as_secs_f64())
                .fold(0.0, f64::max);
            println!(
                "| {count} | {} | {:.1} s | {:.1} s | {slowest:.2} s | {:.0} MB | {:.0} MB |",
                if has_neighbour { "yes" } else { "no" },
                waits[waits.len() / 2],
                waits[waits.len() - 1],
                server.peak_megabytes(),
                workers.iter().map(Process::peak_megabytes).fold(0.0, f64::max),
            );
        });
    }
}

fn sheets() {
    heading(&["Request", "At 2,000", "At 20,000", "Ratio"]);
    let server = Build::THIS.server(&CLUSTER.database(), "--max-tariff-entries 20000");
    let client = &mut server.connect();
    type Request = fn(usize) -> (Value, &'static str, &'static str, String);
    let requests: [(&str, Request); 3] = [
        ("24 rows of so many members' columns", |size| {
            (of_homes(size, 60), "POST", "readings", wide_sheet(size))
        }),
        ("24 rows of so many unknown columns", |size| {
            (of_homes(1, 60), "POST", "readings", wide_sheet(size))
        }),
        ("Checks under a tariff of so many windows", |size| {
            (with_windows(of_homes(2, 60), size), "GET", "checks?month=2027-01", String::new())
        }),
    ];
    for (name, request) in requests {
        let [small, large] = [2000, 20_000].map(|size| {
            let (document, method, route, body) = request(size);
            let path = client.make("communities", "communities", &document);
            client.send("POST", &format!("{path}/readings"), &wide_sheet(2));
            let started = Instant::now();
            client.send(method, &format!("{path}/{route}"), &body);
            started.elapsed().as_secs_f64()
        });
        println!("| {name} | {small:.2} s | {large:.2} s | {:.1} |", large / small);
    }
}

/// Postgres logs each statement, `BEGIN` and `COMMIT` too.
fn idle() {
    const SECONDS: u64 = 60;
    heading(&[
        "An idle worker's statements a second",
        "From a request to its job's start, median",
        "Slowest",
    ]);
    let cluster = Cluster::create().start(&["log_statement=all"]);
    let database = cluster.database();
    let _worker = Build::THIS.start(&database, "worker --webhook-hosts 127.0.0.1");
    std::thread::sleep(Duration::from_secs(2));
    cluster.new_log();
    std::thread::sleep(Duration::from_secs(SECONDS));
    let statements = cluster
        .new_log()
        .iter()
        .filter(|line| line.contains("LOG:  statement:") || line.contains("LOG:  execute"))
        .count();
    let server = Build::THIS.server(&database, "--workers 0");
    let client = &mut server.connect();
    let market = client.cleared(
        &serde_json::from_str(include_str!("../../examples/five-bus.json")).expect("JSON"),
    );
    // The pauses let the worker fall idle, and fall at different times of its second.
    let mut waits = Vec::from_iter((0..9).map(|_| {
        std::thread::sleep(Duration::from_millis(3330));
        let job = client.settle(&market, &json!({"rule": "lmp"}));
        let job = client.json("GET", &format!("{job}?wait=60"), "");
        time_of(&job["started_at"]).duration_since(time_of(&job["created_at"])).as_secs_f64()
    }));
    waits.sort_by(f64::total_cmp);
    println!(
        "| {:.2} | {:.3} s | {:.3} s |",
        statements as f64 / SECONDS as f64,
        waits[4],
        waits[8]
    );
}
