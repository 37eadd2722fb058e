//! Text → rows of cells, by the rules of RFC 4180.
//!
//! A line with no quote needs no rule but the separator, and most lines are such. `csv_core` reads
//! the others.

use std::ops::Range;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use ctmax_host::Result;

use crate::file::{Text, count_lines};
use crate::values::{trimmed, unquoted};

#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    text: String,
    cells: Vec<Range<usize>>,
    /// The line on which it starts.
    pub line: u64,
    /// Whether a cell holds a line break.
    pub spans_lines: bool,
    /// Whether it does so because a quote was left open.
    pub has_open_quote: bool,
    /// As [`Text::malformed`].
    pub malformed: bool,
}

impl Row {
    #[inline]
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// A cell as it is, or nothing past the row's end.
    #[inline]
    pub fn padded(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |range| &self.text[range.clone()])
    }

    /// A cell without padding. The CSV rules miss quotes that follow a space.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        let padded = self.padded(column);
        if padded.starts_with(' ') { unquoted(trimmed(padded)) } else { trimmed(padded) }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// The number of cells that are not empty.
    pub fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    #[inline]
    pub fn is_blank(&self) -> bool {
        self.cells().all(str::is_empty)
    }

    /// Puts an empty cell before the first.
    pub fn indent(&mut self) {
        self.cells.insert(0, 0..0);
    }
}

impl PartialEq for Row {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && (0..self.len()).all(|at| self.padded(at) == other.padded(at))
    }
}

pub(super) struct Splitter {
    separator: u8,
    quoting: Reader,
    unquoted: Vec<u8>,
    ends: Vec<usize>,
    /// The number of the line that the rest of the text starts in.
    line: u64,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let quoting = ReaderBuilder::new().delimiter(separator).build();
        Self { separator, quoting, unquoted: vec![0; 256], ends: vec![0; 16], line: 1 }
    }

    /// Moves the next row of `rest` to `row`. Returns false if there is none, or if it may go on in
    /// text that is still to come.
    #[inline]
    pub fn next(&mut self, rest: &mut &str, is_all: bool, row: &mut Row) -> bool {
        self.skip_breaks(rest);
        row.line = self.line;
        let stop = memchr::memchr3(b'\n', b'\r', b'"', rest.as_bytes());
        let length = match stop {
            Some(at) if rest.as_bytes()[at] == b'"' => self.split_quoted(rest, is_all, row),
            Some(end) => Some(self.split_plain(&rest[..end], row)),
            None => (is_all && !rest.is_empty()).then(|| self.split_plain(rest, row)),
        };
        *rest = &rest[length.unwrap_or(0)..];
        length.is_some()
    }

    #[inline]
    fn skip_breaks(&mut self, rest: &mut &str) {
        loop {
            *rest = match rest.as_bytes() {
                [b'\r', b'\n', ..] => &rest[2..],
                [b'\r' | b'\n', ..] => &rest[1..],
                _ => return,
            };
            self.line += 1;
        }
    }

    /// Returns the row's length.
    #[inline]
    fn split_plain(&self, line: &str, row: &mut Row) -> usize {
        row.text.clear();
        row.text.push_str(line);
        row.cells.clear();
        let mut start = 0;
        for end in memchr::memchr_iter(self.separator, line.as_bytes()) {
            row.cells.push(start..end);
            start = end + 1;
        }
        row.cells.push(start..line.len());
        row.spans_lines = false;
        row.has_open_quote = false;
        line.len()
    }

    /// Returns the row's length without its line break, unless it is unfinished.
    fn split_quoted(&mut self, rest: &str, is_all: bool, row: &mut Row) -> Option<usize> {
        let (length, cells) = self.unquote(rest.as_bytes(), is_all)?;
        let ends = &self.ends[..cells];
        let starts = [0].iter().chain(ends);
        row.cells.clear();
        row.cells.extend(starts.zip(ends).map(|(&start, &end)| start..end));
        let unquoted = &self.unquoted[..ends.last().copied().unwrap_or(0)];
        row.text.clear();
        row.text.push_str(str::from_utf8(unquoted).expect("only ASCII marks were taken out"));

        let raw = rest[..length].trim_end_matches(['\n', '\r']);
        let breaks = memchr::memchr2(b'\n', b'\r', raw.as_bytes())
            .map_or(0, |_| count_lines(raw.as_bytes()));
        self.line += breaks;
        row.spans_lines = breaks > 0;
        row.has_open_quote = breaks > 0 && !quotes_are_closed(raw.as_bytes(), self.separator);
        Some(raw.len())
    }

    /// Fills the buffers with one row. Returns the bytes that it took, and its number of cells.
    fn unquote(&mut self, bytes: &[u8], is_all: bool) -> Option<(usize, usize)> {
        self.quoting.reset();
        let mut taken = 0;
        let mut written = 0;
        let mut cells = 0;
        loop {
            let (outcome, more_taken, more_written, more_cells) = self.quoting.read_record(
                &bytes[taken..],
                &mut self.unquoted[written..],
                &mut self.ends[cells..],
            );
            taken += more_taken;
            written += more_written;
            cells += more_cells;
            match outcome {
                ReadRecordResult::Record | ReadRecordResult::End => return Some((taken, cells)),
                ReadRecordResult::InputEmpty if !is_all => return None,
                // The next call has no input, which tells the reader that the text has ended.
                ReadRecordResult::InputEmpty => {}
                _ if !is_all && taken == bytes.len() => return None,
                ReadRecordResult::OutputFull => self.unquoted.resize(2 * self.unquoted.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
            }
        }
    }
}

