//! The guarantee that lending a battery costs its owner nothing.
//!
//! With N the sum of what guaranteed members lack of their baselines, and S the sum of everyone's savings,
//! each gets min(1, S / N) of what it lacks, and each saver gives min(1, N / S) of its saving.

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use crate::base::{Warning, tidy};
use crate::billing::MemberBill;
use crate::billing::lines::{Cents, Charge, parse};

/// What each member receives, from its saving and whether that is guaranteed not to be negative.
fn transfers(savings: &[(f64, bool)]) -> Vec<f64> {
    let [lacking, saved] = sums(savings, |_| 0.0);
    savings.iter().map(|&own| transfer(own, lacking, saved)).collect()
}

/// N and S, with each saving shifted by so much.
fn sums(savings: &[(f64, bool)], shift: impl Fn(usize) -> f64) -> [f64; 2] {
    let shifted = || savings.iter().enumerate().map(|(i, own)| (own.0 + shift(i), own.1));
    let lacking = shifted().filter(|own| own.1).map(|own| (-own.0).max(0.0)).sum();
    [lacking, shifted().map(|own| own.0.max(0.0)).sum()]
}

fn transfer((saving, is_guaranteed): (f64, bool), lacking: f64, saved: f64) -> f64 {
    let share = |part: f64, whole: f64| if part < whole { part / whole } else { 1.0 };
    match saving {
        0.0.. if lacking > 0.0 => -saving * share(lacking, saved),
        ..0.0 if is_guaranteed && saved > 0.0 => -saving * share(saved, lacking),
        _ => 0.0,
    }
}

/// Adds the line `battery_guarantee`. `confirmed` says of each bill whether its baseline's ratings are
/// vouched for: a baseline that is not cannot spare its member from funding the others.
pub(in crate::billing) fn keep_guarantee(
    bills: &mut [MemberBill],
    confirmed: &[bool],
    cents: Cents,
) -> Vec<Warning> {
    let reference = |(bill, &is_confirmed): (&MemberBill, &bool)| {
        bill.payment_baseline.filter(|_| is_confirmed).unwrap_or(bill.payment_alone)
    };
    let references = Vec::from_iter(bills.iter().zip(confirmed).map(reference));
    let savings = |of: &dyn Fn(&MemberBill, f64) -> f64| {
        Vec::from_iter(
            bills
                .iter()
                .zip(&references)
                .map(|(bill, &reference)| (of(bill, reference), bill.guaranteed)),
        )
    };
    let exact = savings(&|bill, reference| bill.payment - reference);
    let billed = savings(&|bill, reference| {
        (parse(&bill.amount) - cents.round_float(reference)).to_f64().unwrap_or_default()
    });
    let (moved, moved_billed) = (transfers(&exact), transfers(&billed));
    let [received, given] = [1.0, -1.0].map(|sign: f64| {
        let parts = Vec::from_iter(moved_billed.iter().map(|part| (sign * part).max(0.0)));
        cents.apportion(&parts, cents.round_float(parts.iter().sum()))
    });
    // A member's payment after its transfer rises with every member's payment before, so errors of one sign are worst.
    let extremes =
        [-1.0, 1.0].map(|sign: f64| (sign, sums(&exact, |i| sign * bills[i].error_bound)));
    for (i, bill) in bills.iter_mut().enumerate() {
        let errors = extremes.map(|(sign, [lacking, saved])| {
            let shift = sign * bill.error_bound;
            (shift + transfer((exact[i].0 + shift, exact[i].1), lacking, saved) - moved[i]).abs()
        });
        if extremes[0].1[0] > 0.0 {
            bill.error_bound = tidy(errors[0].max(errors[1]));
        }
        bill.add_line(Charge::Guarantee, moved[i], received[i] - given[i], cents);
    }
    let [lacking, saved] = sums(&billed, |_| 0.0);
    let short = cents.round_float(lacking - saved);
    let on_telemetry = bills.iter().zip(received).filter(|(bill, _)| bill.baseline_is_estimate);
    let estimated = cents.round(on_telemetry.map(|(_, received)| received).sum());
    let of_telemetry = format!(
        "the battery guarantee pays {estimated} on what devices reported of themselves, which only a meter of their own can prove"
    );
    let caveats = [
        (
            short,
            "guarantee_short",
            format!("the members' savings fall short of the battery guarantee by {short}"),
        ),
        (estimated, "guarantee_on_telemetry", of_telemetry),
    ];
    let caveats = caveats.into_iter().filter(|(sum, ..)| *sum > Decimal::ZERO);
    caveats.map(|(_, code, message)| Warning::new(code, message)).collect()
}

#[cfg(test)]
mod tests {
    use super::transfers;

    #[test]
    fn savers_fund_the_guarantee_in_proportion_as_far_as_their_savings_reach() {
        let ample = [(-3.0, true), (8.0, true), (4.0, false), (-5.0, false)];
        assert_eq!(transfers(&ample), [3.0, -2.0, -1.0, 0.0]);
        assert_eq!(transfers(&[(-6.0, true), (-2.0, true), (4.0, false)]), [3.0, 1.0, -4.0]);
        assert_eq!(transfers(&[(-6.0, true), (0.0, false)]), [0.0, 0.0]);
    }
}
