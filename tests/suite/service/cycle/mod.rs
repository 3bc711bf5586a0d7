//! Communities whose markets run by themselves, on a clock that the tests set. All data is synthetic.

mod batteries;
mod bids;
mod delivery;
mod edits;
mod erasure;
mod false_bids;
mod forgetting;
mod limits;
mod months;
mod neighbours;
mod peaks;
mod privacy;
mod retries;
mod statements;
mod tariffs;
mod year;

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::support::client::{Client, path_of};
use crate::support::server::{Database, until};

const MEMBERS: [&str; 4] = ["ash", "birch", "cedar", "dairy"];
const BUY: f64 = 0.3;
const PEAK_BUY: f64 = 0.5;
const SELL: f64 = 0.05;

fn seconds(time: &str) -> i64 {
    time.parse::<Timestamp>().unwrap().as_second()
}

/// Days of 24 hours, whose gates close at noon on the day before. Acme acts for ash and birch.
fn document() -> Value {
    let line = |to: &str| json!({"id": to, "from": "hub", "to": to, "reactance": 0.1});
    json!({
        "name": "Elm Street", "time_zone": "Europe/Berlin", "period_minutes": 60,
        "units": {"power": "kW", "currency": "EUR"},
        "tariff": {"buy": [{"price": BUY}, {"price": PEAK_BUY, "from": "18:00", "to": "21:00"}], "sell": SELL},
        "members": [
            {"id": "ash", "bus": "north", "aggregator": "acme"}, {"id": "birch", "bus": "north", "aggregator": "acme"},
            {"id": "cedar", "bus": "south"}, {"id": "dairy", "bus": "south"},
        ],
        "network": {"buses": [{"id": "hub"}, {"id": "north"}, {"id": "south"}], "lines": [line("north"), line("south")]},
        "connection": {"bus": "hub", "export_limit": 3},
        "markets": {"every_minutes": 1440, "gate_minutes": 720, "price_cap": 5, "price_floor": -1},
    })
}

fn buy_price(hour: i8) -> f64 {
    if (18..21).contains(&hour) { PEAK_BUY } else { BUY }
}

fn load(power: impl Into<Value>) -> Value {
    json!({"buy": [{"quantity": power.into(), "firm": true}]})
}

/// Three loads, a roof that gives more than the street takes at noon, and a battery.
fn standing_bids() -> Value {
    let sun = Vec::from_iter((0..24).map(|hour| if (10..15).contains(&hour) { 9 } else { 0 }));
    let with = |id: &str, mut bid: Value| {
        bid["id"] = json!(id);
        bid
    };
    json!([
        {"id": "ash", "sell": [{"quantity": sun, "price": 0}]},
        with("birch", load(0.5)),
        with("cedar", load(0.75)),
        {"id": "cedar-battery", "owner": "cedar", "storage": {"energy": 6, "charge": 2, "discharge": 2, "initial": 1}},
        with("dairy", load(2)),
    ])
}

#[derive(Clone)]
struct Street {
    database: Database,
    operator: Client,
    path: String,
}

impl Street {
    async fn start(database: &Database, operator: &Client, time: &str, document: &Value) -> Self {
        database.set_clock(seconds(time)).await;
        let path =
            path_of("communities", &operator.post("/v1/communities", document).await.is(201));
        Self { database: database.clone(), operator: operator.clone(), path }
    }

    /// With its standing bids, in time for the first of February.
    async fn in_february(database: &Database, operator: &Client, document: &Value) -> Self {
        let street = Self::start(database, operator, "2027-01-31T09:00+01:00", document).await;
        operator.post(&street.at("bids"), &standing_bids()).await.is(201);
        street
    }

    fn id(&self) -> &str {
        self.path.rsplit('/').next().unwrap()
    }

    fn at(&self, rest: &str) -> String {
        format!("{}/{rest}", self.path)
    }

    async fn key(&self, role: &str, owner: Option<&str>) -> Client {
        let request = json!({"role": role, "owner": owner, "community_id": self.id()});
        self.operator
            .with_key(self.operator.post("/v1/keys", &request).await.is(201)["key"].as_str())
    }

    /// Oldest first.
    async fn markets(&self) -> Vec<Value> {
        let page = self
            .operator
            .get(&format!("/v1/markets?community_id={}&limit=1000", self.id()))
            .await
            .is(200);
        page["items"].as_array().unwrap().iter().rev().cloned().collect()
    }

    async fn market_on(&self, date: &str) -> Value {
        let is_then = |market: &Value| market["start"].as_str().unwrap().starts_with(date);
        self.markets().await.into_iter().find(is_then).unwrap()
    }

    /// Moves the clock on, and waits until every market whose gate has then closed has ended.
    async fn run_until(&self, time: &str) {
        self.database.set_clock(seconds(time)).await;
        until("the markets' ends", async || {
            let markets = self.markets().await;
            let is_busy = |market: &Value| {
                ["clearing", "settling"].contains(&market["stage"].as_str().unwrap())
            };
            markets.last().unwrap()["stage"] == "bidding" && !markets.iter().any(is_busy)
        })
        .await;
    }

