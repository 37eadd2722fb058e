//! Compression: the most probable tree, and then the data given that tree.
//!
//! ```
//! use ctmax::archive::{self, Options};
//!
//! let text = "the quick brown fox ".repeat(1000);
//! let packed = archive::compress(text.as_bytes(), &Options::new())?;
//! assert!(packed.len() < 200);
//! assert_eq!(archive::decompress(&packed)?, text.as_bytes());
//! # Ok::<(), ctmax::Error>(())
//! ```
//!
//! [`Encoder`] and [`Decoder`] do the same on streams, in memory that the block size bounds.

use std::io::{self, Read, Write};

use crate::results::blocks;
pub use crate::results::blocks::{Block, Info};
pub use ctmax_codec::Method;
use ctmax_codec::{BlockModel, MEMORY_LIMIT};
use ctmax_host::{Result, bail};
use serde::Serialize;

use crate::{Estimator, Model, Prior, SharedModel, SparseModel};

/// How to compress.
#[derive(Clone, Debug, Default)]
pub struct Options(
    ctmax_codec::Options,
    /// It is checked when an [`Encoder`] starts.
    Option<Estimator>,
);

impl Options {
    /// The default two-pass method, with its prior and estimator fitted to each block.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The longest context, up to 255.
        depth: usize,
        /// The most leaves that a block's tree may have, which bounds the decoder's memory.
        max_leaves: usize,
        /// The most bytes in a block, from 1 KiB to 256 MiB.
        block_size: usize,
    }

    /// The prior over trees. Its contexts name bytes by their values. `auto` leaves it to the method.
    #[must_use]
    pub fn prior(mut self, prior: impl Into<Option<Prior>>) -> Self {
        self.0.prior = prior.into().and_then(|prior| prior.0);
        self
    }

    /// The estimator at each binary decision. `auto` leaves it to the method.
    #[must_use]
    pub fn estimator(mut self, estimator: impl Into<Option<Estimator>>) -> Self {
        self.1 = estimator.into();
        self
    }

    /// The code to use.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self(ctmax_codec::Options { method, ..self.0 }, self.1)
    }

    /// Whether the symbols are bits, as in the papers, rather than bytes.
    #[must_use]
    pub fn bits(self, bits: bool) -> Self {
        Self(ctmax_codec::Options { bits, ..self.0 }, self.1)
    }

    /// Whether to take several times longer, both ways, for a smaller archive.
    #[must_use]
    pub fn best(self, best: bool) -> Self {
        Self(ctmax_codec::Options { best, ..self.0 }, self.1)
    }
}

/// The archive of some bytes.
pub fn compress(bytes: &[u8], options: &Options) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new(), options)?;
    encoder.write_all(bytes)?;
    encoder.finish()
}

/// The bytes in an archive.
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Decoder::new(archive).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Compresses what is written to it. Without [`Encoder::finish`], the archive reads as truncated.
pub struct Encoder<W: Write>(ctmax_codec::Writer<W>);

impl<W: Write> Encoder<W> {
    /// Starts an archive in `sink`.
    pub fn new(sink: W, options: &Options) -> Result<Self> {
        let estimator = options.1.map_or(Ok(None), Estimator::alone)?;
        ctmax_codec::Writer::new(sink, &ctmax_codec::Options { estimator, ..options.0.clone() })
            .map(Self)
    }

    /// Codes a small input under a shared model, which the archive then needs.
    ///
    /// An input of over 1 MiB gets an ordinary archive, and so does one of over 64 KiB for which
    /// that is smaller. The [`Options`] apply only to those.
    #[must_use]
    pub fn model<'a>(mut self, model: impl Into<Option<&'a SharedModel>>) -> Self {
        if let Some(model) = model.into() {
            self.0.share(model.0.clone());
        }
        self
    }

    /// Completes the archive and returns the sink.
    pub fn finish(self) -> Result<W> {
        self.0.finish()
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    /// Flushes the sink. It ends no block, so that the archive depends on the data alone.
    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Decompresses one archive, or several laid end to end. It yields no byte before its checksum holds.
pub struct Decoder<R: Read>(ctmax_codec::Reader<R>);

impl<R: Read> Decoder<R> {
    /// A decoder with 2 GiB of memory, which suffices for whatever an [`Encoder`] writes.
    pub fn new(source: R) -> Self {
        Self::with_memory_limit(source, MEMORY_LIMIT)
    }

    /// A decoder that refuses a block which needs more than `bytes` of memory.
    pub fn with_memory_limit(source: R, bytes: u64) -> Self {
        Self(ctmax_codec::Reader::new(source, bytes))
    }

    /// Gives the shared model that the archive was made with. An ordinary archive ignores it.
    #[must_use]
    pub fn model<'a>(mut self, model: impl Into<Option<&'a SharedModel>>) -> Self {
        self.0.share(model.into().map(|model| model.0.clone()));
        self
    }

    /// Verifies what is left of the archive, and describes its blocks.
    pub fn info(mut self) -> Result<Info> {
        let mut described = Vec::new();
        while let Some((_, info)) = self.0.next_block()? {
            described.push(info);
        }
        Ok(blocks::info(described))
    }

    /// The tree of one block, counting from 1, with that block's counts.
    pub fn tree(mut self, block: usize) -> Result<Tree> {
        self.0.want_model(block);
        let mut seen = 0;
        while let Some((_, info)) = self.0.next_block()? {
            seen += 1;
            match info.model {
                Some(BlockModel::Tree(model)) => return Ok(Tree::Full(Model::full(model))),
                Some(BlockModel::Sparse(tree)) => return Ok(Tree::Sparse(SparseModel(tree))),
                None if seen == block => bail!(
                    Input,
                    "block {block} has the method '{}', which stores no tree; choose another block",
                    info.method
                ),
                None => {}
            }
        }
        bail!(Input, "there is no block {block}: the archive has {seen}, counted from 1")
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

/// A block's tree. It serializes as the tree that it holds.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Tree {
    /// A full tree over bits, or over bytes named by their values.
    Full(Model),
    /// A sparse tree over characters.
    Sparse(SparseModel),
}
