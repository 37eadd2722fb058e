//! The data's code given a model: each leaf learns its own distribution as it goes.

use std::ops::Range;

use ctmax_host::Result;
use ctmax_model::{Scorer, Shape, Symbols};

use super::budget::{Budget, PAUSE_INTERVAL};
use super::range::Coder;

/// What one leaf has seen at one decision of the symbol code. Only visited decisions get one.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub struct Cell {
    pub counts: [u32; 2],
    /// The cells of the decisions that follow. Zero is none yet, so cell 0 is never used.
    pub links: [u32; 2],
}

/// Adds a blank cell.
#[inline]
pub fn new_cell(cells: &mut Vec<Cell>) -> u32 {
    cells.push(Cell::default());
    cells.len() as u32 - 1
}

/// The cell that follows another, which is added if it is new.
#[inline]
pub fn linked(cells: &mut Vec<Cell>, cell: u32, right: bool) -> u32 {
    if cells[cell as usize].links[usize::from(right)] == 0 {
        cells[cell as usize].links[usize::from(right)] = new_cell(cells);
    }
    cells[cell as usize].links[usize::from(right)]
}

/// Codes the symbols at `positions`. `leaf_at` numbers the leaves, from the symbols before a position.
pub fn code<C: Coder>(
    coder: &mut C,
    symbols: &mut Symbols,
    positions: impl Iterator<Item = Range<usize>>,
    scorer: &Scorer,
    mut leaf_at: impl FnMut(&Symbols, usize) -> usize,
    budget: &mut Budget,
) -> Result<()> {
    let code = scorer.code();
    let mut roots = Vec::new();
    let mut cells = vec![Cell::default()];
    for (step, position) in positions.flatten().enumerate() {
        if step % PAUSE_INTERVAL == 0 {
            // A vector may be twice its length.
            budget.pause(coder, 2 * size_of_val(&cells[..]))?;
        }
        let leaf = leaf_at(symbols, position);
        let rank = code.rank(symbols.at(position));
        roots.resize(roots.len().max(leaf + 1), 0);
        if roots[leaf] == 0 {
            roots[leaf] = new_cell(&mut cells);
        }
        let mut decision = code.root();
        let mut cell = roots[leaf];
        while !decision.is_settled() {
            let pseudo = scorer.pseudo_counts(decision);
            let counts = &mut cells[cell as usize].counts;
            let right = coder.weighted(
                rank >= code.middle(decision),
                [0, 1].map(|side| f64::from(counts[side]) + pseudo[side]),
            );
            counts[usize::from(right)] += 1;
            decision = code.follow(decision, right);
            if !decision.is_settled() {
                cell = linked(&mut cells, cell, right);
            }
        }
        symbols.set(position, code.symbols()[decision.start as usize]);
    }
    Ok(())
}

/// [`code`] with the leaves of a tree.
pub fn code_in_tree(
    coder: &mut impl Coder,
    symbols: &mut Symbols,
    positions: impl Iterator<Item = Range<usize>>,
    scorer: &Scorer,
    tree: &Shape,
    budget: &mut Budget,
) -> Result<()> {
    let index = tree.index();
    let leaf_at = |symbols: &Symbols, position: usize| index.leaf_before(symbols, position);
    code(coder, symbols, positions, scorer, leaf_at, budget)
}
