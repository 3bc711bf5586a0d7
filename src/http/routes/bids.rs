//! Bids.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::IntoParams;

use crate::formats::{Decimal, Draft, ReadOptions, is_json};
use crate::http::access::{Bidder, RecentBidder};
use crate::http::input::{BidPath, Id, NoOptions, Query};
use crate::http::once::{Creation, Halt, Made};
use crate::http::paging::{Page, Paging};
use crate::http::upload::Upload;
use crate::http::{App, Problem, Result};
use crate::market::document::BidDocument;
use crate::market::{Place, excerpt};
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

fn status(placed: Placed) -> StatusCode {
    if placed.created > 0 { StatusCode::CREATED } else { StatusCode::OK }
}

/// Place or replace a bid
///
/// An aggregator can replace only its own. 409 once the gate has closed.
#[utoipa::path(put, path = "/v1/markets/{id}/bids/{bid}", tag = "bids",
    params(("id" = String, Path), ("bid" = String, Path)), request_body = BidDocument,
    responses((status = CREATED, description = "Placed", body = BidDocument), (status = OK, description = "Replaced", body = BidDocument)))]
pub(super) async fn place_bid(
    State(app): State<App>,
    RecentBidder(author): RecentBidder,
    BidPath(market, id): BidPath,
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
        limits.check_bids(&bids, |_| Place::default(), &mut faults);
        terms.check_bids(&bids, |_| Place::default(), &mut faults);
        let bids = faults.or(bids)?;
        Ok((Edit::placing(author, &bids, periods), bids))
    };
    let (edit, [bid]) = upload.read(&app, read).await?;
    Ok((status(app.edits.call(market, edit).await?), Json(bid)))
}

/// Place many bids
///
/// All or none, as a JSON list, as `{"bids": [...]}`, or as CSV with a row a block. Each replaces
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
    let Options { encoding, decimal } = options;
    let options = upload.options(ReadOptions { encoding, decimal, ..ReadOptions::default() });
    let read = move |upload: Upload| {
        let mut draft = Draft::default();
        match upload.media_type.as_str() {
            "text/csv" => draft.add_csv(&upload.bytes, &options, &terms.calendar)?,
            label if label == "application/json" || is_json(&upload.bytes) => {
                draft = Draft::read_bids(&upload.bytes, &options)?
            }
            _ => draft.add_csv(&upload.bytes, &options, &terms.calendar)?,
        }
        let (mut bids, mut faults) =
            (std::mem::take(&mut draft.document.bids), draft.faults.clone());
        sign(&mut bids, author.owner.as_deref())?;
        limits.check_bids(&bids, |i| Place::new("bids").item(i), &mut faults);
        terms.check_bids(&bids, |i| Place::new("bids").item(i), &mut faults);
        Ok(Edit::placing(author, &draft.locate(faults).or(bids)?, periods))
    };
    let edit = upload.read(&app, read).await?;
    let mut transaction = once.begin(&app).await?;
    let placed = transaction.edit(&market, edit, limits.room()).await?;
    once.commit(transaction, Made::new(status(placed), None, &placed)).await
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
    BidPath(market, id): BidPath,
) -> Result<StatusCode> {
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
