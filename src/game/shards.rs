//! How a long computation outlives its process, and borrows others.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Stop;

/// Whoever keeps a computation's state and shares out its rounds. No result depends on what an executor
/// does: whatever it fails to supply is computed again.
pub(crate) trait ShardExecutor: Sync {
    /// Begins the next of a computation's games, with what was last kept for it.
    fn recall(&self) -> Option<Checkpoint> {
        None
    }

    /// Whether the present game's state should be kept now.
    fn is_due(&self) -> bool {
        false
    }

    fn keep(&self, _checkpoint: Checkpoint) {}

    /// A round's tally, or None for the caller to play that round itself. Meanwhile the executor may
    /// `play` any round by any plan that it has been given. The caller passes over a tally of another plan.
    fn round(&self, _number: u64, _plan: &str, _play: &Play) -> Option<String> {
        None
    }
}

/// Gives the tally of a round by a plan, or None past the last round or after an error.
pub(crate) type Play<'a> = dyn Fn(u64, &str) -> Option<String> + 'a;

/// No other process.
pub(crate) struct InProcess;

impl ShardExecutor for InProcess {}

/// A game's state between two rounds. Only the version that wrote it may read it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    seconds: f64,
    state: String,
}

impl Checkpoint {
    pub(super) fn new(state: &impl Serialize, stop: &Stop) -> Self {
        Self { seconds: stop.elapsed(), state: serde_json::to_string(state).expect("plain data") }
    }

    /// The state, with the clock put forward to where it stood.
    pub(super) fn resume<T: DeserializeOwned>(self, stop: &Stop) -> Option<T> {
        let state = serde_json::from_str(&self.state).ok()?;
        stop.skip_to(self.seconds);
        Some(state)
    }
}
