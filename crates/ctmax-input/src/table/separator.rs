//! A table's first lines → what parts its cells.

use ctmax_host::advice;
use ctmax_model::escape;

use super::columns::Wanted;
use super::header::Header;
use super::layout::Layout;
use super::rows::Row;
use crate::values::number;

/// Where two divide the rows equally well, the later wins. Commas come first, since they also mark
/// decimals and stand in sentences.
const SEPARATORS: [u8; 4] = *b",|;\t";

/// Spaces are tried on this many bytes, since the text must be rewritten for it.
const SPACED_BYTES: usize = 1 << 16;

pub(super) struct Search<'a> {
    pub sample: &'a str,
    pub wanted: &'a Wanted<'a>,
    /// Whether the file's name ends in `.csv`.
    pub is_csv: bool,
}

impl Search<'_> {
    pub fn layout(&self) -> Layout {
        self.divided_layout().unwrap_or_else(|| {
            let undivided = self.with(b'\t');
            let spaced = self.with(b' ');
            if undivided.width == 1 && self.spaces_part_cells(&spaced, &undivided) {
                spaced
            } else {
                undivided
            }
        })
    }

    pub fn with(&self, separator: u8) -> Layout {
        if separator != b' ' {
            return Layout::new(self.sample, separator);
        }
        let start = &self.sample[..self.sample.floor_char_boundary(SPACED_BYTES)];
        Layout::new(&single_spaced(start), b' ')
    }

    fn candidates(&self) -> impl Iterator<Item = Layout> {
        let layouts = SEPARATORS.into_iter().map(|separator| self.with(separator));
        layouts.filter(|layout| layout.width > 1 && !is_one_column_of_decimals(layout))
    }

    /// The right separator gives the most rows the same width.
    pub fn divided_layout(&self) -> Option<Layout> {
        self.candidates().max_by_key(|layout| {
            let is_as_named =
                self.is_csv && layout.separator == b',' && !commas_mark_decimals(self.sample);
            (layout.regular, self.has_wanted(layout), is_as_named)
        })
    }

    /// Says which separator was chosen, if another would have done as well.
    pub fn note_on_tie(&self, chosen: &Layout) -> Option<String> {
        let ties = |other: &Layout| {
            other.separator != chosen.separator
                && other.regular == chosen.regular
                && self.has_wanted(other)
                && !(other.separator == b',' && commas_mark_decimals(self.sample))
        };
        let shown = |separator: u8| escape(&char::from(separator).to_string());
        let other = shown(self.candidates().find(ties)?.separator);
        Some(advice!(
            "cells end at '{}' and not at '{other}', unless {SEPARATOR} says so",
            shown(chosen.separator)
        ))
    }

    fn has_wanted(&self, layout: &Layout) -> bool {
        self.wanted.is_met_by(Header::find(layout, self.wanted, None).names.as_ref(), layout.width)
    }

    /// Labels have spaces too, so it takes a column of numbers, or the wanted names, to say so.
    fn spaces_part_cells(&self, spaced: &Layout, undivided: &Layout) -> bool {
        let needs_spaces =
            spaced.width > 1 && self.has_wanted(spaced) && !self.has_wanted(undivided);
        // A header of one word above `level 1` and `level 2` names one column.
        let names_one = self.wanted.has_names(1) && self.has_wanted(undivided);
        let heads_one = self.is_csv && spaced.rows.first().is_some_and(|row| row.len() == 1);
        let is_one_column = (names_one || heads_one) && !has_row_numbers(spaced);
        let has_paths = undivided.rows.iter().any(|row| self.wanted.sees_path_in(row.cell(0)));
        needs_spaces || (has_number_column(spaced) && !is_one_column && !has_paths)
    }
}

/// The text with single spaces between its words, which the CSV rules can then part.
pub(super) fn single_spaced(text: &str) -> String {
    let mut spaced = String::with_capacity(text.len());
    for line in text.lines().flat_map(|line| line.split('\r')) {
        for (number, word) in line.split_whitespace().enumerate() {
            spaced.push_str(if number == 0 { "" } else { " " });
            spaced.push_str(word);
        }
        spaced.push('\n');
    }
    spaced
}

fn has_number_column(layout: &Layout) -> bool {
    let numbers =
        |column| layout.rows.iter().skip(1).filter_map(|row| number(row.cell(column))).count();
    layout.is_regular() && (0..layout.width).any(|column| layout.is_most(numbers(column)))
}

/// Whether the rows below the first start with 1, 2, 3 and so on, as R writes them.
fn has_row_numbers(layout: &Layout) -> bool {
    layout.rows.iter().enumerate().skip(1).all(|(place, row)| row.cell(0).parse() == Ok(place))
}

/// Whether this is one named column of numbers with decimal commas.
fn is_one_column_of_decimals(layout: &Layout) -> bool {
    let is_number = |row: &Row| {
        let pointed = Vec::from_iter((0..row.len()).map(|at| row.padded(at))).join(".");
        row.len() <= 2 && number(pointed.trim()).is_some()
    };
    layout.separator == b',' && layout.rows[0].len() == 1 && layout.rows[1..].iter().all(is_number)
}

/// Whether every comma stands between two digits.
fn commas_mark_decimals(text: &str) -> bool {
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    memchr::memchr_iter(b',', bytes).all(|at| is_digit(at.wrapping_sub(1)) && is_digit(at + 1))
}
