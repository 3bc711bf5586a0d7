//! Every route, one file a resource. Each is in the OpenAPI document by being here.

mod bids;
mod clearings;
mod communities;
mod devices;
mod drafts;
mod history;
mod invitations;
mod jobs;
mod keys;
mod markets;
mod members;
mod networks;
mod programs;
mod readings;
mod schedules;
mod service;
mod setpoints;
mod settlements;
mod standing_bids;
mod statements;
mod telemetry;
mod uploads;
mod webhooks;

use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;

fn csv_file(name: &str, bytes: Vec<u8>) -> Response {
    let name = format!("attachment; filename={name}.csv");
    ([(CONTENT_TYPE, "text/csv; charset=utf-8"), (CONTENT_DISPOSITION, &name)], bytes)
        .into_response()
}

pub(super) fn all() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(networks::add_network, networks::list_networks))
        .routes(routes!(networks::get_network, networks::delete_network))
        .routes(routes!(markets::open_market, markets::list_markets))
        .routes(routes!(markets::get_market, markets::delete_market))
        .routes(routes!(bids::place_bids, bids::list_bids, bids::withdraw_bids))
        .routes(routes!(bids::place_bid, bids::withdraw_bid))
        .routes(routes!(history::list_changes))
        .routes(routes!(clearings::clear_market))
        .routes(routes!(clearings::reopen_market))
        .routes(routes!(clearings::retry_market))
        .routes(routes!(clearings::get_clearing))
        .routes(routes!(clearings::get_clearing_csv))
        .routes(routes!(settlements::settle_market))
        .routes(routes!(programs::run_program))
        .routes(routes!(communities::add_community, communities::list_communities))
        .routes(routes!(
            communities::get_community,
            communities::replace_community,
            communities::delete_community
        ))
        .routes(routes!(standing_bids::place_standing_bids, standing_bids::list_standing_bids))
        .routes(routes!(
            standing_bids::place_standing_bid,
            standing_bids::get_standing_bid,
            standing_bids::withdraw_standing_bid
        ))
        .routes(routes!(standing_bids::report_level))
        .routes(routes!(schedules::get_schedules))
        .routes(routes!(schedules::get_schedules_csv))
        .routes(routes!(schedules::list_absent))
        .routes(routes!(devices::put_device, devices::get_device, devices::delete_device))
        .routes(routes!(telemetry::add_telemetry))
        .routes(routes!(setpoints::get_setpoints))
        .routes(routes!(setpoints::get_forecasts))
        .routes(routes!(webhooks::subscribe, webhooks::list_subscriptions))
        .routes(routes!(webhooks::unsubscribe))
        .routes(routes!(members::export_member))
        .routes(routes!(members::erase_member))
        .routes(routes!(readings::add_readings, readings::list_readings))
        .routes(routes!(readings::add_prices, readings::list_prices))
        .routes(routes!(uploads::list_uploads))
        .routes(routes!(uploads::withdraw_upload))
        .routes(routes!(uploads::list_meters))
        .routes(routes!(drafts::check_month))
        .routes(routes!(drafts::draft_statement, statements::list_statements))
        .routes(routes!(statements::get_month))
        .routes(routes!(statements::get_month_csv))
        .routes(routes!(statements::get_month_workbook))
        .routes(routes!(statements::get_member_page))
        .routes(routes!(statements::get_member_view))
        .routes(routes!(drafts::finalise_statement))
        .routes(routes!(drafts::discard_draft))
        .routes(routes!(jobs::list_jobs))
        .routes(routes!(jobs::get_job, jobs::delete_job))
        .routes(routes!(jobs::follow_job))
        .routes(routes!(jobs::get_statement))
        .routes(routes!(jobs::cancel_job))
        .routes(routes!(clearings::clear_document))
        .routes(routes!(keys::add_key, keys::list_keys))
        .routes(routes!(keys::revoke_key))
        .routes(routes!(keys::get_caller))
        .routes(routes!(invitations::invite, invitations::list_invitations))
        .routes(routes!(invitations::withdraw_invitation))
        .routes(routes!(invitations::accept_invitation))
        .routes(routes!(service::health))
        .routes(routes!(service::readiness))
        .routes(routes!(service::metrics))
        .routes(routes!(service::openapi))
}
