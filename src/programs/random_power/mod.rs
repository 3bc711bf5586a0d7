//! An auction of an output that is not yet known, with stochastic VCG payments (Dahlin, chapter 2).

mod auction;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::auction::{Auction, Bid};
use super::check::{self, Ids};
use super::ledger::{Due, Ledger, exactly, payments};
use super::model::{Demands, Model, Run, Terms};
use crate::base::error::Result;
use crate::base::{Faults, by_id};
use crate::formats::json::{Fields, read_fields};
use crate::game::Sampling;

/// A seller of whole units, and bidders who want one each.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct RandomPower {
    /// Of an output of 0, 1, 2 and so on. They sum to 1.
    probabilities: Vec<f64>,
    bidders: Vec<Bidder>,
    /// The most time to compute for. Default 600.
    #[schema(required = false)]
    max_seconds: f64,
    #[serde(flatten)]
    terms: Terms,
}

/// Somebody who wants one unit.
#[derive(Debug, Default, Serialize, ToSchema)]
#[schema(as = UnitBidder)]
struct Bidder {
    id: String,
    /// What the unit is worth to it.
    value: f64,
    /// What it costs it to be promised the unit and let down. At least minus `value`.
    shortfall_cost: f64,
}

/// Whom the seller commits to, and what they pay.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct RandomPowerResult {
    /// The bidders' values less their costs of shortfall, in expectation.
    #[schema(nullable)]
    pub expected_welfare: f64,
    /// What the seller receives.
    #[schema(nullable)]
    pub expected_revenue: f64,
    /// The number of bidders that it commits to.
    pub committed: usize,
    /// Each bidder, in id order.
    pub bidders: Vec<Award>,
    /// The payments and warnings.
    #[serde(flatten)]
    pub ledger: Ledger,
}

/// One bidder's part. A payment is positive when the bidder receives it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Award {
    /// The bidder.
    pub id: String,
    /// Whether it is sold a unit.
    pub selected: bool,
    /// It is served at an output of this or more, and dropped at less. Null unless it is selected.
    pub rank: Option<usize>,
    /// The chance that it is served.
    pub reliability: f64,
    /// Its payment before the output is known.
    pub day_ahead_payment: f64,
    /// One for each output level.
    pub real_time_payment: Vec<f64>,
    /// The expected welfare that its presence adds.
    pub expected_surplus: f64,
}

read_fields!(Bidder { required: id, value, shortfall_cost; });

pub(super) fn read(fields: &mut Fields, most_seconds: f64) -> RandomPower {
    RandomPower {
        probabilities: fields.required("probabilities"),
        bidders: fields.required("bidders"),
        max_seconds: Sampling::read_seconds(fields, most_seconds),
        terms: Terms::read_fields(fields),
    }
}

impl Model for RandomPower {
    fn terms(&mut self) -> &mut Terms {
        &mut self.terms
    }

    fn check(&self, faults: &mut Faults) {
        check::probabilities(&self.probabilities, faults);
        for (it, place) in Ids::default().of("bidders", &self.bidders, |it| &it.id, faults) {
            let (value, place) = (
                faults.not_negative(&place.field("value"), it.value),
                place.field("shortfall_cost"),
            );
            if faults.number(&place, it.shortfall_cost) < -value.abs() {
                faults
                    .add(&place, "is below minus `value`, so the bidder would rather be let down");
            }
        }
    }

    fn sort(&mut self) {
        self.bidders.sort_by(|a, b| by_id(&a.id, &b.id));
    }

    fn demands(&self) -> Demands {
        Demands {
            seconds: self.max_seconds,
            members: ("bidders", self.bidders.len()),
            steps: ("probabilities", self.probabilities.len()),
            lists: self.bidders.len(),
            ..Demands::default()
        }
    }
}

impl RandomPower {
    pub(super) fn run(&self, run: &mut Run) -> Result<RandomPowerResult> {
        let probabilities = check::normalised(&self.probabilities);
        let bid = |it: &Bidder| Bid { value: it.value, loss: it.value + it.shortfall_cost };
        let bids: Vec<Bid> = self.bidders.iter().map(bid).collect();
        let auction = Auction::new(&bids, &probabilities);
        let rejected = |it: &Bidder| Award {
            id: it.id.clone(),
            selected: false,
            rank: None,
            reliability: 0.0,
            day_ahead_payment: 0.0,
            real_time_payment: vec![0.0; probabilities.len()],
            expected_surplus: 0.0,
        };
        let mut bidders: Vec<Award> = self.bidders.iter().map(rejected).collect();
        let mut dues: Vec<Due> =
            self.bidders.iter().map(|it| (&*it.id, 0.0, exactly(0.0))).collect();
        for (rank, &bidder) in (1..).zip(&auction.selected) {
            run.stop.check()?;
            let (award, utility) = (&mut bidders[bidder], auction.utility(bids[bidder], rank));
            (award.day_ahead_payment, award.real_time_payment) = auction.payments(rank);
            let later =
                award.real_time_payment.iter().zip(&probabilities).map(|(paid, p)| paid * p);
            let paid = award.day_ahead_payment + later.sum::<f64>();
            (award.selected, award.rank) = (true, Some(rank));
            award.reliability = probabilities.iter().skip(rank).sum::<f64>().min(1.0) + 0.0;
            award.expected_surplus = utility + paid;
            (dues[bidder].1, dues[bidder].2) = (utility, exactly(paid));
        }
        let paid: f64 = dues.iter().map(|due| due.2.value).sum();
        Ok(RandomPowerResult {
            expected_welfare: dues.iter().map(|due| due.1).sum(),
            expected_revenue: 0.0 - paid,
            committed: auction.selected.len(),
            bidders,
            ledger: Ledger::new(&self.terms, payments(&dues, paid, &self.terms), Vec::new()),
        })
    }
}
