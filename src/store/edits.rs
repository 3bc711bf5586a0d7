//! Changing bids. Each change holds its market's row, so it falls wholly before or after the gate.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use utoipa::ToSchema;

use super::connection::{dialects, over_rows, sql};
use super::envelope::{choice, json, seal};
use super::history::Action;
use super::{Key, MarketStatus, Result, StoreError, Transaction, keys, now};
use crate::market::document::BidDocument;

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
    /// Distinct ids, each with its owner and document, or with nothing to withdraw it.
    pub(super) bids: Vec<(String, Option<(String, String)>)>,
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
    pub fn placing(author: Author, bids: &[BidDocument]) -> Self {
        let row = |bid: &BidDocument| (bid.id.clone(), Some((bid.owner().into(), seal(bid))));
        Self { author, bids: bids.iter().map(row).collect() }
    }

    pub fn withdrawing(author: Author, id: String) -> Self {
        Self { author, bids: vec![(id, None)] }
    }
}

/// Number, key, action, bid, owner and document.
type Change<'a> = (i64, &'a str, Action, &'a str, &'a str, Option<&'a str>);

/// A market's bids while edits are tried on them, as far as those edits can tell.
struct Book<'a> {
    keys: &'a HashMap<String, Key>,
    owners: HashMap<&'a str, &'a str>,
    count: u64,
    last_change: i64,
    changes: Vec<Change<'a>>,
}

impl<'a> Book<'a> {
    fn apply(&mut self, edit: &'a Edit, most: u64) -> Result<Placed> {
        let key = self.keys.get(&edit.author.key_hash).ok_or(StoreError::Revoked)?;
        let placed = self.check(edit, most)?;
        for (id, bid) in &edit.bids {
            let (action, owner) = match bid {
                Some((owner, _)) if self.owners.insert(id, owner).is_some() => {
                    (Action::Replaced, owner.as_str())
                }
                Some((owner, _)) => (Action::Placed, owner.as_str()),
                None => (Action::Withdrawn, self.owners.remove(id.as_str()).unwrap_or_default()),
            };
            self.count = self.count + u64::from(action == Action::Placed)
                - u64::from(action == Action::Withdrawn);
            self.last_change += 1;
            let document = bid.as_ref().map(|(_, document)| document.as_str());
            self.changes.push((self.last_change, &key.id, action, id, owner, document));
        }
        Ok(placed)
    }

    fn check(&self, edit: &Edit, most: u64) -> Result<Placed> {
        let (mut placed, mut taken) = (Placed { created: 0, replaced: 0 }, Vec::new());
        for (id, bid) in &edit.bids {
            let is_own = |owner: &&str| edit.author.owner.as_ref().is_none_or(|own| own == owner);
            match (self.owners.get(id.as_str()).map(is_own), bid) {
                (Some(true), _) => placed.replaced += 1,
                (_, None) => return Err(StoreError::NotFound("bid")),
                (Some(false), _) => taken.push(id),
                (None, _) => placed.created += 1,
            }
        }
        if !taken.is_empty() {
            return Err(StoreError::Taken(taken.into_iter().take(20).cloned().collect()));
        }
        if placed.created > 0 && self.count + placed.created as u64 > most {
            return Err(StoreError::TooManyBids(most));
        }
        Ok(placed)
    }
}

impl Transaction {
    pub async fn edit(&mut self, market: &str, edit: Edit, most_bids: u64) -> Result<Placed> {
        self.edit_each(market, &[edit], most_bids).await?.remove(0)
    }

    /// Makes the edits in turn. One that is refused does not affect the others.
    pub async fn edit_each(
        &mut self,
        market: &str,
        edits: &[Edit],
        most_bids: u64,
    ) -> Result<Vec<Result<Placed>>> {
        let hashes = edits.iter().map(|edit| &edit.author.key_hash).collect();
        let keys = &keys::standing(&mut self.0, hashes).await?;
        if keys.is_empty() {
            return Err(StoreError::Revoked);
        }
        let (count, last_change) = self.hold_gate_open(market).await?;
        let ids: Vec<[&String; 1]> =
            edits.iter().flat_map(|edit| &edit.bids).map(|(id, _)| [id]).collect();
        // A look-up for each, whatever the planner believes of the market's size.
        let found: Vec<(String, Option<String>)> = over_rows!(
            "SELECT value ->> 0, (SELECT owner FROM bids WHERE market_id = $1 AND bids.id = value ->> 0) FROM",
            ""
        )
        .bind(market)
        .bind(&json(&ids))
        .rows(&mut self.0)
        .await?;
        let owners = found.iter().filter_map(|(id, owner)| Some((id.as_str(), owner.as_deref()?)));
        let mut book =
            Book { keys, owners: owners.collect(), count, last_change, changes: Vec::new() };
        let outcomes = edits.iter().map(|edit| book.apply(edit, most_bids)).collect();
        if !book.changes.is_empty() {
            self.write(market, &book).await?;
        }
        Ok(outcomes)
    }

    /// The market's bids and its last change. SQLite has one writer, so needs no lock.
    async fn hold_gate_open(&mut self, market: &str) -> Result<(u64, i64)> {
        let statement = dialects(
            "SELECT status, bid_count, changes FROM markets WHERE id = $1 FOR NO KEY UPDATE",
            "SELECT status, bid_count, changes FROM markets WHERE id = $1",
        );
        let row: Option<(String, i64, i64)> = statement.bind(market).row(&mut self.0).await?;
        let (status, count, changes) = row.ok_or(StoreError::NotFound("market"))?;
        match choice(&status)? {
            MarketStatus::Open => Ok((count as u64, changes)),
            status => Err(StoreError::GateClosed(status)),
        }
    }

    async fn write(&mut self, market: &str, book: &Book<'_>) -> Result<()> {
        over_rows!(
            "INSERT INTO bid_changes (market_id, made_at, number, key_id, action, bid_id, owner, document)
             SELECT $1, $3, CAST(value ->> 0 AS BIGINT), value ->> 1, value ->> 2, value ->> 3, value ->> 4, value ->> 5 FROM",
            ""
        )
        .bind(market)
        .bind(&json(&book.changes))
        .bind(&now())
        .run(&mut self.0)
        .await?;
        let last: BTreeMap<&str, &Change> =
            book.changes.iter().map(|change| (change.3, change)).collect();
        let mut standing = Vec::new();
        for &(number, _, action, id, owner, _) in last.into_values() {
            if action == Action::Withdrawn {
                let statement = sql("DELETE FROM bids WHERE market_id = $1 AND id = $2");
                statement.bind(market).bind(id).run(&mut self.0).await?;
            } else {
                standing.push((id, owner, number));
            }
        }
        over_rows!(
            "INSERT INTO bids (market_id, id, owner, change)
             SELECT $1, value ->> 0, value ->> 1, CAST(value ->> 2 AS BIGINT) FROM",
            "WHERE TRUE ON CONFLICT (market_id, id) DO UPDATE SET owner = excluded.owner, change = excluded.change"
        )
        .bind(market)
        .bind(&json(&standing))
        .run(&mut self.0)
        .await?;
        let statement = sql("UPDATE markets SET bid_count = $2, changes = $3 WHERE id = $1");
        statement
            .bind(market)
            .bind(book.count)
            .bind(book.last_change)
            .run(&mut self.0)
            .await
            .map(drop)
    }
}
