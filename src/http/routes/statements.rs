//! Reading statements, as JSON and for people.

use axum::Json;
use axum::extract::State;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{Html, IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;

use crate::base::{Faults, Month, Place};
use crate::billing::{BillView, MemberBill, Statement, export};
use crate::http::access::Keyholder;
use crate::http::input::{Id, Ids, Query};
use crate::http::paging::{Page, Paging};
use crate::http::{App, Problem, Result};
use crate::store::StoreError;

const WORKBOOK: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Revision {
    /// Default: the latest, which may be a draft.
    revision: Option<u64>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Filter {
    /// Pass over drafts, and give each month's last final revision.
    only_final: Option<bool>,
    /// Only those that bill this member, each with that member's payment.
    member: Option<String>,
    /// The most items on the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Download {
    /// Default: the latest, which may be a draft.
    revision: Option<u64>,
    /// For programs: every name exactly as it is, and no byte-order mark. Do not open it in a spreadsheet.
    verbatim: Option<bool>,
}

pub(super) fn month_in_path(text: &str) -> Result<Month, Faults> {
    text.parse().map_err(|cause: &str| Faults::one("month", cause))
}

/// With the payments that the caller may see.
async fn shown(
    app: &App,
    key: &Keyholder,
    [id, month]: &[String; 2],
    revision: Option<u64>,
) -> Result<Statement> {
    let reader = key.read_in(app, id).await?;
    let _turn = app.reading_turn().await;
    let mut statement =
        app.store.statement(id, month_in_path(month)?, revision, reader.0.as_deref()).await?;
    reader.statement(&mut statement);
    Ok(statement)
}

/// List the statements
///
/// The latest revision of each month, newest first, without checks, and without payments unless a `member` is named.
#[utoipa::path(get, path = "/v1/communities/{id}/statements", tag = "statements", params(("id" = String, Path), Filter),
    responses((status = OK, description = "A page", body = Page<Statement>)))]
pub(super) async fn list_statements(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
    Query(Filter { only_final, member, limit, cursor }): Query<Filter>,
) -> Result<Json<Page<Statement>>> {
    let (reader, mut faults) = (key.read_in(&app, &id).await?, Faults::default());
    member.iter().for_each(|member| faults.name(&Place::new("member"), member));
    let window = faults.or(Paging { limit, cursor })?.window()?;
    if member.as_ref().is_some_and(|member| !reader.may_see(member)) {
        return Err(StoreError::NotFound("member").into());
    }
    let mut statements =
        app.store.statements(&id, only_final == Some(true), member.as_deref(), &window).await?;
    statements.iter_mut().for_each(|statement| reader.statement(statement));
    Ok(Json(Page::of(&window, statements, |it| it.month.to_string())))
}

/// Read a month's statement
///
/// A member sees only its own payment, an aggregator those of its members, and a viewer none.
#[utoipa::path(get, path = "/v1/communities/{id}/statements/{month}", tag = "statements",
    params(("id" = String, Path), ("month" = String, Path), Revision),
    responses((status = OK, description = "The statement", body = Statement)))]
pub(super) async fn get_month(
    State(app): State<App>,
    key: Keyholder,
    Ids(path): Ids<2>,
    Query(Revision { revision }): Query<Revision>,
) -> Result<Json<Statement>> {
    shown(&app, &key, &path, revision).await.map(Json)
}

fn file(statement: &Statement, media_type: &str, extension: &str, bytes: Vec<u8>) -> Response {
    let name = format!(
        "attachment; filename=statement-{}-{}.{extension}",
        statement.month, statement.revision
    );
    ([(CONTENT_TYPE, media_type), (CONTENT_DISPOSITION, &name)], bytes).into_response()
}

pub(super) fn as_csv(statement: &Statement, verbatim: bool) -> Result<Response> {
    let bytes = export::csv(statement, verbatim).map_err(|error| Problem::internal(&error))?;
    Ok(file(statement, "text/csv; charset=utf-8", "csv", bytes))
}

