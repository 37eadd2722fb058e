//! Scored positions → additions to the table's cells.

use std::ops::Range;

use ctmax_host::memory;
use ctmax_model::{Run, Scored, Symbol};
use rayon::prelude::*;

use super::{Cell, SMALL_TABLE};
use crate::shares::share_out;

/// The positions whose cells are found before any is touched, so that they can be prefetched.
const BATCH: usize = 4096;

/// A prefetch this many cells ahead has arrived when it is needed.
const AHEAD: usize = 32;

/// At a byte a cell, a table of up to this size stays in the caches, even with a copy for each thread.
const BYTE_TABLE: usize = 1 << 23;

/// Clearing a table of bytes and adding it up takes as long as counting one position for this many cells.
const CELLS_A_POSITION: usize = 2;

/// Every owner reads all the data, so more than this many gain nothing.
const MOST_OWNERS: usize = 8;

pub(super) fn count<S: Symbol, C: Cell>(symbols: &[S], scored: &Scored<'_>, cells: &mut [C]) {
    let indexer = Indexer { arity: scored.alphabet.size(), depth: scored.depth };
    if cells.len() <= SMALL_TABLE {
        indexer.count_by_share(symbols, scored, cells);
    } else if bytes_pay(scored, cells.len()) {
        indexer.count_in_bytes(symbols, scored, cells);
    } else {
        indexer.count_by_owner(symbols, scored, cells);
    }
}

fn bytes_pay(scored: &Scored<'_>, cells: usize) -> bool {
    cells <= BYTE_TABLE
        && cells * rayon::current_num_threads() <= CELLS_A_POSITION * scored.len()
        && scored.runs.iter().all(|run| run.weight == 1)
}

/// Counts of one byte each, and a note of the cell each time that one passes 255 and starts again.
struct ByteCounts {
    counts: Vec<u8>,
    overflows: Vec<u32>,
}

impl ByteCounts {
    #[inline(always)]
    fn add_each(&mut self, batch: &[u32; BATCH + AHEAD], length: usize) {
        let counts = &mut self.counts[..];
        for (&cell, &later) in batch[..length].iter().zip(&batch[AHEAD..]) {
            memory::prefetch(counts, later as usize);
            let count = &mut counts[cell as usize];
            *count = count.wrapping_add(1);
            if *count == 0 {
                self.overflows.push(cell);
            }
        }
    }

    fn add_to<C: Cell>(&self, cells: &mut [C]) {
        let parts = cells.par_chunks_mut(SMALL_TABLE).zip(self.counts.par_chunks(SMALL_TABLE));
        parts.for_each(|(cells, counts)| {
            for (cell, &count) in cells.iter_mut().zip(counts) {
                *cell += C::of(count.into());
            }
        });
        for &cell in &self.overflows {
            cells[cell as usize] += C::of(1 << u8::BITS);
        }
    }
}

#[derive(Clone, Copy)]
struct Indexer {
    arity: usize,
    depth: usize,
}

impl Indexer {
    /// Each thread counts its share of the positions in a table of its own.
    fn count_by_share<S: Symbol, C: Cell>(
        self,
        symbols: &[S],
        scored: &Scored<'_>,
        cells: &mut [C],
    ) {
        let tables = share_out(scored).into_par_iter().map(|share| {
            let mut table = vec![C::default(); cells.len()];
            for run in share.runs() {
                let weight = C::of(run.weight);
                self.for_each_cell(symbols, run.positions, |cell| table[cell] += weight);
            }
            table
        });
        for table in tables.collect::<Vec<_>>() {
            for (cell, count) in cells.iter_mut().zip(table) {
                *cell += count;
            }
        }
    }

    /// As [`Indexer::count_by_share`], in tables a quarter of the size, which miss the cache far less.
    fn count_in_bytes<S: Symbol, C: Cell>(
        self,
        symbols: &[S],
        scored: &Scored<'_>,
        cells: &mut [C],
    ) {
        let tables = share_out(scored).into_par_iter().map(|share| {
            let mut table =
                ByteCounts { counts: memory::zeroed(cells.len()), overflows: Vec::new() };
            let mut batch = [0; BATCH + AHEAD];
            let mut filled = 0;
            for Run { mut positions, .. } in share.runs() {
                while !positions.is_empty() {
                    let end = positions.end.min(positions.start + BATCH - filled);
                    self.for_each_cell(symbols, positions.start..end, |cell| {
                        batch[filled % BATCH] = cell as u32;
                        filled += 1;
                    });
                    positions.start = end;
                    if filled == BATCH {
                        table.add_each(&batch, std::mem::take(&mut filled));
                    }
                }
            }
            table.add_each(&batch, filled);
            table
        });
        for table in tables.collect::<Vec<_>>() {
            table.add_to(cells);
        }
    }

    /// Each thread reads everything and counts only in its own part of the table. The cache misses,
    /// which are the cost, divide among threads, with no copies and no atomics.
    fn count_by_owner<S: Symbol, C: Cell>(
        self,
        symbols: &[S],
        scored: &Scored<'_>,
        cells: &mut [C],
    ) {
        let part = cells.len().div_ceil(rayon::current_num_threads().min(MOST_OWNERS));
        cells.par_chunks_mut(part).enumerate().for_each(|(owner, owned)| {
            let first_owned = owner * part;
            let mut batch = [0_u32; BATCH + AHEAD];
            for run in &scored.runs {
                let weight = C::of(run.weight);
                for start in run.positions.clone().step_by(BATCH) {
                    let end = run.positions.end.min(start + BATCH);
                    // Every cell is written, and only an owned one is kept, which needs no branch.
                    let mut kept = 0;
                    self.for_each_cell(symbols, start..end, |cell| {
                        let offset = cell.wrapping_sub(first_owned);
                        batch[kept % BATCH] = offset as u32;
                        kept += usize::from(offset < owned.len());
                    });
                    for (&offset, &later) in batch[..kept].iter().zip(&batch[AHEAD..]) {
                        memory::prefetch(owned, later as usize);
                        owned[offset as usize] += weight;
                    }
                }
            }
        });
    }

    /// Reports the cell of each position, last first.
    #[inline(always)]
    fn for_each_cell<S: Symbol>(
        self,
        symbols: &[S],
        range: Range<usize>,
        report: impl FnMut(usize),
    ) {
        // With a constant the multiplications become shifts.
        match self.arity {
            2 => Self { arity: 2, ..self }.roll(symbols, range, report),
            4 => Self { arity: 4, ..self }.roll(symbols, range, report),
            _ => self.roll(symbols, range, report),
        }
    }

    /// Rolling backwards drops the highest digit and adds the lowest, which needs no division.
    #[inline(always)]
    fn roll<S: Symbol>(self, symbols: &[S], range: Range<usize>, mut report: impl FnMut(usize)) {
        let Self { arity, depth } = self;
        let contexts = arity.pow(depth as u32);
        let last = symbols[range.end - depth..range.end].iter().rev();
        let mut context = last.fold(0, |context, symbol| context * arity + symbol.index());
        let oldest = &symbols[range.start - depth..range.end - depth];
        for (next, oldest) in symbols[range].iter().zip(oldest).rev() {
            let change = oldest.index().wrapping_sub(next.index() * contexts);
            context = (context * arity).wrapping_add(change);
            report(context * arity + next.index());
        }
    }
}
