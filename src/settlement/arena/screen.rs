//! Which lines can bind, and how hard each player can press on them.

use super::Lot;
use crate::clearing::Model;
use crate::error::{Error, Result};
use crate::game::Stop;
use crate::grid::Carrier;
use crate::market::Market;
use crate::solver::{Column, Row, TOLERANCE};

/// The most coefficients that a coalition game holds: about 700 MB while it is built.
const MOST_COEFFICIENTS: usize = 20_000_000;

/// The branches that some balanced dispatch would overload, with their rows.
pub(in crate::settlement) fn limits(
    market: &Market,
    model: &Model,
    columns: &[Column],
    stop: &Stop,
) -> Result<Vec<(usize, Row)>> {
    let network = &market.terms.network;
    let needs_flow = |id: &str| {
        let cause = "cannot keep to its limits when nobody trades, so coalitions have no value: use `lmp` or `vcg`";
        Error::invalid("rule", format!("{id} {cause}"))
    };
    for transfer in model.region.transfers.iter().filter(|transfer| transfer.lower > 0.0) {
        if let Carrier::Link(link) = transfer.carrier {
            return Err(needs_flow(&format!("link {}", network.links[link].id)));
        }
    }
    let mut rows = Vec::new();
    for (index, branch) in model
        .region
        .branches
        .iter()
        .enumerate()
        .filter(|(_, b)| b.lower.is_finite() || b.upper.is_finite())
    {
        stop.check()?;
        let mut row = model.limit(index, branch.lower, branch.upper);
        if row.lower > TOLERANCE || row.upper < -TOLERANCE {
            return Err(needs_flow(&format!("line {}", network.lines[branch.line].id)));
        }
        (row.lower, row.upper) = (row.lower.min(0.0), row.upper.max(0.0));
        if can_bind(&row, columns, model.region.transfers.is_empty()) {
            rows.push((index, row));
        }
        check_size(rows.len() * columns.len())?;
    }
    Ok(rows)
}

pub(in crate::settlement) fn check_size(coefficients: usize) -> Result<()> {
    if coefficients <= MOST_COEFFICIENTS {
        return Ok(());
    }
    let message = format!(
        "coalitions take at most {MOST_COEFFICIENTS} blocks x lines that can bind: use `lmp` or `vcg`"
    );
    Err(Error::invalid("rule", message))
}

fn coefficients(row: &Row, count: usize) -> Vec<f64> {
    let mut all = vec![0.0; count];
    row.entries.iter().for_each(|&(j, a)| all[j] = a);
    all
}

/// Where the columns sum to zero, any constant can be taken from the coefficients. The tightest
/// bound comes from the one that sellers above it and buyers below it balance at.
fn can_bind(row: &Row, columns: &[Column], sum_to_zero: bool) -> bool {
    let mut terms: Vec<(f64, &Column)> =
        coefficients(row, columns.len()).into_iter().zip(columns).collect();
    let most = |terms: &[(f64, &Column)], sign: f64, constant: f64| {
        let part = |&(a, column): &(f64, &Column)| {
            (sign * (a - constant) * column.lower).max(sign * (a - constant) * column.upper)
        };
        terms.iter().map(part).sum::<f64>()
    };
    let passes = |terms: &[_], [low, high]: [f64; 2]| {
        most(terms, 1.0, high) > row.upper || -most(terms, -1.0, low) < row.lower
    };
    if !passes(&terms, [0.0; 2]) || !sum_to_zero {
        return passes(&terms, [0.0; 2]);
    }
    terms.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let balance = |mut left: f64| {
        let reached = |(_, column): &&(f64, &Column)| {
            left -= column.upper - column.lower;
            left <= 0.0
        };
        terms.iter().find(reached).map_or(0.0, |term| term.0)
    };
    let (demand, supply) = columns
        .iter()
        .fold((0.0, 0.0), |sums, column| (sums.0 - column.lower, sums.1 + column.upper));
    passes(&terms, [balance(demand), balance(supply)])
}

/// Undoing a trade from bus s to bus b adds a[b] - a[s] to a line's flow. On a tree, trades can
/// be chosen that all run with the flows, so undoing them overloads nothing.
pub(super) fn stretch(model: &Model, lots: &[Lot], limits: &[Row], players: usize) -> Vec<f64> {
    if !model.region.transfers.is_empty() {
        return vec![f64::INFINITY; players];
    }
    let mut stretch = vec![0.0f64; players];
    for row in limits.iter().filter(|_| !model.region.is_radial()) {
        let a = coefficients(row, lots.len());
        for (sign, room) in [(1.0, row.upper), (-1.0, -row.lower)] {
            let of_side = |sells| {
                lots.iter()
                    .zip(&a)
                    .filter(move |(lot, _)| lot.sells() == sells)
                    .map(|(_, a)| sign * a)
            };
            let (seller, buyer) = (
                of_side(true).fold(f64::INFINITY, f64::min),
                of_side(false).fold(f64::NEG_INFINITY, f64::max),
            );
            let mut added = vec![0.0; players];
            for (lot, a) in lots.iter().zip(&a) {
                added[lot.player] += lot.quantity()
                    * if lot.sells() { buyer - sign * a } else { sign * a - seller }.max(0.0);
            }
            // 0 / 0 is NaN, which `max` passes over.
            stretch
                .iter_mut()
                .zip(added)
                .for_each(|(stretch, added)| *stretch = stretch.max(added / room.abs()));
        }
    }
    stretch
}
