//! What has been collected → batches of bounded size, cut between records wherever that is possible.

use ctmax_host::{Result, memory};
use ctmax_model::{Alphabet, MAX_DEPTH, Sequences, Symbols};

use super::Collector;
use crate::Options;

/// Where batches go to be counted.
pub struct Spill<'a> {
    /// What the first batch is for.
    pub first: FirstBatch,
    /// Takes a batch, and says how many symbols of an unfinished record the next must repeat.
    pub count: &'a mut dyn FnMut(Sequences) -> Result<usize>,
}

/// What must be decided from the first batch, which sets its size.
#[derive(Clone, Copy, Debug)]
pub enum FirstBatch {
    /// Nothing, so it is like the others.
    Plain,
    /// The default depth. That must not depend on the limit on memory, so neither does the size.
    SettlesDepth,
    /// What is best decided from all the input, so it is as large as memory allows.
    SettlesModel,
}

const COUNTING: Batching = Batching { size: 1 << 25, longest_whole: 1 << 20, overlap: MAX_DEPTH };

/// A batch to count takes this share of the allowance, since it is copied, and held beside counts.
const BATCH_SHARE: f64 = 1.0 / 16.0;

impl FirstBatch {
    fn batching(self) -> Batching {
        let affordable = (memory::Allowance::now().bytes() * BATCH_SHARE) as usize;
        let size = match self {
            Self::Plain => affordable.min(COUNTING.size),
            Self::SettlesDepth => COUNTING.size,
            Self::SettlesModel => affordable,
        };
        Batching { size, ..COUNTING }
    }
}

/// A record or fragment fills a batch as much as this many symbols, so short ones are bounded too.
const SYMBOLS_AN_ENTRY: usize = 16;

/// This many records and fragments fill a batch that settles nothing. They then stay in the cache, and
/// in memory that is used again.
const PLAIN_ENTRIES: usize = 1 << 15;

/// Among records with fewer symbols than this, memory is checked only once in so many.
const SHORT_RECORD: usize = 256;
const SHORT_RECORDS_A_CHECK: u64 = 64;

/// Readers pause at least once in this many symbols.
const BETWEEN_PAUSES: usize = 1 << 20;

/// How to divide input into batches.
#[derive(Clone, Copy, Debug)]
pub struct Batching {
    /// A batch ends with the first record that brings it to about this many symbols.
    pub size: usize,
    /// A record with no more symbols than this is never cut. Nor is any, if a past is stated.
    pub longest_whole: usize,
    /// After a cut, the next batch repeats up to this many symbols, to serve as a past.
    pub overlap: usize,
}

/// Consecutive records. The last has no length if it goes on in the next batch.
#[derive(Clone, Debug)]
pub struct Batch {
    /// The records. Unless it is stated, their alphabet is the symbols seen so far, and so may grow.
    pub sequences: Sequences,
    /// With a context column: its values so far, and one for each symbol.
    pub contexts: Option<(Alphabet, Symbols)>,
    /// As in [`Loaded`](crate::Loaded). Input with these comes in one batch.
    pub position_labels: Option<Vec<String>>,
    /// The stated past, spelled as the data is.
    pub past: Option<Vec<String>>,
    /// If the first record began in the batch before: how many of its symbols were in that one too.
    pub repeated: Option<usize>,
}

