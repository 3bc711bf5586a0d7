//! A feeder's fair shares: bounds in money, sampling by prices, divided access and negative prices.

use gridclear::{Access, Method, Request, Rule, Settlement};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::day_properties::shapley;
use crate::support::days::crowded_feeder;
use crate::support::reference::{Reference, items, owner};
use crate::support::*;

/// Synthetic. Its first bid is the grid.
fn feeder(homes: u32, periods: u32, seed: u64) -> Value {
    let flags = format!("generate --homes {homes} --periods-a-day {periods} --seed {seed}");
    serde_json::from_str(&outcome(binary().args(flags.split(' '))).unwrap()).unwrap()
}

fn asking(rule: Rule, method: Method, access: Access) -> Request {
    let mut request = request(rule, method);
    (request.access, request.alone) = (access, true);
    request
}

fn warns(settlement: &Settlement, code: &str) -> bool {
    settlement.warnings.iter().any(|warning| warning.code == code)
}

fn mean_payment(settlement: &Settlement) -> f64 {
    let homes = settlement.payments.iter().filter(|it| it.owner != "grid");
    homes.clone().map(|it| it.payment.abs()).sum::<f64>() / homes.count() as f64
}

/// Lowers both tariffs around noon, far enough for export, or import too, to be negative.
fn with_negative_noon(day: &mut Value, import_too: bool) {
    let periods = day["periods"].as_u64().unwrap() as usize;
    for t in periods / 8..periods * 3 / 8 {
        day["bids"][0]["buy"][0]["price"][t] = json!(-0.2);
        day["bids"][0]["sell"][0]["price"][t] = json!(if import_too { -0.1 } else { 0.02 });
    }
    day["price_floor"] = json!(-1);
}

/// A small feeder with one of the things that a range's proof must allow for.
fn varied(seed: u64) -> Value {
    let mut day = feeder(7, 8, seed);
    let stores = day["bids"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .filter(|bid| bid["storage"]["cycle_cost"].is_number());
    for bid in stores {
        match seed % 9 {
            1 => bid["storage"]["standing_loss"] = json!(0.03),
            2 => bid["storage"]["minimum"] = json!([0, 0, 4, 0, 2, 0, 0, 0]),
            3 => bid["storage"]["initial"] = json!("cyclic"),
            4 => bid["ramp_up"] = json!(1),
            _ => {}
        }
    }
    match seed % 9 {
        4..=6 => day["network"]["lines"][0]["limit"] = json!(1000),
        7 => day["network"]["lines"][0]["limit_reverse"] = json!(4),
        _ => {}
    }
    match seed % 9 {
        5 => with_negative_noon(&mut day, seed.is_multiple_of(2)),
        6 => day["bids"][0]["buy"][0]["price"] = json!(0.2),
        _ => {}
    }
    day
}

/// A contribution outside its range would fail the run.
#[test]
fn both_samplers_keep_within_the_tariffs_ranges_and_their_bounds() {
    (0..36 * scale()).into_par_iter().for_each(|seed| {
        let (day, access) =
            (varied(seed), if seed % 18 < 9 { Access::Open } else { Access::Divided });
        let truth = surpluses(&settle(&day, &asking(Rule::Shapley, Method::Exact, access)));
        for method in [Method::Join, Method::Prices] {
            let mut request = asking(Rule::Shapley, method, access);
            (request.sampling.max_evaluations, request.sampling.confidence) = (Some(3000), 0.9999);
            let sampled = match gridclear::settle(&market(&day), &request) {
                Err(error) if method == Method::Prices && (3..=6).contains(&(seed % 9)) => {
                    return assert!(error.to_string().ends_with("use `join`"), "{seed}: {error}");
                }
                sampled => sampled.unwrap_or_else(|error| panic!("{seed}: {error}")),
            };
            for (found, &truth) in sampled.payments.iter().zip(&truth) {
                let allowed =
                    found.error_bound.min(6.0 * found.std_error + 0.02) + sampled.relaxation_error;
                assert_near(found.surplus, truth, allowed + 1e-6, format!("{seed}, {method:?}"));
            }
        }
    });
}

#[test]
fn both_samplers_keep_within_their_bounds_where_owners_have_limits() {
    (0..18 * scale()).into_par_iter().for_each(|seed| {
        let (mut day, access) =
            (feeder(7, 8, seed), [Access::Open, Access::Divided][seed as usize % 2]);
        if seed % 3 == 0 {
            day["network"]["lines"][0]["limit"] = json!(1000);
        }
        for bid in &mut day["bids"].as_array_mut().unwrap()[1..] {
            bid["limits"] = json!({"import": 2 + seed % 3, "export": seed % 4});
        }
        let truth = surpluses(&settle(&day, &asking(Rule::Shapley, Method::Exact, access)));
        for method in [Method::Join, Method::Prices] {
            let mut request = asking(Rule::Shapley, method, access);
            (request.sampling.max_evaluations, request.sampling.confidence) = (Some(3000), 0.9999);
            for (found, &truth) in settle(&day, &request).payments.iter().zip(&truth) {
                let allowed = found.error_bound.min(6.0 * found.std_error + 0.02);
                assert_near(found.surplus, truth, allowed + 1e-6, format!("{seed}, {method:?}"));
            }
        }
    });
}

/// The samples reach every coalition, and one outside its range would fail the run. A range that rested on
/// the price cap would give bounds far above this.
#[test]
fn the_tariffs_give_the_ranges_where_charging_can_fill_a_line() {
    (0..400 * scale()).into_par_iter().for_each(|seed| {
        let access = if seed % 4 < 2 { Access::Open } else { Access::Divided };
        let mut request = asking(Rule::Shapley, Method::Join, access);
        (request.sampling.max_evaluations, request.sampling.tolerance) = (Some(1500), 0.0);
        let sampled = gridclear::settle(&market(&crowded_feeder(seed)), &request);
        let sampled = sampled.unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert!(sampled.payments.iter().all(|it| it.error_bound < 2000.0), "{seed}");
    });
}

/// Two large batteries set the prices of the whole day, and decomposition converges too slowly.
#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn prices_settle_a_real_feeder_with_large_owners() {
    let day = public_day("simbench-rural2");
    let [by_prices, by_orders] = [Method::Prices, Method::Auto].map(|method| {
        let mut request = request(Rule::Shapley, method);
        request.sampling.max_evaluations = Some(15_000);
        settle(&day, &request)
    });
    assert_eq!(by_orders.method, Method::Join);
    for (a, b) in by_prices.payments.iter().zip(&by_orders.payments) {
        assert_near(a.surplus, b.surplus, 5.0 * a.std_error.hypot(b.std_error) + 0.01, &a.owner);
    }
}

