//! `gnk` and `mgnk` under voluntary threats.

use gridclear::{Method, Request, Rule, Settlement, Threats};
use rand::RngExt;
use serde_json::{Value, json};

use crate::support::days::{crowded_feeder, mixed_day, random_day};
use crate::support::markets::{buy, network, seeded, sell};
use crate::support::{
    assert_all_near, assert_near, data, fields, json, market, project, request, scale, settle,
    surpluses,
};

const RULES: [Rule; 2] = [Rule::Gnk, Rule::Mgnk];

fn voluntary(rule: Rule, method: Method) -> Request {
    let mut request = request(rule, method);
    request.threats = Threats::Voluntary;
    request
}

fn surplus(settlement: &Settlement, owner: &str) -> f64 {
    settlement.payments.iter().find(|it| it.owner == owner).unwrap().surplus
}

#[test]
fn five_markets_match_their_references() {
    for name in ["five-bus-100", "mesh-6-103", "mesh-6-104", "street-5", "street-7"] {
        let [market, expected] = ["json", "expected.json"]
            .map(|ending| json(data(&format!("voluntary/{name}.{ending}"))));
        for rule in RULES {
            let found = settle(&market, &voluntary(rule, Method::Auto));
            for (owner, expected) in expected["surplus"][rule.to_string()].as_object().unwrap() {
                assert_near(
                    surplus(&found, owner),
                    expected.as_f64().unwrap(),
                    1e-5,
                    format!("{name}, {rule}"),
                );
            }
            assert!(
                found.exact && found.warnings.iter().all(|it| it.code != "backstop_is_a_player")
            );
        }
    }
}

/// A block at a bus of the ring. A purchase has a negative quantity.
#[derive(Clone, Copy)]
struct Block {
    bus: usize,
    quantity: f64,
    price: f64,
}

/// Four buses in a ring of equal lines. Line k runs from bus k to the next, and each owner has one block.
struct Ring {
    limits: [f64; 4],
    owners: Vec<Block>,
    backstop: Vec<Block>,
}

/// None if the equations have no single solution. Each ends with its right side.
fn solution(mut rows: Vec<Vec<f64>>) -> Option<Vec<f64>> {
    let n = rows.len();
    for k in 0..n {
        let largest = (k..n).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs()))?;
        rows.swap(k, largest);
        let pivot = Some(rows[k].clone()).filter(|row| row[k].abs() > 1e-9)?;
        for (_, row) in rows.iter_mut().enumerate().filter(|it| it.0 != k) {
            let factor = row[k] / pivot[k];
            row.iter_mut().zip(&pivot).for_each(|(entry, by)| *entry -= factor * by);
        }
    }
    Some((0..n).map(|k| rows[k][n] / rows[k][k]).collect())
}

impl Ring {
    fn random(seed: u64) -> Self {
        let mut random = seeded(seed);
        let block = |k: usize| Block {
            bus: random.random_range(0..4),
            quantity: random.random_range(1.0..9.0) * [1.0, -1.0][k % 2],
            price: random.random_range(-2.0..12.0) + [0.0, 8.0][k % 2],
        };
        let owners = (0..4).map(block).collect();
        let tariffs = [(100.0, 13.0), (-100.0, 6.0)].map(|(quantity, price)| Block {
            bus: 0,
            quantity,
            price,
        });
        let backstop = if seed.is_multiple_of(2) { tariffs.into() } else { Vec::new() };
        Self { limits: [(); 4].map(|()| random.random_range(0.5..4.0)), owners, backstop }
    }

    fn document(&self) -> Value {
        let bid = |id: &str, it: &Block| {
            (if it.quantity > 0.0 { sell } else { buy })(
                id,
                it.bus as u32 + 1,
                it.quantity.abs(),
                it.price,
            )
        };
        let mut bids =
            Vec::from_iter(self.owners.iter().enumerate().map(|(k, it)| bid(&format!("o{k}"), it)));
        if let [sells, buys] = &self.backstop[..] {
            let mut grid = bid("grid", sells);
            (grid["buy"], grid["backstop"]) = (bid("grid", buys)["buy"].take(), json!(true));
            bids.push(grid);
        }
        let lines = [1, 2, 3, 4].map(|bus| (bus, bus % 4 + 1, Some(self.limits[bus as usize - 1])));
        json!({"network": network(4, &lines), "bids": bids})
    }

