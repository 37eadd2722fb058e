//! Steps → the contexts that have occurred, each with its counts and its continuation counts.
//!
//! Most deep contexts occur once. Such a one has no node: its link holds its position, and its
//! tables and its only child follow from that. It gets a node at its second visit.

use ctmax_host::{Result, advice, memory};
use ctmax_model::backoff::Tally;
use ctmax_model::{Alphabet, Scored, Symbols};

use crate::lists::{List, Lists};

/// Marks a link that holds a position. Any other is a node's number, or zero for none.
const ONCE: u32 = 1 << 31;
/// Memory is checked each time that there are this many more nodes.
const NODES_BETWEEN_CHECKS: usize = 1 << 16;
/// What each node has elsewhere: its odds or lengths, and room for its vector to grow.
const BYTES_BESIDE_A_NODE: usize = 160;

/// One value for each of a context's tables.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Both<T> {
    /// For how often each symbol followed it.
    pub counts: T,
    /// For how many of its children each symbol followed.
    pub continuations: T,
}

/// A context's two tables.
#[derive(Clone, Copy)]
pub(super) struct Tables<'a> {
    /// By symbol, sorted.
    pub cells: &'a [(u32, Both<u32>)],
    pub tallies: Both<Tally>,
    /// The greatest count in each.
    pub greatest: Both<u32>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub parent: u32,
    pub depth: u32,
    /// Whether it is at the greatest depth or behind an edge, and so has no children.
    pub is_last: bool,
    pub tallies: Both<Tally>,
    greatest: Both<u32>,
    cells: List,
    children: List,
}

/// Where a context's tables are.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Node(usize),
    /// It has occurred only before this position.
    Once(usize),
}

/// What a node held of a step's symbol, before that step was counted.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub node: u32,
    pub cell: Both<u32>,
    pub tallies: Both<Tally>,
}

pub(super) struct Contexts {
    pub alphabet: Alphabet,
    pub symbols: Symbols,
    depth: usize,
    /// Parents come before their children, and the root is first.
    pub nodes: Vec<Node>,
    children: Lists,
    cells: Lists<Both<u32>>,
    /// For each symbol, the cell of a context that only it has followed, once.
    single_cells: Vec<(u32, Both<u32>)>,
    /// The nodes of the step that is being taken, from the root down.
    pub path: Vec<Visit>,
}

impl Node {
    /// Whether the model has a choice here. The subtrees of one step all explain it alike.
    pub fn has_choice(&self) -> bool {
        !self.is_last && self.tallies.counts.total > 1
    }
}

impl Place {
    fn of(link: u32) -> Option<Self> {
        match link {
            0 => None,
            ONCE.. => Some(Self::Once((link - ONCE) as usize)),
            node => Some(Self::Node(node as usize)),
        }
    }
}

impl Contexts {
    /// No steps yet, of those that `scored` has.
    pub fn new(scored: &Scored<'_>) -> Self {
        let single = |symbol| (symbol, Both { counts: 1, continuations: 1 });
        Self {
            alphabet: scored.alphabet.clone(),
            symbols: Symbols::clone(&scored.symbols),
            depth: scored.depth,
            nodes: vec![Node { is_last: scored.depth == 0, ..Node::default() }],
            children: Lists::default(),
            cells: Lists::default(),
            single_cells: (0..scored.alphabet.size() as u32).map(single).collect(),
            path: Vec::new(),
        }
    }

    /// What the root is handed for each outcome.
    pub fn uniform(&self) -> f64 {
        1.0 / self.alphabet.outcomes() as f64
    }

    /// Whether a context of this depth with this oldest symbol has no children.
    pub fn is_last(&self, depth: usize, oldest: u32) -> bool {
        depth == self.depth || Some(oldest) == self.alphabet.edge()
    }

