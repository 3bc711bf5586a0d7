//! Every sampler and every bound, against exact values.

use clap::ValueEnum;
use gridclear::{Bound, Error, Method, Rule, Sampling, Stratum, shapley_value, stratified_mean};
use serde_json::json;

use crate::support::markets::{buy, sell};
use crate::support::{
    assert_all_near, assert_near, data, fields, json, market, norm, request, settle,
};

pub fn samplers() -> impl Iterator<Item = Method> {
    Method::value_variants()
        .iter()
        .copied()
        .filter(|method| ![Method::Auto, Method::Exact].contains(method))
}

#[test]
fn every_sampler_and_bound_brackets_the_airport_games_closed_form() {
    // Littlechild and Owen: each stretch of runway is shared equally by those who need it.
    let lengths = [1.0, 1.0, 2.0, 3.0, 5.0, 5.0, 8.0, 10.0];
    let cost = |members: &[bool]| {
        lengths
            .iter()
            .zip(members)
            .fold(0.0, |most, (&length, &member)| f64::max(most, length * f64::from(member)))
    };
    let stretch =
        |k: usize| (lengths[k] - if k == 0 { 0.0 } else { lengths[k - 1] }) / (8 - k) as f64;
    for (method, &bound) in samplers()
        .flat_map(|method| Bound::value_variants().iter().map(move |bound| (method, bound)))
    {
        let mut options = Sampling::default();
        (options.method, options.bound, options.tolerance, options.max_evaluations) =
            (method, bound, 0.0, Some(60_000));
        let estimate = shapley_value(cost, &lengths.map(|length| (0.0, length)), &options).unwrap();
        assert!(
            !estimate.converged && (55_000..=60_000).contains(&estimate.evaluations),
            "{method:?}: {estimate:?}"
        );
        for (player, share) in estimate.shares.iter().enumerate() {
            let (expected, what) =
                ((0..=player).map(stretch).sum(), format!("{method:?} {bound:?} {player}"));
            assert_near(
                share.value,
                expected,
                share.error_bound.min(5.0 * share.std_error + 0.01),
                &what,
            );
            assert!(share.error_bound < 0.5 * lengths[player], "{what}: {share:?}");
        }
    }
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let (small, large) = (json(data("markets/mesh-10.json")), json(data("large/mesh-80.json")));
    let sampled = samplers().map(|method| (&small, request(Rule::Shapley, method)));
    let others = [
        (&small, Rule::Gnk, Method::Join),
        (&small, Rule::Gnk, Method::Exact),
        (&large, Rule::Mgnk, Method::Join),
        (&large, Rule::Shapley, Method::Join),
        (&large, Rule::Vcg, Method::Auto),
    ];
    for (document, mut request) in
        sampled.chain(others.map(|(document, rule, method)| (document, request(rule, method))))
    {
        request.sampling.max_evaluations = Some(20_000);
        let [one, three] = [1, 3].map(|threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| settle(document, &request))
        });
        assert_eq!(
            (one.payments, one.evaluations),
            (three.payments, three.evaluations),
            "{request:?}"
        );
    }
}

#[test]
fn each_way_of_stopping_does_what_it_says() {
    let document = json(data("large/mesh-80.json"));
    let run = |change: fn(&mut Sampling)| {
        let mut request = request(Rule::Shapley, Method::Auto);
        change(&mut request.sampling);
        settle(&document, &request)
    };
    let usual = run(|_| {});
    assert!(
        usual.converged
            && norm(usual.payments.iter().map(|p| p.std_error))
                <= 0.01 * norm(usual.payments.iter().map(|p| p.surplus))
    );
    assert_ne!(run(|options| options.seed = 1).payments, usual.payments);
    let guaranteed = run(|options| options.max_error = Some(15.0));
    assert!(
        guaranteed.converged
            && guaranteed.payments.iter().all(|payment| payment.error_bound <= 15.0)
    );
    let short = run(|options| options.max_evaluations = Some(1000));
    assert!(
        !short.converged && short.evaluations <= 1000 && short.warnings[0].code == "not_converged"
    );
    assert!(!run(|options| (options.tolerance, options.max_seconds) = (0.0, 1.0)).converged);
}

