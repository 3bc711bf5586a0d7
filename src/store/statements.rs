//! Statements: drafts, which replace each other, and final ones, which never change.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::communities::{find, hold};
use super::connection::{Connection, dialects, over_rows, sql};
use super::envelope::{aside, in_chunks, json, open, open_any, seal};
use super::subscriptions::{Event, publish_event};
use super::{Result, Store, StoreError, Window, community_markets, erasure, now, uploads};
use crate::base::time::zoned;
use crate::base::{Month, by_id};
use crate::billing::{BillRequest, MemberBill, Span, Statement, StatementStatus};

const NOT_FOUND: StoreError = StoreError::NotFound("statement");

/// A month to bill, from the inputs as they were when it was asked for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct DraftRequest {
    #[serde(flatten)]
    pub request: BillRequest,
    pub community_version: u64,
    pub last_upload: u64,
}

/// The number, when it became final, and the document.
type Row = (Option<i64>, Option<String>, String);

fn read((number, finalised_at, document): Row) -> Result<Statement> {
    let status = if number.is_some() { StatementStatus::Final } else { StatementStatus::Draft };
    Ok(Statement { status, number: number.map(|it| it as u64), finalised_at, ..open(&document)? })
}

/// Without its payments, and with the job that made it.
async fn head(
    connection: &mut Connection,
    community: &str,
    month: Month,
    revision: Option<u64>,
) -> Result<Option<(String, Statement)>> {
    let row: Option<(String, Option<i64>, Option<String>, String)> = sql("SELECT job_id, number, finalised_at, document FROM statements
         WHERE community_id = $1 AND month = $2 AND ($3 < 0 OR revision = $3) ORDER BY revision DESC LIMIT 1")
    .bind(community)
    .bind(&month.to_string())
    .bind(revision.map_or(-1, |it| it.min(i64::MAX as u64) as i64))
    .row(connection)
    .await?;
    row.map(|(job, number, at, document)| Ok((job, read((number, at, document))?))).transpose()
}

/// Makes it the revision after the month's last final one. The community is held from here on.
pub(super) async fn revise(
    transaction: &mut Connection,
    community: &str,
    statement: &mut Statement,
) -> Result<()> {
    hold(transaction, community).await?;
    let rows: Vec<(i64, String, String)> = sql("SELECT revision, owner, amount FROM statement_payments
         WHERE community_id = $1 AND month = $2 AND revision =
             (SELECT MAX(revision) FROM statements WHERE community_id = $1 AND month = $2 AND number IS NOT NULL)")
    .bind(community)
    .bind(&statement.month.to_string())
    .rows(transaction)
    .await?;
    if let Some(&(revision, ..)) = rows.first() {
        statement.revise(
            revision as u64,
            rows.into_iter().map(|(_, owner, amount)| (owner, amount)).collect(),
        );
    }
    Ok(())
}

/// Replaces the month's draft, unless that was asked for later.
pub(super) async fn keep_draft(
    transaction: &mut Connection,
    community: &str,
    job: &str,
    mut statement: Statement,
) -> Result<()> {
    let (month, revision, payments) =
        (statement.month.to_string(), statement.revision, std::mem::take(&mut statement.payments));
    let is_kept = sql("INSERT INTO statements (community_id, month, revision, job_id, document) SELECT $1, $2, $3, $4, $5
         WHERE NOT EXISTS (SELECT 1 FROM statements WHERE community_id = $1 AND month = $2 AND job_id > $4)
         ON CONFLICT (community_id, month, revision) DO UPDATE SET job_id = excluded.job_id, document = excluded.document
         WHERE statements.number IS NULL");
    if !is_kept
        .bind(community)
        .bind(&month)
        .bind(revision)
        .bind(job)
        .bind(&seal(&statement))
        .run(transaction)
        .await?
    {
        return Ok(());
    }
    remove_payments(transaction, community, &month, revision).await?;
    for chunk in
        aside(move || Ok(in_chunks(payments.iter().map(|it| (&it.owner, &it.amount, seal(it))))))
            .await?
    {
        over_rows!(
            "INSERT INTO statement_payments (community_id, month, revision, owner, amount, document)
             SELECT $1, $3, $4, value ->> 0, value ->> 1, value ->> 2 FROM",
            ""
        )
        .bind(community)
        .bind(&chunk)
        .bind(&month)
        .bind(revision)
        .run(transaction)
        .await?;
    }
    Ok(())
}

async fn remove_payments(
    transaction: &mut Connection,
    community: &str,
    month: &str,
    revision: u64,
) -> Result<()> {
    let statement = sql(
        "DELETE FROM statement_payments WHERE community_id = $1 AND month = $2 AND revision = $3",
    );
    statement.bind(community).bind(month).bind(revision).run(transaction).await.map(drop)
}

/// The Unix seconds of each final statement.
pub(super) async fn final_times(
    connection: &mut Connection,
    community: &str,
) -> Result<Vec<Range<i64>>> {
    Ok(final_inputs(connection, community).await?.into_iter().map(|(times, _)| times).collect())
}

/// The Unix seconds of each final statement, and the last upload that counted for it.
pub(super) async fn final_inputs(
    connection: &mut Connection,
    community: &str,
) -> Result<Vec<(Range<i64>, i64)>> {
    #[derive(Deserialize)]
    struct Head {
        from: String,
        to: String,
        inputs: Inputs,
    }
    #[derive(Deserialize)]
    struct Inputs {
        last_upload: Option<i64>,
    }
    let statement =
        sql("SELECT document FROM statements WHERE community_id = $1 AND number IS NOT NULL");
    let seconds = |time: &str| Span::read(time, &jiff::tz::TimeZone::UTC).unwrap_or_default();
    let times = |(document,): (String,)| {
        open(&document).map(|it: Head| {
            (seconds(&it.from)..seconds(&it.to), it.inputs.last_upload.unwrap_or(i64::MAX))
        })
    };
    statement.bind(community).rows(connection).await?.into_iter().map(times).collect()
}

/// Why the draft cannot become final, if there is a reason.
async fn hindrance(
    transaction: &mut Connection,
    community: &str,
    draft: &Statement,
) -> Result<Option<StoreError>> {
    let record = find(transaction, community, None).await?;
    if draft.inputs.community_version != Some(record.version) {
        return Ok(Some(StoreError::InputsChanged("the community's document has changed")));
    }
    let times = draft.month.times(&record.document.zone());
    let later = sql(
        "SELECT upload FROM meter_runs WHERE community_id = $1 AND upload > $2 AND ends > $3 AND starts < $4 LIMIT 1",
    );
    let later = later
        .bind(community)
        .bind(draft.inputs.last_upload.unwrap_or(0))
        .bind(times.start)
        .bind(times.end);
    if later.row::<(i64,)>(transaction).await?.is_some() {
        return Ok(Some(StoreError::InputsChanged("readings or prices have come for this month")));
    }
    if uploads::was_withdrawn_since(
        transaction,
        community,
        draft.inputs.last_upload.unwrap_or(0),
        &times,
    )
    .await?
    {
        return Ok(Some(StoreError::InputsChanged("an upload for this month has been withdrawn")));
    }
    let markets = community_markets::count(transaction, community, &times).await?;
    let matter = draft.rests_on_markets(&record.document);
    if matter && !draft.partial && markets.is_some_and(|it| it.pending > 0) {
        return Ok(Some(StoreError::Conflict(
            "markets_pending",
            "some of the month's markets are not settled yet",
        )));
    }
    if matter && markets != draft.markets {
        return Ok(Some(StoreError::InputsChanged(
            "markets of this month have ended or been deleted",
        )));
    }
    if erasure::reaches(transaction, community, &times).await? {
        return Ok(Some(StoreError::ERASED));
    }
    Ok(draft.partial.then_some(StoreError::PartialMonth))
}

async fn note_if_outdated(
    connection: &mut Connection,
    community: &str,
    statement: &mut Statement,
) -> Result<()> {
    if statement.number.is_none()
        && let Some(StoreError::InputsChanged(cause)) =
            hindrance(connection, community, statement).await?
    {
        statement.outdated = Some(cause.into());
    }
    Ok(())
}

impl Store {
    /// The month's last, or this revision, with the payments of all members or of some `owners`.
    pub async fn statement(
        &self,
        community: &str,
        month: Month,
        revision: Option<u64>,
        owners: Option<&[String]>,
    ) -> Result<Statement> {
        macro_rules! with_owners {
            ($list:literal) => {
                concat!(
                    "SELECT document FROM statement_payments WHERE community_id = $1 AND month = $2 AND revision = $3
                     AND ($4 IS NULL OR owner IN (", $list, "))"
                )
            };
        }
        let mut connection = self.connect().await?;
        loop {
            let (job, mut statement) =
                head(&mut connection, community, month, revision).await?.ok_or(NOT_FOUND)?;
            let rows: Vec<(String,)> = dialects(
                with_owners!("SELECT json_array_elements_text($4::json)"),
                with_owners!("SELECT value FROM json_each($4)"),
            )
            .bind(community)
            .bind(&month.to_string())
            .bind(statement.revision)
            .bind(owners.map(|it| json(&it)).as_deref())
            .rows(&mut connection)
            .await?;
            // Another draft may have replaced it between the two reads.
            let is_same = statement.number.is_some()
                || head(&mut connection, community, month, Some(statement.revision))
                    .await?
                    .is_some_and(|it| it.0 == job);
            if is_same {
                let mut payments: Vec<MemberBill> =
                    aside(move || rows.iter().map(|it| open(&it.0)).collect()).await?;
                payments.sort_by(|a, b| by_id(&a.owner, &b.owner));
                note_if_outdated(&mut connection, community, &mut statement).await?;
                return Ok(Statement { payments, ..statement });
            }
        }
    }

    /// Each month's last, or last final one, newest first, without checks. With a `member` only those that
    /// bill it, each with its payment.
    pub async fn statements(
        &self,
        community: &str,
        only_final: bool,
        member: Option<&str>,
        window: &Window,
    ) -> Result<Vec<Statement>> {
        let mut connection = self.connect().await?;
        let rows: Vec<(_, _, _, Option<String>)> = sql("SELECT number, finalised_at, s.document, p.document FROM statements s
             LEFT JOIN statement_payments p ON p.community_id = $1 AND p.month = s.month AND p.revision = s.revision AND owner = $5
             WHERE s.community_id = $1 AND s.month < $2 AND ($5 IS NULL OR owner IS NOT NULL) AND s.revision =
                 (SELECT MAX(revision) FROM statements WHERE community_id = $1 AND month = s.month AND ($4 = 0 OR number IS NOT NULL))
             ORDER BY s.month DESC LIMIT $3")
        .bind(community)
        .bind(window.below())
        .bind(window.limit)
        .bind(i64::from(only_final))
        .bind(member)
        .rows(&mut connection)
        .await?;
        let listed = |(number, finalised_at, document, payment)| {
            let payments = Vec::from_iter(open_any(payment)?);
            Ok(Statement {
                checks: Vec::new(),
                payments,
                ..read((number, finalised_at, document))?
            })
        };
        let mut statements: Vec<_> = aside(move || rows.into_iter().map(listed).collect()).await?;
        for statement in &mut statements {
            note_if_outdated(&mut connection, community, statement).await?;
        }
        Ok(statements)
    }

    pub async fn discard_draft(&self, community: &str, month: Month) -> Result<()> {
        let (mut transaction, month) = (self.begin().await?, month.to_string());
        hold(&mut transaction, community).await?;
        let draft = sql(
            "DELETE FROM statements WHERE community_id = $1 AND month = $2 AND number IS NULL RETURNING revision",
        );
        let draft = draft.bind(community).bind(&month).row::<(i64,)>(&mut transaction).await?;
        let (revision,) = draft.ok_or(StoreError::NotFound("draft"))?;
        remove_payments(&mut transaction, community, &month, revision as u64).await?;
        transaction.commit().await
    }

    /// How the month's last final revision was asked for, with the defaults that it got.
    pub async fn final_request(
        &self,
        community: &str,
        month: Month,
    ) -> Result<Option<BillRequest>> {
        let statement = sql("SELECT document, request FROM statements s JOIN job_records j ON j.id = job_id
             WHERE s.community_id = $1 AND month = $2 AND number IS NOT NULL ORDER BY revision DESC LIMIT 1");
        let month = month.to_string();
        let row: Option<(String, String)> =
            statement.bind(community).bind(&month).row(&mut self.connect().await?).await?;
        let Some((document, request)) = row else { return Ok(None) };
        let (Statement { rule, bill_by, .. }, DraftRequest { request, .. }) =
            (open(&document)?, open(&request)?);
        Ok(Some(BillRequest { rule: Some(rule), bill_by, ..request }))
    }

    /// The month and the revision of each statement that has this member, in order.
    pub async fn revisions_with(&self, community: &str, owner: &str) -> Result<Vec<(Month, u64)>> {
        let statement = sql(
            "SELECT month, revision FROM statement_payments WHERE community_id = $1 AND owner = $2 ORDER BY month, revision",
        );
        let rows: Vec<(String, i64)> =
            statement.bind(community).bind(owner).rows(&mut self.connect().await?).await?;
        Ok(rows
            .into_iter()
            .filter_map(|(month, revision)| Some((month.parse().ok()?, revision as u64)))
            .collect())
    }

    /// Returns its revision. One that is final stays as it is. `job` must have made it, if one is named.
    pub async fn finalise(&self, community: &str, month: Month, job: Option<&str>) -> Result<u64> {
        let mut transaction = self.begin().await?;
        hold(&mut transaction, community).await?;
        let (maker, mut statement) =
            head(&mut transaction, community, month, None).await?.ok_or(NOT_FOUND)?;
        if job.is_some_and(|job| job != maker) {
            return Err(StoreError::OtherDraft);
        }
        if statement.number.is_some() {
            return Ok(statement.revision);
        }
        if let Some(error) = hindrance(&mut transaction, community, &statement).await? {
            return Err(error);
        }
        let counted =
            sql("UPDATE communities SET finals = finals + 1 WHERE id = $1 RETURNING finals");
        let (number,) = counted.bind(community).row(&mut transaction).await?.unwrap_or_default();
        publish_event(&mut transaction, Event::of_final(community, &statement, number)).await?;
        let zone = find(&mut transaction, community, None).await?.document.zone();
        statement.issue_on(zoned(jiff::Timestamp::now().as_second(), &zone).date());
        sql("UPDATE statements SET number = $5, finalised_at = $4, document = $6
             WHERE community_id = $1 AND month = $2 AND revision = $3")
        .bind(community)
        .bind(&month.to_string())
        .bind(statement.revision)
        .bind(&now())
        .bind(number)
        .bind(&seal(&statement))
        .run(&mut transaction)
        .await?;
        transaction.commit().await.map(|()| statement.revision)
    }
}
