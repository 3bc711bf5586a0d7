//! Random days against the textbook model, solved cold for every coalition.

use gridclear::{Clearing, Method, Request, Rule, Settlement};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::support::days::{random_day, shuffle_day};
use crate::support::reference::{Reference, at, items, owner};
use crate::support::*;

const CLOSE: f64 = 2e-5;

/// One day in four has independent periods.
fn for_days(count: u64, check: impl Fn(u64, Value) + Sync) {
    (0..count * scale())
        .into_par_iter()
        .for_each(|seed| check(seed, random_day(seed, seed % 4 != 3 || seed % 8 == 7)));
}

fn is_in(coalition: usize, owner: &str) -> bool {
    coalition >> owner.strip_prefix('o').map_or(4, |number| number.parse().unwrap()) & 1 == 1
}

/// W of the owners o0 to o3, with the backstop, by the bits of a coalition.
fn values(day: &Value) -> Vec<f64> {
    let value = |coalition: usize| {
        Reference::new(day, true, |bid| is_in(coalition + 16, owner(bid))).welfare()
    };
    (0..16).map(value).collect()
}

/// The mean of what each player adds, over all orders.
fn shapley(values: &[f64]) -> Vec<f64> {
    let n = values.len().ilog2() as usize;
    let factorial = |k: usize| (1..=k).product::<usize>() as f64;
    let term = |player: usize, others: usize| {
        let size = others.count_ones() as usize;
        factorial(size) * factorial(n - size - 1) / factorial(n)
            * (values[others | 1 << player] - values[others])
    };
    (0..n)
        .map(|i| (0..values.len()).filter(|it| it >> i & 1 == 0).map(|it| term(i, it)).sum())
        .collect()
}

/// Those of o0 to o3, and then any grid's.
fn in_order(settlement: &Settlement) -> Vec<f64> {
    let mut all = surpluses(settlement);
    let grid = usize::from(all.len() > 4);
    all.rotate_left(grid);
    all
}

fn excesses(values: &[f64], shares: &[f64]) -> Vec<f64> {
    let kept = |coalition: usize| {
        (0..4).filter(|i| coalition >> i & 1 == 1).map(|i| shares[i]).sum::<f64>()
    };
    let mut all: Vec<f64> =
        (1..15).map(|coalition| values[coalition] - values[0] - kept(coalition)).collect();
    all.sort_by(|a, b| b.total_cmp(a));
    all
}

#[test]
fn the_clearing_is_the_best_day_without_burning() {
    for_days(150, |seed, day| {
        let clearing = clear(&day);
        assert_near(clearing.welfare, Reference::new(&day, true, |_| true).welfare(), CLOSE, seed);
        assert!(
            clearing
                .warnings
                .iter()
                .all(|it| matches!(&*it.code, "shortfall" | "price_past_limit")),
            "{seed}: {:?}",
            clearing.warnings
        );
        items(&day["bids"]).for_each(|bid| check_schedule(seed, &day, bid, &clearing));
        let mut shuffled = day.clone();
        shuffle_day(&mut shuffled, seed);
        assert_eq!(clear(&shuffled), clearing, "{seed}");
    });
}

#[test]
fn some_of_the_days_would_burn_energy() {
    let burns = |seed: &u64| {
        let welfare =
            |exclusive| Reference::new(&random_day(*seed, true), exclusive, |_| true).welfare();
        welfare(false) > welfare(true) + 0.01
    };
    assert!((0..150).step_by(3).filter(burns).count() >= 15);
}

fn check_schedule(seed: u64, day: &Value, bid: &Value, clearing: &Clearing) {
    let result = clearing.bids.iter().find(|it| it.id == bid["id"]).unwrap();
    for (t, [before, now]) in (1..).zip(result.power.array_windows()) {
        let [up, down] =
            ["ramp_up", "ramp_down"].map(|it| at(&bid[it], t).unwrap_or(f64::INFINITY));
        assert!(now - before <= up + 1e-7 && before - now <= down + 1e-7, "{seed}");
    }
    assert_eq!(result.state_of_charge.is_some(), bid["storage"].is_object());
    let given = |name: &str| bid["storage"][name].as_f64().unwrap();
    let only_stores = bid["sell"] == json!([]) && bid["buy"] == json!([]);
    for (t, (&state, power)) in
        result.state_of_charge.iter().flatten().zip(&result.power).enumerate()
    {
        assert!((0.0..=given("energy")).contains(&state), "{seed}");
        let before =
            if t == 0 { given("initial") } else { result.state_of_charge.as_ref().unwrap()[t - 1] };
        let gain =
            if *power < 0.0 { given("efficiency_in") } else { given("efficiency_out").recip() };
        let stored = -power * gain * day["period_minutes"].as_f64().unwrap() / 60.0;
        assert!(!only_stores || (state - before - stored).abs() < 1e-7, "{seed}: energy is burnt");
    }
}

