pub mod broker;
pub mod client;
pub mod cluster;
pub mod days;
pub mod homes;
pub mod markets;
pub mod reference;
pub mod server;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use gridclear::{Clearing, Error, Market, Method, Request, Rule, Settlement};
use serde_json::Value;

pub const RULES: [Rule; 5] = [Rule::Lmp, Rule::Vcg, Rule::Shapley, Rule::Gnk, Rule::Mgnk];

/// How many times the usual work the seeded tests do.
pub fn scale() -> u64 {
    std::env::var("GRIDCLEAR_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn data(path: &str) -> PathBuf {
    project("tests/data").join(path)
}

/// Other people's data, which the repository does not hold.
pub fn public(path: &str) -> PathBuf {
    PathBuf::from(
        std::env::var_os("GRIDCLEAR_PUBLIC_CASES").expect("GRIDCLEAR_PUBLIC_CASES is set"),
    )
    .join(path)
}

pub fn text(path: impl AsRef<Path>) -> String {
    let path = path.as_ref();
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

pub fn json(path: impl AsRef<Path>) -> Value {
    serde_json::from_str(&text(path)).unwrap()
}

/// The rows of a CSV file, without its header.
pub fn rows(path: impl AsRef<Path>) -> Vec<Vec<String>> {
    ::csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

pub fn market(document: &Value) -> Market {
    Market::read(document.to_string()).unwrap_or_else(|error| panic!("{error}\n{document}"))
}

pub fn clear(document: &Value) -> Clearing {
    gridclear::clear(&market(document)).unwrap_or_else(|error| panic!("{error}\n{document}"))
}

pub fn request(rule: Rule, method: Method) -> Request {
    let mut request = Request::new(rule);
    request.sampling.method = method;
    request
}

pub fn settle(document: &Value, request: &Request) -> Settlement {
    gridclear::settle(&market(document), request)
        .unwrap_or_else(|error| panic!("{}: {error}\n{document}", request.rule))
}

pub fn exact(document: &Value, rule: Rule) -> Settlement {
    settle(document, &request(rule, Method::Exact))
}

pub fn surpluses(settlement: &Settlement) -> Vec<f64> {
    settlement.payments.iter().map(|payment| payment.surplus).collect()
}

/// The places of an input's faults.
#[track_caller]
pub fn fields<T: std::fmt::Debug>(outcome: Result<T, Error>) -> Vec<String> {
    match outcome {
        Err(Error::Invalid(faults)) => faults.into_iter().map(|fault| fault.field).collect(),
        other => panic!("expected faults, got {other:?}"),
    }
}

pub fn norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(|value| value * value).sum::<f64>().sqrt()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, allowed: f64, what: impl std::fmt::Display) {
    assert!((found - expected).abs() <= allowed, "{what}: found {found}, expected {expected}");
}

#[track_caller]
pub fn assert_all_near(
    found: &[f64],
    expected: &[f64],
    allowed: f64,
    what: impl std::fmt::Display,
) {
    let near = found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= allowed);
    assert!(near, "{what}: found {found:?}, expected {expected:?}");
}

/// The binary, with no settings from the environment of whoever runs the tests.
pub fn binary() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gridclear"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("GRIDCLEAR_")) {
        command.env_remove(name);
    }
    command
}

/// Standard output after a success, or standard error after a failure.
pub fn outcome(command: &mut Command) -> Result<String, String> {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(
        status.success() || (stdout.is_empty() && !stderr.contains("panicked")),
        "{stdout}{stderr}"
    );
    if status.success() { Ok(stdout) } else { Err(stderr) }
}
