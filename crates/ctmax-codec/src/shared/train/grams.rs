//! Records → every context that occurs often enough, with the counts of the symbols after it.
//!
//! Contexts grow forwards, a length at a time. The positions that follow a context are sorted by
//! their symbol. Each run of one symbol, moved on by a place, is the positions of a longer context.

use ctmax_host::Result;
use ctmax_host::interrupt::Stage;
use ctmax_host::memory::prefetch;

use crate::shared::tree::{Context, EDGE, Entry, ROOT, Tree, indices};

/// A key is a symbol of nine bits, above a position.
const POSITION_BITS: u32 = 23;
const POSITION_MASK: u32 = (1 << POSITION_BITS) - 1;

/// The most symbols that can be counted, with one edge for each record.
pub const MAX_SYMBOLS: usize = POSITION_MASK as usize - 1;

/// From this many keys, a counting sort beats comparisons.
const MANY_KEYS: usize = 128;

/// How far ahead, in keys, symbols are fetched into the cache.
const LOOKAHEAD: usize = 24;

/// The candidates for a model. A symbol that follows a context once has no other occurrence to be
/// predicted from, so only the root lists those.
pub struct Grams {
    /// Its levels are not set.
    pub tree: Tree,
    /// For each entry, how often its symbol followed its context.
    pub counts: Vec<u32>,
    /// For each context, how often it occurred.
    pub totals: Vec<u32>,
}

impl Grams {
    /// Counts the contexts of up to `depth` symbols that recur. After each length that has more
    /// than `crowd` of them, longer ones must occur twice as often, which bounds time and memory.
    pub fn count(records: &[&[u8]], depth: u8, crowd: usize) -> Result<Self> {
        let text = joined(records);
        let mut keys = Vec::from_iter(1..text.len() as u32);
        let tree = Tree { contexts: vec![Context::default()], entries: Vec::new() };
        let mut grams = Self { tree, counts: Vec::new(), totals: vec![keys.len() as u32] };
        let stage = Stage::new("counting contexts", usize::from(depth) + 1);
        let mut longer_keys = Vec::with_capacity(keys.len());
        let mut scratch = Vec::new();
        let mut first_context = 0;
        let mut least_total = 2;
        for length in 0..=depth {
            attach_symbols(&mut keys, &text);
            let contexts = first_context..grams.totals.len();
            if length == depth {
                least_total = u32::MAX;
            } else if contexts.len() > crowd {
                least_total *= 2;
            }
            first_context = contexts.end;
            let mut rest = &mut keys[..];
            for context in contexts {
                let (own, later) = rest.split_at_mut(grams.totals[context] as usize);
                rest = later;
                sort(own, &mut scratch);
                grams.list_symbols(context, own);
                grams.extend(context, own, least_total, &mut longer_keys);
            }
            // The last edge starts no record, but the first does.
            if let Some(past_the_end) =
                longer_keys.last_mut().filter(|at| **at == text.len() as u32)
            {
                *past_the_end = 1;
            }
            std::mem::swap(&mut keys, &mut longer_keys);
            longer_keys.clear();
            stage.advance(1)?;
        }
        Ok(grams)
    }

    /// Adds a context's entries, given its sorted keys.
    fn list_symbols(&mut self, context: usize, keys: &[u32]) {
        let Tree { contexts, entries } = &mut self.tree;
        let first = entries.len() as u32;
        if context == ROOT as usize {
            let entry = |symbol| Entry { symbol, shorter: u32::from(symbol), ..Entry::default() };
            entries.extend((0..=EDGE).map(entry));
            self.counts.resize(entries.len(), 0);
            for run in runs(keys) {
                self.counts[usize::from(symbol(run[0]))] = run.len() as u32;
            }
        } else {
            let choices = indices(&contexts[contexts[context].shorter as usize].entries);
            for run in runs(keys).filter(|run| run.len() > 1) {
                let symbol = symbol(run[0]);
                let rank = entries[choices.clone()].partition_point(|entry| entry.symbol < symbol);
                let shorter = (choices.start + rank) as u32;
                entries.push(Entry { symbol, shorter, ..Entry::default() });
                self.counts.push(run.len() as u32);
            }
        }
        contexts[context].entries = first..entries.len() as u32;
    }

