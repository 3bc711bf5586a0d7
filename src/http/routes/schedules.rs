//! What a community's markets have its members do, and who has not bid.

use std::collections::HashSet;
use std::ops::Range;

use axum::Json;
use axum::extract::State;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::readings::times_between;
use crate::base::{Faults, Place, Units, Warning};
use crate::community::{MarketSchedules, Stage};
use crate::formats::meters::Quantity;
use crate::http::access::{Caller, Keyholder};
use crate::http::input::{Id, Query};
use crate::http::{App, Problem, Result};
use crate::market::document::BidDocument;
use crate::store::{ClearedMarket, Cycle, Window};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Filter {
    /// Only markets that end after this time or local date. Default: now.
    from: Option<String>,
    /// Only markets that start before this time or local date.
    to: Option<String>,
    /// Only this member.
    owner: Option<String>,
    /// For programs that read CSV: every name exactly as it is, and no byte-order mark.
    verbatim: Option<bool>,
}

/// The schedules of the markets that have been cleared, in order.
#[derive(Serialize, ToSchema)]
pub(super) struct Schedules {
    units: Units,
    markets: Vec<MarketSchedules>,
}

/// Of the members who are `shown`, for at most so many periods of bids.
pub(super) async fn gather(
    app: &App,
    id: &str,
    times: &Range<i64>,
    shown: impl Fn(&str) -> bool,
) -> Result<Vec<MarketSchedules>> {
    let (mut markets, mut size, _turn) = (Vec::new(), 0, app.reading_turn().await);
    let mut community = app.store.community(id, None).await?;
    for ClearedMarket { id: market, slot, version, .. } in
        app.store.cleared_markets(id, times).await?
    {
        let Some((mut clearing, settlement)) = app.store.results(&market).await? else { continue };
        if community.version != version {
            community = app.store.community(id, Some(version)).await?;
        }
        clearing.bids.retain(|bid| shown(&bid.owner));
        size += clearing.bids.len() * clearing.times.len();
        if size > app.limits.max_market_blocks && !markets.is_empty() {
            let cause =
                "leaves more periods of bids than `max_market_blocks`: ask for a shorter time";
            return Err(Faults::one("to", cause).into());
        }
        markets.push(MarketSchedules::of(
            (market, slot),
            &community.document,
            clearing,
            settlement,
        ));
    }
    Ok(markets)
}

async fn schedules(
    app: &App,
    key: &Keyholder,
    id: &str,
    Filter { from, to, owner, .. }: Filter,
) -> Result<Schedules> {
    let caller = Caller::from(key.read_in(app, id).await?);
    let (community, mut faults) =
        (app.store.community(id, None).await?.document, Faults::default());
    let mut times = times_between(from.as_deref(), to.as_deref(), &community.zone(), &mut faults);
    owner.iter().for_each(|owner| faults.name(&Place::new("owner"), owner));
    faults.or(())?;
    if from.is_none() {
        times.start = app.store.market_time().await?;
    }
    let shown = |name: &str| caller.may_see(name) && owner.as_ref().is_none_or(|it| it == name);
    Ok(Schedules { units: community.units, markets: gather(app, id, &times, shown).await? })
}

/// Read the schedules
///
/// For each cleared market that has not ended: each member's power, the price at its bus, and what it
/// is paid. A member sees its own, and an aggregator those of its members.
#[utoipa::path(get, path = "/v1/communities/{id}/schedules", tag = "schedules", params(("id" = String, Path), Filter),
    responses((status = OK, description = "The schedules", body = Schedules)))]
pub(super) async fn get_schedules(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
    Query(filter): Query<Filter>,
) -> Result<Json<Schedules>> {
    schedules(&app, &key, &id, filter).await.map(Json)
}

/// Download the schedules as CSV
///
/// A row for each bid and period that the caller may see.
#[utoipa::path(get, path = "/v1/communities/{id}/schedules.csv", tag = "schedules", params(("id" = String, Path), Filter),
    responses((status = OK, description = "A row a bid and period", body = String, content_type = "text/csv")))]
pub(super) async fn get_schedules_csv(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
    Query(filter): Query<Filter>,
) -> Result<Response> {
    let verbatim = filter.verbatim == Some(true);
    let Schedules { units, markets } = schedules(&app, &key, &id, filter).await?;
    let write = move || {
        MarketSchedules::csv(&markets, &units, verbatim).map_err(|error| Problem::internal(&error))
    };
    Ok(super::csv_file("schedules", app.compute(write).await?))
}

/// The members who have no bid that counts in a market.
#[derive(Default, Serialize, ToSchema)]
pub(super) struct Absent {
    /// Those that the caller may see. Empty for a market that is no community's.
    members: Vec<String>,
    /// Before the gate: why each bid that no longer fits will be left out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    left_out: Vec<Warning>,
}

/// List who has not bid
///
/// The members of a community who have no bid that counts in this market: none of its own, and no
/// standing one that fits its terms and their limits.
#[utoipa::path(get, path = "/v1/markets/{id}/absent", tag = "schedules", params(("id" = String, Path)),
    responses((status = OK, description = "The members", body = Absent)))]
pub(super) async fn list_absent(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
) -> Result<Json<Absent>> {
    let (market, caller) = key.in_market(&app, &id).await?;
    let Some(Cycle { community_id, slot, stage, .. }) = market.cycle else {
        return Ok(Json(Absent::default()));
    };
    let (store, turn) = (&app.store, app.reading_turn().await);
    let (community, only) = (store.community(&community_id, None).await?.document, caller.only());
    let own = store.bids(&id, only, &Window { after: None, limit: i64::MAX }).await?;
    let (is_open, times) =
        (matches!(stage, Stage::Bidding | Stage::Clearing), slot.start..slot.end);
    let (mut standing, mut series) = (Vec::new(), Vec::new());
    if is_open {
        let with_keys = store.standing_bids_of(&community_id, Some(slot.gate), only).await?;
        standing.extend(with_keys.into_iter().map(|(bid, _)| bid));
        series = store.runs_within(&community_id, Quantity::Price, &times, u64::MAX).await?;
    }
    turn.compute(move || {
        let (bids, left_out) = match is_open {
            true => community.bids_that_would_count(slot, (own, standing), &series),
            false => (own, Vec::new()),
        };
        let offers = bids.iter().filter(|bid| bid.blocks() > 0);
        let bidders = HashSet::<&str>::from_iter(offers.map(BidDocument::owner));
        let members = community.listed_members().iter().filter(|member| {
            caller.may_see(&member.id)
                && !bidders.contains(&*member.id)
                && community.is_member_in(member, slot)
        });
        let members = members.map(|member| member.id.clone()).collect();
        Ok(Json(Absent { members, left_out: caller.warnings(left_out) }))
    })
    .await
}
