//! The sheets of an xlsx, xlsb, xls or ods workbook, as text.
//!
//! A small file can unpack to any size, and one far cell makes a huge range. So it is measured before
//! it is opened, and only the cells that hold something are kept.

use std::fmt::{Display, Write};
use std::io::{BufReader, Cursor, Read};

use calamine::{
    Data, DataRef, Ods, Range, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsb, Xlsx,
};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::Record;
use crate::base::Faults;
use crate::base::error::first_few;
use crate::formats::ReadOptions;
use crate::formats::capacity::Limit;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
/// About what a cell takes in a sheet's XML. So many bytes of anything count as a value.
const BYTES_A_VALUE: usize = 64;

type Bytes<'a> = Cursor<&'a [u8]>;

pub(crate) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP)
}

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    is_zip(bytes) || bytes.starts_with(COMPOUND_FILE)
}

/// The cells that hold something, row by row.
#[derive(Default)]
pub(super) struct Grid {
    text: String,
    cells: Vec<Stored>,
}

struct Stored {
    row: u32,
    column: u16,
    is_typed: bool,
    /// Where its text ends.
    end: usize,
}

impl Grid {
    /// Reads the row that starts at this cell, and returns the cell after it.
    pub fn read_row(&self, first: usize, record: &mut Record) -> Option<usize> {
        let row = self.cells.get(first)?.row;
        record.number = row as usize + 1;
        record.fields.clear();
        record.typed.clear();
        let mut start = first.checked_sub(1).map_or(0, |before| self.cells[before].end);
        let cells = self.cells[first..].iter().take_while(|cell| cell.row == row);
        for cell in cells.clone() {
            (record.fields.len()..cell.column.into()).for_each(|_| record.fields.push_field(""));
            record.typed.resize(record.fields.len(), false);
            record.fields.push_field(&self.text[start..cell.end]);
            record.typed.push(cell.is_typed);
            start = cell.end;
        }
        Some(first + cells.count())
    }
}

/// Counts what all sheets together hold.
struct Budget {
    limit: Limit,
    used: usize,
}

impl Budget {
    fn spend(&mut self, values: usize) -> Result<(), Faults> {
        self.used = self.used.saturating_add(values);
        self.limit.admit(self.used, "values", "")
    }

    fn push(
        &mut self,
        grid: &mut Grid,
        (row, column): (u32, u32),
        value: &Data,
    ) -> Result<(), Faults> {
        let (start, text) = (grid.text.len(), &mut grid.text);
        match value {
            Data::Empty => return Ok(()),
            Data::DateTime(time) => {
                let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
                // A sum of fractions of a day misses 24:00 by a rounding error.
                let is_day_end = (time.as_f64() - 1.0).abs() < 1e-8;
                if time.as_f64() > 1.0 && !is_day_end {
                    _ = write!(text, "{year}-{month:02}-{day:02} ");
                }
                _ = match is_day_end {
                    true => write!(text, "24:00:00.000"),
                    false => write!(text, "{hour:02}:{minute:02}:{second:02}.{millisecond:03}"),
                };
            }
            // A time of day in an ods file, such as PT17H30M00S.
            Data::DurationIso(time) => {
                text.push_str(&time.trim_matches(['P', 'T', 'S']).replace(['H', 'M'], ":"));
            }
            other => _ = write!(text, "{other}"),
        }
        let last = grid.cells.last().filter(|last| last.row == row);
        let gap = (column as usize).saturating_sub(last.map_or(0, |last| last.column.into()));
        self.spend(gap.max(1) + (grid.text.len() - start) / BYTES_A_VALUE)?;
        let column = column.try_into().map_err(|_| damaged("a cell is past the last column"))?;
        let is_typed = matches!(value, Data::Int(_) | Data::Float(_));
        grid.cells.push(Stored { row, column, is_typed, end: grid.text.len() });
        Ok(())
    }

    fn grid_of(&mut self, range: &Range<Data>) -> Result<Grid, Faults> {
        let (mut grid, (top, left)) = (Grid::default(), range.start().unwrap_or_default());
        for (row, column, value) in range.used_cells() {
            self.push(&mut grid, (top + row as u32, left + column as u32), value)?;
        }
        Ok(grid)
    }
}

fn damaged(cause: impl Display) -> Faults {
    Faults::one("", format!("is not a workbook that can be read: {cause}"))
}

