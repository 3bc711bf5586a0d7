//! Members' devices. They stand beside the community's document, so that changing one makes no new version.

use std::collections::HashMap;
use std::ops::Range;

use super::communities::{find, hold};
use super::connection::{Connection, over_rows, sql};
use super::cycle::market_time;
use super::envelope::{aside, in_chunks, open, seal};
use super::{CommunityRecord, Result, Store, Transaction, plans};
use crate::billing::{Community, Device, DeviceLog};

/// In seconds. A description that stood for less is replaced and not kept, which bounds their number.
const SHORTEST_STANDING: i64 = 300;

/// By owner and id, those that stood after this time, with their descriptions since then and nothing else.
pub(super) async fn logs(
    connection: &mut Connection,
    community: &str,
    after: i64,
) -> Result<Vec<DeviceLog>> {
    let statement = sql("SELECT owner, valid_from, valid_until, document FROM devices
         WHERE community_id = $1 AND (valid_until IS NULL OR valid_until > $2) ORDER BY owner, device, valid_from");
    let rows: Vec<(String, i64, Option<i64>, String)> =
        statement.bind(community).bind(after).rows(connection).await?;
    let read = move || {
        let mut logs = Vec::<DeviceLog>::new();
        for (owner, from, until, document) in rows {
            let version: (Range<i64>, Device) = (from..until.unwrap_or(i64::MAX), open(&document)?);
            match logs
                .last_mut()
                .filter(|log| log.owner == owner && log.device().id == version.1.id)
            {
                Some(log) => log.versions.push(version),
                None => {
                    logs.push(DeviceLog { owner, versions: vec![version], ..DeviceLog::default() })
                }
            }
        }
        Ok(logs)
    };
    aside(read).await
}

/// Gives each member the latest description of each of these devices.
pub(super) fn attach(community: &mut Community, logs: &[DeviceLog]) {
    let mut by_owner = HashMap::<&str, Vec<Device>>::new();
    logs.iter().for_each(|log| by_owner.entry(&log.owner).or_default().push(log.device().clone()));
    community
        .members
        .iter_mut()
        .flatten()
        .for_each(|member| member.devices = by_owner.remove(&*member.id));
}

/// Its last version, with the devices that stand now.
pub(super) async fn find_with_devices(
    connection: &mut Connection,
    id: &str,
) -> Result<CommunityRecord> {
    let mut record = find(connection, id, None).await?;
    attach(&mut record.document, &logs(connection, id, i64::MAX).await?);
    Ok(record)
}

/// The document as a version holds it.
pub(super) fn without_devices(community: &Community) -> Community {
    let mut version = community.clone();
    version.members.iter_mut().flatten().for_each(|member| member.devices = None);
    version
}

fn by_source(community: &Community) -> HashMap<(&String, &String), Device> {
    let confirmed =
        |device: &Device| Device { confirmed: Some(device.is_confirmed()), ..device.clone() };
    community
        .devices()
        .map(|(member, device)| ((&member.id, &device.id), confirmed(device)))
        .collect()
}

impl Transaction {
    /// With its devices. Nobody else can change either until the transaction ends.
    pub async fn held_community(&mut self, id: &str) -> Result<CommunityRecord> {
        hold(&mut self.0, id).await?;
        find_with_devices(&mut self.0, id).await
    }

    /// Makes the devices of `after` those that stand, where those of `before` stood. The community is held.
    pub async fn replace_devices(
        &mut self,
        id: &str,
        before: &Community,
        after: &Community,
    ) -> Result<()> {
        let (old, new, now) =
            (by_source(before), by_source(after), market_time(&mut self.0).await?);
        for chunk in in_chunks(
            old.iter().filter(|(source, device)| new.get(source) != Some(device)).map(|own| own.0),
        ) {
            let brief = over_rows!(
                "DELETE FROM devices WHERE community_id = $1 AND valid_until IS NULL AND valid_from > $3
                 AND (owner, device) IN (SELECT value ->> 0, value ->> 1 FROM",
                ")"
            );
            brief.bind(id).bind(&chunk).bind(now - SHORTEST_STANDING).run(&mut self.0).await?;
            let end = over_rows!(
                "UPDATE devices SET valid_until = $3 WHERE community_id = $1 AND valid_until IS NULL
                 AND (owner, device) IN (SELECT value ->> 0, value ->> 1 FROM",
                ")"
            );
            end.bind(id).bind(&chunk).bind(now).run(&mut self.0).await?;
        }
        let added = new.iter().filter(|(source, device)| old.get(source) != Some(device));
        for chunk in in_chunks(added.map(|((owner, name), device)| (owner, name, seal(device)))) {
            let add = over_rows!(
                "INSERT INTO devices (community_id, valid_from, owner, device, document)
                 SELECT $1, $3, value ->> 0, value ->> 1, value ->> 2 FROM",
                "WHERE TRUE ON CONFLICT (community_id, owner, device, valid_from)
                 DO UPDATE SET document = excluded.document, valid_until = NULL"
            );
            add.bind(id).bind(&chunk).bind(now).run(&mut self.0).await?;
        }
        for chunk in in_chunks(old.keys().filter(|source| !new.contains_key(source))) {
            let forget = over_rows!(
                "DELETE FROM device_states WHERE community_id = $1 AND (owner, device) IN (SELECT value ->> 0, value ->> 1 FROM",
                ")"
            );
            forget.bind(id).bind(&chunk).run(&mut self.0).await?;
        }
        if after.replan_seconds().is_some() && !new.is_empty() {
            plans::make_due(&mut self.0, id, now).await?;
        }
        Ok(())
    }
}

impl Store {
    /// Its last version, with the devices that stand now.
    pub async fn community_with_devices(&self, id: &str) -> Result<CommunityRecord> {
        find_with_devices(&mut self.connect().await?, id).await
    }

    pub async fn has_devices(&self, id: &str) -> Result<bool> {
        let statement = sql(
            "SELECT owner FROM devices WHERE community_id = $1 AND valid_until IS NULL LIMIT 1",
        );
        Ok(statement.bind(id).row::<(String,)>(&mut self.connect().await?).await?.is_some())
    }
}
