//! What devices and members' meters report.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use crate::base::{Faults, Place, excerpt};
use crate::community::planning::Report;
use crate::http::access::Bidder;
use crate::http::input::{Id, NoOptions, Query};
use crate::http::upload::Upload;
use crate::http::{App, Problem, Result};
use crate::store::{ROW_BYTES, Role};

/// A request holds its community while it is stored.
const MOST_REPORTS: usize = 50_000;

/// What a list of reports came to.
#[derive(Serialize, ToSchema)]
pub(super) struct TelemetryReceipt {
    received: usize,
    /// How many are kept. Those of one source in one minute are merged into the last.
    kept: usize,
}

/// Report levels and power
///
/// All or none. Telemetry steers plans, and never stands in for a billed meter. One report a minute is kept of each
/// device and meter, for a week. Sending the same again changes nothing. For members, their aggregators and operators.
#[utoipa::path(post, path = "/v1/communities/{id}/telemetry", tag = "devices", params(("id" = String, Path)), request_body = Vec<Report>,
    responses((status = OK, description = "Stored", body = TelemetryReceipt)))]
pub(super) async fn add_telemetry(
    State(app): State<App>,
    Bidder { key, .. }: Bidder,
    Id(id): Id,
    _: Query<NoOptions>,
    upload: Upload,
) -> Result<Json<TelemetryReceipt>> {
    let reader = key.read_in(&app, &id).await?;
    let (reports, mut faults): (Vec<Report>, Faults) =
        upload.read(&app, |upload| upload.json()).await?;
    if reports.len() > MOST_REPORTS {
        return Err(Faults::one(
            "document",
            format!("has more than {MOST_REPORTS} reports: send them in parts"),
        )
        .into());
    }
    app.reserve_bytes(&id, reports.len() * ROW_BYTES).await?;
    let mut transaction = app.store.transaction().await?;
    let (community, now) =
        (transaction.held_community(&id).await?.document, transaction.market_time().await?);
    let (members, own) =
        (community.members_by_id(), key.0.owner.as_deref().filter(|_| key.0.role == Role::Member));
    let mut by_source = BTreeMap::<_, Vec<_>>::new();
    for (index, report) in reports.iter().enumerate() {
        let (place, owner) = (Place::default().item(index), report.member.as_deref().or(own));
        if let Some(owner) = owner.filter(|owner| !reader.may_see(owner)) {
            let cause = format!(
                "[{index}].member: this key does not act for {:?}, and cannot report for it",
                excerpt(owner)
            );
            return Err(Problem::forbidden(cause));
        }
        let Some(member) = owner.and_then(|owner| members.get(owner)) else {
            faults.add(&place.field("member"), "must be the id of a member");
            continue;
        };
        let sample = report.check((&community, member), now, &place, &mut faults);
        by_source.entry((member.id.clone(), report.device.clone())).or_default().push(sample);
    }
    let kept = transaction.add_telemetry(&id, &community, faults.or(by_source)?).await?;
    transaction.commit().await?;
    Ok(Json(TelemetryReceipt { received: reports.len(), kept }))
}
