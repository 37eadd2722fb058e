//! FASTQ → a sequence for each read, named by its id.
//!
//! Bases and qualities may be wrapped, and a line of qualities may start with `@`. So only their
//! number says where a record ends, and it is checked closely.

use ctmax_host::{Error, Result, bail, error};

use super::fasta::{Id, PERCENT_OF_CODES, TITLE_LINES, skip_title};
use super::residues::{Molecule, Residues, percent_of_codes};
use crate::collect::Collector;
use crate::file::{Part, Text};
use crate::sample::Sample;
use crate::values::{is_blank, trimmed};

const SUFFIXES: [&str; 2] = ["fq", "fastq"];

/// Opening a record checks memory and batches, so a read shorter than this needs no pause.
const LONG_READ: usize = 1 << 16;

pub(crate) fn recognizes(text: &Text<'_>, sample: &Sample<'_>) -> bool {
    let mut top = sample.lines.iter().take(TITLE_LINES);
    let Some(title) = top.position(|line| line.starts_with('@')) else { return false };
    if text.is_named(&SUFFIXES) {
        return true;
    }
    let id = &sample.lines[title][1..];
    let after = &sample.lines[title + 1..];
    let bases = after.iter().take_while(|line| !line.starts_with('+'));
    let divider = after.get(bases.clone().count()).map(|line| &line[1..]);
    let is_exact = divider.is_some_and(|rest| rest.is_empty() || rest == id);
    if bases.clone().next().is_none() {
        return is_exact;
    }
    let percent = percent_of_codes(bases.clone());
    match divider {
        Some(_) if title == 0 => percent >= PERCENT_OF_CODES,
        Some(_) => is_exact && percent == 100,
        // The first read is longer than the sample.
        None => {
            let is_cut = sample.is_partial || sample.lines.len() < sample.text.lines().count();
            is_cut && percent == 100 && Molecule::of(bases.copied()) == Molecule::Nucleic
        }
    }
}

/// Whether a file that is FASTA or FASTQ is the latter.
pub(crate) fn is_fastq(text: &Text<'_>) -> bool {
    let mut lines = text.window.split(['\n', '\r']).map(trimmed);
    lines.find(|line| line.starts_with(['>', '@'])).is_some_and(|line| line.starts_with('@'))
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Between,
    Heading,
    Bases,
    /// In the line that starts with `+`.
    Divider,
    Qualities,
}

struct Parser {
    residues: Residues,
    place: Place,
    id: Id,
    /// The line on which the record starts.
    record_line: u64,
    /// The record's bases that have no quality yet.
    unmatched: usize,
    /// The qualities on the present line.
    line_width: usize,
    /// The qualities on the record's first line of them.
    first_width: Option<usize>,
}

pub(crate) fn read(mut text: Text<'_>, collector: &mut Collector) -> Result<()> {
    skip_title(&mut text, '@', collector);
    collector.note("FASTQ reads");
    let mut parser = Parser {
        residues: Residues::new(Molecule::Nucleic),
        place: Place::Between,
        id: Id::default(),
        record_line: 0,
        unmatched: 0,
        line_width: 0,
        first_width: None,
    };
    text.for_each_part(|part| parser.take(part, collector))?;
    if parser.unmatched > 0 || matches!(parser.place, Place::Heading | Place::Bases) {
        bail!(
            Input,
            "line {}: the last FASTQ record is cut short; copy the file again, or remove that record",
            parser.record_line
        );
    }
    Ok(())
}

impl Parser {
    #[inline]
    fn take(&mut self, part: &Part<'_>, collector: &mut Collector) -> Result<()> {
        let mut text = part.text;
        if part.starts_line {
            text = self.start_line(text.trim_start_matches(is_blank), part.line)?;
        }
        match self.place {
            Place::Heading if collector.keeps_names() => self.id.extend(text),
            Place::Bases => {
                self.unmatched += text.trim_end().len();
                self.residues.push_all(text, collector)?;
                if self.unmatched > LONG_READ {
                    collector.pause()?;
                }
            }
            Place::Qualities => self.take_qualities(text.trim_end().len())?,
            _ => {}
        }
        if part.ending.is_empty() { Ok(()) } else { self.end_line(collector) }
    }

    /// Returns the line without its mark.
    #[inline]
    fn start_line<'a>(&mut self, text: &'a str, line: u64) -> Result<&'a str> {
        match (self.place, text.as_bytes()) {
            (Place::Between, [b'@', ..]) => {
                self.place = Place::Heading;
                self.record_line = line;
                self.first_width = None;
                return Ok(&text[1..]);
            }
            (Place::Between, [_, ..]) => bail!(
                Input,
                "a FASTQ record must start with @; check that the record before has one quality for each base"
            ),
            (Place::Bases, [b'+', ..]) => self.place = Place::Divider,
            (Place::Bases, [b'@', ..]) => return Err(self.mismatch()),
            _ => {}
        }
        Ok(text)
    }

    #[inline]
    fn take_qualities(&mut self, count: usize) -> Result<()> {
        self.unmatched = self.unmatched.checked_sub(count).ok_or_else(|| self.mismatch())?;
        self.line_width += count;
        // Wrapped qualities fill their lines evenly. The next record, taken for more of them, does not.
        if self.first_width.is_some_and(|first| self.line_width > first) {
            return Err(self.mismatch());
        }
        Ok(())
    }

    #[inline]
    fn end_line(&mut self, collector: &mut Collector) -> Result<()> {
        let width = std::mem::take(&mut self.line_width);
        match self.place {
            Place::Heading => {
                self.id.open_record(|| self.record_line, collector)?;
                self.place = Place::Bases;
            }
            Place::Divider | Place::Qualities if self.unmatched == 0 => self.place = Place::Between,
            Place::Divider => self.place = Place::Qualities,
            Place::Qualities if width > 0 && width != *self.first_width.get_or_insert(width) => {
                return Err(self.mismatch());
            }
            _ => {}
        }
        Ok(())
    }

    fn mismatch(&self) -> Error {
        error!(
            Input,
            "the FASTQ record that starts on line {} does not have one quality for each base; correct it, or remove it",
            self.record_line
        )
    }
}
