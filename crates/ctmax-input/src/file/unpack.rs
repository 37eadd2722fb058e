//! Packed bytes → what they hold. A packing is known by its first bytes, whatever the file's name.

use std::cell::{Cell, RefCell};
use std::io::{self, BufReader, Cursor, Read};

use ctmax_host::{ErrorKind, Result, advice, bail};
use ctmax_model::escape;
use zip::ZipArchive;

use super::gzip::GzipMembers;
use super::limits::{Limited, bad_zip, most_unpacked};
use super::packing::Packing;
use super::stream::unreadable;
use super::zstd::ZstdFrames;
use super::{Stream, workbook};
use crate::{Archives, Kind, Options, memory};

/// A zip of a gzipped file has two layers. More than this many is a file that holds itself.
const MOST_LAYERS: usize = 4;

/// The window that xz and zstd may ask for. Their strongest presets use 64 and 128 MiB.
const MOST_WINDOW: u64 = 256 << 20;

/// What a file holds once it is unpacked.
pub(crate) struct Contents<'a> {
    pub stream: Stream<'a>,
    /// Whether the stream is a workbook's sheet, written as CSV in UTF-8.
    pub is_sheet: bool,
    /// What was done, for the summary. Unpacking may add more until the stream ends.
    pub notes: &'a RefCell<Vec<String>>,
}

/// Undoes each layer of packing, and gives the contents to `read`. `packed` counts the bytes of the
/// file that have been read.
pub(super) fn unpack(
    stream: Stream<'_>,
    options: &Options,
    packed: &Cell<u64>,
    read: &mut dyn FnMut(Contents<'_>) -> Result<()>,
) -> Result<()> {
    let notes = RefCell::default();
    Unpacker { options, packed, notes: &notes }.peel(stream, 0, read)
}

#[derive(Clone, Copy)]
struct Unpacker<'a> {
    options: &'a Options,
    packed: &'a Cell<u64>,
    notes: &'a RefCell<Vec<String>>,
}

