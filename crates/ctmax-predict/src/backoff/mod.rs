//! Back-off trees: a leaf starts from what its parent hands down, and only contexts that occur count.
//!
//! The steps are taken in the input's order. A context that is handed q predicts blend(counts, q) as a
//! leaf, and hands blend(continuations, q) to its children. The root is handed the uniform distribution.
//! P_e is the product of a context's predictions as a leaf, each made before its step is counted.
//! That does not depend on the tree, so `weighting` and `maximizing` hold as they are.
//!
//! | Module | Its job |
//! |---|---|
//! | `contexts` | Keeps each context's two tables, step by step |
//! | `lengths` | Sums the steps into each context's P_e, and weights them |
//! | `tuning` | Follows the evidence's gradient to the parameters |
//! | `selection` | Maximizes, and gives the MAP tree |
//! | `distribution` | Mixes the nodes of one context into a prediction |
//! | `mixture` | Predicts, while it learns or held fixed |
//!
//! The blend is Kneser and Ney's smoothing (1995), with Chen and Goodman's three discounts (1998).

mod contexts;
mod distribution;
mod lengths;
mod mixture;
mod selection;
#[cfg(test)]
mod tests;
mod tuning;

use ctmax_host::{Result, bail};
use ctmax_model::backoff::{Backoff, BackoffSetting, Smoothing};
use ctmax_model::{Prior, Scored, Unit};
pub use mixture::{Held, Mixture};
pub use selection::{Code, Selection};

/// A class of back-off trees, as it was asked for.
#[derive(Clone, Debug)]
pub struct Class {
    estimator: Backoff,
    /// A constant α, or `None` for the one with the greatest evidence.
    prior: Option<Prior>,
}

/// A [`Class`] with all its parameters chosen.
#[derive(Clone, Debug)]
pub struct Settled {
    /// The estimator, as it was asked for.
    pub estimator: Backoff,
    /// The prior, with any α that was found.
    pub prior: Prior,
    alpha: f64,
    smoothing: Smoothing,
}

fn alpha_of(prior: &Prior) -> Option<f64> {
    match prior {
        Prior::Natural => Some(0.5),
        Prior::Alpha(alpha) => Some(*alpha),
        _ => None,
    }
}

impl Class {
    /// Refuses a prior that is not one α for every node.
    pub fn new(estimator: Backoff, prior: Option<Prior>) -> Result<Self> {
        if prior.as_ref().is_some_and(|prior| alpha_of(prior).is_none()) {
            bail!(
                Usage,
                "a backoff tree has one α for every context; give {PRIOR} natural, alpha=A or auto"
            );
        }
        Ok(Self { estimator, prior })
    }

    /// Chooses what is left to the evidence of `scored`.
    pub fn settle(&self, scored: &Scored<'_>) -> Result<Settled> {
        let smoothing = match self.estimator {
            Backoff::Tuned => None,
            Backoff::Fixed { discount, concentration } => {
                Some(Smoothing::even(discount, concentration))
            }
        };
        let (smoothing, alpha) = match (smoothing, self.prior.as_ref().and_then(alpha_of)) {
            (Some(smoothing), Some(alpha)) => (smoothing, alpha),
            (smoothing, alpha) => tuning::tune(&steps(scored)?, smoothing, alpha)?,
        };
        let prior = self.prior.clone().unwrap_or(Prior::Alpha(alpha));
        Ok(Settled { estimator: self.estimator, prior, alpha, smoothing })
    }
}

impl Settled {
    fn setting(&self, scored: &Scored<'_>) -> BackoffSetting {
        BackoffSetting {
            alphabet: scored.alphabet.clone(),
            depth: scored.depth,
            prior: Some(self.prior.clone()),
            estimator: self.estimator,
            smoothing: self.smoothing.clone(),
        }
    }
}

/// The steps in the order that they are learnt, in which a whole weight repeats its sequence.
pub fn steps<'a>(scored: &'a Scored<'_>) -> Result<Scored<'a>> {
    if scored.unit != Unit::Whole {
        bail!(
            Input,
            "a backoff tree learns each sequence whole, and some weights have fractions; give whole numbers as {WEIGHT}, or use {}",
            ESTIMATOR.set_to("auto")
        );
    }
    scored.repeated()
}

/// The positions of [`steps`] that are learnt from.
fn positions<'a>(steps: &'a Scored<'_>) -> impl Iterator<Item = usize> + 'a {
    steps.runs.iter().filter(|run| run.weight > 0).flat_map(|run| run.positions.clone())
}
