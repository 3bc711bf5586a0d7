//! What is left of a statement and of a community for a reader who may see only some members. Each is
//! built from the fields that are named here, so one that is added stays private until it is named too.

use std::mem::take;

use serde_json::Value;

use super::statement::Inputs;
use super::{Community, MarketPlan, Statement};

impl Statement {
    /// Leaves the totals, and the parts of those who are `shown`.
    #[allow(clippy::needless_update, reason = "it leaves out the fields that are added later")]
    pub fn retain(&mut self, shown: impl Fn(&str) -> bool) {
        let mut all = take(self);
        all.payments.retain(|bill| shown(&bill.owner));
        all.checks.retain(|check| check.owner.as_deref().is_some_and(&shown));
        // With the hash, a guess at a neighbour's readings could be tested.
        let Inputs { community_version, last_upload, version, .. } = all.inputs;
        let inputs = Inputs { community_version, last_upload, version, ..Inputs::default() };
        *self = Self {
            payments: all.payments,
            checks: all.checks,
            inputs,
            month: all.month,
            rule: all.rule,
            status: all.status,
            revision: all.revision,
            number: all.number,
            finalised_at: all.finalised_at,
            outdated: all.outdated,
            payee: all.payee,
            due_days: all.due_days,
            issue_date: all.issue_date,
            due_date: all.due_date,
            job_id: all.job_id,
            name: all.name,
            units: all.units,
            from: all.from,
            to: all.to,
            period_minutes: all.period_minutes,
            partial: all.partial,
            fill: all.fill,
            grid_bill: all.grid_bill,
            grid_amount: all.grid_amount,
            reserve_amount: all.reserve_amount,
            cooperation_gain: all.cooperation_gain,
            saving: all.saving,
            imported: all.imported,
            exported: all.exported,
            shared: all.shared,
            losses: all.losses,
            markets: all.markets,
            bill_by: all.bill_by,
            exact: all.exact,
            confidence: all.confidence,
            seed: all.seed,
            warnings: all.warnings,
            compute_seconds: all.compute_seconds,
            ..Self::default()
        };
    }
}

impl Community {
    /// Leaves the terms, and what concerns the members who are `shown`.
    pub fn retain(&mut self, shown: impl Fn(&str) -> bool) {
        let mut all = take(self);
        all.members.iter_mut().for_each(|members| members.retain(|member| shown(&member.id)));
        *self = Self {
            name: all.name,
            time_zone: all.time_zone,
            period_minutes: all.period_minutes,
            units: all.units,
            rule: all.rule,
            tariff: all.tariff,
            members: all.members,
            connection: all.connection,
            network: all.network,
            markets: all.markets.map(|plan| plan.among(shown)),
            max_power: all.max_power,
            confirmed: all.confirmed,
            aggregator_readings: all.aggregator_readings,
            ..Self::default()
        };
    }
}

impl MarketPlan {
    fn among(mut self, shown: impl Fn(&str) -> bool) -> Self {
        let shares = self.settlement.as_mut().and_then(|it| it.get_mut("access_shares"));
        if let Some(Value::Object(shares)) = shares {
            shares.retain(|owner, _| shown(owner));
        }
        Self {
            bill_by: self.bill_by,
            every_minutes: self.every_minutes,
            gate_minutes: self.gate_minutes,
            price_cap: self.price_cap,
            price_floor: self.price_floor,
            reserves: self.reserves,
            disclosure: self.disclosure,
            settlement: self.settlement,
            forecast: self.forecast,
            replan_minutes: self.replan_minutes,
        }
    }
}
