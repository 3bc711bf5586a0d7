//! Exporting all that is held on a member, and erasing one who has left.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::readings::RunView;
use super::schedules::gather;
use crate::billing::{Member, Span, Statement};
use crate::community::MarketSchedules;
use crate::community::planning::{Report, Sample};
use crate::formats::meters::Quantity;
use crate::http::access::Keyholder;
use crate::http::input::{Query, TwoIds};
use crate::http::{App, Result};
use crate::market::document::BidDocument;
use crate::store::{BidChange, RunFilter, StoreError};

/// All that is held on one member.
#[derive(Serialize, ToSchema)]
pub(super) struct MemberExport {
    /// As the community's latest document has it.
    member: Member,
    standing_bids: Vec<BidDocument>,
    /// By market id, every change to its bids.
    bids: BTreeMap<String, Vec<BidChange>>,
    schedules: Vec<MarketSchedules>,
    readings: Vec<RunView>,
    /// Every revision, with only its own payment.
    statements: Vec<Statement>,
    /// The reports of its devices and its meter that are still kept.
    #[schema(required = false)]
    telemetry: Vec<Report>,
    /// The energy that each took by its telemetry, and that each device's setpoints asked it to take.
    #[schema(required = false)]
    reported: Vec<DeviceRun>,
    #[schema(required = false)]
    setpoints: Vec<DeviceRun>,
}

/// Energies of one device that follow each other.
#[derive(Serialize, ToSchema)]
pub(super) struct DeviceRun {
    /// Null for the member's meter.
    device: Option<String>,
    start: String,
    minutes: f64,
    /// Null where there is none.
    #[schema(value_type = Vec<Option<f64>>)]
    values: Vec<f64>,
}

/// Export a member
///
/// Its entry, devices, bids, schedules, readings, telemetry and statements. For operators, the member and its aggregator.
#[utoipa::path(get, path = "/v1/communities/{id}/members/{member}/export", tag = "communities",
    params(("id" = String, Path), ("member" = String, Path)),
    responses((status = OK, description = "The member's data", body = MemberExport)))]
pub(super) async fn export_member(
    State(app): State<App>,
    key: Keyholder,
    TwoIds(id, owner): TwoIds,
) -> Result<Json<MemberExport>> {
    let (reader, store) = (key.read_in(&app, &id).await?, &app.store);
    let (record, owners) = (store.community_with_devices(&id).await?, std::slice::from_ref(&owner));
    let each_meter = record
        .document
        .members
        .is_none()
        .then(|| Member { id: owner.clone(), ..Member::default() });
    let member = record.document.members_by_id().remove(&*owner).cloned().or(each_meter);
    let member = member.filter(|_| reader.may_see(&owner)).ok_or(StoreError::NotFound("member"))?;
    let (always, zone, _turn) =
        (i64::MIN / 2..i64::MAX / 2, record.document.zone(), app.whole_turn().await);
    let held = record.document.meters_of(owners);
    let meters = Some(held.keys().cloned().collect());
    let filter = RunFilter {
        quantity: Quantity::Energy,
        times: always.clone(),
        meters,
        last_upload: record.uploads,
    };
    let runs = store.runs(&id, &filter, (0, 0), i64::MAX).await?;
    let readings =
        runs.iter().flat_map(|it| RunView::within(it, &held[&it.run.meter], &zone)).collect();
    let mut statements = Vec::new();
    for (month, revision) in store.revisions_with(&id, &owner).await? {
        let mut statement = store.statement(&id, month, Some(revision), Some(owners)).await?;
        statement.retain(|it| it == owner);
        statements.push(statement);
    }
    let mut schedules = gather(&app, &id, &always, |it| it == owner).await?;
    schedules.retain(|market| !market.members.is_empty());
    let standing = store.standing_bids(&id, None).await?.into_iter().map(|it| it.0);
    let (standing_bids, bids) =
        (standing.filter(|it| it.owner() == owner).collect(), store.history_of(&id, &owner).await?);
    let mut telemetry = Vec::new();
    for ((_, device), samples) in BTreeMap::from_iter(store.reports_of(&id, &owner).await?) {
        telemetry.extend(samples.into_iter().map(|Sample { time, energy, power }| Report {
            member: None,
            device: device.clone(),
            time: Some(Span::write(time, &zone)),
            energy,
            power,
        }));
    }
    let [reported, setpoints] = store.device_days_of(&id, &owner).await?.map(|by_source| {
        let runs = BTreeMap::from_iter(by_source)
            .into_iter()
            .flat_map(|(source, runs)| std::iter::repeat(source.1).zip(runs));
        Vec::from_iter(runs.map(|(device, run)| DeviceRun {
            device,
            start: Span::write(run.start, &zone),
            minutes: f64::from(run.seconds) / 60.0,
            values: run.values,
        }))
    });
    Ok(Json(MemberExport {
        member,
        standing_bids,
        bids,
        schedules,
        readings,
        statements,
        telemetry,
        reported,
        setpoints,
    }))
}

/// What is left of a member.
#[derive(Serialize, ToSchema)]
pub(super) struct Erased {
    /// Its amounts stand under this in statements and settlements.
    alias: String,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct ErasureOptions {
    /// Erase it even though some of its months are not final. They can then never be billed.
    with_unbilled_months: Option<bool>,
}

/// Erase a member
///
/// Removes its name, meters, readings, devices, telemetry, bids and schedules for good. Its amounts stay under an alias, so
/// every total holds. 409 until it has left and its months are final; the problem names any that
/// are not. Its months can then not be corrected. It also takes one who was dropped from the document, and a meter that is nobody's. For operators.
#[utoipa::path(delete, path = "/v1/communities/{id}/members/{member}", tag = "communities",
    params(("id" = String, Path), ("member" = String, Path), ErasureOptions), responses((status = OK, description = "Erased", body = Erased)))]
pub(super) async fn erase_member(
    State(app): State<App>,
    key: Keyholder,
    TwoIds(id, owner): TwoIds,
    Query(options): Query<ErasureOptions>,
) -> Result<Json<Erased>> {
    key.operate_in(&id)?;
    let _turn = app.whole_turn().await;
    let with_unbilled = options.with_unbilled_months == Some(true);
    Ok(Json(Erased { alias: app.store.erase_member(&id, &owner, with_unbilled).await? }))
}
