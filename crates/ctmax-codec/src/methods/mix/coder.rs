//! Pass two: a block's symbols ↔ their code, given its settings and its contexts.
//!
//! Deep in a repeat, where the expected symbol has nearly always been right, one *shortcut* bit
//! confirms it and the model is left alone. That makes repetitive data several times quicker.

use ctmax_host::Result;

use super::buckets::{self, Buckets};
use super::contexts::{Contexts, PAST, STAGES, Words};
use super::counter::Counter;
use super::depths::Depths;
use super::hash::Hash;
use super::model::{Clues, Model, Rates};
use super::repeats::{Hint, Index, Repeat};
use super::settings::Settings;
use crate::coding::budget::Budget;
use crate::coding::range::Coder;
use crate::methods::byte_code::ByteCode;

/// Symbols between two changes of the learning rates. The coder is checked as often.
const RATE_INTERVAL: usize = 256;

/// There are 2 to this power counters of how often a long repeat fails.
const FAILURE_BITS: u32 = 16;

/// Each starts at 1 in 16, so that it takes some evidence to open the shortcut.
const FIRST_FAILURES: Counter = Counter::new(1 << 12, 2);

/// The shortcut is tried where a repeat fails less often than this: 1 in 64, in units of 2⁻¹⁶.
/// Its bits then cost next to nothing, so the model could save little.
const SHORTCUT_BELOW: u16 = 1 << 10;

/// Shorter repeats have counters by their last symbols, which tell where a field is apt to change.
/// Longer ones share theirs, so that the copy of a whole file takes the shortcut at once.
const RECENT_SYMBOLS: usize = 3;
const VERY_LONG: u32 = 512;

/// Repeats of twice the least long length are counted apart, as they fail less.
const SETTLED: u32 = 32;

/// What both directions know before the data.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub settings: Settings,
    pub alphabet: &'a ByteCode,
    pub depths: &'a Depths,
}

struct State<'a> {
    text: &'a mut [u8],
    contexts: Contexts<'a>,
    model: Model<'a>,
    words: Words,
    repeat: Repeat,
    index: Index,
    failures: Vec<Counter>,
    /// The next symbol's contexts, unless the last took the shortcut.
    upcoming: Option<[Hash; STAGES]>,
}

/// Codes the symbols of `text`, which follow [`PAST`] zeros. A decoder fills them in.
pub fn code(
    coder: &mut impl Coder,
    budget: &mut Budget,
    text: &mut [u8],
    setup: Setup<'_>,
) -> Result<()> {
    if setup.alphabet.size() == 1 {
        // The one symbol is 0, and takes no bits.
        return Ok(());
    }
    let Settings { table_bits, key_length, profile } = setup.settings;
    let mut storage = buckets::storage(table_bits);
    let mut state = State {
        text,
        contexts: Contexts { depths: setup.depths, profile, bytes: &setup.alphabet.byte_table() },
        model: Model::new(&setup.alphabet.code, Buckets::new(&mut storage)),
        words: Words::default(),
        repeat: Repeat::default(),
        index: Index::new(table_bits, key_length),
        failures: vec![FIRST_FAILURES; 1 << FAILURE_BITS],
        upcoming: None,
    };
    state.run(coder, budget)
}

impl State<'_> {
    #[inline(never)]
    fn run(&mut self, coder: &mut impl Coder, budget: &mut Budget) -> Result<()> {
        for start in (PAST..self.text.len()).step_by(RATE_INTERVAL) {
            budget.pause(coder, 0)?;
            self.model.rates = Rates::at(start - PAST);
            for position in start..self.text.len().min(start + RATE_INTERVAL) {
                self.code_symbol(coder, position);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn code_symbol(&mut self, coder: &mut impl Coder, position: usize) {
        if !self.repeat.is_long() {
            return self.code_by_model(coder, position, self.repeat.hint(self.text));
        }
        let expected = self.repeat.expected(self.text);
        let place = self.failure_place(position, expected);
        let failures = self.failures[place];
        let tries_shortcut = failures.probability() < SHORTCUT_BELOW;
        if tries_shortcut && coder.code(self.text[position] == expected, failures.chance()) {
            self.accept(position, expected);
            self.upcoming = None;
            self.index.visit(&self.text[..=position], &mut self.repeat);
        } else {
            let hint = if tries_shortcut {
                Hint::ruling_out(expected)
            } else {
                self.repeat.hint(self.text)
            };
            self.code_by_model(coder, position, hint);
        }
        self.failures[place].learn(self.text[position] != expected);
    }

    /// The order of these steps lets the loads from memory overlap with each other, and with learning.
    #[inline(always)]
    fn code_by_model<C: Coder>(&mut self, coder: &mut C, position: usize, hint: Hint) {
        let contexts = self.upcoming.unwrap_or_else(|| self.contexts_at(position));
        let previous = self.text[position - 1];
        let clues = Clues { previous, hint };
        if C::DECODES {
            let symbol = self.model.code(coder, 0, &contexts, clues);
            self.accept(position, symbol);
            self.upcoming = Some(self.contexts_at(position + 1));
        } else {
            // An encoder knows what is coming, so its loads start sooner.
            let symbol = self.text[position];
            self.accept(position, symbol);
            let upcoming = self.contexts_at(position + 1);
            self.upcoming = Some(upcoming);
            if let Some(&next) = self.text.get(position + 1) {
                self.model.prefetch_second_buckets(&upcoming, next);
            }
            self.model.code(coder, symbol, &contexts, clues);
        }
        self.model.learn(previous);
        let past = &self.text[..=position];
        self.index.visit(past, &mut self.repeat);
        self.index.prepare(past);
    }

    #[inline(always)]
    fn accept(&mut self, position: usize, symbol: u8) {
        self.text[position] = symbol;
        self.repeat.advance(self.text, symbol);
        self.words.push(self.contexts.bytes[usize::from(symbol)]);
    }

    /// The counter for a long repeat that expects a symbol next.
    #[inline(always)]
    fn failure_place(&self, position: usize, expected: u8) -> usize {
        let mut hash = Hash::of([expected.into()]);
        if self.repeat.length < VERY_LONG {
            let recent = &self.text[position - RECENT_SYMBOLS..position];
            hash = hash.then(self.repeat.length >= SETTLED).extended(recent);
        }
        hash.index(FAILURE_BITS)
    }

    /// The contexts of the symbol at `position`. Their buckets start loading.
    #[inline(always)]
    fn contexts_at(&self, position: usize) -> [Hash; STAGES] {
        let contexts = self.contexts.at(&self.text[..position], self.words);
        self.model.prefetch(&contexts);
        contexts
    }
}
