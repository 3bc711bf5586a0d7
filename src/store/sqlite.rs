//! Opening an SQLite file.

use std::io::ErrorKind;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::time::{Duration, Instant};

use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

use super::{PATIENCE, Pool, Result, StoreError};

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
