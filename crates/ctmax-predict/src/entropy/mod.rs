//! The posterior of the entropy rate (Papageorgiou and Kontoyiannis, "Posterior representations for
//! Bayesian context trees", 2022).
//!
//! Each draw is a whole source: a tree from the posterior, and each leaf's probabilities from that
//! leaf's posterior. Its entropy rate is the mean of its leaves' entropies, each weighted by the share
//! of the long run that the source spends in it. `chain` closes the tree into a finite-state machine,
//! and `stationary` finds those shares. A machine that would be too large is simulated instead.
//!
//! A prior that splits readily makes vast trees of contexts that the data never visits. Those are
//! not drawn whole: `grown` draws each part as its source runs into it.

mod chain;
mod drawn;
mod grown;
mod stationary;
mod visited;

use chain::Chain;
use ctmax_host::option::DEPTH;
use ctmax_host::{Result, bail, interrupt};
use ctmax_model::random::Random;
use ctmax_model::{Bits, Model};
use ctmax_select::Selection;
use drawn::Drawn;
use grown::Grown;
use rayon::prelude::*;
use visited::Visited;

const MAX_DRAWS: usize = 1_000_000;

/// Trees are drawn this many at a time, which bounds their memory.
const TREES_AT_ONCE: usize = 250;

/// The steps of one simulation, and those before them in which the source forgets its start.
const SIMULATED_STEPS: usize = 200_000;
const RUN_IN: usize = 2_000;

/// Trees are drawn whole if their unvisited contexts have up to this many probabilities, on average.
const MOST_UNVISITED_PROBABILITIES: f64 = (1 << 15) as f64;

/// A source that grows runs for twice the data's length, so that its noise is below the posterior's
/// own, within these bounds.
const FEWEST_GROWN_STEPS: f64 = 20_000.0;
const MOST_GROWN_STEPS: f64 = 100_000.0;

/// How a draw's long-run shares were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solution {
    /// To rounding.
    Exact,
    /// By an iteration that had not settled. The source passes between some of its parts so seldom
    /// that they are still weighted about as the data weights them.
    Unsettled,
    /// By running the source.
    Simulated,
}

/// One draw's entropy rate, in bits a symbol.
#[derive(Clone, Copy, Debug)]
pub struct Draw {
    /// The rate.
    pub rate: Bits,
    /// How it was found.
    pub solution: Solution,
}

/// Independent draws of the entropy rate.
pub fn draw(selection: &Selection<'_>, draws: usize, seed: u64) -> Result<Vec<Draw>> {
    if !(2..=MAX_DRAWS).contains(&draws) {
        bail!(Usage, "{DRAWS} is {draws}; give a number from 2 to {MAX_DRAWS}");
    }
    let progress = interrupt::Stage::new("drawing sources", draws);
    let most_unvisited = MOST_UNVISITED_PROBABILITIES / selection.alphabet().outcomes() as f64;
    if visited::has_more_unvisited(selection, most_unvisited)? {
        draw_growing(selection, draws, seed, &progress)
    } else {
        draw_whole(selection, draws, seed, &progress)
    }
}

fn draw_growing(
    selection: &Selection<'_>,
    draws: usize,
    seed: u64,
    progress: &interrupt::Stage,
) -> Result<Vec<Draw>> {
    let visited = Visited::new(selection);
    let past = visited.common_past()?;
    let steps =
        (2.0 * selection.symbols().value()).clamp(FEWEST_GROWN_STEPS, MOST_GROWN_STEPS) as usize;
    let draw = |index: usize| {
        progress.advance(1)?;
        let mut source = Grown::new(&visited, &past, Random::stream(seed, index as u64));
        let mut run = |steps: usize| (0..steps).map(|_| source.step()).sum::<Result<Bits>>();
        run(RUN_IN)?;
        Ok(Draw { rate: run(steps)? * (1.0 / steps as f64), solution: Solution::Simulated })
    };
    (0..draws).into_par_iter().map(draw).collect()
}

fn draw_whole(
    selection: &Selection<'_>,
    draws: usize,
    seed: u64,
    progress: &interrupt::Stage,
) -> Result<Vec<Draw>> {
    let mut seeds = Random::new(seed);
    let mut rates = Vec::new();
    while rates.len() < draws {
        let batch_seed = seeds.below(usize::MAX) as u64;
        let trees =
            selection.sample_advising(TREES_AT_ONCE.min(draws - rates.len()), batch_seed, DEPTH)?;
        let batch = trees.par_iter().enumerate().map(|(index, tree)| {
            progress.advance(1)?;
            // Stream 0 drew the trees.
            Ok(rate_of(tree, Random::stream(batch_seed, index as u64 + 1)))
        });
        rates.extend(batch.collect::<Result<Vec<_>>>()?);
    }
    Ok(rates)
}

fn rate_of(tree: &Model, random: Random) -> Draw {
    let mut source = Drawn::new(tree, random);
    match Chain::new(tree, &source.source) {
        Some(chain) => solved(&chain, &mut source),
        None => simulated(&mut source),
    }
}

