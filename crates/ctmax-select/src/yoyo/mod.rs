//! The yoyo method: the best model of each size (section VII).
//!
//! A model with k splits has 1 + k(m − 1) leaves, so sizes here count splits. Each node gets a *list*:
//! for each k, the least change in length that k splits at and under it can make. From the leaves up,
//!
//! ```text
//! list(s)[0] = 0
//! list(s)[k] = change(s) + min of Σ list(child)[k_child], over all ways to share out k − 1 splits
//! ```
//!
//! where change(s) is what splitting s alone does. The root's list has the answer for every size, and
//! going back down the lists recovers each model. Up and then down is the yoyo.
//!
//! Full lists for K splits would cost K² at every node. `bounds` shows that nearly all entries can be
//! dropped, `search` builds the rest, and `improve` repeats that until the result is exact.

mod bounds;
mod improve;
mod list;
mod search;

use bounds::Bounds;
use ctmax_host::option::MAX_LEAVES;
use ctmax_host::{ErrorKind, Result, bail};
use ctmax_model::{Bits, Model};
use improve::Candidate;
use list::List;
use search::Search;

use crate::Selection;
use crate::explorer::Explorer;
use crate::limits::{MAX_YOYO_LEAVES, check_list_length, ensure_list_fits};
use crate::maximizing::track;

/// The list of a node at `depth`, from what splitting it changes and from its children's lists.
fn yoyo_list<'a>(
    depth: usize,
    change: Bits,
    children: impl Iterator<Item = (u32, &'a List)>,
    bounds: &Bounds,
) -> List {
    let mut shared_out = List::default();
    for (symbol, child) in children {
        shared_out = shared_out.combined_with(symbol, child, bounds.at(depth + 1));
    }
    shared_out.under_split(change, bounds.at(depth))
}

impl Selection<'_> {
    /// For each possible number of leaves up to `max_leaves`, rising, the best model with that many.
    pub fn yoyo(&self, max_leaves: usize) -> Result<Vec<Model>> {
        /// The mean size of the models in a list as a share of the largest, with room to spare.
        const MEAN_SIZE: f64 = 0.75;
        let arity = self.alphabet().size();
        let budget = self.split_budget(max_leaves.max(1));
        if max_leaves == 0 || budget * (arity - 1) >= MAX_YOYO_LEAVES {
            check_list_length(max_leaves, MAX_YOYO_LEAVES, MAX_LEAVES)?;
        }
        ensure_list_fits(budget + 1, (budget * arity) as f64 * MEAN_SIZE + 1.0, MAX_LEAVES)?;

        let mut explorer = Explorer::new(self);
        let best = improve::best_of_each_size(&mut explorer, budget)?;
        let trees = best.iter().map(|model| model.tree(&mut explorer)).collect::<Result<_>>()?;
        explorer.into_models(trees)
    }

    /// The most probable model, within a bound on its leaves if there is one.
    pub fn best(&self, max_leaves: Option<usize>) -> Result<Model> {
        max_leaves.map_or_else(|| self.map(), |most| self.best_with_at_most(most))
    }

    /// The most probable model with at most `max_leaves` leaves.
    pub fn best_with_at_most(&self, max_leaves: usize) -> Result<Model> {
        if max_leaves == 0 {
            bail!(Usage, "{MAX_LEAVES} is 0, and a tree has at least one leaf; raise it");
        }
        let mut explorer = Explorer::new(self);
        match track(&mut explorer, Explorer::WHOLE) {
            Ok(map) if map.leaves().count() <= max_leaves => explorer.into_model(map),
            Ok(_) => self.best_inside_map(max_leaves),
            // A MAP model that is too large to hold is certainly over the bound.
            Err(error) if error.kind() == ErrorKind::Limit && max_leaves <= MAX_YOYO_LEAVES => {
                drop(explorer);
                self.best_inside_map(max_leaves)
            }
            Err(error) => Err(error),
        }
    }

    /// A subtree that does not shorten the code can be cut off, so only the MAP model is searched.
    fn best_inside_map(&self, max_leaves: usize) -> Result<Model> {
        let bounds = Bounds::gains_only(self.split_budget(max_leaves));
        let list = Search::new(self, &bounds).root_list()?;
        let least = list.changes().iter().copied().fold(Bits::ZERO, Bits::min);
        let is_tied = |&change: &Bits| change <= least + self.root().tie_margin;
        let fewest_splits = list.changes().iter().position(is_tied).unwrap_or(0);

        let mut explorer = Explorer::new(self);
        let tree = Candidate::of_entry(&mut explorer, &list, fewest_splits)?.tree(&mut explorer)?;
        explorer.into_model(tree)
    }

    /// The most splits that `leaves` leaves allow, and that the depth has room for.
    fn split_budget(&self, leaves: usize) -> usize {
        let branches = self.alphabet().own_names().len();
        let one_level_more = |below: usize, _| below.saturating_mul(branches).saturating_add(1);
        let room = (0..self.prior_table().depth()).fold(0, one_level_more);
        (leaves - 1).checked_div(self.alphabet().size() - 1).unwrap_or(0).min(room)
    }
}