/// The sheet that the options name, or else each that is not hidden.
pub(super) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Vec<(String, Grid)>, Faults> {
    let (limit, file) = (options.capacity.values, Cursor::new(bytes));
    let mut budget = Budget { limit, used: 0 };
    macro_rules! cell_by_cell {
        ($kind:ident) => {
            sheets($kind::new(file).map_err(damaged)?, options, |book, name| {
                let (mut cells, mut grid) =
                    (book.worksheet_cells_reader(name).map_err(damaged)?, Grid::default());
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    let value: &DataRef = cell.get_value();
                    budget.push(&mut grid, cell.get_position(), &value.clone().into())?;
                }
                Ok(grid)
            })
        };
    }
    macro_rules! as_ranges {
        ($book:expr) => {
            sheets($book.map_err(damaged)?, options, |book, name| {
                budget.grid_of(&book.worksheet_range(name).map_err(damaged)?)
            })
        };
    }
    if bytes.starts_with(COMPOUND_FILE) {
        let mut settings = XlsOptions::default();
        settings.max_cells = settings.max_cells.min(limit.most);
        return as_ranges!(Xls::new_with_options(file, settings));
    }
    let mut archive = ZipArchive::new(file.clone()).map_err(damaged)?;
    measure_archive(&mut archive, limit)?;
    if archive.index_for_name("content.xml").is_some() {
        measure_ods(archive.by_name("content.xml").map_err(damaged)?, limit)?;
        as_ranges!(Ods::new(file))
    } else if archive.index_for_name("xl/workbook.bin").is_some() {
        cell_by_cell!(Xlsb)
    } else {
        cell_by_cell!(Xlsx)
    }
}

fn sheets<'a, B: Reader<Bytes<'a>>>(
    mut book: B,
    options: &ReadOptions,
    mut read: impl FnMut(&mut B, &str) -> Result<Grid, Faults>,
) -> Result<Vec<(String, Grid)>, Faults> {
    let all = book.sheets_metadata().to_vec();
    let wanted = all.iter().filter(|sheet| match &options.sheet {
        Some(name) => *name == sheet.name,
        None => sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet,
    });
    if options.sheet.is_some() && wanted.clone().next().is_none() {
        let names = first_few(all.iter().map(|sheet| format!("{:?}", sheet.name)));
        return Err(Faults::one("sheet", format!("must be one of {names}")));
    }
    wanted.map(|sheet| Ok((sheet.name.clone(), read(&mut book, &sheet.name)?))).collect()
}

/// The sizes that an archive states can be false, so it is unpacked to nowhere.
pub(crate) fn measure_archive(archive: &mut ZipArchive<Bytes>, limit: Limit) -> Result<(), Faults> {
    let Some(most) = limit.most.checked_add(1).and_then(|values| values.checked_mul(BYTES_A_VALUE))
    else {
        return Ok(());
    };
    // Styles and themes take room in even the smallest workbook.
    const OVERHEAD: u64 = 1 << 20;
    let mut unpacked = 0;
    for index in 0..archive.len() {
        let mut entry =
            archive.by_index(index).map_err(damaged)?.take(most as u64 + OVERHEAD - unpacked);
        unpacked += std::io::copy(&mut entry, &mut std::io::sink()).map_err(damaged)?;
        limit.admit(unpacked.saturating_sub(OVERHEAD) as usize / BYTES_A_VALUE, "values", "")?;
    }
    Ok(())
}

/// An ods file says how often a row or a cell is repeated, and its reader makes every copy.
fn measure_ods(content: impl Read, limit: Limit) -> Result<(), Faults> {
    let repeats = |tag: &BytesStart, name: &str| {
        let count = tag.try_get_attribute(name).ok().flatten();
        count.and_then(|count| count.value.parse::<usize>().ok()).unwrap_or(1)
    };
    let (mut reader, mut buffer) =
        (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
    let (mut row, mut column, mut copies) = (0usize, 0usize, [1usize; 2]);
    // The rows and columns that reach to the last cell with a value, and the bytes of all copies.
    let (mut extent, mut bytes) = ([0usize; 2], 0usize);
    loop {
        buffer.clear();
        let length = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) | Event::Empty(tag) => match tag.name().as_ref() {
                "table:table" => {
                    row = extent[0];
                    0
                }
                "table:table-row" => {
                    copies = [repeats(&tag, "table:number-rows-repeated"), 1];
                    (row, column) = (row.saturating_add(copies[0]), 0);
                    0
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    copies[1] = repeats(&tag, "table:number-columns-repeated");
                    column = column.saturating_add(copies[1]);
                    let is_value = |key: &str| key.starts_with("office:") || key == "table:formula";
                    let values = tag.attributes().flatten().filter(|it| is_value(it.key.as_ref()));
                    let length = values.map(|it| it.value.len() + 1).sum();
                    if length > 0 {
                        extent = [row, extent[1].max(column)];
                    }
                    length
                }
                "text:s" => repeats(&tag, "text:c"),
                _ => 0,
            },
            Event::Text(text) => text.trim().len(),
            Event::Eof => return Ok(()),
            _ => 0,
        };
        bytes = bytes.saturating_add(copies[0].saturating_mul(copies[1]).saturating_mul(length));
        limit.admit(
            extent[0].saturating_mul(extent[1]).max(bytes / BYTES_A_VALUE),
            "values",
            "",
        )?;
    }
}
