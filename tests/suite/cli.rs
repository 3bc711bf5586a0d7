//! The commands that need no database.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::server::{Database, Process};
use crate::support::{RULES, assert_near, binary, clear, data, outcome, project, rows};

fn run(arguments: &[&str]) -> Result<String, String> {
    outcome(binary().current_dir(project("")).args(arguments))
}

fn parsed(arguments: &[&str]) -> Value {
    serde_json::from_str(&run(arguments).unwrap()).unwrap()
}

fn has_row(table: &str, cells: &str) -> bool {
    table
        .lines()
        .any(|line| line.split_whitespace().collect::<Vec<_>>().join(" ").starts_with(cells))
}

#[test]
fn the_demo_compares_the_rules() {
    // The payments of five-bus-340.expected.json: each surplus, plus the seller's cost of 56.
    let expected = &crate::support::json(data("markets/five-bus-340.expected.json"))["surplus"];
    let payments = ["lmp", "vcg", "shapley", "gnk", "mgnk"]
        .map(|rule| format!("{:.2}", expected[rule]["p1"].as_f64().unwrap() + 56.0));
    let printed = run(&["demo"]).unwrap();
    let row = printed.lines().rfind(|line| line.starts_with("p1")).unwrap();
    assert_eq!(row.split_whitespace().collect::<Vec<_>>()[1..6], payments, "{printed}");
}

#[test]
fn tables_show_the_result() {
    assert!(has_row(&run(&["clear", "examples/five-bus.json"]).unwrap(), "2 1.90 0.20 1.70"));
    assert!(has_row(
        &run(&["settle", "examples/five-bus.json", "--rule", "lmp"]).unwrap(),
        "p2 -133.00 133.00 0.00"
    ));
    let sampled =
        run(&["settle", "examples/five-bus.json", "--rule", "shapley", "--method", "appro"])
            .unwrap();
    assert!(has_row(&sampled, "owner receives utility surplus std error error bound"));
}

#[test]
fn errors_name_their_cause() {
    for (arguments, words) in [
        ("clear missing.json", "cannot read missing.json"),
        ("clear tests/data/pitfalls/short-behind-a-line.m", "bus 2 is short of 40"),
        ("settle tests/data/pitfalls/tap-ratio.m --rule vcg", "--price-cap"),
        ("settle examples/five-bus.json --rule shapley --confidence 2", "confidence"),
        ("generate --buses 5 --lines 3", "from 4 to 10"),
        ("keys list --database mysql://x", "postgres://"),
    ] {
        let error = run(&arguments.split(' ').collect::<Vec<_>>()).unwrap_err();
        assert!(error.contains(words), "{arguments}: {error}");
    }
}

#[test]
fn a_converted_case_clears_to_the_same_result() {
    for row in rows(data("pitfalls/expected.csv")).iter().filter(|row| !row[1].is_empty()) {
        let path = format!("tests/data/pitfalls/{}", row[0]);
        let mut direct = parsed(&["clear", &path, "--json"]);
        // `convert` prints the warnings of reading instead.
        direct["warnings"] = json!([]);
        assert_eq!(json!(clear(&parsed(&["convert", &path]))), direct, "{path}");
    }
}

