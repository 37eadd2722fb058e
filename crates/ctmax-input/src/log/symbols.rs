//! A row's cells → its symbols: one from one cell or several, or a path's, or those along a wide row.

use ctmax_host::Result;

use super::Spelling;
use crate::collect::Collector;
use crate::values::{is_missing_token, paths};

/// Stands among the symbols for a missing value.
pub(super) const GAP: u32 = u32::MAX;

pub(super) struct RowSymbols<'a> {
    is_wide: bool,
    split: Option<&'a str>,
    spelling: Spelling,
    /// Row after row.
    symbols: Vec<u32>,
    /// Where each row's symbols end. It stays empty where each row has one.
    ends: Vec<usize>,
    /// The cells such as `NA` that padded wide rows.
    padding: u64,
    /// Room for a symbol of several cells.
    joined: String,
}

impl<'a> RowSymbols<'a> {
    pub fn new(is_wide: bool, split: Option<&'a str>, spelling: Spelling) -> Self {
        Self {
            is_wide,
            split,
            spelling,
            symbols: Vec::new(),
            ends: Vec::new(),
            padding: 0,
            joined: String::new(),
        }
    }

    #[inline]
    fn is_missing(&self, cell: &str, collector: &Collector) -> bool {
        self.spelling.is_missing(cell) && !collector.is_stated(cell)
    }

    /// Whether a row has any symbol.
    #[inline]
    pub fn are_in_row<'c>(
        &self,
        columns: &[usize],
        cell: &impl Fn(usize) -> &'c str,
        collector: &Collector,
    ) -> bool {
        let is_there = |&column: &usize| !self.is_missing(cell(column), collector);
        if self.is_wide || columns.len() == 1 {
            columns.iter().any(is_there)
        } else {
            !columns.iter().any(|&column| self.spelling.is_missing(cell(column)))
        }
    }

    /// Unless the row `is_usable`, each of its positions is a gap.
    #[inline]
    pub fn add_row<'c>(
        &mut self,
        columns: &[usize],
        cell: &impl Fn(usize) -> &'c str,
        is_usable: bool,
        collector: &mut Collector,
    ) -> Result<()> {
        if self.is_wide {
            for &column in self.without_padding(columns, cell, collector) {
                self.add_cell(cell(column), is_usable, collector)?;
            }
        } else if let Some(separator) = self.split {
            self.add_path(cell(columns[0]), separator, is_usable, collector)?;
        } else if columns.len() > 1 {
            return self.add_joined(columns, cell, is_usable, collector);
        } else {
            return self.add_cell(cell(columns[0]), is_usable, collector);
        }
        self.ends.push(self.symbols.len());
        Ok(())
    }

    /// Rows differ in length, so tables pad them: spreadsheets with nothing, and R with `NA`.
    fn without_padding<'b, 'c>(
        &mut self,
        mut columns: &'b [usize],
        cell: &impl Fn(usize) -> &'c str,
        collector: &Collector,
    ) -> &'b [usize] {
        loop {
            let (padding, rest) = match columns {
                [first, rest @ ..] if self.is_missing(cell(*first), collector) => (first, rest),
                [rest @ .., last] if self.is_missing(cell(*last), collector) => (last, rest),
                _ => return columns,
            };
            self.padding += u64::from(!cell(*padding).is_empty());
            columns = rest;
        }
    }

    #[inline]
    fn add_cell(&mut self, cell: &str, is_usable: bool, collector: &mut Collector) -> Result<()> {
        let symbol = match self.spelling {
            _ if !is_usable || self.is_missing(cell, collector) => GAP,
            Spelling::AsSaved => collector.label(cell)?,
            Spelling::Exact => collector.symbol(cell)?,
        };
        self.symbols.push(symbol);
        Ok(())
    }

    /// A symbol is missing if any of its cells is.
    fn add_joined<'c>(
        &mut self,
        columns: &[usize],
        cell: &impl Fn(usize) -> &'c str,
        is_usable: bool,
        collector: &mut Collector,
    ) -> Result<()> {
        if !is_usable || !self.are_in_row(columns, cell, collector) {
            self.symbols.push(GAP);
            return Ok(());
        }
        self.joined.clear();
        for &column in columns {
            if !self.joined.is_empty() {
                self.joined.push('+');
            }
            self.joined += &self.spelling.plain(cell(column));
        }
        self.symbols.push(collector.symbol(&self.joined)?);
        Ok(())
    }

    fn add_path(
        &mut self,
        path: &str,
        separator: &str,
        is_usable: bool,
        collector: &mut Collector,
    ) -> Result<()> {
        if self.is_missing(path, collector) {
            self.symbols.push(GAP);
            return Ok(());
        }
        for label in paths::labels(path, separator) {
            let is_gap = !is_usable || (is_missing_token(label) && !collector.is_stated(label));
            self.symbols.push(if is_gap { GAP } else { collector.label(label)? });
        }
        Ok(())
    }

    #[inline]
    pub fn of_row(&self, row: usize) -> &[u32] {
        if self.ends.is_empty() {
            return &self.symbols[row..=row];
        }
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.symbols[start..self.ends[row]]
    }

    pub fn note_padding(&self, collector: &mut Collector) {
        if self.padding > 0 {
            collector
                .note(format!("NA values at the ends of rows ({}) shorten them", self.padding));
        }
    }

    /// The memory in use.
    #[inline]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.symbols[..]) + size_of_val(&self.ends[..])
    }
}
