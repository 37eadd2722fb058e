//! The tree with the least AIC or BIC.
//!
//! Half a criterion is a sum over the leaves of minus their maximized log-likelihood, plus a constant
//! for each split. That has the form that `maximizing` and the yoyo search minimize, so they find it.

use ctmax_host::Result;
use ctmax_model::{Alphabet, Bits, Count, Criterion, Model, Nats, Prior, PriorTable};

use crate::Selection;
use crate::leaf_cost::LeafCost;

/// What `criterion` charges for each split, where so many `symbols` are scored.
pub(crate) fn penalties(
    criterion: Criterion,
    alphabet: &Alphabet,
    depth: usize,
    symbols: Count,
) -> Result<PriorTable> {
    let parameters_a_split = ((alphabet.size() - 1) * (alphabet.outcomes() - 1)) as f64;
    let penalty = Bits::from(Nats(parameters_a_split * criterion.charge(symbols) / 2.0));
    PriorTable::new(&Prior::Delta(penalty.0), alphabet, depth)
}

impl Selection<'_> {
    /// The model with the least `criterion`, of those with at most `max_leaves` leaves. Its other
    /// scores are those of this selection's prior and estimator.
    pub fn least(&self, criterion: Criterion, max_leaves: Option<usize>) -> Result<Model> {
        let penalties = penalties(criterion, self.alphabet(), self.tree.depth(), self.symbols())?;
        let by_criterion = self.repriced(penalties, LeafCost::MaximumLikelihood)?;
        self.score(&by_criterion.best(max_leaves)?.shape)
    }
}
