//! `keys`, which also rescues an operator who has lost theirs.

use anyhow::Result;
use clap::{Args, Subcommand};

use super::print_json;
use super::settings::Source;
use crate::base::Faults;
use crate::base::error::Error;
use crate::store::{NewKey, Window};

#[derive(Args)]
pub(super) struct Keys {
    #[command(flatten)]
    source: Source,
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Make a key, and print its secret once.
    Create(NewKey),
    /// List the keys that are not revoked.
    List,
    /// Revoke a key.
    Revoke {
        /// The key's id.
        id: String,
    },
}

impl Keys {
    pub async fn run(self) -> Result<()> {
        let store = self.source.settings()?.open_store().await?;
        match self.action {
            Action::Create(key) => {
                let mut faults = Faults::default();
                key.check(&mut faults);
                let mut transaction = store.transaction().await?;
                let key = transaction.add_key(faults.or(key).map_err(Error::from)?).await?;
                transaction.commit().await?;
                print_json(&key)?;
            }
            Action::List => {
                print_json(&store.keys(None, &Window { after: None, limit: i64::MAX }).await?)?
            }
            Action::Revoke { id } => store.revoke_key(&id, None).await?,
        }
        store.close().await;
        Ok(())
    }
}