    /// A context's tables.
    #[inline]
    pub fn tables(&self, place: Place) -> Tables<'_> {
        match place {
            Place::Node(node) => {
                let Node { cells, tallies, greatest, .. } = self.nodes[node];
                Tables { cells: self.cells.entries(cells), tallies, greatest }
            }
            Place::Once(position) => {
                let symbol = self.symbols.at(position) as usize;
                let tally = Tally { total: 1, sorts: [1, 0, 0] };
                Tables {
                    cells: &self.single_cells[symbol..=symbol],
                    tallies: Both { counts: tally, continuations: tally },
                    greatest: self.single_cells[symbol].1,
                }
            }
        }
    }

    /// The child with an `older` symbol of a context of `depth` symbols, if it has occurred.
    #[inline]
    pub fn child(&self, place: Place, depth: usize, older: u32) -> Option<Place> {
        match place {
            Place::Node(node) => Place::of(self.children.get(self.nodes[node].children, older)),
            Place::Once(position) => {
                (self.symbols.at(position - 1 - depth) == older).then_some(place)
            }
        }
    }

    /// A node's children, each after its older symbol, in the alphabet's order.
    pub fn children(&self, node: usize) -> impl DoubleEndedIterator<Item = (u32, Place)> {
        let links = self.children.entries(self.nodes[node].children).iter();
        links.filter_map(|&(older, link)| Some((older, Place::of(link)?)))
    }

    /// Starts the step at `position`: sets [`Contexts::path`] to its contexts that have occurred.
    #[inline]
    pub fn enter(&mut self, position: usize) -> Result<()> {
        let symbol = self.symbols.at(position);
        let mut node = 0;
        self.path.clear();
        loop {
            let Node { cells, tallies, is_last, depth, .. } = self.nodes[node];
            self.path.push(Visit {
                node: node as u32,
                cell: self.cells.get(cells, symbol),
                tallies,
            });
            if is_last {
                return Ok(());
            }
            let older = self.symbols.at(position - 1 - depth as usize);
            let fresh = self.nodes.len() as u32;
            let link = self.children.value(&mut self.nodes[node].children, older);
            node = match Place::of(*link) {
                Some(Place::Node(child)) => child,
                Some(Place::Once(first)) => {
                    *link = fresh;
                    self.add_node(node, older, first)?
                }
                None => {
                    *link = ONCE | position as u32;
                    return Ok(());
                }
            };
        }
    }

    /// Gives a node to a context that has occurred once, before the position `first`.
    fn add_node(&mut self, parent: usize, oldest: u32, first: usize) -> Result<usize> {
        if self.nodes.len().is_multiple_of(NODES_BETWEEN_CHECKS) {
            let nodes = self.nodes.len() * (size_of::<Node>() + BYTES_BESIDE_A_NODE);
            let bytes = nodes + self.children.bytes() + self.cells.bytes();
            memory::ensure_fits(bytes as f64, "the backoff tree", &advice!("lower {DEPTH}"))?;
        }
        let depth = self.nodes[parent].depth + 1;
        let is_last = self.is_last(depth as usize, oldest);
        let mut node = Node { parent: parent as u32, depth, is_last, ..Node::default() };
        if !is_last {
            let older = self.symbols.at(first - 1 - depth as usize);
            *self.children.value(&mut node.children, older) = ONCE | first as u32;
        }
        self.nodes.push(node);
        self.add(self.nodes.len() - 1, self.symbols.at(first), !is_last);
        Ok(self.nodes.len() - 1)
    }

    /// Ends the step at `position`, by counting its symbol along the path.
    #[inline]
    pub fn count(&mut self, position: usize) {
        let symbol = self.symbols.at(position);
        // Below the path is a context that is new, unless the path can go no further.
        let mut is_new_below = !self.ends_in_last();
        for depth in (0..self.path.len()).rev() {
            let Visit { node, cell, .. } = self.path[depth];
            self.add(node as usize, symbol, is_new_below);
            is_new_below = cell.counts == 0;
        }
    }

    fn ends_in_last(&self) -> bool {
        self.path.last().is_some_and(|visit| self.nodes[visit.node as usize].is_last)
    }

    #[inline(always)]
    fn add(&mut self, node: usize, symbol: u32, is_new_below: bool) {
        let Node { cells, tallies, greatest, .. } = &mut self.nodes[node];
        let cell = self.cells.value(cells, symbol);
        tallies.counts.add_to(&mut cell.counts);
        greatest.counts = greatest.counts.max(cell.counts);
        if is_new_below {
            tallies.continuations.add_to(&mut cell.continuations);
            greatest.continuations = greatest.continuations.max(cell.continuations);
        }
    }
}
