//! Shards, or excerpts of them → one part's rows, sorted.

use std::collections::BTreeMap;

use ctmax_host::{Result, memory};
use ctmax_model::SymbolCount;
use rayon::prelude::*;

use super::format::Interval;
use super::scan::Scanner;
use super::shard::Slot;
use super::{Format, Part, Shard};
use crate::long::LongKeys;
use crate::packed::Packed;
use crate::radix::{KeySource, Unsorted};
use crate::tree::Sorted;
use crate::{Nodes, seal, summed, unseal};

/// What a search for a part's rows comes to.
pub enum Found {
    /// The rows.
    Rows(Gathered),
    /// It lists this many, for which there is no room.
    TooMany(u64),
}

/// A part's counts.
pub struct Gathered {
    /// Those of the whole context at which it starts, if it starts at one.
    pub counted: Vec<SymbolCount>,
    listed: Option<Box<Sorted>>,
    /// The number of positions in both.
    pub positions: u64,
}

impl Gathered {
    /// The tree of all its other positions, if there are any.
    pub fn nodes(&self) -> Option<Nodes<'_>> {
        self.listed.as_deref().map(Sorted::nodes)
    }
}

/// One thread's share of a part's keys.
enum Share<'a> {
    Segments(&'a Scanner<'a>, Vec<&'a Slot>),
    /// Keys of so many words, as bytes.
    Excerpt(usize, &'a [[u8; 8]]),
}

impl Share<'_> {
    #[inline(always)]
    fn for_each(&self, mut report: impl FnMut(&[u64])) -> Result<()> {
        match self {
            Self::Segments(scanner, slots) => {
                for slot in slots {
                    scanner.scan(&*slot.load()?, &mut report);
                }
            }
            Self::Excerpt(words, bytes) => {
                let mut key = vec![0; *words];
                for spelled in bytes.chunks_exact(*words) {
                    for (word, bytes) in key.iter_mut().zip(spelled) {
                        *word = u64::from_le_bytes(*bytes);
                    }
                    report(&key);
                }
            }
        }
        Ok(())
    }
}

impl KeySource for Share<'_> {
    #[inline(always)]
    fn for_each_key(&self, mut report: impl FnMut(u64)) -> Result<()> {
        self.for_each(|key| report(key[0]))
    }
}

/// Deals the segments out in turn, since neighbours tend to be alike in what they hold of a part.
fn share_out<'a>(scanner: &'a Scanner<'a>, shards: &[&'a Shard]) -> Vec<Share<'a>> {
    let threads = rayon::current_num_threads();
    let slots = shards.iter().flat_map(|shard| &shard.slots);
    let share = |thread| slots.clone().skip(thread).step_by(threads).collect();
    (0..threads).map(|thread| Share::Segments(scanner, share(thread))).collect()
}

/// A part's counts of the context at which it starts, and their number of positions.
type Counted = (Vec<SymbolCount>, u64);

impl Format {
    /// The rows of `part`, unless it lists more than there is `room` for.
    pub fn gather(&self, shards: &[&Shard], part: &Part, room: usize) -> Result<Found> {
        let mut listed = (None, 0);
        if let Some(interval) = self.listed(part) {
            let scanner = Scanner::new(self, interval);
            listed = self.sort(&share_out(&scanner, shards), &scanner.interval, room)?;
        }
        let (listed, rows) = listed;
        if rows > room {
            return Ok(Found::TooMany(rows as u64));
        }
        let (counted, positions) = self.count(shards, part)?;
        Ok(Found::Rows(Gathered { counted, listed, positions: positions + rows as u64 }))
    }

    /// What one shard has of each of some consecutive `parts`, as messages to the processes that gather
    /// them. One scan serves them all, since a scan for each would soon cost more than the sorting.
    pub fn excerpts(&self, shard: &Shard, parts: &[Part]) -> Result<Vec<Vec<u8>>> {
        let Some(all) = self.spanned(parts) else {
            return Ok(vec![seal(&Counted::default(), &[]); parts.len()]);
        };
        let starts = Vec::from_iter(parts.iter().map(|part| self.lowest_key(&part.from)));
        let counted = Vec::from_iter(parts.iter().map(|part| self.counted(part)));
        let mut tallies = vec![(BTreeMap::<u32, u64>::new(), 0); parts.len()];
        let mut keys = vec![Vec::new(); parts.len()];
        let scanner = Scanner::new(self, all);
        Share::Segments(&scanner, shard.slots.iter().collect()).for_each(|key| {
            let part = starts.partition_point(|start| &start[..] <= key) - 1;
            if counted[part].as_ref().is_some_and(|context| context.contains(key)) {
                let (symbol, weight) = self.observations.decode(self.code(key));
                *tallies[part].0.entry(symbol).or_default() += weight;
                tallies[part].1 += 1;
            } else {
                key.iter().for_each(|word| keys[part].extend(word.to_le_bytes()));
            }
        })?;
        let sealed = |((counts, positions), keys): ((BTreeMap<u32, u64>, u64), Vec<u8>)| {
            seal::<Counted>(&(Vec::from_iter(counts), positions), &[&keys])
        };
        Ok(tallies.into_iter().zip(keys).map(sealed).collect())
    }

