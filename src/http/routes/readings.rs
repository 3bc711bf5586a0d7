//! A community's readings and spot prices.

use std::collections::HashMap;
use std::ops::Range;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::base::error::first_few;
use crate::base::{Faults, Place, Warning, excerpt};
use crate::billing::{Community, MeterSummary, Span};
use crate::formats::ReadOptions;
use crate::formats::meters::{MeterOptions, MeterReader, Quantity, ReadAs, Run};
use crate::http::access::{CommunityOperator, Keyholder, ReadingsSender};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{Id, Query};
use crate::http::paging::{Page, Paging, bad_cursor};
use crate::http::upload::Upload;
use crate::http::{App, Problem, Result};
use crate::store::{Role, RunFilter, SealedRuns, StoredRun};

/// One reading. Its fields may have any names that a table's columns may.
#[derive(Serialize, ToSchema)]
pub(super) struct Reading {
    meter: String,
    /// When its interval starts. Without an offset it is the community's local time.
    time: String,
    /// The energy taken from the network, which is negative for export.
    kwh: f64,
}

/// One spot price.
#[derive(Serialize, ToSchema)]
pub(super) struct PricePoint {
    /// The name that the tariff knows it by.
    series: String,
    time: String,
    price: f64,
}

/// What an upload held.
#[derive(Serialize, ToSchema)]
#[schema(as = ReadingsUpload)]
pub(super) struct Received {
    /// Its number among the community's uploads, from 1. It is 0 for a dry run.
    upload: u64,
    /// How many values it had.
    readings: usize,
    /// Empty for prices.
    meters: Vec<MeterSummary>,
    warnings: Vec<Warning>,
    /// How the file was read, or each file of a zip file.
    #[schema(required = false)]
    read_as: Vec<ReadAs>,
}

/// Marks runs as an aggregator's. Each must be of a present member of its own, and of that member's days.
fn sign(runs: &mut [Run], aggregator: &str, community: &Community, now: i64) -> Result<()> {
    let (zone, mut held) = (community.zone(), HashMap::<_, Vec<_>>::new());
    let own = community
        .listed_members()
        .iter()
        .filter(|member| member.aggregator.as_deref() == Some(aggregator));
    for member in own.filter(|member| member.times(&zone).end > now) {
        member
            .meters()
            .iter()
            .for_each(|meter| held.entry(meter).or_default().push(member.times(&zone)));
    }
    for run in runs {
        let covers = |times: &Range<i64>| times.start <= run.start && run.times().end <= times.end;
        if !held.get(&run.meter).is_some_and(|all| all.iter().any(covers)) {
            return Err(Problem::forbidden(format!(
                "the meter {:?} is not that of a present member that this key acts for, in all the times of its readings",
                excerpt(&run.meter)
            )));
        }
        run.sent_by = Some(aggregator.into());
        run.estimated = (0..run.values.len() as u32).collect();
    }
    Ok(())
}

