//! `gridclear simulate`. What its batteries did is worked out here from `simulated.csv` and the readings alone.

use std::path::Path;

use good_lp::{Expression, Solution, SolverModel, constraint, highs, variable, variables};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::{cents, community, number, payments};
use crate::support::homes::{EFFICIENCY, battery, car, home_load, level_after, within_reach};
use crate::support::{assert_near, binary, json, outcome, public, rows, text};

const HOMES: [&str; 3] = ["ash", "birch", "cedar"];
/// The readings start on 22 February, and March is simulated until its clocks have changed on the 28th.
const HISTORY: usize = 7 * 24;
const HOURS: usize = 30 * 24;
const START: &str = "2027-02-22T00:00+01:00";

struct Simulated {
    result: Value,
    times: Vec<String>,
    /// By member and period.
    nets: Vec<Vec<f64>>,
    folder: tempfile::TempDir,
}

fn simulate_files(document: &Value, readings: &Path, flags: &str) -> Result<Simulated, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("c.json"), document.to_string()).unwrap();
    let mut command = binary();
    command
        .args(["simulate", "c.json"])
        .arg(readings)
        .args(["--json", "--out", "."])
        .args(flags.split_whitespace());
    let result = serde_json::from_str(&outcome(command.current_dir(folder.path()))?).unwrap();
    let sheet = rows(folder.path().join("simulated.csv"));
    let nets = (1..sheet[0].len())
        .map(|column| sheet.iter().map(|row| row[column].parse().unwrap()).collect())
        .collect();
    Ok(Simulated { result, times: sheet.iter().map(|row| row[0].clone()).collect(), nets, folder })
}

fn sheet(
    names: &[&str],
    hours: usize,
    value: impl Fn(usize, usize) -> f64,
) -> tempfile::NamedTempFile {
    let row = |hour: usize| {
        let time = Timestamp::from_second(
            START.parse::<Timestamp>().unwrap().as_second() + 3600 * hour as i64,
        )
        .unwrap();
        format!(
            "{time}{}\n",
            String::from_iter((0..names.len()).map(|column| format!(",{}", value(column, hour))))
        )
    };
    let file = tempfile::NamedTempFile::with_suffix(".csv").unwrap();
    std::fs::write(
        &file,
        format!("time,{}\n{}", names.join(","), String::from_iter((0..HISTORY + hours).map(row))),
    )
    .unwrap();
    file
}

fn simulate(
    document: &Value,
    hours: usize,
    load: impl Fn(usize, usize) -> f64,
    flags: &str,
) -> Result<Simulated, String> {
    simulate_files(
        document,
        sheet(&HOMES, hours, load).path(),
        &format!("--month 2027-03 --partial {flags}"),
    )
}

fn street(devices: [Value; 3]) -> Value {
    let members =
        HOMES.into_iter().zip(devices).map(|(id, devices)| json!({"id": id, "devices": devices}));
    let buy = json!([{"price": 0.2}, {"price": 0.5, "from": "17:00", "to": "22:00"}]);
    community(json!({"tariff": {"buy": buy, "sell": 0.05}, "members": Value::from_iter(members)}))
}

fn two_batteries() -> Value {
    street([json!([battery(10.0, 5.0)]), json!([battery(6.0, 2.0)]), json!([])])
}

impl Simulated {
    /// A member's devices' power into the network.
    fn powers(&self, home: usize) -> Vec<f64> {
        self.nets[home]
            .iter()
            .enumerate()
            .map(|(t, net)| home_load(home, HISTORY + t) - net)
            .collect()
    }

    fn hour(&self, period: usize) -> usize {
        self.times[period][11..13].parse().unwrap()
    }

    fn imports(&self) -> Vec<f64> {
        (0..self.times.len()).map(|t| self.nets.iter().map(|net| net[t]).sum()).collect()
    }

    fn bill(&self, name: &str) -> f64 {
        number(&self.result["grid_bill"][name])
    }

    /// The amounts sum to the grid's bill, and none is below its member's baseline.
    fn check_guarantee(&self) {
        let statement = &self.result["statement"];
        for bill in payments(statement) {
            let baseline =
                bill["payment_baseline"].as_f64().unwrap_or(number(&bill["payment_alone"]));
            assert!(
                number(&bill["payment"]) >= baseline - 1e-8
                    && number(&bill["amount"]) >= baseline - 0.005,
                "{bill}"
            );
        }
        assert_eq!(
            payments(statement).iter().map(|bill| cents(&bill["amount"])).sum::<i64>(),
            -cents(&statement["grid_amount"])
        );
    }
}

