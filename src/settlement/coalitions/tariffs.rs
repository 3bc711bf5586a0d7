//! Ranges from the tariffs. Where the backstop can always supply, an owner's power can be replaced by
//! the backstop's, so what it adds lies between its best days at the worst and at the best of those
//! prices. `docs/error-bounds.md` has the proof.

use std::collections::BTreeMap;

use crate::formulation::{Constraint, Formulation, Kind};
use crate::grid::Monitored;
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::exclusive::Pair;
use crate::solver::sparse::{Branching, Equations};
use crate::solver::{Column, Program, Row, Stop, attempt};
use crate::tolerance::ROUNDING;

/// One period's prices in every coalition, in the solvers' unit.
#[derive(Clone, Copy)]
pub(super) struct PriceBox {
    pub lowest: f64,
    pub highest: f64,
    /// Whether the backstop can take all that may be offered.
    exports_freely: bool,
    /// The most that a unit of an owner's part of a limit is worth.
    access: f64,
    /// The value of the firm energy and the reserves that making room for an export might undo.
    pub shared: f64,
    /// What a unit more of the day's highest import costs.
    peak: f64,
}

/// By period. None unless the backstop is at one bus, and no import from it can meet a limit.
/// `owners` is by bid.
pub(super) fn price_boxes(model: &Formulation, owners: &[usize]) -> Option<Vec<PriceBox>> {
    let (columns, owner) =
        (&model.program.columns, |j: usize| Some(owners[model.variables[j].bid?]));
    let offers = || model.snapshots.iter().flat_map(|it| it.placed_offers());
    let mut backstop = offers().filter(|(j, _)| owner(*j) == Some(BACKSTOP));
    let bus = backstop.clone().next()?.1.bus;
    let is_plain = backstop.all(|(_, it)| it.bus == bus && it.kind == Kind::Block);
    let has_one_owner = |row: &Row| {
        row.entries
            .iter()
            .all(|it| owner(it.0) == owner(row.entries[0].0) && owner(it.0) != Some(BACKSTOP))
    };
    let mut rows = model.program.rows[..model.first_network_row()].iter().zip(&model.constraints);
    let are_private = rows.all(|(row, key)| *key == Constraint::Peak || has_one_owner(row));
    let peaks = columns.iter().zip(&model.variables).filter(|it| it.1.kind == Kind::Peak);
    let peak = peaks.map(|it| it.0.cost).sum();
    if !(is_plain
        && are_private
        && model.has_radial_limits()
        && model.snapshots[0].region.transfers.is_empty())
    {
        return None;
    }
    let mut boxes = Vec::new();
    for snapshot in &model.snapshots {
        let (grid, others): (Vec<_>, Vec<_>) =
            snapshot.placed_offers().map(|it| it.0).partition(|&j| owner(j) == Some(BACKSTOP));
        let sizes = |all: &[usize]| {
            all.iter()
                .fold([0.0; 2], |sum, &j| [sum[0] + columns[j].upper, sum[1] - columns[j].lower])
        };
        let ([sells, buys], [supply, demand]) = (sizes(&grid), sizes(&others));
        let costs = || grid.iter().map(|&j| columns[j].cost);
        let (lowest, highest) =
            (costs().reduce(f64::min).unwrap_or(0.0), costs().reduce(f64::max).unwrap_or(0.0));
        // Where others share the backstop's side of a line, an export through it can displace an import.
        let is_one_street =
            others.iter().all(|&j| snapshot.offers[j - snapshot.columns[0]].bus != bus)
                && snapshot.region.buses.len() == 2;
        let access = grid
            .iter()
            .filter(|&&j| !is_one_street || columns[j].lower < 0.0)
            .fold(0.0, |most, &j| columns[j].cost.max(most));
        (sells >= demand * (1.0 - ROUNDING)).then_some(())?;
        boxes.push(PriceBox {
            lowest,
            highest,
            exports_freely: buys >= supply * (1.0 - ROUNDING),
            access,
            shared: 0.0,
            peak,
        });
    }
    for key in &model.constraints {
        match *key {
            Constraint::Access { snapshot } => boxes[snapshot].exports_freely = false,
            Constraint::Limit { snapshot: index, flow: Monitored { branch, .. } } => {
                let snapshot = &model.snapshots[index];
                let (factors, bounds) =
                    (snapshot.power_flow.shift_factors(branch), &snapshot.region.branches[branch]);
                let crossing = snapshot
                    .offers
                    .iter()
                    .map(|it| (factors[it.bus] - factors[bus]).round() * it.block.full());
                let is_within = |flow: f64| (bounds.lower..=bounds.upper).contains(&flow);
                let flows = |sells: bool| {
                    crossing
                        .clone()
                        .zip(&snapshot.offers)
                        .filter(|it| (it.1.block.full() > 0.0) == sells)
                        .map(|it| it.0)
                        .sum()
                };
                is_within(flows(false)).then_some(())?;
                boxes[index].exports_freely &= is_within(flows(true));
            }
            _ => {}
        }
    }
    // A surplus that cannot be exported is traced back to a source, which saves at least nothing.
    if boxes.iter().any(|it| !it.exports_freely) {
        (model.is_flow_network_without_reserves() && !model.pays_to_produce()).then_some(())?;
        let is_cyclic = model.variables.iter().any(|it| it.kind == Kind::CyclicEnergy);
        let awards = model.awards.iter().map(|it| &columns[it.column]);
        let shared = model.firm_energy_at_risk()
            + awards.map(|it| -it.cost.min(0.0) * it.upper).sum::<f64>();
        (!is_cyclic || model.snapshots.len() > 1).then_some(())?;
        for it in boxes.iter_mut().filter(|it| !it.exports_freely) {
            (it.lowest, it.highest, it.shared) = (it.lowest.min(0.0), it.highest.max(0.0), shared);
        }
    }
    Some(boxes)
}

