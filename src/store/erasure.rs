//! Erasing a member who has left. Its sums of money and energy stay under an alias, so totals hold.
//!
//! The steps are short transactions that can be repeated. The member leaves the community's document
//! last, so an erasure that was cut off can be asked for again.

use std::collections::HashSet;
use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::communities::{find, hold};
use super::connection::{Connection, dialects, sql};
use super::envelope::{aside, open, seal};
use super::markets::StoredTerms;
use super::{ClearingFailure, JobError, Result, Store, StoreError, cycle, devices, now, unbilled};
use crate::base::Warning;
use crate::billing::{Community, MemberBill, Statement};
use crate::clearing::Clearing;
use crate::community::planning::Plan;
use crate::formats::meters::Run;
use crate::settlement::{Progress, Request, Settlement};

#[derive(Clone)]
struct Erasure {
    community: String,
    owner: String,
    alias: String,
    times: Range<i64>,
}

/// A stored document that may hold something of a member.
trait Personal: Serialize + DeserializeOwned + 'static {
    fn erase(&mut self, erasure: &Erasure);
}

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

impl Erasure {
    async fn applied<T: Personal>(&self, text: String) -> Result<String> {
        let erasure = self.clone();
        aside(move || {
            let mut document: T = open(&text)?;
            document.erase(&erasure);
            Ok(seal(&document))
        })
        .await
    }

    fn rename(&self, owner: &mut String) {
        if *owner == self.owner {
            owner.clone_from(&self.alias);
        }
    }
}

impl Personal for Vec<Warning> {
    fn erase(&mut self, erasure: &Erasure) {
        *self = self.drain(..).filter_map(|it| it.among(|owner| owner != erasure.owner)).collect();
    }
}

impl Personal for StoredTerms {
    fn erase(&mut self, erasure: &Erasure) {
        self.warnings.erase(erasure);
    }
}

impl Personal for Plan {
    fn erase(&mut self, erasure: &Erasure) {
        self.warnings.erase(erasure);
    }
}

impl Personal for Clearing {
    fn erase(&mut self, erasure: &Erasure) {
        self.bids.retain(|bid| bid.owner != erasure.owner);
        self.warnings.erase(erasure);
    }
}

impl Personal for Settlement {
    fn erase(&mut self, erasure: &Erasure) {
        self.payments.iter_mut().for_each(|it| erasure.rename(&mut it.owner));
        self.stability.iter_mut().flat_map(|it| &mut it.owners).for_each(|it| erasure.rename(it));
        self.warnings.erase(erasure);
    }
}

impl Personal for Progress {
    fn erase(&mut self, erasure: &Erasure) {
        self.payments.iter_mut().for_each(|it| erasure.rename(&mut it.owner));
    }
}

impl Personal for Request {
    fn erase(&mut self, erasure: &Erasure) {
        self.access_shares.remove(&erasure.owner);
    }
}

/// Its text may name the member, its meters or its bids.
impl Personal for JobError {
    fn erase(&mut self, _: &Erasure) {
        self.detail = Some("the cause was removed when a member was erased".into());
    }
}

impl Personal for ClearingFailure {
    fn erase(&mut self, erasure: &Erasure) {
        self.failure.erase(erasure);
        self.infeasibility = None;
    }
}

impl Personal for MemberBill {
    fn erase(&mut self, erasure: &Erasure) {
        if self.owner == erasure.owner {
            (self.name, self.meters, self.by_day) = Default::default();
            erasure.rename(&mut self.owner);
        }
    }
}

impl Personal for Statement {
    fn erase(&mut self, erasure: &Erasure) {
        self.payments.iter_mut().for_each(|bill| bill.erase(erasure));
        self.checks.retain(|check| check.owner.as_ref() != Some(&erasure.owner));
    }
}

impl Personal for Community {
    fn erase(&mut self, erasure: &Erasure) {
        let (meters, mut layouts) =
            (self.meters_of(std::slice::from_ref(&erasure.owner)), self.layouts.take());
        for layout in layouts.iter_mut().flat_map(|layouts| layouts.values_mut()) {
            layout
                .values
                .retain(|values| values.meter.as_ref().is_none_or(|it| !meters.contains_key(it)));
        }
        self.retain(|owner| owner != erasure.owner);
        self.layouts = layouts;
    }
}

