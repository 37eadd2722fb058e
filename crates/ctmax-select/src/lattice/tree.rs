//! The splits that won → the most probable tree.

use ctmax_host::{Result, interrupt, memory};
use ctmax_model::Bits;

use super::nodes::{Key, Nodes};
use super::pass::{Cells, Pass, Splits};

/// A tree over several streams. It has only the leaves that occur.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// The length of its prior probability.
    pub model: Bits,
    /// The data's length, given it.
    pub data: Bits,
    /// In the order of their values.
    pub leaves: Vec<Leaf>,
}

/// One leaf.
#[derive(Clone, Debug)]
pub struct Leaf {
    /// From the root: each split's stream, and the value taken. Stream 0 is the sequence's own past.
    /// The value of a number is its part at that level of halving.
    pub path: Vec<(usize, u32)>,
    /// How often each symbol came there.
    pub counts: Vec<u64>,
    /// Each symbol's probability there.
    pub probabilities: Vec<f64>,
}

/// A node of the tree that is still to be looked at.
struct Pending {
    cell: usize,
    key: Key,
    path: Vec<(usize, u32)>,
    /// The deepest nodes under it.
    members: Vec<usize>,
}

/// There are `size` symbols.
pub(super) fn track(
    pass: &Pass<'_>,
    deepest: &Nodes,
    splits: &Splits,
    size: usize,
) -> Result<Tree> {
    let keys = pass.keys;
    let levels = keys.levels();
    let cells = Cells::new(&levels);
    let mut tree = Tree::default();
    let mut pending =
        vec![Pending { cell: 0, key: 0, path: Vec::new(), members: (0..deepest.len()).collect() }];
    while let Some(Pending { cell, key, path, members }) = pending.pop() {
        interrupt::check()?;
        let used = cells.levels(cell);
        let open =
            Vec::from_iter((0..levels.len()).filter(|&stream| used[stream] < levels[stream]));
        let [as_leaf, as_split] = pass.costs(key, &used, &open);
        let Some(&stream) = splits.get(&(cell, key)) else {
            let counts = deepest.totals(members.into_iter(), size);
            tree.model += as_leaf;
            tree.data +=
                pass.scorer.bits((0..).zip(counts.iter().copied()).filter(|&(_, count)| count > 0));
            tree.leaves.push(Leaf {
                path,
                probabilities: pass.scorer.probabilities(&counts),
                counts,
            });
            continue;
        };
        tree.model += as_split;

        let steps = &keys.streams[stream].levels;
        let level = used[stream] + 1;
        let child_of = |member: usize| {
            let context = keys.context(deepest.keys[member], stream);
            let child = steps[level + 1..]
                .iter()
                .rev()
                .fold(context, |context, steps| steps[context as usize].parent);
            (steps[level][child as usize].value, child, member)
        };
        let mut by_child = Vec::from_iter(members.into_iter().map(child_of));
        by_child.sort_unstable();
        for run in by_child.chunk_by(|one, other| one.0 == other.0).rev() {
            let (value, child, _) = run[0];
            pending.push(Pending {
                cell: cell + cells.strides[stream],
                key: keys.with(key, stream, child),
                path: [&path[..], &[(stream, value)]].concat(),
                members: run.iter().map(|&(.., member)| member).collect(),
            });
        }
        // A leaf has a count and a probability for each symbol, here and in the result.
        let bytes = (tree.leaves.len() + pending.len()) as f64 * size as f64 * 40.0;
        memory::ensure_fits(bytes, "the most probable tree", "name fewer columns")?;
    }
    Ok(tree)
}
