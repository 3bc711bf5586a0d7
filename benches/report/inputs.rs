//! The markets, and ways to run them.

use std::path::{Path, PathBuf};
use std::process::Command;

use gridclear::{Error, Market, Request, Rule, Sampling, Settlement};
use serde_json::Value;

pub struct Input {
    pub name: String,
    pub document: Value,
    pub market: Market,
}

fn file(name: &str) -> Option<Value> {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data");
    let public = std::env::var_os("GRIDCLEAR_PUBLIC_CASES")
        .map(|folder| PathBuf::from(folder).join("large"));
    let mut folders = [own.join("large"), own.join("markets")].into_iter().chain(public);
    let bytes = folders.find_map(|folder| std::fs::read(folder.join(name)).ok())?;
    Some(serde_json::from_slice(&bytes).expect("JSON"))
}

impl Input {
    pub fn of(name: &str, document: Value) -> Self {
        Self {
            name: name.into(),
            market: Market::read(document.to_string()).expect("a valid market"),
            document,
        }
    }

    /// Those of them that are at hand.
    pub fn named(names: &[&str]) -> Vec<Self> {
        let load = |name: &&str| {
            let document = file(&format!("{name}.json"));
            if document.is_none() {
                println!("| {name} | not run: it needs GRIDCLEAR_PUBLIC_CASES |");
            }
            Some(Self::of(name, document?))
        };
        names.iter().filter_map(load).collect()
    }

    pub fn generated(buses: u32, seed: u64) -> Self {
        Self::generated_by(&format!("--buses={buses} --seed={seed}"))
    }

    pub fn generated_by(flags: &str) -> Self {
        let flags = flags.split(' ');
        let printed =
            Command::new(env!("CARGO_BIN_EXE_gridclear")).arg("generate").args(flags).output();
        Self::of(
            "generated",
            serde_json::from_slice(&printed.expect("the binary").stdout).expect("JSON"),
        )
    }

    /// The surpluses that were computed elsewhere, by owner.
    pub fn expected(&self, rule: Rule) -> Value {
        file(&format!("{}.expected.json", self.name)).expect("expected values")["surplus"]
            [rule.to_string()]
        .take()
    }

    pub fn owners(&self) -> u64 {
        self.document["bids"].as_array().map_or(0, Vec::len) as u64
    }

    /// It stops on `tolerance`, and not on the default guarantee.
    pub fn try_settle(
        &self,
        rule: Rule,
        change: impl FnOnce(&mut Sampling),
    ) -> Result<Settlement, Error> {
        let mut request = Request::new(rule);
        request.relative_error = None;
        change(&mut request.sampling);
        gridclear::settle(&self.market, &request)
    }

    pub fn settle(&self, rule: Rule, change: impl FnOnce(&mut Sampling)) -> Settlement {
        self.try_settle(rule, change).expect("a settlement")
    }
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads").install(work)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2])
}

/// Of each figure, over the runs.
pub fn medians<const N: usize>(runs: &[[f64; N]]) -> [f64; N] {
    std::array::from_fn(|figure| median(runs.iter().map(|run| run[figure])))
}

pub fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
