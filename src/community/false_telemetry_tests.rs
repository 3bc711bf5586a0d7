//! A seeded search for profitable false devices and false telemetry. The meters are fixed, and one member reports
//! what it likes. It also writes its own setpoints, which is more than any false level could make the planner do.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::false_bid_tests::{BUY, HOURS, MEMBERS, PERIODS, ROUNDING, SELL, february, read};
use super::planning::{Commitments, Latest, Observed};
use crate::billing::{BillRequest, Community, DeviceLog, Sources, Statement};
use crate::formats::meters::Run;
use crate::game::{InProcess, Stop};
use crate::settlement::Watch;

/// What an operator has seen of a battery: its energy and its power.
const CONFIRMED: [f64; 2] = [10.0, 2.5];
const EFFICIENCY: f64 = 0.95;

fn battery([energy, power]: [f64; 2], is_confirmed: bool) -> Value {
    let storage = json!({"energy": energy, "charge": power, "discharge": power, "efficiency_in": EFFICIENCY, "efficiency_out": EFFICIENCY});
    json!({"id": "battery", "storage": storage, "confirmed": is_confirmed})
}

fn street(rule: &str, devices: &[(usize, Value)]) -> Community {
    let mut members = MEMBERS.map(|(id, _)| json!({"id": id}));
    devices.iter().for_each(|(member, device)| members[*member]["devices"] = json!([device]));
    read(&json!({
        "time_zone": "UTC", "period_minutes": 60.0 * HOURS, "rule": rule, "tariff": {"buy": BUY, "sell": SELL}, "members": members,
        "markets": {"bill_by": "meters", "replan_minutes": 60.0 * HOURS},
    }))
}

fn start() -> i64 {
    february().times(&jiff::tz::TimeZone::UTC).start
}

/// Of a power that is taken in the periods of every day.
fn run(meter: &str, powers: [f64; PERIODS]) -> Run {
    let values = powers.map(|power| power * HOURS).repeat(28);
    Run {
        meter: meter.into(),
        start: start(),
        seconds: 3600 * HOURS as u32,
        values,
        ..Run::default()
    }
}

fn bill(community: Community, reported: [f64; PERIODS]) -> Statement {
    let told = |log| DeviceLog {
        reported: vec![run("", reported)],
        setpoints: vec![run("", reported)],
        ..log
    };
    let devices = DeviceLog::all_in(&community).into_iter().map(told).collect();
    let sources = Sources {
        community,
        readings: MEMBERS.map(|(id, powers)| run(id, powers)).into(),
        devices,
        ..Sources::default()
    };
    let watch = Watch {
        cancelled: Arc::default(),
        report: &mut |_| {},
        published: None,
        executor: &InProcess,
    };
    sources.bill(&BillRequest::new(february()), watch).unwrap()
}

/// The most that a member gains by its reports over having no device. Its amount is flat until the guarantee
/// pays, so the search climbs on its baseline, among the reports that its ratings bear out.
fn climb(
    rule: &str,
    liar: usize,
    is_confirmed: bool,
    steps: usize,
    random: &mut ChaCha8Rng,
) -> f64 {
    let honest = bill(street(rule, &[]), [0.0; PERIODS]);
    let (mut best, mut best_baseline, mut highest) = ([0.0; PERIODS], f64::NEG_INFINITY, 0f64);
    for _ in 0..steps {
        let ratings = if is_confirmed {
            CONFIRMED
        } else {
            [0, 1].map(|_| 10f64.powf(random.random_range(0.0..3.0)))
        };
        let (mut reported, [from, to]) = (best, [0, 1].map(|_| random.random_range(0..PERIODS)));
        // Most changes keep the battery's books, and some make energy vanish or appear.
        let moved = ratings[1] * random.random::<f64>().powi(2);
        reported[from] += moved;
        reported[to] -= moved
            * if random.random_bool(0.8) {
                EFFICIENCY * EFFICIENCY
            } else {
                random.random_range(0.0..2.0)
            };
        // A third of the tries start afresh, with a battery that is full or idle in each period.
        if random.random_bool(1.0 / 3.0) {
            let (power, mut is_full) = (0.99 * ratings[1].min(ratings[0] / HOURS), false);
            for (period, taken) in reported.iter_mut().enumerate() {
                let turns = if period + 1 < PERIODS { random.random_bool(0.7) } else { is_full };
                let turned = if is_full { -power * EFFICIENCY * EFFICIENCY } else { power };
                (*taken, is_full) = (if turns { turned } else { 0.0 }, is_full != turns);
            }
            reported.rotate_left(from);
        }
        let found = bill(street(rule, &[(liar, battery(ratings, is_confirmed))]), reported);
        for (now, before) in found.payments.iter().zip(&honest.payments) {
            assert!(
                now.payment >= before.payment.min(before.payment_alone) - ROUNDING,
                "{reported:?}: {now:?}"
            );
            if now.owner == MEMBERS[liar].0 {
                highest = highest.max(now.payment - before.payment);
                let baseline = now.payment_baseline.filter(|_| now.guaranteed || !is_confirmed);
                if let Some(baseline) = baseline.filter(|&it| it >= best_baseline) {
                    (best, best_baseline) = (reported, baseline);
                }
            }
        }
        assert!(
            (found.payments.iter().map(|bill| bill.payment).sum::<f64>() + found.grid_bill).abs()
                < 1e-6
        );
    }
    highest
}

