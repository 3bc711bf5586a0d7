//! Holidays, other clocks, prices within prices, peak windows and tax on import.

use jiff::civil::{Weekday, date};
use jiff::{SignedDuration, Timestamp};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::day_properties::shapley;
use crate::support::{assert_all_near, data, scale};

#[test]
fn six_ordinary_tariffs_give_their_known_amounts_under_each_rule() {
    for (name, amount) in [
        ("holidays", -3.93),
        ("window-in-standard-time", -13.74),
        ("demand-window", -124.04),
        ("spot-plus-timed-grid-fee", -5.88),
        ("no-feed-in-at-negative-prices", -5.11),
        ("tax-on-import-only", -22.67),
    ] {
        let mut line = format!("{name}.json {name}.readings.csv --rule all --json");
        if data(&format!("tariffs/{name}.prices.csv")).exists() {
            line += &format!(" --prices {name}.prices.csv");
        }
        let all: Vec<Value> =
            serde_json::from_str(&bill_in(&data("tariffs"), &line, &[]).unwrap()).unwrap();
        let found = |field| Vec::from_iter(all.iter().flat_map(|it| each(it, field)));
        assert_all_near(&found("payment"), &[amount; 3], 0.005, name);
        // Tax is rounded apart from the lines that it is due on.
        let rounding = if name.starts_with("tax") { 0.0101 } else { 0.0 };
        assert_all_near(&found("amount"), &[amount; 3], rounding, name);
    }
}

/// From Thursday 25 March 2027 in Berlin, whose clocks go forward on the Sunday, to the end of the Monday.
const HOURS: usize = 5 * 24 - 1;
const MEMBERS: usize = 4;
const FEE: f64 = 0.02;
const PEAK_PRICE: f64 = 4.0;
const DAILY_FEE: f64 = 0.25;
const TAX: f64 = 0.2;

/// Good Friday is a holiday from the start. A change on the Monday adds that day, and moves the peak's window.
fn tariff() -> Value {
    let weekdays = json!(["mon", "tue", "wed", "thu", "fri"]);
    let grid_fee = json!([
        {"price": 0.1}, {"price": 0.25, "from": "07:00", "to": "19:00", "days": weekdays},
        {"price": 0.03, "from": "23:00", "to": "04:00", "time_zone": "UTC"},
    ]);
    json!({
        "buy": {"series": "spot", "times": 1.5, "plus": grid_fee},
        "sell": {"price": {"series": "spot", "plus": 0.01}, "unless_negative": "spot"},
        "sharing_fee": FEE, "daily_fee": DAILY_FEE, "tax_rate": TAX, "tax_on": "import",
        "peak_price": PEAK_PRICE, "peak_windows": [{"from": "16:00", "to": "20:00", "days": weekdays}],
        "holidays": ["2027-03-26"],
        "changes": [{"from": "2027-03-29", "holidays": ["2027-03-29"],
                     "peak_windows": [{"from": "18:00", "to": "20:00", "time_zone": "+10:00"}]}],
    })
}

struct Hour {
    start: Timestamp,
    spot: f64,
    buy: f64,
    sell: f64,
    is_for_peak: bool,
    net: [f64; MEMBERS],
}

impl Hour {
    /// That tariff, written out for one hour.
    fn new(index: usize, random: &mut ChaCha8Rng) -> Self {
        let start = "2027-03-24T23:00Z".parse::<Timestamp>().unwrap()
            + SignedDuration::from_hours(index as i64);
        let utc = (23 + index) % 24;
        let local = jiff::civil::datetime(2027, 3, 25, 0, 0, 0, 0)
            + SignedDuration::from_hours((index + usize::from(index >= 3 * 24 + 2)) as i64);
        let is_monday = local.weekday() == Weekday::Monday;
        let is_worked = local.date() == date(2027, 3, 25);
        let spot = f64::from(random.random_range(-8..20)) / 100.0;
        let by_day = if is_worked && (7..19).contains(&local.hour()) { 0.25 } else { 0.1 };
        Self {
            start,
            spot,
            buy: 1.5 * spot + if (4..23).contains(&utc) { by_day } else { 0.03 },
            sell: if spot < 0.0 { 0.0 } else { spot + 0.01 },
            is_for_peak: is_worked && (16..20).contains(&local.hour())
                || is_monday && (8..10).contains(&utc),
            net: std::array::from_fn(|i| {
                f64::from(random.random_range(-20..60 - 12 * i as i32)) / 8.0
            }),
        }
    }

    /// The net energy and the imports of a group, which is a set of bits.
    fn of(&self, group: usize) -> [f64; 2] {
        let own = (0..MEMBERS).filter(|i| group >> i & 1 == 1).map(|i| self.net[i]);
        [own.clone().sum(), own.map(|x| x.max(0.0)).sum()]
    }
}

