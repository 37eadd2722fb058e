//! A reader → its bytes in pieces, so that memory does not depend on the length of a file.

use std::io::{self, Read};

use ctmax_host::{Error, Result, interrupt};

use crate::memory::Growth;

/// Enough to detect a kind by, and small enough to stay in the cache.
const PIECE: usize = 1 << 16;

/// The suffixes that say how a file is packed, and not what it holds.
const PACKING_SUFFIXES: [&str; 8] = ["gz", "bgz", "xz", "zst", "zstd", "bz2", "ctm", "zip"];

pub(crate) struct Stream<'a> {
    /// The present piece. Until the first `advance`, the start of the file.
    pub piece: Vec<u8>,
    /// The suffix of the file's name in lower case, as `csv` for `A.CSV.gz`.
    pub suffix: String,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Stream<'a> {
    pub fn new(reader: Box<dyn Read + 'a>, name: &str) -> Result<Self> {
        let name = name.to_lowercase();
        let mut suffixes = name.split('.').skip(1).collect::<Vec<_>>().into_iter().rev();
        let suffix = suffixes.find(|suffix| !PACKING_SUFFIXES.contains(suffix)).unwrap_or("");
        let mut stream = Self { piece: Vec::new(), suffix: suffix.to_owned(), rest: reader };
        stream.advance()?;
        Ok(stream)
    }

    /// Replaces `piece` by the next, which is empty at the end.
    pub fn advance(&mut self) -> Result<()> {
        interrupt::check()?;
        self.piece.resize(PIECE, 0);
        let mut filled = 0;
        while filled < PIECE {
            match self.rest.read(&mut self.piece[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(unreadable(cause)),
            }
        }
        self.piece.truncate(filled);
        if self.is_last() {
            // A terminal would wait for more after its end.
            self.rest = Box::new(io::empty());
        }
        Ok(())
    }

    /// Whether nothing follows the present piece.
    pub fn is_last(&self) -> bool {
        self.piece.len() < PIECE
    }

    /// The present piece and all after it.
    pub fn into_reader(self) -> impl Read + 'a {
        io::Cursor::new(self.piece).chain(self.rest)
    }

    /// The same, in memory.
    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut growth = Growth::default();
        while !self.piece.is_empty() {
            growth.check(bytes.len())?;
            bytes.extend_from_slice(&self.piece);
            self.advance()?;
        }
        Ok(bytes)
    }
}

/// Adds a remedy to a reader's failure. One of our own errors comes back as it was.
pub(super) fn unreadable(cause: io::Error) -> Error {
    cause.downcast::<Error>().unwrap_or_else(|cause| {
        let remedy = match cause.kind() {
            io::ErrorKind::NotFound => "check the path",
            io::ErrorKind::IsADirectory => "name the files inside it",
            io::ErrorKind::PermissionDenied => "check its permissions",
            io::ErrorKind::OutOfMemory | io::ErrorKind::Unsupported => "unpack it first",
            _ => "check that the file is whole",
        };
        Error::io(&cause, format!("cannot read it: {cause}; {remedy}"))
    })
}
