//! Batteries that run themselves, in a street whose members never bid.

mod aggregators;
mod bridge;
mod devices;
mod forecasts;
mod gates;
mod guarantee;
mod plans;
mod week;

use super::*;
use crate::support::homes::{battery, car, home_load};

/// The readings' hours count from here, which is a Monday.
const ORIGIN: &str = "2027-01-25T00:00+01:00";
/// The hour at which February starts.
const FEBRUARY: usize = 7 * 24;

fn time_of(hour: usize) -> String {
    let time = Timestamp::from_second(seconds(ORIGIN) + 3600 * hour as i64).unwrap();
    time.in_tz("Europe/Berlin").unwrap().strftime("%FT%T%:z").to_string()
}

/// It is planned every hour. Acme acts for ash and birch.
fn planned_street(devices: [Value; 4]) -> Value {
    let mut document = document();
    document["connection"]["export_limit"].take();
    document["markets"] = json!({"bill_by": "meters", "forecast": true, "replan_minutes": 60, "price_cap": 5, "price_floor": -1});
    for (index, devices) in devices.into_iter().enumerate() {
        document["members"][index]["devices"] = devices;
    }
    document
}

fn one_battery() -> Value {
    planned_street([json!([battery(10.0, 5.0)]), Value::Null, Value::Null, Value::Null])
}

fn device<'a>(setpoints: &'a Value, member: &str) -> &'a Value {
    setpoints["devices"]
        .as_array()
        .unwrap()
        .iter()
        .find(|device| device["member"] == member)
        .unwrap()
}

impl Street {
    /// With a week of readings, as February starts. Its first plan is that of the hour before.
    async fn with_history(database: &Database, operator: &Client, document: &Value) -> Self {
        let street = Self::start(database, operator, &time_of(FEBRUARY - 1), document).await;
        street
            .upload_hours("readings", (ORIGIN, 7), &MEMBERS, |hour, home| home_load(home, hour))
            .await;
        street
    }

    async fn setpoints(&self) -> Value {
        self.operator.get(&self.at("setpoints")).await.is(200)
    }

    /// Moves the clock on, and returns the setpoints once that time has been planned.
    async fn plan_at(&self, time: &str) -> Value {
        self.database.set_clock(seconds(time)).await;
        until("the plan", async || {
            self.setpoints().await["planned_at"].as_str().map(seconds) == Some(seconds(time))
        })
        .await;
        self.setpoints().await
    }

    async fn report(&self, member: &str, time: &str, energy: f64, power: f64) {
        let report = json!([{"member": member, "device": "battery", "time": time, "energy": energy, "power": power}]);
        self.operator.post(&self.at("telemetry"), &report).await.is(200);
    }
}
