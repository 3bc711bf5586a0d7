//! The steps by which a community's markets open, clear and settle.
//!
//! Each step is one transaction that holds the community and moves a market on from the stage before.
//! A ticket only says where to look, so one that is lost or doubled changes nothing.

use std::collections::HashMap;
use std::time::Duration;

use super::book::Change;
use super::communities::{find, hold};
use super::connection::{Connection, dialects, sql};
use super::due_work::is_due;
use super::envelope::{aside, seal};
use super::history::Action;
use super::markets::rewrite_terms;
use super::queue::{self, Ticket};
use super::subscriptions::{Event, publish_event};
use super::{
    ClearingFailure, Gate, JobError, JobRequest, Result, Store, Transaction, backlog,
    device_states, footprint, gates, standing_bids,
};
use crate::base::Month;
use crate::billing::{Community, Span};
use crate::clearing::Clearing;
use crate::community::planning::CLAIMS_SECONDS;
use crate::community::{Assembly, CycleState, EarlierImports, Entries, Slot, Stage, Step};
use crate::formats::json::name_of;
use crate::formats::meters::Quantity;
use crate::market::Document;
use crate::market::document::{BidDocument, NetworkDocument};
use crate::settlement::Request;

/// The most markets that one transaction opens while catching up.
const MOST_OPENED: usize = 200;

/// A market whose gate has closed, and which one worker holds.
pub(crate) struct Closed {
    pub market: String,
    pub gate: Gate,
    pub slot: Slot,
    pub community_id: String,
    pub community: Community,
    version: u64,
    network_id: Option<String>,
}

/// The bids that a market had of its own, and by id the key that placed each standing one.
pub(crate) struct Origins {
    pub(super) own: HashMap<String, BidDocument>,
    pub(super) keys: HashMap<String, String>,
}

/// In Unix seconds.
pub(super) async fn market_time(connection: &mut Connection) -> Result<i64> {
    let row: Option<(i64,)> = sql("SELECT seconds FROM market_time").row(connection).await?;
    Ok(row.unwrap_or_default().0)
}

/// The network of its markets, and the end and the gate of the last that was opened.
async fn position(
    transaction: &mut Connection,
    id: &str,
) -> Result<(Option<String>, Option<i64>, Option<i64>)> {
    let statement =
        sql("SELECT network_id, opened_until, last_gate FROM communities WHERE id = $1");
    Ok(statement.bind(id).row(transaction).await?.unwrap_or_default())
}

