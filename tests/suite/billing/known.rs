//! Other people's meter data, against answers from elsewhere.

use super::*;
use crate::support::{assert_near, json, public, rows, text};

#[test]
#[cfg_attr(not(public_cases), ignore)]
fn august_of_seventeen_homes_matches_every_coalition_under_both_tariffs() {
    let (mut document, readings) =
        (json(public("meters/seventeen-homes.json")), text(public("meters/seventeen-homes.csv")));
    let plain = json(public("meters/seventeen-homes.expected.json"));
    let compare = |document: &Value, rule: &str, expected: &Value| {
        let found =
            statement(document.clone(), &readings, &format!("--month 2016-08 --rule {rule}"))
                .unwrap();
        assert_near(number(&found["grid_bill"]), number(&expected["grid_bill"]), 1e-6, "the bill");
        assert_eq!((payments(&found).len(), &found["exact"]), (17, &json!(true)));
        for member in payments(&found) {
            let owner = member["owner"].as_str().unwrap();
            assert_near(number(&member["payment"]), number(&expected[rule][owner]), 1e-6, owner);
            assert_near(
                number(&member["payment_alone"]),
                number(&expected["payment_alone"][owner]),
                1e-6,
                owner,
            );
        }
    };
    compare(&document, "shapley", &plain);
    compare(&document, "pro_rata", &plain);
    (document["tariff"]["peak_price"], document["tariff"]["sharing_fee"]) =
        (json!(9.5), json!(0.02));
    compare(&document, "shapley", &plain["with_peak_price_9.5_and_sharing_fee_0.02"]);
}

#[test]
#[cfg_attr(not(public_cases), ignore)]
fn the_offsets_alone_give_four_whole_months_through_the_change_of_clocks() {
    let months = bill(
        "r.csv --buy 0.30 --sell 0.05",
        &[("r.csv", text(public("meters/seventeen-homes.csv")).as_bytes())],
    )
    .unwrap();
    let whole = months.as_array().unwrap().iter().filter(|it| it["partial"] == false);
    assert_eq!(
        Vec::from_iter(whole.map(|it| &it["month"])),
        ["2016-08", "2016-09", "2016-10", "2016-11"]
    );
    assert_eq!(months[3]["to"], "2016-12-01T00:00:00-08:00");
}

#[test]
#[cfg_attr(not(public_cases), ignore)]
fn every_nem12_total_matches() {
    // The reference skips a day of export whose record is broken over three lines. Its 48 values sum to this.
    const BROKEN: (&str, f64) = ("NEM12_Scenario10_ETSAMDP_NEMMCO.zip", 1520.0);
    let expected = rows(public("meters/nem12/expected.csv"));
    assert!(expected.len() > 100);
    for row in expected.iter().filter(|row| row[0] != "file") {
        let file = std::fs::read(public("meters/nem12").join(&row[0])).unwrap();
        let read = bill("f --check", &[("f", &file)]).unwrap();
        let meter = read["meters"].as_array().unwrap().iter().find(|it| it["meter"] == row[1]);
        let skipped = if row[0] == BROKEN.0 { BROKEN.1 } else { 0.0 };
        for (side, total) in [
            ("imported", row[2].parse().unwrap()),
            ("exported", row[3].parse::<f64>().unwrap() + skipped),
        ] {
            assert_near(meter.map_or(0.0, |it| number(&it[side])), total, 1e-3, &row[0]);
        }
        // This meter lists B1 all month, and the file has one day of it.
        let gaps: &[&str] =
            if row[0] == "Example_NEM12_partialchannel.csv" { &["gap"] } else { &[] };
        let blocking = read["checks"].as_array().unwrap().iter().filter(|it| it["blocks"] == true);
        assert_eq!(Vec::from_iter(blocking.map(|it| &it["code"])), gaps, "{}: {read}", row[0]);
    }
}
