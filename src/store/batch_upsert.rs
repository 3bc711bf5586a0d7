//! Placing single bids on Postgres in one round trip, where `edits` takes eight.
//!
//! The statement does nothing unless all is ordinary: every key stands, the gate is open, no id is
//! another's, there is room, and nobody has changed the market since the statement's snapshot. The
//! last is what makes its reading of `bids` safe without a lock taken first.

use std::collections::HashSet;
use std::sync::Mutex;
use std::time::Instant;

use sqlx::{PgConnection, PgPool};

use super::connection::sql;
use super::envelope::json;
use super::postgres::{Route, answers};
use super::{Edit, PATIENCE, Placed, Pool, Quotas, Result, Store, now};

const PLACE: &str = "
    WITH given AS MATERIALIZED (
        SELECT place, value ->> 0 AS id, COALESCE(value ->> 1, was, value ->> 0) AS owner,
               value ->> 2 AS document,
               value ->> 4 AS only_own, (value ->> 5)::bigint AS blocks, was, had,
               (SELECT id FROM access_keys WHERE hash = value ->> 3 AND revoked_at IS NULL) AS key_id
        FROM jsonb_array_elements($2::jsonb) WITH ORDINALITY AS given (value, place)
        LEFT JOIN LATERAL (SELECT owner, blocks FROM bids WHERE market_id = $1 AND id = value ->> 0 LIMIT 1)
            AS old (was, had) ON TRUE
    ), gate AS (
        UPDATE markets
        SET changes = changes + total, bid_count = bid_count + created, block_count = block_count + added
        FROM (SELECT COUNT(*) AS total, COUNT(*) - COUNT(was) AS created,
                     SUM(blocks - COALESCE(had, 0))::bigint AS added,
                     bool_or(key_id IS NULL OR (was <> only_own) IS TRUE) AS refused FROM given) AS batch
        WHERE id = $1 AND status = 'open' AND NOT refused
          AND bid_count + created <= $4 AND block_count + added <= $5
          AND changes = (SELECT changes FROM markets WHERE id = $1)
        RETURNING changes - total AS last
    ), recorded AS (
        INSERT INTO bid_changes (market_id, number, made_at, key_id, action, bid_id, owner, document)
        SELECT $1, last + place, $3, key_id, CASE WHEN was IS NULL THEN 'placed' ELSE 'replaced' END,
               id, owner, document FROM given, gate
    ), standing AS (
        INSERT INTO bids (market_id, id, owner, change, blocks)
        SELECT $1, id, owner, last + place, blocks FROM given, gate ON CONFLICT (market_id, id)
        DO UPDATE SET owner = excluded.owner, change = excluded.change, blocks = excluded.blocks
    )
    SELECT was IS NULL, owner FROM given, gate ORDER BY place";

/// Makes batches of edits, each in a transaction of its own.
pub(crate) struct Editor {
    store: Store,
    most: Quotas,
    /// Kept out of the pool, which tests a connection with a round trip each time that it returns.
    own: Mutex<Option<(PgConnection, Instant)>>,
}

impl Editor {
    pub fn new(store: Store, most: Quotas) -> Self {
        Self { store, most, own: Mutex::default() }
    }

    /// An outcome for each edit.
    pub async fn edit_each(&self, market: &str, edits: &[Edit]) -> Result<Vec<Result<Placed>>> {
        if let Some(placed) = self.quickly(market, edits).await? {
            return Ok(placed);
        }
        let mut transaction = self.store.transaction().await?;
        let each = transaction.edit_each(market, edits, self.most).await?;
        transaction.commit().await.map(|()| each)
    }

    async fn quickly(&self, market: &str, edits: &[Edit]) -> Result<Option<Vec<Result<Placed>>>> {
        let (Pool::Postgres(pool, route), Some(rows)) = (&self.store.pool, rows(edits)) else {
            return Ok(None);
        };
        // While the whole market is within one owner's quota, no owner can be past it.
        let is_bound = edits.iter().any(|edit| edit.author.owner.is_some());
        let (most, now) = (if is_bound { self.most.owner } else { self.most.market }, now());
        let placed: Vec<(bool, String)> = if *route == Route::Pooled {
            let statement =
                sql(PLACE).bind(market).bind(&rows).bind(&now).bind(most.bids).bind(most.blocks);
            statement.rows(&mut self.store.connect().await?).await?
        } else {
            let own = || self.own.lock().expect("never held across a panic");
            let kept = own().take();
            let mut connection = match alive(kept).await {
                Some(connection) => connection,
                None => connect(pool).await?,
            };
            let statement = sqlx::query_as(PLACE)
                .bind(market)
                .bind(rows)
                .bind(now)
                .bind(most.bids)
                .bind(most.blocks);
            // It may wait for the market's row while a large upload has it.
            let placed =
                tokio::time::timeout(2 * PATIENCE, statement.fetch_all(&mut connection)).await;
            let placed = placed.map_err(|silence| sqlx::Error::Io(silence.into()))??;
            *own() = Some((connection, Instant::now()));
            placed
        };
        let outcome = |(new, owner): (bool, String)| {
            Ok(Placed {
                created: new.into(),
                replaced: (!new).into(),
                last_owner: owner,
                ..Placed::default()
            })
        };
        Ok((!placed.is_empty()).then(|| placed.into_iter().map(outcome).collect()))
    }
}

/// The statement is planned once, by index, however small the tables are at the time.
async fn connect(pool: &PgPool) -> Result<PgConnection> {
    let mut connection = pool.acquire().await?.detach();
    let settings = "SELECT set_config('plan_cache_mode', 'force_generic_plan', false),
        set_config('enable_seqscan', 'off', false), set_config('jit', 'off', false)";
    sqlx::query(settings).execute(&mut connection).await?;
    Ok(connection)
}

async fn alive(kept: Option<(PgConnection, Instant)>) -> Option<PgConnection> {
    let (mut connection, used) = kept?;
    answers(&mut connection, used.elapsed()).await.then_some(connection)
}

/// None unless each edit places one bid, and no two the same.
fn rows(edits: &[Edit]) -> Option<String> {
    let mut ids = HashSet::new();
    let rows = edits.iter().map(|Edit { author, bids, .. }| match &bids[..] {
        [(id, Some(bid))] if ids.insert(id) => {
            Some((id, &bid.owner, &bid.document, &author.key_hash, &author.owner, bid.blocks))
        }
        _ => None,
    });
    Some(json(&rows.collect::<Option<Vec<_>>>()?))
}
