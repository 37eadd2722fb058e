//! A stretch → the exact posterior of the state at its end, and of each of its missing symbols.
//!
//! The forward pass keeps only the states that are possible. Each time that one alone is, the machine
//! has forgotten the gaps so far, and the backward pass settles them.

use std::sync::OnceLock;

use ctmax_host::{Result, interrupt};
use ctmax_model::random::Random;

use super::normalize;
use super::stretch::Stretch;
use crate::source::{Belief, Transitions};

/// The most moves and states between two backward passes: some tenths of a second, and 200 MiB.
pub(super) const MOST_WORK: usize = 1 << 25;
/// The long run is found once a step moves this little probability, or given up after so much work.
const SETTLED: f64 = 1e-14;
const MOST_SETTLING: usize = 1 << 28;

/// What all threads share.
pub(super) struct Beliefs {
    pub transitions: Transitions,
    pub most_work: usize,
    long_run: OnceLock<Option<Belief>>,
}

/// How an exact pass ended.
pub(super) enum Pass<T> {
    Done(T),
    /// The model gives the known symbols probability 0.
    Impossible,
    TooLong,
}

/// What is found for a missing symbol.
pub(super) struct Posterior {
    /// Each outcome's probability.
    pub distribution: Vec<f64>,
    /// Its symbol in the joint draw, if one is wanted.
    pub drawn: Option<u32>,
}

/// Two numbers for each state. The first are all zero between uses.
pub(super) struct Room {
    values: Vec<f64>,
    means: Vec<f64>,
}

/// One position of the forward pass.
struct Layer {
    value: Option<u32>,
    /// The belief before it.
    before: Belief,
}

impl Beliefs {
    pub fn new(transitions: Transitions) -> Self {
        Self { transitions, most_work: MOST_WORK, long_run: OnceLock::new() }
    }

    pub fn room(&self) -> Room {
        let zeros = vec![0.0; self.transitions.machine.size()];
        Room { values: zeros.clone(), means: zeros }
    }

    /// The state after a known past, most recent symbol first, unless that is too short to fix it.
    #[inline]
    pub fn state_after(&self, past: impl Iterator<Item = u32>) -> Option<usize> {
        Some(self.transitions.machine.state_after(past))
            .filter(|&state| self.transitions.can_be_in(state))
    }

    /// Where a source with no edges spends its time, which is all that is known before a record starts.
    fn long_run(&self) -> Option<Belief> {
        let transitions = &self.transitions;
        let states = Vec::from_iter(
            (0..transitions.machine.size()).filter(|&state| transitions.can_be_in(state)),
        );
        let mut belief =
            Vec::from_iter(states.iter().map(|&state| (state as u32, 1.0 / states.len() as f64)));
        let mut room = self.room().values;
        for _ in 0..MOST_SETTLING / transitions.size() {
            let (after, _) = transitions.spread(&transitions.with_ancestors(&belief), &mut room);
            let mut after = after.into_iter().peekable();
            let mut moved = 0.0;
            for (state, weight) in &mut belief {
                // Half of the weight stays, so that a periodic source settles too.
                let change = (after.next_if(|next| next.0 == *state).map_or(0.0, |next| next.1)
                    - *weight)
                    / 2.0;
                *weight += change;
                moved += change.abs();
            }
            if moved < SETTLED {
                belief.retain(|&(_, weight)| weight > 0.0);
                return Some(belief);
            }
        }
        None
    }

    fn start(&self, past: &[u32]) -> Pass<Belief> {
        if let Some(state) = self.state_after(past.iter().rev().copied()) {
            return Pass::Done(vec![(state as u32, 1.0)]);
        }
        let Some(mut belief) = self.long_run.get_or_init(|| self.long_run()).clone() else {
            return Pass::TooLong;
        };
        for &symbol in past {
            belief = self.transitions.observe(&belief, symbol);
            if !normalize(&mut belief, |state| &mut state.1) {
                return Pass::Impossible;
            }
        }
        Pass::Done(belief)
    }

    /// The forward pass. It gives `settle` each run of layers that has been forgotten, or that ends
    /// the stretch, with the belief after it.
    fn forwards(
        &self,
        stretch: &Stretch,
        room: &mut Room,
        mut settle: impl FnMut(&[Layer], &Belief, &mut Room),
    ) -> Result<Pass<Belief>> {
        let transitions = &self.transitions;
        let mut belief = match self.start(&stretch.past) {
            Pass::Done(belief) => belief,
            failed => return Ok(failed),
        };
        let mut layers = Vec::new();
        let mut work = 0;
        for run in stretch.values.chunk_by(|a, b| a.is_none() && b.is_none()) {
            for (left, &value) in (1..=run.len()).rev().zip(run) {
                interrupt::check()?;
                let (mut after, cost) = match value {
                    Some(symbol) => (transitions.observe(&belief, symbol), belief.len()),
                    None => {
                        let reached = transitions.with_ancestors(&belief);
                        let moves = reached
                            .iter()
                            .map(|&(state, _)| 1 + transitions.moves(state as usize).len());
                        (transitions.spread(&reached, &mut room.values).0, moves.sum())
                    }
                };
                // The rest of a gap costs at least as much for each symbol.
                if work + cost.saturating_mul(left) > self.most_work {
                    return Ok(Pass::TooLong);
                } else if !normalize(&mut after, |state| &mut state.1) {
                    return Ok(Pass::Impossible);
                }
                work += cost;
                let before = std::mem::replace(&mut belief, after);
                if value.is_none() || before.len() > 1 {
                    layers.push(Layer { value, before });
                }
                if belief.len() == 1 {
                    settle(&std::mem::take(&mut layers), &belief, room);
                    work = 0;
                }
            }
        }
        settle(&layers, &belief, room);
        Ok(Pass::Done(belief))
    }

