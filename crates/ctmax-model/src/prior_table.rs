//! A prior worked out for one alphabet and depth: what it charges at each node.

use ctmax_host::{Result, bail};

use std::collections::BTreeMap;

use crate::document::TypedContext;
use crate::shape::reaches_past_edge;
use crate::{Alphabet, Bits, Prior, check_depth};

/// Past this charge for a leaf, rounding in a named node's penalty would rival the data's own bits.
const MAX_NAMED_BASE: Bits = Bits(1e6);

/// What a prior charges at one node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodePrior {
    /// −log₂ α. Infinite where a double cannot hold it, as for a deep uniform prior.
    pub leaf: Bits,
    /// −log₂ (1 − α), kept apart because α may round to 1.
    pub split: Bits,
    /// What a model's cost grows by when this leaf becomes m leaves. Searches use only this, since
    /// the constant that remains can be large enough to swallow the data's bits.
    pub penalty: Bits,
}

impl NodePrior {
    /// A node at the greatest depth, or one whose oldest symbol is the edge.
    pub const ALWAYS_LEAF: Self =
        Self { leaf: Bits::ZERO, split: Bits::INFINITE, penalty: Bits::INFINITE };

    /// A node that is a leaf with probability `alpha`, and whose children pay their own charges.
    pub fn alone(alpha: f64) -> Self {
        let prior = Self::of_alpha(alpha);
        Self { penalty: prior.split - prior.leaf, ..prior }
    }

    /// Its penalty is left for [`with_penalties`], which knows the depth below.
    fn of_alpha(alpha: f64) -> Self {
        let split = Bits(-(-alpha).ln_1p() / std::f64::consts::LN_2);
        Self { leaf: Bits::of(alpha), split, penalty: Bits::ZERO }
    }

    fn of_split(split: Bits) -> Self {
        Self { leaf: split.complement(), split, penalty: Bits::ZERO }
    }
}

/// A context that the prior names, or that lies on the way to one.
#[derive(Clone, Debug)]
struct NamedNode {
    depth: usize,
    prior: NodePrior,
    children: BTreeMap<u32, u32>,
}

/// A prior's charges by depth, and for the contexts that it names.
///
/// A place in the tree is a depth and a *name*: an index into the trie of named contexts, or
/// `None` off that trie. Parents have lower names than their children.
#[derive(Clone, Debug)]
pub struct PriorTable {
    by_depth: Vec<NodePrior>,
    named: Vec<NamedNode>,
}

impl PriorTable {
    /// Works out `prior` for contexts of up to `depth` symbols.
    pub fn new(prior: &Prior, alphabet: &Alphabet, depth: usize) -> Result<Self> {
        check_depth(depth)?;
        if let Some(given) = prior.depth().filter(|&given| given != depth) {
            bail!(
                Usage,
                "the prior has {given} values and depth {depth} needs one for each depth below it; use {} or change the list",
                DEPTH.set_to(&given.to_string())
            );
        }
        // With one symbol a split changes nothing, so the root is the only model.
        if alphabet.size() < 2 {
            return Ok(Self { by_depth: vec![NodePrior::ALWAYS_LEAF], named: Vec::new() });
        }
        // A split adds this many leaves, and this many children that might split in turn.
        let added_leaves = alphabet.size() as f64 - 1.0;
        let branches = alphabet.own_names().len() as f64;
        let constant = |node: NodePrior| with_penalties(vec![node; depth], branches);
        let by_depth = match prior {
            Prior::Standard => constant(NodePrior::of_split(Bits(added_leaves))),
            Prior::Natural => constant(NodePrior::of_split(Bits(1.0))),
            Prior::Alpha(alpha) => constant(NodePrior::of_alpha(*alpha)),
            Prior::Depths(alphas) => {
                with_penalties(alphas.iter().copied().map(NodePrior::of_alpha).collect(), branches)
            }
            Prior::Uniform => constant_penalty(Bits::ZERO, branches, depth),
            Prior::Delta(delta) => constant_penalty(Bits(*delta), branches, depth),
            Prior::Proportional => {
                constant_penalty(proportional_delta(added_leaves, branches, depth), branches, depth)
            }
            Prior::Named(base, values) => {
                return Self::new(base, alphabet, depth)?.with_names(values, alphabet);
            }
        };
        Ok(Self { by_depth, named: Vec::new() })
    }

