//! Standing bids and batteries' levels. Each has the time of its making, so a gate can be read late.

use std::collections::HashMap;

use super::communities::hold;
use super::connection::{Connection, over_rows, sql};
use super::cycle::market_time;
use super::edits::Sealed;
use super::envelope::{aside, in_chunks, json, open, seal};
use super::{Edit, Placed, Quotas, Result, Room, Store, StoreError, Transaction, keys};
use crate::clearing::Clearing;
use crate::market::document::BidDocument;

/// By id, the owners of the standing bids and of those in markets that are not yet cleared.
async fn holders(
    connection: &mut Connection,
    community: &str,
    ids: &[&String],
) -> Result<HashMap<String, String>> {
    let statement = over_rows!(
        "WITH wanted (id) AS (SELECT value ->> 0 FROM",
        ") SELECT id, owner FROM standing_bids
         WHERE community_id = $1 AND valid_until IS NULL AND id IN (SELECT id FROM wanted)
         UNION ALL SELECT id, owner FROM bids WHERE id IN (SELECT id FROM wanted) AND market_id IN
             (SELECT market_id FROM community_markets WHERE community_id = $1 AND stage = 'bidding')"
    );
    let ids = json(&Vec::from_iter(ids.iter().map(|id| [id])));
    Ok(statement.bind(community).bind(&ids).rows(connection).await?.into_iter().collect())
}

async fn present_bid(
    connection: &mut Connection,
    community: &str,
    id: &str,
) -> Result<Option<BidDocument>> {
    let statement = sql(
        "SELECT document FROM standing_bids WHERE community_id = $1 AND id = $2 AND valid_until IS NULL",
    );
    let row: Option<(String,)> = statement.bind(community).bind(id).row(connection).await?;
    row.map(|(document,)| open(&document)).transpose()
}

/// Gives a standing bid, and its battery's levels, an id that is no member's. Gates that have closed keep the old one.
async fn move_aside(transaction: &mut Connection, community: &str, bid: BidDocument) -> Result<()> {
    let moved = BidDocument { id: format!("moved-{:08x}", rand::random::<u32>()), ..bid.clone() };
    let (now, document) = (market_time(transaction).await?, seal(&moved));
    for statement in [
        "INSERT INTO standing_bids (community_id, id, owner, valid_from, key_id, blocks, document)
         SELECT community_id, $3, owner, $4, key_id, blocks, $5 FROM standing_bids
         WHERE community_id = $1 AND id = $2 AND valid_until IS NULL",
        "UPDATE standing_bids SET valid_until = $4 WHERE community_id = $1 AND id = $2 AND valid_until IS NULL",
        "INSERT INTO storage_levels (community_id, bid_id, owner, known_at, energy)
         SELECT community_id, $3, owner, known_at, energy FROM storage_levels WHERE community_id = $1 AND bid_id = $2",
    ] {
        let statement = sql(statement).bind(community).bind(&bid.id).bind(&moved.id);
        statement.bind(now).bind(&document).run(transaction).await?;
    }
    Ok(())
}

