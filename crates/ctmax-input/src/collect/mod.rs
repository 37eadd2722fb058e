//! Records, symbols and gaps from any reader → [`Loaded`](crate::Loaded), or batches.
//!
//! A reader calls `open_record`, pushes symbols, calls `skip` for each gap, and calls `pause` now and
//! then. Symbols are numbered as they first come, and put in order when they are handed on.

mod batches;
mod byte_table;
mod finish;
mod past;
mod recorder;
mod sides;
mod ticks;
#[cfg(target_arch = "x86_64")]
mod vector;

use std::fmt::{self, Display};

pub(crate) use batches::Sink;
pub use batches::{Batch, Batching, FirstBatch, Spill};
pub(crate) use byte_table::ByteTable;
use ctmax_host::{Result, bail};
use ctmax_model::{Alphabet, Symbols, Weight};
use recorder::Recorder;
use sides::Sides;

use crate::memory::Growth;
use crate::values::{Numbering, plain_form};
use crate::{Kind, Options, Summary};

/// What the summary calls the gaps in lists and tables.
pub(crate) const MISSING: &str = "empty or NA values";

/// Thousands of files could each add a note.
const MOST_NOTES: usize = 20;

/// What a distinct symbol takes by the time that it is in a sorted alphabet, besides its name.
const BYTES_A_NAME: usize = 80;

pub(crate) struct Collector<'a, 'b> {
    options: &'a Options,
    stated: Option<Alphabet>,
    names: Numbering,
    symbols: Symbols,
    context_names: Numbering,
    /// One for each symbol, or none at all.
    contexts: Symbols,
    position_labels: Option<Vec<String>>,
    pub sides: Sides,
    recorder: Recorder,
    /// The name of the input that is being read.
    input_name: String,
    sink: Sink<'b>,
    /// If the last batch ended inside a record, how many of its symbols this one has too.
    repeated: Option<usize>,
    /// The number of gaps of each sort.
    skipped: Vec<(&'static str, u64)>,
    /// Whether the input came as separate cases, such as paths. Its whole numbers are then labels.
    pub holds_cases: bool,
    /// The rows that failed a condition, if there are conditions.
    pub dropped_rows: Option<u64>,
    /// Under a model's bins, whether the inputs hold the numbers of bins and not measurements.
    holds_bin_numbers: Option<bool>,
    summary: Summary,
    growth: Growth,
}

/// The name of a record that has none of its own.
pub(crate) struct FileAndLine<'a>(pub &'a str, pub u64);

impl Display for FileAndLine<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.0, self.1)
    }
}

impl<'a, 'b> Collector<'a, 'b> {
    /// Each of `inputs` names a group of records.
    pub fn new(options: &'a Options, inputs: Vec<String>, sink: Sink<'b>) -> Result<Self> {
        let stated = options.alphabet.clone().map(Alphabet::new).transpose()?;
        let mut names = Numbering::default();
        // With bins or ticks, the stated alphabet names those and not the values that are read.
        if let Some(stated) = stated.as_ref().filter(|_| !options.converts_values()) {
            for name in stated.names() {
                names.number(name);
            }
        }
        Ok(Self {
            options,
            stated,
            names,
            symbols: Symbols::default(),
            context_names: Numbering::default(),
            contexts: Symbols::default(),
            position_labels: None,
            sides: Sides::default(),
            recorder: Recorder::new(inputs, sink.needs_names()),
            input_name: String::new(),
            growth: Growth::advising(sink.remedy(options)),
            sink: sink.for_options(options),
            repeated: None,
            skipped: Vec::new(),
            holds_cases: options.group.is_some() || options.each_line,
            dropped_rows: None,
            holds_bin_numbers: None,
            summary: Summary::default(),
        })
    }

    /// Begins an input. Until its reader opens a record, symbols go to one named after the input.
    pub fn begin_input(&mut self, number: usize) -> Result<()> {
        self.end_record()?;
        self.input_name = self.recorder.begin_group(number).to_owned();
        self.recorder.open(&self.input_name, Weight::ONE, self.symbols.len());
        Ok(())
    }

    pub fn input_name(&self) -> &str {
        &self.input_name
    }

    /// Says how the present input is read.
    pub fn set_kind(&mut self, kind: Kind) -> Result<()> {
        if self.summary.kinds.contains(&kind) {
            return Ok(());
        }
        let mixes_with_none = |kind: Kind| matches!(kind, Kind::Bytes | Kind::Text);
        let mut earlier = self.summary.kinds.iter();
        if let Some(other) = earlier.find(|&&other| mixes_with_none(other) || mixes_with_none(kind))
        {
            bail!(
                Input,
                "it looks like {kind} but an earlier input was read as {other}; choose one kind with {KIND}"
            );
        }
        self.summary.kinds.push(kind);
        Ok(())
    }

