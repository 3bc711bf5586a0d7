use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::*;
use crate::support::{assert_all_near, assert_near};

fn square(a: f64, b: f64) -> Value {
    json!({"price_slope": 2.0 * a, "price": b})
}

/// The thesis prints 30 for the second load's response, but its demand is 20.
#[test]
fn example_1_of_chapter_3() {
    let result = run(&json!({"kind": "two_stage", "probabilities": [1],
    "network": {"buses": [{"id": 1}, {"id": 2}], "lines": [{"id": "l", "from": 1, "to": 2, "susceptance": 1, "limit": 2}]},
    "generators": [{"id": "g1", "bus": 1, "primary": square(80.0, 40.0)}, {"id": "g2", "bus": 2, "primary": square(40.0, 20.0)}],
    "loads": [
        {"id": "l1", "bus": 1, "demand": 30, "demand_response": square(10.0, 20.0)},
        {"id": "l2", "bus": 1, "demand": 20, "demand_response": square(10.0, 30.0)},
    ]}));
    assert_all_near(&each(&result["generators"], "day_ahead_power"), &[3.0, 2.0], 1e-9, "outputs");
    assert_all_near(&each(&result["buses"], "day_ahead_price"), &[520.0, 180.0], 1e-7, "prices");
    let responses = [0, 1].map(|i| number(&result["loads"][i]["demand_response"][0]));
    assert_all_near(&responses, &[25.0, 20.0], 1e-9, "responses");
    assert_near(number(&result["payments"][2]["surplus"]), -9350.0, 1e-6, "equation 3.148");
}

/// With W uniform on 0 to 10, P1 = 2 a (D - y) and P2 = 2 b max(0, y - W), where y meets
/// a (D - y) = b ((1 - weight) y^2 / 20 + weight (y m - m^2 / 2) / (10 (1 - level))), m = min(y, 10 (1 - level)).
#[test]
fn chapter_4s_closed_form() {
    let (cuts, demand) = (400, 12.0);
    let outputs = Vec::from_iter((0..cuts).map(|i| 10.0 * (f64::from(i) + 0.5) / f64::from(cuts)));
    let (a, b) = (1.0 / (1.0 / 2.0 + 1.0 / 3.0), 1.0 / (1.0 / 5.0 + 1.0 / 8.0));
    for (weight, level) in [(0.0, 0.8), (0.5, 0.8), (0.9, 0.2), (1.0, 0.8), (1.0, 0.0), (1.0, 0.95)]
    {
        let excess = |y: f64| {
            let m = y.min(10.0 * (1.0 - level));
            b * ((1.0 - weight) * y * y / 20.0
                + weight * (y * m - m * m / 2.0) / (10.0 * (1.0 - level)))
                - a * (demand - y)
        };
        let y = (1..50).fold(0.0, |y, k| {
            [y + 10.0 / 2f64.powi(k), y][usize::from(excess(y + 10.0 / 2f64.powi(k)) > 0.0)]
        });
        let result = run(
            &json!({"kind": "two_stage", "probabilities": vec![1.0 / f64::from(cuts); outputs.len()],
            "risk": {"weight": weight, "level": level},
            "generators": [
                {"id": "a", "primary": square(2.0, 0.0), "ancillary": square(5.0, 0.0)},
                {"id": "b", "primary": square(3.0, 0.0), "ancillary": square(8.0, 0.0)},
            ],
            "loads": [{"id": "all", "demand": demand, "renewable": outputs}]}),
        );
        let (bus, what) = (&result["buses"][0], format!("weight {weight} at {level}"));
        assert_near(number(&bus["day_ahead_price"]), 2.0 * a * (demand - y), 1e-4, &what);
        let expected = Vec::from_iter(outputs.iter().map(|output| 2.0 * b * (y - output).max(0.0)));
        assert_all_near(&numbers(&bus["real_time_price"]), &expected, 1e-3, &what);
    }
}

