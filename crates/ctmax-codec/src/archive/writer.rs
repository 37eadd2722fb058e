//! Bytes → an archive, a few blocks at a time.

use std::io::{self, Write};

use ctmax_host::{ErrorKind, Result, bail, memory};
use rayon::prelude::*;

use super::header::{Header, put_number};
use super::{END, MAGIC, VERSION, shared};
use crate::methods::{self, Payload};
use crate::shared::SharedModel;
use crate::{MEMORY_LIMIT, Options};

/// About what an encoder takes for each byte of a block. Over bits, a byte is eight symbols.
const SEARCH_BYTES: f64 = 30.0;
const BIT_SEARCH_BYTES: f64 = 100.0;

/// Blocks are not halved below this size.
const SMALLEST_HALF: usize = 1 << 20;

/// Past this length a tree of the input's own may pay for itself, so it is tried beside a shared one.
const SURELY_SHORT: usize = 64 << 10;

/// Compresses what is written to it. The archive is whole only after [`Writer::finish`].
pub struct Writer<W: Write> {
    sink: W,
    options: Options,
    shared_model: Option<SharedModel>,
    /// Input that waits until there is a block for each thread.
    waiting: Vec<u8>,
    batch_size: usize,
    checksum: crc32fast::Hasher,
    /// The bytes coded so far; `None` before the frame is opened.
    length: Option<u64>,
    failed: bool,
}

impl<W: Write> Writer<W> {
    /// Starts an archive. Nothing is written until the first block is ready.
    pub fn new(sink: W, options: &Options) -> Result<Self> {
        options.check()?;
        let batch_size = options.block_size() * blocks_at_once(options);
        let checksum = crc32fast::Hasher::new();
        Ok(Self {
            sink,
            options: options.clone(),
            shared_model: None,
            waiting: Vec::new(),
            batch_size,
            checksum,
            length: None,
            failed: false,
        })
    }

    /// Codes the input under a shared model, if it proves short enough to gain by one.
    pub fn share(&mut self, model: SharedModel) {
        let longest = shared::LONGEST.next_multiple_of(self.options.block_size());
        self.batch_size = self.batch_size.max(longest);
        self.shared_model = Some(model);
    }

    /// The whole archive, if there is a shared model and all the input can wait for it.
    fn short_archive(&self) -> Result<Option<Vec<u8>>> {
        let is_short =
            self.length.is_none() && !self.failed && self.waiting.len() <= shared::LONGEST;
        let Some(model) = self.shared_model.as_ref().filter(|_| is_short) else { return Ok(None) };
        let frame = shared::frame(model, &self.waiting);
        if self.waiting.len() <= SURELY_SHORT {
            return Ok(Some(frame));
        }
        let mut alone = Writer::new(Vec::new(), &self.options)?;
        alone.write_all(&self.waiting)?;
        Ok(Some(std::cmp::min_by_key(frame, alone.finish()?, Vec::len)))
    }

    /// Codes what is left, ends the frame, and returns the sink.
    pub fn finish(mut self) -> Result<W> {
        if let Some(archive) = self.short_archive()? {
            self.sink.write_all(&archive)?;
            self.sink.flush()?;
            return Ok(self.sink);
        }
        self.write_waiting()?;
        let mut end = vec![END];
        put_number(&mut end, self.length.unwrap_or(0));
        self.sink.write_all(&end)?;
        self.sink.flush()?;
        Ok(self.sink)
    }

    fn write_waiting(&mut self) -> Result<()> {
        if self.failed {
            bail!(Io, "an earlier write failed, so the archive cannot be completed; start again");
        }
        // It stays set if any step below returns early.
        self.failed = true;
        let options = &self.options;
        let coded = self
            .waiting
            .par_chunks(options.block_size())
            .map(|block| encode_within_limit(block, options, MEMORY_LIMIT));
        let coded = coded.collect::<Result<Vec<_>>>()?;
        if self.length.is_none() {
            self.sink.write_all(&[&MAGIC[..], &[VERSION]].concat())?;
        }
        for (block, Payload { kind, bytes, memory }) in coded.into_iter().flatten() {
            self.checksum.update(block);
            let header = Header { kind, length: block.len(), payload_length: bytes.len(), memory };
            self.sink.write_all(&header.to_bytes())?;
            self.sink.write_all(&bytes)?;
            self.sink.write_all(&self.checksum.clone().finalize().to_le_bytes())?;
        }
        *self.length.get_or_insert(0) += self.waiting.len() as u64;
        self.waiting.clear();
        self.failed = false;
        Ok(())
    }
}

/// A block for each thread, or fewer if there is not the memory to search them all.
fn blocks_at_once(options: &Options) -> usize {
    let per_byte = if options.bits { BIT_SEARCH_BYTES } else { SEARCH_BYTES };
    let tables = if options.best { methods::table_bytes_for(options.block_size()) } else { 0 };
    let per_block = options.block_size() as f64 * per_byte + tables as f64;
    let allowance = memory::Allowance::now();
    let fits = |blocks: &usize| allowance.covers(*blocks as f64 * per_block);
    (1..=rayon::current_num_threads()).rev().find(fits).unwrap_or(1)
}

/// Halves a block until a decoder can take each part within `limit`.
fn encode_within_limit<'a>(
    block: &'a [u8],
    options: &Options,
    limit: u64,
) -> Result<Vec<(&'a [u8], Payload)>> {
    match methods::encode(block, options, limit) {
        // A user's prior can ask for a huge tree whatever the data, and then halving is no cure.
        Err(error) if error.kind() == ErrorKind::Limit && block.len() >= 2 * SMALLEST_HALF => {
            let (first, second) = block.split_at(block.len() / 2);
            let mut parts = encode_within_limit(first, options, limit)?;
            parts.extend(encode_within_limit(second, options, limit)?);
            Ok(parts)
        }
        result => Ok(vec![(block, result?)]),
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.waiting.len() == self.batch_size {
            self.write_waiting()?;
        }
        let taken = bytes.len().min(self.batch_size - self.waiting.len());
        self.waiting.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// Flushes the sink. It ends no block, so that the archive depends on the data alone.
    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_that_needs_too_much_memory_is_halved() {
        let block = b"abc".repeat(SMALLEST_HALF);
        let parts = encode_within_limit(&block, &Options::default(), 8 << 20).unwrap();
        assert!(parts.len() == 2 && parts.iter().all(|part| part.1.memory <= 8 << 20));
        let decoded = parts
            .into_iter()
            .flat_map(|(part, payload)| methods::decode(payload, part.len(), false).unwrap().0);
        assert!(decoded.eq(block.iter().copied()));
        assert!(encode_within_limit(&block, &Options::default(), 1 << 20).is_err());
    }
}