    /// Says whether the present input is binned already. That matters only under a model's bins.
    pub fn set_binned(&mut self, is_binned: bool) -> Result<()> {
        if self.options.has_kept_bins()
            && *self.holds_bin_numbers.get_or_insert(is_binned) != is_binned
        {
            bail!(
                Input,
                "some inputs hold measurements and others the numbers of bins; give each sort a run of its own"
            );
        }
        Ok(())
    }

    /// Adds to the summary, unless it says so already.
    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if self.summary.notes.len() < MOST_NOTES && !self.summary.notes.contains(&note) {
            self.summary.notes.push(note);
        }
    }

    /// Whether records' names are kept, and so worth working out.
    pub fn keeps_names(&self) -> bool {
        self.recorder.keeps_names
    }

    /// Ends the present record and starts another. It is kept even if it stays empty.
    pub fn open_record(&mut self, name: impl Display, weight: Weight) -> Result<()> {
        self.end_record()?;
        self.recorder.open(name, weight, self.symbols.len());
        self.recorder.list();
        Ok(())
    }

    /// Ends the present record and starts one named after this line. It is dropped if it stays empty.
    #[inline]
    pub fn open_line(&mut self, line: u64) -> Result<()> {
        self.end_record()?;
        self.recorder.open(FileAndLine(&self.input_name, line), Weight::ONE, self.symbols.len());
        Ok(())
    }

    /// Whether the present record has no position yet.
    pub fn record_is_empty(&self) -> bool {
        self.recorder.is_empty(self.symbols.len())
    }

    /// Whether the user's alphabet has this symbol.
    pub fn is_stated(&self, name: &str) -> bool {
        self.stated.as_ref().is_some_and(|alphabet| alphabet.find(name).is_some())
    }

    /// Whether this is a symbol so far.
    pub fn knows(&self, name: &str) -> bool {
        self.names.find(name).is_some()
    }

    /// The number of the symbol with exactly this name.
    #[inline]
    pub fn symbol(&mut self, name: &str) -> Result<u32> {
        match &self.stated {
            Some(alphabet) if !self.options.converts_values() => alphabet.require(name),
            _ => Ok(self.names.number(name)),
        }
    }

    /// The number of a token or cell, spelled as the user's alphabet has it or else in its plain form.
    #[inline]
    pub fn label(&mut self, value: &str) -> Result<u32> {
        let name = if self.is_stated(value) { value.into() } else { plain_form(value) };
        self.symbol(&name)
    }

    /// The number of the context with this name.
    pub fn context(&mut self, name: &str) -> u32 {
        self.context_names.number(name)
    }

    #[inline]
    pub fn push(&mut self, symbol: u32) {
        self.symbols.push(symbol);
    }

    pub fn push_all(&mut self, symbols: &[u32]) {
        self.symbols.push_all(symbols);
    }

    /// Pushes the symbol with exactly this name, and returns its number.
    pub fn push_name(&mut self, name: &str) -> Result<u32> {
        let symbol = self.symbol(name)?;
        self.push(symbol);
        Ok(symbol)
    }

    /// Pushes a token, or skips it if it stands for a missing value.
    #[inline]
    pub fn push_token(&mut self, token: &str) -> Result<()> {
        if crate::values::is_missing_token(token) && !self.is_stated(token) {
            self.skip(MISSING, 1);
        } else {
            let symbol = self.label(token)?;
            self.push(symbol);
        }
        Ok(())
    }

    /// Pushes bytes up to the first that `table` does not know, and returns how many it took.
    #[inline]
    pub fn push_known(&mut self, bytes: &[u8], table: &mut ByteTable) -> usize {
        table.translate(bytes, &mut self.symbols)
    }

    /// Gives the last symbol its context. Either every symbol gets one, or none does.
    #[inline]
    pub fn push_context(&mut self, context: u32) {
        self.contexts.push(context);
    }

    /// Labels the last position, be it a symbol or a gap.
    pub fn push_position_label(&mut self, label: &str) {
        self.position_labels.get_or_insert_default().push(label.to_owned());
    }

    /// Breaks the record at `count` positions that hold no symbol, and counts them for the summary.
    pub fn skip(&mut self, what: &'static str, count: u64) {
        self.recorder.skip(count, self.symbols.len());
        match self.skipped.iter_mut().find(|(known, _)| *known == what) {
            Some((_, total)) => *total += count,
            None => self.skipped.push((what, count)),
        }
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        let stored = |symbols: &Symbols| match symbols {
            Symbols::Narrow(narrow) => narrow.len(),
            Symbols::Wide(wide) => size_of_val(&wide[..]),
        };
        let named = |names: &Numbering| 2 * names.bytes() + BYTES_A_NAME * names.names.len();
        let labels = self.position_labels.as_ref().map_or(0, |labels| BYTES_A_NAME * labels.len());
        let symbols = stored(&self.symbols) + stored(&self.contexts);
        symbols
            + named(&self.names)
            + named(&self.context_names)
            + labels
            + self.recorder.bytes()
            + self.sides.bytes()
    }
}
