//! How a position becomes a key, and a part an interval of keys.
//!
//! A key is the context, most recent symbol highest, in as many words as it needs. Its lowest bits
//! are the code of what followed. So keys sort as their contexts do.

use ctmax_host::Result;

use super::segment::{FRONT, Segment};
use super::{Census, Part};
use crate::long::LongKeys;
use crate::observations::Observations;

/// What sorting and folding take for a key of one word, with the results that a pass keeps.
const BYTES_A_SHORT_ROW: usize = 10;

/// A pass over longer keys keeps up to about this much more for each word, where the data repeats.
const KEPT_A_WORD: usize = 4;

/// The keys of the positions in one census.
#[derive(Clone, Debug)]
pub struct Format {
    pub(super) observations: Observations,
    pub(super) depth: usize,
    /// For each word of a key, the bits that hold context.
    pub(super) masks: Vec<u64>,
}

/// The keys from `first` to `last`, which are both included.
pub(super) struct Interval {
    pub first: Vec<u64>,
    pub last: Vec<u64>,
}

impl Interval {
    #[inline(always)]
    pub fn contains(&self, key: &[u64]) -> bool {
        &self.first[..] <= key && key <= &self.last[..]
    }
}

impl Format {
    /// Fails if the weights are too many to number.
    pub fn new(census: &Census) -> Result<Self> {
        let observations = Observations::of_weights(census.alphabet.size(), &census.weights)?;
        let context_bits = observations.symbol_width() as usize * census.depth;
        let words = (context_bits + observations.code_width() as usize).div_ceil(64);
        let mask = |word: usize| {
            let bits = context_bits.saturating_sub(64 * word);
            !u64::MAX.unbounded_shr(bits as u32)
        };
        Ok(Self { observations, depth: census.depth, masks: (0..words).map(mask).collect() })
    }

    /// The words in a key.
    #[inline(always)]
    pub fn words(&self) -> usize {
        self.masks.len()
    }

    /// The bits in a symbol.
    #[inline(always)]
    pub fn symbol_width(&self) -> usize {
        self.observations.symbol_width() as usize
    }

    /// How many rows can be sorted and folded in so many `bytes`.
    pub fn rows_in(&self, bytes: f64) -> usize {
        /// Buckets of more rows than this gives would leave the cache.
        const MOST: usize = 1 << 29;
        (bytes as usize / self.bytes_a_row()).clamp(1, MOST)
    }

    /// The memory that sorting and folding take for each row.
    pub fn bytes_a_row(&self) -> usize {
        match self.words() {
            1 => BYTES_A_SHORT_ROW,
            words => words * (size_of::<u64>() + KEPT_A_WORD) + LongKeys::BYTES_BESIDES,
        }
    }

    /// Writes the key of a `position` whose run has the `class` bits.
    #[inline(always)]
    pub(super) fn fill(&self, segment: &Segment, position: usize, class: u32, key: &mut [u64]) {
        let width = self.symbol_width();
        let bit = 8 * FRONT + position * width;
        for (word, (slot, mask)) in key.iter_mut().zip(&self.masks).enumerate() {
            *slot = segment.bits_from(bit - 64 * (word + 1)) as u64 & mask;
        }
        let symbol = segment.bits_from(bit) as u64 & ((1 << width) - 1);
        key[key.len() - 1] |= u64::from(class) | symbol;
    }

    /// The code in a key.
    pub(super) fn code(&self, key: &[u64]) -> u32 {
        (key[key.len() - 1] & self.code_mask()) as u32
    }

    fn code_mask(&self) -> u64 {
        (1 << self.observations.code_width()) - 1
    }

    /// The lowest key whose context starts with `cut`.
    pub(super) fn lowest_key(&self, cut: &[u32]) -> Vec<u64> {
        let width = self.symbol_width();
        let mut key = vec![0; self.words() + 1];
        for (depth, &symbol) in cut.iter().enumerate() {
            let bit = depth * width;
            let pair = u128::from(symbol) << (128 - width - bit % 64);
            key[bit / 64] |= (pair >> 64) as u64;
            key[bit / 64 + 1] |= pair as u64;
        }
        key.pop();
        key
    }

    /// The keys of a part that are counted, if it starts at a whole context.
    pub(super) fn counted(&self, part: &Part) -> Option<Interval> {
        (part.from.len() == self.depth).then(|| {
            let first = self.lowest_key(&part.from);
            let mut last = first.clone();
            last[self.words() - 1] |= self.code_mask();
            Interval { first, last }
        })
    }

    /// The rest of its keys, which are listed, unless there can be none.
    pub(super) fn listed(&self, part: &Part) -> Option<Interval> {
        let first = match self.counted(part) {
            Some(counted) => stepped(counted.last, u64::overflowing_add)?,
            None => self.lowest_key(&part.from),
        };
        self.up_to_end_of(part, first)
    }

    /// All the keys of consecutive `parts`, unless there can be none.
    pub(super) fn spanned(&self, parts: &[Part]) -> Option<Interval> {
        self.up_to_end_of(parts.last()?, self.lowest_key(&parts.first()?.from))
    }

    fn up_to_end_of(&self, part: &Part, first: Vec<u64>) -> Option<Interval> {
        let last = match &part.to {
            Some(cut) => stepped(self.lowest_key(cut), u64::overflowing_sub)?,
            None => vec![u64::MAX; self.words()],
        };
        (first <= last).then_some(Interval { first, last })
    }
}

/// The key that is one more or one less, if there is one.
fn stepped(mut key: Vec<u64>, step: fn(u64, u64) -> (u64, bool)) -> Option<Vec<u64>> {
    for index in (0..key.len()).rev() {
        let carries;
        (key[index], carries) = step(key[index], 1);
        if !carries {
            return Some(key);
        }
    }
    None
}
