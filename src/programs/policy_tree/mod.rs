//! Decision trees that imitate a controller, so that a few rules can stand in for it (Dahlin, chapter 6).

mod battery;
mod examples;
mod result;
mod soft;

use std::collections::HashSet;

use rayon::prelude::*;
use serde::Serialize;
use utoipa::ToSchema;

use self::battery::Days;
use self::examples::{Examples, TOO_FEW_DAYS};
pub use self::result::{DecisionNode, DistilledTree, PolicyTreeResult, TreeKind};
use super::cart;
use super::ledger::Ledger;
use super::model::{Demands, Model, Run, Terms};
use crate::base::error::Result;
use crate::base::{Faults, Place, by_id};
use crate::formats::json::{Fields, read_fields};
use crate::game::{Sampling, Stop};
use crate::market::Document;

const DEEPEST: u64 = 9;
const MOST_ACTIONS: usize = 100;
/// A deeper tree is recommended only if it does better on the training days by this share.
const WORTH_A_LEVEL: f64 = 0.01;

/// What a controller did in each state, or the days on which a battery was scheduled.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct PolicyTree {
    /// The names of the numbers in a `state`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    features: Vec<String>,
    /// In the order of time. Give these and `features`, or else `days` and `bid`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    decisions: Vec<Decision>,
    /// Markets, in the order of time. One that is longer than a day counts as several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    days: Vec<Document>,
    /// The bid whose storage is imitated.
    #[serde(skip_serializing_if = "Option::is_none")]
    bid: Option<String>,
    /// Each from 1 to 9. Default 2, 3, 4 and 5.
    #[schema(required = false)]
    depths: Vec<u64>,
    /// The share of the days, at the end, that are kept to test on. Default 0.25.
    #[schema(required = false)]
    held_out: f64,
    /// For training the soft trees. Default 0.
    #[schema(required = false)]
    seed: u64,
    /// The most time to compute for. Default 600.
    #[schema(required = false)]
    max_seconds: f64,
    #[serde(flatten)]
    terms: Terms,
}

/// What a controller did in one state.
#[derive(Debug, Default, Serialize, ToSchema)]
struct Decision {
    /// A number for each feature.
    state: Vec<f64>,
    action: String,
    /// Decisions of one day are held out together. Without it, each counts as a day.
    #[serde(skip_serializing_if = "Option::is_none")]
    day: Option<String>,
}

read_fields!(Decision { required: state, action; optional: day; });

pub(super) fn read(fields: &mut Fields, most_seconds: f64) -> PolicyTree {
    PolicyTree {
        features: fields.or_default("features"),
        decisions: fields.or_default("decisions"),
        days: fields.or_default("days"),
        bid: fields.optional("bid"),
        depths: fields.optional("depths").unwrap_or(vec![2, 3, 4, 5]),
        held_out: fields.optional("held_out").unwrap_or(0.25),
        seed: fields.or_default("seed"),
        max_seconds: Sampling::read_seconds(fields, most_seconds),
        terms: Terms::read_fields(fields),
    }
}

impl Model for PolicyTree {
    fn terms(&mut self) -> &mut Terms {
        &mut self.terms
    }

    fn check(&self, faults: &mut Faults) {
        if self.depths.is_empty() || self.depths.iter().any(|it| !(1..=DEEPEST).contains(it)) {
            faults.add(
                &Place::new("depths"),
                format!("must be a list of depths from 1 to {DEEPEST}"),
            );
        }
        if !(self.held_out > 0.0 && self.held_out < 1.0) {
            faults.add(&Place::new("held_out"), "must be above 0 and below 1");
        }
        let is_a_table = !self.decisions.is_empty() || !self.features.is_empty();
        match (is_a_table, self.days.is_empty(), &self.bid) {
            (true, true, None) => self.check_decisions(faults),
            (false, false, Some(bid)) => battery::check(&self.days, bid, faults),
            (false, false, None) => faults.add(&Place::new("bid"), "is required with `days`"),
            _ => faults.add(
                &Place::default(),
                "needs `features` and `decisions`, or else `days` and `bid`",
            ),
        }
    }

    fn sort(&mut self) {
        self.depths.sort_unstable();
        self.depths.dedup();
    }

    fn demands(&self) -> Demands {
        let most = |of: fn(&Document) -> usize| self.days.iter().map(of).max().unwrap_or(0);
        let periods = most(Document::period_count);
        let blocks = self.days.iter().flat_map(|day| &day.bids).map(|bid| bid.size(periods.max(1)));
        let entries = blocks.sum::<usize>() + self.decisions.len() * self.features.len();
        Demands {
            seconds: self.max_seconds,
            members: ("days", most(|day| day.bids.len())),
            steps: (if self.days.is_empty() { "decisions" } else { "days" }, periods.max(1)),
            lists: entries / periods.max(1),
            buses: most(|day| day.network.as_ref().map_or(0, |it| it.buses.len())),
            ..Demands::default()
        }
    }
}

