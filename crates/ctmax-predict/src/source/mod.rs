//! A fitted model as a source: a past selects a node, and the node gives the next symbol's distribution.
//!
//! Whatever runs a fixed model does so through here. What knows the whole past, as predicting and
//! `generate` do, finds each node from the root. What sums over all futures needs the [`Machine`].

mod generate;
mod machine;

use ctmax_host::Result;
use ctmax_model::{Alphabet, Model, Run, Scored, ShapeIndex, Symbols};
pub(crate) use machine::Machine;

use crate::{Forecasts, Predictor};

/// The most probabilities that are kept, so that a large alphabet cannot fill the memory with them.
const MOST_KEPT: usize = 1 << 25;

/// A model that is ready to run.
#[derive(Clone)]
pub struct Source<'a> {
    model: &'a Model,
    index: ShapeIndex,
    /// By node, once it has been visited.
    distributions: Vec<Option<Box<[f64]>>>,
    kept: usize,
}

impl<'a> Source<'a> {
    /// Fails unless every leaf has probabilities.
    pub fn new(model: &'a Model) -> Result<Self> {
        model.require_probabilities()?;
        Ok(Self::of_tree(model))
    }

    /// The tree alone, for a caller that gives each node [its own](Source::distribution_by) distribution.
    pub(crate) fn of_tree(model: &'a Model) -> Self {
        let distributions = vec![None; model.nodes.len()];
        Self { model, index: model.shape.index(), distributions, kept: 0 }
    }

    /// The symbols, with the edge if there is one.
    pub fn alphabet(&self) -> &'a Alphabet {
        self.model.alphabet()
    }

    /// The length of the longest context.
    pub fn depth(&self) -> usize {
        self.model.shape.depth()
    }

    /// A node's children, each after the older symbol that it adds. Parents have lower numbers.
    fn children(&self, node: usize) -> impl Iterator<Item = (u32, u32)> {
        (0..).zip(self.index.children(node).iter().copied())
    }

    /// The node that predicts at `position`, which must have enough symbols before it.
    #[inline]
    pub(crate) fn node_at(&self, symbols: &Symbols, position: usize) -> usize {
        self.index.leaf_before(symbols, position)
    }

    /// The distribution at `position`, likewise.
    #[inline]
    pub fn distribution_at(&mut self, symbols: &Symbols, position: usize) -> &[f64] {
        if self.kept > MOST_KEPT {
            self.distributions.fill(None);
            self.kept = 0;
        }
        let model = self.model;
        let node = self.node_at(symbols, position);
        self.distribution_by(node, || model.probabilities(node).unwrap_or_default())
    }

    /// A node's distribution, which `make` gives it at its first visit.
    #[inline]
    pub(crate) fn distribution_by(
        &mut self,
        node: usize,
        make: impl FnOnce() -> Vec<f64>,
    ) -> &[f64] {
        self.distributions[node].get_or_insert_with(|| {
            self.kept += self.model.alphabet().size();
            make().into()
        })
    }
}

impl Predictor for Source<'_> {
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()> {
        for position in runs.iter().flat_map(|run| run.positions.clone()) {
            out.next_row().copy_from_slice(self.distribution_at(&scored.symbols, position));
        }
        Ok(())
    }
}
