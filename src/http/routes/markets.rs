//! Opening and reading markets.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;

use crate::formats::{Draft, ReadOptions, is_case};
use crate::http::access::{Caller, Operator};
use crate::http::input::{Id, Query};
use crate::http::once::{Creation, Halt, Made};
use crate::http::paging::{Page, Paging};
use crate::http::upload::Upload;
use crate::http::{App, Result};
use crate::market::document::{BusDocument, NetworkDocument};
use crate::market::{Document, Faults, Place, Units, Warning};
use crate::store::{Edit, MarketRecord, MarketStatus, StoreError};

/// A market's terms and state. Its network and bids have routes of their own.
#[derive(Serialize, ToSchema)]
#[schema(as = Market)]
pub(super) struct MarketView {
    id: String,
    status: MarketStatus,
    /// RFC 3339.
    created_at: String,
    units: Units,
    periods: u64,
    period_minutes: f64,
    start: Option<String>,
    price_cap: Option<f64>,
    price_floor: Option<f64>,
    /// Null for a market of one bus.
    network_id: Option<String>,
    /// What reading its file had to say.
    warnings: Vec<Warning>,
}

impl MarketView {
    fn new(
        MarketRecord { id, created_at, status, terms, warnings }: MarketRecord,
        caller: &Caller,
    ) -> Self {
        Self {
            id,
            status,
            created_at,
            periods: terms.periods.unwrap_or(1),
            period_minutes: terms.minutes(),
            units: terms.units.unwrap_or_default(),
            start: terms.start,
            price_cap: terms.price_cap,
            price_floor: terms.price_floor,
            network_id: terms.network_id,
            warnings: caller.warnings(warnings),
        }
    }
}

/// Reads an upload and puts in place any stored network that it names, whose id is returned too.
pub(super) async fn read(
    app: &App,
    upload: Upload,
    options: ReadOptions,
) -> Result<(Draft, Option<String>)> {
    let limits = app.limits;
    let read = move || {
        let draft = Draft::read(&upload.bytes, &upload.options(options))?;
        limits.check_document(&draft.document).map_err(|faults| draft.locate(faults))?;
        Ok(draft)
    };
    let mut draft = app.compute(read).await?;
    let Some(id) = draft.document.network_id.take() else { return Ok((draft, None)) };
    let refuse = |mut faults: Faults, message| {
        faults.add(&Place::new("network_id"), message);
        Err(faults.into())
    };
    if draft.document.network.is_some() {
        return refuse(draft.faults, "cannot stand beside `network`");
    }
    // Postgres takes no NUL, and no id has one.
    match app.store.network(&id.replace('\0', " ")).await {
        Ok((_, network)) => draft.document.network = Some(network),
        Err(StoreError::NotFound(_)) => return refuse(draft.faults, "names no stored network"),
        Err(error) => return Err(error.into()),
    }
    limits.check_document(&draft.document)?;
    Ok((draft, Some(id)))
}

/// Open a market
///
/// From a market document or a MATPOWER case. Bids may come later. For operators.
#[utoipa::path(post, path = "/v1/markets", tag = "markets", params(ReadOptions),
    request_body(content((Document = "application/json"), (String = "text/plain"))),
    responses((status = CREATED, description = "Open", body = MarketView)))]
pub(super) async fn open_market(
    State(app): State<App>,
    Operator(author): Operator,
    Query(options): Query<ReadOptions>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let bytes = upload.bytes.clone();
    let (draft, network_id) = read(&app, upload, options).await?;
    let check = move || {
        if is_case(&bytes) { draft.check_complete() } else { draft.check() }?;
        let Draft { mut document, warnings, .. } = draft;
        let network = document.network.take().or_else(|| named_bus(&document));
        let network = network.filter(|_| network_id.is_none());
        let bids = std::mem::take(&mut document.bids);
        let first_bids = Edit::placing(author, &bids, document.period_count());
        Ok((Document { network, network_id, ..document }, warnings, first_bids))
    };
    let (terms, warnings, first_bids) = app.compute(check).await?;
    let mut transaction = once.begin(&app).await?;
    let market = transaction.add_market(terms, warnings).await?;
    transaction.edit(&market.id, first_bids, app.limits.room()).await?;
    let path = Some(format!("/v1/markets/{}", market.id));
    let made = Made::new(StatusCode::CREATED, path, &MarketView::new(market, &Caller::Operator));
    once.commit(transaction, made).await
}

/// The name that the first bids give the one bus must outlast them.
fn named_bus(document: &Document) -> Option<NetworkDocument> {
    let id = document.bids.iter().find_map(|bid| bid.bus.clone())?;
    Some(NetworkDocument {
        buses: vec![BusDocument { id, reference: true }],
        ..NetworkDocument::default()
    })
}

/// List the markets
///
/// Newest first.
#[utoipa::path(get, path = "/v1/markets", tag = "markets", params(Paging),
    responses((status = OK, description = "A page", body = Page<MarketView>)))]
pub(super) async fn list_markets(
    State(app): State<App>,
    caller: Caller,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<MarketView>>> {
    let window = paging.window()?;
    let markets = app
        .store
        .markets(&window)
        .await?
        .into_iter()
        .map(|market| MarketView::new(market, &caller));
    Ok(Json(Page::of(&window, markets.collect(), |market| market.id.clone())))
}

/// Read a market
///
/// Its terms, and whether it still takes bids.
#[utoipa::path(get, path = "/v1/markets/{id}", tag = "markets", params(("id" = String, Path)),
    responses((status = OK, description = "The market", body = MarketView)))]
pub(super) async fn get_market(
    State(app): State<App>,
    caller: Caller,
    Id(id): Id,
) -> Result<Json<MarketView>> {
    Ok(Json(MarketView::new(app.store.market(&id).await?, &caller)))
}
