//! One line that someone typed → a sequence of a model's symbols.
//!
//! So short an input shows too little for its kind to be detected, and the options that read the
//! model's own data need not suit it. The model's labels tell how it divides.

use ctmax_host::Result;
use ctmax_model::{Alphabet, split_symbols};

use crate::{Data, Model, ReadOptions};

/// A longer input was not typed.
pub const LONGEST_TYPED: usize = 1 << 16;

/// What may stand between labels. One that holds another comes first.
const ARROWS: [&str; 6] = ["-->", "->", "=>", ">>", ">", "→"];
const OTHER_SEPARATORS: [&str; 4] = [",", ";", "\t", " "];
const MISSING: &str = "NA";

fn has_label(alphabet: &Alphabet, name: &str) -> bool {
    alphabet.find(name).is_some_and(|symbol| Some(symbol) != alphabet.edge())
}

fn labels<'a>(line: &'a str, alphabet: &Alphabet) -> Option<Vec<&'a str>> {
    let split = |separator| {
        Vec::from_iter(line.split(separator).map(str::trim).filter(|label| !label.is_empty()))
    };
    let characters = alphabet.is_characters().then(|| line.matches(|_| true).collect());
    let ways = [vec![line]]
        .into_iter()
        .chain(ARROWS.into_iter().chain(OTHER_SEPARATORS).map(split))
        .chain(characters);
    let is_known = |label: &&str| has_label(alphabet, label);
    let whole = ways
        .filter(|way: &Vec<&str>| way.iter().any(is_known))
        .find(|way| way.iter().all(|label| is_known(label) || *label == MISSING));
    // An arrow leaves no doubt, even where the model lacks some of the labels.
    whole.or_else(|| {
        ARROWS.into_iter().map(split).find(|way| way.len() > 1 && way.iter().any(is_known))
    })
}

/// The sequence in `bytes`, if they are one line that is plainly made of the model's labels. No
/// bytes at all are a sequence that has not begun.
pub fn typed_sequence(bytes: &[u8], model: &Model, reading: &ReadOptions) -> Result<Option<Data>> {
    let alphabet = model.0.alphabet();
    let text = str::from_utf8(bytes)
        .ok()
        .filter(|_| bytes.len() <= LONGEST_TYPED && alphabet.cuts().is_none());
    let line = text.map(|text| text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']));
    let labels = match line.filter(|line| !line.contains(['\r', '\n'])) {
        Some("") => Some(Vec::new()),
        line => line.and_then(|line| labels(line, alphabet)),
    };
    let Some(labels) = labels else { return Ok(None) };
    let names = Vec::from_iter(labels.iter().map(|&label| label.to_owned()));
    let codes = labels
        .iter()
        .enumerate()
        .map(|(code, &label)| (label != MISSING || has_label(alphabet, label)).then_some(code));
    let mut options = ReadOptions::new().past(reading.0.past.clone()).large_alphabet(true);
    options.0.allow_empty = true;
    Data::from_codes(&names, [codes], None, &options).map(Some)
}

/// Whether each of some strings is one of the model's symbols, so that a list of them is one sequence.
pub fn are_labels_of(strings: &[&str], model: &Model) -> bool {
    strings.iter().all(|string| has_label(model.0.alphabet(), string))
}

/// The symbols that an option lists: one label, several with commas between them, or else characters.
pub fn listed_labels(text: &str, model: &Model) -> Vec<String> {
    let alphabet = model.0.alphabet();
    let is_one = alphabet.find(text).is_some() || !(text.contains(',') || alphabet.is_characters());
    if is_one { vec![text.to_owned()] } else { split_symbols(text) }
}
