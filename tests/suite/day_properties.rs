//! Random days against the textbook model, solved cold for every coalition.

use gridclear::{Clearing, Method, Request, Rule, Settlement};
use rand::RngExt;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::support::days::{driven, limited_day, mixed_day, random_day, secure_day, shuffle_day};
use crate::support::reference::{Reference, at, items, owner};
use crate::support::*;

const CLOSE: f64 = 2e-5;

/// One day in four has independent periods.
fn for_days(count: u64, check: impl Fn(u64, Value) + Sync) {
    (0..count * scale())
        .into_par_iter()
        .for_each(|seed| check(seed, random_day(seed, seed % 4 != 3 || seed % 8 == 7)));
}

/// Those days, as many that mix every kind of storage, as many with reserves, outages and peaks, as
/// many with owners' limits too, and as many with driven stores.
fn for_all_days(count: u64, check: impl Fn(u64, Value) + Sync) {
    for_days(count, &check);
    (1000..1000 + count * scale()).into_par_iter().for_each(|seed| check(seed, mixed_day(seed)));
    (8000..8000 + count * scale()).into_par_iter().for_each(|seed| check(seed, secure_day(seed)));
    (20_000..20_000 + count * scale())
        .into_par_iter()
        .for_each(|seed| check(seed, limited_day(seed)));
    (30_000..30_000 + count * scale()).into_par_iter().for_each(|seed| {
        let day = if seed % 3 == 0 { mixed_day(seed) } else { limited_day(seed) };
        check(seed, driven(day, seed));
    });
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
pub fn shapley(values: &[f64]) -> Vec<f64> {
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
    for_all_days(150, |seed, day| {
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

#[test]
fn the_mixed_days_have_owners_who_lower_the_value_and_meters_that_would_cheat() {
    let days = Vec::from_iter((1000..1060).map(mixed_day));
    let lowers = |day: &&Value| {
        let values = values(day);
        (0..16)
            .any(|coalition| (0..4).any(|i| values[coalition | 1 << i] < values[coalition] - 0.01))
    };
    let cheats =
        |day: &&Value| Reference::new(day, false, |bid| bid["backstop"] == true).welfare() > 0.01;
    let counts = [days.iter().filter(lowers).count(), days.iter().filter(cheats).count()];
    assert!(counts.iter().all(|&count| count >= 10), "{counts:?}");
}

#[test]
fn reserves_outages_and_peaks_each_matter_on_many_of_the_secure_days() {
    let all = Vec::from_iter((8000..8060).map(|seed| clear(&secure_day(seed))));
    let count = |has: fn(&Clearing) -> bool| all.iter().filter(|it| has(it)).count();
    let counts = [
        count(|it| it.reserves.iter().any(|reserve| reserve.value > 0.0)),
        count(|it| !it.outages.is_empty()),
        count(|it| it.bids.iter().any(|bid| bid.peak_charge > Some(0.0))),
    ];
    assert!(counts.iter().all(|&count| count >= 8), "{counts:?}");
}

/// One bus and one period. The leader chooses only its transfer to the others, so every transfer is tried.
#[test]
fn gnk_with_a_meter_and_an_initial_power_matches_a_scan_of_transfers() {
    (0..12 * scale()).into_par_iter().for_each(|seed| {
        let random = &mut markets::seeded(seed);
        let [a, b, c, import, export, forced] = [(); 6].map(|()| f64::from(random.random_range(1..=5u8)));
        let (import, export, forced) = (5.0 * import, 7.0 * export, if seed % 2 == 0 { forced - 1.0 } else { 0.0 });
        let block = |quantity: f64, price: f64| json!([{"quantity": quantity, "price": price}]);
        let bids = json!([
            {"id": "o0", "sell": block(5.0, 4.0 * a), "ramp_down": 1, "initial_power": forced + 1.0},
            {"id": "o1", "buy": block(b, 40.0)},
            {"id": "o2", "sell": block(c, -3.0)},
            {"id": "o3", "backstop": true, "sell": block(6.0, import), "buy": block(6.0, export)},
        ]);
        // The least power, the most, and the price, with the meter importing and exporting.
        let offers = [(0.0, 6.0, import), (-6.0, 0.0, export)].map(|meter| [(forced, 5.0, 4.0 * a), (-b, 0.0, 40.0), (0.0, c, -3.0), meter]);
        let utility = |coalition: usize, power: f64| {
            let of_side = |offers: &[(f64, f64, f64); 4]| {
                let mut own = Vec::from_iter((0..4).filter(|i| coalition >> i & 1 == 1).map(|i| offers[i]));
                own.sort_by(|a, b| a.2.total_cmp(&b.2));
                let (mut left, mut cost) = (power - own.iter().map(|it| it.0).sum::<f64>(), 0.0);
                for (least, most, price) in own {
                    let raised = left.clamp(0.0, most - least);
                    (left, cost) = (left - raised, cost + price * (least + raised));
                }
                (left.abs() < 1e-9).then_some(-cost)
            };
            offers.iter().filter_map(of_side).reduce(f64::max)
        };
        let lead = |coalition: usize| {
            let transfers = (-8000..=8000).map(|step| f64::from(step) / 500.0);
            transfers.filter_map(|y| Some(utility(coalition, y)? - utility(15 - coalition, -y)?)).fold(f64::MIN, f64::max)
        };
        let leads = Vec::from_iter((0..16).map(lead));
        let game = Vec::from_iter((0..16).map(|it| leads[15] / 2.0 + (leads[it] - leads[15 - it]) / 4.0));
        assert_all_near(&surpluses(&exact(&json!({"bids": bids}), Rule::Gnk)), &shapley(&game), 0.03, seed);
    });
}

fn check_schedule(seed: u64, day: &Value, bid: &Value, clearing: &Clearing) {
    let result = clearing.bids.iter().find(|it| it.id == bid["id"]).unwrap();
    let powers =
        Vec::from_iter(bid["initial_power"].as_f64().into_iter().chain(result.power.clone()));
    let is_cut = clearing.warnings.iter().any(|it| it.owners == [owner(bid)])
        && bid["initial_power"].is_number();
    for (t, [before, now]) in
        (result.power.len() + 1 - powers.len()..).zip(powers.array_windows()).filter(|_| !is_cut)
    {
        let [up, down] =
            ["ramp_up", "ramp_down"].map(|it| at(&bid[it], t).unwrap_or(f64::INFINITY));
        assert!(now - before <= up + 1e-7 && before - now <= down + 1e-7, "{seed}");
    }
    assert_eq!(result.state_of_charge.is_some(), bid["storage"].is_object());
    let given = |name: &str| bid["storage"][name].as_f64().unwrap();
    let hours = day["period_minutes"].as_f64().unwrap() / 60.0;
    let kept = (1.0 - bid["storage"]["standing_loss"].as_f64().unwrap_or(0.0)).powf(hours);
    let only_stores = bid["sell"] == json!([]) && bid["buy"] == json!([]);
    for (t, (&state, power)) in
        result.state_of_charge.iter().flatten().zip(&result.power).enumerate()
    {
        let usage = at(&bid["storage"]["usage"], t);
        let is_short =
            usage.is_some() && clearing.warnings.iter().any(|it| it.owners == [owner(bid)]);
        assert!(state <= given("energy") && (state >= 0.0 || is_short), "{seed}");
        let states = result.state_of_charge.as_ref().unwrap();
        let initial = bid["storage"]["initial"].as_f64().unwrap_or(states[states.len() - 1]);
        let before = kept * if t == 0 { initial } else { states[t - 1] };
        let gain =
            if *power < 0.0 { given("efficiency_in") } else { given("efficiency_out").recip() };
        let stored = -power * gain * hours - usage.unwrap_or(0.0);
        assert!(!only_stores || (state - before - stored).abs() < 1e-7, "{seed}: energy is burnt");
    }
}

/// Each owner, trading alone with a grid at the day's prices, can do no better than it did.
#[test]
fn nodal_prices_leave_every_owner_content() {
    for_days(135, |seed, day| {
        let day = if seed % 135 < 90 { day } else { driven(day, seed) };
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
    for_all_days(60, |seed, day| {
        let values = values(&day);
        let mut request = request(Rule::Shapley, Method::Exact);
        (request.alone, request.stability) = (true, true);
        let settled = settle(&day, &request);
        let shares = in_order(&settled);
        assert_all_near(&shares[..4], &shapley(&values), CLOSE, seed);
        let reserves: f64 = clear(&day).reserves.iter().map(|it| it.value).sum();
        assert_near(settled.operator_surplus, values[0] - reserves, CLOSE, seed);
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
    let (total, losses) = (values[15] - values[0], alone.map(|it| it.min(0.0)));
    let lacking = (losses.iter().sum::<f64>() - total).max(0.0);
    let floors = if alone.iter().sum::<f64>() <= total + 1e-7 {
        alone
    } else {
        losses.map(|it| it - lacking)
    };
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
    for_all_days(36, |seed, day| {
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
    for_all_days(60, |seed, day| {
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
