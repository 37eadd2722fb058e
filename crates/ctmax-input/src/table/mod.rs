//! CSV and its kin → the rows of a log.
//!
//! The first rows settle the separator (`separator`), the header (`header`) and the columns
//! (`columns`). Then all rows stream past (`rows`), and those that hold data go on (`body`).

mod body;
mod columns;
mod header;
mod layout;
mod rows;
mod separator;

use body::Body;
use columns::Wanted;
pub use columns::columns_by_label;
use ctmax_host::{Result, bail};
use header::Header;
use layout::{Layout, SAMPLE_ROWS};
use separator::Search;

use crate::Options;
use crate::collect::Collector;
use crate::file::{Text, count_lines};
use crate::log::{self, Columns, Log, Spelling};
use crate::values::paths;

/// The first rows are sought in no more bytes than this, unless rows are vast.
const SAMPLE_BYTES: usize = 4 << 20;

pub(crate) fn is_named(text: &Text<'_>) -> bool {
    text.is_named(&["csv", "tsv"])
}

/// Whether text with no telling name has columns, as opposed to being a wrapped list of symbols.
pub(crate) fn looks_like_records(sample: &str) -> bool {
    let search = Search { sample, wanted: &Wanted::default(), is_csv: false };
    sample.contains(['\n', '\r']) && search.layout().is_records()
}

/// Whether paths that are split at `split` stand in a table, and not each on a line of their own.
pub(crate) fn holds_paths(text: &Text<'_>, sample: &str, split: &str) -> bool {
    let search = Search { sample, wanted: &Wanted::default(), is_csv: false };
    match search.divided_layout() {
        Some(layout) if split.contains(char::from(layout.separator)) => false,
        Some(layout) => is_named(text) || layout.is_regular(),
        None => is_named(text) && !split.contains([',', ';', '\t', '|']),
    }
}

pub(crate) fn read(
    mut text: Text<'_>,
    separator: Option<u8>,
    options: &Options,
    collector: &mut Collector,
) -> Result<()> {
    let wanted = Wanted::of(options);
    let layout = find_layout(&mut text, separator, &wanted, collector)?;
    let mut header = Header::find(&layout, &wanted, options.header);
    let columns = columns::choose(&layout, &header, options)?;

    // A header that was only guessed may be the first path.
    let first_sampled = if header.is_guess { header.titles() } else { header.first_data };
    let sample = cells_below(&layout, first_sampled, &columns);
    let split = log::separator_of_paths(&sample, &columns, options);
    if header.is_guess && is_data(&header, &layout, &columns, split) {
        header = header.as_data(&wanted);
    }
    collector.note(columns::describe(&columns, &header));
    if header.titles() > 0 {
        collector.note(format!("skipped rows above the table ({})", header.titles()));
    }
    log::note_split(split, &sample, &columns, options, collector);

    let mut log = Log::new(columns.clone(), split, Spelling::AsSaved, options);
    if columns.order.is_none() && !log.each_row_is_one() {
        for column in columns::of_times(&layout, &header, &columns) {
            log.watch(Some(column), &header.name_of(column));
        }
    }
    let mut body = Body::new(&layout, header, columns, log);
    rows::for_each_few(text, layout.separator, |rows| body.take(rows, collector))?;
    body.finish(collector)
}

/// Judges the first rows. Where spaces part the cells, the text is rewritten with one between each.
fn find_layout(
    text: &mut Text<'_>,
    separator: Option<u8>,
    wanted: &Wanted<'_>,
    collector: &mut Collector,
) -> Result<Layout> {
    let mut lines = count_lines(text.window.as_bytes());
    // Blank lines may stand between the rows.
    while !text.ended
        && (lines < 3 || (lines < 2 * SAMPLE_ROWS as u64 && text.window.len() < SAMPLE_BYTES))
    {
        let known = text.window.len();
        text.extend()?;
        lines += count_lines(&text.window.as_bytes()[known..]);
    }
    let end = text.window.rfind(['\n', '\r']).filter(|_| !text.ended).unwrap_or(text.window.len());
    let search = Search { sample: &text.window[..end], wanted, is_csv: text.is_named(&["csv"]) };
    let layout = separator.map_or_else(|| search.layout(), |stated| search.with(stated));
    if layout.rows.is_empty() {
        bail!(Input, "it is empty; check the file");
    }
    if let Some(note) = search.note_on_tie(&layout).filter(|_| separator.is_none()) {
        collector.note(note);
    }
    if layout.separator == b' ' {
        while !text.ended {
            text.extend()?;
        }
        text.window = separator::single_spaced(&text.window);
    }
    Ok(layout)
}

/// The sampled cells of symbols that are not empty.
fn cells_below<'a>(layout: &'a Layout, first_data: usize, columns: &Columns) -> Vec<&'a str> {
    let rows = layout.rows[first_data..].iter();
    let cells = rows.flat_map(|row| columns.symbols.iter().map(|&column| row.cell(column)));
    cells.filter(|cell| !cell.is_empty()).collect()
}

/// A row that holds a sequence is often unique, as a header is. Its symbols are not.
fn is_data(header: &Header, layout: &Layout, columns: &Columns, split: Option<&str>) -> bool {
    let Some(names) = &header.names else { return false };
    let sample = cells_below(layout, header.first_data, columns);
    let mut cells = columns.symbols.iter().map(|&column| names.cell(column));
    match split {
        Some(separator) => cells.any(|cell| !paths::could_head(cell, &sample, separator)),
        None => columns.is_wide && cells.all(|cell| cell.is_empty() || sample.contains(&cell)),
    }
}