    /// The welfare and the flows at every vertex of what these owners can do, on top of the flows that are `taken`.
    fn vertices(&self, owners: usize, taken: [f64; 4]) -> Vec<(f64, [f64; 4])> {
        let own =
            self.owners.iter().enumerate().filter(|it| owners >> it.0 & 1 == 1).map(|it| it.1);
        let blocks = Vec::from_iter(own.chain(&self.backstop));
        let n = blocks.len();
        if n == 0 {
            return vec![(0.0, [0.0; 4])];
        }
        // Power from bus b to bus 0 divides between the two ways round by their lengths.
        let factors = [0, 1, 2, 3].map(|line| {
            Vec::from_iter(blocks.iter().map(|it| it.bus as f64 / 4.0 - f64::from(line < it.bus)))
        });
        let of_blocks = (0..n).map(|j| {
            let ends = [blocks[j].quantity.min(0.0), blocks[j].quantity.max(0.0)];
            (Vec::from_iter((0..n).map(|k| f64::from(k == j))), ends)
        });
        let of_lines = (0..4).map(|k| {
            (factors[k].clone(), [-1.0, 1.0].map(|sign| sign * self.limits[k] - taken[k]))
        });
        let (bounds, mut found) = (Vec::from_iter(of_blocks.chain(of_lines)), Vec::new());
        let dot = |row: &[f64], x: &[f64]| row.iter().zip(x).map(|(a, x)| a * x).sum::<f64>();
        for tight in (0..1usize << bounds.len()).filter(|it| it.count_ones() as usize == n - 1) {
            for sides in 0..1usize << (n - 1) {
                let held =
                    bounds.iter().enumerate().filter(|it| tight >> it.0 & 1 == 1).enumerate();
                let rows =
                    held.map(|(k, (_, (row, ends)))| [&row[..], &[ends[sides >> k & 1]]].concat());
                let Some(x) = solution(rows.chain([[vec![1.0; n], vec![0.0]].concat()]).collect())
                else {
                    continue;
                };
                if bounds
                    .iter()
                    .all(|(row, ends)| (ends[0] - 1e-9..ends[1] + 1e-9).contains(&dot(row, &x)))
                {
                    let welfare = -blocks.iter().zip(&x).map(|(it, x)| it.price * x).sum::<f64>();
                    found.push((welfare, [0, 1, 2, 3].map(|k| dot(&factors[k], &x))));
                }
            }
        }
        found
    }

    /// Under `gnk` and `mgnk`, by their definitions.
    fn surpluses(&self) -> [Vec<f64>; 2] {
        let best =
            |welfares: &mut dyn Iterator<Item = f64>| welfares.fold(f64::NEG_INFINITY, f64::max);
        let leads = Vec::from_iter((0..16).map(|leaders| {
            let answer =
                |flows| best(&mut self.vertices(15 - leaders, flows).iter().map(|it| it.0));
            let both = Vec::from_iter(
                self.vertices(leaders, [0.0; 4]).iter().map(|it| (it.0, answer(it.1))),
            );
            let own = best(&mut both.iter().map(|it| it.0));
            let left = best(&mut both.iter().filter(|it| it.0 > own - 1e-9).map(|it| it.1));
            [best(&mut both.iter().map(|it| it.0 - it.1)), own - left]
        }));
        let weights = [6.0, 2.0, 2.0, 6.0].map(|orders| orders / 24.0);
        [0, 1].map(|rule| {
            let half_shapley = |owner: usize| {
                let added = |others: usize| {
                    weights[others.count_ones() as usize]
                        * (leads[others | 1 << owner][rule] - leads[others][rule])
                };
                (0..16).filter(|others| others >> owner & 1 == 0).map(added).sum::<f64>() / 2.0
            };
            (0..4).map(half_shapley).collect()
        })
    }
}

