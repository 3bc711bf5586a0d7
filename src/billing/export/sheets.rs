//! A statement as CSV, and as a workbook.

use std::borrow::Cow;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use crate::base::money::decimals;
use crate::billing::lines::Charge;
use crate::billing::{BillBy, MemberBill, SharingRule, Statement};
use crate::formats::json::name_of;
use crate::formats::table::{as_text, for_spreadsheets};

enum Cell<'a> {
    /// A user's text, which must stay text.
    Name(&'a str),
    Text(String),
    Number(f64),
    Money(&'a str),
}

/// A sheet, whose first row is its header.
type Rows<'a> = Vec<Vec<Cell<'a>>>;

fn header<'a>(names: impl IntoIterator<Item = impl ToString>) -> Vec<Cell<'a>> {
    names.into_iter().map(|name| Cell::Text(name.to_string())).collect()
}

fn energy_unit(statement: &Statement) -> String {
    format!("{}h", statement.units.power)
}

/// A row a member. Every statement has the same columns, so that months can be pasted under each other.
fn payments(statement: &Statement) -> Rows<'_> {
    let (codes, rules) = (Charge::codes(), SharingRule::ALL.map(|rule| rule.to_string()));
    let unit = energy_unit(statement).to_lowercase();
    let energies =
        ["imported", "exported", "shared_in", "shared_out"].map(|name| format!("{name}_{unit}"));
    let mut names = header([
        "owner",
        "name",
        "month",
        "from",
        "to",
        "revision",
        "status",
        "rule",
        "amount",
        "adjustment",
        "currency",
    ]);
    names.extend(header(energies));
    names.extend(header([
        "payment_alone",
        "gain",
        "error_bound",
        "filled_periods",
        "estimated_periods",
    ]));
    names.extend(header(codes));
    names.extend(header(rules.iter().map(|rule| format!("amount_{rule}"))));
    names.extend(header(["payment_baseline", "saving", "reference", "due_date"]));
    let mut rows = vec![names];
    for bill in &statement.payments {
        let MemberBill {
            imported,
            exported,
            shared_in,
            shared_out,
            payment_alone,
            gain,
            error_bound,
            ..
        } = *bill;
        let mut row =
            vec![Cell::Name(&bill.owner), Cell::Name(bill.name.as_deref().unwrap_or_default())];
        row.extend(header([
            statement.month.to_string(),
            statement.from.clone(),
            statement.to.clone(),
        ]));
        row.push(Cell::Number(statement.revision as f64));
        row.extend(header([name_of(&statement.status), statement.rule.to_string()]));
        row.extend([
            Cell::Money(&bill.amount),
            Cell::Money(&bill.adjustment),
            Cell::Name(&statement.units.currency),
        ]);
        let (filled, estimated) =
            bill.meters.iter().fold((0, 0), |sums, it| (sums.0 + it.filled, sums.1 + it.estimated));
        let numbers = [
            imported,
            exported,
            shared_in,
            shared_out,
            payment_alone,
            gain,
            error_bound,
            filled as f64,
            estimated as f64,
        ];
        row.extend(numbers.map(Cell::Number));
        let line = |code: &&str| {
            bill.lines.iter().find(|line| line.code == *code).map_or("0", |line| &line.amount)
        };
        row.extend(codes.iter().map(line).map(Cell::Money));
        let empty = || Cell::Text(String::new());
        let under = |rule| bill.by_rule.get(rule).map_or_else(empty, |amount| Cell::Money(amount));
        row.extend(rules.iter().map(under));
        row.extend([
            bill.payment_baseline.map_or_else(empty, Cell::Number),
            Cell::Number(bill.saving.unwrap_or(gain)),
            // It starts with the month, so no spreadsheet takes it for a formula.
            statement.reference(bill).map_or_else(empty, Cell::Text),
            statement.due_date.map_or_else(empty, |date| Cell::Text(date.to_string())),
        ]);
        rows.push(row);
    }
    rows
}

