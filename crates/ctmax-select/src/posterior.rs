//! The posterior over models (section III-B): that of a given model, and draws from it.
//!
//! A model's posterior is a product with one factor for each of its nodes (28): the probability
//! that the node is a leaf or is split, given that it is in the model. `weighting` has the factors.

use ctmax_host::option::{COUNT, OptionName};
use ctmax_host::{Result, bail};
use ctmax_model::random::Random;
use ctmax_model::{Model, Shape};

use crate::Selection;
use crate::explorer::Explorer;
use crate::limits::{MAX_MODELS, check_list_length, ensure_list_fits};

/// Refuses a given model that is deeper than the class.
pub(crate) fn check_reach(shape: &Shape, depth: usize) -> Result<()> {
    let needed = shape.depth();
    if needed > depth {
        bail!(
            Input,
            "the model has a context of {needed} symbols and the depth is {depth}; raise {DEPTH} to {needed}"
        );
    }
    Ok(())
}

impl Selection<'_> {
    /// The scores of a given model over the same alphabet.
    pub fn score(&self, shape: &Shape) -> Result<Model> {
        check_reach(shape, self.prior_table().depth())?;
        let mut explorer = Explorer::new(self);
        let mut splits = shape.splits().iter();
        let tree = explorer.walk(Explorer::WHOLE, |_, _| Ok(splits.next() == Some(&true)))?;
        explorer.into_model(tree)
    }

    /// Independent draws from the posterior.
    pub fn sample(&self, count: usize, seed: u64) -> Result<Vec<Model>> {
        self.sample_advising(count, seed, COUNT)
    }

    /// The same. If they cannot fit in memory, the user is told to lower `option`.
    pub fn sample_advising(
        &self,
        count: usize,
        seed: u64,
        option: OptionName<'_>,
    ) -> Result<Vec<Model>> {
        check_list_length(count, MAX_MODELS, COUNT)?;
        let mut explorer = Explorer::new(self);
        let mut random = Random::new(seed);
        let mut trees = Vec::new();
        let mut nodes = 0;
        for drawn in 1..=count {
            let tree = explorer.walk(Explorer::WHOLE, |_, node| {
                let split = random.unit() < node.split_posterior();
                if let Some(undivided) = self.undivided(node).filter(|_| split) {
                    Shape::check_size(undivided.mean_nodes)?;
                }
                Ok(split)
            })?;
            nodes += tree.nodes.len();
            ensure_list_fits(count, nodes as f64 / drawn as f64, option)?;
            trees.push(tree);
        }
        explorer.into_models(trees)
    }
}
