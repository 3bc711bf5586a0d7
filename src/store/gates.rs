//! Closing a market's gate, and what ends that: a clearing, a failure, an operator or a dead server.
//!
//! One server at a time clears a market, and holds a lease on it. Every closing and reopening is
//! counted, so a server that has lost its hold can publish nothing.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::connection::{Connection, clocked, dialects, sql};
use super::envelope::{aside, open_any, seal};
use super::{JobError, MarketStatus, Result, Store, StoreError};
use crate::base::error::Infeasibility;
use crate::clearing::Clearing;

/// Proof of a closed gate. It lapses when the gate reopens, or another server takes over.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gate {
    reopenings: i64,
}

/// Why a clearing ended without a result.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ClearingFailure {
    pub failure: JobError,
    pub infeasibility: Option<Infeasibility>,
}

impl ClearingFailure {
    pub const ABANDONED: &str = "abandoned";
    pub const INTERRUPTED: &str = "interrupted";

    pub fn new(code: &str, detail: &str) -> Self {
        Self { failure: JobError::new(code, detail), infeasibility: None }
    }
}

/// How often a lease is renewed, and so how soon an operator's reopening is seen.
const RENEWAL: Duration = Duration::from_millis(200);

/// The count of reopenings fences old holds, so it never falls. A retry raises it to a multiple of this.
const COUNTS_A_RETRY: i64 = 1 << 20;

impl Gate {
    /// About how many clearings of its market were begun before this one, since any retry.
    pub fn earlier_tries(self) -> i64 {
        self.reopenings % COUNTS_A_RETRY / 2
    }
}

pub(super) async fn forget_tries(transaction: &mut Connection, id: &str) -> Result<()> {
    let statement = sql(
        "UPDATE markets SET reopenings = (reopenings / $2 + 1) * $2, clearing_failure = NULL WHERE id = $1",
    );
    statement.bind(id).bind(COUNTS_A_RETRY).run(transaction).await.map(drop)
}

pub(super) async fn close(
    transaction: &mut Connection,
    id: &str,
    lease: Duration,
) -> Result<Option<Gate>> {
    let lapsed = clocked!(
        "UPDATE markets SET status = 'open', reopenings = reopenings + 1 WHERE id = $1 AND status = 'closing' AND lease_until <",
        ""
    );
    lapsed.bind(id).run(transaction).await?;
    let close = clocked!(
        "UPDATE markets SET status = 'closing', reopenings = reopenings + 1, clearing_failure = NULL,
             lease_until = $2 +",
        "WHERE id = $1 AND status = 'open' RETURNING reopenings"
    );
    Ok(close
        .bind(id)
        .bind(lease.as_secs())
        .row(transaction)
        .await?
        .map(|(reopenings,)| Gate { reopenings }))
}

/// If it is, it stays so until the transaction ends.
pub(super) async fn is_held(transaction: &mut Connection, id: &str, gate: Gate) -> Result<bool> {
    let statement = dialects(
        "SELECT id FROM markets WHERE id = $1 AND status = 'closing' AND reopenings = $2 FOR NO KEY UPDATE",
        "SELECT id FROM markets WHERE id = $1 AND status = 'closing' AND reopenings = $2",
    );
    Ok(statement.bind(id).bind(gate.reopenings).row::<(String,)>(transaction).await?.is_some())
}

/// Ends the closing that `gate` is proof of, or without one whichever there is.
pub(super) async fn reopen(
    connection: &mut Connection,
    id: &str,
    gate: Option<Gate>,
    why: &ClearingFailure,
) -> Result<()> {
    let statement = sql(
        "UPDATE markets SET status = 'open', reopenings = reopenings + 1, clearing_failure = $3
         WHERE id = $1 AND status = 'closing' AND $2 IN (reopenings, -1)",
    );
    let (count, why) = (gate.map_or(-1, |gate| gate.reopenings), seal(why));
    statement.bind(id).bind(count).bind(&why).run(connection).await.map(drop)
}

