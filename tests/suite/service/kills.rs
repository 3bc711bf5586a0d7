//! Random kills under load. `GRIDCLEAR_TEST_SCALE` multiplies their number.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::try_join_all;
use gridclear::{Method::Join, Rule};
use rand::RngExt;
use reqwest::Method;
use serde_json::{Value, json};
use tokio::sync::watch;

use super::{mesh, timeless};
use crate::support::client::{Answer, Client, column, path_of};
use crate::support::cluster::Cluster;
use crate::support::markets::seeded;
use crate::support::server::Database;
use crate::support::{request, scale, settle};

const KILLS: u64 = 8;
const OPERATORS: u64 = 3;
/// The bids of a market that come with it, then in one batch, and then one by one.
const PARTS: [usize; 2] = [20, 60];

struct Load {
    servers: Mutex<Vec<Client>>,
    answers: watch::Sender<u64>,
    done: AtomicBool,
}

/// What the service acknowledged for one market.
struct Promise {
    market: String,
    clearing: Value,
    job: String,
    seed: u64,
}

fn evaluations(seed: u64) -> u64 {
    [20_000, 100_000, 1_000_000][seed as usize % 3]
}

impl Load {
    /// Tries the servers in turn, as a client would, until one answers.
    async fn call(&self, method: Method, path: &str, key: &str, body: Value) -> Value {
        let first = *self.answers.borrow() as usize;
        for turn in first.. {
            let request = self.servers.lock().unwrap()[turn % 2].request(method.clone(), path);
            let request = if body.is_null() { request } else { request.json(&body) };
            match Answer::try_of(request.header("idempotency-key", key)).await {
                Ok(answer) if answer.status != 503 => {
                    assert!(answer.status < 300, "{path}: {answer:?}");
                    self.answers.send_modify(|answers| *answers += 1);
                    return answer.is(answer.status);
                }
                _ => tokio::time::sleep(Duration::from_millis(20)).await,
            }
        }
        unreachable!()
    }

    async fn run_market(&self, seed: u64) -> Promise {
        let (mut document, key) = (mesh(), |step: &str| format!("{seed}-{step}"));
        let singles = document["bids"].as_array_mut().unwrap().split_off(PARTS[1]);
        let batch = document["bids"].as_array_mut().unwrap().split_off(PARTS[0]);
        let opened = self.call(Method::POST, "/v1/markets", &key("open"), document).await;
        let market = path_of("markets", &opened);
        self.call(Method::POST, &format!("{market}/bids"), &key("bids"), batch.into()).await;
        for bid in singles {
            let path = format!("{market}/bids/{}", bid["id"].as_str().unwrap());
            self.call(Method::PUT, &path, "-", bid).await;
        }
        let clearing = self.call(Method::POST, &format!("{market}/clear"), "-", json!(null)).await;
        let order = json!({"rule": "shapley", "seed": seed, "tolerance": 0, "max_evaluations": evaluations(seed)});
        let job =
            self.call(Method::POST, &format!("{market}/settlements"), &key("job"), order).await;
        Promise { market, clearing, job: path_of("jobs", &job), seed }
    }

    /// It prepares each market while the one before is being settled.
    async fn operate(&self, first_seed: u64) -> Vec<Promise> {
        let mut promises = vec![self.run_market(first_seed).await];
        while !self.done.load(Ordering::Relaxed) {
            let last = format!("{}?wait=0.1", promises.last().unwrap().job);
            promises.push(self.run_market(first_seed + promises.len() as u64).await);
            while self.call(Method::GET, &last, "-", json!(null)).await["finished_at"].is_null() {}
        }
        promises
    }
}

async fn nothing_is_lost_or_doubled(database: Database, cluster: Option<Cluster>) {
    let start = |place: usize| match place {
        0 | 1 => database.serve_with(&["--workers", "0"]).0,
        _ => database.work(&["--threads", "1"]),
    };
    let mut processes = [0, 1, 2, 3].map(start);
    let servers = Mutex::new(vec![processes[0].client(), processes[1].client()]);
    let load =
        Arc::new(Load { servers, answers: Default::default(), done: AtomicBool::new(false) });
    let kills = KILLS * scale();
    let kill_at_random = async {
        let (mut random, mut answers) = (seeded(kills), load.answers.subscribe());
        for _ in 0..kills {
            let due = *answers.borrow() + random.random_range(5..80);
            drop(answers.wait_for(|&answers| answers >= due).await);
            let victim = random.random_range(0..4 + usize::from(cluster.is_some()));
            let Some(process) = processes.get_mut(victim) else {
                cluster.iter().for_each(Cluster::crash);
                cluster.iter().for_each(Cluster::restart);
                continue;
            };
            process.kill();
            *process = start(victim);
            if victim < 2 {
                load.servers.lock().unwrap()[victim] = process.client();
            }
        }
        load.done.store(true, Ordering::Relaxed);
    };
    let operators = try_join_all((0..OPERATORS).map(|operator| {
        let load = load.clone();
        tokio::spawn(async move { load.operate(1000 * operator).await })
    }));
    let (promises, ()) = tokio::join!(async { operators.await.unwrap() }, kill_at_random);
    let promises: Vec<Promise> = promises.into_iter().flatten().collect();
    check(&database, &processes[0].client(), &promises).await;
    let takeovers = database.log().matches("its worker is gone").count();
    println!("{kills} kills, {} markets and jobs, {takeovers} takeovers", promises.len());
}

async fn check(database: &Database, operator: &Client, promises: &[Promise]) {
    for list in ["/v1/networks", "/v1/markets", "/v1/jobs"] {
        assert_eq!(operator.list(list).await.as_array().unwrap().len(), promises.len(), "{list}");
    }
    let ids = column(&mesh()["bids"], "id");
    for Promise { market, clearing, job, seed } in promises {
        assert_eq!(operator.get(&format!("{market}/clearing")).await.is(200), *clearing);
        let history = operator.get(&format!("{market}/history?limit=1000")).await.is(200);
        let mut changed = column(&history["items"], "bid_id");
        // A PUT that is sent again replaces its own first copy. A POST must never take effect twice.
        assert_eq!(changed[..=PARTS[1]], ids[..=PARTS[1]]);
        changed.dedup();
        assert_eq!(changed, ids);
        let mut request = request(Rule::Shapley, Join);
        (request.sampling.seed, request.sampling.tolerance) = (*seed, 0.0);
        request.sampling.max_evaluations = Some(evaluations(*seed));
        let unbroken = serde_json::to_value(settle(&mesh(), &request)).unwrap();
        assert_eq!(timeless(operator.result(job).await), timeless(unbroken));
        let ending =
            format!("{}\"}}: gridclear::jobs::attempt: finished", &job["/v1/jobs/".len()..]);
        assert!(database.log().matches(&ending).count() <= 1, "{job} ended twice");
    }
    assert!(database.log().contains("\"}: gridclear::jobs::attempt: finished"));
}

#[tokio::test(flavor = "multi_thread")]
async fn on_sqlite() {
    nothing_is_lost_or_doubled(Database::sqlite(), None).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn on_postgres() {
    let cluster = Cluster::create().start(&["fsync=off"]);
    nothing_is_lost_or_doubled(Database::at(cluster.database()), Some(cluster)).await;
}
