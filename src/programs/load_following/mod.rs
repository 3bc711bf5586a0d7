//! Loads delayed to follow a target, and a revenue shared by the Shapley value of the fit (O'Brien,
//! section IV.B).

mod game;
mod greedy;
mod load;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::game::Fit;
use self::greedy::{Greedy, Schedule};
use self::load::Load;
use super::check::{self, Ids};
use super::ledger::Ledger;
use super::model::{Demands, Model, Run, Terms};
use super::sharing;
use super::sharing::Sampled;
use crate::base::error::{Error, Result, readable};
use crate::base::tolerance::TIE;
use crate::base::{Faults, Place, by_id};
use crate::formats::json::Fields;
use crate::game::Sampling;

const CHEAP_EXACT_PLAYERS: usize = 20;

/// Loads that may be delayed, and a target for their sum.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct LoadFollowing {
    /// The power wanted in each period.
    target: Vec<f64>,
    /// What is to be shared.
    revenue: f64,
    loads: Vec<Load>,
    #[serde(flatten)]
    pub sampling: Sampling,
    #[serde(flatten)]
    terms: Terms,
}

/// The schedule, and each load's part of the revenue.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct LoadFollowingResult {
    /// The mean square of the target, less that of what the schedule misses it by.
    #[schema(nullable)]
    pub fit: f64,
    /// The same if nothing were delayed.
    #[schema(nullable)]
    pub fit_undelayed: f64,
    /// The power to follow, by period.
    pub target: Vec<f64>,
    /// The sum of the loads in each period.
    pub demand: Vec<f64>,
    /// The same if nothing were delayed.
    pub demand_undelayed: Vec<f64>,
    /// Each load, in id order.
    pub loads: Vec<DelayedLoad>,
    /// How the Shapley values were computed.
    #[serde(flatten)]
    pub sampled: Sampled,
    /// The payments and warnings.
    #[serde(flatten)]
    pub ledger: Ledger,
}

/// When one load runs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct DelayedLoad {
    /// The load.
    pub id: String,
    /// In periods.
    pub delay: usize,
    /// The power that it then draws in each period.
    pub profile: Vec<f64>,
}

pub(super) fn read(fields: &mut Fields, most_seconds: f64) -> LoadFollowing {
    LoadFollowing {
        target: fields.required("target"),
        revenue: fields.required("revenue"),
        loads: fields.required("loads"),
        sampling: Sampling::read_fields(fields, most_seconds),
        terms: Terms::read_fields(fields),
    }
}

impl LoadFollowing {
    fn sum<'a>(&self, profiles: impl Iterator<Item = &'a Vec<f64>>) -> Vec<f64> {
        super::lists::sum_of_lists(self.target.len(), profiles.map(Vec::as_slice))
    }
}

impl Model for LoadFollowing {
    fn terms(&mut self) -> &mut Terms {
        &mut self.terms
    }

    fn check(&self, faults: &mut Faults) {
        let periods = (self.target.len(), "periods of the `target`");
        if self.target.is_empty() {
            faults.add(&Place::new("target"), "must not be empty");
        }
        check::list(&Place::new("target"), &self.target, periods, faults);
        faults.not_negative(&Place::new("revenue"), self.revenue);
        for (load, place) in Ids::default().of("loads", &self.loads, |it| &it.id, faults) {
            check::list(&place.field("profile"), &load.profile, periods, faults);
        }
        self.sampling.check_for(self.loads.len(), faults);
    }

    fn sort(&mut self) {
        self.loads.sort_by(|a, b| by_id(&a.id, &b.id));
    }

    fn demands(&self) -> Demands {
        Demands {
            seconds: self.sampling.max_seconds,
            members: ("loads", self.loads.len()),
            steps: ("target", self.target.len()),
            lists: self.loads.len(),
            enumerated: sharing::enumerated(&self.sampling, self.loads.len()),
            buses: 0,
        }
    }
}

impl LoadFollowing {
    pub(super) fn run(&self, run: &mut Run) -> Result<LoadFollowingResult> {
        let greedy = Greedy::new(&self.target, &self.loads);
        let mut everyone = Schedule::new(&greedy);
        (0..self.loads.len()).for_each(|load| everyone.set(load, true));
        let fit = everyone.fit(run.stop)?;
        if fit <= TIE * greedy.perfect_fit {
            let fit = readable(fit);
            let message = format!(
                "is no nearer to the loads than to nothing (their fit is {fit}), so there is nothing to share the revenue by"
            );
            return Err(Error::invalid("target", message));
        }
        let delayed = |(load, delay): (&Load, usize)| {
            let mut profile = load.profile.clone();
            profile.rotate_right(delay);
            DelayedLoad { id: load.id.clone(), delay, profile }
        };
        let loads: Vec<_> = self.loads.iter().zip(everyone.delays()).map(delayed).collect();
        let ids: Vec<&str> = self.loads.iter().map(|it| it.id.as_str()).collect();
        let game = Fit::new(&greedy, self.revenue, fit);
        let (sampled, ledger) =
            run.share((&game, CHEAP_EXACT_PLAYERS), &ids, &self.sampling, &self.terms)?;
        let demand_undelayed = self.sum(self.loads.iter().map(|it| &it.profile));
        let missed = self.target.iter().zip(&demand_undelayed).map(|(want, get)| want - get);
        Ok(LoadFollowingResult {
            fit,
            fit_undelayed: greedy.fit(missed),
            target: self.target.clone(),
            demand: self.sum(loads.iter().map(|it| &it.profile)),
            demand_undelayed,
            loads,
            sampled,
            ledger,
        })
    }
}