/// Where full batches go.
pub(crate) enum Sink<'a> {
    /// Nowhere: everything is held to the end.
    Memory,
    /// Its `first` describes the batch that is being filled.
    Counter(Batching, Spill<'a>),
    Visitor(Batching, &'a mut dyn FnMut(Batch) -> Result<()>),
}

impl<'a> Sink<'a> {
    pub fn counter(spill: Spill<'a>) -> Self {
        Self::Counter(spill.first.batching(), spill)
    }

    /// What else to do when the input that is held outgrows memory.
    pub(super) fn remedy(&self, options: &Options) -> Option<String> {
        let can_be_counted_in_batches = !options.converts_values() && options.past.is_none();
        match self {
            _ if !can_be_counted_in_batches || options.group.is_some() => None,
            Self::Memory => Some("fit and score can take it in parts".to_owned()),
            Self::Counter(batching, _) if batching.size > FirstBatch::Plain.batching().size => {
                Some(ctmax_host::advice!("with {DEPTH} given, less is read at a time"))
            }
            Self::Counter(..) | Self::Visitor(..) => None,
        }
    }

    pub(super) fn needs_names(&self) -> bool {
        !matches!(self, Self::Counter(..))
    }

    /// Bins, ticks and series need all the values. A past must not be put before the second part of a cut record.
    pub(super) fn for_options(self, options: &Options) -> Self {
        match self {
            _ if options.converts_values() || options.pairs => Self::Memory,
            _ if options.side_columns().next().is_some() => Self::Memory,
            Self::Counter(..) if options.past.is_some() => Self::Memory,
            Self::Visitor(batching, visit) if options.past.is_some() => {
                Self::Visitor(Batching { longest_whole: usize::MAX, ..batching }, visit)
            }
            sink => sink,
        }
    }

    #[inline]
    fn batching(&self) -> Option<&Batching> {
        match self {
            Self::Memory => None,
            Self::Counter(batching, _) | Self::Visitor(batching, _) => Some(batching),
        }
    }

    #[inline]
    fn settles_nothing(&self) -> bool {
        matches!(self, Self::Counter(_, Spill { first: FirstBatch::Plain, .. }))
    }

    /// Returns how many symbols the next batch should repeat.
    fn send(&mut self, batch: Batch) -> Result<usize> {
        match self {
            Self::Memory => Ok(0),
            Self::Counter(batching, spill) => {
                spill.first = FirstBatch::Plain;
                *batching = spill.first.batching();
                (spill.count)(batch.sequences)
            }
            Self::Visitor(batching, visit) => visit(batch).map(|()| batching.overlap),
        }
    }
}

impl Collector<'_, '_> {
    /// Makes room for a batch of the symbols in so many bytes.
    pub fn expect_bytes(&mut self, bytes: u64) {
        let size = self.sink.batching().unwrap_or(&COUNTING).size.min(COUNTING.size);
        let room = bytes.min((size + 2 * BETWEEN_PAUSES) as u64);
        self.symbols = Symbols::Narrow(memory::reserved(room as usize));
        if self.options.each_line {
            let entries =
                if self.sink.settles_nothing() { PLAIN_ENTRIES } else { size / SYMBOLS_AN_ENTRY };
            // A line takes two bytes at least, and is both a record and a fragment.
            self.recorder.expect(entries.min(room as usize) / 2);
        }
    }

    /// How batches are made, if one is due.
    #[inline]
    fn due(&self) -> Option<Batching> {
        let load = self.symbols.len() + SYMBOLS_AN_ENTRY * self.recorder.entries();
        let is_full = |batching: &&Batching| load >= batching.size || self.has_many_entries();
        let batching = self.sink.batching().filter(is_full)?;
        self.position_labels.is_none().then_some(*batching)
    }

    /// Each batch sorts the alphabet anew, so small batches suit only a small one.
    #[inline]
    fn has_many_entries(&self) -> bool {
        self.recorder.entries() >= PLAIN_ENTRIES
            && self.sink.settles_nothing()
            && matches!(self.symbols, Symbols::Narrow(_))
    }

    #[inline]
    pub(super) fn end_record(&mut self) -> Result<()> {
        let is_short = self.recorder.record_length(self.symbols.len()) < SHORT_RECORD;
        self.recorder.end_record(self.symbols.len());
        if self.due().is_some() {
            return self.send_records();
        }
        let can_wait = is_short && !self.recorder.ended.is_multiple_of(SHORT_RECORDS_A_CHECK);
        if can_wait { Ok(()) } else { self.growth.check(self.bytes()) }
    }

    #[cold]
    fn send_records(&mut self) -> Result<()> {
        let length = self.symbols.len();
        let batch = self.take_batch()?;
        self.sink.send(batch)?;
        self.expect_bytes((length + length / 8) as u64);
        self.growth.check(self.bytes())
    }

    /// Checks memory, and cuts a huge record if a batch is due. Readers call it inside long records.
    #[inline]
    pub fn pause(&mut self) -> Result<()> {
        let length = self.recorder.record_length(self.symbols.len());
        // A shorter part could be all repeated, and its start then scored twice.
        let is_huge =
            |batching: &Batching| length > batching.longest_whole.max(batching.overlap + 1);
        match self.due().filter(is_huge) {
            Some(batching) => self.cut_record(batching.overlap),
            None => self.growth.check(self.bytes()),
        }
    }

    /// Sends a batch that ends inside the open record.
    fn cut_record(&mut self, most_overlap: usize) -> Result<()> {
        let stored = self.symbols.len();
        let fragment = self.recorder.fragment_length(stored);
        // The last symbol waits for the next batch, so that a record's end always follows a symbol.
        let held_back = fragment.min(1);
        let kept = fragment.min(most_overlap + held_back);
        let symbols = split_tail(&mut self.symbols, kept, held_back);
        let contexts = split_tail(&mut self.contexts, kept, held_back);

        let batch = self.take_batch()?;
        let repeated = self.sink.send(batch)?.min(kept - held_back);

        let first = kept - held_back - repeated;
        self.expect_bytes(u64::MAX);
        self.symbols.extend_from(&symbols, first..kept);
        self.contexts.extend_from(&contexts, first.min(contexts.len())..contexts.len());
        self.recorder.resume(repeated);
        self.repeated = Some(repeated);
        Ok(())
    }
}

/// Returns a copy of the last `copied` symbols, and removes the last `removed`.
fn split_tail(symbols: &mut Symbols, copied: usize, removed: usize) -> Symbols {
    let length = symbols.len();
    let mut tail = Symbols::default();
    tail.extend_from(symbols, length.saturating_sub(copied)..length);
    ctmax_model::with_symbols!(symbols, all => all.truncate(length.saturating_sub(removed)));
    tail
}