/// Download a month as CSV
///
/// A row for each member that the caller may see, with its energy and each of its lines.
#[utoipa::path(get, path = "/v1/communities/{id}/statements/{month}/payments.csv", tag = "statements",
    params(("id" = String, Path), ("month" = String, Path), Download),
    responses((status = OK, description = "A row a member", body = String, content_type = "text/csv")))]
pub(super) async fn get_month_csv(
    State(app): State<App>,
    key: Keyholder,
    Ids(path): Ids<2>,
    Query(Download { revision, verbatim }): Query<Download>,
) -> Result<Response> {
    let statement = shown(&app, &key, &path, revision).await?;
    app.compute(move || as_csv(&statement, verbatim == Some(true))).await
}

/// Download a month as a workbook
///
/// The payments that the caller may see, the totals and the checks, as an xlsx file.
#[utoipa::path(get, path = "/v1/communities/{id}/statements/{month}/statement.xlsx", tag = "statements",
    params(("id" = String, Path), ("month" = String, Path), Revision),
    responses((status = OK, description = "An xlsx file", body = inline(Binary), content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")))]
pub(super) async fn get_month_workbook(
    State(app): State<App>,
    key: Keyholder,
    Ids(path): Ids<2>,
    Query(Revision { revision }): Query<Revision>,
) -> Result<Response> {
    let statement = shown(&app, &key, &path, revision).await?;
    app.compute(move || {
        let bytes = export::workbook(&statement).map_err(|error| Problem::internal(&error))?;
        Ok(file(&statement, WORKBOOK, "xlsx", bytes))
    })
    .await
}

#[derive(serde::Serialize, utoipa::ToSchema)]
#[schema(value_type = String, format = Binary)]
struct Binary(Vec<u8>);

/// Read a member's page
///
/// Its statement as one page of HTML, which needs no other file and prints on one sheet.
#[utoipa::path(get, path = "/v1/communities/{id}/statements/{month}/members/{member}", tag = "statements",
    params(("id" = String, Path), ("month" = String, Path), ("member" = String, Path), Revision),
    responses((status = OK, description = "The page", body = String, content_type = "text/html")))]
pub(super) async fn get_member_page(
    State(app): State<App>,
    key: Keyholder,
    Ids(path): Ids<3>,
    Query(Revision { revision }): Query<Revision>,
) -> Result<Response> {
    let (statement, bill) = of_member(&app, &key, path, revision).await?;
    Ok(([(CONTENT_SECURITY_POLICY, export::PAGE_POLICY)], Html(export::page(&statement, &bill)))
        .into_response())
}

/// Read a member's bill in words
///
/// Every word and figure of its page, for an app to draw.
#[utoipa::path(get, path = "/v1/communities/{id}/statements/{month}/members/{member}/view", tag = "statements",
    params(("id" = String, Path), ("month" = String, Path), ("member" = String, Path), Revision),
    responses((status = OK, description = "The bill", body = BillView)))]
pub(super) async fn get_member_view(
    State(app): State<App>,
    key: Keyholder,
    Ids(path): Ids<3>,
    Query(Revision { revision }): Query<Revision>,
) -> Result<Json<BillView>> {
    let (statement, bill) = of_member(&app, &key, path, revision).await?;
    Ok(Json(BillView::new(&statement, &bill)))
}

async fn of_member(
    app: &App,
    key: &Keyholder,
    [id, month, member]: [String; 3],
    revision: Option<u64>,
) -> Result<(Statement, MemberBill)> {
    let owners = Vec::from_iter(key.read_in(app, &id).await?.may_see(&member).then_some(member));
    let mut statement =
        app.store.statement(&id, month_in_path(&month)?, revision, Some(&owners)).await?;
    let bill = statement.payments.pop().ok_or(StoreError::NotFound("member"))?;
    Ok((statement, bill))
}
