//! A back-off tree: it has only contexts that occur, and each starts from what its parent hands down.
//!
//! Every node has one table and one distribution, its table blended with its parent's distribution.
//! A leaf's table counts what followed it. A split's counts, for each symbol, how many of its
//! children that symbol followed: Kneser and Ney's continuation counts. A past is predicted by the
//! deepest node that it matches.

mod smoothing;

use std::collections::BTreeMap;

pub use smoothing::{Backoff, Blend, LEAST_PROBABILITY, Level, Portions, Smoothing, Tally};

use crate::{Alphabet, Bits, Fit, Grouped, Prior, SymbolCount};

/// The class that a back-off tree was chosen from, with its parameters.
#[derive(Clone, Debug)]
pub struct BackoffSetting {
    /// The symbols.
    pub alphabet: Alphabet,
    /// The longest context allowed.
    pub depth: usize,
    /// The prior over trees, if stated.
    pub prior: Option<Prior>,
    /// The estimator, as it was asked for.
    pub estimator: Backoff,
    /// Its parameters.
    pub smoothing: Smoothing,
}

/// One context of a back-off tree.
#[derive(Clone, Copy, Debug, Default)]
pub struct BackoffNode {
    /// The context without its oldest symbol. The root is its own parent.
    pub parent: u32,
    /// That symbol.
    pub oldest: u32,
    /// The context's length.
    pub depth: u32,
    /// Whether older symbols matter.
    pub is_split: bool,
    /// The posterior probability of that, if it had the choice.
    pub split_probability: Option<f64>,
    /// How much shorter its steps were as a leaf than with its parent as the leaf.
    pub saving: Option<Bits>,
}

/// A back-off tree with its tables.
#[derive(Clone, Debug)]
pub struct BackoffModel {
    /// Its class and parameters.
    pub setting: BackoffSetting,
    /// Its scores, unless it was typed by hand.
    pub fit: Option<Fit>,
    nodes: Vec<BackoffNode>,
    tables: Grouped<SymbolCount>,
    children: Grouped<u32>,
    portions: Vec<Portions>,
}

impl BackoffModel {
    /// The tree with these `nodes`, in preorder. Each has a table, whose total fits 32 bits.
    pub fn new(
        setting: BackoffSetting,
        nodes: Vec<BackoffNode>,
        tables: Grouped<SymbolCount>,
        fit: Option<Fit>,
    ) -> Self {
        let links = nodes.iter().map(|node| node.parent).zip(0..).skip(1);
        let children = Grouped::sorted(nodes.len(), links);
        let mut model = Self { setting, fit, nodes, tables, children, portions: Vec::new() };
        let portions = |node| model.blend(node).portions(tally(model.table(node)));
        model.portions = (0..model.nodes.len()).map(portions).collect();
        model
    }

    /// The symbols.
    pub fn alphabet(&self) -> &Alphabet {
        &self.setting.alphabet
    }

    /// The nodes, in preorder.
    pub fn nodes(&self) -> &[BackoffNode] {
        &self.nodes
    }

