//! Each device's condition and setpoints, and all that a plan or a gate observes.

use std::collections::HashMap;

use super::connection::{Connection, over_rows, sql};
use super::device_days::{self, Kind, asked, device_column, source_of};
use super::envelope::{aside, in_chunks, open, seal};
use super::subscriptions::{Event, publish_event};
use super::{Closed, CommunityRecord, Result, Store};
use crate::base::time::DAY;
use crate::clearing::Clearing;
use crate::community::planning::{
    DeviceState, Observed, ScheduledDevices, Setpoints, Source, device_bid_id,
};
use crate::formats::meters::Quantity;

pub(super) async fn read(
    connection: &mut Connection,
    id: &str,
    owner: Option<&str>,
) -> Result<HashMap<Source, DeviceState>> {
    let statement = sql(
        "SELECT owner, device, document FROM device_states WHERE community_id = $1 AND ($2 IS NULL OR owner = $2)",
    );
    let rows: Vec<(String, String, String)> =
        statement.bind(id).bind(owner).rows(connection).await?;
    aside(move || {
        rows.into_iter()
            .map(|(owner, device, state)| Ok((source_of(owner, device), open(&state)?)))
            .collect()
    })
    .await
}

/// Makes these all the community's states, and announces each device that is flagged anew. The community is held.
pub(super) async fn replace(
    transaction: &mut Connection,
    id: &str,
    before: &HashMap<Source, DeviceState>,
    states: &[(Source, DeviceState)],
) -> Result<()> {
    sql("DELETE FROM device_states WHERE community_id = $1").bind(id).run(transaction).await?;
    for chunk in in_chunks(
        states.iter().map(|(source, state)| (&source.0, device_column(source), seal(state))),
    ) {
        let add = over_rows!(
            "INSERT INTO device_states (community_id, owner, device, document) SELECT $1, value ->> 0, value ->> 1, value ->> 2 FROM",
            ""
        );
        add.bind(id).bind(&chunk).run(transaction).await?;
    }
    for (source, DeviceState { condition, .. }) in states {
        if condition.status.is_flagged()
            && before.get(source).is_none_or(|state| state.condition.status != condition.status)
        {
            publish_event(transaction, Event::of_flag(id, source, condition.status)).await?;
        }
    }
    Ok(())
}

/// Where no plans are made, a gate judges the devices, and its schedules are their setpoints.
pub(super) async fn follow_schedules(
    transaction: &mut Connection,
    Closed { community_id: id, community, slot, .. }: &Closed,
    devices: ScheduledDevices,
    clearing: Option<&Clearing>,
) -> Result<()> {
    let bids = HashMap::<_, _>::from_iter(
        clearing.iter().flat_map(|clearing| &clearing.bids).map(|bid| (&bid.id, &bid.power)),
    );
    let run = |(source, _): &(Source, _)| {
        let power = bids.get(&device_bid_id(&source.0, device_column(source)))?.to_vec();
        let scheduled =
            Setpoints { start: slot.start, seconds: community.period(), power, levels: Vec::new() };
        Some((
            source.clone(),
            asked(Some(&scheduled), &(slot.start..slot.end), slot.end, community),
        ))
    };
    let runs = devices.iter().filter_map(run).collect();
    device_days::write(transaction, id, Kind::Setpoints, community, runs).await?;
    let states = devices
        .into_iter()
        .map(|(source, condition)| (source, DeviceState { condition, setpoints: None }));
    let (states, before) = (Vec::from_iter(states), read(transaction, id, None).await?);
    replace(transaction, id, &before, &states).await
}

impl Store {
    /// Of all members, or of one.
    pub async fn device_states(
        &self,
        id: &str,
        owner: Option<&str>,
    ) -> Result<HashMap<Source, DeviceState>> {
        read(&mut self.connect().await?, id, owner).await
    }

    /// What is stored of its homes and devices up to `now`, with their setpoints until `ahead`.
    pub async fn observed(
        &self,
        record: &CommunityRecord,
        now: i64,
        ahead: i64,
    ) -> Result<Observed> {
        let (id, community) = (&*record.id, &record.document);
        let times = community.history_times(now, record.read_until);
        // A device that is planned reports, so its older setpoints say nothing more of what it did.
        let setpoints_from =
            if community.replan_seconds().is_some() { now - DAY } else { times.start };
        let (devices, reported) =
            self.device_logs(id, &(times.start..ahead.max(times.end)), setpoints_from).await?;
        Ok(Observed {
            now,
            since: times.start,
            readings: self.runs_within(id, Quantity::Energy, &times, u64::MAX).await?,
            devices,
            reported,
            latest: self.latest_telemetry(id, None).await?,
            states: self.device_states(id, None).await?,
        })
    }
}
