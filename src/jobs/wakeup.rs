//! What wakes the queue engine to look for tickets.

use std::task::{Context, Poll};
use std::time::Duration;

use apalis::prelude::{PollSnapshot, PollStrategy};
use tokio::time::{Interval, MissedTickBehavior, interval};

/// apalis's own interval leaves no waker with its next timer. When a look at the queue ends in the
/// poll that saw a tick, the engine then sleeps until its heartbeat.
pub(super) struct Ticks(Interval);

impl Ticks {
    pub fn every(period: Duration) -> Self {
        let mut ticks = interval(period);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Self(ticks)
    }
}

impl PollStrategy for Ticks {
    fn poll_drive(&mut self, context: &mut Context<'_>, _: &PollSnapshot) -> Poll<Option<()>> {
        let mut ticked = Poll::Pending;
        while self.0.poll_tick(context).is_ready() {
            ticked = Poll::Ready(Some(()));
        }
        ticked
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn each_tick_arranges_the_next() {
        let (mut ticks, mut seen) = (Ticks::every(Duration::from_millis(5)), 0);
        // As the engine does with an empty queue, it goes to sleep right after a tick.
        let engine = std::future::poll_fn(|context| {
            seen += u32::from(ticks.poll_drive(context, &PollSnapshot::new()).is_ready());
            if seen == 5 { Poll::Ready(()) } else { Poll::Pending }
        });
        tokio::time::timeout(Duration::from_secs(30), engine).await.expect("it is woken");
    }
}