/// A triangle of equal lines, and at times a fourth bus behind a lossy link.
fn random_market(random: &mut ChaCha8Rng, scenarios: Range<usize>) -> Value {
    let (scenarios, curved, buses) =
        (random.random_range(scenarios), random.random_range(0..3), random.random_range(3..5));
    let mut draw = |least: i32, most: i32| f64::from(random.random_range(least..=most));
    let cost = |least: i32, most: i32, draw: &mut dyn FnMut(i32, i32) -> f64| {
        let slope = if draw(1, 2) <= f64::from(curved) { draw(1, 6) } else { 0.0 };
        json!({"price": 5.0 * draw(least, most), "price_slope": slope, "quantity": (draw(0, 3) > 0.0).then(|| draw(0, 12))})
    };
    let mut weights = Vec::from_iter((0..scenarios).map(|_| draw(0, 5)));
    weights[0] += 1.0;
    let generators = Vec::from_iter((0..3).map(|i| {
        let renewable = (draw(0, 2) == 0.0).then(|| Vec::from_iter((0..scenarios).map(|_| draw(0, 8))));
        json!({"id": format!("g{i}"), "bus": draw(0, buses - 1), "primary": cost(1, 5, &mut draw), "ancillary": cost(4, 10, &mut draw), "renewable": renewable})
    }));
    let loads = Vec::from_iter((0..3).map(|i| {
        let renewable = Vec::from_iter((0..scenarios).map(|_| draw(0, 9)));
        json!({"id": format!("l{i}"), "bus": draw(0, buses - 1), "demand": draw(3, 14), "renewable": renewable,
            "demand_response": cost(5, 14, &mut draw), "blackout": {"price": 200}})
    }));
    let lines = [0, 1, 2].map(
        |i| json!({"id": i, "from": i, "to": (i + 1) % 3, "reactance": 1, "limit": draw(1, 9)}),
    );
    let links = Vec::from_iter(
        (buses > 3).then(|| json!({"id": 3, "from": 0, "to": 3, "limit": draw(1, 9), "loss": 0.1})),
    );
    let risk =
        (draw(0, 1) > 0.0).then(|| json!({"weight": draw(1, 4) / 4.0, "level": draw(0, 9) / 10.0}));
    json!({"kind": "two_stage", "probabilities": Vec::from_iter(weights.iter().map(|it| it / weights.iter().sum::<f64>())),
        "network": {"buses": Vec::from_iter((0..buses).map(|id| json!({"id": id}))), "lines": lines, "links": links},
        "generators": generators, "loads": loads, "risk": risk})
}

/// The least of a convex function on 0 to 100.
fn least(of: impl Fn(f64) -> f64) -> f64 {
    let narrow = |(low, high): (f64, f64), _| {
        let (a, b) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
        if of(a) <= of(b) { (low, b) } else { (a, high) }
    };
    of((0..70).fold((0.0, 100.0), narrow).0)
}

struct Cleared<'a> {
    document: &'a Value,
    result: &'a Value,
}

