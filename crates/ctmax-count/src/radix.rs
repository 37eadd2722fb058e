//! 64-bit keys, from any source → those keys, sorted.
//!
//! One pass deals the keys into buckets that fit a cache, and threads then sort the buckets.

use std::ops::RangeInclusive;

use ctmax_host::{Result, interrupt, memory};
use rayon::prelude::*;

/// More buckets than this would thrash the cache and the TLB as they fill.
const BUCKET_BITS: u32 = 10;
const BUCKETS: usize = 1 << BUCKET_BITS;

/// One thread's keys. It gives the same ones each time that it is asked.
pub(crate) trait KeySource: Sync {
    fn for_each_key(&self, report: impl FnMut(u64)) -> Result<()>;
}

/// Stretches the keys of an interval over all 64 bits, so that their first bits tell them apart.
#[derive(Clone, Copy)]
struct Stretch {
    lowest: u64,
    shift: u32,
}

impl Stretch {
    #[inline(always)]
    fn of(self, key: u64) -> u64 {
        (key - self.lowest) << self.shift
    }

    #[inline(always)]
    fn bucket_of(self, key: u64) -> usize {
        (self.of(key) >> (64 - BUCKET_BITS)) as usize
    }
}

/// Keys that have been counted, and are not yet held.
pub(crate) struct Unsorted<'a, S> {
    sources: &'a [S],
    stretch: Stretch,
    /// For each source, the size of each bucket.
    sizes: Vec<[usize; BUCKETS]>,
}

impl<'a, S: KeySource> Unsorted<'a, S> {
    /// Counts the keys of `sources`, which all lie `within` an interval.
    pub fn count(sources: &'a [S], within: RangeInclusive<u64>) -> Result<Self> {
        let (lowest, highest) = within.into_inner();
        let shift = (highest.saturating_sub(lowest) | 1).leading_zeros();
        let stretch = Stretch { lowest, shift };
        let sizes = sources.par_iter().map(|source| {
            let mut sizes = [0; BUCKETS];
            source.for_each_key(|key| sizes[stretch.bucket_of(key)] += 1).map(|()| sizes)
        });
        Ok(Self { sources, stretch, sizes: sizes.collect::<Result<_>>()? })
    }

    pub fn len(&self) -> usize {
        self.sizes.iter().flatten().sum()
    }

    pub fn sorted(&self) -> Result<Vec<u64>> {
        let mut keys = self.dealt()?;
        let mut rest = keys.as_mut_slice();
        let totals = (0..BUCKETS).map(|bucket| self.sizes.iter().map(|sizes| sizes[bucket]).sum());
        let buckets = Vec::from_iter(totals.filter_map(|size: usize| rest.split_off_mut(..size)));
        let sorter = || Sorter { stretch: self.stretch, unsorted: Vec::new(), places: Vec::new() };
        let largest = Sorter::largest_of(self.len());
        buckets.into_par_iter().try_for_each_init(sorter, |sorter, bucket| {
            interrupt::check().map(|()| sorter.sort(bucket, largest))
        })?;
        Ok(keys)
    }

    /// The keys by bucket. Each source gets its own part of every bucket, so the threads never meet.
    fn dealt(&self) -> Result<Vec<u64>> {
        let mut keys = memory::zeroed(self.len());
        let mut slots = Vec::from_iter(self.sources.iter().map(|_| Vec::new()));
        let mut rest = keys.as_mut_slice();
        for bucket in 0..BUCKETS {
            for (slots, sizes) in slots.iter_mut().zip(&self.sizes) {
                slots.push(rest.split_off_mut(..sizes[bucket]).unwrap_or_default().iter_mut());
            }
        }
        let stretch = self.stretch;
        self.sources.par_iter().zip(slots).try_for_each(|(source, mut slots)| {
            source.for_each_key(|key| {
                *slots[stretch.bucket_of(key)].next().expect("the keys were counted") = key;
            })
        })?;
        Ok(keys)
    }
}

/// Sorts buckets, and keeps its buffers from one to the next.
struct Sorter {
    stretch: Stretch,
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

    /// The largest bucket to copy, such that all threads' copies are small beside so many `keys`.
    fn largest_of(keys: usize) -> usize {
        (keys / (8 * rayon::current_num_threads())).clamp(Self::LARGEST >> 6, Self::LARGEST)
    }

    fn sort(&mut self, bucket: &mut [u64], largest: usize) {
        if bucket.len() > largest {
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
        let stretch = self.stretch;
        let slot = |key: u64| (stretch.of(key) << BUCKET_BITS >> (64 - bits)) as usize;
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
