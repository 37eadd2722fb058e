//! Sequences in memory.

use std::fmt;
use std::io::Write;
use std::path::Path;

use ctmax_host::Result;
use ctmax_input::{FirstBatch, Frame, Kind, Loaded, Sides, Source, Spill, Summary};
use ctmax_model::{Alphabet, Sequences, Symbols};

use crate::ReadOptions;
use crate::results::reading;
use crate::results::sequences::{self, Layout};

/// One or several sequences over one alphabet. It displays as a line that says what was read.
#[derive(Clone, Debug)]
pub struct Data {
    pub(crate) sequences: Sequences,
    pub(crate) contexts: Option<(Alphabet, Symbols)>,
    pub(crate) context_column: Option<String>,
    pub(crate) position_labels: Option<Vec<String>>,
    pub(crate) sides: Sides,
    pub(crate) summary: Summary,
    pub(crate) past: Option<Vec<String>>,
    pub(crate) alphabet_is_stated: bool,
}

pub(crate) fn sources(paths: &[impl AsRef<Path>]) -> Vec<Source<'_>> {
    paths.iter().map(|path| Source::Path(path.as_ref())).collect()
}

impl Data {
    /// Reads files, or standard input for `-`. No context crosses from one to the next.
    pub fn read(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self> {
        Ok(Self::new(ctmax_input::read(sources(paths), &options.0, &|_, _| (), None)?, options))
    }

    /// Reads what might be a file's contents.
    pub fn from_bytes(bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        Self::from_parts(&[bytes], options)
    }

    /// Reads what might be the contents of several files.
    pub fn from_parts(parts: &[impl AsRef<[u8]>], options: &ReadOptions) -> Result<Self> {
        let sources = parts.iter().map(|part| Source::Bytes(part.as_ref())).collect();
        Ok(Self::new(ctmax_input::read(sources, &options.0, &|_, _| (), None)?, options))
    }

    /// Takes sequences of indices into `names`. `None` is a missing value, which breaks its
    /// sequence. `contexts`, for [`partition`](crate::partition()), has one for each index.
    ///
    /// ```
    /// let names = ["rest", "walk"].map(String::from);
    /// let days = [[Some(0), Some(1), None, Some(1)]];
    /// let data = ctmax::Data::from_codes(&names, days, None, &Default::default())?;
    /// assert_eq!(data.sequences(), [vec!["rest", "walk"], vec!["walk"]]);
    /// # Ok::<(), ctmax::Error>(())
    /// ```
    pub fn from_codes(
        names: &[String],
        sequences: impl IntoIterator<Item = impl IntoIterator<Item = Option<usize>>>,
        contexts: Option<&[Option<String>]>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let sequences = sequences.into_iter().map(IntoIterator::into_iter);
        Ok(Self::new(ctmax_input::from_codes(names, sequences, contexts, &options.0)?, options))
    }

    /// For the Python package: takes DataFrames.
    #[doc(hidden)]
    pub fn from_frames(frames: &[Frame<'_>], options: &ReadOptions) -> Result<Self> {
        Ok(Self::new(ctmax_input::from_frames(frames, &options.0)?, options))
    }

    /// For the Python package: the symbols of a file that may have none, found without holding it.
    #[doc(hidden)]
    pub fn symbols_in(path: &Path, options: &ReadOptions) -> Result<Vec<String>> {
        ctmax_input::symbols_in(vec![Source::Path(path)], &options.0)
    }

    pub(crate) fn new(loaded: Loaded, options: &ReadOptions) -> Self {
        let Loaded { sequences, contexts, position_labels, sides, past, summary } = loaded;
        let alphabet_is_stated = options.0.alphabet.is_some();
        let context_column = options.0.label_column().map(|(_, name)| name.to_owned());
        Self {
            sequences,
            contexts,
            context_column,
            position_labels,
            sides,
            summary,
            past,
            alphabet_is_stated,
        }
    }

    /// Reads files, and gives `take` a batch at a time. It returns how many symbols of an unfinished
    /// sequence the next batch must repeat. The result is the line that says what was read.
    pub(crate) fn read_in_batches(
        paths: &[impl AsRef<Path>],
        options: &ReadOptions,
        first: FirstBatch,
        progress: impl Fn(u64, Option<u64>),
        mut take: impl FnMut(Self) -> Result<usize>,
    ) -> Result<String> {
        let alphabet_is_stated = options.0.alphabet.is_some();
        // Input with a past comes in one batch, which is the last.
        let count = &mut |batch| take(Self { alphabet_is_stated, ..Self::generated(batch) });
        let rest =
            ctmax_input::read(sources(paths), &options.0, &progress, Some(Spill { first, count }))?;
        let rest = Self::new(rest, options);
        let description = rest.to_string();
        take(rest).map(|_| description)
    }

    pub(crate) fn generated(sequences: Sequences) -> Self {
        let summary = Summary {
            sequences: sequences.records.len() as u64,
            symbols: sequences.symbols.len() as u64,
            ..Summary::default()
        };
        Self {
            sequences,
            contexts: None,
            context_column: None,
            position_labels: None,
            sides: Sides::default(),
            summary,
            past: None,
            alphabet_is_stated: false,
        }
    }

    /// The symbols, in order.
    pub fn alphabet(&self) -> &[String] {
        self.sequences.alphabet.names()
    }

    /// The cut points by which its numbers became symbols, if it was binned.
    pub fn cuts(&self) -> Option<&[f64]> {
        self.sequences.alphabet.cuts()
    }

    /// Where a table is one sequence and has a [name](ReadOptions::name) column: that column's cell
    /// for each position, missing values included, file after file.
    pub fn position_labels(&self) -> Option<&[String]> {
        self.position_labels.as_deref()
    }

    /// The symbols of each sequence, or of each unbroken part of one that has missing values.
    pub fn sequences(&self) -> Vec<Vec<&str>> {
        let Sequences { alphabet, symbols, .. } = &self.sequences;
        self.sequences
            .ranges()
            .map(|range| range.map(|at| alphabet.name(symbols.at(at))).collect())
            .collect()
    }

    /// Writes the symbols as one sequence, and returns the kind to read them back as.
    pub fn write(&self, out: impl Write) -> Result<Kind> {
        Ok(match sequences::write_as_one(&self.sequences, out)? {
            Layout::Symbols => Kind::Symbols,
            Layout::Text => Kind::Text,
            Layout::Tokens => Kind::Tokens,
            Layout::Csv => Kind::Csv,
        })
    }

    /// Writes a line for each sequence, or a log if labels have spaces. Returns the options that
    /// read them back, in words.
    pub fn write_apart(&self, out: impl Write) -> Result<String> {
        sequences::write_apart(&self.sequences, out)
    }
}

pub(crate) fn describe(summary: &Summary, alphabet: &Alphabet) -> String {
    reading::describe(&summary.kinds, summary.sequences, summary.symbols, alphabet, &summary.notes)
}

impl fmt::Display for Data {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&describe(&self.summary, &self.sequences.alphabet))
    }
}
