//! Payments in the currency's minor unit.

/// The decimals of an ISO 4217 currency. Any other label gets two.
pub(crate) fn decimals(currency: &str) -> usize {
    match currency.to_ascii_uppercase().as_str() {
        "BIF" | "CLP" | "DJF" | "GNF" | "ISK" | "JPY" | "KMF" | "KRW" | "PYG" | "RWF" | "UGX"
        | "VND" | "VUV" | "XAF" | "XOF" | "XPF" => 0,
        "BHD" | "IQD" | "JOD" | "KWD" | "LYD" | "OMR" | "TND" => 3,
        _ => 2,
    }
}

pub(crate) fn half_a_minor_unit(currency: &str) -> f64 {
    0.5 / 10f64.powi(decimals(currency) as i32)
}

/// Rounds each payment up or down so that the amounts sum to `total`, itself rounded. The largest
/// remainders round up, and among equal ones the first.
pub(crate) fn minor_units(payments: &[f64], total: f64, decimals: usize) -> Vec<i128> {
    let scale = 10f64.powi(decimals as i32);
    let mut units: Vec<i128> =
        payments.iter().map(|payment| (payment * scale).floor() as i128).collect();
    let remainder = |i: usize| payments[i] * scale - (payments[i] * scale).floor();
    let mut order: Vec<usize> = (0..payments.len()).filter(|&i| payments[i] != 0.0).collect();
    order.sort_by(|&a, &b| remainder(b).total_cmp(&remainder(a)));
    // Only sums too large for a float to hold a cent leave more than one unit each, or fewer than none.
    let (left, count) =
        ((total * scale).round() as i128 - units.iter().sum::<i128>(), order.len() as i128);
    for (place, i) in (0..).zip(order) {
        units[i] += left.div_euclid(count) + i128::from(place < left.rem_euclid(count));
    }
    units
}

/// As `minor_units`, in writing.
pub(crate) fn round(payments: &[f64], total: f64, currency: &str) -> Vec<String> {
    let decimals = decimals(currency);
    let text = |units: i128| {
        let digits = format!("{:0>1$}", units.abs(), decimals + 1);
        let (whole, fraction) = digits.split_at(digits.len() - decimals);
        format!(
            "{}{whole}{}{fraction}",
            if units < 0 { "-" } else { "" },
            if decimals > 0 { "." } else { "" }
        )
    };
    minor_units(payments, total, decimals).into_iter().map(text).collect()
}

#[cfg(test)]
mod tests {
    use super::round;

    #[test]
    fn thirds_keep_their_sum() {
        let third = 1.0 / 3.0;
        assert_eq!(
            round(&[third, third, third, -1.0, 0.0], 0.0, "USD"),
            ["0.34", "0.33", "0.33", "-1.00", "0.00"]
        );
    }

    #[test]
    fn currencies_have_their_own_decimals() {
        assert_eq!(round(&[100.6, -100.6], 0.0, "JPY"), ["101", "-101"]);
        assert_eq!(round(&[0.0126, -1e-13], 0.0126, "KWD"), ["0.013", "0.000"]);
    }
}
