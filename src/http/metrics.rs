//! Counts for Prometheus. No label holds an id or an owner.

use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::http::StatusCode;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::store::Health;

type Labels<const N: usize> = [(&'static str, String); N];

/// Each figure of the database's health, with its name and its meaning.
fn gauges(health: &Health) -> [(&'static str, &'static str, i64); 6] {
    [
        (
            "late_gate_seconds",
            "The time since the oldest gate closed whose market is not yet cleared",
            health.late_gate_seconds,
        ),
        (
            "failed_markets",
            "Communities' markets that failed, until a day after their end",
            health.failed_markets,
        ),
        (
            "stale_plans",
            "Communities whose last plan failed, or whose next is a minute late",
            health.stale_plans,
        ),
        (
            "oldest_queued_job_seconds",
            "The age of the oldest job that has not started",
            health.oldest_queued_job_seconds,
        ),
        (
            "undelivered_webhooks",
            "Calls that are still to be made or to be tried again",
            health.undelivered_webhooks,
        ),
        (
            "failed_subscriptions",
            "Subscriptions whose last call was given up",
            health.failed_subscriptions,
        ),
    ]
}

pub(super) struct Metrics {
    requests: Family<Labels<2>, Histogram>,
}

impl Metrics {
    pub fn new() -> Self {
        let buckets: fn() -> Histogram = || Histogram::new(exponential_buckets(0.001, 4.0, 8));
        Self { requests: Family::new_with_constructor(buckets) }
    }

    /// Without `health`, the database did not answer.
    pub fn text(&self, health: Option<Health>) -> String {
        let (mut registry, jobs) =
            (Registry::with_prefix("gridclear"), Family::<Labels<1>, Gauge>::default());
        registry.register("request_seconds", "The time to answer a request", self.requests.clone());
        for (status, count) in health.iter().flat_map(|health| &health.jobs) {
            jobs.get_or_create(&[("status", status.clone())]).set(*count);
        }
        registry.register("jobs", "The jobs in the database", jobs);
        let is_up = ("database_up", "1 if the database answered", health.is_some().into());
        for (name, help, value) in health.iter().flat_map(gauges).chain([is_up]) {
            registry.register(name, help, ConstGauge::new(value));
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry)
            .expect("a string takes any text");
        text
    }

    pub fn record(&self, Timing { route, started }: Timing, status: StatusCode) {
        let labels = [("route", route), ("status", status.as_str().to_owned())];
        self.requests.get_or_create(&labels).observe(started.elapsed().as_secs_f64());
    }
}

/// A request that is being answered.
pub(super) struct Timing {
    route: String,
    started: Instant,
}

impl Timing {
    pub fn of(request: &Request) -> Self {
        let route = request.extensions().get::<MatchedPath>().map_or("none", MatchedPath::as_str);
        Self { route: route.to_owned(), started: Instant::now() }
    }
}
