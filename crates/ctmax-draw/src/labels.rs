//! Symbols, contexts and distributions in a few words.

use ctmax_model::Alphabet;

/// Alphabets up to this size get a column for each symbol.
pub const FEW_SYMBOLS: usize = 8;

/// The most characters for a symbol where many stand side by side, and for a context.
const SYMBOL_WIDTH: usize = 22;
const CONTEXT_WIDTH: usize = 72;

/// A context longer than this is written with powers for its runs of at least so many.
const LONG_CONTEXT: usize = 16;
const LONG_RUN: usize = 4;

/// A label that fits a narrow column: its start, if it is long.
pub fn clipped(label: &str) -> String {
    if label.chars().count() <= SYMBOL_WIDTH {
        return label.to_owned();
    }
    label.chars().take(SYMBOL_WIDTH - 1).chain(['…']).collect()
}

/// A context that fits a column: its most recent part, if it is long.
pub fn short_label(alphabet: &Alphabet, context: &[u32]) -> String {
    let label = if context.len() <= LONG_CONTEXT {
        alphabet.context_label(context)
    } else {
        with_powers(alphabet, context)
    };
    match label.chars().count().checked_sub(CONTEXT_WIDTH) {
        None | Some(0) => label,
        Some(excess) => ['…'].into_iter().chain(label.chars().skip(excess + 1)).collect(),
    }
}

fn with_powers(alphabet: &Alphabet, context: &[u32]) -> String {
    const POWERS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let runs = context.chunk_by(|a, b| a == b).rev().map(|run| {
        if run.len() < LONG_RUN {
            return alphabet.context_label(run);
        }
        let digits = run.len().to_string().into_bytes();
        let power = digits.into_iter().map(|digit| POWERS[usize::from(digit - b'0')]);
        alphabet.past_label(run[0]) + &String::from_iter(power)
    });
    Vec::from_iter(runs).join(alphabet.joint())
}

/// The most probable symbols, best first. Those tied with the least probable of all say nothing.
pub fn ranked(probabilities: &[f64], most: usize) -> Vec<(u32, f64)> {
    let least = probabilities.iter().copied().fold(1.0, f64::min);
    let says_something = |&(_, chance): &(u32, f64)| probabilities.len() <= most || chance > least;
    let mut ranked =
        Vec::from_iter((0..).zip(probabilities.iter().copied()).filter(says_something));
    ranked.sort_by(|(_, ours), (_, theirs)| theirs.total_cmp(ours));
    ranked.truncate(most);
    ranked
}

/// A distribution in a few words: all of it for a small alphabet, and otherwise its likeliest symbols.
pub fn likeliest(alphabet: &Alphabet, probabilities: &[f64]) -> String {
    const NAMED: usize = 4;
    let probabilities = &probabilities[..probabilities.len().min(alphabet.outcomes())];
    let shown = if alphabet.outcomes() <= FEW_SYMBOLS {
        Vec::from_iter((0..).zip(probabilities.iter().copied()))
    } else {
        ranked(probabilities, NAMED)
    };
    let named = |(symbol, chance)| format!("{} {chance:.3}", clipped(&alphabet.label(symbol)));
    Vec::from_iter(shown.into_iter().map(named)).join("  ")
}

/// A probability as a percentage, with a decimal where it is small or nearly whole.
pub fn percent(probability: f64) -> String {
    let percent = 100.0 * probability;
    if (9.95..99.0).contains(&percent) {
        format!("{percent:.0}%")
    } else {
        format!("{percent:.1}%")
    }
}
