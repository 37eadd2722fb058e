//! Context-tree maximizing: the most probable (MAP) model (section V-B).
//!
//! It is weighting with the sum replaced by a choice. From the leaves up,
//!
//! ```text
//! P_m(s) = max[ α · P_e(s), (1 − α) · Π P_m(child) ]        (35)
//! ```
//!
//! The model is then tracked from the root down, splitting each node whose second term won. The
//! cost is one step for each node, and one more for each node of the model.
//!
//! Lengths here are those of P_m(s)/α. Dividing by α leaves the estimate alone on the left, and on
//! the right gathers the prior into one *penalty*, −log₂[(1 − α) · Π α_child / α]. The choice is the
//! same, but α can be so small that its logarithm would swallow the data's bits in a double.

use ctmax_host::Result;
use ctmax_model::{Bits, Model, NodePrior, Shape};

use crate::Selection;
use crate::explorer::{Explorer, Subtrees, Tree};

/// Equation (35) at one node, in bits: `estimate` is P_e, and `children` is Π P_m/α.
#[inline(always)]
pub fn maximizing(prior: NodePrior, estimate: Bits, children: Bits) -> Maximized {
    Maximized { as_leaf: estimate, as_split: prior.penalty + children }
}

/// The two terms of (35).
#[derive(Clone, Copy, Debug, Default)]
pub struct Maximized {
    pub(crate) as_leaf: Bits,
    pub(crate) as_split: Bits,
}

impl Maximized {
    /// Whether the second term is the more probable, and so the shorter. A leaf wins a tie, which is within `margin`.
    #[inline(always)]
    pub fn split_wins(self, margin: Bits) -> bool {
        self.as_split < self.as_leaf - margin
    }

    /// The length of P_m/α, which is that of the shorter term.
    #[inline(always)]
    pub fn length(self, margin: Bits) -> Bits {
        if self.split_wins(margin) { self.as_split } else { self.as_leaf }
    }
}

/// The tracking step: the best subtree under each of `roots`.
pub(crate) fn track(explorer: &mut Explorer<'_>, roots: Subtrees) -> Result<Tree> {
    let selection = explorer.selection;
    explorer.walk(roots, |_, node| {
        // A prior that rewards splits can fill an unvisited subtree, which would take for ever.
        if let Some(undivided) = selection.undivided(node) {
            Shape::check_size(undivided.best_nodes)?;
        }
        Ok(node.split_wins())
    })
}

impl Selection<'_> {
    /// The most probable model.
    pub fn map(&self) -> Result<Model> {
        let mut explorer = Explorer::new(self);
        let tree = track(&mut explorer, Explorer::WHOLE)?;
        explorer.into_model(tree)
    }
}
