use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::*;
use crate::support::{assert_all_near, assert_near};

/// A producer and a profile. None is outside.
type Place = Option<(usize, usize)>;

fn random_group(random: &mut ChaCha8Rng, consumers: usize) -> Value {
    let (periods, profiles) = (random.random_range(1..5), random.random_range(1..3));
    let mut draw = |least: i32, most: i32| f64::from(random.random_range(least..=most));
    let mut consumer = |i: usize| {
        let mut profile = |_| json!({"demand": Vec::from_iter((0..periods).map(|_| draw(0, 4))), "value": draw(8, 30)});
        json!({"id": i, "profiles": Vec::from_iter((0..profiles).map(&mut profile)), "outside_value": draw(0, 4)})
    };
    let consumers = Vec::from_iter((0..consumers).map(&mut consumer));
    let producers = ["p0", "p1"].map(|id| {
        let base = json!({"price": draw(2, 4) / 2.0, "capacity": draw(4, 9), "minimum": draw(0, 4), "shutdown_cost": draw(0, 4), "ramp": draw(0, 3)});
        json!({"id": id, "base": base, "tracking": {"price": draw(2, 5), "capacity": draw(0, 4)}})
    });
    json!({"kind": "group_purchase", "consumers": consumers, "producers": producers})
}

struct Group<'a>(&'a Value);

impl Group<'_> {
    fn consumers(&self) -> usize {
        list(&self.0["consumers"]).len()
    }

    fn places(&self, consumer: usize) -> Vec<Place> {
        let profiles = list(&self.0["consumers"][consumer]["profiles"]).len();
        combinations(&[2, profiles]).iter().map(|it| Some((it[0], it[1]))).chain([None]).collect()
    }

    fn value(&self, consumer: usize, place: Place) -> f64 {
        let it = &self.0["consumers"][consumer];
        number(place.map_or(&it["outside_value"], |(_, profile)| &it["profiles"][profile]["value"]))
    }

    fn profile(&self, consumer: usize, profile: usize) -> Vec<f64> {
        numbers(&self.0["consumers"][consumer]["profiles"][profile]["demand"])
    }

    fn customers(&self, matching: &[Place], producer: usize) -> Vec<(usize, Vec<f64>)> {
        let own = matching
            .iter()
            .enumerate()
            .filter_map(|(i, it)| Some((i, it.filter(|it| it.0 == producer)?)));
        own.map(|(i, (_, profile))| (i, self.profile(i, profile))).collect()
    }

    /// The paper's four rules, layer by layer, and whether the tracking layer suffices.
    fn bill(&self, producer: usize, profiles: &[&Vec<f64>]) -> (f64, bool) {
        let it = &self.0["producers"][producer];
        let [base, tracking] =
            ["base", "tracking"].map(|layer| move |name: &str| number(&it[layer][name]));
        if profiles.iter().all(|it| it.iter().all(|&power| power == 0.0)) {
            return (0.0, true);
        }
        let demand = Vec::from_iter(
            (0..profiles[0].len()).map(|t| profiles.iter().map(|it| it[t]).sum::<f64>()),
        );
        let (mut cost, mut served) = (0.0, true);
        for (t, &now) in demand.iter().enumerate() {
            let before = demand[t.max(1) - 1];
            let cheap = now.min(base("capacity")).min(before + base("ramp"));
            cost += cheap * base("price") + (now - cheap) * tracking("price");
            cost += (before - now - base("ramp")).max(0.0) * (tracking("price") - base("price"));
            if now < base("minimum") && (t == 0 || before >= base("minimum")) {
                cost += base("shutdown_cost");
            }
            served &= now - cheap <= tracking("capacity");
        }
        (cost, served)
    }

    fn cost(&self, matching: &[Place], producer: usize) -> Option<f64> {
        let customers = self.customers(matching, producer);
        let (cost, served) = self.bill(producer, &Vec::from_iter(customers.iter().map(|it| &it.1)));
        served.then_some(cost)
    }

    fn welfare(&self, matching: &[Place]) -> Option<f64> {
        let values: f64 = matching.iter().enumerate().map(|(i, &place)| self.value(i, place)).sum();
        Some(values - self.cost(matching, 0)? - self.cost(matching, 1)?)
    }

    /// Of every matching that can be served, the best first.
    fn welfares(&self) -> Vec<f64> {
        let places = Vec::from_iter((0..self.consumers()).map(|i| self.places(i)));
        let picks = combinations(&Vec::from_iter(places.iter().map(Vec::len))).into_iter();
        let matching =
            |picks: Vec<usize>| Vec::from_iter(picks.iter().zip(&places).map(|(&k, all)| all[k]));
        let mut all = Vec::from_iter(picks.filter_map(|picks| self.welfare(&matching(picks))));
        all.sort_by(|a, b| b.total_cmp(a));
        all
    }

    /// A consumer's Shapley-like share, and whether anybody was blamed. None if it cannot be served.
    fn share(&self, matching: &[Place], consumer: usize) -> Option<(f64, bool)> {
        let Some((producer, _)) = matching[consumer] else { return Some((0.0, false)) };
        let (total, customers) =
            (self.cost(matching, producer)?, self.customers(matching, producer));
        let bill = |members: &[usize]| {
            self.bill(producer, &Vec::from_iter(members.iter().map(|&k| &customers[k].1)))
        };
        let costs = shapley(customers.len(), |members| bill(members).0);
        let blames = shapley(customers.len(), |members| f64::from(!bill(members).1));
        let charges = Vec::from_iter(
            costs.iter().zip(&blames).map(|(cost, blame)| cost + total * blame.max(0.0)),
        );
        let own = charges[customers.iter().position(|it| it.0 == consumer)?];
        Some((
            own * total / charges.iter().sum::<f64>().max(1e-300),
            blames.iter().any(|&it| it > 0.0),
        ))
    }

    /// The most surplus that a consumer could have elsewhere, at these prices.
    fn best_elsewhere(
        &self,
        matching: &[Place],
        i: usize,
        price: impl Fn(&[Place]) -> Option<f64>,
    ) -> f64 {
        let others = self.places(i).into_iter().filter(|&it| it != matching[i]);
        let moved = |place| [&matching[..i], &[place], &matching[i + 1..]].concat();
        others
            .filter_map(|it| Some(self.value(i, it) - price(&moved(it))?))
            .fold(f64::NEG_INFINITY, f64::max)
    }
}

