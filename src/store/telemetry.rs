//! Telemetry. The reports are kept for a week, and the energy that they show as long as readings are.

use std::collections::{BTreeMap, HashMap};

use super::backlog::LONGEST_PAUSE;
use super::connection::{Connection, over_rows, sql};
use super::cycle::market_time;
use super::device_days::{self, Kind, device_column, source_of};
use super::envelope::in_chunks;
use super::{Result, Store, Transaction};
use crate::base::time::DAY;
use crate::billing::Community;
use crate::community::planning::{Latest, Sample, Source, energies};

const REPORTS_KEPT: i64 = 7 * DAY;

type Row = (String, String, i64, Option<f64>, Option<f64>);

fn by_source(rows: Vec<Row>) -> HashMap<Source, Vec<Sample>> {
    let mut all = HashMap::<_, Vec<_>>::new();
    for (owner, device, time, energy, power) in rows {
        all.entry(source_of(owner, device)).or_default().push(Sample { time, energy, power });
    }
    all
}

/// One for each minute: the last, with any figure that it lacks from those before it.
fn by_minute(mut samples: Vec<Sample>) -> Vec<Sample> {
    samples.sort_by_key(|sample| sample.time);
    samples.dedup_by(|later, kept| {
        let is_same = later.time / 60 == kept.time / 60;
        if is_same {
            *kept = Sample {
                time: later.time,
                energy: later.energy.or(kept.energy),
                power: later.power.or(kept.power),
            };
        }
        is_same
    });
    samples
}

pub(super) async fn forget_old_reports(connection: &mut Connection) -> Result<()> {
    let oldest = (market_time(connection).await? - REPORTS_KEPT) / 60;
    // A few hours at a time, because on SQLite a backlog of weeks would keep every other writer waiting.
    let some = "DELETE FROM telemetry WHERE minute < $1 AND minute < 360 + (SELECT MIN(minute) FROM telemetry)";
    while sql(some).bind(oldest).run(connection).await? {
        tokio::time::sleep(LONGEST_PAUSE).await;
    }
    Ok(())
}

impl Transaction {
    /// By the markets' clock, in Unix seconds.
    pub async fn market_time(&mut self) -> Result<i64> {
        market_time(&mut self.0).await
    }

    /// The community is held, and has its devices. Returns how many minutes the reports were of, in all their sources.
    pub async fn add_telemetry(
        &mut self,
        id: &str,
        community: &Community,
        reports: BTreeMap<Source, Vec<Sample>>,
    ) -> Result<usize> {
        // A report changes the energy as far as the reports beside it, and those stretches need their own neighbours.
        let reach = community.longest_silence() + community.telemetry_seconds();
        let mut reports = Vec::from_iter(
            reports.into_iter().map(|(source, samples)| (source, by_minute(samples))),
        );
        reports.retain(|(_, samples)| !samples.is_empty());
        let times = |samples: &[Sample], reach: i64| {
            samples[0].time - reach..samples[samples.len() - 1].time + reach
        };
        let windows = reports.iter().map(|(source, samples)| {
            let near = times(samples, 2 * reach);
            (&source.0, device_column(source), near.start / 60, near.end / 60)
        });
        let mut stored = Vec::new();
        for chunk in in_chunks(windows) {
            let near = over_rows!(
                "WITH wanted (whose, which, earliest, latest) AS (SELECT value ->> 0, value ->> 1,
                     CAST(value ->> 2 AS BIGINT), CAST(value ->> 3 AS BIGINT) FROM",
                ") SELECT owner, device, reported_at, energy, power FROM wanted CROSS JOIN telemetry
                 WHERE community_id = $1 AND owner = whose AND device = which AND minute BETWEEN earliest AND latest"
            );
            stored.extend(near.bind(id).bind(&chunk).rows::<Row>(&mut self.0).await?);
        }
        let (mut stored, members, mut rows, mut runs) =
            (by_source(stored), community.members_by_id(), Vec::new(), Vec::new());
        for (source, new) in &reports {
            let all = by_minute([stored.remove(source).unwrap_or_default(), new.clone()].concat());
            let is_new = |sample: &&Sample| {
                new.binary_search_by_key(&(sample.time / 60), |own| own.time / 60).is_ok()
            };
            rows.extend(
                all.iter()
                    .filter(is_new)
                    .map(|own| (&source.0, device_column(source), own.time, own.energy, own.power)),
            );
            let device = members[&*source.0]
                .devices()
                .iter()
                .find(|device| Some(&device.id) == source.1.as_ref());
            let changed = times(new, reach);
            let changed = changed.start.max(all[0].time)..changed.end.min(all[all.len() - 1].time);
            runs.extend(
                (!changed.is_empty())
                    .then(|| (source.clone(), energies(&all, device, &changed, community))),
            );
        }
        for chunk in in_chunks(rows.iter()) {
            let add = over_rows!(
                "INSERT INTO telemetry (community_id, owner, device, minute, reported_at, energy, power)
                 SELECT $1, value ->> 0, value ->> 1, CAST(value ->> 2 AS BIGINT) / 60, CAST(value ->> 2 AS BIGINT),
                     CAST(value ->> 3 AS DOUBLE PRECISION), CAST(value ->> 4 AS DOUBLE PRECISION) FROM",
                "WHERE TRUE ON CONFLICT (community_id, owner, device, minute)
                 DO UPDATE SET reported_at = excluded.reported_at, energy = excluded.energy, power = excluded.power"
            );
            add.bind(id).bind(&chunk).run(&mut self.0).await?;
        }
        self.note_latest(id, &reports).await?;
        device_days::write(&mut self.0, id, Kind::Reported, community, runs).await?;
        Ok(rows.len())
    }

