//! The months that erasing a member would leave without a bill.

use std::collections::BTreeSet;
use std::ops::Range;

use super::connection::{Connection, sql};
use super::envelope::open;
use super::{CommunityRecord, Result, erasure};
use crate::base::Month;
use crate::formats::meters::Run;

/// Of the months that reach into a member's `times`, those that are not final and have readings, schedules
/// or a draft. Its last month counts even without any, for its readings may be yet to come.
pub(super) async fn months(
    transaction: &mut Connection,
    record: &CommunityRecord,
    times: &Range<i64>,
) -> Result<Vec<Month>> {
    let (id, zone) = (&*record.id, record.document.zone());
    let last = Month::at(times.end - 1, &zone);
    let firsts = sql("SELECT MIN(starts) FROM meter_runs WHERE community_id = $1 AND quantity = 'energy' AND ends > $2 AND starts < $3
         UNION ALL SELECT MIN(starts) FROM community_markets
             WHERE community_id = $1 AND ends > $2 AND starts < $3 AND settlement_job_id IS NOT NULL");
    let firsts: Vec<(Option<i64>,)> =
        firsts.bind(id).bind(times.start).bind(times.end).rows(transaction).await?;
    let first = firsts
        .into_iter()
        .filter_map(|(time,)| Some(Month::at(time?.max(times.start), &zone)))
        .min();
    let statements = sql("SELECT month, number FROM statements WHERE community_id = $1");
    let statements: Vec<(String, Option<i64>)> = statements.bind(id).rows(transaction).await?;
    let [finals, drafts] = [true, false].map(|is_final| {
        let own = statements.iter().filter(|(_, number)| number.is_some() == is_final);
        BTreeSet::<Month>::from_iter(own.filter_map(|(month, _)| month.parse().ok()))
    });
    let mut unbilled = Vec::new();
    for month in
        std::iter::successors(first, |month| Some(month.next())).take_while(|&it| it <= last)
    {
        let times = month.times(&zone);
        let is_awaited = month == last && finals.last() < Some(&last);
        let is_open = drafts.contains(&month)
            || (!finals.contains(&month)
                && (is_awaited || has_inputs(transaction, id, &times).await?));
        // An earlier erasure has already closed such a month.
        if is_open && !erasure::reaches(transaction, id, &times).await? {
            unbilled.push(month);
        }
    }
    Ok(unbilled)
}

/// Whether these times have a schedule, or a reading that is not missing.
async fn has_inputs(
    transaction: &mut Connection,
    community: &str,
    times: &Range<i64>,
) -> Result<bool> {
    let of_times = |statement| sql(statement).bind(community).bind(times.start).bind(times.end);
    let cleared = "SELECT market_id FROM community_markets
         WHERE community_id = $1 AND starts >= $2 AND starts < $3 AND settlement_job_id IS NOT NULL LIMIT 1";
    if of_times(cleared).row::<(String,)>(transaction).await?.is_some() {
        return Ok(true);
    }
    let runs = "SELECT upload, position FROM meter_runs
         WHERE community_id = $1 AND quantity = 'energy' AND ends > $2 AND starts < $3";
    for (upload, position) in of_times(runs).rows::<(i64, i64)>(transaction).await? {
        let read = sql(
            "SELECT document FROM meter_runs WHERE community_id = $1 AND upload = $2 AND position = $3",
        );
        for (document,) in
            read.bind(community).bind(upload).bind(position).rows::<(String,)>(transaction).await?
        {
            if open::<Run>(&document)?.within(times).and_then(|run| run.trimmed()).is_some() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
