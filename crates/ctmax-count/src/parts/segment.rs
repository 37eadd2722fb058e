//! A stretch of scored positions, with each symbol in as few bits as its alphabet allows.

use std::borrow::Cow;
use std::ops::Range;

use ctmax_host::Result;
use ctmax_model::{Alphabet, Run, Scored, Symbol, Symbols, Unit, with_symbols};
use serde::{Deserialize, Serialize};

use crate::observations::symbol_width;
use crate::{seal, unseal};

/// The zero bytes before the symbols. A key's last word may reach back past its context.
pub(super) const FRONT: usize = 16;

/// The zero bytes after them, for loads of a whole block of the widest symbols.
const BACK: usize = 288;

/// Consecutive positions of a segment, each with its past before it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct ShortRun {
    pub start: u32,
    pub end: u32,
    pub weight: u64,
}

/// Later symbols lie in higher bits. So the 64 bits below a position are the first word of its key.
#[derive(Debug)]
pub(super) struct Segment {
    pub bytes: Vec<u8>,
    pub runs: Vec<ShortRun>,
}

/// Appends symbols to bytes, from the lowest bit up.
struct Packer {
    bytes: Vec<u8>,
    width: u32,
    waiting: u64,
    waiting_bits: u32,
}

impl Packer {
    /// Appends up to 32 bits.
    #[inline(always)]
    fn push(&mut self, bits: u64, count: u32) {
        self.waiting |= bits << self.waiting_bits;
        self.waiting_bits += count;
        if self.waiting_bits >= 32 {
            self.bytes.extend((self.waiting as u32).to_le_bytes());
            self.waiting >>= 32;
            self.waiting_bits -= 32;
        }
    }

    fn extend<S: Symbol>(&mut self, symbols: &[S]) {
        let width = self.width;
        let (groups, rest) = if width <= 4 { symbols.as_chunks::<8>() } else { (&[][..], symbols) };
        for group in groups {
            self.push(squeezed(group.map(|symbol| symbol.index() as u8), width), 8 * width);
        }
        for symbol in rest {
            self.push(symbol.index() as u64, width);
        }
    }
}

/// Eight symbols side by side. Each step closes the gaps within pairs of fields.
#[inline(always)]
fn squeezed(symbols: [u8; 8], width: u32) -> u64 {
    let close = |fields: u64, lower: u64, gap: u32| fields & lower | (fields & !lower) >> gap;
    let twos = close(u64::from_le_bytes(symbols), 0x00ff_00ff_00ff_00ff, 8 - width);
    let fours = close(twos, 0x0000_ffff_0000_ffff, 16 - 2 * width);
    close(fours, 0x0000_0000_ffff_ffff, 32 - 4 * width)
}

impl Segment {
    /// Packs some `runs` of `scored`, each with its past.
    pub fn pack(scored: &Scored<'_>, runs: &[Run]) -> Self {
        let width = symbol_width(scored.alphabet.size());
        let with_past = |run: &Run| run.positions.start - scored.depth..run.positions.end;
        let length: usize = runs.iter().map(|run| with_past(run).len()).sum();
        let size = FRONT + length * width as usize / 8 + BACK;
        let mut bytes = Vec::with_capacity(size);
        bytes.resize(FRONT, 0);
        let mut packer = Packer { bytes, width, waiting: 0, waiting_bits: 0 };
        let mut end = 0;
        let runs = Vec::from_iter(runs.iter().map(|run| {
            with_symbols!(&*scored.symbols, symbols => packer.extend(&symbols[with_past(run)]));
            end += with_past(run).len() as u32;
            ShortRun { start: end - run.positions.len() as u32, end, weight: run.weight }
        }));
        packer.push(0, 32);
        packer.bytes.resize(size, 0);
        Self { bytes: packer.bytes, runs }
    }

    /// The positions as they were packed.
    pub fn unpack(&self, alphabet: &Alphabet, depth: usize, unit: Unit) -> Scored<'static> {
        let width = symbol_width(alphabet.size()) as usize;
        let symbol = |position| self.bits_from(8 * FRONT + position * width) & ((1 << width) - 1);
        let symbols = Symbols::from_iter((0..self.len()).map(|position| symbol(position) as u32));
        let run =
            |run: &ShortRun| Run { positions: run.range(), weight: run.weight, ..Run::default() };
        let runs = self.runs.iter().map(run).collect();
        Scored { alphabet: alphabet.clone(), symbols: Cow::Owned(symbols), depth, unit, runs }
    }

    /// The number of symbols, pasts included.
    pub fn len(&self) -> usize {
        self.runs.last().map_or(0, |run| run.end as usize)
    }

    /// The memory that it takes.
    pub fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.runs[..])
    }

    /// At least 121 bits, from `bit` up.
    #[inline(always)]
    pub fn bits_from(&self, bit: usize) -> u128 {
        let bytes = self.bytes[bit / 8..][..16].try_into().expect("the slice has 16 bytes");
        u128::from_le_bytes(bytes) >> (bit % 8)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        seal(&self.runs, &[&self.bytes])
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        unseal(bytes).map(|(runs, bytes)| Self { bytes: bytes.to_vec(), runs })
    }
}

impl ShortRun {
    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}
