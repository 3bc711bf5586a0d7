//! Deleting what is older than the retention. A community's month goes whole, or stays whole.

use std::ops::Range;

use super::communities::{find, hold};
use super::connection::{Connection, sql};
use super::envelope::{open, seal};
use super::removal::remove_market;
use super::statements::final_times;
use super::{Result, Store, StoreError, written};
use crate::base::Month;
use crate::base::time::DAY;
use crate::formats::meters::Run;

impl Store {
    /// Deletes what ended more than `days` ago, by the rules for deleting each.
    pub async fn apply_retention(&self, days: u32) -> Result<()> {
        let oldest = (self.market_time().await? - DAY * i64::from(days)).max(0);
        let as_text = written(jiff::Timestamp::from_second(oldest).unwrap_or_default());
        let ids = async |statement| {
            sql(statement).bind(&as_text).rows::<(String,)>(&mut self.connect().await?).await
        };
        let jobs = "SELECT id FROM job_records WHERE created_at < $1 AND finished_at < $1
             AND NOT EXISTS (SELECT 1 FROM community_markets WHERE settlement_job_id = id)";
        for (job,) in ids(jobs).await? {
            unless_kept(self.delete_job(&job).await)?;
        }
        let markets = "SELECT id FROM markets WHERE status = 'cleared' AND created_at < $1
             AND NOT EXISTS (SELECT 1 FROM community_markets WHERE market_id = markets.id)
             AND NOT EXISTS (SELECT 1 FROM job_records WHERE market_id = markets.id) AND COALESCE(starts_at, '') < $1";
        for (market,) in ids(markets).await? {
            unless_kept(self.delete_market(&market).await)?;
        }
        for (community,) in ids("SELECT id FROM communities WHERE $1 <> ''").await? {
            unless_kept(self.forget_months(&community, oldest).await)?;
        }
        Ok(())
    }

    async fn forget_months(&self, community: &str, oldest: i64) -> Result<()> {
        let mut connection = self.connect().await?;
        let zone = find(&mut connection, community, None).await?.document.zone();
        let firsts = sql("SELECT MIN(starts) FROM meter_runs WHERE community_id = $1
             UNION ALL SELECT MIN(starts) FROM community_markets WHERE community_id = $1
             UNION ALL SELECT MIN(starts) FROM device_days WHERE community_id = $1");
        let firsts: Vec<(Option<i64>,)> = firsts.bind(community).rows(&mut connection).await?;
        let drafted =
            sql("SELECT MIN(month) FROM statements WHERE community_id = $1").bind(community);
        let (drafted,): (Option<String>,) = drafted.row(&mut connection).await?.unwrap_or_default();
        let finals = final_times(&mut connection, community).await?;
        drop(connection);
        let firsts = firsts.into_iter().filter_map(|(time,)| Some(Month::at(time?, &zone)));
        let first = firsts.chain(drafted.and_then(|month| month.parse().ok())).min();
        let months = std::iter::successors(first, |month| Some(month.next()));
        let months = months.take_while(|&month| month < Month::at(oldest, &zone));
        for month in months.filter(|month| !overlaps(&finals, &month.times(&zone))) {
            let mut transaction = self.begin().await?;
            forget_month(&mut transaction, community, month).await?;
            transaction.commit().await?;
        }
        Ok(())
    }
}

fn overlaps(all: &[Range<i64>], times: &Range<i64>) -> bool {
    all.iter().any(|other| other.start < times.end && other.end > times.start)
}

/// It stays if a final statement rests on it, if a market of it has not ended, or if a draft is being made.
async fn forget_month(transaction: &mut Connection, community: &str, month: Month) -> Result<()> {
    hold(transaction, community).await?;
    let times = month.times(&find(transaction, community, None).await?.document.zone());
    let of_month = |statement| sql(statement).bind(community).bind(times.start).bind(times.end);
    let busy = "SELECT market_id FROM community_markets
             WHERE community_id = $1 AND starts >= $2 AND starts < $3 AND stage IN ('bidding', 'settling')
         UNION ALL SELECT id FROM communities WHERE id = $1 AND due_at IS NOT NULL AND opened_until < $3
         UNION ALL SELECT id FROM job_records
             WHERE community_id = $1 AND market_id IS NULL AND status IN ('queued', 'running')";
    if of_month(busy).row::<(String,)>(transaction).await?.is_some()
        || overlaps(&final_times(transaction, community).await?, &times)
    {
        return Ok(());
    }
    let markets = "SELECT market_id FROM community_markets WHERE community_id = $1 AND starts >= $2 AND starts < $3";
    for (market,) in of_month(markets).rows::<(String,)>(transaction).await? {
        remove_market(transaction, &market).await?;
    }
    let within = "DELETE FROM meter_runs WHERE community_id = $1 AND starts >= $2 AND ends <= $3";
    of_month(within).run(transaction).await?;
    // The day of UTC in which a month starts goes with it, unless a final statement of the month before needs it.
    let finals = final_times(transaction, community).await?;
    let first =
        times.start - if overlaps(&finals, &(times.start - 1..times.start)) { 0 } else { DAY };
    let days =
        sql("DELETE FROM device_days WHERE community_id = $1 AND starts >= $2 AND starts <= $3");
    days.bind(community).bind(first).bind(times.end - DAY).run(transaction).await?;
    let across = "SELECT upload, position FROM meter_runs WHERE community_id = $1 AND ends > $2 AND starts < $3";
    for place in of_month(across).rows(transaction).await? {
        cut_run(transaction, community, place, &times).await?;
    }
    for drafts in [
        "DELETE FROM statement_payments WHERE community_id = $1 AND month = $2",
        "DELETE FROM statements WHERE community_id = $1 AND month = $2",
    ] {
        sql(drafts).bind(community).bind(&month.to_string()).run(transaction).await?;
    }
    Ok(())
}

/// Takes these times out of a run that also reaches into others. It keeps its place in its upload, which
/// decides what it replaces.
async fn cut_run(
    transaction: &mut Connection,
    community: &str,
    (upload, position): (i64, i64),
    times: &Range<i64>,
) -> Result<()> {
    let of_run = |statement| sql(statement).bind(community).bind(upload).bind(position);
    let read =
        "SELECT document FROM meter_runs WHERE community_id = $1 AND upload = $2 AND position = $3";
    let Some((document,)) = of_run(read).row::<(String,)>(transaction).await? else {
        return Ok(());
    };
    let mut run: Run = open(&document)?;
    // A reading across the month's end, such as a week's price, serves the next month too.
    let seconds = i64::from(run.seconds);
    run.blank(&(times.start + seconds - 1..times.end - seconds + 1));
    let Some(left) = run.trimmed() else {
        let delete =
            "DELETE FROM meter_runs WHERE community_id = $1 AND upload = $2 AND position = $3";
        return of_run(delete).run(transaction).await.map(drop);
    };
    let write = "UPDATE meter_runs SET starts = $4, ends = $5, document = $6
         WHERE community_id = $1 AND upload = $2 AND position = $3 AND document <> $6";
    let sealed = seal(&left);
    of_run(write)
        .bind(left.start)
        .bind(left.times().end)
        .bind(&sealed)
        .run(transaction)
        .await
        .map(drop)
}

/// Something rests on it, or another worker was first.
fn unless_kept(outcome: Result<()>) -> Result<()> {
    match outcome {
        Err(StoreError::Conflict(..) | StoreError::NotFound(_)) => Ok(()),
        other => other,
    }
}
