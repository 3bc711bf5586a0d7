//! Payments as a spreadsheet.

use super::Payment;
use crate::formats::csv::as_text;

const HEADER: [&str; 10] = [
    "owner",
    "amount",
    "currency",
    "payment",
    "utility",
    "surplus",
    "std_error",
    "error_bound",
    "alone",
    "gain",
];

/// The last two columns are there only if the owners were `compared` with being alone.
pub(crate) fn statement(
    payments: &[Payment],
    currency: &str,
    compared: bool,
) -> Result<Vec<u8>, csv::Error> {
    let (mut sheet, extra) = (csv::Writer::from_writer(Vec::new()), if compared { 2 } else { 0 });
    sheet.write_record(&HEADER[..8 + extra])?;
    for p in payments {
        let numbers = [p.payment, p.utility, p.surplus, p.std_error, p.error_bound];
        let comparison = &[p.alone, p.gain][..extra];
        sheet.serialize((as_text(&p.owner), &p.amount, as_text(currency), numbers, comparison))?;
    }
    sheet.into_inner().map_err(|error| error.into_error().into())
}
