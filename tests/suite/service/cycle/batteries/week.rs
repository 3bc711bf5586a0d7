//! A week through the real server, a worker, the bridge and mosquitto, in which nobody bids and things break.

use std::ops::Range;

use super::*;
use crate::support::assert_near;
use crate::support::broker::Broker;
use crate::support::homes::{level_after, within_reach};
use crate::support::server::Process;

on_both!(a_street_runs_its_week_by_itself);

/// In hours of the week. The worker is down for longer than a plan stands, and the broker while the cars would charge.
const WORKER_DOWN: Range<usize> = 46..53;
const BROKER_DOWN: Range<usize> = 74..77;
const BIRCH_DIES: usize = 100;
const TRIP: f64 = 15.0;

/// What stands in a home, and obeys only what it hears.
struct Hardware {
    id: &'static str,
    /// The hour at which a car leaves, and the hours for which it stays away.
    trip: Option<(usize, usize)>,
    level: f64,
    power: f64,
    departures: usize,
}

impl Hardware {
    fn is_away(&self, hour: usize) -> bool {
        self.trip.is_some_and(|(leaves, hours)| hour >= leaves && (hour - leaves) % 24 < hours)
    }

    /// Without a setpoint, a battery meets its home's load and a car charges for its trip.
    fn run(&mut self, hour: usize, setpoint: Option<f64>, load: f64) {
        if self.trip.is_some_and(|(leaves, _)| hour % 24 == leaves) {
            assert!(self.level >= TRIP, "at hour {hour} a car leaves with {}", self.level);
            (self.level, self.departures) = (self.level - TRIP, self.departures + 1);
        }
        self.power = match self.trip {
            _ if self.is_away(hour) => 0.0,
            Some(_) => within_reach(
                setpoint.unwrap_or((self.level - TRIP - 0.1) / 0.95).min(0.0),
                self.level,
                [60.0, 7.0],
            ),
            None => within_reach(setpoint.unwrap_or(load), self.level, [10.0, 5.0]),
        };
        self.level = level_after(self.level, self.power);
    }
}

async fn a_street_runs_its_week_by_itself(database: Database) {
    let ((_server, operator), mut broker) =
        (database.serve_with(&["--workers", "0"]), Broker::start().await);
    let mut worker = database.work(&[]);
    let [stationary, by_day, by_night] =
        [battery(10.0, 5.0), car("07:30", "18:00", TRIP), car("22:00", "06:00", TRIP)];
    let mut document = planned_street([
        json!([stationary]),
        json!([stationary]),
        json!([by_day]),
        json!([by_night]),
    ]);
    document["members"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .for_each(|member| member["aggregator"] = json!("acme"));
    let street = Street::with_history(&database, &operator, &document).await;
    let acme = street.key("aggregator", Some("acme")).await;
    let (_bridge, mut homes) = (
        Process::start(&database, &mut street.bridge(&acme, &broker), "bridging 4"),
        broker.listen(),
    );
    let hardware =
        [("battery", None), ("battery", None), ("car", Some((7, 11))), ("car", Some((22, 8)))];
    let mut hardware =
        hardware.map(|(id, trip)| Hardware { id, trip, level: 0.0, power: 0.0, departures: 0 });
    let (mut metered, mut steered) = (Vec::<[f64; 4]>::new(), 0);
    for hour in 0..=168 {
        let now = time_of(FEBRUARY + hour);
        match hour {
            _ if hour == WORKER_DOWN.start => worker.kill(),
            _ if hour == WORKER_DOWN.end => worker = database.work(&[]),
            _ if hour == BROKER_DOWN.start => broker.kill(),
            _ if hour == BROKER_DOWN.end => {
                broker.restart().await;
                homes = broker.listen();
            }
            _ => {}
        }
        database.set_clock(seconds(&now)).await;
        let plan = if WORKER_DOWN.contains(&hour) {
            street.setpoints().await
        } else {
            street.plan_at(&now).await
        };
        assert!(
            !warns(&plan, "plan_failed")
                && warns(&plan, "plan_expired")
                    == (WORKER_DOWN.start + 3..WORKER_DOWN.end).contains(&hour),
            "{plan}"
        );
        if hour > BIRCH_DIES + 2 {
            assert!(
                device(&plan, "birch")["status"] == "silent"
                    && device(&plan, "birch")["power"] == json!([]),
                "{plan}"
            );
        }
        let mut nets = [0.0; 4];
        for (home, own) in hardware.iter_mut().enumerate() {
            let (load, topic) = (home_load(home, FEBRUARY + hour), |last: &str| {
                street.topic(&format!("{}/{}/{last}", MEMBERS[home], own.id))
            });
            let (is_dead, mut setpoint) = (home == 1 && hour >= BIRCH_DIES, None);
            if !is_dead && !BROKER_DOWN.contains(&hour) {
                let planned = &device(&plan, MEMBERS[home])["power"][0];
                let setpoints = topic("setpoint");
                let heard = homes.hear(&setpoints, |message| {
                    message["power"] == *planned && (planned.is_null() || message["time"] == now)
                });
                setpoint = heard.await["power"].as_f64();
                if !own.is_away(hour) {
                    homes.say(
                        &topic("telemetry"),
                        json!({"time": now, "energy": own.level, "power": own.power}),
                    );
                    let path = street.at(&format!("members/{}/devices/{}", MEMBERS[home], own.id));
                    until("the report", async || acme.get(&path).await.is(200)["level_at"] == now)
                        .await;
                }
            }
            own.run(hour, if is_dead { Some(0.0) } else { setpoint }, load);
            (nets[home], steered) = (load - own.power, steered + usize::from(setpoint.is_some()));
        }
        metered.push(nets);
        // Each day's readings come at noon on the next.
        if (hour % 24 == 12 && hour > 24) || hour == 168 {
            let first = hour / 24 * 24 - 24;
            street
                .upload_hours("readings", (&time_of(FEBRUARY + first), 1), &MEMBERS, |t, home| {
                    metered[first + t][home]
                })
                .await;
        }
    }
    assert!(
        steered > 550 && hardware[2].departures == 7 && hardware[3].departures == 7,
        "{steered}"
    );
    assert!(warns(
        &street.key("member", Some("birch")).await.get(&street.at("setpoints")).await.is(200),
        "device_silent"
    ));
    street.run_until(&time_of(FEBRUARY + 168)).await;
    assert_eq!(
        street.markets().await.iter().filter(|market| market["stage"] == "settled").count(),
        7
    );

    let (statement, week) =
        (street.draft_with(&json!({"month": "2027-02", "partial": true})).await, &metered[..168]);
    let bill: f64 = week
        .iter()
        .enumerate()
        .map(|(t, &metered)| {
            Hour { buy: buy_price((t % 24) as i8), scheduled: None, metered }.bill(metered, 0.0)
        })
        .sum();
    assert_near(-total_cents(&statement) as f64 / 100.0, bill, 0.005, "the amounts");
    for (home, own) in statement["payments"].as_array().unwrap().iter().enumerate() {
        let net = own["imported"].as_f64().unwrap() - own["exported"].as_f64().unwrap();
        assert_near(net, week.iter().map(|nets| nets[home]).sum(), 1e-6, MEMBERS[home]);
        assert!(
            own["baseline_is_estimate"] == true && own["saving"].as_f64().unwrap() >= 0.0,
            "{own}"
        );
    }
}
