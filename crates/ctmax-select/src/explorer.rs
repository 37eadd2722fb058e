//! The part of the tree that a question has looked at. Each context gets a number when it is first
//! reached, so that the models of a list can share it.

use std::ops::Range;

use ctmax_host::{Result, advice, interrupt, memory};
use ctmax_model::Shape;

use crate::{Node, Selection};

/// The memory that a node takes here and in the finished models, roughly.
const NODE_BYTES: f64 = 200.0;

/// The numbers of some siblings, each standing for its subtree.
pub(crate) type Subtrees = Range<u32>;

pub(crate) struct Explorer<'a> {
    pub selection: &'a Selection<'a>,
    pub nodes: Vec<Node>,
    /// Zero until the children are reached.
    first_child: Vec<u32>,
}

/// A model or part of one: explored nodes in preorder, and whether each is split.
#[derive(Default)]
pub(crate) struct Tree {
    pub nodes: Vec<u32>,
    pub splits: Vec<bool>,
}

impl Tree {
    pub fn leaves(&self) -> impl Iterator<Item = u32> {
        self.nodes.iter().zip(&self.splits).filter(|&(_, &split)| !split).map(|(&id, _)| id)
    }
}

impl<'a> Explorer<'a> {
    pub const ROOT: u32 = 0;
    pub const WHOLE: Subtrees = Self::ROOT..Self::ROOT + 1;

    pub fn new(selection: &'a Selection<'a>) -> Self {
        Self { selection, nodes: vec![selection.root()], first_child: vec![0] }
    }

    pub fn node(&self, id: u32) -> &Node {
        &self.nodes[id as usize]
    }

    /// A node's children, if they have been reached.
    pub fn known_children(&self, id: u32) -> Option<Subtrees> {
        let first = self.first_child[id as usize];
        (first > 0).then(|| first..first + self.selection.alphabet().size() as u32)
    }

    pub fn children(&mut self, id: u32) -> Result<Subtrees> {
        if let Some(children) = self.known_children(id) {
            return Ok(children);
        }
        interrupt::check()?;
        let first = self.nodes.len();
        Shape::check_size(first as f64)?;
        memory::ensure_fits(first as f64 * NODE_BYTES, "the model", &advice!("lower {DEPTH}"))?;
        self.nodes.extend(self.selection.children(self.node(id))?);
        self.first_child[id as usize] = first as u32;
        self.first_child.resize(self.nodes.len(), 0);
        Ok(first as u32..self.nodes.len() as u32)
    }

    /// Walks down from `roots` in preorder, asking of each node whether it is split.
    pub fn walk(
        &mut self,
        roots: Subtrees,
        mut is_split: impl FnMut(u32, &Node) -> Result<bool>,
    ) -> Result<Tree> {
        let mut tree = Tree::default();
        let mut pending = Vec::from_iter(roots.rev());
        while let Some(id) = pending.pop() {
            let split = is_split(id, self.node(id))?;
            tree.nodes.push(id);
            tree.splits.push(split);
            if split {
                pending.extend(self.children(id)?.rev());
            }
        }
        Ok(tree)
    }
}
