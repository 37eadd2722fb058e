//! A sheet's merged ranges → those whose value stands for each of their cells.
//!
//! A range stores its value in its first cell alone. Titles, headings and footnotes are merged for
//! their looks, and filling those would make them pass for data.

use std::collections::HashMap;

use calamine::Dimensions;
use ctmax_host::{Result, bail};

use super::cells::{Cells, Place, is_on_sheet};

pub(super) struct Merge {
    pub first: Place,
    pub last: Place,
    /// The index of its value among the [`Cells`].
    pub value: usize,
}

impl Merge {
    pub fn area(&self) -> u64 {
        u64::from(self.last.0 - self.first.0 + 1) * u64::from(self.last.1 - self.first.1 + 1)
    }
}

/// The ranges to fill, in order, and notes on what was done.
pub(super) fn to_fill(
    ranges: &[Dimensions],
    cells: &Cells,
    may_have_header: bool,
) -> Result<(Vec<Merge>, Vec<String>)> {
    let mut merges = Vec::new();
    for &Dimensions { start: first, end: last } in ranges {
        if first.0 > last.0 || first.1 > last.1 || !is_on_sheet(last) {
            bail!(Input, "merged cells of the sheet are out of place; save the workbook again");
        }
        if let Ok(value) = cells.places.binary_search(&first) {
            merges.push(Merge { first, last, value });
        }
    }
    merges.sort_by_key(|merge| merge.first);

    let with_values = merges.len();
    let header = header_row(cells).filter(|_| may_have_header);
    let occurrences = occurrences(&merges, cells);
    merges.retain(|merge| {
        let heads = Some(merge.first.0) <= header;
        let is_caption = heads || stands_alone(merge, cells);
        // A state that lasts all along a row occurs elsewhere too.
        !(is_caption && occurrences[cells.values.get(merge.value)] == 1)
    });

    let counted = [
        (merges.len(), "filled merged ranges with their values"),
        (
            with_values - merges.len(),
            "took merged ranges for titles or headings, and left them unfilled",
        ),
    ];
    let notes = counted.iter().filter(|(count, _)| *count > 0);
    Ok((merges, notes.map(|(count, what)| format!("{what} ({count})")).collect()))
}

/// The first row with several values.
fn header_row(cells: &Cells) -> Option<u32> {
    cells.places.windows(2).find(|pair| pair[0].0 == pair[1].0).map(|pair| pair[0].0)
}

/// Whether a range is one row high, and has that row to itself.
fn stands_alone(merge: &Merge, cells: &Cells) -> bool {
    let row = merge.first.0;
    let neighbours = [merge.value.wrapping_sub(1), merge.value + 1];
    let shares_row = |&index: &usize| cells.places.get(index).is_some_and(|place| place.0 == row);
    merge.last.0 == row && !neighbours.iter().any(shares_row)
}

/// How many cells store each of the ranges' values.
fn occurrences<'a>(merges: &[Merge], cells: &'a Cells) -> HashMap<&'a str, u64> {
    let mut counts =
        HashMap::from_iter(merges.iter().map(|merge| (cells.values.get(merge.value), 0)));
    for value in cells.values.iter() {
        if let Some(count) = counts.get_mut(value) {
            *count += 1;
        }
    }
    counts
}
