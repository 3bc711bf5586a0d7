//! Opening and reading markets.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::base::{Faults, Place, Units, Warning};
use crate::community::Stage;
use crate::formats::{Draft, ReadOptions, is_case};
use crate::http::access::{Caller, Keyholder, MarketOperator, Operator};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{Id, NoOptions, Query};
use crate::http::paging::{Page, Paging};
use crate::http::upload::Upload;
use crate::http::{App, Result};
use crate::market::document::{BusDocument, NetworkDocument};
use crate::market::reserves::ReserveDocument;
use crate::market::{Disclosure, Document, Rule};
use crate::store::{Edit, JobError, MarketFilter, MarketRecord, MarketStatus, StoreError};

/// A market's terms and state. Its network and bids have routes of their own.
#[derive(Serialize, ToSchema)]
#[schema(as = Market)]
pub(super) struct MarketView {
    id: String,
    status: MarketStatus,
    /// RFC 3339.
    created_at: String,
    name: Option<String>,
    reference: Option<String>,
    /// The rule that it will be settled by.
    rule: Option<Rule>,
    #[schema(required = false)]
    disclosure: Disclosure,
    units: Units,
    periods: u64,
    period_minutes: f64,
    start: Option<String>,
    price_cap: Option<f64>,
    price_floor: Option<f64>,
    /// Null for a market of one bus.
    network_id: Option<String>,
    /// The reserves that bids may offer.
    #[serde(skip_serializing_if = "Option::is_none")]
    reserves: Option<Vec<ReserveDocument>>,
    /// What reading its file had to say.
    warnings: Vec<Warning>,
    /// Why its last clearing ended without a result.
    #[serde(skip_serializing_if = "Option::is_none")]
    clearing_error: Option<JobError>,
    /// This and those below are only for a community's market.
    #[serde(skip_serializing_if = "Option::is_none")]
    community_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stage: Option<Stage>,
    /// A bid counts if it is placed before this time. RFC 3339.
    #[serde(skip_serializing_if = "Option::is_none")]
    gate: Option<String>,
    /// The one settlement that counts. Null until the market is cleared.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    settlement_job_id: Option<Option<String>>,
    /// Why that settlement ended without a result.
    #[serde(skip_serializing_if = "Option::is_none")]
    settlement_error: Option<JobError>,
}

impl MarketView {
    pub fn new(
        MarketRecord { id, created_at, status, terms, warnings, clearing_failure, cycle }: MarketRecord,
        caller: &Caller,
    ) -> Self {
        Self {
            community_id: cycle.as_ref().map(|it| it.community_id.clone()),
            stage: cycle.as_ref().map(|it| it.stage),
            gate: cycle.as_ref().map(|it| it.gate.clone()),
            settlement_job_id: cycle.as_ref().map(|it| it.settlement_job_id.clone()),
            settlement_error: cycle.and_then(|it| it.settlement_error).map(|it| caller.failure(it)),
            id,
            status,
            created_at,
            periods: terms.periods.unwrap_or(1),
            period_minutes: terms.minutes(),
            name: terms.name,
            reference: terms.reference,
            rule: terms.rule,
            disclosure: terms.disclosure.unwrap_or_default(),
            clearing_error: clearing_failure.map(|it| caller.failure(it.failure)),
            units: terms.units.unwrap_or_default(),
            start: terms.start,
            price_cap: terms.price_cap,
            price_floor: terms.price_floor,
            network_id: terms.network_id,
            reserves: terms.reserves,
            warnings: caller.warnings(warnings),
        }
    }
}

/// Reads an upload and puts in place any stored market and network that it names. The network's id is
/// returned too.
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
    if let Some(source) = draft.document.copy_of.take() {
        copy(app, &source, &mut draft).await?;
        limits.check_document(&draft.document)?;
    }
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

async fn copy(app: &App, source: &str, draft: &mut Draft) -> Result<()> {
    let _turn = app.whole_turn().await;
    let source = source.replace('\0', " ");
    let mut terms = match app.store.market(&source).await {
        Err(StoreError::NotFound(_)) => {
            draft.faults.add(&Place::new("copy_of"), "names no stored market");
            return Err(draft.faults.clone().into());
        }
        other => other?.terms,
    };
    let has_bids = draft.no_bids.take().is_none();
    if !has_bids {
        terms.bids = app.store.all_bids(&source).await?;
    }
    draft.document = std::mem::take(&mut draft.document).filled_from(terms, has_bids);
    Ok(())
}

/// Open a market
///
/// From a market document, a MATPOWER case or a spreadsheet of bids. Bids may come later. For operators.
#[utoipa::path(post, path = "/v1/markets", tag = "markets", params(ReadOptions),
    request_body(content((Document = "application/json"), (String = "text/plain"))),
    responses((status = CREATED, description = "Open", body = MarketView)))]
