//! Steps → each node's P_e, and the evidence.
//!
//! A node's lengths leave out its first step, which costs the same whatever the tree below it. Its
//! parent counts that step, as one that went to a new child.

use ctmax_model::backoff::Smoothing;
use ctmax_model::{Bits, NodePrior};
use ctmax_select::{Weighted, weighting};

use super::contexts::{Node, Visit};

/// A product is turned into bits once it is this small, so that one more factor cannot underflow.
const SMALL_PRODUCT: f64 = 1e-150;

/// A product of probabilities, which takes a logarithm only now and then.
#[derive(Clone, Copy)]
pub(super) struct Product {
    length: Bits,
    rest: f64,
}

impl Default for Product {
    fn default() -> Self {
        Self { length: Bits::ZERO, rest: 1.0 }
    }
}

impl Product {
    #[inline(always)]
    pub fn multiply(&mut self, probability: f64) {
        self.rest *= probability;
        if self.rest < SMALL_PRODUCT {
            *self = Self { length: self.length(), rest: 1.0 };
        }
    }

    pub fn length(self) -> Bits {
        self.length + Bits::of(self.rest)
    }
}

/// What one node's steps cost.
#[derive(Clone, Copy, Default)]
pub(super) struct Lengths {
    /// All of them, with it as the leaf.
    pub as_leaf: Product,
    /// Those that went to a new child, which predicted what it was handed.
    pub new_children: Product,
}

/// Goes down one step's `path`, and shows `each` node what it gives the step's symbol as a leaf.
/// Returns what the last one hands down.
#[inline(always)]
pub(super) fn descend(
    path: &[Visit],
    smoothing: &Smoothing,
    uniform: f64,
    mut each: impl FnMut(usize, f64),
) -> f64 {
    let mut handed = uniform;
    for (depth, Visit { node, cell, tallies }) in path.iter().enumerate() {
        let level = smoothing.at(depth);
        each(
            *node as usize,
            level.leaf.probability(cell.counts, level.leaf.portions(tallies.counts), handed),
        );
        let portions = level.split.portions(tallies.continuations);
        handed = level.split.probability(cell.continuations, portions, handed);
    }
    handed
}

/// Adds one step to the `lengths` of its nodes, and shows `each` their estimates as [`descend`] does.
#[inline(always)]
pub(super) fn add_step(
    lengths: &mut [Lengths],
    path: &[Visit],
    smoothing: &Smoothing,
    uniform: f64,
    mut each: impl FnMut(usize, f64),
) {
    let handed = descend(path, smoothing, uniform, |node, estimate| {
        lengths[node].as_leaf.multiply(estimate);
        each(node, estimate);
    });
    // A node that can have no children is never split, so this is not used there.
    lengths[path[path.len() - 1].node as usize].new_children.multiply(handed);
}

/// A node's charges, under a prior that gives `prior` to those with a choice.
pub(super) fn charges(node: &Node, prior: NodePrior) -> NodePrior {
    if node.has_choice() { prior } else { NodePrior::ALWAYS_LEAF }
}

/// Runs a recursion from the leaves up. Its `step` takes a node, its P_e and the product over its
/// children, and returns a result and the length to pass up.
pub(super) fn fold<T>(
    nodes: &[Node],
    lengths: &[Lengths],
    step: impl Fn(&Node, Bits, Bits) -> (T, Bits),
) -> Vec<T> {
    let mut children = Vec::from_iter(lengths.iter().map(|own| own.new_children.length()));
    let mut results = Vec::with_capacity(nodes.len());
    for (number, node) in nodes.iter().enumerate().rev() {
        let (result, length) = step(node, lengths[number].as_leaf.length(), children[number]);
        children[node.parent as usize] += length;
        results.push(result);
    }
    results.reverse();
    results
}

/// `weighting` at each node. The first's length is the evidence.
pub(super) fn weigh(nodes: &[Node], lengths: &[Lengths], prior: NodePrior) -> Vec<Weighted> {
    fold(nodes, lengths, |node, estimate, children| {
        let weighted = weighting(charges(node, prior), estimate, children);
        (weighted, weighted.length())
    })
}
