use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::*;
use crate::support::{assert_all_near, assert_near};

const HOURS: f64 = 0.5;

fn random_day(random: &mut ChaCha8Rng, count: usize, periods: usize) -> Value {
    let mut draw = |least: usize, most: usize| random.random_range(least..=most);
    let loads = Vec::from_iter((0..count).map(|i| {
        let duration = draw(1, periods.min(4));
        let arrival = draw(1, periods + 1 - duration);
        let departure = draw(arrival + duration - 1, periods);
        let early = (draw(0, 2) > 0).then(|| Vec::from_iter((1..=periods).map(|t| arrival.saturating_sub(t) * draw(0, 2))));
        json!({"id": i, "duration": duration, "level": draw(1, 4), "value": draw(0, 25), "arrival": arrival,
            "departure": departure, "early": early, "late": (draw(0, 2) > 0).then(|| draw(0, 3))})
    }));
    let thermal = json!({"price": draw(1, 4), "price_slope": draw(0, 2) as f64 * 3.0 / count as f64, "quantity": (draw(0, 2) == 0).then(|| draw(0, count))});
    let renewable = Vec::from_iter((0..periods).map(|_| draw(0, 1) * draw(0, 2 * count)));
    json!({"kind": "flexible_loads", "periods": periods, "period_minutes": 60.0 * HOURS, "renewable": renewable, "thermal": thermal, "loads": loads})
}

/// One load, by the thesis's definitions. Periods count from zero.
struct Load<'a>(&'a Value, usize);

impl Load<'_> {
    fn of(&self, name: &str) -> usize {
        number(&self.0[name]) as usize
    }

    fn starts(&self) -> Vec<usize> {
        let allowed = |&start: &usize| {
            (start + 1 >= self.of("arrival") || !self.0["early"].is_null())
                && (start + self.of("duration") <= self.of("departure")
                    || !self.0["late"].is_null())
        };
        (0..=self.1 - self.of("duration")).filter(allowed).collect()
    }

    fn power(&self, start: usize, t: usize) -> f64 {
        f64::from((start..start + self.of("duration")).contains(&t)) * number(&self.0["level"])
    }

    /// The sum of early x (1 - y) + late x (1 - z), with y and z from equations 5.29 and 5.30.
    fn weighed(
        &self,
        start: usize,
        early: impl Fn(usize) -> f64,
        late: impl Fn(usize) -> f64,
    ) -> f64 {
        let share = |span: std::ops::Range<usize>| {
            span.filter(|&t| self.power(start, t) > 0.0).count() as f64 / self.of("duration") as f64
        };
        (0..self.1).map(|t| early(t) * share(0..t + 1) + late(t) * share(t..self.1)).sum()
    }

    fn utility(&self, start: usize) -> f64 {
        let late =
            |t: usize| at(&self.0["late"], t).filter(|_| t >= self.of("departure")).unwrap_or(0.0);
        number(&self.0["value"])
            - self.weighed(start, |t| at(&self.0["early"], t).unwrap_or(0.0), late)
    }
}

fn loads(document: &Value) -> Vec<Load<'_>> {
    list(&document["loads"])
        .iter()
        .map(|it| Load(it, number(&document["periods"]) as usize))
        .collect()
}

/// The welfare and the demand, given each load's starts with their shares. None if it overloads.
fn operate(document: &Value, plan: &[Vec<(usize, f64)>]) -> Option<(f64, Vec<f64>)> {
    let (loads, mut demand) = (loads(document), vec![0.0; number(&document["periods"]) as usize]);
    let mut welfare = 0.0;
    for (load, &(start, share)) in
        loads.iter().zip(plan).flat_map(|(load, all)| all.iter().map(move |it| (load, it)))
    {
        assert!(load.starts().contains(&start), "{document}");
        welfare += share * load.utility(start);
        demand.iter_mut().enumerate().for_each(|(t, sum)| *sum += share * load.power(start, t));
    }
    for (t, demand) in demand.iter().enumerate() {
        let (plant, power) = (
            Curve::of(&document["thermal"], t),
            (demand - number(&document["renewable"][t])).max(0.0),
        );
        welfare -= (power <= plant.2 + 1e-6).then(|| HOURS * plant.cost(power))?;
    }
    Some((welfare, demand))
}