fn check_battery(powers: &[f64], [energy, rating]: [f64; 2]) {
    let mut level = 0.0;
    for (t, &power) in powers.iter().enumerate() {
        level = level_after(level, power);
        assert!(
            power.abs() <= rating + 1e-6 && (-1e-6..=energy + 1e-6).contains(&level),
            "{t}: {power}, {level}"
        );
    }
    assert!(
        powers.iter().map(|power| power.abs()).sum::<f64>() > energy * powers.len() as f64 / 48.0,
        "it is hardly used"
    );
}

fn grid_bill(imports: &[f64], buy: &[f64], sell: f64) -> f64 {
    imports
        .iter()
        .zip(buy)
        .map(|(import, buy)| import * if *import > 0.0 { *buy } else { sell })
        .sum()
}

/// The grid's bill with each battery serving its own home, and with foresight, by the textbook's program.
fn references(
    loads: &[Vec<f64>],
    batteries: &[(usize, [f64; 2])],
    buy: &[f64],
    sell: f64,
) -> [f64; 2] {
    let total =
        Vec::from_iter((0..buy.len()).map(|t| loads.iter().map(|load| load[t]).sum::<f64>()));
    let (mut own_home, mut all, mut rows) = (total.clone(), variables!(), Vec::new());
    let mut imports = Vec::from_iter(total.into_iter().map(Expression::from));
    for &(home, ratings @ [energy, rating]) in batteries {
        let (mut level, mut before) = (0.0, Expression::from(0));
        for t in 0..buy.len() {
            let power = within_reach(loads[home][t], level, ratings);
            (level, own_home[t]) = (level_after(level, power), own_home[t] - power);
            let [charge, discharge, held] =
                [rating, rating, energy].map(|most| all.add(variable().clamp(0, most)));
            rows.push(constraint!(held == before + EFFICIENCY * charge - discharge / EFFICIENCY));
            (before, imports[t]) = (held.into(), imports[t].clone() + charge - discharge);
        }
    }
    let mut cost = Expression::from(0);
    for (import, buy) in imports.into_iter().zip(buy) {
        let [bought, sold] = [0, 1].map(|_| all.add(variable().min(0)));
        rows.push(constraint!(bought - sold == import));
        cost += *buy * bought - sell * sold;
    }
    [
        grid_bill(&own_home, buy, sell),
        all.minimise(&cost).using(highs).with_all(rows).solve().unwrap().eval(&cost),
    ]
}

#[test]
fn every_battery_keeps_to_its_ratings_and_the_bills_are_those_of_the_sheet() {
    let loads = Vec::from_iter(
        (0..3).map(|home| Vec::from_iter((0..HOURS).map(|t| home_load(home, HISTORY + t)))),
    );
    for flags in ["", "--live"] {
        let found = simulate(&two_batteries(), HOURS, home_load, flags).unwrap();
        assert!(
            text(found.folder.path().join("simulated.csv"))
                .starts_with("time,ash,birch,cedar\n2027-03-01T00:00:00+01:00,")
        );
        assert_eq!(
            (found.times.len(), &*found.times[HOURS - 1]),
            (HOURS, "2027-03-31T00:00:00+02:00")
        );
        let batteries = [(0, [10.0, 5.0]), (1, [6.0, 2.0])];
        batteries.iter().for_each(|&(home, ratings)| check_battery(&found.powers(home), ratings));
        assert!(found.powers(2).iter().all(|power| power.abs() < 1e-9));
        let buy = Vec::from_iter(
            (0..HOURS).map(|t| if (17..22).contains(&found.hour(t)) { 0.5 } else { 0.2 }),
        );
        let [own_home, foresight] = references(&loads, &batteries, &buy, 0.05);
        assert_near(
            found.bill("planned"),
            grid_bill(&found.imports(), &buy, 0.05),
            0.005,
            "planned",
        );
        assert_near(found.bill("own_home"), own_home, 0.005, "own home");
        assert_near(found.bill("foresight"), foresight, 0.03, "foresight");
        assert!(
            own_home - found.bill("planned") > 0.9 * (own_home - foresight),
            "{}",
            found.result["grid_bill"]
        );
        found.check_guarantee();
        assert!(text(found.folder.path().join("simulation.charts.html")).contains("<polyline"));
    }
}

