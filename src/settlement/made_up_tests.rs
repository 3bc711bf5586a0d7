//! Each rule against a constraint that none of its engines was written for. It either honours it or
//! refuses.
//!
//! The cap is on the joint output of two sellers. A line from a bus that has only those two is the
//! same cap in words that the engines know, so each rule must give the same payments for both.

use serde_json::{Value, json};

use crate::formulation::made_up::CAP;
use crate::{Market, Method, Request, Rule, Settlement, clear, settle};

/// But for the cap, `twin` would be interchangeable with the first capped seller.
fn market(is_made_up: bool, has_storage: bool) -> Market {
    let (prefix, bus) = if is_made_up { ("capped", "town") } else { ("behind", "farm") };
    let periods = 1 + usize::from(has_storage);
    let bid = |id: &str, owner: &str, bus: &str, side: &str, quantity: f64, price: Value| json!({"id": id, "owner": owner, "bus": bus, side: [{"quantity": quantity, "price": price}]});
    let mut bids = vec![
        bid(&format!("{prefix}-1"), "a", bus, "sell", 4.0, json!(10)),
        bid(&format!("{prefix}-2"), "b", bus, "sell", 6.0, json!(15)),
        bid("twin", "c", "town", "sell", 4.0, json!(10)),
        bid("peaker", "d", "town", "sell", 3.0, json!(40)),
        bid("load", "e", "town", "buy", 14.0, json!([50, 90][..periods])),
    ];
    if has_storage {
        bids[3]["storage"] =
            json!({"energy": 2, "charge": 2, "discharge": 2, "efficiency_in": 0.9});
    }
    let line = json!({"id": "cap", "from": "farm", "to": "town", "reactance": 1, "limit": CAP});
    let network = json!({"buses": [{"id": "farm"}, {"id": "town"}], "lines": [line]});
    Market::read(json!({"periods": periods, "network": network, "bids": bids}).to_string()).unwrap()
}

fn settled(market: &Market, rule: Rule, method: Method) -> Result<Settlement, String> {
    let mut request = Request { alone: true, stability: true, ..Request::new(rule) };
    (request.sampling.method, request.sampling.confidence) = (method, 0.9999);
    settle(market, &request).map_err(|error| error.to_string())
}

#[test]
fn the_clearing_honours_it_and_it_binds() {
    for has_storage in [false, true] {
        let clearing = clear(&market(true, has_storage)).unwrap();
        assert_eq!([0, 1].map(|bid| clearing.bids[bid].power[0]), [4.0, CAP - 4.0]);
        assert!(
            (clearing.welfare - clear(&market(false, has_storage)).unwrap().welfare).abs() < 1e-9
        );
    }
}

/// The cap is no part of the network, so its rent goes to those whom it holds back.
#[test]
fn lmp_pays_the_price_that_the_cap_leaves() {
    let settlement = settled(&market(true, false), Rule::Lmp, Method::Exact).unwrap();
    let payments = Vec::from_iter(settlement.payments.iter().map(|it| it.payment));
    assert_eq!(payments, [4.0, 1.0, 4.0, 3.0, -12.0].map(|power| 50.0 * power));
}

#[test]
fn every_coalition_rule_honours_it_or_refuses() {
    let sampled = [Rule::Shapley, Rule::Gnk, Rule::Mgnk].map(|rule| (rule, Method::Join));
    let exact = [Rule::Vcg, Rule::Shapley, Rule::Gnk, Rule::Mgnk, Rule::LeastCore]
        .map(|rule| (rule, Method::Exact));
    for has_storage in [false, true] {
        for (rule, method) in
            exact.into_iter().chain(sampled).chain([(Rule::LeastCore, Method::Generation)])
        {
            let found = settled(&market(true, has_storage), rule, method);
            if has_storage && rule == Rule::Gnk {
                assert!(found.unwrap_err().contains("needs independent periods"));
                continue;
            }
            let of_line = if method == Method::Join { Method::Exact } else { method };
            let (found, expected) =
                (found.unwrap(), settled(&market(false, has_storage), rule, of_line).unwrap());
            for (found, expected) in found.payments.iter().zip(&expected.payments) {
                let missed = (found.surplus - expected.surplus).abs();
                assert!(
                    missed <= found.error_bound + 1e-5,
                    "{rule}, {method:?}: {found:?}, not {expected:?}"
                );
            }
            assert!(
                rule != Rule::Shapley
                    || found.payments[2].surplus > found.payments[0].surplus + 1.0
            );
        }
    }
}