impl Cleared<'_> {
    fn prices(&self, member: &Value) -> (f64, Vec<f64>) {
        let bus = &self.result["buses"][number(&member["bus"]) as usize];
        (number(&bus["day_ahead_price"]), numbers(&bus["real_time_price"]))
    }

    /// Each with its position.
    fn members(&self, kind: &str) -> impl Iterator<Item = (&Value, &Value)> {
        list(&self.document[kind]).iter().zip(list(&self.result[kind]))
    }

    /// Returns its cost in each scenario.
    fn check_generator(&self, it: &Value, position: &Value) -> Vec<f64> {
        let ((first, later), power) = (self.prices(it), number(&position["day_ahead_power"]));
        let primary = Curve::of(&it["primary"], 0);
        assert!((0.0..=primary.2 + 1e-9).contains(&power));
        assert_near(
            number(&position["day_ahead_payment"]) - primary.cost(power),
            primary.best_profit(first),
            1e-5,
            self.document,
        );
        let cost = |(s, &price): (usize, &f64)| {
            let (ancillary, free) = (
                Curve::of(&it["ancillary"], s),
                Curve(0.0, 0.0, at(&it["renewable"], s).unwrap_or(0.0)),
            );
            let cost = ancillary.cost(
                number(&position["real_time_power"][s])
                    - at(&position["renewable"], s).unwrap_or(0.0),
            );
            let best = ancillary.best_profit(price) + free.best_profit(price);
            assert_near(
                number(&position["real_time_payment"][s]) - cost,
                best,
                1e-5,
                self.document,
            );
            primary.cost(power) + cost
        };
        later.iter().enumerate().map(cost).collect()
    }

    /// Returns its cost in each scenario.
    fn check_load(&self, it: &Value, position: &Value) -> Vec<f64> {
        let ((first, later), bought) = (self.prices(it), -number(&position["day_ahead_power"]));
        let weights = numbers(&self.result["weights"]);
        let need = |s: usize| number(&it["demand"]) - number(&it["renewable"][s]);
        // It makes up the rest by responding, and then by the cheaper of buying and a blackout.
        let recourse = |s: usize, bought: f64| {
            let (response, rest) =
                (Curve::of(&it["demand_response"], s), (need(s) - bought).max(0.0));
            let price = later[s].min(200.0);
            price * rest - Curve(response.0, response.1, response.2.min(rest)).best_profit(price)
        };
        let expected = |bought: f64| {
            first * bought + (0..later.len()).map(|s| weights[s] * recourse(s, bought)).sum::<f64>()
        };
        assert!(
            bought >= 0.0 && first >= -1e-7 && later.iter().all(|&price| price >= -1e-7),
            "{}",
            self.document
        );
        assert_near(expected(bought), least(expected), 1e-5, self.document);
        assert_near(number(&position["day_ahead_payment"]), -first * bought, 1e-9, "the payment");
        let cost = |s: usize| {
            let [power, response, blackout, paid] =
                ["real_time_power", "demand_response", "blackout", "real_time_payment"]
                    .map(|it| number(&position[it][s]));
            assert!(
                power <= 0.0 && bought - power + response + blackout >= need(s) - 1e-7,
                "{}",
                self.document
            );
            let cost = Curve::of(&it["demand_response"], s).cost(response) + 200.0 * blackout;
            assert_near(cost - paid, recourse(s, bought), 1e-5, self.document);
            cost
        };
        (0..later.len()).map(cost).collect()
    }

    /// The flows of one stage carry its injections, within the limits and by Kirchhoff's laws.
    fn check_flows(&self, scenario: Option<usize>) {
        let pick =
            |it: &Value, name: &str| scenario.map(|s| number(&it[format!("real_time_{name}")][s]));
        let mut left = [0.0; 4];
        for (it, position) in self.members("generators").chain(self.members("loads")) {
            left[number(&it["bus"]) as usize] +=
                number(&position["day_ahead_power"]) + pick(position, "power").unwrap_or(0.0);
        }
        let flows = Vec::from_iter(
            list(&self.result["lines"])
                .iter()
                .map(|it| pick(it, "flow").unwrap_or(number(&it["day_ahead_flow"]))),
        );
        let network = &self.document["network"];
        for (line, flow) in
            list(&network["lines"]).iter().chain(list(&network["links"])).zip(&flows)
        {
            assert!(flow.abs() <= number(&line["limit"]) + 1e-7, "{}", self.document);
            left[number(&line["from"]) as usize] -= flow;
            left[number(&line["to"]) as usize] +=
                flow * (1.0 - line["loss"].as_f64().unwrap_or(0.0));
        }
        assert_all_near(
            &[&left[..], &[flows[..3].iter().sum()]].concat(),
            &[0.0; 5],
            1e-6,
            self.document,
        );
    }

    /// The weights are the worst that the risk measure allows, so they price its very objective.
    fn check_risk(&self, costs: &[f64]) {
        let (probabilities, weights) =
            (numbers(&self.document["probabilities"]), numbers(&self.result["weights"]));
        let [weight, level] =
            ["weight", "level"].map(|it| self.document["risk"][it].as_f64().unwrap_or(0.0));
        let mean = |by: &[f64], of: &dyn Fn(f64) -> f64| {
            by.iter().zip(costs).map(|(p, &it)| p * of(it)).sum::<f64>()
        };
        let beyond = |&value: &f64| {
            value + mean(&probabilities, &|it| (it - value).max(0.0)) / (1.0 - level)
        };
        let objective = (1.0 - weight) * mean(&probabilities, &|it| it)
            + weight * costs.iter().map(beyond).fold(f64::INFINITY, f64::min);
        assert_all_near(
            &[number(&self.result["objective"]), mean(&weights, &|it| it)],
            &[objective; 2],
            1e-5,
            self.document,
        );
        assert_near(weights.iter().sum(), 1.0, 1e-7, self.document);
        let allowed = |(q, p): (&f64, &f64)| {
            (p * (1.0 - weight) - 1e-7..p * (1.0 - weight + weight / (1.0 - level)) + 1e-7)
                .contains(q)
        };
        assert!(weights.iter().zip(&probabilities).all(allowed), "{}", self.document);
    }
}

