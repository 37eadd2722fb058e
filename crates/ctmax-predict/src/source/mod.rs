//! A fitted model as a source: a past selects a node, and the node gives the next symbol's distribution.
//!
//! Whatever runs a fixed model does so through here. What knows the whole past, as predicting and
//! `generate` do, finds each node from the root. What sums over all futures needs the [`Machine`],
//! with the probabilities of its [`Transitions`].

mod generate;
mod machine;
mod transitions;

use ctmax_host::Result;
use ctmax_model::backoff::BackoffModel;
use ctmax_model::random::Random;
use ctmax_model::{Alphabet, Fitted, Model, Run, Scored, ShapeIndex, Symbols};
pub(crate) use machine::Machine;
pub(crate) use transitions::{Belief, Transitions};

use crate::steps::{Outcome, Wanted, likeliest};
use crate::{Forecasts, Predictor};

/// The most probabilities that are kept, so that a large alphabet cannot fill the memory with them.
const MOST_KEPT: usize = 1 << 25;

#[derive(Clone)]
enum Tree<'a> {
    Full(&'a Model, ShapeIndex),
    Backoff(&'a BackoffModel),
}

/// A model that is ready to run.
#[derive(Clone)]
pub struct Source<'a> {
    tree: Tree<'a>,
    /// By node, once it has been visited.
    distributions: Vec<Option<Box<[f64]>>>,
    kept: usize,
    /// By node of a back-off tree, likewise: its likeliest symbol.
    likeliest: Vec<Option<u32>>,
}

impl Tree<'_> {
    fn alphabet(&self) -> &Alphabet {
        match self {
            Self::Full(model, _) => model.alphabet(),
            Self::Backoff(model) => model.alphabet(),
        }
    }

    fn probabilities(&self, node: usize) -> Vec<f64> {
        match self {
            Self::Full(model, _) => model.probabilities(node).unwrap_or_default(),
            Self::Backoff(model) => model.probabilities(node),
        }
    }
}

impl<'a> Source<'a> {
    /// Fails unless every leaf has probabilities.
    pub fn new(model: &'a Fitted) -> Result<Self> {
        match model {
            Fitted::Full(model) => model.require_probabilities().map(|()| Self::of_tree(model)),
            Fitted::Backoff(model) => {
                let nodes = model.nodes().len();
                let tree = Tree::Backoff(model);
                Ok(Self {
                    tree,
                    distributions: vec![None; nodes],
                    kept: 0,
                    likeliest: vec![None; nodes],
                })
            }
        }
    }

    /// A full tree alone, for a caller that gives each node [its own](Source::distribution_by) distribution.
    pub(crate) fn of_tree(model: &'a Model) -> Self {
        let tree = Tree::Full(model, model.shape.index());
        Self { tree, distributions: vec![None; model.nodes.len()], kept: 0, likeliest: Vec::new() }
    }

    /// The symbols, with the edge if there is one.
    pub fn alphabet(&self) -> &Alphabet {
        self.tree.alphabet()
    }

    /// The length of the longest context.
    pub fn depth(&self) -> usize {
        match self.tree {
            Tree::Full(model, _) => model.shape.depth(),
            Tree::Backoff(model) => model.longest(),
        }
    }

    /// A node's children, each after the older symbol that it adds. Parents have lower numbers.
    fn children(&self, node: usize) -> impl Iterator<Item = (u32, u32)> {
        let children = match &self.tree {
            Tree::Full(_, index) => index.children(node),
            Tree::Backoff(model) => model.children(node),
        };
        (0..).zip(children).map(|(place, &child)| match self.tree {
            Tree::Full(..) => (place, child),
            Tree::Backoff(model) => (model.nodes()[child as usize].oldest, child),
        })
    }

    /// The node that predicts after a past, most recent symbol first. A full tree has none if the
    /// past is too short, and a back-off tree then takes it as it does a context that never occurred.
    #[inline(always)]
    pub(crate) fn node_after(&self, past: impl Iterator<Item = u32>) -> Option<usize> {
        match &self.tree {
            Tree::Full(_, index) => index.leaf(past),
            Tree::Backoff(model) => Some(model.node_after(past)),
        }
    }

    /// The node that predicts at `position`, which must have enough symbols before it.
    #[inline(always)]
    pub(crate) fn node_at(&self, symbols: &Symbols, position: usize) -> usize {
        self.node_after(symbols.before(position)).unwrap_or(0)
    }

