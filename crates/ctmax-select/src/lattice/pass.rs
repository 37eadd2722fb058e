//! Weighting and maximizing from the deepest cell up. With k streams that have levels left,
//!
//! ```text
//! P_w(s) = α · P_e(s) + (1 − α)/k · Σ_stream Π P_w(child)
//! ```
//!
//! and P_m has the greatest of those terms. With none left, α is 1.

use std::borrow::Cow;

use ctmax_host::{Result, bail, interrupt};
use ctmax_model::{Bits, Prior, Scorer};
use rustc_hash::FxHashMap;

use super::nodes::{Key, Keys, Merged, Nodes, Places};

/// Numbers the cells, so that one that has used a further level has a greater number.
pub(super) struct Cells {
    levels: Vec<usize>,
    /// What a level of each stream adds. The first stream's is the greatest.
    pub strides: Vec<usize>,
}

impl Cells {
    pub fn new(levels: &[usize]) -> Self {
        let stride = |stream: usize| levels[stream + 1..].iter().map(|levels| levels + 1).product();
        Self { levels: levels.to_vec(), strides: (0..levels.len()).map(stride).collect() }
    }

    pub fn len(&self) -> usize {
        self.strides[0] * (self.levels[0] + 1)
    }

    /// How many finished cells are still needed at any time.
    pub fn held(&self) -> usize {
        self.strides[0]
    }

    /// How many levels of each stream a cell has used.
    pub fn levels(&self, cell: usize) -> Vec<usize> {
        self.strides
            .iter()
            .zip(&self.levels)
            .map(|(stride, levels)| cell / stride % (levels + 1))
            .collect()
    }
}

/// A sum over subtrees, parted by whether they split on some stream. One part may be too small to
/// be found by subtracting the other.
#[derive(Clone, Copy)]
struct Parted {
    never: Bits,
    ever: Bits,
}

impl Parted {
    fn never(length: Bits) -> Self {
        Self { never: length, ever: Bits::INFINITE }
    }

    fn ever(length: Bits) -> Self {
        Self { never: Bits::INFINITE, ever: length }
    }

    /// The sum over pairs of subtrees, one from each.
    fn and(self, other: Self) -> Self {
        let ever = (self.ever + other.never.either(other.ever)).either(self.never + other.ever);
        Self { never: self.never + other.never, ever }
    }

    /// Adds other subtrees, which have a further `cost`.
    fn or(self, other: Self, cost: Bits) -> Self {
        Self {
            never: self.never.either(cost + other.never),
            ever: self.ever.either(cost + other.ever),
        }
    }
}

/// P_w parted, and the prior alone parted likewise.
type Use = [Parted; 2];

/// A finished cell.
struct Cell<'a> {
    nodes: Cow<'a, Nodes>,
    weighted: Vec<Bits>,
    maximized: Vec<Bits>,
    /// By stream, and then by node. Only a side that has not been split on yet has any.
    uses: Vec<Vec<Use>>,
}

/// The stream on which the most probable subtree splits, by its root's cell and key.
pub(super) type Splits = FxHashMap<(usize, Key), usize>;

/// What a pass finds.
pub(super) struct Root {
    pub evidence: Bits,
    pub splits: Splits,
    uses: Vec<Vec<Use>>,
}

impl Root {
    /// log₂ of the odds for the trees that split on `stream`, against a class with the evidence `without`.
    pub fn log2_bayes_factor(&self, stream: usize, without: Bits) -> f64 {
        let [with_data, prior] = self.uses[stream][0];
        (without - (with_data.ever - prior.ever)).0
    }
}

pub(super) struct Pass<'a> {
    pub keys: &'a Keys<'a>,
    pub prior: Prior,
    pub scorer: Scorer,
    /// By the number of streams with levels left: the cost of being a leaf, and of splitting on one.
    costs: Vec<[Bits; 2]>,
    /// A leaf wins a tie, which is within this.
    margin: Bits,
}

impl<'a> Pass<'a> {
    pub fn new(keys: &'a Keys<'a>, prior: &Prior, scorer: Scorer, margin: Bits) -> Result<Self> {
        let alpha = match *prior {
            Prior::Natural => 0.5,
            Prior::Alpha(alpha) => alpha,
            _ => bail!(
                Usage,
                "trees over several columns have one α for all nodes; give {PRIOR} natural, alpha=A or auto"
            ),
        };
        let costs = (0..=keys.streams.len()).map(|choices| match choices {
            0 => [Bits::ZERO, Bits::INFINITE],
            _ => [Bits::of(alpha), Bits::of((1.0 - alpha) / choices as f64)],
        });
        Ok(Self { keys, prior: prior.clone(), scorer, costs: costs.collect(), margin })
    }

    #[inline]
    fn can_split(&self, key: Key, stream: usize, level: usize) -> bool {
        !self.keys.streams[stream].is_at_edge(level, self.keys.context(key, stream))
    }

    /// A node's cost as a leaf and as a split. Its cell has used so many levels, and has `open` streams.
    #[inline]
    pub fn costs(&self, key: Key, used: &[usize], open: &[usize]) -> [Bits; 2] {
        self.costs[open.iter().filter(|&&stream| self.can_split(key, stream, used[stream])).count()]
    }

    /// Goes over the lattice whose `deepest` cell has used so many `levels`.
    pub fn run(&self, deepest: &Nodes, levels: &[usize]) -> Result<Root> {
        self.run_watched(deepest, levels, interrupt::check)
    }

