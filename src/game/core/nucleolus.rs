//! Schmeidler's nucleolus: the largest excess is made least, then the next largest, and so on.
//!
//! Each stage holds the coalitions whose rows have a price, for they are tight at every optimum. A
//! coalition whose sum then follows from those held is settled. So there are fewer stages than
//! players.

use super::program::Excesses;
use super::table::{Table, sums};
use crate::base::error::{Error, Result};
use crate::base::tolerance::{ELIMINATION, TIE};
use crate::game::Stop;
use crate::solver::null_space;

/// The prices of a stage's rows sum to 1. Less than this is none, and so is a sum of directions.
const ZERO: f64 = 10.0 * ELIMINATION;

pub(crate) fn nucleolus(table: &Table, stop: &Stop) -> Result<Vec<f64>> {
    let (n, total) = (table.players, table.total());
    let alone: Vec<f64> = (0..n).map(|player| table.values[1 << player]).collect();
    let mut shares = vec![total / n as f64; n];
    let mut held = vec![vec![1.0; n]];
    let is_null = table.values.iter().all(|&value| value == 0.0);
    while !is_null && held.len() < n {
        let mut program = Excesses::new(total, &alone);
        for members in &held[1..] {
            program.hold(
                members,
                members.iter().zip(&shares).map(|(member, share)| member * share).sum(),
            );
        }
        let (before, tight) =
            (held.len(), stage(table, program, &unsettled(n, &held), &mut shares, stop)?);
        for number in tight {
            held.push((0..n).map(|player| (number >> player & 1) as f64).collect());
            held.truncate(n - null_space(n, held.clone()).len());
        }
        if held.len() == before {
            return Err(Error::Numerical("a stage of the nucleolus settled no coalition".into()));
        }
    }
    Ok(shares)
}

/// For every coalition, whether the sum of its shares can still change.
fn unsettled(players: usize, held: &[Vec<f64>]) -> Vec<bool> {
    let mut open = vec![false; 1 << players];
    for direction in null_space(players, held.iter().cloned()) {
        open.iter_mut().zip(sums(&direction)).for_each(|(open, sum)| *open |= sum.abs() > ZERO);
    }
    open
}

/// Makes the largest excess among the `open` coalitions least, and returns those that keep it so.
fn stage(
    table: &Table,
    mut program: Excesses,
    open: &[bool],
    shares: &mut Vec<f64>,
    stop: &Stop,
) -> Result<Vec<usize>> {
    let (first, mut listed) = (program.solver.program().rows.len(), Vec::new());
    loop {
        let (found, largest, duals) = program.solve(stop)?;
        let mut excesses = table.excesses(&found);
        listed.iter().for_each(|&number| excesses[number] = f64::NEG_INFINITY);
        let above = largest + TIE * program.unit;
        let mut worse: Vec<usize> =
            (0..open.len()).filter(|&it| open[it] && excesses[it] > above).collect();
        if worse.is_empty() {
            *shares = found;
            let priced = listed.into_iter().zip(&duals[first..]).filter(|(_, dual)| **dual > ZERO);
            return Ok(priced.map(|(number, _)| number).collect());
        }
        if worse.len() > table.players {
            worse.select_nth_unstable_by(table.players, |&a, &b| {
                excesses[b].total_cmp(&excesses[a])
            });
            worse.truncate(table.players);
        }
        worse.iter().for_each(|&number| program.add(&table.coalition(number)));
        listed.extend(worse);
    }
}
