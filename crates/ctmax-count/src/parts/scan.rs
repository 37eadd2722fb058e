//! A segment → its keys that lie in an interval.
//!
//! Most positions lie outside, and all are read again for each part. So a table rules them out
//! several at a time by their last few symbols, and only the others have their keys made.

use super::format::{Format, Interval};
use super::segment::{FRONT, Segment};

/// The bits of text by which the table is read. It then stays in the first cache.
const WINDOW_BITS: usize = 14;

/// The positions whose candidates fill one word.
const BLOCK: usize = 64;

pub(super) struct Scanner<'a> {
    format: &'a Format,
    pub interval: Interval,
    /// For the window before the last of a few positions, a bit for each that may lie inside.
    candidates: Box<[u8; 1 << WINDOW_BITS]>,
}

/// How many positions share a window. It divides a block.
const fn positions_a_window(width: usize) -> usize {
    match width {
        1 => 8,
        2 => 4,
        3 | 4 => 2,
        _ => 1,
    }
}

impl<'a> Scanner<'a> {
    pub fn new(format: &'a Format, interval: Interval) -> Self {
        let width = format.symbol_width();
        let positions = positions_a_window(width);
        let context_mask = format.masks[0];
        let mut candidates = Box::new([0; 1 << WINDOW_BITS]);
        for position in 0..positions {
            let later_bits = (positions - 1 - position) * width;
            let known = !(u64::MAX >> (WINDOW_BITS - later_bits)) & context_mask;
            for (window, entry) in (0_u64..).zip(candidates.iter_mut()) {
                let lowest = window << (64 - WINDOW_BITS + later_bits) & known;
                let may_be_inside =
                    lowest <= interval.last[0] && lowest | !known >= interval.first[0];
                *entry |= u8::from(may_be_inside) << position;
            }
        }
        Self { format, interval, candidates }
    }

    /// Reports the keys in the order of their positions.
    #[inline(always)]
    pub fn scan(&self, segment: &Segment, mut report: impl FnMut(&[u64])) {
        let format = self.format;
        let width = format.symbol_width();
        let lowest = self.interval.first[0];
        let reach = self.interval.last[0] - lowest;
        let first_word = |position: usize| segment.bits_from(8 * FRONT + position * width - 64);
        if let [context_mask] = format.masks[..] {
            self.for_each_candidate(segment, |position, class| {
                let bits = first_word(position);
                let code = u64::from(class) | (bits >> 64) as u64 & ((1 << width) - 1);
                let key = bits as u64 & context_mask | code;
                if key.wrapping_sub(lowest) <= reach {
                    report(&[key]);
                }
            });
        } else {
            let mut key = vec![0; format.words()];
            self.for_each_candidate(segment, |position, class| {
                if (first_word(position) as u64 & format.masks[0]).wrapping_sub(lowest) <= reach {
                    format.fill(segment, position, class, &mut key);
                    if self.interval.contains(&key) {
                        report(&key);
                    }
                }
            });
        }
    }

    /// Visits each position that the table does not rule out, with its run's class bits.
    #[inline(always)]
    fn for_each_candidate(&self, segment: &Segment, mut visit: impl FnMut(usize, u32)) {
        for run in &segment.runs {
            let class = self.format.observations.class_bits(run.weight, 0);
            let positions = run.range();
            for first in (positions.start / BLOCK * BLOCK..positions.end).step_by(BLOCK) {
                let mut left = self.block(segment, first);
                left &= u64::MAX << positions.start.saturating_sub(first);
                left &= u64::MAX >> (first + BLOCK).saturating_sub(positions.end);
                while left != 0 {
                    visit(first + left.trailing_zeros() as usize, class);
                    left &= left - 1;
                }
            }
        }
    }

    /// A bit for each candidate in the block that starts at `first`.
    fn block(&self, segment: &Segment, first: usize) -> u64 {
        // With a constant width the loop unrolls, and its shifts are constants.
        match self.format.symbol_width() {
            1 => self.block_of(1, segment, first),
            2 => self.block_of(2, segment, first),
            3 => self.block_of(3, segment, first),
            width => self.block_of(width, segment, first),
        }
    }

    #[inline(always)]
    fn block_of(&self, width: usize, segment: &Segment, first: usize) -> u64 {
        /// The first window starts within this many bytes before the block.
        const BEFORE: usize = 2;
        let positions = positions_a_window(width);
        let bytes = &segment.bytes[FRONT + first * width / 8 - BEFORE..][..8 * width + 8];
        (0..BLOCK / positions).fold(0, |found, index| {
            let last = (index + 1) * positions - 1;
            let bit = 8 * BEFORE + last * width - WINDOW_BITS;
            let near = bytes[bit / 8..][..4].try_into().expect("the slice has 4 bytes");
            let window = (u32::from_le_bytes(near) >> (bit % 8)) as usize % (1 << WINDOW_BITS);
            found | u64::from(self.candidates[window]) << (index * positions)
        })
    }
}
