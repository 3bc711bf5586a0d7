//! Planning batteries: a simulated month, and one plan for a large community in the service.

use std::time::Instant;

use serde_json::{Value, json};

use crate::billing::{Homes, run, sheet};
use crate::cycle::{on_both, set_clock, wait_for};
use crate::harness::Build;
use crate::inputs::heading;

pub const PARTS: [(&str, fn()); 2] = [("simulate", simulate), ("replan", replan)];

/// Noon on the last day of January 2027, in UTC.
const NOON: i64 = 1_801_396_800;

fn battery(energy: f64, power: f64) -> Value {
    let storage = json!({"energy": energy, "charge": power, "discharge": power, "efficiency_in": 0.95, "efficiency_out": 0.95});
    json!([{"id": "battery", "storage": storage}])
}

/// Every other home has a battery, and no two are alike.
fn community(homes: usize) -> Value {
    let member = |home: usize| {
        let devices = home
            .is_multiple_of(2)
            .then(|| battery(6.0 + (home % 97) as f64 / 10.0, 3.0 + (home % 31) as f64 / 10.0));
        json!({"id": format!("home-{home}"), "devices": devices})
    };
    json!({
        "time_zone": "UTC", "period_minutes": 30, "members": Value::from_iter((0..homes).map(member)),
        "tariff": {"buy": [{"price": 0.22}, {"price": 0.52, "from": "16:00", "to": "21:00"}], "sell": 0.04},
        "markets": {"bill_by": "meters", "replan_minutes": 15, "gate_minutes": 60, "price_cap": 5, "price_floor": -1},
    })
}

fn simulate() {
    heading(&["Month", "Flags", "Time", "Memory", "Share of foresight", "The guarantee moved"]);
    let synthetic = (community(50).to_string(), sheet(50, Homes::Usual).join("\n"));
    let mut months = vec![("50 synthetic homes, by the half hour", "2027-01", synthetic)];
    if let Ok(cases) = std::env::var("GRIDCLEAR_PUBLIC_CASES") {
        let read = |kind: &str| {
            std::fs::read_to_string(format!("{cases}/meters/seventeen-homes.{kind}"))
                .expect("the case")
        };
        let mut document: Value = serde_json::from_str(&read("json")).expect("JSON");
        let member = |home: usize| json!({"id": format!("home-{home:02}"), "devices": (home % 2 == 1 && home < 17).then(|| battery(10.0, 5.0))});
        document["members"] = (1..=17).map(member).collect();
        months.extend(
            ["2016-10", "2016-11"]
                .map(|month| ("17 real homes", month, (document.to_string(), read("csv")))),
        );
    }
    for (name, month, (document, readings)) in months {
        for flags in ["", "--live"] {
            let files = [("c.json", document.clone()), ("r.csv", readings.clone())];
            let (result, seconds, megabytes) =
                run(&format!("simulate c.json r.csv --month {month} {flags}"), &files);
            let (share, moved) = (
                100.0 * result["share_of_foresight"].as_f64().expect("a share"),
                &result["guarantee"],
            );
            println!(
                "| {name}, {month} | {flags} | {seconds:.1} s | {megabytes:.0} MB | {share:.1}% | {moved} |"
            );
        }
    }
}

/// Forty buses on four feeders whose lines bind, with a limit for every member and a peak charge.
fn constrain(document: &mut Value) {
    let line = |bus: usize| json!({"id": bus, "from": bus.saturating_sub(4), "to": bus, "reactance": 0.1, "limit": (bus <= 4).then_some(350)});
    document["network"] = json!({"buses": Value::from_iter((0..=40).map(|bus| json!({"id": bus}))), "lines": Value::from_iter((1..=40).map(line))});
    (document["connection"], document["tariff"]["peak_price"]) =
        (json!({"bus": 0, "export_limit": 900}), json!(6.5));
    for (home, member) in
        document["members"].as_array_mut().expect("members").iter_mut().enumerate()
    {
        (member["bus"], member["import_limit"], member["export_limit"]) =
            (json!(1 + home / 25), json!(5), json!(4));
    }
}

fn replan() {
    heading(&[
        "One plan for 1,000 homes and 500 batteries, in 97 steps",
        "Database",
        "Time",
        "The worker's memory",
    ]);
    let readings = sheet(1000, Homes::Usual)[..=30 * 48].join("\n");
    type Change = fn(&mut Value);
    let cases: [(&str, Change); 3] = [
        ("At one bus", |_| {}),
        ("With lines, limits and a peak charge", constrain),
        ("At negative prices from 10:00 to 15:00", |document| {
            let negative = |usual: f64| json!([{"price": usual}, {"price": -0.05, "from": "10:00", "to": "15:00"}]);
            document["tariff"] = json!({"buy": negative(0.3), "sell": negative(0.04)});
        }),
    ];
    for (case, change) in cases {
        on_both(|name, database| {
            let (server, mut document) =
                (Build::THIS.server(database, "--workers 0"), community(1000));
            let client = &mut server.connect();
            change(&mut document);
            set_clock(database, NOON);
            let path = client.make("communities", "communities", &document);
            client.send("POST", &format!("{path}/readings"), &readings);
            // Every battery has reported each quarter of an hour through the month.
            for day in 0..31 {
                let report = |count: i64| {
                    let (home, time) =
                        (count % 500 * 2, NOON - 86_400 * (30 - day) - 900 * (count / 500));
                    let time = jiff::Timestamp::from_second(time).expect("a time");
                    json!({"member": format!("home-{home}"), "device": "battery", "time": time, "energy": home % 7, "power": 0})
                };
                client.send(
                    "POST",
                    &format!("{path}/telemetry"),
                    &Value::from_iter((0..96 * 500).map(report)).to_string(),
                );
            }
            let (started, worker) = (Instant::now(), Build::THIS.start(database, "worker"));
            wait_for(client, &format!("{path}/setpoints?member=home-0"), |answer| {
                assert_ne!(answer["warnings"][0]["code"], "plan_failed", "{answer}");
                answer["devices"][0]["power"].as_array().is_some_and(|powers| powers.len() == 97)
            });
            println!(
                "| {case} | {name} | {:.1} s | {:.0} MB |",
                started.elapsed().as_secs_f64(),
                worker.peak_megabytes()
            );
        });
    }
}
