//! The letters of DNA, RNA or protein → symbols and gaps, for every format that holds them.

use ctmax_host::{Result, bail};
use ctmax_model::escape;

use crate::collect::{ByteTable, Collector};
use crate::values::is_blank;

const BASES: &[u8] = b"ACGTU";
const AMBIGUOUS_BASES: &[u8] = b"NRYSWKMBDHVX-.*?";
const AMBIGUOUS_AMINO_ACIDS: &[u8] = b"XBZJ-.*?";

/// The letters that DNA and protein are told apart by.
const SAMPLE_LETTERS: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Molecule {
    Nucleic,
    Protein,
}

impl Molecule {
    /// Judges by the first letters of these lines.
    pub fn of<'a>(lines: impl Iterator<Item = &'a str>) -> Self {
        let letters = lines.flat_map(str::bytes).filter(u8::is_ascii_alphabetic);
        let mut for_nucleic = 0;
        let mut against = 0;
        for letter in letters.take(SAMPLE_LETTERS).map(|letter| letter.to_ascii_uppercase()) {
            if BASES.contains(&letter) || letter == b'N' {
                for_nucleic += 1;
            } else {
                // Letters that no nucleotide code uses weigh more, yet one stray letter cannot decide.
                against += if AMBIGUOUS_BASES.contains(&letter) { 1 } else { 4 };
            }
        }
        if for_nucleic < against { Self::Protein } else { Self::Nucleic }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Nucleic => "nucleotides",
            Self::Protein => "protein",
        }
    }

    fn is_residue(self, upper: u8) -> bool {
        BASES.contains(&upper) || (self == Self::Protein && upper.is_ascii_alphabetic())
    }

    /// What the summary calls this code, if it leaves a gap.
    fn gap(self, upper: u8) -> Option<&'static str> {
        let (codes, name) = match self {
            Self::Nucleic => (AMBIGUOUS_BASES, "N, other ambiguity codes and gaps"),
            Self::Protein => (AMBIGUOUS_AMINO_ACIDS, "X, other ambiguity codes, gaps and stops"),
        };
        codes.contains(&upper).then_some(name)
    }
}

/// The share of these lines' bytes that could be codes, in percent. No bytes count as all.
pub(super) fn percent_of_codes<'a>(lines: impl Iterator<Item = &'a &'a str>) -> usize {
    /// So that one long line does not outweigh the others.
    const BYTES_A_LINE: usize = 500;
    let bytes = Vec::from_iter(lines.flat_map(|line| line.bytes().take(BYTES_A_LINE)));
    let codes = bytes.iter().filter(|byte| byte.is_ascii_alphabetic() || b"-.*".contains(byte));
    (100 * codes.count()).checked_div(bytes.len()).unwrap_or(100)
}

pub(super) struct Residues {
    pub molecule: Molecule,
    table: ByteTable,
}

impl Residues {
    pub fn new(molecule: Molecule) -> Self {
        // Some formats number their lines.
        let is_skipped =
            |byte: u8| byte.is_ascii_digit() || (byte.is_ascii() && is_blank(byte.into()));
        Self { molecule, table: ByteTable::skipping(is_skipped) }
    }

    /// Pushes all of `text`.
    #[inline]
    pub fn push_all(&mut self, mut text: &str, collector: &mut Collector) -> Result<()> {
        loop {
            text = self.push_known(text, collector);
            if text.is_empty() {
                return Ok(());
            }
            text = self.push_unknown(text, collector)?;
        }
    }

    /// Pushes the letters that have been seen before, across lines too. Returns the rest.
    #[inline]
    pub fn push_known<'a>(&mut self, text: &'a str, collector: &mut Collector) -> &'a str {
        &text[collector.push_known(text.as_bytes(), &mut self.table)..]
    }

    /// Pushes a new letter, or a run of one gap code. Returns the rest.
    pub fn push_unknown<'a>(
        &mut self,
        text: &'a str,
        collector: &mut Collector,
    ) -> Result<&'a str> {
        let Some(character) = text.chars().next() else { return Ok(text) };
        let (letter, rest) = text.split_at(character.len_utf8());
        if is_blank(character) {
            return Ok(rest);
        }
        let byte = letter.as_bytes()[0];
        let upper = byte.to_ascii_uppercase();
        let spellings = [upper, byte.to_ascii_lowercase()].map(char::from);
        let is_stated =
            |name: &char| name.is_ascii() && collector.is_stated(name.encode_utf8(&mut [0; 4]));
        let name = match (spellings.into_iter().find(is_stated), self.molecule.gap(upper)) {
            (Some(stated), _) => stated,
            (None, Some(gap)) => {
                let length = text.bytes().take_while(|&next| next == byte).count();
                collector.skip(gap, length as u64);
                return Ok(&text[length..]);
            }
            (None, None) if self.molecule.is_residue(upper) => upper.into(),
            (None, None) => {
                let sort = if self.molecule == Molecule::Protein {
                    "an amino acid"
                } else {
                    "a nucleotide"
                };
                let letter = escape(letter);
                bail!(
                    Input,
                    "'{letter}' is not {sort} code; correct the file, or list the symbols with {ALPHABET}"
                );
            }
        };
        let symbol = collector.push_name(&name.to_string())?;
        self.table.learn(byte, symbol);
        Ok(rest)
    }
}
