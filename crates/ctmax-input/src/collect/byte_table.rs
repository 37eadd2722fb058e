//! Bytes that each stand for a symbol → those symbols, at the speed of memory.
//!
//! A reader handles the first occurrence of each byte itself, and teaches it to the table. `vector`
//! does the bulk where the processor allows, and the loop here does the rest.

use ctmax_model::Symbols;

#[cfg(target_arch = "x86_64")]
use super::vector::{self, AsciiTable};

/// The entries that are no symbol.
const SKIP: u16 = 1 << 8;
const UNKNOWN: u16 = 1 << 9;

/// The bytes that are translated before their symbols are stored. They stay in the first cache.
const WINDOW: usize = 4096;

/// The bytes that the plain loop takes before the vector one is tried again.
const PLAIN_STRETCH: usize = 256;

/// Fewer bytes than this are too few for the vector loop.
const SHORT: usize = 32;

/// The vector loop writes up to two blocks past what it keeps.
const SLACK: usize = 64;

/// For each byte: its symbol, or that it is skipped, or that the reader must look at it.
pub(crate) struct ByteTable {
    entries: [u16; 256],
    #[cfg(target_arch = "x86_64")]
    ascii: AsciiTable,
    translated: Box<[u8; WINDOW + SLACK]>,
}

/// How far a loop came.
#[derive(Default)]
pub(super) struct Translated {
    pub bytes: usize,
    pub symbols: usize,
}

impl ByteTable {
    /// A table that knows no symbol yet.
    pub fn skipping(is_skipped: impl Fn(u8) -> bool) -> Self {
        Self {
            entries: std::array::from_fn(
                |byte| if is_skipped(byte as u8) { SKIP } else { UNKNOWN },
            ),
            #[cfg(target_arch = "x86_64")]
            ascii: AsciiTable::skipping(is_skipped),
            translated: Box::new([0; _]),
        }
    }

    pub fn learn(&mut self, byte: u8, symbol: u32) {
        if let Ok(symbol) = u8::try_from(symbol) {
            self.entries[usize::from(byte)] = symbol.into();
            #[cfg(target_arch = "x86_64")]
            self.ascii.learn(byte, symbol);
        }
    }

    /// Appends the symbols of `bytes`, up to the first that is unknown. Returns how many bytes it took.
    #[inline(always)]
    pub(super) fn translate(&mut self, bytes: &[u8], symbols: &mut Symbols) -> usize {
        if let Symbols::Narrow(all) = symbols
            && bytes.len() < SHORT
            && self.translate_whole(bytes, all)
        {
            return bytes.len();
        }
        self.translate_in_windows(bytes, symbols)
    }

    /// Appends all of `bytes` if each is a symbol, as in most short lines. No byte waits for the last.
    #[inline(always)]
    fn translate_whole(&self, bytes: &[u8], symbols: &mut Vec<u8>) -> bool {
        let entry_of = |&byte: &u8| self.entries[usize::from(byte)];
        // In a script other than Latin most calls end here.
        if bytes.first().map(entry_of) == Some(UNKNOWN) {
            return false;
        }
        let start = symbols.len();
        let mut all_bits = 0;
        symbols.extend(bytes.iter().map(entry_of).map(|entry| {
            all_bits |= entry;
            entry as u8
        }));
        let are_symbols = all_bits < SKIP;
        if !are_symbols {
            symbols.truncate(start);
        }
        are_symbols
    }

    fn translate_in_windows(&mut self, bytes: &[u8], symbols: &mut Symbols) -> usize {
        let mut taken = 0;
        while bytes.get(taken).is_some_and(|&next| self.entries[usize::from(next)] != UNKNOWN) {
            let window = &bytes[taken..bytes.len().min(taken + WINDOW)];
            let mut done = self.translate_blocks(window);
            if done.bytes < WINDOW {
                let end = window.len().min(done.bytes + PLAIN_STRETCH);
                done = self.translate_plainly(&window[..end], done);
            }
            let found = &self.translated[..done.symbols];
            match symbols {
                Symbols::Narrow(all) => all.extend_from_slice(found),
                Symbols::Wide(all) => all.extend(found.iter().copied().map(u32::from)),
            }
            taken += done.bytes;
        }
        taken
    }

    #[cfg(target_arch = "x86_64")]
    #[inline]
    fn translate_blocks(&mut self, window: &[u8]) -> Translated {
        vector::translate(window, &self.ascii, &mut self.translated[..])
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn translate_blocks(&mut self, _: &[u8]) -> Translated {
        Translated::default()
    }

    /// Goes on from `done`.
    #[inline]
    fn translate_plainly(&mut self, window: &[u8], mut done: Translated) -> Translated {
        let translated = &mut *self.translated;
        for &byte in &window[done.bytes..] {
            let entry = self.entries[usize::from(byte)];
            if entry == UNKNOWN {
                break;
            }
            // Every entry is written and only a symbol is kept, which needs no branch.
            translated[done.symbols % WINDOW] = entry as u8;
            done.symbols += usize::from(entry < SKIP);
            done.bytes += 1;
        }
        done
    }
}

/// As [`Symbols::remap`], but faster for a small alphabet.
pub(super) fn remap(symbols: &mut Symbols, mapping: &[u32]) {
    #[cfg(target_arch = "x86_64")]
    if let Symbols::Narrow(narrow) = symbols
        && vector::remap(narrow, mapping)
    {
        return;
    }
    symbols.remap(mapping);
}

#[cfg(test)]
mod tests {
    use ctmax_model::random::Random;

    use super::*;

    #[test]
    fn translation_equals_a_lookup_of_each_byte() {
        let mut random = Random::new(1);
        for round in 0..1200 {
            let known = Vec::from_iter((0..8).map(|_| random.below([128, 256][round % 2]) as u8));
            let skipped =
                [b'\n', b' ', 0xa0].map(|byte| Some(byte).filter(|byte| !known.contains(byte)));
            let first_symbol = [0, 247][round / 2 % 2];
            let symbol_of =
                |byte| Some(first_symbol + known.iter().position(|&one| one == byte)? as u32);
            let mut table = ByteTable::skipping(|byte| skipped.contains(&Some(byte)));
            for &byte in &known {
                table.learn(byte, symbol_of(byte).unwrap());
            }
            let gap = 1 + random.below(90);
            let longest = [3 * WINDOW, SHORT][round / 4 % 2];
            let bytes =
                Vec::from_iter((0..random.below(longest)).map(|_| match random.below(9000) {
                    0 => random.below(256) as u8,
                    draw if draw % gap == 0 => b"\n "[draw / gap % 2],
                    draw => known[draw % 8],
                }));

            let is_known = |byte: &&u8| known.contains(byte) || skipped.contains(&Some(**byte));
            let expected = bytes.iter().take_while(is_known);
            let mut symbols = Symbols::default();
            assert_eq!(table.translate(&bytes, &mut symbols), expected.clone().count());
            assert_eq!(symbols, expected.filter_map(|&byte| symbol_of(byte)).collect());
        }
    }

    #[test]
    fn remapping_equals_the_plain_one() {
        let mut random = Random::new(2);
        for size in 1..40 {
            let mapping = Vec::from_iter((0..size).map(|_| random.below(270) as u32));
            let mut ours = Symbols::from_iter((0..size * 9).map(|_| random.below(size) as u32));
            let mut plain = ours.clone();
            remap(&mut ours, &mapping);
            plain.remap(&mapping);
            assert_eq!(ours, plain);
        }
    }
}
