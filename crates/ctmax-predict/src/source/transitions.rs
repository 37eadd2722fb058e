//! A machine with its probabilities: one step forwards from a belief, or backwards from values.
//!
//! With many symbols, a state keeps only the moves in which it differs from its parent. On all other
//! symbols it has a fixed share of its parent's probability, and the parent's target. So a sum over
//! a state's symbols is that share of the parent's sum, corrected at each of its own moves.

use std::collections::BinaryHeap;

use ctmax_host::{Result, advice, interrupt, memory};
use ctmax_model::Grouped;

use super::{Machine, Source};

/// The most states and moves. The moves then take 256 MiB.
const MOST_STATES: usize = 1 << 22;
const MOST_MOVES: usize = 1 << 23;
/// With up to this many outcomes, each state simply lists all its moves.
const FEW_OUTCOMES: usize = 4;

/// States with their probabilities, or with weights in proportion to those. They are sorted.
pub(crate) type Belief = Vec<(u32, f64)>;

/// What a state does on one symbol, and what it would do if it only took after its parent.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub symbol: u32,
    pub target: u32,
    pub chance: f64,
    parents_target: u32,
    parents_chance: f64,
}

pub(crate) struct Transitions {
    pub machine: Machine,
    pub end: Option<u32>,
    pub outcomes: usize,
    /// Whether each state lists all its moves that can happen, and takes nothing from its parent.
    pub is_plain: bool,
    /// Whether a past that matches no leaf of the machine still has a state.
    backs_off: bool,
    /// These two are by state.
    moves: Grouped<Move>,
    inherited: Vec<f64>,
}

impl Move {
    /// Its term in the sum of `value`, which takes a symbol and the state that it leads to.
    #[inline(always)]
    fn term(&self, value: &impl Fn(u32, usize) -> f64) -> f64 {
        self.chance * value(self.symbol, self.target as usize)
            - self.parents_chance * value(self.symbol, self.parents_target as usize)
    }
}

impl Transitions {
    /// Those of `source`, unless there are too many.
    pub fn new(source: &Source<'_>) -> Result<Option<Self>> {
        // Corrections cancel only to rounding, which would make the impossible barely possible.
        Self::in_form(source, source.alphabet().outcomes() <= FEW_OUTCOMES || source.has_zeros())
    }

    pub fn in_form(source: &Source<'_>, is_plain: bool) -> Result<Option<Self>> {
        let Some(machine) = Machine::new(source, MOST_STATES) else { return Ok(None) };
        let mut built = Self {
            machine,
            end: source.end(),
            outcomes: source.alphabet().outcomes(),
            is_plain,
            backs_off: source.backs_off(),
            moves: Grouped::default(),
            inherited: Vec::new(),
        };
        let remedy = advice!("fit the model with a lower {DEPTH}");
        for state in 0..built.machine.size() {
            interrupt::check_at(state)?;
            let (moves, inherited) = if is_plain {
                (built.plain_moves(source, state), 0.0)
            } else {
                built.own_moves(source, state)
            };
            built.moves.push(moves);
            built.inherited.push(inherited);
            if built.size() > MOST_MOVES {
                return Ok(None);
            } else if state.is_power_of_two() {
                memory::ensure_fits(
                    (2 * built.size() * size_of::<Move>()) as f64,
                    "the model's machine",
                    &remedy,
                )?;
            }
        }
        Ok(Some(built))
    }

    fn plain_moves(&self, source: &Source<'_>, state: usize) -> Vec<Move> {
        if !self.can_be_in(state) {
            return Vec::new();
        }
        let possible = (0..)
            .zip(source.tree.probabilities(self.machine.node(state)))
            .filter(|&(_, chance)| chance > 0.0);
        let plain = |(symbol, chance)| Move {
            symbol,
            target: self.machine.next(state, symbol),
            chance,
            parents_target: 0,
            parents_chance: 0.0,
        };
        possible.map(plain).collect()
    }

    /// The moves in which a state differs from its parent, and its share of the parent's others.
    fn own_moves(&self, source: &Source<'_>, state: usize) -> (Vec<Move>, f64) {
        let node = self.machine.node(state);
        let parent = self.machine.parent(state);
        let has_own_row = parent.is_none_or(|parent| self.machine.node(parent) != node);
        let (mut own, inherited) =
            if has_own_row { source.sparse_row(node) } else { (Vec::new(), 1.0) };
        let longer = self.machine.own_moves(state).iter().map(|&(symbol, _)| symbol);
        own.extend(
            longer.filter(|&symbol| (symbol as usize) < self.outcomes).map(|symbol| (symbol, 0.0)),
        );
        if parent.is_none() {
            own.extend(
                (0..self.outcomes as u32).map(|symbol| (symbol, inherited / self.outcomes as f64)),
            );
        }
        own.sort_by_key(|&(symbol, _)| symbol);
        let moves = own.chunk_by(|a, b| a.0 == b.0).map(|parts| {
            let symbol = parts[0].0;
            let (chance, parents_target) =
                parent.map_or((0.0, 0), |parent| self.step(parent, symbol));
            let parents_chance = inherited * chance;
            let chance = parents_chance + parts.iter().map(|&(_, part)| part).sum::<f64>();
            Move {
                symbol,
                target: self.machine.next(state, symbol),
                chance,
                parents_target,
                parents_chance,
            }
        });
        (moves.collect(), if parent.is_some() { inherited } else { 0.0 })
    }

