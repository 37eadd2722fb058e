//! A position's past → the symbol that followed when that past last occurred.

use std::hint::select_unpredictable;

use ctmax_host::memory;

use super::hash::Hash;
use super::logistic::squash;

/// Positions are found by the hash of at most this many symbols. It is below [`COMPARED`].
pub const MAX_KEY_LENGTH: usize = 24;

/// A candidate is compared this far back, and no further, to find its length.
const COMPARED: usize = 32;

/// A repeat outlives this many wrong symbols, since a changed field seldom ends one.
const MAX_MISSES: u32 = 8;

/// From this length a repeat is long, and is mixed with other weights.
const LONG: u32 = 16;

/// An entry of the index holds a position in its low bits, and a check in the rest.
const POSITION_BITS: u32 = 29;

/// An earlier stretch of the text that the present seems to follow.
#[derive(Clone, Copy, Default)]
pub struct Repeat {
    /// Where its next symbol is, or 0 if there is no repeat.
    source: usize,
    /// The symbols that have agreed since the last that did not.
    pub length: u32,
    misses: u32,
}

impl Repeat {
    pub fn is_long(self) -> bool {
        self.length >= LONG
    }

    #[inline(always)]
    pub fn expected(self, text: &[u8]) -> u8 {
        text[self.source]
    }

    #[inline(always)]
    pub fn hint(self, text: &[u8]) -> Hint {
        if self.source == 0 {
            return Hint { symbol: 0, class: 0 };
        }
        let length_grade = match self.length {
            0..8 => self.length,
            8..32 => 6 + self.length / 4,
            32..64 => 14,
            _ => 15,
        };
        let kind = if self.is_long() { Hint::LONG } else { Hint::SHORT };
        let grade = 16 * self.misses.min(3) + length_grade;
        Hint::new(self.expected(text), kind, grade as u8)
    }

    /// Moves on past `symbol`.
    #[inline(always)]
    pub fn advance(&mut self, text: &[u8], symbol: u8) {
        if self.source == 0 {
            return;
        }
        let was_right = symbol == self.expected(text);
        self.source += 1;
        self.length = select_unpredictable(was_right, self.length + 1, 0);
        self.misses += u32::from(!was_right);
        if self.misses > MAX_MISSES {
            *self = Self::default();
        }
    }
}

/// What a repeat says about the next symbol.
#[derive(Clone, Copy)]
pub struct Hint {
    pub symbol: u8,
    /// The kind in the high byte, and the state for a hint to the left in the low. Zero is no hint.
    class: u16,
}

impl Hint {
    pub const KINDS: u8 = 4;
    const SHORT: u8 = 1;
    const LONG: u8 = 2;
    const RULED_OUT: u8 = 3;

    /// Repeats of one grade deserve about the same trust. This one follows those of real repeats.
    const RULED_OUT_GRADE: u8 = 64;

    #[inline(always)]
    fn new(symbol: u8, kind: u8, grade: u8) -> Self {
        Self { symbol, class: u16::from_be_bytes([kind, 2 * (grade + 1)]) }
    }

    /// The hint that the next symbol is not this one.
    pub fn ruling_out(symbol: u8) -> Self {
        Self::new(symbol, Self::RULED_OUT, Self::RULED_OUT_GRADE)
    }

    #[inline(always)]
    pub fn kind(self) -> u8 {
        (self.class >> 8) as u8
    }

    /// Its grade together with the side that it points to.
    #[inline(always)]
    pub fn state(self, right: bool) -> u8 {
        self.class as u8 | u8::from(right & (self.class != 0))
    }

    /// Once a decision has gone the other way, a hint says nothing about the rest.
    #[inline(always)]
    pub fn keep_if(&mut self, followed: bool) {
        self.class = select_unpredictable(followed, self.class, 0);
    }

    /// The probability of a 1 in a state, until better is learnt. Trust grows with a repeat's
    /// length, and falls with its misses.
    pub fn first_guess(state: u8) -> u16 {
        let trust = match (state / 2).checked_sub(1) {
            Some(grade @ ..Self::RULED_OUT_GRADE) => {
                64 * (4 + i32::from(grade % 16)) / (1 + i32::from(grade / 16))
            }
            _ => 0,
        };
        squash(if state % 2 == 1 { trust } else { -trust }) as u16
    }
}

/// For each hash of a few symbols, the last place where they occurred.
///
/// A search spans three symbols, so that it never waits for memory: one makes the key, the next
/// reads its entry, and the third compares the text there.
pub struct Index {
    entries: Vec<u32>,
    bits: u32,
    key_length: usize,
    waiting: Option<Hash>,
    candidate: Option<usize>,
}

impl Index {
    pub fn new(bits: u32, key_length: usize) -> Self {
        Self {
            entries: memory::zeroed(1 << bits),
            bits,
            key_length,
            waiting: None,
            candidate: None,
        }
    }

    /// Makes the key for the end of `past`.
    #[inline(always)]
    pub fn prepare(&mut self, past: &[u8]) {
        let symbols = &past[past.len() - self.key_length..];
        let key = Hash::EMPTY.extended(symbols);
        memory::prefetch(&self.entries, key.index(self.bits));
        self.waiting = Some(key);
    }

    /// Enters the end of `past` under the waiting key. The position that was there becomes the
    /// candidate to replace a short `repeat`, and the last candidate is tried.
    #[inline(always)]
    pub fn visit(&mut self, past: &[u8], repeat: &mut Repeat) {
        let wants_another = repeat.length as usize <= self.key_length + 1;
        if let Some(source) = self.candidate.take()
            && wants_another
        {
            let length = common_length(&past[..source], past);
            if length > self.key_length {
                *repeat = Repeat { source, length: length as u32, misses: 0 };
            }
        }
        let Some(key) = self.waiting.take() else { return };
        let check = u32::from(key.check()) << POSITION_BITS;
        let entry = &mut self.entries[key.index(self.bits)];
        let earlier = (std::mem::replace(entry, check | past.len() as u32) ^ check) as usize;
        // Under another check, high bits remain and put the position out of range.
        if wants_another && (1..past.len()).contains(&earlier) {
            memory::prefetch(past, earlier);
            memory::prefetch(past, earlier - self.key_length);
            self.candidate = Some(earlier + 1);
        }
    }
}

/// How many symbols agree at the ends of two texts, up to [`COMPARED`].
#[inline(always)]
fn common_length(first: &[u8], second: &[u8]) -> usize {
    let pairs = first.iter().rev().zip(second.iter().rev());
    pairs.take(COMPARED).take_while(|(ours, theirs)| ours == theirs).count()
}