impl Unpacker<'_> {
    fn note(self, note: String) {
        self.notes.borrow_mut().push(note);
    }

    /// The packing to undo next. Where bytes or bits are asked for, only an outer gzip is undone.
    fn next_packing(self, stream: &Stream<'_>, layers: usize) -> Option<Packing> {
        let packing = Packing::of(&stream.piece)?;
        let is_outer_gzip = packing == Packing::Gzip && layers == 0;
        if self.options.kind.is_some_and(Kind::is_binary) && !is_outer_gzip {
            self.note(format!("packed with {}, and modelled as it is", packing.name()));
            return None;
        }
        Some(packing)
    }

    fn peel(
        self,
        stream: Stream<'_>,
        layers: usize,
        read: &mut dyn FnMut(Contents<'_>) -> Result<()>,
    ) -> Result<()> {
        let Some(packing) = self.next_packing(&stream, layers) else {
            return read(Contents { stream, is_sheet: false, notes: self.notes });
        };
        if layers == MOST_LAYERS {
            bail!(Limit, "it is packed more than {MOST_LAYERS} times over; unpack it first");
        }
        let name = format!(".{}", stream.suffix);
        let buffered = |stream| BufReader::new(Stream::into_reader(stream));
        let window = affordable(MOST_WINDOW);
        let inner: Box<dyn Read> = match packing {
            Packing::Zip => return self.open_zip(&stream.into_bytes()?, layers, read),
            Packing::Tar => return self.open_tar(stream, layers, read),
            Packing::Gzip => Box::new(GzipMembers::new(buffered(stream), self.notes)),
            Packing::Zstd => Box::new(ZstdFrames::new(buffered(stream), window)),
            Packing::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(stream))),
            Packing::Xz => {
                let kibibytes = (window >> 10) as u32;
                Box::new(lzma_rust2::XzReader::new_mem_limit(buffered(stream), true, kibibytes))
            }
            Packing::Ctmax => {
                let Some(Archives { open, most_memory }) = self.options.archives else {
                    bail!(Input, "it is a ctmax archive; decompress it first");
                };
                open(Box::new(stream.into_reader()), affordable(most_memory))
            }
        };
        self.note(format!("unpacked from {}", packing.name()));
        self.peel(Stream::new(self.limited(inner), &name)?, layers + 1, read)
    }

    fn open_zip(
        self,
        bytes: &[u8],
        layers: usize,
        read: &mut dyn FnMut(Contents<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(bad_zip)?;
        if archive.index_for_name("xl/workbook.xml").is_some() {
            let parts = workbook::check_parts(&mut archive, most_unpacked(self.packed.get()))?;
            let sheet = workbook::read_sheet(bytes, parts, self.options)?;
            self.notes.borrow_mut().extend(sheet.notes);
            let stream = Stream::new(Box::new(&sheet.csv[..]), ".csv")?;
            return read(Contents { stream, is_sheet: true, notes: self.notes });
        }
        let (index, name) = only_file(&archive)?;
        self.note(format!("unpacked '{}' from zip", escape(&name)));
        let entry = archive.by_index(index).map_err(bad_zip)?;
        self.peel(Stream::new(self.limited(Box::new(entry)), &name)?, layers + 1, read)
    }

    /// A tar has no index, so a second file shows only after the first has been read.
    fn open_tar(
        self,
        stream: Stream<'_>,
        layers: usize,
        read: &mut dyn FnMut(Contents<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut archive = tar::Archive::new(stream.into_reader());
        let mut first: Option<(String, Result<()>)> = None;
        for entry in archive.entries().map_err(unreadable)? {
            let entry = match (entry, first.as_ref()) {
                (Ok(entry), _) => entry,
                // The reader of the file has met the same fault, and knows more of it.
                (Err(_), Some((_, Err(_)))) => break,
                (Err(cause), _) => return Err(unreadable(cause)),
            };
            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let kind = entry.header().entry_type();
            if !(kind.is_file() || kind.is_gnu_sparse()) || is_clutter(&name) {
                continue;
            }
            if let Some((earlier, _)) = first {
                bail!(
                    Input,
                    "it is a tar of several files, among them '{}' and '{}'; {}",
                    escape(&earlier),
                    escape(&name),
                    remedy_for_several()
                );
            }
            self.note(format!("unpacked '{}' from tar", escape(&name)));
            let outcome = Stream::new(self.limited(Box::new(entry)), &name)
                .and_then(|stream| self.peel(stream, layers + 1, read));
            match outcome {
                Err(error) if error.kind() != ErrorKind::Input => return Err(error),
                outcome => first = Some((name, outcome)),
            }
        }
        let Some((_, outcome)) = first else {
            bail!(Input, "it is a tar with no file in it; check the file");
        };
        outcome?;
        // The checksum of an outer packing comes after the tar's padding.
        io::copy(&mut archive.into_inner(), &mut io::sink()).map(drop).map_err(unreadable)
    }

    fn limited<'b>(self, inner: Box<dyn Read + 'b>) -> Box<dyn Read + 'b>
    where
        Self: 'b,
    {
        Box::new(Limited::new(inner, self.packed))
    }
}

/// `most` bytes, halved until memory allows twice as many.
fn affordable(mut most: u64) -> u64 {
    while most > 1 && memory::ensure_fits(2 * most as usize).is_err() {
        most /= 2;
    }
    most
}

/// Whether an archive's entry is a folder, or what macOS adds.
fn is_clutter(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    name.is_empty()
        || name == ".DS_Store"
        || name.starts_with("._")
        || path.starts_with("__MACOSX/")
}

fn remedy_for_several() -> String {
    advice!("unpack it and name the files, or model it as it is with {AS_BYTES}")
}

/// The index and name of the one file in an archive.
fn only_file(archive: &ZipArchive<Cursor<&[u8]>>) -> Result<(usize, String)> {
    let mut files = Vec::new();
    for (index, name) in archive.file_names().enumerate() {
        let name = name.map_err(bad_zip)?;
        if !is_clutter(&name) {
            files.push((index, name.into_owned()));
        }
    }
    if files.iter().any(|(_, name)| name == "content.xml" || name == "xl/workbook.bin") {
        bail!(Input, "it is a spreadsheet other than .xlsx; save it as .xlsx or CSV");
    }
    if files.len() != 1 {
        let remedy = remedy_for_several();
        bail!(Input, "it is a zip of {} files, and not of one; {remedy}", files.len());
    }
    Ok(files.remove(0))
}
