//! One behaviour suite, run on both databases through the real binary.

/// Makes a test on SQLite and one on Postgres from each function of a database.
macro_rules! on_both {
    ($($(#[$attribute:meta])* $name:ident),+ $(,)?) => {$(
        mod $name {
            use crate::support::server::Database;

            #[tokio::test(flavor = "multi_thread")]
            $(#[$attribute])*
            async fn sqlite() {
                super::$name(Database::sqlite()).await;
            }

            #[tokio::test(flavor = "multi_thread")]
            $(#[$attribute])*
            async fn postgres() {
                super::$name(Database::postgres()).await;
            }
        }
    )+};
}

mod access;
mod communities;
mod copies;
mod cycle;
mod days;
mod deployments;
mod disclosure;
mod drafts;
mod examples;
mod faults;
mod gates;
mod idempotency;
mod invitations;
mod jobs;
mod kills;
mod limits;
mod markets;
mod operating;
mod pooler;
mod programs;
mod quotas;
mod refusals;
mod uploads;
mod webhooks;
mod withdrawals;

use serde_json::{Value, json};

use crate::support::{data, json};

fn five_bus() -> Value {
    json(data("markets/five-bus-340.json"))
}

fn mesh() -> Value {
    json(data("large/mesh-80.json"))
}

/// A request that only a cancellation ends.
fn endless() -> Value {
    json!({"rule": "shapley", "method": "join", "tolerance": 0})
}

/// A result without the one field that differs from run to run.
fn timeless(mut result: Value) -> Value {
    result.as_object_mut().unwrap().remove("compute_seconds").unwrap();
    result
}
