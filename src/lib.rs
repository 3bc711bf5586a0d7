//! Clears electricity markets by DC optimal power flow, and says who pays whom.
//!
//! ```
//! use gridclear::{Market, Request, Rule};
//!
//! let market = Market::read(r#"{"bids": [
//!     {"id": "solar", "sell": [{"quantity": 10, "price": 20}]},
//!     {"id": "dairy", "buy": [{"quantity": 6, "price": 50}]}
//! ]}"#)?;
//! assert_eq!(gridclear::clear(&market)?.welfare, 180.0);
//!
//! let settlement = gridclear::settle(&market, &Request::new(Rule::Shapley))?;
//! assert_eq!(settlement.payments[1].owner, "solar");
//! assert_eq!(settlement.payments[1].amount, "210.00");
//! # Ok::<(), gridclear::Error>(())
//! ```

#![cfg_attr(
    not(feature = "service"),
    allow(
        dead_code,
        unused_imports,
        reason = "some of the library is reached only through the service"
    )
)]

mod base;
mod billing;
mod clearing;
#[cfg(feature = "service")]
mod cli;
mod community;
mod formats;
mod formulation;
mod game;
mod grid;
#[cfg(feature = "service")]
mod http;
#[cfg(feature = "service")]
mod jobs;
mod market;
mod programs;
#[cfg(feature = "python")]
mod python;
mod settlement;
mod solver;
#[cfg(feature = "service")]
mod store;

pub use base::error::{Error, FirmBid, Imbalance, Infeasibility, ReserveShortage, Uncharged};
pub use base::{Fault, Units, Warning};
pub use clearing::{
    BidResult, BusResult, Clearing, LineResult, OutageResult, ReserveAward, ReserveResult, clear,
};
#[cfg(feature = "service")]
#[doc(hidden)]
pub use cli::run;
pub use formats::{DateOrder, Decimal, ReadOptions, Susceptance};
pub use game::{
    Bound, Estimate, Method, Sampling, Share, StratifiedMean, Stratum, shapley_value,
    stratified_mean,
};
pub use market::Market;
pub use programs::run_program;
pub use settlement::{Access, Payment, Request, Rule, Settlement, Stability, Threats, settle};

/// A market as types, for a program that builds one. Each has the fields of its JSON.
///
/// ```
/// use gridclear::Market;
/// use gridclear::input::{Bid, Block, Document, Storage};
///
/// let (mut solar, mut dairy) = (Bid::new("solar"), Bid::new("dairy"));
/// solar.sell.push(Block::priced(vec![10.0, 0.0], 20.0));
/// dairy.buy.push(Block::priced(vec![0.0, 6.0], 50.0));
/// dairy.storage = Some(Storage::new(4.0, 5.0, 5.0).into());
/// let mut document = Document::default();
/// (document.periods, document.bids) = (Some(2), vec![solar, dairy]);
/// assert_eq!(gridclear::clear(&Market::new(&document)?)?.welfare, 4.0 * (50.0 - 20.0));
/// # Ok::<(), gridclear::Error>(())
/// ```
pub mod input {
    pub use crate::market::document::{
        BidDocument as Bid, BlockDocument as Block, BusDocument as Bus, Document, Initial,
        LineDocument as Line, LinkDocument as Link, NetworkDocument as Network, Outages, Series,
        StorageDocument as Storage,
    };
    pub use crate::market::reserves::{
        Direction, ReserveDocument as Reserve, ReserveOfferDocument as ReserveOffer,
    };
}

/// Programs, with their results as types. Each has the fields of its JSON.
pub mod program {
    pub use crate::programs::flexible_loads::{FlexibleLoadsResult, Operation, Timing};
    pub use crate::programs::group_purchase::{
        Condition, Contract, GroupPurchaseResult, Pricing, Purchase, Stability, Statistic, Supply,
        TariffRule,
    };
    pub use crate::programs::load_following::{DelayedLoad, LoadFollowingResult};
    pub use crate::programs::policy_tree::{
        DecisionNode, DistilledTree, PolicyTreeResult, TreeKind,
    };
    pub use crate::programs::random_power::{Award, RandomPowerResult};
    pub use crate::programs::reserve::ReserveResult;
    pub use crate::programs::two_stage::{Position, StageFlows, StagePrices, TwoStageResult};
    pub use crate::programs::{Ledger, ProgramResult, Sampled, run};
}

const VERSION: &str = env!("CARGO_PKG_VERSION");
