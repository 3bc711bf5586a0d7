//! Portals' downloads, with and without a layout. All readings are synthetic.

use jiff::Timestamp;

use super::*;
use crate::support::{assert_near, data, json as json_in, project, text};

fn check(line: &str, sheet: &str) -> Result<Value, String> {
    bill(&format!("r --check {line}"), &[("r", sheet.as_bytes())])
}

fn total(read: &Value, side: &str) -> f64 {
    read["meters"].as_array().unwrap().iter().map(|meter| number(&meter[side])).sum()
}

#[track_caller]
fn assert_totals(read: &Value, [imported, exported]: [f64; 2]) {
    assert_near(total(read, "imported"), imported, 1e-6, read);
    assert_near(total(read, "exported"), exported, 1e-6, read);
}

/// The layouts by which the files of a folder were read, and how many were refused.
fn read_all(folder: &str) -> (Vec<String>, usize) {
    let (mut layouts, mut refused) = (Vec::new(), 0);
    for (name, expected) in json_in(data(folder).join("expected.json")).as_object().unwrap() {
        let flags = Vec::from_iter(
            expected["flags"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()),
        );
        let read = match bill_in(
            &data(folder),
            &format!("{name} --check --json {}", flags.join(" ")),
            &[],
        ) {
            Ok(printed) => serde_json::from_str::<Value>(&printed).unwrap(),
            Err(error) => {
                assert_eq!(expected["may_be_refused"], true, "{error}");
                refused += 1;
                continue;
            }
        };
        let (meters, time) = (read["meters"].as_array().unwrap(), |it: &Value| {
            it.as_str().unwrap().parse::<Timestamp>().unwrap()
        });
        for side in ["imported", "exported"] {
            assert_near(total(&read, side), number(&expected[side]), 1e-3, name);
        }
        assert_eq!(json!(meters.len()), expected["meters"], "{name}");
        assert_eq!(
            meters.iter().map(|it| time(&it["from"])).min(),
            Some(time(&expected["first_start"])),
            "{name}"
        );
        assert!(
            read["checks"].as_array().unwrap().iter().all(|it| it["blocks"] == false),
            "{name}: {read}"
        );
        if folder == "portals" {
            assert_eq!(total(&read, "estimated"), 0.0, "{name}");
        }
        layouts.push(read["read_as"][0]["layout"].as_str().unwrap().to_owned());
    }
    (layouts, refused)
}

#[test]
fn each_known_portal_gives_its_totals_and_is_in_the_manual() {
    let (used, refused) = read_all("portals");
    assert_eq!((used.len(), refused), (29, 0));
    let all: Value =
        serde_json::from_str(&outcome(binary().args(["layouts", "--json"])).unwrap()).unwrap();
    let manual = text(project("docs/readings.md"));
    for (name, layout) in all.as_object().unwrap() {
        assert!(layout["holds"] == "prices" || used.contains(name), "{name} has no sample");
        assert!(
            manual.contains(&format!("| `{name}` | {} |", layout["title"].as_str().unwrap())),
            "{name}"
        );
    }
}

#[test]
fn other_portals_are_read_rightly_or_refused() {
    let (used, refused) = read_all("portals/others");
    assert!(used.len() > refused, "{} were read, and {refused} refused", used.len());
}

