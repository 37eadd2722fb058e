//! The structure of a tree model, without its parameters.

use ctmax_host::{Result, bail};

use std::convert::Infallible;

use crate::{Alphabet, MAX_MODEL_NODES, Symbols, check_depth};

/// A full tree: whether each node is split, in preorder with children in alphabet order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    arity: usize,
    splits: Vec<bool>,
}

/// A node met on a walk.
#[derive(Clone, Copy, Debug)]
pub struct Visit<'a> {
    /// Its place in preorder.
    pub node: usize,
    /// Its context, most recent symbol first.
    pub context: &'a [u32],
    /// Whether it has children.
    pub split: bool,
}

impl Shape {
    /// The tree with these preorder flags, which must describe a full tree.
    pub fn new(arity: usize, splits: Vec<bool>) -> Self {
        debug_assert_eq!(splits.len(), 1 + arity * splits.iter().filter(|&&split| split).count());
        Self { arity, splits }
    }

    /// The tree with these leaves, and for each leaf in preorder, its place in `contexts`.
    pub fn from_leaves(alphabet: &Alphabet, contexts: &[Vec<u32>]) -> Result<(Self, Vec<usize>)> {
        check_depth(contexts.iter().map(Vec::len).max().unwrap_or(0))?;
        let mut order = Vec::from_iter(0..contexts.len());
        order.sort_by_key(|&index| &contexts[index]);
        let label = |context: &[u32]| alphabet.context_label(context);
        for pair in order.windows(2) {
            let first = &contexts[pair[0]];
            let second = &contexts[pair[1]];
            if first == second {
                bail!(Input, "the context '{}' is listed twice; remove one", label(first));
            } else if second.starts_with(first) {
                let short = label(first);
                let long = label(second);
                bail!(
                    Input,
                    "the contexts '{short}' and '{long}' overlap, as one is a suffix of the other; remove one"
                );
            }
        }
        if let Some(context) = contexts.iter().find(|context| reaches_past_edge(alphabet, context))
        {
            bail!(
                Input,
                "the context '{}' reaches back past the start of a sequence; nothing precedes the edge",
                label(context)
            );
        }
        let mut splits = Vec::new();
        let mut expected = Vec::new();
        let mut leaves = order.iter().map(|&index| &contexts[index]);
        loop {
            let Some(leaf) = leaves.next().filter(|leaf| {
                leaf.strip_prefix(expected.as_slice())
                    .is_some_and(|rest| rest.iter().all(|&symbol| symbol == 0))
            }) else {
                return Err(missing_context(alphabet, contexts, expected));
            };
            splits.extend(std::iter::repeat_n(true, leaf.len() - expected.len()).chain([false]));
            expected.clone_from(leaf);
            if !advance(&mut expected, alphabet.size()) {
                return Ok((Self::new(alphabet.size(), splits), order));
            }
        }
    }

    /// Refuses a tree with more nodes than the limit.
    pub fn check_size(nodes: f64) -> Result<()> {
        if nodes > MAX_MODEL_NODES as f64 {
            bail!(
                Limit,
                "the model has over {MAX_MODEL_NODES} nodes; lower {DEPTH}, or choose a {PRIOR} that charges more for a split"
            );
        }
        Ok(())
    }

    /// The number of children of a split node.
    pub fn arity(&self) -> usize {
        self.arity
    }

    /// Whether each node is split, in preorder.
    pub fn splits(&self) -> &[bool] {
        &self.splits
    }

    /// The number of leaves.
    pub fn leaves(&self) -> usize {
        self.splits.len() - (self.splits.len() - 1) / self.arity
    }

    /// The node that follows `subtrees` whole subtrees, the first of which starts at `node`.
    pub fn skip(&self, mut node: usize, mut subtrees: usize) -> usize {
        while subtrees > 0 {
            let children = if self.splits[node] { self.arity } else { 0 };
            subtrees = subtrees - 1 + children;
            node += 1;
        }
        node
    }

    /// The length of the longest context.
    pub fn depth(&self) -> usize {
        let mut deepest = 0;
        self.walk(|visit| deepest = deepest.max(visit.context.len()));
        deepest
    }

