//! The manual's examples run, and print what it shows.

use serde_json::{Value, json};

use crate::support::*;

/// Each fenced block of a page, with its language.
fn blocks(page: &str) -> Vec<(String, String)> {
    let split =
        |block: &str| block.split_once('\n').map(|(label, body)| (label.into(), body.into()));
    text(project(page)).split("```").skip(1).step_by(2).filter_map(split).collect()
}

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

#[test]
fn its_commands_print_what_it_shows() {
    let mut shown = 0;
    for page in [
        "README.md",
        "docs/billing.md",
        "docs/batteries.md",
        "docs/readings.md",
        "docs/days.md",
        "docs/reserves-and-outages.md",
        "docs/rules.md",
        "docs/programs.md",
    ] {
        let mut printed = String::new();
        for (language, body) in blocks(page) {
            let lines = body.lines().map(|line| words(line.split('#').next().unwrap()));
            for line in lines.filter(|line| !line.is_empty()) {
                match (language.as_str(), &line[..]) {
                    (
                        "sh",
                        ["gridclear", "bill" | "clear" | "settle" | "program" | "simulate", ..],
                    ) => {
                        printed =
                            outcome(binary().args(&line[1..]).current_dir(project(""))).unwrap();
                    }
                    ("text", _) => {
                        assert!(
                            printed.lines().any(|it| words(it) == line),
                            "{page}: {line:?}\n{printed}"
                        );
                        shown += 1;
                    }
                    _ => {}
                }
            }
        }
    }
    assert!(shown >= 10);
}

#[test]
fn its_documents_and_sheets_clear() {
    let of = |page, wanted: &str| {
        Vec::from_iter(blocks(page).into_iter().filter(|it| it.0 == wanted).map(|it| it.1))
    };
    let document: Value = serde_json::from_str(&of("docs/market-format.md", "json")[0]).unwrap();
    assert_eq!(clear(&document).lines[0].flow, [70.0]);
    let car: Value = serde_json::from_str(&of("docs/days.md", "json")[0]).unwrap();
    let day = json!({"periods": 3, "bids": [car, markets::sell("plant", 1, 9.0, 2.0)]});
    assert_near(clear(&day).objective, 20.0, 1e-9, "the car");
    let folder = tempfile::tempdir().unwrap();
    let terms = [
        json!({"network": document["network"]}),
        json!({"periods": 3, "start": "2027-01-15T17:00:00+11:00", "price_cap": 1}),
        json!({"network": document["network"], "units": {"power": "kW"}, "periods": 3,
               "start": "2027-01-15T17:00:00+11:00", "price_cap": 1, "price_floor": 0}),
    ];
    assert_eq!(of("docs/spreadsheets.md", "csv").len(), terms.len());
    for (sheet, terms) in of("docs/spreadsheets.md", "csv").into_iter().zip(terms) {
        std::fs::write(folder.path().join("bids.csv"), sheet).unwrap();
        std::fs::write(folder.path().join("terms.json"), terms.to_string()).unwrap();
        let mut command = binary();
        outcome(
            command.args(["clear", "terms.json", "--bids", "bids.csv"]).current_dir(folder.path()),
        )
        .unwrap();
    }
}

#[test]
fn it_has_a_program_of_each_kind_that_runs() {
    let documents = blocks("docs/programs.md").into_iter().filter(|it| it.0 == "json");
    let kinds = documents.map(|it| gridclear::run_program(it.1).unwrap()["kind"].take());
    assert_eq!(Vec::from_iter(kinds), [&crate::programs::KINDS[..], &["policy_tree"]].concat());
}

#[test]
fn its_community_and_its_readings_are_billed() {
    let folder = tempfile::tempdir().unwrap();
    let run = |text: &str, rest: &[&std::ffi::OsStr]| {
        std::fs::write(folder.path().join("file"), text).unwrap();
        outcome(binary().args(["bill", "file"]).args(rest).current_dir(folder.path())).unwrap()
    };
    let (_, document) = blocks("docs/billing.md").into_iter().find(|it| it.0 == "json").unwrap();
    assert!(
        run(&document, &[project("examples/community/readings.csv").as_ref()]).contains("no-9")
    );
    let sheets = blocks("docs/readings.md").into_iter().filter(|it| it.0 == "csv");
    let given = sheets.map(|(_, sheet)| {
        let read: Value =
            serde_json::from_str(&run(&sheet, &["--check".as_ref(), "--json".as_ref()])).unwrap();
        read["meters"][0]["exported"].clone()
    });
    assert_eq!(Vec::from_iter(given), [2.1, 2.1]);
}
