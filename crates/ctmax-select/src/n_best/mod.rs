//! The N most probable models (section VIII).
//!
//! The paper keeps a list of the N best subtrees at every node, and merges the lists from the leaves
//! up. That costs N at each node of the whole tree. The same models come more cheaply from the root:
//!
//! - `maximizing` leaves each node with a best decision, leaf or split. Its *regret* is the length
//!   lost by taking the other one, with the best decisions below.
//! - A model is the set of its nodes that take the other decision: its *flips*. Its length is the
//!   MAP model's plus their regrets.
//! - Dropping a model's last flip in preorder gives a *parent* that is no worse. So the next best
//!   model is always one flip more than a model already listed (Lawler's method, 1972).
//!
//! With S nodes in a model, finding N of them costs O(S + N·D·log(N·S)), whatever the alphabet.

mod queue;
mod regrets;

use ctmax_host::option::COUNT;
use ctmax_host::{Result, interrupt};
use ctmax_model::Model;
use queue::Queue;

use crate::Selection;
use crate::explorer::{Explorer, Tree};
use crate::limits::{MAX_MODELS, check_list_length, ensure_list_fits};
use crate::maximizing::track;

/// The `count` best trees in order, or all if there are fewer.
fn n_best(explorer: &mut Explorer<'_>, count: usize) -> Result<Vec<Tree>> {
    let map = track(explorer, Explorer::WHOLE)?;
    let mut nodes = map.nodes.len();
    let mut runners_up = Queue::after_map(explorer, &map);
    let mut best = vec![map];
    loop {
        ensure_list_fits(count, nodes as f64 / best.len() as f64, COUNT)?;
        interrupt::check()?;
        let Some(next) = runners_up.pop_best().filter(|_| best.len() < count) else {
            return Ok(best);
        };
        runners_up.offer_one_flip_more_than(next, explorer)?;
        let tree = flipped(explorer, runners_up.flips(next))?;
        nodes += tree.nodes.len();
        best.push(tree);
    }
}

/// The tree that takes the best decision at all nodes but `flips`, which are in reverse preorder.
fn flipped(explorer: &mut Explorer<'_>, mut flips: Vec<u32>) -> Result<Tree> {
    explorer.walk(Explorer::WHOLE, |id, node| {
        let is_flipped = flips.pop_if(|&mut next| next == id).is_some();
        Ok(node.split_wins() != is_flipped)
    })
}

impl Selection<'_> {
    /// The `count` most probable models, best first, or all if there are fewer. A shorter list
    /// is the start of a longer one.
    pub fn top(&self, count: usize) -> Result<Vec<Model>> {
        let count = count.min(self.number_of_models());
        check_list_length(count, MAX_MODELS, COUNT)?;
        let mut explorer = Explorer::new(self);
        let trees = n_best(&mut explorer, count)?;
        explorer.into_models(trees)
    }

    /// The size of the model class, as far as a `usize` goes.
    fn number_of_models(&self) -> usize {
        let branches = self.alphabet().own_names().len() as u32;
        let one_level_more = |below: usize, _| below.saturating_pow(branches).saturating_add(1);
        (0..self.prior_table().depth()).fold(1, one_level_more)
    }
}
