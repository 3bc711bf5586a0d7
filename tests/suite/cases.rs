//! Inputs whose answers were computed elsewhere. tests/data/README.md says where.

use std::path::Path;

use gridclear::{Clearing, Error, Market, Method, ReadOptions, Rule, Susceptance};
use serde_json::{Value, json};

use crate::support::{
    RULES, assert_all_near, assert_near, data, exact, json, norm, public, request, rows, settle,
    surpluses,
};

#[test]
fn every_small_market_gives_its_expected_surpluses() {
    let files = std::fs::read_dir(data("markets")).unwrap().map(|entry| entry.unwrap().path());
    let answers: Vec<String> = files
        .map(|path| path.display().to_string())
        .filter(|path| path.ends_with(".expected.json"))
        .collect();
    assert_eq!(answers.len(), 11);
    for path in answers {
        let (document, expected) = (json(path.replace(".expected", "")), json(&path));
        for rule in RULES {
            let (found, of_rule) = (exact(&document, rule), &expected["surplus"][rule.to_string()]);
            assert_near(found.welfare, expected["welfare"].as_f64().unwrap(), 1e-5, &path);
            assert_eq!(found.payments.len(), of_rule.as_object().unwrap().len());
            let wanted: Vec<f64> = found
                .payments
                .iter()
                .map(|payment| of_rule[&payment.owner].as_f64().unwrap())
                .collect();
            assert_all_near(&surpluses(&found), &wanted, 1e-5, format!("{path} {rule}"));
        }
    }
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn every_row_of_the_published_sweep_is_reproduced() {
    let (mut document, sweep) =
        (json(data("markets/five-bus-50.json")), rows(public("five-bus-sweep.csv")));
    assert_eq!(sweep.len(), 881);
    for row in sweep {
        document["bids"][0]["sell"][0]["quantity"] = json!(row[0].parse::<f64>().unwrap());
        let found = exact(&document, serde_json::from_value(json!(row[1])).unwrap());
        let expected: Vec<f64> = row[2..].iter().map(|cell| cell.parse().unwrap()).collect();
        assert_all_near(&surpluses(&found), &expected, 1e-3, format!("{} at {}", row[1], row[0]));
    }
}

fn clear_file(path: &Path, susceptance: Susceptance) -> Result<Clearing, Error> {
    let mut options = ReadOptions::default();
    options.susceptance = Some(susceptance);
    gridclear::clear(&Market::read_with(std::fs::read(path).unwrap(), &options)?)
}

#[test]
fn every_pitfall_gives_its_objective_or_its_refusal() {
    let expected = rows(data("pitfalls/expected.csv"));
    assert_eq!(expected.len(), 19);
    for row in expected {
        match (
            clear_file(&data("pitfalls").join(&row[0]), Susceptance::Reactance),
            row[1].parse::<f64>(),
        ) {
            (Ok(clearing), Ok(objective)) => {
                assert_near(clearing.objective, objective, 1e-5 * objective.abs(), &row[0])
            }
            (Err(error), Err(_)) => assert!(
                row[2].split("; ").all(|name| error.to_string().contains(name)),
                "{}: {error}",
                row[0]
            ),
            (outcome, _) => panic!("{}: {outcome:?}", row[0]),
        }
    }
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn every_public_case_gives_its_objective_in_both_conventions() {
    let expected = rows(public("matpower/expected.csv"));
    assert_eq!(expected.len(), 16);
    for row in expected {
        let clear = |susceptance| match clear_file(&public("matpower").join(&row[0]), susceptance) {
            Err(Error::Infeasible(_)) => None,
            outcome => {
                Some(outcome.unwrap_or_else(|error| panic!("{}: {error}", row[0])).objective)
            }
        };
        match (clear(Susceptance::Reactance), row[1].parse::<f64>()) {
            (Some(found), Ok(objective)) => {
                assert_near(found, objective, 1e-6 * objective, &row[0])
            }
            (found, _) => assert_eq!((found, &*row[1]), (None, "infeasible"), "{}", row[0]),
        }
        if !row[2].is_empty() {
            let five_digits = |value: f64| format!("{value:.4e}");
            assert_eq!(
                clear(Susceptance::Admittance).map(five_digits),
                row[2].parse().ok().map(five_digits),
                "{}",
                row[0]
            );
        }
    }
}

fn numbers(by_owner: &Value, found: &gridclear::Settlement) -> Vec<f64> {
    found.payments.iter().map(|payment| by_owner[&payment.owner].as_f64().unwrap()).collect()
}

/// The reference is sampled too, and printed to four decimals.
fn agrees_with_the_long_run(path: &Path) {
    let expected = json(path.with_extension("expected.json"));
    let found = settle(&json(path), &request(Rule::Shapley, Method::Auto));
    assert!(found.converged && !found.exact);
    let (values, errors) = (
        numbers(&expected["surplus"]["shapley"], &found),
        numbers(&expected["std_error"]["shapley"], &found),
    );
    let owners = || found.payments.iter().zip(values.iter().zip(&errors));
    let combined = norm(owners().map(|(payment, (_, error))| payment.std_error.hypot(*error)));
    assert!(norm(owners().map(|(payment, (value, _))| payment.surplus - value)) < 2.0 * combined);
    for (payment, (value, error)) in owners() {
        assert_near(
            payment.surplus,
            *value,
            payment.error_bound + 4.0 * error + 1e-4,
            &payment.owner,
        );
    }
}

#[test]
fn sampling_agrees_with_the_long_run_on_80_buses() {
    agrees_with_the_long_run(&data("large/mesh-80.json"));
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn sampling_agrees_with_the_long_run_on_118_buses() {
    agrees_with_the_long_run(&public("large/ieee-118.json"));
}

#[test]
#[cfg_attr(not(public_cases), ignore = "needs GRIDCLEAR_PUBLIC_CASES")]
fn the_ninety_bus_network_agrees_with_the_thesis() {
    let (document, expected) =
        (json(public("large/ninety-bus.json")), json(public("large/ninety-bus.expected.json")));
    let vcg = exact(&document, Rule::Vcg);
    assert_all_near(&surpluses(&vcg), &numbers(&expected["surplus"]["vcg"], &vcg), 1e-5, "vcg");
    let shapley = settle(&document, &request(Rule::Shapley, Method::Auto));
    let published = numbers(&expected["surplus"]["shapley"], &shapley);
    assert!(
        norm(surpluses(&shapley).iter().zip(&published).map(|(a, b)| a - b))
            < 0.03 * norm(published)
    );
}