fn summary(statement: &Statement) -> Rows<'_> {
    let (text, unit) = (|text: &str| Cell::Text(text.into()), energy_unit(statement));
    let rows = [
        ("Community".into(), Cell::Name(statement.name.as_deref().unwrap_or_default())),
        ("Month".into(), Cell::Text(statement.month.in_words())),
        ("From".into(), text(&statement.from)),
        ("To".into(), text(&statement.to)),
        ("Status".into(), Cell::Text(name_of(&statement.status))),
        ("Revision".into(), Cell::Number(statement.revision as f64)),
        ("Number".into(), statement.number.map_or(text(""), |it| Cell::Number(it as f64))),
        ("Rule".into(), Cell::Text(statement.rule.to_string())),
        ("Currency".into(), Cell::Name(&statement.units.currency)),
        ("The grid's bill".into(), Cell::Money(&statement.grid_amount)),
        ("Saved together".into(), Cell::Number(statement.saved())),
        (format!("Taken ({unit})"), Cell::Number(statement.imported)),
        (format!("Given ({unit})"), Cell::Number(statement.exported)),
        (format!("Shared ({unit})"), Cell::Number(statement.shared)),
        ("Signs".into(), text("A member receives a positive amount, and pays a negative one.")),
    ];
    let warnings = statement.warnings.iter().map(|it| ("Warning".into(), Cell::Name(&it.message)));
    let reserves =
        statement.reserve_amount.as_ref().map(|it| ("Reserves sold".into(), Cell::Money(it)));
    rows.into_iter()
        .chain(reserves)
        .chain(warnings)
        .map(|(name, value)| vec![Cell::Text(name), value])
        .collect()
}

/// A row for each member and day, if there were markets.
fn days(statement: &Statement) -> Rows<'_> {
    let first = statement.from.parse::<jiff::civil::Date>().unwrap_or_default();
    let rows = statement.payments.iter().flat_map(|bill| {
        let money = bill.by_day.markets.iter().zip(&bill.by_day.imbalance);
        first.series(jiff::Span::new().days(1)).zip(money).map(|(date, (&markets, &imbalance))| {
            let date = Cell::Text(date.to_string());
            vec![Cell::Name(&bill.owner), date, Cell::Number(markets), Cell::Number(imbalance)]
        })
    });
    [header(["owner", "date", "markets", "imbalance"])].into_iter().chain(rows).collect()
}

fn checks(statement: &Statement) -> Rows<'_> {
    let rows = statement.checks.iter().map(|it| {
        let texts = [
            &it.code,
            &it.meter,
            it.owner.as_deref().unwrap_or_default(),
            &it.from,
            &it.to,
            &it.message,
        ];
        texts.map(Cell::Name).into_iter().chain([Cell::Number(it.periods as f64)]).collect()
    });
    [header(["code", "meter", "owner", "from", "to", "message", "periods"])]
        .into_iter()
        .chain(rows)
        .collect()
}

/// A `verbatim` one is for programs: its names are as they are, and it has no byte-order mark.
pub(crate) fn csv(statement: &Statement, verbatim: bool) -> Result<Vec<u8>, csv::Error> {
    let mut sheet = csv::Writer::from_writer(Vec::new());
    for row in payments(statement) {
        let texts = row.iter().map(|cell| match cell {
            Cell::Name(name) if !verbatim => as_text(name),
            Cell::Name(text) | Cell::Money(text) => Cow::from(*text),
            Cell::Text(text) => text.into(),
            Cell::Number(number) => number.to_string().into(),
        });
        sheet.write_record(texts.map(Cow::into_owned))?;
    }
    let bytes = sheet.into_inner().map_err(|error| error.into_error())?;
    Ok(if verbatim { bytes } else { for_spreadsheets(bytes) })
}

pub(crate) fn workbook(statement: &Statement) -> Result<Vec<u8>, XlsxError> {
    let zeros = "0".repeat(decimals(&statement.units.currency));
    let money = Format::new().set_num_format(format!("#,##0.{zeros}").trim_end_matches('.'));
    let (mut book, bold) = (Workbook::new(), Format::new().set_bold());
    // The present time would give each download other bytes, and so another `ETag`.
    let made = statement.finalised_at.as_ref().unwrap_or(&statement.to);
    let made =
        ExcelDateTime::parse_from_str(&made[..10]).or(ExcelDateTime::from_ymd(1980, 1, 1))?;
    book.set_properties(&DocProperties::new().set_creation_datetime(&made));
    let sheets = [
        ("Payments", payments(statement)),
        ("Summary", summary(statement)),
        ("Checks", checks(statement)),
    ];
    let has_days = statement.markets.is_some() && statement.bill_by != Some(BillBy::Meters);
    for (name, rows) in sheets.into_iter().chain(has_days.then(|| ("Days", days(statement)))) {
        let sheet = book
            .add_worksheet()
            .set_name(name)?
            .set_row_format(0, &bold)?
            .set_freeze_panes(1, 1)?;
        for (row, cells) in (0..).zip(&rows) {
            for (column, cell) in (0..).zip(cells) {
                match cell {
                    Cell::Name(text) => sheet.write_string(row, column, *text),
                    Cell::Text(text) => sheet.write_string(row, column, text),
                    Cell::Number(number) => sheet.write_number(row, column, *number),
                    Cell::Money(amount) => sheet.write_number_with_format(
                        row,
                        column,
                        amount.parse().unwrap_or(f64::NAN),
                        &money,
                    ),
                }?;
            }
        }
        sheet.autofit();
    }
    book.save_to_buffer()
}
