//! The bridge's topics. An id is percent-encoded, so that it stays one level and holds no wildcard.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::community::planning::Source;

const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

pub(super) struct Topics {
    pub root: String,
    /// Where this bridge says `online`, and its broker `offline`.
    pub availability: String,
    pub discovery: String,
}

impl Topics {
    pub fn new(community: &str, bridge: &str, discovery: String) -> Self {
        let root = format!("gridclear/{}", utf8_percent_encode(community, ENCODED));
        Self { availability: format!("{root}/@{bridge}"), root, discovery }
    }

    fn of(&self, (member, device): &Source, last: &str) -> String {
        let levels = [member]
            .into_iter()
            .chain(device)
            .map(|id| format!("{}/", utf8_percent_encode(id, ENCODED)));
        format!("{}/{}{last}", self.root, String::from_iter(levels))
    }

    pub fn setpoint(&self, source: &Source) -> String {
        self.of(source, "setpoint")
    }

    pub fn telemetry(&self, source: &Source) -> String {
        self.of(source, "telemetry")
    }

    /// Where Home Assistant says that it has started, and has to be told of everything again.
    pub fn birth(&self) -> String {
        format!("{}/status", self.discovery)
    }

    pub fn subscriptions(&self) -> [String; 3] {
        [format!("{}/+/telemetry", self.root), format!("{}/+/+/telemetry", self.root), self.birth()]
    }

    /// Whose telemetry a topic has, if it is such a topic.
    pub fn source(&self, topic: &str) -> Option<Source> {
        let levels =
            topic.strip_prefix(&self.root)?.strip_prefix('/')?.strip_suffix("/telemetry")?;
        let mut ids = levels
            .split('/')
            .map(|level| percent_decode_str(level).decode_utf8_lossy().into_owned());
        Some((ids.next()?, ids.next()))
    }
}

#[cfg(test)]
mod tests {
    use super::Topics;

    #[test]
    fn any_id_is_one_level_of_a_topic() {
        let (topics, source) =
            (Topics::new("c1", "b", "ha".into()), ("12/Müller #3".into(), Some("a+b".into())));
        assert_eq!(
            topics.telemetry(&source),
            "gridclear/c1/12%2FM%C3%BCller%20%233/a%2Bb/telemetry"
        );
        assert_eq!(topics.source(&topics.telemetry(&source)), Some(source));
        assert_eq!(topics.source("gridclear/c1/ash/telemetry"), Some(("ash".into(), None)));
    }
}