/// Those that are not yet cleared, in order.
async fn bidding(
    transaction: &mut Connection,
    id: &str,
    limit: i64,
) -> Result<Vec<(String, Slot)>> {
    let rows = sql("SELECT market_id, starts, ends, gate_at FROM community_markets
         WHERE community_id = $1 AND stage = 'bidding' ORDER BY starts LIMIT $2");
    let rows = rows.bind(id).bind(limit).rows(transaction).await?;
    Ok(rows.into_iter().map(|(id, start, end, gate)| (id, Slot { start, end, gate })).collect())
}

impl Transaction {
    /// Gives a new version's terms to the markets that are not yet cleared, and opens the first.
    pub(super) async fn follow_version(
        &mut self,
        id: &str,
        before: Option<&Community>,
        community: &Community,
    ) -> Result<()> {
        let (before, now) =
            (before.filter(|it| it.markets.is_some()), market_time(&mut self.0).await?);
        if let Some(timetable) = community.timetable() {
            let (mut network_id, opened_until, _) = position(&mut self.0, id).await?;
            let network = community.market_network();
            if before.is_none_or(|before| before.market_network() != network) {
                let added = self.add_own_network(id, &network).await?;
                sql("UPDATE communities SET network_id = $2 WHERE id = $1")
                    .bind(id)
                    .bind(&added)
                    .run(&mut self.0)
                    .await?;
                network_id = Some(added);
            }
            if before.is_none() {
                let first = timetable.first_open(now, opened_until.unwrap_or(0));
                let restart =
                    sql("UPDATE communities SET opened_until = $2, last_gate = NULL WHERE id = $1");
                restart.bind(id).bind(first.start).run(&mut self.0).await?;
            }
            for (market, slot) in bidding(&mut self.0, id, i64::MAX).await? {
                let terms = Document {
                    network_id: network_id.clone(),
                    ..community.market_terms(Some(slot))
                };
                rewrite_terms(&mut self.0, &market, terms, Vec::new()).await?;
            }
        }
        self.open_markets(id, community, now).await.map(drop)
    }

    /// Returns its id.
    async fn add_own_network(
        &mut self,
        community: &str,
        network: &NetworkDocument,
    ) -> Result<String> {
        let added = self.add_network(network).await?.id;
        let own = sql("UPDATE networks SET community_id = $1 WHERE id = $2");
        own.bind(community).bind(&added).run(&mut self.0).await.map(|_| added.clone())
    }

    /// Opens those whose time has come, and notes when there is more to do. Returns one to clear.
    pub(super) async fn open_markets(
        &mut self,
        id: &str,
        community: &Community,
        now: i64,
    ) -> Result<Option<(String, Slot)>> {
        let (network_id, opened_until, last_gate) = position(&mut self.0, id).await?;
        let (mut first, first_bidding) = bidding(&mut self.0, id, 1).await?.pop().unzip();
        let (mut state, timetable) =
            (CycleState { opened_until, last_gate, first_bidding }, community.timetable());
        let mut opened = 0;
        let to_clear = loop {
            let slot = match state.next_step(timetable.as_ref(), now, opened < MOST_OPENED) {
                Step::Open(slot) => slot,
                Step::Clear(slot) => break Some(slot),
                Step::Wait => break None,
            };
            let terms =
                Document { network_id: network_id.clone(), ..community.market_terms(Some(slot)) };
            let market = self.add_market(terms, Vec::new()).await?.id;
            sql("INSERT INTO community_markets (market_id, community_id, starts, ends, gate_at, local_date, local_gate, stage)
                 VALUES ($1, $2, $3, $4, $5, $6, $7, 'bidding')")
            .bind(&market)
            .bind(id)
            .bind(slot.start)
            .bind(slot.end)
            .bind(slot.gate)
            .bind(&Span::write(slot.start, &community.zone())[..10])
            .bind(&Span::write(slot.gate, &community.zone()))
            .run(&mut self.0)
            .await?;
            (state, opened, first) = (state.opened(slot), opened + 1, first.or(Some(market)));
        };
        sql("UPDATE communities SET opened_until = $2, last_gate = $3, due_at = $4,
                 queued_until = CASE WHEN $4 <= $5 THEN queued_until ELSE 0 END WHERE id = $1")
        .bind(id)
        .bind(state.opened_until)
        .bind(state.last_gate)
        .bind(state.due_at(timetable.as_ref(), now))
        .bind(now)
        .run(&mut self.0)
        .await?;
        Ok(first.zip(to_clear))
    }

    /// Makes the market's bids those that it was cleared with.
    pub(super) async fn record_bids(
        &mut self,
        market: &str,
        origins: &Origins,
        bids: &[BidDocument],
        periods: usize,
    ) -> Result<()> {
        while backlog::write_next(&mut self.0, market).await? {}
        let last = sql("SELECT changes FROM markets WHERE id = $1").bind(market);
        let (mut number,) = last.row::<(i64,)>(&mut self.0).await?.unwrap_or_default();
        let is_sqlite = self.0.is_sqlite();
        let chunks = tokio::task::block_in_place(|| {
            let changed = bids.iter().filter(|bid| origins.own.get(&bid.id) != Some(bid));
            let changed = Vec::from_iter(changed.map(|bid| (bid, Some(seal(bid)))));
            let kept =
                std::collections::HashSet::<&String>::from_iter(bids.iter().map(|bid| &bid.id));
            let left_out = origins.own.values().filter(|bid| !kept.contains(&bid.id));
            let left_out = Vec::from_iter(left_out.map(|bid| (bid, None)));
            let changes = changed.iter().chain(&left_out).map(|(bid, document)| {
                number += 1;
                let (action, key) = match (origins.own.contains_key(&bid.id), document) {
                    (false, _) => (Action::Placed, origins.keys.get(&bid.id).map_or("", |it| it)),
                    (true, Some(_)) => (Action::Replaced, ""),
                    (true, None) => (Action::Withdrawn, ""),
                };
                let (owner, blocks) = (bid.owner(), bid.size(periods) as i64);
                Change {
                    number,
                    key,
                    action,
                    bid: &bid.id,
                    owner,
                    document: document.as_deref(),
                    blocks,
                }
            });
            backlog::Chunks::new(&Vec::from_iter(changes), is_sqlite)
        });
        chunks.write(&mut self.0, market).await?;
        let blocks: usize = bids.iter().map(|bid| bid.size(periods)).sum();
        let counts =
            sql("UPDATE markets SET bid_count = $2, block_count = $3, changes = $4 WHERE id = $1");
        let counts = counts.bind(market).bind(bids.len() as i64).bind(blocks as i64).bind(number);
        counts.run(&mut self.0).await.map(drop)
    }
}

impl Store {
    pub async fn market_time(&self) -> Result<i64> {
        market_time(&mut self.connect().await?).await
    }

    /// Stops the markets' clock at these Unix seconds, or lets it run.
    pub async fn stop_market_clock(&self, time: Option<i64>) -> Result<()> {
        let mut transaction = self.begin().await?;
        sql("DELETE FROM market_clock").run(&mut transaction).await?;
        if let Some(time) = time {
            sql("INSERT INTO market_clock VALUES ($1)").bind(time).run(&mut transaction).await?;
        }
        transaction.commit().await
    }

    /// Queues a ticket for each community that has a market to open or to clear, or a plan to make, and none in hand.
    pub async fn queue_due_communities(&self, lease: Duration) -> Result<()> {
        macro_rules! queued {
            ($id:literal, $table:literal) => {
                dialects(
                    queued!($id, $table, " FOR NO KEY UPDATE SKIP LOCKED"),
                    queued!($id, $table, ""),
                )
                .bind(lease.as_secs())
            };
            ($id:literal, $table:literal, $lock:literal) => {
                concat!(
                    "UPDATE ",
                    $table,
                    " SET queued_until = $1 + (SELECT wall FROM market_time) WHERE ",
                    $id,
                    " IN (SELECT ",
                    $id,
                    " FROM ",
                    $table,
                    " WHERE ",
                    is_due!(),
                    $lock,
                    ") RETURNING ",
                    $id
                )
            };
        }
        let mut transaction = self.begin().await?;
        for (id,) in queued!("id", "communities").rows::<(String,)>(&mut transaction).await? {
            queue::push(&mut transaction, Ticket::Cycle(&id)).await?;
        }
        for (id,) in queued!("community_id", "plans").rows::<(String,)>(&mut transaction).await? {
            queue::push(&mut transaction, Ticket::Plan(&id)).await?;
        }
        transaction.commit().await
    }

    /// Opens what is due, and takes the first market whose gate has closed, unless another worker has it.
    /// Whatever is placed later reads a time after that gate, for it too holds the community.
    pub async fn next_closed(&self, id: &str, lease: Duration) -> Result<Option<Closed>> {
        let mut transaction = self.transaction().await?;
        hold(&mut transaction.0, id).await?;
        let (record, now) =
            (find(&mut transaction.0, id, None).await?, market_time(&mut transaction.0).await?);
        let mut closed = None;
        if let Some((market, slot)) = transaction.open_markets(id, &record.document, now).await?
            && let Some(gate) = gates::close(&mut transaction.0, &market, lease).await?
        {
            let (community, version) = (record.document, record.version);
            let network_id = position(&mut transaction.0, id).await?.0;
            closed = Some(Closed {
                market,
                gate,
                slot,
                community_id: id.into(),
                community,
                version,
                network_id,
            });
        }
        transaction.commit().await.map(|()| closed)
    }

    pub async fn entries(&self, closed: &Closed) -> Result<(Entries, Origins)> {
        let (community, gate) = (&closed.community_id, closed.slot.gate);
        let (own, levels) =
            (self.all_bids(&closed.market).await?, self.levels(community, gate).await?);
        let standing = self.standing_bids(community, Some(gate)).await?;
        let earlier = self.earlier_imports(closed).await?;
        let origins = Origins {
            own: own.iter().map(|bid| (bid.id.clone(), bid.clone())).collect(),
            keys: standing.iter().map(|(bid, key)| (bid.id.clone(), key.clone())).collect(),
        };
        let standing = Vec::from_iter(standing.into_iter().map(|it| it.0));
        let (forecasts, start) = (closed.community.forecasts(), closed.slot.start);
        let mut entries = Entries { standing, own, levels, earlier, ..Entries::default() };
        if forecasts || self.has_devices(community).await? {
            let (record, now) =
                (self.community(community, Some(closed.version)).await?, self.market_time().await?);
            entries.observed = Some(self.observed(&record, now.min(start), start).await?);
        }
        if forecasts && !(entries.standing.is_empty() && entries.own.is_empty()) {
            entries.schedules =
                self.earlier_markets(community, &(gate - CLAIMS_SECONDS..gate)).await?;
        }
        Ok((entries, origins))
    }

    async fn earlier_imports(&self, closed: &Closed) -> Result<EarlierImports> {
        let Closed { community_id: id, community, slot, .. } = closed;
        let zone = community.zone();
        let scheduled = sql("SELECT starts, ends, peak_import FROM community_markets
             WHERE community_id = $1 AND starts >= $2 AND starts < $3 AND peak_import IS NOT NULL");
        let first = Month::at(slot.start, &zone).times(&zone).start;
        let scheduled = scheduled.bind(id).bind(first).bind(slot.start);
        let scheduled: Vec<(i64, i64, f64)> = scheduled.rows(&mut self.connect().await?).await?;
        let scheduled =
            scheduled.into_iter().map(|(start, end, peak)| (start..end, peak)).collect();
        let readings = match community.times_read_for_the_peak(*slot) {
            Some(times) => self.runs_within(id, Quantity::Energy, &times, u64::MAX).await?,
            None => Vec::new(),
        };
        Ok(EarlierImports { scheduled, readings })
    }

    /// Publishes the clearing and queues its settlement, or ends the market. False if the hold has lapsed.
    pub async fn end_clearing(
        &self,
        closed: &Closed,
        entered: Option<(Origins, Assembly)>,
        outcome: Result<(Clearing, Request), Box<ClearingFailure>>,
    ) -> Result<bool> {
        let Closed { market, gate, slot, community_id, .. } = closed;
        let (outcome, sealed) = aside(move || {
            let sealed = outcome.as_ref().ok().map(|it| seal(&it.0));
            Ok((outcome, sealed))
        })
        .await?;
        let mut transaction = self.transaction().await?;
        hold(&mut transaction.0, community_id).await?;
        if !gates::is_held(&mut transaction.0, market, *gate).await? {
            return Ok(false);
        }
        sql("UPDATE community_markets SET changes_at_gate = (SELECT changes FROM markets WHERE id = $1) WHERE market_id = $1")
            .bind(market)
            .run(&mut transaction.0)
            .await?;
        if let Some((origins, Assembly { mut document, warnings, devices, .. })) = entered {
            let bids = std::mem::take(&mut document.bids);
            transaction.record_bids(market, &origins, &bids, document.period_count()).await?;
            // Limits that vary in time give a market a network of its own.
            let network_id =
                match document.network.take().filter(|network| network.periods().is_some()) {
                    Some(network) => {
                        Some(transaction.add_own_network(community_id, &network).await?)
                    }
                    None => closed.network_id.clone(),
                };
            if closed.community.replan_seconds().is_none() && !devices.is_empty() {
                let clearing = outcome.as_ref().ok().map(|(clearing, _)| clearing);
                device_states::follow_schedules(&mut transaction.0, closed, devices, clearing)
                    .await?;
            }
            let terms = Document { network_id, ..document };
            rewrite_terms(&mut transaction.0, market, terms, warnings).await?;
        }
        standing_bids::drop_superseded(&mut transaction.0, community_id).await?;
        let peak =
            outcome.as_ref().ok().and_then(|it| closed.community.scheduled_peak(*slot, &it.0));
        let peak = peak.map(|power| power.to_string());
        let (job, failure) = match outcome {
            Ok((clearing, request)) => {
                let sealed = sealed.unwrap_or_default();
                gates::publish(&mut transaction.0, market, *gate, &sealed).await?;
                // The bids that entered take about as much as their results.
                footprint::count(&mut transaction.0, community_id, 2 * sealed.len()).await?;
                standing_bids::carry_levels(&mut transaction.0, community_id, slot.gate, &clearing)
                    .await?;
                let request = JobRequest::Settlement(request);
                (Some(transaction.add_job(Some(market), &request, None, None).await?.id), None)
            }
            Err(why) => {
                gates::reopen(&mut transaction.0, market, Some(*gate), &why).await?;
                (None, Some(why.failure))
            }
        };
        sql("UPDATE community_markets SET stage = $2, version = $3, settlement_job_id = $4,
                 peak_import = CAST($5 AS DOUBLE PRECISION) WHERE market_id = $1")
        .bind(market)
        .bind(&name_of(&Stage::Clearing.next(job.is_some())))
        .bind(closed.version)
        .bind(job.as_deref())
        .bind(peak.as_deref())
        .run(&mut transaction.0)
        .await?;
        let start = Span::write(slot.start, &closed.community.zone());
        let event = Event::of_market(community_id, market, start, job, failure, false);
        publish_event(&mut transaction.0, event).await?;
        transaction.commit().await.map(|()| true)
    }
}

/// Moves on the market, if any, whose one settlement this transaction has ended.
pub(super) async fn end_settlement(
    transaction: &mut Connection,
    job: &str,
    failure: Option<JobError>,
) -> Result<()> {
    let ended = sql("UPDATE community_markets SET stage = $2, settlement_error = $3
         WHERE settlement_job_id = $1 AND stage = 'settling' RETURNING community_id, market_id");
    let (stage, sealed) =
        (name_of(&Stage::Settling.next(failure.is_none())), failure.as_ref().map(seal));
    let ended = ended.bind(job).bind(&stage).bind(sealed.as_deref());
    let Some((community, market)) = ended.row::<(String, String)>(transaction).await? else {
        return Ok(());
    };
    let start = super::markets::find(transaction, &market).await?.terms.start.unwrap_or_default();
    let event = Event::of_market(&community, &market, start, Some(job.into()), failure, true);
    publish_event(transaction, event).await
}
