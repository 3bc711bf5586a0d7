//! The list of a community's uploads, and the withdrawal of one.

use std::ops::Range;

use super::communities::hold;
use super::connection::{Connection, dialects, sql};
use super::statements::final_inputs;
use super::{Result, Store, StoreError, now};

pub(crate) struct UploadRecord {
    pub upload: i64,
    pub received_at: String,
    pub has_prices: bool,
    pub layout: Option<String>,
    pub meters: i64,
    /// In Unix seconds.
    pub times: Range<i64>,
    pub withdrawn_at: Option<String>,
    pub sent_by: Option<String>,
}

/// Whether an upload that counted at `last_upload`, and reaches into these times, counts no more.
pub(super) async fn was_withdrawn_since(
    connection: &mut Connection,
    community: &str,
    last_upload: u64,
    times: &Range<i64>,
) -> Result<bool> {
    let statement = sql("SELECT upload FROM uploads
         WHERE community_id = $1 AND upload <= $2 AND withdrawal > $2 AND ends > $3 AND starts < $4 LIMIT 1");
    let statement = statement.bind(community).bind(last_upload).bind(times.start).bind(times.end);
    Ok(statement.row::<(i64,)>(connection).await?.is_some())
}

impl Store {
    /// Those with numbers below `below`, newest first.
    pub async fn uploads(
        &self,
        community: &str,
        below: i64,
        limit: i64,
    ) -> Result<Vec<UploadRecord>> {
        type Row =
            (i64, String, String, Option<String>, i64, i64, i64, Option<String>, Option<String>);
        let statement = sql("SELECT upload, received_at, quantity, layout, meters, starts, ends, withdrawn_at, sent_by FROM uploads
             WHERE community_id = $1 AND upload < $2 ORDER BY upload DESC LIMIT $3");
        let rows = statement
            .bind(community)
            .bind(below)
            .bind(limit)
            .rows(&mut self.connect().await?)
            .await?;
        let record = |(
            upload,
            received_at,
            quantity,
            layout,
            meters,
            starts,
            ends,
            withdrawn_at,
            sent_by,
        ): Row| {
            UploadRecord {
                upload,
                received_at,
                has_prices: quantity == "price",
                layout,
                meters,
                times: starts..ends,
                withdrawn_at,
                sent_by,
            }
        };
        Ok(rows.into_iter().map(record).collect())
    }

    pub async fn withdraw_upload(&self, community: &str, upload: i64) -> Result<()> {
        let mut transaction = self.begin().await?;
        hold(&mut transaction, community).await?;
        let of_it = |statement| sql(statement).bind(community).bind(upload);
        let found = of_it(
            "SELECT starts, ends, withdrawal FROM uploads WHERE community_id = $1 AND upload = $2",
        );
        let (starts, ends, withdrawal): (i64, i64, Option<i64>) =
            found.row(&mut transaction).await?.ok_or(StoreError::NotFound("upload"))?;
        if withdrawal.is_some() {
            return Ok(());
        }
        let used_it = |(times, last): &(Range<i64>, i64)| {
            upload <= *last && starts < times.end && ends > times.start
        };
        if final_inputs(&mut transaction, community).await?.iter().any(used_it) {
            return Err(StoreError::Conflict(
                "in_use",
                "a final statement used it: upload a correction, and revise that",
            ));
        }
        restore_intervals(&mut transaction, community, upload).await?;
        of_it("DELETE FROM meter_runs WHERE community_id = $1 AND upload = $2")
            .run(&mut transaction)
            .await?;
        of_it("UPDATE communities SET uploads = uploads + 1, read_until = (SELECT COALESCE(MAX(ends), 0) FROM uploads
                 WHERE community_id = $1 AND upload <> $2 AND quantity = 'energy' AND withdrawal IS NULL) WHERE id = $1")
        .run(&mut transaction)
        .await?;
        of_it("UPDATE uploads SET withdrawn_at = $3, withdrawal = (SELECT uploads FROM communities WHERE id = $1)
             WHERE community_id = $1 AND upload = $2")
        .bind(&now())
        .run(&mut transaction)
        .await?;
        transaction.commit().await
    }
}

/// Gives each of the upload's meters the interval of its last run in any other upload.
async fn restore_intervals(
    transaction: &mut Connection,
    community: &str,
    upload: i64,
) -> Result<()> {
    macro_rules! of_its_meters {
        () => {
            "community_id = $1 AND (quantity, meter) IN (SELECT quantity, meter FROM meter_runs WHERE community_id = $1 AND upload = $2)"
        };
    }
    macro_rules! with_seconds {
        ($seconds:literal) => {
            concat!(
                "INSERT INTO meter_intervals (community_id, quantity, meter, seconds) SELECT $1, quantity, meter, CAST(", $seconds, " AS BIGINT)
                 FROM meter_runs WHERE community_id = $1 AND (upload, position) IN (SELECT upload, position FROM
                     (SELECT upload, position, ROW_NUMBER() OVER (PARTITION BY quantity, meter ORDER BY upload DESC, position DESC) AS place
                      FROM meter_runs WHERE upload <> $2 AND ", of_its_meters!(), ") ranked WHERE place = 1)"
            )
        };
    }
    let forget = sql(concat!("DELETE FROM meter_intervals WHERE ", of_its_meters!()));
    forget.bind(community).bind(upload).run(transaction).await?;
    let restore = dialects(
        with_seconds!("document::json -> 'body' ->> 'seconds'"),
        with_seconds!("document -> 'body' ->> 'seconds'"),
    );
    restore.bind(community).bind(upload).run(transaction).await.map(drop)
}
