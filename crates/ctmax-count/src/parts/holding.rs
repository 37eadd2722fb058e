//! Counts for a question that can do without the whole tree. They are packed once that would not fit.

use std::borrow::Cow;

use ctmax_host::{Result, memory};
use ctmax_model::{Alphabet, Count, Run, Scored, Symbols};

use super::Shard;
use crate::ContextTree;
use crate::dense::Table;
use crate::observations::{Observations, symbol_width};
use crate::size::Size;
use crate::tree::{MOST_SORTED, Store, sorting_bytes, table_for};

/// Symbols of four bytes add about this much to each that is sorted.
const WIDE_BYTES: f64 = 9.0;

/// The cells that are turned back into positions at a time.
const CELLS_AT_A_TIME: usize = 1 << 14;

/// Positions in one of two forms.
#[derive(Debug)]
pub enum Holding {
    /// They can be sorted or tabulated at once.
    Whole(ContextTree),
    /// They must be taken in parts.
    Packed(Shard),
}

impl Holding {
    /// Counts or packs the positions.
    pub fn new(scored: Scored<'_>) -> Result<Self> {
        if fits_whole(Size::of(&scored), scored.alphabet.size(), scored.depth) {
            ContextTree::new(scored).map(Self::Whole)
        } else {
            Shard::new(&scored).map(Self::Packed)
        }
    }

    /// Adds positions, as [`ContextTree::add`] does.
    pub fn add(&mut self, more: &Scored<'_>) -> Result<()> {
        if let Self::Whole(tree) = self
            && !tree.has_room_for(more)
        {
            *self = Self::Packed(tree.packed()?);
        }
        match self {
            Self::Whole(tree) => tree.add(more),
            Self::Packed(shard) => shard.add(more),
        }
    }

    /// Makes it ready to be read, once all is added.
    pub fn finished(self) -> Result<Self> {
        match self {
            Self::Packed(shard) => shard.within(shard.census()).map(Self::Packed),
            whole => Ok(whole),
        }
    }

    /// The symbols, the depth, and the weighted number of positions.
    pub fn extent(&self) -> (&Alphabet, usize, Count) {
        match self {
            Self::Whole(tree) => (tree.alphabet(), tree.depth(), tree.symbols()),
            Self::Packed(shard) => {
                let census = shard.census();
                (&census.alphabet, census.depth, census.symbols())
            }
        }
    }
}

/// Whether positions of this `size` can be counted together.
fn fits_whole(size: Size, arity: usize, depth: usize) -> bool {
    let length = size.symbols;
    // Their vector may have just doubled.
    let mut bytes = 2.0 * (size.runs * size_of::<Run>()) as f64;
    if let Some(cells) = table_for(arity, depth, size.positions) {
        bytes += Table::peak_bytes(cells, size.units) + length as f64;
    } else if length > MOST_SORTED {
        return false;
    } else {
        let code_width =
            if size.is_weighted { Observations::WIDEST_CODE } else { symbol_width(arity) };
        let is_one_word = symbol_width(arity) as usize * depth + code_width as usize <= 64;
        bytes += sorting_bytes(length, is_one_word);
        bytes += if arity > 256 { length as f64 * WIDE_BYTES } else { 0.0 };
    }
    memory::Allowance::now().covers(bytes)
}

impl ContextTree {
    /// Whether it can give its [nodes](Self::nodes) within the limit on memory.
    pub fn fits_whole(&self) -> bool {
        match &self.store {
            Store::Table(_) => true,
            Store::Positions(_, size, sorted) => {
                sorted.get().is_some() || fits_whole(*size, self.alphabet.size(), self.depth)
            }
        }
    }

    fn has_room_for(&self, more: &Scored<'_>) -> bool {
        let size = self.size() + Size::of(more);
        let Store::Table(table) = &self.store else {
            return fits_whole(size, more.alphabet.size(), self.depth);
        };
        let mut bytes = Table::size(more.alphabet.size(), self.depth)
            .map_or(f64::MAX, |cells| Table::peak_bytes(cells, size.units));
        if more.alphabet != self.alphabet || more.unit > self.unit {
            bytes += Table::peak_bytes(table.len(), table.total().into());
        }
        bytes < f64::MAX && memory::Allowance::now().covers(bytes)
    }

    /// The same counts as a shard. Each cell of a table becomes one position, which weighs its count.
    pub fn packed(&self) -> Result<Shard> {
        let table = match &self.store {
            Store::Table(table) => table,
            Store::Positions(scored, ..) => return Shard::new(scored),
        };
        let nothing = Scored::of_ranges(self.alphabet.clone(), Cow::default(), self.depth, []);
        let mut shard = Shard::new(&nothing)?;
        let mut entries = table.entries().peekable();
        while entries.peek().is_some() {
            let mut symbols = Symbols::default();
            let runs =
                Vec::from_iter(entries.by_ref().take(CELLS_AT_A_TIME).map(|(cell, weight)| {
                    symbols.extend(cell);
                    Run { positions: symbols.len() - 1..symbols.len(), weight, ..Run::default() }
                }));
            let symbols = Cow::Owned(symbols);
            shard.add(&Scored { symbols, runs, unit: self.unit, ..nothing.clone() })?;
        }
        Ok(shard)
    }
}
