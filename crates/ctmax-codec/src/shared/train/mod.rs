//! Records → a model of bounded size, and how it does on records that it has not seen.
//!
//! The stages are `sample`, `grams`, `select` and `estimate`. The last two run at several prices,
//! in search of the lowest at which the model fits.

mod estimate;
mod grams;
mod sample;
mod select;

use std::io::{self, Read};

use ctmax_host::interrupt::Stage;
use ctmax_host::{Result, bail, memory};
use grams::Grams;
use sample::Sample;
use serde::Serialize;

use super::tree::MAX_ENTRIES;
use super::{SharedModel, file};

/// The default bound on a model's file, which is that of zstd's dictionaries.
pub const DEFAULT_SIZE: usize = 112_640;

/// The root alone has 257 entries.
const LEAST_SIZE: usize = 512;

/// Only this much of a record is trained on, so that a few long ones do not fill the sample.
pub const LONGEST_RECORD: usize = 128 << 10;

/// With less than this there is nothing to learn from, or to hold out.
const LEAST_RECORDS: u64 = 10;
const LEAST_BYTES: u64 = 100;

/// One record in twenty is held out, which costs the model about 0.5%. It is one in five until
/// there are enough for a fair estimate, and none past the number that gives a good one.
const FAIR_HELD_OUT: usize = 20;
const MOST_HELD_OUT: usize = 2000;

/// Longer contexts saved under 0.1% on URLs, paths, JSON and prose.
const DEPTH: u8 = 16;

/// About the most memory that training takes for each byte of its sample.
const BYTES_FOR_A_BYTE: f64 = 30.0;

/// An entry that gains fewer bits than this is not worth loading, whatever room is left.
const LEAST_PRICE: f64 = 0.3;

/// The search for a price ends once a model fills this share of its bound, or after so many tries.
const FULL: f64 = 0.98;
const TRIES: usize = 8;

/// A number of records, and their bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Amount {
    /// How many records.
    pub records: u64,
    /// Their total length.
    pub bytes: u64,
}

impl Amount {
    fn of(records: &[&[u8]]) -> Self {
        let bytes = records.iter().map(|record| record.len() as u64).sum();
        Self { records: records.len() as u64, bytes }
    }
}

/// What training used, and what it found.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    /// All that was given.
    pub given: Amount,
    /// What the model was made from.
    pub trained: Amount,
    /// What it was tested on.
    pub held_out: Amount,
    /// The total length of those records' codes.
    pub coded_bytes: u64,
    /// The records that were longer than [`LONGEST_RECORD`].
    pub shortened: u64,
}

/// Takes records one at a time, in bounded memory.
pub struct Trainer {
    max_size: usize,
    sample: Sample,
    given: Amount,
    shortened: u64,
}

impl Trainer {
    /// A trainer of a model whose file has at most `max_size` bytes.
    pub fn new(max_size: usize) -> Result<Self> {
        if !(LEAST_SIZE..=file::MAX_SIZE).contains(&max_size) {
            bail!(
                Usage,
                "a model cannot be bounded to {max_size} bytes; give {MAX_SIZE} from {LEAST_SIZE} bytes to 4 MiB"
            );
        }
        Ok(Self { max_size, sample: Sample::new(), given: Amount::default(), shortened: 0 })
    }

    /// Adds a record.
    pub fn add(&mut self, record: &[u8]) {
        self.add_start(&record[..record.len().min(LONGEST_RECORD)], record.len() as u64);
    }

    /// Adds all that `source` holds, as one record.
    pub fn add_whole(&mut self, mut source: impl Read) -> Result<()> {
        let mut start = Vec::new();
        source.by_ref().take(LONGEST_RECORD as u64).read_to_end(&mut start)?;
        let rest = io::copy(&mut source, &mut io::sink())?;
        self.add_start(&start, start.len() as u64 + rest);
        Ok(())
    }

    /// Adds a record of `length` bytes, of which `start` has up to [`LONGEST_RECORD`].
    pub fn add_start(&mut self, start: &[u8], length: u64) {
        self.given.records += 1;
        self.given.bytes += length;
        self.shortened += u64::from(length > start.len() as u64);
        self.sample.offer(start);
    }