    /// The leaves' numbers.
    pub fn leaves(&self) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(|&node| !self.nodes[node].is_split)
    }

    /// The length of the longest context.
    pub fn longest(&self) -> usize {
        self.nodes.iter().map(|node| node.depth as usize).max().unwrap_or(0)
    }

    /// A node's children, in the alphabet's order.
    pub fn children(&self, node: usize) -> &[u32] {
        self.children.of(node)
    }

    /// A leaf's counts, or a split's continuation counts.
    pub fn table(&self, node: usize) -> &[SymbolCount] {
        self.tables.of(node)
    }

    /// A node and its ancestors, up to the root.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| {
            (node > 0).then(|| self.nodes[node].parent as usize)
        })
    }

    /// A node's context, most recent symbol first.
    pub fn context(&self, node: usize) -> Vec<u32> {
        let mut context = Vec::from_iter(self.lineage(node).map(|node| self.nodes[node].oldest));
        context.pop();
        context.reverse();
        context
    }

    /// The deepest node that a past matches, most recent symbol first.
    #[inline]
    pub fn node_after(&self, past: impl Iterator<Item = u32>) -> usize {
        let mut node = 0;
        for older in past {
            let children = self.children(node);
            match children.binary_search_by_key(&older, |&child| self.nodes[child as usize].oldest)
            {
                Ok(place) => node = children[place] as usize,
                Err(_) => break,
            }
        }
        node
    }

    fn blend(&self, node: usize) -> &Blend {
        let level = self.setting.smoothing.at(self.nodes[node].depth as usize);
        if self.nodes[node].is_split { &level.split } else { &level.leaf }
    }

    /// What a node's own table adds to each of its symbols' probabilities.
    pub fn own(&self, node: usize) -> impl Iterator<Item = (u32, f64)> {
        shares(self.table(node), self.blend(node), self.portions[node])
    }

    /// The share of a node's distribution that is its parent's. The root's parent's is uniform.
    pub fn inherited(&self, node: usize) -> f64 {
        self.portions[node].inherited
    }

    /// One symbol's probability after a node.
    pub fn probability(&self, node: usize, symbol: u32) -> f64 {
        let mut sum = 0.0;
        let mut share = 1.0;
        for node in self.lineage(node) {
            let table = self.table(node);
            if let Ok(place) = table.binary_search_by_key(&symbol, |entry| entry.0) {
                sum += share
                    * (self.blend(node).kept(table[place].1 as u32)
                        * self.portions[node].per_count);
            }
            share *= self.inherited(node);
        }
        sum + self.floor(share)
    }

    /// Each symbol's probability after a node.
    pub fn probabilities(&self, node: usize) -> Vec<f64> {
        self.spread(Some(node), 1.0)
    }

    /// What each outcome gets of a `share` of the uniform distribution.
    fn floor(&self, share: f64) -> f64 {
        (share / self.alphabet().outcomes() as f64).max(LEAST_PROBABILITY)
    }

    /// A `share` of a node's distribution, or of the uniform one.
    fn spread(&self, node: Option<usize>, mut share: f64) -> Vec<f64> {
        let mut row = vec![0.0; self.alphabet().size()];
        for node in node.into_iter().flat_map(|node| self.lineage(node)) {
            for (symbol, own) in self.own(node) {
                row[symbol as usize] += share * own;
            }
            share *= self.inherited(node);
        }
        let floor = self.floor(share);
        for probability in &mut row[..self.alphabet().outcomes()] {
            *probability += floor;
        }
        row
    }

    /// How often a node's context came, and what it would predict as a leaf.
    pub fn as_leaf(&self, node: usize) -> (u64, Vec<f64>) {
        let BackoffNode { parent, depth, .. } = self.nodes[node];
        let below = self.nodes[node + 1..].iter().take_while(|other| other.depth > depth).count();
        let mut pooled = BTreeMap::<u32, u64>::new();
        for leaf in (node..=node + below).filter(|&other| !self.nodes[other].is_split) {
            for &(symbol, count) in self.table(leaf) {
                *pooled.entry(symbol).or_default() += count;
            }
        }
        let counts = Vec::from_iter(pooled);
        let blend = &self.setting.smoothing.at(depth as usize).leaf;
        let portions = blend.portions(tally(&counts));
        let mut row = self.spread((node > 0).then_some(parent as usize), portions.inherited);
        for (symbol, own) in shares(&counts, blend, portions) {
            row[symbol as usize] += own;
        }
        (tally(&counts).total.into(), row)
    }

    /// A bit for each node that had the choice, in preorder: 1 if it is split. One that occurs only
    /// once has no choice, as all its subtrees explain that step alike.
    pub fn natural_code(&self) -> String {
        let flag = |(node, facts): (usize, &BackoffNode)| {
            let at_edge = node > 0 && Some(facts.oldest) == self.alphabet().edge();
            let is_last = at_edge || facts.depth as usize >= self.setting.depth;
            match facts.is_split {
                true => Some('1'),
                false => (!is_last && tally(self.table(node)).total > 1).then_some('0'),
            }
        };
        self.nodes.iter().enumerate().filter_map(flag).collect()
    }
}

fn tally(table: &[SymbolCount]) -> Tally {
    Tally::of(table.iter().map(|&(_, count)| count as u32))
}

fn shares(
    table: &[SymbolCount],
    blend: &Blend,
    portions: Portions,
) -> impl Iterator<Item = (u32, f64)> {
    table
        .iter()
        .map(move |&(symbol, count)| (symbol, blend.kept(count as u32) * portions.per_count))
}