/// Each owner, trading alone with a grid at the day's prices, can do no better than it did.
#[test]
fn nodal_prices_leave_every_owner_content() {
    for_days(90, |seed, day| {
        let (clearing, settled) = (clear(&day), exact(&day, Rule::Lmp));
        if seed % 3 == 0
            || clearing
                .buses
                .iter()
                .any(|bus| bus.price.iter().any(|it| it.is_none_or(|it| it < 0.0)))
        {
            return assert!(
                settled.payments.iter().all(|payment| payment.surplus > -CLOSE),
                "{seed}"
            );
        }
        let grids = clearing.buses.iter().map(|bus| {
            let blocks = json!([{"quantity": 1e3, "price": bus.price}]);
            json!({"id": "prices", "bus": bus.id, "sell": blocks, "buy": blocks})
        });
        let mut apart = day.clone();
        apart["network"] = Value::Null;
        apart["bids"].as_array_mut().unwrap().extend(grids);
        for payment in settled.payments.iter().filter(|payment| payment.owner != "grid") {
            let best = Reference::new(&apart, true, |bid| {
                ["prices", &payment.owner].contains(&owner(bid))
            });
            assert_near(
                payment.surplus,
                best.welfare(),
                CLOSE,
                format!("{seed}, {}", payment.owner),
            );
        }
    });
}

#[test]
fn exact_shapley_vcg_and_the_core_match_cold_solves() {
    for_days(60, |seed, day| {
        let values = values(&day);
        let mut request = request(Rule::Shapley, Method::Exact);
        (request.alone, request.stability) = (true, true);
        let settled = settle(&day, &request);
        let shares = in_order(&settled);
        assert_all_near(&shares[..4], &shapley(&values), CLOSE, seed);
        assert_near(settled.operator_surplus, values[0], CLOSE, seed);
        let alone: Vec<f64> = settled.payments.iter().filter_map(|payment| payment.alone).collect();
        assert_all_near(&alone, &[1, 2, 4, 8].map(|one| values[one] - values[0]), CLOSE, seed);
        assert_near(settled.stability.unwrap().excess, excesses(&values, &shares)[0], CLOSE, seed);
        let losses = [14, 13, 11, 7].map(|others| values[15] - values[others]);
        assert_all_near(&in_order(&exact(&day, Rule::Vcg))[..4], &losses, CLOSE, seed);
        check_least_core(seed, &day, &values);
    });
}

/// No small payment from one owner to another may improve the sorted excesses.
fn check_least_core(seed: u64, day: &Value, values: &[f64]) {
    let nucleolus = in_order(&exact(day, Rule::LeastCore));
    let best = excesses(values, &nucleolus);
    let alone = [1, 2, 4, 8].map(|one| values[one] - values[0]);
    let floors =
        if alone.iter().sum::<f64>() <= values[15] - values[0] + 1e-7 { alone } else { [0.0; 4] };
    for (from, to) in
        (0..16).map(|it| (it / 4, it % 4)).filter(|it| nucleolus[it.0] >= floors[it.0] + 0.01)
    {
        let mut moved = nucleolus.clone();
        moved[from] -= 0.01;
        moved[to] += 0.01;
        let changes = excesses(values, &moved).into_iter().zip(&best).map(|(new, old)| new - old);
        assert!(
            changes.into_iter().find(|it| it.abs() > CLOSE).is_none_or(|it| it > 0.0),
            "{seed}"
        );
    }
    let generated = settle(day, &request(Rule::LeastCore, Method::Generation));
    assert!(generated.converged, "{seed}");
    assert_near(excesses(values, &in_order(&generated))[0], best[0], 1e-3, seed);
    assert_near(generated.stability.unwrap().excess, best[0], 1e-3, seed);
}

#[test]
fn exact_mgnk_matches_two_cold_solves_a_coalition() {
    for_days(36, |seed, day| {
        let players = if items(&day["bids"]).count() > 5 { 5 } else { 4 };
        let lead =
            |coalition| Reference::new(&day, true, |_| true).lead(|owner| is_in(coalition, owner));
        let leads: Vec<f64> = (0..1 << players).map(lead).collect();
        let welfare = leads[leads.len() - 1];
        let game: Vec<f64> = leads
            .iter()
            .zip(leads.iter().rev())
            .map(|(own, others)| welfare / 2.0 + (own - others) / 4.0)
            .collect();
        assert_all_near(&in_order(&exact(&day, Rule::Mgnk)), &shapley(&game), 1e-3, seed);
    });
}

/// A sample outside its proven range would fail the run.
#[test]
fn sampled_days_keep_within_their_bounds_on_any_number_of_threads() {
    for_days(60, |seed, day| {
        for rule in [Rule::Shapley, Rule::Mgnk] {
            let mut request: Request = request(rule, Method::Join);
            (request.sampling.max_evaluations, request.sampling.confidence) = (Some(600), 0.9999);
            let on = |threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| settle(&day, &request))
            };
            let sampled = on(1);
            assert_eq!(sampled.payments, on(3).payments, "{seed}");
            for (found, truth) in sampled.payments.iter().zip(surpluses(&exact(&day, rule))) {
                assert_near(found.surplus, truth, found.error_bound + CLOSE, seed);
            }
        }
    });
}
