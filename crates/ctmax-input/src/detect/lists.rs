//! Text with no format of its own → whether a symbol is a character, a token, or all of a prose.

use std::collections::HashSet;

use ctmax_host::{Result, bail};

use crate::sample::{SAMPLE, Sample};
use crate::values::{is_blank, is_one_character, is_separator, number};
use crate::{Kind, Options};

/// Labels are seldom this long, and the lines of a wrapped sequence seldom shorter.
const LONG: usize = 20;

/// Sequences are printed in blocks of at least this many symbols.
const BLOCK: usize = 10;

/// With fewer lines or tokens than this, repeats say little.
const ENOUGH: usize = 20;

/// Strings of no more distinct characters than DNA has are spelled from symbols, and are no names.
const FEW_CHARACTERS: usize = 4;

pub(super) fn kind(sample: &Sample<'_>, options: &Options) -> Result<Kind> {
    let Sample { lines, tokens, .. } = sample;
    let is_punctuated = lines.iter().any(|line| line.contains([',', ';']) || line.starts_with('"'));
    let is_numeric = tokens.iter().all(|token| number(token).is_some());
    let is_all_digits = tokens.iter().all(|token| token.bytes().all(|byte| byte.is_ascii_digit()));

    if options.converts_values() {
        // One run of digits is no series of measurements.
        let are_bin_numbers = options.has_kept_bins() && is_all_digits && tokens.len() == 1;
        return Ok(if are_bin_numbers { Kind::Symbols } else { Kind::Tokens });
    }
    if tokens.iter().all(|token| is_one_character(token)) {
        return Ok(if is_punctuated { Kind::Tokens } else { Kind::Symbols });
    }
    if is_numeric && !is_all_digits && tokens.len() > 1 {
        return Ok(Kind::Tokens);
    }
    if sample.has_one_token_a_line() {
        let line_is_sequence = options.each_line || lines.len() == 1;
        return if line_is_sequence { Ok(Kind::Symbols) } else { one_token_a_line(tokens) };
    }
    if !is_punctuated && is_spaced_blocks(tokens) {
        return Ok(Kind::Symbols);
    }
    if !options.each_line && is_phrases(lines) {
        bail!(
            Input,
            "its lines could be a label each, or several words each; say which with {AS_CSV}, {AS_TOKENS} or {EACH_LINE}"
        );
    }
    Ok(if !is_numeric && is_prose(sample) { Kind::Text } else { Kind::Tokens })
}

/// Whether a name stands above a list of numbers or single characters.
pub(super) fn has_heading(tokens: &[&str]) -> bool {
    let [first, values @ ..] = tokens else { return false };
    let is_value =
        |token: &str| is_one_character(token) || (token.len() < LONG && number(token).is_some());
    let is_name = !is_one_character(first) && number(first).is_none();
    is_name && values.len() >= 4 && values.iter().all(|token| is_value(token))
}

fn distinct(items: &[&str]) -> usize {
    HashSet::<&&str>::from_iter(items).len()
}

fn recur(items: &[&str]) -> bool {
    distinct(items) * 2 <= items.len()
}

fn distinct_characters(tokens: &[&str]) -> usize {
    HashSet::<char>::from_iter(tokens.iter().flat_map(|token| token.chars()).take(4 * SAMPLE)).len()
}

/// The width of all tokens but the last, which may be shorter, if they share one.
fn wrapped_width(tokens: &[&str]) -> Option<usize> {
    let (last, full) = tokens.split_last()?;
    let width = full.first()?.chars().count();
    let is_even = full.iter().all(|token| token.chars().count() == width);
    (is_even && last.chars().count() <= width).then_some(width)
}

/// Whether lines are a few short phrases that come again and again.
fn is_phrases(lines: &[&str]) -> bool {
    const MOST_WORDS: usize = 4;
    let is_short = |line: &&str| line.split(is_separator).count() <= MOST_WORDS;
    lines.len() >= ENOUGH && recur(lines) && lines.iter().all(is_short)
}