#[test]
fn random_rings_match_every_vertex_of_every_coalition() {
    let mut differing = 0;
    for seed in 0..40 * scale() {
        let ring = Ring::random(seed);
        let (mut market, expected) = (ring.document(), ring.surpluses());
        let of_owners = |market: &Value, rule| {
            let found = settle(market, &voluntary(rule, Method::Exact));
            assert!(ring.backstop.is_empty() || surplus(&found, "grid") == 0.0);
            Vec::from_iter((0..4).map(|k| surplus(&found, &format!("o{k}"))))
        };
        for (rule, expected) in RULES.into_iter().zip(&expected) {
            assert_all_near(
                &of_owners(&market, rule),
                expected,
                1e-6,
                format!("{rule}, seed {seed}"),
            );
        }
        differing += u64::from((expected[0][0] - expected[1][0]).abs() > 1e-3);
        // A ramp that never binds ties two like periods into one day, which is worth twice as much.
        (market["periods"], market["bids"][0]["ramp_up"]) = (json!(2), json!(50));
        let twice = Vec::from_iter(expected[1].iter().map(|surplus| 2.0 * surplus));
        assert_all_near(
            &of_owners(&market, Rule::Mgnk),
            &twice,
            1e-6,
            format!("a day, seed {seed}"),
        );
    }
    assert!(differing > 5, "the two rules differed on {differing} rings");
}

/// A sample outside its proven range would fail the run.
#[test]
fn sampled_values_are_within_their_bounds() {
    let rings =
        (0..20 * scale()).flat_map(|seed| RULES.map(|rule| (Ring::random(seed).document(), rule)));
    let days = (0..12 * scale())
        .flat_map(|seed| [random_day(seed, true), mixed_day(seed), crowded_feeder(seed)]);
    let mut compared = 0;
    for (number, (document, rule)) in rings.chain(days.map(|day| (day, Rule::Mgnk))).enumerate() {
        let truth = match gridclear::settle(&market(&document), &voluntary(rule, Method::Exact)) {
            Err(gridclear::Error::Invalid(_) | gridclear::Error::Infeasible(_)) => continue,
            other => other.unwrap(),
        };
        let mut request = voluntary(rule, Method::Join);
        let sampling = &mut request.sampling;
        (sampling.tolerance, sampling.max_evaluations, sampling.confidence) =
            (0.0, Some(600), 0.9999);
        for (found, truth) in settle(&document, &request).payments.iter().zip(surpluses(&truth)) {
            assert_near(found.surplus, truth, found.error_bound + 1e-5, number);
        }
        compared += 1;
    }
    assert!(compared > 60 * scale(), "{compared}");
}

/// Two roofs share an export limit of 4 kW at 0.10. Whichever leads fills the line: the large one with 4 kW, or
/// the small one with 2, which leaves the other 2. So L is 0.40 and 0, and nobody's is -0.40.
#[test]
fn the_manuals_roofs_are_paid_as_by_hand() {
    for rule in RULES {
        let found =
            settle(&json(project("examples/two-roofs.json")), &voluntary(rule, Method::Auto));
        assert_all_near(
            &["barn", "cottage", "grid"].map(|it| surplus(&found, it)),
            &[0.3, 0.1, 0.0],
            1e-9,
            rule,
        );
    }
}

#[test]
fn a_feeders_day_with_batteries_pays_the_grid_as_bid_and_has_a_bound_to_pay_by() {
    let mut request = voluntary(Rule::Mgnk, Method::Auto);
    request.relative_error = Some(0.5);
    let found = settle(&json(project("examples/feeder.json")), &request);
    let members = Vec::from_iter(found.payments.iter().filter(|it| it.owner != "grid"));
    let mean = members.iter().map(|it| it.payment.abs()).sum::<f64>() / members.len() as f64;
    assert!(found.converged && members.iter().all(|it| it.error_bound <= 0.5 * mean));
    assert_eq!((surplus(&found, "grid"), found.operator_surplus), (0.0, 0.0));
}

#[test]
fn other_rules_and_backstops_that_trade_with_each_other_are_refused() {
    let mut roofs = json(project("examples/two-roofs.json"));
    let refused = |document: &Value, rule| {
        fields(gridclear::settle(&market(document), &voluntary(rule, Method::Auto)))
    };
    assert_eq!(refused(&roofs, Rule::Shapley), ["threats"]);
    let other = json!({"id": "other", "bus": "street", "backstop": true, "sell": [{"quantity": 9, "price": 0.05}]});
    roofs["bids"].as_array_mut().unwrap().push(other);
    assert_eq!(refused(&roofs, Rule::Mgnk), ["threats"]);
}
