//! What wakes a queue engine to take a ticket.

use std::sync::Arc;
use std::task::{Context, Poll};

use apalis::prelude::{PollSnapshot, PollStrategy};
use futures_util::task::AtomicWaker;

/// An engine that has found its lane empty sleeps until this wakes it, or until its heartbeat.
#[derive(Clone, Default)]
pub(super) struct Wakeup(Arc<AtomicWaker>);

impl Wakeup {
    /// One that comes while the engine is busy is lost, so it is repeated while a ticket waits.
    pub fn wake(&self) {
        self.0.wake();
    }
}

impl PollStrategy for Wakeup {
    fn poll_drive(&mut self, context: &mut Context<'_>, _: &PollSnapshot) -> Poll<Option<()>> {
        self.0.register(context.waker());
        Poll::Pending
    }
}
