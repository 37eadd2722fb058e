//! From a first guess at the best model of each size to the exact ones.
//!
//! Better guesses give tighter bounds, and tighter bounds a quicker search. So small searches come
//! first. It is done when a search of the whole tree improves nothing, as `bounds` argues.

use std::collections::HashSet;

use ctmax_host::{Result, interrupt};
use ctmax_model::Bits;

use super::bounds::Bounds;
use super::list::List;
use super::search::{Search, split_change};
use crate::Selection;
use crate::explorer::{Explorer, Tree};

/// The first search enters this many nodes beyond the MAP model, and each later one so many times more.
const FIRST_REACH: usize = 64;
const REACH_GROWTH: usize = 16;

/// Entering this many nodes takes about as long as a pass over a large tree, which can then guide the search.
const GUIDED_REACH: usize = 1 << 14;

/// A trial guide serves if its MAP model has from one to this many times the budget's splits. Each
/// try takes a pass over the counts, so there are few.
const TRIAL_EXCESS: usize = 32;
const TRIALS: usize = 5;

/// Past this reward for an undivided subtree, the guide's lengths would lose the data's bits.
const MAX_REWARD: Bits = Bits(1e3);

/// A model, as the nodes that it splits, and its length less that of the root alone.
#[derive(Clone, Default)]
pub(super) struct Candidate {
    change: Bits,
    splits: Vec<u32>,
}

impl Candidate {
    /// The way back down: the model behind an entry of the root's list.
    pub fn of_entry(explorer: &mut Explorer<'_>, list: &List, entry: usize) -> Result<Self> {
        let mut splits = Vec::new();
        let mut pending = Vec::from_iter((entry > 0).then_some((Explorer::ROOT, list, entry)));
        while let Some((id, list, entry)) = pending.pop() {
            splits.push(id);
            let first_child = explorer.children(id)?.start;
            for share in list.shares(entry) {
                pending.push((first_child + share.symbol, share.list, share.splits));
            }
        }
        Ok(Self { change: list.changes()[entry], splits })
    }

    pub fn tree(&self, explorer: &mut Explorer<'_>) -> Result<Tree> {
        let splits = HashSet::<u32>::from_iter(self.splits.iter().copied());
        explorer.walk(Explorer::WHOLE, |id, node| Ok(node.can_split() && splits.contains(&id)))
    }

    /// This model with the one more split that costs least. `changes` remembers each node's cost.
    fn grown(&self, explorer: &mut Explorer<'_>, changes: &mut Vec<Option<Bits>>) -> Result<Self> {
        let tree = self.tree(explorer)?;
        changes.resize(explorer.nodes.len(), None);
        let mut cheapest = None::<(Bits, u32)>;
        for id in tree.leaves().filter(|&id| explorer.node(id).can_split()) {
            let change = match changes[id as usize] {
                Some(change) => change,
                None => *changes[id as usize].insert(single_split_change(explorer, id)?),
            };
            if cheapest.is_none_or(|(least, _)| change + explorer.node(id).tie_margin < least) {
                cheapest = Some((change, id));
            }
        }
        let (change, id) = cheapest.expect("the budget leaves room for a split");
        Ok(Self { change: self.change + change, splits: [&self.splits[..], &[id]].concat() })
    }
}

fn single_split_change(explorer: &Explorer<'_>, id: u32) -> Result<Bits> {
    let selection = explorer.selection;
    let node = explorer.node(id);
    let penalty = selection.prior_at(node.place).penalty;
    if selection.undivided(node).is_some() {
        return Ok(penalty);
    }
    Ok(split_change(penalty, node, &selection.children(node)?))
}

/// The best model with each number of splits, from none to `budget`.
pub(super) fn best_of_each_size(
    explorer: &mut Explorer<'_>,
    budget: usize,
) -> Result<Vec<Candidate>> {
    let selection = explorer.selection;

    let mut best = first_guess(explorer, budget)?;
    let mut reach = FIRST_REACH;
    let mut judge = None;
    loop {
        if reach == GUIDED_REACH {
            improve_by_discount(&mut best, explorer)?;
        }
        let bounds = bounds_to_beat(&best);
        let guide =
            if reach >= GUIDED_REACH { guide(selection, bounds.for_each_split())? } else { None };
        if reach >= GUIDED_REACH && guide.is_none() && judge.is_none() {
            judge = Some(modest_discount(selection, bounds.for_each_split())?);
        }
        let search = Search::new(selection, &bounds);
        let mut search = match (&guide, &judge) {
            (Some(guide), _) => search.guided_by(guide),
            (None, Some((judge, discount))) => search.judged_by(judge, *discount).limited_to(reach),
            (None, None) => search.limited_to(reach),
        };
        let improved = adopt_better(&mut best, &search.root_list()?, explorer)?;
        if !improved && search.was_complete() {
            return Ok(best);
        }
        reach = reach.saturating_mul(REACH_GROWTH);
    }
}

