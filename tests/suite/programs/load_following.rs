use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::*;
use crate::support::{assert_all_near, assert_near};

/// Whole numbers, so that a tie is one in any arithmetic.
struct Day {
    target: Vec<i64>,
    loads: Vec<(Vec<i64>, usize)>,
}

impl Day {
    fn random(random: &mut ChaCha8Rng, count: usize) -> Self {
        let periods = random.random_range(3..14);
        let mut load = || {
            let start = random.random_range(0..periods);
            let end = random.random_range(start..=periods.min(start + 4));
            let power = (0..periods)
                .map(|t| i64::from((start..end).contains(&t)) * random.random_range(0..4));
            (power.collect(), random.random_range(0..12))
        };
        let loads = (0..count).map(|_| load()).collect();
        Self {
            loads,
            target: (0..periods).map(|_| random.random_range(2..4 + count as i64)).collect(),
        }
    }

    fn document(&self) -> Value {
        let load = |(i, load): (usize, &(_, usize))| json!({"id": i, "profile": load.0, "max_delay": load.1});
        let loads = Vec::from_iter(self.loads.iter().enumerate().map(load));
        json!({"kind": "load_following", "target": self.target, "revenue": 100, "loads": loads})
    }

    /// The profile at each delay that keeps all of it within the day.
    fn ways(&self, load: usize) -> Vec<Vec<i64>> {
        let (profile, most) = &self.loads[load];
        let delayed = (0..=*most).map(|delay| [&vec![0; delay][..], profile].concat());
        let fitting = delayed.filter(|it| it[profile.len()..].iter().all(|&power| power == 0));
        let mut ways: Vec<Vec<i64>> = fitting.map(|it| it[..profile.len()].to_vec()).collect();
        ways.dedup();
        ways
    }

    /// The fit, and each member's profile, by the manual's turns.
    fn greedy(&self, members: &[usize]) -> (f64, Vec<(usize, Vec<i64>)>) {
        let mut turns = members.to_vec();
        turns.sort_by_key(|&i| {
            let (profile, ways) = (&self.loads[i].0, self.ways(i).len());
            let start = profile.iter().position(|&power| power > 0).unwrap_or(0);
            (ways > 1, -profile.iter().sum::<i64>(), start, &profile[start..], ways, i)
        });
        let squares = |values: &[i64]| values.iter().map(|value| value * value).sum::<i64>();
        let (mut left, mut schedule) = (self.target.clone(), Vec::new());
        for load in turns {
            let after = |way: &Vec<i64>| Vec::from_iter(left.iter().zip(way).map(|(a, b)| a - b));
            let way = self.ways(load).into_iter().min_by_key(|way| squares(&after(way))).unwrap();
            left = after(&way);
            schedule.push((load, way));
        }
        ((squares(&self.target) - squares(&left)) as f64 / left.len() as f64, schedule)
    }
}

#[test]
fn small_ones_match_every_join_order() {
    let mut shared = 0;
    for mut random in seeded(80) {
        let count = random.random_range(1..=5);
        let day = Day::random(&mut random, count);
        let (fit, schedule) = day.greedy(&Vec::from_iter(0..count));
        if fit <= 0.0 {
            let refused = gridclear::run_program(day.document().to_string());
            assert_eq!(crate::support::fields(refused), ["target"]);
            continue;
        }
        let result = run(&day.document());
        assert_near(number(&result["fit"]), fit, 1e-9, &result);
        for (load, way) in schedule {
            assert_eq!(
                result["loads"][load]["profile"],
                json!(Vec::from_iter(way.iter().map(|&it| it as f64)))
            );
        }
        let expected = shapley(count, |members| 100.0 * day.greedy(members).0 / fit);
        assert_all_near(&each(&result["payments"], "payment"), &expected, 1e-8, day.document());
        assert_eq!(cents(list(&result["payments"])), 10_000);
        shared += 1;
    }
    assert!(shared > 50);
}

/// Those of `count` random days whose loads come nearer to the target than none would. The others are refused.
fn days_with_a_fit(count: u64, loads: usize) -> Vec<Value> {
    let days = seeded(count).map(|mut random| Day::random(&mut random, loads));
    let fitting = days.filter(|day| day.greedy(&Vec::from_iter(0..loads)).0 > 0.0);
    let documents = Vec::from_iter(fitting.map(|day| day.document()));
    assert!(2 * documents.len() as u64 > count, "{}", documents.len());
    documents
}

/// Sampling also checks every contribution against its proven range.
#[test]
fn samples_stay_within_their_bounds() {
    for document in days_with_a_fit(30, 11) {
        let exact = run(&document);
        for method in ["join", "simple"] {
            let sampled = run(&with(
                &document,
                json!({"method": method, "tolerance": 0.02, "max_evaluations": 20_000}),
            ));
            for (found, truth) in
                list(&sampled["payments"]).iter().zip(each(&exact["payments"], "payment"))
            {
                assert_near(
                    number(&found["payment"]),
                    truth,
                    number(&found["error_bound"]) + 1e-9,
                    &document,
                );
            }
        }
    }
}

#[test]
fn rounding_breaks_no_tie() {
    for whole in days_with_a_fit(200, 5) {
        let expected = run(&whole);
        let tenths =
            |values: &Value| json!(Vec::from_iter(numbers(values).iter().map(|it| it / 10.0)));
        let loads = list(&whole["loads"])
            .iter()
            .map(|it| with(it, json!({"profile": tenths(&it["profile"])})));
        let result = run(&with(
            &whole,
            json!({"target": tenths(&whole["target"]), "loads": Vec::from_iter(loads)}),
        ));
        assert_all_near(
            &each(&result["payments"], "payment"),
            &each(&expected["payments"], "payment"),
            1e-7,
            &whole,
        );
    }
}
