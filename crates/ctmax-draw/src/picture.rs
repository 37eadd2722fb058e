//! A model → a small graph that every format can draw.

use ctmax_model::backoff::BackoffModel;
use ctmax_model::{Alphabet, Model, Unit};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::fold;
use crate::labels::{FEW_SYMBOLS, clipped, short_label};
use crate::numbers::{amount, counted};
use crate::palette::Palette;
use crate::tree::{Full, Tree};

/// A drawn node. It may stand for several siblings that are folded together.
#[derive(Default)]
pub(crate) struct Item {
    /// Most recent symbol first. An item of several siblings has only their parent's.
    pub context: Vec<u32>,
    /// Whether it stands for the siblings that are not drawn, or for a sparse tree's "others".
    pub is_others: bool,
    pub depth: usize,
    /// The sum of its counts, if the model has counts.
    pub visits: Option<u64>,
    pub split_probability: Option<f64>,
    /// The pooled counts of the leaves under it.
    pub counts: Vec<u64>,
    /// Its one leaf's distribution, or the pooled frequencies of its many.
    pub probabilities: Option<Vec<f64>>,
    /// The number of leaves folded into it, or zero.
    pub folded: usize,
}

impl Item {
    pub fn folded_note(&self) -> String {
        match self.folded {
            0 => String::new(),
            leaves => format!("{} folded", counted(leaves, "leaf", "leaves")),
        }
    }

    fn pool(&mut self) {
        let total = self.visits.filter(|&total| total > 0);
        let shares =
            |total: u64| self.counts.iter().map(|&count| count as f64 / total as f64).collect();
        self.probabilities = total.map(shares);
    }
}

/// A tree with its light branches folded. Nodes are in preorder.
pub struct Picture {
    pub(crate) graph: DiGraph<Item, ()>,
    pub(crate) alphabet: Alphabet,
    /// The number of leaves before folding.
    pub(crate) leaves: usize,
    unit: Unit,
}

/// A node of a [`Picture`], for a front end that draws with its own graphics.
pub struct DrawnNode {
    /// The root's is 0.
    pub depth: usize,
    /// Its past, oldest symbol first.
    pub context: String,
    /// The sum of its counts, unless the model has none.
    pub count: String,
    /// How many leaves are folded into it, if any are.
    pub folded: String,
    /// What follows it.
    pub probabilities: Option<Vec<f64>>,
}

/// Nodes of the tree that are yet to become one item.
struct Pending {
    nodes: Vec<usize>,
    parent: Option<NodeIndex>,
    /// The older symbol that they add to their parent's context, if they share one.
    symbol: Option<u32>,
}

impl Picture {
    pub(crate) const ROOT: usize = 0;

    /// A model in about `rows` rows.
    pub fn of_model(model: &Model, rows: usize) -> Self {
        Self::new(&Full::new(model), model.alphabet(), model.unit(), rows)
    }

    /// A back-off tree in about `rows` rows.
    pub fn of_backoff(model: &BackoffModel, rows: usize) -> Self {
        Self::new(model, model.alphabet(), Unit::Whole, rows)
    }

    /// Any tree in about `rows` rows.
    pub fn new(tree: &impl Tree, alphabet: &Alphabet, unit: Unit, rows: usize) -> Self {
        let visits = visits(tree);
        let shown = fold::shown(tree, &visits, rows.max(1), alphabet.size() <= FEW_SYMBOLS);
        let leaves = (0..tree.size()).filter(|&node| tree.children(node).is_empty()).count();
        let mut picture = Self { graph: DiGraph::new(), alphabet: alphabet.clone(), leaves, unit };

        let mut pending = vec![Pending { nodes: vec![Self::ROOT], parent: None, symbol: None }];
        while let Some(next) = pending.pop() {
            let index = picture.add_item(tree, &next, &visits);
            let children = match next.nodes[..] {
                [only] => children_to_draw(tree, only, index, &shown),
                _ => Vec::new(),
            };
            if children.is_empty() {
                describe_leaves(tree, next.nodes, &mut picture.graph[index]);
            }
            pending.extend(children.into_iter().rev());
        }
        picture.pool_inner_nodes();
        picture
    }

    fn add_item(&mut self, tree: &impl Tree, next: &Pending, visits: &[u64]) -> NodeIndex {
        let parent = next.parent.map(|parent| &self.graph[parent]);
        let above = parent.into_iter().flat_map(|parent| parent.context.iter().copied());
        let has_counts = visits[Self::ROOT] > 0;
        let index = self.graph.add_node(Item {
            context: above.chain(next.symbol).collect(),
            is_others: parent.is_some() && next.symbol.is_none(),
            depth: parent.map_or(0, |parent| parent.depth + 1),
            visits: has_counts.then(|| next.nodes.iter().map(|&node| visits[node]).sum()),
            split_probability: tree
                .split_probability(next.nodes[0])
                .filter(|_| next.nodes.len() == 1),
            counts: vec![0; self.alphabet.size()],
            ..Item::default()
        });
        if let Some(parent) = next.parent {
            self.graph.add_edge(parent, index, ());
        }
        index
    }

