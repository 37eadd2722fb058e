//! What two passes cost against one.

use std::borrow::Cow;

use ctmax_codec::compare::{self, Source, ideal_lengths, run_coders};
use ctmax_count::ContextTree;
use ctmax_host::{Result, bail};
use ctmax_model::Scored;
use ctmax_predict::backoff;

use crate::analysis::select;
use crate::results::comparison;
use crate::{Comparison, Data, Model, Options};

/// What to add to a comparison.
#[derive(Clone, Debug, Default)]
pub struct CompareOptions(Extras);

#[derive(Clone, Debug, Default)]
struct Extras {
    max_leaves: Option<usize>,
    source: Option<Model>,
}

impl CompareOptions {
    /// Adds nothing.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// Adds a row for the best tree with at most this many leaves.
        max_leaves: usize,
        /// The known source, against which each method's redundancy is split into its terms.
        source: Model,
    }
}

/// Works out each method's ideal length, and runs its real coder.
///
/// ```
/// let data = ctmax::Data::from_bytes("0010".repeat(100).as_bytes(), &Default::default())?;
/// let comparison = ctmax::compare(&data, &Default::default(), &Default::default())?;
/// assert!(comparison.methods.iter().all(|row| (row.coded_bits as f64) < row.ideal_bits + 2.001));
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn compare(data: &Data, options: &Options, extras: &CompareOptions) -> Result<Comparison> {
    let Extras { max_leaves, source } = &extras.0;
    if let Some(class) = options.backoff_class()? {
        if max_leaves.is_some() || source.is_some() {
            bail!(
                Usage,
                "{MAX_LEAVES} and {SOURCE} are for full trees; drop them, or choose another {ESTIMATOR}"
            );
        }
        return among_backoff_trees(&data.scored(options)?, &class);
    }
    let source = source.as_ref().map(|source| source.0.full()).transpose()?;
    let mut data = Cow::Borrowed(data);
    let mut options = options.clone();
    if let Some(source) = source {
        data = Cow::Owned(data.over(source.alphabet())?.into_owned());
        options = options.with_edges_of(source.alphabet())?;
        let deep_enough = data.depth_for(&options).max(source.shape.depth());
        options.0.depth = Some(options.stated_depth().unwrap_or(deep_enough));
    }
    let scored = data.scored(&options)?;
    let tree = ContextTree::new(scored.clone())?;
    let selection = select(&tree, &options)?;
    let source = source.map(|source| Source::new(&selection, source)).transpose()?;
    let map = selection.map()?;

    let mut methods = ideal_lengths(&selection, &map, *max_leaves)?;
    run_coders(&mut methods, &selection, &scored)?;
    for row in &mut methods {
        row.redundancy = source.as_ref().map(|source| source.terms(row, *max_leaves));
    }
    Ok(comparison::new(methods, &Model::full(map), source.map(|source| source.bits)))
}

fn among_backoff_trees(scored: &Scored<'_>, class: &backoff::Class) -> Result<Comparison> {
    let settled = class.settle(scored)?;
    let selection = backoff::Selection::new(scored, &settled)?;
    let map = selection.map()?;
    let mut methods = compare::backoff::ideal_lengths(&selection, &map);
    compare::backoff::run_coders(&mut methods, &selection)?;
    Ok(comparison::new(methods, &Model::backoff(map), None))
}