#[test]
fn generated_markets_are_seeded_and_whole() {
    let generate = |seed| parsed(&["generate", "--buses", "50", "--seed", seed]);
    assert!(generate("1") == generate("1") && generate("1") != generate("2"));
    let clearing = clear(&parsed(&["generate", "--buses", "50", "--unlimited"]));
    assert_eq!((clearing.buses.len(), clearing.lines.len(), clearing.bids.len()), (50, 60, 50));
    assert!(
        clearing.welfare > 0.0
            && clearing.buses.iter().all(|bus| bus.price == clearing.buses[0].price)
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ended = binary().arg("generate").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert!(ended.status.success() && ended.stderr.is_empty(), "{ended:?}");
}

#[test]
fn settings_come_from_flags_then_variables_then_the_file() {
    let database = Database::sqlite();
    let folder = database.folder.path();
    let start = |variable: Option<&str>, flags: &[&str]| {
        let mut command = binary();
        command
            .current_dir(folder)
            .args(["worker", "--log", "off", "--config"])
            .arg(project("config/gridclear.example.toml"));
        drop(Process::start(
            &database,
            command.envs(variable.map(|url| ("GRIDCLEAR_DATABASE", url))).args(flags),
            "waiting",
        ));
        ["flag.db", "variable.db", "gridclear.db"].map(|name| folder.join(name).exists())
    };
    assert_eq!(
        start(Some("sqlite:variable.db"), &["--database", "sqlite:flag.db"]),
        [true, false, false]
    );
    assert_eq!(start(Some("sqlite:variable.db"), &[]), [true, true, false]);
    assert_eq!(start(None, &[]), [true; 3]);
    std::fs::write(folder.join("typo.toml"), "workers = 1\noperator_kye = 'hush'").unwrap();
    let error =
        outcome(binary().current_dir(folder).args(["serve", "--config", "typo.toml"])).unwrap_err();
    assert!(
        error.contains("line 2: unknown field `operator_kye`") && !error.contains("hush"),
        "{error}"
    );
}

#[test]
fn all_rules_stand_in_one_table_and_a_refused_one_is_named() {
    let expected = &crate::support::json(data("markets/five-bus-340.expected.json"))["surplus"];
    let all = parsed(&["settle", "examples/five-bus.json", "--rule", "all", "--json"]);
    for (settled, rule) in all.as_array().unwrap().iter().zip(RULES) {
        let surplus = expected[rule.to_string()]["p1"].as_f64().unwrap();
        assert_near(settled["payments"][0]["surplus"].as_f64().unwrap(), surplus, 1e-5, rule);
    }
    let line = "settle tests/data/days/arbitrage.json --rule all --price-cap 200 --method join";
    let ended = binary().args(line.split(' ')).current_dir(project("")).output().unwrap();
    let [table, said] = [ended.stdout, ended.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(
        has_row(&table, "owner lmp vcg shapley mgnk least_core") && table.contains(" ± "),
        "{table}"
    );
    assert!(said.starts_with("warning: gnk is left out"), "{said}");
}

#[test]
fn every_command_has_examples_and_no_color_is_respected() {
    for name in [
        "serve",
        "worker",
        "keys",
        "demo",
        "clear",
        "settle",
        "convert",
        "generate",
        "openapi",
        "completions",
    ] {
        assert!(
            run(&[name, "--help"]).unwrap().contains(&format!("Examples:\n  gridclear {name}")),
            "{name}"
        );
    }
    assert!(run(&["completions", "bash"]).unwrap().contains("least_core"));
    let help = |off| {
        outcome(binary().arg("--help").env("CLICOLOR_FORCE", "1").env("NO_COLOR", off)).unwrap()
    };
    assert!(help("").contains('\u{1b}') && !help("1").contains('\u{1b}'));
}

/// Alone, the plant has nobody to take the 6 that it must give. Only HiGHS can prove that.
#[test]
fn an_engine_that_hands_a_coalition_to_highs_logs_why() {
    let market = json!({"periods": 2, "bids": [
        {"id": "plant", "sell": [{"quantity": 10, "price": 1}], "ramp_down": 4, "initial_power": 10},
        {"id": "load", "buy": [{"quantity": 10, "price": 5}]},
    ]});
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, market.to_string()).unwrap();
    let mut command = binary();
    command.env("GRIDCLEAR_LOG", "gridclear=debug").args(["settle", "--rule", "shapley"]);
    let log = outcome(command.arg(file.path())).unwrap_err();
    let fallback = r#"falling back method="sparse simplex" cause=it could not prove an optimum"#;
    assert!(log.contains(fallback) && log.contains("bid plant cannot stay idle"), "{log}");
}

#[test]
fn a_program_logs_only_if_asked() {
    let log = |filter: Option<&str>| {
        let mut command = binary();
        command.envs(filter.map(|it| ("GRIDCLEAR_LOG", it))).arg("program");
        let output = command.arg(project("examples/programs/two_stage.json")).output().unwrap();
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(log(Some("gridclear=trace")).contains("polishing"));
    assert!(!log(None).contains("polishing"));
}