pub(super) async fn open_market(
    State(app): State<App>,
    Operator(author): Operator,
    Query(options): Query<ReadOptions>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let (bytes, _building) = (upload.bytes.clone(), upload.building.clone());
    let (draft, network_id) = read(&app, upload, options).await?;
    let check = move || {
        let market = if is_case(&bytes) { draft.check_complete() } else { draft.check() }?;
        // These are about bids that may yet change, so they are not stored.
        let passing = [
            &market.warnings[draft.warnings.len()..],
            &market.terms.warn_of_unsettleable(market.bids.into_iter()),
        ]
        .concat();
        let Draft { mut document, warnings, .. } = draft;
        let network = document.network.take().or_else(|| named_bus(&document));
        let network = network.filter(|_| network_id.is_none());
        let first_bids =
            Edit::placing(author, std::mem::take(&mut document.bids), document.period_count());
        Ok((Document { network, network_id, ..document }, warnings, passing, first_bids))
    };
    let (terms, warnings, passing, first_bids) = app.compute(check).await?;
    let mut transaction = once.begin(&app).await?;
    let mut market = transaction.add_market(terms, warnings).await?;
    let id = market.id.clone();
    transaction.edit(&id, first_bids, app.limits.quotas()).await?;
    market.warnings.extend(passing);
    let view = MarketView::new(market, &Caller::Operator);
    let made = once
        .commit(
            transaction,
            Made::new(StatusCode::CREATED, Some(format!("/v1/markets/{id}")), &view),
        )
        .await?;
    app.store.catch_up(&id).await?;
    Ok(made)
}

/// The name that the first bids give the one bus must outlast them.
fn named_bus(document: &Document) -> Option<NetworkDocument> {
    let id = document.bids.iter().find_map(|bid| bid.bus.clone())?;
    Some(NetworkDocument {
        buses: vec![BusDocument { id, reference: true }],
        ..NetworkDocument::default()
    })
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Filter {
    /// The markets of this community, which are listed in no other way. Default: the key's own.
    community_id: Option<String>,
    /// Only the markets with exactly this name.
    name: Option<String>,
    /// Only those with exactly this reference.
    reference: Option<String>,
    #[param(inline)]
    status: Option<MarketStatus>,
    /// Only those that start then or later: an RFC 3339 time, or a date in each market's own offset.
    from: Option<String>,
    /// Only those that start before then.
    to: Option<String>,
    /// The most items on the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

impl Filter {
    fn check(self) -> Result<(MarketFilter, Paging), Faults> {
        let Self { community_id: community, name, reference, status, from, to, limit, cursor } =
            self;
        let (mut filter, mut faults) = (
            MarketFilter { community, name, reference, status, ..MarketFilter::default() },
            Faults::default(),
        );
        for (field, label) in [
            ("community_id", &filter.community),
            ("name", &filter.name),
            ("reference", &filter.reference),
        ] {
            label.iter().for_each(|label| faults.name(&Place::new(field), label));
        }
        for (end, (field, text)) in [("from", from), ("to", to)].into_iter().enumerate() {
            let Some(text) = text else { continue };
            filter.times[end] = text.parse().ok();
            filter.dates[end] = jiff::civil::Date::strptime("%Y-%m-%d", &text).ok();
            if filter.times[end].is_none() && filter.dates[end].is_none() {
                faults.add(
                    &Place::new(field),
                    "must be a date, or an RFC 3339 time with an offset, whose + is %2B in a URL",
                );
            }
        }
        faults.or((filter, Paging { limit, cursor }))
    }
}

/// List the markets
///
/// Newest first.
#[utoipa::path(get, path = "/v1/markets", tag = "markets", params(Filter),
    responses((status = OK, description = "A page", body = Page<MarketView>)))]
pub(super) async fn list_markets(
    State(app): State<App>,
    key: Keyholder,
    Query(filter): Query<Filter>,
) -> Result<Json<Page<MarketView>>> {
    let (mut filter, paging) = filter.check()?;
    filter.community = filter.community.or(key.0.community_id.clone());
    let caller = key.caller_in(&app, filter.community.as_deref()).await?;
    let window = paging.window()?;
    let markets = app
        .store
        .markets(&filter, &window)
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
    key: Keyholder,
    Id(id): Id,
) -> Result<Json<MarketView>> {
    let (market, caller) = key.in_market(&app, &id).await?;
    Ok(Json(MarketView::new(market, &caller)))
}

/// Delete a market
///
/// With its bids, their history, its clearing and its jobs. 409 while it is being cleared or settled, and
/// if a final statement rests on it. For operators.
#[utoipa::path(delete, path = "/v1/markets/{id}", tag = "markets", params(("id" = String, Path)),
    responses((status = NO_CONTENT, description = "Deleted")))]
pub(super) async fn delete_market(
    State(app): State<App>,
    MarketOperator(market): MarketOperator,
    _: Query<NoOptions>,
) -> Result<StatusCode> {
    app.store.delete_market(&market.id).await?;
    Ok(StatusCode::NO_CONTENT)
}
