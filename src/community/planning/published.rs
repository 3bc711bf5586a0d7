//! The setpoints as devices and their owners read them.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{DeviceState, DeviceStatus, Plan, Source};
use crate::base::{Units, Warning};
use crate::billing::{Community, Device, Member, Span};

/// What the devices are to do from now on. Times are by the community's clock.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = Setpoints)]
pub(crate) struct CurrentSetpoints {
    /// By the markets' clock.
    pub now: String,
    pub units: Units,
    /// When the last plan was made. Null before the first.
    pub planned_at: Option<String>,
    /// From then on each device serves its own home, unless a later plan has come.
    pub valid_until: Option<String>,
    /// When each step starts, from the present one. Empty once the plan has expired.
    pub times: Vec<String>,
    pub step_minutes: Option<u64>,
    /// Those that the caller may see and report for.
    pub members: Vec<String>,
    pub devices: Vec<DeviceSetpoints>,
    /// `plan_failed` says that the last plan is older than it should be.
    pub warnings: Vec<Warning>,
}

/// One device's part of the plan.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct DeviceSetpoints {
    pub member: String,
    pub device: String,
    /// Null until a plan or a market has taken it in.
    pub status: Option<DeviceStatus>,
    /// Whether an operator vouches for its ratings, as the guarantee needs.
    pub confirmed: bool,
    /// For each of `times`, positive into the network. Empty while it is to serve its own home.
    pub power: Vec<f64>,
    /// The energy that it is to hold at the end of each step.
    pub state_of_charge: Vec<f64>,
}

impl CurrentSetpoints {
    /// `community` has its devices.
    pub fn of(
        community: &Community,
        plan: Option<Plan>,
        states: &HashMap<Source, DeviceState>,
        now: i64,
        shown: impl Fn(&str) -> bool,
    ) -> Self {
        let (zone, units) = (community.zone(), &community.units);
        let standing =
            plan.as_ref().filter(|plan| (plan.times.start..plan.valid_until).contains(&now));
        let (mut devices, mut warnings) = (Vec::new(), Vec::new());
        let present = |member: &&Member| shown(&member.id) && member.times(&zone).end > now;
        for (member, device @ Device { id, .. }) in
            community.devices().filter(|(member, _)| present(member))
        {
            let state = states.get(&(member.id.clone(), Some(id.clone())));
            let own =
                state.and_then(|state| state.setpoints.as_ref()).filter(|_| standing.is_some());
            let from_now = |values: fn(&super::Setpoints) -> &Vec<f64>| {
                let left = own.into_iter().flat_map(|own| {
                    values(own).iter().skip(((now - own.start) / own.seconds) as usize)
                });
                left.map(|&value| units.rounded(value)).collect()
            };
            warnings
                .extend(state.and_then(|state| state.condition.warning(&member.id, id, community)));
            devices.push(DeviceSetpoints {
                member: member.id.clone(),
                device: id.clone(),
                status: state.map(|state| state.condition.status),
                confirmed: device.is_confirmed(),
                power: from_now(|own| &own.power),
                state_of_charge: from_now(|own| &own.levels),
            });
        }
        warnings.extend(
            standing
                .iter()
                .flat_map(|plan| &plan.warnings)
                .filter_map(|warning| warning.clone().among(&shown)),
        );
        if community.replan_seconds().is_none() {
            warnings.push(Warning::new(
                "not_planned",
                "the community has no `markets.replan_minutes`, so it makes no setpoints",
            ));
        } else if plan.as_ref().is_some_and(|plan| plan.valid_until <= now) {
            warnings.push(Warning::new(
                "plan_expired",
                "the last plan has expired, so each device serves its own home",
            ));
        }
        let steps = standing.into_iter().flat_map(|plan| {
            plan.times
                .clone()
                .step_by(plan.seconds as usize)
                .filter(|start| start + plan.seconds > now)
        });
        Self {
            now: Span::write(now, &zone),
            units: units.clone(),
            times: steps.map(|start| Span::write(start, &zone)).collect(),
            planned_at: plan.as_ref().map(|plan| Span::write(plan.made_at, &zone)),
            valid_until: plan.as_ref().map(|plan| Span::write(plan.valid_until, &zone)),
            step_minutes: plan.as_ref().map(|plan| plan.seconds as u64 / 60),
            members: community
                .listed_members()
                .iter()
                .filter(present)
                .map(|member| member.id.clone())
                .collect(),
            devices,
            warnings,
        }
    }

    /// Says that the last slot has no plan. A `detail` may name members, so it is only for an operator.
    pub fn note_failure(&mut self, code: &str, detail: Option<String>) {
        let message = format!(
            "the last plan failed, and any before it stands until `valid_until`: {}",
            detail.as_deref().unwrap_or(code)
        );
        self.warnings.insert(0, Warning::new("plan_failed", message));
    }
}
