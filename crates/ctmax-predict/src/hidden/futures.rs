//! A machine → exactly what lies ahead of its states. Each answer is `None` if it would take too long.

use ctmax_host::{Result, interrupt};
use ctmax_model::Grouped;
use rayon::prelude::*;

use super::beliefs::{Beliefs, Room};
use super::linear::solve;
use crate::source::{Belief, Transitions};

/// The most moves that one answer may take, which is some tens of seconds.
const MOST_WORK: usize = 1 << 33;
/// The most probabilities that are held for the symbols ahead of all beliefs.
const MOST_HELD: usize = 1 << 25;
/// A step forwards from a belief sorts its states, and takes about this many times as long.
const FORWARD_COST: usize = 4;
/// Once all the steps left could move a probability by no more than this, they are skipped.
const NEGLIGIBLE: f64 = 1e-10;

/// A belief's mean of `values`, which are by state.
pub(super) fn mean(belief: &Belief, values: &[f64]) -> f64 {
    belief.iter().map(|&(state, weight)| weight * values[state as usize]).sum()
}

/// For each state, the mean sum of `reward` over the symbols up to the first that `stops`. States that
/// are `left_out` get zero.
fn absorbed(
    transitions: &Transitions,
    stops: &[bool],
    reward: impl Fn(u32) -> f64,
    left_out: &[usize],
) -> Result<Option<Vec<f64>>> {
    let states = 0..transitions.machine.size();
    let clear = |values: &mut [f64]| left_out.iter().for_each(|&state| values[state] = 0.0);
    let mut constant = vec![0.0; states.len()];
    transitions.expect(states.clone(), |symbol, _| reward(symbol), &mut constant);
    clear(&mut constant);
    let step = |values: &[f64], means: &mut [f64]| {
        transitions.expect(
            states.clone(),
            |symbol, target| if stops[symbol as usize] { 0.0 } else { values[target] },
            means,
        );
        clear(means);
    };
    solve(&constant, step, MOST_WORK / transitions.size().max(1 << 12))
}

fn marked(transitions: &Transitions, symbols: &[u32]) -> Vec<bool> {
    (0..transitions.outcomes as u32).map(|symbol| symbols.contains(&symbol)).collect()
}

/// For each of `symbols` and each state, the probability that it comes before the others.
pub(super) fn first_of(
    transitions: &Transitions,
    symbols: &[u32],
) -> Result<Option<Vec<Vec<f64>>>> {
    let stops = marked(transitions, symbols);
    let first =
        |&wanted: &u32| absorbed(transitions, &stops, |symbol| f64::from(symbol == wanted), &[]);
    Ok(symbols.par_iter().map(first).collect::<Result<Vec<_>>>()?.into_iter().collect())
}

/// For each state, the mean number of symbols before the `end`. It is infinite if that may never come.
pub(super) fn symbols_left(transitions: &Transitions, end: u32) -> Result<Option<Vec<f64>>> {
    let endless = endless(transitions, end);
    let mut left = absorbed(
        transitions,
        &marked(transitions, &[end]),
        |symbol| f64::from(symbol != end),
        &endless,
    )?;
    if let Some(values) = &mut left {
        endless.iter().for_each(|&state| values[state] = f64::INFINITY);
    }
    Ok(left)
}

/// The states from which a sequence may go on for ever. Only probabilities of 0 make any.
fn endless(transitions: &Transitions, end: u32) -> Vec<usize> {
    if !transitions.is_plain {
        return Vec::new();
    }
    let states = 0..transitions.machine.size();
    let links = states.clone().flat_map(|state| {
        let going_on = transitions.moves(state).iter().filter(|own| own.symbol != end);
        going_on.map(move |own| (own.target, state as u32))
    });
    let sources = Grouped::sorted(states.len(), links);
    let leading_to = |mut pending: Vec<usize>| {
        let mut leads = vec![false; states.len()];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut leads[state], true) {
                pending.extend(sources.of(state).iter().map(|&source| source as usize));
            }
        }
        leads
    };
    let can_end =
        leading_to(states.clone().filter(|&state| transitions.step(state, end).0 > 0.0).collect());
    let is_endless = leading_to(states.clone().filter(|&state| !can_end[state]).collect());
    states.filter(|&state| is_endless[state]).collect()
}

