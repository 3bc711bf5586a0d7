//! Bids.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::base::{Faults, Place};
use crate::community::Stage;
use crate::http::access::{Bidder, RecentBidder};
use crate::http::bidding::{Bidding, Checked, Sent, SheetOptions};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{Id, NoOptions, Query, TwoIds};
use crate::http::member_bids::Members;
use crate::http::paging::{Page, Paging};
use crate::http::upload::Upload;
use crate::http::{App, Problem, Result};
use crate::market::document::BidDocument;
use crate::store::{Author, Edit, Placed, StoreError, Transaction};

pub(super) fn status(placed: &Placed) -> StatusCode {
    if placed.created > 0 { StatusCode::CREATED } else { StatusCode::OK }
}

/// In a community's market, no bid may take the id of another owner's standing one.
async fn make(
    app: &App,
    transaction: &mut Transaction,
    community: Option<String>,
    market: &str,
    edit: Edit,
) -> Result<Placed> {
    if let Some(community) = community {
        transaction.admit_edit(&community, Some(market), &edit, app.limits.quotas()).await?;
    }
    Ok(transaction.edit(market, edit, app.limits.quotas()).await?)
}

/// Place or replace a bid
///
/// An aggregator can replace only its own. Without an `owner`, a bid that is replaced keeps its own.
/// In a community's market it overrides the standing bid with its id. 409 once the gate has closed.
#[utoipa::path(put, path = "/v1/markets/{id}/bids/{bid}", tag = "bids",
    params(("id" = String, Path), ("bid" = String, Path)), request_body = BidDocument,
    responses((status = CREATED, description = "Placed", body = BidDocument), (status = OK, description = "Replaced", body = BidDocument)))]
pub(super) async fn place_bid(
    State(app): State<App>,
    RecentBidder(bidder): RecentBidder,
    TwoIds(market, id): TwoIds,
    _: Query<NoOptions>,
    upload: Upload,
) -> Result<(StatusCode, Json<BidDocument>)> {
    let bidding = Bidding::in_market(&app, bidder, &market).await?;
    let community = bidding.community_id();
    let Checked { edit, warnings, only, .. } = bidding.check(&app, upload, Sent::One(id)).await?;
    let mut bid = BidDocument { warnings, ..only.unwrap_or_default() };
    // Here, so that no batch of another market's bids waits behind it.
    app.store.catch_up(&market).await?;
    let placed = if community.is_some() {
        let mut transaction = app.store.transaction().await?;
        let placed = make(&app, &mut transaction, community, &market, edit).await?;
        transaction.commit().await.map(|()| placed)?
    } else {
        app.edits.call(market, edit).await?
    };
    if bid.owner() != placed.last_owner {
        bid.owner = Some(placed.last_owner.clone());
    }
    Ok((status(&placed), Json(bid)))
}

/// Place many bids
///
/// All or none, as a JSON list, as `{"bids": [...]}`, or as a spreadsheet: CSV or a workbook. Each replaces
/// any bid with its id. 409 once the gate has closed.
#[utoipa::path(post, path = "/v1/markets/{id}/bids", tag = "bids", params(("id" = String, Path), SheetOptions),
    request_body(content((Vec<BidDocument> = "application/json"), (String = "text/csv"))),
    responses((status = CREATED, description = "Some are new", body = Placed), (status = OK, description = "None is new", body = Placed)))]
pub(super) async fn place_bids(
    State(app): State<App>,
    bidder: Bidder,
    Id(market): Id,
    Query(options): Query<SheetOptions>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let bidding = Bidding::in_market(&app, bidder, &market).await?;
    let community = bidding.community_id();
    let Checked { mut edit, warnings, _upload, .. } =
        bidding.check(&app, upload, Sent::Many(options)).await?;
    app.store.prepare(&market, &mut edit).await?;
    let mut transaction = once.begin(&app).await?;
    let placed =
        Placed { warnings, ..make(&app, &mut transaction, community, &market, edit).await? };
    let made = once.commit(transaction, Made::new(status(&placed), None, &placed)).await?;
    drop(_upload);
    app.store.catch_up(&market).await?;
    Ok(made)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct OwnerFilter {
    /// The owner whose bids are withdrawn.
    owner: String,
}

/// What withdrawing an owner's bids did.
#[derive(Serialize, ToSchema)]
pub(super) struct Withdrawn {
    /// How many there were.
    withdrawn: usize,
}

/// Withdraw an owner's bids
///
/// All or none. An aggregator can name only its own owner. 409 once the gate has closed.
#[utoipa::path(delete, path = "/v1/markets/{id}/bids", tag = "bids", params(("id" = String, Path), OwnerFilter),
    responses((status = OK, description = "Withdrawn", body = Withdrawn)))]
