//! What a shared model is made of, and how its training went.

use std::fmt;

use ctmax_codec::shared::{self, Amount, Report, Shape, SharedModel};
use ctmax_draw::numbers::count;
use ctmax_host::memory::size_text;
use serde::Serialize;

/// What a shared model is made of.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SharedInfo {
    /// The hash by which archives name it, in hexadecimal.
    pub id: String,
    /// Its file's format version.
    pub version: u8,
    /// Its file's length.
    pub bytes: usize,
    /// Its longest context.
    pub depth: usize,
    /// Its contexts, with the empty one.
    pub contexts: usize,
    /// The symbols that they list, in all.
    pub entries: usize,
    /// The bytes that its tables take once it is loaded.
    pub memory: usize,
}

impl fmt::Display for SharedInfo {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { id, version, bytes, depth, contexts, entries, memory } = self;
        let [bytes, contexts, entries] = [bytes, contexts, entries].map(|&number| count(number));
        writeln!(out, "shared model  {id}, format version {version}")?;
        writeln!(
            out,
            "size          {bytes} bytes, and {} when loaded",
            size_text(*memory as f64)
        )?;
        writeln!(out, "contexts      {contexts}, to depth {depth}, with {entries} entries")
    }
}

/// How a shared model was trained, and how it did on records that it had not seen.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Training {
    /// The model.
    pub model: SharedInfo,
    /// All the input.
    pub given: Amount,
    /// What the model was made from.
    pub trained: Amount,
    /// What it was tested on.
    pub held_out: Amount,
    /// The total length of the held-out records' bare codes.
    pub coded_bytes: u64,
    /// Their length over that of their codes.
    pub ratio: f64,
    /// Whether the input was past the limit, so that a random sample of it was used.
    pub sampled: bool,
    /// The records of which only the start was used.
    pub shortened: u64,
}

impl Training {
    /// What was left out of the input, if anything was.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.sampled {
            let used = self.trained.records + self.held_out.records;
            let given = self.given.records;
            notes.push(format!(
                "the input is past the limit for training, so a random sample was used: {used} of its {given} records"
            ));
        }
        if self.shortened > 0 {
            let longest = size_text(shared::LONGEST_RECORD as f64);
            let shortened = self.shortened;
            notes.push(format!(
                "only the first {longest} of a record is used, which cut {shortened} of them short"
            ));
        }
        notes
    }
}

impl fmt::Display for Training {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { model, trained, held_out, coded_bytes, ratio, .. } = self;
        write!(out, "{model}")?;
        for (heading, part) in [("trained on", trained), ("held out", held_out)] {
            writeln!(
                out,
                "{heading:14}{} records, {} bytes",
                count(part.records),
                count(part.bytes)
            )?;
        }
        let coded_bytes = count(*coded_bytes);
        writeln!(out, "ratio         {ratio:.2}: coded one by one, those took {coded_bytes} bytes")
    }
}

/// The description of `model`.
pub fn info(model: &SharedModel) -> SharedInfo {
    let Shape { version, depth, contexts, entries, memory } = model.shape();
    let id = model.id().to_string();
    SharedInfo { id, version, bytes: model.as_bytes().len(), depth, contexts, entries, memory }
}

/// The description of the training that made `model`.
pub fn training(model: &SharedModel, report: Report) -> Training {
    let Report { given, trained, held_out, coded_bytes, shortened } = report;
    Training {
        model: info(model),
        given,
        trained,
        held_out,
        coded_bytes,
        ratio: held_out.bytes as f64 / coded_bytes.max(1) as f64,
        sampled: trained.records + held_out.records < given.records,
        shortened,
    }
}
