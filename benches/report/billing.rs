//! Billing a synthetic month of half hours, from the file to the statement, on two threads.

use std::fmt::Write;
use std::process::Command;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::cluster::Cluster;
use crate::harness::{Build, peak_megabytes};
use crate::inputs::heading;

pub const PARTS: [(&str, fn()); 5] = [
    ("bills", bills),
    ("bill-sizes", sizes),
    ("hard-bills", hard_bills),
    ("readings", readings),
    ("reserve", reserve),
];

const PERIODS: usize = 31 * 48;

#[derive(Clone, Copy, PartialEq)]
pub enum Homes {
    /// Two in five have solar, and readings are in whole watt-hours.
    Usual,
    /// No two readings are the same.
    Unrounded,
    /// The first meter is a solar farm, with 2 kW for each home.
    BesideAFarm,
    /// Every period's imports nearly meet its exports.
    Balanced,
}

/// The header, and a row for each half hour.
pub fn sheet(meters: usize, homes: Homes) -> Vec<String> {
    sheet_by(30, meters, homes)
}

fn sheet_by(minutes: usize, meters: usize, homes: Homes) -> Vec<String> {
    let mut random = ChaCha8Rng::seed_from_u64(meters as u64);
    let mut size = |home: usize| {
        let solar = if home % 5 < 2 { random.random_range(3.0..10.0) } else { 0.0 };
        let load = 0.25 * 6f64.powf(random.random());
        if homes == Homes::BesideAFarm && home == 0 {
            (0.0, 2.0 * meters as f64)
        } else {
            (load, solar)
        }
    };
    let sizes: Vec<(f64, f64)> = (0..meters).map(&mut size).collect();
    let skies: Vec<f64> = (0..31).map(|_| random.random_range(0.2..1.3f64).min(1.0)).collect();
    let row = |start: usize| {
        let (day, hour) = (start / 1440, (start % 1440) as f64 / 60.0);
        let sun = 0.8 * skies[day] * (std::f64::consts::PI * (hour - 6.0) / 13.0).sin().max(0.0);
        let shape = 0.6
            + 0.6 * (-(hour - 7.5).powi(2) / 3.0).exp()
            + 1.4 * (-(hour - 19.0).powi(2) / 6.0).exp();
        let mut row = format!("2027-01-{:02} {:02}:{:02}", day + 1, start / 60 % 24, start % 60);
        for &(load, solar) in &sizes {
            let used = load * shape * 4f64.powf(random.random_range(-1.0..0.8));
            let power = match homes {
                Homes::Balanced => used * if random.random() { 1.0 } else { -1.0 },
                _ => used - solar * sun * random.random_range(0.9..1.0),
            };
            _ = write!(
                row,
                ",{:.*}",
                if homes == Homes::Unrounded { 9 } else { 3 },
                power * minutes as f64 / 60.0
            );
        }
        row
    };
    let header =
        (0..meters).fold("time".to_owned(), |header, home| header + &format!(",home-{home}"));
    [header].into_iter().chain((0..31 * 1440).step_by(minutes).map(row)).collect()
}

fn community(peak_price: f64) -> Value {
    json!({"time_zone": "Australia/Sydney", "period_minutes": 30, "units": {"currency": "AUD"},
           "tariff": {"buy": [{"price": 0.22}, {"price": 0.52, "from": "16:00", "to": "21:00"}],
                      "sell": 0.04, "sharing_fee": 0.02, "peak_price": peak_price}})
}

/// The command's answer, its seconds and its most memory in MB.
pub fn run(line: &str, files: &[(&str, String)]) -> (Value, f64, f64) {
    let folder = tempfile::tempdir().expect("a folder");
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).expect("a file"));
    let (answer, started) = (folder.path().join("answer.json"), Instant::now());
    let mut command = Command::new(env!("CARGO_BIN_EXE_gridclear"));
    command
        .args(line.split_whitespace())
        .args(["--json", "--threads", "2"])
        .current_dir(folder.path());
    let mut child = command
        .stdout(std::fs::File::create(&answer).expect("a file"))
        .spawn()
        .expect("the binary");
    let mut megabytes = 0.0;
    while child.try_wait().expect("a child").is_none() {
        megabytes = peak_megabytes(child.id()).unwrap_or(megabytes);
        std::thread::sleep(Duration::from_millis(2));
    }
    let seconds = started.elapsed().as_secs_f64();
    assert!(child.wait().expect("a child").success());
    (
        serde_json::from_slice(&std::fs::read(answer).expect("a file")).expect("JSON"),
        seconds,
        megabytes,
    )
}

fn each<'a>(result: &'a Value, field: &'a str) -> impl Iterator<Item = f64> + 'a {
    result["payments"].as_array().into_iter().flatten().filter_map(move |it| it[field].as_f64())
}

