//! Counts for Prometheus. No label holds an id or an owner.

use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::http::StatusCode;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

type Labels<const N: usize> = [(&'static str, String); N];

pub(super) struct Metrics {
    registry: Registry,
    requests: Family<Labels<2>, Histogram>,
    jobs: Family<Labels<1>, Gauge>,
    database_up: Gauge,
}

impl Metrics {
    pub fn new() -> Self {
        let buckets: fn() -> Histogram = || Histogram::new(exponential_buckets(0.001, 4.0, 8));
        let (requests, jobs) = (Family::new_with_constructor(buckets), Family::default());
        let mut registry = Registry::with_prefix("gridclear");
        registry.register("request_seconds", "The time to answer a request", requests.clone());
        registry.register("jobs", "The jobs in the database", jobs.clone());
        let database_up = Gauge::default();
        registry.register("database_up", "1 if the database answered", database_up.clone());
        Self { registry, requests, jobs, database_up }
    }

    /// Without counts, the database did not answer.
    pub fn text(&self, job_counts: Option<Vec<(String, i64)>>) -> String {
        self.database_up.set(job_counts.is_some().into());
        self.jobs.clear();
        for (status, count) in job_counts.unwrap_or_default() {
            self.jobs.get_or_create(&[("status", status)]).set(count);
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry)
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