fn solved(chain: &Chain, source: &mut Drawn<'_>) -> Draw {
    let mut chances = Vec::new();
    for &leaf in &chain.leaves {
        chances.extend(source.leaf(leaf).0);
    }
    let (shares, solution) = stationary::shares(chain, &chances);
    let terms = chain.leaves.iter().zip(shares).map(|(&leaf, share)| source.leaf(leaf).1 * share);
    Draw { rate: terms.sum(), solution }
}

fn simulated(source: &mut Drawn<'_>) -> Draw {
    let mut sum = Bits::ZERO;
    for (step, entropy) in source.run().take(RUN_IN + SIMULATED_STEPS).enumerate() {
        if step >= RUN_IN {
            sum += entropy;
        }
    }
    Draw { rate: sum * (1.0 / SIMULATED_STEPS as f64), solution: Solution::Simulated }
}

#[cfg(test)]
mod tests {
    use ctmax_count::ContextTree;
    use ctmax_model::{Edges, Scoring};

    use super::*;

    /// The rate of the full chain on the last D symbols, by running its distribution forward.
    fn slow_rate(tree: &Model, source: &mut Drawn<'_>, depth: usize) -> f64 {
        let arity = tree.alphabet().size();
        let index = tree.shape.index();
        let states = arity.pow(depth as u32);
        let digits = |state: usize| {
            (0..depth).map(move |back| (state / arity.pow(back as u32) % arity) as u32)
        };
        let leaves = Vec::from_iter((0..states).map(|state| index.leaf(digits(state)).unwrap()));
        let mut shares = vec![1.0 / states as f64; states];
        for _ in 0..3000 {
            let mut next = Vec::from_iter(shares.iter().map(|share| share / 2.0));
            for (state, &leaf) in leaves.iter().enumerate() {
                for (symbol, chance) in source.leaf(leaf).0.iter().enumerate() {
                    next[(state * arity + symbol) % states] += shares[state] * chance / 2.0;
                }
            }
            shares = next;
        }
        leaves.iter().zip(shares).map(|(&leaf, share)| source.leaf(leaf).1.0 * share).sum()
    }

    #[test]
    fn sources_that_grow_have_the_law_of_those_drawn_whole() {
        const DRAWS: usize = 150;
        let moments = |draws: Vec<Draw>| {
            let mean = draws.iter().map(|draw| draw.rate.0).sum::<f64>() / DRAWS as f64;
            let squares: f64 = draws.iter().map(|draw| (draw.rate.0 - mean).powi(2)).sum();
            (mean, (squares / DRAWS as f64).sqrt())
        };
        for (edges, estimator) in [(Edges::Skip, "kt"), (Edges::Both, "beta=0.7")] {
            let data = Random::new(1).periodic(3, &[60, 40, 25], 4, 0.1);
            let scored = Scoring { edges, past: None }.apply(&data, 3).unwrap();
            let counts = ContextTree::new(scored).unwrap();
            let prior = "natural".parse().unwrap();
            let selection = Selection::new(&counts, &prior, estimator.parse().unwrap()).unwrap();
            let progress = interrupt::Stage::new("drawing sources", 2 * DRAWS);
            let (mean, sd) = moments(draw_whole(&selection, DRAWS, 1, &progress).unwrap());
            let grown = moments(draw_growing(&selection, DRAWS, 1, &progress).unwrap());
            // The means differ with a standard deviation of sd √(2 / 150), or 0.12 sd.
            assert!((grown.0 - mean).abs() < 0.35 * sd, "{grown:?} {mean} {sd}");
            assert!((grown.1 / sd - 1.0).abs() < 0.3, "{grown:?} {sd}");
        }
    }

    #[test]
    fn closure_elimination_iteration_and_simulation_match_the_full_chain() {
        let cases = [
            (2, 5, Edges::Skip, "alpha=0.3"),
            (3, 3, Edges::Start, "natural"),
            (2, 4, Edges::Both, "natural"),
            (2, 8, Edges::Skip, "alpha=0.01"),
        ];
        let mut largest = 0;
        for (seed, (arity, depth, edges, prior)) in (0..).zip(cases) {
            let data = Random::new(seed).periodic(arity, &[30, 12, 9], 4, 0.5);
            let counts =
                ContextTree::new(Scoring { edges, past: None }.apply(&data, depth).unwrap())
                    .unwrap();
            let estimator = ["dirichlet=2", "beta=3"][seed as usize % 2].parse().unwrap();
            let selection = Selection::new(&counts, &prior.parse().unwrap(), estimator).unwrap();
            for tree in selection.sample(6, seed).unwrap() {
                let mut source = Drawn::new(&tree, Random::new(seed));
                let chain = Chain::new(&tree, &source.source).unwrap();
                largest = largest.max(chain.leaves.len());
                let Draw { rate, solution } = solved(&chain, &mut source);
                assert_eq!(solution, Solution::Exact);
                assert!((rate.0 - slow_rate(&tree, &mut source, depth)).abs() < 1e-7);
                assert!((rate - simulated(&mut source).rate).abs() < Bits(0.01));
            }
        }
        assert!(largest > stationary::MOST_ELIMINATED);
    }
}
