//! Changing bids. Each change holds its market's row, so it falls wholly before or after the gate.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::book::Book;
use super::connection::{dialects, over_rows, sql};
use super::envelope::{choice, json, seal};
use super::{MarketStatus, Result, StoreError, Transaction, keys, now};
use crate::market::document::BidDocument;

/// Postgres limits the size of one JSON value.
const ROWS_A_STATEMENT: usize = 5000;

#[derive(Debug, Clone)]
pub(crate) struct Author {
    /// Its key must still stand when the edit is made.
    pub key_hash: String,
    /// If given, the only owner whose bids it may touch.
    pub owner: Option<String>,
}

/// Changes that are made together or not at all.
pub(crate) struct Edit {
    pub(super) author: Author,
    /// Distinct ids, each with its bid, or with nothing to withdraw it.
    pub(super) bids: Vec<(String, Option<Sealed>)>,
}

pub(super) struct Sealed {
    pub owner: String,
    pub document: String,
    pub blocks: i64,
}

/// What a market holds, or the most that it may.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Room {
    pub bids: i64,
    pub blocks: i64,
}

/// What placing bids did.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub(crate) struct Placed {
    /// The bids with new ids.
    pub created: usize,
    /// The bids that replaced one with the same id.
    pub replaced: usize,
}

impl Edit {
    pub fn placing(author: Author, bids: &[BidDocument], periods: usize) -> Self {
        let row = |bid: &BidDocument| {
            let (owner, blocks) = (bid.owner().into(), bid.size(periods) as i64);
            (bid.id.clone(), Some(Sealed { owner, document: seal(bid), blocks }))
        };
        Self { author, bids: bids.iter().map(row).collect() }
    }

    pub fn withdrawing(author: Author, id: String) -> Self {
        Self { author, bids: vec![(id, None)] }
    }
}

impl Transaction {
    pub async fn edit(&mut self, market: &str, edit: Edit, most: Room) -> Result<Placed> {
        self.edit_each(market, &[edit], most).await?.remove(0)
    }

    /// Makes the edits in turn. One that is refused does not affect the others.
    pub(super) async fn edit_each(
        &mut self,
        market: &str,
        edits: &[Edit],
        most: Room,
    ) -> Result<Vec<Result<Placed>>> {
        let hashes = edits.iter().map(|edit| &edit.author.key_hash).collect();
        let keys = &keys::standing(&mut self.0, hashes).await?;
        if keys.is_empty() {
            return Err(StoreError::Revoked);
        }
        let (used, last_change) = self.hold_gate_open(market).await?;
        let found = self.named_by(market, edits).await?;
        let bids = found.iter().map(|(id, owner, blocks)| (id.as_str(), (owner.as_str(), *blocks)));
        let mut book = Book { keys, bids: bids.collect(), used, last_change, changes: Vec::new() };
        let outcomes = edits.iter().map(|edit| book.apply(edit, most)).collect();
        if !book.changes.is_empty() {
            self.record(market, &book).await?;
            self.update_standing(market, &book).await?;
        }
        Ok(outcomes)
    }

    /// What the market holds, and its last change. SQLite has one writer, so needs no lock.
    async fn hold_gate_open(&mut self, market: &str) -> Result<(Room, i64)> {
        let statement = dialects(
            "SELECT status, bid_count, block_count, changes FROM markets WHERE id = $1 FOR NO KEY UPDATE",
            "SELECT status, bid_count, block_count, changes FROM markets WHERE id = $1",
        );
        let row: Option<(String, _, _, _)> = statement.bind(market).row(&mut self.0).await?;
        let (status, bids, blocks, changes) = row.ok_or(StoreError::NotFound("market"))?;
        match choice(&status)? {
            MarketStatus::Open => Ok((Room { bids, blocks }, changes)),
            status => Err(StoreError::GateClosed(status)),
        }
    }

    /// The id, owner and blocks of each bid that stands and that an edit names.
    async fn named_by(
        &mut self,
        market: &str,
        edits: &[Edit],
    ) -> Result<Vec<(String, String, i64)>> {
        let ids: Vec<&String> =
            edits.iter().flat_map(|edit| &edit.bids).map(|(id, _)| id).collect();
        let mut found = Vec::new();
        for ids in ids.chunks(ROWS_A_STATEMENT) {
            // A look-up for each, whatever the planner believes of the market's size.
            let statement = dialects(
                "SELECT id, owner, blocks FROM jsonb_array_elements_text($2::jsonb),
                 LATERAL (SELECT * FROM bids WHERE market_id = $1 AND id = value LIMIT 1) AS bid",
                "SELECT bids.id, owner, blocks FROM json_each($2)
                 CROSS JOIN bids ON market_id = $1 AND bids.id = value",
            );
            found.extend(statement.bind(market).bind(&json(&ids)).rows(&mut self.0).await?);
        }
        Ok(found)
    }

    async fn record(&mut self, market: &str, book: &Book<'_>) -> Result<()> {
        let now = now();
        for changes in book.changes.chunks(ROWS_A_STATEMENT) {
            let statement = over_rows!(
                "INSERT INTO bid_changes (market_id, made_at, number, key_id, action, bid_id, owner, document)
                 SELECT $1, $3, CAST(value ->> 0 AS BIGINT), value ->> 1, value ->> 2, value ->> 3,
                        value ->> 4, value ->> 5 FROM",
                ""
            );
            statement.bind(market).bind(&json(&changes)).bind(&now).run(&mut self.0).await?;
        }
        sql("UPDATE markets SET bid_count = $2, block_count = $3, changes = $4 WHERE id = $1")
            .bind(market)
            .bind(book.used.bids)
            .bind(book.used.blocks)
            .bind(book.last_change)
            .run(&mut self.0)
            .await
            .map(drop)
    }

    async fn update_standing(&mut self, market: &str, book: &Book<'_>) -> Result<()> {
        let last: BTreeMap<&str, i64> =
            book.changes.iter().map(|change| (change.3, change.0)).collect();
        let mut standing = Vec::new();
        for (id, number) in last {
            if let Some(&(owner, blocks)) = book.bids.get(id) {
                standing.push((id, owner, number, blocks));
            } else {
                let statement = sql("DELETE FROM bids WHERE market_id = $1 AND id = $2");
                statement.bind(market).bind(id).run(&mut self.0).await?;
            }
        }
        for bids in standing.chunks(ROWS_A_STATEMENT) {
            let statement = over_rows!(
                "INSERT INTO bids (market_id, id, owner, change, blocks)
                 SELECT $1, value ->> 0, value ->> 1, CAST(value ->> 2 AS BIGINT), CAST(value ->> 3 AS BIGINT) FROM",
                "WHERE TRUE ON CONFLICT (market_id, id)
                 DO UPDATE SET owner = excluded.owner, change = excluded.change, blocks = excluded.blocks"
            );
            statement.bind(market).bind(&json(&bids)).run(&mut self.0).await?;
        }
        Ok(())
    }
}
