//! Batches of records → the windows that are whole in each.
//!
//! A long record spans several batches. The symbols that its remaining windows need, and their past,
//! are carried over and put before the next batch.

use std::ops::Range;

use ctmax_host::{Result, bail};
use ctmax_model::{Record, Records, Sequences, Symbols};

/// The most windows in one record, and the most positions in all those windows: some tens of minutes.
const MAX_WINDOWS: u64 = 20_000_000;
const MAX_POSITIONS: f64 = 1e11;

/// Where the windows lie, and how far they have come.
pub struct Windows {
    width: u64,
    step: u64,
    /// The end of an unfinished record, as that one record.
    carried: Option<Sequences>,
    /// How many of its windows are done.
    done: u64,
}

impl Windows {
    /// Windows of `width` positions that start every `step`.
    pub fn new(width: u64, step: u64) -> Result<Self> {
        if width == 0 || step == 0 {
            bail!(
                Usage,
                "a window has at least one symbol and moves by at least one; raise {WINDOW} and {STEP} above 0"
            );
        }
        Ok(Self { width, step, carried: None, done: 0 })
    }

    /// The positions in a whole window, and from one window's start to the next.
    pub fn width_and_step(&self) -> (u64, u64) {
        (self.width, self.step)
    }

    /// The batch after what was carried over, and each of its records' windows. Contexts have `depth` symbols.
    pub fn next(
        &mut self,
        batch: Sequences,
        depth: usize,
    ) -> Result<(Sequences, Vec<Vec<Range<u64>>>)> {
        let batch = match self.carried.take() {
            Some(carried) => joined(carried, &batch),
            None => batch,
        };
        let mut windows = Vec::new();
        for record in batch.records.iter() {
            let done = std::mem::take(&mut self.done);
            let whole = self.whole_in(&record)?.max(done);
            let length = record.length.unwrap_or(u64::MAX);
            let starts = (done..whole).map(|window| window * self.step);
            windows.push(
                starts.map(|start| start..length.min(start.saturating_add(self.width))).collect(),
            );
            if record.length.is_none() {
                let needed_from = whole.saturating_mul(self.step).saturating_sub(depth as u64);
                self.carried = Some(tail(&batch, record, needed_from));
                self.done = whole;
            }
        }
        Ok((batch, windows))
    }

    /// How many of a record's windows can be measured. They end with the first that reaches its end.
    fn whole_in(&self, record: &Record<'_>) -> Result<u64> {
        let seen =
            record.fragments.last().map_or(0, |last| last.offset + last.symbols.len() as u64);
        // Those that end before the last position seen are whole, and none of them is the last.
        let before_the_last =
            record.length.unwrap_or(seen).saturating_sub(self.width).div_ceil(self.step);
        let count = record.length.map_or(before_the_last, |length| {
            (before_the_last + 1).min(length.div_ceil(self.step))
        });
        if count > MAX_WINDOWS || count as f64 * self.width.min(seen) as f64 > MAX_POSITIONS {
            bail!(
                Limit,
                "{count} windows of {} symbols in one sequence are too many; raise {STEP}",
                self.width
            );
        }
        Ok(count)
    }
}

/// The part of a record from an offset on.
fn tail(batch: &Sequences, record: Record<'_>, from: u64) -> Sequences {
    let mut symbols = Symbols::default();
    let mut records = Records::default();
    records.open(record.name, record.weight, record.group);
    for fragment in record.fragments {
        let skipped = from.saturating_sub(fragment.offset).min(fragment.symbols.len() as u64);
        let start = symbols.len();
        symbols.extend_from(
            &batch.symbols,
            fragment.symbols.start + skipped as usize..fragment.symbols.end,
        );
        records.add_fragment(start..symbols.len(), fragment.offset + skipped);
    }
    Sequences { alphabet: batch.alphabet.clone(), symbols, records }
}

/// A batch whose first record goes on from the `carried` one.
fn joined(mut carried: Sequences, batch: &Sequences) -> Sequences {
    let shift = carried.symbols.len();
    carried.symbols.extend_from(&batch.symbols, 0..batch.symbols.len());
    let mut records = batch.records.iter();
    if let Some(continued) = records.next() {
        for fragment in continued.fragments {
            carried.records.add_fragment(
                fragment.symbols.start + shift..fragment.symbols.end + shift,
                fragment.offset,
            );
        }
        if let Some(length) = continued.length {
            carried.records.close(length);
        }
    }
    for record in records {
        carried.records.add_shifted(record, record.group, shift);
    }
    carried
}
