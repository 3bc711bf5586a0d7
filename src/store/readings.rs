//! A community's readings and prices. A later one never overwrites an earlier.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::communities::{NOT_FOUND, find};
use super::connection::{dialects, over_rows, sql};
use super::devices::attach;
use super::envelope::{aside, in_chunks, json, open, seal};
use super::footprint::ROW_BYTES;
use super::{Result, Store, Transaction, now};
use crate::base::Month;
use crate::base::error::first_few;
use crate::billing::Sources;
use crate::formats::meters::{Quantity, ReadAs, Run};

/// So many runs are loaded at a time, so that a month is never held as text.
const RUNS_A_QUERY: i64 = 5000;

fn name(quantity: Quantity) -> &'static str {
    if quantity == Quantity::Price { "price" } else { "energy" }
}

/// An upload that is ready to be stored. Making one takes time, so it is done before a transaction.
pub(crate) struct SealedRuns {
    quantity: Quantity,
    chunks: Vec<String>,
    intervals: String,
    rows: usize,
    meters: i64,
    times: Range<i64>,
    layouts: String,
    sent_by: Option<String>,
}

impl SealedRuns {
    /// About what it adds to the database.
    pub fn bytes(&self) -> usize {
        self.chunks.iter().map(String::len).sum::<usize>() + self.rows * ROW_BYTES
    }

    pub fn of(quantity: Quantity, runs: &[Run], read_as: &[ReadAs]) -> Self {
        let rows = runs
            .iter()
            .enumerate()
            .map(|(at, run)| (at, &run.meter, run.start, run.times().end, seal(run)));
        let intervals = BTreeMap::from_iter(runs.iter().map(|run| (&run.meter, run.seconds)));
        let times =
            runs.iter().map(Run::times).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let layouts = BTreeSet::from_iter(read_as.iter().map(|file| file.layout.clone()));
        Self {
            quantity,
            chunks: in_chunks(rows),
            rows: runs.len(),
            meters: intervals.len() as i64,
            intervals: json(&Vec::from_iter(intervals)),
            times: times.unwrap_or_default(),
            layouts: first_few(layouts.into_iter()),
            sent_by: runs.first().and_then(|run| run.sent_by.clone()),
        }
    }
}

pub(crate) struct StoredRun {
    /// Its upload's number, and its place in that.
    pub place: (i64, i64),
    pub received_at: String,
    pub run: Run,
}

/// Which runs to list.
pub(crate) struct RunFilter {
    pub quantity: Quantity,
    /// They reach into these Unix seconds.
    pub times: Range<i64>,
    pub meters: Option<Vec<String>>,
    pub last_upload: u64,
}

impl Transaction {
    /// Returns the upload's number.
    pub async fn add_runs(&mut self, community: &str, runs: &SealedRuns) -> Result<u64> {
        let counted = sql("UPDATE communities SET uploads = uploads + 1,
                 read_until = CASE WHEN $2 > read_until THEN $2 ELSE read_until END WHERE id = $1 RETURNING uploads");
        let (upload,): (i64,) = counted
            .bind(community)
            .bind(if runs.quantity == Quantity::Energy { runs.times.end } else { 0 })
            .row(&mut self.0)
            .await?
            .ok_or(NOT_FOUND)?;
        let received_at = now();
        sql("INSERT INTO uploads (community_id, upload, received_at, quantity, layout, meters, starts, ends, sent_by)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)")
        .bind(community)
        .bind(upload)
        .bind(&received_at)
        .bind(name(runs.quantity))
        .bind(&runs.layouts)
        .bind(runs.meters)
        .bind(runs.times.start)
        .bind(runs.times.end)
.bind(runs.sent_by.as_deref())
        .run(&mut self.0)
        .await?;
        for chunk in &runs.chunks {
            over_rows!(
                "INSERT INTO meter_runs (community_id, upload, received_at, quantity, position, meter, starts, ends, document)
                 SELECT $1, $3, $4, $5, CAST(value ->> 0 AS BIGINT), value ->> 1, CAST(value ->> 2 AS BIGINT),
                     CAST(value ->> 3 AS BIGINT), value ->> 4 FROM",
                ""
            )
            .bind(community)
            .bind(chunk)
            .bind(upload)
            .bind(&received_at)
            .bind(name(runs.quantity))
            .run(&mut self.0)
            .await?;
        }
        over_rows!(
            "INSERT INTO meter_intervals (community_id, quantity, meter, seconds)
             SELECT $1, $3, value ->> 0, CAST(value ->> 1 AS BIGINT) FROM",
            "WHERE true ON CONFLICT (community_id, quantity, meter) DO UPDATE SET seconds = excluded.seconds"
        )
        .bind(community)
        .bind(&runs.intervals)
        .bind(name(runs.quantity))
        .run(&mut self.0)
        .await?;
        Ok(upload as u64)
    }
}

impl Store {
    /// By meter, the seconds of its last run's readings.
    pub async fn intervals(
        &self,
        community: &str,
        quantity: Quantity,
    ) -> Result<HashMap<String, u32>> {
        let statement = sql(
            "SELECT meter, seconds FROM meter_intervals WHERE community_id = $1 AND quantity = $2",
        );
        let rows: Vec<(String, i64)> =
            statement.bind(community).bind(name(quantity)).rows(&mut self.connect().await?).await?;
        Ok(rows.into_iter().map(|(meter, seconds)| (meter, seconds as u32)).collect())
    }

