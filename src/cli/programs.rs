//! `program`, which needs no server and no database.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::files::source;
use super::progress::with_a_bar;
use super::{print, print_json, tables, use_threads};
use crate::formats::json::name_of;
use crate::programs::{Overrides, Program};

#[derive(Args)]
pub(super) struct RunProgram {
    /// A program's document, a spreadsheet of a reserve's members or a controller's decisions, or - for standard input.
    file: PathBuf,
    /// Print what the HTTP job returns as its result.
    #[arg(long)]
    json: bool,
    /// How many threads compute. The result does not depend on it. Default: one a core
    #[arg(long, env = "GRIDCLEAR_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten, next_help_heading = "In place of the document's own")]
    overrides: Overrides,
}

impl RunProgram {
    pub fn run(self) -> Result<()> {
        use_threads(self.threads.map(usize::from))?;
        let mut program =
            source(&self.file)?.read(|it| Program::read(it, &self.overrides, None))?;
        let (name, budgets) = (name_of(&program.request().kind), program.budgets());
        let result = with_a_bar(&name, &budgets, |watch| program.run(watch))?;
        if self.json { print_json(&result) } else { print(&tables::program(&result)) }
    }
}
