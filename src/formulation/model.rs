//! A dispatch problem: tagged variables, keyed rows, and either-or pairs.
//!
//! One period is a day of length one, a scenario is one more snapshot, and a coalition holds the
//! variables of all other owners at zero. So a row must hold when its variables are all zero, and what
//! a bid cannot avoid is a variable of its own whose bounds leave zero out.

use super::network::snapshot::Snapshot;
pub(crate) use super::offer::Kind;
use super::offer::{Award, Scale};
use crate::grid::Monitored;
use crate::solver::exclusive::Pair;
use crate::solver::{Column, Problem, Row};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Variable {
    /// None for the network's own.
    pub bid: Option<usize>,
    pub snapshot: u32,
    pub kind: Kind,
}

/// What a row stands for. `Constraint::family` says what that implies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Constraint {
    Balance,
    Limit {
        snapshot: usize,
        flow: Monitored,
    },
    /// A limit toward the backstop, of which a coalition has only its members' parts.
    Access {
        snapshot: usize,
        branch: usize,
    },
    StorageLevel,
    /// A battery divides a period between charging and discharging.
    StorageHull,
    Ramp {
        bid: usize,
    },
    /// A bid's power or energy limits the reserves that it holds.
    Headroom,
    /// An owner's net power at one bus.
    OwnerLimit,
    /// What the system buys of a reserve.
    Reserve {
        snapshot: usize,
        reserve: usize,
    },
    Peak,
    /// Any other, by the name that messages give it.
    Other(&'static str),
}

pub(crate) struct Formulation {
    /// It has no row of a lazy family until one is added.
    pub program: Problem,
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    /// Of each, at most one variable may differ from zero.
    pub pairs: Vec<Pair>,
    pub snapshots: Vec<Snapshot>,
    /// In the order of their bids, their snapshots and their variables.
    pub awards: Vec<Award>,
    /// The bids that tie its periods together, in order.
    pub coupling_bids: Vec<usize>,
    /// Whether some store must give energy up, because it is cyclic or its room shrinks.
    pub forces_discharge: bool,
    pub scale: Scale,
    /// The length of a period.
    pub hours: f64,
}

impl Formulation {
    pub fn new(scale: Scale, hours: f64) -> Self {
        let (program, variables, constraints, pairs, snapshots, coupling_bids) = Default::default();
        let forces_discharge = false;
        Self {
            awards: Vec::new(),
            program,
            variables,
            constraints,
            pairs,
            snapshots,
            coupling_bids,
            forces_discharge,
            scale,
            hours,
        }
    }

    pub fn add_variable(
        &mut self,
        bid: Option<usize>,
        snapshot: usize,
        kind: Kind,
        column: Column,
    ) -> usize {
        self.variables.push(Variable { bid, snapshot: snapshot as u32, kind });
        self.program.add(column)
    }

    pub fn add_constraint(&mut self, key: Constraint, row: Row) -> usize {
        self.constraints.push(key);
        self.program.rows.push(row);
        self.constraints.len() - 1
    }

    /// Adds a variable for each of a snapshot's offers that has none yet, and for each link.
    pub fn add_snapshot(&mut self, mut snapshot: Snapshot) -> usize {
        let (index, scale) = (self.snapshots.len(), self.scale);
        for offer in &snapshot.offers[snapshot.columns.len()..] {
            snapshot.columns.push(self.add_variable(
                Some(offer.bid),
                index,
                offer.kind,
                scale.column(&offer.block),
            ));
        }
        for link in &snapshot.region.transfers {
            snapshot.columns.push(self.add_variable(
                None,
                index,
                Kind::Transfer,
                scale.between(link.lower, link.upper),
            ));
        }
        snapshot.scale = scale;
        self.snapshots.push(snapshot);
        index
    }

    /// Each island's injections sum to zero.
    pub fn add_balances(&mut self, snapshot: usize) {
        self.snapshots[snapshot].first_balance = self.constraints.len();
        for island in 0..self.snapshots[snapshot].region.references.len() {
            self.add_constraint(Constraint::Balance, self.snapshots[snapshot].balance(island));
        }
    }

    /// The rows from this one on are the balances, and then others that join the bids. Without them each bid is on its own.
    pub fn first_network_row(&self) -> usize {
        self.snapshots[0].first_balance
    }

    /// Whether it has many short rows. If not, it is one period with only the network's.
    pub fn is_sparse(&self) -> bool {
        self.snapshots.len() > 1 || self.first_network_row() > 0
    }

    /// The money that is one unit of the program's cost.
    pub fn money(&self) -> f64 {
        self.scale.power * self.scale.price * self.hours
    }

    /// The bid of each variable that has one, and that variable's utility in money. An award's
    /// includes its buyer's price.
    pub fn utilities<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.utilities_by_kind(x).map(|(bid, _, utility)| (bid, utility))
    }

    /// The same, with each variable's kind.
    pub fn utilities_by_kind(&self, x: &[f64]) -> impl Iterator<Item = (usize, Kind, f64)> {
        let (money, columns) = (self.money(), self.program.columns.iter().zip(x));
        self.variables.iter().zip(columns).filter_map(move |(variable, (column, &x))| {
            Some((variable.bid?, variable.kind, -column.marginal_cost(x / 2.0) * x * money))
        })
    }

    /// What a variable costs among equally good dispatches. None if it follows from the others.
    pub fn tie_break(&self, column: usize) -> Option<Column> {
        let Variable { snapshot, kind, .. } = self.variables[column];
        let snapshot = &self.snapshots[snapshot as usize];
        match kind {
            Kind::Untaken | Kind::StoragePower | Kind::Block => {
                Some(snapshot.offers[column - snapshot.columns[0]].tie_break(self.scale))
            }
            // Like a block where it has a buyer's price, and else as little as meets the requirement.
            Kind::Reserve => {
                let award = &self.awards[self.awards.partition_point(|it| it.column < column)];
                let curvature = self.program.columns[column].upper.recip();
                Some(Column { cost: award.value.map_or(1.0, |_| -1.0), curvature, ..Column::FREE })
            }
            Kind::CyclicEnergy => Some(Column { cost: 1.0, ..Column::FREE }),
            Kind::Transfer => Some(Column { curvature: 1.0, ..Column::FREE }),
            Kind::StoredEnergy | Kind::Peak | Kind::Access | Kind::Auxiliary => None,
        }
    }
}
