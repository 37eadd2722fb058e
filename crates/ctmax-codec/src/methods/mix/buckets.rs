//! A context's hash → its bit histories, in a table of fixed size that forgets the least used.
//!
//! A bucket holds the histories of up to 30 decisions, and a check that tells whose they are. A
//! context may take either bucket of one cache line.

use std::cell::Cell;

use ctmax_host::memory;

use super::hash::Hash;
use super::history;

/// The decisions in a bucket. Its last two bytes are the check.
pub const SLOTS: usize = 30;
pub const BUCKET_BYTES: usize = 32;
pub const LINE_BYTES: usize = 2 * BUCKET_BYTES;

/// Cells, because two stages may be given the same bucket.
pub type Bucket = [Cell<u8>; BUCKET_BYTES];

/// The bytes for a table of 2^`bits` lines, with one to spare for alignment.
pub fn storage(bits: u32) -> Vec<u8> {
    memory::zeroed((LINE_BYTES << bits) + LINE_BYTES)
}

#[derive(Clone, Copy)]
pub struct Buckets<'a> {
    lines: &'a [[Bucket; 2]],
    bits: u32,
}

impl<'a> Buckets<'a> {
    pub fn new(storage: &'a mut [u8]) -> Self {
        let length = storage.len() - LINE_BYTES;
        let start = storage.as_ptr().addr().wrapping_neg() % LINE_BYTES;
        let cells = Cell::from_mut(&mut storage[start..start + length]).as_slice_of_cells();
        let lines = cells.as_chunks().0.as_chunks().0;
        Self { lines, bits: lines.len().ilog2() }
    }

    /// A stand-in, until a bucket has been looked up.
    pub fn any(self) -> &'a Bucket {
        &self.lines[0][0]
    }

    #[inline(always)]
    pub fn prefetch(self, key: Hash) {
        memory::prefetch(self.lines, key.index(self.bits));
    }

    /// The bucket for `key`. If it has none, the one whose first history weighs less is emptied for it.
    #[inline(always)]
    pub fn find(self, key: Hash) -> &'a Bucket {
        let line = &self.lines[key.index(self.bits)];
        let check = key.check();
        let bucket = &line[usize::from(check_of(&line[0]) != check)];
        if check_of(bucket) == check {
            return bucket;
        }
        let second_is_lighter =
            history::weight(line[1][0].get()) < history::weight(line[0][0].get());
        let bucket = &line[usize::from(second_is_lighter)];
        for slot in bucket {
            slot.set(0);
        }
        let [low, high] = check.to_le_bytes();
        bucket[SLOTS].set(low);
        bucket[SLOTS + 1].set(high);
        bucket
    }
}

#[inline(always)]
fn check_of(bucket: &Bucket) -> u16 {
    u16::from_le_bytes([bucket[SLOTS].get(), bucket[SLOTS + 1].get()])
}
