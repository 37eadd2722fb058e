//! Many short records → one model, under which each is coded alone.

use std::fmt;
use std::io::Read;

use ctmax_codec::shared;
use ctmax_host::Result;

use crate::results::shared as results;
use crate::{SharedInfo, Training};

/// A fixed model for short records, such as URLs, database values and messages.
///
/// ```
/// use ctmax::SharedModel;
///
/// let urls = (0..1000).map(|page| format!("https://example.org/articles/{page}.html"));
/// let model = SharedModel::train(urls, SharedModel::DEFAULT_SIZE)?;
///
/// let record = b"https://example.org/articles/2718.html";
/// let code = model.encode(record);
/// assert!(code.len() < 6);
///
/// let loaded = SharedModel::from_bytes(&model.to_bytes())?;
/// assert_eq!(loaded.decode(&code)?, record);
/// # Ok::<(), ctmax::Error>(())
/// ```
///
/// Threads can share a model, and a clone shares its tables. For files, which need a checksum, see
/// [`Encoder::model`](crate::archive::Encoder::model).
#[derive(Clone)]
pub struct SharedModel(pub(crate) shared::SharedModel);

impl SharedModel {
    /// The usual bound on a model's file, which is that of zstd's dictionaries.
    pub const DEFAULT_SIZE: usize = shared::DEFAULT_SIZE;

    /// The first bytes of a model's file.
    pub const MAGIC: [u8; 4] = shared::MODEL_MAGIC;

    /// Trains a model of at most `max_size` bytes. A [`Trainer`] also reports how well it does.
    pub fn train(records: impl IntoIterator<Item: AsRef<[u8]>>, max_size: usize) -> Result<Self> {
        let mut trainer = Trainer::new(max_size)?;
        for record in records {
            trainer.add(record.as_ref());
        }
        Ok(trainer.finish()?.0)
    }

    /// Loads a model's file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        shared::SharedModel::from_bytes(bytes).map(Self)
    }

    /// Loads a model's file from a stream, and reads no further than a model can be long.
    pub fn read(source: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        source.take(shared::MAX_SIZE as u64 + 1).read_to_end(&mut bytes)?;
        Self::from_bytes(&bytes)
    }

    /// The model's file.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.as_bytes().to_vec()
    }

    /// The bare code of any bytes, at most one byte longer than they are. It has no length or
    /// checksum, so its store must keep it whole.
    pub fn encode(&self, record: &[u8]) -> Vec<u8> {
        self.0.encode(record)
    }

    /// The record that a code stands for. Any n bytes give an error or at most 4,096 + 256·n bytes.
    pub fn decode(&self, code: &[u8]) -> Result<Vec<u8>> {
        self.0.decode(code)
    }

    /// Each record's code, on all threads.
    pub fn encode_batch(&self, records: &[impl AsRef<[u8]> + Sync]) -> Result<Vec<Vec<u8>>> {
        self.0.encode_batch(records)
    }

    /// Each code's record, on all threads.
    pub fn decode_batch(&self, codes: &[impl AsRef<[u8]> + Sync]) -> Result<Vec<Vec<u8>>> {
        self.0.decode_batch(codes)
    }

    /// Its name and its sizes.
    pub fn info(&self) -> SharedInfo {
        results::info(&self.0)
    }
}

impl fmt::Debug for SharedModel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "SharedModel({})", self.0.id())
    }
}

/// Takes any number of records in bounded memory, and trains a [`SharedModel`].
///
/// It keeps a random sample of at most 8 MiB and 2²⁰ records, and the first 128 KiB of each. The
/// same records in the same order give the same model.
pub struct Trainer(shared::Trainer);

impl Trainer {
    /// A trainer of a model of at most `max_size` bytes, from 512 bytes to 4 MiB.
    pub fn new(max_size: usize) -> Result<Self> {
        shared::Trainer::new(max_size).map(Self)
    }

    /// Adds a record.
    pub fn add(&mut self, record: &[u8]) {
        self.0.add(record);
    }

    /// Adds all that `source` holds, as one record.
    pub fn add_whole(&mut self, source: impl Read) -> Result<()> {
        self.0.add_whole(source)
    }

    /// Adds each line that is not empty, without its ending.
    pub fn add_lines(&mut self, source: impl Read) -> Result<()> {
        ctmax_input::for_each_line(source, shared::LONGEST_RECORD, |start, length| {
            self.0.add_start(start, length)
        })
    }

    /// Trains the model on most of the records, and then codes and decodes the rest with it.
    pub fn finish(self) -> Result<(SharedModel, Training)> {
        let (model, report) = self.0.finish()?;
        let training = results::training(&model, report);
        Ok((SharedModel(model), training))
    }
}