/// Everybody's best choice at the prices is the returned one, which proves the relaxation optimal.
fn assert_equilibrium(document: &Value, result: &Value) {
    let (prices, mut plan) = (numbers(&result["energy_price"]), Vec::new());
    for (i, load) in loads(document).iter().enumerate() {
        let own = &result["loads"][i];
        let receives = |start: usize| {
            let rate = |name: &'static str| move |t: usize| number(&own[name][t]);
            load.weighed(start, rate("early_price"), rate("late_price"))
                - number(&own["activation_price"][start])
        };
        let shares = Vec::from_iter(
            numbers(&own["start_probability"]).into_iter().enumerate().filter(|it| it.1 != 0.0),
        );
        let mean = |of: &dyn Fn(usize) -> f64| {
            shares.iter().map(|&(start, share)| share * of(start)).sum::<f64>()
        };
        assert!(mean(&|_| 1.0) <= 1.0 + 1e-7 && shares.iter().all(|it| it.1 > 0.0));
        let best =
            load.starts().into_iter().map(|it| load.utility(it) + receives(it)).fold(0.0, f64::max);
        let found = [
            mean(&|it| load.utility(it) + receives(it)),
            number(&result["payments"][i]["surplus"]),
        ];
        assert_all_near(&found, &[best; 2], 1e-6, document);
        for start in load.starts() {
            let energy: f64 = prices
                .iter()
                .enumerate()
                .map(|(t, price)| HOURS * price * load.power(start, t))
                .sum();
            assert_near(receives(start), -energy, 1e-7, "equation 5.13");
        }
        plan.push(shares);
    }
    let (welfare, demand) = operate(document, &plan).unwrap();
    assert_near(number(&result["relaxed"]["welfare"]), welfare, 1e-7, document);
    assert_all_near(&numbers(&result["relaxed"]["demand"]), &demand, 1e-9, document);
    let profit = |(t, &price): (usize, &f64)| {
        assert!(price >= 0.0);
        HOURS
            * (Curve::of(&document["thermal"], t).best_profit(price)
                + price * number(&document["renewable"][t]))
    };
    let generator = list(&result["payments"]).last().unwrap();
    assert_near(
        number(&generator["surplus"]),
        prices.iter().enumerate().map(profit).sum(),
        1e-5,
        document,
    );
    assert_near(
        each(&result["payments"], "payment").iter().sum(),
        0.0,
        1e-6,
        format!("the budget of {document}"),
    );
    assert_eq!(cents(list(&result["payments"])), 0);
    assert!(list(&result["warnings"]).iter().all(|it| it["code"] != "inexact"), "{document}");
}

/// Returns the schedule's welfare.
fn assert_runnable(document: &Value, result: &Value) -> f64 {
    let start =
        |it: &Value| Vec::from_iter(it["start"].as_u64().map(|start| (start as usize - 1, 1.0)));
    let plan = Vec::from_iter(list(&result["loads"]).iter().map(start));
    let (welfare, demand) = operate(document, &plan).unwrap();
    let peak = |demand: &[f64]| demand.iter().copied().fold(0.0, f64::max);
    let mut prompt = vec![0.0; demand.len()];
    for (load, _) in loads(document).iter().zip(&plan).filter(|it| !it.1.is_empty()) {
        prompt
            .iter_mut()
            .enumerate()
            .for_each(|(t, sum)| *sum += load.power(load.of("arrival") - 1, t));
    }
    let found = [
        &result["scheduled"]["welfare"],
        &result["welfare_gap"],
        &result["scheduled"]["peak"],
        &result["peak_on_arrival"],
    ];
    let expected =
        [welfare, number(&result["relaxed"]["welfare"]) - welfare, peak(&demand), peak(&prompt)];
    assert_all_near(&found.map(number), &expected, 1e-7, document);
    welfare
}

