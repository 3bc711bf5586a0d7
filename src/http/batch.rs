//! Requests that arrive while the database is busy share its next call. None waits for company.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, mpsc, oneshot};

use super::{Problem, Result};
use crate::store::StoreError;

const MOST_IN_A_BATCH: usize = 256;
/// A batch that takes longer is likely waiting for a lock, and the next starts beside it.
const SLOW: Duration = Duration::from_millis(50);
const MOST_AT_ONCE: usize = 4;

type Reply<O> = oneshot::Sender<Result<O, StoreError>>;

/// Inputs of one group `G` can share a call.
pub(super) struct Batcher<G, I, O>(mpsc::UnboundedSender<(G, I, Reply<O>)>);

impl<G: PartialEq + Clone + Send + 'static, I: Send + 'static, O: Send + 'static> Batcher<G, I, O> {
    /// `call` gives an outcome for each input, in their order, or an error for all.
    pub fn start<F>(call: impl Fn(G, Vec<I>) -> F + Send + 'static) -> Self
    where
        F: Future<Output = Result<Vec<Result<O, StoreError>>, StoreError>> + Send + 'static,
    {
        let (sender, mut receiver) = mpsc::unbounded_channel::<(G, I, Reply<O>)>();
        let turns = Arc::new(Semaphore::new(MOST_AT_ONCE));
        tokio::spawn(async move {
            let mut waiting = Vec::new();
            while let Ok(turn) = turns.clone().acquire_owned().await {
                let room = MOST_IN_A_BATCH - waiting.len();
                if waiting.is_empty() || !receiver.is_empty() {
                    receiver.recv_many(&mut waiting, room).await;
                }
                let Some(group) = waiting.first().map(|first| first.0.clone()) else { return };
                let members = waiting.extract_if(.., |member| member.0 == group);
                let (inputs, replies) = members.map(|(_, input, reply)| (input, reply)).unzip();
                let calling = call(group, inputs);
                let batch = tokio::spawn(async move {
                    answer(replies, calling.await);
                    drop(turn);
                });
                _ = tokio::time::timeout(SLOW, batch).await;
            }
        });
        Self(sender)
    }

    pub async fn call(&self, group: G, input: I) -> Result<O> {
        let (reply, outcome) = oneshot::channel();
        _ = self.0.send((group, input, reply));
        Ok(outcome.await.map_err(|lost| Problem::internal(&lost))??)
    }
}

fn answer<O>(replies: Vec<Reply<O>>, outcomes: Result<Vec<Result<O, StoreError>>, StoreError>) {
    match outcomes {
        Ok(each) => replies.into_iter().zip(each).for_each(|(reply, own)| _ = reply.send(own)),
        Err(error) => replies.into_iter().for_each(|reply| _ = reply.send(Err(error.clone()))),
    }
}
