//! Where sequences change.

use ctmax_host::{Result, bail};
use ctmax_model::{Edges, Run, Scored};
use ctmax_predict::segment::{Choices, Sequence};
use rayon::prelude::*;

use crate::analysis::settle;
use crate::results::{ModelClass, segments};
use crate::scoring::{labels_by_record, refuse_weights};
use crate::{Data, Options, Segmentations};

/// The most changes unless the caller says.
const MAX_CHANGES: usize = 10;

/// How many changes there may be, and where.
#[derive(Clone, Debug, Default)]
pub struct SegmentOptions(Stated);

#[derive(Clone, Debug, Default)]
struct Stated {
    max_changes: Option<usize>,
    resolution: Option<usize>,
    min_length: Option<usize>,
}

impl SegmentOptions {
    /// Up to ten changes, at a resolution that takes seconds. If that is not 1, each change is then
    /// moved to its best single position.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The most changes, up to 1,000.
        max_changes: usize,
        /// Changes fall only after every so many scored symbols, and are not moved. 1 is exact.
        resolution: usize,
        /// The fewest scored symbols in a segment.
        min_length: usize,
    }
}

/// Finds the posterior of the changes in each sequence.
///
/// ```
/// use ctmax::{Data, Options, SegmentOptions};
///
/// let data = Data::from_bytes(("01".repeat(50) + &"1".repeat(100)).as_bytes(), &Default::default())?;
/// let found = ctmax::segment(&data, &Options::new().depth(2), &SegmentOptions::new())?;
/// assert_eq!(found.sequences[0].changes[0].position, 101);
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn segment(data: &Data, options: &Options, choices: &SegmentOptions) -> Result<Segmentations> {
    refuse_weights(&data.sequences)?;
    if options.0.edges == Some(Edges::Both) {
        bail!(Usage, "a sequence's end is no part of any segment; use {}", EDGES.set_to("start"));
    }
    let Stated { max_changes, resolution, min_length } = choices.0;
    let choices = Choices {
        max_changes: max_changes.unwrap_or(MAX_CHANGES),
        resolution,
        min_length: min_length.unwrap_or(1),
    };
    let scored = data.scored(options)?;
    if scored.is_empty() {
        return Err(Scored::nothing_left(scored.depth));
    }
    let (prior, estimator) = settle(&scored, options)?;
    let records = &data.sequences.records;
    let labels = data.position_labels.as_ref().map(|labels| labels_by_record(labels, records));
    let all_symbols = scored.len() as f64;

    let segment_one = |runs: &[Run]| {
        let record = runs[0].record as usize;
        let sequence = Sequence::new(scored.with_runs(runs.to_vec()), &prior, estimator)?;
        let posterior = sequence.posterior(choices, sequence.length() as f64 / all_symbols)?;
        let labels = labels.as_ref().map(|labels| labels[record]);
        let class = ModelClass::new(scored.depth, &prior, estimator);
        segments::new(posterior, &sequence, records.get(record), labels, class)
    };
    let found = Vec::from_iter(scored.by_record())
        .into_par_iter()
        .map(segment_one)
        .collect::<Result<Vec<_>>>()?;
    let skipped = records.len() - found.len();
    Ok(segments::all(found, skipped))
}
