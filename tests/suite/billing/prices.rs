//! Files of spot prices, and the checks on their units. All prices are synthetic.

use super::*;
use crate::support::{assert_near, data};

/// The one member's payments, summed over the months.
fn paid(case: &str, extension: &str, flags: &str) -> Result<f64, String> {
    let line = format!(
        "{case}.json {case}.readings.csv --prices {case}.prices.{extension} --json {flags}"
    );
    let found: Value = serde_json::from_str(&bill_in(&data("tariffs"), &line, &[])?).unwrap();
    let months = found.as_array().cloned().unwrap_or(vec![found]);
    Ok(months.iter().map(|month| each(month, "payment")[0]).sum())
}

#[test]
fn five_files_of_prices_give_their_known_amounts() {
    for (case, extension, flags, amount) in [
        ("aemo-prices", "csv", "", -3.48),
        ("entsoe-prices", "csv", "--layout entsoe", -3.96),
        ("awattar-json", "json", "", -1.96),
        ("prices-60-then-15", "csv", "", -5.90),
        ("price-per-mwh-unlabelled", "csv", "--for *.prices.csv:unit=EUR/MWh", -1.68),
    ] {
        assert_near(paid(case, extension, flags).unwrap(), amount, 0.005, case);
    }
    let error = paid("price-per-mwh-unlabelled", "csv", "").unwrap_err();
    assert!(error.contains("1000 times too high") && error.contains("EUR/MWh"), "{error}");
}

#[test]
fn other_feeds_give_their_mean_prices() {
    for (file, currency, series, mean) in [
        ("energi-data-service.csv", "DKK", 0, 0.61960479),
        ("octopus-agile.json", "GBP", 1, 0.17495078),
        ("smard.csv", "EUR", 0, 0.08355781),
    ] {
        let line =
            format!("holidays.readings.csv --prices {file} --currency {currency} --check --json");
        let read: Value =
            serde_json::from_str(&bill_in(&data("tariffs"), &line, &[]).unwrap()).unwrap();
        assert_near(number(&read["read_as"][1]["meters"][series]["mean"]), mean, 1e-7, file);
    }
}

#[test]
fn prices_are_scaled_once() {
    // Two kWh, at these two prices.
    let billed = |heading: &str, prices: [f64; 2], times: f64, flags: &str| {
        let document =
            community(json!({"tariff": {"buy": {"series": "spot", "times": times}, "sell": 0}}))
                .to_string();
        let (readings, prices) = (
            hours(&["a"], 2, |_, _| "1".into()),
            hours(&[heading], 2, |_, t| prices[t].to_string()),
        );
        let files = [("c.json", &document), ("r", &readings), ("p", &prices)]
            .map(|(name, text)| (name, text.as_bytes()));
        bill(&format!("c.json r --prices p {flags}"), &files).map(|it| cents(&it["grid_amount"]))
    };
    assert_eq!(billed("spot (EUR/MWh)", [100.0, 200.0], 1.0, ""), Ok(30));
    assert_eq!(billed("spot (ct/kWh)", [10.0, 20.0], 1.0, ""), Ok(30));
    assert_eq!(billed("spot", [100.0, 200.0], 0.001, ""), Ok(30));
    assert_eq!(billed("spot (EUR/kWh)", [10.0, 20.0], 1.0, ""), Ok(3000));
    assert_eq!(billed("spot", [10.0, 20.0], 1.0, "--confirm price_unit"), Ok(3000));
    assert_eq!(billed("spot", [100.0, 200.0], 1.0, "--unit EUR/MWh"), Ok(30));
    assert!(
        billed("spot (öre/kWh)", [10.0, 20.0], 1.0, "")
            .unwrap_err()
            .contains("not of the currency EUR")
    );
    assert!(billed("spot", [10.0, 20.0], 1.0, "").unwrap_err().contains("100 times too high"));
    assert!(
        billed("spot (EUR/MWh)", [100.0, 200.0], 0.001, "")
            .unwrap_err()
            .contains("would scale them again")
    );
}
