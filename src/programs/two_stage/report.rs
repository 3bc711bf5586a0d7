//! The stages' outcomes as each member's position and payments.

use super::document::{Risk, TwoStage};
use super::market::Market;
use super::outcome::Outcome;
use super::result::{Position, StageFlows, StagePrices, TwoStageResult};
use crate::base::Warning;
use crate::base::tolerance::{TIE, denoised};
use crate::programs::ledger::{Due, Ledger, exactly, payments};

pub(super) struct Report<'a> {
    pub document: &'a TwoStage,
    pub market: &'a Market,
    pub probabilities: &'a [f64],
    pub day_ahead: Outcome,
    pub scenarios: Vec<Outcome>,
}

impl Report<'_> {
    fn each(&self, of: impl Fn(&Outcome) -> f64) -> Vec<f64> {
        self.scenarios.iter().map(|outcome| of(outcome) + 0.0).collect()
    }

    fn expected(&self, values: &[f64]) -> f64 {
        values.iter().zip(self.probabilities).map(|(value, p)| value * p).sum::<f64>() + 0.0
    }

    fn position(&self, member: usize, id: &str) -> Position {
        let (generators, bus) = (self.document.generators.len(), self.market.buses[member]);
        let (generator, load) =
            (self.document.generators.get(member), member.checked_sub(generators));
        let offers = if load.is_some() {
            generators + member..generators + member + 1
        } else {
            2 * member..2 * member + 2
        };
        let power = |it: &Outcome| it.taken[offers.clone()].iter().map(|it| it.1).sum::<f64>();
        let paid = |it: &Outcome, power: f64| it.prices[bus] * power * self.document.hours() + 0.0;
        let relief = |which: usize| {
            let (load, it) = (load?, &self.document.loads[load?]);
            [&it.demand_response, &it.blackout][which].as_ref()?;
            Some(self.each(|it| it.reliefs[load][which]))
        };
        let day_ahead_power = self.day_ahead.taken[member].1;
        let day_ahead_payment = paid(&self.day_ahead, day_ahead_power);
        let real_time_payment = self.each(|it| paid(it, power(it)));
        let renewable = generator.and_then(|it| it.renewable.as_ref());
        Position {
            id: id.into(),
            day_ahead_power,
            real_time_power: self.each(power),
            renewable: renewable.map(|_| self.each(|it| it.taken[2 * member + 1].1)),
            demand_response: relief(0),
            blackout: relief(1),
            day_ahead_payment,
            expected_payment: day_ahead_payment + self.expected(&real_time_payment),
            real_time_payment,
        }
    }

    /// Of both stages, in each scenario.
    fn cost(&self, of: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        let first = of(&self.day_ahead.costs);
        self.each(|it| (first + of(&it.costs)) * self.document.hours())
    }

    fn cvar(&self, costs: &[f64], level: f64) -> f64 {
        let mut worst: Vec<(f64, f64)> =
            costs.iter().copied().zip(self.probabilities.iter().copied()).collect();
        worst.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut left = 1.0 - level;
        let part = |(cost, probability): (f64, f64)| {
            let share = probability.min(left);
            left -= share;
            cost * share / (1.0 - level)
        };
        worst.into_iter().map(part).sum()
    }

    fn ledger(&self, positions: &[Position], surplus: f64) -> Ledger {
        let due = |(member, it): (usize, &'_ Position)| {
            (-self.expected(&self.cost(|costs| costs[member])), exactly(it.expected_payment))
        };
        let parts = positions.iter().enumerate().map(due).zip(positions);
        let mut dues: Vec<Due> =
            parts.map(|((utility, paid), it)| (&*it.id, utility, paid)).collect();
        dues.sort_by(|a, b| crate::base::by_id(a.0, b.0));
        let is_cut = |it: &&Position| it.blackout.iter().flatten().any(|&power| power > 0.0);
        let cut: Vec<String> = positions.iter().filter(is_cut).map(|it| it.id.clone()).collect();
        let summary = "these loads are partly cut off in some scenario";
        let warning = (!cut.is_empty()).then(|| Warning::naming("blackout", summary, cut));
        let terms = &self.document.terms;
        Ledger::new(terms, payments(&dues, -surplus, terms), warning.into_iter().collect())
    }

    pub fn result(&self, weights: Vec<f64>) -> TwoStageResult {
        let (TwoStage { generators, loads, risk, .. }, network) =
            (self.document, &self.market.network);
        let ids = generators.iter().map(|it| &it.id).chain(loads.iter().map(|it| &it.id));
        let mut positions: Vec<Position> =
            ids.enumerate().map(|(i, id)| self.position(i, id)).collect();
        let rent = |scenario: usize| {
            let paid =
                positions.iter().map(|it| it.day_ahead_payment + it.real_time_payment[scenario]);
            let (sum, size) = paid.fold((0.0, 0.0), |all, it| (all.0 + it, all.1 + it.abs()));
            denoised(-sum, TIE * size)
        };
        let operator_surplus: Vec<f64> = (0..self.scenarios.len()).map(rent).collect();
        let (cost, surplus) =
            (self.cost(|costs| costs.iter().sum()), self.expected(&operator_surplus));
        let (expected_cost, cvar) =
            (self.expected(&cost), risk.map(|it| self.cvar(&cost, it.level)));
        let blend = |(Risk { weight, .. }, cvar)| (1.0 - weight) * expected_cost + weight * cvar;
        let prices = network.buses.iter().enumerate().map(|(i, bus)| StagePrices {
            id: bus.id.clone(),
            day_ahead_price: self.day_ahead.prices[i],
            real_time_price: self.each(|it| it.prices[i]),
        });
        let lines =
            network.lines.iter().map(|it| &it.id).chain(network.links.iter().map(|it| &it.id));
        let flows = lines.enumerate().map(|(i, id)| StageFlows {
            id: id.clone(),
            day_ahead_flow: self.day_ahead.flows[i],
            real_time_flow: self.each(|it| it.flows[i]),
        });
        TwoStageResult {
            objective: risk.zip(cvar).map_or(expected_cost, blend),
            expected_cost,
            cvar,
            cost,
            weights,
            operator_surplus,
            expected_operator_surplus: surplus,
            buses: prices.collect(),
            lines: flows.collect(),
            ledger: self.ledger(&positions, surplus),
            loads: positions.split_off(generators.len()),
            generators: positions,
        }
    }
}