#[test]
fn nobody_has_a_better_choice_and_the_best_schedule_lies_within_the_gap() {
    let (mut cases, mut best_found) = (0, 0);
    for mut random in seeded(200) {
        let (count, periods) = (random.random_range(1..4), random.random_range(1..7));
        let document = random_day(&mut random, count, periods);
        let result = run(&document);
        assert_equilibrium(&document, &result);
        let welfare = assert_runnable(&document, &result);
        let starts = Vec::from_iter(loads(&document).iter().map(Load::starts));
        let plan = |picks: Vec<usize>| {
            Vec::from_iter(
                picks
                    .iter()
                    .zip(&starts)
                    .map(|(&k, all)| Vec::from_iter(all.get(k).map(|&it| (it, 1.0)))),
            )
        };
        let all = combinations(&Vec::from_iter(starts.iter().map(|it| it.len() + 1))).into_iter();
        let best = all
            .filter_map(|picks| operate(&document, &plan(picks)))
            .map(|it| it.0)
            .fold(0.0, f64::max);
        assert!(best <= welfare + number(&result["welfare_gap"]) + 1e-7, "{document}");
        (cases, best_found) = (cases + 1, best_found + u32::from(welfare > best - 1e-9));
    }
    assert!(10 * best_found >= 9 * cases, "{best_found} of {cases}");
}

/// These are large enough for the interior-point method.
#[test]
fn a_crowd_is_in_equilibrium_and_loses_little_to_rounding() {
    for mut random in seeded(8) {
        let document = random_day(&mut random, 300, 16);
        let result = run(&document);
        assert_equilibrium(&document, &result);
        assert!(assert_runnable(&document, &result) > 0.98 * number(&result["relaxed"]["welfare"]));
    }
}

#[test]
fn a_fleet_of_equal_loads_shares_one_timing_and_is_spread_by_the_schedule() {
    let car = |id: usize| json!({"id": id, "duration": 2, "level": 1, "value": 900, "arrival": 1, "departure": 8});
    let document = json!({"kind": "flexible_loads", "periods": 8, "period_minutes": 30, "renewable": vec![0; 8],
        "thermal": {"price_slope": 1}, "loads": Vec::from_iter((0..400).map(car))});
    let result = run(&document);
    assert_equilibrium(&document, &result);
    assert_all_near(&numbers(&result["energy_price"]), &[100.0; 8], 1e-7, "800 over 8 periods");
    assert_eq!(numbers(&result["scheduled"]["demand"]), [100.0; 8]);
}

#[test]
fn prices_keep_their_digits_beside_loads_of_any_size_or_value() {
    let (plain, mut precious) = (example("flexible_loads"), example("flexible_loads"));
    precious["loads"].as_array_mut().unwrap().iter_mut().for_each(|it| it["value"] = 1e11.into());
    let [plain, precious] = [plain, precious].map(|it| numbers(&run(&it)["energy_price"]));
    assert_all_near(&precious, &plain, 1e-9, "all run either way");
    let load = |id: usize, level: f64, value: f64| json!({"id": id, "duration": 1, "level": level, "value": value});
    let result = run(&json!({"kind": "flexible_loads", "periods": 1, "renewable": 7,
        "thermal": {"price": 1, "price_slope": 1e-4, "quantity": 7}, "loads": [load(0, 500.0, 20.0), load(1, 0.01, 1e4)]}));
    assert_near(number(&result["energy_price"][0]), 20.0 / 500.0, 1e-9, "the large load's value");
}

/// The renewable is just used up in the first period, and the plant just full in the second.
#[test]
fn of_many_prices_the_lowest_are_chosen() {
    let load = |id: usize| json!({"id": id, "duration": 1, "level": 4, "value": 400, "arrival": id, "departure": id});
    let result = run(&json!({"kind": "flexible_loads", "periods": 3, "renewable": [4, 0, 0],
        "thermal": {"price": 2, "price_slope": 0.5, "quantity": 4}, "loads": [load(1), load(2)]}));
    assert_all_near(&numbers(&result["energy_price"]), &[0.0, 4.0, 2.0], 1e-9, "the prices");
}
