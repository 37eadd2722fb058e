//! Scored positions → additions to the table's cells.

use std::ops::Range;

use ctmax_host::memory;
use ctmax_model::{Run, Scored, Symbol};
use rayon::prelude::*;

use super::buckets::{BUCKET_CELLS, Buckets, count_bucket};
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

/// With more cells than this, dealing to their buckets misses the cache as often as counting would.
const BUCKETED_TABLE: usize = 1 << 28;

/// A sweep of the table repays itself with one position for this many cells.
const CELLS_A_DEALT_POSITION: usize = 8;

/// Every owner reads all the data, so more than this many gain nothing.
const MOST_OWNERS: usize = 8;

const EVERY_CELL: Option<Range<usize>> = None;

pub(super) fn count<S: Symbol, C: Cell>(symbols: &[S], scored: &Scored<'_>, cells: &mut [C]) {
    let indexer = Indexer { arity: scored.alphabet.size(), depth: scored.depth };
    if cells.len() <= SMALL_TABLE {
        indexer.count_by_share(symbols, scored, cells);
    } else if bytes_pay(scored, cells.len()) {
        indexer.count_in_bytes(symbols, scored, cells);
    } else if buckets_pay(scored, cells.len()) {
        indexer.count_in_buckets(symbols, scored, cells);
    } else {
        indexer.count_by_owner(symbols, scored, cells);
    }
}

/// The most memory that the threads' own tables or buckets take.
pub(super) fn scratch_bytes(cells: usize) -> usize {
    let threads = rayon::current_num_threads();
    if cells <= BYTE_TABLE {
        cells * threads
    } else if cells <= BUCKETED_TABLE {
        Buckets::bytes(cells, most_dealt(cells) / threads) * threads
    } else {
        0
    }
}

/// The most positions that wait in buckets. They take a third of the table's memory.
fn most_dealt(cells: usize) -> usize {
    cells * 2 / 3
}

fn buckets_pay(scored: &Scored<'_>, cells: usize) -> bool {
    (BYTE_TABLE + 1..=BUCKETED_TABLE).contains(&cells)
        && cells <= CELLS_A_DEALT_POSITION * scored.len()
        && scored.runs.iter().all(|run| run.weight == 1)
}

/// Shows `touch` each of a batch's `cells` in `table`, once it has been prefetched.
#[inline(always)]
fn touch_each<C>(table: &mut [C], cells: &[u32], mut touch: impl FnMut(&mut C, u32)) {
    let later = cells.get(AHEAD..).unwrap_or_default();
    for (&cell, &later) in cells.iter().zip(later) {
        memory::prefetch(table, later as usize);
        touch(&mut table[cell as usize], cell);
    }
    for &cell in &cells[later.len()..] {
        touch(&mut table[cell as usize], cell);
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
    fn add_each(&mut self, cells: &[u32]) {
        touch_each(&mut self.counts, cells, |count, cell| {
            *count = count.wrapping_add(1);
            if *count == 0 {
                self.overflows.push(cell);
            }
        });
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
            self.for_each_batch(symbols, share.runs(), EVERY_CELL, |cells, _| {
                table.add_each(cells)
            });
            table
        });
        for table in tables.collect::<Vec<_>>() {
            table.add_to(cells);
        }
    }

    /// Each thread deals its share to [`Buckets`], and then each counts some buckets of them all.
    fn count_in_buckets<S: Symbol, C: Cell>(
        self,
        symbols: &[S],
        scored: &Scored<'_>,
        cells: &mut [C],
    ) {
        let rounds = scored.len().div_ceil(most_dealt(cells.len()));
        for runs in scored.chunks(scored.len().div_ceil(rounds)) {
            let round = scored.with_runs(runs);
            let dealt = share_out(&round).into_par_iter().map(|share| {
                let positions = share.runs().map(|run| run.positions.len()).sum();
                let mut buckets = Buckets::new(cells.len(), positions);
                self.for_each_batch(symbols, share.runs(), EVERY_CELL, |cells, _| {
                    buckets.deal(cells)
                });
                buckets
            });
            let dealt = dealt.collect::<Vec<_>>();
            cells.par_chunks_mut(BUCKET_CELLS).enumerate().for_each(|(bucket, cells)| {
                count_bucket(&dealt, bucket, cells);
            });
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
            let range = owner * part..owner * part + owned.len();
            self.for_each_batch(
                symbols,
                scored.runs.iter().cloned(),
                Some(range),
                |cells, weight| {
                    touch_each(owned, cells, |count, _| *count += C::of(weight));
                },
            );
        });
    }

    /// Gives `take` the cells of `runs`, in batches that have one weight. With a `wanted` range it gives
    /// only the cells in that, counted from its start.
    #[inline(always)]
    fn for_each_batch<S: Symbol>(
        self,
        symbols: &[S],
        runs: impl Iterator<Item = Run>,
        wanted: Option<Range<usize>>,
        mut take: impl FnMut(&[u32], u64),
    ) {
        let mut batch = [0; BATCH];
        let mut filled = 0;
        let mut batch_weight = 1;
        for Run { mut positions, weight, .. } in runs {
            while !positions.is_empty() {
                if weight != batch_weight || filled > BATCH / 2 {
                    take(&batch[..std::mem::take(&mut filled)], batch_weight);
                    batch_weight = weight;
                }
                let end = positions.end.min(positions.start + BATCH - filled);
                // Every cell is written, and only a wanted one is kept, which needs no branch.
                self.for_each_cell(symbols, positions.start..end, |cell| {
                    let offset = cell.wrapping_sub(wanted.as_ref().map_or(0, |range| range.start));
                    batch[filled % BATCH] = offset as u32;
                    filled += usize::from(wanted.as_ref().is_none_or(|range| offset < range.len()));
                });
                positions.start = end;
            }
        }
        take(&batch[..filled], batch_weight);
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
