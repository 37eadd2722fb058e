//! A tree's machine → the Markov chain whose long run is wanted: its deepest states, and their moves.

use ctmax_model::Model;

use crate::source::{Machine, Source};

/// A chain with more transitions takes longer to solve than its source takes to simulate.
const MOST_TRANSITIONS: usize = 1 << 19;

pub(super) struct Chain {
    pub outcomes: usize,
    /// For each state, the model's leaf that it lies under.
    pub leaves: Vec<usize>,
    /// For each state, the share of the data that it has if a leaf's states share its counts equally.
    pub occupancy: Vec<f64>,
    /// For each state and outcome, the next state.
    pub next: Vec<u32>,
}

impl Chain {
    /// The chain of `tree`, whose source is `source`, unless it is too large.
    pub fn new(tree: &Model, source: &Source<'_>) -> Option<Self> {
        let outcomes = tree.alphabet().outcomes();
        let machine = Machine::new(source, MOST_TRANSITIONS / outcomes)?;
        let states = machine.leaves();
        let transitions = machine.transitions(outcomes);
        let mut place_of = vec![0; transitions.len() / outcomes];
        for (place, &state) in (0..).zip(&states) {
            place_of[state] = place;
        }
        let rows = states.iter().flat_map(|state| &transitions[state * outcomes..][..outcomes]);
        let next = rows.map(|&target| place_of[target as usize]).collect();

        let leaves = Vec::from_iter(states.iter().map(|&state| machine.node(state)));
        let mut occupancy = Vec::new();
        let total = tree.fit.map_or(1, |fit| fit.symbols.units) as f64;
        for same_leaf in leaves.chunk_by(|a, b| a == b) {
            let share = tree.visits(same_leaf[0]) as f64 / total / same_leaf.len() as f64;
            occupancy.resize(occupancy.len() + same_leaf.len(), share);
        }
        Some(Self { outcomes, leaves, occupancy, next })
    }
}