    async fn schedules(&self, from: &str, to: &str) -> Vec<Value> {
        let answer =
            self.operator.get(&self.at(&format!("schedules?from={from}&to={to}"))).await.is(200);
        answer["markets"].as_array().unwrap().clone()
    }

    async fn draft(&self, month: &str) -> Value {
        self.draft_with(&json!({"month": month})).await
    }

    async fn draft_with(&self, request: &Value) -> Value {
        let job = self.operator.post(&self.at("statements"), request).await.is(202);
        self.operator.result(&path_of("jobs", &job)).await
    }

    async fn finalise(&self, month: &str) -> Value {
        self.operator.act(&self.at(&format!("statements/{month}")), "finalise").await.is(200)
    }

    /// Uploads one sheet of hourly energy from a time on. `read` is given the hour's number and the meter's.
    async fn upload_hours(
        &self,
        kind: &str,
        (first, days): (&str, usize),
        meters: &[&str],
        read: impl Fn(usize, usize) -> f64,
    ) {
        let mut sheet = format!("time,{}\n", meters.join(","));
        for t in 0..24 * days {
            let time = Timestamp::from_second(seconds(first) + 3600 * t as i64).unwrap();
            let values = Vec::from_iter((0..meters.len()).map(|meter| read(t, meter).to_string()));
            sheet += &format!("{time},{}\n", values.join(","));
        }
        self.operator.upload(&self.at(kind), "text/csv", sheet).await.is(201);
    }

    /// Uploads a reading for each hour and member, from the energy that it was scheduled to take.
    /// Returns each hour's start, and each member's scheduled and metered energy.
    async fn meter(&self, month: &str, read: impl Fn(usize, usize, f64) -> f64) -> Vec<Hour> {
        let first: jiff::civil::Date = format!("{month}-01").parse().unwrap();
        let next = first.last_of_month().tomorrow().unwrap();
        let mut scheduled = std::collections::HashMap::new();
        for market in self.schedules(&first.to_string(), &next.to_string()).await {
            for (t, time) in market["times"].as_array().unwrap().iter().enumerate() {
                let energy =
                    |id| member(&market, id).map_or(0.0, |it| -it["power"][t].as_f64().unwrap());
                scheduled.insert(seconds(time.as_str().unwrap()), MEMBERS.map(energy));
            }
        }
        let zone = jiff::tz::TimeZone::get("Europe/Berlin").unwrap();
        let [start, end] = [first, next]
            .map(|date| date.to_zoned_datetime(zone.clone()).unwrap().timestamp().as_second());
        let (mut sheet, mut hours) = (format!("time,{}\n", MEMBERS.join(",")), Vec::new());
        for (t, time) in (start..end).step_by(3600).enumerate() {
            let (scheduled, time) =
                (scheduled.get(&time).copied(), Timestamp::from_second(time).unwrap());
            let metered: [f64; 4] =
                std::array::from_fn(|i| read(t, i, scheduled.unwrap_or_default()[i]));
            sheet += &format!("{time},{}\n", metered.map(|it| format!("{it:.9}")).join(","));
            hours.push(Hour {
                buy: buy_price(time.to_zoned_datetime(zone.clone()).hour()),
                scheduled,
                metered,
            });
        }
        self.operator.upload(&self.at("readings"), "text/csv", sheet).await.is(201);
        hours
    }
}

struct Hour {
    buy: f64,
    /// None without a market.
    scheduled: Option<[f64; 4]>,
    metered: [f64; 4],
}

impl Hour {
    /// What the grid charges for these energies, from the manual's formula.
    fn bill(&self, energies: [f64; 4], sharing_fee: f64) -> f64 {
        let (net, imports) = (energies.iter().sum::<f64>(), energies.map(|it| it.max(0.0)));
        self.buy * net.max(0.0)
            + SELL * net.min(0.0)
            + sharing_fee * (imports.iter().sum::<f64>() - net.max(0.0))
    }
}

fn member<'a>(schedules: &'a Value, owner: &str) -> Option<&'a Value> {
    schedules["members"].as_array().unwrap().iter().find(|it| it["owner"] == owner)
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|it| it.as_f64().unwrap()).collect()
}

fn cents(amount: &Value) -> i64 {
    amount.as_str().unwrap().replace('.', "").parse().unwrap()
}

/// In cents, or zero if the bill has no such line.
fn line(bill: &Value, code: &str) -> i64 {
    let mut lines = bill["lines"].as_array().unwrap().iter();
    lines.find(|it| it["code"] == code).map_or(0, |it| cents(&it["amount"]))
}

fn warns(answer: &Value, code: &str) -> bool {
    answer["warnings"].as_array().unwrap().iter().any(|warning| warning["code"] == code)
}

fn total_cents(statement: &Value) -> i64 {
    statement["payments"].as_array().unwrap().iter().map(|it| cents(&it["amount"])).sum()
}

/// A few hundred watt-hours either way, and never for ash.
fn stray(t: usize, member: usize, scheduled: f64) -> f64 {
    scheduled + if member == 0 { 0.0 } else { ((t * (3 + 4 * member)) % 23) as f64 / 13.0 - 0.8 }
}
