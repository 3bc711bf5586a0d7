//! Markets, their gates and their clearings.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::connection::sql;
use super::{Result, Store, StoreError, Transaction, Window, envelope, new_id, now};
use crate::clearing::Clearing;
use crate::formats::Draft;
use crate::formats::json::name_of;
use crate::market::{Document, Warning};

const NOT_FOUND: StoreError = StoreError::NotFound("market");

/// Bids can change only while a market is `open`. It is `closing` while it is being cleared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MarketStatus {
    Open,
    Closing,
    Cleared,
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
}

#[derive(Serialize, Deserialize)]
struct StoredTerms {
    terms: Document,
    warnings: Vec<Warning>,
}

/// Proof of a closed gate. It lapses when the gate reopens.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gate {
    reopenings: i64,
}

type MarketRow = (String, String, String, String);

fn record((id, created_at, status, terms): MarketRow) -> Result<MarketRecord> {
    let StoredTerms { terms, warnings } = envelope::open(&terms)?;
    Ok(MarketRecord { id, created_at, status: envelope::choice(&status)?, terms, warnings })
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
        sql("INSERT INTO markets (id, created_at, status, network_id, terms) VALUES ($1, $2, 'open', $3, $4)")
            .bind(&id)
            .bind(&created_at)
            .bind(stored.terms.network_id.as_deref())
            .bind(&envelope::seal(&stored))
            .run(&mut self.0)
            .await?;
        let StoredTerms { terms, warnings } = stored;
        Ok(MarketRecord { id, created_at, status: MarketStatus::Open, terms, warnings })
    }
}

impl Store {
    pub async fn market(&self, id: &str) -> Result<MarketRecord> {
        let statement = sql("SELECT id, created_at, status, terms FROM markets WHERE id = $1");
        record(statement.bind(id).row(&mut self.connect().await?).await?.ok_or(NOT_FOUND)?)
    }

    /// Newest first.
    pub async fn markets(&self, window: &Window) -> Result<Vec<MarketRecord>> {
        let statement = sql(
            "SELECT id, created_at, status, terms FROM markets WHERE id < $1 ORDER BY id DESC LIMIT $2",
        );
        let rows = statement
            .bind(window.below())
            .bind(window.limit)
            .rows(&mut self.connect().await?)
            .await?;
        rows.into_iter().map(record).collect()
    }

    /// A market with its network in place, and no bids.
    pub async fn terms(&self, id: &str) -> Result<Draft> {
        let MarketRecord { terms: mut document, warnings, .. } = self.market(id).await?;
        if let Some(network) = document.network_id.take() {
            document.network = Some(self.network(&network).await?.1);
        }
        Ok(Draft::of(document, warnings))
    }

    /// A market with its network and all of its bids.
    pub async fn whole_market(&self, id: &str) -> Result<Draft> {
        let mut draft = self.terms(id).await?;
        draft.document.bids = self.bids(id, None, &Window { after: None, limit: i64::MAX }).await?;
        Ok(draft)
    }

    /// Waits for the bids that are being written, and refuses later ones.
    /// None if the market is cleared already, or does not exist.
    pub async fn close_gate(&self, id: &str) -> Result<Option<Gate>> {
        let statement = sql(
            "UPDATE markets SET status = 'closing' WHERE id = $1 AND status <> 'cleared' RETURNING reopenings",
        );
        let row = statement.bind(id).row(&mut self.connect().await?).await?;
        Ok(row.map(|(reopenings,)| Gate { reopenings }))
    }

    pub async fn reopen_gate(&self, id: &str, gate: Gate) -> Result<()> {
        sql("UPDATE markets SET status = 'open', reopenings = reopenings + 1
             WHERE id = $1 AND status = 'closing' AND reopenings = $2")
        .bind(id)
        .bind(gate.reopenings)
        .run(&mut self.connect().await?)
        .await
        .map(drop)
    }

    /// False if another clearing came first, or if the gate has reopened since.
    pub async fn publish(&self, id: &str, gate: Gate, clearing: &Clearing) -> Result<bool> {
        sql("UPDATE markets SET status = 'cleared', clearing = $3
             WHERE id = $1 AND status = 'closing' AND reopenings = $2")
        .bind(id)
        .bind(gate.reopenings)
        .bind(&envelope::seal(clearing))
        .run(&mut self.connect().await?)
        .await
    }

    pub async fn clearing(&self, id: &str) -> Result<Option<Clearing>> {
        let statement = sql("SELECT clearing FROM markets WHERE id = $1").bind(id);
        let (clearing,) = statement.row(&mut self.connect().await?).await?.ok_or(NOT_FOUND)?;
        envelope::aside(move || envelope::open_any(clearing)).await
    }
}
