//! The counts as a tree, whichever layout holds them.

use ctmax_host::Result;
use ctmax_model::SymbolCount;

use crate::dense::Table;
use crate::long::LongKeys;
use crate::packed::Packed;
use crate::rows::Rows;
use crate::suffix::Suffixes;
use crate::{Fold, Span};

/// A view of a [`ContextTree`](crate::ContextTree) for moving about in it.
#[derive(Clone, Copy)]
pub struct Nodes<'a>(pub(crate) Layout<'a>);

#[derive(Clone, Copy)]
pub(crate) enum Layout<'a> {
    Table(&'a Table),
    Packed(&'a Packed),
    Suffixes(&'a Suffixes),
    Long(&'a LongKeys),
}

macro_rules! by_layout {
    ($nodes:expr, $table:ident => $tabled:expr, $rows:ident => $sorted:expr) => {
        match $nodes.0 {
            Layout::Table($table) => $tabled,
            Layout::Packed($rows) => $sorted,
            Layout::Suffixes($rows) => $sorted,
            Layout::Long($rows) => $sorted,
        }
    };
}

impl Nodes<'_> {
    /// The whole tree.
    pub fn root(self) -> Span {
        by_layout!(self, table => table.root(), rows => rows.span(0, rows.len(), 0))
    }

    /// The children at a span's depth, with their symbols. Unvisited ones may be among them.
    pub fn children(self, span: Span) -> Vec<(u32, Span)> {
        by_layout!(self, table => table.children(span), rows => rows.children(span))
    }

    /// The symbol that leads from `depth` to `depth + 1` on the path to a span.
    pub fn symbol_at(self, span: Span, depth: usize) -> u32 {
        by_layout!(self, table => table.symbol_at(span, depth), rows => rows.symbol_at(span.start, depth as u32))
    }

    /// A span's nonzero counts.
    pub fn counts(self, span: Span) -> Vec<SymbolCount> {
        by_layout!(self, table => table.counts(span), rows => rows.counts(span))
    }

    /// Runs a computation over a subtree.
    pub fn fold<F: Fold>(self, span: Span, fold: &F) -> Result<(F::Value, Vec<F::Log>)> {
        by_layout!(self, table => table.fold(span, fold), rows => rows.fold(span, fold))
    }

    /// Each visited context of the tree's full `depth`, in order, with its counts.
    pub(crate) fn contexts(
        self,
        depth: usize,
    ) -> impl Iterator<Item = (Vec<u32>, Vec<SymbolCount>)> {
        let mut pending = vec![self.root()];
        let deepest = std::iter::from_fn(move || {
            loop {
                let span = pending.pop()?;
                if span.depth as usize == depth {
                    return Some((span, self.counts(span)));
                }
                pending.extend(self.children(span).into_iter().rev().map(|(_, child)| child));
            }
        });
        let visited = deepest.filter(|(_, counts)| !counts.is_empty());
        visited.map(move |(span, counts)| {
            ((0..depth).map(|at| self.symbol_at(span, at)).collect(), counts)
        })
    }
}
