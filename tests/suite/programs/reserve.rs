use rand::RngExt;
use serde_json::{Value, json};

use super::*;
use crate::support::{assert_all_near, assert_near, binary, norm, outcome, text};

fn reserve(shortfalls: &[f64], leeway: f64, rate: f64) -> Value {
    let member =
        |(i, short): (usize, &f64)| json!({"id": i, "promised": 8, "delivered": 8.0 - short});
    let members = Vec::from_iter(shortfalls.iter().enumerate().map(member));
    json!({"kind": "reserve", "leeway": leeway, "penalty_rate": rate, "participants": members})
}

#[test]
fn small_ones_match_every_join_order_and_balance_to_the_cent() {
    for mut random in seeded(60) {
        let count = random.random_range(1..=6);
        let shortfalls =
            Vec::from_iter((0..count).map(|_| f64::from(random.random_range(-8..20)) / 4.0));
        let (leeway, rate) = (f64::from(random.random_range(0..12)) / 2.0, 7.0);
        let value = |members: &[usize]| {
            -rate * (members.iter().map(|&i| shortfalls[i]).sum::<f64>() - leeway).max(0.0)
        };
        let result = run(&reserve(&shortfalls, leeway, rate));
        assert_all_near(
            &each(&result["payments"], "payment"),
            &shapley(count, value),
            1e-9,
            &result,
        );
        let total = value(&Vec::from_iter(0..count));
        assert_eq!(
            (cents(list(&result["payments"])), &result["exact"]),
            ((100.0 * total) as i64, &json!(true))
        );
        assert_near(number(&result["penalty"]), -total, 1e-9, "the penalty");
    }
}

#[test]
fn every_sampler_keeps_its_bounds_and_join_is_the_most_accurate() {
    let mut random = seeded(1).next().unwrap();
    let shortfalls = Vec::from_iter((0..14).map(|_| random.random_range(-0.2..1.0)));
    let game = reserve(&shortfalls, 0.7 * shortfalls.iter().sum::<f64>(), 100.0);
    let exact = run(&game);
    let truth = each(&exact["payments"], "payment");
    let errors = ["join", "appro", "simple", "sigmoid", "neyman"].map(|method| {
        let (mut errors, mut claimed) = (Vec::new(), Vec::new());
        for seed in 0..20 {
            let options =
                json!({"method": method, "seed": seed, "tolerance": 0, "max_evaluations": 16_000});
            let result = run(&with(&game, options));
            assert_eq!(result["warnings"][0]["code"], "not_converged");
            assert_eq!(cents(list(&result["payments"])), cents(list(&exact["payments"])));
            for (payment, truth) in list(&result["payments"]).iter().zip(&truth) {
                assert_near(
                    number(&payment["payment"]),
                    *truth,
                    number(&payment["error_bound"]),
                    method,
                );
                errors.push(number(&payment["payment"]) - truth);
                claimed.push(number(&payment["std_error"]));
            }
        }
        let error = norm(errors);
        assert_near(error / norm(claimed), 1.0, 0.25, format!("the standard errors of {method}"));
        error
    });
    assert!(errors[1..].iter().all(|&other| errors[0] < other), "{errors:?}");
}

/// With equal shortfalls the shares are equal, so the answer is known at any size.
#[test]
fn a_large_one_treats_equals_equally_and_spares_those_who_delivered() {
    let shortfalls = Vec::from_iter((0..600).map(|i| f64::from(i % 3 > 0)));
    let result = run(&reserve(&shortfalls, 300.0, 4.0));
    assert_eq!((&result["exact"], &result["converged"]), (&json!(true), &json!(true)));
    assert!(each(&result["payments"], "error_bound").iter().all(|&bound| bound < 1e-4));
    let expected = Vec::from_iter(shortfalls.iter().map(|short| -short));
    assert_all_near(&each(&result["payments"], "payment"), &expected, 1e-9, "the shares");
}

#[test]
fn a_large_one_needs_no_sampling_and_agrees_with_a_sample() {
    let mut random = seeded(1).next().unwrap();
    let shortfalls = Vec::from_iter((0..300).map(|_| random.random_range(-1.0..1.2)));
    let game = reserve(&shortfalls, 10.0, 50.0);
    let (summed, sampled) =
        (run(&game), run(&with(&game, json!({"method": "join", "tolerance": 0.003}))));
    assert_eq!((&summed["exact"], &summed["evaluations"]), (&json!(true), &json!(0)));
    for (own, other) in list(&summed["payments"]).iter().zip(list(&sampled["payments"])) {
        assert!(number(&own["error_bound"]) < 1e-4, "{own}");
        assert_near(
            number(&own["payment"]),
            number(&other["payment"]),
            5.0 * number(&other["std_error"]) + 1e-4,
            own,
        );
    }
}

#[test]
fn members_come_from_a_spreadsheet() {
    let folder = tempfile::tempdir().unwrap();
    let read = |sheet: &str, flags: &str| {
        std::fs::write(folder.path().join("members.csv"), sheet).unwrap();
        let line = format!("program members.csv --json {flags}");
        outcome(binary().args(line.split_whitespace()).current_dir(folder.path()))
    };
    let (terms, sheet) =
        ("--leeway 20 --penalty-rate 5", text(project("examples/programs/members.csv")));
    let german = "Abruf vom 3. Juli\r\n\r\nDelivered;Member;Promised\r\n31,0;bakery;40\r\n126;cold-store;120\r\n38;dairy;60\r\n80;pumps;80\r\n17;school;30,00\r\n";
    for sheet in [&sheet, german] {
        let result: Value = serde_json::from_str(&read(sheet, terms).unwrap()).unwrap();
        assert_eq!(result["payments"], run(&example("reserve"))["payments"]);
    }
    for (sheet, flags, cause) in [
        (format!("{sheet}Total,330,292\n"), terms, "row 7, id: looks like a total"),
        (format!("{sheet}dairy,1,1\n"), terms, "row 7, id (id \"dairy\"): is used twice"),
        (
            format!("{sheet}mill,-1,1\n"),
            terms,
            "row 7, promised (id \"mill\"): must not be negative",
        ),
        (format!("{sheet}mill,4,\n"), terms, "row 7, delivered: is required"),
        (format!("mill,4,2\n{sheet}"), terms, "row 1: looks like a member"),
        (sheet.replace("promised", "promise"), terms, "did you mean `promised`?"),
        (format!("// July\n{}", example("reserve")), "", "is not valid JSON"),
        (sheet.clone(), "--leeway 20", "penalty_rate: is required"),
        (sheet.clone(), "--leeway NaN --penalty-rate 5", "leeway: must be a finite number"),
    ] {
        let error = read(&sheet, flags).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}
