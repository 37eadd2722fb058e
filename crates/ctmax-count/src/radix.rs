//! Scored positions → a 64-bit key for each, sorted.
//!
//! A key has the most recent symbols of its context in its highest bits. One pass deals the keys
//! into buckets that fit a cache, and threads then sort the buckets.

use ctmax_host::{Result, interrupt, memory};
use ctmax_model::{Scored, Symbol, with_symbols};
use rayon::prelude::*;

use crate::observations::Observations;
use crate::shares::{Share, share_out};

/// More buckets than this would thrash the cache and the TLB as they fill.
const BUCKET_BITS: u32 = 10;
const BUCKETS: usize = 1 << BUCKET_BITS;

/// What goes into the keys.
pub(crate) struct Keys<'a, Low> {
    pub scored: &'a Scored<'a>,
    pub observations: &'a Observations,
    /// How many symbols of context.
    pub symbols: usize,
    /// The rest of a key, from its position and its code.
    pub low_bits: Low,
}

fn bucket_of(key: u64) -> usize {
    (key >> (64 - BUCKET_BITS)) as usize
}

impl<Low: Fn(usize, u32) -> u64 + Sync> Keys<'_, Low> {
    pub fn sorted(&self) -> Result<Vec<u64>> {
        let shares = share_out(self.scored);
        let sizes: Vec<_> = shares.par_iter().map(|share| self.bucket_sizes(share)).collect();
        let mut keys = self.dealt(&shares, &sizes);

        let mut rest = keys.as_mut_slice();
        let totals = (0..BUCKETS).map(|bucket| sizes.iter().map(|sizes| sizes[bucket]).sum());
        let buckets = Vec::from_iter(totals.filter_map(|size: usize| rest.split_off_mut(..size)));
        buckets.into_par_iter().try_for_each_init(Sorter::default, |sorter, bucket| {
            interrupt::check().map(|()| sorter.sort(bucket))
        })?;
        Ok(keys)
    }

    fn bucket_sizes(&self, share: &Share<'_>) -> [usize; BUCKETS] {
        let mut sizes = [0; BUCKETS];
        self.for_each(share, |key| sizes[bucket_of(key)] += 1);
        sizes
    }

    /// The keys by bucket. Each share gets its own part of every bucket, so the threads never meet.
    fn dealt(&self, shares: &[Share<'_>], sizes: &[[usize; BUCKETS]]) -> Vec<u64> {
        let mut keys = memory::zeroed(self.scored.len());
        let mut slots = Vec::from_iter(shares.iter().map(|_| Vec::new()));
        let mut rest = keys.as_mut_slice();
        for bucket in 0..BUCKETS {
            for (slots, sizes) in slots.iter_mut().zip(sizes) {
                slots.push(rest.split_off_mut(..sizes[bucket]).unwrap_or_default().iter_mut());
            }
        }
        shares.par_iter().zip(slots).for_each(|(share, mut slots)| {
            self.for_each(share, |key| {
                *slots[bucket_of(key)].next().expect("the keys were counted") = key;
            });
        });
        keys
    }

    #[inline(always)]
    fn for_each(&self, share: &Share<'_>, report: impl FnMut(u64)) {
        with_symbols!(&*self.scored.symbols, symbols => self.roll(symbols, share, report));
    }

    #[inline(always)]
    fn roll<S: Symbol>(&self, symbols: &[S], share: &Share<'_>, mut report: impl FnMut(u64)) {
        let width = self.observations.symbol_width();
        let context_mask = !(u64::MAX >> (width * self.symbols as u32));
        let push = |past: u64, symbol: &S| past >> width | (symbol.index() as u64) << (64 - width);
        for run in share.runs() {
            let class = self.observations.class_bits(&run);
            let start = run.positions.start;
            let mut past = symbols[start - self.symbols..start].iter().fold(0, push);
            for (symbol, position) in symbols[run.positions].iter().zip(start..) {
                let code = class | symbol.index() as u32;
                report(past & context_mask | (self.low_bits)(position, code));
                past = push(past, symbol);
            }
        }
    }
}

/// Sorts buckets, and keeps its buffers from one to the next.
#[derive(Default)]
struct Sorter {
    unsorted: Vec<u64>,
    /// For each slot of the second pass, where its next key goes.
    places: Vec<u32>,
}

impl Sorter {
    /// A larger bucket has left the cache, and comes of skewed data that slots would not spread.
    const LARGEST: usize = 1 << 20;
    /// A smaller one is sorted before its slots are cleared.
    const SMALLEST: usize = 64;
    /// Insertion sort is slow on a slot with more keys than this.
    const CROWDED: u32 = 24;
    const MOST_SLOT_BITS: u32 = 16;

    fn sort(&mut self, bucket: &mut [u64]) {
        if bucket.len() > Self::LARGEST {
            bucket.par_sort_unstable();
        } else if bucket.len() < Self::SMALLEST {
            bucket.sort_unstable();
        } else {
            self.nearly_sort(bucket);
            insertion_sort(bucket);
        }
    }

    /// A second radix pass, with two to four slots for each key.
    fn nearly_sort(&mut self, bucket: &mut [u64]) {
        let bits = (bucket.len().ilog2() + 2).min(Self::MOST_SLOT_BITS);
        let slot = |key: u64| (key << BUCKET_BITS >> (64 - bits)) as usize;
        self.places.clear();
        self.places.resize(1 << bits, 0);
        for &key in &*bucket {
            self.places[slot(key)] += 1;
        }
        let mut start = 0;
        let mut crowded = Vec::new();
        for place in &mut self.places {
            let size = std::mem::replace(place, start);
            if size > Self::CROWDED {
                crowded.push(start as usize..(start + size) as usize);
            }
            start += size;
        }
        self.unsorted.clear();
        self.unsorted.extend_from_slice(bucket);
        for &key in &self.unsorted {
            let place = &mut self.places[slot(key)];
            bucket[*place as usize] = key;
            *place += 1;
        }
        for slot in crowded {
            bucket[slot].sort_unstable();
        }
    }
}

fn insertion_sort(keys: &mut [u64]) {
    for sorted in 1..keys.len() {
        let key = keys[sorted];
        let mut place = sorted;
        while place > 0 && keys[place - 1] > key {
            keys[place] = keys[place - 1];
            place -= 1;
        }
        keys[place] = key;
    }
}
