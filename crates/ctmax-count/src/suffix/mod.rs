//! Rows of any depth: the positions, sorted by context, with how much each shares with the one before.
//!
//! Contexts are suffixes of the reversed data. Where few of them agree for long, `prefixes` sorts
//! them quickest. Otherwise `array` does, in linear time however repetitive the data is.

mod array;
mod prefixes;

use ctmax_host::{Result, memory};
use ctmax_model::{Scored, Symbol, Symbols, with_symbols};

use crate::observations::Observations;
use crate::rows::Rows;

/// Sorted rows, a vector for each field.
#[derive(Clone, Debug)]
struct Order {
    /// Where each row's context starts in the reversed data.
    starts: Vec<i32>,
    /// How many symbols it shares with the previous row's, up to the depth.
    shared: Vec<u16>,
    codes: Symbols,
}

#[derive(Clone, Debug)]
pub(crate) struct Suffixes {
    /// The data backwards, so that a context reads forwards from its most recent symbol.
    reversed: Symbols,
    order: Order,
    observations: Observations,
    depth: u32,
}

/// How to sort. Tests ask for each way in turn.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Quickest,
    #[cfg(test)]
    Prefixes,
    #[cfg(test)]
    SuffixArray,
}

impl Suffixes {
    /// Sorts the rows. The depth must be at least 1.
    pub fn new(scored: &Scored<'_>, observations: Observations, method: Method) -> Result<Self> {
        let reversed = match &*scored.symbols {
            Symbols::Narrow(symbols) => Symbols::Narrow(backwards(symbols)),
            Symbols::Wide(symbols) => Symbols::Wide(backwards(symbols)),
        };
        let by_prefixes = |patience| prefixes::sort(scored, &observations, &reversed, patience);
        let has_room = memory::Allowance::now().covers(prefixes::peak_bytes(reversed.len()));
        let order = match method {
            Method::Quickest if has_room => by_prefixes(prefixes::PATIENCE)?,
            Method::Quickest => None,
            #[cfg(test)]
            Method::Prefixes => by_prefixes(f64::INFINITY)?,
            #[cfg(test)]
            Method::SuffixArray => None,
        };
        let order = order.map_or_else(|| array::sort(scored, &observations, &reversed), Ok)?;
        Ok(Self { reversed, order, observations, depth: scored.depth as u32 })
    }
}

fn backwards<S: Symbol>(symbols: &[S]) -> Vec<S> {
    let mut reversed = memory::reserved(symbols.len());
    reversed.extend(symbols.iter().rev());
    reversed
}

/// The number of leading symbols on which two slices of one length agree.
#[inline]
fn common_prefix<S: Symbol>(first: &[S], second: &[S]) -> usize {
    // Sixteen at a time compile to vector comparisons.
    let mut matched = 0;
    for (ours, theirs) in first.as_chunks::<16>().0.iter().zip(second.as_chunks::<16>().0) {
        if ours != theirs {
            let differing =
                (0..16).fold(0_u16, |mask, at| mask | u16::from(ours[at] != theirs[at]) << at);
            return matched + differing.trailing_zeros() as usize;
        }
        matched += 16;
    }
    matched + first[matched..].iter().zip(&second[matched..]).take_while(|(a, b)| a == b).count()
}

impl Rows for Suffixes {
    fn len(&self) -> u32 {
        self.order.starts.len() as u32
    }

    #[inline(always)]
    fn observations(&self) -> &Observations {
        &self.observations
    }

    #[inline(always)]
    fn depth(&self) -> u32 {
        self.depth
    }

    #[inline(always)]
    fn code(&self, row: u32) -> u32 {
        self.order.codes.at(row as usize)
    }

    fn symbol_at(&self, row: u32, depth: u32) -> u32 {
        self.reversed.at(self.order.starts[row as usize] as usize + depth as usize)
    }

    #[inline(always)]
    fn shared_with_previous(&self, row: u32) -> u32 {
        self.order.shared[row as usize].into()
    }

    fn shared(&self, first: u32, last: u32, known: u32) -> u32 {
        let rest = |row: u32| {
            let start = self.order.starts[row as usize] as usize;
            start + known as usize..start + self.depth as usize
        };
        let more = with_symbols!(&self.reversed, text => {
            common_prefix(&text[rest(first)], &text[rest(last)])
        });
        known + more as u32
    }
}
