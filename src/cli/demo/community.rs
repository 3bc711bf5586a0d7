//! `demo --serve`: a synthetic community that has run since last month, and goes on running.

use std::time::Duration;

use anyhow::{Context, Result};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use reqwest::Method;
use serde_json::{Value, json};

use super::{Client, id};
use crate::base::Month;
use crate::billing::{Community, Span};
use crate::cli::print;
use crate::jobs::{Worker, run_cycle};
use crate::market::Feeder;
use crate::market::document::{BidDocument, Series};

const MEMBERS: [&str; 9] =
    ["ash", "birch", "cedar", "elm", "fern", "hazel", "oak", "rowan", "willow"];
const DAY: i64 = 86_400;

fn document() -> Value {
    let member = |(index, id): (usize, &&str)| json!({"id": id, "bus": if index < 5 { "north" } else { "south" }, "aggregator": (index % 2 == 0).then_some("acme")});
    let line = |to: &str| json!({"id": to, "from": "substation", "to": to, "reactance": 0.1});
    json!({
        "name": "Elm Street (synthetic)", "time_zone": "Australia/Sydney", "period_minutes": 30,
        "units": {"power": "kW", "currency": "AUD"},
        "tariff": {"buy": [{"price": 0.22}, {"price": 0.52, "from": "16:00", "to": "21:00"}], "sell": 0.04, "daily_fee": 0.3},
        "members": Vec::from_iter(MEMBERS.iter().enumerate().map(member)),
        "network": {"buses": [{"id": "substation"}, {"id": "north"}, {"id": "south"}], "lines": [line("north"), line("south")]},
        "connection": {"bus": "substation", "export_limit": 12},
        "markets": {"bill_by": "meters", "every_minutes": 1440, "gate_minutes": 720, "price_cap": 5, "price_floor": -1},
    })
}

/// For all but the last member, who is there to show as one who has not bid.
fn standing_bids() -> Vec<BidDocument> {
    let feeder = Feeder { homes: MEMBERS.len() as u32 - 1, days: 1, periods_a_day: 48 }.generate(1);
    let homes = feeder.bids.into_iter().filter(|bid| !bid.backstop && bid.owner.is_none());
    let from_midnight = |(mut bid, id): (BidDocument, &str)| {
        bid.each_series(|series| {
            if let Series::PerPeriod(from_six) = series {
                from_six.rotate_right(12);
            }
        });
        BidDocument { id: id.into(), bus: None, ..bid }
    };
    homes.zip(MEMBERS).map(from_midnight).collect()
}

/// Each meter strays a little from its schedule.
fn readings(schedules: &Value) -> Result<String> {
    let (mut sheet, mut random) =
        (format!("time,{}\n", MEMBERS.join(",")), ChaCha8Rng::seed_from_u64(0));
    for market in schedules["markets"].as_array().context("there are no schedules")? {
        for (t, time) in market["times"].as_array().into_iter().flatten().enumerate() {
            sheet += time.as_str().unwrap_or_default();
            for index in 0..MEMBERS.len() {
                let power = market["members"][index]["power"][t].as_f64().unwrap_or(-0.3);
                sheet += &format!(",{:.3}", -power / 2.0 + random.random_range(-0.05..0.06));
            }
            sheet.push('\n');
        }
    }
    Ok(sheet)
}

/// It stops the markets' clock at each past gate, and then lets it run.
pub(super) async fn start(client: &Client, worker: &Worker) -> Result<()> {
    let (store, document) = (&worker.store, document());
    let zone = Community { time_zone: "Australia/Sydney".into(), ..Community::default() }.zone();
    let now = store.market_time().await?;
    let month = Month::at(Month::at(now, &zone).times(&zone).start - 1, &zone);
    let times = month.times(&zone);
    print(&format!(
        "Running a synthetic community's markets from the start of {}...",
        month.in_words()
    ))?;
    store.stop_market_clock(Some(times.start - DAY)).await?;
    let made = client.post("/v1/communities", &document, "").await?;
    let (community, path) = (id(&made)?, format!("/v1/communities/{}", id(&made)?));
    client.post(&format!("{path}/bids"), &serde_json::to_value(standing_bids())?, "").await?;
    let get = async |path: String| client.call(Method::GET, &path, &Value::Null, "").await;
    let of_markets = format!("/v1/markets?community_id={community}");
    let is_clearing = |page: &Value| {
        page["items"].as_array().into_iter().flatten().any(|market| market["stage"] == "clearing")
    };
    for time in (times.start - DAY / 4..now).step_by(DAY as usize).chain([now]) {
        store.stop_market_clock(Some(time)).await?;
        run_cycle(worker, community).await?;
        // The worker may have taken the market itself, and the clock must wait for it.
        while is_clearing(&get(of_markets.clone()).await?) {
            tokio::time::sleep(Duration::from_millis(20)).await;
            run_cycle(worker, community).await?;
        }
    }
    store.stop_market_clock(None).await?;
    let markets = get(of_markets).await?;
    for market in markets["items"].as_array().into_iter().flatten() {
        if market["settlement_job_id"].is_string() {
            client.result(&json!({"id": market["settlement_job_id"]})).await?;
        }
    }
    let [from, to] = [times.start, times.end].map(|time| Span::write(time, &zone)[..10].to_owned());
    let schedules = get(format!("{path}/schedules?from={from}&to={to}")).await?;
    client.post(&format!("{path}/readings"), &readings(&schedules)?.into(), "").await?;
    client
        .result(&client.post(&format!("{path}/statements"), &json!({"month": month}), "").await?)
        .await?;
    client.post(&format!("{path}/statements/{month}/finalise"), &Value::Null, "").await?;
    print(&format!(
        "\nSign in with one of these keys. Ctrl-C ends it, and nothing is kept.\n\n{:<18}{}",
        "operator", client.key
    ))?;
    for (role, owner) in [("member", MEMBERS[0]), ("aggregator", "acme")] {
        let key = client
            .post("/v1/keys", &json!({"role": role, "owner": owner, "community_id": community}), "")
            .await?;
        print(&format!(
            "{:<18}{}",
            format!("{role} {owner}"),
            key["key"].as_str().unwrap_or_default()
        ))?;
    }
    print(&format!("\nlistening on {}", client.base))
}