#[test]
fn prices_have_no_bias_and_honest_errors_on_any_number_of_threads() {
    let day = feeder(9, 12, 1);
    let truth = surpluses(&exact(&day, Rule::Shapley));
    let run = |seed| {
        let mut request = request(Rule::Shapley, Method::Prices);
        (request.sampling.seed, request.relative_error) = (seed, None);
        settle(&day, &request).payments
    };
    let runs: Vec<_> = (0..60).into_par_iter().map(run).collect();
    let errors =
        |owner: usize| Vec::from_iter(runs.iter().map(|run| run[owner].surplus - truth[owner]));
    let reported = |owner: usize| norm(runs.iter().map(|run| run[owner].std_error));
    let ratio = norm((1..10).flat_map(errors)) / norm((1..10).map(reported));
    assert!((0.7..1.25).contains(&ratio), "{ratio}");
    assert!((1..10).all(|owner| errors(owner).iter().sum::<f64>().abs() <= 4.0 * reported(owner)));
    assert_eq!(
        rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| run(0)),
        runs[0]
    );
}

#[test]
fn the_default_bound_is_a_twentieth_of_the_bill_whatever_the_price_cap() {
    let mut day = feeder(16, 12, 0);
    let settled = [1.0, 100.0].map(|cap| {
        day["price_cap"] = json!(cap);
        settle(&day, &Request::new(Rule::Shapley))
    });
    for settled in &settled {
        assert!(settled.converged && !settled.exact && !warns(settled, "wide_bounds"));
        assert!(settled.payments.iter().all(|it| it.error_bound <= 0.05 * mean_payment(settled)));
    }
    assert!(settled[1].evaluations < 2 * settled[0].evaluations);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("day.json"), day.to_string()).unwrap();
    let printed = outcome(
        binary()
            .current_dir(&folder)
            .args("settle day.json --rule shapley --tolerance 0.01 --json".split(' ')),
    );
    let brief: Settlement = serde_json::from_str(&printed.unwrap()).unwrap();
    assert!(
        brief.converged
            && warns(&brief, "wide_bounds")
            && brief.evaluations < settled[1].evaluations
    );
}

