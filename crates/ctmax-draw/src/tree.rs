//! A tree, as a picture needs to see it.

use ctmax_model::backoff::BackoffModel;
use ctmax_model::{Model, ShapeIndex, SymbolCount};

/// A tree of any class, with parents numbered before their children.
pub trait Tree {
    /// The number of nodes.
    fn size(&self) -> usize;
    /// A node's children. A leaf has none.
    fn children(&self, node: usize) -> &[u32];
    /// The symbol on the edge to the `place`-th child. `None` is "others".
    fn symbol(&self, child: usize, place: usize) -> Option<u32>;
    /// A leaf's nonzero counts, if the tree has counts.
    fn counts(&self, leaf: usize) -> Option<&[SymbolCount]>;
    /// A leaf's probability for each symbol.
    fn probabilities(&self, leaf: usize) -> Option<Vec<f64>>;
    /// The posterior probability that a node is split.
    fn split_probability(&self, _node: usize) -> Option<f64> {
        None
    }
}

pub(crate) struct Full<'a> {
    model: &'a Model,
    index: ShapeIndex,
}

impl<'a> Full<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, index: model.shape.index() }
    }
}

impl Tree for Full<'_> {
    fn size(&self) -> usize {
        self.model.nodes.len()
    }

    fn children(&self, node: usize) -> &[u32] {
        self.index.children(node)
    }

    fn symbol(&self, _: usize, place: usize) -> Option<u32> {
        Some(place as u32)
    }

    fn counts(&self, leaf: usize) -> Option<&[SymbolCount]> {
        self.model.facts(leaf).parameters.counts.as_deref()
    }

    fn probabilities(&self, leaf: usize) -> Option<Vec<f64>> {
        self.model.probabilities(leaf)
    }

    fn split_probability(&self, node: usize) -> Option<f64> {
        self.model.facts(node).split_probability
    }
}

impl Tree for BackoffModel {
    fn size(&self) -> usize {
        self.nodes().len()
    }

    fn children(&self, node: usize) -> &[u32] {
        BackoffModel::children(self, node)
    }

    fn symbol(&self, child: usize, _: usize) -> Option<u32> {
        Some(self.nodes()[child].oldest)
    }

    fn counts(&self, leaf: usize) -> Option<&[SymbolCount]> {
        (!self.nodes()[leaf].is_split).then(|| self.table(leaf))
    }

    fn probabilities(&self, leaf: usize) -> Option<Vec<f64>> {
        Some(BackoffModel::probabilities(self, leaf))
    }

    fn split_probability(&self, node: usize) -> Option<f64> {
        self.nodes()[node].split_probability
    }
}
