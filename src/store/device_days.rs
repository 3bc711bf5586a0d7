//! What each device reported and was told, as a run of energies for each day of UTC.

use std::collections::HashMap;
use std::ops::Range;

use super::connection::{Connection, over_rows, sql};
use super::envelope::{aside, in_chunks, open, seal};
use super::{Result, Store, devices};
use crate::base::time::{DAY, HOUR};
use crate::billing::{Community, DeviceLog};
use crate::community::planning::{Setpoints, Source};
use crate::formats::meters::Run;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A gap in a later run leaves what was there.
    Reported,
    /// A gap in a later run takes a setpoint back.
    Setpoints,
}

impl Kind {
    fn name(self) -> &'static str {
        if self == Self::Reported { "reported" } else { "setpoints" }
    }
}

/// The `device` of a source's rows.
pub(super) fn device_column((_, device): &Source) -> &str {
    device.as_deref().unwrap_or_default()
}

pub(super) fn source_of(owner: String, device: String) -> Source {
    (owner, Some(device).filter(|device| !device.is_empty()))
}

/// The energy that these setpoints ask for within `times`. It has gaps from `valid_until` on, and without any.
pub(super) fn asked(
    setpoints: Option<&Setpoints>,
    times: &Range<i64>,
    valid_until: i64,
    community: &Community,
) -> Run {
    let seconds = community.setpoint_seconds();
    let start = times.start - times.start % seconds;
    let energy = |time: i64| {
        let power = setpoints.filter(|_| time < valid_until).and_then(|own| own.power_at(time));
        power.map_or(f64::NAN, |power| -power * seconds as f64 / HOUR as f64)
    };
    Run {
        start,
        seconds: seconds as u32,
        values: (start..times.end).step_by(seconds as usize).map(energy).collect(),
        ..Run::default()
    }
}

/// Lays each run over what its source has of those times. The community is held.
pub(super) async fn write(
    transaction: &mut Connection,
    id: &str,
    kind: Kind,
    community: &Community,
    runs: Vec<(Source, Run)>,
) -> Result<()> {
    let days = |run: &Run| (run.start - run.start % DAY..run.times().end).step_by(DAY as usize);
    let wanted = runs.iter().flat_map(|(source, run)| {
        days(run).map(move |day| (day, &source.0, device_column(source)))
    });
    let mut stored = Vec::<(i64, String, String, String)>::new();
    for chunk in in_chunks(wanted) {
        let read = over_rows!(
            "SELECT starts, owner, device, document FROM device_days WHERE community_id = $1 AND kind = $3
             AND (starts, owner, device) IN (SELECT CAST(value ->> 0 AS BIGINT), value ->> 1, value ->> 2 FROM",
            ")"
        );
        stored.extend(read.bind(id).bind(&chunk).bind(kind.name()).rows(transaction).await?);
    }
    // A thousandth of a watt-hour keeps a month's sum to the watt-hour.
    let units = community.units.clone();
    let merge = move || {
        let stored = stored.into_iter().map(|(day, owner, device, run)| {
            Ok(((day, source_of(owner, device)), open::<Run>(&run)?))
        });
        let (mut stored, mut rows) = (stored.collect::<Result<HashMap<_, _>>>()?, Vec::new());
        for (source, run) in &runs {
            for part in days(run).filter_map(|day| run.within(&(day..day + DAY))) {
                let (day, seconds) = (part.start - part.start % DAY, i64::from(run.seconds));
                let blank = || Run {
                    start: day,
                    seconds: run.seconds,
                    values: vec![f64::NAN; (DAY / seconds) as usize],
                    ..Run::default()
                };
                let mut whole = stored
                    .remove(&(day, source.clone()))
                    .filter(|old| old.seconds == run.seconds)
                    .unwrap_or_else(blank);
                let pairs = whole.values[((part.start - day) / seconds) as usize..]
                    .iter_mut()
                    .zip(part.values);
                for (old, new) in pairs.filter(|(_, new)| kind == Kind::Setpoints || !new.is_nan())
                {
                    *old = units.rounded(1e3 * new) / 1e3;
                }
                rows.push((day, &source.0, device_column(source), seal(&whole)));
            }
        }
        Ok(in_chunks(rows.into_iter()))
    };
    for chunk in aside(merge).await? {
        let write = over_rows!(
            "INSERT INTO device_days (community_id, kind, starts, owner, device, document)
             SELECT $1, $3, CAST(value ->> 0 AS BIGINT), value ->> 1, value ->> 2, value ->> 3 FROM",
            "WHERE TRUE ON CONFLICT (community_id, kind, starts, owner, device) DO UPDATE SET document = excluded.document"
        );
        write.bind(id).bind(&chunk).bind(kind.name()).run(transaction).await?;
    }
    Ok(())
}

impl Store {
    /// By source, those that reach into these times, in order: of all members, or of one.
    pub(super) async fn device_days(
        &self,
        id: &str,
        kind: Kind,
        times: &Range<i64>,
        owner: Option<&str>,
    ) -> Result<HashMap<Source, Vec<Run>>> {
        let statement = sql("SELECT owner, device, document FROM device_days
             WHERE community_id = $1 AND kind = $2 AND starts > $3 AND starts < $4 AND ($5 IS NULL OR owner = $5) ORDER BY starts");
        let statement = statement
            .bind(id)
            .bind(kind.name())
            .bind(times.start - DAY)
            .bind(times.end)
            .bind(owner);
        let rows: Vec<(String, String, String)> =
            statement.rows(&mut self.connect().await?).await?;
        aside(move || {
            let mut all = HashMap::<_, Vec<_>>::new();
            for (owner, device, document) in rows {
                let run = Run { meter: owner.clone(), ..open(&document)? };
                all.entry(source_of(owner, device)).or_default().push(run);
            }
            Ok(all)
        })
        .await
    }

    /// The devices that stood in these times or later, with what they reported then and their setpoints from
    /// `setpoints_from`. Then what members' meters reported.
    pub(super) async fn device_logs(
        &self,
        id: &str,
        times: &Range<i64>,
        setpoints_from: i64,
    ) -> Result<(Vec<DeviceLog>, Vec<Run>)> {
        let mut logs = devices::logs(&mut self.connect().await?, id, times.start).await?;
        let mut reported = self.device_days(id, Kind::Reported, times, None).await?;
        let mut setpoints =
            self.device_days(id, Kind::Setpoints, &(setpoints_from..times.end), None).await?;
        for log in &mut logs {
            [log.reported, log.setpoints] = [&mut reported, &mut setpoints]
                .map(|runs| runs.remove(&log.source()).unwrap_or_default());
        }
        Ok((
            logs,
            reported
                .into_iter()
                .filter(|(source, _)| source.1.is_none())
                .flat_map(|own| own.1)
                .collect(),
        ))
    }

    /// All that is kept of one member's sources: what they reported, and their setpoints.
    pub async fn device_days_of(
        &self,
        id: &str,
        owner: &str,
    ) -> Result<[HashMap<Source, Vec<Run>>; 2]> {
        let of = async |kind| self.device_days(id, kind, &(0..i64::MAX), Some(owner)).await;
        Ok([of(Kind::Reported).await?, of(Kind::Setpoints).await?])
    }
}
