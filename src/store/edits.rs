//! Changing bids. Each change holds its market's row, so it falls wholly before or after the gate.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde::Serialize;
use utoipa::ToSchema;

use super::backlog::{self, Chunks, ROWS_A_STATEMENT};
use super::book::Book;
use super::connection::{Connection, dialects, sql};
use super::envelope::{choice, json, seal};
use super::footprint::ROW_BYTES;
use super::markets::status;
use super::{MarketStatus, Result, Store, StoreError, Transaction, keys};
use crate::base::Warning;
use crate::market::document::BidDocument;

#[derive(Debug, Clone)]
pub(crate) struct Author {
    /// Its key must still stand when the edit is made.
    pub key_hash: String,
    /// If given, the only owner whose bids it may touch.
    pub owner: Option<String>,
    /// In a community, the aggregator whose members' bids count together against its share.
    pub aggregator: Option<String>,
}

/// A bid that stands: its id, its owner and its blocks.
type Standing = (String, String, i64);

/// Changes that are made together or not at all.
pub(crate) struct Edit {
    pub(super) author: Author,
    /// Distinct ids, each with its bid, or with nothing to withdraw it.
    pub(super) bids: Vec<(String, Option<Sealed>)>,
    /// Those of its bids that stood after the change with this number, if they were looked up.
    seen: Option<(i64, Vec<Standing>)>,
}

pub(super) struct Sealed {
    /// Without one, it keeps that of the bid that it replaces.
    pub owner: Option<String>,
    pub document: String,
    pub blocks: i64,
}

/// What a market or an owner holds, or the most that it may.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Room {
    pub bids: i64,
    pub blocks: i64,
}

impl Room {
    pub(super) fn add(&mut self, bids: i64, blocks: i64) {
        (self.bids, self.blocks) = (self.bids + bids, self.blocks + blocks);
    }

    /// Of this limit, the part that adding so much would pass: its size, what it counts, and its setting.
    pub(super) fn passed_by(
        self,
        held: Self,
        added: Self,
    ) -> Option<(i64, &'static str, &'static str)> {
        let bids = added.bids > 0 && held.bids + added.bids > self.bids;
        let blocks = added.blocks > 0 && held.blocks + added.blocks > self.blocks;
        let bids = bids.then_some((self.bids, "bids", "max_bids"));
        bids.or(blocks.then_some((self.blocks, "blocks", "max_market_blocks")))
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Quotas {
    pub market: Room,
    /// How far aggregators may fill the market. The rest is the operator's.
    pub aggregators: Room,
    /// What an aggregator may bring its owner to. It is within `aggregators`.
    pub owner: Room,
    /// What one member of a community may have in a market, whoever places it.
    pub member: Room,
}

/// What placing bids did.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub(crate) struct Placed {
    /// The bids with new ids.
    pub created: usize,
    /// The bids that replaced one with the same id.
    pub replaced: usize,
    /// What the sender should know of them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub last_owner: String,
}

impl Edit {
    pub fn placing(
        author: Author,
        bids: impl IntoIterator<Item = BidDocument>,
        periods: usize,
    ) -> Self {
        let row = |bid: BidDocument| {
            let (document, blocks) = (seal(&bid), bid.size(periods) as i64);
            (bid.id, Some(Sealed { owner: bid.owner, document, blocks }))
        };
        Self { author, bids: bids.into_iter().map(row).collect(), seen: None }
    }

    pub fn withdrawing(author: Author, id: String) -> Self {
        Self { author, bids: vec![(id, None)], seen: None }
    }

    /// About what it adds to the database.
    pub fn bytes(&self) -> usize {
        self.bids.iter().filter_map(|(_, bid)| Some(ROW_BYTES + bid.as_ref()?.document.len())).sum()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = &String> {
        self.bids.iter().map(|(id, _)| id)
    }
}

impl Store {
    /// Looks a large edit's bids up before its transaction, which on SQLite stops all other writers.
    pub async fn prepare(&self, market: &str, edit: &mut Edit) -> Result<()> {
        if edit.bids.len() > ROWS_A_STATEMENT {
            let last = sql("SELECT changes FROM markets WHERE id = $1").bind(market);
            let (last,) = last.row(&mut self.connect().await?).await?.unwrap_or((0,));
            self.catch_up(market).await?;
            let ids = Vec::from_iter(edit.ids().filter(|_| last > 0));
            edit.seen = Some((last, look_up(&mut self.connect().await?, market, &ids).await?));
        }
        self.catch_up(market).await
    }

    /// Returns how many there were.
    pub async fn withdraw_all(
        &self,
        market: &str,
        owner: &str,
        author: Author,
        most: Quotas,
    ) -> Result<usize> {
        self.catch_up(market).await?;
        let mut transaction = self.transaction().await?;
        let (_, last) = transaction.hold_gate_open(market).await?;
        let statement = sql(
            "SELECT id, owner, blocks FROM bids WHERE owner = $2 AND market_id = $1 ORDER BY id",
        );
        let found: Vec<Standing> =
            statement.bind(market).bind(owner).rows(&mut transaction.0).await?;
        let (count, bids) =
            (found.len(), found.iter().map(|(id, ..)| (id.clone(), None)).collect());
        transaction.edit(market, Edit { author, bids, seen: Some((last, found)) }, most).await?;
        transaction.commit().await?;
        self.catch_up(market).await.map(|()| count)
    }
}

impl Transaction {
    /// After the commit, `catch_up` spares the next reader the wait for a large edit.
    pub async fn edit(&mut self, market: &str, edit: Edit, most: Quotas) -> Result<Placed> {
        self.edit_each(market, &[edit], most).await?.remove(0)
    }