#[test]
fn nobody_has_a_better_choice_at_the_prices() {
    assert!(congested_equilibria(300, 1..6) > 50);
}

/// From 30 scenarios on, the limits are guessed before the solve.
#[test]
fn nobody_has_a_better_choice_among_many_scenarios() {
    assert!(congested_equilibria(40, 30..45) > 10);
}

/// Checks each market's equilibrium, and counts those with a congestion rent.
fn congested_equilibria(markets: u64, scenarios: Range<usize>) -> u32 {
    let mut congested = 0;
    for mut random in seeded(markets) {
        let document = random_market(&mut random, scenarios.clone());
        let result = run(&document);
        let cleared = Cleared { document: &document, result: &result };
        let generators = cleared
            .members("generators")
            .map(|(it, position)| cleared.check_generator(it, position));
        let all = Vec::from_iter(generators.chain(
            cleared.members("loads").map(|(it, position)| cleared.check_load(it, position)),
        ));
        let costs =
            Vec::from_iter((0..all[0].len()).map(|s| all.iter().map(|own| own[s]).sum::<f64>()));
        assert_all_near(&numbers(&result["cost"]), &costs, 1e-7, &document);
        (0..costs.len()).map(Some).chain([None]).for_each(|stage| cleared.check_flows(stage));
        cleared.check_risk(&costs);
        let surplus = number(&result["expected_operator_surplus"]);
        assert_near(each(&result["payments"], "payment").iter().sum(), -surplus, 1e-5, &document);
        congested += u32::from(surplus > 1.0);
    }
    congested
}

/// One scenario without ancillary plants is an ordinary market, so the network is used as well.
#[test]
fn a_certain_future_costs_what_an_ordinary_clearing_does() {
    for mut random in seeded(40) {
        let market = random_market(&mut random, 1..6);
        let (mut generators, mut loads, mut bids) = (Vec::new(), Vec::new(), Vec::new());
        for it in list(&market["generators"]) {
            let primary = with(&it["primary"], json!({"quantity": 20}));
            generators.push(json!({"id": it["id"], "bus": it["bus"], "primary": primary}));
            bids.push(json!({"id": it["id"], "bus": it["bus"], "sell": [primary]}));
        }
        for it in list(&market["loads"]) {
            loads.push(json!({"id": it["id"], "bus": it["bus"], "demand": it["demand"], "blackout": {"price": 200}}));
            bids.push(json!({"id": it["id"], "bus": it["bus"], "buy": [{"quantity": it["demand"], "price": 200}, {"quantity": 99, "price": 0}]}));
        }
        let welfare =
            crate::support::clear(&json!({"network": market["network"], "bids": bids})).welfare;
        let result = run(&with(
            &market,
            json!({"probabilities": [1], "generators": generators, "loads": loads}),
        ));
        assert_near(
            number(&result["objective"]),
            200.0 * each(&json!(loads), "demand").iter().sum::<f64>() - welfare,
            1e-6,
            &market,
        );
    }
}

