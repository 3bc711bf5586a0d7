//! Tariffs, rules and memberships, on months small enough to bill by hand.

use super::*;

/// In the first hour `a` gives 6, `b` takes 8 and `c` takes 2. In the second each takes 1.
fn two_hours() -> String {
    hours(&["a", "b", "c"], 2, |i, t| [[-6, 1], [8, 1], [2, 1]][i][t].to_string())
}

#[test]
fn pro_rata_shares_energy_the_fee_and_the_peak_in_proportion() {
    let tariff = json!({"buy": 0.3, "sell": 0.1, "internal_price": 0.25, "sharing_fee": 0.05, "peak_price": 2});
    let found = statement(json!({"tariff": tariff, "rule": "pro_rata"}), &two_hours(), "").unwrap();
    assert_eq!(lines(&found, 0), ["from_grid -0.30", "to_neighbours 1.50"]);
    // It gets 4.8 of the 6, and has 8 of the 10 that are taken at the peak of 4.
    assert_eq!(
        lines(&found, 1),
        ["from_grid -1.26", "from_neighbours -1.20", "sharing_fee -0.24", "peak -6.40"]
    );
    assert_eq!(found["grid_amount"], "10.40");
}

#[test]
fn a_fixed_share_that_is_not_used_is_exported() {
    let members = json!([{"id": "a"}, {"id": "b", "share": 0.5}, {"id": "c", "share": 0.5}]);
    let found = statement(json!({"members": members}), &two_hours(), "--rule fixed").unwrap();
    assert_eq!(lines(&found, 0), ["from_grid -0.30", "to_grid 0.10", "to_neighbours 1.00"]);
    assert_eq!(each(&found, "amount"), [0.8, -2.4, -0.7]);
    assert_eq!((&found["grid_amount"], &found["shared"]), (&json!("2.30"), &json!(5.0)));
}

#[test]
fn windows_hold_by_day_and_month_and_a_change_from_its_date() {
    let buy = json!([{"price": 1}, {"price": 2, "from": "22:00", "to": "06:00"}, {"price": 5, "days": ["Sunday"]},
                     {"price": 9, "months": ["feb", 3]}]);
    let tariff = json!({"buy": buy, "sell": 0, "daily_fee": 0.1, "changes": [{"from": "2027-01-04", "buy": -1, "daily_fee": 0.25}]});
    let found =
        statement(json!({"tariff": tariff}), &hours(&["a"], 96, |_, _| "1".into()), "").unwrap();
    // Friday and Saturday cost 32 each, Sunday 120 and Monday -24.
    assert_eq!(lines(&found, 0), ["energy_taken -160.00", "daily_fee -0.55"]);
}

#[test]
fn spot_prices_are_converted_averaged_and_never_guessed() {
    let tariff = json!({"buy": {"series": "day ahead", "times": 2, "plus": 0.1}, "sell": {"series": "day ahead"}});
    let document = community(json!({"tariff": tariff})).to_string();
    let prices = "Zeit;day ahead (EUR/MWh)\n2027-01-01 00:00;100,5\n2027-01-01 00:30;299,5\n2027-01-01 01:00;-50\n2027-01-01 01:30;-50\n";
    let run = |prices: &str| {
        let readings = hours(&["a"], 2, |_, t| ["10", "-4"][t].into());
        bill(
            "c r --prices p",
            &[("c", document.as_bytes()), ("r", readings.as_bytes()), ("p", prices.as_bytes())],
        )
    };
    assert_eq!(lines(&run(prices).unwrap(), 0), ["energy_taken -5.00", "energy_given -0.20"]);
    let error = run(&prices.replace("2027-01-01 01:30;-50\n", "")).unwrap_err();
    assert!(error.contains("no price for 2027-01-01T01:00:00+01:00"), "{error}");
}

#[test]
fn where_export_pays_more_than_import_costs_sharing_is_a_loss_and_says_so() {
    let readings = hours(&["a", "b"], 2, |i, _| ["-5", "5"][i].into());
    let found = statement(json!({"tariff": {"buy": 0.1, "sell": 0.3}}), &readings, "").unwrap();
    assert_eq!((each(&found, "amount"), each(&found, "gain")), (vec![2.0, -2.0], vec![-1.0, -1.0]));
    assert!(found["warnings"].to_string().contains("worse_than_alone"));
}

#[test]
fn a_meter_passes_from_one_member_to_the_next_and_a_members_meters_are_netted() {
    let members = json!([{"id": "old", "meters": ["m"], "left": "2027-01-03"}, {"id": "new", "meters": ["m", "roof"], "joined": "2027-01-03"},
                         {"id": "later", "joined": "2027-02-01"}]);
    let readings = hours(&["m", "roof"], 72, |i, t| {
        if i == 0 {
            "2"
        } else if t < 48 {
            ""
        } else {
            "-0.5"
        }
        .into()
    });
    let tariff = json!({"buy": 0.3, "sell": 0.1, "daily_fee": 0.335, "tax_rate": 0.1});
    let found = statement(json!({"members": members, "tariff": tariff}), &readings, "").unwrap();
    assert_eq!(lines(&found, 0), ["energy_taken -10.80", "daily_fee -0.34", "tax -1.11"]);
    assert_eq!(lines(&found, 1), ["energy_taken -28.80", "daily_fee -0.67", "tax -2.95"]);
    assert_eq!(each(&found, "days"), [1.0, 2.0]);
}

#[test]
fn what_the_connection_shows_beyond_the_members_is_shared_by_energy() {
    let readings = hours(&["a", "b", "grid"], 2, |i, _| ["30", "-10", "22"][i].into());
    let found = statement(json!({"connection": {"meter": "grid"}}), &readings, "").unwrap();
    assert_eq!((&found["grid_amount"], &found["losses"]), (&json!("13.20"), &json!(4.0)));
    assert_eq!([0, 1].map(|i| lines(&found, i).pop().unwrap()), ["losses -0.90", "losses -0.30"]);
}

#[test]
fn a_wrong_document_is_refused_with_its_place() {
    let buying = |buy: Value| json!({"tariff": {"buy": buy, "sell": 0}});
    for (fields, cause) in [
        (json!({"time_zone": "Berlin"}), "time_zone: must be a name"),
        (json!({"tariff": {"buy": 1}}), "tariff.sell: is required"),
        (json!({"tariff": {"buy": 1, "sell": 0, "tax_rate": 19}}), "tax_rate: is a fraction"),
        (json!({"tariff": {"buy": 1, "sell": 0, "peak": 1}}), "did you mean `peak_price`"),
        (buying(json!([{"price": 1, "from": "01:00"}])), "no window for 2027-01-01T00:00"),
        (buying(json!([{"price": 1}, {"price": 2, "from": "00:30"}])), "within a period of 60"),
        (buying(json!([{"price": 1, "days": ["mon-fri"]}])), "tariff.buy[0].days"),
        (buying(json!(1e12)), "too large"),
        (json!({"members": [{"id": "a"}, {"id": "b", "meters": ["a"]}]}), "belongs to \"a\""),
        (
            json!({"members": [{"id": "a", "share": 60}, {"id": "b", "share": 40}]}),
            "at most 1, not 100",
        ),
        (json!({"period_minutes": 30}), "does not divide the period of 30 minutes"),
    ] {
        let error = statement(fields, &hours(&["a", "b"], 4, |i, t| (i + t % 3).to_string()), "")
            .unwrap_err();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}
