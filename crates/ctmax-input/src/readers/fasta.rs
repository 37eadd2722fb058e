//! FASTA → a sequence for each record, named by its id.
//!
//! The usual parsers hold a whole record, and one record may be a gigabyte, so this one streams. It
//! looks at lines only where something other than a known letter turns up.

use ctmax_host::Result;
use ctmax_model::{Weight, escape};

use super::residues::{Molecule, Residues, percent_of_codes};
use crate::collect::Collector;
use crate::file::{Text, count_lines};
use crate::sample::Sample;
use crate::values::{is_blank, trimmed};

const SUFFIXES: [&str; 8] = ["fa", "fasta", "fna", "faa", "ffn", "frn", "fas", "mfa"];

/// Prose has fewer letters than this in a hundred bytes, and bases in blocks of ten have more.
pub(super) const PERCENT_OF_CODES: usize = 86;

/// A title has at most this many lines.
pub(super) const TITLE_LINES: usize = 10;

/// The lines after the first heading that a file is judged by.
const SAMPLE_LINES: usize = 50;

/// Longer ids are cut, so that a file with no line breaks cannot fill memory with one.
const LONGEST_ID: usize = 1000;

pub(crate) fn recognizes(text: &Text<'_>, sample: &Sample<'_>) -> bool {
    let lines =
        Vec::from_iter(sample.lines.iter().copied().skip_while(|line| line.starts_with(';')));
    let Some(title) = lines.iter().take(TITLE_LINES).position(|line| line.starts_with('>')) else {
        return false;
    };
    let residues =
        lines[title..].iter().take(1 + SAMPLE_LINES).filter(|line| !line.starts_with(['>', ';']));
    if text.is_named(&SUFFIXES) {
        true
    } else if title == 0 {
        percent_of_codes(residues) >= PERCENT_OF_CODES
    } else {
        // Mail quotes with `>` too, so below a title there must be sequence and nothing else.
        let is_long = residues.clone().any(|line| line.len() >= 10);
        is_long && percent_of_codes(residues) == 100
    }
}

/// Skips what stands above the first line that starts with `mark`, unless it looks like sequence.
pub(crate) fn skip_title(text: &mut Text<'_>, mark: char, collector: &mut Collector) {
    let lines = text.window.split_inclusive(['\n', '\r']);
    let above = Vec::from_iter(lines.take_while(|line| !trimmed(line).starts_with(mark)));
    let length = above.iter().map(|line| line.len()).sum();
    let title = above.iter().map(|line| trimmed(line));
    let title = Vec::from_iter(title.filter(|line| !line.is_empty() && !line.starts_with(';')));
    let is_upper_case = title.iter().all(|line| !line.contains(char::is_lowercase));
    let is_sequence = (is_upper_case || Molecule::of(title.iter().copied()) == Molecule::Nucleic)
        && percent_of_codes(title.iter()) == 100;
    if length < text.window.len() && title.len() < TITLE_LINES && !is_sequence {
        collector.note(format!("skipped the title '{}'", escape(title[0])));
        text.skip_start(length);
    }
}

/// Gathers a heading's first word, which may come in several parts.
#[derive(Default)]
pub(super) struct Id {
    word: String,
    is_whole: bool,
}

impl Id {
    pub fn extend(&mut self, part: &str) {
        if self.is_whole {
            return;
        }
        let part = if self.word.is_empty() { part.trim_start() } else { part };
        let length = part.find(char::is_whitespace).unwrap_or(part.len());
        self.word.push_str(&part[..part.floor_char_boundary(length.min(LONGEST_ID))]);
        self.is_whole = length < part.len() || self.word.len() >= LONGEST_ID;
    }

    /// Opens the record, and makes ready for the next id. `line` names a record that has none.
    pub fn open_record(
        &mut self,
        line: impl FnOnce() -> u64,
        collector: &mut Collector,
    ) -> Result<()> {
        if self.word.is_empty() && collector.keeps_names() {
            self.word = crate::collect::FileAndLine(collector.input_name(), line()).to_string();
        }
        collector.open_record(&self.word, Weight::ONE)?;
        self.word.clear();
        self.is_whole = false;
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Sequence,
    Heading,
    Comment,
}

struct Parser {
    residues: Residues,
    place: Place,
    id: Id,
    /// The number of the line in which the window starts.
    first_line: u64,
    /// Whether that line was blank before the window.
    starts_blank: bool,
}

pub(crate) fn read(mut text: Text<'_>, collector: &mut Collector) -> Result<()> {
    skip_title(&mut text, '>', collector);
    let lines = text.window.split(['\n', '\r']);
    let molecule = Molecule::of(lines.filter(|line| !line.trim_start().starts_with(['>', ';'])));
    collector.note(molecule.name());
    let mut parser = Parser {
        residues: Residues::new(molecule),
        place: Place::Sequence,
        id: Id::default(),
        first_line: 1,
        starts_blank: true,
    };
    loop {
        parser.take(&text.window, collector)?;
        collector.pause()?;
        if !text.advance()? {
            // The last line may have no break of its own.
            return parser.take("\n", collector);
        }
    }
}

impl Parser {
    fn take(&mut self, window: &str, collector: &mut Collector) -> Result<()> {
        let mut rest = window;
        while !rest.is_empty() {
            rest = match self.place {
                Place::Sequence => self.take_sequence(window, rest, collector)?,
                Place::Heading | Place::Comment => self.take_remark(window, rest, collector)?,
            };
        }
        self.starts_blank = self.ends_in_blank_line(window);
        self.first_line += count_lines(window.as_bytes());
        Ok(())
    }

    /// Takes letters from `rest`, the end of `window`, up to the next surprise. Returns what is left.
    fn take_sequence<'a>(
        &mut self,
        window: &str,
        rest: &'a str,
        collector: &mut Collector,
    ) -> Result<&'a str> {
        let rest = self.residues.push_known(rest, collector);
        let before = &window[..window.len() - rest.len()];
        if rest.starts_with(['>', ';']) && self.ends_in_blank_line(before) {
            self.place = if rest.starts_with('>') { Place::Heading } else { Place::Comment };
            return Ok(&rest[1..]);
        }
        let pushed = self.residues.push_unknown(rest, collector);
        pushed.map_err(|error| {
            error.within(format_args!("line {}", line_after(self.first_line, before)))
        })
    }

    /// Takes the rest of a heading or comment. Returns what is left.
    fn take_remark<'a>(
        &mut self,
        window: &str,
        rest: &'a str,
        collector: &mut Collector,
    ) -> Result<&'a str> {
        let length = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
        let (remark, after) = rest.split_at(length);
        if self.place == Place::Heading && collector.keeps_names() {
            self.id.extend(remark);
        }
        if !after.is_empty() {
            if self.place == Place::Heading {
                let before = &window[..window.len() - after.len()];
                self.id.open_record(|| line_after(self.first_line, before), collector)?;
            }
            self.place = Place::Sequence;
        }
        Ok(after)
    }

    /// Whether the line is blank so far, after `before`, the start of the window.
    fn ends_in_blank_line(&self, before: &str) -> bool {
        let is_break = |character| matches!(character, '\n' | '\r');
        let last =
            before.chars().rev().find(|&character| is_break(character) || !is_blank(character));
        last.map_or(self.starts_blank, is_break)
    }
}

fn line_after(first_line: u64, text: &str) -> u64 {
    first_line + count_lines(text.as_bytes())
}
