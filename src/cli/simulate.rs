//! `simulate`, which needs no server and no database.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;

use super::bill::{is_community, sources};
use super::files::source;
use super::progress::with_a_bar;
use super::{print, print_json, tables, use_threads};
use crate::base::Month;
use crate::billing::{BillRequest, Confirmable, Files, FilesRead, Fill, Terms};
use crate::community::{CHARTS, Simulation};
use crate::formats::meters::MeterOptions;

#[derive(Args)]
pub(super) struct Simulate {
    /// The community's document, whose members have `devices`.
    community: PathBuf,
    /// Files of readings of the homes without those devices. Those before the month are history.
    #[arg(required = true)]
    readings: Vec<PathBuf>,
    /// The month, such as 2027-01.
    #[arg(long)]
    month: Month,
    /// Let the devices answer the community's present power, as they can when its meters send telemetry.
    #[arg(long)]
    live: bool,
    /// A sheet of the spot prices or the envelopes that the community names.
    #[arg(long, value_name = "SHEET")]
    prices: Vec<PathBuf>,
    /// Fill gaps in the month's readings by this rule.
    #[arg(long, value_name = "RULE")]
    fill: Option<Fill>,
    /// Go on although this check finds something, because it is right.
    #[arg(long, value_name = "CHECK", value_delimiter = ',')]
    confirm: Vec<Confirmable>,
    /// Simulate only from the month's first reading to its last.
    #[arg(long)]
    partial: bool,
    /// Print the result as JSON, with the statement.
    #[arg(long)]
    json: bool,
    /// Write the statements, the meters' and the devices' figures, and a page of charts into this folder.
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// How many threads compute. The result does not depend on it. Default: one a core
    #[arg(long, env = "GRIDCLEAR_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten, next_help_heading = "Reading")]
    options: MeterOptions,
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        use_threads(self.threads.map(usize::from))?;
        let mut community = source(&self.community)?;
        // A pipe can be read only once.
        community.bytes = Some(community.contents()?.into_owned());
        ensure!(
            is_community(&community)?,
            "the first file must be a community's document, with its tariff and its members' devices"
        );
        let files = Files {
            community: Some(community),
            readings: sources(&self.readings)?,
            prices: sources(&self.prices)?,
            terms: Terms { confirm: self.confirm, ..Terms::default() },
            options: self.options,
            for_files: Vec::new(),
        };
        let FilesRead { sources, warnings, .. } = files.read()?;
        let request =
            BillRequest { fill: self.fill, partial: self.partial, ..BillRequest::new(self.month) };
        let mut simulation = with_a_bar(
            &self.month.to_string(),
            &Simulation::budget(&sources, &request),
            |watch| Simulation::run(&sources, &request, self.live, watch),
        )?;
        simulation.warnings.extend(warnings);
        if let Some(folder) = &self.out {
            simulation.write_folder(folder)?;
            let folder = folder.display();
            _ = writeln!(
                std::io::stderr(),
                "Wrote {CHARTS}, simulated.csv, devices.csv and the statements to {folder}"
            );
        }
        if self.json { print_json(&simulation) } else { print(&tables::simulation(&simulation)) }
    }
}
