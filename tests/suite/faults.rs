//! Small inputs that are easily misread. The right values are from plain arithmetic, or MATPOWER 8.1.

use serde_json::{Value, json};

use crate::support::*;

const T0: &str = "--start 2027-01-15T00:00:00+10:00";

fn run(line: &str) -> Result<Value, String> {
    let printed = outcome(binary().current_dir(data("faults")).args(line.split_whitespace()))?;
    Ok(serde_json::from_str(&printed).unwrap())
}

#[track_caller]
fn cleared(arguments: &str) -> Value {
    run(&format!("clear --json {arguments}")).unwrap()
}

#[track_caller]
fn assert_refused(line: &str, words: &[&str]) {
    let error = run(line).unwrap_err();
    assert!(words.iter().all(|word| error.contains(word)), "{line}: {error}");
}

#[track_caller]
fn assert_warns(result: &Value, code: &str, words: &[&str]) {
    let mut warnings = result["warnings"].as_array().unwrap().iter();
    let holds =
        |it: &Value| words.iter().all(|word| it["message"].as_str().unwrap().contains(word));
    assert!(warnings.any(|it| it["code"] == code && holds(it)), "{}", result["warnings"]);
}

#[track_caller]
fn assert_objective(clearing: &Value, expected: f64) {
    assert_near(clearing["objective"].as_f64().unwrap(), expected, 1e-9, "the objective");
}

#[test]
fn an_energy_is_no_unit_of_power_unless_periods_are_hours() {
    assert_refused("clear energy-unit.json", &["units.power", "by 2"]);
    assert_objective(&cleared("energy-unit.json --period-minutes 60"), 0.6);
    let mut loads = json(project("examples/programs/flexible_loads.json"));
    (loads["units"], loads["period_minutes"]) = (json!({"power": "kWh"}), json!(30));
    assert_eq!(fields(gridclear::run_program(loads.to_string())), ["units.power"]);
}

#[test]
fn a_level_for_another_period_than_its_own_is_refused() {
    assert_refused(
        "clear market.json --bids dated-level.csv --periods 4",
        &["row 7, final", "period 2"],
    );
}

#[test]
fn ambiguous_rows_keep_their_reading_and_are_named() {
    let peak = cleared("market.json --bids base-and-peak.csv --periods 4");
    assert_objective(&peak, 4.0 * 2.0 * 0.3);
    assert_warns(&peak, "added_block", &["bid grid", "row 3", "row 2"]);
    let gaps = cleared(&format!(
        "market.json --bids missing-rows.csv --periods 8 --period-minutes 15 {T0}"
    ));
    assert_objective(&gaps, 2.0 * 2.0 * 0.25 * 0.3);
    assert_warns(&gaps, "missing_rows", &["home has no row in 6 of 8 periods"]);
    let twice = cleared(&format!("market.json --bids repeated-rows.csv --periods 4 {T0}"));
    assert_objective(&twice, 5.0 * 2.0 * 0.3);
    assert_warns(&twice, "repeated_rows", &["bid home", "rows 4 and 5"]);
    let owners = cleared("day.json --bids owner-case.csv");
    assert_warns(&owners, "owners_alike", &["Acme (bid a, row 2)", "ACME (bid b, row 3)"]);
}

#[test]
fn a_total_is_not_charged_as_a_member() {
    assert_refused("program members-total.csv --leeway 20 --penalty-rate 5", &["row 4", "total"]);
}

#[test]
fn cases_are_read_as_matpower_reads_them() {
    let references = cleared("two-references.m");
    assert_objective(&references, 1500.0);
    assert_warns(&references, "several_references", &["MATPOWER", ": 2"]);
    let old = cleared("no-version.m");
    assert_objective(&old, 1500.0);
    assert_warns(&old, "version_1", &["l1"]);
    assert_warns(&cleared("unused-reserves.m"), "unused_fields", &["reserves"]);
    let case = text(data("faults/transposed-names.m"));
    for (form, warning) in [
        (case.clone(), None),
        (text(data("faults/unused-reserves.m")), Some("unused_fields")),
        (case.replace("12 0;", "12 0 7;").replace("35 0;", "35 0 0;"), Some("spare_cost_numbers")),
        (format!("{case}\nmpc.bus_geo = [1.5 2; 3 4]';"), Some("unused_fields")),
        (case.replace("1 100 0;", "1 Inf 0;"), Some("infinite_power")),
    ] {
        let clearing = gridclear::clear(&gridclear::Market::read(&form).unwrap()).unwrap();
        assert_near(clearing.objective, 1065.0, 1e-9, &form);
        assert_eq!(
            Vec::from_iter(clearing.buses.iter().map(|bus| bus.price[0])),
            [Some(12.0), Some(35.0)]
        );
        assert_eq!(clearing.warnings.first().map(|it| it.code.as_str()), warning, "{form}");
    }
    for (statement, place) in [("mpc.A = [1 0];", "(A)"), ("mpc.dclines = [1 2];", "(dclines)")] {
        assert!(
            fields(gridclear::Market::read(format!("{case}\n{statement}")))[0].ends_with(place)
        );
    }
}