    fn with_names(mut self, values: &[(TypedContext, f64)], alphabet: &Alphabet) -> Result<Self> {
        let depth = self.depth();
        for (typed, alpha) in values {
            let context = alphabet.context(&typed.names(alphabet));
            let context = context.map_err(|error| error.within(ctmax_host::option::PRIOR))?;
            let label = alphabet.context_label(&context);
            let length = context.len();
            if length >= depth {
                bail!(
                    Input,
                    "the prior names '{label}', of length {length}, but only contexts shorter than depth {depth} can split; raise {DEPTH} or remove it"
                );
            }
            if reaches_past_edge(alphabet, &[&context[..], &[0]].concat()) {
                bail!(
                    Input,
                    "the prior names '{label}', but nothing precedes the start; remove it"
                );
            }
            self.name(&context, NodePrior::of_alpha(*alpha));
        }
        self.correct_named_penalties()?;
        Ok(self)
    }

    fn name(&mut self, context: &[u32], prior: NodePrior) {
        let blank = |depth: usize| NamedNode {
            depth,
            prior: self.by_depth[depth],
            children: BTreeMap::new(),
        };
        if self.named.is_empty() {
            self.named.push(blank(0));
        }
        let mut node = 0;
        for (above, &symbol) in context.iter().enumerate() {
            let fresh = self.named.len();
            node = *self.named[node].children.entry(symbol).or_insert(fresh as u32) as usize;
            if node == fresh {
                self.named.push(blank(above + 1));
            }
        }
        self.named[node].prior = prior;
    }

    /// Adjusts the base's penalties by differences, which vanish exactly where nothing is named.
    fn correct_named_penalties(&mut self) -> Result<()> {
        for index in 0..self.named.len() {
            let node = &self.named[index];
            let base = self.by_depth[node.depth];
            if base.leaf > MAX_NAMED_BASE {
                bail!(
                    Limit,
                    "at this depth the base prior charges over a million bits for a node, too many to combine exactly with named values; lower {DEPTH} or choose another base"
                );
            }
            let leaf_change = |node: &NamedNode| node.prior.leaf - self.by_depth[node.depth].leaf;
            let children = node.children.values().map(|&child| &self.named[child as usize]);
            let below: Bits = children.map(leaf_change).sum();
            let split_change = node.prior.split - base.split;
            self.named[index].prior.penalty =
                base.penalty + split_change - leaf_change(node) + below;
        }
        Ok(())
    }

    /// The same table with every penalty lower by `discount`. It is no prior, and only bounds searches.
    #[must_use]
    pub fn discounted(&self, discount: Bits) -> Self {
        let mut table = self.clone();
        let named = table.named.iter_mut().map(|node| &mut node.prior);
        for prior in table.by_depth.iter_mut().chain(named) {
            prior.penalty -= discount;
        }
        table
    }

    /// The depth at which every node is a leaf.
    #[inline]
    pub fn depth(&self) -> usize {
        self.by_depth.len() - 1
    }

    /// The charges at a place.
    #[inline]
    pub fn at(&self, depth: usize, name: Option<u32>) -> NodePrior {
        name.map_or(self.by_depth[depth], |name| self.named[name as usize].prior)
    }

    /// The number of names.
    pub fn names(&self) -> usize {
        self.named.len()
    }

    /// The root's name.
    pub fn root_name(&self) -> Option<u32> {
        (!self.named.is_empty()).then_some(0)
    }

    /// A name's depth, and its children's symbols and names.
    pub fn named(&self, name: u32) -> (usize, &BTreeMap<u32, u32>) {
        let node = &self.named[name as usize];
        (node.depth, &node.children)
    }

