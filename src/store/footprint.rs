//! The bytes that a community has stored.
//!
//! `stored_bytes` only grows, so that nothing which deletes needs to know of it. It is measured again when it
//! would pass the limit, and only a true excess is refused.

use super::communities::NOT_FOUND;
use super::connection::{Connection, sql};
use super::{Result, Store, StoreError};

pub(crate) const MEGABYTE: u64 = 1 << 20;

/// What a row takes beside its document, with its indexes.
pub(crate) const ROW_BYTES: usize = 200;

/// A part of the measure: the bytes of some rows' documents, and `$2` for each row.
macro_rules! bytes {
    ($size:literal, $rows:literal) => {
        concat!(
            " + (SELECT CAST(COALESCE(SUM($2 + ",
            $size,
            "), 0) AS BIGINT) FROM ",
            $rows,
            " WHERE community_id = $1)"
        )
    };
    ($table:literal) => {
        bytes!("octet_length(document)", $table)
    };
}

const MEASURE: &str = concat!(
    "SELECT 0",
    bytes!("community_versions"),
    bytes!("meter_runs"),
    bytes!("standing_bids"),
    bytes!("statements"),
    bytes!("statement_payments"),
    bytes!("devices"),
    bytes!("device_days"),
    bytes!("networks"),
    bytes!("0", "telemetry"),
    bytes!("COALESCE(octet_length(result), 0)", "job_records"),
    bytes!(
        "COALESCE(octet_length(document), 0)",
        "community_markets JOIN bid_changes USING (market_id)"
    ),
    bytes!(
        "octet_length(terms) + COALESCE(octet_length(clearing), 0)",
        "community_markets JOIN markets ON id = market_id"
    ),
);

/// For what the service stores by itself, which is never refused.
pub(super) async fn count(
    connection: &mut Connection,
    community: &str,
    bytes: usize,
) -> Result<()> {
    let statement = sql("UPDATE communities SET stored_bytes = stored_bytes + $2 WHERE id = $1");
    statement.bind(community).bind(bytes as u64).run(connection).await.map(drop)
}

impl Store {
    /// Counts bytes that a caller is about to store, unless the community would then have too many.
    pub async fn reserve_bytes(&self, community: &str, bytes: usize, megabytes: u64) -> Result<()> {
        let (mut connection, bytes, most) =
            (self.connect().await?, bytes as u64, megabytes * MEGABYTE);
        let grow = sql(
            "UPDATE communities SET stored_bytes = stored_bytes + $2 WHERE id = $1 AND stored_bytes + $2 <= $3",
        );
        if grow.bind(community).bind(bytes).bind(most).run(&mut connection).await? {
            return Ok(());
        }
        let measured: Option<(i64,)> =
            sql(MEASURE).bind(community).bind(ROW_BYTES as u64).row(&mut connection).await?;
        let stored = measured.unwrap_or_default().0 as u64;
        if stored + bytes > most {
            return Err(StoreError::CommunityFull(megabytes));
        }
        let set = sql("UPDATE communities SET stored_bytes = $2 WHERE id = $1");
        let is_there = set.bind(community).bind(stored + bytes).run(&mut connection).await?;
        if is_there { Ok(()) } else { Err(NOT_FOUND) }
    }

    /// The stored bytes of the readings and prices that reach into these Unix seconds.
    pub async fn bytes_of_runs(
        &self,
        community: &str,
        times: std::ops::Range<i64>,
    ) -> Result<usize> {
        let statement =
            sql("SELECT CAST(COALESCE(SUM(octet_length(document)), 0) AS BIGINT) FROM meter_runs
             WHERE community_id = $1 AND ends > $2 AND starts < $3");
        let statement = statement.bind(community).bind(times.start).bind(times.end);
        let row: Option<(i64,)> = statement.row(&mut self.connect().await?).await?;
        Ok(row.unwrap_or_default().0 as usize)
    }
}
