//! Devices in a community's document, and the bill that a member would have had with its battery to itself.

use serde_json::{Value, json};

use super::*;
use crate::support::assert_all_near;

fn lossless() -> Value {
    json!({"id": "battery", "storage": {"energy": 4, "charge": 4, "discharge": 4}, "meter": "inner"})
}

fn street(device: Value, columns: [[f64; 3]; 3], flags: &str) -> Result<Value, String> {
    let readings = hours(&["ash", "birch", "inner"], 3, |meter, t| columns[meter][t].to_string());
    statement(
        json!({"period_minutes": 60, "members": [{"id": "ash", "devices": [device]}, {"id": "birch"}]}),
        &readings,
        flags,
    )
}

/// Ash's home gives 4 and then takes 1 and 3. Its battery stores the 4, and returns it in the second hour, for birch.
#[test]
fn a_saving_is_measured_from_the_battery_serving_its_own_home() {
    let columns = [[0.0, -3.0, 3.0], [0.0, 3.0, 0.0], [4.0, -4.0, 0.0]];
    let found = street(lossless(), columns, "").unwrap();
    let ash = &payments(&found)[0];
    // Alone as metered it sells 3 at 0.10 and buys 3 at 0.30. For itself, the battery would have met all of its load.
    let figures = ["payment_alone", "payment_baseline", "payment", "gain", "saving"]
        .map(|field| number(&ash[field]));
    assert_all_near(&figures, &[-0.6, 0.0, -0.3, 0.3, -0.3], 1e-9, "ash");
    assert_all_near(
        &[number(&found["cooperation_gain"]), number(&found["saving"])],
        &[0.6, 0.0],
        1e-9,
        "all",
    );
    // Nobody asked the battery to do that, so nothing is guaranteed.
    assert_eq!((&ash["guaranteed"], &ash["baseline_is_estimate"]), (&Value::Null, &Value::Null));
    assert_eq!(
        (&payments(&found)[1]["payment_baseline"], &found["checks"]),
        (&Value::Null, &json!([]))
    );
}

#[test]
fn without_its_power_a_battery_has_no_baseline() {
    let mut device = lossless();
    device["meter"] = json!("unread");
    let found = street(device, [[0.0, -3.0, 3.0], [0.0, 3.0, 0.0], [0.0; 3]], "").unwrap();
    assert_eq!(
        (&payments(&found)[0]["payment_baseline"], &found["saving"]),
        (&Value::Null, &Value::Null)
    );
}

/// Of 12 that it is said to have taken, a battery of 4 can have taken only 4. The other 8 stay the home's.
#[test]
fn energy_that_a_battery_cannot_hold_is_its_homes() {
    let found = street(lossless(), [[4.0; 3], [0.0; 3], [4.0; 3]], "").unwrap();
    assert_all_near(
        &[number(&payments(&found)[0]["payment_baseline"])],
        &[-2.4],
        1e-9,
        "the baseline",
    );
}

#[test]
fn a_device_that_cannot_be_is_refused_at_its_place() {
    let trip = |leave: &str, back: &str, days: Value| json!({"leave": leave, "back": back, "energy": 1, "days": days});
    let storage = |field: &str, value: Value| {
        let mut storage = lossless()["storage"].take();
        storage[field] = value;
        ("storage", storage)
    };
    for ((field, value), expected) in [
        (storage("energy", json!(-1)), "devices[0].storage.energy"),
        (storage("energy", json!(13_500)), "energy in kWh"),
        (storage("efficiency_in", json!(95)), "must be a fraction"),
        (storage("charge", json!([1, 2, 3, 4, 5])), "has 5 entries"),
        (storage("charge", json!([])), "has 0 entries"),
        (storage("initial", json!("cyclic")), "a real level"),
        (("meter", json!("birch")), "\"birch\" is in use"),
        (("trips", json!([trip("7.30", "18:00", Value::Null)])), "trips[0].leave"),
        (("trips", json!([trip("07:30", "07:30", Value::Null)])), "must differ"),
        (("trips", json!([trip("07:30", "18:00", json!(["weekdays"]))])), "trips[0].days"),
        (("trips", json!([{"leave": "07:30", "back": "18:00", "energy": 9}])), "more than the 4"),
        (
            (
                "trips",
                json!([
                    trip("22:00", "06:00", json!(["sun"])),
                    trip("05:00", "08:00", json!(["mon"]))
                ]),
            ),
            "overlaps",
        ),
    ] {
        let mut device = lossless();
        device[field] = value;
        let refusal = street(device, [[1.0; 3]; 3], "").unwrap_err();
        assert!(refusal.contains(expected), "{expected}: {refusal}");
    }
}
