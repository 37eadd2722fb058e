//! The mixture, one binary decision at a time, for any prior and estimator.
//!
//! Archives are decoded with it, so it needs no symbol ahead of time, and its arithmetic is frozen:
//! `docs/format.md` specifies every operation and their order.

use ctmax_host::Result;
use ctmax_model::{Decision, Run, Scored, Scorer, Symbols};

use super::{Shares, parting};
use crate::lists::{List, Lists};
use crate::{Forecasts, Odds, Predictor, Wide};

/// A path of the tree whose counts have never divided.
#[derive(Clone, Copy)]
struct Node {
    /// Leaf against split. Unused at the greatest depth.
    odds: Wide,
    /// A position whose context passes through the node.
    position: u32,
    /// Where its path ends.
    depth: u32,
    /// By rank in the symbol code.
    counts: List,
    children: List,
}

/// Some of a node's counts: where they lie in its list, and their sum.
#[derive(Clone, Copy, Default)]
struct Side {
    start: usize,
    end: usize,
    total: u32,
}

/// A node of the present context.
#[derive(Clone, Copy)]
struct Visit {
    node: usize,
    shares: Shares,
    /// The posterior probability that it is the model's leaf.
    weight: f64,
    /// The probability that it gives to the decisions so far.
    likelihood: f64,
    /// Its counts of the symbols that are still possible.
    possible: Side,
    /// Those counts on either side of the present decision, and the chance of each side.
    sides: [Side; 2],
    chances: [f64; 2],
}

/// The one-pass mixture of all tree models.
pub struct DecisionMixture {
    odds: Odds,
    scorer: Scorer,
    nodes: Vec<Node>,
    lists: Lists,
    path: Vec<Visit>,
}

impl DecisionMixture {
    /// A mixture that has seen nothing.
    pub fn new(odds: Odds, scorer: Scorer) -> Self {
        Self { odds, scorer, nodes: Vec::new(), lists: Lists::default(), path: Vec::new() }
    }

    /// The memory that an archive declares for it.
    pub fn bytes(&self) -> usize {
        const NODE_BYTES: usize = 56;
        self.nodes.len() * NODE_BYTES + self.lists.bytes()
    }

    /// Moves to the context before `position`, which must have D symbols before it.
    pub fn prepare(&mut self, symbols: &Symbols, position: usize) {
        if self.nodes.is_empty() {
            self.add_leaf(position);
        }
        self.path.clear();
        let mut index = 0;
        let mut top = 0;
        let mut reach = 1.0;
        loop {
            let node = self.nodes[index];
            let depths = top..node.depth as usize;
            if let Some(cut) = parting(symbols, position, node.position as usize, depths) {
                self.cut(symbols, index, top, cut);
            }
            let shares = self.visit(index, reach);
            let bottom = self.nodes[index].depth as usize;
            if bottom == self.odds.depth() {
                return;
            }
            index = self.child(index, symbols.at(position - 1 - bottom), position);
            top = bottom + 1;
            reach *= shares.split;
        }
    }

    fn add_leaf(&mut self, position: usize) {
        self.nodes.push(Node {
            odds: Wide::ONE,
            position: position as u32,
            depth: self.odds.depth() as u32,
            counts: List::default(),
            children: List::default(),
        });
    }

    /// A node's child, which is added for `position` if it is new.
    #[inline]
    fn child(&mut self, parent: usize, symbol: u32, position: usize) -> usize {
        let fresh = self.nodes.len();
        let child = self.lists.value(&mut self.nodes[parent].children, symbol);
        if *child != 0 {
            return *child as usize;
        }
        *child = fresh as u32;
        self.add_leaf(position);
        fresh
    }

    /// Cuts the path of a node that starts at `top`. The node becomes the part that ends at `cut`.
    fn cut(&mut self, symbols: &Symbols, index: usize, top: usize, cut: usize) {
        let whole = self.nodes[index];
        let position = whole.position as usize;
        let depths = top..whole.depth as usize + 1;
        let [upper_odds, lower_odds] = self.odds.cut(symbols, position, depths, cut, whole.odds);
        let mut upper = Node {
            odds: upper_odds,
            depth: cut as u32,
            counts: self.lists.copy(whole.counts),
            children: List::default(),
            ..whole
        };
        let older = symbols.at(position - 1 - cut);
        *self.lists.value(&mut upper.children, older) = self.nodes.len() as u32;
        self.nodes.push(Node { odds: lower_odds, ..whole });
        self.nodes[index] = upper;
    }

