//! Markets' terms.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::connection::{Connection, sql};
use super::{
    ClearingFailure, Cycle, Result, Store, StoreError, Transaction, Window, envelope, new_id, now,
    written,
};
use crate::base::{Faults, Warning};
use crate::community::{Slot, Stage};
use crate::formats::Draft;
use crate::formats::json::name_of;
use crate::market::{Calendar, Document};

const NOT_FOUND: StoreError = StoreError::NotFound("market");

/// Bids can change only while a market is `open`. It is `closing` while it is being cleared. Only a
/// community's market can be `failed`: its gate has closed, and it has no clearing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MarketStatus {
    Open,
    Closing,
    Cleared,
    Failed,
}

impl fmt::Display for MarketStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name_of(self))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct MarketRecord {
    pub id: String,
    pub created_at: String,
    pub status: MarketStatus,
    /// Without bids, and with `network_id` in place of a network.
    pub terms: Document,
    /// What reading its file had to say.
    pub warnings: Vec<Warning>,
    pub clearing_failure: Option<ClearingFailure>,
    pub cycle: Option<Cycle>,
}

/// What a listed market must have. A market without a `start` is in no span of time.
#[derive(Debug, Default)]
pub(crate) struct MarketFilter {
    /// Without one, only markets that belong to none.
    pub community: Option<String>,
    pub name: Option<String>,
    pub reference: Option<String>,
    pub status: Option<MarketStatus>,
    /// It starts at or after the first, and before the second.
    pub times: [Option<jiff::Timestamp>; 2],
    /// The same for the day on which it starts, in its own offset.
    pub dates: [Option<jiff::civil::Date>; 2],
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredTerms {
    terms: Document,
    pub warnings: Vec<Warning>,
}

/// A market's status. A community's is closed from its gate on, however late its clearing is.
macro_rules! status {
    () => {
        "COALESCE((SELECT CASE WHEN stage = 'failed' THEN 'failed' WHEN gate_at <= seconds THEN 'closing' END
             FROM community_markets, market_time WHERE market_id = markets.id AND markets.status = 'open'), status)"
    };
}
pub(super) use status;

/// SQLite would read through a whole clearing to reach a column after it, so none is asked for needlessly.
macro_rules! select_markets {
    ($($rest:expr),+) => {
        sql(concat!(
            "SELECT id, created_at, ", status!(), " AS status, terms,
                 CASE WHEN status <> 'cleared' THEN clearing_failure END AS clearing_failure,
                 community_id, starts, ends, gate_at, local_gate, stage, settlement_job_id, settlement_error ",
            $($rest),+
        ))
    };
}

#[derive(sqlx::FromRow)]
struct MarketRow {
    id: String,
    created_at: String,
    status: String,
    terms: String,
    clearing_failure: Option<String>,
    community_id: Option<String>,
    starts: Option<i64>,
    ends: Option<i64>,
    gate_at: Option<i64>,
    local_gate: Option<String>,
    stage: Option<String>,
    settlement_job_id: Option<String>,
    settlement_error: Option<String>,
}

fn record(row: MarketRow) -> Result<MarketRecord> {
    let StoredTerms { terms, warnings } = envelope::open(&row.terms)?;
    let (status, clearing_failure) =
        (envelope::choice(&row.status)?, envelope::open_any(row.clearing_failure)?);
    let [start, end, gate] = [row.starts, row.ends, row.gate_at].map(Option::unwrap_or_default);
    let cycle = |(community_id, stage): (String, String)| {
        Ok::<_, StoreError>(Cycle {
            community_id,
            slot: Slot { start, end, gate },
            gate: row.local_gate.unwrap_or_default(),
            stage: if status == MarketStatus::Closing {
                Stage::Clearing
            } else {
                envelope::choice(&stage)?
            },
            settlement_job_id: row.settlement_job_id,
            settlement_error: envelope::open_any(row.settlement_error)?,
        })
    };
    let cycle = row.community_id.zip(row.stage).map(cycle).transpose()?;
    Ok(MarketRecord {
        id: row.id,
        created_at: row.created_at,
        status,
        terms,
        warnings,
        clearing_failure,
        cycle,
    })
}

pub(super) async fn find(connection: &mut Connection, id: &str) -> Result<MarketRecord> {
    let statement =
        select_markets!("FROM markets LEFT JOIN community_markets ON market_id = id WHERE id = $1");
    record(statement.bind(id).row(connection).await?.ok_or(NOT_FOUND)?)
}

/// Only a community's market has terms that change, until it is cleared.
pub(super) async fn rewrite_terms(
    transaction: &mut Connection,
    id: &str,
    terms: Document,
    warnings: Vec<Warning>,
) -> Result<()> {
    let stored = StoredTerms { terms, warnings };
    sql("UPDATE markets SET network_id = $2, name = $3, terms = $4 WHERE id = $1")
        .bind(id)
        .bind(stored.terms.network_id.as_deref())
        .bind(stored.terms.name.as_deref())
        .bind(&envelope::seal(&stored))
        .run(transaction)
        .await
        .map(drop)
}

