//! Bids.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::formats::table::is_workbook;
use crate::formats::{DateOrder, Decimal, Draft, ReadOptions, is_json};
use crate::http::access::{Bidder, RecentBidder};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{Id, NoOptions, Query, TwoIds};
use crate::http::paging::{Page, Paging};
use crate::http::upload::Upload;
use crate::http::{App, Limits, Problem, Result};
use crate::market::document::BidDocument;
use crate::market::{Faults, Place, Terms, Warning, excerpt};
use crate::store::{Edit, Placed};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Options {
    /// The encoding of text that is neither UTF-8 nor UTF-16, such as windows-1252.
    encoding: Option<String>,
    /// The decimal mark of a CSV file whose numbers leave it open.
    #[param(inline)]
    decimal: Option<Decimal>,
    /// Which comes first in dates such as 01/02/2027, where a sheet leaves it open.
    #[param(inline)]
    date_order: Option<DateOrder>,
    /// The sheet to read, of a workbook that has several with a header.
    sheet: Option<String>,
}

/// Gives an aggregator's bids its name, and refuses those in another's. A backstop sets what every
/// owner could have had alone, so it is not an aggregator's to declare.
fn sign(bids: &mut [BidDocument], owner: Option<&str>) -> Result<()> {
    let Some(owner) = owner else { return Ok(()) };
    for bid in bids {
        if bid.backstop {
            let id = excerpt(&bid.id);
            return Err(Problem::forbidden(format!(
                "bid {id:?} is a `backstop`, which only an operator may place"
            )));
        }
        if bid.owner.get_or_insert_with(|| owner.into()) != owner {
            let id = excerpt(&bid.id);
            return Err(Problem::forbidden(format!(
                "the `owner` of bid {id:?} must be {owner:?}, whose key this is"
            )));
        }
    }
    Ok(())
}

/// Adds the bids' faults, and returns their warnings. Bids that are too large are not looked into.
fn check(
    bids: &[BidDocument],
    (terms, limits): (&Terms, Limits),
    place: fn(usize) -> Place<'static>,
    faults: &mut Faults,
) -> Vec<Warning> {
    let before = faults.len();
    limits.check_bids(bids, terms.calendar.periods, place, faults);
    if faults.len() > before {
        return Vec::new();
    }
    terms.warn_of_unsettleable(terms.check_bids(bids, place, faults))
}

fn status(placed: &Placed) -> StatusCode {
    if placed.created > 0 { StatusCode::CREATED } else { StatusCode::OK }
}

/// Place or replace a bid
///
/// An aggregator can replace only its own. Without an `owner`, a bid that is replaced keeps its own.
/// 409 once the gate has closed.
#[utoipa::path(put, path = "/v1/markets/{id}/bids/{bid}", tag = "bids",
    params(("id" = String, Path), ("bid" = String, Path)), request_body = BidDocument,
    responses((status = CREATED, description = "Placed", body = BidDocument), (status = OK, description = "Replaced", body = BidDocument)))]
pub(super) async fn place_bid(
    State(app): State<App>,
    RecentBidder(author): RecentBidder,
    TwoIds(market, id): TwoIds,
    _: Query<NoOptions>,
    upload: Upload,
) -> Result<(StatusCode, Json<BidDocument>)> {
    let (terms, limits) = (app.terms(&market).await?, app.limits);
    let periods = terms.calendar.periods;
    let read = move |upload: Upload| {
        let (bid, mut faults) = upload.json::<BidDocument>()?;
        if !bid.id.is_empty() && bid.id != id {
            faults.add(&Place::new("id"), "is not the id in the path");
        }
        let mut bids = [BidDocument { id, ..bid }];
        sign(&mut bids, author.owner.as_deref())?;
        let warnings = check(&bids, (&terms, limits), |_| Place::default(), &mut faults);
        let [bid] = faults.or(bids)?;
        Ok((Edit::placing(author, [bid.clone()], periods), BidDocument { warnings, ..bid }))
    };
    let (edit, mut bid) = upload.read_for(periods, &app, read).await?;
    // Here, so that no batch of another market's bids waits behind it.
    app.store.catch_up(&market).await?;
    let placed = app.edits.call(market, edit).await?;
    if bid.owner() != placed.last_owner {
        bid.owner = Some(placed.last_owner.clone());
    }
    Ok((status(&placed), Json(bid)))
}