    /// Adds a longer context for each entry that is frequent enough, and notes its positions.
    fn extend(&mut self, context: usize, keys: &[u32], least_total: u32, positions: &mut Vec<u32>) {
        let Tree { contexts, entries } = &mut self.tree;
        let depth = contexts[context].depth + 1;
        let mut rest = keys;
        for at in indices(&contexts[context].entries) {
            let entry = entries[at];
            let count = self.counts[at];
            if count < least_total || (entry.symbol == EDGE && context != ROOT as usize) {
                continue;
            }
            rest = &rest[rest.partition_point(|&key| symbol(key) < entry.symbol)..];
            positions.extend(rest[..count as usize].iter().map(|key| (key & POSITION_MASK) + 1));
            let shorter = entries[entry.shorter as usize].longer;
            entries[at].longer = contexts.len() as u32;
            contexts.push(Context { shorter, depth, ..Context::default() });
            self.totals.push(count);
        }
    }
}

/// The records, with an edge before, between and after them.
fn joined(records: &[&[u8]]) -> Vec<u16> {
    let mut text = vec![EDGE];
    for record in records {
        text.extend(record.iter().map(|&byte| u16::from(byte)));
        text.push(EDGE);
    }
    text
}

/// Makes keys of positions.
fn attach_symbols(positions: &mut [u32], text: &[u16]) {
    for at in 0..positions.len() {
        if let Some(&ahead) = positions.get(at + LOOKAHEAD) {
            prefetch(text, ahead as usize);
        }
        positions[at] |= u32::from(text[positions[at] as usize]) << POSITION_BITS;
    }
}

fn symbol(key: u32) -> u16 {
    (key >> POSITION_BITS) as u16
}

fn runs(keys: &[u32]) -> impl Iterator<Item = &[u32]> {
    keys.chunk_by(|&first, &second| symbol(first) == symbol(second))
}

/// Sorts keys by their symbols.
fn sort(keys: &mut [u32], scratch: &mut Vec<u32>) {
    if keys.is_sorted_by_key(|&key| symbol(key)) {
        return;
    } else if keys.len() < MANY_KEYS {
        return keys.sort_unstable();
    }
    let mut places = [0; EDGE as usize + 2];
    for &key in &*keys {
        places[usize::from(symbol(key)) + 1] += 1;
    }
    for symbol in 1..places.len() {
        places[symbol] += places[symbol - 1];
    }
    scratch.clear();
    scratch.extend_from_slice(keys);
    for &key in &*scratch {
        let place = &mut places[usize::from(symbol(key))];
        keys[*place] = key;
        *place += 1;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use ctmax_model::random::Random;

    use super::*;

    const DEPTH: usize = 5;

    /// Each context with a symbol after it, counted one occurrence at a time.
    fn plain_counts(records: &[&[u8]]) -> BTreeMap<Vec<u16>, u32> {
        let mut counts = BTreeMap::new();
        for record in records {
            let text = joined(&[record]);
            for end in 1..text.len() {
                for start in end.saturating_sub(DEPTH)..=end {
                    *counts.entry(text[start..=end].to_vec()).or_default() += 1;
                }
            }
        }
        counts.retain(|gram, count| *count > 1 || gram.len() == 1);
        counts
    }

    #[test]
    fn the_counts_and_links_are_those_of_a_plain_map() {
        let mut random = Random::new(1);
        for count in [1, 2, 10, 300] {
            let mut record = || Vec::from_iter((0..random.below(9)).map(|_| random.below(3) as u8));
            let records = Vec::from_iter((0..count).map(|_| record()));
            let records = Vec::from_iter(records.iter().map(Vec::as_slice));
            let Grams { tree, counts, .. } =
                Grams::count(&records, DEPTH as u8, usize::MAX).unwrap();
            let mut pasts = vec![Vec::new(); tree.contexts.len()];
            let mut grams: Vec<Vec<u16>> = Vec::new();
            for (number, context) in tree.contexts.iter().enumerate() {
                for entry in &tree.entries[indices(&context.entries)] {
                    let gram = [&pasts[number][..], &[entry.symbol]].concat();
                    assert!(number == 0 || grams[entry.shorter as usize] == gram[1..]);
                    if entry.longer != ROOT {
                        pasts[entry.longer as usize] = gram.clone();
                    }
                    grams.push(gram);
                }
            }
            let found = grams.into_iter().zip(counts).filter(|(_, count)| *count > 0);
            assert_eq!(BTreeMap::from_iter(found), plain_counts(&records));
        }
    }
}
