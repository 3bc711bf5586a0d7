//! What a community's devices are to do, and the forecasts that this rests on.

use axum::Json;
use axum::extract::State;
use serde::Deserialize;
use utoipa::IntoParams;

use crate::base::{Faults, Place};
use crate::community::planning::{CurrentSetpoints, Forecasts};
use crate::http::access::Bidder;
use crate::http::input::{Id, Query};
use crate::http::membership::Reader;
use crate::http::{App, Result};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Filter {
    /// Only this member.
    member: Option<String>,
}

impl Filter {
    fn check(self) -> Result<Self, Faults> {
        let mut faults = Faults::default();
        self.member.iter().for_each(|member| faults.name(&Place::new("member"), member));
        faults.or(self)
    }

    fn shows(&self, reader: &Reader, member: &str) -> bool {
        reader.may_see(member) && self.member.as_ref().is_none_or(|only| only == member)
    }
}

/// Read the setpoints
///
/// Each device's planned power and level from now on. After `valid_until`, and whenever it has none, a device serves
/// its own home. A member sees its own, and an aggregator those of its members.
#[utoipa::path(get, path = "/v1/communities/{id}/setpoints", tag = "devices", params(("id" = String, Path), Filter),
    responses((status = OK, description = "The setpoints", body = CurrentSetpoints)))]
pub(super) async fn get_setpoints(
    State(app): State<App>,
    Bidder { key, .. }: Bidder,
    Id(id): Id,
    Query(filter): Query<Filter>,
) -> Result<Json<CurrentSetpoints>> {
    let (reader, filter, store) = (key.read_in(&app, &id).await?, filter.check()?, &app.store);
    let only = match reader.0.as_deref() {
        Some([only]) => Some(&**only),
        _ => filter.member.as_deref(),
    };
    let (community, _turn) =
        (store.community_with_devices(&id).await?.document, app.reading_turn().await);
    let ((stored, states), now) = (store.plan(&id, only).await?, store.market_time().await?);
    let mut setpoints = CurrentSetpoints::of(&community, stored.plan, &states, now, |member| {
        filter.shows(&reader, member)
    });
    if let Some(failure) = stored.failure {
        setpoints.note_failure(&failure.code, failure.detail.filter(|_| reader.0.is_none()));
    }
    Ok(Json(setpoints))
}

/// The memory that forecasting takes for one period of one member's history.
const BYTES_A_PERIOD: usize = 32;

/// Read the forecasts
///
/// Each home's power in the next day, without its devices, and how wrong the forecasts of the last days were. A member
/// sees its own, and an aggregator those of its members.
#[utoipa::path(get, path = "/v1/communities/{id}/forecasts", tag = "devices", params(("id" = String, Path), Filter),
    responses((status = OK, description = "The forecasts", body = Forecasts)))]
pub(super) async fn get_forecasts(
    State(app): State<App>,
    Bidder { key, .. }: Bidder,
    Id(id): Id,
    Query(filter): Query<Filter>,
) -> Result<Json<Forecasts>> {
    let (reader, filter) = (key.read_in(&app, &id).await?, filter.check()?);
    let (record, now) = (app.store.community(&id, None).await?, app.store.market_time().await?);
    let (Some(seconds), Some(members)) =
        (record.document.period_seconds(), &record.document.members)
    else {
        return Err(Faults::one(
            "period_minutes",
            "and `members` are required of a community for forecasts",
        )
        .into());
    };
    let times = record.document.history_times(now, record.read_until);
    let periods = members.len() * (times.end - times.start) as usize / seconds as usize;
    let bytes = BYTES_A_PERIOD * periods + 2 * app.store.bytes_of_runs(&id, times).await?;
    app.limits.check_memory(bytes)?;
    let turn = app.turn_with_memory(bytes).await;
    let observed = app.store.observed(&record, now, now).await?;
    turn.compute(move || {
        Ok(Json(Forecasts::of(&record.document, &observed, |member| filter.shows(&reader, member))))
    })
    .await
}
