//! Prices, by depth, the parts of the model class that the counts do not spell out.
//!
//! - An *undivided* subtree is one whose counts all stay together, or that has none. The data costs
//!   the same under each of its models, so only the prior chooses among them.
//! - A *path* is a chain of nodes with the same counts, above a node where they divide. A model either
//!   stops somewhere on it, or splits all the way down it.

use std::ops::Range;

use ctmax_model::{Bits, NodePrior, PriorTable};

/// Paths shorter than this have their weights tabulated.
const SHORT: usize = 16;

/// A difference of two sums keeps twelve of a double's sixteen digits if it is this share of them.
const SIGNIFICANT_SHARE: f64 = 1e-4;

/// A length below this is near the doubles that underflow, and may have lost digits there.
const UNDERFLOW: Bits = Bits(1e-290);

/// Sizes are held here, so that multiplying one again cannot overflow.
const HUGE_SIZE: f64 = 1e300;

/// What is known of an undivided subtree at some depth.
#[derive(Clone, Copy)]
pub(crate) struct Undivided {
    /// The least sum of penalties. It is below zero where the prior rewards splits.
    pub best: Bits,
    /// The size of the subtree that has it.
    pub best_nodes: f64,
    /// The mean size of a subtree drawn from the prior.
    pub mean_nodes: f64,
}

/// Every vector has an entry for each depth.
#[derive(Clone)]
pub(crate) struct Paths {
    priors: Vec<NodePrior>,
    undivided: Vec<Undivided>,
    /// The best lengths of all children of a node, if none were visited.
    unvisited_children: Vec<Bits>,
    /// The penalties for splitting a path from the root down to here, with the best subtrees beside it.
    penalties_to: Vec<Bits>,
    /// The next depth at which `penalties_to` is lower.
    next_cheaper: Vec<usize>,
    /// The prior probability that a path from the root is split down to here.
    split_to: Vec<Bits>,
    /// The prior probability that a path stops within 0, 1, … steps of here.
    stops_within: Vec<[Bits; SHORT]>,
}

impl Paths {
    /// The prices for nodes with `branches` children that may split.
    pub fn new(prior: &PriorTable, branches: usize) -> Self {
        let branches = branches as f64;
        let priors = Vec::from_iter((0..=prior.depth()).map(|depth| prior.at(depth, None)));
        let undivided = undivided_subtrees(&priors, branches);
        let mut unvisited_children = Vec::new();
        let mut penalties_to = vec![Bits::ZERO];
        let mut split_to = vec![Bits::ZERO];
        for (depth, child) in undivided[1..].iter().enumerate() {
            let beside_path = child.best * (branches - 1.0);
            unvisited_children.push(child.best * branches);
            penalties_to.push(penalties_to[depth] + priors[depth].penalty + beside_path);
            split_to.push(split_to[depth] + priors[depth].split);
        }
        unvisited_children.push(Bits::ZERO);
        Self {
            next_cheaper: next_cheaper(&penalties_to),
            stops_within: stops_within(&priors),
            priors,
            undivided,
            unvisited_children,
            penalties_to,
            split_to,
        }
    }

    #[inline(always)]
    pub fn undivided(&self, depth: usize) -> Undivided {
        self.undivided[depth]
    }

    #[inline(always)]
    pub fn unvisited_children(&self, depth: usize) -> Bits {
        self.unvisited_children[depth]
    }

    /// The maximized length at the top of a path, given its `estimate` and the length `below` it.
    #[inline]
    pub fn maximized(&self, path: Range<usize>, estimate: Bits, below: Bits) -> Bits {
        let mut cheapest_stop = path.start;
        while self.next_cheaper[cheapest_stop] < path.end {
            cheapest_stop = self.next_cheaper[cheapest_stop];
        }
        let penalties = |depth: usize| self.penalties_to[depth] - self.penalties_to[path.start];
        (estimate + penalties(cheapest_stop)).min(below + penalties(path.end))
    }

    /// The weighted length at the top of a path, likewise.
    #[inline]
    pub fn weighted(&self, path: Range<usize>, estimate: Bits, below: Bits) -> Bits {
        let all_split = self.split_to[path.end] - self.split_to[path.start];
        let is_accurate = all_split > UNDERFLOW + self.split_to[path.end] * SIGNIFICANT_SHARE;
        let stops = match self.stops_within[path.start].get(path.len()) {
            Some(&stops) => stops,
            None if is_accurate => all_split.complement(),
            None => self.priors[path].iter().rev().fold(Bits::INFINITE, stops_here_or_below),
        };
        (stops + estimate).either_recurring(all_split + below)
    }
}

fn stops_here_or_below(below: Bits, prior: &NodePrior) -> Bits {
    prior.leaf.either(prior.split + below)
}

fn undivided_subtrees(priors: &[NodePrior], branches: f64) -> Vec<Undivided> {
    let leaf = Undivided { best: Bits::ZERO, best_nodes: 1.0, mean_nodes: 1.0 };
    let mut subtrees = vec![leaf; priors.len()];
    for depth in (0..priors.len() - 1).rev() {
        let child = subtrees[depth + 1];
        let subtree = &mut subtrees[depth];
        let as_split = priors[depth].penalty + child.best * branches;
        // The margin matters here: noise would grow m-fold with each level.
        if as_split < -Bits::tie_margin(0.0) {
            subtree.best = as_split;
            subtree.best_nodes = 1.0 + branches * child.best_nodes;
        }
        let mean_children = branches * priors[depth].split.probability();
        subtree.mean_nodes = (1.0 + mean_children * child.mean_nodes).min(HUGE_SIZE);
    }
    subtrees
}

fn next_cheaper(penalties_to: &[Bits]) -> Vec<usize> {
    let mut cheaper = vec![usize::MAX; penalties_to.len()];
    for depth in (0..penalties_to.len() - 1).rev() {
        let mut next = depth + 1;
        while penalties_to.get(next).is_some_and(|&later| later >= penalties_to[depth]) {
            next = cheaper[next];
        }
        cheaper[depth] = next;
    }
    cheaper
}

fn stops_within(priors: &[NodePrior]) -> Vec<[Bits; SHORT]> {
    let mut stops = vec![[Bits::INFINITE; SHORT]; priors.len()];
    for depth in (0..priors.len() - 1).rev() {
        for steps in 1..SHORT {
            stops[depth][steps] = stops_here_or_below(stops[depth + 1][steps - 1], &priors[depth]);
        }
    }
    stops
}
