//! Bids. Wherever an `owner` is given, only that owner's bids are touched or seen.

use std::collections::HashSet;

use serde::Serialize;
use utoipa::ToSchema;

use super::connection::{Connection, dialects, sql};
use super::{MarketStatus, Result, Store, StoreError, Window, envelope};
use crate::market::document::BidDocument;

/// What placing bids did.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub(crate) struct Placed {
    /// The bids with new ids.
    pub created: usize,
    /// The bids that replaced one with the same id.
    pub replaced: usize,
}

macro_rules! upsert_from {
    ($rows:literal) => {
        concat!(
            "INSERT INTO bids (market_id, id, owner, document)
             SELECT $1, value ->> 0, value ->> 1, value ->> 2 FROM ", $rows, " WHERE TRUE
             ON CONFLICT (market_id, id) DO UPDATE
             SET owner = excluded.owner, document = excluded.document, revision = bids.revision + 1
             WHERE $3 IS NULL OR bids.owner = $3
             RETURNING id, revision"
        )
    };
}

pub(super) async fn upsert(
    connection: &mut Connection,
    market: &str,
    bids: &[BidDocument],
    owner: Option<&str>,
) -> Result<Placed> {
    let mut rows: Vec<_> =
        bids.iter().map(|bid| (&bid.id, bid.owner(), envelope::seal(bid))).collect();
    // Writers that lock rows in one order cannot deadlock.
    rows.sort();
    let written: Vec<(String, i64)> =
        dialects(upsert_from!("json_array_elements($2::json)"), upsert_from!("json_each($2)"))
            .bind(market)
            .bind(&serde_json::to_string(&rows).expect("plain data"))
            .bind(owner)
            .rows(connection)
            .await?;
    if written.len() < bids.len() {
        let written: HashSet<&String> = written.iter().map(|(id, _)| id).collect();
        let taken = bids.iter().map(|bid| &bid.id).filter(|id| !written.contains(id));
        return Err(StoreError::Taken(taken.take(20).cloned().collect()));
    }
    let created = written.iter().filter(|(_, revision)| *revision == 1).count();
    Ok(Placed { created, replaced: written.len() - created })
}

impl Store {
    /// A transaction during which the gate cannot close. SQLite has one writer, so needs no lock.
    async fn hold_gate_open(&self, market: &str) -> Result<Connection> {
        let mut transaction = self.begin().await?;
        let statement = dialects(
            "SELECT status FROM markets WHERE id = $1 FOR SHARE",
            "SELECT status FROM markets WHERE id = $1",
        );
        let row: Option<(String,)> = statement.bind(market).row(&mut transaction).await?;
        match envelope::choice(&row.ok_or(StoreError::NotFound("market"))?.0)? {
            MarketStatus::Open => Ok(transaction),
            status => Err(StoreError::GateClosed(status)),
        }
    }

    /// Places all of them or none.
    pub async fn place_bids(
        &self,
        market: &str,
        bids: &[BidDocument],
        owner: Option<&str>,
    ) -> Result<Placed> {
        let mut transaction = self.hold_gate_open(market).await?;
        let placed = upsert(&mut transaction, market, bids, owner).await?;
        transaction.commit().await?;
        Ok(placed)
    }

    pub async fn withdraw_bid(&self, market: &str, id: &str, owner: Option<&str>) -> Result<()> {
        let mut transaction = self.hold_gate_open(market).await?;
        let statement =
            sql("DELETE FROM bids WHERE market_id = $1 AND id = $2 AND ($3 IS NULL OR owner = $3)");
        if !statement.bind(market).bind(id).bind(owner).run(&mut transaction).await? {
            return Err(StoreError::NotFound("bid"));
        }
        transaction.commit().await
    }

    /// In the order of their ids' bytes.
    pub async fn bids(
        &self,
        market: &str,
        owner: Option<&str>,
        window: &Window,
    ) -> Result<Vec<BidDocument>> {
        let rows: Vec<(String,)> = sql("SELECT document FROM bids
             WHERE market_id = $1 AND ($2 IS NULL OR owner = $2) AND id > $3 ORDER BY id LIMIT $4")
        .bind(market)
        .bind(owner)
        .bind(window.after.as_deref().unwrap_or_default())
        .bind(window.limit)
        .rows(&mut self.connect().await?)
        .await?;
        rows.iter().map(|(document,)| envelope::open(document)).collect()
    }
}
