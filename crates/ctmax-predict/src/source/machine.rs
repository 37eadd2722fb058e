//! A source → a finite-state machine for it.
//!
//! A node and the next symbol need not fix the next node, which may look further back. They do once
//! the tree is *closed*: with each context, it has that context without its most recent symbol. The
//! closed tree's nodes are the states, and a past is in the deepest state that it matches.
//!
//! A state's *own moves* lead to the states that are one symbol longer. On any other symbol it moves
//! as its parent does. So the machine is as small as the closed tree, whatever the alphabet.

use ctmax_model::Grouped;
use rustc_hash::FxHashMap;

use super::Source;

/// The state of the empty context.
const ROOT: u32 = 0;

#[derive(Clone, Copy, Default)]
struct State {
    /// The state without its oldest symbol, and that symbol.
    parent: u32,
    oldest: u32,
    /// The state without its most recent symbol, and that symbol.
    before: u32,
    latest: u32,
    /// The deepest node of the model that it matches.
    node: Option<u32>,
}

/// States, each numbered after its parent.
pub(crate) struct Machine {
    states: Vec<State>,
    /// For each state, its children's oldest symbols and numbers, sorted.
    children: Grouped<(u32, u32)>,
    /// For each state, its own moves' symbols and targets, sorted.
    moves: Grouped<(u32, u32)>,
}

/// A tree that stays closed as it grows.
struct Closure {
    states: Vec<State>,
    /// By parent and oldest symbol.
    children: FxHashMap<(u32, u32), u32>,
}

impl Closure {
    /// The child of `parent` with this `oldest` symbol, which is added if it is new.
    fn child(&mut self, parent: u32, oldest: u32) -> u32 {
        // Dropping recent symbols from the child leads to a state that exists, or to the root.
        let mut lacking = Vec::new();
        let mut above = Some(parent);
        let mut known = ROOT;
        while let Some(parent) = above {
            if let Some(&child) = self.children.get(&(parent, oldest)) {
                known = child;
                break;
            }
            lacking.push(parent);
            above = (parent != ROOT).then(|| self.states[parent as usize].before);
        }
        for parent in lacking.into_iter().rev() {
            let latest = if parent == ROOT { oldest } else { self.states[parent as usize].latest };
            self.states.push(State { parent, oldest, before: known, latest, node: None });
            known = self.states.len() as u32 - 1;
            self.children.insert((parent, oldest), known);
        }
        known
    }
}

impl Machine {
    /// The machine of `source`, unless it has over `most_states` states.
    pub fn new(source: &Source<'_>, most_states: usize) -> Option<Self> {
        let mut closure =
            Closure { states: vec![State::default()], children: FxHashMap::default() };
        let mut pending = vec![(0, ROOT)];
        while let Some((node, state)) = pending.pop() {
            closure.states[state as usize].node = Some(node);
            for (oldest, child) in source.children(node as usize) {
                pending.push((child, closure.child(state, oldest)));
            }
            if closure.states.len() > most_states {
                return None;
            }
        }
        let mut states = closure.states;
        for state in 1..states.len() {
            states[state].node = states[state].node.or(states[states[state].parent as usize].node);
        }
        let grouped = |link: fn(&State) -> (u32, u32)| {
            let links = states.iter().map(link).zip(0..).skip(1);
            Grouped::sorted(states.len(), links.map(|((from, symbol), to)| (from, (symbol, to))))
        };
        let children = grouped(|state| (state.parent, state.oldest));
        let moves = grouped(|state| (state.before, state.latest));
        Some(Self { states, children, moves })
    }

    /// The model's node that predicts in a state.
    pub fn node(&self, state: usize) -> usize {
        self.states[state].node.unwrap_or(0) as usize
    }

    /// The number of states.
    pub fn size(&self) -> usize {
        self.states.len()
    }

    /// A state without its oldest symbol. The first has no parent.
    #[inline]
    pub fn parent(&self, state: usize) -> Option<usize> {
        (state > 0).then(|| self.states[state].parent as usize)
    }

    /// Whether no older symbol could make a state another.
    pub fn is_leaf(&self, state: usize) -> bool {
        self.children.of(state).is_empty()
    }

    /// The deepest state that a past matches, most recent symbol first.
    #[inline]
    pub fn state_after(&self, past: impl Iterator<Item = u32>) -> usize {
        let mut state = ROOT as usize;
        for older in past {
            let Some(child) = linked(self.children.of(state), older) else { break };
            state = child as usize;
        }
        state
    }

    /// A state's own moves, each as its symbol and its target.
    pub fn own_moves(&self, state: usize) -> &[(u32, u32)] {
        self.moves.of(state)
    }

    /// The state after a symbol.
    pub fn next(&self, state: usize, symbol: u32) -> u32 {
        let mut lineage = std::iter::successors(Some(state), |&state| self.parent(state));
        lineage.find_map(|state| linked(self.moves.of(state), symbol)).unwrap_or(ROOT)
    }

    /// The states that have no children, in preorder. A full tree's long pasts are all in these.
    pub fn leaves(&self) -> Vec<usize> {
        let mut leaves = Vec::new();
        let mut pending = vec![ROOT as usize];
        while let Some(state) = pending.pop() {
            match self.children.of(state) {
                [] => leaves.push(state),
                children => pending.extend(children.iter().rev().map(|&(_, child)| child as usize)),
            }
        }
        leaves
    }

    /// For each state and each of the first `outcomes` symbols, the next state.
    pub fn transitions(&self, outcomes: usize) -> Vec<u32> {
        let mut next = vec![ROOT; self.states.len() * outcomes];
        for (state, State { parent, .. }) in self.states.iter().enumerate() {
            let inherited = *parent as usize * outcomes;
            next.copy_within(inherited..inherited + outcomes, state * outcomes);
            let row = &mut next[state * outcomes..][..outcomes];
            for &(symbol, target) in self.moves.of(state) {
                if let Some(cell) = row.get_mut(symbol as usize) {
                    *cell = target;
                }
            }
        }
        next
    }
}

/// Where a symbol leads, among sorted links.
#[inline]
fn linked(links: &[(u32, u32)], symbol: u32) -> Option<u32> {
    links.binary_search_by_key(&symbol, |link| link.0).ok().map(|place| links[place].1)
}
