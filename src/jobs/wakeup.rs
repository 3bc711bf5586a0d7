//! What wakes a queue engine to take a ticket. An engine has a heartbeat, so it runs only while there is work.

use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use apalis::prelude::{PollSnapshot, PollStrategy};
use futures_util::task::AtomicWaker;
use tokio::sync::watch;
use tokio::time::timeout;

/// An engine that has found its lane empty sleeps until this wakes it, or until its heartbeat.
#[derive(Clone, Default)]
pub(super) struct Wakeup {
    engine: Arc<AtomicWaker>,
    /// How many tickets the engine has in hand. Each waking counts as a change.
    pub in_hand: watch::Sender<usize>,
}

impl Wakeup {
    /// One that comes while the engine is busy is lost, so it is repeated while a ticket waits.
    pub fn wake(&self) {
        self.in_hand.send_modify(|_| ());
        self.engine.wake();
    }
}

impl PollStrategy for Wakeup {
    fn poll_drive(&mut self, context: &mut Context<'_>, _: &PollSnapshot) -> Poll<Option<()>> {
        self.engine.register(context.waker());
        Poll::Pending
    }
}

/// Ends once the engine has had no ticket and no waking for so long.
pub(super) async fn idle(in_hand: &mut watch::Receiver<usize>, quiet: Duration) {
    loop {
        _ = in_hand.wait_for(|&tickets| tickets == 0).await.map(drop);
        if timeout(quiet, in_hand.changed()).await.is_err() {
            return;
        }
    }
}

/// Counts one more for as long as it lives.
pub(super) struct Counted(watch::Sender<usize>);

impl Counted {
    pub fn among(count: &watch::Sender<usize>) -> Self {
        count.send_modify(|count| *count += 1);
        Self(count.clone())
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.send_modify(|count| *count -= 1);
    }
}
