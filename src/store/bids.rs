//! Reading the bids that stand.

use super::connection::sql;
use super::{Result, Store, Window, envelope};
use crate::market::document::BidDocument;

impl Store {
    /// In the order of their ids' bytes. Given an `owner`, only its bids.
    pub async fn bids(
        &self,
        market: &str,
        owner: Option<&str>,
        window: &Window,
    ) -> Result<Vec<BidDocument>> {
        let rows: Vec<(String,)> = sql(
            "SELECT (SELECT document FROM bid_changes WHERE market_id = $1 AND number = change)
             FROM bids WHERE market_id = $1 AND ($2 IS NULL OR owner = $2) AND id > $3
             ORDER BY id LIMIT $4",
        )
        .bind(market)
        .bind(owner)
        .bind(window.after.as_deref().unwrap_or_default())
        .bind(window.limit)
        .rows(&mut self.connect().await?)
        .await?;
        envelope::aside(move || rows.iter().map(|(document,)| envelope::open(document)).collect())
            .await
    }
}