    async fn note_latest(&mut self, id: &str, reports: &[(Source, Vec<Sample>)]) -> Result<()> {
        let latest = reports.iter().flat_map(|(source, samples)| {
            let last = |of: fn(&Sample) -> Option<f64>| {
                samples.iter().rev().find_map(|sample| Some((sample.time, of(sample)?)))
            };
            let both =
                [("energy", last(|sample| sample.energy)), ("power", last(|sample| sample.power))];
            both.into_iter().filter_map(move |(quantity, last)| {
                Some((&source.0, device_column(source), quantity, last?.0, last?.1))
            })
        });
        for chunk in in_chunks(latest) {
            let note = over_rows!(
                "INSERT INTO latest_telemetry (community_id, owner, device, quantity, reported_at, reading)
                 SELECT $1, value ->> 0, value ->> 1, value ->> 2, CAST(value ->> 3 AS BIGINT), CAST(value ->> 4 AS DOUBLE PRECISION) FROM",
                "WHERE TRUE ON CONFLICT (community_id, owner, device, quantity)
                 DO UPDATE SET reported_at = excluded.reported_at, reading = excluded.reading
                 WHERE excluded.reported_at >= latest_telemetry.reported_at"
            );
            note.bind(id).bind(&chunk).run(&mut self.0).await?;
        }
        Ok(())
    }
}

impl Store {
    /// Of all members, or of one.
    pub async fn latest_telemetry(
        &self,
        id: &str,
        owner: Option<&str>,
    ) -> Result<HashMap<Source, Latest>> {
        let statement =
            sql("SELECT owner, device, quantity, reported_at, reading FROM latest_telemetry
             WHERE community_id = $1 AND ($2 IS NULL OR owner = $2)");
        let rows: Vec<(String, String, String, i64, f64)> =
            statement.bind(id).bind(owner).rows(&mut self.connect().await?).await?;
        let mut all = HashMap::<_, Latest>::new();
        for (owner, device, quantity, time, reading) in rows {
            let latest = all.entry(source_of(owner, device)).or_default();
            *(if quantity == "energy" { &mut latest.level } else { &mut latest.power }) =
                Some((time, reading));
        }
        Ok(all)
    }

    /// By source, one member's reports that are still kept, in order.
    pub async fn reports_of(&self, id: &str, owner: &str) -> Result<HashMap<Source, Vec<Sample>>> {
        let statement = sql("SELECT owner, device, reported_at, energy, power FROM telemetry
             WHERE community_id = $1 AND owner = $2 ORDER BY device, minute");
        Ok(by_source(statement.bind(id).bind(owner).rows(&mut self.connect().await?).await?))
    }
}