/// Place many bids
///
/// All or none, as a JSON list, as `{"bids": [...]}`, or as a spreadsheet: CSV or a workbook. Each replaces
/// any bid with its id. 409 once the gate has closed.
#[utoipa::path(post, path = "/v1/markets/{id}/bids", tag = "bids", params(("id" = String, Path), Options),
    request_body(content((Vec<BidDocument> = "application/json"), (String = "text/csv"))),
    responses((status = CREATED, description = "Some are new", body = Placed), (status = OK, description = "None is new", body = Placed)))]
pub(super) async fn place_bids(
    State(app): State<App>,
    Bidder(author): Bidder,
    Id(market): Id,
    Query(options): Query<Options>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let (terms, limits) = (app.terms(&market).await?, app.limits);
    let periods = terms.calendar.periods;
    let Options { encoding, decimal, date_order, sheet } = options;
    let options = upload.options(ReadOptions {
        encoding,
        decimal,
        date_order,
        sheet,
        ..ReadOptions::default()
    });
    let read = move |upload: Upload| {
        let mut draft = Draft::default();
        let is_labelled_json =
            upload.media_type == "application/json" && !is_workbook(&upload.bytes);
        if upload.media_type != "text/csv" && (is_labelled_json || is_json(&upload.bytes)) {
            draft = Draft::read_bids(&upload.bytes, &options)?;
        } else {
            draft.add_sheet(&upload.bytes, &options, &terms.calendar, &terms.units)?;
        }
        sign(&mut draft.document.bids, author.owner.as_deref())?;
        let mut faults = draft.faults.clone();
        let warnings = check(
            &draft.document.bids,
            (&terms, limits),
            |i| Place::new("bids").item(i),
            &mut faults,
        );
        let warnings = draft.locate(faults).or([draft.all_warnings(), warnings].concat())?;
        Ok((Edit::placing(author, draft.into_bids(), periods), warnings, upload))
    };
    // The upload is kept, and with it the right to the memory that its bids take.
    let (mut edit, warnings, upload) = upload.read_for(periods, &app, read).await?;
    app.store.prepare(&market, &mut edit).await?;
    let mut transaction = once.begin(&app).await?;
    let placed = Placed { warnings, ..transaction.edit(&market, edit, limits.quotas()).await? };
    let made = once.commit(transaction, Made::new(status(&placed), None, &placed)).await?;
    drop(upload);
    app.store.catch_up(&market).await?;
    Ok(made)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Whose {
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
#[utoipa::path(delete, path = "/v1/markets/{id}/bids", tag = "bids", params(("id" = String, Path), Whose),
    responses((status = OK, description = "Withdrawn", body = Withdrawn)))]
pub(super) async fn withdraw_bids(
    State(app): State<App>,
    Bidder(author): Bidder,
    Id(market): Id,
    Query(Whose { owner }): Query<Whose>,
) -> Result<Json<Withdrawn>> {
    let mut faults = Faults::default();
    faults.name(&Place::new("owner"), &owner);
    faults.or(())?;
    if let Some(own) = author.owner.as_ref().filter(|&own| *own != owner) {
        return Err(Problem::forbidden(format!("`owner` must be {own:?}, whose key this is")));
    }
    let withdrawn = app.store.withdraw_all(&market, &owner, author, app.limits.quotas()).await?;
    Ok(Json(Withdrawn { withdrawn }))
}

/// Withdraw a bid
///
/// An aggregator can withdraw only its own. 409 once the gate has closed.
#[utoipa::path(delete, path = "/v1/markets/{id}/bids/{bid}", tag = "bids",
    params(("id" = String, Path), ("bid" = String, Path)),
    responses((status = NO_CONTENT, description = "Withdrawn")))]
pub(super) async fn withdraw_bid(
    State(app): State<App>,
    Bidder(author): Bidder,
    TwoIds(market, id): TwoIds,
) -> Result<StatusCode> {
    app.store.catch_up(&market).await?;
    app.edits.call(market, Edit::withdrawing(author, id)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List a market's bids
///
/// By id. An aggregator sees only its own.
#[utoipa::path(get, path = "/v1/markets/{id}/bids", tag = "bids", params(("id" = String, Path), Paging),
    responses((status = OK, description = "A page", body = Page<BidDocument>)))]
pub(super) async fn list_bids(
    State(app): State<App>,
    Bidder(author): Bidder,
    Id(market): Id,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<BidDocument>>> {
    let window = paging.window()?;
    app.store.market(&market).await?;
    Ok(Json(Page::of(
        &window,
        app.store.bids(&market, author.owner.as_deref(), &window).await?,
        |bid| bid.id.clone(),
    )))
}
