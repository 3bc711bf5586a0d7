//! Networks, which never change once stored.

use serde::Serialize;
use utoipa::ToSchema;

use super::connection::sql;
use super::{Result, Store, StoreError, Tie, Transaction, Window, envelope, new_id, now};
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

/// The condition that the network `n` is no community's, or that an operator opened a public market on it.
macro_rules! is_public {
    () => {
        "(n.community_id IS NULL OR EXISTS (SELECT 1 FROM markets m WHERE m.network_id = n.id
             AND NOT EXISTS (SELECT 1 FROM community_markets WHERE market_id = m.id)))"
    };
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

    /// The community that it belongs to, if any, and whether a market outside all communities has it.
    pub async fn network_users(&self, id: &str) -> Result<(Option<String>, bool)> {
        let statement = sql(concat!(
            "SELECT community_id, CAST(CASE WHEN ",
            is_public!(),
            " THEN 1 ELSE 0 END AS BIGINT) FROM networks n WHERE id = $1"
        ));
        let row: Option<(_, i64)> = statement.bind(id).row(&mut self.connect().await?).await?;
        row.map(|(community, is_public)| (community, is_public == 1))
            .ok_or(StoreError::NotFound("network"))
    }

    /// Newest first. With a `tie`, a community's are listed only if it has a member with that tie.
    pub async fn networks(
        &self,
        tie: Option<Tie<'_>>,
        window: &Window,
    ) -> Result<Vec<NetworkRecord>> {
        let (owner, aggregator) = Tie::columns(tie);
        sql(concat!(
            "SELECT id, created_at, bus_count, line_count FROM networks n WHERE id < $1 AND (COALESCE($3, $4) IS NULL OR ",
            is_public!(),
            " OR EXISTS (SELECT 1 FROM community_members c WHERE c.community_id = n.community_id AND (owner = $3 OR aggregator = $4)))
             ORDER BY id DESC LIMIT $2"
        ))
        .bind(window.below())
        .bind(window.limit)
        .bind(owner)
        .bind(aggregator)
        .rows(&mut self.connect().await?)
        .await
    }
}
