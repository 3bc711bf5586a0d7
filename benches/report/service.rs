//! The service under load, on a Postgres that syncs every commit.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::cluster::Cluster;
use crate::harness::{Client, Process};
use crate::inputs::{Input, heading, median};

/// `queue` is first, for the others leave Postgres vacuuming.
pub const PARTS: [(&str, fn()); 7] = [
    ("queue", queue),
    ("workers", workers),
    ("writes", writes),
    ("polls", polls),
    ("growth", growth),
    ("recovery", recovery),
    ("large-upload", large_upload),
];

const SECONDS: u64 = 5;
const WORKER: &str = "worker --threads 1";

pub static CLUSTER: LazyLock<Cluster> = LazyLock::new(|| Cluster::create().start(&[]));

fn mesh() -> Value {
    Input::named(&["mesh-80"]).remove(0).document
}

fn endless() -> Value {
    json!({"rule": "shapley", "tolerance": 0})
}

fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

fn until(mut holds: impl FnMut() -> bool) {
    while !holds() {
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// How long each call took, when the clients all call without a pause.
fn hammer(clients: Vec<Client>, call: impl Fn(&mut Client, usize, usize) + Sync) -> Vec<f64> {
    let (end, call) = (Instant::now() + Duration::from_secs(SECONDS), &call);
    let run = |who: usize, mut client: Client| -> Vec<f64> {
        let turns = (0..).take_while(|_| Instant::now() < end);
        turns.map(|turn| seconds(|| call(&mut client, who, turn))).collect()
    };
    std::thread::scope(|scope| {
        let clients = clients.into_iter().enumerate();
        let threads =
            Vec::from_iter(clients.map(|(who, client)| scope.spawn(move || run(who, client))));
        threads.into_iter().flat_map(|thread| thread.join().expect("no failure")).collect()
    })
}

const BID: &str = r#"{"bus": "1", "sell": [{"quantity": 5, "price": 0.25}]}"#;

fn pgbench(clients: usize) -> f64 {
    let database = CLUSTER.database();
    CLUSTER.run(&format!(
        "psql {database} -c CREATE\tTABLE\trows(id\tbigserial\tPRIMARY\tKEY,body\ttext)"
    ));
    let script = format!("INSERT INTO rows (body) VALUES ('{BID}');");
    std::fs::write(CLUSTER.folder.join("insert.sql"), script).expect("a file");
    let threads = clients.min(2);
    let printed = CLUSTER.run(&format!(
        "pgbench -n -f insert.sql -c {clients} -j {threads} -T {SECONDS} {database}"
    ));
    let rate = printed.split("tps = ").nth(1).and_then(|rest| rest.split(' ').next()?.parse().ok());
    rate.expect("pgbench's rate")
}

/// Each client is an aggregator that places new bids in one market, one a request.
fn bids_a_second(clients: usize) -> f64 {
    let server = Process::server(&CLUSTER.database(), "");
    let mut operator = server.connect();
    let market = operator.make("markets", "markets", &json!({"network": {"buses": [{"id": "1"}]}}));
    let aggregator = |owner: usize| {
        let key = operator.json(
            "POST",
            "keys",
            &json!({"role": "aggregator", "owner": owner}).to_string(),
        );
        let mut client = server.connect();
        client.key = key["key"].as_str().expect("a key").into();
        client
    };
    let place = |client: &mut Client, who, turn| {
        client.send("PUT", &format!("{market}/bids/{who}-{turn}"), BID);
    };
    hammer((0..clients).map(aggregator).collect(), place).len() as f64 / SECONDS as f64
}

fn writes() {
    heading(&["Clients", "pgbench inserts a second", "Bids a second", "Ratio"]);
    for clients in [1, 8, 32, 64] {
        let runs = [(); 3].map(|()| (pgbench(clients), bids_a_second(clients)));
        let (theirs, ours) = (median(runs.map(|run| run.0)), median(runs.map(|run| run.1)));
        println!("| {clients} | {theirs:.0} | {ours:.0} | {:.2} |", ours / theirs);
    }
}

fn polls() {
    heading(&["Pollers", "Polls a second", "Median", "99th percentile"]);
    let server = Process::server(&CLUSTER.database(), "");
    let mut operator = server.connect();
    let market = operator.cleared(&mesh());
    let jobs = [(); 2].map(|()| operator.settle(&market, &endless()));
    until(|| jobs.iter().all(|job| operator.json("GET", job, "")["progress"].is_object()));
    for pollers in [1, 8] {
        let clients = (0..pollers).map(|_| server.connect()).collect();
        let mut times =
            hammer(clients, |client, _, turn| _ = client.send("GET", &jobs[turn % 2], ""));
        times.sort_by(f64::total_cmp);
        let [middle, tail] = [50, 99].map(|percent| 1e3 * times[times.len() * percent / 100]);
        println!(
            "| {pollers} | {} | {middle:.1} ms | {tail:.1} ms |",
            times.len() as u64 / SECONDS
        );
    }
}

/// Places, clears and settles this many bids of 100 owners. Gives three times, and the memory.
fn life_of_a_market(count: usize) -> [f64; 4] {
    let server = Process::server(&CLUSTER.database(), "");
    let (mut operator, network) = (server.connect(), mesh()["network"].take());
    let buses = network["buses"].as_array().expect("buses");
    let bid = |i: usize| {
        // Each bus leans one way, so that lines bind.
        let block =
            json!({"quantity": 8e4 / count as f64, "price": (i * 7919 % 100_003) as f64 / 1e3});
        let side = ["buy", "sell"][usize::from((i / buses.len() % 5) < i % buses.len() % 4 + 1)];
        json!({"id": i, "owner": i % 100, "bus": buses[i % buses.len()]["id"], side: [block]})
    };
    let bids = Value::from_iter((0..count).map(bid)).to_string();
    let market = operator.make("markets", "markets", &json!({"network": network}));
    let idle = server.peak_megabytes();
    let settle = |operator: &mut Client| {
        let job = operator.settle(&market, &json!({"rule": "lmp"}));
        operator.result(&job);
    };
    [
        seconds(|| _ = operator.send("POST", &format!("{market}/bids"), &bids)),
        seconds(|| _ = operator.send("POST", &format!("{market}/clear"), "")),
        seconds(|| settle(&mut operator)),
        server.peak_megabytes() - idle,
    ]
}

fn growth() {
    heading(&["Bids", "Place", "Clear", "Settle by `lmp`", "Memory above idle"]);
    let [few, many] = [10_000, 100_000].map(|count| {
        let runs = [(); 3].map(|()| life_of_a_market(count));
        let row: [f64; 4] = std::array::from_fn(|part| median(runs.map(|run| run[part])));
        println!(
            "| {count} | {:.2} s | {:.2} s | {:.2} s | {:.0} MB |",
            row[0], row[1], row[2], row[3]
        );
        row
    });
    let ratios = [0, 1, 2, 3].map(|part| format!("{:.1}x", many[part] / few[part]));
    println!("| Ratio | {} |", ratios.join(" | "));
}

fn workers() {
    heading(&["Job", "One worker", "Two workers", "Ratio"]);
    for (name, rule, evaluations) in
        [("mesh-80", "shapley", 20_000_000), ("mesh-30", "gnk", 16_000)]
    {
        let document = Input::named(&[name]).remove(0).document;
        let run = |count| {
            let database = CLUSTER.database();
            let server = Process::server(&database, "--workers 0");
            let _workers = Vec::from_iter((0..count).map(|_| Process::start(&database, WORKER)));
            let mut operator = server.connect();
            let (market, started) = (operator.cleared(&document), Instant::now());
            let request = json!({"rule": rule, "tolerance": 0, "max_evaluations": evaluations});
            let job = operator.settle(&market, &request);
            (operator.result(&job)["payments"].take(), started.elapsed().as_secs_f64())
        };
        let runs = [(); 3].map(|()| [1, 2].map(run));
        assert!(runs.iter().flatten().all(|(payments, _)| *payments == runs[0][0].0));
        let [one, two] = [0, 1].map(|side| median(runs.iter().map(|run| run[side].1)));
        println!(
            "| `{rule}`, {name}, {evaluations} evaluations | {one:.1} s | {two:.1} s | {:.2}x |",
            one / two
        );
    }
}

/// The processor seconds of the cluster's processes, living and ended, and the bytes of its log.
fn database_use(database: &str) -> [f64; 2] {
    let lock = std::fs::read_to_string(CLUSTER.folder.join("data/postmaster.pid")).expect("a file");
    let leader = lock.lines().next().expect("a process id");
    let ticks = |stat: String| {
        let fields: Vec<&str> = stat.split(' ').collect();
        let used = fields[13..17].iter().filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>();
        (fields[0] == leader || fields[3] == leader).then_some(used)
    };
    let processes = std::fs::read_dir("/proc").expect("Linux");
    let stats =
        processes.filter_map(|entry| std::fs::read_to_string(entry.ok()?.path().join("stat")).ok());
    let written = CLUSTER.run(&format!("psql {database} -Atc SELECT\tpg_current_wal_lsn()-'0/0'"));
    [stats.filter_map(ticks).sum::<f64>() / 100.0, written.trim().parse().expect("a position")]
}

fn queue() {
    heading(&["Work", "Postgres's processor time", "Its write-ahead log"]);
    let database = CLUSTER.database();
    let row = |work: &str, units: u64, run: &mut dyn FnMut()| {
        let before = database_use(&database);
        run();
        let after = database_use(&database);
        let [time, bytes] = [0, 1].map(|part| (after[part] - before[part]) / units as f64);
        println!("| {work} | {:.1} ms | {:.1} kB |", time * 1e3, bytes / 1e3);
    };
    let pause = &mut || std::thread::sleep(Duration::from_secs(20));
    let server = Process::server(&database, "--workers 0");
    let (mut operator, _workers) =
        (server.connect(), [(); 2].map(|()| Process::start(&database, WORKER)));
    row("A second of an idle worker", 40, pause);
    let small = operator.cleared(&Input::named(&["five-bus-340"]).remove(0).document);
    row("A small job, from request to result", 1000, &mut || {
        let jobs =
            Vec::from_iter((0..1000).map(|_| operator.settle(&small, &json!({"rule": "lmp"}))));
        jobs.iter().for_each(|job| _ = operator.result(job));
    });
    let large = operator.cleared(&mesh());
    operator.settle(&large, &endless());
    std::thread::sleep(Duration::from_secs(8));
    row("A second of a one-thread worker that shares `mesh-80`", 40, pause);
}

fn recovery() {
    heading(&["With the default settings", "Longest of 3"]);
    let runs = [(); 3].map(|()| {
        let database = CLUSTER.database();
        let (server, doomed) =
            (Process::server(&database, "--workers 0"), Process::start(&database, WORKER));
        let mut operator = server.connect();
        let market = operator.cleared(&mesh());
        let job = operator.settle(&market, &endless());
        let mut reached = || operator.json("GET", &job, "")["progress"]["compute_seconds"].as_f64();
        until(|| reached() > Some(6.0));
        drop(doomed);
        let (heir, last) = (Process::start(&database, WORKER), reached());
        let orphaned = seconds(|| until(|| reached() != last));
        assert!(heir.is_computing() && reached() > Some(4.0), "it went on from its checkpoint");
        let cancelled = seconds(|| {
            operator.send("POST", &format!("{job}/cancel"), "");
            until(|| !heir.is_computing());
        });
        [orphaned, cancelled]
    });
    for (part, event) in
        ["`kill -9` to progress on another worker", "Cancelling to no thread computing"]
            .iter()
            .enumerate()
    {
        println!("| {event} | {:.2} s |", runs.iter().map(|run| run[part]).fold(0.0, f64::max));
    }
}

/// On SQLite, how long 900,000 bids take to be taken in, and how long another market's bid then waits.
fn large_upload() {
    heading(&["Another market", "The upload", "Its bids meanwhile", "Their longest wait"]);
    upload_beside("is quiet", false);
    upload_beside("takes bids without a pause", true);
}

fn upload_beside(other: &str, is_bidding: bool) {
    let folder = tempfile::tempdir().expect("a folder");
    let server = Process::server(&format!("sqlite:{}", folder.path().join("db").display()), "");
    let (mut uploader, mut bidder) = (server.connect(), server.connect());
    let [large, small] = [(); 2].map(|()| bidder.make("markets", "markets", &json!({})));
    let rows = (0..900_000).map(|i| format!("b{i},sell,1,{}\n", i % 97));
    let sheet = "bid,side,quantity,price\n".to_owned() + &String::from_iter(rows);
    let mut waits = Vec::new();
    let taken = std::thread::scope(|scope| {
        let upload =
            scope.spawn(|| seconds(|| _ = uploader.send("POST", &format!("{large}/bids"), &sheet)));
        while is_bidding && !upload.is_finished() {
            waits.push(seconds(|| _ = bidder.send("PUT", &format!("{small}/bids/a"), "{}")));
        }
        upload.join().expect("an upload")
    });
    let longest = waits.iter().copied().fold(0.0, f64::max);
    println!("| {other} | {taken:.1} s | {} | {longest:.2} s |", waits.len());
}
