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

mod billing;
mod clearing;
mod cli;
mod error;
mod formats;
mod game;
mod grid;
mod http;
mod jobs;
mod market;
mod programs;
mod settlement;
mod solver;
mod store;

pub use clearing::{BidResult, BusResult, Clearing, LineResult, clear};
#[doc(hidden)]
pub use cli::run;
pub use error::{Error, FirmBid, Imbalance, Infeasibility, Uncharged};
pub use formats::{DateOrder, Decimal, ReadOptions, Susceptance};
pub use game::{Bound, Estimate, Method, Sampling, Share, shapley_value};
pub use market::{Fault, Market, Units, Warning};
pub use programs::run_program;
pub use settlement::{Payment, Request, Rule, Settlement, Stability, settle};

const VERSION: &str = env!("CARGO_PKG_VERSION");
