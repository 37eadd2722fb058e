//! The data's length under each fixed-order Markov chain, which is a tree that is split everywhere.

use ctmax_count::{Fold, Span};
use ctmax_host::Result;
use ctmax_model::{Bits, Scorer, SymbolCount};

use crate::Selection;

/// For each order from 0 to the tree's depth, the length of the data given that order.
pub fn bits_by_order(selection: &Selection<'_>) -> Result<Vec<Bits>> {
    let nodes = selection.tree.nodes()?;
    let (root, mut logs) = nodes.fold(nodes.root(), &Orders(selection.scorer()))?;
    let mut above_root = Changes::default();
    above_root.charge(0, &root);
    logs.push(above_root);

    let mut lengths = Vec::new();
    let mut length = Bits::ZERO;
    for order in 0..=selection.tree.depth() {
        length += logs.iter().filter_map(|changes| changes.0.get(order).copied()).sum();
        lengths.push(length);
    }
    Ok(lengths)
}

/// How the length changes from each order to the next.
#[derive(Default)]
struct Changes(Vec<Bits>);

/// A path of nodes with the same counts.
#[derive(Clone, Copy)]
struct Path {
    /// The depth at which it branches.
    bottom: usize,
    estimate: Bits,
}

impl Changes {
    /// A path that starts at `top` is a leaf of every order from there to its bottom.
    fn charge(&mut self, top: usize, path: &Path) {
        self.0.resize(self.0.len().max(path.bottom + 2), Bits::ZERO);
        self.0[top] += path.estimate;
        self.0[path.bottom + 1] -= path.estimate;
    }
}

struct Orders<'a>(&'a Scorer);

impl Fold for Orders<'_> {
    type Value = Path;
    type Sum = ();
    type Log = Changes;

    fn add(&self, (): &mut (), depth: u32, child: &Path, changes: &mut Changes) {
        changes.charge(depth as usize + 1, child);
    }

    fn close(
        &self,
        span: Span,
        counts: impl Iterator<Item = SymbolCount>,
        (): (),
        _: &mut Changes,
    ) -> Path {
        Path { bottom: span.depth as usize, estimate: self.0.bits(counts) }
    }
}
