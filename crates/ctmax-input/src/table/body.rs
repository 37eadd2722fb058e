//! Every row of a table → those that hold data. Titles, repeated headers and totals do not.

use ctmax_host::{Result, bail};
use ctmax_model::escape;

use super::header::Header;
use super::layout::Layout;
use super::rows::Row;
use crate::collect::Collector;
use crate::file::check_decoded;
use crate::log::{Columns, Log};

/// How a spreadsheet's last row says that it is no record.
const SUMMARIES: [&str; 5] = ["total", "totals", "sum", "mean", "average"];

pub(super) struct Body<'a> {
    log: Log<'a>,
    header: Option<Row>,
    columns: Columns,
    separator: char,
    width: usize,
    /// The rows with something in them that are still to come before the data.
    rows_above: usize,
    /// A row that is a summary if it turns out to be the last.
    possible_summary: Option<Row>,
    has_data: bool,
    /// The rows of empty cells since the last data, and those between rows of data.
    trailing_empty_rows: u64,
    inner_empty_rows: u64,
}

impl<'a> Body<'a> {
    pub fn new(layout: &Layout, header: Header, columns: Columns, log: Log<'a>) -> Self {
        Self {
            log,
            header: header.names,
            columns,
            separator: layout.separator.into(),
            width: layout.width,
            rows_above: header.first_data,
            possible_summary: None,
            has_data: false,
            trailing_empty_rows: 0,
            inner_empty_rows: 0,
        }
    }

    pub fn take(&mut self, rows: &[Row], collector: &mut Collector) -> Result<()> {
        for row in rows {
            self.log.prefetch(|column| row.cell(column));
        }
        rows.iter().try_for_each(|row| self.take_row(row, collector))
    }

    #[inline]
    fn take_row(&mut self, row: &Row, collector: &mut Collector) -> Result<()> {
        if self.rows_above > 0 {
            self.rows_above -= usize::from(!row.is_blank());
            return Ok(());
        }
        if row.is_blank() && !self.is_missing_value(row) {
            self.trailing_empty_rows += u64::from(row.len() > 1 && self.has_data);
            return Ok(());
        }
        if self.possible_summary.is_some() {
            self.release_summary(collector)?;
        }
        if row.len() > 1 && self.header.as_ref() == Some(row) {
            self.log.start_sequence(None, row.line);
            let is_grouped = self.columns.group.is_some() || self.log.each_row_is_one();
            collector.note(if is_grouped {
                "skipped a repeated header"
            } else {
                "a repeated header starts a new sequence"
            });
            Ok(())
        } else if self.is_summary(row, collector) {
            self.possible_summary = Some(row.clone());
            Ok(())
        } else {
            self.add(row, collector)
        }
    }

    /// A lone quoted empty cell is how a table of one column writes a missing value.
    fn is_missing_value(&self, row: &Row) -> bool {
        let has_one_column = self.header.as_ref().is_none_or(|header| header.len() == 1);
        has_one_column && row.len() == 1 && row.padded(0).is_empty()
    }

    #[inline]
    fn is_summary(&self, row: &Row, collector: &Collector) -> bool {
        let first = row.cell(0).trim_end_matches(':');
        let says_so = SUMMARIES.iter().any(|word| first.eq_ignore_ascii_case(word));
        // In a column of single symbols it is a word like any other, and so it is once a path has it.
        let is_no_step = || self.log.each_row_is_one() && !collector.knows(first);
        says_so && (!self.columns.symbols.contains(&0) || is_no_step())
    }

    /// More rows follow it, so it was data.
    fn release_summary(&mut self, collector: &mut Collector) -> Result<()> {
        self.possible_summary.take().map_or(Ok(()), |row| self.add(&row, collector))
    }

    #[inline]
    fn add(&mut self, row: &Row, collector: &mut Collector) -> Result<()> {
        self.has_data = true;
        self.inner_empty_rows += std::mem::take(&mut self.trailing_empty_rows);
        self.check(row, collector)
            .and_then(|()| self.log.add_row(|column| row.cell(column), row.line, collector))
            .map(drop)
            .map_err(|error| error.within(format_args!("line {}", row.line)))
    }

    #[inline]
    fn check(&self, row: &Row, collector: &mut Collector) -> Result<()> {
        if row.has_open_quote {
            bail!(
                Input,
                "a quote opens here and is not closed on this row; close it, or double it"
            );
        } else if row.spans_lines && self.seems_to_hold_rows(row) {
            collector.note(format!(
                "a quoted cell from line {} on holds lines that look like rows",
                row.line
            ));
        }
        if let Some(header) = &self.header
            && (header.len()..row.len()).any(|extra| !row.cell(extra).is_empty())
        {
            bail!(
                Input,
                "it has {} cells and the header has {}; quote cells that hold the separator, name every column, or give {SEPARATOR}",
                row.len(),
                header.len()
            );
        }
        if row.malformed {
            self.columns.used().try_for_each(|column| check_decoded(true, row.cell(column)))?;
        }
        Ok(())
    }

    /// Two stray quotes can enclose rows and still obey the rules.
    fn seems_to_hold_rows(&self, row: &Row) -> bool {
        let is_row = |line: &&str| line.matches(self.separator).count() + 1 == self.width;
        self.width > 1 && row.cells().any(|cell| cell.lines().skip(1).filter(is_row).count() > 1)
    }

    pub fn finish(self, collector: &mut Collector) -> Result<()> {
        if let Some(summary) = &self.possible_summary {
            collector.note(format!("skipped the last row, '{}'", escape(summary.cell(0))));
        }
        if self.inner_empty_rows > 0 {
            let count = self.inner_empty_rows;
            collector.note(format!(
                "skipped rows with every cell empty ({count}), which break no sequence"
            ));
        }
        self.log.finish(collector)
    }
}
