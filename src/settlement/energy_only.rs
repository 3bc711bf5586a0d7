//! Settling a market whose peak charge and reserves are billed apart.
//!
//! payment = the payment in the plain market, which has neither
//!     + the energy that they moved x the backstop's price + the awards x their buyer's price
//!
//! No owner's own price is in the last two terms, so none is repaid to it as a cost.

use super::request::Request;
use super::result::Settlement;
use super::utilities::Utilities;
use crate::base::tolerance::{ELIMINATION, SUM_ROUNDING, denoised};
use crate::base::{Faults, Place, Warning};
use crate::clearing::Cleared;
use crate::market::{Bid, Market, Side};

/// The code of the warning that such a settlement has.
pub(crate) const ENERGY_ONLY: &str = "energy_only";

pub(super) fn check(market: &Market, request: &Request, faults: &mut Faults) {
    let place = Place::new("energy_only");
    if market.bids.iter().filter(|bid| bid.backstop).count() != 1 {
        faults
            .add(&place, "needs exactly one `backstop`, whose prices the moved energy is paid at");
    } else if market.terms.reserves.iter().any(|reserve| reserve.price.is_none()) {
        faults.add(&place, "needs a `price` for every reserve, which its awards are paid at");
    } else if request.without_peak {
        faults.add(&place, "cannot stand beside `without_peak`");
    }
}

pub(super) fn plain_market(market: &Market) -> Market {
    let mut plain = market.clone();
    plain.terms.reserves.clear();
    plain.bids.iter_mut().for_each(|bid| (bid.peak, bid.reserves) = (None, Vec::new()));
    plain
}

pub(super) fn warning() -> Warning {
    let message = "the peak charge and the reserves are billed apart, so the rule shares only what the energy \
                   would have earned without them";
    Warning::new(ENERGY_ONLY, message)
}

/// The plain market's utilities, less what each owner is paid beyond its payment there. A rule that brings
/// these to the plain surpluses therefore pays both.
pub(super) fn utilities(market: &Market, real: &[Cleared], plain: &[Cleared]) -> Utilities {
    let reserves = Utilities::of(market, real, false).reserves;
    let mut own = Utilities::of(market, plain, false).own;
    own.iter_mut().zip(&reserves).for_each(|(own, awards)| *own -= awards);
    let ([after, before], backstop) = (
        [real, plain].map(|parts| powers(market, parts)),
        market.bids.iter().position(|bid| bid.backstop).expect("the request was checked"),
    );
    for period in 0..market.periods() {
        let imports = [before[backstop][period], after[backstop][period]];
        let price = mean_price(&market.bids[backstop], period, imports);
        for (index, bid) in market.bids.iter().enumerate() {
            let moved = (after[index][period] - before[index][period]) * market.hours();
            own[market.owner_of(bid)] -= price * moved;
        }
    }
    Utilities { own, reserves }
}

/// By bid and period.
fn powers(market: &Market, parts: &[Cleared]) -> Vec<Vec<f64>> {
    let mut powers = vec![vec![0.0; market.periods()]; market.bids.len()];
    for Cleared { model, x, .. } in parts {
        for snapshot in &model.snapshots {
            snapshot
                .powers(x)
                .for_each(|(offer, power)| powers[offer.bid][snapshot.period] += power);
        }
    }
    powers
}

/// What a unit costs at the backstop between two of its net powers, or where they are equal, at that power.
fn mean_price(backstop: &Bid, period: usize, [before, after]: [f64; 2]) -> f64 {
    let cost = |net: f64| {
        let side = if net > 0.0 { Side::Sell } else { Side::Buy };
        let mut blocks =
            Vec::from_iter(backstop.blocks.at(period).iter().filter(|it| it.side == side));
        // Blocks are in the order of their prices, and the dearest buy is taken first.
        if side == Side::Buy {
            blocks.reverse();
        }
        let taken = blocks.into_iter().scan(net.abs(), |left, block| {
            let power = block.quantity.min(*left);
            *left -= power;
            Some(block.cost(side.sign() * power))
        });
        taken.sum::<f64>()
    };
    let least_step = ELIMINATION.sqrt() * before.abs().max(1.0);
    let is_still = (after - before).abs() < least_step;
    let after = if is_still { before - least_step.copysign(before) } else { after };
    (cost(after) - cost(before)) / (after - before)
}

/// Shows the utilities of the real dispatch, and the surpluses and gains that follow from them.
pub(super) fn restate(settlement: &mut Settlement, real: &Utilities) {
    settlement.welfare = real.welfare();
    let noise = 10.0 * SUM_ROUNDING * settlement.welfare.abs();
    for (payment, &utility) in settlement.payments.iter_mut().zip(&real.own) {
        (payment.utility, payment.surplus) = (utility, utility + payment.payment);
        payment.gain = payment.alone.map(|alone| denoised(payment.surplus - alone, noise));
    }
}
