//! Placing single bids on Postgres in one round trip, where `edits` takes eight.
//!
//! The statement does nothing unless all is ordinary: every key stands, the gate is open, no id is
//! another's, there is room, and nobody has changed the market since the statement's snapshot. The
//! last is what makes its reading of `bids` safe without a lock taken first.

use std::collections::HashSet;
use std::sync::Mutex;
use std::time::Instant;

use sqlx::{Connection, PgConnection};

use super::envelope::json;
use super::{Edit, Placed, Result, Store, TRUSTED_IDLE, now};

const PLACE: &str = "
    WITH given AS MATERIALIZED (
        SELECT place, value ->> 0 AS id, value ->> 1 AS owner, value ->> 2 AS document, value ->> 4 AS only_own,
               (SELECT id FROM access_keys WHERE hash = value ->> 3 AND revoked_at IS NULL) AS key_id,
               (SELECT owner FROM bids WHERE market_id = $1 AND id = value ->> 0) AS was
        FROM jsonb_array_elements($2::jsonb) WITH ORDINALITY AS given (value, place)
    ), gate AS (
        UPDATE markets SET changes = changes + total, bid_count = bid_count + created
        FROM (SELECT COUNT(*) AS total, COUNT(*) - COUNT(was) AS created,
                     bool_or(key_id IS NULL OR (was <> only_own) IS TRUE) AS refused FROM given) AS batch
        WHERE id = $1 AND status = 'open' AND NOT refused AND bid_count + created <= $4
          AND changes = (SELECT changes FROM markets WHERE id = $1)
        RETURNING changes - total AS last
    ), recorded AS (
        INSERT INTO bid_changes (market_id, number, made_at, key_id, action, bid_id, owner, document)
        SELECT $1, last + place, $3, key_id, CASE WHEN was IS NULL THEN 'placed' ELSE 'replaced' END,
               id, owner, document FROM given, gate
    ), standing AS (
        INSERT INTO bids (market_id, id, owner, change) SELECT $1, id, owner, last + place FROM given, gate
        ON CONFLICT (market_id, id) DO UPDATE SET owner = excluded.owner, change = excluded.change
    )
    SELECT was IS NULL FROM given, gate ORDER BY place";

/// Makes batches of edits, each in a transaction of its own.
pub(crate) struct Editor {
    store: Store,
    most_bids: u64,
    /// Kept out of the pool, which tests a connection with a round trip each time that it returns.
    own: Mutex<Option<(PgConnection, Instant)>>,
}

impl Editor {
    pub fn new(store: Store, most_bids: u64) -> Self {
        Self { store, most_bids, own: Mutex::default() }
    }

    /// An outcome for each edit.
    pub async fn edit_each(&self, market: &str, edits: &[Edit]) -> Result<Vec<Result<Placed>>> {
        if let Some(placed) = self.quickly(market, edits).await? {
            return Ok(placed);
        }
        let mut transaction = self.store.transaction().await?;
        let each = transaction.edit_each(market, edits, self.most_bids).await?;
        transaction.commit().await.map(|()| each)
    }

    async fn quickly(&self, market: &str, edits: &[Edit]) -> Result<Option<Vec<Result<Placed>>>> {
        let (Store::Postgres(pool), Some(rows)) = (&self.store, rows(edits)) else {
            return Ok(None);
        };
        let own = || self.own.lock().expect("never held across a panic");
        let kept = own().take();
        let mut connection = match alive(kept).await {
            Some(connection) => connection,
            None => pool.acquire().await?.detach(),
        };
        let statement = sqlx::query_scalar(PLACE).bind(market).bind(rows).bind(now());
        let new: Vec<bool> =
            statement.bind(self.most_bids as i64).fetch_all(&mut connection).await?;
        *own() = Some((connection, Instant::now()));
        let placed = |&new: &bool| Ok(Placed { created: new.into(), replaced: (!new).into() });
        Ok((!new.is_empty()).then(|| new.iter().map(placed).collect()))
    }
}

async fn alive(kept: Option<(PgConnection, Instant)>) -> Option<PgConnection> {
    let (mut connection, used) = kept?;
    (used.elapsed() < TRUSTED_IDLE || connection.ping().await.is_ok()).then_some(connection)
}

/// None unless each edit places one bid, and no two the same.
fn rows(edits: &[Edit]) -> Option<String> {
    let mut ids = HashSet::new();
    let rows = edits.iter().map(|Edit { author, bids }| match &bids[..] {
        [(id, Some((owner, document)))] if ids.insert(id) => {
            Some((id, owner, document, &author.key_hash, &author.owner))
        }
        _ => None,
    });
    Some(json(&rows.collect::<Option<Vec<_>>>()?))
}
