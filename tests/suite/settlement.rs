//! What the rules do beyond the known answers.

use gridclear::{Error, Method, Request, Rule};
use serde_json::json;

use crate::support::markets::{buy, load, network, sell};
use crate::support::{
    RULES, assert_all_near, assert_near, clear, data, exact, fields, json, market, request, settle,
    surpluses,
};

#[test]
fn firm_blocks_need_their_prices_under_every_rule_but_lmp() {
    let bids = json!([sell("a", 1, 9.0, 1.0), load("b", 1, 5.0), {"id": "c", "sell": [{"quantity": 1, "firm": true}]}]);
    let market = market(&json!({"bids": bids}));
    assert_eq!(
        gridclear::settle(&market, &Request::new(Rule::Lmp)).unwrap().payments[1].amount,
        "-5.00"
    );
    for rule in &RULES[1..] {
        let refused = gridclear::settle(&market, &Request::new(*rule));
        assert!(refused.clone().unwrap_err().to_string().contains("--price-cap"));
        assert_eq!(fields(refused), ["price_cap", "price_floor"]);
    }
}

#[test]
fn quarter_hours_change_payments_and_not_prices() {
    let hour = json(data("markets/mesh-7.json"));
    let mut quarter = hour.clone();
    quarter["period_minutes"] = json!(15);
    assert_eq!(clear(&quarter).buses, clear(&hour).buses);
    for rule in RULES {
        let payments = |document, times: f64| {
            exact(document, rule).payments.iter().map(|p| times * p.payment).collect::<Vec<_>>()
        };
        assert_all_near(&payments(&quarter, 4.0), &payments(&hour, 1.0), 1e-9, rule);
    }
}

#[test]
fn islands_are_separate_games() {
    // Forty owners are past `exact`, but no island has more than two.
    let bids: Vec<_> = (1..=20)
        .flat_map(|i| [buy(&format!("b{i}"), i, 1.0, 3.0), sell(&format!("s{i}"), i, 1.0, 1.0)])
        .collect();
    let settlement =
        settle(&json!({"network": network(20, &[]), "bids": bids}), &Request::new(Rule::Shapley));
    assert_eq!((settlement.exact, settlement.evaluations), (true, 40));
    assert_all_near(&surpluses(&settlement), &[1.0; 40], 1e-12, "half of each trade");
}

#[test]
fn owners_left_worse_off_are_named() {
    let expected = json(data("markets/mesh-10.expected.json"));
    let by_owner = expected["surplus"]["gnk"].as_object().unwrap();
    let losers: Vec<String> = by_owner
        .iter()
        .filter(|(_, surplus)| surplus.as_f64().unwrap() < 0.0)
        .map(|(owner, _)| owner.clone())
        .collect();
    let warning = &exact(&json(data("markets/mesh-10.json")), Rule::Gnk).warnings[0];
    assert_eq!((&*warning.code, &warning.owners), ("worse_off", &losers));
}

#[test]
fn segments_stay_within_the_error_that_they_state() {
    // Selling q costs q^2 / 2, so the buyers gain 18 and 8 alone, and 18.5 together, at q = 4.
    let seller = json!({"id": "s", "sell": [{"quantity": 11, "price": 0, "price_slope": 1}]});
    let document = json!({"bids": [buy("a", 1, 3.0, 7.5), buy("b", 1, 9.0, 4.0), seller]});
    let (alone, other, both) = (7.5 * 3.0 - 4.5, 8.0, 7.5 * 3.0 + 4.0 - 8.0);
    let expected = [
        alone / 6.0 + (both - other) / 3.0,
        other / 6.0 + (both - alone) / 3.0,
        (alone + other) / 6.0 + both / 3.0,
    ];
    for segments in [1, 4, 64] {
        let mut request = Request::new(Rule::Shapley);
        request.segments = segments;
        let settlement = settle(&document, &request);
        assert_near(
            settlement.segment_error,
            (11.0 / segments as f64).powi(2) / 8.0,
            1e-12,
            "the chord's gap",
        );
        assert_all_near(&surpluses(&settlement), &expected, settlement.segment_error, segments);
        assert_near(surpluses(&settlement).iter().sum(), both, 1e-9, "welfare");
    }
}

#[test]
fn gnk_that_is_too_hard_ends_and_names_mgnk() {
    let mut request = Request::new(Rule::Gnk);
    request.sampling.max_seconds = 0.3;
    let outcome = gridclear::settle(&market(&json(data("large/mesh-300.json"))), &request);
    assert!(
        matches!(&outcome, Err(Error::OutOfTime(cause)) if cause.contains("`mgnk`")),
        "{outcome:?}"
    );
}

#[test]
fn exact_is_refused_where_it_would_never_end() {
    let market = market(&json(data("large/mesh-80.json")));
    assert_eq!(
        fields(gridclear::settle(&market, &request(Rule::Shapley, Method::Exact))),
        ["method"]
    );
}