const ALL: usize = (1 << MEMBERS) - 1;

fn peak(hours: &[Hour], group: usize) -> f64 {
    let counted = hours.iter().filter(|hour| hour.is_for_peak);
    PEAK_PRICE * counted.map(|hour| hour.of(group)[0]).fold(0.0, f64::max)
}

/// Each member's cost of energy and its fee for sharing, in one hour.
fn shares(hour: &Hour, rule: &str) -> Vec<[f64; 2]> {
    let by_groups = |value: &dyn Fn([f64; 2]) -> f64| {
        shapley(&Vec::from_iter((0..=ALL).map(|group| value(hour.of(group)))))
    };
    if rule == "shapley" {
        let energy = by_groups(&|[net, _]| net * if net > 0.0 { hour.buy } else { hour.sell });
        let fees = by_groups(&|[net, imports]| FEE * (imports - net.max(0.0)));
        return energy.into_iter().zip(fees).map(Into::into).collect();
    }
    let [net, taken] = hour.of(ALL);
    let (given, internal) = (taken - net, (hour.buy + hour.sell) / 2.0);
    let received = hour.net.map(|x| match rule {
        "fixed" => x.max(0.0).min(given / MEMBERS as f64),
        _ => x.max(0.0) * (given / taken).min(1.0),
    });
    let share = |(&x, got): (&f64, f64)| match x < 0.0 {
        true => {
            [x * hour.sell + x * received.iter().sum::<f64>() / given * (internal - hour.sell), 0.0]
        }
        false => [(x - got) * hour.buy + got * internal, FEE * got],
    };
    hour.net.iter().zip(received).map(share).collect()
}

fn peak_shares(hours: &[Hour], rule: &str) -> Vec<f64> {
    if rule == "shapley" {
        return shapley(&Vec::from_iter((0..=ALL).map(|group| peak(hours, group))));
    }
    let counted = hours.iter().filter(|hour| hour.is_for_peak).rev();
    let top = counted.max_by(|a, b| a.of(ALL)[0].total_cmp(&b.of(ALL)[0])).unwrap();
    top.net.iter().map(|x| peak(hours, ALL) * x.max(0.0) / top.of(ALL)[1]).collect()
}

/// From a member's cost of energy and its fee in each hour, and its part of the peak charge.
fn payment(hours: &[Hour], member: usize, costs: impl Fn(&Hour) -> [f64; 2], peak: f64) -> f64 {
    let (mut owed, mut taxed) = (peak + 5.0 * DAILY_FEE, peak.max(0.0) + 5.0 * DAILY_FEE);
    for hour in hours {
        let [energy, fee] = costs(hour);
        owed += energy + fee;
        taxed += fee + if hour.net[member] > 0.0 { energy } else { 0.0 };
    }
    -owed - TAX * taxed.max(0.0)
}

#[test]
fn all_the_parts_together_match_brute_force_under_each_rule() {
    for seed in 0..6 * scale() {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let hours = Vec::from_iter((0..HOURS).map(|index| Hour::new(index, random)));
        let sheet = |header: &str, cells: &dyn Fn(&Hour) -> String| {
            let rows = hours.iter().map(|hour| format!("{},{}\n", hour.start, cells(hour)));
            format!("time,{header}\n{}", String::from_iter(rows))
        };
        let readings = sheet("a,b,c,d", &|hour| hour.net.map(|x| x.to_string()).join(","));
        let prices = sheet("spot", &|hour| hour.spot.to_string());
        let document = community(json!({"tariff": tariff()})).to_string();
        let files =
            [("c", &document), ("r", &readings), ("p", &prices)].map(|it| (it.0, it.1.as_bytes()));
        for statement in bill("c r --prices p --rule all", &files).unwrap().as_array().unwrap() {
            let rule = statement["rule"].as_str().unwrap();
            let peaks = peak_shares(&hours, rule);
            let shared = |i: usize| payment(&hours, i, |hour| shares(hour, rule)[i], peaks[i]);
            let alone = |i: usize| {
                let cost =
                    |it: &Hour| [it.net[i] * if it.net[i] > 0.0 { it.buy } else { it.sell }, 0.0];
                payment(&hours, i, cost, peak(&hours, 1 << i))
            };
            let [shared, alone]: [[f64; MEMBERS]; 2] =
                [std::array::from_fn(shared), std::array::from_fn(alone)];
            assert_all_near(&each(statement, "payment"), &shared, 1e-7, format!("{seed} {rule}"));
            assert_all_near(&each(statement, "amount"), &shared, 0.025, format!("{seed} {rule}"));
            assert_all_near(&each(statement, "payment_alone"), &alone, 1e-7, seed);
        }
    }
}

