//! What each release stored, offered and computed still holds. The scripts in `tests/released` recorded it.

mod library;
mod library_of_communities;
mod results;
mod stored;
mod surface;

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{project, text};

/// A release, by the folder of its fixtures.
#[derive(Clone, Copy)]
struct Release(&'static str);

const MARKETS: Release = Release("format-1");
const COMMUNITIES: Release = Release("format-1-communities");
const RELEASES: [Release; 2] = [MARKETS, COMMUNITIES];

impl Release {
    fn pinned(self, name: &str) -> PathBuf {
        project("tests/released").join(self.0).join(name)
    }

    fn lines(self, name: &str) -> Vec<Value> {
        let lines = text(self.pinned(name));
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// Where `found` lacks or changes something of `released`. New fields are no change, and numbers
/// may differ by `tolerance`, relative to their size where that is above 1.
fn changes(released: &Value, found: &Value, tolerance: f64, path: &str) -> Vec<String> {
    let same = match (released, found) {
        (Value::Object(fields), Value::Object(_)) => {
            let of_field =
                |(name, value)| changes(value, &found[name], tolerance, &format!("{path}.{name}"));
            return fields.iter().flat_map(|field: (&String, _)| of_field(field)).collect();
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            let items = old.iter().zip(new).enumerate();
            return items
                .flat_map(|(i, (old, new))| changes(old, new, tolerance, &format!("{path}[{i}]")))
                .collect();
        }
        (Value::Number(old), Value::Number(new)) => {
            let [old, new] = [old, new].map(|number| number.as_f64().unwrap());
            (old - new).abs() <= tolerance * old.abs().max(1.0)
        }
        _ => released == found,
    };
    if same { Vec::new() } else { vec![format!("{path}: was {released}, is {found}")] }
}

/// As `changes`, for a result that was computed anew. How it was reached, how its warnings are
/// worded and which way a half cent rounds may change, and warnings may be added. An error bound may
/// narrow, or widen by 5%.
fn changes_of_result(released: &Value, found: &Value, path: &str) -> Vec<String> {
    if let Some(months) = released.as_array() {
        let each = months.iter().enumerate();
        return each.flat_map(|(i, month)| changes_of_result(month, &found[i], path)).collect();
    }
    let mut kept = released.clone();
    let fields = kept.as_object_mut().unwrap();
    let warnings = fields.remove("warnings").unwrap();
    for name in ["compute_seconds", "evaluations", "version"] {
        fields.remove(name);
    }
    fields.get_mut("inputs").and_then(|inputs| inputs.as_object_mut()?.remove("version"));
    let mut changed = Vec::new();
    let payments = fields.get_mut("payments").and_then(Value::as_array_mut);
    for (i, payment) in payments.into_iter().flatten().enumerate() {
        let amounts = [&payment["amount"], &found["payments"][i]["amount"]];
        let [old, new] = amounts.map(|it| it.as_str().unwrap().parse::<f64>().unwrap());
        changed.extend(((old - new).abs() > 0.011).then(|| format!("{path}: {old} is {new}")));
        let bounds = [&payment["error_bound"], &found["payments"][i]["error_bound"]];
        let [old, new] = bounds.map(|it| it.as_f64().unwrap());
        changed.extend((new > 1.05 * old).then(|| format!("{path}: the bound {old} is {new}")));
        payment
            .as_object_mut()
            .unwrap()
            .retain(|name, _| name != "amount" && name != "error_bound");
    }
    for code in warnings.as_array().unwrap().iter().map(|warning| &warning["code"]) {
        let given = found["warnings"].as_array().unwrap().iter().any(|it| it["code"] == *code);
        changed.extend((!given).then(|| format!("{path}: the warning {code} is gone")));
    }
    changed.extend(changes(&kept, found, 1e-6, path));
    changed
}

#[track_caller]
fn assert_unchanged(changes: &[String]) {
    assert!(changes.is_empty(), "{} changes:\n{}", changes.len(), changes.join("\n"));
}

#[test]
fn the_comparison_sees_a_loss_and_a_change_but_no_addition() {
    let released = serde_json::json!({"a": [1.0, {"b": "x"}]});
    let count = |found: Value| changes(&released, &found, 1e-6, "").len();
    assert_eq!(count(serde_json::json!({"a": [1.0000001, {"b": "x", "c": 1}], "d": 2})), 0);
    assert_eq!(count(serde_json::json!({"a": [1.001, {}]})), 2);
    assert_eq!(count(serde_json::json!({"a": [1.0]})), 1);
}