    /// The belief at the end of a stretch.
    pub fn filter(&self, stretch: &Stretch, room: &mut Room) -> Result<Pass<Belief>> {
        self.forwards(stretch, room, |_, _, _| ())
    }

    /// What `keep` makes of each missing symbol's posterior, in order. With `random`, they are also drawn.
    pub fn smooth<T>(
        &self,
        stretch: &Stretch,
        room: &mut Room,
        mut random: Option<&mut Random>,
        keep: impl Fn(Posterior) -> T,
    ) -> Result<Pass<Vec<T>>> {
        let mut found = Vec::new();
        let settle = |layers: &[Layer], last: &Belief, room: &mut Room| {
            let futures = self.backwards(layers, last, room);
            let mut drawing = random.as_deref_mut().filter(|_| !layers.is_empty()).map(|random| {
                let weights = layers[0]
                    .before
                    .iter()
                    .zip(&futures[0])
                    .map(|(before, future)| before.1 * future.1);
                (layers[0].before[choose(weights.collect(), random) as usize].0, random)
            });
            for (layer, future) in layers.iter().zip(&futures[1..]) {
                let drawn = drawing.as_mut().map(|(state, random)| {
                    let symbol = layer.value.unwrap_or_else(|| {
                        choose(self.joint(&vec![(*state, 1.0)], future, room), random)
                    });
                    *state = self.transitions.step(*state as usize, symbol).1;
                    symbol
                });
                if layer.value.is_none() {
                    let mut distribution = self.joint(&layer.before, future, room);
                    normalize(&mut distribution, |chance| chance);
                    found.push(keep(Posterior { distribution, drawn }));
                }
            }
        };
        Ok(match self.forwards(stretch, room, settle)? {
            Pass::Done(_) => Pass::Done(found),
            Pass::Impossible => Pass::Impossible,
            Pass::TooLong => Pass::TooLong,
        })
    }

    /// The backward pass. Before each layer and after the last, it gives each possible state a weight
    /// in proportion to the probability of the known symbols from there on.
    fn backwards(&self, layers: &[Layer], last: &Belief, room: &mut Room) -> Vec<Belief> {
        let transitions = &self.transitions;
        let mut futures = vec![Vec::from_iter(last.iter().map(|&(state, _)| (state, 1.0)))];
        for Layer { value, before } in layers.iter().rev() {
            let mut future = room.with(&futures[futures.len() - 1], |values, means| {
                if value.is_none() {
                    let states = transitions
                        .with_ancestors(before)
                        .into_iter()
                        .map(|(state, _)| state as usize);
                    transitions.expect(states, self.unless_ended(values), means);
                }
                let weight =
                    |state: usize| match value.map(|symbol| transitions.step(state, symbol)) {
                        Some((chance, target)) => chance * values[target as usize],
                        None => means[state].max(0.0),
                    };
                Vec::from_iter(before.iter().map(|&(state, _)| (state, weight(state as usize))))
            });
            normalize(&mut future, |state| &mut state.1);
            futures.push(future);
        }
        futures.reverse();
        futures
    }

    /// A missing symbol is never the end.
    fn unless_ended(&self, values: &[f64]) -> impl Fn(u32, usize) -> f64 {
        move |symbol, target| {
            if Some(symbol) == self.transitions.end { 0.0 } else { values[target] }
        }
    }

    /// Each symbol's weight between a belief and a `future`.
    fn joint(&self, before: &Belief, future: &Belief, room: &mut Room) -> Vec<f64> {
        let reached = self.transitions.with_ancestors(before);
        room.with(future, |values, _| {
            self.transitions.by_symbol(&reached, self.unless_ended(values))
        })
    }
}

impl Room {
    /// Room with a zero for each state.
    pub fn zeros(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Gives `work` these `weights` by state, and room for means.
    fn with<T>(&mut self, weights: &Belief, work: impl FnOnce(&[f64], &mut [f64]) -> T) -> T {
        for &(state, weight) in weights {
            self.values[state as usize] = weight;
        }
        let result = work(&self.values, &mut self.means);
        for &(state, _) in weights {
            self.values[state as usize] = 0.0;
        }
        result
    }
}

fn choose(mut weights: Vec<f64>, random: &mut Random) -> u32 {
    normalize(&mut weights, |weight| weight);
    random.choose(&weights) as u32
}