    /// Visits the nodes in preorder.
    pub fn walk(&self, mut visit: impl FnMut(Visit<'_>)) {
        let Ok(()) = self.try_walk::<Infallible>(|node| {
            visit(node);
            Ok(())
        });
    }

    /// Visits the nodes in preorder until one fails.
    pub fn try_walk<E>(&self, mut visit: impl FnMut(Visit<'_>) -> Result<(), E>) -> Result<(), E> {
        let mut context = Vec::new();
        for (node, &split) in self.splits.iter().enumerate() {
            visit(Visit { node, context: &context, split })?;
            if split {
                context.push(0);
            } else {
                advance(&mut context, self.arity);
            }
        }
        Ok(())
    }

    /// The natural code: a bit for each node in preorder, 1 if it is split. Nodes that must be leaves
    /// have none: those at `depth`, and those whose oldest symbol is `edge`.
    pub fn natural_code(&self, depth: usize, edge: Option<u32>) -> String {
        let mut code = String::new();
        self.walk(|visit| {
            let at_edge = edge.is_some() && visit.context.last() == edge.as_ref();
            if visit.context.len() < depth && !at_edge {
                code.push(if visit.split { '1' } else { '0' });
            }
        });
        code
    }

    /// Tables for moving about the tree.
    pub fn index(&self) -> ShapeIndex {
        let mut index = ShapeIndex {
            arity: self.arity,
            rows: vec![u32::MAX; self.splits.len()],
            children: Vec::new(),
        };
        let mut rows_above: Vec<usize> = Vec::new();
        self.walk(|Visit { node, context, split }| {
            rows_above.truncate(context.len());
            if let (Some(row), Some(&symbol)) = (rows_above.last(), context.last()) {
                index.children[row + symbol as usize] = node as u32;
            }
            if split {
                index.rows[node] = index.children.len() as u32;
                rows_above.push(index.children.len());
                index.children.resize(index.children.len() + self.arity, 0);
            }
        });
        index
    }
}

/// Whether a context has symbols older than the edge, which no sequence has.
pub(crate) fn reaches_past_edge(alphabet: &Alphabet, context: &[u32]) -> bool {
    context.iter().rev().skip(1).any(|&symbol| Some(symbol) == alphabet.edge())
}

/// Moves from a leaf to the next node in preorder. False after the last.
fn advance(context: &mut Vec<u32>, arity: usize) -> bool {
    while let Some(symbol) = context.pop() {
        if symbol as usize + 1 < arity {
            context.push(symbol + 1);
            return true;
        }
    }
    false
}

/// Names the shortest context at or first under `expected` that no leaf covers.
fn missing_context(
    alphabet: &Alphabet,
    contexts: &[Vec<u32>],
    mut expected: Vec<u32>,
) -> ctmax_host::Error {
    while contexts.iter().any(|leaf| leaf.starts_with(&expected)) {
        expected.push(0);
    }
    let label = alphabet.context_label(&expected);
    let spelling = match alphabet.edge().filter(|edge| expected.contains(edge)) {
        Some(edge) => format!(", with '{}' for the start", crate::escape(alphabet.name(edge))),
        None => String::new(),
    };
    ctmax_host::error!(
        Input,
        "the model is not complete: the context '{label}' is missing; add it as a leaf{spelling}"
    )
}

/// The children of each node of a [`Shape`].
#[derive(Clone, Debug)]
pub struct ShapeIndex {
    arity: usize,
    rows: Vec<u32>,
    children: Vec<u32>,
}

impl ShapeIndex {
    /// A node's children. A leaf has none.
    #[inline]
    pub fn children(&self, node: usize) -> &[u32] {
        match self.rows[node] {
            u32::MAX => &[],
            row => &self.children[row as usize..][..self.arity],
        }
    }

    /// The leaf that the symbols before `position` select. There must be enough of them.
    #[inline]
    pub fn leaf_before(&self, symbols: &Symbols, position: usize) -> usize {
        self.leaf(symbols.before(position)).unwrap_or(0)
    }

    /// The leaf that a past selects, most recent symbol first, or `None` if it is too short.
    #[inline]
    pub fn leaf(&self, mut past: impl Iterator<Item = u32>) -> Option<usize> {
        let mut node = 0;
        while let children @ [_, ..] = self.children(node) {
            node = children[past.next()? as usize] as usize;
        }
        Some(node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(leaves: &str) -> Result<Shape> {
        let alphabet = Alphabet::numbered(2);
        let contexts =
            leaves.split(',').map(|leaf| alphabet.context(&alphabet.split_context(leaf)).unwrap());
        Shape::from_leaves(&alphabet, &Vec::from_iter(contexts)).map(|(shape, _)| shape)
    }

    #[test]
    fn natural_codes_match_the_paper() {
        for (leaves, code) in
            [("λ", "0"), ("1,0", "100"), ("00,10,1", "11000"), ("00,010,110,1", "11010")]
        {
            assert_eq!(shape(leaves).unwrap().natural_code(3, None), code);
        }
    }

    #[test]
    fn faults_name_the_context() {
        let cases = [
            ("00,1", "'10' is missing"),
            ("10,1", "'00' is missing"),
            ("0", "'1' is missing"),
            ("0,1,01", "'1' and '01' overlap"),
            ("0,0,1", "'0' is listed twice"),
        ];
        for (leaves, message) in cases {
            assert!(shape(leaves).unwrap_err().to_string().contains(message), "{leaves}");
        }
    }
}
