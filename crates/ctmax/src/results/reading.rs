//! What was read and counted, and advice on it.

use std::fmt::Display;

use ctmax_draw::numbers::{self, count, counted};
use ctmax_host::advice;
use ctmax_model::{Alphabet, Count, Edges, Scoring, Sequences};

/// Above this many symbols, one split is costly enough to ask whether the data can pay for it.
const LARGE_ALPHABET: usize = 32;

/// A split makes m leaves with m parameters each, and a parameter wants about this many symbols.
const SYMBOLS_A_PARAMETER: f64 = 20.0;

/// A line that says what was read.
pub fn describe(
    kinds: &[impl Display],
    sequences: u64,
    symbols: u64,
    alphabet: &Alphabet,
    notes: &[String],
) -> String {
    let mut line = String::new();
    if !kinds.is_empty() {
        let kinds = Vec::from_iter(kinds.iter().map(ToString::to_string));
        line = format!("read as {}: ", kinds.join(" and "));
    }
    let sequences = counted(sequences, "sequence", "sequences");
    let symbols = counted(symbols, "symbol", "symbols");
    line += &format!("{sequences}, {symbols}, {}", describe_alphabet(alphabet));
    for note in notes {
        line += &format!("; {note}");
    }
    line
}

fn describe_alphabet(alphabet: &Alphabet) -> String {
    format!("alphabet of {} ({})", count(alphabet.own_names().len()), alphabet.summary())
}

/// A line that says what was counted, after the line for what was read if that is known.
pub fn describe_counts(
    read: Option<&str>,
    alphabet: &Alphabet,
    depth: usize,
    scored: Count,
) -> String {
    let read = read.map_or_else(|| describe_alphabet(alphabet), str::to_owned);
    let ends = if alphabet.edges() == Edges::Both { ", ends included" } else { "" };
    format!("{read}; depth {depth}, {} scored{ends}", numbers::symbols(scored))
}

/// Advice where full trees do not suit this alphabet, or much of the data went unscored.
pub fn counts_advice(alphabet: &Alphabet, scored: Count, unscored: &Unscored) -> Option<String> {
    let advice = alphabet_advice(alphabet, scored).into_iter().chain(unscored.advice());
    advice.reduce(|first, second| first + "; " + &second)
}

/// Advice where full trees do not suit this alphabet.
pub fn alphabet_advice(alphabet: &Alphabet, scored: Count) -> Option<String> {
    let size = alphabet.size();
    if size == 1 {
        return Some(advice!(
            "there is only one symbol, so the root is the only model; declare others with {ALPHABET}"
        ));
    }
    backoff_advice(alphabet, scored.value())
}

/// Advice where the alphabet is large for so many `symbols` of data.
pub fn backoff_advice(alphabet: &Alphabet, symbols: f64) -> Option<String> {
    let size = alphabet.own_names().len();
    let is_too_large =
        size > LARGE_ALPHABET && symbols < SYMBOLS_A_PARAMETER * (size as f64).powi(2);
    is_too_large.then(|| {
        advice!(
            "{} symbols are too many for full trees to be of much use on this much data; fit, predict and classify do better with {}",
            count(size),
            ESTIMATOR.set_to("backoff")
        )
    })
}

/// What is lost by taking each sequence's first symbols as its past, summed over batches.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unscored {
    symbols: usize,
    /// Those that edges would score.
    at_starts: usize,
    /// The usual depth and the one used, if short sequences lowered it.
    lowered: Option<[usize; 2]>,
}

impl Unscored {
    /// Adds a batch that is scored at `depth`, which is the default unless it `is_stated`.
    pub fn add(&mut self, batch: &Sequences, scoring: Scoring<'_>, depth: usize, is_stated: bool) {
        if scoring.edges != Edges::Skip || scoring.past.is_some() {
            return;
        }
        let with_edges = Scoring { edges: Edges::Start, past: None };
        self.symbols += batch.symbols.len();
        self.at_starts += scoring.unscored(batch, depth) - with_edges.unscored(batch, depth);
        let usual = Scoring::usual_depth(&batch.alphabet);
        if !is_stated && depth < usual {
            self.lowered = Some([usual, depth]);
        }
    }

    /// Whether no symbols have been added.
    pub fn is_empty(&self) -> bool {
        self.symbols == 0
    }

    /// Advice where over a tenth of the symbols go unscored, or the default depth was lowered.
    pub fn advice(&self) -> Option<String> {
        let unscored = format!(
            "{} of {} symbols serve only as a past",
            count(self.at_starts),
            count(self.symbols)
        );
        let cause = match self.lowered {
            Some([usual, 0]) => format!("short sequences lowered the depth from {usual} to 0"),
            Some([usual, depth]) => {
                format!("short sequences lowered the depth from {usual} to {depth}, and {unscored}")
            }
            None if 10 * self.at_starts > self.symbols => unscored,
            None => return None,
        };
        Some(advice!(
            "{cause}; {} scores them all, and {} their ends too",
            EDGES.set_to("start"),
            EDGES.set_to("both")
        ))
    }
}
