//! Rows whose whole context and code make a key of several words. They need no text beside them.

use ctmax_host::{Result, interrupt, memory};
use rayon::prelude::*;

use crate::observations::Observations;
use crate::rows::Rows;

/// A key has the most recent symbol in its first word's highest bits, and the code in its last
/// word's lowest.
#[derive(Debug)]
pub(crate) struct LongKeys {
    /// The keys as they came, one after another.
    words: Vec<u64>,
    words_a_key: usize,
    order: Vec<Entry>,
    observations: Observations,
    depth: u32,
}

/// A key's place, beside the word that it is being sorted by.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    word: u64,
    key: u32,
}

/// How many leading bits two keys share.
#[inline]
pub(crate) fn shared_bits(first: &[u64], second: &[u64]) -> u32 {
    let same = first.iter().zip(second).take_while(|(ours, theirs)| ours == theirs).count();
    let more = first.get(same).map_or(0, |word| (word ^ second[same]).leading_zeros());
    64 * same as u32 + more
}

/// The symbol of a key that is `depth` back from the most recent.
pub(crate) fn symbol_of(key: &[u64], depth: u32, width: u32) -> u32 {
    let bit = (depth * width) as usize;
    let word = |index: usize| u128::from(key.get(index).copied().unwrap_or(0));
    let pair = word(bit / 64) << 64 | word(bit / 64 + 1);
    (pair << (bit % 64) >> (128 - width)) as u32
}

impl LongKeys {
    /// The memory that a row takes besides its key.
    pub const BYTES_BESIDES: usize = size_of::<Entry>();

    /// Sorts keys that lie one after another in `words`.
    pub fn new(
        words: Vec<u64>,
        words_a_key: usize,
        observations: Observations,
        depth: usize,
    ) -> Result<Self> {
        let mut order = memory::reserved(words.len() / words_a_key);
        order.extend(
            words.chunks(words_a_key).zip(0..).map(|(words, key)| Entry { word: words[0], key }),
        );
        order.par_sort_unstable_by_key(|entry| entry.word);
        let ties = order.par_chunk_by_mut(|a, b| a.word == b.word).filter(|tied| tied.len() > 1);
        ties.try_for_each(|tied| resolve(tied, &words, words_a_key))?;
        Ok(Self { words, words_a_key, order, observations, depth: depth as u32 })
    }

    #[inline(always)]
    fn key(&self, row: u32) -> &[u64] {
        &self.words[self.order[row as usize].key as usize * self.words_a_key..][..self.words_a_key]
    }
}

/// Sorts entries that tie on their first word by each later word in turn.
fn resolve(tied: &mut [Entry], words: &[u64], words_a_key: usize) -> Result<()> {
    let mut pending = vec![(tied, 1)];
    while let Some((tied, level)) = pending.pop() {
        interrupt::check()?;
        for entry in &mut *tied {
            entry.word = words[entry.key as usize * words_a_key + level];
        }
        tied.par_sort_unstable_by_key(|entry| entry.word);
        if level + 1 < words_a_key {
            let ties = tied.chunk_by_mut(|a, b| a.word == b.word).filter(|tied| tied.len() > 1);
            pending.extend(ties.map(|tied| (tied, level + 1)));
        }
    }
    Ok(())
}

impl Rows for LongKeys {
    fn len(&self) -> u32 {
        self.order.len() as u32
    }

    #[inline(always)]
    fn observations(&self) -> &Observations {
        &self.observations
    }

    #[inline(always)]
    fn depth(&self) -> u32 {
        self.depth
    }

    #[inline(always)]
    fn code(&self, row: u32) -> u32 {
        /// Rows are read in order, and their keys lie anywhere.
        const AHEAD: usize = 8;
        if let Some(later) = self.order.get(row as usize + AHEAD) {
            memory::prefetch(&self.words, later.key as usize * self.words_a_key);
            memory::prefetch(&self.words, (later.key as usize + 1) * self.words_a_key - 1);
        }
        self.key(row)[self.words_a_key - 1] as u32 & ((1 << self.observations.code_width()) - 1)
    }

    fn symbol_at(&self, row: u32, depth: u32) -> u32 {
        symbol_of(self.key(row), depth, self.observations.symbol_width())
    }

    #[inline(always)]
    fn shared_with_previous(&self, row: u32) -> u32 {
        self.shared(row - 1, row, 0)
    }

    #[inline(always)]
    fn shared(&self, first: u32, last: u32, _: u32) -> u32 {
        let bits = shared_bits(self.key(first), self.key(last));
        (bits / self.observations.symbol_width()).min(self.depth)
    }
}
