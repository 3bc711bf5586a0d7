//! Time and accuracy, beside the baseline. Our times include clearing the market.

use std::process::Command;
use std::time::Instant;

use gridclear::{Market, Method, Payment, Rule, Sampling, Settlement};

use crate::baseline;
use crate::inputs::{Input, heading, median, medians, on_threads};

pub const PARTS: [(&str, fn()); 9] = [
    ("coalition", coalition),
    ("one-percent", one_percent),
    ("error", error),
    ("bargaining", bargaining),
    ("thousand", thousand),
    ("threads", threads),
    ("largest", largest),
    ("day", crate::day::shapley),
    ("day-rules", crate::day::other_rules),
];

fn budget(method: Method, evaluations: u64) -> impl Fn(&mut Sampling) {
    move |options| {
        (options.method, options.tolerance, options.max_evaluations) =
            (method, 0.0, Some(evaluations))
    }
}

fn converged(settlement: Settlement) -> f64 {
    assert!(settlement.converged);
    settlement.compute_seconds
}

fn coalition() {
    heading(&["A Shapley coalition, one thread", "Baseline", "gridclear", "Ratio"]);
    for input in Input::named(&["mesh-80", "ieee-118", "mesh-300"]) {
        let both = || {
            let (theirs, welfare) = baseline::seconds_a_coalition(&input.document, 3000);
            let ours =
                on_threads(1, || input.settle(Rule::Shapley, budget(Method::Appro, 500_000)));
            assert!((welfare / ours.welfare - 1.0).abs() < 1e-6, "the two solve different markets");
            [theirs, ours.compute_seconds / ours.evaluations as f64]
        };
        let runs = [(); 5].map(|()| both());
        let [theirs, ours] = medians(&runs).map(|seconds| 1e6 * seconds);
        println!("| {} | {theirs:.0} µs | {ours:.2} µs | {:.0}x |", input.name, theirs / ours);
    }
}

/// The baseline would take many minutes, so its time is the independent orders that 1% needs, at
/// its measured rate.
fn one_percent() {
    heading(&["`shapley` to 1%, one thread", "Baseline", "gridclear", "Ratio"]);
    for input in Input::named(&["mesh-80", "ieee-118"]) {
        let run = |method, seed| {
            input.settle(Rule::Shapley, |options| (options.method, options.seed) = (method, seed))
        };
        let needed = median((0..5).map(|seed| run(Method::Appro, seed).evaluations as f64));
        let theirs = needed * baseline::seconds_a_coalition(&input.document, 20_000).0;
        let ours = on_threads(1, || median((0..9).map(|seed| converged(run(Method::Auto, seed)))));
        println!("| {} | {theirs:.0} s | {ours:.3} s | {:.0}x |", input.name, theirs / ours);
    }
}

/// The root mean square, over seeds, of the distance from the long run over its norm.
fn error() {
    const SEEDS: u64 = 200;
    heading(&["Error after 100 n evaluations", "`appro`", "`join`"]);
    for input in Input::named(&["mesh-80", "ieee-118"]) {
        let expected = input.expected(Rule::Shapley);
        let squared_error = |method, seed| {
            let settlement = input.settle(Rule::Shapley, |options| {
                budget(method, 100 * input.owners())(options);
                options.seed = seed;
            });
            let pairs = settlement
                .payments
                .iter()
                .map(|p| (p.surplus, expected[&p.owner].as_f64().expect("a number")));
            pairs.clone().map(|(found, truth)| (found - truth).powi(2)).sum::<f64>()
                / pairs.map(|(_, truth)| truth * truth).sum::<f64>()
        };
        let [plain, join] = [Method::Appro, Method::Join].map(|method| {
            100.0
                * ((0..SEEDS).map(|seed| squared_error(method, seed)).sum::<f64>() / SEEDS as f64)
                    .sqrt()
        });
        println!("| {} | {plain:.2}% | {join:.2}% |", input.name);
    }
}

