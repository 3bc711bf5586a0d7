//! Networks, which never change once stored.

use serde::Serialize;
use utoipa::ToSchema;

use super::connection::sql;
use super::{Result, Store, StoreError, Transaction, Window, envelope, new_id, now};
use crate::market::document::NetworkDocument;

/// A stored network.
#[derive(Debug, Clone, Serialize, sqlx::FromRow, ToSchema)]
#[schema(as = NetworkSummary)]
pub(crate) struct NetworkRecord {
    /// Give it as a market's `network_id`.
    pub id: String,
    /// RFC 3339.
    pub created_at: String,
    pub bus_count: i64,
    /// Lines and links.
    pub line_count: i64,
}

impl Transaction {
    pub async fn add_network(&mut self, network: &NetworkDocument) -> Result<NetworkRecord> {
        let record = NetworkRecord {
            id: new_id(),
            created_at: now(),
            bus_count: network.buses.len() as i64,
            line_count: (network.lines.len() + network.links.len()) as i64,
        };
        sql("INSERT INTO networks (id, created_at, bus_count, line_count, document) VALUES ($1, $2, $3, $4, $5)")
        .bind(&record.id)
        .bind(&record.created_at)
        .bind(record.bus_count)
        .bind(record.line_count)
        .bind(&envelope::seal(network))
        .run(&mut self.0)
        .await?;
        Ok(record)
    }
}

impl Store {
    pub async fn network(&self, id: &str) -> Result<(NetworkRecord, NetworkDocument)> {
        let statement =
            sql("SELECT created_at, bus_count, line_count, document FROM networks WHERE id = $1");
        let row = statement.bind(id).row(&mut self.connect().await?).await?;
        let (created_at, bus_count, line_count, document): (_, _, _, String) =
            row.ok_or(StoreError::NotFound("network"))?;
        Ok((
            NetworkRecord { id: id.into(), created_at, bus_count, line_count },
            envelope::aside(move || envelope::open(&document)).await?,
        ))
    }

    pub async fn is_network_of(&self, id: &str, community: &str) -> Result<bool> {
        let statement = sql("SELECT id FROM networks WHERE id = $1 AND community_id = $2");
        Ok(statement
            .bind(id)
            .bind(community)
            .row::<(String,)>(&mut self.connect().await?)
            .await?
            .is_some())
    }

    /// Newest first.
    pub async fn networks(&self, window: &Window) -> Result<Vec<NetworkRecord>> {
        sql("SELECT id, created_at, bus_count, line_count FROM networks WHERE id < $1 ORDER BY id DESC LIMIT $2")
            .bind(window.below())
            .bind(window.limit)
            .rows(&mut self.connect().await?)
            .await
    }
}
