//! The tree with the least AIC or BIC.
//!
//! Half a criterion is a sum over the leaves of minus their maximized log-likelihood, plus a constant
//! for each split. That has the form that `maximizing` and the yoyo search minimize, so they find it.

use ctmax_host::Result;
use ctmax_model::{Bits, Criterion, Model, Nats, Prior, PriorTable};

use crate::Selection;
use crate::leaf_cost::LeafCost;

impl Selection<'_> {
    /// The model with the least `criterion`, of those with at most `max_leaves` leaves. Its other
    /// scores are those of this selection's prior and estimator.
    pub fn least(&self, criterion: Criterion, max_leaves: Option<usize>) -> Result<Model> {
        let alphabet = self.alphabet();
        let parameters_a_split = ((alphabet.size() - 1) * (alphabet.outcomes() - 1)) as f64;
        let penalty = Bits::from(Nats(parameters_a_split * criterion.charge(self.symbols()) / 2.0));
        let penalties = PriorTable::new(&Prior::Delta(penalty.0), alphabet, self.tree.depth())?;
        let by_criterion = self.repriced(penalties, LeafCost::MaximumLikelihood)?;
        let best = match max_leaves {
            Some(most) => by_criterion.best_with_at_most(most)?,
            None => by_criterion.map()?,
        };
        self.score(&best.shape)
    }
}