    /// Children come after their parents, so going backwards sums them first.
    fn pool_inner_nodes(&mut self) {
        for node in self.graph.node_indices().rev() {
            for child in self.children(node) {
                let (parent, child) = self.graph.index_twice_mut(node, child);
                for (sum, count) in parent.counts.iter_mut().zip(&child.counts) {
                    *sum += count;
                }
            }
            if !self.is_row(node) {
                self.graph[node].pool();
            }
        }
    }

    pub(crate) fn root(&self) -> &Item {
        &self.graph[NodeIndex::new(Self::ROOT)]
    }

    /// A node's children, in order.
    pub(crate) fn children(&self, node: NodeIndex) -> Vec<NodeIndex> {
        let mut children = Vec::from_iter(self.graph.neighbors(node));
        children.reverse();
        children
    }

    /// Whether no children of a node are drawn.
    pub(crate) fn is_row(&self, node: NodeIndex) -> bool {
        self.graph.neighbors(node).next().is_none()
    }

    /// Whether some leaves are not drawn one by one.
    pub fn is_folded(&self) -> bool {
        self.graph.node_weights().any(|item| item.folded > 0)
    }

    /// Its nodes, in preorder.
    pub fn nodes(&self) -> Vec<DrawnNode> {
        let drawn = |item: &Item| DrawnNode {
            depth: item.depth,
            context: self.context_label(item),
            count: self.visits_label(item),
            folded: item.folded_note(),
            probabilities: item.probabilities.clone(),
        };
        self.graph.node_weights().map(drawn).collect()
    }

    pub(crate) fn palette(&self) -> Palette {
        Palette::new(&self.alphabet, &self.root().counts)
    }

    /// An item's context, oldest symbol first.
    pub(crate) fn context_label(&self, item: &Item) -> String {
        let context = short_label(&self.alphabet, &item.context);
        match (item.is_others, item.context.is_empty()) {
            (false, _) => context,
            (true, true) => "(others)".to_owned(),
            (true, false) if self.alphabet.joint().is_empty() => format!("(others) {context}"),
            (true, false) => format!("(others){}{context}", self.alphabet.joint()),
        }
    }

    /// The older symbol that an item adds to its parent's context.
    pub(crate) fn branch_label(&self, item: &Item) -> String {
        match item.context.last() {
            _ if item.is_others => "…".to_owned(),
            Some(&oldest) => clipped(&self.alphabet.past_label(oldest)),
            None => String::new(),
        }
    }

    pub(crate) fn count_label(&self, units: u64) -> String {
        amount(self.unit.count(units))
    }

    pub(crate) fn visits_label(&self, item: &Item) -> String {
        item.visits.map(|visits| self.count_label(visits)).unwrap_or_default()
    }
}

/// The sum of the counts under each node.
fn visits(tree: &impl Tree) -> Vec<u64> {
    let mut visits = vec![0; tree.size()];
    for node in (0..tree.size()).rev() {
        visits[node] = match tree.children(node) {
            [] => tree.counts(node).into_iter().flatten().map(|&(_, count)| count).sum(),
            children => children.iter().map(|&child| visits[child as usize]).sum(),
        };
    }
    visits
}

/// The shown children of a node one by one, and then the rest together. None, if it shows none.
fn children_to_draw(
    tree: &impl Tree,
    node: usize,
    item: NodeIndex,
    shown: &[bool],
) -> Vec<Pending> {
    let mut drawn = Vec::new();
    let mut rest = Pending { nodes: Vec::new(), parent: Some(item), symbol: None };
    for (place, child) in tree.children(node).iter().map(|&child| child as usize).enumerate() {
        let symbol = tree.symbol(child, place);
        if shown[child] && symbol.is_some() {
            drawn.push(Pending { nodes: vec![child], parent: Some(item), symbol });
        } else {
            rest.symbol = symbol.filter(|_| rest.nodes.is_empty());
            rest.nodes.push(child);
        }
    }
    if !drawn.is_empty() && !rest.nodes.is_empty() {
        drawn.push(rest);
    }
    drawn
}

/// Gives an item the counts of the leaves under `nodes`, and their distribution.
fn describe_leaves(tree: &impl Tree, nodes: Vec<usize>, item: &mut Item) {
    let first = nodes[0];
    let mut pending = nodes;
    let mut leaves = 0;
    while let Some(node) = pending.pop() {
        pending.extend(tree.children(node).iter().map(|&child| child as usize));
        if tree.children(node).is_empty() {
            for &(symbol, count) in tree.counts(node).into_iter().flatten() {
                item.counts[symbol as usize] += count;
            }
            leaves += 1;
        }
    }
    if leaves == 1 {
        item.probabilities = tree.probabilities(first);
    } else {
        item.folded = leaves;
        item.pool();
    }
}
