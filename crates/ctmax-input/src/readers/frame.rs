//! A table that is already in memory, such as a DataFrame → the rows of a log.

use ctmax_host::{Result, bail, interrupt};

use crate::Options;
use crate::collect::Collector;
use crate::log::{self, Columns, Log, Spelling};

/// The rows by which paths in cells are detected.
const SAMPLE_ROWS: usize = 200;

/// A table whose values are exactly as meant. Only an empty one is missing.
pub struct Frame<'a> {
    /// Its columns. Those that have a role are all of one length, and the rest may be empty.
    pub columns: Vec<FrameColumn<'a>>,
    /// What each is for.
    pub roles: Columns,
    /// Its columns of times, where [`Options::watches_times`].
    pub times: Vec<FrameTimes<'a>>,
}

/// A column of times, which is watched for rows that are out of order.
pub struct FrameTimes<'a> {
    /// Its label.
    pub name: &'a str,
    /// For each row, a double in native byte order that rises with the time. NaN is missing.
    pub values: &'a [[u8; 8]],
}

impl Options {
    /// Whether a [`Frame`]'s times may show that its rows need sorting.
    pub fn watches_times(&self) -> bool {
        self.group.is_some() && self.order_by.is_none()
    }
}

/// One column of a [`Frame`].
pub struct FrameColumn<'a> {
    /// Its distinct values.
    pub values: &'a [String],
    /// For each row, an index into `values` in native byte order. Any past its end is missing.
    pub codes: &'a [[u8; 4]],
}

impl FrameColumn<'_> {
    fn cell(&self, row: usize) -> &str {
        let code = u32::from_ne_bytes(self.codes[row]);
        self.values.get(code as usize).map_or("", String::as_str)
    }
}

pub(crate) fn read(frame: &Frame<'_>, options: &Options, collector: &mut Collector) -> Result<()> {
    let Frame { columns, roles, times } = frame;
    let height_of = |column: usize| columns.get(column).map(|column| column.codes.len());
    let height = roles.symbols.first().and_then(|&first| height_of(first)).unwrap_or(0);
    let is_even = roles.used().all(|used| height_of(used) == Some(height))
        && times.iter().all(|column| column.values.len() == height);
    if !is_even || roles.symbols.is_empty() {
        bail!(Usage, "the table's columns do not fit together; give each role a whole column");
    }
    let first = &columns[roles.symbols[0]];
    let sample = Vec::from_iter((0..height.min(SAMPLE_ROWS)).map(|row| first.cell(row)));
    let split = log::separator_of_paths(&sample, roles, options);
    log::note_split(split, &sample, roles, options, collector);
    let mut log = Log::new(roles.clone(), split, Spelling::Exact, options);
    for column in times {
        log.watch(None, column.name);
    }
    for row in 0..height {
        interrupt::check_at(row)?;
        let number = row as u64 + 1;
        let added = log.add_row(|column| columns[column].cell(row), number, collector);
        if !added.map_err(|error| error.within(format_args!("row {number}")))? {
            continue;
        }
        for (watched, column) in times.iter().enumerate() {
            log.see_time(watched, f64::from_ne_bytes(column.values[row]));
        }
    }
    log.finish(collector)
}
