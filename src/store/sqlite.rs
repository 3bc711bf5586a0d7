//! Opening an SQLite file, and copying it.

use std::io::ErrorKind;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::time::{Duration, Instant};

use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

use super::connection::sql;
use super::{PATIENCE, Pool, Result, Store, StoreError};

/// The queue's own `setup` is avoided: it turns `synchronous` off, which can lose commits.
pub(super) async fn open(url: &str) -> Result<Pool> {
    let options = url.parse::<SqliteConnectOptions>()?;
    create_privately(options.get_filename())?;
    let options = options.journal_mode(SqliteJournalMode::Wal).busy_timeout(PATIENCE);
    let (options, started) = (options.synchronous(SqliteSynchronous::Full), Instant::now());
    loop {
        let pool = SqlitePoolOptions::new().max_connections(8).connect_with(options.clone()).await;
        match pool.map_err(StoreError::from) {
            // SQLite does not wait while another process first switches the file to its log.
            Err(error) if error.is_passing() && started.elapsed() < PATIENCE => {
                tokio::time::sleep(Duration::from_millis(rand::random_range(5..50))).await;
            }
            outcome => return outcome.map(Pool::Sqlite),
        }
    }
}

impl Store {
    /// SQLite keeps what was deleted or replaced in its free pages and its log, until the file is rebuilt.
    pub(super) async fn overwrite_free_pages(&self) -> Result<()> {
        if self.is_sqlite() {
            let mut connection = self.connect().await?;
            sql("VACUUM").run(&mut connection).await?;
            let emptied =
                sql("PRAGMA wal_checkpoint(TRUNCATE)").row::<(bool,)>(&mut connection).await?;
            if emptied != Some((false,)) {
                tracing::warn!(
                    "a long read keeps SQLite's log from being emptied, so it holds erased data until it is next written over"
                );
            }
        }
        Ok(())
    }

    /// Copies the file at `url` as it is at one moment, while others go on writing to it.
    pub async fn back_up(url: &str, to: &Path) -> Result<()> {
        let refuse = |cause: String| Err(StoreError::Unusable(cause));
        if !url.starts_with("sqlite:") {
            return refuse("this copies an SQLite file; for Postgres use `pg_dump`".into());
        }
        let source = url.parse::<SqliteConnectOptions>()?.get_filename().to_owned();
        if !source.is_file() {
            return refuse(format!("there is no database at {}", source.display()));
        }
        if to.exists() {
            return refuse(format!("{} exists already", to.display()));
        }
        // A copy gets its name only once it is whole and on the disk.
        let failed = |error: std::io::Error| {
            StoreError::Unusable(format!("cannot write {}: {error}", to.display()))
        };
        let folder = std::path::absolute(to).map_err(failed)?.with_file_name("");
        let (copy, store) =
            (tempfile::NamedTempFile::new_in(folder).map_err(failed)?, Self::reach(url).await?);
        let copied =
            sql("VACUUM INTO $1").bind(copy.path().to_str()).run(&mut store.connect().await?).await;
        store.close().await;
        copied?;
        copy.as_file().sync_all().map_err(failed)?;
        copy.persist_noclobber(to).map(drop).map_err(|it| failed(it.error))
    }
}

/// It holds everyone's bids. SQLite gives its log the same permissions.
fn create_privately(path: &Path) -> Result<()> {
    match std::fs::File::options().write(true).create_new(true).mode(0o600).open(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            if path.metadata().is_ok_and(|file| file.permissions().mode() & 0o004 != 0) {
                tracing::warn!(
                    ?path,
                    "every user of this machine can read the database: `chmod 600` it"
                );
            }
            Ok(())
        }
        Err(error) => {
            Err(StoreError::Unusable(format!("cannot create {}: {error}", path.display())))
        }
        Ok(_) => Ok(()),
    }
}