#[test]
fn the_manuals_layout_reads_its_file_when_given_and_when_the_community_keeps_it() {
    let manual = text(project("docs/readings.md"));
    let block = |language: &str| {
        manual.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap()
    };
    let (sheet, layout) = (block("txt"), block("json"));
    assert_eq!(layout.lines().count(), 10);
    let kept =
        community(json!({"layouts": {"mine": serde_json::from_str::<Value>(layout).unwrap()}}))
            .to_string();
    let files = [("r", sheet), ("l.json", layout), ("c.json", &kept)]
        .map(|(name, text)| (name, text.as_bytes()));
    for (line, name) in [
        ("r --layout l.json --time-zone +01:00", "given"),
        ("c.json r", "mine"),
        ("c.json r --layout mine", "mine"),
    ] {
        let read = bill(&format!("{line} --check"), &files).unwrap();
        assert_eq!(
            (
                &read["read_as"][0]["layout"],
                &read["read_as"][0]["skipped"][0]["name"],
                &read["read_as"][0]["meters"][1]
            ),
            (
                &json!(name),
                &json!("Sorszám"),
                &json!({
                    "meter": "HU0001", "source": "Betáplálás", "direction": "export", "unit": "Wh", "register": false, "minutes": 15.0,
                    "from": "2027-01-15T00:00:00+01:00", "to": "2027-01-15T00:30:00+01:00", "total": 0.04, "mean": null
                })
            )
        );
    }
    assert!(bill("r --check", &files).unwrap_err().contains("\"Vételezés\" has numbers"));
    for (flag, cause) in [
        ("fluvios", "did you mean `fluvius`?"),
        ("fluvius", "has no row with the layout's headings"),
        ("aemo", "is one of prices"),
        ("none.json", "cannot read none.json"),
        (r#"{"time":"Idopnt"}"#, "has no column \"Idopnt\""),
        (r#"{"stamp":"end"}"#, "did you mean `stamps`?"),
    ] {
        let error = bill(&format!("r --check --layout {flag}"), &files).unwrap_err();
        assert!(error.contains(cause), "{flag}: {error}");
    }
}

#[test]
fn a_column_that_is_not_understood_is_refused_with_a_layout_that_reads_it_when_completed() {
    let sheet = "Zeit;Verbrauch (kWh);Xyz (kWh)\n2027-01-15 00:00;1;0\n2027-01-15 01:00;2;4\n";
    let error = check("", sheet).unwrap_err();
    assert!(error.contains("row 1, column 3: \"Xyz (kWh)\" has numbers"), "{error}");
    let shown = &error[error.find('{').unwrap()..];
    let with = |layout: &str| {
        bill("r --check --layout l.json", &[("r", sheet.as_bytes()), ("l.json", layout.as_bytes())])
    };
    assert!(with(shown).unwrap_err().contains("must be one of import, export"));
    assert_totals(&with(&shown.replace('?', "export")).unwrap(), [3.0, 4.0]);
}

#[test]
fn evidence_is_taken_from_titles_cells_and_codes() {
    let rows = |cells: &str| format!("2027-01-15 00:00;{cells}\n2027-01-15 00:30;{cells}\n");
    for (sheet, totals) in [
        (format!("Einheit: kW\nRichtung: Einspeisung\nZeit;Wert\n{}", rows("3")), [0.0, 3.0]),
        (
            format!(
                "Tijd;Levering dal (Wh);Levering normaal (Wh);Teruglevering (Wh);Gas (m3)\n{}",
                rows("500;250;100;7")
            ),
            [1.5, 0.2],
        ),
        (
            format!("Zeit;1-1:1.29.0 (kWh);1-1:2.29.0 (kWh);1-1:5.29.0 (kvarh)\n{}", rows("2;1;9")),
            [4.0, 2.0],
        ),
        (format!("Czas;+A [kW];-A [kW]\n{}", rows("2;1")), [2.0, 1.0]),
        (format!("time;Account;Delivered to grid (kWh)\n{}", rows("77001230;2")), [0.0, 4.0]),
        (
            format!(
                "Zeit;Bezug (kWh);Bezug HT (kWh);Bezug NT (kWh)\n{}Summe;6;4;2\n",
                rows("3;2;1")
            ),
            [6.0, 0.0],
        ),
    ] {
        assert_totals(&check("", &sheet).unwrap_or_else(|error| panic!("{sheet}{error}")), totals);
    }
    for (sheet, cause) in [
        (format!("Zeit;Lieferung (kWh)\n{}", rows("1")), "may be import or export"),
        (format!("Zeit;Bezug (kWh);Erzeugung (kWh)\n{}", rows("1;2")), "stands beside import"),
        (format!("Zeit;Verbrauch k Wh\n{}", rows("1")), "has an unknown unit"),
        (
            format!("Zeit;EAN;Volume;Unit\n{}{}", rows("54;1;m³"), rows("54;11;kWh")),
            "has no readings",
        ),
        (format!("Zeit;Leistung\n{}", rows("1")), "is a power, and the file gives no unit"),
        (format!("Medium: Gas\nZeit;Verbrauch (kWh)\n{}", rows("1")), "is not of electric energy"),
        (
            format!("Zeit;Art;kWh\n{}{}", rows("X;1"), rows("Y;2")),
            "\"Art\" tells rows of one time apart",
        ),
        (format!("Zeit;Bezug (kWh);Bezug NT (kWh)\n{}", rows("3;1")), "is one tariff's energy"),
    ] {
        let error = check("", &sheet).unwrap_err();
        assert!(error.contains(cause), "{sheet}{error}");
    }
}

#[test]
fn whole_days_show_that_times_end_their_intervals() {
    let sheet = |time: &dyn Fn(usize) -> String| {
        "time;Verbrauch (kWh)\n".to_owned()
            + &String::from_iter((1..=24).map(|hour| format!("{};0,{hour:02}\n", time(hour))))
    };
    let to_midnight = sheet(&|hour| format!("2027-01-{} {:02}:00", 15 + hour / 24, hour % 24));
    for sheet in [
        &to_midnight,
        &sheet(&|hour| format!("2027-01-15 {hour:02}:00")),
        &sheet(&|hour| format!("2027-01-15 {:02}:00", hour % 24)),
    ] {
        let read = check("--time-zone +02:00", sheet).unwrap();
        assert_eq!(
            [&read["meters"][0]["from"], &read["meters"][0]["to"]],
            ["2027-01-15T00:00:00+02:00", "2027-01-16T00:00:00+02:00"]
        );
    }
    // There, a day of UTC starts at one o'clock too.
    assert!(check("--time-zone +01:00", &to_midnight).unwrap_err().contains("stamps: must be set"));
}

#[test]
fn numbered_hours_pass_through_both_changes_of_the_clocks() {
    let without_the_third = Vec::from_iter((1..=24).filter(|&hour| hour != 3));
    for (day, numbers, hours) in [
        ("31/10/2027", Vec::from_iter(1..=25), 25),
        ("28/03/2027", Vec::from_iter(1..=23), 23),
        ("28/03/2027", without_the_third, 23),
    ] {
        let rows = String::from_iter(numbers.iter().map(|hour| format!("ES1;{day};{hour};1\n")));
        let read =
            check("--time-zone Europe/Madrid", &format!("CUPS;Fecha;Hora;Consumo_kWh\n{rows}"))
                .unwrap();
        let meter = &read["meters"][0];
        assert_eq!([&meter["readings"], &meter["missing"]], [hours, 0], "{meter}");
        assert!(
            ["from", "to"].iter().all(|end| meter[end].as_str().unwrap().contains("T00:00")),
            "{meter}"
        );
    }
}

#[test]
fn a_registers_reset_roll_over_or_change_is_named_and_not_billed() {
    // Each hour takes 1, but for the one that ends at 05:00.
    for (before, after, cause) in [
        (99_994, 0, "rolled over"),
        (5000, 2, "was reset"),
        (5000, 80_000, "the meter was changed"),
    ] {
        let sheet = hours(&["Zählerstand (kWh)"], 11, |_, t| {
            if t < 5 { before + t } else { after + t - 5 }.to_string()
        });
        let read = check("", &sheet).unwrap();
        assert_totals(&read, [9.0, 0.0]);
        let warning = read["warnings"][0]["message"].as_str().unwrap();
        assert!(warning.contains(cause) && warning.contains("05:00"), "{warning}");
        assert!(statement(json!({}), &sheet, "").unwrap_err().contains(
            "from 2027-01-01T04:00:00+01:00 to 2027-01-01T05:00:00+01:00: has no reading"
        ));
    }
    let own = hours(&["a"], 48, |_, t| (5000 + 2 * t).to_string());
    assert!(statement(json!({"max_power": 1e4}), &own, "").unwrap_err().contains("running total"));
    assert_eq!(each(&statement(json!({}), &own, "--registers").unwrap(), "imported"), [94.0]);
}

#[test]
fn two_households_stay_apart_and_each_file_may_have_its_own_options() {
    let [one, two] =
        [1, 2].map(|size| hours(&["Xyz abc (kWh)"], 24, |_, t| (size * (1 + t % 2)).to_string()));
    let files = [("one.csv", one.as_bytes()), ("two.csv", two.as_bytes())];
    let billed = |flags: &str| bill(&format!("one.csv two.csv --buy 1 --sell 0 {flags}"), &files);
    assert!(billed("").unwrap_err().contains("two.csv: meter: is required"));
    let found =
        billed("--for one.csv:meter=ash --for t*:meter=birch --for two.csv:direction=export")
            .unwrap();
    assert_eq!([each(&found, "imported"), each(&found, "exported")], [[36.0, 0.0], [0.0, 72.0]]);
    assert!(billed("--for three.csv:meter=x").unwrap_err().contains("names none of the files"));
    assert!(billed("--for one.csv:metre=x").unwrap_err().contains("unknown field `metre`"));
}

#[test]
fn a_heading_that_a_member_has_as_its_meter_stays_that_meter() {
    let members = json!({"members": [{"id": "ash", "meters": ["Verbruik"]}]});
    let found = statement(members, &hours(&["Verbruik"], 3, |_, _| "2".into()), "").unwrap();
    assert_eq!(each(&found, "imported"), [6.0]);
}

#[test]
fn a_name_that_is_also_a_word_drops_no_household() {
    let meters = |headings: &[&str]| {
        let read = check("", &hours(headings, 3, |meter, t| (1 + meter * t).to_string()))?;
        Ok::<_, String>(crate::support::client::column(&read["meters"], "meter"))
    };
    for headings in [
        &["Day import", "Day export", "Knight import", "Knight export"][..],
        &["Day (kWh)", "Knight (kWh)"],
    ] {
        assert_eq!(meters(headings).unwrap(), ["Day", "Knight"]);
    }
    assert!(meters(&["N", "S", "E", "W"]).unwrap_err().contains("\"N\" has numbers"));
}

#[test]
fn import_only_in_daylight_or_of_billions_stops_the_bill_until_it_is_confirmed() {
    let sun = |t: usize| 6usize.saturating_sub((t % 24).abs_diff(12));
    let roof = hours(&["house", "roof"], 48, |meter, t| [1, sun(t)][meter].to_string());
    let huge = hours(&["house", "roof"], 48, |meter, t| [1, 77_001_230 + t % 2][meter].to_string());
    for (sheet, code, cause, taken) in [
        (&roof, "daylight_import", "only in daylight", 72.0),
        (&huge, "large_meter", "a mean of 77001230 kW", 3_696_059_064.0),
    ] {
        let error = statement(json!({}), sheet, "").unwrap_err();
        assert!(error.contains("meter roof") && error.contains(cause), "{error}");
        let members = |confirming: &str| json!({"members": (["house", "roof"].map(|id| json!({"id": id, "confirmed": (id == confirming).then_some([code])})))});
        assert!(statement(members("house"), sheet, "").is_err());
        for found in [
            statement(members("roof"), sheet, ""),
            statement(json!({}), sheet, &format!("--confirm {code}")),
        ] {
            assert_eq!(each(&found.unwrap(), "imported")[1], taken);
        }
    }
}

#[test]
fn only_negative_readings_in_its_own_file_excuse_an_import_in_daylight() {
    let sun = |t: usize| 6usize.saturating_sub((t % 24).abs_diff(12)).to_string();
    let signed = |t: usize| (1 - (t % 3) as i32).to_string();
    let together =
        hours(&["house", "roof"], 48, |meter, t| if meter == 0 { signed(t) } else { sun(t) });
    assert_eq!(
        statement(json!({}), &together, "").unwrap()["checks"][0]["code"],
        "daylight_import"
    );
    let (house, roof) =
        (hours(&["house"], 48, |_, t| signed(t)), hours(&["roof"], 48, |_, t| sun(t)));
    let files = [("house.csv", house.as_bytes()), ("roof.csv", roof.as_bytes())];
    let refusal =
        bill("house.csv roof.csv --buy 0.3 --sell 0.1 --time-zone UTC", &files).unwrap_err();
    assert!(refusal.contains("only in daylight"), "{refusal}");
}