/// Days that differ only in a cap that changes no payment.
#[test]
fn errors_on_different_days_do_not_add_up() {
    let day = feeder(8, 8, 2);
    let truth = exact(&day, Rule::Shapley).payments;
    let summed_error = |mix_input| {
        let mut sums = vec![0.0; truth.len()];
        for number in 0..30 {
            let (mut day, mut request) = (day.clone(), request(Rule::Shapley, Method::Join));
            (day["price_cap"], request.mix_input, request.relative_error) =
                (json!(2 + number), mix_input, None);
            let errors = settle(&day, &request)
                .payments
                .into_iter()
                .zip(&truth)
                .map(|(found, truth)| found.payment - truth.payment);
            sums.iter_mut().zip(errors).for_each(|(sum, error)| *sum += error);
        }
        norm(sums)
    };
    assert!(summed_error(true) < 0.5 * summed_error(false));
}

/// The reference gives each coalition a line with only its members' part of the export limit.
#[test]
fn divided_access_matches_brute_force_and_nobody_loses() {
    (0..8 * scale()).into_par_iter().for_each(|seed| {
        let (day, weights) =
            (feeder(4, 8, seed), if seed % 2 == 0 { [1.0; 4] } else { [3.0, 0.0, 1.0, 2.0] });
        let value = |coalition: usize| {
            let (mut own, is_in) = (day.clone(), |i: &usize| coalition >> i & 1 == 1);
            let share =
                (0..4).filter(is_in).map(|i| weights[i]).sum::<f64>() / weights.iter().sum::<f64>();
            own["network"]["lines"][0]["limit"] = json!(4.0 * share);
            let home = |bid: &Value| {
                owner(bid).strip_prefix("home-").map(|it| it.parse::<usize>().unwrap() - 1)
            };
            Reference::new(&own, true, |bid| home(bid).as_ref().is_none_or(is_in)).welfare()
        };
        let values = Vec::from_iter((0..16).map(value));
        let settled = |rule, method| {
            let mut request = asking(rule, method, Access::Divided);
            request.access_shares = (1..)
                .zip(weights)
                .filter(|_| seed % 2 == 1)
                .map(|(i, it)| (format!("home-{i}"), it))
                .collect();
            let settled = settle(&day, &request);
            assert!(
                settled.payments[1..].iter().all(|it| it.gain.unwrap() >= -1e-9),
                "{seed}, {rule}"
            );
            surpluses(&settled).split_off(1)
        };
        assert_all_near(&settled(Rule::Shapley, Method::Auto), &shapley(&values), 1e-6, seed);
        assert_all_near(
            &settled(Rule::Vcg, Method::Auto),
            &[14, 13, 11, 7].map(|it| values[15] - values[it]),
            1e-6,
            seed,
        );
        for shares in [
            (Rule::Lmp, Method::Auto),
            (Rule::LeastCore, Method::Auto),
            (Rule::LeastCore, Method::Prices),
        ]
        .map(|it| settled(it.0, it.1))
        {
            let kept = |coalition: usize| {
                (0..4).filter(|i| coalition >> i & 1 == 1).map(|i| shares[i]).sum::<f64>()
            };
            assert!((0..16).all(|coalition| kept(coalition) >= values[coalition] - 1e-6), "{seed}");
            assert_near(kept(15), values[15], 1e-6, seed);
        }
    });
}

#[test]
fn under_open_access_a_loser_is_pointed_to_divided() {
    let day = json(project("examples/feeder.json"));
    let mut request = Request::new(Rule::Shapley);
    request.relative_error = None;
    let open = settle(&day, &request);
    let warning = open.warnings.iter().find(|it| it.code == "worse_off_than_alone").unwrap();
    assert!(warning.message.contains("`divided`") && warning.owners.contains(&"home-22".into()));
    request.access = Access::Divided;
    assert!(!warns(&settle(&day, &request), "worse_off_than_alone"));
}

