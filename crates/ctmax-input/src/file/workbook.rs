//! An `.xlsx` workbook → one sheet as CSV, so that it is read by the rules of every other table.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use ctmax_host::{Error, Result, bail, error, interrupt};
use ctmax_model::escape;
use zip::ZipArchive;

use super::limits::{bad_zip, too_large};
use super::stream::unreadable;
use crate::memory::{self, Growth};
use crate::values::{TextList, quoted_list};

/// The most rows and columns that the format allows.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

/// A few cells far apart make a vast grid. Full sheets of real data stay well below this.
const MOST_CELLS: u64 = 1 << 28;

/// The parser holds the shared strings and the styles in memory, at up to this many times their XML.
const HELD_PER_XML_BYTE: u64 = 3;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) struct Sheet {
    pub csv: Vec<u8>,
    /// Says which sheet it is.
    pub note: String,
}

/// Refuses a workbook that unpacks to more than `most_bytes`, or to more than memory holds.
pub(super) fn check_parts(archive: &mut ZipArchive<Cursor<&[u8]>>, most_bytes: u64) -> Result<()> {
    let mut unpacked: u64 = 0;
    let mut held = 0;
    for index in 0..archive.len() {
        interrupt::check()?;
        let part = archive.by_index(index).map_err(bad_zip)?;
        let size = part.size();
        unpacked = unpacked.saturating_add(size);
        if unpacked > most_bytes {
            return Err(too_large());
        }
        if !part.name().map_err(bad_zip)?.starts_with("xl/worksheets/") {
            held += size * HELD_PER_XML_BYTE;
        }
        // The parser would go on past a size that is stated falsely.
        if io::copy(&mut part.take(size + 1), &mut io::sink()).map_err(unreadable)? > size {
            bail!(Input, "a part of the workbook is longer than it says; save the workbook again");
        }
    }
    memory::ensure_fits(held as usize)
}

/// The `wanted` sheet, or else the first visible one that has a value.
pub(super) fn read_sheet(bytes: &[u8], wanted: Option<&str>) -> Result<Sheet> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().to_vec();
    let names = Vec::from_iter(sheets.iter().map(|sheet| sheet.name.as_str()));
    if let Some(wanted) = wanted {
        let name = find_sheet(&names, wanted)?;
        let csv = Cells::read(&mut workbook, name)?.to_csv()?;
        return Ok(Sheet { csv, note: format!("sheet '{}'", escape(name)) });
    }
    let shown = sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    for sheet in shown.filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        let cells = Cells::read(&mut workbook, &sheet.name)?;
        if cells.places.is_empty() {
            continue;
        }
        let mut note = format!("sheet '{}'", escape(&sheet.name));
        if names.len() > 1 {
            note += &ctmax_host::advice!(" of {}, among which {SHEET} chooses", quoted_list(names));
        }
        return Ok(Sheet { csv: cells.to_csv()?, note });
    }
    bail!(Input, "no visible sheet of the workbook has a value; check the file")
}

fn find_sheet<'a>(names: &[&'a str], wanted: &str) -> Result<&'a str> {
    let by_name = names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    by_name.or_else(by_number).copied().ok_or_else(|| {
        let known = quoted_list(names.iter().copied());
        let wanted = escape(wanted);
        error!(
            Input,
            "it has no sheet '{wanted}': its sheets are {known}; give {SHEET} one of those"
        )
    })
}

fn damaged(cause: XlsxError) -> Error {
    let cause = escape(&cause.to_string());
    error!(Input, "cannot read the workbook: {cause}; save it again, or export it as CSV")
}

/// A sheet's values, row by row.
#[derive(Default)]
struct Cells {
    /// Each value's row and column, from 0.
    places: Vec<(u32, u32)>,
    values: TextList,
}

impl Cells {
    fn read(workbook: &mut Workbook<'_>, name: &str) -> Result<Self> {
        let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        let mut cells = Self::default();
        let mut growth = Growth::default();
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let value = cell_text(cell.get_value());
            if value.is_empty() {
                continue;
            }
            let place = cell.get_position();
            let is_in_order = cells.places.last().is_none_or(|&last| last < place);
            if !is_in_order || place.0 >= MOST_ROWS || place.1 >= MOST_COLUMNS {
                bail!(Input, "a cell of the sheet is out of place; save the workbook again");
            }
            interrupt::check_at(cells.places.len())?;
            growth.check(cells.bytes() + value.len())?;
            cells.places.push(place);
            cells.values.push(&value);
        }
        Ok(cells)
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.places[..]) + self.values.bytes()
    }

    /// Every row is written in full, so that a line's number is its row's.
    fn to_csv(&self) -> Result<Vec<u8>> {
        let height = self.places.last().map_or(0, |&(row, _)| row + 1);
        let width = self.places.iter().map(|&(_, column)| column + 1).max().unwrap_or(0);
        let area = u64::from(height) * u64::from(width);
        if area > MOST_CELLS {
            bail!(
                Limit,
                "the sheet spans {height} rows by {width} columns, past the limit of {MOST_CELLS} cells; delete stray cells far from the table"
            );
        }
        memory::ensure_fits(3 * self.bytes() + 2 * area as usize)?;
        let mut csv = csv::Writer::from_writer(Vec::new());
        let mut cells = self.places.iter().zip(self.values.iter()).peekable();
        for row in 0..height {
            let values = (0..width).map(|column| {
                cells.next_if(|(place, _)| **place == (row, column)).map_or("", |(_, value)| value)
            });
            csv.write_record(values).map_err(io::Error::from)?;
        }
        Ok(csv.into_inner().map_err(|failure| failure.into_error())?)
    }
}

fn cell_text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string().to_uppercase(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(_) => "#N/A".to_owned(),
    }
}

/// ISO 8601, or the number of days for what is no date.
fn time_text(time: &ExcelDateTime) -> String {
    /// The format's days run out with the year 9999.
    const DAYS: f64 = 2_958_466.0;
    let days = time.as_f64();
    if time.is_duration() || !(0.0..DAYS).contains(&days) {
        return days.to_string();
    }
    let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let mut clock = format!("{hour:02}:{minute:02}:{second:02}");
    if millisecond > 0 {
        clock += &format!(".{millisecond:03}");
    }
    if days < 1.0 {
        clock
    } else if days.fract() == 0.0 {
        date
    } else {
        format!("{date} {clock}")
    }
}
