//! A community's standing bids, and the levels of their batteries.

use axum::extract::State;
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::Serialize;
use utoipa::ToSchema;

use super::bids::status;
use crate::base::{Faults, Place};
use crate::billing::Span;
use crate::formats::json::read_fields;
use crate::http::access::Bidder;
use crate::http::bidding::{Bidding, Checked, Sent, SheetOptions};
use crate::http::conditional::{IfMatch, Revision};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{Id, NoOptions, Query, TwoIds};
use crate::http::paging::{Page, Paging};
use crate::http::upload::Upload;
use crate::http::{App, Result};
use crate::market::document::BidDocument;
use crate::store::{Placed, StoreError};

/// Place or replace a standing bid
///
/// It enters every market whose gate is still open. A list has an entry for each period of a day of 24
/// hours, from local midnight. The bid stands at its member's bus. With `If-Match`, 412 if it has changed
/// since that answer.
#[utoipa::path(put, path = "/v1/communities/{id}/bids/{bid}", tag = "standing bids",
    params(("id" = String, Path), ("bid" = String, Path),
    ("If-Match" = Option<String>, Header, nullable = false, description = "The `ETag` of the answer that the change was made on.")), request_body = BidDocument,
    responses((status = CREATED, description = "Placed", body = BidDocument), (status = OK, description = "Replaced", body = BidDocument)))]
pub(super) async fn place_standing_bid(
    State(app): State<App>,
    bidder: Bidder,
    TwoIds(community, id): TwoIds,
    _: Query<NoOptions>,
    condition: IfMatch,
    upload: Upload,
) -> Result<(StatusCode, Extension<Revision>, Json<Option<BidDocument>>)> {
    let bidding = Bidding::in_community(&app, bidder, community.clone(), None).await?;
    let Checked { edit, only, .. } = bidding.check(&app, upload, Sent::One(id.clone())).await?;
    let mut transaction = app.store.transaction().await?;
    if condition.is_given() {
        let present = transaction.held_standing_bid(&community, &id).await?;
        let own = present.filter(|bid| Some(bid.owner()) == only.as_ref().map(BidDocument::owner));
        if !condition.holds(own.as_ref().map(Revision::of)) {
            return Err(StoreError::Stale("bid").into());
        }
    }
    let placed = transaction.place_standing(&community, &edit, app.limits.quotas()).await?;
    transaction.commit().await?;
    Ok((status(&placed), Revision::of(&only), Json(only)))
}

/// Place many standing bids
///
/// All or none, as a JSON list or a spreadsheet. Each replaces any with its id.
#[utoipa::path(post, path = "/v1/communities/{id}/bids", tag = "standing bids", params(("id" = String, Path), SheetOptions),
    request_body(content((Vec<BidDocument> = "application/json"), (String = "text/csv"))),
    responses((status = CREATED, description = "Some are new", body = Placed), (status = OK, description = "None is new", body = Placed)))]
pub(super) async fn place_standing_bids(
    State(app): State<App>,
    bidder: Bidder,
    Id(community): Id,
    Query(options): Query<SheetOptions>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let bidding = Bidding::in_community(&app, bidder, community.clone(), None).await?;
    let Checked { edit, warnings, _upload, .. } =
        bidding.check(&app, upload, Sent::Many(options)).await?;
    let mut transaction = once.begin(&app).await?;
    let placed = Placed {
        warnings,
        ..transaction.place_standing(&community, &edit, app.limits.quotas()).await?
    };
    once.commit(transaction, Made::new(status(&placed), None, &placed)).await
}

/// List the standing bids
///
/// By id. A member sees its own, and an aggregator those of its members.
#[utoipa::path(get, path = "/v1/communities/{id}/bids", tag = "standing bids", params(("id" = String, Path), Paging),
    responses((status = OK, description = "A page", body = Page<BidDocument>)))]
