//! Class II. Cells are runs of neighbouring contexts.

use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, Scorer};
use rayon::prelude::*;

use super::ranking::Steps;
use super::{Contexts, mean};

/// Estimates intervals as they are needed, so that E2 stores O(n) probabilities.
pub struct Intervals<'a> {
    contexts: &'a Contexts,
    scorer: &'a Scorer,
}

impl<'a> Intervals<'a> {
    /// Prepares for the contexts in their order.
    pub fn new(contexts: &'a Contexts, scorer: &'a Scorer) -> Result<Self> {
        contexts.check_work((contexts.names.len() as f64).powi(2) / 2.0)?;
        Ok(Self { contexts, scorer })
    }

    /// The estimated length of each interval that starts at `first`, shortest first.
    fn estimates_from(&self, first: usize) -> Vec<Bits> {
        let mut sums = vec![0; self.contexts.alphabet.size()];
        let mut bits = Bits::ZERO;
        let extend = |last: usize| {
            if !self.contexts.counts[last].is_empty() {
                self.contexts.add_to(&mut sums, last);
                bits = self.scorer.bits((0..).zip(sums.iter().copied()));
            }
            bits
        };
        (first..self.whole()).map(extend).collect()
    }

    /// Fills a table by the number of contexts left. `value` gets, for each length of the first
    /// cell, its estimate plus the table's value for the rest.
    fn fill(
        &self,
        value: impl Fn(usize, &mut dyn Iterator<Item = Bits>) -> Bits,
    ) -> Result<Vec<Bits>> {
        // Enough rows to keep the threads busy, and few enough to take little memory.
        const ROWS_AT_ONCE: usize = 32;
        let mut table = vec![Bits::ZERO];
        while table.len() <= self.whole() {
            interrupt::check()?;
            let lefts = table.len()..(table.len() + ROWS_AT_ONCE).min(self.whole() + 1);
            let rows: Vec<_> = lefts
                .into_par_iter()
                .map(|left| self.estimates_from(self.whole() - left))
                .collect();
            for row in rows {
                let mut lengths =
                    row.iter().zip(table.iter().rev()).map(|(&cell, &rest)| cell + rest);
                table.push(value(row.len(), &mut lengths));
            }
        }
        Ok(table)
    }

    /// The E2 mixture: the first cell takes each possible length with equal probability.
    pub fn e2(&self) -> Result<Bits> {
        Ok(self.fill(|_, lengths| mean(lengths))?[self.whole()])
    }

    /// The LS mixture: an interval stays whole or splits in two, each way equally likely.
    pub fn lexicographical_splitting(&self) -> Result<Bits> {
        let size = self.whole();
        // Each value is held twice, by where it starts and where it ends, so that both scans are straight.
        let mut starting: Vec<Vec<Bits>> =
            (0..size).into_par_iter().map(|first| self.estimates_from(first)).collect();
        let mut ending = vec![Vec::new(); size];
        for length in 1..=size {
            interrupt::check()?;
            starting.par_iter_mut().zip(&mut ending[length - 1..]).with_min_len(16).for_each(
                |(starting, ending)| {
                    let splits = starting
                        .iter()
                        .zip(ending.iter().rev())
                        .map(|(&left, &right)| left + right);
                    starting[length - 1] = mean(splits.chain([starting[length - 1]]));
                    ending.push(starting[length - 1]);
                },
            );
        }
        Ok(starting[0][size - 1])
    }
}

/// A state is the number of contexts, at the end, that have no cell yet.
impl Steps for Intervals<'_> {
    fn whole(&self) -> usize {
        self.contexts.names.len()
    }

    fn choice_bits(&self, left: usize) -> Bits {
        Bits((left as f64).log2())
    }

    fn steps(&self, left: usize) -> Vec<(usize, Bits)> {
        (0..left).rev().zip(self.estimates_from(self.whole() - left)).collect()
    }

    fn cell(&self, left: usize, rest: usize) -> Vec<usize> {
        (self.whole() - left..self.whole() - rest).collect()
    }

    fn shortest(&self) -> Result<Vec<Bits>> {
        self.fill(|left, lengths| self.choice_bits(left) + lengths.fold(Bits::INFINITE, Bits::min))
    }
}