    /// Each symbol's probability after a node.
    #[inline(always)]
    pub(crate) fn distribution(&mut self, node: usize) -> &[f64] {
        if self.distributions[node].is_none() {
            self.keep_distribution(node);
        }
        self.distributions[node].as_deref().unwrap_or_default()
    }

    #[cold]
    fn keep_distribution(&mut self, node: usize) {
        if self.kept > MOST_KEPT {
            self.distributions.fill(None);
            self.kept = 0;
        }
        self.kept += self.alphabet().size();
        self.distributions[node] = Some(self.tree.probabilities(node).into());
    }

    /// A node's distribution, which `make` gives it at its first visit.
    #[inline]
    pub(crate) fn distribution_by(
        &mut self,
        node: usize,
        make: impl FnOnce() -> Vec<f64>,
    ) -> &[f64] {
        self.distributions[node].get_or_insert_with(|| make().into())
    }

    /// One outcome's probability after a node.
    #[inline]
    pub(crate) fn probability(&mut self, node: usize, symbol: u32) -> f64 {
        match self.tree {
            Tree::Full(..) => self.distribution(node)[symbol as usize],
            Tree::Backoff(model) => model.probability(node, symbol),
        }
    }

    /// The symbol that ends a sequence, if the model has ends.
    pub fn end(&self) -> Option<u32> {
        self.alphabet().edge().filter(|&edge| (edge as usize) < self.alphabet().outcomes())
    }

    /// Whether it predicts after a past of any length.
    pub(crate) fn backs_off(&self) -> bool {
        matches!(self.tree, Tree::Backoff(_))
    }

    /// Whether some leaf rules an outcome out, as only one typed by hand can.
    fn has_zeros(&self) -> bool {
        let Tree::Full(model, _) = self.tree else { return false };
        let mut stated = (0..model.nodes.len())
            .filter_map(|node| model.facts(node).parameters.probabilities.as_ref());
        stated.any(|row| row[..model.alphabet().outcomes()].contains(&0.0))
    }

    /// A node's distribution as what it adds to some symbols, sorted, and a share of its parent's.
    /// The root's parent's is uniform, and so is that of a full tree's split.
    fn sparse_row(&self, node: usize) -> (Vec<(u32, f64)>, f64) {
        match &self.tree {
            Tree::Backoff(model) => (model.own(node).collect(), model.inherited(node)),
            Tree::Full(_, index) if !index.children(node).is_empty() => (Vec::new(), 1.0),
            Tree::Full(..) => {
                let mut row = self.tree.probabilities(node);
                row.truncate(self.alphabet().outcomes());
                let floor = row.iter().copied().fold(1.0, f64::min);
                let above = (0..).zip(&row).filter(|&(_, &chance)| chance > floor);
                (
                    above.map(|(symbol, chance)| (symbol, chance - floor)).collect(),
                    floor * row.len() as f64,
                )
            }
        }
    }

    /// Draws the symbol after a node.
    #[inline(always)]
    pub(crate) fn draw(&mut self, node: usize, random: &mut Random) -> u32 {
        match self.tree {
            Tree::Full(..) => random.choose(self.distribution(node)) as u32,
            Tree::Backoff(model) => Self::draw_backing_off(model, node, random),
        }
    }

    fn draw_backing_off(model: &BackoffModel, node: usize, random: &mut Random) -> u32 {
        for node in model.lineage(node) {
            let mut left = random.unit() - model.inherited(node);
            if left >= 0.0 {
                let mut drawn = 0;
                for (symbol, own) in model.own(node) {
                    drawn = symbol;
                    left -= own;
                    if left < 0.0 {
                        break;
                    }
                }
                return drawn;
            }
        }
        random.below(model.alphabet().outcomes()) as u32
    }
}

impl Predictor for Source<'_> {
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()> {
        for position in runs.iter().flat_map(|run| run.positions.clone()) {
            let node = self.node_at(&scored.symbols, position);
            match self.tree {
                Tree::Backoff(model) if out.wanted == Wanted::Outcomes => {
                    let predicted = *self.likeliest[node]
                        .get_or_insert_with(|| likeliest(&model.probabilities(node)));
                    let probability = model.probability(node, scored.symbols.at(position));
                    out.outcomes.push(Outcome { probability, predicted });
                }
                _ => out.next_row().copy_from_slice(self.distribution(node)),
            }
        }
        Ok(())
    }
}
