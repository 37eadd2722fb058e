//! Files → their scored positions, a batch at a time.

use std::path::Path;

use ctmax_host::{Result, overlapped};
use ctmax_input::FirstBatch;
use ctmax_model::{Scored, Scoring};

use crate::results::reading::Unscored;
use crate::{Data, Options, ReadOptions};

fn scoring<'a>(past: Option<&'a [String]>, options: &Options) -> Scoring<'a> {
    Scoring { edges: options.0.edges.unwrap_or_default(), past }
}

/// The positions of `batch` at `depth`. It adds to `unscored` what is left out.
pub(crate) fn score_batch(
    batch: Data,
    depth: usize,
    options: &Options,
    unscored: &mut Unscored,
) -> Result<Scored<'static>> {
    let Data { sequences, past, .. } = batch;
    let scoring = scoring(past.as_deref(), options);
    // Only the first batch chooses a default depth.
    let is_settled = options.stated_depth().is_some() || !unscored.is_empty();
    unscored.add(&sequences, scoring, depth, is_settled);
    scoring.apply_owned(sequences, depth)
}

/// Refuses, before anything is read, options that no counts can serve.
pub(crate) fn check_for_counts(options: &Options) -> Result<()> {
    ctmax_model::check_depth(options.stated_depth().unwrap_or(0))?;
    options.chosen_estimator().map(drop)
}

/// Gives `count` at least one batch, while the next is read. Returns the line that says what was read,
/// and what went unscored.
pub(crate) fn read_scored(
    paths: &[impl AsRef<Path>],
    reading: &ReadOptions,
    options: &Options,
    progress: impl Fn(u64, Option<u64>),
    mut count: impl FnMut(Scored<'static>) -> Result<()> + Send,
) -> Result<(String, Unscored)> {
    check_for_counts(options)?;
    let mut depth = options.stated_depth();
    let first = depth.map_or(FirstBatch::SettlesDepth, |_| FirstBatch::Plain);
    let mut unscored = Unscored::default();
    let origin = overlapped(
        |send| {
            Data::read_in_batches(paths, reading, first, progress, |batch| {
                let default =
                    || scoring(batch.past.as_deref(), options).default_depth(&batch.sequences);
                let depth = *depth.get_or_insert_with(default);
                send((batch, depth)).map(|()| depth)
            })
        },
        |(batch, depth)| count(score_batch(batch, depth, options, &mut unscored)?),
    )?;
    Ok((origin, unscored))
}
