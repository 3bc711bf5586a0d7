//! Bringing the schema up to date, in one transaction. A schema that is up to date is only read, so
//! a role that may create nothing can run the service.

use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;
use sqlx::migrate::{Migrate, MigrateError, Migrator};

use super::connection::{Connection, Driver, dialects};
use super::{Pool, Result, Store, StoreError, markets};

/// The queue engine's migrations use a table of their own.
const MIGRATIONS_TABLE: &str = "gridclear_migrations";

impl Store {
    /// Returns how many migrations it applied.
    pub async fn migrate(&self) -> Result<usize> {
        self.apply_pending().await.map_err(|error| match error.lacks_privilege() {
            true => StoreError::Unusable(format!(
                "{error}; run `gridclear migrate` as the database's owner, and give this role the grants that the manual lists"
            )),
            false => error,
        })
    }

    async fn apply_pending(&self) -> Result<usize> {
        let migrators = self.migrators();
        // Through a pooler even a read needs a transaction. On SQLite one would take the writer's lock.
        let mut reading = if let Pool::Sqlite(_) = self.pool {
            self.connect().await?
        } else {
            self.begin().await?
        };
        let is_current = pending(&mut reading, &migrators).await? == 0;
        reading.commit().await?;
        if is_current {
            return Ok(0);
        }
        let mut transaction = self.begin().await?;
        // The lock ends with the transaction, so no pooler can leak it. Its number spells "gridmigr".
        dialects("SET LOCAL lock_timeout = '60s'", "SELECT 1").run(&mut transaction).await?;
        dialects("SELECT pg_advisory_xact_lock(7454136213304862578)", "SELECT 1")
            .run(&mut transaction)
            .await?;
        let count = pending(&mut transaction, &migrators).await?;
        for migrator in &migrators {
            // A role may own our tables and not the queue's.
            if pending(&mut transaction, std::slice::from_ref(migrator)).await? > 0 {
                match transaction.driver() {
                    Driver::Postgres(on) => migrator.run_direct(None, on, false).await?,
                    Driver::Sqlite(on) => migrator.run_direct(None, on, false).await?,
                }
            }
        }
        markets::index_starts(&mut transaction).await?;
        transaction.commit().await?;
        self.renew_connections().await;
        Ok(count)
    }

    fn migrators(&self) -> [Migrator; 2] {
        let [mut queue, mut own] = match self.pool {
            Pool::Postgres(..) => {
                [PostgresStorage::migrations(), sqlx::migrate!("migrations/postgres")]
            }
            Pool::Sqlite(_) => [SqliteStorage::migrations(), sqlx::migrate!("migrations/sqlite")],
        };
        queue.set_locking(false);
        own.set_locking(false).dangerous_set_table_name(MIGRATIONS_TABLE);
        [queue, own]
    }

    /// A connection learns the schema's types when it is made.
    async fn renew_connections(&self) {
        let Pool::Postgres(pool, _) = &self.pool else { return };
        while pool.size() > 0
            && let Ok(connection) = pool.acquire().await
        {
            _ = connection.close().await;
        }
    }
}

async fn pending(connection: &mut Connection, migrators: &[Migrator]) -> Result<usize> {
    let mut count = 0;
    for migrator in migrators {
        let table = &*migrator.table_name;
        let exists = dialects(
            "SELECT 1::bigint WHERE to_regclass($1) IS NOT NULL",
            "SELECT 1 FROM sqlite_schema WHERE name = $1",
        );
        let applied =
            match (exists.bind(table).row::<(i64,)>(connection).await?, connection.driver()) {
                (None, _) => Vec::new(),
                (_, Driver::Postgres(on)) => on.list_applied_migrations(table).await?,
                (_, Driver::Sqlite(on)) => on.list_applied_migrations(table).await?,
            };
        for done in &applied {
            let known = migrator.iter().find(|migration| migration.version == done.version);
            let known = known.ok_or(StoreError::NewerSchema(done.version))?;
            if known.checksum != done.checksum {
                return Err(MigrateError::VersionMismatch(done.version).into());
            }
        }
        count += migrator.iter().count() - applied.len();
    }
    Ok(count)
}
