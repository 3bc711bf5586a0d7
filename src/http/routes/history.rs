//! The history of a market's bids.

use axum::Json;
use axum::extract::State;
use serde::Deserialize;
use utoipa::IntoParams;

use crate::base::{Faults, Place};
use crate::http::access::MarketOperator;
use crate::http::input::Query;
use crate::http::paging::{Page, Paging, bad_cursor};
use crate::http::{App, Result};
use crate::store::BidChange;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Filter {
    /// Only the changes to this bid.
    bid_id: Option<String>,
    /// The most items on the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

/// List the changes to a market's bids
///
/// Who placed, replaced or withdrew which bid, and when. Oldest first. For operators.
#[utoipa::path(get, path = "/v1/markets/{id}/history", tag = "bids", params(("id" = String, Path), Filter),
    responses((status = OK, description = "A page", body = Page<BidChange>)))]
pub(super) async fn list_changes(
    State(app): State<App>,
    MarketOperator(market): MarketOperator,
    Query(filter): Query<Filter>,
) -> Result<Json<Page<BidChange>>> {
    let Filter { bid_id, limit, cursor } = filter;
    let mut faults = Faults::default();
    bid_id.iter().for_each(|id| faults.name(&Place::new("bid_id"), id));
    let window = faults.or(Paging { limit, cursor })?.window()?;
    let after = window.after.as_deref().map_or(Ok(0), str::parse).map_err(|_| bad_cursor())?;
    let changes = app.store.history(&market.id, bid_id.as_deref(), after, &window).await?;
    Ok(Json(Page::of(&window, changes, |change| change.number.to_string())))
}