fn compare(cases: &[(&str, usize, Homes, f64)]) {
    heading(&[
        "Meters",
        "Homes",
        "Time",
        "Against the first",
        "Memory",
        "Largest bound",
        "Mean bill",
    ]);
    let mut first = None;
    for &(name, meters, homes, peak_price) in cases {
        let files = [
            ("c.json", community(peak_price).to_string()),
            ("r.csv", sheet(meters, homes).join("\n")),
        ];
        let (statement, seconds, megabytes) = run("bill c.json r.csv --month 2027-01", &files);
        let ratio = seconds / *first.get_or_insert(seconds);
        let bound = each(&statement, "error_bound").fold(0.0, f64::max);
        let mean = each(&statement, "payment").map(f64::abs).sum::<f64>() / meters as f64;
        println!(
            "| {meters} | {name} | {seconds:.1} s | {ratio:.1} | {megabytes:.0} MB | {bound:.4} | {mean:.2} |"
        );
    }
}

fn bills() {
    compare(&[
        ("Usual", 1000, Homes::Usual, 0.0),
        ("Usual", 10_000, Homes::Usual, 0.0),
        ("With a peak charge", 1000, Homes::Usual, 9.5),
    ]);
}

fn sizes() {
    heading(&["Meters", "By the hour", "By the quarter hour", "Largest bound"]);
    for meters in [10, 20, 30, 35, 50, 70, 100, 200, 500, 1000] {
        let [hours, quarters] = [60, 15].map(|minutes| {
            let mut community = community(0.0);
            community["period_minutes"] = json!(minutes);
            let readings = sheet_by(minutes, meters, Homes::Usual).join("\n");
            let files = [("c.json", community.to_string()), ("r.csv", readings)];
            let (statement, seconds, _) = run("bill c.json r.csv --month 2027-01", &files);
            (seconds, each(&statement, "error_bound").fold(0.0, f64::max))
        });
        let bound = hours.1.max(quarters.1);
        println!("| {meters} | {:.1} s | {:.1} s | {bound:.4} |", hours.0, quarters.0);
    }
}

fn hard_bills() {
    compare(&[
        ("Usual", 1000, Homes::Usual, 0.0),
        ("Readings of nine decimals", 70, Homes::Unrounded, 0.0),
        ("Beside a solar farm", 70, Homes::BesideAFarm, 0.0),
        ("Every period balanced", 70, Homes::Balanced, 0.0),
        ("Readings of nine decimals", 1000, Homes::Unrounded, 0.0),
        ("Beside a 2 MW solar farm", 1000, Homes::BesideAFarm, 0.0),
        ("Every period balanced", 1000, Homes::Balanced, 0.0),
    ]);
}

/// A month of 10,000 meters over HTTP, in as few requests as the default limits allow.
fn readings() {
    let (cluster, rows) = (Cluster::create().start(&[]), sheet(10_000, Homes::Usual));
    let bodies = Vec::from_iter(
        rows[1..].chunks(PERIODS / 2).map(|part| [&rows[..1], part].concat().join("\n")),
    );
    let server = Build::THIS.server(&cluster.database(), "--threads 2");
    let mut client = server.connect();
    let (path, started) =
        (client.make("communities", "communities", &community(0.0)), Instant::now());
    bodies.iter().for_each(|body| _ = client.send("POST", &format!("{path}/readings"), body));
    let taken = started.elapsed().as_secs_f64();
    let job = client.make(&format!("{path}/statements"), "jobs", &json!({"month": "2027-01"}));
    assert_eq!(each(&client.result(&job), "payment").count(), 10_000);
    let drafted = started.elapsed().as_secs_f64() - taken;
    heading(&["Requests", "Taking them in", "Drafting", "The server's memory"]);
    println!(
        "| {} | {taken:.1} s | {drafted:.1} s | {:.0} MB |",
        bodies.len(),
        server.peak_megabytes()
    );
}

/// Against the sampler that `method` can still ask for, at its default of 1%.
fn reserve() {
    heading(&["Delivered", "Time", "Largest bound", "Time of `join`", "Its largest bound"]);
    for delivery in [0.9, 0.995] {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let member = |id: usize| {
            let promised = random.random_range(1.0..10.0);
            json!({"id": id, "promised": promised, "delivered": promised * (delivery + random.random_range(-0.3..0.3))})
        };
        let members = Vec::from_iter((0..10_000).map(member));
        let program = json!({"kind": "reserve", "leeway": 27_500.0 * (1.0 - delivery), "penalty_rate": 5, "participants": members});
        let [summed, sampled] = ["auto", "join"].map(|method| {
            let (result, seconds, _) = run(
                &format!("program p.json --method {method}"),
                &[("p.json", program.to_string())],
            );
            format!("{seconds:.2} s | {:.1e}", each(&result, "error_bound").fold(0.0, f64::max))
        });
        println!("| {}% | {summed} | {sampled} |", 100.0 * delivery);
    }
}
