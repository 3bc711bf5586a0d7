use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::*;
use crate::support::{assert_all_near, assert_near};

/// A value, and a cost of being let down.
type Bid = (f64, f64);

fn auction(probabilities: &[f64], bids: &[Bid]) -> Value {
    let bidder =
        |(i, bid): (usize, &Bid)| json!({"id": i, "value": bid.0, "shortfall_cost": bid.1});
    let bidders = Vec::from_iter(bids.iter().enumerate().map(bidder));
    json!({"kind": "random_power", "probabilities": probabilities, "bidders": bidders})
}

/// Few distinct numbers, so that ties abound.
fn random_auction(random: &mut ChaCha8Rng) -> (Vec<f64>, Vec<Bid>) {
    let mut weights = Vec::from_iter(
        (0..random.random_range(1..7)).map(|_| f64::from(random.random_range(0..4))),
    );
    *weights.last_mut().unwrap() += 1.0;
    let bids = (0..random.random_range(1..7)).map(|_| {
        let value = random.random_range(0..6);
        (f64::from(value), f64::from(random.random_range(-value.min(1)..5)))
    });
    (weights.iter().map(|it| it / weights.iter().sum::<f64>()).collect(), bids.collect())
}

/// Over every selection and, at each output, every choice of whom to drop.
fn best_welfare(probabilities: &[f64], bids: &[Bid]) -> f64 {
    let subsets = || 0..1u32 << bids.len();
    let sum = |set: u32, of: fn(&Bid) -> f64| -> f64 {
        bids.iter().enumerate().filter(|(i, _)| set >> i & 1 == 1).map(|(_, bid)| of(bid)).sum()
    };
    let welfare = |selected: u32| {
        let loss = |output: u32| {
            let enough =
                |it: &u32| it & !selected == 0 && it.count_ones() + output >= selected.count_ones();
            subsets()
                .filter(enough)
                .map(|it| sum(it, |bid| bid.0 + bid.1))
                .fold(f64::INFINITY, f64::min)
        };
        sum(selected, |bid| bid.0)
            - (0..).zip(probabilities).map(|(output, p)| p * loss(output)).sum::<f64>()
    };
    subsets().map(welfare).fold(0.0, f64::max)
}

/// Equation 2.5, for a bidder's true numbers.
fn payoff(award: &Value, (value, cost): Bid, probabilities: &[f64]) -> f64 {
    let at = |output: usize| {
        let own = award["rank"]
            .as_u64()
            .map_or(0.0, |rank| if output as u64 >= rank { value } else { -cost });
        own + number(&award["day_ahead_payment"]) + number(&award["real_time_payment"][output])
    };
    probabilities.iter().enumerate().map(|(output, p)| p * at(output)).sum()
}

#[test]
fn each_bidder_keeps_the_welfare_that_it_adds() {
    for mut random in seeded(400) {
        let (probabilities, bids) = random_auction(&mut random);
        let (result, best) =
            (run(&auction(&probabilities, &bids)), best_welfare(&probabilities, &bids));
        assert_near(
            number(&result["expected_welfare"]),
            best,
            1e-9,
            auction(&probabilities, &bids),
        );
        let mut ranks =
            Vec::from_iter(list(&result["bidders"]).iter().filter_map(|it| it["rank"].as_u64()));
        ranks.sort_unstable();
        assert_eq!(ranks, Vec::from_iter(1..=result["committed"].as_u64().unwrap()));
        for (i, award) in list(&result["bidders"]).iter().enumerate() {
            let added = best - best_welfare(&probabilities, &[&bids[..i], &bids[i + 1..]].concat());
            let found =
                [number(&award["expected_surplus"]), payoff(award, bids[i], &probabilities)];
            assert_all_near(&found, &[added; 2], 1e-9, auction(&probabilities, &bids));
        }
    }
}

#[test]
fn no_lie_does_better() {
    for mut random in seeded(40) {
        let (probabilities, bids) = random_auction(&mut random);
        for (i, &truth) in bids.iter().enumerate() {
            let gets = |report: Bid| {
                let reports = [&bids[..i], &[report], &bids[i + 1..]].concat();
                payoff(
                    &run(&auction(&probabilities, &reports))["bidders"][i],
                    truth,
                    &probabilities,
                )
            };
            let (honest, grid) = (gets(truth), [0.0, 0.5, 1.0, 2.0, 3.0, 4.5, 7.0, 30.0]);
            for lie in grid.iter().flat_map(|&value| grid.map(|loss| (value, loss - value))) {
                assert!(
                    gets(lie) <= honest + 1e-9,
                    "{i} gains by {lie:?} in {probabilities:?} {bids:?}"
                );
            }
        }
    }
}

/// The thesis counts a day-ahead payment as positive when the bidder makes it.
#[test]
fn the_thesiss_example_has_its_payments() {
    let bids = [(3.0, -1.0), (2.0, -1.0), (13.0 / 32.0, 3.0 / 32.0)];
    let result = run(&auction(&[0.5, 0.25, 0.125, 0.125], &bids));
    assert_eq!(each(&result["bidders"], "day_ahead_payment"), [-13.0 / 32.0, -13.0 / 32.0, 0.0]);
    let later =
        Vec::from_iter(list(&result["bidders"]).iter().map(|it| numbers(&it["real_time_payment"])));
    assert_eq!(later, [[0.5, -0.5, 0.0, 0.0], [0.5, 0.5, 0.0, 0.0], [0.0; 4]]);
}