    /// The name of a child.
    #[inline]
    pub fn child_name(&self, name: Option<u32>, symbol: u32) -> Option<u32> {
        self.named[name? as usize].children.get(&symbol).copied()
    }
}

/// Adds the greatest depth, and gives each depth above it its penalty.
fn with_penalties(mut levels: Vec<NodePrior>, branches: f64) -> Vec<NodePrior> {
    levels.push(NodePrior::ALWAYS_LEAF);
    for depth in 0..levels.len() - 1 {
        let new_leaves = levels[depth + 1].leaf * branches;
        levels[depth].penalty = levels[depth].split - levels[depth].leaf + new_leaves;
    }
    levels
}

/// The prior under which every split costs δ: 1/α_d = 2^−δ · (1/α_(d+1))^m + 1.
fn constant_penalty(delta: Bits, branches: f64, depth: usize) -> Vec<NodePrior> {
    let mut levels = vec![NodePrior::ALWAYS_LEAF; depth + 1];
    for level in (0..depth).rev() {
        // How much likelier the node is to be split than to be a leaf.
        let log_odds = levels[level + 1].leaf * branches - delta;
        levels[level] = NodePrior {
            leaf: log_odds.share_against(Bits::ZERO),
            split: Bits::ZERO.share_against(log_odds),
            penalty: delta,
        };
    }
    levels
}

/// The δ that is `added_leaves` times the cost of the root alone, which falls as δ grows.
fn proportional_delta(added_leaves: f64, branches: f64, depth: usize) -> Bits {
    /// More halvings than a double has bits.
    const HALVINGS: usize = 100;
    let mut low = 0.0;
    let mut high = added_leaves + 2.0;
    for _ in 0..HALVINGS {
        let delta = f64::midpoint(low, high);
        let root_alone = constant_penalty(Bits(delta), branches, depth)[0].leaf;
        if added_leaves * root_alone.0 > delta {
            low = delta;
        } else {
            high = delta;
        }
    }
    Bits(high)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn root(prior: &str, size: usize, depth: usize) -> NodePrior {
        PriorTable::new(&prior.parse().unwrap(), &Alphabet::numbered(size), depth)
            .unwrap()
            .at(0, None)
    }

    #[test]
    fn the_uniform_prior_counts_the_models() {
        for (depth, models) in [(1, 2.0), (2, 5.0), (3, 26.0), (4, 677.0)] {
            assert!((root("uniform", 2, depth).leaf.0.exp2() - models).abs() < 1e-9);
        }
        assert!((root("uniform", 2, 8).leaf.0 - 150.448).abs() < 1e-3);
        assert!(root("uniform", 256, 100).leaf.is_finite());
    }

    #[test]
    fn the_proportional_prior_has_the_published_deltas() {
        for (depth, delta) in [(1, 0.694242), (2, 1.046837), (4, 1.411476), (8, 1.704465)] {
            assert!((root("proportional", 2, depth).penalty.0 - delta).abs() < 1e-6);
        }
    }

    #[test]
    fn the_standard_prior_survives_large_alphabets() {
        assert_eq!(root("standard", 5000, 3).penalty, Bits(4999.0));
        assert_eq!(root("standard", 2, 3), root("natural", 2, 3));
    }

    #[test]
    fn every_prior_reads_back_from_its_name() {
        let named = r#"@{"base": "delta=2", "contexts": {"01": 0.9}}"#;
        for text in ["standard", "alpha=1e-9", "depths=0.3,0.5", "uniform", "proportional", named] {
            let prior: Prior = text.parse().unwrap();
            assert_eq!(prior.to_string().parse::<Prior>().unwrap(), prior);
        }
        for text in ["alpha=0", "alpha=1", "alpha=nan", "delta=-1", "depths=", "uniform=1", "@x"] {
            assert!(text.parse::<Prior>().is_err(), "{text}");
        }
    }
}
