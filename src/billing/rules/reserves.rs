//! Each member's part of what the community is paid for reserves. An award is only a claim, so it counts
//! as far as the member's `reserve_limit`, or else its meter, stands behind it.

use super::{Month, Sharing};
use crate::base::Warning;
use crate::billing::lines::Cents;
use crate::billing::usage::Account;

pub(super) fn add(month: &Month, sharing: &mut Sharing) {
    if !month.settled.iter().any(|it| it.market.sells_reserves) {
        return;
    }
    let mut uncounted = 0.0;
    for (account, part) in month.usage.accounts.iter().zip(&mut sharing.parts) {
        let range = range_of_power(account, month.span.hours());
        let positions = month.settled.iter().filter_map(|market| market.position_of(account));
        let periods =
            positions.flat_map(|it| it.awards.iter().map(|awards| (awards, it.reserve_limit)));
        for ([raise, lower], limit) in periods {
            for awards in [raise, lower].into_iter().filter(|awards| awards.power > 0.0) {
                // Raising and lowering both have to fit into the one range.
                let counted = match limit.or(account.member.reserve_limit) {
                    Some(limit) => limit / awards.power,
                    None => range / (raise.power + lower.power),
                };
                part.reserve_income += counted.min(1.0) * awards.value;
                uncounted += (1.0 - counted).max(0.0) * awards.value;
            }
        }
    }
    sharing.reserve_income = Some(sharing.parts.iter().map(|part| part.reserve_income).sum());
    let currency = &month.community.units.currency;
    let uncounted = Cents::of(currency).round_float(uncounted);
    if !uncounted.is_zero() {
        let message = format!(
            "awards of reserves worth {uncounted} {currency} do not count, for they pass their member's \
             `reserve_limit`, or without one, the range of power that its meter showed"
        );
        sharing.warnings.push(Warning::new("reserves_not_counted", message));
    }
}

/// From its lowest mean power in a period to its highest.
fn range_of_power(account: &Account, hours: f64) -> f64 {
    let net = account.net[account.periods.clone()].iter().copied();
    (net.clone().fold(f64::NEG_INFINITY, f64::max) - net.fold(f64::INFINITY, f64::min)) / hours
}
