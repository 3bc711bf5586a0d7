//! Whether the errors that are reported are the errors that are made. The benchmark has the long run.

use gridclear::{Bound, Method, Rule};
use serde_json::Value;

use crate::support::markets::one_buyer;
use crate::support::{data, json, request, settle};

const SEEDS: u64 = 60;

/// How many runs had an owner outside its bound, and the real error over the reported one.
fn trial(
    document: &Value,
    rule: Rule,
    method: Method,
    truth: impl Fn(&str) -> f64,
) -> (usize, f64) {
    let (mut misses, mut real, mut reported) = (0, 0.0, 0.0);
    for seed in 0..SEEDS {
        let mut request = request(rule, method);
        (request.sampling.seed, request.sampling.tolerance) = (seed, 0.03);
        let payments = settle(document, &request).payments;
        misses += usize::from(
            payments.iter().any(|p| (p.surplus - truth(&p.owner)).abs() > p.error_bound + 1e-6),
        );
        real += payments.iter().map(|p| (p.surplus - truth(&p.owner)).powi(2)).sum::<f64>();
        reported += payments.iter().map(|p| p.std_error.powi(2)).sum::<f64>();
    }
    (misses, (real / reported).sqrt())
}

#[test]
fn bounds_hold_and_standard_errors_are_honest() {
    let (document, expected) =
        (json(data("markets/mesh-10.json")), json(data("markets/mesh-10.expected.json")));
    for (rule, method) in [
        (Rule::Shapley, Method::Join),
        (Rule::Mgnk, Method::Join),
        (Rule::Shapley, Method::Appro),
        (Rule::Shapley, Method::Neyman),
    ] {
        let (misses, ratio) = trial(&document, rule, method, |owner| {
            expected["surplus"][rule.to_string()][owner].as_f64().unwrap()
        });
        assert!(
            misses <= 3 && (0.7..1.25).contains(&ratio),
            "{rule} by {method:?}: {misses} misses, ratio {ratio}"
        );
    }
}

#[test]
fn a_rare_contribution_is_not_taken_for_none() {
    // A seller adds something only when it comes second, straight after the buyer.
    let truth = |owner: &str| if owner == "buyer" { 19.0 / 20.0 } else { 1.0 / 380.0 };
    for method in [Method::Join, Method::Appro] {
        assert!(trial(&one_buyer(), Rule::Shapley, method, truth).0 <= 3, "{method:?}");
    }
}

#[test]
fn the_default_bound_is_narrower_than_sebb_on_the_same_samples() {
    for method in [Method::Join, Method::Simple] {
        let [betting, sebb] = [Bound::Betting, Bound::Sebb].map(|bound| {
            let mut request = request(Rule::Shapley, method);
            // The default guarantee would stop each bound at its own time.
            (request.sampling.bound, request.sampling.tolerance) = (bound, 0.02);
            settle(&json(data("markets/mesh-10.json")), &request).payments
        });
        for (betting, sebb) in betting.iter().zip(&sebb) {
            assert!(
                betting.surplus == sebb.surplus && betting.error_bound <= sebb.error_bound,
                "{method:?}: {betting:?} {sebb:?}"
            );
        }
        assert_ne!(betting, sebb);
    }
}
