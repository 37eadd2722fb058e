//! The symbols that were read → notes on signs of a slip.

use std::collections::HashMap;

use ctmax_host::{Result, advice, bail};
use ctmax_model::escape;
use unicode_normalization::UnicodeNormalization;

use crate::values::{TextList, is_one_character, number, paths};

/// Fewer distinct numbers than this are commonly codes or counts.
const FEW_NUMBERS: usize = 50;

/// From this many distinct numbers on, no full tree is of use.
const MANY_NUMBERS: usize = 1000;

/// A vocabulary larger than this has lookalikes by nature.
const SMALL_VOCABULARY: usize = 200;

/// Whether none of the numbers among these names has a fraction.
pub(crate) fn are_whole(names: &TextList) -> bool {
    names.iter().filter_map(number).all(|value| value.fract() == 0.0)
}

/// Notes numbers that seldom recur and nearly always rise.
pub(crate) fn on_event_times(names: &TextList, symbols: u64) -> Option<String> {
    if names.len() < FEW_NUMBERS || names.len() as u64 * 2 <= symbols {
        return None;
    }
    let values = Vec::from_iter(names.iter().filter_map(number));
    let rises = values.windows(2).filter(|pair| pair[0] < pair[1]).count();
    (rises * 10 >= names.len() * 9).then(|| {
        advice!("the numbers rise as times of events do, and if they are, give {TICK} the width of a time step")
    })
}

/// Refuses what are plainly measurements, and gives a note where they might be.
pub(crate) fn on_measurements(names: &TextList, symbols: u64) -> Result<Option<String>> {
    let distinct = names.len();
    let numbers = names.iter().filter_map(number).count();
    if distinct < FEW_NUMBERS || numbers * 10 < distinct * 9 {
        return Ok(None);
    }
    let advice = advice!(
        "the {distinct} distinct numbers look like measurements; turn them into symbols with {} (quantiles) or {} (cut points)",
        BINS.set_to("4"),
        BINS.set_to("0.5,1.5")
    );
    let seldom_recur = distinct as u64 * 2 > symbols;
    if distinct >= MANY_NUMBERS || seldom_recur {
        let as_labels = if are_whole(names) {
            advice!(
                "use {}, or {EACH_LINE} where each line is a sequence",
                ESTIMATOR.set_to("backoff")
            )
        } else {
            "use `ctmax sparse`".to_owned()
        };
        let as_times = on_event_times(names, symbols).map(|advice| advice + "; otherwise ");
        bail!(Input, "{}{advice}; if they are labels, {as_labels}", as_times.unwrap_or_default());
    }
    Ok(Some(advice))
}

/// Notes values that were read whole, and may each be a sequence.
pub(crate) fn on_paths(values: &[&str]) -> Option<String> {
    paths::possible_separator(values).map(on_separator)
}

/// Notes an arrow among the labels, where paths were too few to be detected.
pub(crate) fn on_arrows(names: &TextList) -> Option<String> {
    if names.iter().all(is_one_character) {
        return None;
    }
    names.iter().find_map(paths::stray_arrow).map(on_separator)
}

fn on_separator(separator: &str) -> String {
    advice!("if '{separator}' parts the steps of a sequence, give it to {SPLIT}")
}

/// Notes two labels that may be one, or a word among numbers. They are kept as they are, since
/// either can be meant.
pub(crate) fn on_spelling(names: &TextList) -> Option<String> {
    if names.len() > SMALL_VOCABULARY {
        return None;
    }
    let words = Vec::from_iter(names.iter().filter(|name| number(name).is_none()));
    if let Some([one, other]) = lookalikes(&words) {
        return Some(format!(
            "'{}' and '{}' look alike but are kept apart",
            escape(one),
            escape(other)
        ));
    }
    match words[..] {
        [word] if names.len() >= 3 => Some(format!(
            "'{}' is not a number like the rest, and is kept as a value",
            escape(word)
        )),
        _ => None,
    }
}

fn lookalikes<'a>(words: &[&'a str]) -> Option<[&'a str; 2]> {
    let mut by_look = HashMap::new();
    for &word in words.iter().filter(|word| !is_one_character(word)) {
        let folded = String::from_iter(word.nfkc().flat_map(char::to_lowercase));
        let look = folded.trim_end_matches(['.', '\0']).to_owned();
        if let Some(earlier) = by_look.insert(look, word) {
            return Some([earlier, word]);
        }
    }
    None
}
