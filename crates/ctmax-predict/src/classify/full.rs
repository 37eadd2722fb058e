//! Each class's mixture of full trees, held fixed → the lengths of runs under it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use ctmax_count::ContextTree;
use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, Estimator, Prior, Run, Scored};
use ctmax_select::Selection;
use rayon::prelude::*;

use super::table::LossTable;
use crate::HeldMixture;

type SelectionList<'a> = Vec<Selection<'a>>;

self_cell::self_cell!(
    /// Each class's counts, with the recursions run on them.
    struct Selections {
        owner: Vec<ContextTree>,
        #[covariant]
        dependent: SelectionList,
    }
);

pub(super) struct FullMixtures {
    selections: Selections,
    /// Built once enough has been asked to pay for it.
    table: OnceLock<LossTable>,
    positions_seen: AtomicUsize,
}

impl FullMixtures {
    pub fn new(trees: Vec<ContextTree>, prior: &Prior, estimator: Estimator) -> Result<Self> {
        let selections = Selections::try_new(trees, |trees| {
            trees.iter().map(|tree| Selection::new(tree, prior, estimator)).collect()
        })?;
        Ok(Self { selections, table: OnceLock::new(), positions_seen: AtomicUsize::new(0) })
    }

    /// A row for each run.
    pub fn lengths(&self, scored: &Scored<'_>) -> Result<Vec<Bits>> {
        let selections = self.selections.borrow_dependent();
        let seen = self.positions_seen.fetch_add(scored.len(), Ordering::Relaxed) + scored.len();
        if self.table.get().is_none() && LossTable::pays(selections, seen) {
            let table = LossTable::new(selections)?;
            self.table.get_or_init(|| table);
        }
        match self.table.get() {
            Some(table) => table.lengths(scored),
            None => self.walked_lengths(scored),
        }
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
