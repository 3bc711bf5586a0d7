//! Deleting what users stored, when they ask.

use super::communities::hold;
use super::connection::{Connection, dialects, sql};
use super::statements::final_times;
use super::{MarketStatus, Result, Store, StoreError, markets};

/// Runs each statement with the one id.
async fn run_all(
    transaction: &mut Connection,
    id: &str,
    statements: &[&'static str],
) -> Result<()> {
    for &statement in statements {
        sql(statement).bind(id).run(transaction).await?;
    }
    Ok(())
}

/// A worker that is running one of them finds its attempt lapsed.
pub(super) async fn remove_market(transaction: &mut Connection, id: &str) -> Result<()> {
    dialects("SELECT $1", "DELETE FROM bid_backlog WHERE market_id = $1")
        .bind(id)
        .run(transaction)
        .await?;
    let statements = [
        "INSERT INTO deleted_markets (community_id, starts) SELECT community_id, starts FROM community_markets
         WHERE market_id = $1 AND stage = 'settled' ON CONFLICT DO NOTHING",
        "DELETE FROM job_records WHERE market_id = $1",
        "DELETE FROM community_markets WHERE market_id = $1",
        "DELETE FROM bids WHERE market_id = $1",
        "DELETE FROM bid_changes WHERE market_id = $1",
        "DELETE FROM markets WHERE id = $1",
    ];
    run_all(transaction, id, &statements).await
}

async fn any(transaction: &mut Connection, statement: &'static str, id: &str) -> Result<bool> {
    Ok(sql(statement).bind(id).row::<(String,)>(transaction).await?.is_some())
}

fn in_use(why: &'static str) -> StoreError {
    StoreError::Conflict("in_use", why)
}

impl Store {
    /// With its bids, their history, its clearing and its jobs.
    pub async fn delete_market(&self, id: &str) -> Result<()> {
        let community = self.market(id).await?.cycle.map(|it| it.community_id);
        let mut transaction = self.begin().await?;
        if let Some(community) = &community {
            hold(&mut transaction, community).await?;
        }
        let lock = dialects("SELECT id FROM markets WHERE id = $1 FOR UPDATE", "SELECT $1");
        lock.bind(id).run(&mut transaction).await?;
        let market = markets::find(&mut transaction, id).await?;
        if let Some(cycle) = &market.cycle {
            if !cycle.stage.has_ended() {
                return Err(in_use("its community has not finished with it"));
            }
            let finals = final_times(&mut transaction, &cycle.community_id).await?;
            if finals.iter().any(|times| times.contains(&cycle.slot.start)) {
                return Err(in_use("a final statement rests on it"));
            }
        } else if market.status == MarketStatus::Closing {
            return Err(in_use("it is being cleared: `reopen` it first"));
        }
        let live = "SELECT id FROM job_records WHERE market_id = $1 AND status IN ('queued', 'running') LIMIT 1";
        if any(&mut transaction, live, id).await? {
            return Err(in_use("it has a job that has not ended: cancel that first"));
        }
        remove_market(&mut transaction, id).await?;
        transaction.commit().await
    }

    pub async fn delete_job(&self, id: &str) -> Result<()> {
        if !self.job_status(id).await?.has_ended() {
            return Err(in_use("it has not ended: cancel it first"));
        }
        let mut transaction = self.begin().await?;
        let counts = "SELECT market_id FROM community_markets WHERE settlement_job_id = $1";
        if any(&mut transaction, counts, id).await? {
            return Err(in_use(
                "it is the settlement of a community's market, and goes only with that",
            ));
        }
        let billed = "SELECT month FROM statements WHERE number IS NOT NULL AND job_id = $1
             AND community_id = (SELECT community_id FROM job_records WHERE id = $1)";
        if any(&mut transaction, billed, id).await? {
            return Err(in_use("it made a final statement"));
        }
        let statements =
            ["DELETE FROM job_programs WHERE job_id = $1", "DELETE FROM job_records WHERE id = $1"];
        run_all(&mut transaction, id, &statements).await?;
        transaction.commit().await
    }

    pub async fn delete_network(&self, id: &str) -> Result<()> {
        let mut transaction = self.begin().await?;
        let found = dialects(
            "SELECT id FROM networks WHERE id = $1 FOR UPDATE",
            "SELECT id FROM networks WHERE id = $1",
        );
        found
            .bind(id)
            .row::<(String,)>(&mut transaction)
            .await?
            .ok_or(StoreError::NotFound("network"))?;
        let users = "SELECT id FROM markets WHERE network_id = $1 UNION ALL SELECT id FROM communities WHERE network_id = $1 LIMIT 1";
        if any(&mut transaction, users, id).await? {
            return Err(in_use("a market or a community has this network"));
        }
        run_all(&mut transaction, id, &["DELETE FROM networks WHERE id = $1"]).await?;
        transaction.commit().await
    }

    /// With all that belongs to it, and the keys that are tied to it.
    pub async fn delete_community(&self, id: &str, with_statements: bool) -> Result<()> {
        let mut transaction = self.begin().await?;
        // Stronger than a hold: no row that refers to it can be added meanwhile.
        let lock = dialects("SELECT id FROM communities WHERE id = $1 FOR UPDATE", "SELECT $1");
        lock.bind(id).run(&mut transaction).await?;
        hold(&mut transaction, id).await?;
        if !with_statements && !final_times(&mut transaction, id).await?.is_empty() {
            return Err(in_use(
                "it has final statements, which go only with `?with_statements=true`",
            ));
        }
        let markets = sql("SELECT market_id FROM community_markets WHERE community_id = $1");
        for (market,) in markets.bind(id).rows::<(String,)>(&mut transaction).await? {
            remove_market(&mut transaction, &market).await?;
        }
        macro_rules! of_community {
            ($($table:literal),+) => { [$(concat!("DELETE FROM ", $table, " WHERE community_id = $1")),+] };
        }
        let belongings = of_community!(
            "job_records",
            "statement_payments",
            "statements",
            "meter_intervals",
            "meter_runs",
            "uploads",
            "standing_bids",
            "storage_levels",
            "devices",
            "telemetry",
            "latest_telemetry",
            "device_days",
            "device_states",
            "plans",
            "subscriptions",
            "erasures",
            "deleted_markets",
            "invitations",
            "access_keys",
            "community_members",
            "community_versions"
        );
        run_all(&mut transaction, id, &belongings).await?;
        let last = [
            "DELETE FROM networks WHERE community_id = $1 AND NOT EXISTS (SELECT 1 FROM markets WHERE network_id = networks.id)",
            "DELETE FROM communities WHERE id = $1",
        ];
        run_all(&mut transaction, id, &last).await?;
        transaction.commit().await
    }
}
