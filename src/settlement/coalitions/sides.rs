//! The program of voluntary threats. The leaders' dispatch x and the followers' y each balance and keep to
//! their own devices, each with a backstop of its own. The lines and links must carry x, and also x + y.

use super::problem::CoalitionProblem;
use crate::formulation::Kind;
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::exclusive::Pair;
use crate::solver::{Column, Problem, Row};

pub(in crate::settlement) const LEADERS: usize = 0;
pub(in crate::settlement) const FOLLOWERS: usize = 1;

#[derive(Default)]
pub(in crate::settlement) struct Sides {
    /// Its cost is both sides'.
    pub program: Problem,
    pub first_network_row: usize,
    /// By column.
    pub leads: Vec<bool>,
    /// By side.
    pub pairs: [Vec<Pair>; 2],
    /// By player and side. A backstop has none here, as it is always on both.
    pub columns: Vec<[Vec<usize>; 2]>,
}

impl CoalitionProblem {
    /// Whether one side can take room from the other. If not, voluntary threats give the Shapley value of W.
    pub fn has_room_to_take(&self) -> bool {
        self.model.constraints.iter().any(|key| key.family().limits_a_flow)
            || self.model.variables.iter().any(|it| it.kind == Kind::Transfer)
    }
}

impl Sides {
    /// With `members` as the leaders. Without, every player has columns on both sides, of which a walk closes one.
    pub fn of(problem: &CoalitionProblem, members: Option<&[bool]>) -> Self {
        let (model, program) = (&problem.model, problem.program());
        let is_link = |j: &usize| model.variables[*j].kind == Kind::Transfer;
        let mut sides =
            Self { columns: vec![Default::default(); problem.owners.len()], ..Self::default() };
        let copies = [LEADERS, FOLLOWERS].map(|side| {
            let copy = |(j, &column): (usize, &Column)| {
                let player = problem.players[j].filter(|&it| problem.owners[it] != BACKSTOP);
                if player.zip(members).is_some_and(|(it, all)| all[it] != (side == LEADERS)) {
                    return None;
                }
                // The followers may also undo the leaders' flow on a link.
                let span = column.upper - column.lower;
                let copy = sides.program.add(match side == FOLLOWERS && is_link(&j) {
                    true => Column { lower: -span, upper: span, ..column },
                    false => column,
                });
                sides.leads.push(side == LEADERS);
                player.inspect(|&it| sides.columns[it][side].push(copy));
                Some(copy)
            };
            Vec::from_iter(program.columns.iter().enumerate().map(copy))
        });
        let row_of = |row: &Row, among: &[Vec<Option<usize>>]| {
            let entries = among.iter().flat_map(|copies| {
                row.entries.iter().filter_map(|&(j, entry)| Some((copies[j]?, entry)))
            });
            Some(Row { entries: entries.collect(), ..*row }).filter(|it| !it.entries.is_empty())
        };
        for (i, (row, key)) in program.rows.iter().zip(&model.constraints).enumerate() {
            let second =
                if key.family().limits_a_flow { &copies[..] } else { &copies[FOLLOWERS..] };
            let rows = [row_of(row, &copies[..FOLLOWERS]), row_of(row, second)];
            sides.program.rows.extend(rows.into_iter().flatten());
            if i < model.first_network_row() {
                sides.first_network_row = sides.program.rows.len();
            }
        }
        for j in (0..program.columns.len()).filter(is_link) {
            let Column { lower, upper, .. } = program.columns[j];
            sides.program.rows.extend(row_of(&Row::summed([(j, 1.0)], lower, upper), &copies));
        }
        sides.pairs = copies.map(|copies| {
            let copy = |&Pair { columns: [a, b], group }: &Pair| {
                Some(Pair { columns: [copies[a]?, copies[b]?], group })
            };
            problem.pairs.iter().filter_map(copy).collect()
        });
        sides
    }

    /// Each column's cost if it is this side's, and else zero.
    pub fn costs(&self, side: usize) -> impl Iterator<Item = f64> {
        let columns = self.program.columns.iter().zip(&self.leads);
        columns.map(move |(it, &leads)| if leads == (side == LEADERS) { it.cost } else { 0.0 })
    }
}