/// A home takes 2 kWh in each of 24 hours and gives 1 in each of the next 24.
#[test]
fn a_change_of_the_tax_base_counts_for_its_days() {
    let changes = json!([{"from": "2027-01-02", "tax_on": "import"}]);
    let tariff = json!({"buy": 0.3, "sell": 0.1, "tax_rate": 0.2, "changes": changes});
    let readings = hours(&["a"], 48, |_, t| if t < 24 { "2" } else { "-1" }.into());
    let found = statement(json!({"tariff": tariff}), &readings, "").unwrap();
    // 10% of the net 12.00, and 10% of the import's 14.40.
    assert_eq!(lines(&found, 0), ["energy_taken -14.40", "energy_given 2.40", "tax -2.64"]);
}

#[test]
fn a_peak_from_before_the_charge_began_is_not_billed() {
    let tariff =
        json!({"buy": 0, "sell": 0, "changes": [{"from": "2027-01-02", "peak_price": 10}]});
    let readings = hours(&["a"], 48, |_, t| {
        match t {
            3 => "10",
            30 => "3",
            _ => "1",
        }
        .into()
    });
    // The price is 10 on one day of two.
    assert_eq!(
        statement(json!({"tariff": tariff}), &readings, "").unwrap()["grid_amount"],
        "15.00"
    );
}

#[test]
fn a_field_that_cannot_apply_is_refused_with_its_reason() {
    let night = |zone: &str| json!([{"price": 1}, {"price": 2, "from": "00:00", "to": "06:00", "time_zone": zone}]);
    for (fields, fault) in [
        (json!({"holidays": ["2027-01-01"]}), "tariff.holidays: would change no price"),
        (json!({"holidays": ["Christmas"]}), "tariff.holidays[0]: "),
        (json!({"buy": night("Mars/Olympus")}), "tariff.buy[1].time_zone: must be a zone"),
        (
            json!({"buy": night("+05:30")}),
            "tariff.buy[1].time_zone: makes the window start or end within",
        ),
        (
            json!({"buy": [{"price": 1, "time_zone": "UTC"}]}),
            "tariff.buy[0].time_zone: would change nothing",
        ),
        (
            json!({"buy": {"series": "spot", "plus": [{"price": 1, "from": "7"}]}}),
            "tariff.buy.plus[0].from: ",
        ),
        (json!({"sell": {"price": 0.1}}), "tariff.sell: has only a `price`"),
        (
            json!({"sell": {"series": "spot", "unless_negative": "spot"}}),
            "tariff.sell: has a `series` beside",
        ),
        (
            json!({"sell": {"price": 0.1, "unless_negative": "spot"}}),
            "tariff.sell: needs the price series \"spot\"",
        ),
        (json!({"peak_windows": [{"from": "16:00"}]}), "tariff.peak_windows: needs a `peak_price`"),
        (json!({"peak_price": 1, "peak_windows": []}), "tariff.peak_windows: must have a window"),
        (
            json!({"peak_price": 1, "peak_windows": [{"price": 2}]}),
            "tariff.peak_windows[0].price: does not belong",
        ),
        (
            json!({"peak_price": 1, "peak_windows": [{"from": "16:30"}]}),
            "tariff.peak_windows[0].from: falls within",
        ),
        (json!({"tax_on": "import"}), "tariff.tax_on: needs a `tax_rate`"),
        (json!({"tax_rate": 0.1, "tax_on": "export"}), "tariff.tax_on: must be one of net, import"),
    ] {
        let mut tariff = json!({"buy": 0.3, "sell": 0.1});
        tariff.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        let document = json!({"period_minutes": 60, "tariff": tariff});
        let error = statement(document, &hours(&["a"], 3, |_, _| "1".into()), "").unwrap_err();
        assert!(error.contains(fault), "{fault}: {error}");
    }
}

#[test]
fn the_hash_covers_a_series_wherever_a_price_reads_it() {
    let readings = hours(&["a", "b"], 2, |i, _| ["-1", "2"][i].into());
    for fee in [
        json!({"price": 0.02, "unless_negative": "x"}),
        json!({"series": "y", "plus": {"series": "x"}}),
    ] {
        let tariff = json!({"buy": 0.3, "sell": 0.1, "sharing_fee": fee});
        let document = community(json!({"tariff": tariff})).to_string();
        let [one, other] = ["0.01", "-0.01"].map(|x| {
            let prices = hours(&["x", "y"], 2, |series, _| [x, "0.02"][series].into());
            let files = [("c", &document), ("r", &readings), ("p", &prices)]
                .map(|it| (it.0, it.1.as_bytes()));
            bill("c r --prices p", &files).unwrap()["inputs"]["hash"].clone()
        });
        assert_ne!(one, other, "{fee}");
    }
}
