//! Internal to `ctmax`, with no stable API: users' files → named, weighted records of symbols.
//!
//! Each file passes through four stages:
//!
//! | Module | Its job |
//! |---|---|
//! | `file` | Unpacks the bytes and decodes the text, a piece at a time |
//! | `detect` | Tells the [`Kind`] from the first piece and the file's name |
//! | `readers` | One reader for each kind finds the records and their symbols. `dispatch` picks it. |
//! | `collect` | Numbers the symbols, keeps the records, and hands them on |
//!
//! Inputs with columns take two more steps inside the third stage: `table` finds their rows, and
//! `log` groups and sorts those. `values` reads the labels, numbers and times in cells.
//!
//! `guess` says what the values of a list in memory stand for, so that all bindings agree.
//!
//! The manual's `architecture.md` lists the steps to add a kind of input.

mod advice;
mod bins;
mod collect;
mod detect;
mod dispatch;
mod file;
pub mod guess;
mod kind;
mod log;
mod memory;
mod options;
mod readers;
mod sample;
mod table;
mod values;

pub use bins::{BIN_NUMBERS_MARK, Bins};
pub use collect::{Batch, Batching, FirstBatch, Spill};
use collect::{Collector, Sink};
use ctmax_host::{Result, bail};
use ctmax_model::{Alphabet, Sequences, Series, Symbols};
pub use file::lines::for_each_line;
pub use file::{Progress, Source};
pub use kind::Kind;
pub use log::{Columns, SideColumn};
pub use options::{Archives, DECLARED, Declared, Form, Items, Needs, Options, Value};
pub use readers::frame::{Frame, FrameColumn, FrameTimes};
pub use table::columns_by_label;

/// What was read, for the user to check.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// The kinds of the inputs, each once.
    pub kinds: Vec<Kind>,
    /// The number of records. A break inside one does not make it two.
    pub sequences: u64,
    /// The number of symbols in them, whatever their weights.
    pub symbols: u64,
    /// Anything that was decided, skipped or converted.
    pub notes: Vec<String>,
    /// Those of the notes that put the result in doubt, for a front end that shows no others.
    pub warnings: Vec<String>,
}

/// Series of one length.
#[derive(Clone, Debug, Default)]
pub struct Sides {
    /// Given columns come first.
    pub series: Vec<Series>,
    /// Whether each is one of the records. Otherwise each runs along them all.
    pub are_records: bool,
}

/// The result of reading.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The sequences, or what was left of them after the last spill.
    pub sequences: Sequences,
    /// With a context column: its values, and one for each symbol.
    pub contexts: Option<(Alphabet, Symbols)>,
    /// With a name column, where each row is one position of a file's sequence: a label for each
    /// position, gaps included, record after record.
    pub position_labels: Option<Vec<String>>,
    /// The series that run beside the sequences, or that are to be paired.
    pub sides: Sides,
    /// The stated past, spelled as the data is.
    pub past: Option<Vec<String>>,
    /// What was read.
    pub summary: Summary,
}

/// Reads `sources` as sequences over one alphabet.
///
/// With `spill`, long input is handed on in batches for counting. Those records have no names.
pub fn read(
    sources: Vec<Source<'_>>,
    options: &Options,
    progress: Progress<'_>,
    spill: Option<Spill<'_>>,
) -> Result<Loaded> {
    let sink = spill.map_or(Sink::Memory, Sink::counter);
    collect_files(&sources, options, progress, sink)?.finish()
}

/// Reads `sources` and gives `visit` their named records, in order, a bounded batch at a time.
///
/// With bins or ticks, everything comes in one batch, since those depend on all the values.
pub fn read_batches(
    sources: Vec<Source<'_>>,
    options: &Options,
    progress: Progress<'_>,
    batching: Batching,
    visit: &mut dyn FnMut(Batch) -> Result<()>,
) -> Result<Summary> {
    let collector = collect_files(&sources, options, progress, Sink::Visitor(batching, visit))?;
    let (last, summary) = collector.last_batch()?;
    if !last.sequences.records.is_empty() {
        visit(last)?;
    }
    Ok(summary)
}

/// The symbols that `sources` have, with those of any past. There may be none.
pub fn symbols_in(sources: Vec<Source<'_>>, options: &Options) -> Result<Vec<String>> {
    let options = Options { allow_empty: true, ..options.clone() };
    let spill = Spill { first: FirstBatch::Plain, count: &mut |_| Ok(0) };
    let rest = read(sources, &options, &|_, _| (), Some(spill))?;
    let names = rest.sequences.alphabet.names();
    Ok(if rest.summary.symbols == 0 { Vec::new() } else { names.to_vec() })
}

/// Makes sequences from symbols that are already apart. Each is an index into `names`, or `None`
/// for a missing value, which breaks its sequence. `contexts` has one for each symbol, likewise.
pub fn from_codes<I: Iterator<Item = Option<usize>>>(
    names: &[String],
    sequences: impl Iterator<Item = I>,
    contexts: Option<&[Option<String>]>,
    options: &Options,
) -> Result<Loaded> {
    options.check()?;
    let mut collector = Collector::new(options, file::unnamed(1), Sink::Memory)?;
    collector.set_kind(Kind::Tokens)?;
    readers::codes::read(names, sequences, contexts, &mut collector)?;
    collector.finish()
}

/// Makes sequences from tables that are already in memory.
pub fn from_frames(frames: &[Frame<'_>], options: &Options) -> Result<Loaded> {
    options.check_in_memory(Needs::Table)?;
    // A table in memory has no kind or header to tell.
    let options = &Options { kind: None, header: None, ..options.clone() };
    options.check()?;
    let mut collector = Collector::new(options, file::unnamed(frames.len()), Sink::Memory)?;
    for (number, frame) in frames.iter().enumerate() {
        collector.begin_input(number)?;
        collector.set_kind(Kind::Csv)?;
        readers::frame::read(frame, options, &mut collector)?;
    }
    collector.finish()
}

fn collect_files<'a, 'b>(
    sources: &[Source<'_>],
    options: &'a Options,
    progress: Progress<'_>,
    sink: Sink<'b>,
) -> Result<Collector<'a, 'b>> {
    options.check()?;
    if sources.is_empty() {
        bail!(Usage, "there is no input; name a file, or - for standard input");
    }
    let names = file::names(sources);
    let mut collector = Collector::new(options, names.clone(), sink)?;
    let meter = file::Meter::new(sources, progress);
    collector.expect_bytes(meter.total.unwrap_or(0));
    for (number, &source) in sources.iter().enumerate() {
        collector.begin_input(number)?;
        let outcome = file::open(source, options, &meter, &mut |contents| {
            dispatch::read(contents, options, &mut collector)
        });
        outcome.map_err(|error| error.within(ctmax_model::escape(&names[number])))?;
    }
    Ok(collector)
}
