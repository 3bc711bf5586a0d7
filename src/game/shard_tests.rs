//! Checkpoints and other workers' rounds save work, and change no bit of a result.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::*;

const PLAYERS: usize = 18;

/// The square of a coalition's weight, with a count of the values asked for.
#[derive(Default)]
struct Squares(AtomicU64);

impl Game for Squares {
    fn players(&self) -> usize {
        PLAYERS
    }

    fn total(&self) -> f64 {
        (0..PLAYERS).map(weight).sum::<f64>().powi(2)
    }

    fn range(&self, _: usize) -> (f64, f64) {
        (0.0, self.total())
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new((self, [0.0; PLAYERS]))
    }

    fn priced_walk(&self) -> Option<Box<dyn Walk + '_>> {
        Some(self.walk())
    }
}

fn weight(player: usize) -> f64 {
    (player as f64).sqrt()
}

impl Walk for (&Squares, [f64; PLAYERS]) {
    fn reset(&mut self) {
        self.1.fill(0.0);
    }

    fn set(&mut self, player: usize, member: bool) {
        self.1[player] = if member { weight(player) } else { 0.0 };
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        self.0.0.fetch_add(1, Ordering::Relaxed);
        Ok(self.1.iter().sum::<f64>().powi(2))
    }

    fn gain_at_prices(&mut self, player: usize) -> f64 {
        2.0 * weight(player) * self.1.iter().sum::<f64>()
    }
}

#[derive(Default)]
pub(super) struct Scribe {
    pub start: Option<Checkpoint>,
    pub kept: Mutex<Vec<Checkpoint>>,
}

impl ShardExecutor for Scribe {
    fn recall(&self) -> Option<Checkpoint> {
        self.start.clone()
    }

    fn is_due(&self) -> bool {
        true
    }

    fn keep(&self, checkpoint: Checkpoint) {
        self.kept.lock().unwrap().push(checkpoint);
    }
}

/// The estimate, and the values that this run computed.
fn run(method: Method, bound: Bound, executor: &dyn ShardExecutor) -> (Estimate, u64) {
    let (game, stop) = (Squares::default(), Stop::never());
    let options = Sampling { method, bound, max_evaluations: Some(20_000), ..Sampling::default() };
    let estimate = match method {
        Method::Exact => exact(&game, &stop, executor, &mut |_| {}),
        _ => sample(&game, &options, 0, &stop, executor, &mut |_| false),
    };
    (estimate.unwrap(), game.0.into_inner())
}

#[test]
fn a_run_from_any_checkpoint_ends_as_the_unbroken_one_and_does_less() {
    for method in [Method::Exact, Method::Join, Method::Appro, Method::Sebm, Method::Prices] {
        let scribe = Scribe::default();
        let (unbroken, mut work) = run(method, Bound::Sebb, &scribe);
        let kept = scribe.kept.into_inner().unwrap();
        assert!(kept.len() > 1, "{method:?}");
        for start in kept.into_iter().map(Some) {
            let (resumed, less) = run(method, Bound::Sebb, &Scribe { start, ..Scribe::default() });
            assert_eq!(resumed, unbroken, "{method:?}");
            assert!(less < std::mem::replace(&mut work, less), "{method:?}");
        }
    }
}

/// Plays every round at its first chance, last first, and hands over only the odd ones.
struct Eager(Mutex<Vec<Option<String>>>);

impl ShardExecutor for Eager {
    fn round(&self, number: u64, plan: &str, play: &Play) -> Option<String> {
        let mut rounds = self.0.lock().unwrap();
        if number == 0 {
            *rounds = (0..100).rev().map(|round| play(round, plan)).collect();
            assert!(rounds[0].is_none() && rounds[99].is_some());
        }
        rounds.pop()?.filter(|_| number % 2 == 1)
    }
}

#[test]
fn rounds_played_out_of_order_give_the_same_result() {
    let [alone, shared] = [&InProcess as &dyn ShardExecutor, &Eager(Mutex::default())]
        .map(|it| run(Method::Prices, Bound::Betting, it).0);
    assert_eq!(shared, alone);
    let (alone, work) = run(Method::Join, Bound::Betting, &InProcess);
    let (shared, more) = run(Method::Join, Bound::Betting, &Eager(Mutex::default()));
    assert_eq!(shared, alone);
    assert!(work < more && more < 2 * work, "the odd rounds are played once");
    // The Shapley value of a squared sum gives each player its weight times the sum.
    let sum: f64 = (0..PLAYERS).map(weight).sum();
    for (player, share) in shared.shares.iter().enumerate() {
        assert!((share.value - weight(player) * sum).abs() < 1e-9);
    }
}
