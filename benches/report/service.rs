//! The service under load.

use crate::harness::Build;
use crate::inputs::{heading, medians};
use crate::workloads;

pub const PARTS: [(&str, fn()); 7] = [
    ("queue", queue),
    ("workers", workers),
    ("writes", writes),
    ("polls", polls),
    ("growth", growth),
    ("recovery", recovery),
    ("large-upload", large_upload),
];

fn writes() {
    heading(&["Clients", "pgbench inserts a second", "Bids a second", "Ratio"]);
    for clients in [1, 8, 32, 64] {
        let run =
            |()| [workloads::pgbench(clients), workloads::bids_a_second(Build::THIS, clients)];
        let [theirs, ours] = medians(&[(); 3].map(run));
        println!("| {clients} | {theirs:.0} | {ours:.0} | {:.2} |", ours / theirs);
    }
}

fn polls() {
    heading(&["Pollers", "Polls a second", "Median", "99th percentile"]);
    for pollers in [1, 8] {
        let [rate, middle, tail] = workloads::polls(Build::THIS, pollers);
        println!("| {pollers} | {rate:.0} | {middle:.1} ms | {tail:.1} ms |");
    }
}

fn growth() {
    heading(&["Bids", "Place", "Clear", "Settle by `lmp`", "Memory above idle"]);
    let [few, many] = [10_000, 100_000].map(|count| {
        let row @ [place, clear, settle, memory] =
            medians(&[(); 3].map(|()| workloads::life_of_a_market(Build::THIS, count)));
        println!("| {count} | {place:.2} s | {clear:.2} s | {settle:.2} s | {memory:.0} MB |");
        row
    });
    let ratios = [0, 1, 2, 3].map(|part| format!("{:.1}x", many[part] / few[part]));
    println!("| Ratio | {} |", ratios.join(" | "));
}

fn workers() {
    heading(&["Job", "One worker", "Two workers", "Ratio"]);
    for job @ (name, rule, evaluations) in workloads::SHARED_JOBS {
        let [one, two] = medians(&[(); 3].map(|()| workloads::shared_job(Build::THIS, job)));
        println!(
            "| `{rule}`, {name}, {evaluations} evaluations | {one:.1} s | {two:.1} s | {:.2}x |",
            one / two
        );
    }
}

fn queue() {
    heading(&["Work", "Postgres's processor time", "Its write-ahead log"]);
    for (name, work) in workloads::QUEUE_WORK {
        let [time, log] = workloads::queue_cost(Build::THIS, work);
        println!("| {name} | {time:.1} ms | {log:.1} kB |");
    }
}

fn recovery() {
    heading(&["With the default settings", "Longest of 3"]);
    let runs = [(); 3].map(|()| workloads::recovery(Build::THIS));
    for (part, event) in workloads::RECOVERIES.iter().enumerate() {
        println!("| {event} | {:.2} s |", runs.iter().map(|run| run[part]).fold(0.0, f64::max));
    }
}

fn large_upload() {
    heading(&["Another market", "The upload", "Its bids meanwhile", "Their longest wait"]);
    for (other, is_bidding) in [("is quiet", false), ("takes bids without a pause", true)] {
        let (taken, waits) = workloads::large_upload(Build::THIS, is_bidding);
        let longest = waits.iter().copied().fold(0.0, f64::max);
        println!("| {other} | {taken:.1} s | {} | {longest:.2} s |", waits.len());
    }
}