async fn add(
    app: App,
    id: String,
    (quantity, aggregator): (Quantity, Option<String>),
    options: MeterOptions,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let community = app.store.community_with_devices(&id).await?.document;
    if aggregator.is_some() && community.aggregator_readings != Some(true) {
        let cause =
            "this needs an operator's key, unless the community has `aggregator_readings: true`";
        return Err(Problem::forbidden(cause).into());
    }
    let now = app.store.market_time().await?;
    let intervals = app.store.intervals(&id, quantity).await?;
    let is_dry_run = options.dry_run;
    let read = move |upload: Upload| {
        let ReadOptions { encoding, capacity, .. } = upload
            .options(ReadOptions { encoding: options.encoding.clone(), ..ReadOptions::default() });
        let (zone, known) = (community.zone(), community.meters());
        let reader = MeterReader {
            quantity,
            options: &MeterOptions { encoding, ..options },
            zone: Some(&zone),
            units: &community.units,
            period_seconds: community.period_seconds(),
            intervals: &intervals,
            file_name: None,
            is_in_an_archive: false,
            meters: known.as_ref(),
            layouts: community.layouts.as_ref(),
            capacity,
        };
        let mut read = reader.read(&upload.bytes)?;
        if let Some(aggregator) = aggregator {
            sign(&mut read.runs, &aggregator, &community, now)?;
        }
        read.read_as.iter_mut().for_each(|file| file.write_times(&zone));
        let (mut meters, mut warnings) = (MeterSummary::of(&read.runs, &community), read.warnings);
        let readings = meters.iter().map(|it| it.readings).sum();
        meters.retain(|_| quantity == Quantity::Energy);
        let unknown =
            Vec::from_iter(meters.iter().filter(|it| !it.known).map(|it| it.meter.clone()));
        if !unknown.is_empty() {
            let message = format!(
                "these meters are no member's, so they are kept and not billed: {}",
                first_few(unknown.into_iter())
            );
            warnings.push(Warning::new("unknown_meter", message));
        }
        let runs = (!is_dry_run).then(|| SealedRuns::of(quantity, &read.runs, &read.read_as));
        Ok((
            runs,
            Received { upload: 0, readings, meters, warnings, read_as: read.read_as },
            upload,
        ))
    };
    // The upload is kept, and with it the right to the memory that its readings take.
    let (runs, received, _upload) = upload.read(&app, read).await?;
    let Some(runs) = runs else { return Ok(Made::new(StatusCode::OK, None, &received)) };
    app.reserve_bytes(&id, runs.bytes()).await?;
    let mut transaction = once.begin(&app).await?;
    let received = Received { upload: transaction.add_runs(&id, &runs).await?, ..received };
    once.commit(transaction, Made::new(StatusCode::CREATED, None, &received)).await
}

/// Add readings
///
/// All or none: a table as CSV or a workbook, NEM12, Green Button, MSCONS, a zip file of those, or JSON. A
/// later reading replaces an earlier, and both are kept. For operators, and with the community's
/// `aggregator_readings` for aggregators, whose readings count as estimates and never replace an operator's.
#[utoipa::path(post, path = "/v1/communities/{id}/readings", tag = "readings", params(("id" = String, Path), MeterOptions),
    request_body(content((Vec<Reading> = "application/json"), (String = "text/csv"))),
    responses((status = CREATED, description = "Stored", body = Received),
        (status = OK, description = "Read and not stored, for `dry_run`", body = Received)))]
pub(super) async fn add_readings(
    State(app): State<App>,
    ReadingsSender(id, aggregator): ReadingsSender,
    Query(options): Query<MeterOptions>,
    creation: Creation,
) -> Result<Made, Halt> {
    add(app, id, (Quantity::Energy, aggregator), options, creation).await
}

/// Add spot prices
///
/// As readings are added. Each column of a table is a series, which a tariff names by its heading. For operators.
#[utoipa::path(post, path = "/v1/communities/{id}/prices", tag = "readings", params(("id" = String, Path), MeterOptions),
    request_body(content((Vec<PricePoint> = "application/json"), (String = "text/csv"))),
    responses((status = CREATED, description = "Stored", body = Received),
        (status = OK, description = "Read and not stored, for `dry_run`", body = Received)))]
