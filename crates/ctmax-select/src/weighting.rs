//! Context-tree weighting: the data's probability, mixed over all models (section III-B).
//!
//! A node is a leaf with prior probability α, and its estimator then explains its counts. Otherwise
//! it is split, and its children explain them. So, from the leaves up,
//!
//! ```text
//! P_w(s) = α · P_e(s) + (1 − α) · Π P_w(child)        (25)
//! ```
//!
//! At the greatest depth α is 1. P_w at the root is the evidence. The cost is one step for each node.

use ctmax_model::{Bits, NodePrior};

/// Equation (25) at one node, in bits: `estimate` is P_e, and `children` is Π P_w.
#[inline(always)]
pub fn weighting(prior: NodePrior, estimate: Bits, children: Bits) -> Weighted {
    Weighted { as_leaf: prior.leaf + estimate, as_split: prior.split + children }
}

/// The two terms of (25). Their ratio is β·α/(1 − α), with the paper's β of (19).
#[derive(Clone, Copy, Debug, Default)]
pub struct Weighted {
    as_leaf: Bits,
    as_split: Bits,
}

impl Weighted {
    /// P_w, their sum.
    #[inline(always)]
    pub fn length(self) -> Bits {
        self.as_leaf.either(self.as_split)
    }

    /// The same, by [`Bits::either_recurring`].
    #[inline(always)]
    pub fn recurring_length(self) -> Bits {
        self.as_leaf.either_recurring(self.as_split)
    }

    /// The posterior probability that the node is a leaf, given that it is in the model (28).
    pub fn leaf_posterior(self) -> Bits {
        self.as_leaf.share_against(self.as_split)
    }

    /// The posterior probability that it is split, likewise.
    pub fn split_posterior(self) -> Bits {
        self.as_split.share_against(self.as_leaf)
    }
}
