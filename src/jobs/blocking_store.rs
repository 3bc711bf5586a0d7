//! Calls to the store about one attempt, from a thread that is not async.

use std::time::Duration;

use tokio::runtime::Handle;

use crate::store::{Attempt, Store, StoreError};

const LONGEST_CALL: Duration = Duration::from_secs(2);

pub(super) struct BlockingStore {
    store: Store,
    attempt: Attempt,
    runtime: Handle,
}

impl BlockingStore {
    pub fn new(store: &Store, attempt: &Attempt) -> Self {
        Self { store: store.clone(), attempt: attempt.clone(), runtime: Handle::current() }
    }

    pub fn share_rounds(&self, first: u64, plan: String) -> Option<()> {
        self.call(|store, attempt| async move { store.share_rounds(&attempt, first, &plan).await })
    }

    pub fn replan_rounds(&self, first: u64, plan: String) -> Option<()> {
        self.call(|store, attempt| async move { store.replan_rounds(&attempt, first, &plan).await })
    }

    pub fn take_round(&self, needed: Option<u64>) -> Option<(u64, String)> {
        self.call(|store, attempt| async move { store.take_round(&attempt, needed).await })?
    }

    /// A round that is lost is played again.
    pub fn hand_in_round(&self, number: u64, tally: String) {
        self.call(
            |store, attempt| async move { store.hand_in_round(&attempt, number, &tally).await },
        );
    }

    pub fn collect_rounds(&self) -> Option<Vec<(u64, String)>> {
        self.call(|store, attempt| async move { store.collect_rounds(&attempt).await })
    }

    /// None if the call failed or hung, or the process is stopping.
    fn call<T, F>(&self, call: impl FnOnce(Store, Attempt) -> F) -> Option<T>
    where
        T: Send + 'static,
        F: Future<Output = Result<T, StoreError>> + Send + 'static,
    {
        wait_for(&self.runtime, call(self.store.clone(), self.attempt.clone()))?.ok()
    }
}

/// The work runs as a task. This thread can outlive the runtime, and a timer polled here would
/// then panic.
fn wait_for<T: Send + 'static>(
    runtime: &Handle,
    work: impl Future<Output = T> + Send + 'static,
) -> Option<T> {
    let task = runtime.spawn(async { tokio::time::timeout(LONGEST_CALL, work).await });
    runtime.block_on(task).ok()?.ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_that_the_shutdown_overtakes_gives_nothing() {
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let (handle, (begin, begun)) = (runtime.handle().clone(), std::sync::mpsc::channel());
        assert_eq!(wait_for(&handle, async { 7 }), Some(7));
        let endless = async move {
            begin.send(()).unwrap();
            std::future::pending::<()>().await;
        };
        std::thread::scope(|scope| {
            let caller = scope.spawn(|| wait_for(&handle, endless));
            begun.recv().unwrap();
            drop(runtime);
            assert_eq!(caller.join().unwrap(), None);
        });
        assert_eq!(wait_for(&handle, async { 7 }), None);
    }
}
