//! Work for the service, in any build. Each has a new Postgres that syncs every commit, so that none
//! pays for vacuuming after another.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::cluster::Cluster;
use crate::harness::{Build, Client};
use crate::inputs::Input;

const SECONDS: u64 = 5;
const WORKER: &str = "worker --threads 1";
const BID: &str = r#"{"bus": "1", "sell": [{"quantity": 5, "price": 0.25}]}"#;

/// The database lives as long as its cluster.
fn postgres() -> (Cluster, String) {
    let cluster = Cluster::create().start(&[]);
    let database = cluster.database();
    (cluster, database)
}

fn market(name: &str) -> Value {
    Input::named(&[name]).remove(0).document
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

/// pgbench's inserts a second, of one bid each.
pub fn pgbench(clients: usize) -> f64 {
    let (cluster, database) = postgres();
    cluster.run(&format!(
        "psql {database} -c CREATE\tTABLE\trows(id\tbigserial\tPRIMARY\tKEY,body\ttext)"
    ));
    let script = format!("INSERT INTO rows (body) VALUES ('{BID}');");
    std::fs::write(cluster.folder.join("insert.sql"), script).expect("a file");
    let threads = clients.min(2);
    let printed = cluster.run(&format!(
        "pgbench -n -f insert.sql -c {clients} -j {threads} -T {SECONDS} {database}"
    ));
    let rate = printed.split("tps = ").nth(1).and_then(|rest| rest.split(' ').next()?.parse().ok());
    rate.expect("pgbench's rate")
}

/// Each client is an aggregator that places new bids in one market, one a request.
pub fn bids_a_second(build: Build, clients: usize) -> f64 {
    let (_cluster, database) = postgres();
    let server = build.server(&database, "");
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

/// Polls of jobs a second while both cores settle, and their median and 99th percentile in milliseconds.
pub fn polls(build: Build, pollers: usize) -> [f64; 3] {
    let (_cluster, database) = postgres();
    let server = build.server(&database, "");
    let mut operator = server.connect();
    let market = operator.cleared(&market("mesh-80"));
    let jobs = [(); 2].map(|()| operator.settle(&market, &endless()));
    until(|| jobs.iter().all(|job| operator.json("GET", job, "")["progress"].is_object()));
    let clients = (0..pollers).map(|_| server.connect()).collect();
    let mut times = hammer(clients, |client, _, turn| _ = client.send("GET", &jobs[turn % 2], ""));
    times.sort_by(f64::total_cmp);
    let [middle, tail] = [50, 99].map(|percent| 1e3 * times[times.len() * percent / 100]);
    [times.len() as f64 / SECONDS as f64, middle, tail]
}

/// Places, clears and settles this many bids of 100 owners. Gives three times, and the memory.
pub fn life_of_a_market(build: Build, count: usize) -> [f64; 4] {
    let (_cluster, database) = postgres();
    let server = build.server(&database, "");
    let (mut operator, network) = (server.connect(), market("mesh-80")["network"].take());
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

/// A market, a rule, and so many evaluations.
pub type Job = (&'static str, &'static str, u64);

pub const SHARED_JOBS: [Job; 2] = [("mesh-80", "shapley", 20_000_000), ("mesh-30", "gnk", 16_000)];

/// The seconds that one and two one-thread workers take. Both must give the same payments.
pub fn shared_job(build: Build, (name, rule, evaluations): Job) -> [f64; 2] {
    let [one, two] = [1, 2].map(|count| {
        let (_cluster, database) = postgres();
        let server = build.server(&database, "--workers 0");
        let _workers = Vec::from_iter((0..count).map(|_| build.start(&database, WORKER)));
        let mut operator = server.connect();
        let (market, started) = (operator.cleared(&market(name)), Instant::now());
        let request = json!({"rule": rule, "tolerance": 0, "max_evaluations": evaluations});
        let job = operator.settle(&market, &request);
        (operator.result(&job)["payments"].take(), started.elapsed().as_secs_f64())
    });
    assert_eq!(one.0, two.0);
    [one.1, two.1]
}

/// The processor seconds of the cluster's processes, living and ended, and the bytes of its log.
fn database_use(cluster: &Cluster, database: &str) -> [f64; 2] {
    let lock = std::fs::read_to_string(cluster.folder.join("data/postmaster.pid")).expect("a file");
    let leader = lock.lines().next().expect("a process id");
    let ticks = |stat: String| {
        let fields: Vec<&str> = stat.split(' ').collect();
        let used = fields[13..17].iter().filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>();
        (fields[0] == leader || fields[3] == leader).then_some(used)
    };
    let processes = std::fs::read_dir("/proc").expect("Linux");
    let stats =
        processes.filter_map(|entry| std::fs::read_to_string(entry.ok()?.path().join("stat")).ok());
    let written = cluster.run(&format!("psql {database} -Atc SELECT\tpg_current_wal_lsn()-'0/0'"));
    [stats.filter_map(ticks).sum::<f64>() / 100.0, written.trim().parse().expect("a position")]
}

#[derive(Clone, Copy)]
pub enum QueueWork {
    Idle,
    SmallJobs,
    SharedJob,
}

pub const QUEUE_WORK: [(&str, QueueWork); 3] = [
    ("A second of an idle worker", QueueWork::Idle),
    ("A small job, from request to result", QueueWork::SmallJobs),
    ("A second of a one-thread worker that shares `mesh-80`", QueueWork::SharedJob),
];

/// Postgres's milliseconds of processor time and kilobytes of log for a unit of it, with two workers.
pub fn queue_cost(build: Build, work: QueueWork) -> [f64; 2] {
    let (cluster, database) = postgres();
    let cost = |units: f64, run: &mut dyn FnMut()| {
        let before = database_use(&cluster, &database);
        run();
        let after = database_use(&cluster, &database);
        [(after[0] - before[0]) * 1e3 / units, (after[1] - before[1]) / 1e3 / units]
    };
    let pause = |seconds| std::thread::sleep(Duration::from_secs(seconds));
    let server = build.server(&database, "--workers 0");
    let (mut operator, _workers) =
        (server.connect(), [(); 2].map(|()| build.start(&database, WORKER)));
    match work {
        QueueWork::Idle => cost(40.0, &mut || pause(20)),
        QueueWork::SmallJobs => {
            let (small, lmp) = (operator.cleared(&market("five-bus-340")), json!({"rule": "lmp"}));
            cost(1000.0, &mut || {
                let jobs = Vec::from_iter((0..1000).map(|_| operator.settle(&small, &lmp)));
                jobs.iter().for_each(|job| _ = operator.result(job));
            })
        }
        QueueWork::SharedJob => {
            let large = operator.cleared(&market("mesh-80"));
            operator.settle(&large, &endless());
            pause(8);
            cost(40.0, &mut || pause(20))
        }
    }
}

pub const RECOVERIES: [&str; 2] =
    ["`kill -9` to progress on another worker", "Cancelling to no thread computing"];

/// The seconds of each of `RECOVERIES`, with the default settings.
pub fn recovery(build: Build) -> [f64; 2] {
    let (_cluster, database) = postgres();
    let (server, doomed) = (build.server(&database, "--workers 0"), build.start(&database, WORKER));
    let mut operator = server.connect();
    let market = operator.cleared(&market("mesh-80"));
    let job = operator.settle(&market, &endless());
    let mut reached = || operator.json("GET", &job, "")["progress"]["compute_seconds"].as_f64();
    until(|| reached() > Some(6.0));
    drop(doomed);
    let (heir, last) = (build.start(&database, WORKER), reached());
    let orphaned = seconds(|| until(|| reached() != last));
    assert!(heir.is_computing() && reached() > Some(4.0), "it went on from its checkpoint");
    let cancelled = seconds(|| {
        operator.send("POST", &format!("{job}/cancel"), "");
        until(|| !heir.is_computing());
    });
    [orphaned, cancelled]
}

/// On SQLite, the seconds in which 900,000 bids are taken in, and those that each bid of another market
/// waited meanwhile, if it `is_bidding`.
pub fn large_upload(build: Build, is_bidding: bool) -> (f64, Vec<f64>) {
    let folder = tempfile::tempdir().expect("a folder");
    let server = build.server(&format!("sqlite:{}", folder.path().join("db").display()), "");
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
    (taken, waits)
}
