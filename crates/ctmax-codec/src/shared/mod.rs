//! A model that is trained once, and then codes each short record alone.
//!
//! `train` makes a `tree`, which `file` stores. Loading lays the tree out as `tables`, under which
//! `record` codes. Nothing is learnt while coding, and coding uses integers alone.

mod file;
mod record;
mod tables;
mod train;
mod tree;

use std::fmt;
use std::sync::Arc;

use ctmax_host::{Result, interrupt};
pub use file::{MAGIC as MODEL_MAGIC, MAX_SIZE};
use rayon::prelude::*;
use tables::Tables;
pub use train::{Amount, DEFAULT_SIZE, LONGEST_RECORD, Report, Trainer};

/// The records of a batch that one thread takes at a time.
const CHUNK: usize = 1024;

/// What archives know a model by: its file's checksum. It displays as eight hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Id(pub u32);

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:08x}", self.0)
    }
}

/// How large a model is.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// Its file's format version.
    pub version: u8,
    /// Its longest context.
    pub depth: usize,
    /// Its contexts, with the empty one.
    pub contexts: usize,
    /// The symbols that they list, in all.
    pub entries: usize,
    /// The bytes of its tables.
    pub memory: usize,
}

struct Loaded {
    file: Vec<u8>,
    id: Id,
    shape: Shape,
    tables: Tables,
}

/// A loaded model. Clones share its tables.
#[derive(Clone)]
pub struct SharedModel(Arc<Loaded>);

impl SharedModel {
    /// Loads a model file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (tree, checksum) = file::read(bytes)?;
        let tables = Tables::new(&tree);
        let shape = Shape {
            version: file::VERSION,
            depth: tree.contexts.last().map_or(0, |deepest| deepest.depth.into()),
            contexts: tree.contexts.len(),
            entries: tree.entries.len(),
            memory: tables.memory(),
        };
        Ok(Self(Arc::new(Loaded { file: bytes.to_vec(), id: Id(checksum), shape, tables })))
    }

    /// The model's file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.file
    }

    /// What archives know it by.
    pub fn id(&self) -> Id {
        self.0.id
    }

    /// How large it is.
    pub fn shape(&self) -> Shape {
        self.0.shape
    }

    /// A record's bare code.
    pub fn encode(&self, record: &[u8]) -> Vec<u8> {
        record::encode(&self.0.tables, record)
    }

    /// The record that a code stands for.
    pub fn decode(&self, code: &[u8]) -> Result<Vec<u8>> {
        self.decode_at_most(code, usize::MAX)
    }

    pub(crate) fn decode_at_most(&self, code: &[u8], limit: usize) -> Result<Vec<u8>> {
        record::decode(&self.0.tables, code, limit.min(record::longest(code.len())))
    }

    /// Each record's code, on all threads.
    pub fn encode_batch<R: AsRef<[u8]> + Sync>(&self, records: &[R]) -> Result<Vec<Vec<u8>>> {
        in_chunks(records, |chunk, _| {
            Ok(chunk.iter().map(|record| self.encode(record.as_ref())).collect())
        })
    }

    /// Each code's record, on all threads. An error names the first code that fails.
    pub fn decode_batch<C: AsRef<[u8]> + Sync>(&self, codes: &[C]) -> Result<Vec<Vec<u8>>> {
        in_chunks(codes, |chunk, first| {
            record::decode_all(&self.0.tables, chunk).map_err(|error| {
                let bad =
                    chunk.iter().take_while(|code| self.decode(code.as_ref()).is_ok()).count();
                error.within(format!("the code at index {}", first + bad))
            })
        })
    }
}

/// Converts items a chunk at a time. `convert` is also given the index of its chunk's first item.
fn in_chunks<T: Sync>(
    items: &[T],
    convert: impl Fn(&[T], usize) -> Result<Vec<Vec<u8>>> + Sync,
) -> Result<Vec<Vec<u8>>> {
    let chunks = items.par_chunks(CHUNK).enumerate().map(|(number, chunk)| {
        interrupt::check()?;
        convert(chunk, number * CHUNK)
    });
    let mut converted = Vec::with_capacity(items.len());
    for chunk in chunks.collect::<Vec<_>>() {
        converted.extend(chunk?);
    }
    Ok(converted)
}
