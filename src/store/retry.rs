//! Giving a community's market that has failed another try.

use std::collections::{BTreeMap, HashMap};

use super::bids::open_bid;
use super::communities::{find, hold};
use super::connection::sql;
use super::cycle::{Origins, market_time};
use super::markets::{self, rewrite_terms};
use super::statements::final_times;
use super::{Cycle, JobRequest, Result, Store, StoreError, Transaction, erasure, gates};
use crate::billing::{Community, Span};
use crate::community::{Slot, Stage};
use crate::market::Document;

fn too_late(why: &'static str) -> StoreError {
    StoreError::Conflict("too_late", why)
}

impl Store {
    /// Settles it again if it has a clearing. Otherwise it takes bids for `bidding_seconds` at most, and is then cleared.
    pub async fn retry_market(&self, id: &str, bidding_seconds: i64) -> Result<()> {
        const NOT_FAILED: StoreError = StoreError::Conflict(
            "not_failed",
            "only a community's market that has failed can be tried again",
        );
        let community_id = self.market(id).await?.cycle.ok_or(NOT_FAILED)?.community_id;
        let bids = self.all_bids(id).await?;
        let mut transaction = self.transaction().await?;
        hold(&mut transaction.0, &community_id).await?;
        let cycle = markets::find(&mut transaction.0, id).await?.cycle;
        let cycle = cycle.filter(|cycle| cycle.stage == Stage::Failed).ok_or(NOT_FAILED)?;
        let community = find(&mut transaction.0, &community_id, None).await?.document;
        if community.markets.is_none() {
            return Err(StoreError::Conflict("no_markets", "the community holds no `markets`"));
        }
        if cycle.settlement_job_id.is_some() {
            let request = JobRequest::Settlement(community.request_for(&bids));
            transaction.settle_again(id, &cycle, &request).await?;
        } else {
            let slot = transaction.later_gate(&cycle, bidding_seconds).await?;
            let own = bids.into_iter().map(|bid| (bid.id.clone(), bid)).collect();
            transaction
                .restore_bids(id, &Origins { own, keys: HashMap::new() }, &community, slot)
                .await?;
            transaction.open_again(id, &community_id, &community, slot).await?;
        }
        transaction.commit().await
    }
}

impl Transaction {
    async fn settle_again(&mut self, id: &str, cycle: &Cycle, request: &JobRequest) -> Result<()> {
        let Cycle { community_id, slot, .. } = cycle;
        let finals = final_times(&mut self.0, community_id).await?;
        if finals.iter().any(|times| times.contains(&slot.start)) {
            return Err(too_late("its month has a final statement, which was made without it"));
        }
        if erasure::reaches(&mut self.0, community_id, &(slot.start..slot.end)).await? {
            return Err(StoreError::ERASED);
        }
        let job = self.add_job(Some(id), request, None, None).await?.id;
        sql("UPDATE community_markets SET stage = 'settling', settlement_job_id = $2, settlement_error = NULL
             WHERE market_id = $1")
        .bind(id)
        .bind(&job)
        .run(&mut self.0)
        .await
        .map(drop)
    }

    /// Nobody could follow a schedule that came after its start, and the next market's batteries start where it ends.
    async fn later_gate(&mut self, cycle: &Cycle, bidding_seconds: i64) -> Result<Slot> {
        let (now, slot) = (market_time(&mut self.0).await?, cycle.slot);
        if now >= slot.start {
            return Err(too_late(
                "its time has begun, so nobody could follow its schedules: the community's rule shares its periods",
            ));
        }
        let next = sql("SELECT MIN(gate_at) FROM community_markets
             WHERE community_id = $1 AND starts > $2 AND (stage <> 'failed' OR settlement_job_id IS NOT NULL)");
        let next: Option<(Option<i64>,)> =
            next.bind(&cycle.community_id).bind(slot.start).row(&mut self.0).await?;
        let next_gate = next.and_then(|(gate,)| gate).unwrap_or(i64::MAX);
        if now >= next_gate {
            return Err(too_late("the gate of a later market has closed, and its schedules stand"));
        }
        Ok(Slot { gate: (now + bidding_seconds).min(slot.start).min(next_gate - 1), ..slot })
    }

    /// Leaves only the bids that were placed in this market itself, so that the present standing ones enter it.
    async fn restore_bids(
        &mut self,
        id: &str,
        origins: &Origins,
        community: &Community,
        slot: Slot,
    ) -> Result<()> {
        let last = sql("SELECT changes_at_gate FROM community_markets WHERE market_id = $1");
        let Some((Some::<i64>(last),)) = last.bind(id).row(&mut self.0).await? else {
            return Err(too_late(
                "it failed under an earlier version, which kept too little of it",
            ));
        };
        let changes = sql("SELECT bid_id, owner, document FROM bid_changes
             WHERE market_id = $1 AND number <= $2 ORDER BY number");
        let changes: Vec<(String, String, Option<String>)> =
            changes.bind(id).bind(last).rows(&mut self.0).await?;
        let latest =
            BTreeMap::from_iter(changes.iter().map(|(bid, owner, text)| (bid, (owner, text))));
        let placed =
            latest.into_values().filter_map(|(owner, text)| Some(open_bid(text.as_ref()?, owner)));
        let placed = placed.collect::<Result<Vec<_>>>()?;
        let periods = community.market_terms(Some(slot)).period_count();
        self.record_bids(id, origins, &placed, periods).await
    }

    async fn open_again(
        &mut self,
        id: &str,
        community_id: &str,
        community: &Community,
        slot: Slot,
    ) -> Result<()> {
        let now = market_time(&mut self.0).await?;
        // Times are whole seconds, and what was placed in this one came before a gate that closes now.
        for statement in [
            "UPDATE standing_bids SET valid_from = $2 - 1 WHERE community_id = $1 AND valid_from = $2",
            "UPDATE standing_bids SET valid_until = $2 - 1 WHERE community_id = $1 AND valid_until = $2",
        ] {
            sql(statement).bind(community_id).bind(now).run(&mut self.0).await?;
        }
        sql("UPDATE community_markets SET stage = 'bidding', gate_at = $2, local_gate = $3 WHERE market_id = $1")
            .bind(id)
            .bind(slot.gate)
            .bind(&Span::write(slot.gate, &community.zone()))
            .run(&mut self.0)
            .await?;
        gates::forget_tries(&mut self.0, id).await?;
        let network = sql("SELECT network_id FROM communities WHERE id = $1").bind(community_id);
        let (network_id,) = network.row(&mut self.0).await?.unwrap_or_default();
        let terms = Document { network_id, ..community.market_terms(Some(slot)) };
        rewrite_terms(&mut self.0, id, terms, Vec::new()).await?;
        self.open_markets(community_id, community, now).await.map(drop)
    }
}
