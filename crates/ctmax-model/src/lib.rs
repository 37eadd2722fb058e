//! Internal to `ctmax`, with no stable API: the words that every other crate shares.
//!
//! A *context* is a slice of symbol indices. Inside the workspace it runs from the most recent
//! symbol backwards, which is the path from the root. Users see the oldest symbol first.

mod alphabet;
pub mod backoff;
pub mod bits;
pub mod document;
mod estimator;
mod fitted;
mod grouped;
pub mod json;
mod model;
mod prior;
mod prior_table;
pub mod random;
mod records;
mod scored;
mod scorer;
mod sequences;
mod series;
mod shape;
mod symbol_code;
mod symbols;
mod weight;

pub use alphabet::{Alphabet, escape, split_symbols};
pub use bits::{Bits, Nats};
use ctmax_host::{Result, bail};
pub use estimator::Estimator;
pub use fitted::Fitted;
pub use grouped::Grouped;
pub use model::{Criterion, Fit, Model, NodeFacts, Parameters, Setting};
pub use prior::Prior;
pub use prior_table::{NodePrior, PriorTable};
pub use records::{Fragment, Record, Records};
pub use scored::{Edges, Run, Scored, Scoring};
pub use scorer::{RisingFactorial, Scorer};
pub use sequences::Sequences;
pub use series::{Role, Series};
pub use shape::{Shape, ShapeIndex, Visit};
pub use symbol_code::{Decision, SymbolCode};
pub use symbols::{Symbol, Symbols};
pub use weight::{Count, Unit, Weight};

/// The longest context.
pub const MAX_DEPTH: usize = 10_000;

/// The most nodes that one model may have, unvisited ones included.
pub const MAX_MODEL_NODES: usize = 50_000_000;

/// How often a symbol followed a context. Lists of these are sorted by symbol.
pub type SymbolCount = (u32, u64);

/// Refuses a depth past [`MAX_DEPTH`].
pub fn check_depth(depth: usize) -> Result<()> {
    if depth > MAX_DEPTH {
        bail!(Usage, "depth {depth} is past the limit of {MAX_DEPTH}; lower {DEPTH}");
    }
    Ok(())
}
