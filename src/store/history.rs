//! Who changed which bid, and when.

use clap::ValueEnum;
use serde::Serialize;
use utoipa::ToSchema;

use super::bids::open_bid;
use super::connection::sql;
use super::envelope::choice;
use super::{Result, Role, Store, Window};
use crate::market::document::BidDocument;

/// What happened to a bid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = BidAction)]
pub(crate) enum Action {
    Placed,
    Replaced,
    Withdrawn,
}

/// One change to one bid.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct BidChange {
    /// From 1 in each market, in the order in which the changes took effect.
    pub number: i64,
    /// RFC 3339.
    pub made_at: String,
    /// The key that made it, which may have been revoked since.
    pub key_id: String,
    pub role: Role,
    pub action: Action,
    pub bid_id: String,
    pub owner: String,
    /// The bid as it became. Null if it was withdrawn.
    pub bid: Option<BidDocument>,
}

type Row = (i64, String, String, String, String, String, String, Option<String>);

impl Store {
    /// Oldest first. Given a `bid`, only its changes.
    pub async fn history(
        &self,
        market: &str,
        bid: Option<&str>,
        after: i64,
        window: &Window,
    ) -> Result<Vec<BidChange>> {
        self.catch_up(market).await?;
        let rows: Vec<Row> =
            sql("SELECT number, made_at, key_id, role, action, bid_id, bid_changes.owner, document
             FROM bid_changes JOIN access_keys ON access_keys.id = key_id
             WHERE market_id = $1 AND ($2 IS NULL OR bid_id = $2) AND number > $3
             ORDER BY number LIMIT $4")
            .bind(market)
            .bind(bid)
            .bind(after)
            .bind(window.limit)
            .rows(&mut self.connect().await?)
            .await?;
        let read = |(number, made_at, key_id, role, action, bid_id, owner, document): Row| {
            let (role, action) = (choice(&role)?, choice(&action)?);
            let bid = document.map(|document| open_bid(&document, &owner)).transpose()?;
            Ok(BidChange { number, made_at, key_id, role, action, bid_id, owner, bid })
        };
        rows.into_iter().map(read).collect()
    }
}
