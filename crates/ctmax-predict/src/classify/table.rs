//! Every class's loss for every context and symbol, in one table.
//!
//! A position then costs one look-up, and its classes lie side by side in a cache line or two. The
//! sums are those of the walk down each class's tree, to the last bit.

use ctmax_host::{Result, interrupt, memory};
use ctmax_model::{Bits, Run, Scored};
use ctmax_select::{Node, Selection};
use rayon::prelude::*;

use crate::held::Partial;

/// Filling this many cells takes about as long as walking the trees for one position.
const CELLS_A_POSITION: usize = 4;

/// The rows of this many positions are fetched before any is summed.
const BATCH: usize = 32;

const RUNS_A_TASK: usize = 256;

/// A subtree with fewer cells is not worth sharing among threads.
const CELLS_A_TASK: usize = 1 << 16;

/// By context with its most recent symbol as the highest digit, then by symbol, then by class.
pub(super) struct LossTable {
    cells: Vec<f64>,
    classes: usize,
}

/// One class's mixture, summed down to a node of the context.
struct Descent<'a> {
    selection: &'a Selection<'a>,
    node: Node,
    partial: Partial,
}

fn rows(selection: &Selection<'_>) -> Option<usize> {
    selection.alphabet().size().checked_pow(selection.prior_table().depth() as u32 + 1)
}

impl LossTable {
    /// Whether the table fits in memory, and is quicker than walking the trees for so many positions.
    pub fn pays(selections: &[Selection<'_>], positions: usize) -> bool {
        rows(&selections[0]).is_some_and(|rows| {
            let bytes = rows as f64 * (selections.len() * size_of::<f64>()) as f64;
            // Twice the size leaves room for the data.
            rows <= CELLS_A_POSITION * positions && memory::Allowance::now().covers(2.0 * bytes)
        })
    }

    pub fn new(selections: &[Selection<'_>]) -> Result<Self> {
        let classes = selections.len();
        let mut cells = memory::zeroed(rows(&selections[0]).unwrap_or(0) * classes);
        let roots = Vec::from_iter(selections.iter().map(|selection| {
            let node = selection.root();
            Descent { selection, node, partial: Partial::at(selection, &node, None) }
        }));
        let progress = interrupt::Stage::new("tabulating the classes", cells.len());
        fill(&mut cells, &Vec::from_iter(&roots), &progress)?;
        Ok(Self { cells, classes })
    }

    /// A row of lengths for each run.
    pub fn lengths(&self, scored: &Scored<'_>) -> Result<Vec<Bits>> {
        let mut lengths = vec![Bits::ZERO; scored.runs.len() * self.classes];
        let progress = interrupt::Stage::new("classifying", scored.runs.len());
        let tasks = scored
            .runs
            .par_chunks(RUNS_A_TASK)
            .zip(lengths.par_chunks_mut(RUNS_A_TASK * self.classes));
        tasks.try_for_each(|(runs, rows)| {
            for (run, sums) in runs.iter().zip(rows.chunks_exact_mut(self.classes)) {
                self.add_run(scored, run, sums);
            }
            progress.advance(runs.len())
        })?;
        Ok(lengths)
    }

    fn add_run(&self, scored: &Scored<'_>, run: &Run, sums: &mut [Bits]) {
        const DOUBLES_A_LINE: usize = 8;
        let arity = scored.alphabet.size();
        let contexts = arity.pow(scored.depth as u32);
        let symbol = |position: usize| scored.symbols.at(position) as usize;
        let mut starts = [0; BATCH];
        for first in run.positions.clone().step_by(BATCH) {
            let end = run.positions.end.min(first + BATCH);
            let starts = &mut starts[..end - first];
            // Rolling backwards drops the highest digit and adds the lowest, which needs no division.
            let after = scored.symbols.before(end).take(scored.depth);
            let mut context = after.fold(0, |context, older| context * arity + older as usize);
            for (start, position) in starts.iter_mut().zip(first..end).rev() {
                context =
                    context * arity + symbol(position - scored.depth) - symbol(position) * contexts;
                *start = (context * arity + symbol(position)) * self.classes;
                for cell in (0..self.classes).step_by(DOUBLES_A_LINE).chain([self.classes - 1]) {
                    memory::prefetch(&self.cells, *start + cell);
                }
            }
            for &start in &*starts {
                for (sum, &loss) in sums.iter_mut().zip(&self.cells[start..]) {
                    *sum += Bits(loss);
                }
            }
        }
    }
}

/// Fills the cells of all contexts under one node. It recurses to the depth, which the table's size bounds.
fn fill(cells: &mut [f64], descents: &[&Descent<'_>], progress: &interrupt::Stage) -> Result<()> {
    let arity = descents[0].selection.alphabet().size();
    let context_cells = arity * descents.len();
    if cells.len() == context_cells || descents.iter().all(|descent| descent.partial.deeper == 0.0)
    {
        let (first, rest) = cells.split_at_mut(context_cells);
        for (symbol, row) in first.chunks_exact_mut(descents.len()).enumerate() {
            for (cell, descent) in row.iter_mut().zip(descents) {
                *cell = Bits::of(descent.partial.sum[symbol]).0;
            }
        }
        for context in rest.chunks_exact_mut(context_cells) {
            context.copy_from_slice(first);
        }
        return Ok(());
    }
    let children = descents.iter().map(|descent| descent.children()).collect::<Result<Vec<_>>>()?;
    let child_cells = cells.len() / arity;
    let fill_child = |(symbol, cells): (usize, &mut [f64])| {
        // A mixture that goes no deeper stays as it is.
        let below =
            descents.iter().zip(&children).map(|(&above, own)| own.get(symbol).unwrap_or(above));
        fill(cells, &Vec::from_iter(below), progress)
    };
    if cells.len() <= CELLS_A_TASK {
        return cells.chunks_exact_mut(child_cells).enumerate().try_for_each(fill_child);
    }
    cells.par_chunks_exact_mut(child_cells).enumerate().try_for_each(fill_child)?;
    progress.advance(if child_cells <= CELLS_A_TASK { cells.len() } else { 0 })
}

impl<'a> Descent<'a> {
    /// One for each symbol, or none if the mixture goes no deeper.
    fn children(&self) -> Result<Vec<Descent<'a>>> {
        if self.partial.deeper == 0.0 {
            return Ok(Vec::new());
        }
        let selection = self.selection;
        let descend = |node| Descent {
            selection,
            node,
            partial: Partial::at(selection, &node, Some(&self.partial)),
        };
        Ok(selection.children(&self.node)?.into_iter().map(descend).collect())
    }
}
