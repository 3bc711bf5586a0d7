//! The bounds that the meters set on what markets pay. Here an amount is positive when it is received.
//!
//! With M a member's amount by the meters and A its amount alone,
//!
//! min(M, A) <= its amount <= max(M, A + |buy - sell| x its energy + the peak price x its highest power)
//!
//! M is within the bounds, and has the same sum as the amounts by the markets. So all members move toward
//! M, by the least common fraction that puts each within its bounds.

use super::{Month, Part, Sharing};
use crate::base::Warning;
use crate::billing::lines::Charge;
use crate::billing::usage::Account;

/// Money by which a bound may be passed, as that is only the rounding of sums.
const NOISE: f64 = 1e-6;
/// An error bound above this share of the mean bill gets a warning. Vast bids widen everyone's.
const WIDE: f64 = 0.1;

/// One member's amount by the markets and its bounds, each as a distance from M.
struct Departure {
    amount: f64,
    room_above: f64,
    room_below: f64,
    /// The error bounds of `amount`, and of each room.
    amount_error: f64,
    room_error: f64,
}

impl Departure {
    fn new(month: &Month, account: &Account, by_markets: &Part, by_meters: &Part) -> Self {
        let (rates, [buy, sell, _]) = (month.rates, month.prices());
        let energies = Vec::from_iter(account.net.iter().map(|energy| energy.abs()));
        let spreads = buy.iter().zip(sell).map(|(buy, sell)| (buy - sell).abs());
        let explained = spreads.zip(&energies).map(|(spread, energy)| spread * energy).sum::<f64>()
            + rates.peak.cost(&energies);
        let gain = rates.bill(&account.net) - by_meters.cost();
        Self {
            amount: by_meters.cost() - by_markets.cost(),
            room_above: (explained - gain).max(0.0),
            room_below: gain.max(0.0),
            amount_error: by_markets.error_bound + by_meters.error_bound,
            room_error: by_meters.error_bound,
        }
    }

    /// The largest fraction of it that is within the bounds. With a `luck` of 1 or -1, every error is as
    /// large as it can be, and widens or narrows the bounds.
    fn kept(&self, luck: f64) -> f64 {
        let side = |amount: f64, room: f64| {
            let amount = amount - luck * self.amount_error;
            let room = (room + luck * self.room_error).max(0.0);
            if amount <= room + NOISE { 1.0 } else { room / amount }
        };
        side(self.amount, self.room_above).min(side(-self.amount, self.room_below))
    }
}

/// Adds the line `correction` to the sharing by the markets.
pub(super) fn correct(month: &Month, sharing: &mut Sharing, by_meters: &Sharing) {
    let members = month.usage.accounts.iter().zip(&sharing.parts).zip(&by_meters.parts);
    let departures = Vec::from_iter(
        members.map(|((account, own), metered)| Departure::new(month, account, own, metered)),
    );
    let [least, kept, most] = [-1.0, 0.0, 1.0]
        .map(|luck| departures.iter().map(|departure| departure.kept(luck)).fold(1.0, f64::min));
    let doubt = (kept - least).max(most - kept);
    for ((part, metered), departure) in
        sharing.parts.iter_mut().zip(&by_meters.parts).zip(&departures)
    {
        let mix = |by_markets: f64, by_meters: f64| kept * by_markets + (1.0 - kept) * by_meters;
        let of_fraction = doubt * (departure.amount.abs() + departure.amount_error);
        // The true amount is within its bounds too.
        let between_bounds = departure.room_above + departure.room_below + departure.room_error;
        part.error_bound =
            (mix(part.error_bound, metered.error_bound) + of_fraction).min(between_bounds);
        part.std_error = mix(part.std_error, metered.std_error);
        part.charges.push((Charge::Correction, None, (1.0 - kept) * departure.amount));
    }
    let parts = &sharing.parts;
    let mean_bill = parts.iter().map(|it| it.cost().abs()).sum::<f64>() / parts.len() as f64;
    sharing.converged &= parts.iter().all(|it| it.error_bound <= WIDE * mean_bill + NOISE);
    if kept < 1.0 {
        sharing.converged &= by_meters.converged;
        let message = format!(
            "by the markets, some member would pay more than alone or gain more than its meter explains, \
             so every amount was moved {:.1}% of the way to its amount by the meters",
            100.0 * (1.0 - kept)
        );
        sharing.warnings.push(Warning::new("corrected", message));
    }
}
