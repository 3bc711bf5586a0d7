//! Payments as a spreadsheet.

use super::result::Payment;
use crate::formats::table::{as_text, for_spreadsheets};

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

/// The last two columns are there only if the owners were `compared` with being alone. A
/// `verbatim` one is for programs: its names are as they are, and it has no byte-order mark.
pub(crate) fn statement(
    payments: &[Payment],
    currency: &str,
    compared: bool,
    verbatim: bool,
) -> Result<Vec<u8>, csv::Error> {
    let (mut sheet, extra) = (csv::Writer::from_writer(Vec::new()), if compared { 2 } else { 0 });
    sheet.write_record(&HEADER[..8 + extra])?;
    let text = |text| if verbatim { std::borrow::Cow::from(text) } else { as_text(text) };
    for p in payments {
        let numbers = [p.payment, p.utility, p.surplus, p.std_error, p.error_bound];
        let comparison = &[p.alone, p.gain][..extra];
        sheet.serialize((
            text(p.owner.as_str()),
            &p.amount,
            text(currency),
            numbers,
            comparison,
        ))?;
    }
    let bytes = sheet.into_inner().map_err(|error| error.into_error())?;
    Ok(if verbatim { bytes } else { for_spreadsheets(bytes) })
}
