//! How fast each key may call.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// A key that has been quiet may make this long's requests at once.
const BURST: Duration = Duration::from_secs(1);

/// The generic cell rate algorithm: each key has the time by which its requests are paid off.
pub(super) struct Rates {
    cost: Duration,
    paid_off: Mutex<HashMap<String, Instant>>,
}

impl Rates {
    pub fn new(a_second: usize) -> Self {
        Self { cost: Duration::from_secs(1) / a_second as u32, paid_off: Mutex::default() }
    }

    pub fn admit(&self, key: &str, now: Instant) -> bool {
        let mut keys = self.paid_off.lock().expect("never held across a panic");
        let paid_off = keys.entry(key.into()).or_insert(now);
        let then = (*paid_off).max(now) + self.cost;
        let admitted = then <= now + BURST;
        if admitted {
            *paid_off = then;
        }
        admitted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_key_gets_a_seconds_burst_and_then_its_rate() {
        let (rates, start) = (Rates::new(10), Instant::now());
        let admitted = |key, millis| {
            (0..100).filter(|_| rates.admit(key, start + Duration::from_millis(millis))).count()
        };
        let counts = [admitted("a", 0), admitted("b", 0), admitted("a", 300), admitted("a", 9000)];
        assert_eq!(counts, [10, 10, 3, 10]);
    }
}
