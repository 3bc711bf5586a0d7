//! Seeded communities, against the definitions.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::support::{assert_near, scale};

struct Month {
    /// By member and hour. The last two members are twins.
    net: Vec<Vec<f64>>,
    /// Outside and inside the window from 02:00 to 05:00.
    buy: [f64; 2],
    sell: f64,
    fee: f64,
    peak: f64,
}

impl Month {
    fn random(seed: u64, members: usize) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut hundredths =
            |low: i32, high: i32| f64::from(random.random_range(low..high)) / 100.0;
        let mut net = Vec::from_iter(
            (1..members).map(|_| Vec::from_iter((0..9).map(|_| hundredths(-2500, 3000) / 8.0))),
        );
        net.push(net[members - 2].clone());
        let buy = [hundredths(15, 30), hundredths(-10, 60)];
        let peak = if seed.is_multiple_of(2) { 0.0 } else { hundredths(0, 900) };
        Self { net, buy, sell: hundredths(-5, 15), fee: hundredths(0, 4), peak }
    }

    fn statement(&self, flags: &str) -> Value {
        let buy =
            json!([{"price": self.buy[0]}, {"price": self.buy[1], "from": "02:00", "to": "05:00"}]);
        let tariff = json!({"buy": buy, "sell": self.sell, "sharing_fee": self.fee, "peak_price": self.peak, "daily_fee": 0.315, "tax_rate": 0.19});
        let names = Vec::from_iter((0..self.net.len()).map(|i| format!("h{i}")));
        let readings = hours(&Vec::from_iter(names.iter().map(String::as_str)), 9, |i, t| {
            self.net[i][t].to_string()
        });
        statement(json!({"tariff": tariff}), &readings, flags).unwrap()
    }

    /// C(S), as the manual defines it.
    fn cost(&self, is_in: impl Fn(usize) -> bool) -> f64 {
        let (mut cost, mut highest) = (0.0, 0.0);
        for t in 0..9 {
            let own = || (0..self.net.len()).filter(|&i| is_in(i)).map(|i| self.net[i][t]);
            let (net, imports) = (own().sum::<f64>(), own().map(|x| x.max(0.0)).sum::<f64>());
            cost += self.buy[usize::from((2..5).contains(&t))] * net.max(0.0)
                - self.sell * (-net).max(0.0);
            cost += self.fee * (imports - net.max(0.0));
            highest = net.max(highest);
        }
        cost + self.peak * highest
    }
}

/// With the daily fee and tax.
fn payment_for(cost: f64) -> f64 {
    -(cost + 0.315) - 0.19 * (cost + 0.315).max(0.0)
}

#[test]
fn shapley_is_the_mean_over_every_coalition() {
    for seed in 0..16 * scale() {
        let n = 2 + seed as usize % 7;
        let month = Month::random(seed, n);
        let (found, factorial) =
            (each(&month.statement(""), "payment"), |k: usize| (1..=k).product::<usize>() as f64);
        for (i, found) in found.into_iter().enumerate() {
            let added = |set: usize| {
                let weight = factorial(set.count_ones() as usize)
                    * factorial(n - 1 - set.count_ones() as usize)
                    / factorial(n);
                weight
                    * (month.cost(|j| j == i || set >> j & 1 == 1)
                        - month.cost(|j| set >> j & 1 == 1))
            };
            let value = (0..1 << n).filter(|set| set >> i & 1 == 0).map(added).sum();
            assert_near(found, payment_for(value), 1e-8, seed);
        }
    }
}

#[test]
fn amounts_meet_the_bill_lines_meet_the_amounts_and_twins_pay_alike() {
    let mut protected = 0;
    for seed in 0..20 * scale() {
        let n = [3, 12, 35, 90, 6][seed as usize % 5];
        let month = Month::random(seed, n);
        let all = month.statement(if n > 30 && month.peak > 0.0 {
            "--rule all --max-error 2"
        } else {
            "--rule all"
        });
        for statement in all.as_array().unwrap() {
            let (rule, mut shared) = (statement["rule"].as_str().unwrap(), 0);
            for member in payments(statement) {
                let lines = member["lines"].as_array().unwrap();
                assert_eq!(
                    lines.iter().map(|it| cents(&it["amount"])).sum::<i64>(),
                    cents(&member["amount"]),
                    "{seed} {rule}"
                );
                assert_near(number(&member["amount"]), number(&member["payment"]), 0.025, seed);
                shared += lines
                    .iter()
                    .filter(|it| it["code"] != "daily_fee" && it["code"] != "tax")
                    .map(|it| cents(&it["amount"]))
                    .sum::<i64>();
            }
            assert_eq!(shared, -cents(&statement["grid_amount"]), "{seed} {rule}");
            assert_near(
                -shared as f64 / 100.0,
                number(&statement["grid_bill"]),
                0.005 + 1e-9,
                seed,
            );
            if rule != "fixed" {
                assert_near(number(&statement["grid_bill"]), month.cost(|_| true), 1e-8, seed);
            }
            let paid = each(statement, "payment");
            assert_near(
                paid[n - 1],
                paid[n - 2],
                1e-8,
                format!("the twins of {seed} under {rule}"),
            );
            if rule == "shapley" && month.buy.iter().all(|&buy| buy >= month.sell + month.fee) {
                protected += 1;
                assert!(
                    (0..n).all(|i| paid[i] >= payment_for(month.cost(|j| j == i)) - 1e-8),
                    "{seed}"
                );
            }
        }
    }
    assert!(protected >= 8);
}

#[test]
fn a_sampled_peak_keeps_its_bounds_on_any_number_of_threads() {
    let month = Month { peak: 6.0, ..Month::random(1, 26) };
    let [one, two] =
        [1, 2].map(|threads| month.statement(&format!("--max-error 1.5 --threads {threads}")));
    assert_eq!((&one["payments"], &one["exact"]), (&two["payments"], &json!(false)));
    let closer = month.statement("--max-error 0.15 --seed 9");
    for ((found, bound), truth) in each(&one, "payment")
        .into_iter()
        .zip(each(&one, "error_bound"))
        .zip(each(&closer, "payment"))
    {
        assert!(
            bound <= 1.5 && (found - truth).abs() <= bound + 0.15,
            "{found} ± {bound}, {truth}"
        );
    }
}
