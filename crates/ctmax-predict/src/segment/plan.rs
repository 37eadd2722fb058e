//! Picks the grid and the method, from estimates of the time that each would take.
//!
//! The estimates count operations, so the plan depends on the data alone and never on the machine.

use ctmax_host::{Result, advice, bail, memory};

use super::pruned::PrunedTree;
use super::sequential::Paths;
use super::{Choices, Sequence};

/// Rough seconds on one core: for a node of a context in a sequential pass, for a count of a pruned
/// tree in one segment, and for a pair of cuts in the sums for one number of changes.
const NODE_SECONDS: f64 = 4e-9;
const CELL_SECONDS: f64 = 3e-9;
const PAIR_SECONDS: f64 = 8e-9;

/// What a default run may take. A long sequence gets more: so much for each symbol, up to a limit.
const SHORT_RUN: f64 = 1.8;
const SECONDS_A_SYMBOL: f64 = 4e-6;
const LONG_RUN: f64 = 16.0;

/// Each of many short sequences may take this long, which lets a few hundred symbols be exact.
const LEAST_RUN: f64 = 0.02;

/// A stated resolution uses all trees if that takes at most the first, and is refused past the second.
const PATIENT_RUN: f64 = 240.0;
const LONGEST_RUN: f64 = 3600.0;

/// A default grid with fewer cuts than this could miss short segments, so a pruned tree serves instead.
const FEWEST_CUTS: usize = 250;

/// The most pairs of cuts. Their evidences take 2 GiB.
const MOST_PAIRS: f64 = (1 << 28) as f64;

pub(super) enum Method {
    /// There is only one segmentation.
    Whole,
    Sequential(Paths),
    Pruned(PrunedTree),
}

pub(super) struct Plan {
    pub resolution: usize,
    /// The grid, from 0 to the sequence's length.
    pub cuts: Vec<usize>,
    pub method: Method,
}

/// What the time depends on, besides the resolution.
#[derive(Clone, Copy)]
struct Work {
    length: usize,
    max_changes: usize,
    /// The seconds for one sequential pass over the whole sequence, or for one segment of a pruned tree.
    a_pass: f64,
    a_segment: f64,
}

impl Work {
    fn pairs(self, resolution: usize) -> f64 {
        (self.length.div_ceil(resolution) as f64).powi(2) / 2.0
    }

    fn seconds(self, resolution: usize) -> f64 {
        let pairs = self.pairs(resolution);
        if pairs > MOST_PAIRS {
            return f64::INFINITY;
        }
        let passes = self.length.div_ceil(resolution) as f64 / 2.0;
        passes * self.a_pass + pairs * (self.a_segment + self.max_changes as f64 * PAIR_SECONDS)
    }

    /// The finest resolution with one significant digit that takes at most `seconds`.
    fn finest_within(self, seconds: f64) -> usize {
        let powers = (0..=self.length.ilog10()).map(|power| 10_usize.pow(power));
        let mut round_numbers = powers.flat_map(|power| (1..10).map(move |digit| digit * power));
        round_numbers.find(|&resolution| self.seconds(resolution) <= seconds).unwrap_or(self.length)
    }
}

impl Plan {
    pub fn new(sequence: &Sequence<'_>, choices: Choices, effort: f64) -> Result<Self> {
        let length = sequence.length();
        let spacing = choices.resolution.unwrap_or(1);
        if choices.max_changes == 0 || spacing >= length || choices.min_length > length / 2 {
            return Ok(Self { resolution: spacing, cuts: vec![0, length], method: Method::Whole });
        }
        let work = Work {
            length,
            max_changes: choices.max_changes.min(length),
            a_pass: 0.0,
            a_segment: 0.0,
        };
        let (resolution, method) = match choices.resolution {
            Some(resolution) => (resolution, stated(sequence, work, resolution)?),
            None => by_default(sequence, work, effort)?,
        };
        let bytes = work.pairs(resolution) * size_of::<f64>() as f64;
        memory::ensure_fits(bytes, "the segments' evidences", &advice!("raise {RESOLUTION}"))?;
        let cuts = (0..length).step_by(resolution).chain([length]).collect();
        Ok(Self { resolution, cuts, method })
    }
}

/// The paths and their work, unless passes at `resolution` would take over `seconds`.
fn sequential(
    sequence: &Sequence<'_>,
    work: Work,
    resolution: usize,
    seconds: f64,
) -> Result<Option<(Paths, Work)>> {
    let passes = work.length.div_ceil(resolution) as f64 / 2.0;
    let most_steps = (seconds - work.seconds(resolution)) / passes / NODE_SECONDS;
    let paths = Paths::new(sequence, most_steps as usize)?;
    Ok(paths.map(|paths| {
        let a_pass = paths.steps() as f64 * NODE_SECONDS;
        (paths, Work { a_pass, ..work })
    }))
}

fn pruned(sequence: &Sequence<'_>, work: Work) -> Result<(PrunedTree, Work)> {
    let tree = PrunedTree::new(sequence)?;
    let a_segment = tree.cells() as f64 * CELL_SECONDS;
    Ok((tree, Work { a_segment, ..work }))
}

fn by_default(sequence: &Sequence<'_>, work: Work, effort: f64) -> Result<(usize, Method)> {
    let seconds = (effort * SHORT_RUN)
        .max((work.length as f64 * SECONDS_A_SYMBOL).min(LONG_RUN))
        .max(LEAST_RUN);
    let coarsest = work.length.div_ceil(FEWEST_CUTS);
    if let Some((paths, work)) = sequential(sequence, work, coarsest, seconds.max(SHORT_RUN))? {
        return Ok((work.finest_within(seconds).min(coarsest), Method::Sequential(paths)));
    }
    let (tree, work) = pruned(sequence, work)?;
    Ok((work.finest_within(seconds).min(coarsest), Method::Pruned(tree)))
}

fn stated(sequence: &Sequence<'_>, work: Work, resolution: usize) -> Result<Method> {
    if let Some((paths, _)) = sequential(sequence, work, resolution, PATIENT_RUN)? {
        return Ok(Method::Sequential(paths));
    }
    let (tree, work) = pruned(sequence, work)?;
    if work.seconds(resolution) > LONGEST_RUN {
        let finest = work.finest_within(PATIENT_RUN).to_string();
        bail!(
            Limit,
            "resolution {resolution} on {} symbols would take hours, or too much memory; {} takes a few minutes, and leaving it out takes seconds",
            work.length,
            RESOLUTION.set_to(&finest)
        );
    }
    Ok(Method::Pruned(tree))
}
