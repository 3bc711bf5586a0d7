//! What the bridge says and hears on one connection to the broker.

use std::collections::{BTreeMap, HashMap};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use rumqttc::{Publish, PublishOptions};
use tokio::sync::watch;

use super::discovery::announcements;
use super::outbox::Outbox;
use super::setpoint::{Setpoint, Snapshot};
use super::topics::Topics;
use crate::community::planning::Source;

/// A topic, its payload and how it is sent.
pub(super) type Message = (String, String, PublishOptions);

const RETAINED: PublishOptions = PublishOptions::at_least_once().retained();

pub(super) struct Session<'a> {
    pub topics: &'a Topics,
    pub snapshots: watch::Receiver<Snapshot>,
    outbox: &'a Mutex<Outbox>,
    poll: Duration,
    /// By topic, the configurations that have been sent. They are sent again unless `is_announced`.
    announced: BTreeMap<String, String>,
    is_announced: bool,
    /// Whether the server has answered since then.
    has_news: bool,
    /// Each device's last setpoint, and when all were last sent.
    published: HashMap<Source, String>,
    repeated_at: Option<Instant>,
}

impl<'a> Session<'a> {
    pub fn new(
        topics: &'a Topics,
        snapshots: watch::Receiver<Snapshot>,
        outbox: &'a Mutex<Outbox>,
        poll: Duration,
    ) -> Self {
        let (announced, is_announced, has_news, published, repeated_at) = Default::default();
        Self {
            topics,
            snapshots,
            outbox,
            poll,
            announced,
            is_announced,
            has_news,
            published,
            repeated_at,
        }
    }

    /// Everything is to be said again.
    pub fn restart(&mut self) {
        (self.is_announced, self.repeated_at) = (false, None);
    }

    pub fn note_news(&mut self) {
        self.has_news = true;
    }

    pub fn hear(&mut self, message: &Publish) {
        let topic = String::from_utf8_lossy(&message.topic);
        if topic == self.topics.birth() && message.payload == "online" {
            return self.restart();
        }
        let snapshot = self.snapshots.borrow();
        // Other members' bridges may share the broker.
        let Some(source) = self
            .topics
            .source(&topic)
            .filter(|source| snapshot.setpoints.members.contains(&source.0))
        else {
            return;
        };
        let now = (!message.retain).then(|| snapshot.now());
        if let Err(cause) = self.outbox.lock().expect("never held across a panic").add(
            source,
            &message.payload,
            now,
        ) {
            tracing::warn!(%topic, "a report is not forwarded: {cause}");
        }
    }

    /// What has changed, and once a poll every setpoint. No setpoint is retained, so the broker never
    /// hands out one that has expired.
    pub fn messages(&mut self) -> Vec<Message> {
        let snapshot = self.snapshots.borrow();
        let (mut messages, now) = (Vec::new(), snapshot.now());
        let repeats = self.repeated_at.is_none_or(|then| then.elapsed() >= self.poll);
        if std::mem::take(&mut self.has_news) || !self.is_announced {
            let configs = announcements(&snapshot.setpoints, self.topics, self.poll);
            let gone = self.announced.keys().filter(|topic| !configs.contains_key(*topic));
            messages.extend(gone.map(|topic| (topic.clone(), String::new(), RETAINED)));
            let new = configs.iter().filter(|(topic, config)| {
                !self.is_announced || self.announced.get(*topic) != Some(config)
            });
            messages.extend(new.map(|(topic, config)| (topic.clone(), config.clone(), RETAINED)));
            messages.extend(
                (!self.is_announced)
                    .then(|| (self.topics.availability.clone(), "online".into(), RETAINED)),
            );
            (self.announced, self.is_announced) = (configs, true);
        }
        let mut before = std::mem::take(&mut self.published);
        for device in &snapshot.setpoints.devices {
            let (source, payload) = (
                (device.member.clone(), Some(device.device.clone())),
                payload(&snapshot.setpoint(device, now)),
            );
            if before.remove(&source).as_ref() != Some(&payload) || repeats {
                messages.push((
                    self.topics.setpoint(&source),
                    payload.clone(),
                    PublishOptions::at_most_once(),
                ));
            }
            self.published.insert(source, payload);
        }
        messages.extend(before.keys().map(|source| release(self.topics, source)));
        self.repeated_at = if repeats { Some(Instant::now()) } else { self.repeated_at };
        messages
    }

    /// What it says as it stops: each device is on its own.
    pub fn farewell(&self) -> Vec<Message> {
        let released = self.published.keys().map(|source| release(self.topics, source));
        released.chain([(self.topics.availability.clone(), "offline".into(), RETAINED)]).collect()
    }
}

fn payload(setpoint: &Setpoint) -> String {
    serde_json::to_string(setpoint).expect("plain data")
}

fn release(topics: &Topics, source: &Source) -> Message {
    (topics.setpoint(source), payload(&Setpoint::own_home(None)), PublishOptions::at_most_once())
}