    /// Adds a node to the path. `reach` is the posterior probability that all above it are split.
    #[inline]
    fn visit(&mut self, index: usize, reach: f64) -> Shares {
        let node = &self.nodes[index];
        let is_deepest = node.depth as usize == self.odds.depth();
        let shares = if is_deepest { Shares::LEAF } else { Shares::of_odds(node.odds.clamped()) };
        let entries = self.lists.entries(node.counts);
        let total = entries.iter().map(|&(_, count)| count).sum();
        self.path.push(Visit {
            node: index,
            shares,
            weight: reach * shares.leaf,
            likelihood: 1.0,
            possible: Side { start: 0, end: entries.len(), total },
            sides: Default::default(),
            chances: [0.0; 2],
        });
        shares
    }

    /// Takes the next symbol a decision at a time, and learns it. `choose` is given whether `symbol`
    /// goes right, and the weights of both sides. It returns the side to take.
    #[inline]
    pub fn decide(&mut self, symbol: u32, mut choose: impl FnMut(bool, [f64; 2]) -> bool) -> u32 {
        let rank = self.scorer.code().rank(symbol);
        let mut decision = self.scorer.code().root();
        while !decision.is_settled() {
            let weights = self.weigh(decision);
            let right = choose(rank >= self.scorer.code().middle(decision), weights);
            for visit in &mut self.path {
                visit.possible = visit.sides[usize::from(right)];
                visit.likelihood *= visit.chances[usize::from(right)];
            }
            decision = self.scorer.code().follow(decision, right);
        }
        self.learn(decision.start);
        self.scorer.code().symbols()[decision.start as usize]
    }

    /// The mixture's weights for both sides of a decision.
    #[inline]
    fn weigh(&mut self, decision: Decision) -> [f64; 2] {
        let middle = self.scorer.code().middle(decision);
        let pseudo_counts = self.scorer.pseudo_counts(decision);
        let mut weights = [0.0; 2];
        for visit in &mut self.path {
            let Side { start, end, total } = visit.possible;
            let entries = &self.lists.entries(self.nodes[visit.node].counts)[start..end];
            let mut left = Side { start, end: start, total: 0 };
            for (_, count) in entries.iter().take_while(|&&(rank, _)| rank < middle) {
                left.end += 1;
                left.total += count;
            }
            visit.sides = [left, Side { start: left.end, end, total: total - left.total }];
            let masses =
                [0, 1].map(|side| f64::from(visit.sides[side].total) + pseudo_counts[side]);
            visit.chances = masses.map(|mass| mass / (masses[0] + masses[1]));
            for (weight, chance) in weights.iter_mut().zip(visit.chances) {
                *weight += visit.weight * visit.likelihood * chance;
            }
        }
        weights
    }

    /// Updates the path from its deepest node up, given the rank of the symbol that came.
    #[inline]
    fn learn(&mut self, rank: u32) {
        let mut below = 1.0;
        for visit in self.path.iter().rev() {
            let node = &mut self.nodes[visit.node];
            node.odds = node.odds * Wide::new(visit.likelihood / below, 0);
            below = visit.shares.mix(visit.likelihood, below);
            *self.lists.value(&mut node.counts, rank) += 1;
        }
    }

    /// Adds the next symbol's distribution to a row of zeros.
    fn distribution(&self, mixed: &mut [f64]) {
        let ranked = self.scorer.code().symbols();
        let mut counts = vec![0; mixed.len()];
        for visit in &self.path {
            counts.fill(0);
            for &(rank, count) in self.lists.entries(self.nodes[visit.node].counts) {
                counts[ranked[rank as usize] as usize] = count.into();
            }
            for (sum, own) in mixed.iter_mut().zip(self.scorer.probabilities(&counts)) {
                *sum += visit.weight * own;
            }
        }
    }
}

impl Predictor for DecisionMixture {
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()> {
        for position in runs.iter().flat_map(|run| run.positions.clone()) {
            self.prepare(&scored.symbols, position);
            if out.are_wanted() {
                self.distribution(out.next_row());
            }
            self.decide(scored.symbols.at(position), |right, _| right);
        }
        Ok(())
    }
}
