//! The batteries and cars that members keep for themselves.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;

use crate::base::{Faults, Place};
use crate::billing::{Community, Device, Member, Span};
use crate::community::planning::{DeviceStatus, Latest};
use crate::http::access::{Bidder, Keyholder};
use crate::http::input::{Ids, NoOptions, Query};
use crate::http::upload::Upload;
use crate::http::{App, Problem, Result};
use crate::store::{Role, StoreError};

/// A device, with how it is doing.
#[derive(Serialize, ToSchema)]
#[schema(as = MemberDevice)]
pub(super) struct DeviceView {
    #[serde(flatten)]
    device: Device,
    /// Null until a plan or a market has taken it in.
    status: Option<DeviceStatus>,
    /// Since when it has had that status.
    since: Option<String>,
    /// The last level that it reported, and when.
    level: Option<f64>,
    level_at: Option<String>,
}

/// Another's member is not shown to exist.
async fn reach(app: &App, key: &Keyholder, community: &str, member: &str) -> Result<()> {
    let may_see = key.read_in(app, community).await?.may_see(member);
    if may_see { Ok(()) } else { Err(StoreError::NotFound("member").into()) }
}

fn member_of<'a>(community: &'a mut Community, id: &str) -> Result<(usize, &'a mut Member)> {
    let found =
        community.members.iter_mut().flatten().enumerate().find(|(_, member)| member.id == id);
    Ok(found.ok_or(StoreError::NotFound("member"))?)
}

async fn view(
    app: &App,
    (id, community): (&str, &Community),
    owner: &str,
    device: Device,
) -> Result<Json<DeviceView>> {
    let (source, zone) = ((owner.into(), Some(device.id.clone())), community.zone());
    let condition = app
        .store
        .device_states(id, Some(owner))
        .await?
        .remove(&source)
        .map(|state| state.condition);
    let Latest { level, .. } =
        app.store.latest_telemetry(id, Some(owner)).await?.remove(&source).unwrap_or_default();
    Ok(Json(DeviceView {
        device,
        status: condition.map(|condition| condition.status),
        since: condition.map(|condition| Span::write(condition.since, &zone)),
        level: level.map(|(_, energy)| energy),
        level_at: level.map(|(time, _)| Span::write(time, &zone)),
    }))
}

/// What a member or its aggregator may make of a device: its `meter` stays, and so does `confirmed` while its ratings do.
fn from_its_owner(device: Device, before: Option<&Device>) -> Result<Device> {
    let (meter, was_confirmed) =
        (before.and_then(|before| before.meter.clone()), before.is_some_and(Device::is_confirmed));
    if device.meter.is_some() && device.meter != meter {
        return Err(Problem::forbidden("only an operator gives a device its `meter`"));
    }
    if device.confirmed == Some(true) && !was_confirmed {
        return Err(Problem::forbidden("only an operator sets `confirmed`"));
    }
    let is_confirmed = was_confirmed
        && device.is_confirmed()
        && before.is_some_and(|before| before.has_ratings_of(&device));
    Ok(Device { meter, confirmed: Some(is_confirmed), ..device })
}

/// Add or replace a device
///
/// The next plan and the next market take it in. This makes no new version of the community. For the member, its
/// aggregator and operators.
#[utoipa::path(put, path = "/v1/communities/{id}/members/{member}/devices/{device}", tag = "devices",
    params(("id" = String, Path), ("member" = String, Path), ("device" = String, Path)), request_body = Device,
    responses((status = CREATED, description = "Added", body = DeviceView), (status = OK, description = "Replaced", body = DeviceView)))]
