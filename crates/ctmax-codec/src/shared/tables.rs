//! A [`Tree`] → one flat table, in which a symbol costs a few short searches.
//!
//! Each context divides [`TOTAL`] among its *slots*: its entries, and last its escape. After an
//! escape, the symbols that were listed are excluded: their parts are cut out of the shorter
//! context's, and the rest close up. Each slot knows its cut, so nothing is summed while coding.
//!
//! Time goes mostly to cache misses. So a context's words lie together, and each search reads one
//! short column of them.

use ctmax_host::memory::{self, prefetch};
use wide::u16x16;

use super::tree::{Context, EDGE, ROOT, Tree, escape_weight, indices, weight};

pub const TOTAL: u16 = 1 << 15;

/// The symbol of each context's last slot. It sorts after all others.
pub const ESCAPE: u16 = EDGE + 1;

/// Where a context's words start.
pub type State = u32;

/// What the root escapes to. No record's code does that.
pub const NOWHERE: State = State::MAX;

/// A context's words are the number of its slots, a zero, and then these columns, with a word for
/// each slot.
#[derive(Clone, Copy)]
enum Column {
    /// Where its part ends. The zero before the column is where the first part starts.
    End,
    Symbol,
    /// The context of the next symbol, or for an escape the shorter context.
    NextLow,
    NextHigh,
    /// Where its symbol was cut from the shorter context's parts, once those have closed up.
    CutAt,
    /// The width that the slots before it cut from the shorter context.
    CutBefore,
}

const HEADER_WORDS: usize = 2;
const COLUMNS: usize = Column::CutBefore as usize + 1;

/// A search compares this many words at once.
const LANES: usize = 16;

const WORDS_IN_A_CACHE_LINE: usize = memory::in_a_cache_line::<u16>();

/// A huge page is 2 MiB.
const WORDS_IN_A_HUGE_PAGE: usize = 1 << 20;

/// A smaller table than this is not worth a huge page.
const LARGE_TABLE: usize = WORDS_IN_A_HUGE_PAGE / 4;

pub struct Tables {
    storage: Vec<u16>,
    /// Where in the storage the words start.
    origin: usize,
    length: usize,
    /// The context of a record's first symbol.
    pub start: State,
}

impl Tables {
    pub fn new(tree: &Tree) -> Self {
        // A search may read past the last column.
        let length = words_before(tree.contexts.len(), tree.entries.len()) + LANES;
        let (mut storage, origin) = storage(length);
        let words = &mut storage[origin..];
        for (number, context) in tree.contexts.iter().enumerate() {
            let (earlier, own) = words.split_at_mut(state(tree, number as u32) as usize);
            fill(own, earlier, tree, context);
        }
        let start = Slots::at(words, state(tree, ROOT)).next(EDGE.into());
        Self { storage, origin, length, start }
    }

    /// The bytes that the words take.
    pub fn memory(&self) -> usize {
        self.length * size_of::<u16>()
    }

    #[inline(always)]
    pub fn slots(&self, state: State) -> Slots<'_> {
        Slots::at(&self.storage[self.origin..], state)
    }

    /// Starts loading a context's first lines into the cache. They are all that most have.
    #[inline(always)]
    pub fn prefetch(&self, state: State) {
        for line in 0..3 {
            prefetch(&self.storage, self.origin + state as usize + line * WORDS_IN_A_CACHE_LINE);
        }
    }
}

/// Zeros with room for `length` words from an origin. A large table lies on whole huge pages.
fn storage(length: usize) -> (Vec<u16>, usize) {
    if length < LARGE_TABLE {
        return (vec![0; length], 0);
    }
    let pages = length.div_ceil(WORDS_IN_A_HUGE_PAGE) + 1;
    let storage = memory::zeroed(pages * WORDS_IN_A_HUGE_PAGE);
    let first_word = storage.as_ptr() as usize / size_of::<u16>();
    (storage, first_word.wrapping_neg() % WORDS_IN_A_HUGE_PAGE)
}

/// One context's slots, numbered in order of symbol.
#[derive(Clone, Copy)]
pub struct Slots<'a> {
    /// From the context's first word to the end of the table.
    words: &'a [u16],
    count: usize,
}

impl<'a> Slots<'a> {
    #[inline(always)]
    fn at(words: &'a [u16], state: State) -> Self {
        let words = &words[state as usize..];
        Self { words, count: words[0].into() }
    }

    #[inline(always)]
    fn get(self, column: Column, slot: usize) -> u16 {
        self.words[place(self.count, column, slot)]
    }

    /// The first slot whose word is at least `least`. The escape's word always is.
    #[inline(always)]
    fn search(self, column: Column, least: u16) -> usize {
        let mut slot = 0;
        loop {
            let lanes = self.words[place(self.count, column, slot)..].first_chunk();
            let found = at_least(lanes.expect("the table ends with spare words"), least);
            if found != 0 {
                return slot + found.trailing_zeros() as usize;
            }
            slot += LANES;
        }
    }

