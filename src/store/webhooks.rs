//! Whether the end of a job has been announced.

use std::time::Duration;

use clap::ValueEnum;
use serde::Serialize;
use utoipa::ToSchema;

use super::connection::{Connection, sql};
use super::queue::{self, Ticket};
use super::{DELIVERY_PREFIX, Result, Store, subscriptions};
use crate::formats::json::name_of;

/// A community's postponed calls come up again at about this rate, however many they are.
const POSTPONED_A_SECOND: u64 = 16;

/// Where the end of a job is announced.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub(crate) struct Webhook {
    pub url: String,
    pub status: WebhookStatus,
    /// The deliveries that have been tried.
    pub tries: i64,
}

/// It is `failed` once the last try has failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum WebhookStatus {
    Pending,
    Delivered,
    Failed,
}

/// Queues the first delivery for a job that this transaction ended.
pub(super) async fn announce(transaction: &mut Connection, job: &str) -> Result<()> {
    queue::push(
        transaction,
        Ticket::Webhook { id: job, tries: 0, after: Duration::ZERO, is_urgent: true },
    )
    .await
}

impl Store {
    /// Queues the same try again, for a community that has its share of calls in hand.
    pub async fn postpone_delivery(
        &self,
        id: &str,
        tries: i64,
        community: Option<&str>,
    ) -> Result<()> {
        let mut transaction = self.begin().await?;
        let pending = sql("SELECT (SELECT COUNT(*) FROM deliveries JOIN subscriptions s ON s.id = subscription_id WHERE community_id = $1)
             + (SELECT COUNT(*) FROM job_records WHERE webhook_url IS NOT NULL AND webhook_status = 'pending'
                 AND COALESCE(community_id, '') = $1)");
        let pending =
            pending.bind(community.unwrap_or_default()).row::<(i64,)>(&mut transaction).await?;
        let longest = 1 + 2 * pending.unwrap_or_default().0 as u64 / POSTPONED_A_SECOND;
        let after = Duration::from_secs(rand::random_range(1..=longest));
        queue::push(&mut transaction, Ticket::Webhook { id, tries, after, is_urgent: false })
            .await?;
        transaction.commit().await
    }

    /// Counts the try that followed `tries` others. While pending, the next is due after `pause`.
    pub async fn record_delivery(
        &self,
        id: &str,
        tries: i64,
        status: WebhookStatus,
        pause: Duration,
    ) -> Result<()> {
        let mut transaction = self.begin().await?;
        let counted = if id.starts_with(DELIVERY_PREFIX) {
            subscriptions::count_try(&mut transaction, id, tries, status).await?
        } else {
            let statement =
                sql("UPDATE job_records SET webhook_status = $3, webhook_tries = $2 + 1
                 WHERE id = $1 AND webhook_tries = $2");
            statement.bind(id).bind(tries).bind(&name_of(&status)).run(&mut transaction).await?
        };
        if counted && status == WebhookStatus::Pending {
            let next = Ticket::Webhook { id, tries: tries + 1, after: pause, is_urgent: false };
            queue::push(&mut transaction, next).await?;
        }
        transaction.commit().await
    }
}
