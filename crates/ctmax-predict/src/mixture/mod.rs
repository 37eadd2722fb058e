//! Sequential context-tree weighting (Willems, Shtarkov and Tjalkens, 1995), for any alphabet.
//!
//! Each node keeps its counts and its posterior odds B of being a leaf. For the D + 1 nodes of a
//! context, from the deepest up, with P_e the node's own prediction:
//!
//! ```text
//! P(x) = B/(B + 1) · P_e(x) + 1/(B + 1) · P_child(x)
//! ```
//!
//! The root's P is the mixture's. Once x has come, B is multiplied by P_e(x)/P_child(x), and x is
//! counted. The product of all predictions is the evidence that `weighting` finds in one go.
//!
//! | Form | Serves |
//! |---|---|
//! | `plain` | Weighted data. It is the recursion as written above, so read it first. |
//! | `lookahead` | Most other data. It is the quickest, since it knows the symbols ahead. |
//! | `decisions` | Archives, whose decoders do not; and `beta` estimators and named priors. |
//!
//! In the last two, a path whose counts never divide acts as one node, which is a leaf if any node
//! on the path is. So n symbols make at most 2n nodes at any depth.

mod decisions;
mod lookahead;
mod plain;
#[cfg(test)]
mod tests;

use std::ops::Range;

use ctmax_host::{Result, advice, bail, memory};
use ctmax_model::{Estimator, PriorTable, Scored, Scorer, Symbols};
pub use decisions::DecisionMixture;
use plain::PlainMixture;

use crate::{Odds, Predictor};

/// A weight below this adds nothing to a probability, the least of which is about 10⁻¹⁶.
pub(crate) const NEGLIGIBLE: f64 = 1e-30;

/// A node with its share of the lists of counts and children, roughly.
const NODE_BYTES: f64 = 100.0;

/// A mixture that has seen nothing, in the quickest form that can learn `scored`.
pub fn learning_mixture(
    prior: &PriorTable,
    scorer: &Scorer,
    scored: &Scored<'_>,
) -> Result<Box<dyn Predictor>> {
    if scored.is_weighted() {
        return Ok(Box::new(PlainMixture::new(prior.clone(), scorer.clone())));
    }
    let length = scored.symbols.len();
    if length > i32::MAX as usize {
        bail!(
            Limit,
            "the sequential mixture takes at most 2^31 symbols and there are {length}; use part of the data"
        );
    }
    let contexts = (scored.alphabet.size() as f64).powi(prior.depth() as i32);
    let nodes = (2.0 * contexts).min(scored.len() as f64);
    memory::ensure_fits(nodes * NODE_BYTES, "the sequential mixture", &advice!("lower {DEPTH}"))?;

    let odds = Odds::from_table(prior);
    let is_by_depth = prior.names() == 0 && prior.depth() > 0;
    Ok(match scorer.estimator() {
        Estimator::Kt | Estimator::Dirichlet(_) if is_by_depth => {
            lookahead::new(odds, scorer, scored.alphabet.size())
        }
        Estimator::Kt | Estimator::Dirichlet(_) | Estimator::Beta(_) => {
            Box::new(DecisionMixture::new(odds, scorer.clone()))
        }
    })
}

/// A node's posterior probabilities of being a leaf and of being split, if it is in the model.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shares {
    pub leaf: f64,
    pub split: f64,
}

impl Shares {
    pub const LEAF: Self = Self { leaf: 1.0, split: 0.0 };
    pub const SPLIT: Self = Self { leaf: 0.0, split: 1.0 };

    #[inline(always)]
    fn of_odds(odds: f64) -> Self {
        Self { leaf: odds / (odds + 1.0), split: 1.0 / (odds + 1.0) }
    }

    /// The node's probability for a symbol, from its own estimate and its child's probability.
    #[inline(always)]
    pub fn mix(self, estimate: f64, below: f64) -> f64 {
        self.leaf * estimate + self.split * below
    }
}

/// The first of `depths` at which the contexts of two positions differ.
#[inline(always)]
fn parting(
    symbols: &Symbols,
    ours: usize,
    theirs: usize,
    mut depths: Range<usize>,
) -> Option<usize> {
    depths.find(|depth| symbols.at(ours - 1 - depth) != symbols.at(theirs - 1 - depth))
}
