//! How far a file may unpack, and the refusals that every packing shares.

use std::cell::Cell;
use std::io::{self, Read};

use ctmax_host::{Error, error};
use ctmax_model::escape;
use zip::result::ZipError;

/// Any file may unpack to this many bytes, which take about a second.
const FREE_BYTES: u64 = 256 << 20;

/// Past those, a packed byte may give this many. One layer of gzip never gives over 1,032.
const MOST_RATIO: u64 = 2000;

pub(super) fn bad_zip(cause: ZipError) -> Error {
    let remedy = match cause {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            "unpack it first"
        }
        _ => "check that the file is whole, or unpack it first",
    };
    error!(Input, "cannot unpack it: {}; {remedy}", escape(&cause.to_string()))
}

pub(super) fn most_unpacked(packed: u64) -> u64 {
    FREE_BYTES + MOST_RATIO * packed
}

pub(super) fn too_large() -> Error {
    let free = FREE_BYTES >> 20;
    error!(
        Limit,
        "it unpacks past the limit of {free} MiB and {MOST_RATIO} times its own size; if that is right, unpack it first"
    )
}

/// Fails once too much has come from too little.
pub(super) struct Limited<'a> {
    inner: Box<dyn Read + 'a>,
    unpacked: u64,
    packed: &'a Cell<u64>,
}

impl<'a> Limited<'a> {
    /// `packed` counts the bytes of the file that have been read.
    pub fn new(inner: Box<dyn Read + 'a>, packed: &'a Cell<u64>) -> Self {
        Self { inner, unpacked: 0, packed }
    }
}

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.unpacked += count as u64;
        if self.unpacked > most_unpacked(self.packed.get()) {
            return Err(too_large().into());
        }
        Ok(count)
    }
}
