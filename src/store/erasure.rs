//! Erasing a member who has left. Its sums of money and energy stay under an alias, so totals hold.
//!
//! The steps are short transactions that can be repeated. The member leaves the community's document
//! last, so an erasure that was cut off can be asked for again.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use serde_json::Value;

use super::communities::{find, hold};
use super::connection::{Connection, sql};
use super::envelope::{open, seal};
use super::markets::StoredTerms;
use super::personal::Erasure;
use super::{
    ClearingFailure, CommunityRecord, JobError, Result, Store, StoreError, Transaction, cycle,
    devices, jobs, now, unbilled,
};
use crate::base::Month;
use crate::billing::{Community, MemberBill, Statement};
use crate::clearing::Clearing;
use crate::community::planning::Plan;
use crate::formats::meters::Run;
use crate::settlement::{Progress, Request, Settlement};

/// Rewrites the document in a column of each row that a condition picks, with `$1` and up bound to the keys.
macro_rules! rewrite {
    ($connection:expr, $erasure:expr, $kind:ty, $table:literal . $column:literal where $condition:literal, $($key:expr),+) => {{
        let read = sql(concat!("SELECT ", $column, " FROM ", $table, " WHERE ", $condition));
        if let Some((Some(text),)) = read$(.bind($key))+.row::<(Option<String>,)>($connection).await? {
            let erased = $erasure.applied::<$kind>(text).await?;
            // The document is always the fifth parameter.
            let mut write = sql(concat!("UPDATE ", $table, " SET ", $column, " = $5 WHERE ", $condition))$(.bind($key))+;
            for _ in [$(stringify!($key)),+].len()..4 {
                write = write.bind("");
            }
            write.bind(&erased).run($connection).await?;
        }
    }};
}

/// Whether a member who was one within these times has been erased.
pub(super) async fn reaches(
    connection: &mut Connection,
    community: &str,
    times: &Range<i64>,
) -> Result<bool> {
    let statement = sql(
        "SELECT alias FROM erasures WHERE community_id = $1 AND ends > $2 AND starts < $3 LIMIT 1",
    );
    let found = statement
        .bind(community)
        .bind(times.start)
        .bind(times.end)
        .row::<(String,)>(connection)
        .await?;
    Ok(found.is_some())
}

