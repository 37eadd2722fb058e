//! Sorts long contexts by as many symbols as fit a key, and then resolves the ties from the text.
//!
//! The radix sort streams through memory, where a suffix array jumps about in it. But ties cost
//! time in proportion to their length, so this declines data that has many.

use std::cmp::Ordering;

use ctmax_host::{Result, interrupt, memory};
use ctmax_model::{Scored, Symbol, Symbols, with_symbols};
use rayon::prelude::*;

use super::{Order, common_prefix};
use crate::keys::Keys;
use crate::observations::{Observations, width_of};

/// The most cache misses for each row that ties may cost. A suffix array costs about this many more.
pub(super) const PATIENCE: f64 = 4.0;

/// Comparing this many symbols takes about as long as a cache miss.
const SYMBOLS_A_MISS: f64 = 512.0;

/// Enough positions to see whether a typical context has many ties.
const SAMPLE: usize = 1 << 14;

/// The keys and the finished rows, which are held together for a moment.
const PEAK_BYTES_A_ROW: f64 = 19.0;

/// The fields of a key, from high to low: some symbols of context, where it starts, and the code.
#[derive(Clone, Copy)]
struct Fields {
    symbols: usize,
    symbol_width: u32,
    start_width: u32,
    code_width: u32,
}

impl Fields {
    fn start(self, key: u64) -> usize {
        (key >> self.code_width) as usize & ((1 << self.start_width) - 1)
    }

    fn code(self, key: u64) -> u32 {
        (key & ((1 << self.code_width) - 1)) as u32
    }

    /// How many of the symbols in two keys agree.
    fn shared(self, first: u64, second: u64) -> usize {
        (((first ^ second).leading_zeros() / self.symbol_width) as usize).min(self.symbols)
    }

    fn tie(self, first: u64, second: u64) -> bool {
        (first ^ second).leading_zeros() >= self.symbol_width * self.symbols as u32
    }
}

/// The most memory that sorting `length` symbols this way takes.
pub(super) fn peak_bytes(length: usize) -> f64 {
    length as f64 * PEAK_BYTES_A_ROW
}

/// The sorted rows, unless ties would cost over `patience` cache misses a row.
pub(super) fn sort(
    scored: &Scored<'_>,
    observations: &Observations,
    reversed: &Symbols,
    patience: f64,
) -> Result<Option<Order>> {
    let length = reversed.len();
    let symbol_width = observations.symbol_width();
    let start_width = width_of(length + 1);
    let code_width = observations.code_width();
    let symbols = (((64 - start_width - code_width) / symbol_width) as usize).min(scored.depth);
    let fields = Fields { symbols, symbol_width, start_width, code_width };

    let comparisons_allowed = patience / (1.0 + scored.depth as f64 / SYMBOLS_A_MISS);
    if sampled_comparisons(scored, symbols) > comparisons_allowed {
        return Ok(None);
    }
    let low_bits =
        |position: usize, code: u32| ((length - position) as u64) << code_width | u64::from(code);
    let mut keys = Keys { scored, observations, symbols, low_bits }.sorted()?;
    let ties = keys.par_chunk_by(|&a, &b| fields.tie(a, b)).filter(|tied| tied.len() > 1);
    let comparisons: usize = ties.map(|tied| tied.len() * tied.len().ilog2() as usize).sum();
    if comparisons as f64 > comparisons_allowed * keys.len() as f64 {
        return Ok(None);
    }
    interrupt::check()?;
    Ok(Some(with_symbols!(reversed, text => {
        let contexts = Contexts { text, fields, depth: scored.depth };
        contexts.resolve_ties(&mut keys);
        contexts.order(&keys)
    })))
}

/// A guess, from a sample, at the comparisons that each row would take part in.
fn sampled_comparisons(scored: &Scored<'_>, symbols: usize) -> f64 {
    let stride = scored.len().div_ceil(SAMPLE);
    let sampled = scored.ranges().flatten().step_by(stride);
    let context = |position| Vec::from_iter(scored.symbols.before(position).take(symbols));
    let mut contexts = Vec::from_iter(sampled.map(context));
    contexts.sort_unstable();
    let ties = contexts.chunk_by(|a, b| a == b).map(<[_]>::len).filter(|&tied| tied > 1);
    let comparisons: f64 = ties.map(|tied| tied as f64 * ((tied * stride) as f64).log2()).sum();
    comparisons / contexts.len() as f64
}

/// The text in which keys' contexts go on.
struct Contexts<'a, S> {
    text: &'a [S],
    fields: Fields,
    depth: usize,
}

impl<S: Symbol> Contexts<'_, S> {
    /// The part of a context that its key does not hold.
    fn rest(&self, key: u64) -> &[S] {
        let start = self.fields.start(key);
        &self.text[start + self.fields.symbols..start + self.depth]
    }

    fn compare(&self, first: u64, second: u64) -> Ordering {
        let parting = common_prefix(self.rest(first), self.rest(second));
        self.rest(first).get(parting).cmp(&self.rest(second).get(parting))
    }

    fn resolve_ties(&self, keys: &mut [u64]) {
        let ties = keys.par_chunk_by_mut(|&a, &b| self.fields.tie(a, b));
        ties.filter(|tied| tied.len() > 1).for_each(|tied| {
            tied.sort_unstable_by(|&a, &b| self.compare(a, b));
        });
    }

    fn shared_with_previous(&self, keys: &[u64], row: usize) -> u16 {
        let previous = keys[row.saturating_sub(1)];
        let mut shared = self.fields.shared(previous, keys[row]);
        if shared == self.fields.symbols {
            shared += common_prefix(self.rest(previous), self.rest(keys[row]));
        }
        shared as u16
    }

    fn order(&self, keys: &[u64]) -> Order {
        let code = |row: usize| self.fields.code(keys[row]);
        Order {
            starts: by_row(keys.len(), |row| self.fields.start(keys[row]) as i32),
            shared: by_row(keys.len(), |row| self.shared_with_previous(keys, row)),
            codes: if self.fields.code_width <= u8::BITS {
                Symbols::Narrow(by_row(keys.len(), |row| code(row) as u8))
            } else {
                Symbols::Wide(by_row(keys.len(), code))
            },
        }
    }
}

/// A value for each row, worked out on all threads.
pub(super) fn by_row<T: Send>(rows: usize, value: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    const ROWS_A_TASK: usize = 1 << 14;
    let mut values = memory::reserved(rows);
    values.par_extend((0..rows).into_par_iter().with_min_len(ROWS_A_TASK).map(value));
    values
}