fn bargaining() {
    heading(&["Two threads", "Time", "Evaluations"]);
    for (name, rule, method) in [
        ("mesh-80", Rule::Mgnk, Method::Join),
        ("ninety-bus", Rule::Gnk, Method::Join),
        ("mesh-10", Rule::Gnk, Method::Exact),
        ("mesh-16", Rule::Gnk, Method::Join),
    ] {
        for input in Input::named(&[name]) {
            let run = |_| on_threads(2, || input.settle(rule, |options| options.method = method));
            let mut runs = Vec::from_iter((0..if rule == Rule::Mgnk { 9 } else { 1 }).map(run));
            runs.sort_by(|a, b| a.compute_seconds.total_cmp(&b.compute_seconds));
            let settlement = runs.swap_remove(runs.len() / 2);
            let (goal, evaluations) =
                (if settlement.exact { "exact" } else { "to 1%" }, settlement.evaluations);
            println!(
                "| `{rule}` {goal}, {name} | {:.3} s | {evaluations} |",
                converged(settlement)
            );
        }
    }
}

/// In a process of its own, so that the peak of memory is this work's.
fn thousand() {
    heading(&["uncongested-1000 to 1%, two threads", "Time", "Peak memory"]);
    let ended = Command::new(std::env::current_exe().expect("this program")).arg("memory").status();
    assert!(ended.expect("a process").success());
}

pub fn settle_and_print_peak() {
    let input = Input::named(&["uncongested-1000"]).remove(0);
    for rule in [Rule::Shapley, Rule::Gnk] {
        let seconds = converged(on_threads(2, || input.settle(rule, |_| {})));
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok()
        });
        println!("| `{rule}` | {seconds:.2} s | {:.0} MB |", peak.unwrap_or(f64::NAN) * 1.024e-3);
    }
}

/// Prints the median seconds from opening a case file to having its clearing, for clearing.py.
pub fn file_to_answer(path: &str) {
    let once = |_| {
        let started = Instant::now();
        let market = Market::read(std::fs::read(path).expect("a file")).expect("a case");
        let _clearing = gridclear::clear(&market).expect("a clearing");
        started.elapsed().as_secs_f64()
    };
    println!("{}", median((0..5).map(once)));
}

fn threads() {
    heading(&["The same samples", "One thread", "Two threads", "Ratio", "Two separate runs"]);
    for (name, rule, evaluations) in [
        ("mesh-80", Rule::Shapley, 2_000_000),
        ("mesh-300", Rule::Shapley, 500_000),
        ("mesh-80", Rule::Mgnk, 500_000),
    ] {
        let input = Input::named(&[name]).remove(0);
        let time = |threads| {
            on_threads(threads, || {
                input.settle(rule, budget(Method::Join, evaluations)).compute_seconds
            })
        };
        // What this machine's two cores give to runs that share nothing.
        let pair = || {
            std::thread::scope(|scope| {
                let other = scope.spawn(|| time(1));
                (time(1) + other.join().expect("no failure")) / 4.0
            })
        };
        let runs = [(); 9].map(|()| [time(1), time(2), pair()]);
        let [one, two, apart] = medians(&runs);
        let (ratio, ceiling) = (one / two, one / apart);
        println!("| `{rule}`, {name} | {one:.2} s | {two:.2} s | {ratio:.2}x | {ceiling:.2}x |");
    }
}

/// Stops at the first size at which most of three networks take over a minute.
/// The gap is the most that searches which ended early leave open of any payment.
fn largest() {
    heading(&[
        "`gnk`, two threads",
        "Time",
        "Standard errors",
        "Mean payment",
        "Median bound",
        "Gap",
    ]);
    for (buses, seconds, seed) in [(30, 60.0), (50, 60.0), (100, 120.0)]
        .into_iter()
        .flat_map(|(buses, seconds)| (0..3).map(move |seed| (buses, seconds, seed)))
    {
        let input = Input::generated(buses, seed);
        let found =
            on_threads(2, || input.settle(Rule::Gnk, |options| options.max_seconds = seconds));
        let norm = |of: fn(&Payment) -> f64| {
            found.payments.iter().map(|it| of(it).powi(2)).sum::<f64>().sqrt()
        };
        let warning = found.warnings.iter().find(|it| it.code == "search_gap");
        let gap = warning.and_then(|it| it.message.split(' ').find_map(|word| word.parse().ok()));
        println!(
            "| {buses} buses, seed {seed} | {:.1} s | {:.2}% | {:.0} | {:.0} | {:.0} |",
            found.compute_seconds,
            100.0 * norm(|it| it.std_error) / norm(|it| it.surplus),
            found.payments.iter().map(|it| it.payment.abs()).sum::<f64>() / f64::from(buses),
            median(found.payments.iter().map(|it| it.error_bound)),
            gap.unwrap_or(0.0),
        );
    }
}
