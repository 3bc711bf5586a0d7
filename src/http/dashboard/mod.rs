//! The web app's files. They are part of the binary, and use only the public API.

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
    ("text/css; charset=utf-8", files!("": "style.css", "charts/charts.css", "forms/forms.css")),
    (
        "application/json",
        files!("../../../examples/": "five-bus.json", "feeder.json", "community/community.json", "programs/reserve.json",
        "programs/load_following.json", "programs/group_purchase.json", "programs/random_power.json",
        "programs/two_stage.json", "programs/flexible_loads.json", "programs/policy_tree.json"),
    ),
    (
        "text/javascript; charset=utf-8",
        files!("": "access.js", "main.js", "sign-in.js", "base/address.js", "base/api.js", "base/load.js", "base/numbers.js",
            "base/session.js", "base/times.js", "base/words.js", "charts/chart.js", "charts/curves.js", "charts/day.js",
            "charts/layout.js", "charts/network.js", "charts/viewport.js", "community/batteries.js",
            "community/bids.js", "community/bill.js", "community/charges.js", "community/checks.js",
            "community/community.js", "community/days.js", "community/device.js", "community/differences.js",
            "community/file-options.js", "community/invitations.js", "community/limits.js", "community/list.js",
            "community/loading.js", "community/market-settings.js", "community/member.js", "community/members.js",
            "community/meter-chart.js", "community/meters.js", "community/month.js", "community/months.js",
            "community/overview.js", "community/preview.js", "community/prices.js", "community/readings.js",
            "community/saving.js", "community/settings.js", "community/statement.js", "community/tariff.js",
            "community/webhooks.js", "forms/draft.js", "forms/fields.js", "forms/form.js", "forms/lists.js",
            "forms/network.js", "forms/series.js", "forms/sheet.js", "forms/storage.js", "markets/bid-form.js",
            "markets/bids.js", "markets/comparison.js", "markets/dispatch.js", "markets/history.js", "markets/list.js",
            "markets/market.js", "markets/opening.js", "markets/readiness.js", "markets/result.js",
            "markets/settle-form.js", "markets/settlement.js", "markets/settlements.js", "markets/stages.js",
            "programs/entry.js", "programs/findings.js", "programs/list.js", "programs/trees.js", "ui/actions.js",
            "ui/dialogs.js", "ui/elements.js", "ui/screen.js", "ui/table.js", "vendor/hooks.js", "vendor/preact.js"),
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
