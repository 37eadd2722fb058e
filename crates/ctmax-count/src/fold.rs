//! How others compute over the tree: children before parents, in one pass.

use ctmax_model::SymbolCount;

/// A subtree: a range of the tree's storage.
///
/// Paths are compressed. All contexts from just below the span's parent down to `depth` have the
/// same counts, and the span stands for them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first row or context.
    pub start: u32,
    /// One past the last.
    pub end: u32,
    /// Where it has children, or the tree's depth.
    pub depth: u32,
}

impl Span {
    /// Its number of rows or contexts, which is what folding it costs.
    pub fn size(self) -> usize {
        (self.end - self.start) as usize
    }
}

/// A computation from the leaves up. Calls come in an order that the data alone fixes, so results
/// do not depend on the number of threads. With [`Fold::pass_on`], they do not depend on the layout.
pub trait Fold: Sync {
    /// The result for a subtree.
    type Value: Copy + Send;
    /// What a node gathers from its children.
    type Sum: Copy + Default;
    /// Anything else worth keeping. Each parallel task fills its own.
    type Log: Default + Send;

    /// Adds a child to a parent that branches at `depth`. An unvisited child may be left out.
    fn add(&self, sum: &mut Self::Sum, depth: u32, child: &Self::Value, log: &mut Self::Log);

    /// Finishes a node. Its `counts` come in order, and may include zeros.
    fn close(
        &self,
        span: Span,
        counts: impl Iterator<Item = SymbolCount> + Clone,
        sum: Self::Sum,
        log: &mut Self::Log,
    ) -> Self::Value;

    /// A table spells out the nodes of a path, which sorted rows skip. This is asked of each, with
    /// its one visited child. Any value that it gives takes the place of [`Fold::close`]'s.
    #[inline(always)]
    fn pass_on(&self, _: Span, _child: Self::Value, _: &mut Self::Log) -> Option<Self::Value> {
        None
    }
}
