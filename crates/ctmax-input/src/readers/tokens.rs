//! Text → a symbol for each word or number.

use std::collections::HashSet;

use ctmax_host::{Result, advice};
use ctmax_model::escape;

use crate::Options;
use crate::collect::Collector;
use crate::file::{Part, Text, check_decoded};
use crate::memory::Growth;
use crate::sample::Sample;
use crate::values::{is_missing_token, is_separator, number, unquoted};

/// Among fewer tokens than this, one that occurs once is no surprise.
const ENOUGH_TOKENS: u64 = 20;

/// Whether a file is a list as Python or JSON prints one, and not prose that starts with a bracket.
pub(crate) fn is_printed_list(sample: &Sample<'_>) -> bool {
    let [first, others @ ..] = &sample.lines[..] else { return false };
    let ends_as_list = others.is_empty() || first.ends_with([']', ',', '[']);
    is_bracketed(sample.text) && ends_as_list && !first.contains(". ")
}

fn is_bracketed(text: &str) -> bool {
    let inside = text.trim_start().strip_prefix('[').and_then(|rest| rest.split(']').next());
    inside.is_some_and(|first_list| first_list.contains(','))
}

struct Reader {
    each_line: bool,
    /// Whether brackets enclose sequences, and are no symbols.
    is_bracketed: bool,
    /// Among the words of a text, `NA` and `nan` are words.
    keeps_missing: bool,
    /// The start of a token that spans two parts of a long line.
    pending: String,
    growth: Growth,
    /// The first token, for as long as it has not come again.
    lone_first: Option<String>,
    count: u64,
}

pub(crate) fn read(text: Text<'_>, options: &Options, collector: &mut Collector) -> Result<()> {
    let sample = Sample::of(&text);
    if options.each_line && has_header_line(&sample.lines) {
        collector.note(advice!(
            "the first line looks like a header, yet counts as a sequence; to read a table with a sequence on each row, give {COLUMNS} instead of {EACH_LINE}"
        ));
    }
    let first_is_alone = sample.lines.first().is_some_and(|line| !line.contains(is_separator));
    let mut reader = Reader {
        each_line: options.each_line,
        is_bracketed: is_bracketed(&text.window),
        keeps_missing: options.large_alphabet,
        pending: String::new(),
        growth: Growth::default(),
        lone_first: None,
        count: 0,
    };
    text.for_each_part(|part| reader.take(part, collector))?;
    reader.end_token("", collector)?;
    if let Some(first) = reader.lone_first
        && first_is_alone
        && reader.count > ENOUGH_TOKENS
        && first.parse::<f64>().is_err()
    {
        let first = escape(&first);
        collector.note(advice!(
            "'{first}' occurs only on the first line; if it is a header, add {HEADER}"
        ));
    }
    Ok(())
}

/// Whether the first line has distinct words that never come again, above tokens that do recur.
fn has_header_line(lines: &[&str]) -> bool {
    let [first, others @ ..] = lines else { return false };
    let names = Vec::from_iter(tokens_of(first));
    let values = Vec::from_iter(others.iter().flat_map(|line| tokens_of(line)));
    let distinct_names = HashSet::<&str>::from_iter(names.iter().copied());
    let distinct_values = HashSet::<&str>::from_iter(values.iter().copied());
    names.len() > 1
        && distinct_names.len() == names.len()
        && distinct_names.is_disjoint(&distinct_values)
        && distinct_values.len() * 3 <= values.len() * 2
        && (names.iter().any(|name| number(name).is_none()) || first.contains([',', ';', '\t']))
}

fn tokens_of(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_separator).filter(|token| !token.is_empty()).map(unquoted)
}

impl Reader {
    fn take(&mut self, part: &Part<'_>, collector: &mut Collector) -> Result<()> {
        check_decoded(part.malformed, part.text)?;
        if self.each_line && part.starts_line {
            collector.open_line(part.line)?;
        }
        let mut start = 0;
        for (at, character) in part.text.char_indices() {
            let is_bracket = self.is_bracketed && matches!(character, '[' | ']');
            if is_bracket || is_separator(character) {
                self.end_token(&part.text[start..at], collector)?;
                start = at + character.len_utf8();
            }
            if is_bracket {
                self.take_bracket(character, part.line, collector)?;
            }
        }
        if part.ending.is_empty() {
            self.growth.check(self.pending.len())?;
            self.pending.push_str(&part.text[start..]);
        } else {
            self.end_token(&part.text[start..], collector)?;
        }
        collector.pause()
    }

    /// Each innermost list is a sequence, named after the line on which it opens.
    fn take_bracket(&self, bracket: char, line: u64, collector: &mut Collector) -> Result<()> {
        if bracket == ']' || collector.record_is_empty() {
            collector.open_line(line)?;
        }
        Ok(())
    }

    /// Ends the token whose last characters are `end`.
    #[inline]
    fn end_token(&mut self, end: &str, collector: &mut Collector) -> Result<()> {
        if self.pending.is_empty() {
            return self.push(end, collector);
        }
        let token = std::mem::take(&mut self.pending) + end;
        self.push(&token, collector)
    }

    #[inline]
    fn push(&mut self, token: &str, collector: &mut Collector) -> Result<()> {
        let token = unquoted(token);
        if token.is_empty() {
            return Ok(());
        } else if is_missing_token(token) && !self.keeps_missing {
            return collector.push_token(token);
        }
        if self.count == 0 {
            self.lone_first = Some(token.to_owned());
        } else if self.lone_first.as_deref() == Some(token) {
            self.lone_first = None;
        }
        self.count += 1;
        let symbol = collector.label(token)?;
        collector.push(symbol);
        Ok(())
    }
}
