//! The dashboard's files. They are part of the binary, and use only the public API.

use axum::Router;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::routing::{MethodRouter, get};

/// Nothing runs or loads but these files, and no text can be made into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
    img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

macro_rules! files {
    ($folder:literal: $($name:literal),+) => {
        &[$((concat!("/dashboard/", $name), include_str!(concat!($folder, $name)))),+]
    };
}

const FILES: [(&str, &[(&str, &str)]); 4] = [
    ("text/csv", files!("../../../examples/": "community/readings.csv")),
    ("text/css; charset=utf-8", files!("": "style.css")),
    (
        "application/json",
        files!("../../../examples/": "five-bus.json", "feeder.json", "community/community.json", "programs/reserve.json",
        "programs/load_following.json", "programs/group_purchase.json", "programs/random_power.json",
        "programs/two_stage.json", "programs/flexible_loads.json", "programs/policy_tree.json"),
    ),
    (
        "text/javascript; charset=utf-8",
        files!("": "api.js", "batteries.js", "bill.js", "chart.js", "communities.js", "community.js", "month.js", "statement.js", "comparison.js", "curves.js", "day.js", "days.js", "device.js", "dom.js", "findings.js",
            "layout.js", "main.js", "market.js", "markets.js", "network.js", "numbers.js", "programs.js",
            "readiness.js", "settlements.js", "trees.js", "upload.js", "viewport.js"),
    ),
];

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let page = file("text/html; charset=utf-8", include_str!("index.html"));
    let mut router = Router::new().route("/", page);
    for (media_type, files) in FILES {
        for &(path, text) in files {
            router = router.route(path, file(media_type, text));
        }
    }
    router
}

fn file<S: Clone + Send + Sync + 'static>(
    media_type: &'static str,
    text: &'static str,
) -> MethodRouter<S> {
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "no-referrer"),
        (CACHE_CONTROL, "no-cache"),
    ];
    get(move || std::future::ready((headers.clone(), text)))
}
