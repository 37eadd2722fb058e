//! Chosen trees → models, with their counts, split probabilities and scores.

use std::sync::Arc;

use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, Fit, Model, Nats, NodeFacts, Setting, Shape};

use crate::explorer::{Explorer, Tree};
use crate::leaf_cost::max_log_likelihood;

/// What a node adds to the scores of each model that has it. Many models share it.
#[derive(Clone, Copy)]
struct Terms {
    leaf_posterior: Bits,
    split_posterior: Bits,
    /// Known once some model has the node as a leaf.
    log_likelihood: Nats,
}

impl Explorer<'_> {
    pub fn into_model(self, tree: Tree) -> Result<Model> {
        Ok(self.into_models(vec![tree])?.remove(0))
    }

    pub fn into_models(self, trees: Vec<Tree>) -> Result<Vec<Model>> {
        let mut terms = self.posterior_terms();
        let mut facts = self.split_probabilities(&terms);
        let mut fits = Vec::with_capacity(trees.len());
        for tree in &trees {
            interrupt::check()?;
            self.count_leaves(tree, &mut facts, &mut terms);
            fits.push(self.fit(tree, &terms));
        }
        let selection = self.selection;
        let setting = Arc::new(Setting {
            alphabet: selection.alphabet().clone(),
            depth: Some(selection.tree.depth()),
            prior: Some(selection.prior.clone()),
            estimator: Some(selection.scorer().estimator()),
            scorer: selection.scorer().clone(),
            facts,
        });
        let model = |(tree, fit): (Tree, Fit)| Model {
            setting: setting.clone(),
            shape: Shape::new(selection.alphabet().size(), tree.splits),
            nodes: tree.nodes,
            fit: Some(fit),
        };
        Ok(trees.into_iter().zip(fits).map(model).collect())
    }

    fn posterior_terms(&self) -> Vec<Terms> {
        let terms = self.nodes.iter().map(|node| Terms {
            leaf_posterior: node.weighted.leaf_posterior(),
            split_posterior: node.weighted.split_posterior(),
            log_likelihood: Nats::default(),
        });
        terms.collect()
    }

    /// A node is split only if all its ancestors are, so the probabilities multiply on the way down.
    fn split_probabilities(&self, terms: &[Terms]) -> Vec<NodeFacts> {
        let mut in_model = vec![1.0; self.nodes.len()];
        let mut facts = Vec::with_capacity(self.nodes.len());
        for (id, terms) in terms.iter().enumerate() {
            let split = in_model[id] * terms.split_posterior.probability();
            for child in self.known_children(id as u32).into_iter().flatten() {
                in_model[child as usize] = split;
            }
            facts.push(NodeFacts { split_probability: Some(split), ..NodeFacts::default() });
        }
        facts
    }

    /// Looks up the counts of those leaves that no earlier tree had.
    fn count_leaves(&self, tree: &Tree, facts: &mut [NodeFacts], terms: &mut [Terms]) {
        let unit = self.selection.scorer().unit();
        for id in tree.leaves() {
            let parameters = &mut facts[id as usize].parameters;
            if parameters.counts.is_none() {
                let counts = self.selection.counts(self.node(id));
                terms[id as usize].log_likelihood =
                    max_log_likelihood(counts.iter().copied(), unit);
                parameters.counts = Some(counts.into());
            }
        }
    }

    /// The prior (27), the likelihood (7) and the posterior (28), as sums over the nodes.
    fn fit(&self, tree: &Tree, terms: &[Terms]) -> Fit {
        let mut fit = Fit {
            symbols: self.selection.symbols(),
            evidence_bits: self.selection.evidence_bits(),
            ..Fit::default()
        };
        for (&id, &split) in tree.nodes.iter().zip(&tree.splits) {
            let node = self.node(id);
            let terms = terms[id as usize];
            let prior = self.selection.prior_at(node.place);
            if split {
                fit.model_bits += prior.split;
                fit.relative_bits += prior.penalty;
                fit.posterior_bits += terms.split_posterior;
            } else {
                fit.model_bits += prior.leaf;
                fit.data_bits += node.estimate();
                fit.posterior_bits += terms.leaf_posterior;
                fit.max_log_likelihood.0 += terms.log_likelihood.0;
            }
        }
        fit.relative_bits += fit.data_bits;
        fit
    }
}