#[test]
fn a_backstop_shares_a_tie_by_its_whole_quantity() {
    let mut document = json(data("faults/backstop-tie.json"));
    let sold = |document: &Value| clear(document).bids[2].power[0];
    assert_near(sold(&document), 5.0 * 6.0 / 1006.0, 1e-9, "one period");
    document["periods"] = json!(2);
    document["bids"][1]["ramp_up"] = json!(9);
    assert_near(sold(&document), 5.0 * 6.0 / 1006.0, 1e-9, "a day");
    // With its buy at the same price, the sellers share that too.
    for (sells, buys) in [(1000.0, 1000.0), (1000.0, 400.0), (1000.0, 20.0), (1e9, 5e8)] {
        document["bids"][0]["sell"][0]["quantity"] = json!(sells);
        document["bids"][0]["buy"] = json!([{"quantity": buys, "price": 70}]);
        assert_near(sold(&document), (5.0 + buys) * 6.0 / (sells + 6.0), 1e-6, buys);
    }
}

/// Each buyer has no rival for the plant's power, so it keeps half of what it adds.
#[test]
fn one_huge_price_leaves_the_others_payments_as_they_are() {
    let mut document = json(data("faults/huge-price.json"));
    for price in [10.0, 1e5, 1e8, 1e9, 1e10] {
        document["bids"][3]["buy"][0]["price"] = json!(price);
        let settled = exact(&document, gridclear::Rule::LeastCore);
        assert_all_near(&[1, 3].map(|i| settled.payments[i].payment), &[-6.0, -21.0], 1e-3, price);
    }
}

#[test]
fn nobody_is_selected_who_adds_nothing() {
    let result = run("program random-power-idle.json --json").unwrap();
    assert_eq!(
        (&result["committed"], &result["bidders"][4]["selected"]),
        (&json!(4), &json!(false))
    );
    assert_near(result["expected_welfare"].as_f64().unwrap(), 19.6, 1e-9, "the welfare");
}

#[test]
fn a_price_past_the_cap_stands_with_a_warning() {
    let clearing = cleared("price-outside-cap.json");
    assert_near(clearing["buses"][1]["price"][0].as_f64().unwrap(), 1990.0, 1e-6, "bus B");
    assert_warns(&clearing, "price_past_limit", &["bus B", "1990", "price_cap"]);
}

#[test]
fn ordinary_sheets_are_read() {
    let bids =
        |sheet: &str| run(&format!("convert day.json --bids {sheet}")).unwrap()["bids"].take();
    let second = json!([{"id": "a", "buy": [{"quantity": [0.0, 1.0, 0.0, 0.0], "price": [0.3, 0.3, 0.3, 0.3]}]}]);
    for sheet in ["local-time.csv", "units-header.csv", "notes-column.csv", "title-words.csv"] {
        assert_eq!(bids(sheet), second, "{sheet}");
        let warnings = cleared(&format!("day.json --bids {sheet}"))["warnings"].take();
        assert_eq!(
            warnings.as_array().unwrap().len(),
            usize::from(sheet.contains("notes")),
            "{sheet}"
        );
    }
    assert_warns(&cleared("day.json --bids notes-column.csv"), "skipped_columns", &["notes"]);
    assert_eq!(bids("bids.xlsx")[0]["id"], "a");
    let firm = |quantity: [f64; 4]| json!([{"quantity": quantity, "firm": true}]);
    assert_eq!(
        bids("wide.csv"),
        json!([
            {"id": "home-1", "buy": firm([1.2, 1.1, 1.5, 2.0])},
            {"id": "home-2", "buy": firm([0.4, 0.5, 0.9, 1.4])},
            {"id": "home-3", "sell": firm([2.0, 1.0, 0.0, 0.0]), "buy": firm([0.0, 0.0, 0.0, 0.3])},
        ])
    );
    let indexed = cleared("market.json --bids index-column.csv --periods 2");
    assert_objective(&indexed, 1.2);
    assert_warns(&indexed, "skipped_columns", &["column 1"]);
    assert_objective(&cleared("sheet-alone.csv"), -1.05);
}

#[test]
fn floating_point_noise_is_no_fault_but_a_real_excess_is() {
    let mut document = json(data("faults/float-noise.json"));
    document["bids"][0]["buy"] = json!([{"quantity": -3e-17, "price": 0}]);
    assert_near(clear(&document).objective, 0.6, 1e-9, "the objective");
    document["bids"][0]["buy"][0]["quantity"] = json!(-1e-9);
    document["bids"][1]["storage"]["initial"] = json!(13.500001);
    let found = fields(gridclear::Market::read(document.to_string()));
    assert_eq!(found, ["bids[0].buy[0].quantity", "bids[1].storage.initial"]);
}

#[test]
fn a_shortage_is_first_told_in_all() {
    let error = run("clear shortage-total.json").unwrap_err();
    let start =
        "error: the market is infeasible: in all, it is short of 2 MW; the largest firm bids are ";
    assert!(error.starts_with(start), "{error}");
}

/// Without a limit, each of these takes from half a minute to hours.
#[test]
fn a_time_limit_ends_a_hard_clearing() {
    for command in ["clear", "settle --rule lmp", "settle --rule shapley"] {
        let line = format!("{command} ../days/negative-3-batteries-sloped.json --max-seconds 0.3");
        assert_refused(&line, &["`max_seconds` of 0.3 ran out"]);
    }
}