impl PolicyTree {
    fn check_decisions(&self, faults: &mut Faults) {
        let (count, mut seen) = (self.features.len(), Default::default());
        if count == 0 {
            return faults.add(&Place::new("features"), "is required with `decisions`");
        }
        for (index, name) in self.features.iter().enumerate() {
            faults.unique_id(&Place::new("features").item(index), name, &mut seen);
        }
        for (index, Decision { state, action, .. }) in self.decisions.iter().enumerate() {
            let place = Place::new("decisions").item(index);
            faults.name(&place.field("action"), action);
            let place = place.field("state");
            if state.len() != count {
                faults.add(&place, format!("needs a number for each of the {count} features"));
            }
            state.iter().enumerate().for_each(|(k, &it)| _ = faults.number(&place.item(k), it));
        }
        let Examples { actions, day_starts, .. } = self.examples();
        let mut days = HashSet::new();
        for &first in &day_starts {
            if self.decisions[first].day.as_ref().is_some_and(|day| !days.insert(day)) {
                let place = Place::new("decisions").item(first).field("day");
                faults.add(
                    &place,
                    "comes again after another day: put the decisions in the order of time",
                );
            }
        }
        if actions.len() > MOST_ACTIONS {
            faults.add(
                &Place::new("decisions"),
                format!("has more than {MOST_ACTIONS} different actions"),
            );
        } else if day_starts.len() < 2 {
            faults.add(&Place::new("decisions"), TOO_FEW_DAYS);
        }
    }

    fn examples(&self) -> Examples {
        let all = &self.decisions;
        let mut actions = Vec::from_iter(all.iter().map(|it| it.action.clone()));
        actions.sort_by(|a, b| by_id(a, b));
        actions.dedup();
        let label =
            |it: &Decision| actions.partition_point(|other| by_id(other, &it.action).is_lt());
        let is_first = |&k: &usize| k == 0 || all[k].day.is_none() || all[k].day != all[k - 1].day;
        Examples {
            features: self.features.clone(),
            states: all.iter().map(|it| it.state.clone()).collect(),
            labels: all.iter().map(label).collect(),
            day_starts: (0..all.len()).filter(is_first).collect(),
            actions,
        }
    }

    pub(super) fn run(&self, Run { stop, .. }: &mut Run) -> Result<PolicyTreeResult> {
        let days = self.bid.as_ref().map(|bid| Days::clear(&self.days, bid, stop)).transpose()?;
        let examples = days.as_ref().map_or_else(|| self.examples(), Days::examples);
        let count = examples.day_starts.len();
        let training_days =
            count - ((self.held_out * count as f64).round() as usize).clamp(1, count - 1);
        let (cut, unvisited) = (
            examples.day_starts[training_days],
            days.as_ref().map(|it| it.off_schedule(0..training_days)),
        );
        let (mut states, mut labels) = unvisited.unwrap_or_default();
        states.extend_from_slice(&examples.states[..cut]);
        labels.extend(&examples.labels[..cut]);
        let distil = |(kind, depth)| {
            stop.check()?;
            let tree = match kind {
                TreeKind::Hard => {
                    DistilledTree::hard(&cart::grow(&states, &labels, depth, false), &examples)
                }
                TreeKind::Soft => {
                    let fitted = soft::train(
                        (&states, &labels),
                        examples.actions.len(),
                        depth,
                        self.seed,
                        stop,
                    )?;
                    DistilledTree::soft(&fitted, &examples)
                }
            };
            measured(
                DistilledTree { depth, ..tree },
                &examples,
                (days.as_ref(), training_days),
                stop,
            )
        };
        let wanted = [TreeKind::Hard, TreeKind::Soft]
            .map(|kind| self.depths.iter().map(move |&it| (kind, it)));
        let fitted = Vec::from_iter(wanted.into_iter().flatten()).into_par_iter().map(distil);
        let (trees, scores): (Vec<_>, Vec<f64>) =
            fitted.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let hard = &scores[..self.depths.len()];
        let best = hard.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let mut ledger = Ledger::new(&self.terms, Vec::new(), Vec::new());
        if let Some(days) = &days {
            ledger.units = days.units.clone();
            ledger.warnings.extend(days.warnings.clone());
        }
        Ok(PolicyTreeResult {
            recommended: hard
                .iter()
                .position(|&it| it >= best - WORTH_A_LEVEL * best.abs())
                .unwrap_or(0),
            optimal_reward: days.as_ref().map(|it| it.optimal_reward(training_days..count)),
            owner: days.map(|it| it.owner),
            features: examples.features,
            actions: examples.actions,
            training_days,
            held_out_days: count - training_days,
            trees,
            ledger,
        })
    }
}

/// The tree with its measures, and its reward or else its accuracy on the days that it was fitted to.
fn measured(
    mut tree: DistilledTree,
    Examples { states, labels, actions, day_starts, .. }: &Examples,
    (days, training_days): (Option<&Days>, usize),
    stop: &Stop,
) -> Result<(DistilledTree, f64)> {
    let cut = day_starts[training_days];
    let accuracy = |rows: std::ops::Range<usize>| {
        let agrees = |&row: &usize| tree.action(&states[row]) == actions[labels[row]];
        rows.clone().filter(agrees).count() as f64 / rows.len() as f64
    };
    let (mut score, held_out) = (accuracy(0..cut), accuracy(cut..states.len()));
    tree.accuracy = held_out;
    if let Some(days) = days {
        let tested = training_days..day_starts.len();
        let (reward, optimal) =
            (days.reward(&tree, tested.clone()), days.optimal_reward(tested.clone()));
        score = days.reward(&tree, 0..training_days);
        tree.value_error = days.value_error(&tree, tested, stop)?;
        (tree.reward, tree.reward_share) =
            (Some(reward), (optimal > 0.0).then(|| reward / optimal));
    }
    Ok((tree, score))
}
