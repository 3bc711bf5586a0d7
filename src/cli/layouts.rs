//! `layouts`, which shows the layouts inside the binary.

use anyhow::Result;
use clap::Args;

use super::{print, print_json, tables};
use crate::Error;
use crate::formats::meters::Quantity;
use crate::formats::meters::layout::{Layout, built_in, choose};

#[derive(Args)]
pub(super) struct Layouts {
    /// Print this layout, to read or to change.
    name: Option<String>,
    /// Print them all, by name.
    #[arg(long, conflicts_with = "name")]
    json: bool,
}

impl Layouts {
    pub fn run(self) -> Result<()> {
        let row = |(name, layout): (&String, &Layout)| {
            let holds = if layout.is_for(Quantity::Price) { "prices" } else { "readings" };
            vec![name.clone(), holds.into(), layout.title.clone().unwrap_or_default()]
        };
        match self.name {
            Some(name) => print_json(&choose(&name, None).map_err(Error::from)?.layout),
            None if self.json => print_json(built_in()),
            None => {
                print(&tables::table(&["layout", "holds", "from"], 3, built_in().iter().map(row)))
            }
        }
    }
}