    /// In the order in which they came, from the one after the place `after`.
    pub async fn runs(
        &self,
        community: &str,
        filter: &RunFilter,
        after: (i64, i64),
        limit: i64,
    ) -> Result<Vec<StoredRun>> {
        macro_rules! with_meters {
            ($list:literal) => {
                concat!(
                    "SELECT upload, position, received_at, document FROM meter_runs
                     WHERE community_id = $1 AND quantity = $2 AND ends > $3 AND starts < $4 AND upload <= $5
                         AND (upload, position) > ($6, $7) AND ($9 IS NULL OR meter IN (", $list, "))
                     ORDER BY upload, position LIMIT $8"
                )
            };
        }
        let rows: Vec<(i64, i64, String, String)> = dialects(
            with_meters!("SELECT json_array_elements_text($9::json)"),
            with_meters!("SELECT value FROM json_each($9)"),
        )
        .bind(community)
        .bind(name(filter.quantity))
        .bind(filter.times.start)
        .bind(filter.times.end)
        .bind(filter.last_upload)
        .bind(after.0)
        .bind(after.1)
        .bind(limit)
        .bind(filter.meters.as_ref().map(json).as_deref())
        .rows(&mut self.connect().await?)
        .await?;
        let read = |(upload, position, received_at, run): (_, _, _, String)| {
            Ok(StoredRun { place: (upload, position), received_at, run: open(&run)? })
        };
        aside(move || rows.into_iter().map(read).collect()).await
    }

    /// A month's inputs, as they were at this version and upload.
    pub async fn sources(
        &self,
        community: &str,
        month: Month,
        version: u64,
        last_upload: u64,
    ) -> Result<Sources> {
        let mut document =
            find(&mut self.connect().await?, community, Some(version)).await?.document;
        let times = month.times(&document.zone());
        let readings = self.runs_within(community, Quantity::Energy, &times, last_upload).await?;
        let prices = self.runs_within(community, Quantity::Price, &times, last_upload).await?;
        let (markets, market_counts) = self.settled_markets(community, &times).await?;
        let mut bill_by = document.bill_by();
        if bill_by.is_none()
            && let Some(last) = self.cleared_markets(community, &times).await?.pop()
        {
            bill_by = self.community(community, Some(last.version)).await?.document.bill_by();
        }
        let bill_by = bill_by.unwrap_or_default();
        let (devices, _) = self.device_logs(community, &times, times.start).await?;
        attach(&mut document, &devices);
        let earlier = sql("SELECT DISTINCT meter FROM meter_runs
             WHERE community_id = $1 AND quantity = 'energy' AND ends > $2 AND starts < $3 AND upload <= $4");
        let start = month.previous().times(&document.zone()).start;
        let earlier = earlier.bind(community).bind(start).bind(times.start).bind(last_upload);
        let earlier: Vec<(String,)> = match document.members {
            Some(_) => Vec::new(),
            None => earlier.rows(&mut self.connect().await?).await?,
        };
        Ok(Sources {
            earlier_meters: earlier.into_iter().map(|(meter,)| meter).collect(),
            community: document,
            readings,
            prices,
            devices,
            markets,
            market_counts,
            bill_by,
        })
    }

    /// In the order in which they came.
    pub async fn runs_within(
        &self,
        community: &str,
        quantity: Quantity,
        times: &Range<i64>,
        last_upload: u64,
    ) -> Result<Vec<Run>> {
        let filter = RunFilter { quantity, times: times.clone(), meters: None, last_upload };
        let (mut runs, mut after) = (Vec::new(), Some((0, 0)));
        while let Some(place) = after {
            let page = self.runs(community, &filter, place, RUNS_A_QUERY).await?;
            after = page.get(RUNS_A_QUERY as usize - 1).map(|last| last.place);
            runs.extend(page.into_iter().filter_map(|it| it.run.within(times)));
        }
        Ok(runs)
    }
}
