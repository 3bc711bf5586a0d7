//! The service's work in this build and in the last release's, in turns. Every figure is a cost, so a
//! ratio above 1 is a loss.

use std::time::{Duration, Instant};

use crate::harness::Build;
use crate::inputs::{heading, median, medians};
use crate::workloads;

/// Compares this build with the one given.
type Comparison = fn(Build);

const PARTS: [(&str, Comparison); 7] = [
    ("queue", queue),
    ("workers", workers),
    ("writes", writes),
    ("polls", polls),
    ("growth", growth),
    ("recovery", recovery),
    ("large-upload", large_upload),
];

/// Short work is noisier, so it takes turns for this long. `TURNS` raises the least number.
const AMPLE_TIME: Duration = Duration::from_secs(60);
const LEAST_TURNS: usize = 3;

/// The parts that are named, or else all.
pub fn run(released: Build, names: &[String]) {
    heading(&["The service", "Released", "Now", "Ratio", "Turns", "Their ratios"]);
    let wanted = |name: &str| names.is_empty() || names.iter().any(|it| it == name);
    PARTS.iter().filter(|(name, _)| wanted(name)).for_each(|(_, compare)| compare(released));
}

/// Prints medians. The machine's speed drifts, so a ratio is taken within each turn, and the builds
/// alternate in going first.
fn compare<const N: usize>(
    released: Build,
    figures: [String; N],
    measure: impl Fn(Build) -> [f64; N],
) {
    let least = std::env::var("TURNS").map_or(LEAST_TURNS, |it| it.parse().expect("a number"));
    let (started, builds, mut runs) = (Instant::now(), [released, Build::THIS], [vec![], vec![]]);
    while runs[0].len() < least || started.elapsed() < AMPLE_TIME {
        let first = runs[0].len() % 2;
        [first, 1 - first].into_iter().for_each(|side| runs[side].push(measure(builds[side])));
    }
    let ([before, now], turns) = (runs.each_ref().map(|runs| medians(runs)), runs[0].len());
    for (k, figure) in figures.iter().enumerate() {
        let mut ratios =
            Vec::from_iter(runs[0].iter().zip(&runs[1]).map(|(old, new)| new[k] / old[k]));
        ratios.sort_by(f64::total_cmp);
        let (lowest, highest, ratio) = (ratios[0], ratios[turns - 1], median(ratios));
        println!(
            "| {figure} | {:.3} | {:.3} | {ratio:.2} | {turns} | {lowest:.2} to {highest:.2} |",
            before[k], now[k]
        );
    }
}

fn queue(released: Build) {
    for (name, work) in workloads::QUEUE_WORK {
        let figures =
            ["ms of Postgres's processor", "kB of its log"].map(|it| format!("{name}: {it}"));
        compare(released, figures, |build| workloads::queue_cost(build, work));
    }
}

fn workers(released: Build) {
    for job @ (name, rule, _) in workloads::SHARED_JOBS {
        let figures = ["one worker", "two"].map(|by| format!("`{rule}` on {name}, by {by}: s"));
        compare(released, figures, |build| workloads::shared_job(build, job));
    }
}

fn writes(released: Build) {
    for clients in [1, 8, 32, 64] {
        let figures = [format!("1,000 bids from {clients} clients: s")];
        compare(released, figures, |build| [1e3 / workloads::bids_a_second(build, clients)]);
    }
}

fn polls(released: Build) {
    for pollers in [1, 8] {
        let figures = ["mean", "median", "99th percentile"]
            .map(|which| format!("The {which} of {pollers} clients' polls: ms"));
        compare(released, figures, |build| {
            let [rate, middle, tail] = workloads::polls(build, pollers);
            [1e3 * pollers as f64 / rate, middle, tail]
        });
    }
}

fn growth(released: Build) {
    for count in [10_000, 100_000] {
        let figures = ["placed: s", "cleared: s", "settled: s", "in memory: MB"]
            .map(|stage| format!("{count} bids {stage}"));
        compare(released, figures, |build| workloads::life_of_a_market(build, count));
    }
}

fn recovery(released: Build) {
    compare(released, workloads::RECOVERIES.map(|it| format!("{it}: s")), workloads::recovery);
}

fn large_upload(released: Build) {
    let figures = ["900,000 bids into SQLite: s".into()];
    compare(released, figures, |build| [workloads::large_upload(build, false).0]);
}