/// One owner's own variables, rows and pairs, numbered from zero.
pub(super) struct Own {
    pub program: Program,
    pub pairs: Vec<Pair>,
    /// By period and bus, its offers.
    pub sites: BTreeMap<(usize, usize), Vec<usize>>,
    /// Its parts of limits, each with its period.
    pub access: Vec<(usize, f64)>,
    /// Its awards of reserves that others may have filled.
    pub contested: Vec<usize>,
}

impl Own {
    /// What it adds to any coalition, in the solvers' unit. None if a program could not be solved.
    pub fn range(&self, boxes: &[PriceBox]) -> Option<(f64, f64)> {
        let access: f64 =
            self.access.iter().map(|&(period, size)| size * boxes[period].access).sum();
        let shared = boxes.iter().map(|it| it.shared).fold(0.0, f64::max);
        Some((self.worst(boxes)?, self.best(boxes)? + access + shared))
    }

    /// Its best day when it buys at the highest prices, pays for a peak of its own, and sells at the
    /// lowest where it surely can.
    fn worst(&self, boxes: &[PriceBox]) -> Option<f64> {
        let (mut program, mut imports) = (self.program.clone(), BTreeMap::<usize, Vec<_>>::new());
        self.contested.iter().for_each(|&j| program.columns[j].upper = 0.0);
        for (&(period, _), offers) in &self.sites {
            let (prices, most) = (
                &boxes[period],
                offers.iter().map(|&j| self.program.columns[j].size()).sum::<f64>(),
            );
            let exported = if prices.exports_freely { most } else { 0.0 };
            let bought = program.add(Column { cost: prices.highest, ..Column::between(0.0, most) });
            let sold =
                program.add(Column { cost: prices.lowest, ..Column::between(-exported, 0.0) });
            program.rows.push(Row::summed(
                offers.iter().chain(&[bought, sold]).map(|&j| (j, 1.0)),
                0.0,
                0.0,
            ));
            imports.entry(period).or_default().push((bought, 1.0));
        }
        if boxes[0].peak > 0.0 {
            let most = imports.values().flatten().map(|it| program.columns[it.0].upper).sum();
            let peak = program.add(Column { cost: boxes[0].peak, ..Column::between(0.0, most) });
            let row = |terms: Vec<_>| {
                Row::summed(terms.into_iter().chain([(peak, -1.0)]), f64::NEG_INFINITY, 0.0)
            };
            program.rows.extend(imports.into_values().map(row));
        }
        Some(-least_costs(&program, &self.pairs)?[1])
    }

    /// Its net power x is between two ends, so at any price in the box it earns at most the chord of
    /// max(highest x, lowest x) between them. A block that any such price decides is fixed first. It can also
    /// lower the peak by the most that it ever supplies.
    fn best(&self, boxes: &[PriceBox]) -> Option<f64> {
        let (mut program, mut constant, mut is_tied) =
            (self.program.clone(), 0.0, vec![false; self.program.columns.len()]);
        program.rows.iter().flat_map(|row| &row.entries).for_each(|it| is_tied[it.0] = true);
        let mut supplies = vec![0.0; boxes.len()];
        for (&(period, _), offers) in &self.sites {
            let (PriceBox { lowest, highest, peak, .. }, mut ends) = (boxes[period], [0.0; 2]);
            for &j in offers {
                let column = &mut program.columns[j];
                if !is_tied[j] && column.cost >= highest + peak {
                    column.upper = column.lower;
                } else if !is_tied[j] && column.cost <= lowest {
                    column.lower = column.upper;
                }
                ends = [ends[0] + column.lower, ends[1] + column.upper];
            }
            supplies[period] += ends[1].max(0.0);
            let [least, most] = ends.map(|net| (highest * net).max(lowest * net));
            let slope = if ends[1] > ends[0] {
                ((most - least) / (ends[1] - ends[0])).clamp(lowest, highest)
            } else {
                0.0
            };
            constant += (least - slope * ends[0]).max(most - slope * ends[1]);
            offers.iter().for_each(|&j| program.columns[j].cost -= slope);
        }
        constant += boxes[0].peak * supplies.into_iter().fold(0.0, f64::max);
        Some(constant - least_costs(&program, &[])?[0])
    }
}

/// As `Branching::bracket`, from cold.
fn least_costs(program: &Program, pairs: &[Pair]) -> Option<[f64; 2]> {
    attempt(
        "an owner's range",
        Branching::new(&Equations::new(program), &[]).bracket(pairs, &Stop::never()),
    )
}
