//! A block cut into lanes that are coded side by side.
//!
//! Lanes share the leaves' counts, and a leaf's code length does not depend on the order of its
//! symbols. So lanes cost only their lost first contexts, and let cache misses overlap.

use std::ops::Range;

use ctmax_host::memory;
use ctmax_model::{Scored, Symbols};

use crate::methods::byte_code::ByteCode;

pub const MAX_LANES: usize = 256;

/// The search reads contexts in windows of this many symbols.
pub const WINDOW: usize = 16;

#[derive(Default)]
pub struct Lanes {
    /// Each lane's symbols, after a past of zeros.
    pub text: Vec<u8>,
    /// Where each lane lies. The first lanes may be one longer than the rest.
    pub ranges: Vec<Range<usize>>,
}

impl Lanes {
    /// One lane for each 16 KiB loses under a part in a thousand.
    pub fn count_for(length: usize) -> usize {
        (length >> 14).clamp(1, MAX_LANES)
    }

    fn layout(length: usize, count: usize, depth: usize) -> Vec<Range<usize>> {
        let mut end = 0;
        let lane = |lane: usize| {
            let start = end + depth + WINDOW;
            end = start + length / count + usize::from(lane < length % count);
            start..end
        };
        (0..count).map(lane).collect()
    }

    pub fn blank(length: usize, count: usize, depth: usize) -> Self {
        let ranges = Self::layout(length, count, depth);
        Self { text: memory::zeroed(ranges[count - 1].end), ranges }
    }

    pub fn filled(mut block: &[u8], alphabet: &ByteCode, count: usize, depth: usize) -> Self {
        let ranges = Self::layout(block.len(), count, depth);
        let mut text = memory::reserved(ranges[count - 1].end);
        for range in &ranges {
            text.resize(range.start, 0);
            alphabet
                .extend_with_symbols(&mut text, block.split_off(..range.len()).unwrap_or_default());
        }
        Self { text, ranges }
    }

    pub fn write_bytes(&self, alphabet: &ByteCode, mut block: &mut [u8]) {
        for range in &self.ranges {
            alphabet.write_bytes(
                &self.text[range.clone()],
                block.split_off_mut(..range.len()).unwrap_or_default(),
            );
        }
    }

    /// The lanes' positions, for contexts of up to the `depth` that they were laid out for.
    pub fn scored(&self, alphabet: &ByteCode, depth: usize) -> Scored<'static> {
        let symbols = std::borrow::Cow::Owned(Symbols::Narrow(self.text.clone()));
        Scored::of_ranges(alphabet.alphabet(), symbols, depth, self.ranges.iter().cloned())
    }
}