    /// The same, with a call of `on_cell` before each cell.
    pub fn run_watched(
        &self,
        deepest: &Nodes,
        levels: &[usize],
        on_cell: impl Fn() -> Result<()>,
    ) -> Result<Root> {
        let cells = Cells::new(levels);
        let mut done = FxHashMap::<usize, Cell<'_>>::default();
        let mut splits = Splits::default();
        for number in (0..cells.len()).rev() {
            on_cell()?;
            let used = cells.levels(number);
            let open =
                Vec::from_iter((0..levels.len()).filter(|&stream| used[stream] < levels[stream]));
            let finer = |stream: usize| &done[&(number + cells.strides[stream])];
            let parent = |key, stream: usize| self.keys.parent(key, stream, used[stream] + 1);

            // Any finer neighbour has all the counts, and the smallest is the quickest to merge.
            let smallest = open.iter().copied().min_by_key(|&stream| finer(stream).nodes.len());
            let (nodes, places, mut owners) = match smallest {
                None => (Cow::Borrowed(deepest), Places::default(), Vec::new()),
                Some(stream) => {
                    let Merged { nodes, places, owners } = finer(stream)
                        .nodes
                        .merged(|key| parent(key, stream), self.scorer.outcomes());
                    (Cow::Owned(nodes), places, owners)
                }
            };
            let costs = Vec::from_iter(nodes.keys.iter().map(|&key| self.costs(key, &used, &open)));
            let mut cell = self
                .of_leaves(nodes, &costs, |side| side > 0 && used[side] == 0 && levels[side] > 0);
            let mut choices = vec![None; costs.len()];
            for &stream in &open {
                let owners = match Some(stream) == smallest {
                    true => std::mem::take(&mut owners),
                    false => finer(stream)
                        .nodes
                        .keys
                        .iter()
                        .map(|&key| places.of(parent(key, stream)))
                        .collect(),
                };
                let children = cell.products(finer(stream), &owners, stream);
                for (node, &[_, cost]) in costs.iter().enumerate() {
                    if self.can_split(cell.nodes.keys[node], stream, used[stream])
                        && cell.add_split(node, &children, cost, self.margin)
                    {
                        choices[node] = Some(stream);
                    }
                }
            }
            let chosen = cell.nodes.keys.iter().zip(choices);
            splits.extend(chosen.filter_map(|(&key, stream)| Some(((number, key), stream?))));
            done.remove(&(number + cells.held()));
            done.insert(number, cell);
        }
        let root = done.remove(&0).expect("the root's cell is the last");
        Ok(Root { evidence: root.weighted[0], splits, uses: root.uses })
    }

    /// The cell in which each node can only be a leaf so far.
    fn of_leaves<'n>(
        &self,
        nodes: Cow<'n, Nodes>,
        costs: &[[Bits; 2]],
        is_watched: impl Fn(usize) -> bool,
    ) -> Cell<'n> {
        let as_leaf =
            |node: usize| costs[node][0] + self.scorer.bits(nodes.counts(node).iter().copied());
        let weighted = Vec::from_iter((0..nodes.len()).map(as_leaf));
        let unused = |(&length, &[cost, _]): (&Bits, &[Bits; 2])| [length, cost].map(Parted::never);
        let uses = (0..self.keys.streams.len()).map(|stream| match is_watched(stream) {
            true => weighted.iter().zip(costs).map(unused).collect(),
            false => Vec::new(),
        });
        Cell { nodes, uses: uses.collect(), maximized: weighted.clone(), weighted }
    }
}

/// For each node of a cell, the products over its children in one stream.
struct Products {
    weighted: Vec<Bits>,
    maximized: Vec<Bits>,
    uses: Vec<Vec<Use>>,
}

impl Cell<'_> {
    /// `finer` has used a further level of `stream`, and its nodes are the children of their `owners`.
    fn products(&self, finer: &Cell<'_>, owners: &[u32], stream: usize) -> Products {
        let sums = |lengths: &[Bits]| {
            let mut sums = vec![Bits::ZERO; self.nodes.len()];
            for (&owner, &length) in owners.iter().zip(lengths) {
                sums[owner as usize] += length;
            }
            sums
        };
        let weighted = sums(&finer.weighted);
        let uses = self.uses.iter().enumerate().map(|(side, own)| {
            if side == stream && !own.is_empty() {
                return weighted
                    .iter()
                    .map(|&length| [length, Bits::ZERO].map(Parted::ever))
                    .collect();
            }
            let mut products = vec![[Parted::never(Bits::ZERO); 2]; own.len()];
            for (&owner, child) in owners.iter().zip(&finer.uses[side]) {
                let product = &mut products[owner as usize];
                *product = [0, 1].map(|sum| product[sum].and(child[sum]));
            }
            products
        });
        Products { uses: uses.collect(), maximized: sums(&finer.maximized), weighted }
    }

    /// Lets a node split at a `cost`. Returns whether that is its most probable way so far.
    #[inline]
    fn add_split(&mut self, node: usize, children: &Products, cost: Bits, margin: Bits) -> bool {
        self.weighted[node] = self.weighted[node].either(cost + children.weighted[node]);
        for (own, products) in
            self.uses.iter_mut().zip(&children.uses).filter(|(own, _)| !own.is_empty())
        {
            own[node] = [0, 1].map(|sum| own[node][sum].or(products[node][sum], cost));
        }
        let as_split = cost + children.maximized[node];
        let wins = as_split < self.maximized[node] - margin;
        if wins {
            self.maximized[node] = as_split;
        }
        wins
    }
}