pub(super) async fn add_prices(
    State(app): State<App>,
    CommunityOperator(id): CommunityOperator,
    Query(options): Query<MeterOptions>,
    creation: Creation,
) -> Result<Made, Halt> {
    add(app, id, (Quantity::Price, None), options, creation).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Filter {
    /// Only this meter, or this series of prices.
    meter: Option<String>,
    /// Only from this time or local date.
    from: Option<String>,
    /// Only before this time or local date.
    to: Option<String>,
    /// The most items on the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

/// Readings of one meter, or prices of one series, that follow each other in one upload.
#[derive(Serialize, ToSchema)]
#[schema(as = ReadingRun)]
pub(super) struct RunView {
    /// Of two readings for one time, that of the later upload counts.
    upload: i64,
    /// RFC 3339.
    received_at: String,
    meter: String,
    /// When the first starts, in the community's zone.
    start: String,
    minutes: f64,
    /// The energy taken, which is negative for export unless `exported` has that. Null if it is missing.
    #[schema(value_type = Vec<Option<f64>>)]
    values: Vec<f64>,
    /// Empty, unless the meter counts export apart.
    #[schema(value_type = Vec<Option<f64>>)]
    exported: Vec<f64>,
    /// The positions of those that were estimated, from 0.
    estimated: Vec<u32>,
    /// The aggregator who sent it. Only if no operator did.
    #[serde(skip_serializing_if = "Option::is_none")]
    sent_by: Option<String>,
}

impl RunView {
    /// The parts of a run that are within any of these times.
    pub fn within(stored: &StoredRun, times: &[Range<i64>], zone: &TimeZone) -> Vec<Self> {
        let parts = times.iter().filter_map(|times| stored.run.within(times));
        Vec::from_iter(parts.map(|run| Self {
            upload: stored.place.0,
            received_at: stored.received_at.clone(),
            start: Span::write(run.start, zone),
            minutes: f64::from(run.seconds) / 60.0,
            meter: run.meter,
            values: run.values,
            exported: run.exported,
            estimated: run.estimated,
            sent_by: run.sent_by,
        }))
    }
}

/// In Unix seconds. An end that is not given is open.
pub(super) fn times_between(
    from: Option<&str>,
    to: Option<&str>,
    zone: &TimeZone,
    faults: &mut Faults,
) -> Range<i64> {
    let mut time = |name: &'static str, text: Option<&str>| {
        let time = Span::read(text?, zone);
        time.ok_or_else(|| {
            faults.add(&Place::new(name), "must be a date, or a time with an offset")
        })
        .ok()
    };
    time("from", from).unwrap_or(i64::MIN / 2)..time("to", to).unwrap_or(i64::MAX / 2)
}

async fn list(
    app: App,
    key: Keyholder,
    id: String,
    quantity: Quantity,
    filter: Filter,
) -> Result<Json<Page<RunView>>> {
    let (Filter { meter, from, to, limit, cursor }, reader) =
        (filter, key.read_in(&app, &id).await?);
    let (record, mut faults) = (app.store.community_with_devices(&id).await?, Faults::default());
    let zone = record.document.zone();
    let times = times_between(from.as_deref(), to.as_deref(), &zone, &mut faults);
    meter.iter().for_each(|id| faults.name(&Place::new("meter"), id));
    let window = faults.or(Paging { limit, cursor })?.window()?;
    let place =
        |text: &str| text.split_once(':').and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
    let after = window.after.as_deref().map_or(Some((0, 0)), place).ok_or_else(bad_cursor)?;
    // A meter may pass from one member to the next, and each reads only its own days.
    let owners = reader.0.as_deref().filter(|_| quantity == Quantity::Energy);
    let held: Option<HashMap<String, Vec<Range<i64>>>> =
        owners.map(|owners| record.document.meters_of(owners));
    let meters = match &held {
        Some(held) => Some(
            held.keys().filter(|&own| meter.as_ref().is_none_or(|it| it == own)).cloned().collect(),
        ),
        None => meter.map(|meter| vec![meter]),
    };
    let filter = RunFilter { quantity, times: times.clone(), meters, last_upload: record.uploads };
    let runs = app.store.runs(&id, &filter, after, window.limit).await?;
    let views = |stored: StoredRun| {
        let own = held.as_ref().map_or(vec![times.clone()], |held| held[&stored.run.meter].clone());
        let own = Vec::from_iter(
            own.iter().map(|own| own.start.max(times.start)..own.end.min(times.end)),
        );
        RunView::within(&stored, &own, &zone)
    };
    Ok(Json(Page::of(&window, runs, |it| format!("{}:{}", it.place.0, it.place.1)).flat_map(views)))
}

/// List the readings
///
/// In the order in which they came, with those that were replaced. A member sees only its own.
#[utoipa::path(get, path = "/v1/communities/{id}/readings", tag = "readings", params(("id" = String, Path), Filter),
    responses((status = OK, description = "A page", body = Page<RunView>)))]
pub(super) async fn list_readings(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
    Query(filter): Query<Filter>,
) -> Result<Json<Page<RunView>>> {
    if key.0.role == Role::Viewer {
        return Err(Problem::forbidden("a viewer reads only totals"));
    }
    list(app, key, id, Quantity::Energy, filter).await
}

/// List the spot prices
///
/// In the order in which they came, with those that were replaced.
#[utoipa::path(get, path = "/v1/communities/{id}/prices", tag = "readings", params(("id" = String, Path), Filter),
    responses((status = OK, description = "A page", body = Page<RunView>)))]
pub(super) async fn list_prices(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
    Query(filter): Query<Filter>,
) -> Result<Json<Page<RunView>>> {
    list(app, key, id, Quantity::Price, filter).await
}
