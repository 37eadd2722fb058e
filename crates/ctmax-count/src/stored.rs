//! Counts as bytes, to pass between processes.
//!
//! The bytes are a magic string, a [`Stored`] in postcard's encoding, and a CRC-32 of both.

use std::borrow::Cow;
use std::ops::Range;

use ctmax_host::{Error, Result, error};
use ctmax_model::{Alphabet, Edges, Run, Scored, Symbols, Unit, check_depth};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::ContextTree;
use crate::dense::Table;
use crate::tree::Store;

const MAGIC: &[u8] = b"ctmax-counts-2";
const MAGIC_1: &[u8] = b"ctmax-counts-1";
const MESSAGE: &[u8] = concat!("ctmax-", env!("CARGO_PKG_VERSION"), "-message").as_bytes();

#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    alphabet: Cow<'a, [String]>,
    edges: Edges,
    cuts: Option<Cow<'a, [f64]>>,
    depth: usize,
    unit: Unit,
    content: Content<'a>,
}

#[derive(Serialize, Deserialize)]
enum Content<'a> {
    Table(Cow<'a, Table>),
    /// Each run is its positions and its weight.
    Positions {
        symbols: Cow<'a, Symbols>,
        runs: Vec<(Range<usize>, u64)>,
    },
}

/// The first version, which had no edges, cuts or weights.
#[derive(Deserialize)]
struct Stored1 {
    alphabet: Vec<String>,
    depth: usize,
    content: Content1,
}

#[derive(Deserialize)]
enum Content1 {
    Table(Table),
    Sequences { symbols: Symbols, ends: Vec<usize> },
}

impl From<Stored1> for Stored<'_> {
    fn from(Stored1 { alphabet, depth, content }: Stored1) -> Self {
        let content = match content {
            Content1::Table(table) => Content::Table(Cow::Owned(table)),
            Content1::Sequences { symbols, ends } => {
                let starts = std::iter::once(0).chain(ends.iter().copied());
                let scored =
                    starts.zip(&ends).map(|(start, &end)| depth.saturating_add(start)..end);
                let runs = scored.filter(|run| !run.is_empty()).map(|run| (run, 1)).collect();
                Content::Positions { symbols: Cow::Owned(symbols), runs }
            }
        };
        let alphabet = Cow::Owned(alphabet);
        Self { alphabet, edges: Edges::Skip, cuts: None, depth, unit: Unit::Whole, content }
    }
}

fn damaged() -> Error {
    error!(Input, "these are not stored counts, or they are damaged; count the data again")
}

impl ContextTree {
    /// The counts as bytes, with a checksum.
    pub fn to_bytes(&self) -> Vec<u8> {
        let content = match &self.store {
            Store::Table(table) => Content::Table(Cow::Borrowed(table)),
            Store::Positions(scored, ..) => Content::Positions {
                symbols: Cow::Borrowed(&scored.symbols),
                runs: scored.runs.iter().map(|run| (run.positions.clone(), run.weight)).collect(),
            },
        };
        let stored = Stored {
            alphabet: self.alphabet.names().into(),
            edges: self.alphabet.edges(),
            cuts: self.alphabet.cuts().map(Cow::Borrowed),
            depth: self.depth,
            unit: self.unit,
            content,
        };
        sealed(MAGIC, &stored, &[])
    }

    /// Reads what [`ContextTree::to_bytes`] wrote, in this or any earlier release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let Stored { alphabet, edges, cuts, depth, unit, content } =
            decode(bytes).ok_or_else(damaged)?;
        check_depth(depth)?;
        if alphabet.len() <= usize::from(edges != Edges::Skip) {
            return Err(damaged());
        }
        let mut alphabet = Alphabet::new(alphabet.into_owned())?.ending_in_edge(edges);
        if let Some(cuts) = cuts {
            alphabet = alphabet.with_cuts(cuts.into_owned());
        }
        let store = match content {
            Content::Table(table) if table.is_sound(alphabet.size(), depth) => {
                Scored::check_units(table.total().into(), unit)?;
                Store::Table(table.into_owned())
            }
            Content::Table(_) => return Err(damaged()),
            Content::Positions { symbols, runs } => {
                let run = |(positions, weight)| Run { positions, weight, ..Run::default() };
                let runs = runs.into_iter().map(run).collect();
                let symbols = Cow::Owned(symbols.into_owned());
                let scored = Scored { alphabet: alphabet.clone(), symbols, depth, unit, runs };
                if !is_sound(&scored) {
                    return Err(damaged());
                }
                scored.check_total()?;
                Store::of_positions(scored)
            }
        };
        Ok(Self { alphabet, depth, unit, groups: 1, store })
    }
}

fn decode(bytes: &[u8]) -> Option<Stored<'_>> {
    match unsealed::<Stored1>(MAGIC_1, bytes) {
        Some((first_version, _)) => Some(first_version.into()),
        None => Some(unsealed(MAGIC, bytes)?.0),
    }
}

fn sealed(magic: &[u8], value: &impl Serialize, raw: &[&[u8]]) -> Vec<u8> {
    let mut bytes = postcard::to_extend(value, magic.to_vec()).expect("a vector always has room");
    bytes.reserve_exact(raw.iter().map(|piece| piece.len()).sum::<usize>() + size_of::<u32>());
    for piece in raw {
        bytes.extend_from_slice(piece);
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn unsealed<'a, T: DeserializeOwned>(magic: &[u8], bytes: &'a [u8]) -> Option<(T, &'a [u8])> {
    let (body, checksum) = bytes.split_last_chunk()?;
    let encoded = body.strip_prefix(magic)?;
    (crc32fast::hash(body).to_le_bytes() == *checksum).then_some(())?;
    postcard::take_from_bytes(encoded).ok()
}

/// A `value` and then some `raw` bytes, as a message to a process that runs this same version.
pub fn seal<T: Serialize>(value: &T, raw: &[&[u8]]) -> Vec<u8> {
    sealed(MESSAGE, value, raw)
}

/// The value and the raw bytes that [`seal`] was given.
pub fn unseal<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, &[u8])> {
    unsealed(MESSAGE, bytes).ok_or_else(|| {
        error!(
            Input,
            "a message between workers is damaged, or from another version of ctmax; install the same version on every machine"
        )
    })
}

/// Whether positions read from outside are ones that counting could have kept.
fn is_sound(scored: &Scored<'_>) -> bool {
    let length = scored.symbols.len();
    let is_sound_run = |run: &Run| {
        let Range { start, end } = run.positions;
        scored.depth <= start && start < end && end <= length && run.weight > 0
    };
    scored.runs.iter().all(is_sound_run)
        && scored.runs.is_sorted_by(|first, second| first.positions.end <= second.positions.start)
        && (0..length).all(|at| (scored.symbols.at(at) as usize) < scored.alphabet.size())
}
