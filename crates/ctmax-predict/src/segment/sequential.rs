//! Every segment's evidence, exactly. One pass of the sequential mixture from a start gives the
//! evidence for every end, and starts run on all threads.
//!
//! All passes visit the same nodes at the same position. So those are looked up once, beforehand, and a
//! pass is then plain arithmetic on arrays.

use ctmax_host::{Result, advice, interrupt, memory};
use ctmax_model::Bits;
use rayon::prelude::*;

use super::Sequence;
use crate::Odds;
use crate::scaled_odds::ScaledOdds;

/// A product of probabilities is turned into bits once it is this small, long before it could underflow.
const SMALL_PRODUCT: f64 = 1e-200;

/// A step while it is being found and once it is stored, and its share of a node's state in each pass.
const BYTES_A_STEP: f64 = 40.0;

/// A node of one position's context, and the cell that counts that position's symbol there.
#[derive(Clone, Copy, Default)]
struct Step {
    node: u32,
    cell: u32,
}

#[derive(Clone, Copy)]
struct NodeState {
    odds: ScaledOdds,
    total: u32,
}

/// The nodes of each position's context. Those that only one position visits are left out: in every
/// pass they are new, and give each symbol the same probability.
pub(super) struct Paths {
    /// For each position in turn, from its deepest node up.
    steps: Vec<Step>,
    /// Where each position's steps start, and where the last one's end.
    starts: Vec<usize>,
    /// Each node before it has seen anything.
    fresh: Vec<NodeState>,
    cells: usize,
    gamma: f64,
    /// By a node's total: the probability that each unit of count, or of γ, stands for.
    per_count: Vec<f64>,
}

/// Positions that share a context, by their places in the sequence.
struct Visitors {
    places: Vec<u32>,
    depth: usize,
    name: Option<u32>,
    at_edge: bool,
}

impl Paths {
    /// The paths of `sequence`, unless they would have over `most_steps` steps. That picks the method,
    /// and so the answer, which must not depend on memory. Paths that do not fit are refused.
    pub fn new(sequence: &Sequence<'_>, most_steps: usize) -> Result<Option<Self>> {
        let length = sequence.length();
        let most_steps = most_steps.min(u32::MAX as usize);
        let allowance = memory::Allowance::now();
        if length > most_steps {
            return Ok(None);
        }
        let symbols = &*sequence.scored.symbols;
        let positions = Vec::from_iter(sequence.scored.ranges().flatten());
        let odds = Odds::from_table(&sequence.table);
        let mut paths = Self::empty(sequence);
        // Each step with its place, parents before children.
        let mut found = Vec::new();
        let mut steps = 0;
        let places = (0..length as u32).collect();
        let mut pending =
            vec![Visitors { places, depth: 0, name: odds.root_name(), at_edge: false }];
        while let Some(Visitors { mut places, depth, name, at_edge }) = pending.pop() {
            interrupt::check()?;
            steps += places.len();
            if steps > most_steps {
                return Ok(None);
            }
            let is_leaf = at_edge || depth == odds.depth();
            // Past the allowance, the steps are only counted.
            if allowance.covers(steps as f64 * BYTES_A_STEP) {
                let prior = if is_leaf { ScaledOdds::CERTAIN } else { odds.at(depth, name).into() };
                let symbol = |place: &u32| symbols.at(positions[*place as usize]);
                paths.add_node(prior, &mut places, symbol, &mut found);
            }
            if is_leaf {
                continue;
            }
            let older = |place: &u32| symbols.at(positions[*place as usize] - 1 - depth);
            places.sort_by_key(older);
            for child in
                places.chunk_by(|a, b| older(a) == older(b)).filter(|child| child.len() > 1)
            {
                let symbol = older(&child[0]);
                let at_edge = Some(symbol) == sequence.scored.alphabet.edge();
                pending.push(Visitors {
                    places: child.to_vec(),
                    depth: depth + 1,
                    name: odds.child_name(name, symbol),
                    at_edge,
                });
            }
        }
        let remedy = advice!("allow more memory, or lower {DEPTH}");
        memory::ensure_fits(steps as f64 * BYTES_A_STEP, "the positions' contexts", &remedy)?;
        paths.arrange(&found, length);
        Ok(Some(paths))
    }