/// Whether one sequence is printed in blocks. Bases may have an `N` among them.
fn is_spaced_blocks(tokens: &[&str]) -> bool {
    wrapped_width(tokens).is_some_and(|width| width >= BLOCK)
        && (distinct_characters(tokens) <= FEW_CHARACTERS + 1 || !recur(tokens))
}

/// Lines without spaces are one wrapped sequence, or a word each, or a sequence each.
fn one_token_a_line(lines: &[&str]) -> Result<Kind> {
    let characters = distinct_characters(lines);
    let look = Look {
        characters,
        recur: recur(lines),
        is_spelled: characters <= FEW_CHARACTERS && distinct(lines) > 2 * characters,
    };
    match wrapped_width(lines) {
        Some(width) => look.of_even_lines(lines, width),
        None => look.of_uneven_lines(lines),
    }
}

struct Look {
    /// The number of distinct characters.
    characters: usize,
    /// Whether the same lines come again and again.
    recur: bool,
    /// Whether many different lines are made of very few characters.
    is_spelled: bool,
}

impl Look {
    fn of_even_lines(&self, lines: &[&str], width: usize) -> Result<Kind> {
        let ends_short = lines.len() > 2 && lines[lines.len() - 1].chars().count() < width;
        // The narrower the lines, the more it takes to tell them from codes of a fixed length.
        let is_wrapped = match width {
            0..4 => false,
            4..BLOCK => ends_short || (self.is_spelled && !self.recur),
            BLOCK..LONG => ends_short || self.is_spelled || !self.recur,
            LONG.. => ends_short || self.characters <= 2 * FEW_CHARACTERS || !self.recur,
        };
        if !is_wrapped && self.is_spelled && width >= 3 {
            bail!(
                Input,
                "its lines could be one wrapped sequence or a symbol each; say which with {AS_SYMBOLS} or {AS_TOKENS}"
            );
        }
        Ok(if is_wrapped { Kind::Symbols } else { Kind::Tokens })
    }

    fn of_uneven_lines(&self, lines: &[&str]) -> Result<Kind> {
        /// More characters than letters and digits together are a script written without spaces.
        const SCRIPT: usize = 60;
        /// Shorter spelled lines are numbers or codes.
        const SHORTEST_SEQUENCE: usize = 6;
        let longest = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
        if longest >= LONG && !self.recur && self.characters > SCRIPT {
            return Ok(Kind::Text);
        }
        let are_long = longest >= LONG && (!self.recur || self.characters <= FEW_CHARACTERS);
        if are_long || (longest >= SHORTEST_SEQUENCE && self.is_spelled) {
            bail!(
                Input,
                "its lines differ in length, so they could be a sequence each, one wrapped sequence, or a symbol each; say which with {EACH_LINE}, {AS_SYMBOLS} or {AS_TOKENS}"
            );
        }
        Ok(Kind::Tokens)
    }
}

/// Running text has punctuation after some of its words, or few repeats, or very many characters.
fn is_prose(sample: &Sample<'_>) -> bool {
    /// No list of labels uses more characters than this. Chinese prose does.
    const MOST_CHARACTERS: usize = 200;
    let tokens = &sample.tokens;
    let words = sample.lines.iter().flat_map(|line| line.split(is_blank));
    let words = Vec::from_iter(words.filter(|word| !word.is_empty()).take(SAMPLE));
    let ends_clause =
        |word: &&&str| word.len() > 1 && word.ends_with(['.', ',', ';', ':', '!', '?', ')']);
    let clauses = words.iter().filter(ends_clause).count();

    let is_comma_list = words.len() * 2 <= tokens.len() || clauses * 10 >= words.len() * 6;
    let is_varied = tokens.len() >= ENOUGH && distinct(tokens) * 10 > tokens.len() * 7;
    let has_clauses = clauses * 50 > words.len();
    distinct_characters(tokens) > MOST_CHARACTERS || (!is_comma_list && (is_varied || has_clauses))
}
