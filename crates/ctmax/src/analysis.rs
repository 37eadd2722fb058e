//! Questions about counts.

use ctmax_count::ContextTree;
use ctmax_host::Result;
use ctmax_model::{Criterion, Scored};
use ctmax_select::Selection;

use crate::list::Sort;
use crate::results::{ModelClass, entropy};
use crate::{Counts, Entropy, Model, ModelList, Options};

/// Counts under one prior and estimator. Making it takes one pass over the counts; each question
/// then touches only the nodes that it needs.
pub struct Analysis<'a> {
    pub(crate) selection: Selection<'a>,
}

/// Runs the recursions on `tree`, first choosing whatever `options` leaves to the evidence.
pub(crate) fn select<'a>(tree: &'a ContextTree, options: &Options) -> Result<Selection<'a>> {
    options.check_agrees_with(tree)?;
    Selection::tuned(tree, options.chosen_prior().as_ref(), options.chosen_estimator()?)
}

/// The prior and estimator of `options`, with any that is left to the evidence chosen on `scored`.
pub(crate) fn settle(
    scored: &Scored<'_>,
    options: &Options,
) -> Result<(ctmax_model::Prior, ctmax_model::Estimator)> {
    let prior = options.chosen_prior();
    ctmax_select::settle(prior.as_ref(), options.chosen_estimator()?, || scored.clone())
}

impl<'a> Analysis<'a> {
    /// Runs the maximizing and weighting recursions.
    pub fn new(counts: &'a Counts, options: &Options) -> Result<Self> {
        Ok(Self { selection: select(&counts.tree, options)? })
    }

    /// −log₂ of the data's probability mixed over all trees: the one-pass (CTW) code length.
    pub fn evidence_bits(&self) -> f64 {
        self.selection.evidence_bits().0
    }

    /// The most probable (MAP) model. A leaf wins a tie with a split.
    pub fn fit(&self) -> Result<Model> {
        self.selection.map().map(Model::full)
    }

    /// The most probable model with at most `max_leaves` leaves.
    pub fn fit_at_most(&self, max_leaves: usize) -> Result<Model> {
        self.selection.best_with_at_most(max_leaves).map(Model::full)
    }

    /// The model with the least AIC or BIC, of those with at most `max_leaves` leaves.
    pub fn fit_by(
        &self,
        criterion: Criterion,
        max_leaves: impl Into<Option<usize>>,
    ) -> Result<Model> {
        self.selection.least(criterion, max_leaves.into()).map(Model::full)
    }

    /// The `count` most probable models, best first, or all of them if there are fewer.
    pub fn top(&self, count: usize) -> Result<ModelList> {
        Ok(ModelList::new(self.selection.top(count)?, Sort::Top))
    }

    /// For each possible number of leaves up to `max_leaves`, rising, the best model with that many.
    pub fn yoyo(&self, max_leaves: usize) -> Result<ModelList> {
        Ok(ModelList::new(self.selection.yoyo(max_leaves)?, Sort::Yoyo))
    }

    /// Independent draws from the exact posterior.
    pub fn sample(&self, count: usize, seed: u64) -> Result<ModelList> {
        Ok(ModelList::new(self.selection.sample(count, seed)?, Sort::Sample(self.selection.map()?)))
    }

    /// The posterior of the entropy rate, from `draws` independent draws of the whole source.
    pub fn entropy(&self, draws: usize, seed: u64) -> Result<Entropy> {
        let selection = &self.selection;
        let draws = ctmax_predict::entropy::draw(selection, draws, seed)?;
        let class = ModelClass::new(
            selection.tree().depth(),
            selection.prior(),
            selection.scorer().estimator(),
        );
        let code_bits = selection.evidence_bits().0 / selection.symbols().value();
        Ok(entropy::new(&draws, code_bits, class, selection.alphabet()))
    }

    /// The given model's tree with these counts and their scores. Both must have the same symbols.
    pub fn score(&self, model: &Model) -> Result<Model> {
        self.selection
            .score(&model.0.full()?.shape_over(self.selection.alphabet())?)
            .map(Model::full)
    }
}
