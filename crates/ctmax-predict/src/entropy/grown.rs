//! A source that is drawn as it runs, for trees too large to draw whole.
//!
//! Under the posterior, whether each node splits is independent of the rest. So is each binary
//! decision by which a leaf picks its symbol. Each is therefore drawn only when the source first
//! gets there, and the source has the same law as one that was drawn beforehand.

use ctmax_host::Result;
use ctmax_model::random::Random;
use ctmax_model::{Bits, Decision};
use rand_distr::{Beta, Distribution};
use rustc_hash::FxHashMap;

use super::visited::{Context, Visited};

/// Stands for a decision that is not drawn yet.
const UNDRAWN: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node<'a> {
    /// Absent if the data never visits it.
    context: Option<&'a Context>,
    /// Its name in the prior's table.
    name: Option<u32>,
    is_split: bool,
    /// A leaf's first decision.
    first: u32,
}

struct Choice {
    /// The probability of going right.
    right: f64,
    entropy: Bits,
    /// The decisions on the left and on the right.
    next: [u32; 2],
}

pub(super) struct Grown<'a> {
    visited: &'a Visited<'a>,
    random: Random,
    nodes: Vec<Node<'a>>,
    /// By parent and oldest symbol.
    children: FxHashMap<(u32, u32), u32>,
    choices: Vec<Choice>,
    history: Vec<u32>,
}

impl<'a> Grown<'a> {
    /// `past` has as many symbols as the deepest context, oldest first.
    pub fn new(visited: &'a Visited<'a>, past: &[u32], mut random: Random) -> Self {
        let root = Node {
            context: Some(&visited.root),
            name: visited.selection.prior_table().root_name(),
            is_split: random.unit() < visited.root.node.split_posterior(),
            first: UNDRAWN,
        };
        Self {
            visited,
            random,
            nodes: vec![root],
            children: FxHashMap::default(),
            choices: Vec::new(),
            history: past.to_vec(),
        }
    }

    /// Draws the next symbol. Returns the entropies of the decisions that picked it, whose sum has
    /// the leaf's entropy as its mean.
    pub fn step(&mut self) -> Result<Bits> {
        let leaf = self.leaf()?;
        let code = self.visited.selection.scorer().code();
        let mut entropy = Bits::ZERO;
        let mut decision = code.root();
        let mut above: Option<(usize, usize)> = None;
        while !decision.is_settled() {
            let fresh = self.choices.len() as u32;
            let link = match above {
                None => &mut self.nodes[leaf].first,
                Some((choice, side)) => &mut self.choices[choice].next[side],
            };
            *link = fresh.min(*link);
            let choice = *link as usize;
            if choice == self.choices.len() {
                self.add_choice(self.nodes[leaf].context, decision);
            }
            let goes_right = self.random.unit() < self.choices[choice].right;
            entropy += self.choices[choice].entropy;
            decision = code.follow(decision, goes_right);
            above = Some((choice, usize::from(goes_right)));
        }
        self.history.push(code.symbols()[decision.start as usize]);
        Ok(entropy)
    }

    /// The leaf that the history selects.
    fn leaf(&mut self) -> Result<usize> {
        let mut node = 0;
        let mut depth = 0;
        while self.nodes[node as usize].is_split {
            depth += 1;
            let oldest = self.history[self.history.len() - depth];
            node = match self.children.get(&(node, oldest)) {
                Some(&child) => child,
                None => self.add_child(node, oldest, depth)?,
            };
        }
        Ok(node as usize)
    }

    fn add_child(&mut self, parent: u32, oldest: u32, depth: usize) -> Result<u32> {
        let selection = self.visited.selection;
        let prior = selection.prior_table();
        let Node { context: above, name, .. } = self.nodes[parent as usize];
        let siblings = above.map(|above| self.visited.children(above)).transpose()?.unwrap_or(&[]);
        let place = siblings.binary_search_by_key(&oldest, |&(symbol, _)| symbol);
        let context = place.ok().map(|place| &siblings[place].1);
        let name = prior.child_name(name, oldest);
        let split = match context {
            Some(context) => context.node.split_posterior(),
            None if depth == prior.depth() || Some(oldest) == selection.alphabet().edge() => 0.0,
            None => prior.at(depth, name).split.probability(),
        };
        let child = self.nodes.len() as u32;
        self.nodes.push(Node {
            context,
            name,
            is_split: self.random.unit() < split,
            first: UNDRAWN,
        });
        self.children.insert((parent, oldest), child);
        Ok(child)
    }

    fn add_choice(&mut self, context: Option<&Context>, decision: Decision) {
        let scorer = self.visited.selection.scorer();
        let bounds = [decision.start, scorer.code().middle(decision), decision.end];
        let below = bounds.map(|rank| context.map_or(0, |context| context.count_below(rank)));
        let pseudo_counts = scorer.pseudo_counts(decision);
        let shape = |side: usize| {
            scorer.unit().count(below[side + 1] - below[side]).value() + pseudo_counts[side]
        };
        let posterior = Beta::new(shape(1), shape(0)).expect("shapes are positive");
        let right = posterior.sample(self.random.generator());
        let entropy = super::drawn::entropy(&[right, 1.0 - right]);
        self.choices.push(Choice { right, entropy, next: [UNDRAWN; 2] });
    }
}