#[test]
fn ties_are_shared_and_nothing_is_bought_to_be_spilt() {
    let plant = |id: &str, quantity: f64| json!({"id": id, "primary": {"price": 10, "quantity": quantity}, "ancillary": {"price": 50}});
    let result =
        run(&json!({"kind": "two_stage", "probabilities": [0.5, 0.5], "period_minutes": 30,
        "generators": [plant("a", 10.0), plant("b", 30.0), {"id": "wind", "renewable": [0, 100]}],
        "loads": [{"id": "town", "demand": [8, 12]}]}));
    assert_all_near(
        &each(&result["generators"], "day_ahead_power"),
        &[2.0, 6.0, 0.0],
        1e-7,
        "pro rata",
    );
    assert_all_near(
        &numbers(&result["loads"][0]["real_time_power"]),
        &[0.0, -4.0],
        1e-7,
        "the wind",
    );
    assert_all_near(
        &numbers(&result["buses"][0]["real_time_price"]),
        &[20.0, 0.0],
        1e-7,
        "the lowest prices",
    );
    assert_eq!(result["payments"][2]["amount"], "-40.00");
}

#[test]
fn a_load_that_cannot_be_served_is_an_outcome_with_its_scenarios() {
    let error = gridclear::run_program(
        json!({"kind": "two_stage", "probabilities": [0.5, 0.25, 0.25],
        "generators": [{"id": "coal", "primary": {"price": 10, "quantity": 5}}],
        "loads": [{"id": "town", "demand": 9, "renewable": [6, 1, 2]}]})
        .to_string(),
    );
    assert_eq!(
        error.unwrap_err().to_string(),
        "the market is infeasible: bus 1 is short of up to 3 MW in scenarios 2 to 3"
    );
}

/// The ancillary plant is just full in the dark, so any price from 30 to 10,000 would do there.
#[test]
fn of_many_prices_the_nearest_to_zero_is_chosen() {
    let result = run(&json!({"kind": "two_stage", "probabilities": [0.5, 0.5],
        "generators": [{"id": "g", "primary": {"price": 20, "quantity": 10}, "ancillary": {"price": 30, "quantity": 50}}],
        "loads": [{"id": "l", "demand": 60, "renewable": [40, 0], "blackout": {"price": 10000}}]}));
    let bus = &result["buses"][0];
    let prices = [vec![number(&bus["day_ahead_price"])], numbers(&bus["real_time_price"])];
    assert_all_near(&prices.concat(), &[30.0; 3], 1e-7, "the prices");
}

fn in_watts_and_cents(value: &Value, name: &str) -> Value {
    let factor = match name {
        "quantity" | "demand" | "renewable" | "limit" => 1e6,
        "price" => 1e-4,
        "price_slope" => 1e-10,
        _ => 1.0,
    };
    match value {
        Value::Object(fields) => {
            fields.iter().map(|(name, it)| (name.clone(), in_watts_and_cents(it, name))).collect()
        }
        Value::Array(items) => items.iter().map(|it| in_watts_and_cents(it, name)).collect(),
        Value::Number(_) => json!(number(value) * factor),
        other => other.clone(),
    }
}

#[test]
fn prices_do_not_depend_on_the_units() {
    for mut random in seeded(100) {
        let document = with(&random_market(&mut random, 1..6), json!({"risk": null}));
        let [plain, scaled] = [document.clone(), in_watts_and_cents(&document, "")]
            .map(|it| each(&run(&it)["buses"], "day_ahead_price"));
        assert_all_near(&plain, &Vec::from_iter(scaled.iter().map(|it| 1e4 * it)), 1e-5, &document);
    }
}
