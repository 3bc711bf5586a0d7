//! Who changed which bid, and when.

use std::collections::BTreeMap;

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
    /// The key that made it, which may have been revoked since. Empty for what a community's gate did.
    pub key_id: String,
    pub role: Role,
    pub action: Action,
    pub bid_id: String,
    pub owner: String,
    /// The bid as it became. Null if it was withdrawn.
    pub bid: Option<BidDocument>,
}

type Row = (String, i64, String, String, String, String, String, String, Option<String>);

macro_rules! select_changes {
    ($condition:literal) => {
        sql(concat!(
            "SELECT market_id, number, made_at, key_id, COALESCE(role, 'operator'), action, bid_id, bid_changes.owner, document
             FROM bid_changes LEFT JOIN access_keys ON access_keys.id = key_id ",
            $condition
        ))
    };
}

fn read(
    (market, number, made_at, key_id, role, action, bid_id, owner, document): Row,
) -> Result<(String, BidChange)> {
    let (role, action) = (choice(&role)?, choice(&action)?);
    let bid = document.map(|document| open_bid(&document, &owner)).transpose()?;
    Ok((market, BidChange { number, made_at, key_id, role, action, bid_id, owner, bid }))
}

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
        let statement = select_changes!(
            "WHERE market_id = $1 AND ($2 IS NULL OR bid_id = $2) AND number > $3 ORDER BY number LIMIT $4"
        );
        let statement = statement.bind(market).bind(bid).bind(after).bind(window.limit);
        statement
            .rows(&mut self.connect().await?)
            .await?
            .into_iter()
            .map(|row| Ok(read(row)?.1))
            .collect()
    }

    /// By market, the changes to one member's bids.
    pub async fn history_of(
        &self,
        community: &str,
        owner: &str,
    ) -> Result<BTreeMap<String, Vec<BidChange>>> {
        let statement = select_changes!(
            "WHERE market_id IN (SELECT market_id FROM community_markets WHERE community_id = $1)
             AND bid_changes.owner = $2 ORDER BY market_id, number"
        );
        let mut markets = BTreeMap::<_, Vec<_>>::new();
        for row in statement.bind(community).bind(owner).rows(&mut self.connect().await?).await? {
            let (market, change) = read(row)?;
            markets.entry(market).or_default().push(change);
        }
        Ok(markets)
    }
}
