//! What must hold on every market, checked from the document and the result alone.

use std::collections::HashMap;

use gridclear::{Clearing, Method, Rule};
use serde_json::{Value, json};

use crate::support::markets::{crowded, random, seeded, shuffle};
use crate::support::{
    RULES, assert_all_near, assert_near, clear, exact, request, settle, surpluses,
};

const CLOSE: f64 = 1e-6;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * crate::support::scale()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

fn bus(item: &Value, field: &str) -> usize {
    item[field].as_str().unwrap().parse().unwrap()
}

fn each_clearing(check: impl Fn(u64, &Value, &Clearing)) {
    for seed in seeds(400) {
        let document = random(seed, seed % 3 == 0);
        check(seed, &document, &clear(&document));
    }
    for seed in seeds(2) {
        let document = crowded(seed);
        let clearing = clear(&document);
        assert!(clearing.lines.iter().filter(|line| line.shadow_price[0] > 0.0).count() > 100);
        check(seed, &document, &clearing);
    }
}

/// Every line and link, with its flow and its shadow price.
fn carriers<'a>(document: &'a Value, clearing: &Clearing) -> Vec<(&'a Value, f64, f64)> {
    let results: HashMap<&str, _> =
        clearing.lines.iter().chain(&clearing.links).map(|line| (&*line.id, line)).collect();
    let all = items(&document["network"]["lines"]).chain(items(&document["network"]["links"]));
    all.map(|line| (line, results[line["id"].as_str().unwrap()]))
        .map(|(line, result)| (line, result.flow[0], result.shadow_price[0]))
        .collect()
}

#[test]
fn power_balances_at_every_bus() {
    each_clearing(|seed, document, clearing| {
        let mut left = vec![0.0; clearing.buses.len()];
        items(&document["bids"])
            .zip(&clearing.bids)
            .for_each(|(bid, result)| left[bus(bid, "bus")] += result.power[0]);
        for (line, flow, _) in carriers(document, clearing) {
            left[bus(line, "from")] -= flow;
            left[bus(line, "to")] += flow;
        }
        assert_all_near(&left, &vec![0.0; left.len()], CLOSE, seed);
    });
}

#[test]
fn flows_come_from_angles() {
    each_clearing(|seed, document, clearing| {
        let mut angles = vec![0.0; clearing.buses.len()];
        let mut island: Vec<usize> = (0..angles.len()).collect();
        for (line, flow, _) in carriers(document, clearing) {
            let Some(reactance) = line["reactance"].as_f64() else { continue };
            let (from, to) = (bus(line, "from"), bus(line, "to"));
            let (gap, joined) = (angles[from] - angles[to] - flow * reactance, island[to]);
            assert!(island[from] != joined || gap.abs() < CLOSE, "{seed}: a loop is off by {gap}");
            for other in
                (0..angles.len()).filter(|&other| island[other] == joined).collect::<Vec<_>>()
            {
                (angles[other], island[other]) = (angles[other] + gap, island[from]);
            }
        }
    });
}

#[test]
fn limits_hold_and_only_full_lines_earn_the_rent() {
    each_clearing(|seed, document, clearing| {
        let mut earned = 0.0;
        for (line, flow, shadow_price) in carriers(document, clearing) {
            let upper = line["limit"].as_f64().unwrap_or(f64::INFINITY);
            let room = (upper - flow).min(flow + line["limit_reverse"].as_f64().unwrap_or(upper));
            assert!(
                room > -CLOSE && shadow_price >= 0.0 && (room < CLOSE || shadow_price == 0.0),
                "{seed}: {line}"
            );
            earned += shadow_price * flow.abs();
        }
        assert_near(clearing.congestion_rent, earned, 1e-4, seed);
    });
}

/// The most that a bid could gain at this price, and the power that it could then choose.
fn best_response(bid: &Value, price: f64) -> (f64, [f64; 2]) {
    let (mut gain, mut range) = (0.0, [0.0; 2]);
    for (sign, side) in [(1.0, "sell"), (-1.0, "buy")] {
        for block in items(&bid[side]) {
            let [quantity, own, slope] = ["quantity", "price", "price_slope"]
                .map(|field| block[field].as_f64().unwrap_or(0.0));
            let taken = |price: f64| {
                if slope == 0.0 {
                    f64::from(sign * (price - own) > 0.0) * quantity
                } else {
                    ((price - own) / slope).clamp(0.0, quantity)
                }
            };
            gain += sign * (price - own - slope * taken(price) / 2.0) * taken(price);
            range =
                [range[0] + sign * taken(price - CLOSE), range[1] + sign * taken(price + CLOSE)];
        }
    }
    (gain, range)
}

#[test]
fn prices_support_the_dispatch_and_prove_it_optimal() {
    each_clearing(|seed, document, clearing| {
        let mut gains = 0.0;
        for (bid, result) in items(&document["bids"]).zip(&clearing.bids) {
            let Some(price) = clearing.buses[bus(bid, "bus")].price[0] else {
                assert_eq!(result.power, [0.0], "{seed}: power at no price");
                continue;
            };
            let (gain, [least, most]) = best_response(bid, price);
            assert!(
                (least - CLOSE..=most + CLOSE).contains(&result.power[0]),
                "{seed}: {bid} at {price}: {result:?}"
            );
            gains += gain;
        }
        assert_near(clearing.welfare, gains + clearing.congestion_rent, 1e-4, seed);
        assert!(clearing.warnings.is_empty(), "{seed}: {:?}", clearing.warnings);
    });
}