/// For each belief, what `keep` makes of the distribution of the symbol so many `steps` on. The end
/// stands for having ended by then.
pub(super) fn ahead<T: Send>(
    solver: &Beliefs,
    beliefs: &[&Belief],
    steps: usize,
    keep: impl Fn(&[f64]) -> T + Sync,
) -> Result<Option<Vec<T>>> {
    /// Most machines settle within this many steps, so a long horizon is worth trying.
    const SETTLING: usize = 300;
    let transitions = &solver.transitions;
    let most_steps = |passes: usize| MOST_WORK / passes.saturating_mul(transitions.size()).max(1);
    let forward_steps = most_steps(FORWARD_COST * beliefs.len());
    let backward_steps = most_steps(transitions.outcomes);
    let can_go_back =
        backward_steps >= steps.min(SETTLING) && beliefs.len() * transitions.outcomes <= MOST_HELD;
    let is_forwards_quicker = !can_go_back || (steps <= SETTLING && forward_steps > backward_steps);
    if steps - 1 <= forward_steps && is_forwards_quicker {
        let progress = interrupt::Stage::new("looking ahead", beliefs.len());
        let look = |room: &mut _, belief: &&Belief| {
            progress.advance(1)?;
            Ok(keep(&forwards(solver, room, belief, steps)?))
        };
        return beliefs
            .par_iter()
            .map_init(|| solver.room(), look)
            .collect::<Result<_>>()
            .map(Some);
    } else if !can_go_back {
        return Ok(None);
    }
    let progress = interrupt::Stage::new("looking ahead", transitions.outcomes);
    let by_outcome = (0..transitions.outcomes as u32).into_par_iter().map(|outcome| {
        progress.advance(1)?;
        let values = backwards(transitions, outcome, steps, backward_steps)?;
        Ok(values.map(|values| Vec::from_iter(beliefs.iter().map(|belief| mean(belief, &values)))))
    });
    let by_outcome: Option<Vec<Vec<f64>>> =
        by_outcome.collect::<Result<Vec<_>>>()?.into_iter().collect();
    let row = |all: &[Vec<f64>], belief: usize| {
        keep(&Vec::from_iter(all.iter().map(|chances| chances[belief])))
    };
    Ok(by_outcome.map(|all| (0..beliefs.len()).map(|belief| row(&all, belief)).collect()))
}

/// One belief's distribution, by moving it on.
pub(super) fn forwards(
    solver: &Beliefs,
    room: &mut Room,
    belief: &Belief,
    steps: usize,
) -> Result<Vec<f64>> {
    let transitions = &solver.transitions;
    let mut reached = transitions.with_ancestors(belief);
    let mut all_ended = 0.0;
    for _ in 1..steps {
        interrupt::check()?;
        let (after, ended) = transitions.spread(&reached, room.zeros());
        reached = transitions.with_ancestors(&after);
        all_ended += ended;
    }
    let mut distribution = transitions.by_symbol(&reached, |_, _| 1.0);
    if let Some(end) = transitions.end {
        distribution[end as usize] += all_ended;
    }
    Ok(distribution)
}

/// One outcome's probability from every state, unless it has not settled in `most_steps`.
pub(super) fn backwards(
    transitions: &Transitions,
    outcome: u32,
    steps: usize,
    most_steps: usize,
) -> Result<Option<Vec<f64>>> {
    let states = 0..transitions.machine.size();
    let mut values = vec![0.0; states.len()];
    let mut earlier = values.clone();
    transitions.expect(states.clone(), |symbol, _| f64::from(symbol == outcome), &mut values);
    for taken in 1..steps {
        interrupt::check()?;
        let value = |symbol: u32, target: usize| {
            if Some(symbol) == transitions.end {
                f64::from(symbol == outcome)
            } else {
                values[target]
            }
        };
        transitions.expect(states.clone(), value, &mut earlier);
        std::mem::swap(&mut values, &mut earlier);
        // No later step moves a value further than this one did.
        let moved = values
            .iter()
            .zip(&earlier)
            .map(|(now, before)| (now - before).abs())
            .fold(0.0, f64::max);
        if moved * (steps - taken) as f64 <= NEGLIGIBLE {
            break;
        } else if taken > most_steps {
            return Ok(None);
        }
    }
    Ok(Some(values))
}
