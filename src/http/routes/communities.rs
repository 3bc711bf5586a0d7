//! Communities.

use axum::extract::State;
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::base::{Faults, Month, Place, Warning};
use crate::billing::Community;
use crate::formats::json::Read;
use crate::http::access::{CommunityOperator, Keyholder, Operator};
use crate::http::conditional::{IfMatch, Revision};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{Id, NoOptions, Query};
use crate::http::paging::{Page, Paging};
use crate::http::upload::Upload;
use crate::http::{App, Limits, Result};
use crate::market::Document;
use crate::store::{CommunityRecord, StoreError};

/// A community, as one version of its document has it.
#[derive(Serialize, ToSchema)]
#[schema(as = Community)]
pub(super) struct CommunityView {
    id: String,
    /// From 1.
    version: u64,
    /// RFC 3339.
    created_at: String,
    /// When this version was made.
    updated_at: String,
    /// The month of its latest reading.
    #[schema(value_type = Option<String>)]
    latest_month: Option<Month>,
    /// What its reader should know.
    #[schema(required = false)]
    warnings: Vec<Warning>,
    #[serde(flatten)]
    document: Community,
}

type Tagged = (Extension<Revision>, Json<CommunityView>);

/// An erasure changes a document without a new version, so the document counts too.
fn revision(record: &CommunityRecord) -> Extension<Revision> {
    Revision::of(&(&record.id, record.version, &record.document))
}

fn tagged(record: CommunityRecord) -> Tagged {
    (revision(&record), Json(record.into()))
}

impl From<CommunityRecord> for CommunityView {
    fn from(record: CommunityRecord) -> Self {
        let CommunityRecord { id, created_at, version, updated_at, read_until, document, .. } =
            record;
        let latest_month = read_until.map(|time| Month::at(time - 1, &document.zone()));
        Self {
            id,
            version,
            created_at,
            updated_at,
            latest_month,
            warnings: document.warnings(),
            document,
        }
    }
}

fn read(upload: Upload, limits: Limits) -> Result<Community> {
    let (json, mut faults) = (upload.tree()?, Faults::default());
    if let Some(tariff) = json.get("tariff") {
        limits.check_tariff(tariff, &Place::new("tariff"), &mut faults);
    }
    std::mem::take(&mut faults).or(())?;
    let community = Community::read(&json, &Place::default(), &mut faults);
    drop(json);
    for (index, member) in community.listed_members().iter().enumerate() {
        let place = Place::new("members").item(index).field("devices");
        limits.check_devices(member.devices().len(), &place, &mut faults);
    }
    community.check(&mut faults);
    let community = faults.or(community)?;
    if community.markets.is_some() {
        limits.check_document(&Document {
            network: Some(community.market_network()),
            ..community.market_terms(None)
        })?;
        let mut faults = Faults::default();
        limits.check_seconds(community.settlement().sampling.max_seconds, &mut faults);
        faults.relocated(|at| Some(format!("markets.settlement.{at}"))).or(())?;
    }
    Ok(community)
}

/// Start a community
///
/// A group with one tariff, which shares one bill. For operators.
#[utoipa::path(post, path = "/v1/communities", tag = "communities", request_body = Community,
    responses((status = CREATED, description = "Stored", body = CommunityView, headers(("Location" = String, description = "Its path")))))]
pub(super) async fn add_community(
    State(app): State<App>,
    _: Operator,
    _: Query<NoOptions>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let limits = app.limits;
    let document = upload.read(&app, move |upload| read(upload, limits)).await?;
    let mut transaction = once.begin(&app).await?;
    let view = CommunityView::from(transaction.add_community(&document).await?);
    let path = Some(format!("/v1/communities/{}", view.id));
    once.commit(transaction, Made::new(StatusCode::CREATED, path, &view)).await
}

/// Change a community
///
/// The document becomes its next version, which later drafts use for any month. Its `units` cannot
/// change, nor its `time_zone` and `period_minutes` once it has had markets. With `If-Match`, 412 if
/// it has changed since that answer. For operators.
#[utoipa::path(put, path = "/v1/communities/{id}", tag = "communities", params(("id" = String, Path),
    ("If-Match" = Option<String>, Header, nullable = false, description = "The `ETag` of the answer that the change was made on.")), request_body = Community,
    responses((status = OK, description = "Stored", body = CommunityView)))]
