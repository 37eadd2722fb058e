//! Code lengths in windows along each record.
//!
//! Windows lie in the record's own coordinates, gaps included, and each has the true symbols before
//! it as its past. Its length is its own evidence, or its loss under a fixed model.

mod windows;

use std::ops::Range;

use ctmax_count::ContextTree;
use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, Estimator, Fitted, Prior, Run, Scored};
use ctmax_select::Selection;
use rayon::prelude::*;
pub use windows::Windows;

use crate::Source;

/// A task's windows start within about this many positions, so a fixed model's losses serve many.
const POSITIONS_A_TASK: u64 = 1 << 16;

/// What a window is measured by.
#[derive(Clone, Copy)]
pub enum Measure<'a> {
    /// The mixture of all trees, learnt from the window alone.
    Evidence(&'a Prior, Estimator),
    /// A fixed model.
    Loss(&'a Fitted),
}

/// One window's length.
#[derive(Clone, Debug)]
pub struct Measured {
    /// The record's place in the data.
    pub record: usize,
    /// The record's positions that it covers, from 0.
    pub offsets: Range<u64>,
    /// How many of those are scored.
    pub symbols: u64,
    /// Their length.
    pub bits: Bits,
}

/// Some consecutive windows of one record.
struct Task<'a> {
    record: usize,
    runs: &'a [Run],
    windows: &'a [Range<u64>],
}

/// Measures the `windows` of each record, on all threads.
pub fn scan(
    scored: &Scored<'_>,
    windows: &[Vec<Range<u64>>],
    measure: Measure<'_>,
) -> Result<Vec<Measured>> {
    let mut runs_of = vec![&[][..]; windows.len()];
    for runs in scored.by_record() {
        runs_of[runs[0].record as usize] = runs;
    }
    let mut tasks = Vec::new();
    for (record, (windows, runs)) in windows.iter().zip(runs_of).enumerate() {
        let nearby =
            windows.chunk_by(|a, b| a.start / POSITIONS_A_TASK == b.start / POSITIONS_A_TASK);
        tasks.extend(nearby.map(|windows| Task { record, runs, windows }));
    }
    let progress = interrupt::Stage::new("scanning", tasks.len());
    let measured = match measure {
        Measure::Evidence(prior, estimator) => {
            let measure =
                |task: &Task<'_>| progress.advance(1).and(task.evidence(scored, prior, estimator));
            tasks.par_iter().map(measure).collect::<Result<Vec<_>>>()?
        }
        Measure::Loss(model) => {
            let fixed = Source::new(model)?;
            let measure = |fixed: &mut Source<'_>, task: &Task<'_>| {
                progress.advance(1).map(|()| task.losses(scored, fixed))
            };
            tasks.par_iter().map_with(fixed, measure).collect::<Result<Vec<_>>>()?
        }
    };
    Ok(measured.concat())
}

impl Task<'_> {
    /// The parts of the record's runs that lie within `offsets`. An end is no position of the record.
    fn runs_within(&self, offsets: &Range<u64>) -> Vec<Run> {
        let end_of = |run: &Run| run.offset + run.positions.len() as u64;
        let first = self.runs.partition_point(|run| end_of(run) <= offsets.start);
        let overlapping = self.runs[first..].iter().take_while(|run| run.offset < offsets.end);
        let part = |run: &Run| {
            let position = |offset: u64| {
                run.positions.start + (offset.clamp(run.offset, end_of(run)) - run.offset) as usize
            };
            run.part(position(offsets.start)..position(offsets.end))
        };
        overlapping.map(part).collect()
    }

    fn evidence(
        &self,
        scored: &Scored<'_>,
        prior: &Prior,
        estimator: Estimator,
    ) -> Result<Vec<Measured>> {
        let measure = |offsets: &Range<u64>| {
            interrupt::check()?;
            let tree = ContextTree::new(scored.with_runs(self.runs_within(offsets)))?;
            let symbols = tree.symbols().units;
            let bits = if symbols == 0 {
                Bits::ZERO
            } else {
                Selection::new(&tree, prior, estimator)?.evidence_bits()
            };
            Ok(Measured { record: self.record, offsets: offsets.clone(), symbols, bits })
        };
        self.windows.iter().map(measure).collect()
    }

    fn losses(&self, scored: &Scored<'_>, model: &mut Source<'_>) -> Vec<Measured> {
        let span = self.windows[0].start..self.windows[self.windows.len() - 1].end;
        // By offset within the span: the loss, where a symbol is scored.
        let mut losses = vec![Bits::ZERO; (span.end - span.start) as usize];
        let mut is_scored = vec![false; losses.len()];
        for run in self.runs_within(&span) {
            for (position, place) in run.positions.zip((run.offset - span.start) as usize..) {
                let node = model.node_at(&scored.symbols, position);
                losses[place] = Bits::of(model.probability(node, scored.symbols.at(position)));
                is_scored[place] = true;
            }
        }
        let measure = |offsets: &Range<u64>| {
            let places = (offsets.start - span.start) as usize..(offsets.end - span.start) as usize;
            let symbols = is_scored[places.clone()].iter().filter(|&&scored| scored).count() as u64;
            Measured {
                record: self.record,
                offsets: offsets.clone(),
                symbols,
                bits: losses[places].iter().copied().sum(),
            }
        };
        self.windows.iter().map(measure).collect()
    }
}
