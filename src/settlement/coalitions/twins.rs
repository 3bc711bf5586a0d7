//! Players who are interchangeable, found from the program itself: swapping their variables leaves
//! every bound, cost, row and pair as it was.

use std::collections::HashMap;

use super::problem::CoalitionProblem;
use crate::market::Partition;
use crate::solver::sparse::Matrix;

/// For each player, the first that is interchangeable with it.
pub(in crate::settlement) fn twins(problem: &CoalitionProblem) -> Vec<usize> {
    let (program, players) = (problem.program(), &problem.players);
    let has_one_player = |a: usize, b: usize| players[a].is_some() && players[a] == players[b];
    // A device is the variables that a player's private rows and pairs join.
    let (mut devices, mut partners) =
        (Partition::new(players.len()), HashMap::<usize, Vec<usize>>::new());
    let is_private = Vec::from_iter(program.rows.iter().map(|row| {
        let is_private = row.entries.iter().all(|it| has_one_player(it.0, row.entries[0].0));
        row.entries
            .iter()
            .filter(|_| is_private)
            .for_each(|it| _ = devices.join(it.0, row.entries[0].0));
        is_private
    }));
    for (a, b) in problem.pairs.iter().map(|pair| pair.columns).flat_map(|[a, b]| [(a, b), (b, a)])
    {
        _ = has_one_player(a, b) && devices.join(a, b);
        partners.entry(a).or_default().push(b);
    }
    let ((device_of, _), by_column) = (devices.numbered(), Matrix::by_column(program));
    // What is private is numbered within its device, and what is shared keeps its own number.
    let describe = |columns: &[usize]| {
        let (mut words, mut private_rows) = (Vec::<f64>::new(), HashMap::new());
        for &j in columns {
            let (column, entries) = (&program.columns[j], by_column.line(j));
            words.extend([
                column.cost,
                column.curvature,
                column.lower,
                column.upper,
                entries.len() as f64,
            ]);
            for &(i, a) in entries {
                let (row, next) = (&program.rows[i], -1.0 - private_rows.len() as f64);
                words.extend([
                    if is_private[i] { *private_rows.entry(i).or_insert(next) } else { i as f64 },
                    a,
                ]);
                words.extend([row.lower, row.upper].into_iter().filter(|_| is_private[i]));
            }
            let paired = partners.get(&j).into_iter().flatten();
            words.extend(
                paired.map(|&k| columns.binary_search(&k).map_or(k as f64, |at| -1.0 - at as f64)),
            );
            words.push(f64::NAN);
        }
        Vec::from_iter(words.into_iter().map(|word| (word + 0.0).to_bits()))
    };
    let mut kinds = HashMap::new();
    crate::game::twins(problem.columns.iter().map(|columns| {
        let mut columns = columns.clone();
        columns.sort_by_key(|&j| device_of[j]);
        let mut own =
            Vec::from_iter(columns.chunk_by(|&a, &b| device_of[a] == device_of[b]).map(|device| {
                let next = kinds.len();
                *kinds.entry(describe(device)).or_insert(next)
            }));
        own.sort_unstable();
        own
    }))
}
