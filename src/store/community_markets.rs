//! Reading a community's markets by their times.

use std::ops::Range;

use super::connection::{Connection, sql};
use super::envelope::{aside, open, open_any};
use super::{JobError, Result, Store};
use crate::billing::{MarketCounts, SettledMarket};
use crate::clearing::Clearing;
use crate::community::planning::EarlierMarket;
use crate::community::{Slot, Stage};
use crate::settlement::Settlement;

/// Two days of the shortest markets that are usual.
const MOST_EARLIER: usize = 200;

/// The fields that only a community's market has.
#[derive(Debug, Clone)]
pub(crate) struct Cycle {
    pub community_id: String,
    pub slot: Slot,
    /// RFC 3339.
    pub gate: String,
    pub stage: Stage,
    pub settlement_job_id: Option<String>,
    pub settlement_error: Option<JobError>,
}

/// A community's market that has a clearing.
pub(crate) struct ClearedMarket {
    pub id: String,
    pub slot: Slot,
    /// Of the community, when it was cleared.
    pub version: u64,
    pub is_settled: bool,
}

/// Of those that start within these times. Any that is still to be opened counts as one pending.
pub(super) async fn count(
    connection: &mut Connection,
    id: &str,
    times: &Range<i64>,
) -> Result<Option<MarketCounts>> {
    let statement = sql("SELECT stage, COUNT(*) FROM community_markets
         WHERE community_id = $1 AND starts >= $2 AND starts < $3 GROUP BY stage
         UNION ALL SELECT 'deleted', COUNT(*) FROM deleted_markets
             WHERE community_id = $1 AND starts >= $2 AND starts < $3 HAVING COUNT(*) > 0
         UNION ALL SELECT 'bidding', 1 FROM communities WHERE id = $1 AND due_at IS NOT NULL AND opened_until < $3");
    let rows: Vec<(String, i64)> =
        statement.bind(id).bind(times.start).bind(times.end).rows(connection).await?;
    let of = |stages: &[&str]| {
        rows.iter().filter(|it| stages.contains(&&*it.0)).map(|it| it.1 as u64).sum()
    };
    let (settled, failed, pending) =
        (of(&["settled"]), of(&["failed"]), of(&["bidding", "settling"]));
    let deleted = Some(of(&["deleted"])).filter(|&count| count > 0);
    Ok((!rows.is_empty()).then_some(MarketCounts { settled, failed, pending, deleted }))
}

impl Store {
    /// Those that reach into these times, in order.
    pub async fn cleared_markets(
        &self,
        community: &str,
        times: &Range<i64>,
    ) -> Result<Vec<ClearedMarket>> {
        // No market is longer than a day of 26 hours.
        let statement =
            sql("SELECT market_id, starts, ends, gate_at, version, stage FROM community_markets
             WHERE community_id = $1 AND starts > $2 - 93600 AND ends > $2 AND starts < $3
                 AND settlement_job_id IS NOT NULL ORDER BY starts");
        let statement = statement.bind(community).bind(times.start).bind(times.end);
        let read =
            |(id, start, end, gate, version, stage): (_, _, _, _, i64, String)| ClearedMarket {
                id,
                slot: Slot { start, end, gate },
                version: version as u64,
                is_settled: stage == "settled",
            };
        Ok(statement.rows(&mut self.connect().await?).await?.into_iter().map(read).collect())
    }

    /// The schedules of the last `MOST_EARLIER` that reach into these times, in order.
    pub(super) async fn earlier_markets(
        &self,
        community: &str,
        times: &Range<i64>,
    ) -> Result<Vec<EarlierMarket>> {
        let (all, mut markets) = (self.cleared_markets(community, times).await?, Vec::new());
        for ClearedMarket { id, slot, .. } in &all[all.len().saturating_sub(MOST_EARLIER)..] {
            let clearing = self.results(id).await?;
            markets.extend(
                clearing.map(|(clearing, _)| EarlierMarket { slot: *slot, bids: clearing.bids }),
            );
        }
        Ok(markets)
    }

    /// Its clearing, and the settlement that counts if that has ended. None if it has been deleted.
    pub async fn results(&self, market: &str) -> Result<Option<(Clearing, Option<Settlement>)>> {
        let statement = sql(
            "SELECT clearing, result FROM community_markets c JOIN markets m ON m.id = c.market_id
             JOIN job_records j ON j.id = settlement_job_id WHERE c.market_id = $1",
        );
        let row: Option<(String, _)> =
            statement.bind(market).row(&mut self.connect().await?).await?;
        aside(move || {
            row.map(|(clearing, result)| Ok((open(&clearing)?, open_any(result)?))).transpose()
        })
        .await
    }

    /// Read again if one is settled meanwhile, so that the two agree.
    pub(super) async fn settled_markets(
        &self,
        community: &str,
        times: &Range<i64>,
    ) -> Result<(Vec<SettledMarket>, Option<MarketCounts>)> {
        loop {
            let (counts, mut markets) =
                (count(&mut self.connect().await?, community, times).await?, Vec::new());
            for market in
                self.cleared_markets(community, times).await?.iter().filter(|it| it.is_settled)
            {
                if let Some((clearing, Some(settlement))) = self.results(&market.id).await? {
                    let reserves = match clearing.reserves.is_empty() {
                        true => Vec::new(),
                        false => self.market(&market.id).await?.terms.reserves.unwrap_or_default(),
                    };
                    let mut settled =
                        SettledMarket::of(market.slot, &reserves, clearing, settlement);
                    if settled.sells_reserves {
                        let then = self.community(community, Some(market.version)).await?;
                        settled.note_reserve_limits(&then.document);
                    }
                    markets.push(settled);
                }
            }
            if count(&mut self.connect().await?, community, times).await? == counts {
                return Ok((markets, counts));
            }
        }
    }
}
