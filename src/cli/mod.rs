//! The command line.

mod bill;
mod bridge;
mod demo;
mod files;
mod keys;
mod layouts;
mod programs;
mod progress;
mod service;
mod settings;
mod simulate;
mod tables;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::parser::ValueSource;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use serde::Serialize;

use self::settings::{Flags, Source};
use crate::market::Recipe;

macro_rules! examples {
    ($($line:literal),+) => { concat!("Examples:" $(, "\n  gridclear ", $line)+) };
}

/// Clears electricity markets and says who pays whom.
#[derive(Parser)]
#[command(
    name = "gridclear",
    version,
    after_help = examples!("demo", "bill readings.csv --buy 0.30 --sell 0.05", "clear case118.m", "settle market.json --rule all", "serve")
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the HTTP service and its dashboard, with workers of its own.
    #[command(after_help = examples!("serve", "serve --listen 0.0.0.0:8080 --database postgres://gridclear@localhost/gridclear"))]
    Serve(service::Serve),
    /// Run workers alone, on the service's database.
    #[command(after_help = examples!("worker --database postgres://gridclear@localhost/gridclear"))]
    Worker(Flags),
    /// Create the database's schema or bring it up to date, for a service whose role may not.
    #[command(after_help = examples!("migrate --database postgres://owner@localhost/gridclear"))]
    Migrate(Source),
    /// Copy an SQLite database, while the service runs.
    #[command(after_help = examples!("backup copy.db --database sqlite:gridclear.db"))]
    Backup(service::Backup),
    /// Make, list and revoke keys, straight in the database.
    #[command(after_help = examples!("keys create --role aggregator --owner acme", "keys list"))]
    Keys(keys::Keys),
    /// Take a five-bus market through the service, and bill a small community.
    #[command(after_help = examples!("demo", "demo --serve"))]
    Demo(demo::Demo),
    /// Share a community's bill, from its meter readings.
    #[command(after_help = examples!("bill readings.csv --buy 0.30 --sell 0.05", "bill community.json readings.csv --month 2027-01 --rule all", "bill community.json *.zip --month 2027-01 --out statements"))]
    Bill(Box<bill::Bill>),
    /// Find what a community would save with its batteries, from a past month's readings.
    #[command(after_help = examples!("simulate community.json readings.csv --month 2027-01", "simulate community.json readings.csv --month 2027-01 --live --out simulated"))]
    Simulate(Box<simulate::Simulate>),
    /// Publish a home's setpoints to an MQTT broker, and forward its telemetry to the service.
    #[command(after_help = examples!("bridge --server https://energy.example.org --community ID --mqtt mqtt://localhost"))]
    Bridge(bridge::Bridge),
    /// List the portals whose files are recognised, or print the layout of one.
    #[command(after_help = examples!("layouts", "layouts fluvius > mine.json"))]
    Layouts(layouts::Layouts),
    /// Find a market's dispatch and prices.
    #[command(after_help = examples!("clear market.json", "clear bids.xlsx", "clear case118.m --bids bids.csv --json"))]
    Clear(files::Clear),
    /// Say who pays whom in a market.
    #[command(after_help = examples!("settle market.json --rule all", "settle case118.m --rule shapley --price-cap 200 --price-floor 0 --max-error 5", "settle feeder.json --rule shapley --alone --stability"))]
    Settle(files::Settle),
    /// Share a penalty, a revenue or a bill, or clear a market of uncertain supply or flexible loads.
    #[command(after_help = examples!("program reserve.json", "program members.csv --leeway 2 --penalty-rate 150 --json"))]
    Program(programs::RunProgram),
    /// Print a case file or a spreadsheet of bids as a market document.
    #[command(after_help = examples!("convert case118.m --price-cap 200 > market.json"))]
    Convert(files::Input),
    /// Print a synthetic market: a random network, or a feeder of homes.
    #[command(after_help = examples!("generate --buses 30 --seed 1 > mesh.json", "generate --homes 30 > feeder.json"))]
    Generate(Recipe),
    /// Print the OpenAPI document.
    #[command(after_help = examples!("openapi > openapi.json"))]
    Openapi,
    /// Print a shell's completion script.
    #[command(after_help = examples!("completions bash > ~/.local/share/bash-completion/completions/gridclear"))]
    Completions {
        /// The shell.
        shell: clap_complete::Shell,
    },
}

/// Runs the `gridclear` command with this process's arguments.
pub fn run() -> ExitCode {
    let matches = Cli::command().get_matches();
    let mut command = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command;
    if let (Command::Settle(settle), Some((_, given))) = (&mut command, matches.subcommand()) {
        [settle.has_tolerance, settle.has_seconds] = ["tolerance", "max_seconds"]
            .map(|flag| given.value_source(flag) == Some(ValueSource::CommandLine));
    }
    match command.run() {
        Ok(()) => ExitCode::SUCCESS,
        // A reader such as `head` has had all that it wants.
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|error: &io::Error| error.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            _ = writeln!(
                io::stderr(),
                "error: {}",
                format!("{error:#}").replace('\n', "\n       ")
            );
            ExitCode::FAILURE
        }
    }
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Serve(serve) => block_on(serve.run()),
            Self::Worker(flags) => block_on(service::work(flags)),
            Self::Migrate(source) => block_on(service::migrate(source)),
            Self::Keys(keys) => block_on(keys.run()),
            Self::Demo(demo) => block_on(demo.run()),
            Self::Backup(backup) => block_on(backup.run()),
            Self::Bill(bill) => bill.run(),
            Self::Simulate(simulate) => settings::log_if_asked().and_then(|()| simulate.run()),
            Self::Bridge(bridge) => block_on(bridge.run()),
            Self::Layouts(layouts) => layouts.run(),
            Self::Clear(clear) => settings::log_if_asked().and_then(|()| clear.run()),
            Self::Settle(settle) => settings::log_if_asked().and_then(|()| settle.run()),
            Self::Program(program) => settings::log_if_asked().and_then(|()| program.run()),
            Self::Convert(input) => input.convert(),
            Self::Generate(recipe) => print_json(&recipe.generate().map_err(crate::Error::from)?),
            Self::Openapi => print_json(&crate::http::openapi()),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "gridclear", &mut script);
                print(&String::from_utf8_lossy(&script))
            }
        }
    }
}

fn block_on(command: impl Future<Output = Result<()>>) -> Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(command);
    // A clearing that is still computing has nobody left to answer.
    runtime.shutdown_background();
    outcome
}

fn use_threads(threads: Option<usize>) -> Result<()> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build_global()?)
}

/// Unlike `println!`, this does not panic on a closed pipe.
fn print(text: &str) -> Result<()> {
    Ok(writeln!(io::stdout(), "{text}")?)
}

fn print_json(value: &impl Serialize) -> Result<()> {
    print(&serde_json::to_string_pretty(value)?)
}
