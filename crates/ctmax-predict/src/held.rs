//! The mixture of all trees after some training data, held fixed.
//!
//! Its prediction is a sum over the nodes of the context: the posterior probability that the node is
//! the model's leaf, times what that leaf predicts. A [`Selection`] has both for any node. The nodes
//! that contexts reach are kept here, each with the sum down to it.

use ctmax_host::Result;
use ctmax_model::{Run, Scored};
use ctmax_select::{Node, Selection};

use crate::mixture::NEGLIGIBLE;
use crate::{Forecasts, Predictor};

/// The kept nodes are dropped once they take this much memory, and found again as they are needed.
const MOST_BYTES: usize = 1 << 30;

/// The mixture's prediction, summed from the root down to one node.
pub(crate) struct Partial {
    pub sum: Box<[f64]>,
    /// The posterior probability that the model goes deeper. Zero if that adds nothing.
    pub deeper: f64,
}

impl Partial {
    /// The sum down to a `node`, given the sum above it.
    pub fn at(selection: &Selection<'_>, node: &Node, above: Option<&Self>) -> Self {
        let mut counts = vec![0; selection.alphabet().size()];
        for (symbol, count) in selection.counts(node) {
            counts[symbol as usize] = count;
        }
        let reach = above.map_or(1.0, |above| above.deeper);
        // Below an unvisited node all leaves predict alike.
        let split = if node.is_visited() { reach * node.split_posterior() } else { 0.0 };
        let deeper = if split > NEGLIGIBLE { split } else { 0.0 };
        let weight = if deeper > 0.0 { reach * node.leaf_posterior() } else { reach };

        let mut sum = selection.scorer().probabilities(&counts).into_boxed_slice();
        for (symbol, probability) in sum.iter_mut().enumerate() {
            *probability = *probability * weight + above.map_or(0.0, |above| above.sum[symbol]);
        }
        Self { sum, deeper }
    }
}

struct Kept {
    node: Node,
    /// Worked out when a context first reaches it.
    partial: Option<Partial>,
    /// Zero until the children are listed.
    first_child: usize,
}

/// A mixture that learns no more.
pub struct HeldMixture<'a> {
    selection: &'a Selection<'a>,
    kept: Vec<Kept>,
    bytes: usize,
    most_bytes: usize,
}

impl<'a> HeldMixture<'a> {
    /// The mixture after the counts of `selection`.
    pub fn new(selection: &'a Selection<'a>) -> Self {
        Self::one_of(1, selection)
    }

    /// The same, where so many `mixtures` share the memory.
    pub(crate) fn one_of(mixtures: usize, selection: &'a Selection<'a>) -> Self {
        Self { selection, kept: Vec::new(), bytes: 0, most_bytes: MOST_BYTES / mixtures }
    }

    /// The distribution after a `past` of at least D symbols, most recent first.
    pub fn distribution(&mut self, mut past: impl Iterator<Item = u32>) -> Result<&[f64]> {
        if self.kept.is_empty() || self.bytes > self.most_bytes {
            self.start_afresh();
        }
        let mut index = 0;
        while self.partial(index).deeper > 0.0
            && let Some(symbol) = past.next()
        {
            index = self.child(index, symbol)?;
        }
        Ok(&self.partial(index).sum)
    }

    fn start_afresh(&mut self) {
        let node = self.selection.root();
        let partial = Some(Partial::at(self.selection, &node, None));
        self.kept = vec![Kept { node, partial, first_child: 0 }];
        self.bytes = 0;
    }

    fn partial(&self, index: usize) -> &Partial {
        self.kept[index].partial.as_ref().expect("a context has reached the node")
    }

    fn child(&mut self, parent: usize, symbol: u32) -> Result<usize> {
        let arity = self.selection.alphabet().size();
        if self.kept[parent].first_child == 0 {
            let children = self.selection.children(&self.kept[parent].node)?;
            self.kept[parent].first_child = self.kept.len();
            self.kept.extend(children.into_iter().map(|node| Kept {
                node,
                partial: None,
                first_child: 0,
            }));
            self.bytes += arity * size_of::<Kept>();
        }
        let child = self.kept[parent].first_child + symbol as usize;
        if self.kept[child].partial.is_none() {
            let partial =
                Partial::at(self.selection, &self.kept[child].node, Some(self.partial(parent)));
            self.kept[child].partial = Some(partial);
            self.bytes += arity * size_of::<f64>();
        }
        Ok(child)
    }
}

impl Predictor for HeldMixture<'_> {
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()> {
        for position in runs.iter().flat_map(|run| run.positions.clone()) {
            out.next_row().copy_from_slice(self.distribution(scored.symbols.before(position))?);
        }
        Ok(())
    }
}