#[test]
fn access_that_has_no_meaning_is_refused_by_its_field() {
    let refused = |day: &Value, rule, access, shares: &[(&str, f64)]| {
        let mut request = asking(rule, Method::Auto, access);
        request.access_shares =
            shares.iter().map(|&(owner, share)| (owner.into(), share)).collect();
        fields(gridclear::settle(&market(day), &request))
    };
    let day = feeder(2, 4, 0);
    assert_eq!(refused(&day, Rule::Mgnk, Access::Divided, &[]), ["access"]);
    assert_eq!(
        refused(&json(project("examples/five-bus.json")), Rule::Lmp, Access::Divided, &[]),
        ["access"]
    );
    assert_eq!(refused(&day, Rule::Lmp, Access::Open, &[("home-1", 1.0)]), ["access_shares"]);
    let places = ["grid", "home-1", "home-2"].map(|owner| format!("access_shares.{owner}"));
    assert_eq!(
        refused(&day, Rule::Lmp, Access::Divided, &[("home-1", -1.0), ("grid", 1.0)]),
        places
    );
}

#[test]
fn a_relaxation_changes_no_payment_by_more_than_it_says() {
    let mut days = [0, 1].map(|_| feeder(4, 24, 0));
    for bid in
        days[0]["bids"].as_array_mut().unwrap()[1..].iter_mut().filter(|bid| bid["buy"].is_array())
    {
        bid["storage"] = json!({"energy": 3, "charge": 3, "discharge": 3, "efficiency_in": 0.8});
    }
    with_negative_noon(&mut days[0], true);
    days[1]["bids"][0]["buy"][0]["price"] = json!(0.19);
    for day in &days {
        let (relaxed, truth) =
            (settle(day, &Request::new(Rule::Shapley)), exact(day, Rule::Shapley));
        assert!(relaxed.relaxation_error > 0.0 && !relaxed.exact && warns(&relaxed, "relaxation"));
        assert_all_near(
            &surpluses(&relaxed),
            &surpluses(&truth),
            relaxed.relaxation_error + truth.relaxation_error,
            "relaxed",
        );
        assert_near(relaxed.payments.iter().map(|it| it.payment).sum(), 0.0, 1e-9, "the budget");
    }
}

/// The values are those of every coalition as a mixed-integer program.
#[test]
fn a_relaxation_that_misses_most_of_a_value_is_not_used() {
    for (name, owner, truth) in
        [("relax-firm-minimum", "car", 66.9338), ("relax-lossy-store", "store", 371.3990)]
    {
        let settled =
            settle(&json(data(&format!("faults/{name}.json"))), &Request::new(Rule::Shapley));
        let found = settled.payments.iter().find(|it| it.owner == owner).unwrap();
        assert_near(found.surplus, truth, 1e-3, name);
        assert!(settled.exact && settled.relaxation_error == 0.0, "{name}");
    }
}

/// Roofs and loads of 1 kW on a tariff of 0.30 and 0.05, as in `prices-bias-22-18`. Returns what a roof adds:
/// 0.25 more than its export where loads outnumber the roofs before it, over all orders.
fn roofs_surplus(roofs: usize, loads: usize) -> f64 {
    // By roofs and loads that have come, the chance that an order of the others starts so.
    let (others, mut short) = (roofs - 1, 0.0);
    let mut chance = vec![vec![0.0; loads + 2]; others + 2];
    chance[0][0] = 1.0;
    for (r, l) in (0..=others).flat_map(|r| (0..=loads).map(move |l| (r, l))) {
        let (here, left) = (chance[r][l], (others + loads - r - l).max(1) as f64);
        short += here * f64::from(l > r) / (roofs + loads) as f64;
        chance[r + 1][l] += here * (others - r) as f64 / left;
        chance[r][l + 1] += here * (loads - l) as f64 / left;
    }
    0.05 + 0.25 * short
}

