//! Which class does a sequence belong to?
//!
//! Each class has the mixture of all trees after its own training sequences, held fixed. A sequence's
//! length under a class is the sum of its steps' losses. The classes' priors are their shares of the
//! training sequences' weight, and Bayes's rule gives the posteriors.

mod table;
mod validation;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use ctmax_count::ContextTree;
use ctmax_host::{Result, bail, interrupt};
use ctmax_model::{Alphabet, Bits, Estimator, Prior, Records, Run, Scored, escape};
use ctmax_select::Selection;
use rayon::prelude::*;
use table::LossTable;
pub use validation::{Confusion, cross_validate};

use crate::HeldMixture;

/// Sequences with a known class for each.
#[derive(Clone, Copy)]
pub struct Training<'a> {
    /// The classes' names.
    pub names: &'a [String],
    /// The sequences.
    pub records: &'a Records,
    /// For each of them, its class. One that has none is left out.
    pub class_of: &'a [Option<u32>],
    /// Their positions.
    pub scored: &'a Scored<'a>,
    /// `None` is chosen by the evidence of all classes pooled.
    pub prior: Option<&'a Prior>,
    /// Likewise.
    pub estimator: Option<Estimator>,
}

/// What was learnt of each class.
pub struct Classes {
    /// Their names.
    pub names: Vec<String>,
    /// Their prior probabilities.
    pub shares: Vec<f64>,
    /// The prior over trees, which all share.
    pub prior: Prior,
    /// The estimator, likewise.
    pub estimator: Estimator,
    selections: Selections,
    /// Built once enough has been asked to pay for it.
    table: OnceLock<LossTable>,
    positions_seen: AtomicUsize,
}

type SelectionList<'a> = Vec<Selection<'a>>;

self_cell::self_cell!(
    /// Each class's counts, with the recursions run on them.
    struct Selections {
        owner: Vec<ContextTree>,
        #[covariant]
        dependent: SelectionList,
    }
);

impl Training<'_> {
    fn runs_where(&self, wanted: impl Fn(u32) -> bool) -> Scored<'_> {
        let is_wanted = |run: &&Run| self.class_of[run.record as usize].is_some_and(&wanted);
        self.scored.with_runs(self.scored.runs.iter().filter(is_wanted).cloned().collect())
    }

    fn check_classes(&self) -> Result<()> {
        if self.names.len() < 2 {
            bail!(
                Input,
                "there is only one class; give a file for each class, or name the column that tells them apart with {BY}"
            );
        }
        Ok(())
    }

    /// Counts each class.
    pub fn learn(&self) -> Result<Classes> {
        self.check_classes()?;
        let mut trees = Vec::new();
        for (class, name) in (0..).zip(self.names) {
            let tree = ContextTree::new(self.runs_where(|other| other == class))?;
            if tree.symbols().units == 0 {
                let cause = Scored::nothing_left(self.scored.depth);
                return Err(cause.within(format!("the class '{}' is empty", escape(name))));
            }
            trees.push(tree);
        }
        let pooled = || self.runs_where(|_| true);
        let (prior, estimator) = ctmax_select::settle(self.prior, self.estimator, pooled)?;
        let selections = Selections::try_new(trees, |trees| {
            trees.iter().map(|tree| Selection::new(tree, &prior, estimator)).collect()
        })?;
        Ok(Classes {
            names: self.names.to_vec(),
            shares: self.shares(),
            prior,
            estimator,
            selections,
            table: OnceLock::new(),
            positions_seen: AtomicUsize::new(0),
        })
    }

    fn shares(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.names.len()];
        for (record, class) in self.records.iter().zip(self.class_of) {
            if let Some(class) = class {
                weights[*class as usize] += record.weight.times();
            }
        }
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|weight| weight / total).collect()
    }
}

impl Classes {
    /// The symbols, with the edge if there is one.
    pub fn alphabet(&self) -> &Alphabet {
        self.selections.borrow_owner()[0].alphabet()
    }

    /// The longest context.
    pub fn depth(&self) -> usize {
        self.selections.borrow_owner()[0].depth()
    }

    /// Each class's posterior for a sequence with these lengths.
    pub fn posterior(&self, lengths: &[Bits]) -> Vec<f64> {
        let joint =
            lengths.iter().zip(&self.shares).map(|(&length, &share)| length + Bits::of(share));
        let shortest = joint.clone().fold(Bits::INFINITE, Bits::min);
        let relative = Vec::from_iter(joint.map(|length| (length - shortest).probability()));
        let total: f64 = relative.iter().sum();
        relative.into_iter().map(|share| share / total).collect()
    }

    /// The length of each of `records` records under each class: a row for each record.
    pub fn lengths(&self, scored: &Scored<'_>, records: usize) -> Result<Vec<Bits>> {
        let selections = self.selections.borrow_dependent();
        let seen = self.positions_seen.fetch_add(scored.len(), Ordering::Relaxed) + scored.len();
        if self.table.get().is_none() && LossTable::pays(selections, seen) {
            let table = LossTable::new(selections)?;
            self.table.get_or_init(|| table);
        }
        let classes = selections.len();
        let by_run = match self.table.get() {
            Some(table) => table.lengths(scored)?,
            None => self.walked_lengths(scored)?,
        };
        let mut lengths = vec![Bits::ZERO; records * classes];
        for (run, row) in scored.runs.iter().zip(by_run.chunks_exact(classes)) {
            for (sum, &length) in lengths[run.record as usize * classes..].iter_mut().zip(row) {
                *sum += length;
            }
        }
        Ok(lengths)
    }

    /// A row for each run. Each class walks its own tree, in enough shares to keep the threads busy.
    fn walked_lengths(&self, scored: &Scored<'_>) -> Result<Vec<Bits>> {
        let selections = self.selections.borrow_dependent();
        let classes = selections.len();
        let threads = rayon::current_num_threads();
        let share = scored.runs.len().div_ceil(threads.div_ceil(classes)).max(1);
        let progress = interrupt::Stage::new("classifying", scored.runs.len() * classes);
        let walk = |selection: &Selection<'_>, runs: &[Run]| -> Result<Vec<Bits>> {
            let mut mixture = HeldMixture::one_of(threads, selection);
            let mut lengths = Vec::new();
            for run in runs {
                let mut length = Bits::ZERO;
                for position in run.positions.clone() {
                    interrupt::check_at(position)?;
                    let chances = mixture.distribution(scored.symbols.before(position))?;
                    length += Bits::of(chances[scored.symbols.at(position) as usize]);
                }
                lengths.push(length);
                progress.advance(1)?;
            }
            Ok(lengths)
        };
        let by_class = selections.par_iter().with_max_len(1).map(|selection| {
            let shares = scored.runs.par_chunks(share).map(|runs| walk(selection, runs));
            Ok(shares.collect::<Result<Vec<_>>>()?.concat())
        });
        let by_class = by_class.collect::<Result<Vec<_>>>()?;
        let row = |run: usize| by_class.iter().map(move |lengths| lengths[run]);
        Ok((0..scored.runs.len()).flat_map(row).collect())
    }
}

/// The most probable class, or the first of several.
pub fn likeliest(posterior: &[f64]) -> usize {
    (0..posterior.len())
        .fold(0, |best, next| if posterior[next] > posterior[best] { next } else { best })
}