#[test]
fn later_readings_change_nothing_that_was_planned_before_them() {
    let (hours, change) = (96, 66);
    let altered = |home: usize, hour: usize| {
        home_load(home, hour) + if hour >= HISTORY + change && home == 2 { 6.0 } else { 0.0 }
    };
    // Without `--live`, the period in which they change is planned before it too.
    for (flags, same) in [("", change + 1), ("--live", change)] {
        let before = simulate(&two_batteries(), hours, home_load, flags).unwrap();
        let after = simulate(&two_batteries(), hours, altered, flags).unwrap();
        for home in 0..2 {
            assert_eq!(before.nets[home][..same], after.nets[home][..same], "{flags}");
        }
        assert!((0..2).any(|home| before.nets[home][same] != after.nets[home][same]), "{flags}");
    }
}

#[test]
fn cars_charge_across_midnight_at_the_low_price_and_leave_with_their_energy() {
    let found = simulate(
        &street([
            json!([]),
            json!([car("07:30", "18:00", 30.0)]),
            json!([car("22:00", "06:00", 12.0)]),
        ]),
        120,
        home_load,
        "",
    );
    let found = found.unwrap();
    for (home, away, leaves, energy) in
        [(1, Vec::from_iter(7..18), 7, 30.0), (2, vec![22, 23, 0, 1, 2, 3, 4, 5], 22, 12.0)]
    {
        let (mut level, mut trips) = (0.0, 0);
        for (t, power) in found.powers(home).into_iter().enumerate() {
            let hour = found.hour(t);
            assert!(
                power > -7.0 - 1e-9
                    && power < 1e-9
                    && (power > -1e-9 || !(away.contains(&hour) || (17..22).contains(&hour))),
                "{t}: {power}"
            );
            if hour == leaves {
                (level, trips) = (level - energy, trips + 1);
                assert!(level >= 0.0, "{t}: it lacks {level}");
            }
            level = level_after(level, power);
        }
        assert_eq!(trips, 5);
    }
    // The second car is away, and empty, as the month starts.
    let warnings = found.result["warnings"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(
            warnings.iter().filter(|it| it["code"] == "uncharged").map(|it| &it["owners"][0])
        ),
        ["cedar"]
    );
}

#[test]
fn plans_keep_to_limits_that_vary_in_time() {
    let mut document =
        street([json!([]), json!([battery(20.0, 8.0)]), json!([battery(20.0, 8.0)])]);
    let by_time = [2.0, 4.0, 9.0, 9.0];
    (document["members"][1]["import_limit"], document["members"][1]["export_limit"]) =
        (json!(by_time), json!(0.5));
    document["connection"] = json!({"import_limit": {"series": "envelope", "times": 2}});
    let envelope = |hour: usize| if hour % 24 < 3 { 2.0 } else { 6.0 };
    let series = sheet(&["envelope"], 96, |_, hour| envelope(hour));
    let found =
        simulate(&document, 72, home_load, &format!("--live --prices {}", series.path().display()))
            .unwrap();
    for (t, (birch, import)) in found.nets[1].iter().zip(found.imports()).enumerate() {
        assert!(
            (-0.502..by_time[t % 24 / 6] + 0.002).contains(birch)
                && import < 2.0 * envelope(t) + 0.003,
            "{t}: {birch}, {import}"
        );
    }
    assert!(
        found.nets[1].iter().any(|net| (net + 0.5).abs() < 0.002),
        "the export limit never binds"
    );
    let refusal = simulate(&document, 72, home_load, "").err().unwrap();
    assert!(
        refusal.contains("connection.import_limit: the series \"envelope\" has no value"),
        "{refusal}"
    );
}

#[test]
fn a_peak_charge_is_shaved_and_a_sharing_fee_that_eats_the_gain_stops_the_lending() {
    let flat = |more: Value| {
        let mut document = street([json!([]), json!([battery(20.0, 8.0)]), json!([])]);
        document["tariff"] = json!({"buy": 0.3, "sell": 0.05});
        document["tariff"].as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        simulate(&document, 120, home_load, "").unwrap()
    };
    let highest = |found: &Simulated| found.imports().into_iter().fold(0.0, f64::max);
    let (plain, shaved) = (flat(json!({})), flat(json!({"peak_price": 20})));
    assert!(
        highest(&shaved) < 0.8 * highest(&plain),
        "{} and {}",
        highest(&shaved),
        highest(&plain)
    );
    // At a fee of 0.26, taking in a neighbour's surplus and using it later costs more than buying then.
    let moved = |found: &Simulated| found.powers(1).iter().map(|power| power.abs()).sum::<f64>();
    assert!(moved(&plain) > 100.0 && moved(&flat(json!({"sharing_fee": 0.26}))) < 1.0);
}

