//! Which contexts behave alike? A model is a partition of the contexts into cells.
//!
//! Class I allows any cells, and Class II only intervals. Each has an older mixture that reaches a
//! model in many ways (AS, LS) and a faster one that reaches it once (E1, E2). See Nowbakht and
//! Willems, "Faster universal modeling for two source classes" (2002).

mod contexts;
mod intervals;
mod ranking;
mod subsets;

pub use contexts::Contexts;
use ctmax_host::{Result, bail};
use ctmax_model::{Bits, Scorer};
pub use intervals::Intervals;
pub use subsets::Subsets;

/// The most contexts for Class I, whose work grows as 3ⁿ.
pub const MAX_CLASS_1: usize = 21;
/// The most contexts for the AS mixture, which takes three times E1's work.
pub const MAX_AS: usize = 20;
/// The most contexts for Class II, whose work grows as n².
pub const MAX_CLASS_2: usize = 65_536;
/// The most contexts for the LS mixture, whose work grows as n³.
pub const MAX_LS: usize = 2_048;
/// The most partitions that one list may hold.
pub const MAX_PARTITIONS: usize = 10_000;

/// A family of partitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Class I: any cells.
    Arbitrary,
    /// Class II: intervals.
    Intervals,
}

impl Class {
    /// Refuses more contexts than the class can handle.
    pub fn check(self, contexts: usize) -> Result<()> {
        let count =
            if contexts == usize::MAX { "far more".to_owned() } else { contexts.to_string() };
        match self {
            Self::Arbitrary if contexts > MAX_CLASS_1 => {
                bail!(
                    Limit,
                    "Class I handles at most {MAX_CLASS_1} contexts and there are {count}; use {CLASS} 2, or fewer contexts (a lower {DEPTH}), or `fit` for a tree"
                )
            }
            Self::Intervals if contexts > MAX_CLASS_2 => {
                bail!(
                    Limit,
                    "Class II handles at most {MAX_CLASS_2} contexts and there are {count}; use fewer contexts (a lower {DEPTH}), or `fit` for a tree"
                )
            }
            _ => Ok(()),
        }
    }
}

/// One model.
#[derive(Clone, Debug, PartialEq)]
pub struct Partition {
    /// The contexts of each cell, by their first members.
    pub cells: Vec<Vec<usize>>,
    /// −log₂ of its prior under E1 or E2.
    pub model_bits: f64,
    /// −log₂ of the data's probability given it.
    pub data_bits: f64,
}

/// The answers for one class.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The AS or LS code length, unless there are too many contexts for it.
    pub splitting_bits: Option<f64>,
    /// The E1 or E2 code length.
    pub fast_bits: f64,
    /// The most probable partitions under E1 or E2, best first.
    pub best: Vec<Partition>,
}

/// Both mixtures and the `count` best partitions.
pub fn analyze(contexts: &Contexts, class: Class, scorer: &Scorer, count: usize) -> Result<Answer> {
    let size = contexts.names.len();
    class.check(size)?;
    if !(1..=MAX_PARTITIONS).contains(&count) {
        bail!(Usage, "{COUNT} is {count}; give a number from 1 to {MAX_PARTITIONS}");
    }
    let (splitting_bits, fast_bits, best) = match class {
        Class::Arbitrary => {
            let subsets = Subsets::new(contexts, scorer)?;
            let splitting = (size <= MAX_AS).then(|| subsets.arbitrary_splitting()).transpose()?;
            (splitting, subsets.e1()?, ranking::best(&subsets, count)?)
        }
        Class::Intervals => {
            let intervals = Intervals::new(contexts, scorer)?;
            let splitting =
                (size <= MAX_LS).then(|| intervals.lexicographical_splitting()).transpose()?;
            (splitting, intervals.e2()?, ranking::best(&intervals, count)?)
        }
    };
    Ok(Answer { splitting_bits: splitting_bits.map(|bits| bits.0), fast_bits: fast_bits.0, best })
}

/// A term this far below the largest is dropped. Even 2²⁰ of them change a sum by one part in 2⁵².
const NEGLIGIBLE_GAP: Bits = Bits(72.0);

/// The length of the mean of some probabilities, which are given as lengths.
#[inline]
fn mean(lengths: impl Iterator<Item = Bits>) -> Bits {
    let mut shortest = Bits::INFINITE;
    // The sum so far, in units of the shortest's probability, so that it cannot underflow.
    let mut sum = 0.0;
    let mut terms = 0_u32;
    // Unlike a `for` loop, this lets a chain of iterators run each part as a loop of its own.
    lengths.for_each(|bits| {
        terms += 1;
        if bits < shortest {
            sum = sum * (shortest - bits).probability() + 1.0;
            shortest = bits;
        } else if bits < shortest + NEGLIGIBLE_GAP {
            sum += (bits - shortest).probability();
        }
    });
    shortest + Bits::of(sum / f64::from(terms))
}