fn matching_of(result: &Value) -> Vec<Place> {
    let place = |it: &Value| {
        Some((
            usize::from(it["choice"]["producer"] == "p1"),
            it["choice"]["profile"].as_u64()? as usize,
        ))
    };
    list(&result["consumers"]).iter().map(place).collect()
}

fn assert_costs_are_recovered(group: &Group, result: &Value) {
    let matching = matching_of(result);
    for producer in 0..2 {
        let own = group
            .customers(&matching, producer)
            .into_iter()
            .map(|it| result["payments"][it.0].clone());
        let (own, cost) = (Vec::from_iter(own), group.cost(&matching, producer).unwrap());
        assert_eq!(cents(&own), -(100.0 * cost).round() as i64);
        let paid = -each(&json!(own), "payment").iter().sum::<f64>();
        assert_all_near(
            &[paid, number(&result["producers"][producer]["recovered"])],
            &[cost; 2],
            1e-6,
            group.0,
        );
    }
}

#[test]
fn theorem_1_has_no_stable_matching() {
    let consumer = |id: &str| json!({"id": id, "profiles": [{"demand": [1], "value": 2}]});
    let mut document = json!({"kind": "group_purchase", "consumers": [consumer("a"), consumer("b")], "producers": [
        {"id": "m1", "base": {"price": 1, "minimum": 1.5, "shutdown_cost": 1}},
        {"id": "m2", "base": {"price": 0.75, "capacity": 1}},
    ]});
    let result = run(&document);
    assert_eq!(each(&result["payments"], "payment"), [-1.0, -1.0]);
    assert_eq!(each(&result["producers"], "cost"), [2.0, 0.0]);
    assert_eq!(
        ["welfare", "gap", "largest_incentive"].map(|it| number(&result[it])),
        [2.0, 0.0, 0.25]
    );
    assert_eq!(result["consumers"][0]["defects_to"], json!({"producer": "m2", "profile": 0}));
    // With nobody outside, the proof's other two matchings pay for a shutdown: 4 - 2.75.
    document =
        with(&document, json!({"alternatives": 1, "search": "exclusions", "max_welfare_loss": 1}));
    assert_eq!(each(&run(&document)["matchings"], "welfare"), [2.0, 1.25]);
}