pub(super) async fn list_standing_bids(
    State(app): State<App>,
    bidder: Bidder,
    Id(community): Id,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<BidDocument>>> {
    let window = paging.window()?;
    let members = Bidding::in_community(&app, bidder, community.clone(), None).await?.members;
    let _turn = app.reading_turn().await;
    let bids =
        app.store.standing_bids(&community, None).await?.into_iter().map(|it| it.0).collect();
    let shown = members.map(|it| it.shown(bids, &window)).unwrap_or_default();
    Ok(Json(Page::of(&window, shown, |bid| bid.id.clone())))
}

/// Another's is not shown to exist.
async fn own_bid(app: &App, bidder: &Bidder, community: &str, id: &str) -> Result<BidDocument> {
    let reader = bidder.key.read_in(app, community).await?;
    let bid = app.store.standing_bid(community, id).await?;
    if reader.may_see(bid.owner()) { Ok(bid) } else { Err(StoreError::NotFound("bid").into()) }
}

/// Read a standing bid
///
/// As it was placed, with its owner and its bus.
#[utoipa::path(get, path = "/v1/communities/{id}/bids/{bid}", tag = "standing bids",
    params(("id" = String, Path), ("bid" = String, Path)),
    responses((status = OK, description = "The bid", body = BidDocument)))]
pub(super) async fn get_standing_bid(
    State(app): State<App>,
    bidder: Bidder,
    TwoIds(community, id): TwoIds,
) -> Result<(Extension<Revision>, Json<BidDocument>)> {
    let bid = own_bid(&app, &bidder, &community, &id).await?;
    Ok((Revision::of(&bid), Json(bid)))
}

/// Withdraw a standing bid
///
/// It leaves every market whose gate is still open.
#[utoipa::path(delete, path = "/v1/communities/{id}/bids/{bid}", tag = "standing bids",
    params(("id" = String, Path), ("bid" = String, Path)),
    responses((status = NO_CONTENT, description = "Withdrawn")))]
pub(super) async fn withdraw_standing_bid(
    State(app): State<App>,
    bidder: Bidder,
    TwoIds(community, id): TwoIds,
) -> Result<StatusCode> {
    let bid = own_bid(&app, &bidder, &community, &id).await?;
    app.store.withdraw_standing(&community, &bid).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// What a battery will hold as its next market starts.
#[derive(Default, Serialize, ToSchema)]
#[schema(as = StorageLevel)]
pub(super) struct Level {
    energy: f64,
    /// Only in the answer: the start of the market that it counts for.
    #[schema(read_only)]
    start: Option<String>,
}

read_fields!(Level { required: energy; read_only: start; });

/// Report a battery's level
///
/// The first market whose gate is still open starts the battery at this level, in place of that at
/// which the last schedule left it.
#[utoipa::path(put, path = "/v1/communities/{id}/bids/{bid}/level", tag = "standing bids",
    params(("id" = String, Path), ("bid" = String, Path)), request_body = Level,
    responses((status = OK, description = "Stored", body = Level)))]
pub(super) async fn report_level(
    State(app): State<App>,
    bidder: Bidder,
    TwoIds(id, bid): TwoIds,
    _: Query<NoOptions>,
    upload: Upload,
) -> Result<Json<Level>> {
    let bid = own_bid(&app, &bidder, &id, &bid).await?;
    let (Level { energy, .. }, mut faults) =
        upload.read(&app, |upload| upload.json::<Level>()).await?;
    let place = Place::new("energy");
    faults.not_negative(&place, energy);
    match bid.storage.as_ref().filter(|it| it.carries_its_level()) {
        Some(storage) if energy > storage.energy.least() => {
            faults.add(&place, format!("is above the bid's `energy` of {}", storage.energy.least()));
        }
        Some(_) => {}
        None => faults.add(&place, "is only for storage that discharges or has a `usage`, and is not cyclic: give any other its `initial` in a market's own bid"),
    }
    Faults::or(faults, ())?;
    let community = app.store.community(&id, None).await?.document;
    let now = app.store.report_level(&id, &bid, energy).await?;
    let start =
        community.timetable().map(|it| Span::write(it.first_open(now, 0).start, &community.zone()));
    Ok(Json(Level { energy, start }))
}