/// Whether each cell that starts with a quote also ends with one.
fn quotes_are_closed(mut row: &[u8], separator: u8) -> bool {
    loop {
        let is_quoted = row.starts_with(b"\"");
        // A doubled quote closes one stretch and opens the next.
        while let Some(inside) = row.strip_prefix(b"\"") {
            let Some(close) = memchr::memchr(b'"', inside) else { return false };
            row = &inside[close + 1..];
        }
        let end = memchr::memchr(separator, row);
        if is_quoted && !row[..end.unwrap_or(row.len())].trim_ascii().is_empty() {
            return false;
        }
        let Some(end) = end else { return true };
        row = &row[end + 1..];
    }
}

/// The rows of a text that is all at hand.
pub(super) fn rows_of(mut text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut splitter = Splitter::new(separator);
    std::iter::from_fn(move || {
        let mut row = Row::default();
        splitter.next(&mut text, true, &mut row).then_some(row)
    })
}

/// Visits the rows in order, a few at a time.
pub(super) fn for_each_few(
    mut text: Text<'_>,
    separator: u8,
    mut visit: impl FnMut(&[Row]) -> Result<()>,
) -> Result<()> {
    /// About as many cache misses as a processor can wait for at once.
    const FEW: usize = 16;
    let mut splitter = Splitter::new(separator);
    let mut rows = vec![Row::default(); FEW];
    loop {
        let mut rest = text.window.as_str();
        let mut filled = 0;
        while splitter.next(&mut rest, text.ended, &mut rows[filled]) {
            rows[filled].malformed = text.malformed;
            filled += 1;
            if filled == FEW {
                visit(&rows)?;
                filled = 0;
            }
        }
        visit(&rows[..filled])?;
        if text.ended {
            return Ok(());
        }
        let unfinished = rest.len();
        text.window.drain(..text.window.len() - unfinished);
        // A long row is tried again only once there is twice as much of it, to keep the time linear.
        while !text.ended && text.window.len() <= 2 * unfinished {
            text.extend()?;
        }
        crate::memory::ensure_fits(BYTES_A_BYTE_OF_ROW * text.window.len())?;
    }
}

/// A row of nothing but separators takes a range and an end for each, besides its copies.
const BYTES_A_BYTE_OF_ROW: usize = 28;

#[cfg(test)]
mod tests {
    use ctmax_model::random::Random;

    use super::*;

    #[test]
    fn rows_equal_those_of_the_csv_crate() {
        let mut random = Random::new(1);
        let long = "x".repeat(300);
        let pieces =
            ["a", "é", ",", ",", "\"", "\"\"", "\n", "\r\n", "\r", " ", &long, ",,,,,,,,,"];
        for _ in 0..5000 {
            let text = String::from_iter((0..random.below(25)).map(|_| pieces[random.below(12)]));
            let mut builder = csv::ReaderBuilder::new();
            let theirs = builder.has_headers(false).flexible(true).from_reader(text.as_bytes());
            let theirs = theirs
                .into_records()
                .map(|row| Vec::from_iter(row.unwrap().iter().map(String::from)));
            let cells =
                |row: Row| Vec::from_iter((0..row.len()).map(|at| row.padded(at).to_owned()));
            assert_eq!(
                Vec::from_iter(rows_of(&text, b',').map(cells)),
                Vec::from_iter(theirs),
                "{text:?}"
            );
        }
    }
}
