//! The nucleolus of games from the textbooks, and generation against the full table.

use rand::RngExt;

use super::{Table, least_core, nucleolus};
use crate::game::function::Function;
use crate::game::{Stop, random_stream};

fn never() -> Stop {
    Stop::never()
}

fn sum(weights: &[f64], members: &[bool]) -> f64 {
    weights.iter().zip(members).filter(|it| *it.1).map(|it| it.0).sum()
}

#[track_caller]
fn check(value: impl Fn(&[bool]) -> f64 + Sync, expected: &[f64]) {
    let ranges = vec![(0.0, 0.0); expected.len()];
    let table = Table::of(&Function::new(value, &ranges), &never()).unwrap();
    let found = nucleolus(&table, &never()).unwrap();
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
        "{found:?}, not {expected:?}"
    );
}

/// Aumann and Maschler, 1985, table 1.
#[test]
fn the_talmuds_estates() {
    let third = 100.0 / 3.0;
    for (estate, expected) in
        [(100.0, [third; 3]), (200.0, [50.0, 75.0, 75.0]), (300.0, [50.0, 100.0, 150.0])]
    {
        check(
            |members| (estate - 600.0 + sum(&[100.0, 200.0, 300.0], members)).max(0.0),
            &expected,
        );
    }
}

#[test]
fn the_scarce_glove_takes_all_and_equal_sides_share() {
    let pairs = |left: usize| {
        move |members: &[bool]| {
            sum(&[1.0; 9], &members[..left]).min(sum(&[1.0; 9], &members[left..]))
        }
    };
    check(pairs(1), &[1.0, 0.0, 0.0]);
    check(pairs(3), &[0.5; 6]);
}

/// Peleg, 1968: in a constant-sum majority game it is the homogeneous weights. The core is empty.
#[test]
fn majorities_share_by_their_weights() {
    for weights in [&[1.0, 1.0, 1.0][..], &[2.0, 1.0, 1.0, 1.0], &[3.0, 2.0, 2.0, 1.0, 1.0]] {
        let all: f64 = weights.iter().sum();
        let expected: Vec<f64> = weights.iter().map(|weight| weight / all).collect();
        check(|members| f64::from(sum(weights, members) > all / 2.0), &expected);
    }
}

/// By Littlechild's formula, 1974, runways of 8, 11, 13 and 18 cost 3.25, 3.25, 3.25 and 8.25:
/// the least of 8/2, 11/3 and 13/4 is the last.
#[test]
fn an_airports_runway() {
    let costs = [8.0, 11.0, 13.0, 18.0];
    let longest =
        |members: &[bool]| (0..4).filter(|&i| members[i]).map(|i| costs[i]).fold(0.0, f64::max);
    check(|members| sum(&costs, members) - longest(members), &[4.75, 7.75, 9.75, 9.75]);
}

#[test]
fn two_players_split_the_gain_or_the_loss_evenly() {
    for (together, expected) in [(10.0, [6.0, 4.0]), (5.0, [3.5, 1.5])] {
        check(
            |members| if members == [true; 2] { together } else { sum(&[4.0, 2.0], members) },
            &expected,
        );
    }
}

#[test]
fn generation_reaches_the_nucleoluss_largest_excess() {
    for seed in 0..30 {
        let mut random = random_stream(seed, 0);
        let mut weights = || [(); 9].map(|()| f64::from(random.random_range(0..6u8)));
        let (supply, demand, limit) = (weights(), weights(), 5.0 + seed as f64);
        let value = |members: &[bool]| sum(&supply, members).min(sum(&demand, members)).min(limit);
        let game = Function::new(value, &[(0.0, 0.0); 9]);
        let table = Table::of(&game, &never()).unwrap();
        let worst = |shares: &[f64]| table.max_excess(shares).unwrap();
        let oracle = |shares: &[f64], _| Ok((Some(worst(shares).members), worst(shares).excess));
        let found = least_core(&game, &oracle, u64::MAX, &never(), &mut |_| {}).unwrap();
        let least = worst(&nucleolus(&table, &never()).unwrap()).excess;
        assert!(found.max_excess.proven, "seed {seed}");
        assert!((worst(&found.shares).excess - least).abs() < 1e-6, "seed {seed}");
    }
}
