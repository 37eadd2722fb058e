//! Which entries of a list are worth keeping.
//!
//! Let g(k) be the length of the best model known with k splits, and let k be the least at which g
//! is wrong. Cut any subtree with j splits, at depth d, from the true best model. What is left has
//! i = k − j ≥ d splits, so it costs at least g(i). So the subtree changed the length by less than
//! g(i + j) − g(i). A search that keeps only entries under such a bound still finds that model.
//! And when such a search improves nothing, g is exact.
//!
//! That bound looks only below a node. [`Outlook`] also looks at the cost of reaching it.

use ctmax_model::Bits;

/// Depths past this share one row of bounds, which is only a little weaker.
const ROWS: usize = 256;

/// What an entry's change must be under, to be of use. Ties are of no use.
pub(super) struct Bounds {
    /// The most splits in a model.
    pub budget: usize,
    /// By depth, then by number of splits.
    rows: Vec<Vec<Bits>>,
    /// The lengths g, if a model must beat them to be of use.
    known: Vec<Bits>,
}

/// The bounds as they stand if every split costs some discount less. Maximizing under that discount
/// gives lengths that no model of any size goes below, which these can be compared with.
pub(super) struct Outlook {
    /// By depth: a change that no subtree may reach, whatever its size.
    subtree: Vec<Bits>,
    /// By depth: a change that no whole model which splits a node there may reach.
    model: Vec<Bits>,
}

impl Outlook {
    /// Whether to give up on a node at `depth`, given the least changes that a subtree which splits it
    /// can make, and a whole model which does.
    pub fn rules_out(&self, depth: usize, subtree: Bits, model: Bits) -> bool {
        subtree >= self.subtree[depth.min(self.subtree.len() - 1)]
            || self.model.get(depth).is_some_and(|&bound| model >= bound)
    }
}

impl Bounds {
    /// Keeps the subtrees that shorten the code, which are all that "at most so many" can want.
    pub fn gains_only(budget: usize) -> Self {
        Self { budget, rows: vec![vec![-Bits::tie_margin(0.0); budget + 1]], known: Vec::new() }
    }

    /// Keeps the subtrees that could improve on the `known` lengths g.
    pub fn improving(known: &[Bits]) -> Self {
        let budget = known.len() - 1;
        let mut rows = Vec::new();
        // The greatest g(i + j) − g(i) for each j, over all i from `rest` up.
        let mut row = vec![-Bits::INFINITE; budget + 1];
        for rest in (0..=budget).rev() {
            for (bound, &grown) in row.iter_mut().zip(&known[rest..]).skip(1) {
                *bound = bound.max(grown - known[rest] - Bits::tie_margin(0.0));
            }
            if rest < ROWS {
                rows.push(row.clone());
            }
        }
        rows.reverse();
        Self { budget, rows, known: known.to_vec() }
    }

    /// The bounds under a `discount`. `margin` covers the rounding in a whole model's length.
    pub fn outlook(&self, discount: Bits, margin: Bits) -> Outlook {
        let discounted = |(splits, &change): (usize, &Bits)| change - discount * splits as f64;
        let greatest = |row: &Vec<Bits>| {
            row.iter().enumerate().skip(1).map(discounted).fold(-Bits::INFINITE, Bits::max)
        };
        // A model that splits a node at depth d has more than d splits.
        let mut model = Vec::from_iter(self.known.iter().enumerate().skip(1).map(discounted));
        let mut loosest = -Bits::INFINITE;
        for bound in model.iter_mut().rev() {
            loosest = loosest.max(*bound + margin);
            *bound = loosest;
        }
        Outlook { subtree: self.rows.iter().map(greatest).collect(), model }
    }

    /// The bounds for a node at `depth`, whose ancestors take that many splits of the budget.
    pub fn at(&self, depth: usize) -> &[Bits] {
        &self.rows[depth.min(self.rows.len() - 1)][..=self.budget - depth]
    }

    /// The bound for one split. That for j splits is at most j times this, being a sum of j steps of g.
    pub fn for_each_split(&self) -> Bits {
        self.rows[0].get(1).map_or(Bits::ZERO, |&bound| bound + Bits::tie_margin(0.0))
    }
}