/// Where supply just meets demand, many prices fit a coalition.
#[test]
fn prices_have_no_bias_where_they_are_not_unique() {
    let street = json(data("faults/prices-bias-22-18.json"));
    let mut large = street.clone();
    let copy = |bid: &Value, number: usize| {
        let mut copy = bid.clone();
        copy["id"] = json!(format!("{}-{number}", owner(bid)));
        copy
    };
    let copies = items(&street["bids"]).skip(2).flat_map(|bid| (0..5).map(move |it| copy(bid, it)));
    large["bids"].as_array_mut().unwrap().extend(copies);
    assert_near(roofs_surplus(18, 22), 0.232861, 1e-6, "the count of orders");
    for (day, name, truth, evaluations) in [
        (json(data("faults/prices-bias-2.json")), "o0", 5.0, 2000),
        (street, "roof0", roofs_surplus(18, 22), 400_000),
        (large, "roof0", roofs_surplus(108, 132), 2_000_000),
    ] {
        let mut request = request(Rule::Shapley, Method::Prices);
        (request.sampling.tolerance, request.sampling.max_evaluations) = (0.0, Some(evaluations));
        let settled = settle(&day, &request);
        let found = settled.payments.iter().find(|it| it.owner == name).unwrap();
        assert_near(found.surplus, truth, 3.0 * found.std_error, evaluations);
    }
}

#[test]
fn a_standard_error_of_zero_is_explained() {
    let mut request = request(Rule::Shapley, Method::Join);
    request.sampling.max_evaluations = Some(80);
    let mut market = markets::one_buyer();
    // Twins would pool their samples.
    for (seller, bid) in market["bids"].as_array_mut().unwrap().iter_mut().take(19).enumerate() {
        bid["sell"][0]["quantity"] = json!(1 + seller);
    }
    let settled = settle(&market, &request);
    let still = settled.payments.iter().filter(|it| it.std_error == 0.0 && it.error_bound > 0.005);
    let warning = settled.warnings.iter().find(|it| it.code == "zero_std_error").unwrap();
    assert_eq!(Vec::from_iter(still.map(|it| it.owner.clone())), warning.owners);
}

fn public_day(name: &str) -> Value {
    json(public(&format!("days/{name}.json")))
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn divided_8_and_feeder_100_match_their_expected_files() {
    let expected = public_day("divided-8.expected");
    for payment in
        &settle(&public_day("divided-8"), &asking(Rule::Shapley, Method::Auto, Access::Divided))
            .payments[1..]
    {
        for (found, name) in [(payment.surplus, "shapley"), (payment.alone.unwrap(), "alone")] {
            assert_near(
                found,
                expected[name][&payment.owner].as_f64().unwrap(),
                2e-6,
                &payment.owner,
            );
        }
    }
    let (expected, mut request) = (public_day("feeder-100.expected"), Request::new(Rule::Shapley));
    request.sampling.max_evaluations = Some(50_000);
    let settled = settle(&public_day("feeder-100"), &request);
    let scores = settled.payments[1..].iter().map(|it| {
        let [surplus, error] =
            ["surplus", "std_error"].map(|name| expected[name][&it.owner].as_f64().unwrap());
        (it.surplus - surplus) / it.std_error.hypot(error)
    });
    let scores = Vec::from_iter(scores);
    assert_eq!(settled.method, Method::Prices);
    assert!(
        scores.iter().all(|score| score.abs() < 4.5) && norm(scores.clone()) < 15.0,
        "{scores:?}"
    );
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn the_negative_days_match_their_references() {
    assert_near(clear(&public_day("negative-3-batteries")).welfare, 1453081.5708, 1e-3, "welfare");
    let settled = settle(&public_day("negative-7-homes"), &Request::new(Rule::Vcg));
    assert_near(settled.welfare, 803.138206, 1e-6, "welfare");
    let expected = [91.3888, 191.4335, 83.8331, 93.0428, 76.4084, 184.9570, 80.6180];
    assert_all_near(&surpluses(&settled)[1..], &expected, 1e-4, "vcg");
    let shared = settle(&public_day("negative-3-batteries"), &Request::new(Rule::Shapley));
    assert_near(surpluses(&shared).iter().sum(), 1453081.5708, 1e-3, "shapley");
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn on_a_real_feeder_with_much_solar_nobody_loses_under_divided_access() {
    let day = public_day("simbench-rural2-much-solar");
    for rule in [Rule::Lmp, Rule::Shapley, Rule::LeastCore] {
        let mut request = asking(rule, Method::Auto, Access::Divided);
        request.sampling.max_evaluations = Some(6000);
        let settled = settle(&day, &request);
        let gains = settled
            .payments
            .iter()
            .filter_map(|it| Some(it.gain? + it.error_bound.min(4.0 * it.std_error)));
        assert_eq!(
            gains.filter(|&gain| gain >= 0.0).count(),
            items(&day["bids"]).count() - 1,
            "{rule}"
        );
    }
}
