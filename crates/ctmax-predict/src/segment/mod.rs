//! Change points: where one source gives way to another, with the exact posterior.
//!
//! Segments have independent trees, and a segment's probability W is its evidence, with the true
//! symbols before it as its past. The number of changes k is uniform on 0 to K. Given k, segments of
//! lengths ℓ₀ … ℓₖ have a prior in proportion to Π ℓᵢ. Lungu, Papageorgiou and Kontoyiannis (2022)
//! sample a nearly equal model by MCMC. Here it is summed:
//!
//! 1. `plan` picks the grid of places at which a change may fall.
//! 2. `sequential` finds W for every pair of them. For long sequences `pruned` does.
//! 3. `sums` adds over all segmentations, forwards and backwards.
//! 4. If the grid was coarse and not the user's choice, `refine` moves each change to its best position.

mod plan;
mod pruned;
mod refine;
mod sequential;
mod sums;
#[cfg(test)]
mod tests;

use std::ops::{Range, RangeInclusive};

use ctmax_count::ContextTree;
use ctmax_host::{Result, bail};
use ctmax_model::{Bits, Estimator, Model, Prior, PriorTable, Run, Scored, Scorer};
use ctmax_select::Selection;
use plan::{Method, Plan};

/// The most changes that may be asked for.
const MOST_CHANGES: usize = 1000;

/// The share of a change's posterior that its interval leaves out on either side.
const TAIL: f64 = 0.025;

/// What the user may choose.
#[derive(Clone, Copy, Debug)]
pub struct Choices {
    /// K.
    pub max_changes: usize,
    /// Changes fall only after every so many scored symbols. `None` picks what takes seconds.
    pub resolution: Option<usize>,
    /// The fewest scored symbols in a segment.
    pub min_length: usize,
}

/// One record's scored symbols, and the class of its segments' trees. A *cut* is a number of those
/// symbols: the place after them.
pub struct Sequence<'a> {
    scored: Scored<'a>,
    /// The cut before each run.
    run_cuts: Vec<usize>,
    prior: &'a Prior,
    table: PriorTable,
    scorer: Scorer,
}

/// One change, by its cut.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    /// Where it falls.
    pub cut: usize,
    /// The posterior probability of a change at just that place.
    pub probability: f64,
    /// Where it lies with probability 95%.
    pub interval: RangeInclusive<usize>,
}

/// The posterior over a sequence's segmentations.
#[derive(Clone, Debug)]
pub struct Posterior {
    /// The grid's spacing.
    pub resolution: usize,
    /// Whether the changes were then moved to single positions.
    pub is_refined: bool,
    /// If segments' trees were limited to the contexts that matter, how many those were.
    pub kept_contexts: Option<usize>,
    /// The length of the data, mixed over all segmentations.
    pub evidence_bits: Bits,
    /// The probability of each number of changes, from 0.
    pub number: Vec<f64>,
    /// Each cut of the grid, with its probability of starting a segment.
    pub starts: Vec<(usize, f64)>,
    /// The most probable changes, given their most probable number.
    pub changes: Vec<Change>,
}

impl<'a> Sequence<'a> {
    /// The sequence of `scored`, which holds the runs of one record.
    pub fn new(scored: Scored<'a>, prior: &'a Prior, estimator: Estimator) -> Result<Self> {
        match estimator {
            Estimator::Kt | Estimator::Dirichlet(_) => {}
            Estimator::Beta(_) => bail!(
                Usage,
                "a beta estimator's code would differ from segment to segment; give {ESTIMATOR} kt or a Dirichlet γ"
            ),
        }
        let mut cut = 0;
        let mut run_cuts = Vec::new();
        for run in &scored.runs {
            run_cuts.push(cut);
            cut += run.positions.len();
        }
        let table = PriorTable::new(prior, &scored.alphabet, scored.depth)?;
        let no_totals = vec![0; scored.alphabet.size()];
        let scorer = Scorer::over(estimator, &scored.alphabet, &no_totals, scored.unit);
        Ok(Self { scored, run_cuts, prior, table, scorer })
    }