pub(super) async fn put_device(
    State(app): State<App>,
    Bidder { key, .. }: Bidder,
    Ids(ids): Ids<3>,
    _: Query<NoOptions>,
    upload: Upload,
) -> Result<(StatusCode, Json<DeviceView>)> {
    let [id, owner, name] = ids;
    reach(&app, &key, &id, &owner).await?;
    let bytes = upload.bytes.len();
    let (device, mut faults): (Device, Faults) = upload.read(&app, |upload| upload.json()).await?;
    if !device.id.is_empty() && device.id != name {
        faults.add(&Place::new("id"), "differs from the id in the path");
    }
    let device = Device { id: name, ..faults.or(device)? };
    app.reserve_bytes(&id, bytes).await?;
    let mut transaction = app.store.transaction().await?;
    let before = transaction.held_community(&id).await?.document;
    let mut after = before.clone();
    let (index, member) = member_of(&mut after, &owner)?;
    let devices = member.devices.get_or_insert_default();
    let replaced = devices.extract_if(.., |own| own.id == device.id).next();
    let device = match key.0.role {
        Role::Operator => Device { confirmed: Some(device.is_confirmed()), ..device },
        _ => from_its_owner(device, replaced.as_ref())?,
    };
    let (place, mut faults) =
        (format!("members[{index}].devices[{}].", devices.len()), Faults::default());
    devices.push(device.clone());
    if replaced.is_none() {
        app.limits.check_devices(devices.len(), &Place::new("devices"), &mut faults);
    }
    after.check_devices(&mut faults);
    // A fault at another's device is that of a meter which both would have.
    let within = |at: &str| Some(at.strip_prefix(&place).or(at.rsplit('.').next())?.into());
    faults.relocated(within).or(())?;
    transaction.replace_devices(&id, &before, &after).await?;
    transaction.commit().await?;
    let status = if replaced.is_some() { StatusCode::OK } else { StatusCode::CREATED };
    Ok((status, view(&app, (&id, &after), &owner, device).await?))
}

/// Read a device
///
/// With its status and its last level. For the member, its aggregator and operators.
#[utoipa::path(get, path = "/v1/communities/{id}/members/{member}/devices/{device}", tag = "devices",
    params(("id" = String, Path), ("member" = String, Path), ("device" = String, Path)),
    responses((status = OK, description = "The device", body = DeviceView)))]
pub(super) async fn get_device(
    State(app): State<App>,
    Bidder { key, .. }: Bidder,
    Ids(ids): Ids<3>,
) -> Result<Json<DeviceView>> {
    let [id, owner, name] = ids;
    reach(&app, &key, &id, &owner).await?;
    let mut community = app.store.community_with_devices(&id).await?.document;
    let device = member_of(&mut community, &owner)?
        .1
        .devices()
        .iter()
        .find(|device| device.id == name)
        .cloned();
    view(&app, (&id, &community), &owner, device.ok_or(StoreError::NotFound("device"))?).await
}

/// Remove a device
///
/// It has no setpoints from now on. What it did still counts for its owner's baseline. For the member, its aggregator
/// and operators.
#[utoipa::path(delete, path = "/v1/communities/{id}/members/{member}/devices/{device}", tag = "devices",
    params(("id" = String, Path), ("member" = String, Path), ("device" = String, Path)),
    responses((status = NO_CONTENT, description = "Removed")))]
pub(super) async fn delete_device(
    State(app): State<App>,
    Bidder { key, .. }: Bidder,
    Ids(ids): Ids<3>,
    _: Query<NoOptions>,
) -> Result<StatusCode> {
    let [id, owner, name] = ids;
    reach(&app, &key, &id, &owner).await?;
    let mut transaction = app.store.transaction().await?;
    let before = transaction.held_community(&id).await?.document;
    let mut after = before.clone();
    let devices = member_of(&mut after, &owner)?.1.devices.get_or_insert_default();
    devices
        .extract_if(.., |device| device.id == name)
        .next()
        .ok_or(StoreError::NotFound("device"))?;
    transaction.replace_devices(&id, &before, &after).await?;
    transaction.commit().await?;
    Ok(StatusCode::NO_CONTENT)
}
