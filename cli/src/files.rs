//! What `compress`, `decompress` and `test` share: the treatment of their files.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use ctmax::SharedModel;
use ctmax::archive::Decoder;

use crate::console::{self, WrongCall};
use crate::output::{Output, is_dash};
use crate::progress;

#[derive(clap::Args)]
pub struct Files {
    /// The files; none, or -, is standard input
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    paths: Vec<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Overwrite an existing output
    #[arg(short, long)]
    force: bool,
    /// Keep the source, which is the default
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,
    /// Remove the source once the output is verified and on disk
    #[arg(long, overrides_with = "keep")]
    rm: bool,
    #[command(flatten)]
    shared: Shared,
}

#[derive(clap::Args)]
pub struct Shared {
    /// The shared model for small files, as `ctmax train` wrote it
    #[arg(short = 'D', long, value_name = "MODEL")]
    pub model: Option<PathBuf>,
}

impl Shared {
    pub fn load(&self) -> Result<Option<SharedModel>> {
        let Some(path) = &self.model else { return Ok(None) };
        if is_dash(path) {
            bail!(WrongCall("-D cannot read standard input; name the model's file"));
        }
        let model = Source::open(path).and_then(|source| Ok(SharedModel::read(source)?));
        model.map(Some).with_context(|| format!("the model {}", name(path)))
    }

    fn is_at(&self, path: &Path) -> bool {
        let is_same = |model: &PathBuf| {
            model.is_file()
                && path.is_file()
                && same_file::is_same_file(model, path).unwrap_or(false)
        };
        self.model.as_ref().is_some_and(is_same)
    }
}

/// Passes bytes through, and remembers enough to recognize them again.
pub struct Fingerprinted<R> {
    inner: R,
    checksum: crc32fast::Hasher,
    length: u64,
}

impl<R: Read> Fingerprinted<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, checksum: crc32fast::Hasher::new(), length: 0 }
    }

    /// The checksum and length of what has been read.
    pub fn fingerprint(self) -> (u32, u64) {
        (self.checksum.finalize(), self.length)
    }
}

impl<R: Read> Read for Fingerprinted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.checksum.update(&buffer[..count]);
        self.length += count as u64;
        Ok(count)
    }
}

/// A file or standard input, with a progress bar.
pub struct Source {
    inner: Box<dyn Read>,
    /// Only for a regular file.
    about: Option<Metadata>,
    done: u64,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let file = (!is_dash(path))
            .then(|| File::open(path))
            .transpose()
            .map_err(|cause| anyhow!("cannot read it: {cause}; check the path"))?;
        let about = file.as_ref().map(File::metadata).transpose()?;
        if about.as_ref().is_some_and(Metadata::is_dir) {
            bail!("it is a directory; pack it with `tar -I ctmax -cf`");
        }
        let inner: Box<dyn Read> =
            if let Some(file) = file { Box::new(file) } else { Box::new(io::stdin()) };
        Ok(Self { inner, about: about.filter(Metadata::is_file), done: 0 })
    }

    pub fn open_archive(path: &Path) -> Result<Self> {
        if is_dash(path) && io::stdin().is_terminal() {
            bail!("an archive cannot be read from a terminal; name a file, or pipe one in");
        }
        Self::open(path)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.done += count as u64;
        progress::reading(self.done, self.about.as_ref().map(Metadata::len));
        Ok(count)
    }
}

pub fn name(path: &Path) -> String {
    if is_dash(path) { "standard input".to_owned() } else { path.display().to_string() }
}

/// The inputs, and a model file beside them, none of which an output may replace.
pub fn with_model<'a>(inputs: &'a [PathBuf], model: &'a Option<PathBuf>) -> Vec<&'a PathBuf> {
    inputs.iter().chain(model).collect()
}

