//! Scored positions → a 64-bit key for each, with the most recent symbols of its context highest.

use ctmax_host::Result;
use ctmax_model::{Scored, Symbol, with_symbols};

use crate::observations::Observations;
use crate::radix::{KeySource, Unsorted};
use crate::shares::{Share, share_out};

/// What goes into the keys.
pub(crate) struct Keys<'a, Low> {
    pub scored: &'a Scored<'a>,
    pub observations: &'a Observations,
    /// How many symbols of context.
    pub symbols: usize,
    /// The rest of a key, from its position and its code.
    pub low_bits: Low,
}

impl<Low: Fn(usize, u32) -> u64 + Sync> Keys<'_, Low> {
    pub fn sorted(&self) -> Result<Vec<u64>> {
        let sources = Vec::from_iter(share_out(self.scored).into_iter().map(|share| (self, share)));
        Unsorted::count(&sources, 0..=u64::MAX)?.sorted()
    }

    #[inline(always)]
    fn roll<S: Symbol>(&self, symbols: &[S], share: &Share<'_>, mut report: impl FnMut(u64)) {
        let width = self.observations.symbol_width();
        let context_mask = !(u64::MAX >> (width * self.symbols as u32));
        let push = |past: u64, symbol: &S| past >> width | (symbol.index() as u64) << (64 - width);
        for run in share.runs() {
            let class = self.observations.class_bits(run.weight, run.group);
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

impl<Low: Fn(usize, u32) -> u64 + Sync> KeySource for (&Keys<'_, Low>, Share<'_>) {
    #[inline(always)]
    fn for_each_key(&self, report: impl FnMut(u64)) -> Result<()> {
        let (keys, share) = self;
        with_symbols!(&*keys.scored.symbols, symbols => keys.roll(symbols, share, report));
        Ok(())
    }
}
