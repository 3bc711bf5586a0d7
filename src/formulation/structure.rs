//! What can be proven of a formulation from its own rows and variables.

use super::model::{Constraint, Formulation, Kind};
use crate::solver::exclusive::Pair;
use crate::solver::{Column, Row};

impl Formulation {
    /// Whether no limit is on a loop. Trades can then be traced along paths that run with the flows.
    pub fn has_radial_limits(&self) -> bool {
        self.snapshots[0].region.is_radial()
            || !self.constraints.iter().any(|key| key.family().limits_a_flow)
    }

    /// Whether every dispatch is a sum of paths from sources to sinks, through buses and stores, any
    /// of which can be undone without breaking a bound or a row. Limits on loops are left aside.
    pub fn is_flow_network(&self) -> bool {
        self.awards.is_empty() && self.is_flow_network_without_reserves()
    }

    /// The same once every award is zero.
    pub fn is_flow_network_without_reserves(&self) -> bool {
        let is_slack = |key: &Constraint, row: &Row| {
            matches!(key, Constraint::Reserve { .. }) && row.lower <= 0.0
        };
        self.constraints
            .iter()
            .zip(&self.program.rows)
            .all(|(key, row)| key.family().keeps_paths || is_slack(key, row))
            && self.program.columns.iter().all(Column::can_idle)
            && self
                .variables
                .iter()
                .all(|it| !matches!(it.kind, Kind::Transfer | Kind::Untaken | Kind::Auxiliary))
            && self.snapshots.iter().all(|it| it.hard.is_empty())
    }

    /// Whether it is one period whose only rows, but for lazy ones, are its islands' balances.
    pub fn has_only_balances(&self) -> bool {
        self.snapshots.len() == 1
            && self.snapshots[0].columns.len() == self.variables.len()
            && self.constraints.iter().all(|key| *key == Constraint::Balance)
    }

    /// Whether some source is paid to run, so that losing energy can be a gain.
    pub fn pays_to_produce(&self) -> bool {
        let mut offers = self.snapshots.iter().flat_map(|it| it.placed_offers());
        offers
            .any(|(j, _)| self.program.columns[j].upper > 0.0 && self.program.columns[j].cost < 0.0)
    }

    /// Each variable of stored energy that is carried into another period, with the fraction that arrives.
    pub fn carried_energy(&self) -> impl Iterator<Item = (usize, f64)> {
        let rows = self.program.rows.iter().zip(&self.constraints);
        let entries =
            rows.filter(|it| *it.1 == Constraint::StorageLevel).flat_map(|it| &it.0.entries);
        entries.filter(|it| it.1 < 0.0).map(|&(j, a)| (j, -a))
    }

    /// The worth of the firm energy that undoing a path may take from stores. A store that discharges less
    /// can keep that energy, and charge less once it is full, so its level never falls unless it is forced to.
    pub fn firm_energy_at_risk(&self) -> f64 {
        let columns = self.carried_energy().filter(|_| self.forces_discharge);
        columns.map(|(j, _)| &self.program.columns[j]).map(|it| it.cost.abs() * it.size()).sum()
    }

    /// The pairs that can change the optimum. A battery that charges and discharges at once is a path
    /// that ends in a loss. If undoing that costs nothing, it need not be forbidden.
    pub fn pairs_that_matter(&self) -> Vec<Pair> {
        let is_harmless = self.is_flow_network()
            && self.has_radial_limits()
            && !self.pays_to_produce()
            && self.firm_energy_at_risk() == 0.0;
        let matters = |pair: &&Pair| {
            !is_harmless || self.variables[pair.columns[0]].kind != Kind::StoragePower
        };
        self.pairs.iter().filter(matters).copied().collect()
    }
}