    /// The work of one step from all the states.
    pub fn size(&self) -> usize {
        self.moves.size() + self.inherited.len()
    }

    /// Whether the source is ever in this state. A full tree needs its whole past.
    pub fn can_be_in(&self, state: usize) -> bool {
        self.backs_off || self.machine.is_leaf(state)
    }

    /// The moves that a state lists.
    pub fn moves(&self, state: usize) -> &[Move] {
        self.moves.of(state)
    }

    /// A symbol's probability in a state, and the state that it leads to if it can come.
    #[inline]
    pub fn step(&self, mut state: usize, symbol: u32) -> (f64, u32) {
        let mut share = 1.0;
        loop {
            let moves = self.moves(state);
            if let Ok(place) = moves.binary_search_by_key(&symbol, |own| own.symbol) {
                return (share * moves[place].chance, moves[place].target);
            }
            share *= self.inherited[state];
            match self.machine.parent(state).filter(|_| share > 0.0) {
                Some(parent) => state = parent,
                None => return (0.0, 0),
            }
        }
    }

    /// Gives each of `states` its mean of `value` in `means`. That takes the next symbol and the state
    /// that it leads to. The states must rise, and include their ancestors.
    #[inline]
    pub fn expect(
        &self,
        states: impl Iterator<Item = usize>,
        value: impl Fn(u32, usize) -> f64,
        means: &mut [f64],
    ) {
        for state in states {
            let inherited = self
                .machine
                .parent(state)
                .filter(|_| !self.is_plain)
                .map_or(0.0, |parent| self.inherited[state] * means[parent]);
            means[state] =
                self.moves(state).iter().fold(inherited, |sum, own| sum + own.term(&value));
        }
    }

    /// A belief's states and their ancestors, each with the weight that takes its moves.
    pub fn with_ancestors(&self, belief: &Belief) -> Belief {
        if self.is_plain {
            return belief.clone();
        }
        // Weights are never negative, so their bits sort as they do.
        let mut waiting =
            BinaryHeap::from_iter(belief.iter().map(|&(state, weight)| (state, weight.to_bits())));
        let mut reached = Belief::new();
        while let Some((state, bits)) = waiting.pop() {
            let mut weight = f64::from_bits(bits);
            while waiting.peek().is_some_and(|&(other, _)| other == state) {
                weight += waiting.pop().map_or(0.0, |(_, bits)| f64::from_bits(bits));
            }
            reached.push((state, weight));
            let passed = weight * self.inherited[state as usize];
            waiting.extend(
                self.machine.parent(state as usize).map(|parent| (parent as u32, passed.to_bits())),
            );
        }
        reached.reverse();
        reached
    }

    /// For each outcome, its probability times the mean of `value` at the state that it leads to.
    /// `reached` is a belief [with its ancestors](Transitions::with_ancestors).
    pub fn by_symbol(&self, reached: &Belief, value: impl Fn(u32, usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.outcomes];
        for &(state, weight) in reached {
            for own in self.moves(state as usize) {
                sums[own.symbol as usize] += weight * own.term(&value);
            }
        }
        sums.into_iter().map(|sum| sum.max(0.0)).collect()
    }

    /// The weights after any symbol but the end, and the weight that ends. `reached` is as above, and
    /// `room` has a zero for each state, before and after.
    pub fn spread(&self, reached: &Belief, room: &mut [f64]) -> (Belief, f64) {
        let mut targets = Vec::new();
        let mut ended = 0.0;
        let mut add = |target: u32, weight: f64| {
            if room[target as usize] == 0.0 && weight != 0.0 {
                targets.push(target);
            }
            room[target as usize] += weight;
        };
        for &(state, weight) in reached {
            for own in self.moves(state as usize) {
                if Some(own.symbol) == self.end {
                    ended += weight * (own.chance - own.parents_chance);
                } else {
                    add(own.target, weight * own.chance);
                    add(own.parents_target, -weight * own.parents_chance);
                }
            }
        }
        targets.sort_unstable();
        let weights =
            targets.into_iter().map(|target| (target, std::mem::take(&mut room[target as usize])));
        let after =
            weights.filter(|&(state, weight)| weight > 0.0 && self.can_be_in(state as usize));
        (after.collect(), ended.max(0.0))
    }

    /// The weights after a known symbol.
    pub fn observe(&self, belief: &Belief, symbol: u32) -> Belief {
        let moved = belief.iter().map(|&(state, weight)| {
            let (chance, target) = self.step(state as usize, symbol);
            (target, weight * chance)
        });
        let mut after = Vec::from_iter(moved.filter(|&(_, weight)| weight > 0.0));
        after.sort_by_key(|&(state, _)| state);
        after.dedup_by(|later, first| {
            let is_same = later.0 == first.0;
            first.1 += if is_same { later.1 } else { 0.0 };
            is_same
        });
        after
    }
}
