//! An archive → bytes, a few blocks at a time. No byte is handed on before its checksum holds.

use std::collections::VecDeque;
use std::io::{self, BufReader, Cursor, Read};

use ctmax_classes::sparse::SparseTree;
use ctmax_host::memory::size_text;
use ctmax_host::{Error, ErrorKind, Result, bail, error};
use ctmax_model::Model;
use rayon::prelude::*;

use super::header::{Header, get, get_number, truncated};
use super::{END, MAGIC, VERSION, shared};
use crate::damaged;
use crate::methods::{self, Payload};
use crate::shared::{MODEL_MAGIC, SharedModel};

/// The tree that a block was coded with.
#[derive(Debug)]
pub enum BlockModel {
    /// A full suffix tree.
    Tree(Model),
    /// A tree with "others" branches.
    Sparse(SparseTree),
}

/// What one block is made of.
#[derive(Debug)]
pub struct BlockInfo {
    /// Its method's name.
    pub method: &'static str,
    /// Its length when decoded.
    pub bytes: usize,
    /// The length of its payload.
    pub coded_bytes: usize,
    /// The memory that it declares for decoding.
    pub memory: u64,
    /// Its longest context.
    pub depth: Option<usize>,
    /// Its tree's leaves.
    pub leaves: Option<usize>,
    /// Its estimator's pseudo-count.
    pub gamma: Option<f64>,
    /// The bits spent on the alphabet, the parameters and the tree.
    pub model_bits: f64,
    /// Its tree, if this block's was asked for and it has one.
    pub model: Option<BlockModel>,
}

/// A block as it lies in the archive.
struct CodedBlock {
    number: usize,
    first_in_frame: bool,
    length: usize,
    payload: Payload,
    /// Of the frame's bytes, up to the end of this block.
    checksum: u32,
}

/// Decompresses one archive, or several laid end to end.
pub struct Reader<R: Read> {
    source: BufReader<R>,
    memory_limit: u64,
    wanted_model: Option<usize>,
    shared_model: Option<SharedModel>,
    /// Whether a shared frame has been opened, and waits for the blocks before it.
    at_shared_frame: bool,
    frames: usize,
    blocks: usize,
    /// The bytes in the open frame's blocks so far.
    frame_length: Option<u64>,
    /// A header whose block must wait for memory.
    postponed: Option<Header>,
    checksum: crc32fast::Hasher,
    decoded: VecDeque<(Vec<u8>, BlockInfo)>,
    current: Cursor<Vec<u8>>,
    /// Once set, it is reported after the sound blocks, and ever after.
    failure: Option<(ErrorKind, String)>,
}

impl<R: Read> Reader<R> {
    /// Reads from `source`, with at most `memory_limit` bytes for blocks in progress.
    pub fn new(source: R, memory_limit: u64) -> Self {
        Self {
            source: BufReader::new(source),
            memory_limit,
            wanted_model: None,
            shared_model: None,
            at_shared_frame: false,
            frames: 0,
            blocks: 0,
            frame_length: None,
            postponed: None,
            checksum: crc32fast::Hasher::new(),
            decoded: VecDeque::new(),
            current: Cursor::default(),
            failure: None,
        }
    }

    /// Asks for the tree of one block, counting from 1.
    pub fn want_model(&mut self, block: usize) {
        self.wanted_model = Some(block);
    }

    /// Gives the model for the frames that name one.
    pub fn share(&mut self, model: Option<SharedModel>) {
        self.shared_model = model;
    }

    /// The next block's bytes and description.
    pub fn next_block(&mut self) -> Result<Option<(Vec<u8>, BlockInfo)>> {
        if self.decoded.is_empty() && self.failure.is_none() {
            self.failure = self.decode_more().err().map(|error| (error.kind(), error.to_string()));
        }
        match (self.decoded.pop_front(), &self.failure) {
            (None, Some((kind, message))) => Err(Error::new(*kind, message)),
            (block, _) => Ok(block),
        }
    }

    /// Queues at least one block, unless the input ends first.
    fn decode_more(&mut self) -> Result<()> {
        while self.decoded.is_empty() {
            if self.at_shared_frame {
                self.decode_shared_frame()?;
            } else {
                self.decode_batch()?;
                if !self.at_shared_frame {
                    break;
                }
            }
        }
        Ok(())
    }

    fn decode_shared_frame(&mut self) -> Result<()> {
        self.at_shared_frame = false;
        let (bytes, info) = shared::read(&mut self.source, self.shared_model.as_ref())?;
        // An empty block would read as the end of the input.
        if !bytes.is_empty() {
            self.blocks += 1;
            self.decoded.push_back((bytes, info));
        }
        Ok(())
    }

    /// Opens a frame. False if no blocks follow: at a shared frame, or the end of the input.
    fn open_frame(&mut self) -> Result<bool> {
        let mut start = Vec::new();
        self.source.by_ref().take(MAGIC.len() as u64 + 1).read_to_end(&mut start)?;
        let is_shared = start.starts_with(&shared::MAGIC);
        let magic_so_far =
            is_shared || start.iter().zip(MAGIC).all(|(&ours, expected)| ours == expected);
        match start.get(MAGIC.len()) {
            None if start.is_empty() && self.frames > 0 => return Ok(false),
            None if start.is_empty() => bail!(
                Archive,
                "the archive is empty, so it was truncated; copy or download it again"
            ),
            _ if !magic_so_far && self.frames > 0 => {
                bail!(
                    Archive,
                    "trailing garbage follows the archive's end marker; `decompress -c` still writes all that precedes it"
                )
            }
            _ if start.starts_with(&MODEL_MAGIC) => bail!(
                Archive,
                "this is a shared model, not an archive; give it with {MODEL}, beside the archive"
            ),
            _ if !magic_so_far => bail!(
                Archive,
                "this is not a ctmax archive: its magic bytes are wrong; give a file that `ctmax compress` wrote"
            ),
            None => return Err(truncated()),
            Some(0) => return Err(damaged("its format version is 0")),
            Some(&version) if version > VERSION => {
                bail!(
                    Archive,
                    "the archive has format version {version}, newer than the {VERSION} that this ctmax reads; upgrade ctmax"
                )
            }
            Some(_) => {}
        }
        self.frames += 1;
        self.at_shared_frame = is_shared;
        self.frame_length = (!is_shared).then_some(0);
        Ok(!is_shared)
    }

