//! Checks before money.

use super::*;

/// `a` takes its day's number, less one in odd hours, and `b` gives 1.
fn three_days(cell: &str) -> String {
    hours(&["a", "b"], 72, |i, t| match (i, t) {
        (0, 34 | 35) => cell.into(),
        (0, _) => ((t / 24 + 1).pow(2) - t % 2).to_string(),
        _ => "-1".into(),
    })
}

#[test]
fn a_gap_or_an_absurd_value_stops_the_bill_by_meter_and_time() {
    for (cell, cause) in
        [("", "has no reading"), ("n/a", "has no reading"), ("9999", "reads a mean of 9999 kW")]
    {
        let error = statement(json!({}), &three_days(cell), "").unwrap_err();
        assert!(
            error.contains(&format!(
                "meter a, from 2027-01-02T10:00:00+01:00 to 2027-01-02T12:00:00+01:00: {cause}"
            )),
            "{error}"
        );
    }
    let large = json!({"members": [{"id": "a", "max_power": 1e4}, {"id": "b"}]});
    assert_eq!(
        each(&statement(large, &three_days("9999"), "").unwrap(), "imported")[0],
        293.0 + 19998.0
    );
    let error = statement(json!({}), &three_days("1"), "--month 2027-01").unwrap_err();
    assert!(error.contains("meter b, from 2027-01-04T00:00:00+01:00 to 2027-02-01"), "{error}");
}

#[test]
fn a_gap_is_filled_only_on_request_and_the_members_page_says_so() {
    // The other days have 1 and 9 at ten, and 0 and 8 at eleven. The hours around have 3 and 4.
    for (fill, cell, filled) in
        [("similar_days", "", 9.0), ("similar_days", "9999", 9.0), ("linear", "", 7.0)]
    {
        let found = statement(json!({}), &three_days(cell), &format!("--fill {fill}")).unwrap();
        assert_eq!(
            (each(&found, "imported")[0], &found["payments"][0]["meters"][0]["filled"]),
            (293.0 + filled, &json!(2))
        );
        assert_eq!(
            (&found["checks"][0]["code"], &found["checks"][0]["periods"]),
            (&json!("filled"), &json!(2))
        );
    }
    let folder = tempfile::tempdir().unwrap();
    bill_in(
        folder.path(),
        "r --buy 1 --sell 0 --fill linear --out o",
        &[("r", three_days("").as_bytes())],
    )
    .unwrap();
    let says = |name: &str| {
        crate::support::text(folder.path().join(name)).contains("Readings for 2 hours were missing")
    };
    assert!(says("o/a.html") && !says("o/b.html"));
    let never_read = json!({"members": [{"id": "a"}, {"id": "typo"}]});
    assert!(
        statement(never_read, &three_days("1"), "--fill similar_days")
            .unwrap_err()
            .contains("meter typo")
    );
}

#[test]
fn repeats_that_disagree_are_refused_and_a_later_file_corrects_an_earlier() {
    let repeat = |value: &str| three_days("1") + &format!("2027-01-01 05:00,0,{value}\n");
    statement(json!({}), &repeat("-1"), "").unwrap();
    let error = statement(json!({}), &repeat("-2"), "").unwrap_err();
    assert!(
        error.contains(
            "row 74, value (id \"b\"): has -2 for 2027-01-01 05:00+01:00, where row 7 has -1"
        ),
        "{error}"
    );
    let (first, correction) = (three_days("1"), "meter,time,kWh\nb,2027-01-01 05:00,-4\n");
    let found =
        bill("r s --buy 1 --sell 0", &[("r", first.as_bytes()), ("s", correction.as_bytes())])
            .unwrap();
    assert_eq!(
        (each(&found, "exported")[1], &found["checks"][0]["code"]),
        (75.0, &json!("replaced"))
    );
}

#[test]
fn what_is_doubtful_is_listed_and_what_would_be_billed_twice_is_refused() {
    let sheet = "meter,time,kWh,quality\na,2027-01-01 00:00,1,A\na,2027-01-01 01:00,2,E\nx,2027-01-01 00:00,1,actual\nx,2027-01-01 01:00,1,\n";
    let found = statement(json!({"members": [{"id": "a"}]}), sheet, "").unwrap();
    let checks = found["checks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!("{} {} {}", it["code"], it["meter"], it["periods"]));
    assert_eq!(Vec::from_iter(checks), ["\"estimated\" \"a\" 1", "\"unknown_meter\" \"x\" 2"]);
    let summed = hours(&["a", "b", "Summe"], 5, |i, t| [t, 2, t + 2][i].to_string());
    assert!(
        statement(json!({}), &summed, "").unwrap_err().contains("is the sum of the other meters")
    );
    let register = hours(&["a"], 48, |_, t| (5000 + t).to_string());
    assert!(statement(json!({}), &register, "").unwrap_err().contains("running total"));
}

#[test]
fn import_and_export_may_come_apart_and_neither_is_lost_or_taken_for_zero() {
    let [taken, given] = [("a import", 4), ("a export", 3)]
        .map(|(name, count)| hours(&[name], count, |_, t| (count - t % 2).to_string()));
    let found =
        bill("t g --buy 1 --sell 1", &[("t", taken.as_bytes()), ("g", given.as_bytes())]).unwrap();
    assert_eq!(
        (&found["grid_amount"], &found["checks"][0]["code"]),
        (&json!("6.00"), &json!("one_direction"))
    );
    let unread = hours(&["a import", "a export"], 4, |i, _| ["n/a", "1"][i].into());
    assert!(statement(json!({}), &unread, "").unwrap_err().contains("has no reading"));
    let registers = hours(&["a import", "a export"], 96, |i, t| (5000 + (t + i) / 2).to_string());
    assert!(statement(json!({}), &registers, "").unwrap_err().contains("running total"));
}

#[test]
fn a_tariff_in_cents_is_doubted_until_it_is_confirmed() {
    let is_doubted = |fields: Value| {
        statement(fields, &three_days("4"), "").unwrap()["warnings"]
            .to_string()
            .contains("in cents")
    };
    let tariff = |peak: f64| json!({"buy": [{"price": 0.3}, {"price": peak, "from": "16:00", "to": "21:00"}], "sell": 0.1});
    assert!(is_doubted(json!({"tariff": tariff(45.0)})));
    assert!(!is_doubted(json!({"tariff": tariff(2.5)})));
    assert!(!is_doubted(json!({"tariff": tariff(45.0), "confirmed": ["price_unit"]})));
}
