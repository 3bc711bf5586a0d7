//! Looking for work: when the database announces some, and once a second in case it has not.

use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use super::wakeup::Wakeup;
use super::{RESTART_PAUSE, Worker};
use crate::store::{Lane, StoreError};

/// The pause between looks while tickets wait, and on SQLite, which announces nothing.
const BRISK: Duration = Duration::from_millis(50);
/// The least pause, however many announcements come.
const LEAST_PAUSE: Duration = Duration::from_millis(10);

impl Worker {
    /// One read serves every lane. An engine's own look is a transaction that writes, and costs far more.
    pub(super) async fn look_out(&self, wakeups: &[(Lane, Wakeup)]) {
        let news = Notify::new();
        let look = async {
            loop {
                match self.look(wakeups).await {
                    Ok(None) => sleep(BRISK).await,
                    Ok(Some(pause)) => {
                        _ = tokio::join!(sleep(LEAST_PAUSE), timeout(pause, news.notified()));
                    }
                    Err(error) => {
                        tracing::warn!(%error, "cannot look for queued work");
                        sleep(RESTART_PAUSE).await;
                    }
                }
            }
        };
        let listen = async {
            while !wakeups.is_empty()
                && let Err(error) = self.store.listen(|| news.notify_one()).await
            {
                tracing::warn!(%error, "cannot listen for queued work");
                sleep(RESTART_PAUSE).await;
            }
        };
        tokio::join!(look, listen);
    }

    /// Returns how long the next look may wait for an announcement, if it may.
    async fn look(&self, wakeups: &[(Lane, Wakeup)]) -> Result<Option<Duration>, StoreError> {
        let (store, due) = (&self.store, self.store.due_work(self.lease()).await?);
        let woken = wakeups.iter().filter(|(lane, _)| due.lanes.contains(lane));
        let woken = woken.map(|(_, wakeup)| wakeup.wake()).count();
        if due.has_communities && self.concurrency > 0 {
            store.queue_due_communities(self.lease()).await?;
        }
        if due.has_orphans {
            for job in store.requeue_orphans().await? {
                tracing::warn!(job, "its worker is gone, so it is queued again");
            }
            for market in store.reopen_orphans().await? {
                tracing::warn!(
                    market,
                    "the server that was clearing it is gone, so it is open again"
                );
            }
        }
        let is_brisk = woken > 0 || (store.is_sqlite() && !wakeups.is_empty());
        Ok((!is_brisk).then_some(due.until_next_second))
    }
}
