//! The mixture as its recursion is written, with a node for every context.
//!
//! A symbol of weight w is learnt as w copies at once. Their probability is a ratio of two block
//! probabilities P_e, which can be far too small for a double, so this works in bits.

use std::collections::{BTreeMap, HashMap};

use ctmax_host::{Result, advice, memory};
use ctmax_model::{Bits, NodePrior, PriorTable, Run, Scored, Scorer};

use super::NEGLIGIBLE;
use crate::{Forecasts, Predictor};

/// A node with its entry among the children and its map of counts, roughly.
const NODE_BYTES: f64 = 300.0;

struct Node {
    counts: BTreeMap<u32, u64>,
    /// The length of those counts, P_e.
    estimate: Bits,
    /// The posterior probabilities that it is a leaf and that it is split, if it is in the model.
    leaf: Bits,
    split: Bits,
    /// Its name in the prior.
    name: Option<u32>,
}

impl Node {
    fn new(prior: NodePrior, name: Option<u32>) -> Self {
        let NodePrior { leaf, split, .. } = prior;
        Self { counts: BTreeMap::new(), estimate: Bits::ZERO, leaf, split, name }
    }
}

pub(super) struct PlainMixture {
    prior: PriorTable,
    scorer: Scorer,
    nodes: Vec<Node>,
    /// By parent and symbol.
    children: HashMap<(usize, u32), usize>,
}

impl PlainMixture {
    pub fn new(prior: PriorTable, scorer: Scorer) -> Self {
        let root = Node::new(prior.at(0, prior.root_name()), prior.root_name());
        Self { prior, scorer, nodes: vec![root], children: HashMap::new() }
    }

    /// The nodes of a position's context, from the root down. Those that are new are added.
    fn path(&mut self, scored: &Scored<'_>, position: usize) -> Vec<usize> {
        let mut path = vec![0];
        for (symbol, depth) in scored.symbols.before(position).zip(1..=self.prior.depth()) {
            let parent = path[depth - 1];
            let at_edge = Some(symbol) == scored.alphabet.edge();
            let child = *self.children.entry((parent, symbol)).or_insert(self.nodes.len());
            if child == self.nodes.len() {
                let name = self.prior.child_name(self.nodes[parent].name, symbol);
                let prior =
                    if at_edge { NodePrior::ALWAYS_LEAF } else { self.prior.at(depth, name) };
                self.nodes.push(Node::new(prior, name));
            }
            path.push(child);
            if at_edge {
                break;
            }
        }
        path
    }

    /// Adds the next symbol's distribution to a row of zeros.
    fn distribution(&self, path: &[usize], mixed: &mut [f64]) {
        let mut reach = Bits::ZERO;
        for node in path.iter().map(|&index| &self.nodes[index]) {
            let weight = (reach + node.leaf).probability();
            reach += node.split;
            if weight > NEGLIGIBLE {
                let count = |symbol: u32| node.counts.get(&symbol).copied().unwrap_or(0);
                let counts = Vec::from_iter((0..mixed.len() as u32).map(count));
                for (sum, own) in mixed.iter_mut().zip(self.scorer.probabilities(&counts)) {
                    *sum += weight * own;
                }
            }
        }
    }

    /// Counts `weight` copies of a symbol, and returns their length under the mixture.
    fn learn(&mut self, path: &[usize], symbol: u32, weight: u64) -> Bits {
        let mut below = Bits::ZERO;
        for &index in path.iter().rev() {
            let node = &mut self.nodes[index];
            *node.counts.entry(symbol).or_default() += weight;
            let estimate =
                self.scorer.bits(node.counts.iter().map(|(&symbol, &count)| (symbol, count)));
            let as_leaf = node.leaf + (estimate - node.estimate);
            let as_split = node.split + below;
            below = as_leaf.either(as_split);
            node.estimate = estimate;
            node.leaf = as_leaf.share_against(as_split);
            node.split = as_split.share_against(as_leaf);
        }
        below
    }
}

impl Predictor for PlainMixture {
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()> {
        let remedy = advice!("lower {DEPTH}");
        for run in runs {
            for position in run.positions.clone() {
                let bytes = self.nodes.len() as f64 * NODE_BYTES;
                memory::ensure_fits(bytes, "the sequential mixture", &remedy)?;
                let path = self.path(scored, position);
                if out.are_wanted() {
                    self.distribution(&path, out.next_row());
                }
                out.weighted_bits.push(self.learn(&path, scored.symbols.at(position), run.weight));
            }
        }
        Ok(())
    }
}