/// The largest gain by a device that nobody confirmed, and by one that an operator did.
fn search(steps: usize) -> [f64; 2] {
    [false, true].map(|is_confirmed| {
        let gain = |seed: usize| {
            let (rule, liar) = (["shapley", "pro_rata", "fixed"][seed / 5], seed % 5);
            (
                climb(rule, liar, is_confirmed, steps, &mut ChaCha8Rng::seed_from_u64(seed as u64)),
                rule,
                MEMBERS[liar].0,
            )
        };
        let (gain, rule, liar) =
            (0..15).into_par_iter().map(gain).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        let bill = bill(street(rule, &[]), [0.0; PERIODS]).grid_bill;
        println!(
            "confirmed {is_confirmed}: {liar} gains {gain:.2} under {rule}, of a bill of {bill:.2}"
        );
        gain
    })
}

/// A baseline can drop the losses of charging half of the time, and the energy that is left at the end. It can
/// also serve the roof's import from its export.
fn check([unconfirmed, confirmed]: [f64; 2]) {
    let lost =
        28.0 * 12.0 * CONFIRMED[1] * (1.0 - EFFICIENCY * EFFICIENCY) + CONFIRMED[0] / EFFICIENCY;
    let imported = 28.0 * HOURS * MEMBERS[0].1.iter().map(|power| power.max(0.0)).sum::<f64>();
    let most = BUY * lost + (BUY - SELL) * imported;
    assert!(
        unconfirmed == 0.0 && confirmed > 1.0 && confirmed < most,
        "{unconfirmed}, {confirmed}"
    );
}

#[test]
fn only_a_confirmed_device_gains_by_false_telemetry_and_only_from_savings() {
    check(search(600));
}

#[test]
#[ignore = "it takes a minute"]
fn only_a_confirmed_device_gains_by_false_telemetry_in_a_long_search() {
    check(search(3000));
}

/// The barn's battery is real, and the shop's is of any size and level.
#[test]
fn no_false_device_stops_a_plan_or_asks_too_much_of_a_real_one() {
    let (mut random, now) = (ChaCha8Rng::seed_from_u64(1), start() + 10 * 86_400);
    for _ in 0..60 {
        let mut false_device =
            battery([0, 1].map(|_| 10f64.powf(random.random_range(-6.0..4.0))), false);
        let energy = false_device["storage"]["energy"].as_f64().unwrap();
        false_device["storage"]["minimum"] =
            json!(energy * random.random_range(-1.0..1.0f64).max(0.0));
        false_device["storage"]["efficiency_in"] = json!(random.random_range(0.01..1.0));
        let community =
            street("shapley", &[(3, false_device.clone()), (4, battery(CONFIRMED, true))]);
        let devices = DeviceLog::all_in(&community);
        let levels = [energy * random.random::<f64>(), 3.0]
            .map(|level| Latest { level: Some((now, level)), power: None });
        let latest = devices.iter().map(DeviceLog::source).zip(levels).collect();
        let readings =
            MEMBERS.iter().filter_map(|&(id, powers)| run(id, powers).within(&(0..now))).collect();
        let observed =
            Observed { now, since: start(), readings, devices, latest, ..Observed::default() };
        let plan = community.replan(&observed, &Commitments::default(), &Stop::never()).plan;
        let (_, setpoints) = plan.unwrap_or_else(|error| panic!("{error}: {false_device}"));
        let (mut level, real) = (3.0, &setpoints[&observed.devices[1].source()].power);
        for power in real {
            level -= HOURS * if *power > 0.0 { power / EFFICIENCY } else { power * EFFICIENCY };
            assert!(
                power.abs() <= CONFIRMED[1] && (-1e-9..CONFIRMED[0] + 1e-9).contains(&level),
                "{false_device}: {real:?}"
            );
        }
    }
}
