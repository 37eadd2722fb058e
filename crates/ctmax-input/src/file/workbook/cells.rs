//! A sheet → its values, and those as CSV.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use calamine::{DataRef, ExcelDateTime};
use ctmax_host::{Result, bail, interrupt};

use super::merges::Merge;
use super::values::{cell_text, hours_text};
use super::{Workbook, damaged};
use crate::memory::{self, Growth};
use crate::values::TextList;

/// The most rows and columns that the format allows.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

/// A few cells far apart make a vast grid. Full sheets of real data stay well below this.
const MOST_CELLS: u64 = 1 << 28;

/// Among times of day, a date this soon after the calendar's start is a time past midnight.
const MOST_DAYS_OF_CLOCK: f64 = 366.0;

/// A row and a column, from 0.
pub(super) type Place = (u32, u32);

/// A sheet's values, row by row.
#[derive(Default)]
pub(super) struct Cells {
    pub places: Vec<Place>,
    pub values: TextList,
    /// The columns that have a time of day.
    clock_columns: BTreeSet<u32>,
    /// The days of the values that are times of day too if their column is such, by their indices.
    late_clocks: BTreeMap<usize, f64>,
    formulas: Formulas,
}

#[derive(Default)]
struct Formulas {
    all: u64,
    without_value: u64,
    zero: u64,
}

pub(super) fn is_on_sheet((row, column): Place) -> bool {
    row < MOST_ROWS && column < MOST_COLUMNS
}

impl Cells {
    pub fn read(workbook: &mut Workbook<'_>, name: &str) -> Result<Self> {
        let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        let mut cells = Self::default();
        let mut growth = Growth::default();
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            if cell.formula.is_some() {
                cells.formulas.count(&cell.value);
            }
            let value = cell_text(&cell.value);
            if value.is_empty() {
                continue;
            }
            let is_in_order = cells.places.last().is_none_or(|&last| last < cell.pos);
            if !is_in_order || !is_on_sheet(cell.pos) {
                bail!(Input, "a cell of the sheet is out of place; save the workbook again");
            }
            interrupt::check_at(cells.places.len())?;
            growth.check(cells.bytes() + value.len())?;
            if let DataRef::DateTime(time) = &cell.value {
                cells.see_time(time, cell.pos.1);
            }
            cells.places.push(cell.pos);
            cells.values.push(&value);
        }
        Ok(cells)
    }

    fn see_time(&mut self, time: &ExcelDateTime, column: u32) {
        let days = time.as_f64();
        if !time.is_duration() && (0.0..1.0).contains(&days) {
            self.clock_columns.insert(column);
        } else if (0.0..MOST_DAYS_OF_CLOCK).contains(&days) {
            self.late_clocks.insert(self.places.len(), days);
        }
    }

    fn bytes(&self) -> usize {
        const BYTES_A_LATE_CLOCK: usize = 32;
        let clocks = BYTES_A_LATE_CLOCK * self.late_clocks.len();
        size_of_val(&self.places[..]) + self.values.bytes() + clocks
    }

    /// Programs that write workbooks leave the formulas for a spreadsheet to work out. Until then
    /// those have no value, or all have 0.
    pub fn note_on_formulas(&self) -> Option<String> {
        let Formulas { all, without_value, zero } = self.formulas;
        let sign = match without_value {
            0 if all > 0 && zero == all => {
                format!("every formula ({all}) is 0, so they were likely")
            }
            0 => return None,
            _ => format!("formulas with no value ({without_value}) were"),
        };
        Some(format!("{sign} never calculated; open the workbook in a spreadsheet, and save it"))
    }

    /// The rows and columns from A1 to the last value, if those are within the limit.
    fn extent(&self, merges: &[Merge]) -> Result<Place> {
        let corners = || self.places.iter().copied().chain(merges.iter().map(|merge| merge.last));
        let height = corners().map(|(row, _)| row + 1).max().unwrap_or(0);
        let width = corners().map(|(_, column)| column + 1).max().unwrap_or(0);
        let area = u64::from(height) * u64::from(width);
        if area > MOST_CELLS {
            bail!(
                Limit,
                "the sheet spans {height} rows by {width} columns, past the limit of {MOST_CELLS} cells; delete stray cells far from the table"
            );
        }
        if merges.iter().map(Merge::area).sum::<u64>() > area {
            bail!(Input, "merged cells of the sheet overlap; save the workbook again");
        }
        let filled = |merge: &Merge| merge.area() as usize * self.values.get(merge.value).len();
        let text = merges.iter().map(filled).fold(self.bytes(), usize::saturating_add);
        memory::ensure_fits(text.saturating_add(area as usize).saturating_mul(3))?;
        Ok((height, width))
    }

    /// Every row is written in full, so that a line's number is its row's. `merges` are in order.
    pub fn to_csv(&self, merges: &[Merge]) -> Result<Vec<u8>> {
        let (height, width) = self.extent(merges)?;
        let mut csv = csv::Writer::from_writer(Vec::new());
        let mut places = self.places.iter().enumerate().peekable();
        let mut merges = merges.iter().peekable();
        // For each column, the latest merge that reached it.
        let mut covering: Vec<Option<&Merge>> = vec![None; width as usize];
        for row in 0..height {
            interrupt::check_at(row as usize)?;
            while let Some(merge) = merges.next_if(|merge| merge.first.0 == row) {
                covering[merge.first.1 as usize..=merge.last.1 as usize].fill(Some(merge));
            }
            for (column, merge) in (0..width).zip(&covering) {
                let own = places.next_if(|(_, place)| **place == (row, column));
                let merged = merge.filter(|merge| row <= merge.last.0).map(|merge| merge.value);
                self.write_value(own.map(|(index, _)| index).or(merged), &mut csv)
                    .map_err(io::Error::from)?;
            }
            csv.write_record(None::<&str>).map_err(io::Error::from)?;
        }
        Ok(csv.into_inner().map_err(|failure| failure.into_error())?)
    }

    fn write_value(&self, index: Option<usize>, csv: &mut csv::Writer<Vec<u8>>) -> csv::Result<()> {
        let Some(index) = index else { return csv.write_field("") };
        match self.late_clocks.get(&index) {
            Some(&days) if self.clock_columns.contains(&self.places[index].1) => {
                csv.write_field(hours_text(days))
            }
            _ => csv.write_field(self.values.get(index)),
        }
    }
}

impl Formulas {
    fn count(&mut self, value: &DataRef<'_>) {
        self.all += 1;
        match value {
            DataRef::Empty => self.without_value += 1,
            DataRef::Int(0) | DataRef::Float(0.0) => self.zero += 1,
            DataRef::DateTime(time) if time.as_f64() == 0.0 => self.zero += 1,
            _ => {}
        }
    }
}