/// Does `job` for each path, going on past those that fail.
pub fn for_each(paths: &[PathBuf], mut job: impl FnMut(&Path) -> Result<()>) -> Result<()> {
    let mut failures = 0;
    for path in paths {
        match job(path).with_context(|| name(path)) {
            Err(error) if paths.len() == 1 || console::is_closed_pipe(&error) => return Err(error),
            Err(error) => {
                console::fail(&error);
                failures += 1;
            }
            Ok(()) => {}
        }
    }
    if failures > 0 {
        bail!("{failures} of {} files failed", paths.len());
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Compress,
    Decompress,
}

impl Files {
    fn target(&self, source: &Path, direction: Direction) -> Result<PathBuf> {
        Ok(match (&self.output, direction) {
            (Some(path), _) => path.clone(),
            _ if self.stdout || is_dash(source) => "-".into(),
            (None, Direction::Compress) => source.with_added_extension("ctm"),
            (None, Direction::Decompress)
                if source.extension().is_some_and(|suffix| suffix == "ctm") =>
            {
                source.with_extension("")
            }
            (None, Direction::Decompress) => {
                bail!("its name does not end in .ctm, so name the output with -o, or use -c")
            }
        })
    }

    /// Converts each file. `convert` is given any shared model, and returns the fingerprint of the
    /// uncompressed bytes.
    pub fn convert(
        &self,
        direction: Direction,
        convert: impl Fn(Source, &mut Output, Option<&SharedModel>) -> Result<(u32, u64)>,
    ) -> Result<()> {
        if self.paths.len() > 1 && self.output.as_deref().is_some_and(|path| !is_dash(path)) {
            bail!(WrongCall(
                "-o takes one input; use -c to join several, or leave it out for an output each"
            ));
        }
        let model = self.shared.load()?;
        let inputs = with_model(&self.paths, &self.shared.model);
        for_each(&self.paths, |path| {
            if self.rm && self.shared.is_at(path) {
                bail!(
                    "it is the model, which its own archive would need, so it is kept; leave it out"
                );
            }
            let source = if direction == Direction::Compress {
                Source::open(path)
            } else {
                Source::open_archive(path)
            }?;
            let about = source.about.clone();
            let mut output = Output::create(&self.target(path, direction)?, self.force, &inputs)?;
            if direction == Direction::Compress && output.is_terminal() {
                bail!(
                    "an archive is not written to a terminal; redirect the output, or name a file with -o"
                );
            }
            let fingerprint = convert(source, &mut output, model.as_ref())?;
            let written = output.reopen()?.filter(|_| self.rm);
            let (Some(about), Some(written)) = (&about, written) else {
                if self.rm && !is_dash(path) {
                    console::note(format!(
                        "{} is kept, as --rm needs regular files on both sides",
                        name(path)
                    ));
                }
                return output.commit(about.as_ref(), false);
            };
            verify(written, direction, fingerprint, model.as_ref())?;
            output.commit(Some(about), true)?;
            remove_if_unchanged(path, about)
        })
    }
}

/// Reads an output back, and checks that it stands for the bytes with this fingerprint.
fn verify(
    written: File,
    direction: Direction,
    fingerprint: (u32, u64),
    model: Option<&SharedModel>,
) -> Result<()> {
    let reread: Box<dyn Read> = match direction {
        Direction::Compress => Box::new(Decoder::new(written).model(model)),
        Direction::Decompress => Box::new(written),
    };
    let mut reread = Fingerprinted::new(reread);
    io::copy(&mut reread, &mut io::sink()).context("the output does not verify")?;
    if reread.fingerprint() != fingerprint {
        bail!("the output does not match what was written, so the source is kept; check the disk");
    }
    Ok(())
}

fn remove_if_unchanged(path: &Path, before: &Metadata) -> Result<()> {
    let now = fs::metadata(path)?;
    if now.len() != before.len() || now.modified().ok() != before.modified().ok() {
        bail!("it changed while it was read, so it is kept; run again with -f");
    }
    fs::remove_file(path).context("the output is complete, but the source cannot be removed")
}