    /// The next block's header, in this frame or a later one. `None` if no blocks follow.
    fn next_header(&mut self) -> Result<Option<Header>> {
        if let Some(header) = self.postponed.take() {
            return Ok(Some(header));
        }
        while self.frame_length.is_some() || self.open_frame()? {
            match get(&mut self.source)? {
                [END] => self.close_frame()?,
                [method] => return Header::read(method, &mut self.source).map(Some),
            }
        }
        Ok(None)
    }

    fn close_frame(&mut self) -> Result<()> {
        let declared = get_number(&mut self.source, &mut Vec::new())?;
        if self.frame_length.take() != Some(declared) {
            return Err(damaged("its end marker disagrees with its blocks"));
        }
        Ok(())
    }

    /// Reads a block for each thread, as far as memory allows.
    fn read_batch(&mut self, batch: &mut Vec<CodedBlock>) -> Result<()> {
        let mut room = self.memory_limit;
        while batch.len() < rayon::current_num_threads()
            && let Some(header) = self.next_header()?
        {
            let memory = header.memory;
            if memory > self.memory_limit {
                let needed = size_text(memory as f64);
                let limit = size_text(self.memory_limit as f64);
                bail!(
                    Limit,
                    "a block needs {needed} of memory and the limit is {limit}; raise it with {MEMORY} {}M",
                    memory >> 20
                );
            } else if memory > room {
                self.postponed = Some(header);
                break;
            }
            ctmax_host::memory::ensure_fits(
                memory as f64,
                "a block",
                "decompress it on a larger machine",
            )?;
            room -= memory;
            batch.push(self.read_block(header)?);
        }
        Ok(())
    }

    /// Reads the payload and the checksum that follow `header`.
    fn read_block(&mut self, header: Header) -> Result<CodedBlock> {
        let Header { kind, length, payload_length, memory } = header;
        let mut bytes = Vec::new();
        self.source.by_ref().take(payload_length as u64).read_to_end(&mut bytes)?;
        if bytes.len() < payload_length {
            return Err(truncated());
        }
        let checksum = u32::from_le_bytes(get(&mut self.source)?);
        let before = self.frame_length.unwrap_or(0);
        self.frame_length = Some(before + length as u64);
        self.blocks += 1;
        let payload = Payload { kind, bytes, memory };
        Ok(CodedBlock {
            number: self.blocks,
            first_in_frame: before == 0,
            length,
            payload,
            checksum,
        })
    }

    /// Decodes a batch in parallel, and queues its blocks up to the first that is not sound.
    fn decode_batch(&mut self) -> Result<()> {
        let mut batch = Vec::new();
        // A failure to read is reported only after the blocks before it.
        let reading = self.read_batch(&mut batch);
        let checks = Vec::from_iter(
            batch.iter().map(|coded| (coded.number, coded.first_in_frame, coded.checksum)),
        );
        let wanted = self.wanted_model;
        let decoded: Vec<_> = batch
            .into_par_iter()
            .map(|coded| decode(Some(coded.number) == wanted, coded))
            .collect();
        for ((number, first_in_frame, checksum), block) in checks.into_iter().zip(decoded) {
            let (bytes, info) = block.map_err(|error| error.within(format!("block {number}")))?;
            if first_in_frame {
                self.checksum.reset();
            }
            self.checksum.update(&bytes);
            if self.checksum.clone().finalize() != checksum {
                return Err(damaged(&format!("block {number} fails its checksum")));
            }
            self.decoded.push_back((bytes, info));
        }
        reading
    }
}

fn decode(
    wants_model: bool,
    CodedBlock { length, payload, .. }: CodedBlock,
) -> Result<(Vec<u8>, BlockInfo)> {
    let method = payload.kind.name();
    let coded_bytes = payload.bytes.len();
    let memory = payload.memory;
    let (bytes, report) =
        methods::decode(payload, length, wants_model).map_err(|error| match error.kind() {
            ErrorKind::Limit if !wants_model => {
                damaged("a block needs more memory than it declares")
            }
            ErrorKind::Limit => error!(
                Limit,
                "its tree is too large to export, or it is damaged; `ctmax test` tells which"
            ),
            _ => error,
        })?;
    let methods::Report { depth, leaves, gamma, model_bits, model, .. } = report;
    Ok((
        bytes,
        BlockInfo {
            method,
            bytes: length,
            coded_bytes,
            memory,
            depth,
            leaves,
            gamma,
            model_bits: model_bits.0,
            model,
        },
    ))
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            // Freed first, so that it does not add to the next batch's peak.
            self.current = Cursor::default();
            self.current = Cursor::new(self.next_block()?.map(|block| block.0).unwrap_or_default());
        }
        self.current.read(buffer)
    }
}
