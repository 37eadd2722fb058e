//! The branches of all the parts → one tree, with the lengths of the nodes that were cut.

use ctmax_count::{Fold, Span, summed};
use ctmax_host::{Result, bail};
use ctmax_model::SymbolCount;

use super::branch::{Branch, Entry};
use crate::pass::{Children, Pass, Subtree};

/// The top of the tree, down to where the answer ends. Its spans are ranges of nodes in preorder.
#[derive(Default)]
pub(crate) struct Outline {
    nodes: Vec<Kept>,
    /// The counts of the nodes that have no children here, in preorder.
    counts: Vec<SymbolCount>,
}

struct Kept {
    symbol: u32,
    /// The node that follows its subtree.
    end: u32,
    /// The first of its subtree's counts.
    first_count: usize,
    subtree: Subtree,
}

impl Outline {
    pub fn root(&self) -> Span {
        Span { start: 0, end: self.nodes.len() as u32, depth: 0 }
    }

    /// The sum of all counts.
    pub fn visits(&self) -> u64 {
        self.nodes.first().map_or(0, |root| root.subtree.visits)
    }

    pub fn subtree(&self, span: Span) -> Subtree {
        self.nodes[span.start as usize].subtree
    }

    pub fn counts(&self, span: Span) -> Vec<SymbolCount> {
        let first = |node: u32| {
            self.nodes.get(node as usize).map_or(self.counts.len(), |node| node.first_count)
        };
        summed(self.counts[first(span.start)..first(span.end)].iter().copied())
    }

    /// The visited children. Fails if no part kept them.
    pub fn children(&self, span: Span) -> Result<Vec<(u32, Span)>> {
        if span.size() == 1 {
            bail!(Limit, "this needs more of the tree than its parts have kept; lower {DEPTH}");
        }
        let mut children = Vec::new();
        let mut start = span.start + 1;
        while start < span.end {
            let Kept { symbol, end, .. } = self.nodes[start as usize];
            children.push((symbol, Span { start, end, depth: span.depth + 1 }));
            start = end;
        }
        Ok(children)
    }
}

/// Builds an outline from branches, in order.
pub(super) struct Joiner<'a> {
    pass: &'a Pass,
    outline: Outline,
    /// The path to the last node.
    open: Vec<Open>,
}

/// A node whose last child may not have come yet.
struct Open {
    node: u32,
    /// If it was cut, its children's counts so far.
    counts: Option<Vec<SymbolCount>>,
}

impl<'a> Joiner<'a> {
    pub fn new(pass: &'a Pass) -> Self {
        Self { pass, outline: Outline::default(), open: Vec::new() }
    }

    pub fn bytes(&self) -> f64 {
        (size_of_val(&self.outline.nodes[..]) + size_of_val(&self.outline.counts[..])) as f64
    }

    pub fn append(&mut self, branch: Branch) {
        let mut counts = &branch.counts[..];
        for Entry { depth, symbol, counts: own, subtree } in branch.entries {
            let depth = depth as usize;
            // Each part repeats the path by which the one before it ended.
            let nodes = &self.outline.nodes;
            if self.open.get(depth).is_some_and(|open| nodes[open.node as usize].symbol == symbol) {
                continue;
            }
            self.close_down_to(depth);
            let Outline { nodes, counts: all } = &mut self.outline;
            self.open
                .push(Open { node: nodes.len() as u32, counts: subtree.is_none().then(Vec::new) });
            let subtree = subtree.unwrap_or_default();
            nodes.push(Kept { symbol, end: 0, first_count: all.len(), subtree });
            all.extend(counts.split_off(..own as usize).unwrap_or_default());
        }
    }

    pub fn finish(mut self) -> Outline {
        self.close_down_to(0);
        self.outline
    }

    fn close_down_to(&mut self, depth: usize) {
        while self.open.len() > depth
            && let Some(Open { node, counts }) = self.open.pop()
        {
            let end = self.outline.nodes.len() as u32;
            let span = Span { start: node, end, depth: self.open.len() as u32 };
            self.outline.nodes[node as usize].end = end;
            let counts = counts.map(summed);
            if let Some(counts) = &counts {
                self.outline.nodes[node as usize].subtree = self.joined(span, counts);
            }
            if let Some(Open { counts: Some(parents), .. }) = self.open.last_mut() {
                parents.extend(counts.unwrap_or_else(|| self.outline.counts(span)));
            }
        }
    }

    /// The pass's step at a node that was cut.
    fn joined(&self, span: Span, counts: &[SymbolCount]) -> Subtree {
        let children = self.outline.children(span).unwrap_or_default();
        if let [(_, only_child)] = children[..] {
            return self.outline.subtree(only_child);
        }
        let mut sum = Children::default();
        let mut unwanted_log = Vec::new();
        for (_, child) in children {
            self.pass.add(&mut sum, span.depth, &self.outline.subtree(child), &mut unwanted_log);
        }
        self.pass.close(span, counts.iter().copied(), sum, &mut unwanted_log)
    }
}