    /// The slot whose part holds the point.
    #[inline(always)]
    pub fn holding(self, point: u16) -> usize {
        self.search(Column::End, point + 1)
    }

    /// The symbol's slot, or else the escape.
    #[inline(always)]
    pub fn coding(self, symbol: u16) -> usize {
        let slot = self.search(Column::Symbol, symbol);
        if self.symbol(slot) == symbol { slot } else { self.count - 1 }
    }

    #[inline(always)]
    pub fn symbol(self, slot: usize) -> u16 {
        self.get(Column::Symbol, slot)
    }

    /// The start and the width of a slot's part.
    #[inline(always)]
    pub fn part(self, slot: usize) -> (u16, u16) {
        let start = self.words[place(self.count, Column::End, slot) - 1];
        (start, self.get(Column::End, slot) - start)
    }

    #[inline(always)]
    pub fn next(self, slot: usize) -> State {
        u32::from(self.get(Column::NextHigh, slot)) << 16
            | u32::from(self.get(Column::NextLow, slot))
    }

    /// What exclusion leaves of the shorter context's total.
    #[inline(always)]
    pub fn total_after_escape(self) -> u16 {
        TOTAL - self.get(Column::CutBefore, self.count - 1)
    }

    /// The width that exclusion cuts from the shorter context before one of its symbols.
    #[inline(always)]
    pub fn cut_before_symbol(self, symbol: u16) -> u16 {
        self.get(Column::CutBefore, self.search(Column::Symbol, symbol))
    }

    /// The width that exclusion cuts from the shorter context before a point of what is left.
    #[inline(always)]
    pub fn cut_before_point(self, point: u16) -> u16 {
        self.get(Column::CutBefore, self.search(Column::CutAt, point + 1))
    }
}

/// A bit for each word, set if the word is at least `least`.
#[inline(always)]
fn at_least(words: &[u16; LANES], least: u16) -> u32 {
    let shortfalls = u16x16::splat(least).saturating_sub(u16x16::from_array(*words));
    shortfalls.simd_eq(u16x16::ZERO).to_bitmask()
}

#[inline(always)]
fn place(slots: usize, column: Column, slot: usize) -> usize {
    HEADER_WORDS + column as usize * slots + slot
}

fn words_before(contexts: usize, entries: usize) -> usize {
    HEADER_WORDS * contexts + COLUMNS * (entries + contexts)
}

fn state(tree: &Tree, context: u32) -> State {
    words_before(context as usize, tree.contexts[context as usize].entries.start as usize) as State
}

/// Writes a context's words. The shorter contexts' are `earlier`.
fn fill(words: &mut [u16], earlier: &[u16], tree: &Tree, context: &Context) {
    let entries = &tree.entries[indices(&context.entries)];
    let count = entries.len() + 1;
    words[0] = count as u16;
    let mut put = |slot, end, symbol, next: State, cut_at, cut_before| {
        let row = [end, symbol, next as u16, (next >> 16) as u16, cut_at, cut_before];
        for (column, word) in row.into_iter().enumerate() {
            words[HEADER_WORDS + column * count + slot] = word;
        }
    };
    let shorter_state = state(tree, context.shorter);
    let shorter = (context.depth > 0).then(|| Slots::at(earlier, shorter_state));
    let shorter_first = tree.contexts[context.shorter as usize].entries.start;
    let listed: u64 = entries.iter().map(|entry| weight(entry.level)).sum();
    let total_weight = listed + escape_weight(context.escape_level);
    // Each slot gets 1 first, so that no part is empty.
    let spare = u64::from(TOTAL) - count as u64;
    let mut end = 0;
    let mut cut_before = 0;
    for (slot, entry) in entries.iter().enumerate() {
        end += 1 + (weight(entry.level) * spare / total_weight) as u16;
        let shorter_slot = (entry.shorter - shorter_first) as usize;
        let next = match shorter {
            Some(shorter) if entry.longer == ROOT => shorter.next(shorter_slot),
            _ => state(tree, entry.longer),
        };
        let (cut_start, cut_width) = shorter.map_or((0, 0), |shorter| shorter.part(shorter_slot));
        put(slot, end, entry.symbol, next, cut_start - cut_before, cut_before);
        cut_before += cut_width;
    }
    let next = if shorter.is_some() { shorter_state } else { NOWHERE };
    put(count - 1, TOTAL, ESCAPE, next, TOTAL, cut_before);
}

#[cfg(test)]
mod tests {
    use ctmax_model::random::Random;

    use super::*;

    #[test]
    fn the_vector_comparison_is_the_plain_one() {
        let mut random = Random::new(1);
        for _ in 0..1000 {
            let words = std::array::from_fn(|_| random.below(1 << 16) as u16);
            for least in [0, TOTAL, words[3], words[12].wrapping_add(1)] {
                let plain = (0..LANES).map(|at| u32::from(words[at] >= least) << at).sum::<u32>();
                assert_eq!(at_least(&words, least), plain);
            }
        }
    }
}