async fn index_start(transaction: &mut Connection, id: &str, terms: &Document) -> Result<()> {
    let Some((start, offset)) = Calendar::check(terms, &mut Faults::default()).start() else {
        return Ok(());
    };
    let (time, date) = (written(start), offset.to_datetime(start).date().to_string());
    let statement = sql("UPDATE markets SET starts_at = $2, start_date = $3 WHERE id = $1");
    statement.bind(id).bind(&time).bind(&date).run(transaction).await.map(drop)
}

/// For the markets of versions that kept `start` only among the terms, in forms that SQL cannot read.
pub(super) async fn index_starts(transaction: &mut Connection) -> Result<()> {
    let statement =
        sql(r#"SELECT id, terms FROM markets WHERE starts_at IS NULL AND terms LIKE '%"start":%'"#);
    for (id, terms) in statement.rows::<(String, String)>(transaction).await? {
        index_start(transaction, &id, &envelope::open::<StoredTerms>(&terms)?.terms).await?;
    }
    Ok(())
}

impl Transaction {
    /// Stores checked terms, which have no bids. A network in them gets an id of its own.
    pub async fn add_market(
        &mut self,
        mut terms: Document,
        warnings: Vec<Warning>,
    ) -> Result<MarketRecord> {
        if let Some(network) = terms.network.take() {
            terms.network_id = Some(self.add_network(&network).await?.id);
        }
        let (id, created_at, stored) = (new_id(), now(), StoredTerms { terms, warnings });
        sql("INSERT INTO markets (id, created_at, status, network_id, terms, name, reference)
             VALUES ($1, $2, 'open', $3, $4, $5, $6)")
        .bind(&id)
        .bind(&created_at)
        .bind(stored.terms.network_id.as_deref())
        .bind(&envelope::seal(&stored))
        .bind(stored.terms.name.as_deref())
        .bind(stored.terms.reference.as_deref())
        .run(&mut self.0)
        .await?;
        let StoredTerms { terms, warnings } = stored;
        index_start(&mut self.0, &id, &terms).await?;
        Ok(MarketRecord {
            id,
            created_at,
            status: MarketStatus::Open,
            terms,
            warnings,
            clearing_failure: None,
            cycle: None,
        })
    }
}

impl Store {
    pub async fn market(&self, id: &str) -> Result<MarketRecord> {
        find(&mut self.connect().await?, id).await
    }

    /// Newest first.
    pub async fn markets(
        &self,
        filter: &MarketFilter,
        window: &Window,
    ) -> Result<Vec<MarketRecord>> {
        macro_rules! labelled {
            () => {
                concat!(" AND ($3 IS NULL OR name = $3) AND ($4 IS NULL OR reference = $4) AND ($5 IS NULL OR ", status!(), " = $5) ")
            };
        }
        let statement = match filter.community {
            None => select_markets!(
                "FROM markets LEFT JOIN community_markets ON market_id = id WHERE market_id IS NULL AND id < $1",
                labelled!(),
                "AND ($6 IS NULL OR starts_at >= $6) AND ($7 IS NULL OR starts_at < $7)
                 AND ($8 IS NULL OR start_date >= $8) AND ($9 IS NULL OR start_date < $9) ORDER BY id DESC LIMIT $2"
            ),
            Some(_) => select_markets!(
                "FROM community_markets JOIN markets ON id = market_id WHERE community_id = $10 AND market_id < $1",
                labelled!(),
                "AND starts >= $11 AND starts < $12
                 AND ($8 IS NULL OR local_date >= $8) AND ($9 IS NULL OR local_date < $9) ORDER BY market_id DESC LIMIT $2"
            ),
        };
        let seconds = filter
            .times
            .map(|time| time.map(|it| it.as_second() + i64::from(it.subsec_nanosecond() > 0)));
        let status = filter.status.as_ref().map(name_of);
        let [from, to] = filter.times.map(|time| time.map(written));
        let [first_day, end_day] = filter.dates.map(|date| date.map(|date| date.to_string()));
        let wanted = [&filter.name, &filter.reference, &status, &from, &to, &first_day, &end_day];
        let statement = statement.bind(window.below()).bind(window.limit);
        let rows = wanted
            .into_iter()
            .fold(statement, |statement, it| statement.bind(it.as_deref()))
            .bind(filter.community.as_deref())
            .bind(seconds[0].unwrap_or(i64::MIN))
            .bind(seconds[1].unwrap_or(i64::MAX))
            .rows(&mut self.connect().await?)
            .await?;
        rows.into_iter().map(record).collect()
    }

    /// A market with its network in place, and no bids.
    pub async fn terms(
        &self,
        MarketRecord { terms: mut document, warnings, .. }: MarketRecord,
    ) -> Result<Draft> {
        if let Some(network) = document.network_id.take() {
            document.network = Some(self.network(&network).await?.1);
        }
        Ok(Draft::stored(document, warnings))
    }

    /// A market with its network and all of its bids.
    pub async fn whole_market(&self, record: MarketRecord) -> Result<Draft> {
        let bids = self.all_bids(&record.id).await?;
        let mut draft = self.terms(record).await?;
        draft.document.bids = bids;
        Ok(draft)
    }
}
