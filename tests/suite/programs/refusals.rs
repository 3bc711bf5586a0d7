use serde_json::{Value, json};

use super::{KINDS, example};
use crate::support::fields;

/// `pointer` names a field of the example, or one to add to it.
fn changed(kind: &str, pointer: &str, value: Value) -> String {
    let (mut document, (parent, last)) = (example(kind), pointer.rsplit_once('/').unwrap());
    match document.pointer_mut(parent).unwrap() {
        Value::Array(items) => items[last.parse::<usize>().unwrap()] = value,
        object => object[last] = value,
    }
    document.to_string()
}

#[test]
fn each_names_its_field() {
    let cases = json!({
        "reserve": [
            ["/kind", "reserves", "kind"], ["/kind", null, "kind"], ["/leeway", -1, "leeway"],
            ["/penalty_rate", null, "penalty_rate"], ["/participants", [], "participants"],
            ["/participants/1/id", "bakery", "participants[1].id"],
            ["/participants/2/promised", "lots", "participants[2].promised"],
            ["/participants/0/deliverd", 3, "participants[0].deliverd"],
            ["/confidence", 1, "confidence"], ["/method", "generation", "method"],
            ["/webhook_url", "http://localhost/", "webhook_url"], ["/units/currency", "", "units.currency"],
        ],
        "load_following": [
            ["/target", [], "target"], ["/target", [0, 0, 0, 0, 0, 0], "target"], ["/revenue", -5, "revenue"],
            ["/loads/1/profile", [1, 2], "loads[1].profile"], ["/loads/1/profile/2", -1, "loads[1].profile[2]"],
            ["/loads/0/max_delay", 1.5, "loads[0].max_delay"],
        ],
        "group_purchase": [
            ["/producers", [], "producers"], ["/consumers/2/profiles", [], "consumers[2].profiles"],
            ["/consumers/1/profiles/1/demand", [1], "consumers[1].profiles[1].demand"],
            ["/producers/0/base/minimum", 11, "producers[0].base.minimum"],
            ["/producers/1/tracking/price", 0.01, "producers[1].tracking.price"],
            ["/producers/1/id", "school", "producers[1].id"], ["/pricing", "fair", "pricing"],
            ["/clusters", 3, "clusters"], ["/adjustment", 10, "adjustment"], ["/period_minutes", 0, "period_minutes"],
        ],
        "random_power": [
            ["/probabilities/0", 0.2, "probabilities"], ["/probabilities", [], "probabilities"],
            ["/probabilities", [1.5, -0.5], "probabilities[1]"], ["/seed", 1, "seed"],
            ["/bidders/3/shortfall_cost", -41, "bidders[3].shortfall_cost"], ["/max_seconds", 0, "max_seconds"],
        ],
        "two_stage": [
            ["/probabilities/0", 0.1, "probabilities"], ["/loads/0/renewable", [1, 2], "loads[0].renewable"],
            ["/loads/0/bus", "moon", "loads[0].bus"], ["/generators/2/bus", null, "generators[2].bus"],
            ["/generators/0/primary/price", [1, 2, 3], "generators[0].primary.price"],
            ["/generators/1/ancillary/price_slope", -1, "generators[1].ancillary.price_slope"],
            ["/generators/1/ancillary/price", [1, 2], "generators[1].ancillary.price"],
            ["/generators/2/renewable", null, "generators[2].primary"],
            ["/loads/0/blackout/price", 0, "loads[0].blackout.quantity"],
            ["/risk", {"weight": 1.5, "level": 0.9}, "risk.weight"], ["/risk", {"weight": 1, "level": 1}, "risk.level"],
            ["/network/lines/0/limit", -1, "network.lines[0].limit"],
        ],
        "flexible_loads": [
            ["/loads/1/duration", 9, "loads[1].duration"], ["/loads/0/duration", 8, "loads[0].duration"],
            ["/loads/2/departure", 1, "loads[2].departure"], ["/loads/2/arrival", 0, "loads[2].arrival"],
            ["/loads/3/early", [1, 1, 0, 0, 0, 0, 0, 0], "loads[3].early[1]"], ["/loads/1/departure", null, "loads[1].late"],
            ["/loads/0/id", "generator", "loads[0].id"], ["/renewable", [1], "renewable"],
            ["/periods", 0, "periods"], ["/periods", 1e15, "periods"], ["/thermal", {}, "thermal.price"],
        ],
    });
    for kind in KINDS {
        for case in cases[kind].as_array().unwrap() {
            let document = changed(kind, case[0].as_str().unwrap(), case[1].clone());
            assert_eq!(
                json!(fields(gridclear::run_program(document))),
                json!([case[2]]),
                "{kind}: {case}"
            );
        }
    }
}

fn pointers(value: &Value, path: String) -> Vec<String> {
    let parts: Vec<(String, &Value)> = match value {
        Value::Object(fields) => fields.iter().map(|(name, it)| (name.clone(), it)).collect(),
        Value::Array(items) => {
            items.iter().take(2).enumerate().map(|(i, it)| (i.to_string(), it)).collect()
        }
        _ => Vec::new(),
    };
    let within = parts.into_iter().flat_map(|(name, it)| pointers(it, format!("{path}/{name}")));
    within.chain((!path.is_empty()).then(|| path.clone())).collect()
}

/// A number that is not finite would be written as null.
#[test]
fn any_one_wrong_value_gives_a_refusal_or_finite_payments() {
    let values = [
        json!(null),
        json!(0),
        json!(-1),
        json!(1e-9),
        json!(1e6),
        json!(1e300),
        json!([]),
        json!({}),
        json!("x"),
    ];
    for kind in KINDS {
        let mut answered = 0;
        for (pointer, value) in pointers(&example(kind), String::new())
            .iter()
            .flat_map(|it| values.iter().map(move |value| (it, value)))
        {
            match gridclear::run_program(changed(kind, pointer, value.clone())) {
                Ok(result) => {
                    assert!(
                        super::each(&result["payments"], "surplus").iter().all(|it| it.is_finite())
                    );
                    answered += 1;
                }
                Err(gridclear::Error::Invalid(_) | gridclear::Error::Infeasible(_)) => {}
                Err(error) => panic!("{kind}: {pointer} = {value}: {error}"),
            }
        }
        assert!(answered >= 5, "{kind}: {answered}");
    }
}

#[test]
fn every_kind_minds_its_time() {
    for kind in KINDS {
        let outcome = gridclear::run_program(changed(kind, "/max_seconds", json!(1e-9)));
        assert!(matches!(outcome, Err(gridclear::Error::OutOfTime(_))), "{kind}: {outcome:?}");
    }
}
