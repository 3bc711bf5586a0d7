//! Reading the bids that stand.

use super::connection::sql;
use super::{Result, Store, Window, envelope};
use crate::market::document::BidDocument;

impl Store {
    pub async fn all_bids(&self, market: &str) -> Result<Vec<BidDocument>> {
        self.bids(market, None, &Window { after: None, limit: i64::MAX }).await
    }

    /// In the order of their ids' bytes. Given an `owner`, only its bids.
    pub async fn bids(
        &self,
        market: &str,
        owner: Option<&str>,
        window: &Window,
    ) -> Result<Vec<BidDocument>> {
        self.catch_up(market).await?;
        let rows: Vec<(String, String)> = sql(
            "SELECT owner, (SELECT document FROM bid_changes WHERE market_id = $1 AND number = change)
             FROM bids WHERE market_id = $1 AND ($2 IS NULL OR owner = $2) AND id > $3
             ORDER BY id LIMIT $4",
        )
        .bind(market)
        .bind(owner)
        .bind(window.after.as_deref().unwrap_or_default())
        .bind(window.limit)
        .rows(&mut self.connect().await?)
        .await?;
        envelope::aside(move || {
            rows.iter().map(|(owner, document)| open_bid(document, owner)).collect()
        })
        .await
    }
}

/// A bid that was sent without an owner may have kept that of the bid before it.
pub(super) fn open_bid(document: &str, owner: &str) -> Result<BidDocument> {
    let bid: BidDocument = envelope::open(document)?;
    Ok(if bid.owner() == owner { bid } else { BidDocument { owner: Some(owner.into()), ..bid } })
}