fn bounds_to_beat(best: &[Candidate]) -> Bounds {
    Bounds::improving(&Vec::from_iter(best.iter().map(|model| model.change)))
}

/// Greedy guesses far past the MAP model are poor, and their bounds let in most of the tree. But if
/// splits are made just cheap enough for the MAP model to outgrow the budget, that model holds nearly
/// all the splits that matter. This finds such a discount by bisection, and searches within its model.
fn improve_by_discount(best: &mut [Candidate], explorer: &mut Explorer<'_>) -> Result<()> {
    let selection = explorer.selection;
    let bounds = bounds_to_beat(best);
    let most_splits = TRIAL_EXCESS * bounds.budget;
    let mut too_little = Bits::ZERO;
    let mut too_much = bounds.for_each_split();
    for _ in 0..TRIALS {
        let discount = (too_little + too_much) * 0.5;
        let trial = guide(selection, discount)?;
        let splits = trial.as_ref().map(|trial| map_splits(trial, most_splits)).transpose()?;
        match trial.zip(splits) {
            Some((_, splits)) if splits < bounds.budget => too_little = discount,
            Some((trial, splits)) if splits < most_splits => {
                let list = Search::new(selection, &bounds).guided_by(&trial).root_list()?;
                return adopt_better(best, &list, explorer).map(drop);
            }
            _ => too_much = discount,
        }
    }
    Ok(())
}

/// The number of splits in the MAP model, or `most` if that is less.
fn map_splits(selection: &Selection<'_>, most: usize) -> Result<usize> {
    let mut splits = 0;
    Explorer::new(selection).walk(Explorer::WHOLE, |_, node| {
        let is_split = node.split_wins() && splits < most;
        splits += usize::from(is_split);
        Ok(is_split)
    })?;
    Ok(splits)
}

/// The best models inside the MAP model, with the gaps between them filled greedily.
fn first_guess(explorer: &mut Explorer<'_>, budget: usize) -> Result<Vec<Candidate>> {
    let inside_map = Search::new(explorer.selection, &Bounds::gains_only(budget)).root_list()?;
    let mut changes = Vec::new();
    let mut guesses = vec![Candidate::default()];
    for splits in 1..=budget {
        interrupt::check()?;
        let is_listed = inside_map.changes().get(splits).is_some_and(|change| change.is_finite());
        guesses.push(if is_listed {
            Candidate::of_entry(explorer, &inside_map, splits)?
        } else {
            guesses[splits - 1].grown(explorer, &mut changes)?
        });
    }
    Ok(guesses)
}

/// The selection for [`Search::guided_by`], unless its discount would reward splits without end.
fn guide<'a>(selection: &Selection<'a>, discount: Bits) -> Result<Option<Selection<'a>>> {
    let is_usable = rewards_are_bounded(selection, discount);
    is_usable.then(|| discounted(selection, discount)).transpose()
}

/// The selection for [`Search::judged_by`] and its discount, where `too_much` would reward splits without
/// end. Just under the greatest that does not, a long way down still costs something.
fn modest_discount<'a>(
    selection: &Selection<'a>,
    mut too_much: Bits,
) -> Result<(Selection<'a>, Bits)> {
    const BISECTIONS: usize = 12;
    const JUST_UNDER: f64 = 0.98;
    let mut bounded = Bits::ZERO;
    for _ in 0..BISECTIONS {
        let middle = (bounded + too_much) * 0.5;
        if rewards_are_bounded(selection, middle) { bounded = middle } else { too_much = middle }
    }
    let discount = bounded * JUST_UNDER;
    Ok((discounted(selection, discount)?, discount))
}

fn discounted<'a>(selection: &Selection<'a>, discount: Bits) -> Result<Selection<'a>> {
    selection.repriced(selection.prior_table().discounted(discount), selection.pass.cost)
}

fn rewards_are_bounded(selection: &Selection<'_>, discount: Bits) -> bool {
    let discounted = selection.prior_table().discounted(discount);
    let paths = crate::paths::Paths::new(&discounted, selection.alphabet().own_names().len());
    (0..=discounted.depth()).all(|depth| paths.undivided(depth).best >= -MAX_REWARD)
}

/// Replaces each model that the root's `list` beats, and says whether there was any.
fn adopt_better(best: &mut [Candidate], list: &List, explorer: &mut Explorer<'_>) -> Result<bool> {
    let margin = explorer.node(Explorer::ROOT).tie_margin;
    let mut improved = false;
    for (splits, (model, &change)) in best.iter_mut().zip(list.changes()).enumerate() {
        if change < model.change - margin {
            *model = Candidate::of_entry(explorer, list, splits)?;
            improved = true;
        }
    }
    Ok(improved)
}