pub(super) async fn publish(
    connection: &mut Connection,
    id: &str,
    gate: Gate,
    sealed: &str,
) -> Result<bool> {
    let statement = sql("UPDATE markets SET status = 'cleared', clearing = $3
         WHERE id = $1 AND status = 'closing' AND reopenings = $2");
    statement.bind(id).bind(gate.reopenings).bind(sealed).run(connection).await
}

impl Store {
    /// Waits for the bids that are being written, and refuses later ones. None if the market is
    /// cleared already, a live server is clearing it, or it does not exist.
    pub async fn close_gate(&self, id: &str, lease: Duration) -> Result<Option<Gate>> {
        let mut transaction = self.begin().await?;
        let gate = close(&mut transaction, id, lease).await?;
        transaction.commit().await.map(|()| gate)
    }

    /// Renews the lease until the hold lapses. It goes on through errors, for publishing is fenced anyway.
    pub async fn keep_closed(&self, id: &str, gate: Gate, lease: Duration) {
        loop {
            tokio::time::sleep(RENEWAL).await;
            if let Ok(false) = self.renew(id, gate, lease).await {
                return;
            }
        }
    }

    async fn renew(&self, id: &str, gate: Gate, lease: Duration) -> Result<bool> {
        let statement = clocked!(
            "UPDATE markets SET lease_until = $3 +",
            "WHERE id = $1 AND status = 'closing' AND reopenings = $2"
        );
        statement
            .bind(id)
            .bind(gate.reopenings)
            .bind(lease.as_secs())
            .run(&mut self.connect().await?)
            .await
    }

    /// Whether a server that is alive is clearing the market.
    pub async fn is_being_cleared(&self, id: &str) -> Result<bool> {
        let statement = clocked!(
            "SELECT id FROM markets WHERE id = $1 AND status = 'closing' AND lease_until >=",
            ""
        );
        Ok(statement.bind(id).row::<(String,)>(&mut self.connect().await?).await?.is_some())
    }

    pub async fn fail_clearing(&self, id: &str, gate: Gate, why: &ClearingFailure) -> Result<()> {
        reopen(&mut self.connect().await?, id, Some(gate), why).await
    }

    /// A market that is open stays as it is.
    pub async fn abandon_clearing(&self, id: &str) -> Result<()> {
        let why = ClearingFailure::new(
            ClearingFailure::ABANDONED,
            "an operator abandoned the clearing, and opened the gate",
        );
        reopen(&mut self.connect().await?, id, None, &why).await?;
        match self.market(id).await?.status {
            MarketStatus::Cleared => Err(StoreError::GateClosed(MarketStatus::Cleared)),
            _ => Ok(()),
        }
    }

    /// Opens the gates whose servers have died, and returns their markets' ids.
    pub async fn reopen_orphans(&self) -> Result<Vec<String>> {
        let why = seal(&ClearingFailure::new(
            ClearingFailure::INTERRUPTED,
            "its server stopped while it was clearing",
        ));
        let statement = clocked!(
            "UPDATE markets SET status = 'open', reopenings = reopenings + 1, clearing_failure = $1
             WHERE status = 'closing' AND lease_until <",
            "RETURNING id"
        );
        let rows: Vec<(String,)> = statement.bind(&why).rows(&mut self.connect().await?).await?;
        Ok(rows.into_iter().map(|(id,)| id).collect())
    }

    /// False if the hold has lapsed.
    pub async fn publish(&self, id: &str, gate: Gate, clearing: &Clearing) -> Result<bool> {
        let sealed = tokio::task::block_in_place(|| seal(clearing));
        publish(&mut self.connect().await?, id, gate, &sealed).await
    }

    pub async fn clearing(&self, id: &str) -> Result<Option<Clearing>> {
        let statement = sql("SELECT clearing FROM markets WHERE id = $1").bind(id);
        let row = statement.row(&mut self.connect().await?).await?;
        let (clearing,) = row.ok_or(StoreError::NotFound("market"))?;
        aside(move || open_any(clearing)).await
    }
}
