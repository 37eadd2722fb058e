//! Everything about one dataset, on one page.

use ctmax_codec::compare::ideal_lengths;
use ctmax_host::Result;

use crate::analysis::select;
use crate::results::ROWS;
use crate::results::report::{Report, curve_end};
use crate::{Counts, Options};

/// How many of the best models are listed unless the caller says.
const LISTED: usize = 10;

/// The size of a report's parts.
#[derive(Clone, Debug, Default)]
pub struct ReportOptions(Choices);

#[derive(Clone, Debug, Default)]
struct Choices {
    title: Option<String>,
    count: Option<usize>,
    max_leaves: Option<usize>,
    rows: Option<usize>,
}

impl ReportOptions {
    /// Sizes that suit the MAP model.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// What the data is called.
        title: String,
        /// How many of the best models to list.
        count: usize,
        /// Where the yoyo curve ends.
        max_leaves: usize,
        /// How many rows the tree is folded to.
        rows: usize,
    }
}

/// One self-contained HTML page: what was read, the MAP tree, the best models, the yoyo curve, and
/// one-pass against two-pass lengths.
pub fn report(counts: &Counts, options: &Options, choices: &ReportOptions) -> Result<String> {
    let Choices { title, count, max_leaves, rows } = &choices.0;
    let selection = select(&counts.tree, options)?;
    let top = selection.top(count.unwrap_or(LISTED))?;
    let map = &top[0];
    let report = Report {
        title: title.as_deref(),
        reading: [counts.to_string()].into_iter().chain(counts.advice()).collect(),
        top: &top,
        yoyo: &selection.yoyo(max_leaves.unwrap_or_else(|| curve_end(map)))?,
        methods: ideal_lengths(&selection, map, None)?,
        rows: rows.unwrap_or(ROWS),
    };
    report.into_html()
}
