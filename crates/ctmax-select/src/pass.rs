//! One pass from the leaves up, which runs `weighting` and `maximizing` at every visited node.
//!
//! The counts skip two kinds of node: those never visited, and those on a path along which the
//! counts do not divide. `paths` prices both, so the results cover the whole model class.

use ctmax_count::{Fold, Span};
use ctmax_model::{Bits, NodePrior, PriorTable, Scorer, SymbolCount};
use serde::{Deserialize, Serialize};

use crate::leaf_cost::LeafCost;
use crate::maximizing::{Maximized, maximizing};
use crate::paths::Paths;
use crate::weighting::{Weighted, weighting};

/// Subtrees of at least this size keep their result. Smaller ones are folded again on demand,
/// which makes the stored results a small fraction of the tree.
pub(crate) const KEPT_SIZE: usize = 256;

/// What the recursions need of a span, at the depth where it branches.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Subtree {
    pub depth: usize,
    /// The sum of its counts.
    pub visits: u64,
    /// The data's length if the node is a leaf.
    pub estimate: Bits,
    pub children: Children,
}

/// Sums over a node's visited children.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Children {
    /// Their maximized lengths, less what they would cost unvisited.
    maximized: Bits,
    /// Their weighted lengths. An unvisited child's is zero.
    weighted: Bits,
}

#[derive(Clone)]
pub(crate) struct Pass {
    pub prior: PriorTable,
    pub scorer: Scorer,
    pub cost: LeafCost,
    pub paths: Paths,
    /// The symbols that one unit of a count stands for.
    symbols_a_unit: f64,
}

impl Pass {
    /// A pass over nodes with `branches` children that may split, which is all but the edge's.
    pub fn new(prior: PriorTable, scorer: Scorer, cost: LeafCost, branches: usize) -> Self {
        let paths = Paths::new(&prior, branches);
        let symbols_a_unit = scorer.unit().count(1).value();
        Self { prior, scorer, cost, paths, symbols_a_unit }
    }

    /// The difference within which a node's two lengths tie.
    #[inline(always)]
    pub fn tie_margin(&self, visits: u64) -> Bits {
        Bits::tie_margin(visits as f64 * self.symbols_a_unit)
    }

    /// Both recursions for the node at `depth` on the path to `subtree`.
    pub fn at(&self, subtree: &Subtree, depth: usize, prior: NodePrior) -> (Maximized, Weighted) {
        let mut children = subtree.children;
        if depth < subtree.depth {
            // Its only visited child is the next node on the path.
            children = Children::default();
            self.add(&mut children, depth as u32, subtree, &mut Vec::new());
        }
        self.step(prior, depth, subtree.estimate, children)
    }

    #[inline(always)]
    fn step(
        &self,
        prior: NodePrior,
        depth: usize,
        estimate: Bits,
        children: Children,
    ) -> (Maximized, Weighted) {
        let all_children = self.paths.unvisited_children(depth) + children.maximized;
        (maximizing(prior, estimate, all_children), weighting(prior, estimate, children.weighted))
    }
}

impl Fold for Pass {
    type Value = Subtree;
    type Sum = Children;
    type Log = Vec<(Span, Subtree)>;

    #[inline(always)]
    fn add(&self, sum: &mut Children, depth: u32, child: &Subtree, _: &mut Self::Log) {
        // The child's path runs from `top` to `bottom`, where it branches.
        let top = depth as usize + 1;
        let bottom = child.depth;
        let estimate = child.estimate;
        if bottom >= self.prior.depth() {
            // Counts that never divide cost the same in every model. So do those behind an edge.
            sum.maximized += estimate;
            sum.weighted += estimate;
            return;
        }
        let prior = self.prior.at(bottom, None);
        let (maximized, weighted) = self.step(prior, bottom, estimate, child.children);
        let mut maximized = maximized.length(self.tie_margin(child.visits));
        let mut weighted = weighted.recurring_length();
        if top < bottom {
            maximized = self.paths.maximized(top..bottom, estimate, maximized);
            weighted = self.paths.weighted(top..bottom, estimate, weighted);
        }
        sum.maximized += maximized - self.paths.undivided(top).best;
        sum.weighted += weighted;
    }

    #[inline(always)]
    fn close(
        &self,
        span: Span,
        counts: impl Iterator<Item = SymbolCount> + Clone,
        children: Children,
        log: &mut Self::Log,
    ) -> Subtree {
        let visits = counts.clone().map(|(_, count)| count).sum();
        // A single visit cannot divide, though a table still has nodes below it.
        let depth = if visits <= 1 { self.prior.depth() } else { span.depth as usize };
        let estimate = self.cost.of(&self.scorer, counts);
        let subtree = Subtree { depth, visits, estimate, children };
        keep_if_large(span, subtree, log)
    }

    /// A path is priced in one step. Node by node, it would round otherwise in a table.
    #[inline(always)]
    fn pass_on(&self, span: Span, child: Subtree, log: &mut Self::Log) -> Option<Subtree> {
        Some(keep_if_large(span, child, log))
    }
}

#[inline(always)]
fn keep_if_large(span: Span, subtree: Subtree, log: &mut Vec<(Span, Subtree)>) -> Subtree {
    if span.size() >= KEPT_SIZE {
        log.push((span, subtree));
    }
    subtree
}
