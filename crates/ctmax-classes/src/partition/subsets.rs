//! Class I. A set of contexts is a bit mask.

use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, Scorer};
use rayon::prelude::*;

use super::ranking::Steps;
use super::{Contexts, mean};

/// The estimated length of every set of contexts.
pub struct Subsets {
    size: usize,
    estimated: Vec<Bits>,
}

/// The subsets of `set`, from itself down to the empty one.
#[inline]
fn subsets_of(set: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), move |&subset| subset.checked_sub(1).map(|lower| lower & set))
}

/// The ways to part a set into the cell with its first member and the rest, which may be empty.
#[inline]
fn partings(set: usize) -> impl Iterator<Item = (usize, usize)> {
    subsets_of(set & (set - 1)).map(move |rest| (set ^ rest, rest))
}

impl Subsets {
    /// Estimates all 2ⁿ sets.
    pub fn new(contexts: &Contexts, scorer: &Scorer) -> Result<Self> {
        let size = contexts.names.len();
        // Each set is pooled afresh, which is several times the work of extending an interval.
        contexts.check_work((size as f64).exp2() * 8.0)?;
        let estimate = |set: usize| {
            interrupt::check()?;
            let members = (0..size).filter(|member| set >> member & 1 == 1);
            Ok(scorer.bits((0..).zip(contexts.pooled(members))))
        };
        Ok(Self {
            size,
            estimated: (0..1_usize << size).into_par_iter().map(estimate).collect::<Result<_>>()?,
        })
    }

    /// Fills a table over the sets that `wanted` picks, smaller sets first.
    fn fill(
        &self,
        wanted: impl Fn(usize) -> bool,
        value: impl Fn(usize, &[Bits]) -> Bits + Sync,
    ) -> Result<Vec<Bits>> {
        let mut table = vec![Bits::ZERO; self.estimated.len()];
        for members in 1..=self.size as u32 {
            let sets = Vec::from_iter(
                (0..table.len()).filter(|&set| set.count_ones() == members && wanted(set)),
            );
            let values =
                sets.par_iter().map(|&set| interrupt::check().map(|()| value(set, &table)));
            for (&set, value) in sets.iter().zip(values.collect::<Result<Vec<_>>>()?) {
                table[set] = value;
            }
        }
        Ok(table)
    }

    /// Whether E1 ever has `set` left to partition. The first context leaves with the first cell.
    fn can_remain(&self, set: usize) -> bool {
        set & 1 == 0 || set == self.whole()
    }

    /// The AS mixture: a set stays whole or splits in two, each way equally likely.
    pub fn arbitrary_splitting(&self) -> Result<Bits> {
        let weighted = |set: usize, table: &[Bits]| {
            mean(partings(set).map(|(cell, rest)| {
                if rest == 0 { self.estimated[set] } else { table[cell] + table[rest] }
            }))
        };
        Ok(self.fill(|_| true, weighted)?[self.whole()])
    }

    /// The E1 mixture: the first context picks its cell, each way equally likely.
    pub fn e1(&self) -> Result<Bits> {
        let mixed = |set: usize, table: &[Bits]| {
            mean(partings(set).map(|(cell, rest)| self.estimated[cell] + table[rest]))
        };
        Ok(self.fill(|set| self.can_remain(set), mixed)?[self.whole()])
    }
}

/// A state is the set of contexts that have no cell yet.
impl Steps for Subsets {
    fn whole(&self) -> usize {
        self.estimated.len() - 1
    }

    fn choice_bits(&self, set: usize) -> Bits {
        // Each context but the first may join the cell or not.
        Bits(f64::from(set.count_ones() - 1))
    }

    fn steps(&self, set: usize) -> Vec<(usize, Bits)> {
        partings(set).map(|(cell, rest)| (rest, self.estimated[cell])).collect()
    }

    fn cell(&self, set: usize, rest: usize) -> Vec<usize> {
        (0..self.size).filter(|member| (set ^ rest) >> member & 1 == 1).collect()
    }

    fn shortest(&self) -> Result<Vec<Bits>> {
        let best = |set: usize, table: &[Bits]| {
            let lengths = partings(set).map(|(cell, rest)| self.estimated[cell] + table[rest]);
            self.choice_bits(set)
                + lengths
                    .fold(Bits::INFINITE, |least, bits| if bits < least { bits } else { least })
        };
        self.fill(|set| self.can_remain(set), best)
    }
}