fn each_settlement(check: impl Fn(u64, Value, &gridclear::Request)) {
    for seed in seeds(60) {
        for rule in RULES {
            let mut request = request(
                rule,
                [Method::Exact, Method::Exact, Method::Join, Method::Neyman][seed as usize / 2 % 4],
            );
            request.sampling.max_evaluations = Some(2000);
            check(seed, random(seed, seed % 5 == 0 && rule != Rule::Gnk), &request);
        }
    }
}

#[test]
fn budgets_balance_to_the_cent() {
    each_settlement(|seed, document, request| {
        let (settlement, clearing) = (settle(&document, request), clear(&document));
        assert_near(
            surpluses(&settlement).iter().sum::<f64>() + settlement.operator_surplus,
            clearing.welfare,
            CLOSE,
            seed,
        );
        match request.rule {
            Rule::Lmp => {
                assert_near(settlement.operator_surplus, clearing.congestion_rent, 1e-4, seed)
            }
            Rule::Vcg => {}
            _ => assert_eq!(settlement.operator_surplus, 0.0),
        }
        let mut cents = 0;
        for payment in &settlement.payments {
            assert_near(payment.amount.parse().unwrap(), payment.payment, 0.01, seed);
            cents += payment.amount.replace('.', "").parse::<i64>().unwrap();
        }
        assert_near(cents as f64, -100.0 * settlement.operator_surplus, 0.5 + CLOSE, seed);
    });
}

#[test]
fn equal_owners_get_equal_surpluses() {
    each_settlement(|seed, mut document, request| {
        let bids = document["bids"].as_array_mut().unwrap();
        bids[0]["owner"] = json!("a");
        bids.push(bids[0].clone());
        (bids[0]["id"], bids[0]["owner"]) = (json!("twin"), json!("z"));
        let found = surpluses(&settle(&document, request));
        assert_near(found[0], found[found.len() - 1], CLOSE, format!("{seed} {}", request.rule));
    });
}

#[test]
fn an_owner_with_nothing_gets_nothing_and_changes_nothing() {
    each_settlement(|seed, mut document, request| {
        let before = settle(&document, request);
        document["bids"]
            .as_array_mut()
            .unwrap()
            .push(json!({"id": "z", "bus": "0", "sell": [{"quantity": 0, "price": -99}]}));
        // The guarantee is a share of the mean payment, which one more owner lowers.
        let (mut request, owners) = (request.clone(), before.payments.len() as f64);
        request.relative_error =
            request.relative_error.map(|share| share * (owners + 1.0) / owners);
        let mut after = settle(&document, &request);
        let idle = after.payments.pop().unwrap();
        assert_eq!((&*idle.amount, idle.surplus, idle.error_bound), ("0.00", 0.0, 0.0));
        assert_all_near(
            &surpluses(&after),
            &surpluses(&before),
            CLOSE,
            format!("{seed} {}", request.rule),
        );
    });
}

#[test]
fn reordering_the_input_changes_no_bit() {
    each_settlement(|seed, document, request| {
        let mut reordered = document.clone();
        shuffle(&mut reordered, &mut seeded(seed));
        assert_eq!(clear(&reordered), clear(&document));
        let [mut found, expected] =
            [&reordered, &document].map(|document| settle(document, request));
        found.compute_seconds = expected.compute_seconds;
        assert_eq!(found, expected);
    });
}

#[test]
fn renaming_the_bids_changes_no_dispatch() {
    each_clearing(|seed, document, clearing| {
        let mut renamed = document.clone();
        for (i, bid) in renamed["bids"].as_array_mut().unwrap().iter_mut().enumerate() {
            bid["id"] = json!(format!("b{}", 9999 - i));
        }
        let powers =
            |clearing: &Clearing| clearing.bids.iter().map(|bid| bid.power[0]).collect::<Vec<_>>();
        assert_all_near(
            &powers(&clear(&renamed)).into_iter().rev().collect::<Vec<_>>(),
            &powers(clearing),
            1e-5,
            seed,
        );
    });
}

#[test]
fn shapley_and_vcg_match_their_definitions_by_cold_clearings() {
    for seed in seeds(40) {
        let document = random(seed, false);
        let (shapley, vcg) = (exact(&document, Rule::Shapley), exact(&document, Rule::Vcg));
        let n = shapley.payments.len();
        let welfare = |members: usize| {
            let is_in = |bid: &&Value| {
                (0..n).any(|i| members >> i & 1 == 1 && bid["owner"] == shapley.payments[i].owner)
            };
            clear(&json!({"network": document["network"], "bids": items(&document["bids"]).filter(is_in).collect::<Vec<_>>()})).welfare
        };
        let values: Vec<f64> = (0..1 << n).map(welfare).collect();
        let factorial = |k: usize| (1..=k).product::<usize>() as f64;
        for i in 0..n {
            let weight = |size: usize| factorial(size) * factorial(n - 1 - size) / factorial(n);
            let without = (0..1usize << n).filter(|members| members >> i & 1 == 0);
            let expected = without
                .map(|s| weight(s.count_ones() as usize) * (values[s | 1 << i] - values[s]))
                .sum();
            assert_near(shapley.payments[i].surplus, expected, CLOSE, seed);
            let all = (1 << n) - 1;
            assert_near(vcg.payments[i].surplus, values[all] - values[all ^ 1 << i], CLOSE, seed);
        }
    }
}
