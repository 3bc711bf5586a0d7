//! Sampling for a guarantee, in a game whose one large player is far less certain than the rest.

use std::sync::Mutex;

use super::shard_tests::Scribe;
use super::*;

const PLAYERS: usize = 12;
/// The `Walk::work` of a value: a millisecond of two cores.
const WORK: u64 = 2_000_000;

/// Each player is worth 1, and the first three together 300 more. The first two also earn 0.01 with the last.
struct Bonus;

/// A bonus is shared equally by those that it needs.
fn truth(player: usize) -> f64 {
    1.0 + 100.0 * f64::from(player < 3)
        + 0.01 / 3.0 * f64::from(player < 2 || player == PLAYERS - 1)
}

impl Game for Bonus {
    fn players(&self) -> usize {
        PLAYERS
    }

    fn total(&self) -> f64 {
        (0..PLAYERS).map(truth).sum()
    }

    fn range(&self, player: usize) -> (f64, f64) {
        (1.0, if player < 3 { 302.0 } else { 2.0 })
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new(([false; PLAYERS], 0))
    }
}

impl Walk for ([bool; PLAYERS], u64) {
    fn reset(&mut self) {
        *self = Default::default();
    }

    fn set(&mut self, player: usize, member: bool) {
        self.0[player] = member;
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        self.1 += WORK;
        let bonus = 300.0 * f64::from(self.0[2]) + 0.01 * f64::from(self.0[PLAYERS - 1]);
        Ok(self.0.iter().filter(|&&it| it).count() as f64
            + bonus * f64::from(self.0[0] && self.0[1]))
    }

    fn work(&self) -> u64 {
        self.1
    }
}

fn run(goal: Goal, tolerance: Option<f64>, executor: &dyn ShardExecutor) -> Estimate {
    let options = Sampling {
        method: Method::Join,
        tolerance: tolerance.unwrap_or(0.0),
        ..Sampling::default()
    };
    let mut judge = |it: &Estimate| Judgement {
        is_within_tolerance: tolerance.map(|_| options.is_met_by(&it.shares)),
        goal: Some(goal),
    };
    let found = sample(&Bonus, &options, 0, &Stop::never(), executor, &mut judge).unwrap();
    for (player, share) in found.shares.iter().enumerate() {
        assert!((share.value - truth(player)).abs() <= share.error_bound, "{player}: {share:?}");
    }
    assert!((found.shares.iter().map(|it| it.value).sum::<f64>() - Bonus.total()).abs() < 1e-9);
    found
}

const GOAL: Goal = Goal { bound: 4.0, max_work: None };

#[test]
fn players_whose_bounds_are_narrow_enough_are_drawn_no_more() {
    let focused = run(GOAL, None, &InProcess);
    let options = Sampling { method: Method::Join, ..Sampling::default() };
    let mut is_enough = |it: &Estimate| it.widest_bound() <= GOAL.bound;
    let plain = sample(&Bonus, &options, 0, &Stop::never(), &InProcess, &mut is_enough).unwrap();
    assert!(
        focused.converged && focused.widest_bound() <= GOAL.bound && focused.shortfall.is_none()
    );
    // Three of twelve players need under half of an order's values.
    assert!(10 * focused.evaluations < 6 * plain.evaluations, "{focused:?} {plain:?}");
}

#[test]
fn the_work_ends_a_run_which_then_tells_what_the_rest_would_take() {
    let (whole, goal) = (run(GOAL, None, &InProcess), Goal { max_work: Some(10.0), ..GOAL });
    let short = run(goal, None, &InProcess);
    let Shortfall { ratio, needed_work, work } = short.shortfall.unwrap();
    assert!(!short.converged && (10.0..11.0).contains(&work), "{short:?}");
    assert_eq!(ratio, short.widest_bound() / GOAL.bound);
    assert!((0.5..2.0).contains(&(needed_work / whole.work_seconds())), "{needed_work} {whole:?}");
}

#[test]
fn the_work_ends_no_run_before_its_tolerance_is_met() {
    let options = Sampling { method: Method::Join, tolerance: 0.02, ..Sampling::default() };
    let mut is_enough = |it: &Estimate| options.is_met_by(&it.shares);
    let plain = sample(&Bonus, &options, 0, &Stop::never(), &InProcess, &mut is_enough).unwrap();
    let found = run(Goal { max_work: Some(0.001), ..GOAL }, Some(0.02), &InProcess);
    assert!(found.converged && found.shortfall.is_some());
    assert_eq!(found.shares, plain.shares);
}

#[test]
fn a_run_from_any_checkpoint_keeps_its_focus_and_its_course() {
    let (scribe, goal) = (Scribe::default(), Goal { max_work: Some(30.0), ..GOAL });
    let unbroken = run(goal, Some(0.05), &scribe);
    assert!(unbroken.converged && unbroken.shortfall.is_some());
    for start in scribe.kept.into_inner().unwrap().into_iter().map(Some) {
        assert_eq!(run(goal, Some(0.05), &Scribe { start, ..Scribe::default() }), unbroken);
    }
}

/// Plays each round by the plan of the round before, as a worker does that is ahead of a new one.
#[derive(Default)]
struct Behind(Mutex<Vec<String>>);

impl ShardExecutor for Behind {
    fn round(&self, number: u64, plan: &str, play: &Play) -> Option<String> {
        let mut plans = self.0.lock().unwrap();
        let tally = play(number, plans.last().map_or(plan, |it| it));
        plans.push(plan.into());
        tally
    }
}

#[test]
fn a_round_that_was_played_by_another_plan_is_played_again() {
    let behind = Behind::default();
    assert_eq!(run(GOAL, None, &behind), run(GOAL, None, &InProcess));
    let plans = behind.0.into_inner().unwrap();
    assert_ne!(plans[0], plans[plans.len() - 1]);
}