    /// Makes the edits in turn. One that is refused does not affect the others.
    pub(super) async fn edit_each(
        &mut self,
        market: &str,
        edits: &[Edit],
        most: Quotas,
    ) -> Result<Vec<Result<Placed>>> {
        let hashes = edits.iter().map(|edit| &edit.author.key_hash).collect();
        let keys = &keys::standing(&mut self.0, hashes).await?;
        if keys.is_empty() {
            return Err(StoreError::Revoked);
        }
        let (used, last_change) = self.hold_gate_open(market).await?;
        let (seen, doubtful) = self.seen_before(market, edits).await?;
        let found = look_up(
            &mut self.0,
            market,
            &Vec::from_iter(doubtful.iter().filter(|_| used.bids > 0)),
        )
        .await?;
        let owners = self.holdings(market, edits, used, most.owner).await?;
        let is_sqlite = self.0.is_sqlite();
        let work = || {
            let standing = seen.iter().filter(|(id, ..)| !doubtful.contains(id)).chain(&found);
            let bids = standing.map(|(id, owner, blocks)| (id.as_str(), (owner.as_str(), *blocks)));
            let mut book =
                Book { keys, bids: bids.collect(), owners, used, last_change, changes: Vec::new() };
            let outcomes = edits.iter().map(|edit| book.apply(edit, most)).collect();
            (outcomes, Chunks::new(&book.changes, is_sqlite), book.used, book.last_change)
        };
        let is_large = edits.iter().any(|edit| edit.bids.len() > ROWS_A_STATEMENT);
        let (outcomes, chunks, used, last_change) =
            if is_large { tokio::task::block_in_place(work) } else { work() };
        if !chunks.is_empty() {
            chunks.write(&mut self.0, market).await?;
            let statement = sql(
                "UPDATE markets SET bid_count = $2, block_count = $3, changes = $4 WHERE id = $1",
            );
            statement
                .bind(market)
                .bind(used.bids)
                .bind(used.blocks)
                .bind(last_change)
                .run(&mut self.0)
                .await?;
        }
        Ok(outcomes)
    }

    /// What the market holds, and its last change. SQLite has one writer, so needs no lock.
    async fn hold_gate_open(&mut self, market: &str) -> Result<(Room, i64)> {
        macro_rules! held {
            ($lock:literal) => {
                concat!(
                    "SELECT ",
                    status!(),
                    ", bid_count, block_count, changes FROM markets WHERE id = $1",
                    $lock
                )
            };
        }
        let statement = dialects(held!(" FOR NO KEY UPDATE"), held!(""));
        let row: Option<(String, _, _, _)> = statement.bind(market).row(&mut self.0).await?;
        let (status, bids, blocks, changes) = row.ok_or(StoreError::NotFound("market"))?;
        while backlog::write_next(&mut self.0, market).await? {}
        match choice(&status)? {
            MarketStatus::Open => Ok((Room { bids, blocks }, changes)),
            status => Err(StoreError::GateClosed(status)),
        }
    }

    /// What was looked up before the transaction, and the ids that were not, or have changed since.
    async fn seen_before<'a>(
        &mut self,
        market: &str,
        edits: &'a [Edit],
    ) -> Result<(&'a [Standing], HashSet<String>)> {
        let [Edit { seen: Some((last, seen)), .. }] = edits else {
            return Ok((&[], edits.iter().flat_map(Edit::ids).cloned().collect()));
        };
        let statement = sql("SELECT bid_id FROM bid_changes WHERE market_id = $1 AND number > $2");
        let changed: Vec<(String,)> = statement.bind(market).bind(*last).rows(&mut self.0).await?;
        Ok((seen, changed.into_iter().map(|(id,)| id).collect()))
    }

    /// What each aggregator's owner holds, if the edits could bring any owner past its quota.
    async fn holdings<'a>(
        &mut self,
        market: &str,
        edits: &'a [Edit],
        used: Room,
        quota: Room,
    ) -> Result<HashMap<&'a str, Room>> {
        let placed = edits.iter().flat_map(|edit| &edit.bids).filter_map(|(_, bid)| bid.as_ref());
        let (bids, blocks) =
            placed.fold((used.bids, used.blocks), |sums, bid| (sums.0 + 1, sums.1 + bid.blocks));
        let owners = edits.iter().filter_map(|edit| edit.author.owner.as_deref());
        let mut holdings = HashMap::new();
        for owner in
            BTreeSet::from_iter(owners.filter(|_| bids > quota.bids || blocks > quota.blocks))
        {
            let statement =
                sql("SELECT COUNT(*), CAST(COALESCE(SUM(blocks), 0) AS BIGINT) FROM bids
                 WHERE owner = $2 AND market_id = $1");
            let (bids, blocks) =
                statement.bind(market).bind(owner).row(&mut self.0).await?.unwrap_or_default();
            holdings.insert(owner, Room { bids, blocks });
        }
        Ok(holdings)
    }
}

async fn look_up(
    connection: &mut Connection,
    market: &str,
    ids: &[&String],
) -> Result<Vec<Standing>> {
    let mut found = Vec::new();
    for ids in ids.chunks(ROWS_A_STATEMENT) {
        // A look-up for each, whatever the planner believes of the market's size.
        let statement = dialects(
            "SELECT id, owner, blocks FROM jsonb_array_elements_text($2::jsonb),
             LATERAL (SELECT * FROM bids WHERE market_id = $1 AND id = value LIMIT 1) AS bid",
            "SELECT bids.id, owner, blocks FROM json_each($2)
             CROSS JOIN bids ON market_id = $1 AND bids.id = value",
        );
        found.extend(statement.bind(market).bind(&json(&ids)).rows(connection).await?);
    }
    Ok(found)
}