/// Removes the standing bids that no gate which is still to be cleared can need.
pub(super) async fn drop_superseded(transaction: &mut Connection, community: &str) -> Result<()> {
    let statement = sql("DELETE FROM standing_bids WHERE community_id = $1 AND valid_until <
         (SELECT MIN(gate_at) FROM community_markets WHERE community_id = $1 AND stage = 'bidding')");
    statement.bind(community).run(transaction).await.map(drop)
}

/// Rows of a bid, its owner and its sealed energy.
async fn write_levels(
    transaction: &mut Connection,
    community: &str,
    rows: &str,
    known_at: i64,
) -> Result<()> {
    let statement = over_rows!(
        "INSERT INTO storage_levels (community_id, known_at, bid_id, owner, energy)
         SELECT $1, $3, value ->> 0, value ->> 1, value ->> 2 FROM",
        "WHERE TRUE ON CONFLICT (community_id, bid_id, owner, known_at) DO UPDATE SET energy = excluded.energy"
    );
    statement.bind(community).bind(rows).bind(known_at).run(transaction).await.map(drop)
}

/// A schedule's last levels replace all that was known before its gate, and nothing reported since.
pub(super) async fn carry_levels(
    transaction: &mut Connection,
    community: &str,
    gate: i64,
    clearing: &Clearing,
) -> Result<()> {
    let level = |bid: &crate::clearing::BidResult| {
        Some((bid.id.clone(), bid.owner.clone(), seal(bid.state_of_charge.as_ref()?.last()?)))
    };
    let rows = json(&Vec::from_iter(clearing.bids.iter().filter_map(level)));
    let earlier = over_rows!(
        "DELETE FROM storage_levels WHERE community_id = $1 AND known_at < $3 AND bid_id IN (SELECT value ->> 0 FROM",
        ")"
    );
    earlier.bind(community).bind(&rows).bind(gate).run(transaction).await?;
    write_levels(transaction, community, &rows, gate - 1).await
}

impl Transaction {
    /// Holds the community, so that the bid stays as it is.
    pub async fn held_standing_bid(
        &mut self,
        community: &str,
        id: &str,
    ) -> Result<Option<BidDocument>> {
        hold(&mut self.0, community).await?;
        present_bid(&mut self.0, community, id).await
    }

    /// Holds the community, and refuses an edit of a `market`'s bids, or else of the standing ones, that has
    /// another's id or passes a share.
    pub async fn admit_edit(
        &mut self,
        community: &str,
        market: Option<&str>,
        edit: &Edit,
        most: Quotas,
    ) -> Result<()> {
        self.claim_ids(community, edit).await?;
        self.check_shares(community, market, edit, most).await
    }

    /// Holds the community, and refuses an edit that uses the id of another owner's bid. A member's own id is
    /// its own, so a standing bid that took that id before the member joined makes way.
    async fn claim_ids(&mut self, community: &str, edit: &Edit) -> Result<()> {
        hold(&mut self.0, community).await?;
        let ids = Vec::from_iter(edit.ids());
        let mut holders = holders(&mut self.0, community, &ids).await?;
        let is_reclaimed = |(id, bid): &&(String, Option<Sealed>)| {
            let is_its_own = bid.as_ref().is_some_and(|bid| bid.owner.as_ref() == Some(id));
            is_its_own && holders.get(id).is_some_and(|holder| holder != id)
        };
        let reclaimed = Vec::from_iter(edit.bids.iter().filter(is_reclaimed));
        for (id, _) in &reclaimed {
            if let Some(bid) =
                present_bid(&mut self.0, community, id).await?.filter(|bid| bid.owner() != id)
            {
                move_aside(&mut self.0, community, bid).await?;
            }
        }
        if !reclaimed.is_empty() {
            holders = self::holders(&mut self.0, community, &ids).await?;
        }
        let is_taken = |(id, bid): &&(String, Option<Sealed>)| {
            let owner = bid.as_ref().and_then(|it| it.owner.as_ref());
            holders.get(id).zip(owner).is_some_and(|(holder, owner)| holder != owner)
        };
        let taken =
            Vec::from_iter(edit.bids.iter().filter(is_taken).take(20).map(|it| it.0.clone()));
        if taken.is_empty() { Ok(()) } else { Err(StoreError::Taken(taken)) }
    }

    /// Places bids that have their owners, each in place of any with its id.
    pub async fn place_standing(
        &mut self,
        community: &str,
        edit: &Edit,
        most: Quotas,
    ) -> Result<Placed> {
        self.admit_edit(community, None, edit, most).await?;
        let keys = keys::standing(&mut self.0, [&edit.author.key_hash].into()).await?;
        let key = &keys.values().next().ok_or(StoreError::Revoked)?.id;
        let (now, mut replaced) = (market_time(&mut self.0).await?, 0);
        let rows = edit.bids.iter().filter_map(|(id, bid)| {
            bid.as_ref().map(|it| (id, &it.owner, it.blocks, &it.document))
        });
        for chunk in in_chunks(rows) {
            let end = over_rows!(
                "UPDATE standing_bids SET valid_until = $3 WHERE community_id = $1 AND valid_until IS NULL
                 AND id IN (SELECT value ->> 0 FROM",
                ") RETURNING id"
            );
            replaced += end
                .bind(community)
                .bind(&chunk)
                .bind(now)
                .rows::<(String,)>(&mut self.0)
                .await?
                .len();
            let add = over_rows!(
                "INSERT INTO standing_bids (community_id, valid_from, key_id, id, owner, blocks, document)
                 SELECT $1, $3, $4, value ->> 0, value ->> 1, CAST(value ->> 2 AS BIGINT), value ->> 3 FROM",
                ""
            );
            add.bind(community).bind(&chunk).bind(now).bind(key).run(&mut self.0).await?;
        }
        let all =
            sql("SELECT COUNT(*), CAST(COALESCE(SUM(blocks), 0) AS BIGINT) FROM standing_bids
             WHERE community_id = $1 AND valid_until IS NULL");
        let (bids, blocks) = all.bind(community).row(&mut self.0).await?.unwrap_or_default();
        if let Some((most, things, limit)) =
            most.market.passed_by(Room::default(), Room { bids, blocks })
        {
            return Err(StoreError::MarketFull(most, things, limit));
        }
        Ok(Placed { created: edit.bids.len() - replaced, replaced, ..Placed::default() })
    }
}

impl Store {
    pub async fn holders(
        &self,
        community: &str,
        ids: &[&String],
    ) -> Result<HashMap<String, String>> {
        holders(&mut self.connect().await?, community, ids).await
    }

    /// Those that count at a gate, or else the present ones, by id. Each comes with its key's id.
    pub async fn standing_bids(
        &self,
        community: &str,
        gate: Option<i64>,
    ) -> Result<Vec<(BidDocument, String)>> {
        self.standing_bids_of(community, gate, None).await
    }

    /// The same, of one owner if that is given.
    pub async fn standing_bids_of(
        &self,
        community: &str,
        gate: Option<i64>,
        owner: Option<&str>,
    ) -> Result<Vec<(BidDocument, String)>> {
        let statement = sql("SELECT document, key_id FROM standing_bids
             WHERE community_id = $1 AND valid_from < $2 AND COALESCE(valid_until, $2) >= $2
                 AND ($3 IS NULL OR owner = $3) ORDER BY id");
        let statement = statement.bind(community).bind(gate.unwrap_or(i64::MAX)).bind(owner);
        let rows: Vec<(String, String)> = statement.rows(&mut self.connect().await?).await?;
        aside(move || rows.into_iter().map(|(bid, key)| Ok((open(&bid)?, key))).collect()).await
    }

    pub async fn standing_bid(&self, community: &str, id: &str) -> Result<BidDocument> {
        present_bid(&mut self.connect().await?, community, id)
            .await?
            .ok_or(StoreError::NotFound("bid"))
    }

    pub async fn withdraw_standing(&self, community: &str, bid: &BidDocument) -> Result<()> {
        let mut transaction = self.begin().await?;
        hold(&mut transaction, community).await?;
        sql("UPDATE standing_bids SET valid_until = (SELECT seconds FROM market_time)
             WHERE community_id = $1 AND id = $2 AND owner = $3 AND valid_until IS NULL")
        .bind(community)
        .bind(&bid.id)
        .bind(bid.owner())
        .run(&mut transaction)
        .await?;
        transaction.commit().await
    }

    /// Returns the time of the report.
    pub async fn report_level(
        &self,
        community: &str,
        bid: &BidDocument,
        energy: f64,
    ) -> Result<i64> {
        let mut transaction = self.begin().await?;
        hold(&mut transaction, community).await?;
        let (now, rows) =
            (market_time(&mut transaction).await?, json(&[(&bid.id, bid.owner(), seal(&energy))]));
        write_levels(&mut transaction, community, &rows, now).await?;
        transaction.commit().await.map(|()| now)
    }

    /// By bid and owner, the last that was known before a gate.
    pub(super) async fn levels(
        &self,
        community: &str,
        gate: i64,
    ) -> Result<HashMap<(String, String), f64>> {
        let statement = sql("SELECT bid_id, owner, energy FROM storage_levels
             WHERE community_id = $1 AND known_at < $2 ORDER BY known_at");
        let rows = statement.bind(community).bind(gate).rows(&mut self.connect().await?).await?;
        rows.into_iter()
            .map(|(bid, owner, energy): (_, _, String)| Ok(((bid, owner), open(&energy)?)))
            .collect()
    }
}