#[test]
fn shapley_like_prices_match_brute_force() {
    let (mut blamed, mut adjusted) = (0, 0);
    for mut random in seeded(60) {
        let count = random.random_range(1..=4);
        let document = random_group(&mut random, count);
        let (group, result) = (Group(&document), run(&document));
        let matching = matching_of(&result);
        let found = [
            number(&result["welfare"]),
            number(&result["welfare_bound"]),
            group.welfare(&matching).unwrap(),
        ];
        assert_all_near(&found, &[group.welfares()[0]; 3], 1e-6, &document);
        assert_costs_are_recovered(&group, &result);
        // Each with its producer, its incentive, and whether it could pay less or more.
        let mut standings = Vec::new();
        for (i, consumer) in list(&result["consumers"]).iter().enumerate() {
            let ((share, blame), paid) =
                (group.share(&matching, i).unwrap(), -number(&result["payments"][i]["payment"]));
            assert_near(consumer["share"].as_f64().unwrap_or(0.0), share, 1e-9, &document);
            assert_near(paid, share, 0.1 * share.abs() + 1e-9, "the adjustment");
            let elsewhere =
                group.best_elsewhere(&matching, i, |moved| Some(group.share(moved, i)?.0));
            let incentive = (elsewhere - group.value(i, matching[i]) + paid).max(0.0);
            assert_near(number(&consumer["incentive"]), incentive, 1e-6, &document);
            let room = |side: f64| side * (share - paid) + 0.1 * share.abs() > 1e-7;
            standings.push((matching[i].map(|it| it.0), incentive, room(-1.0), room(1.0)));
            (blamed, adjusted) =
                (blamed + u32::from(blame), adjusted + u32::from((paid - share).abs() > 1e-6));
        }
        for (a, b) in standings.iter().flat_map(|a| standings.iter().map(move |b| (a, b))) {
            assert!(
                !(a.0 == b.0 && a.1 > b.1 + 1e-6 && b.1 > 0.0 && a.2 && b.3),
                "a transfer would help: {document}"
            );
        }
        let incentives = each(&result["consumers"], "incentive");
        let expected = [
            incentives.iter().copied().fold(0.0, f64::max),
            incentives.iter().sum::<f64>() / count as f64,
        ];
        assert_all_near(
            &["largest_incentive", "mean_incentive"].map(|it| number(&result[it])),
            &expected,
            1e-12,
            "totals",
        );
    }
    assert!(blamed > 5 && adjusted > 5, "{blamed} {adjusted}");
}

#[test]
fn sampled_shares_keep_their_bounds() {
    for mut random in seeded(10) {
        let document = random_group(&mut random, 7);
        let (exact, sampled) =
            (run(&document), run(&with(&document, json!({"method": "join", "tolerance": 0.03}))));
        for (list_name, value, bound) in
            [("consumers", "share", "share_error_bound"), ("payments", "payment", "error_bound")]
        {
            for (found, truth) in list(&sampled[list_name]).iter().zip(list(&exact[list_name])) {
                let [found, truth, bound] = [&found[value], &truth[value], &found[bound]]
                    .map(|it| it.as_f64().unwrap_or(0.0));
                assert_near(found, truth, bound + 1e-9, &document);
            }
        }
        assert_costs_are_recovered(&Group(&document), &sampled);
    }
}

