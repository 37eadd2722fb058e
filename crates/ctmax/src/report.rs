//! Everything about one dataset, on one page.

use ctmax_codec::compare::{self, ideal_lengths};
use ctmax_host::{Result, bail};
use ctmax_predict::backoff;

use crate::analysis::select;
use crate::results::ROWS;
use crate::results::report::{Report, curve_end};
use crate::{Counts, Data, Options};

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
        methods: ideal_lengths(&selection, map, None)?,
        rows: rows.unwrap_or(ROWS),
    };
    report.of_full_trees(&top, &selection.yoyo(max_leaves.unwrap_or_else(|| curve_end(map)))?)
}

/// [`report`] under any estimator. For a back-off tree, the contexts that matter most take the place
/// of the best models and the yoyo curve.
pub fn report_on(data: &Data, options: &Options, choices: &ReportOptions) -> Result<String> {
    let Some(class) = options.backoff_class()? else {
        return report(&Counts::new(data, options)?, options, choices);
    };
    let Choices { title, count, max_leaves, rows } = &choices.0;
    if count.or(*max_leaves).is_some() {
        bail!(
            Usage,
            "{COUNT} and {MAX_LEAVES} are for full trees; drop them, or choose another {ESTIMATOR}"
        );
    }
    let scored = data.scored(options)?;
    let settled = class.settle(&scored)?;
    let selection = backoff::Selection::new(&scored, &settled)?;
    let map = selection.map()?;
    let report = Report {
        title: title.as_deref(),
        reading: [data.to_string()].into_iter().chain(data.advice(options)).collect(),
        methods: compare::backoff::ideal_lengths(&selection, &map),
        rows: rows.unwrap_or(ROWS),
    };
    Ok(report.of_backoff_tree(map))
}