pub(super) async fn withdraw_bids(
    State(app): State<App>,
    bidder: Bidder,
    Id(market): Id,
    Query(OwnerFilter { owner }): Query<OwnerFilter>,
) -> Result<Json<Withdrawn>> {
    let mut faults = Faults::default();
    faults.name(&Place::new("owner"), &owner);
    faults.or(())?;
    let Bidding { author, members, .. } = Bidding::in_market(&app, bidder, &market).await?;
    if members.is_some_and(|it| !it.caller.may_see(&owner)) {
        return Err(Problem::forbidden("this key does not bid for that `owner`"));
    }
    if let Some(own) = author.owner.as_ref().filter(|&own| *own != owner) {
        return Err(Problem::forbidden(format!("`owner` must be {own:?}, whose key this is")));
    }
    let withdrawn = app.store.withdraw_all(&market, &owner, author, app.limits.quotas()).await?;
    Ok(Json(Withdrawn { withdrawn }))
}

/// Withdraw a bid
///
/// An aggregator can withdraw only its own. In a community's market, a standing bid with its id then
/// counts again. 409 once the gate has closed.
#[utoipa::path(delete, path = "/v1/markets/{id}/bids/{bid}", tag = "bids",
    params(("id" = String, Path), ("bid" = String, Path)),
    responses((status = NO_CONTENT, description = "Withdrawn")))]
pub(super) async fn withdraw_bid(
    State(app): State<App>,
    bidder: Bidder,
    TwoIds(market, id): TwoIds,
) -> Result<StatusCode> {
    let Bidding { mut author, members, .. } = Bidding::in_market(&app, bidder, &market).await?;
    app.store.catch_up(&market).await?;
    if let Some(Members { community_id, caller, .. }) = members {
        // With no holder the edit finds the gate closed, or no such bid.
        let holder = app.store.holders(&community_id, &[&id]).await?.remove(&id);
        if holder.as_ref().is_some_and(|it| !caller.may_see(it)) {
            return Err(StoreError::NotFound("bid").into());
        }
        author = Author { owner: Some(holder.unwrap_or_default()), ..author };
    }
    app.edits.call(market, Edit::withdrawing(author, id)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List a market's bids
///
/// By id. An aggregator sees only its own. A community's market has the standing bids that enter it.
#[utoipa::path(get, path = "/v1/markets/{id}/bids", tag = "bids", params(("id" = String, Path), Paging),
    responses((status = OK, description = "A page", body = Page<BidDocument>)))]
pub(super) async fn list_bids(
    State(app): State<App>,
    bidder: Bidder,
    Id(market): Id,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<BidDocument>>> {
    let window = paging.window()?;
    let record = app.store.market(&market).await?;
    let bids = match record.cycle {
        None => {
            bidder.key.caller()?;
            app.store.bids(&market, bidder.author.owner.as_deref(), &window).await?
        }
        Some(cycle) => {
            let members = Bidding::in_community(&app, bidder, cycle.community_id, Some(cycle.slot))
                .await?
                .members;
            let _turn = app.reading_turn().await;
            let mut bids = app.store.all_bids(&market).await?;
            if let Some(it) =
                members.as_ref().filter(|_| matches!(cycle.stage, Stage::Bidding | Stage::Clearing))
            {
                let standing =
                    app.store.standing_bids(&it.community_id, Some(cycle.slot.gate)).await?;
                bids.extend(it.community.entering(standing.into_iter().map(|it| it.0), cycle.slot));
            }
            members.map(|it| it.shown(bids, &window)).unwrap_or_default()
        }
    };
    Ok(Json(Page::of(&window, bids, |bid| bid.id.clone())))
}