/// For a meter that another member has at other times.
impl Personal for Run {
    fn erase(&mut self, erasure: &Erasure) {
        self.blank(&erasure.times);
    }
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
        let erasure = self.begin_erasure(community, owner, with_unbilled).await?;
        let markets = sql("SELECT market_id FROM community_markets c WHERE community_id = $1
             AND EXISTS (SELECT 1 FROM bid_changes WHERE market_id = c.market_id AND owner = $2)
             OR community_id = $1 AND ends > $3 AND starts < $4");
        let markets =
            markets.bind(community).bind(owner).bind(erasure.times.start).bind(erasure.times.end);
        let markets: Vec<(String,)> = markets.rows(&mut self.connect().await?).await?;
        for (market,) in markets {
            self.catch_up(&market).await?;
            let mut transaction = self.begin_erasing(community).await?;
            erasure.in_market(&mut transaction, &market).await?;
            transaction.commit().await?;
        }
        let jobs = sql("SELECT id FROM job_records WHERE community_id = $1 AND market_id IS NULL");
        let jobs: Vec<(String,)> = jobs.bind(community).rows(&mut self.connect().await?).await?;
        for (job,) in jobs {
            let mut transaction = self.begin_erasing(community).await?;
            rewrite!(&mut transaction, erasure, Statement, "job_records"."result" where "id = $1", &job);
            rewrite!(&mut transaction, erasure, JobError, "job_records"."error" where "id = $1", &job);
            transaction.commit().await?;
        }
        let mut transaction = self.begin_erasing(community).await?;
        erasure.in_statements(&mut transaction).await?;
        erasure.in_documents_and_readings(&mut transaction).await?;
        transaction.commit().await.map(|()| erasure.alias)
    }

    /// SQLite then overwrites the pages that it frees.
    async fn begin_erasing(&self, community: &str) -> Result<Connection> {
        let mut transaction = self.begin().await?;
        dialects("SELECT 1", "PRAGMA secure_delete = ON").run(&mut transaction).await?;
        hold(&mut transaction, community).await.map(|()| transaction)
    }

    async fn begin_erasure(
        &self,
        community: &str,
        owner: &str,
        with_unbilled: bool,
    ) -> Result<Erasure> {
        let mut transaction = self.begin_erasing(community).await?;
        let record = find(&mut transaction, community, None).await?;
        let member =
            record.document.members_by_id().remove(owner).ok_or(StoreError::NotFound("member"))?;
        let times = member.times(&record.document.zone());
        if times.end > cycle::market_time(&mut transaction).await? {
            return Err(StoreError::Conflict(
                "still_a_member",
                "it has not left: give it a `left` date, and erase it on or after that day",
            ));
        }
        let begun = sql("SELECT alias FROM erasures WHERE community_id = $1 AND owner = $2");
        let begun = begun.bind(community).bind(owner).row(&mut transaction).await?;
        if begun.is_none() && !with_unbilled {
            let months = unbilled::months(&mut transaction, &record, &times).await?;
            if !months.is_empty() {
                return Err(StoreError::NotBilled(months));
            }
        }
        let busy = sql("SELECT id FROM job_records j WHERE community_id = $1 AND status IN ('queued', 'running')
                 AND NOT EXISTS (SELECT 1 FROM community_markets c WHERE c.market_id = j.market_id AND starts >= $2)
             UNION ALL SELECT market_id FROM community_markets WHERE community_id = $1 AND stage = 'bidding' AND starts < $2");
        if busy.bind(community).bind(times.end).row::<(String,)>(&mut transaction).await?.is_some()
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
        Ok(Erasure { community: community.into(), owner: owner.into(), alias, times })
    }

    /// A month that an erased member was in cannot be billed again, for its readings are gone.
    pub async fn has_erasure(&self, community: &str, times: &Range<i64>) -> Result<bool> {
        reaches(&mut self.connect().await?, community, times).await
    }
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

    async fn in_statements(&self, transaction: &mut Connection) -> Result<()> {
        let Self { community, owner, alias, .. } = self;
        let revisions = sql(
            "SELECT month, revision FROM statement_payments WHERE community_id = $1 AND owner = $2",
        );
        for (month, revision) in
            revisions.bind(community).bind(owner).rows::<(String, i64)>(transaction).await?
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
        let Self { community, owner, .. } = self;
        let (last, mut meters) =
            (find(transaction, community, None).await?.version, HashSet::new());
        for version in 1..=last {
            let document = find(transaction, community, Some(version)).await?.document;
            meters.extend(document.meters_of(std::slice::from_ref(owner)).into_keys());
            rewrite!(transaction, self, Community, "community_versions"."document"
                where "community_id = $1 AND version = $2", community, version);
        }
        let logs = devices::logs(transaction, community, i64::MIN).await?;
        let described = logs.iter().filter(|log| log.owner == *owner).flat_map(|log| &log.versions);
        meters.extend(described.filter_map(|(_, device)| device.meter.clone()));
        rewrite!(transaction, self, Plan, "plans"."document" where "community_id = $1", community);
        rewrite!(transaction, self, JobError, "plans"."failure" where "community_id = $1", community);
        let others = devices::find_with_devices(transaction, community).await?.document;
        let others = others.meters().unwrap_or_default();
        for meter in &meters {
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
