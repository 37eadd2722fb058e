//! A path or some bytes → the contents, unpacked and ready to read.

mod encoding;
mod gzip;
mod limits;
pub(crate) mod lines;
mod packing;
mod stream;
mod text;
mod unpack;
mod workbook;
mod zstd;

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use ctmax_host::Result;
pub(crate) use encoding::encoding_of;
pub(crate) use stream::Stream;
pub(crate) use text::{Part, Text, check_decoded, count_lines};
pub(crate) use unpack::Contents;

use crate::Options;

/// Where input comes from.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// A file, or standard input for `-`.
    Path(&'a Path),
    /// A file's contents.
    Bytes(&'a [u8]),
}

/// Names for so many inputs that have none.
pub(crate) fn unnamed(count: usize) -> Vec<String> {
    match count {
        1 => vec!["the input".to_owned()],
        _ => (1..=count).map(|number| format!("input {number}")).collect(),
    }
}

/// What the user knows each source by.
pub(crate) fn names(sources: &[Source<'_>]) -> Vec<String> {
    let name = |(source, fallback): (&Source<'_>, String)| match *source {
        Source::Path(path) if path == Path::new("-") => "standard input".to_owned(),
        Source::Path(path) => path.to_string_lossy().into_owned(),
        Source::Bytes(_) => fallback,
    };
    sources.iter().zip(unnamed(sources.len())).map(name).collect()
}

/// Opens and unpacks `source`, and gives its contents to `read`.
pub(crate) fn open(
    source: Source<'_>,
    options: &Options,
    meter: &Meter<'_>,
    read: &mut dyn FnMut(Contents<'_>) -> Result<()>,
) -> Result<()> {
    let inner: Box<dyn Read> = match source {
        Source::Path(path) if path == Path::new("-") => Box::new(io::stdin()),
        Source::Path(path) => Box::new(File::open(path).map_err(stream::unreadable)?),
        Source::Bytes(bytes) => Box::new(bytes),
    };
    let name = match source {
        Source::Path(path) => path.to_string_lossy(),
        Source::Bytes(_) => "".into(),
    };
    meter.done_in_file.set(0);
    let stream = Stream::new(Box::new(Metered { inner, meter }), &name)?;
    unpack::unpack(stream, options, &meter.done_in_file, read)
}

/// Is told the bytes read so far, and the total if that is known.
pub type Progress<'a> = &'a dyn Fn(u64, Option<u64>);

/// Counts the bytes that are read, as they lie on disk.
pub(crate) struct Meter<'a> {
    pub total: Option<u64>,
    done: Cell<u64>,
    done_in_file: Cell<u64>,
    progress: Progress<'a>,
}

impl<'a> Meter<'a> {
    pub fn new(sources: &[Source<'_>], progress: Progress<'a>) -> Self {
        let size = |source: &Source<'_>| match source {
            Source::Path(path) => {
                path.metadata().ok().filter(|about| about.is_file()).map(|about| about.len())
            }
            Source::Bytes(bytes) => Some(bytes.len() as u64),
        };
        let total = sources.iter().map(size).sum();
        Self { total, done: Cell::new(0), done_in_file: Cell::new(0), progress }
    }

    fn add(&self, bytes: u64) {
        self.done.update(|done| done + bytes);
        self.done_in_file.update(|done| done + bytes);
        (self.progress)(self.done.get(), self.total);
    }
}

struct Metered<'a> {
    inner: Box<dyn Read + 'a>,
    meter: &'a Meter<'a>,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.meter.add(count as u64);
        Ok(count)
    }
}