    /// Adds a node that `places` visit, with a cell for each `symbol` at those, and their steps.
    fn add_node(
        &mut self,
        prior: ScaledOdds,
        places: &mut [u32],
        symbol: impl Fn(&u32) -> u32,
        found: &mut Vec<(u32, Step)>,
    ) {
        let node = self.fresh.len() as u32;
        self.fresh.push(NodeState { odds: prior, total: 0 });
        places.sort_by_key(&symbol);
        for same_symbol in places.chunk_by(|a, b| symbol(a) == symbol(b)) {
            let step = Step { node, cell: self.cells as u32 };
            found.extend(same_symbol.iter().map(|&place| (place, step)));
            self.cells += 1;
        }
    }

    fn empty(sequence: &Sequence<'_>) -> Self {
        let gamma = sequence.scorer.estimator().gamma();
        let all_gammas = gamma * sequence.scorer.outcomes() as f64;
        let per_count =
            (0..sequence.length()).map(|total| 1.0 / (total as f64 + all_gammas)).collect();
        Self {
            steps: Vec::new(),
            starts: Vec::new(),
            fresh: Vec::new(),
            cells: 0,
            gamma,
            per_count,
        }
    }

    /// Stores the steps by place. Filling each place from its end puts the deepest node first.
    fn arrange(&mut self, found: &[(u32, Step)], length: usize) {
        self.starts = vec![0; length + 1];
        for &(place, _) in found {
            self.starts[place as usize] += 1;
        }
        for place in 1..=length {
            self.starts[place] += self.starts[place - 1];
        }
        self.steps = vec![Step::default(); found.len()];
        for &(place, step) in found {
            self.starts[place as usize] -= 1;
            self.steps[self.starts[place as usize]] = step;
        }
    }

    /// The work of one pass over the whole sequence.
    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    /// For each cut but the last, the evidence of the segment from it to each later cut.
    pub fn evidences(&self, cuts: &[usize]) -> Result<Vec<Vec<Bits>>> {
        let progress =
            interrupt::Stage::new("weighing segments", cuts.len() * (cuts.len() - 1) / 2);
        let starts = (0..cuts.len() - 1).into_par_iter().with_max_len(1);
        starts
            .map(|start| {
                progress.advance(cuts.len() - 1 - start).map(|()| self.pass(&cuts[start..]))
            })
            .collect()
    }

    /// The evidence from the first of `cuts` to each of the others.
    fn pass(&self, cuts: &[usize]) -> Vec<Bits> {
        let mut nodes = self.fresh.clone();
        let mut counts = vec![0_u32; self.cells];
        let mut evidences = Vec::with_capacity(cuts.len() - 1);
        let mut length = Bits::ZERO;
        let mut product = 1.0;
        for pair in cuts.windows(2) {
            for steps in self.starts[pair[0]..=pair[1]].windows(2) {
                product *= self.predict_and_learn(
                    &self.steps[steps[0]..steps[1]],
                    &mut nodes,
                    &mut counts,
                );
                if product < SMALL_PRODUCT {
                    length += Bits::of(product);
                    product = 1.0;
                }
            }
            evidences.push(length + Bits::of(product));
        }
        evidences
    }

    /// The recursion of `mixture`, for the one symbol that came.
    #[inline(always)]
    fn predict_and_learn(&self, path: &[Step], nodes: &mut [NodeState], counts: &mut [u32]) -> f64 {
        let mut below = self.gamma * self.per_count[0];
        for step in path {
            let node = &mut nodes[step.node as usize];
            let count = &mut counts[step.cell as usize];
            let estimate = (f64::from(*count) + self.gamma) * self.per_count[node.total as usize];
            below = node.odds.learn(node.odds.shares(), estimate, below);
            *count += 1;
            node.total += 1;
        }
        below
    }
}