pub(super) async fn replace_community(
    State(app): State<App>,
    CommunityOperator(id): CommunityOperator,
    _: Query<NoOptions>,
    condition: IfMatch,
    upload: Upload,
) -> Result<Tagged> {
    let is_expected = |record: &CommunityRecord| condition.holds(Some(revision(record)));
    let (record, limits) = (app.store.community_with_devices(&id).await?, app.limits);
    if !is_expected(&record) {
        return Err(StoreError::Stale("community").into());
    }
    let (CommunityRecord { document: before, has_had_markets, .. }, bytes) =
        (record, upload.bytes.len());
    let (document, units) =
        (upload.read(&app, move |upload| read(upload, limits)).await?, before.units.clone());
    let (mut kept, mut faults) = (document.clone(), Faults::default());
    kept.keep_devices_of(&before);
    kept.check_devices(&mut faults);
    faults.or(())?;
    for (field, differs) in [
        ("time_zone", document.time_zone != before.time_zone),
        ("period_minutes", document.period_minutes != before.period_minutes),
    ] {
        if has_had_markets && differs {
            return Err(Faults::one(
                field,
                "must stay as it is, for the community's markets are in it",
            )
            .into());
        }
    }
    if document.units != units {
        let cause = format!(
            "must stay {} and {}, which its readings and statements are in",
            units.power, units.currency
        );
        return Err(Faults::one("units", cause).into());
    }
    app.reserve_bytes(&id, bytes).await?;
    Ok(tagged(app.store.replace_community(&id, &document, is_expected).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Version {
    /// Default: the last, with the devices that stand now. A version has none.
    version: Option<u64>,
}

/// Read a community
///
/// With the members that the caller may see.
#[utoipa::path(get, path = "/v1/communities/{id}", tag = "communities", params(("id" = String, Path), Version),
    responses((status = OK, description = "The community", body = CommunityView)))]
pub(super) async fn get_community(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
    Query(Version { version }): Query<Version>,
) -> Result<Tagged> {
    let reader = key.read_in(&app, &id).await?;
    let mut record = match version {
        Some(_) => app.store.community(&id, version).await?,
        None => app.store.community_with_devices(&id).await?,
    };
    reader.community(&mut record.document);
    Ok(tagged(record))
}

/// List the communities
///
/// Those that the caller may reach, newest first, without their members and networks.
#[utoipa::path(get, path = "/v1/communities", tag = "communities", params(Paging),
    responses((status = OK, description = "A page", body = Page<CommunityView>)))]
pub(super) async fn list_communities(
    State(app): State<App>,
    key: Keyholder,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<CommunityView>>> {
    let (window, only) = (paging.window()?, key.0.community_id.as_deref());
    let mut records =
        app.store.communities(only, key.tie().filter(|_| only.is_none()), &window).await?;
    records
        .iter_mut()
        .for_each(|record| (record.document.members, record.document.network) = (None, None));
    records.iter_mut().for_each(|record| record.document.retain(|_| false));
    Ok(Json(Page::of(
        &window,
        records.into_iter().map(Into::into).collect(),
        |it: &CommunityView| it.id.clone(),
    )))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Deletion {
    /// Delete it even though it has final statements.
    with_statements: Option<bool>,
}

/// Delete a community
///
/// With its readings, markets, statements and keys. 409 if it has a final statement, unless that is asked
/// for. For operators whose keys are tied to no community.
#[utoipa::path(delete, path = "/v1/communities/{id}", tag = "communities", params(("id" = String, Path), Deletion),
    responses((status = NO_CONTENT, description = "Deleted")))]
pub(super) async fn delete_community(
    State(app): State<App>,
    _: Operator,
    Id(id): Id,
    Query(Deletion { with_statements }): Query<Deletion>,
) -> Result<StatusCode> {
    app.store.delete_community(&id, with_statements == Some(true)).await?;
    Ok(StatusCode::NO_CONTENT)
}