impl Store {
    /// Returns its alias. Only `with_unbilled` gives up months of its that are not final.
    pub async fn erase_member(
        &self,
        community: &str,
        owner: &str,
        with_unbilled: bool,
    ) -> Result<String> {
        let (erasure, in_markets) = self.begin_erasure(community, owner, with_unbilled).await?;
        let markets = sql("SELECT market_id FROM community_markets c WHERE community_id = $1
             AND EXISTS (SELECT 1 FROM bid_changes WHERE market_id = c.market_id AND owner = $2)
             OR community_id = $1 AND ends > $3 AND starts < $4");
        let markets =
            markets.bind(community).bind(owner).bind(in_markets.start).bind(in_markets.end);
        let markets: Vec<(String,)> = markets.rows(&mut self.connect().await?).await?;
        for (market,) in markets {
            self.catch_up(&market).await?;
            let mut transaction = self.begin_erasing(community).await?;
            erasure.in_market(&mut transaction, &market).await?;
            transaction.commit().await?;
        }
        let (drafts, mut done) =
            (ended_drafts(&mut self.connect().await?, community).await?, HashSet::new());
        for job in drafts {
            let mut transaction = self.begin_erasing(community).await?;
            erasure.in_draft(&mut transaction, &job).await?;
            transaction.commit().await?;
            done.insert(job);
        }
        let mut transaction = self.begin_erasing(community).await?;
        cancel_drafts(&mut transaction, community).await?;
        for job in ended_drafts(&mut transaction, community).await? {
            if !done.contains(&job) {
                erasure.in_draft(&mut transaction, &job).await?;
            }
        }
        erasure.in_statements(&mut transaction).await?;
        erasure.in_deliveries(&mut transaction).await?;
        erasure.in_documents_and_readings(&mut transaction).await?;
        transaction.commit().await?;
        self.overwrite_free_pages().await.map(|()| erasure.alias)
    }

    async fn begin_erasing(&self, community: &str) -> Result<Connection> {
        let mut transaction = self.begin().await?;
        hold(&mut transaction, community).await.map(|()| transaction)
    }

    /// Also returns the times of the markets that may name it.
    async fn begin_erasure(
        &self,
        community: &str,
        owner: &str,
        with_unbilled: bool,
    ) -> Result<(Erasure, Range<i64>)> {
        let mut transaction = self.begin_erasing(community).await?;
        let (record, time) = (
            find(&mut transaction, community, None).await?,
            cycle::market_time(&mut transaction).await?,
        );
        let meters = meters_ever_of(&mut transaction, &record, owner).await?;
        let listed = record
            .document
            .members_by_id()
            .remove(owner)
            .map(|it| it.times(&record.document.zone()));
        let times = match &listed {
            Some(times) => times.clone(),
            None => times_billed(&mut transaction, &record, owner, &meters).await?,
        };
        let in_markets = listed.clone().unwrap_or(i64::MIN..time);
        if in_markets.end > time {
            return Err(StoreError::Conflict(
                "still_a_member",
                "it has not left: give it a `left` date, and erase it on or after that day",
            ));
        }
        let begun = sql("SELECT alias FROM erasures WHERE community_id = $1 AND owner = $2");
        let begun = begun.bind(community).bind(owner).row(&mut transaction).await?;
        if begun.is_none() && !with_unbilled && listed.is_some() {
            let months = unbilled::months(&mut transaction, &record, &times).await?;
            if !months.is_empty() {
                return Err(StoreError::NotBilled(months));
            }
        }
        let busy = sql("SELECT id FROM job_records j WHERE community_id = $1 AND status IN ('queued', 'running')
                 AND NOT EXISTS (SELECT 1 FROM community_markets c WHERE c.market_id = j.market_id AND starts >= $2)
             UNION ALL SELECT market_id FROM community_markets WHERE community_id = $1 AND stage = 'bidding' AND starts < $2");
        if busy
            .bind(community)
            .bind(in_markets.end)
            .row::<(String,)>(&mut transaction)
            .await?
            .is_some()
        {
            return Err(StoreError::Conflict(
                "in_use",
                "a draft or a market that it is in has not ended",
            ));
        }
        let (alias,) = begun.unwrap_or_else(|| (format!("erased-{:08x}", rand::random::<u32>()),));
        for statement in [
            "INSERT INTO erasures (community_id, owner, alias, starts, ends) VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
            "UPDATE access_keys SET owner = $3, revoked_at = COALESCE(revoked_at, $6)
             WHERE community_id = $1 AND owner = $2 AND role = 'member'",
            "DELETE FROM invitations WHERE community_id = $1 AND owner = $2 AND role = 'member'",
            "DELETE FROM standing_bids WHERE community_id = $1 AND owner = $2",
            "DELETE FROM storage_levels WHERE community_id = $1 AND owner = $2",
        ] {
            let statement = sql(statement).bind(community).bind(owner).bind(&alias);
            statement.bind(times.start).bind(times.end).bind(&now()).run(&mut transaction).await?;
        }
        transaction.commit().await?;
        Ok((
            Erasure { community: community.into(), owner: owner.into(), alias, times, meters },
            in_markets,
        ))
    }
}

impl Transaction {
    /// Holds the community. A month that an erased member was in cannot be billed again, for its readings are gone.
    pub async fn refuse_if_erased(&mut self, community: &str, times: &Range<i64>) -> Result<()> {
        hold(&mut self.0, community).await?;
        if reaches(&mut self.0, community, times).await? { Err(StoreError::ERASED) } else { Ok(()) }
    }
}

/// Its meters in every version, and those of its devices. A meter that no version gives to a member stands for itself.
async fn meters_ever_of(
    transaction: &mut Connection,
    record: &CommunityRecord,
    owner: &str,
) -> Result<HashSet<String>> {
    let (mut meters, owners) = (HashSet::new(), [owner.to_owned()]);
    for version in 1..=record.version {
        let document = find(transaction, &record.id, Some(version)).await?.document;
        meters.extend(document.meters_of(&owners).into_keys());
    }
    let logs = devices::logs(transaction, &record.id, i64::MIN).await?;
    let described = logs.iter().filter(|log| log.owner == owner).flat_map(|log| &log.versions);
    meters.extend(described.filter_map(|(_, device)| device.meter.clone()));
    if meters.is_empty() && record.document.meters().is_some_and(|known| !known.contains(owner)) {
        let read = sql(
            "SELECT meter FROM meter_intervals WHERE community_id = $1 AND quantity = 'energy' AND meter = $2",
        );
        meters.extend(
            read.bind(&record.id).bind(owner).row(transaction).await?.map(|(meter,)| meter),
        );
    }
    Ok(meters)
}

/// For one who was dropped from the document: the months of its final bills, for no draft has it any more.
async fn times_billed(
    transaction: &mut Connection,
    record: &CommunityRecord,
    owner: &str,
    meters: &HashSet<String>,
) -> Result<Range<i64>> {
    if meters.is_empty() || record.document.members.is_none() {
        return Err(StoreError::NotFound("member"));
    }
    let billed = sql(
        "SELECT month FROM statement_payments JOIN statements USING (community_id, month, revision)
         WHERE community_id = $1 AND owner = $2 AND number IS NOT NULL",
    );
    let billed: Vec<(String,)> = billed.bind(&record.id).bind(owner).rows(transaction).await?;
    let months =
        BTreeSet::<Month>::from_iter(billed.iter().filter_map(|(month,)| month.parse().ok()));
    let (ends, zone) = (months.first().zip(months.last()), record.document.zone());
    Ok(ends.map_or(0..0, |(first, last)| first.times(&zone).start..last.times(&zone).end))
}

async fn ended_drafts(connection: &mut Connection, community: &str) -> Result<Vec<String>> {
    let ended = sql(
        "SELECT id FROM job_records WHERE community_id = $1 AND market_id IS NULL AND finished_at IS NOT NULL",
    );
    Ok(ended.bind(community).rows(connection).await?.into_iter().map(|(id,)| id).collect())
}

/// One that was asked for since the erasure began may have loaded the member's readings.
async fn cancel_drafts(transaction: &mut Connection, community: &str) -> Result<()> {
    let cancel = sql("UPDATE job_records SET status = 'cancelled', finished_at = $2
         WHERE community_id = $1 AND market_id IS NULL AND status IN ('queued', 'running') RETURNING id, webhook_url, community_id");
    for ended in cancel.bind(community).bind(&now()).rows(transaction).await? {
        jobs::pass_on_end(transaction, Some(ended), None).await?;
    }
    Ok(())
}

impl Erasure {
    async fn in_market(&self, transaction: &mut Connection, market: &str) -> Result<()> {
        rewrite!(transaction, self, StoredTerms, "markets"."terms" where "id = $1", market);
        rewrite!(transaction, self, Clearing, "markets"."clearing" where "id = $1", market);
        rewrite!(transaction, self, ClearingFailure, "markets"."clearing_failure" where "id = $1", market);
        rewrite!(transaction, self, JobError, "community_markets"."settlement_error" where "market_id = $1", market);
        let jobs = sql("SELECT id FROM job_records WHERE market_id = $1").bind(market);
        for (job,) in jobs.rows::<(String,)>(transaction).await? {
            rewrite!(transaction, self, Request, "job_records"."request" where "id = $1", &job);
            rewrite!(transaction, self, Progress, "job_records"."progress" where "id = $1", &job);
            rewrite!(transaction, self, Settlement, "job_records"."result" where "id = $1", &job);
            rewrite!(transaction, self, JobError, "job_records"."error" where "id = $1", &job);
        }
        for statement in [
            "DELETE FROM bids WHERE owner = $2 AND market_id = $1",
            "DELETE FROM bid_changes WHERE market_id = $1 AND owner = $2",
        ] {
            sql(statement).bind(market).bind(&self.owner).run(transaction).await?;
        }
        Ok(())
    }

    async fn in_draft(&self, transaction: &mut Connection, job: &str) -> Result<()> {
        rewrite!(transaction, self, Statement, "job_records"."result" where "id = $1", job);
        rewrite!(transaction, self, JobError, "job_records"."error" where "id = $1", job);
        Ok(())
    }

    /// An event about the member is not sent, and any other goes without its cause.
    async fn in_deliveries(&self, transaction: &mut Connection) -> Result<()> {
        let pending = sql(
            "SELECT d.id, document FROM deliveries d JOIN subscriptions s ON s.id = subscription_id WHERE community_id = $1",
        );
        for (id, document) in
            pending.bind(&self.community).rows::<(String, String)>(transaction).await?
        {
            let mut body: Value = open(&document)?;
            let error = body.pointer_mut("/data/error").and_then(Value::as_object_mut);
            if error.and_then(|error| error.remove("detail")).is_some() {
                sql("UPDATE deliveries SET document = $2 WHERE id = $1")
                    .bind(&id)
                    .bind(&seal(&body))
                    .run(transaction)
                    .await?;
            } else if body["data"]["member"] == self.owner {
                sql("DELETE FROM deliveries WHERE id = $1").bind(&id).run(transaction).await?;
            }
        }
        Ok(())
    }

    async fn in_statements(&self, transaction: &mut Connection) -> Result<()> {
        let Self { community, owner, alias, .. } = self;
        // Its meters may be in the checks of months that it had no part in.
        let revisions = sql("SELECT month, revision FROM statements WHERE community_id = $1");
        for (month, revision) in
            revisions.bind(community).rows::<(String, i64)>(transaction).await?
        {
            rewrite!(transaction, self, Statement, "statements"."document"
                where "community_id = $1 AND month = $2 AND revision = $3", community, &month, revision);
            rewrite!(transaction, self, MemberBill, "statement_payments"."document"
                where "community_id = $1 AND month = $2 AND revision = $3 AND owner = $4", community, &month, revision, owner);
        }
        let renamed =
            sql("UPDATE statement_payments SET owner = $3 WHERE community_id = $1 AND owner = $2");
        renamed.bind(community).bind(owner).bind(alias).run(transaction).await.map(drop)
    }

    async fn in_documents_and_readings(&self, transaction: &mut Connection) -> Result<()> {
        let Self { community, owner, meters, .. } = self;
        for version in 1..=find(transaction, community, None).await?.version {
            rewrite!(transaction, self, Community, "community_versions"."document"
                where "community_id = $1 AND version = $2", community, version);
        }
        rewrite!(transaction, self, Plan, "plans"."document" where "community_id = $1", community);
        rewrite!(transaction, self, JobError, "plans"."failure" where "community_id = $1", community);
        let others = devices::find_with_devices(transaction, community).await?.document;
        let others = others.meters().unwrap_or_default();
        for meter in meters {
            let times =
                if others.contains(&**meter) { self.times.clone() } else { i64::MIN..i64::MAX };
            let of_meter = |statement| {
                sql(statement).bind(community).bind(meter).bind(times.start).bind(times.end)
            };
            let within = "DELETE FROM meter_runs WHERE community_id = $1 AND meter = $2 AND quantity = 'energy' AND starts >= $3 AND ends <= $4";
            of_meter(within).run(transaction).await?;
            let across = "SELECT upload, position FROM meter_runs
                 WHERE community_id = $1 AND meter = $2 AND quantity = 'energy' AND ends > $3 AND starts < $4";
            for (upload, position) in of_meter(across).rows::<(i64, i64)>(transaction).await? {
                rewrite!(transaction, self, Run, "meter_runs"."document"
                    where "community_id = $1 AND upload = $2 AND position = $3", community, upload, position);
            }
            let unused = "DELETE FROM meter_intervals WHERE community_id = $1 AND meter = $2
                 AND NOT EXISTS (SELECT 1 FROM meter_runs WHERE community_id = $1 AND meter = $2)";
            of_meter(unused).run(transaction).await?;
        }
        for statement in [
            "DELETE FROM devices WHERE community_id = $1 AND owner = $2",
            "DELETE FROM telemetry WHERE community_id = $1 AND owner = $2",
            "DELETE FROM latest_telemetry WHERE community_id = $1 AND owner = $2",
            "DELETE FROM device_days WHERE community_id = $1 AND owner = $2",
            "DELETE FROM device_states WHERE community_id = $1 AND owner = $2",
            "DELETE FROM community_members WHERE community_id = $1 AND owner = $2",
            "UPDATE erasures SET owner = NULL WHERE community_id = $1 AND owner = $2",
        ] {
            sql(statement).bind(community).bind(owner).run(transaction).await?;
        }
        Ok(())
    }
}