    /// The number of scored symbols, which is the last cut.
    pub fn length(&self) -> usize {
        self.scored
            .runs
            .last()
            .zip(self.run_cuts.last())
            .map_or(0, |(run, cut)| cut + run.positions.len())
    }

    /// How many of the record's positions precede the symbol after `cut`.
    pub fn offset(&self, cut: usize) -> u64 {
        let run = self.run_cuts.partition_point(|&start| start <= cut) - 1;
        self.scored.runs[run].offset + (cut - self.run_cuts[run]) as u64
    }

    /// The symbols between two cuts.
    fn between(&self, cuts: Range<usize>) -> Scored<'_> {
        let first = self.run_cuts.partition_point(|&start| start <= cuts.start).saturating_sub(1);
        let runs = self.scored.runs[first..].iter().zip(&self.run_cuts[first..]);
        let part = |(run, &start): (&Run, &usize)| {
            let position = |cut: usize| {
                run.positions.start + cut.saturating_sub(start).min(run.positions.len())
            };
            run.part(position(cuts.start)..position(cuts.end))
        };
        let parts = runs.take_while(|&(_, &start)| start < cuts.end).map(part);
        self.scored.with_runs(parts.filter(|run| !run.positions.is_empty()).collect())
    }

    /// Answers a question about the symbols between two cuts, as one segment.
    fn ask<T>(
        &self,
        cuts: Range<usize>,
        question: impl FnOnce(&Selection<'_>) -> Result<T>,
    ) -> Result<T> {
        let tree = ContextTree::new(self.between(cuts))?;
        question(&Selection::with_scorer(&tree, self.prior, self.scorer.clone())?)
    }

    /// The most probable tree of each segment that `changes` make.
    pub fn trees(&self, changes: &[Change]) -> Result<Vec<Model>> {
        let inner = changes.iter().map(|change| change.cut);
        let cuts = Vec::from_iter([0].into_iter().chain(inner).chain([self.length()]));
        cuts.windows(2)
            .map(|pair| self.ask(pair[0]..pair[1], |selection| selection.map()))
            .collect()
    }

    /// The posterior. `effort` is the share of a default run's time that this sequence may take.
    pub fn posterior(&self, choices: Choices, effort: f64) -> Result<Posterior> {
        if choices.max_changes > MOST_CHANGES {
            bail!(
                Usage,
                "{MAX_CHANGES} is {}; give a number up to {MOST_CHANGES}",
                choices.max_changes
            );
        }
        if choices.resolution == Some(0) {
            bail!(Usage, "{RESOLUTION} is 0; give 1 for every position, or more for fewer");
        }
        let plan = Plan::new(self, choices, effort)?;
        let evidences = match &plan.method {
            Method::Whole => {
                vec![vec![self.ask(0..self.length(), |whole| Ok(whole.evidence_bits()))?]]
            }
            Method::Sequential(paths) => paths.evidences(&plan.cuts)?,
            Method::Pruned(tree) => tree.evidences(self, &plan.cuts)?,
        };
        let mut posterior = sums::posterior(evidences, &plan, choices)?;
        if choices.resolution.is_none() && plan.resolution > 1 {
            refine::refine(self, &mut posterior.changes, choices.min_length)?;
            posterior.is_refined = true;
        }
        Ok(posterior)
    }
}

/// The narrowest run of places that leaves out at most [`TAIL`] of these probabilities on either side.
fn interval(probabilities: &[f64]) -> RangeInclusive<usize> {
    let total: f64 = probabilities.iter().sum();
    let past_tail = || {
        let mut sum = 0.0;
        move |probability: &f64| {
            sum += probability;
            sum > TAIL * total
        }
    };
    let first = probabilities.iter().position(past_tail()).unwrap_or(0);
    first..=probabilities.iter().rposition(past_tail()).unwrap_or(first)
}
