//! The kinds of input, and their names.

use std::fmt;
use std::str::FromStr;

use ctmax_host::{Error, Result, error};
use ctmax_model::escape;

/// How a file divides into symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A character each, with white space ignored.
    Symbols,
    /// Every character.
    Text,
    /// Words or numbers between white space, commas or semicolons.
    Tokens,
    /// Bytes, named by their values.
    Bytes,
    /// Bits, high bit first.
    Bits,
    /// FASTA or FASTQ, with a sequence for each record.
    Fasta,
    /// A table: CSV, TSV or a sheet of a workbook.
    Csv,
    /// A sequence on each line, with a separator such as `>` between its labels.
    Paths,
    /// SPMF's sequence database, with one item in each itemset.
    Spmf,
    /// GenBank records.
    Genbank,
    /// An XES event log, with a sequence for each trace.
    Xes,
}

/// A kind's first name here is the one that it displays.
const NAMES: [(&str, Kind); 14] = [
    ("symbols", Kind::Symbols),
    ("text", Kind::Text),
    ("tokens", Kind::Tokens),
    ("paths", Kind::Paths),
    ("csv", Kind::Csv),
    ("tsv", Kind::Csv),
    ("xlsx", Kind::Csv),
    ("xes", Kind::Xes),
    ("spmf", Kind::Spmf),
    ("fasta", Kind::Fasta),
    ("fastq", Kind::Fasta),
    ("genbank", Kind::Genbank),
    ("bytes", Kind::Bytes),
    ("bits", Kind::Bits),
];

impl Kind {
    /// Whether it is read with no decoding.
    pub(crate) fn is_binary(self) -> bool {
        matches!(self, Self::Bytes | Self::Bits)
    }

    /// Whether it has columns, or attributes that serve as such.
    pub(crate) fn has_columns(self) -> bool {
        matches!(self, Self::Csv | Self::Xes)
    }
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = NAMES.iter().find(|(name, _)| *name == text);
        found.map(|&(_, kind)| kind).ok_or_else(|| {
            let known = NAMES.map(|(name, _)| name).join(", ");
            error!(Usage, "unknown kind '{}'; use one of {known}", escape(text))
        })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, _) = NAMES.iter().find(|(_, kind)| kind == self).ok_or(fmt::Error)?;
        out.write_str(name)
    }
}
