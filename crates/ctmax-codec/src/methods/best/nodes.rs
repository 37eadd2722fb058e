//! The tree's nodes, in a hash table that can be prefetched.
//!
//! A node's place follows from its context alone, so all the nodes of a path load at once. A
//! general-purpose map keyed by the parent would take their cache misses one after another.

use std::hash::{BuildHasher, RandomState};

use std::sync::LazyLock;

use ctmax_host::memory;

/// Random, so that no archive can be made to crowd one part of the table. No output depends on it.
static MULTIPLIER: LazyLock<u32> =
    LazyLock::new(|| RandomState::new().hash_one(0) as u32 | 0x8000_0001);

/// Names a node exactly, by its parent's first cell and its symbol.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Key {
    parent: u32,
    symbol: u8,
    /// Of the whole context.
    hash: u32,
}

impl Key {
    pub const ROOT: Self = Self { parent: 0, symbol: 0, hash: 1 };

    #[inline]
    pub fn child(self, parent: u32, symbol: u8) -> Self {
        let hash = (self.hash ^ self.hash >> 15 ^ u32::from(symbol))
            .wrapping_add(1)
            .wrapping_mul(*MULTIPLIER);
        Self { parent, symbol, hash }
    }
}

/// A map from keys to values that are not zero.
pub struct Nodes {
    entries: Vec<(Key, u32)>,
    length: usize,
}

impl Default for Nodes {
    fn default() -> Self {
        Self { entries: memory::zeroed(1 << 10), length: 0 }
    }
}

impl Nodes {
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline]
    fn home(&self, key: Key) -> usize {
        // Fibonacci hashing: the factor is 2⁶⁴ over the golden ratio.
        (u64::from(key.hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            >> (64 - self.entries.len().ilog2())) as usize
    }

    #[inline]
    fn place(&self, key: Key) -> usize {
        let mut place = self.home(key);
        while self.entries[place].1 != 0 && self.entries[place].0 != key {
            place = (place + 1) & (self.entries.len() - 1);
        }
        place
    }

    /// Starts loading the nodes along a context.
    #[inline]
    pub fn prefetch(&self, context: impl Iterator<Item = u8>) {
        let mut key = Key::ROOT;
        for symbol in context {
            key = key.child(0, symbol);
            memory::prefetch(&self.entries, self.home(key));
        }
    }

    pub fn get(&self, key: Key) -> Option<u32> {
        Some(self.entries[self.place(key)].1).filter(|&value| value != 0)
    }

    /// The value under `key`, which is set to `fresh` if there is none.
    #[inline]
    pub fn entry(&mut self, key: Key, fresh: u32) -> &mut u32 {
        if 4 * self.length >= 3 * self.entries.len() {
            self.double();
        }
        let place = self.place(key);
        if self.entries[place].1 == 0 {
            self.entries[place] = (key, fresh);
            self.length += 1;
        }
        &mut self.entries[place].1
    }

    #[cold]
    fn double(&mut self) {
        let mut larger = memory::reserved(2 * self.entries.len());
        larger.resize(2 * self.entries.len(), Default::default());
        for entry in
            std::mem::replace(&mut self.entries, larger).into_iter().filter(|entry| entry.1 != 0)
        {
            let place = self.place(entry.0);
            self.entries[place] = entry;
        }
    }
}
