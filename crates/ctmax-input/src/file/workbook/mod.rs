//! An `.xlsx` workbook → one sheet as CSV, so that it is read by the rules of every other table.

mod cells;
mod merges;
mod values;

use std::io::{self, Cursor, Read, Write};

use calamine::{Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use cells::Cells;
use ctmax_host::{Error, Result, bail, error, interrupt};
use ctmax_model::escape;
use memchr::memmem;
use zip::ZipArchive;

use super::limits::{bad_zip, too_large};
use super::stream::unreadable;
use crate::values::quoted_list;
use crate::{Options, memory};

/// The parser holds the shared strings and the styles in memory, at up to this many times their XML.
const HELD_PER_XML_BYTE: u64 = 3;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) struct Sheet {
    pub csv: Vec<u8>,
    /// Which sheet it is, and what was done to it.
    pub notes: Vec<String>,
}

/// What a look through a workbook's XML has shown.
#[derive(Default)]
pub(super) struct Parts {
    /// Finding a sheet's merged ranges means parsing it again, which most workbooks are spared.
    have_merges: bool,
    /// The bytes at hand, after the last few before them.
    window: Vec<u8>,
}

impl Write for Parts {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const TAG: &[u8] = b"mergeCell";
        self.window.drain(..self.window.len().saturating_sub(TAG.len()));
        self.window.extend_from_slice(bytes);
        self.have_merges |= memmem::find(&self.window, TAG).is_some();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Refuses a workbook that unpacks to more than `most_bytes`, or to more than memory holds.
pub(super) fn check_parts(
    archive: &mut ZipArchive<Cursor<&[u8]>>,
    most_bytes: u64,
) -> Result<Parts> {
    let mut parts = Parts::default();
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
        if io::copy(&mut part.take(size + 1), &mut parts).map_err(unreadable)? > size {
            bail!(Input, "a part of the workbook is longer than it says; save the workbook again");
        }
    }
    memory::ensure_fits(held as usize)?;
    Ok(parts)
}

/// The sheet that `options` name, or else the first visible one that has a value.
pub(super) fn read_sheet(bytes: &[u8], parts: Parts, options: &Options) -> Result<Sheet> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let (name, cells, note) = choose_sheet(&mut workbook, options.sheet.as_deref())?;
    let mut notes = vec![note];
    let mut to_fill = Vec::new();
    if parts.have_merges {
        let ranges = workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?;
        let (merges, remarks) = merges::to_fill(&ranges, &cells, options.header != Some(false))?;
        to_fill = merges;
        notes.extend(remarks);
    }
    notes.extend(cells.note_on_formulas());
    Ok(Sheet { csv: cells.to_csv(&to_fill)?, notes })
}

/// A sheet's name, its cells, and a note that says which it is.
fn choose_sheet(
    workbook: &mut Workbook<'_>,
    wanted: Option<&str>,
) -> Result<(String, Cells, String)> {
    let sheets = workbook.sheets_metadata().to_vec();
    let names = Vec::from_iter(sheets.iter().map(|sheet| sheet.name.as_str()));
    if let Some(wanted) = wanted {
        let name = find_sheet(&names, wanted)?;
        let note = format!("sheet '{}'", escape(name));
        return Ok((name.to_owned(), Cells::read(workbook, name)?, note));
    }
    let shown = sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    for sheet in shown.filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        let cells = Cells::read(workbook, &sheet.name)?;
        if cells.places.is_empty() {
            continue;
        }
        let mut note = format!("sheet '{}'", escape(&sheet.name));
        if names.len() > 1 {
            note += &ctmax_host::advice!(" of {}, among which {SHEET} chooses", quoted_list(names));
        }
        return Ok((sheet.name.clone(), cells, note));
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