    /// Trains the model, and tests it.
    pub fn finish(self) -> Result<(SharedModel, Report)> {
        let Self { max_size, sample, given, shortened } = self;
        check_is_enough(given)?;
        let records = sample.into_records();
        let records = Vec::from_iter(records.iter().map(|record| &**record));
        let few = (records.len() / 5).min(FAIR_HELD_OUT);
        let (held_out, training) = records.split_at((records.len() / 20).clamp(few, MOST_HELD_OUT));
        let trained = Amount::of(training);
        let remedy = "train on fewer records";
        memory::ensure_fits(trained.bytes as f64 * BYTES_FOR_A_BYTE, "training", remedy)?;

        // A model has room for far fewer contexts than this in all.
        let crowd = 2 * max_size.max(DEFAULT_SIZE);
        let grams = Grams::count(training, DEPTH, crowd)?;
        let model = SharedModel::from_bytes(&largest_that_fits(&grams, max_size)?)?;

        let codes = model.encode_batch(held_out)?;
        assert!(model.decode_batch(&codes)? == held_out, "a held-out record did not round-trip");
        let coded_bytes = codes.iter().map(|code| code.len() as u64).sum();
        let held_out = Amount::of(held_out);
        Ok((model, Report { given, trained, held_out, coded_bytes, shortened }))
    }
}

fn check_is_enough(Amount { records, bytes }: Amount) -> Result<()> {
    if records >= LEAST_RECORDS && bytes >= LEAST_BYTES {
        return Ok(());
    }
    let noun = if records == 1 { "record" } else { "records" };
    bail!(
        Input,
        "too little to train on: {records} {noun} of {bytes} bytes in all; give at least {LEAST_RECORDS} records and {LEAST_BYTES} bytes, and thousands of records if you can"
    )
}

/// The file of the model at about the lowest price that keeps it within `max_size`.
fn largest_that_fits(grams: &Grams, max_size: usize) -> Result<Vec<u8>> {
    let gains = select::gains(grams);
    let stage = Stage::new("choosing contexts", TRIES);
    let mut best = None;
    let mut too_low = 0.0;
    let mut high_enough = f64::INFINITY;
    let mut price = LEAST_PRICE;
    let mut tries = 0;
    loop {
        let (file, fullness) = file_at(grams, &gains, price, max_size)?;
        tries += 1;
        stage.advance(usize::from(tries <= TRIES))?;
        if file.is_some() {
            best = file;
            high_enough = price;
        } else {
            too_low = price;
        }
        let is_settled = (FULL..=1.0).contains(&fullness) || high_enough == LEAST_PRICE;
        if let Some(file) = best.take_if(|_| is_settled || tries >= TRIES) {
            return Ok(file);
        }
        price = next_price(price, fullness, too_low..high_enough, tries);
    }
}

/// A guess at the price that fills the bound, within the range that the tries so far leave open.
fn next_price(price: f64, fullness: f64, open: std::ops::Range<f64>, tries: usize) -> f64 {
    // Sizes fall about as the price to the power −0.6.
    let guess = price * libm::pow(fullness / f64::midpoint(FULL, 1.0), 1.0 / 0.6);
    if open.end.is_infinite() {
        // Where they fall more slowly, ever longer steps still reach a price that fits.
        guess.max(price * (1.0 + 0.01 * libm::exp2(tries as f64)))
    } else if open.start < guess && guess < open.end {
        guess
    } else {
        (open.start * open.end).sqrt()
    }
}

/// The model's file at one price, if it fits, and the share of the bound that it takes.
fn file_at(
    grams: &Grams,
    gains: &[f32],
    price: f64,
    max_size: usize,
) -> Result<(Option<Vec<u8>>, f64)> {
    let kept = select::kept(&grams.tree, gains, price as f32);
    // Loading takes time for each entry, however well they pack, so there is at most one a byte.
    let entries = kept.iter().filter(|&&kept| kept).count();
    let crowding = entries as f64 / max_size.min(MAX_ENTRIES) as f64;
    if crowding > 1.0 {
        return Ok((None, crowding));
    }
    // Rounding loses bits as the step squared, and halving the step takes a bit of the file. Below
    // the least step, counts of 1 and 2 are already told apart.
    let step = (0.6 * price.sqrt()).max(0.4);
    let file = file::write(&estimate::tree(grams, &kept, step))?;
    let fullness = crowding.max(file.len() as f64 / max_size as f64);
    Ok(((file.len() <= max_size).then_some(file), fullness))
}