#[test]
fn a_market_without_trade_stops() {
    let bids: Vec<_> = (0..30)
        .flat_map(|i| [sell(&format!("s{i}"), 1, 1.0, 9.0), buy(&format!("b{i}"), 1, 1.0, 2.0)])
        .collect();
    let settlement = settle(&json!({"bids": bids}), &request(Rule::Shapley, Method::Join));
    assert!(
        settlement.converged && settlement.payments.iter().all(|payment| payment.amount == "0.00")
    );
}

#[test]
fn a_bound_for_fixed_counts_is_flagged_after_steering() {
    let mut request = request(Rule::Shapley, Method::Sebm);
    (request.sampling.bound, request.sampling.tolerance) = (Bound::Sebb, 0.1);
    assert_eq!(
        settle(&json(data("markets/mesh-7.json")), &request).warnings[0].code,
        "adaptive_allocation"
    );
    request.sampling.max_evaluations = Some(10);
    assert_eq!(
        fields(gridclear::settle(&market(&json(data("markets/mesh-7.json"))), &request)),
        ["max_evaluations"]
    );
}

#[test]
fn a_sample_outside_its_range_is_an_error_and_not_a_false_bound() {
    let mut options = Sampling::default();
    options.method = Method::Join;
    let double = |members: &[bool]| 2.0 * members.iter().filter(|&&member| member).count() as f64;
    assert!(matches!(shapley_value(double, &[(0.0, 1.0); 5], &options), Err(Error::Numerical(_))));
}

#[test]
fn without_replacement_every_stratified_sampler_ends_at_the_exact_value() {
    // In the square of a sum, each pair's product is shared equally: w_i x the sum of all.
    let weights = [1.0, 2.0, 2.0, 3.0, 5.0, 8.0, 9.0, 10.0];
    let square = |members: &[bool]| {
        weights.iter().zip(members).map(|(w, &it)| w * f64::from(it)).sum::<f64>().powi(2)
    };
    let ranges = weights.map(|it| (0.0, 80.0 * it));
    for method in samplers().filter(|it| ![Method::Join, Method::Appro].contains(it)) {
        let mut options = Sampling::default();
        (options.method, options.without_replacement, options.tolerance) = (method, true, 0.0);
        assert_eq!(fields(shapley_value(square, &ranges, &options)), ["bound"]);
        options.bound = Bound::Sebb;
        let whole = shapley_value(square, &ranges, &options).unwrap();
        assert!(whole.converged && whole.evaluations == 2 * 8 * (1 + 126), "{whole:?}");
        options.max_evaluations = Some(1500);
        let part = shapley_value(square, &ranges, &options).unwrap();
        for ((whole, part), weight) in whole.shares.iter().zip(&part.shares).zip(weights) {
            assert_all_near(&[whole.value, whole.error_bound], &[40.0 * weight, 0.0], 1e-9, weight);
            assert_near(
                part.value,
                40.0 * weight,
                part.error_bound.min(5.0 * part.std_error) + 1e-9,
                weight,
            );
        }
        options.method = Method::Join;
        assert_eq!(fields(shapley_value(square, &ranges, &options)), ["without_replacement"]);
    }
}

#[test]
fn the_vector_bound_is_theorem_17s() {
    // One stratum of 100 samples, half 0 and half 1, in each of two components, at a risk of 0.05 each.
    let samples = Vec::from_iter((0..100).map(|k| vec![f64::from(k % 2); 2]));
    let mut strata = [Stratum::new(1.0, vec![(0.0, 1.0); 2], samples)];
    let (alpha, beta) = (4.0 / 17.0 / 100.0, 60f64.ln() / 1e4);
    let gamma = 2.0 * 0.25 / 100.0 + 120f64.ln() / 1e4 + beta;
    let expected = (2.0 * 120f64.ln() * (alpha + (beta.sqrt() + gamma.sqrt()).powi(2))).sqrt();
    let found = stratified_mean(&strata, 0.9).unwrap();
    assert_all_near(&[found.mean[1], found.error_bound], &[0.5, expected], 1e-12, "the bound");
    strata[0].size = Some(110);
    assert!(stratified_mean(&strata, 0.9).unwrap().error_bound < expected / 2.0);
    strata[0].samples[7][1] = 1.5;
    assert_eq!(fields(stratified_mean(&strata, 0.9)), ["strata[0].samples[7]"]);
}
