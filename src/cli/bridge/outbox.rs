//! Telemetry that waits for the server. As there, one report of each source is kept for each minute.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Deserialize;

use crate::community::planning::{Report, Source};

/// Two months of one home's reports, in about 40 MB.
const MOST_WAITING: usize = 200_000;
const MOST_A_REQUEST: usize = 5000;

/// The message on a `telemetry` topic.
#[derive(Deserialize)]
struct Message {
    time: Option<Timestamp>,
    energy: Option<f64>,
    power: Option<f64>,
}

pub(super) type Batch = Vec<((i64, Source), Report)>;

/// By minute and source.
#[derive(Default)]
pub(super) struct Outbox(BTreeMap<(i64, Source), Report>);

impl Outbox {
    /// `now` is None for a message that the broker retained, which may be of any age.
    pub fn add(&mut self, source: Source, payload: &[u8], now: Option<i64>) -> Result<(), String> {
        let Message { time, energy, power } = serde_json::from_slice(payload).map_err(|error| {
            format!("it is not like {{\"energy\": 4.2, \"power\": -1.5}}: {error}")
        })?;
        energy.or(power).ok_or("it has neither `energy` nor `power`")?;
        let time = time
            .or(now.and_then(|now| Timestamp::from_second(now).ok()))
            .ok_or("it is retained, and has no `time`")?;
        let (member, device) = (Some(source.0.clone()), source.1.clone());
        let report = self.0.entry((time.as_second() / 60, source)).or_default();
        *report = Report {
            member,
            device,
            time: Some(time.to_string()),
            energy: energy.or(report.energy),
            power: power.or(report.power),
        };
        match self.0.len() > MOST_WAITING {
            true => self
                .0
                .pop_first()
                .map_or(Ok(()), |_| Err("too many are waiting, so the oldest is given up".into())),
            false => Ok(()),
        }
    }

    /// The oldest.
    pub fn take(&mut self) -> Batch {
        std::iter::from_fn(|| self.0.pop_first()).take(MOST_A_REQUEST).collect()
    }

    /// A report that has come since for the same minute is the later, and stays.
    pub fn put_back(&mut self, batch: Batch) {
        batch.into_iter().for_each(|(key, report)| _ = self.0.entry(key).or_insert(report));
    }
}