/// Under `pro_rata` with shared energy at 0.15, a battery in an empty home sells for what it bought at, less its losses.
#[test]
fn the_guarantee_makes_up_what_lending_cost() {
    let mut document = street([json!([]), json!([battery(20.0, 8.0)]), json!([])]);
    (document["rule"], document["tariff"]) =
        (json!("pro_rata"), json!({"buy": 0.3, "sell": 0.05, "internal_price": 0.15}));
    let empty = |home: usize, hour: usize| if home == 1 { 0.0 } else { home_load(home, hour) };
    let found = simulate(&document, 120, empty, "").unwrap();
    found.check_guarantee();
    let members = &found.result["members"];
    assert_eq!(
        [&members[1]["planned"], &members[1]["baseline"], &members[1]["guarantee"]],
        [&json!("0.00"), &json!("0.00"), &found.result["guarantee"]]
    );
    let [ash, cedar] = [0, 2].map(|member| {
        -number(&members[member]["guarantee"])
            / (number(&members[member]["saving"]) - number(&members[member]["guarantee"]))
    });
    assert!(
        ash > 0.01 && (ash - cedar).abs() < 0.003,
        "they give {ash} and {cedar} of their savings"
    );
    document["members"][1]["devices"][0]["confirmed"] = json!(false);
    assert_eq!(simulate(&document, 120, empty, "").unwrap().result["guarantee"], "0.00");
}

#[test]
fn a_battery_in_watts_is_named() {
    let codes = |energy: f64| {
        let found = simulate(
            &street([json!([battery(energy, energy / 2.0)]), json!([]), json!([])]),
            24,
            home_load,
            "",
        );
        found.unwrap().result["warnings"].to_string()
    };
    assert_eq!(
        [10.0, 10_000.0].map(|energy| codes(energy).contains("outsized_device")),
        [false, true]
    );
}

#[test]
fn a_community_without_devices_is_told_how_to_give_one() {
    let refusal =
        simulate(&street([json!([]), json!([]), json!([])]), 24, home_load, "").err().unwrap();
    assert!(refusal.contains("nothing to simulate"), "{refusal}");
}

#[test]
#[cfg_attr(not(public_cases), ignore)]
fn on_seventeen_real_homes_the_planner_gains_most_of_what_foresight_does() {
    let (mut document, readings) =
        (json(public("meters/seventeen-homes.json")), public("meters/seventeen-homes.csv"));
    let batteries = Vec::from_iter((0..15).step_by(2).map(|home| (home, [10.0, 5.0])));
    let member = |home: usize| json!({"id": format!("home-{:02}", home + 1), "devices": (home.is_multiple_of(2) && home < 15).then(|| [battery(10.0, 5.0)])});
    document["members"] = (0..17).map(member).collect();
    for month in ["2016-10", "2016-11"] {
        let sheet =
            Vec::from_iter(rows(&readings).into_iter().filter(|row| row[0].starts_with(month)));
        let loads =
            Vec::from_iter((1..=17).map(|home| {
                Vec::from_iter(sheet.iter().map(|row| row[home].parse::<f64>().unwrap()))
            }));
        let price = |row: &Vec<String>| {
            let local: jiff::civil::DateTime = row[0][..19].parse().unwrap();
            [[0.22, 0.22], [0.54, 0.4]][usize::from((16..21).contains(&local.hour()))]
                [usize::from(local.weekday().to_monday_one_offset() > 5)]
        };
        let buy = Vec::from_iter(sheet.iter().map(price));
        let [own_home, foresight] = references(&loads, &batteries, &buy, 0.05);
        for (flags, least) in [("", 0.85), ("--live", 0.95)] {
            let found =
                simulate_files(&document, &readings, &format!("--month {month} {flags}")).unwrap();
            for &(home, ratings) in &batteries {
                check_battery(
                    &Vec::from_iter(
                        loads[home].iter().zip(&found.nets[home]).map(|(load, net)| load - net),
                    ),
                    ratings,
                );
            }
            let share =
                (own_home - grid_bill(&found.imports(), &buy, 0.05)) / (own_home - foresight);
            assert!(share >= least, "{month} {flags}: {share}");
            assert_near(
                number(&found.result["share_of_foresight"]),
                share,
                1e-3,
                "the share that it states",
            );
            found.check_guarantee();
        }
    }
}
