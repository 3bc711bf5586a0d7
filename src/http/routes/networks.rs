//! Networks.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::base::Warning;
use crate::formats::{Draft, ReadOptions, Susceptance};
use crate::http::access::{Keyholder, Operator};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{Id, NoOptions, Query};
use crate::http::paging::{Page, Paging};
use crate::http::{App, Result};
use crate::market::Document;
use crate::market::document::{
    BusDocument, LineDocument, LinkDocument, NetworkDocument, Outages, outages_schema,
};
use crate::store::NetworkRecord;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Options {
    /// How a MATPOWER branch becomes a line. Default: reactance.
    #[param(inline)]
    susceptance: Option<Susceptance>,
    /// The limits must also hold with any one of these lines out: `all`, or ids such as `l3,l9`.
    outages: Option<String>,
}

/// A network that has just been stored.
#[derive(Serialize, ToSchema)]
pub(super) struct AddedNetwork {
    #[serde(flatten)]
    summary: NetworkRecord,
    /// What reading its file had to say.
    warnings: Vec<Warning>,
}

/// A stored network, whole.
#[derive(Serialize, ToSchema)]
pub(super) struct StoredNetwork {
    #[serde(flatten)]
    summary: NetworkRecord,
    #[serde(skip_serializing_if = "Option::is_none")]
    base_power: Option<f64>,
    buses: Vec<BusDocument>,
    lines: Vec<LineDocument>,
    links: Vec<LinkDocument>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = outages_schema)]
    outages: Option<Outages>,
}

/// Store a network
///
/// From JSON or a MATPOWER case, whose generators and loads are left out. It never changes. For
/// operators.
#[utoipa::path(post, path = "/v1/networks", tag = "networks", params(Options),
    request_body(content((NetworkDocument = "application/json"), (String = "text/plain"))),
    responses((status = CREATED, description = "Stored", body = AddedNetwork)))]
pub(super) async fn add_network(
    State(app): State<App>,
    _: Operator,
    Query(options): Query<Options>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let limits = app.limits;
    let Options { susceptance, outages } = options;
    let options = upload.options(ReadOptions { susceptance, outages, ..ReadOptions::default() });
    let read = move || {
        let draft = Draft::read_network(&upload.bytes, &options)?;
        limits.check_document(&draft.document)?;
        draft.check()?;
        Ok((draft.document, draft.warnings))
    };
    let (mut document, mut warnings) = app.compute(read).await?;
    let mut transaction = once.begin(&app).await?;
    let summary = transaction.add_network(&document.network.take().unwrap_or_default()).await?;
    if (Document { periods: None, ..document }) != Document::default() {
        warnings.push(Warning::new("network_only", "only the network of this market was stored"));
    }
    let path = Some(format!("/v1/networks/{}", summary.id));
    let made = Made::new(StatusCode::CREATED, path, &AddedNetwork { summary, warnings });
    once.commit(transaction, made).await
}

/// List the networks
///
/// Newest first, with those that came inside a market. A community's is listed only to a key that
/// reaches that community.
#[utoipa::path(get, path = "/v1/networks", tag = "networks", params(Paging),
    responses((status = OK, description = "A page", body = Page<NetworkRecord>)))]
pub(super) async fn list_networks(
    State(app): State<App>,
    key: Keyholder,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<NetworkRecord>>> {
    key.caller()?;
    let window = paging.window()?;
    Ok(Json(Page::of(&window, app.store.networks(key.tie(), &window).await?, |network| {
        network.id.clone()
    })))
}

/// Read a network
///
/// As JSON, whatever it was read from.
#[utoipa::path(get, path = "/v1/networks/{id}", tag = "networks", params(("id" = String, Path)),
    responses((status = OK, description = "The network", body = StoredNetwork)))]
pub(super) async fn get_network(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
) -> Result<Json<StoredNetwork>> {
    key.reach_network(&app, &id).await?;
    let _turn = app.reading_turn().await;
    let (summary, NetworkDocument { base_power, buses, lines, links, outages }) =
        app.store.network(&id).await?;
    Ok(Json(StoredNetwork { summary, base_power, buses, lines, links, outages }))
}

/// Delete a network
///
/// 409 while a market or a community has it. For operators.
#[utoipa::path(delete, path = "/v1/networks/{id}", tag = "networks", params(("id" = String, Path)),
    responses((status = NO_CONTENT, description = "Deleted")))]
pub(super) async fn delete_network(
    State(app): State<App>,
    _: Operator,
    Id(id): Id,
    _: Query<NoOptions>,
) -> Result<StatusCode> {
    app.store.delete_network(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}