#[test]
fn exclusions_go_down_the_matchings_and_the_most_stable_is_chosen() {
    let (mut steadier, mut cut) = (0, 0);
    for mut random in seeded(25) {
        let document =
            with(&random_group(&mut random, 4), json!({"alternatives": 4, "max_welfare_loss": 1}));
        let all = Group(&document).welfares();
        for search in ["exclusions", "cuts"] {
            let result = run(&with(&document, json!({"search": search})));
            let (welfares, incentives) = (
                each(&result["matchings"], "welfare"),
                each(&result["matchings"], "largest_incentive"),
            );
            if search == "exclusions" {
                assert_all_near(&welfares, &all[..welfares.len()], 1e-6, &document);
            }
            assert!(
                welfares.iter().zip(&all).all(|(found, best)| *found <= best + 1e-6),
                "{document}"
            );
            let least = incentives.iter().copied().fold(f64::INFINITY, f64::min);
            assert_near(number(&result["largest_incentive"]), least, 1e-5, &document);
            assert_near(
                number(&result["welfare"]),
                Group(&document).welfare(&matching_of(&result)).unwrap(),
                1e-9,
                search,
            );
            steadier += u32::from(least < incentives[0]);
            cut += u32::from(welfares.last() < all.get(welfares.len() - 1));
        }
    }
    assert!(steadier > 3 && cut > 0, "{steadier} {cut}");
}

fn feature(condition: &Value, profile: &[f64]) -> f64 {
    let part = &profile[number(&condition["first_period"]) as usize - 1
        ..number(&condition["last_period"]) as usize];
    let mean = part.iter().sum::<f64>() / part.len() as f64;
    let [low, high] = [f64::min, f64::max].map(|end| part.iter().copied().fold(part[0], end));
    match condition["feature"].as_str().unwrap() {
        "mean" => mean,
        "deviation" => {
            (part.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / part.len() as f64).sqrt()
        }
        "peak" => high,
        "minimum" => low,
        _ => high - low,
    }
}

/// The one published rule that a profile meets.
fn rule_for<'a>(result: &'a Value, profile: &[f64]) -> &'a Value {
    let meets = |it: &Value| {
        let value = feature(it, profile);
        it["above"].as_f64().is_none_or(|end| value > end)
            && it["at_most"].as_f64().is_none_or(|end| value <= end)
    };
    let met = Vec::from_iter(
        list(&result["tariff"]).iter().filter(|rule| list(&rule["conditions"]).iter().all(meets)),
    );
    assert_eq!(met.len(), 1, "{profile:?} in {}", result["tariff"]);
    met[0]
}

