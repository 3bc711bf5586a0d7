//! Writing changes to bids into their tables, a chunk at a time.
//!
//! SQLite has one writer, and a million rows would keep every other market waiting. So there a large
//! edit commits only its chunks, each as one row. They are then written out in short transactions,
//! by its own request or, after a crash, by whoever next reads or changes that market's bids.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::book::Change;
use super::connection::{Connection, over_rows, sql};
use super::envelope::json;
use super::history::Action;
use super::{Pool, Result, Store, now};

/// Postgres limits the size of one JSON value.
pub(super) const ROWS_A_STATEMENT: usize = 5000;
/// So many hold SQLite's lock for about a second.
const CHUNKS_A_TRANSACTION: usize = 20;
/// A writer that waits for SQLite's lock tries it at least every 100 ms.
pub(super) const LONGEST_PAUSE: Duration = Duration::from_millis(110);

/// Lists of rows, as JSON.
#[derive(sqlx::FromRow)]
struct Chunk {
    first: i64,
    made_at: String,
    changes: String,
    standing: String,
    withdrawn: String,
}

/// Changes that are ready to be written.
pub(super) struct Chunks {
    all: Vec<Chunk>,
    is_deferred: bool,
}

impl Chunks {
    pub fn new(changes: &[Change], is_sqlite: bool) -> Self {
        let is_deferred = is_sqlite && changes.len() > CHUNKS_A_TRANSACTION * ROWS_A_STATEMENT;
        // A deferred chunk may be committed alone, so its bids must point at its own changes.
        let together = if is_deferred { ROWS_A_STATEMENT } else { usize::MAX };
        let made_at = now();
        let all = changes.chunks(together).flat_map(|it| chunks(it, &made_at)).collect();
        Self { all, is_deferred }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub async fn write(self, transaction: &mut Connection, market: &str) -> Result<()> {
        for chunk in self.all {
            if self.is_deferred {
                defer(transaction, market, &chunk).await?;
            } else {
                write_out(transaction, market, &chunk).await?;
            }
        }
        Ok(())
    }
}

/// The bids run through the chunks in the order of their ids, in which an index fills fastest.
fn chunks(changes: &[Change], made_at: &str) -> Vec<Chunk> {
    let last: BTreeMap<&str, &Change> = changes.iter().map(|change| (change.bid, change)).collect();
    let mut last = last.into_values();
    let chunk = |changes: &[Change]| {
        let (withdrawn, standing): (Vec<&Change>, Vec<_>) =
            last.by_ref().take(changes.len()).partition(|it| it.action == Action::Withdrawn);
        Chunk {
            first: changes[0].number,
            made_at: made_at.into(),
            changes: json(&Vec::from_iter(
                changes
                    .iter()
                    .map(|it| (it.number, it.key, it.action, it.bid, it.owner, it.document)),
            )),
            standing: json(&Vec::from_iter(
                standing.iter().map(|it| (it.bid, it.owner, it.number, it.blocks)),
            )),
            withdrawn: json(&Vec::from_iter(withdrawn.iter().map(|it| [it.bid]))),
        }
    };
    changes.chunks(ROWS_A_STATEMENT).map(chunk).collect()
}

async fn defer(transaction: &mut Connection, market: &str, chunk: &Chunk) -> Result<()> {
    let Chunk { first, made_at, changes, standing, withdrawn } = chunk;
    let statement = sql("INSERT INTO bid_backlog VALUES ($1, $2, $3, $4, $5, $6)");
    let statement = statement.bind(market).bind(*first).bind(made_at).bind(changes);
    statement.bind(standing).bind(withdrawn).run(transaction).await.map(drop)
}

/// False if the market has no backlog.
pub(super) async fn write_next(transaction: &mut Connection, market: &str) -> Result<bool> {
    if !transaction.is_sqlite() {
        return Ok(false);
    }
    let next = sql("DELETE FROM bid_backlog WHERE market_id = $1
         AND first = (SELECT MIN(first) FROM bid_backlog WHERE market_id = $1) RETURNING *");
    let Some(chunk) = next.bind(market).row(transaction).await? else { return Ok(false) };
    write_out(transaction, market, &chunk).await.map(|()| true)
}

async fn write_out(transaction: &mut Connection, market: &str, chunk: &Chunk) -> Result<()> {
    let record = over_rows!(
        "INSERT INTO bid_changes (market_id, made_at, number, key_id, action, bid_id, owner, document)
         SELECT $1, $3, CAST(value ->> 0 AS BIGINT), value ->> 1, value ->> 2, value ->> 3,
                value ->> 4, value ->> 5 FROM",
        ""
    );
    record.bind(market).bind(&chunk.changes).bind(&chunk.made_at).run(transaction).await?;
    let withdraw =
        over_rows!("DELETE FROM bids WHERE market_id = $1 AND id IN (SELECT value ->> 0 FROM", ")");
    let place = over_rows!(
        "INSERT INTO bids (market_id, id, owner, change, blocks)
         SELECT $1, value ->> 0, value ->> 1, CAST(value ->> 2 AS BIGINT), CAST(value ->> 3 AS BIGINT) FROM",
        "WHERE TRUE ON CONFLICT (market_id, id)
         DO UPDATE SET owner = excluded.owner, change = excluded.change, blocks = excluded.blocks"
    );
    for (statement, rows) in [(withdraw, &chunk.withdrawn), (place, &chunk.standing)] {
        if rows != "[]" {
            statement.bind(market).bind(rows).run(transaction).await?;
        }
    }
    Ok(())
}

impl Store {
    /// Returns once all changes to the market's bids that are committed are in their tables.
    pub async fn catch_up(&self, market: &str) -> Result<()> {
        let Pool::Sqlite(_) = self.pool else { return Ok(()) };
        let is_behind = async || -> Result<bool> {
            let first =
                sql("SELECT first FROM bid_backlog WHERE market_id = $1 LIMIT 1").bind(market);
            Ok(first.row::<(i64,)>(&mut self.connect().await?).await?.is_some())
        };
        if !is_behind().await? {
            return Ok(());
        }
        let (_alone, mut pause) = (self.catching_up.lock().await, LONGEST_PAUSE);
        while is_behind().await? {
            let chunks =
                if self.others_write_during(pause).await? { 1 } else { CHUNKS_A_TRANSACTION };
            let (mut transaction, started) = (self.begin().await?, Instant::now());
            for _ in 0..chunks {
                write_next(&mut transaction, market).await?;
            }
            transaction.commit().await?;
            pause = LONGEST_PAUSE.min(started.elapsed() / 2);
        }
        Ok(())
    }

    /// Leaves the lock free for so long. The version counts the commits of all other connections.
    async fn others_write_during(&self, pause: Duration) -> Result<bool> {
        let (mut connection, version) = (self.connect().await?, || sql("PRAGMA data_version"));
        let before = version().row::<(i64,)>(&mut connection).await?;
        tokio::time::sleep(pause).await;
        Ok(version().row(&mut connection).await? != before)
    }
}
