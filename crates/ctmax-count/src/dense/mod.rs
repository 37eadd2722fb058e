//! Shallow trees: a table with a cell for each full-depth context and next symbol.
//!
//! A context's most recent symbol is its highest digit, so every subtree is contiguous.

use std::ops::AddAssign;

use ctmax_host::{Result, memory};
use ctmax_model::{Scored, SymbolCount, with_symbols};
use serde::{Deserialize, Serialize};

use crate::Span;

/// Tables up to this size stay in a core's own cache, so each thread can afford a copy.
const SMALL_TABLE: usize = 1 << 16;

trait Cell: Copy + Default + Send + Sync + AddAssign {
    /// The table's total keeps `units` within the cell's range.
    fn of(units: u64) -> Self;
    fn units(self) -> u64;
}

macro_rules! cell {
    ($($type:ty),*) => {$(
        impl Cell for $type {
            #[inline(always)]
            fn of(units: u64) -> Self {
                units as Self
            }

            #[inline(always)]
            fn units(self) -> u64 {
                self as u64
            }
        }
    )*};
}

cell!(u32, u64);

/// Cells take 32 bits until the total needs more.
#[derive(Clone, Debug, Serialize, Deserialize)]
enum Cells {
    Narrow(Vec<u32>),
    Wide(Vec<u64>),
}

macro_rules! with_cells {
    ($cells:expr, $name:ident => $body:expr) => {
        match $cells {
            Cells::Narrow($name) => $body,
            Cells::Wide($name) => $body,
        }
    };
}

// These come after the macro that they use.
mod buckets;
mod counting;
mod folding;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Table {
    arity: usize,
    depth: usize,
    total: u64,
    cells: Cells,
}

impl Table {
    /// The number of cells, if a table can have that many.
    pub fn size(arity: usize, depth: usize) -> Option<usize> {
        arity.checked_pow(depth as u32 + 1).filter(|&cells| cells <= 1 << 31)
    }

    pub fn new(arity: usize, depth: usize) -> Result<Self> {
        let size = Self::size(arity, depth);
        let task = format!("counting {arity} symbols to depth {depth} in a table");
        memory::ensure_fits(
            size.map_or(f64::MAX, |size| size as f64 * 4.0),
            &task,
            &crate::parts::remedy(),
        )?;
        Ok(Self { arity, depth, total: 0, cells: Cells::Narrow(memory::zeroed(size.unwrap_or(0))) })
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    /// Whether a table read from outside is one that counting could have made.
    pub fn is_sound(&self, arity: usize, depth: usize) -> bool {
        let sum: u128 = self.counted_cells().map(|(_, count)| u128::from(count)).sum();
        self.arity == arity
            && self.depth == depth
            && Some(self.len()) == Self::size(arity, depth)
            && u128::from(self.total) == sum
    }

    pub fn len(&self) -> usize {
        with_cells!(&self.cells, cells => cells.len())
    }

    /// The most memory that counting `total` units in so many `cells` takes.
    pub fn peak_bytes(cells: usize, total: u128) -> f64 {
        // Narrow cells are still held while they are widened.
        let bytes_a_cell = if total > u32::MAX.into() { 12.0 } else { 4.0 };
        cells as f64 * bytes_a_cell + counting::scratch_bytes(cells) as f64
    }

    /// For each cell that is not zero: its context and next symbol, oldest first, and its count.
    pub fn entries(&self) -> impl Iterator<Item = (impl Iterator<Item = u32>, u64)> {
        self.counted_cells().map(move |(index, count)| {
            let digit = move |place| (index / self.arity.pow(place) % self.arity) as u32;
            ((1..=self.depth as u32).chain([0]).map(digit), count)
        })
    }

    /// The index and count of each cell that is not zero.
    fn counted_cells(&self) -> impl Iterator<Item = (usize, u64)> {
        let count = |index: usize| with_cells!(&self.cells, cells => cells[index].units());
        (0..self.len()).map(move |index| (index, count(index))).filter(|&(_, count)| count > 0)
    }

    fn make_room(&mut self, added: u64) -> Result<()> {
        self.total += added;
        if let (Cells::Narrow(cells), Err(_)) = (&self.cells, u32::try_from(self.total)) {
            memory::ensure_fits(cells.len() as f64 * 12.0, "the counts", &crate::parts::remedy())?;
            self.cells = Cells::Wide(cells.iter().map(|&cell| cell.into()).collect());
        }
        Ok(())
    }

    pub fn count(&mut self, scored: &Scored<'_>) -> Result<()> {
        self.make_room(scored.total().units)?;
        with_cells!(&mut self.cells, cells => with_symbols!(&*scored.symbols, symbols => {
            counting::count(symbols, scored, cells);
        }));
        Ok(())
    }

    /// Adds `times` the cells of `other`, whose symbol `s` is our `mapping[s]`.
    pub fn add(&mut self, other: &Self, mapping: &[u32], times: u64) -> Result<()> {
        self.make_room(other.total * times)?;
        let same_symbols = mapping.iter().copied().eq(0..self.arity as u32);
        for (index, count) in other.counted_cells() {
            let index = if same_symbols { index } else { self.index_of(index, mapping) };
            match &mut self.cells {
                Cells::Narrow(cells) => cells[index] += u32::of(count * times),
                Cells::Wide(cells) => cells[index] += count * times,
            }
        }
        Ok(())
    }

    /// Our index for a cell of a table whose symbol `s` is our `mapping[s]`.
    fn index_of(&self, mut theirs: usize, mapping: &[u32]) -> usize {
        let mut ours = 0;
        let mut place = 1;
        for _ in 0..=self.depth {
            ours += mapping[theirs % mapping.len()] as usize * place;
            theirs /= mapping.len();
            place *= self.arity;
        }
        ours
    }

    pub fn root(&self) -> Span {
        let contexts = self.len() / self.arity;
        // With one symbol the whole tree is one path.
        Span {
            start: 0,
            end: contexts as u32,
            depth: if self.arity == 1 { self.depth as u32 } else { 0 },
        }
    }

    pub fn children(&self, span: Span) -> Vec<(u32, Span)> {
        (0..self.arity as u32).map(|symbol| (symbol, self.child(span, symbol))).collect()
    }

    fn child(&self, span: Span, symbol: u32) -> Span {
        let size = (span.end - span.start) / self.arity as u32;
        Span {
            start: span.start + symbol * size,
            end: span.start + (symbol + 1) * size,
            depth: span.depth + 1,
        }
    }

    pub fn symbol_at(&self, span: Span, depth: usize) -> u32 {
        (span.start as usize / self.arity.pow((self.depth - 1 - depth) as u32) % self.arity) as u32
    }

    pub fn counts(&self, span: Span) -> Vec<SymbolCount> {
        let mut sums = vec![0; self.arity];
        let range = span.start as usize * self.arity..span.end as usize * self.arity;
        // With a constant length the loops unroll.
        with_cells!(&self.cells, cells => match self.arity {
            2 => add_rows(&cells[range], &mut sums[..2]),
            4 => add_rows(&cells[range], &mut sums[..4]),
            _ => add_rows(&cells[range], &mut sums),
        });
        (0..).zip(sums).filter(|&(_, count)| count > 0).collect()
    }
}

/// Adds rows of cells to `sums`, which is as long as one row.
#[inline(always)]
fn add_rows<C: Cell>(cells: &[C], sums: &mut [u64]) {
    for row in cells.chunks_exact(sums.len()) {
        for (sum, &cell) in sums.iter_mut().zip(row) {
            *sum += cell.units();
        }
    }
}