#[test]
fn envy_free_prices_follow_their_rules_and_no_others_on_a_grid_are_more_stable() {
    let mut tempted = 0;
    for mut random in seeded(30) {
        let document =
            with(&random_group(&mut random, 6), json!({"pricing": "envy_free", "clusters": 2}));
        let (group, result) = (Group(&document), run(&document));
        assert_costs_are_recovered(&group, &result);
        let matching = matching_of(&result);
        let class = |profile: &[f64]| number(&rule_for(&result, profile)["class"]) as usize - 1;
        // By consumer and profile: its class, and its energy.
        let kinds = Vec::from_iter((0..6).map(|i| {
            let profiles = (0..group.places(i).len() / 2).map(|k| group.profile(i, k));
            Vec::from_iter(profiles.map(|it| (class(&it), it.iter().sum::<f64>())))
        }));
        let bill = |prices: &[[f64; 2]; 2], i: usize, place: Place| {
            place.map_or(0.0, |(j, k)| prices[j][kinds[i][k].0] * kinds[i][k].1)
        };
        let largest = |prices: &[[f64; 2]; 2]| {
            let incentive = |i: usize| {
                let elsewhere =
                    group.best_elsewhere(&matching, i, |moved| Some(bill(prices, i, moved[i])));
                elsewhere - group.value(i, matching[i]) + bill(prices, i, matching[i])
            };
            (0..6).map(incentive).fold(0.0, f64::max)
        };
        let mut published = [[0.0; 2]; 2];
        for (rule, j) in list(&result["tariff"]).iter().flat_map(|rule| [(rule, 0), (rule, 1)]) {
            published[j][number(&rule["class"]) as usize - 1] = number(&rule["unit_prices"][j]);
        }
        let bills = Vec::from_iter((0..6).map(|i| -bill(&published, i, matching[i])));
        assert_all_near(&each(&result["payments"], "payment"), &bills, 1e-9, &document);
        assert_near(number(&result["largest_incentive"]), largest(&published), 1e-5, &document);
        // The first class bears this part of the cost. One that has no customers is priced out.
        let splitting = |j: usize, part: f64| {
            let customers = group.customers(&matching, j);
            let sold = [0, 1].map(|c| {
                customers.iter().filter(|it| class(&it.1) == c).flat_map(|it| &it.1).sum::<f64>()
            });
            let parts = if sold.contains(&0.0) { [1.0; 2] } else { [part, 1.0 - part] };
            [0, 1].map(|c| {
                if sold[c] > 0.0 {
                    parts[c] * group.cost(&matching, j).unwrap() / sold[c]
                } else {
                    1e6
                }
            })
        };
        for steps in combinations(&[21, 21]) {
            let other = largest(&[0, 1].map(|j| splitting(j, steps[j] as f64 / 20.0)));
            assert!(other >= number(&result["largest_incentive"]) - 1e-5, "{document}");
        }
        tempted += u32::from(number(&result["largest_incentive"]) > 0.0);
    }
    assert!(tempted > 5);
}

#[test]
fn the_tree_tells_afternoon_homes_from_night_homes() {
    let home = |i: usize| {
        let demand = Vec::from_iter(
            (0..24).map(|t| if t / 6 == 2 * (i % 2) { 5.0 + i as f64 / 10.0 } else { 1.0 }),
        );
        json!({"id": i, "profiles": [{"demand": demand, "value": 100}]})
    };
    let result = run(
        &json!({"kind": "group_purchase", "pricing": "envy_free", "clusters": 2, "units": {"power": "kW"},
        "consumers": Vec::from_iter((0..8).map(home)), "producers": [{"id": "p", "base": {"price": 0.5}}]}),
    );
    let texts =
        Vec::from_iter(list(&result["tariff"]).iter().map(|it| it["text"].as_str().unwrap()));
    assert_eq!(texts, ["mean in periods 1 to 6 at most 3 kW", "mean in periods 1 to 6 above 3 kW"]);
    assert_eq!(each(&result["consumers"], "class"), [2.0, 1.0].repeat(4));
    list(&result["tariff"])
        .iter()
        .for_each(|it| assert_near(number(&it["unit_prices"][0]), 0.5, 1e-7, "the price"));
}

#[test]
fn a_loose_gap_still_brackets_the_best() {
    for mut random in seeded(15) {
        let document = with(&random_group(&mut random, 5), json!({"max_gap": 0.3}));
        let (best, result) = (Group(&document).welfares()[0], run(&document));
        let [welfare, bound, gap] =
            ["welfare", "welfare_bound", "gap"].map(|it| number(&result[it]));
        assert!(welfare <= best + 1e-6 && best <= bound + 1e-6 && gap <= 0.3, "{document}");
        let outside: f64 = each(&document["consumers"], "outside_value").iter().sum();
        assert_near(gap * (bound - outside), bound - welfare, 1e-6, "the gap");
    }
}
