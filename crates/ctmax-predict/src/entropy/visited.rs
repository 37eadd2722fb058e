//! The contexts that the data visits, looked up once for all the draws that reach them.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use ctmax_host::{Result, advice, interrupt, memory};
use ctmax_select::{Node, Selection};

/// What a context takes, with a few counts and its place in its parent's list.
const BYTES_A_CONTEXT: f64 = 300.0;

/// A context in fewer of the trees than this is in none of the usual number of draws.
const NEGLIGIBLE: f64 = 1e-5;

pub(super) struct Context {
    pub node: Node,
    /// Each rank in the estimator's code that has a count, with the sum of the counts up to it.
    sums: Vec<(u32, u64)>,
    /// The visited children, after their oldest symbols, in order.
    children: OnceLock<Vec<(u32, Context)>>,
}

impl Context {
    fn new(node: Node, selection: &Selection<'_>) -> Self {
        let code = selection.scorer().code();
        let counts = selection.counts(&node).into_iter();
        let mut sums = Vec::from_iter(counts.map(|(symbol, count)| (code.rank(symbol), count)));
        sums.sort_unstable();
        for place in 1..sums.len() {
            sums[place].1 += sums[place - 1].1;
        }
        Self { node, sums, children: OnceLock::new() }
    }

    /// The sum of the counts of the symbols that rank below `rank`.
    pub fn count_below(&self, rank: u32) -> u64 {
        self.sums[..self.sums.partition_point(|&(own, _)| own < rank)]
            .last()
            .map_or(0, |last| last.1)
    }
}

impl Drop for Context {
    /// The tree may be too deep to drop by recursion.
    fn drop(&mut self) {
        let mut pending = self.children.take().unwrap_or_default();
        while let Some((_, mut child)) = pending.pop() {
            pending.extend(child.children.take().unwrap_or_default());
        }
    }
}

pub(super) struct Visited<'a> {
    pub selection: &'a Selection<'a>,
    pub root: Context,
    contexts: AtomicUsize,
}

impl<'a> Visited<'a> {
    pub fn new(selection: &'a Selection<'a>) -> Self {
        let root = Context::new(selection.root(), selection);
        Self { selection, root, contexts: AtomicUsize::new(1) }
    }

    /// The visited children of a context that can split.
    pub fn children<'c>(&self, parent: &'c Context) -> Result<&'c [(u32, Context)]> {
        if let Some(children) = parent.children.get() {
            return Ok(children);
        }
        let all = (0..).zip(self.selection.children(&parent.node)?);
        let visited = all.filter(|(_, node)| node.is_visited());
        let children = Vec::from_iter(
            visited.map(|(symbol, node)| (symbol, Context::new(node, self.selection))),
        );
        let held = self.contexts.fetch_add(children.len(), Ordering::Relaxed);
        memory::ensure_fits(
            held as f64 * BYTES_A_CONTEXT,
            "the drawn trees",
            &advice!("lower {DEPTH}"),
        )?;
        Ok(parent.children.get_or_init(|| children))
    }

    /// A past of full depth that the data often has, oldest symbol first.
    pub fn common_past(&self) -> Result<Vec<u32>> {
        let mut past = Vec::new();
        let mut context = &self.root;
        while context.node.can_split()
            && let Some((symbol, child)) =
                self.children(context)?.iter().max_by_key(|(_, child)| child.node.visits())
        {
            past.push(*symbol);
            context = child;
        }
        past.resize(self.selection.tree().depth(), 0);
        past.reverse();
        Ok(past)
    }
}

/// Whether a drawn tree has, on average, over `most` contexts that the data never visits.
pub(super) fn has_more_unvisited(selection: &Selection<'_>, most: f64) -> Result<bool> {
    let mut unvisited = 0.0;
    // Each node with the mean number of its like in a tree.
    let mut pending = vec![(selection.root(), 1.0)];
    while let Some((node, copies)) = pending.pop() {
        let splits = copies * node.split_posterior();
        if splits < NEGLIGIBLE || !node.can_split() {
            continue;
        }
        interrupt::check()?;
        let (visited, others): (Vec<_>, Vec<_>) =
            selection.children(&node)?.into_iter().partition(Node::is_visited);
        unvisited += splits * others.len() as f64;
        if unvisited > most {
            return Ok(true);
        }
        pending.extend(visited.into_iter().map(|child| (child, splits)));
        // Unvisited siblings follow the prior alone, so one stands for all.
        let alike = Vec::from_iter(others.into_iter().filter(Node::can_split));
        pending.extend(alike.first().map(|&first| (first, splits * alike.len() as f64)));
    }
    Ok(false)
}
