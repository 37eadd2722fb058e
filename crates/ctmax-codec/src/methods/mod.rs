//! A block's bytes ↔ its payload, by each method.
//!
//! A method's `code` serves both directions. An encoder first searches for its model there. A
//! decoder passes a block of zeros to fill.

mod best;
mod bits;
mod byte_code;
mod candidates;
mod clusters;
mod ctw;
mod export;
mod lines;
mod mix;
mod sparse;
mod tree;

use ctmax_host::Result;
use ctmax_model::Bits;
use export::counted_model;
use lines::Lines;
pub use mix::table_bytes_for;

use crate::coding::budget::Budget;
use crate::coding::range::{Coder, Decoder, Encoder};
use crate::{BlockModel, Method, Options};

/// The pseudo-counts that an encoder picks from: KT's, and a sharper one that suits text.
const KT_GAMMA: f64 = 0.5;
const SHARP_GAMMA: f64 = 0.2;

/// A block's method. The values are those in the archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Stored = 1,
    Tree = 2,
    TreeBits = 3,
    Ctw = 4,
    CtwBits = 5,
    /// Only ever read.
    Best = 6,
    Sparse = 7,
    Mix = 8,
}

impl Kind {
    pub fn from_number(number: u8) -> Option<Self> {
        let all = [
            Self::Stored,
            Self::Tree,
            Self::TreeBits,
            Self::Ctw,
            Self::CtwBits,
            Self::Best,
            Self::Sparse,
            Self::Mix,
        ];
        all.into_iter().find(|&kind| kind as u8 == number)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Tree => "map",
            Self::TreeBits => "map-bits",
            Self::Ctw => "ctw",
            Self::CtwBits => "ctw-bits",
            Self::Best => "best",
            Self::Sparse => "sparse",
            Self::Mix => "mix",
        }
    }
}

/// What a block's code reveals about it.
#[derive(Default)]
pub struct Report {
    pub depth: Option<usize>,
    pub leaves: Option<usize>,
    pub gamma: Option<f64>,
    /// Everything but the data's own bits.
    pub model_bits: Bits,
    /// From an encoder that searched for a plain tree on its way: the ideal length of that tree and
    /// the data. The default method's payload adds its headers to this.
    pub plain_tree_bits: Option<Bits>,
    /// Only if it was asked for.
    pub model: Option<BlockModel>,
}

/// What a method's `code` works with.
pub struct Job<'a, C> {
    pub coder: &'a mut C,
    pub budget: &'a mut Budget,
    pub wants_model: bool,
}

/// A coded block.
pub struct Payload {
    pub kind: Kind,
    pub bytes: Vec<u8>,
    /// What decoding it takes.
    pub memory: u64,
}

/// The memory charged for each byte of a block: its payload, its symbols, and two forms of output.
pub const BYTE_COST: usize = 4;

/// Codes a block by the chosen method, or stores it if that is no larger. Fails with a `Limit`
/// error if a decoder would need more than `memory_limit`.
pub fn encode(block: &[u8], options: &Options, memory_limit: u64) -> Result<Payload> {
    let (mut payload, report) = encode_as(kind_for(options), block, options, memory_limit)?;
    let bits = Bits(8.0 * payload.bytes.len() as f64);
    // A plain tree wins on data that is as steady as its model assumes.
    if report.plain_tree_bits.is_some_and(|plain| plain < bits) {
        let (plain, _) = encode_as(Kind::Tree, block, options, memory_limit)?;
        // It wins a tie, as it decodes faster.
        if plain.bytes.len() <= payload.bytes.len() {
            payload = plain;
        }
    }
    if payload.bytes.len() >= block.len() {
        payload = Payload { kind: Kind::Stored, bytes: block.to_vec(), memory: block.len() as u64 };
    }
    Ok(payload)
}

/// The method that `options` ask for.
fn kind_for(options: &Options) -> Kind {
    let plain_tree =
        options.prior.is_some() || options.estimator.is_some() || options.max_leaves.is_some();
    match (options.method, options.bits) {
        (Method::Map, false) if options.best && !plain_tree => Kind::Mix,
        (Method::Map, false) => Kind::Tree,
        (Method::Map, true) => Kind::TreeBits,
        (Method::Ctw, false) => Kind::Ctw,
        (Method::Ctw, true) => Kind::CtwBits,
        (Method::Sparse, _) => Kind::Sparse,
    }
}

fn encode_as(
    kind: Kind,
    block: &[u8],
    options: &Options,
    memory_limit: u64,
) -> Result<(Payload, Report)> {
    let mut coder = Encoder::default();
    let mut budget = Budget::new(memory_limit);
    let mut job = Job { coder: &mut coder, budget: &mut budget, wants_model: false };
    let over_bytes = matches!(kind, Kind::Tree | Kind::Ctw | Kind::Mix);
    let lines = if over_bytes { Lines::find(block) } else { Lines::default() };
    let mut joined = lines.code(&mut job, block.len())?.join(block);
    let report = code(kind, &mut job, &mut joined, options)?;
    Ok((Payload { kind, bytes: coder.finish().0, memory: budget.peak() }, report))
}

/// The block of `length` bytes that a payload holds.
pub fn decode(payload: Payload, length: usize, wants_model: bool) -> Result<(Vec<u8>, Report)> {
    if payload.kind == Kind::Stored {
        return Ok((payload.bytes, Report::default()));
    }
    let mut job = Job {
        coder: &mut Decoder::new(&payload.bytes),
        budget: &mut Budget::new(payload.memory),
        wants_model,
    };
    let lines = Lines::default().code(&mut job, length)?;
    let mut joined = ctmax_host::memory::zeroed(length - lines.removed());
    let report = code(payload.kind, &mut job, &mut joined, &Options::default())?;
    if !job.coder.read_all() {
        return Err(crate::damaged("a block's code does not end where its payload does"));
    }
    Ok((lines.restore(joined), report))
}

fn code<C: Coder + Clone + Default + Send>(
    kind: Kind,
    job: &mut Job<'_, C>,
    block: &mut Vec<u8>,
    options: &Options,
) -> Result<Report> {
    match kind {
        Kind::Stored => Ok(Report::default()),
        Kind::Tree => tree::code(job, block, options),
        Kind::TreeBits | Kind::CtwBits => bits::code(job, block, options, kind == Kind::CtwBits),
        Kind::Ctw => ctw::code(job, block, options),
        Kind::Best => best::decode(job, block),
        Kind::Mix => mix::code(job, block, options),
        Kind::Sparse => sparse::code(job, block, options),
    }
}
