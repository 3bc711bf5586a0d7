//! When a running job gives way to queued ones.

use std::time::Duration;

use crate::store::Waiting;

/// An idle worker would have taken a queued job by then.
const UNCLAIMED: Duration = Duration::from_millis(500);
/// How long a job runs before it gives way to a new job, and to one that has had a turn.
const BEFORE_NEW: Duration = Duration::from_secs(1);
const BEFORE_RESUMED: Duration = Duration::from_secs(30);
/// How long it may then take to reach a checkpoint. Each time that it fails to, this grows fourfold,
/// so that it does end, and wastes little beside its own length.
const GRACE: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    GoOn,
    LeaveAtCheckpoint,
    LeaveNow,
}

pub(super) struct Turn {
    grace: Duration,
    /// When the queue was last empty, and when the job was last free to go on.
    empty_at: Duration,
    free_at: Duration,
}

impl Turn {
    pub fn new(stalls: i64) -> Self {
        let grace = GRACE * 4u32.pow(stalls.clamp(0, 10) as u32);
        Self { grace, empty_at: Duration::ZERO, free_at: Duration::ZERO }
    }

    /// `now` counts from the start of the attempt.
    pub fn judge(&mut self, now: Duration, waiting: Waiting) -> Verdict {
        if waiting == Waiting::Nobody {
            self.empty_at = now;
        }
        let slice = if waiting == Waiting::New { BEFORE_NEW } else { BEFORE_RESUMED };
        if now < slice || now < self.empty_at + UNCLAIMED {
            self.free_at = now;
            Verdict::GoOn
        } else if now < self.free_at + self.grace {
            Verdict::LeaveAtCheckpoint
        } else {
            Verdict::LeaveNow
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first whole seconds at which it must leave at a checkpoint, and at once.
    fn deadlines(stalls: i64, waiting: Waiting) -> [Option<usize>; 2] {
        let mut turn = Turn::new(stalls);
        let verdicts: Vec<Verdict> =
            (0..500).map(|second| turn.judge(Duration::from_secs(second), waiting)).collect();
        [Verdict::LeaveAtCheckpoint, Verdict::LeaveNow]
            .map(|wanted| verdicts.iter().position(|&verdict| verdict == wanted))
    }

    #[test]
    fn a_job_gives_way_only_to_others_and_gets_longer_after_each_loss() {
        assert_eq!(deadlines(0, Waiting::Nobody), [None, None]);
        assert_eq!(deadlines(0, Waiting::New), [Some(1), Some(10)]);
        assert_eq!(deadlines(2, Waiting::New), [Some(1), Some(160)]);
        assert_eq!(deadlines(0, Waiting::Resumed), [Some(30), Some(39)]);
    }
}
