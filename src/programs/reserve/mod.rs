//! The penalty for a reserve that fell short, shared by Shapley value (O'Brien, section IV.A).

mod game;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::game::Penalty;
use super::check::Ids;
use super::ledger::Ledger;
use super::model::{Demands, Model, Run, Terms};
use super::sharing;
use super::sharing::Sampled;
use crate::base::error::Result;
use crate::base::{Faults, Place, by_id};
use crate::formats::json::{Fields, read_fields};
use crate::game::{Game, Method, Sampling};

/// The error bound that is reached unless `max_error` asks for another, in money.
const USUAL_ERROR: f64 = 5e-5;

/// Members promised reductions and delivered others.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Reserve {
    /// The shortfall of all members together that costs nothing.
    leeway: f64,
    /// The penalty for each unit beyond it.
    penalty_rate: f64,
    participants: Vec<Participant>,
    #[serde(flatten)]
    pub sampling: Sampling,
    #[serde(flatten)]
    terms: Terms,
}

/// One member's reduction.
#[derive(Debug, Default, Serialize, ToSchema)]
#[schema(as = ReserveParticipant)]
struct Participant {
    id: String,
    promised: f64,
    /// Negative if it used more than usual.
    delivered: f64,
}

/// Who bears the penalty. A member that made up for others receives a payment.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct ReserveResult {
    /// What was promised, less what was delivered.
    #[schema(nullable)]
    pub shortfall: f64,
    /// Minus the sum of the payments.
    #[schema(nullable)]
    pub penalty: f64,
    /// How the Shapley values were computed.
    #[serde(flatten)]
    pub sampled: Sampled,
    /// The payments and warnings.
    #[serde(flatten)]
    pub ledger: Ledger,
}

read_fields!(Participant { required: id, promised, delivered; });

pub(super) fn read(fields: &mut Fields, most_seconds: f64) -> Reserve {
    Reserve {
        leeway: fields.required("leeway"),
        penalty_rate: fields.required("penalty_rate"),
        participants: fields.required("participants"),
        sampling: Sampling::read_fields(fields, most_seconds),
        terms: Terms::read_fields(fields),
    }
}

impl Reserve {
    /// The penalty is a function of one sum, so nothing need be sampled.
    fn share_as_a_sum(&self, game: &Penalty, ids: &[&str], run: &Run) -> Result<(Sampled, Ledger)> {
        let most = self.sampling.max_error;
        let shares = game.shares(most.unwrap_or(USUAL_ERROR).min(USUAL_ERROR), run.stop)?;
        let sampled = Sampled {
            converged: most.is_none() || self.sampling.is_met_by(&shares),
            ..Sampled::new(&self.sampling)
        };
        let payments = sharing::pay(ids, &shares, game.total(), &self.terms);
        let ledger = Ledger::new(&self.terms, payments, sampled.warnings());
        Ok((sampled, ledger))
    }
}

impl Model for Reserve {
    fn terms(&mut self) -> &mut Terms {
        &mut self.terms
    }

    fn check(&self, faults: &mut Faults) {
        faults.not_negative(&Place::new("leeway"), self.leeway);
        faults.not_negative(&Place::new("penalty_rate"), self.penalty_rate);
        for (it, place) in
            Ids::default().of("participants", &self.participants, |it| &it.id, faults)
        {
            faults.not_negative(&place.field("promised"), it.promised);
            faults.number(&place.field("delivered"), it.delivered);
        }
        self.sampling.check_for(self.participants.len(), faults);
    }

    fn sort(&mut self) {
        self.participants.sort_by(|a, b| by_id(&a.id, &b.id));
    }

    fn demands(&self) -> Demands {
        Demands {
            seconds: self.sampling.max_seconds,
            members: ("participants", self.participants.len()),
            enumerated: sharing::enumerated(&self.sampling, self.participants.len()),
            ..Demands::default()
        }
    }
}

impl Reserve {
    pub(super) fn run(&self, run: &mut Run) -> Result<ReserveResult> {
        let shortfalls = self.participants.iter().map(|it| it.promised - it.delivered).collect();
        let game = Penalty::new(shortfalls, self.leeway, self.penalty_rate);
        let ids: Vec<&str> = self.participants.iter().map(|it| it.id.as_str()).collect();
        let (sampled, ledger) = match self.sampling.method {
            Method::Auto => self.share_as_a_sum(&game, &ids, run)?,
            _ => run.share((&game, 0), &ids, &self.sampling, &self.terms)?,
        };
        let (shortfall, penalty) = (game.shortfall, 0.0 - game.total());
        Ok(ReserveResult { shortfall, penalty, sampled, ledger })
    }
}