    /// The rows of `part`, from every shard's [excerpt](Self::excerpts) of it.
    pub fn gather_excerpts(&self, excerpts: &[&[u8]], part: &Part) -> Result<Gathered> {
        let mut counted = Vec::new();
        let mut positions = 0;
        let mut shares = Vec::new();
        for excerpt in excerpts {
            let (theirs, keys) = unseal::<Counted>(excerpt)?;
            counted.extend(theirs.0);
            positions += theirs.1;
            shares.push(Share::Excerpt(self.words(), keys.as_chunks().0));
        }
        let (listed, rows) = match self.listed(part) {
            Some(interval) => self.sort(&shares, &interval, usize::MAX)?,
            None => (None, 0),
        };
        Ok(Gathered { counted: summed(counted), listed, positions: positions + rows as u64 })
    }

    fn count(&self, shards: &[&Shard], part: &Part) -> Result<Counted> {
        let Some(interval) = self.counted(part) else { return Ok((Vec::new(), 0)) };
        let scanner = Scanner::new(self, interval);
        let tallies = share_out(&scanner, shards).into_par_iter().map(|share| {
            let mut counts = vec![0; self.observations.outcomes()];
            let mut positions = 0;
            share.for_each(|key| {
                let (symbol, weight) = self.observations.decode(self.code(key));
                counts[symbol as usize] += weight;
                positions += 1;
            })?;
            Ok((counts, positions))
        });
        let (counts, positions): (Vec<Vec<u64>>, Vec<u64>) = tallies.collect::<Result<_>>()?;
        let counts = counts.into_iter().flat_map(|counts| (0..).zip(counts));
        Ok((summed(counts.filter(|&(_, count)| count > 0)), positions.iter().sum()))
    }

    /// The number of rows, and before it the rows, if there are some and `room` for them.
    fn sort(
        &self,
        shares: &[Share<'_>],
        interval: &Interval,
        room: usize,
    ) -> Result<(Option<Box<Sorted>>, usize)> {
        let observations = self.observations.clone();
        let wanted = |rows: usize| (1..=room).contains(&rows);
        if self.words() == 1 {
            let unsorted = Unsorted::count(shares, interval.first[0]..=interval.last[0])?;
            let keys = wanted(unsorted.len()).then(|| unsorted.sorted()).transpose()?;
            let rows = keys.map(|keys| Packed::of_keys(keys, observations, self.depth));
            return Ok((rows.map(Sorted::Packed).map(Box::new), unsorted.len()));
        }
        let sizes = shares.par_iter().map(|share| {
            let mut size = 0;
            share.for_each(|_| size += 1).map(|()| size)
        });
        let sizes = sizes.collect::<Result<Vec<usize>>>()?;
        let rows = sizes.iter().sum();
        if !wanted(rows) {
            return Ok((None, rows));
        }
        let sorted =
            LongKeys::new(self.copied(shares, &sizes)?, self.words(), observations, self.depth)?;
        Ok((Some(Box::new(Sorted::Long(sorted))), rows))
    }

    /// The keys of `shares`, which have these `sizes`, one after another.
    fn copied(&self, shares: &[Share<'_>], sizes: &[usize]) -> Result<Vec<u64>> {
        let mut words = memory::zeroed(sizes.iter().sum::<usize>() * self.words());
        let mut rest = words.as_mut_slice();
        let places = sizes.iter().filter_map(|size| rest.split_off_mut(..size * self.words()));
        shares.par_iter().zip(Vec::from_iter(places)).try_for_each(|(share, place)| {
            let mut slots = place.chunks_exact_mut(self.words());
            share.for_each(|key| slots.next().expect("the keys were counted").copy_from_slice(key))
        })?;
        Ok(words)
    }
}
