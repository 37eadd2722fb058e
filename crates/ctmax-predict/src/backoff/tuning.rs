//! Steps → the smoothing and the α with the greatest evidence (empirical Bayes).
//!
//! Each step's counts are recorded once. A round then finds the evidence's gradient in two passes over
//! that record, and moves each coordinate by its sign alone (Riedmiller and Braun's Rprop, 1993).
//!
//! Each parameter is a sum of four coordinates: one for all blends, one for its table, a slope by
//! depth, and one of its own. Normal priors hold the last three near zero where the data is thin.

use ctmax_host::{Result, interrupt};
use ctmax_model::backoff::{Blend, Level, Smoothing, Tally};
use ctmax_model::{Grouped, NodePrior, Scored};
use rayon::prelude::*;

use super::contexts::{Contexts, Node, Visit};
use super::lengths::{Lengths, add_step, weigh};

/// Longer data is tuned on about this many steps, in blocks that are spread evenly over it.
const MOST_STEPS: usize = 1 << 18;
const BLOCK: usize = 1 << 12;
/// Deep trees fill the record sooner. It then takes about 130 MiB.
const MOST_VISITS: usize = 3 << 20;
/// Deeper nodes share the last level.
const MOST_LEVELS: usize = 12;
/// Half as many again change the loss on real logs by under 0.1%.
const ROUNDS: usize = 18;
/// Nodes that are in the model with less probability than this add nothing to the gradient.
const NEGLIGIBLE: f64 = 1e-7;

/// A blend has three discounts, and then its concentration.
const PARAMETERS: usize = 4;
/// One value for each parameter of a level's two blends: the leaf's, and then the split's.
type ByParameter = [f64; 2 * PARAMETERS];

/// Where the shared coordinates start: discounts of 0.7, 1.1 and 1.5, and a concentration of 1.
const START: [f64; PARAMETERS] = [0.8, 0.2, 0.0, 0.0];
/// The priors' standard deviations, for the shared coordinates and for the rest.
const SHARED_SPREAD: f64 = 2.0;
const SPREAD: f64 = 0.5;
/// A parameter's sum of coordinates stays within this, so that rounding leaves it in range.
const FARTHEST: f64 = 7.0;

/// Some steps, and the tree that they made.
struct Record {
    paths: Grouped<Visit>,
    steps: usize,
    nodes: Vec<Node>,
    uniform: f64,
}

/// The gradient of the evidence's natural logarithm.
struct Gradient {
    by_level: Vec<ByParameter>,
    /// By the logarithm of α's odds.
    by_alpha: f64,
}

/// The posterior probabilities that a node is in the model as a leaf, and as a split.
#[derive(Clone, Copy)]
struct Posterior {
    leaf: f64,
    split: f64,
}

impl Record {
    fn new(steps: &Scored<'_>) -> Result<Self> {
        let counted =
            steps.with_runs(steps.runs.iter().filter(|run| run.weight > 0).cloned().collect());
        let blocks = counted.chunks(BLOCK).step_by(counted.len().div_ceil(MOST_STEPS).max(1));
        let mut contexts = Contexts::new(steps);
        let mut paths = Grouped::default();
        let mut taken = 0;
        for position in blocks.flatten().flat_map(|run| run.positions) {
            interrupt::check_at(taken)?;
            contexts.enter(position)?;
            paths.push(contexts.path.iter().copied());
            contexts.count(position);
            taken += 1;
            if paths.size() > MOST_VISITS {
                break;
            }
        }
        Ok(Self { paths, steps: taken, uniform: contexts.uniform(), nodes: contexts.nodes })
    }

    fn gradient(&self, smoothing: &Smoothing, alpha: f64) -> Gradient {
        let mut lengths = vec![Lengths::default(); self.nodes.len()];
        for step in 0..self.steps {
            add_step(&mut lengths, self.paths.of(step), smoothing, self.uniform, |_, _| ());
        }
        let mut posteriors = Vec::<Posterior>::with_capacity(self.nodes.len());
        let mut by_alpha = 0.0;
        for (node, weighted) in
            self.nodes.iter().zip(weigh(&self.nodes, &lengths, NodePrior::alone(alpha)))
        {
            let reach = posteriors.get(node.parent as usize).map_or(1.0, |parent| parent.split);
            let leaf = reach * weighted.leaf_posterior().probability();
            posteriors.push(Posterior { leaf, split: reach - leaf });
            if node.has_choice() {
                by_alpha += leaf - reach * alpha;
            }
        }
        let zeros = vec![ByParameter::default(); smoothing.levels().len()];
        let of_block = |first: usize| {
            let mut sums = zeros.clone();
            let mut handed = Vec::new();
            for step in first..self.steps.min(first + BLOCK) {
                self.add_gradient(
                    self.paths.of(step),
                    smoothing,
                    &posteriors,
                    &mut handed,
                    &mut sums,
                );
            }
            sums
        };
        let by_block: Vec<_> =
            (0..self.steps).into_par_iter().step_by(BLOCK).map(of_block).collect();
        let mut by_level = zeros;
        for block in by_block {
            for (sum, part) in by_level.as_flattened_mut().iter_mut().zip(block.as_flattened()) {
                *sum += part;
            }
        }
        Gradient { by_level, by_alpha }
    }

    /// Adds one step's part: the gradient of the logarithm of each prediction that some tree makes
    /// for it, times the posterior of those trees. `handed` is room to work in.
    #[inline(always)]
    fn add_gradient(
        &self,
        path: &[Visit],
        smoothing: &Smoothing,
        posteriors: &[Posterior],
        handed: &mut Vec<Blended>,
        sums: &mut [ByParameter],
    ) {
        handed.clear();
        let mut below = self.uniform;
        let mut split = 1.0;
        for (depth, visit) in path.iter().enumerate() {
            let blended = Blended::new(
                &smoothing.at(depth).split,
                visit.cell.continuations,
                visit.tallies.continuations,
                below,
            );
            below = blended.probability;
            handed.push(blended);
            split = posteriors[visit.node as usize].split;
            if split < NEGLIGIBLE {
                break;
            }
        }
        // The derivative by what a node hands down, from the deepest up.
        let mut by_handed = split / below;
        let last_level = sums.len() - 1;
        for (depth, (visit, down)) in path.iter().zip(&*handed).enumerate().rev() {
            let (for_leaf, for_split) = sums[depth.min(last_level)].split_at_mut(PARAMETERS);
            by_handed = down.add_gradient(by_handed, for_split);
            let leaf = posteriors[visit.node as usize].leaf;
            if leaf >= NEGLIGIBLE {
                let own = Blended::new(
                    &smoothing.at(depth).leaf,
                    visit.cell.counts,
                    visit.tallies.counts,
                    down.handed,
                );
                by_handed += own.add_gradient(leaf / own.probability, for_leaf);
            }
        }
    }
}

/// One blend of one step, with what its derivatives need.
struct Blended {
    count: u32,
    tally: Tally,
    per_count: f64,
    inherited: f64,
    handed: f64,
    probability: f64,
}

impl Blended {
    #[inline(always)]
    fn new(blend: &Blend, count: u32, tally: Tally, handed: f64) -> Self {
        let portions = blend.portions(tally);
        let probability = blend.probability(count, portions, handed);
        Self {
            count,
            tally,
            per_count: portions.per_count,
            inherited: portions.inherited,
            handed,
            probability,
        }
    }

    /// Given a derivative by its probability, adds those by its parameters to `sums`, and returns
    /// that by what it was handed.
    #[inline(always)]
    fn add_gradient(&self, by_probability: f64, sums: &mut [f64]) -> f64 {
        let scale = by_probability * self.per_count;
        for (sum, &symbols) in sums.iter_mut().zip(&self.tally.sorts) {
            *sum += scale * self.handed * f64::from(symbols);
        }
        if self.count > 0 {
            sums[Tally::sort_of(self.count)] -= scale;
        }
        sums[PARAMETERS - 1] += scale * (self.handed - self.probability);
        by_probability * self.inherited
    }
}

/// A number that climbs by the sign of its derivative, in strides that grow until that sign turns.
#[derive(Clone, Copy)]
struct Coordinate {
    value: f64,
    /// The standard deviation of its prior, whose mean is zero.
    spread: f64,
    stride: f64,
    derivative: f64,
    last_derivative: f64,
}

impl Coordinate {
    fn new(value: f64, spread: f64) -> Self {
        Self { value, spread, stride: 0.3, derivative: 0.0, last_derivative: 0.0 }
    }

    fn climb(&mut self) {
        const FLAT: f64 = 1e-9;
        let mut derivative =
            std::mem::take(&mut self.derivative) - self.value / self.spread.powi(2);
        if derivative * self.last_derivative > 0.0 {
            self.stride = (self.stride * 1.2).min(1.0);
        } else if derivative * self.last_derivative < 0.0 {
            self.stride /= 2.0;
            derivative = 0.0;
        }
        if derivative.abs() > FLAT {
            self.value += self.stride.copysign(derivative);
        }
        self.last_derivative = derivative;
    }
}

/// The coordinates of a smoothing: the shared ones, each table's, the slopes, and each level's own.
struct Point {
    coordinates: Vec<Coordinate>,
    levels: usize,
}

fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-log_odds.clamp(-FARTHEST, FARTHEST)))
}

/// A number to four significant digits, so that a document states it exactly and briefly.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

impl Point {
    fn new(levels: usize) -> Self {
        let shared = START.map(|value| Coordinate::new(value, SHARED_SPREAD));
        let rest = vec![Coordinate::new(0.0, SPREAD); (2 + levels) * 2 * PARAMETERS];
        Self { coordinates: [&shared[..], &rest].concat(), levels }
    }

    /// The coordinates of one of a level's [`ByParameter`], each with its factor.
    fn terms(level: usize, parameter: usize) -> [(usize, f64); 4] {
        let in_group = |group: usize| PARAMETERS + group * 2 * PARAMETERS + parameter;
        // The slope turns about depth 2, and flattens with depth.
        let slope = libm::log(level as f64 + 1.0) - 1.2;
        [
            (parameter % PARAMETERS, 1.0),
            (in_group(0), 1.0),
            (in_group(1), slope),
            (in_group(2 + level), 1.0),
        ]
    }

    /// A parameter's value, and its derivative by the sum of its coordinates.
    fn parameter(&self, level: usize, parameter: usize) -> (f64, f64) {
        let terms = Self::terms(level, parameter).into_iter();
        let sum: f64 = terms.map(|(place, factor)| self.coordinates[place].value * factor).sum();
        if parameter % PARAMETERS == PARAMETERS - 1 {
            let concentration = libm::exp(sum.clamp(-FARTHEST, FARTHEST));
            return (concentration, concentration);
        }
        // A discount lies between zero and the least count that it is taken from.
        let count = (parameter % PARAMETERS + 1) as f64;
        let share = logistic(sum);
        (count * share, count * share * (1.0 - share))
    }

    fn smoothing(&self) -> Result<Smoothing> {
        let blend = |level: usize, first: usize| {
            let [once, twice, more, concentration] =
                std::array::from_fn(|place| rounded(self.parameter(level, first + place).0));
            Blend { discounts: [once, twice, more], concentration }
        };
        let level = |level| Level { leaf: blend(level, 0), split: blend(level, PARAMETERS) };
        Smoothing::new((0..self.levels).map(level).collect())
    }

    fn climb(&mut self, by_level: &[ByParameter]) {
        for (level, derivatives) in by_level.iter().enumerate() {
            for (parameter, derivative) in derivatives.iter().enumerate() {
                let by_sum = derivative * self.parameter(level, parameter).1;
                for (place, factor) in Self::terms(level, parameter) {
                    self.coordinates[place].derivative += by_sum * factor;
                }
            }
        }
        self.coordinates.iter_mut().for_each(Coordinate::climb);
    }
}

/// The smoothing and α, with each `None` chosen by the evidence of `steps`.
pub(super) fn tune(
    steps: &Scored<'_>,
    smoothing: Option<Smoothing>,
    alpha: Option<f64>,
) -> Result<(Smoothing, f64)> {
    let record = Record::new(steps)?;
    let mut point = Point::new(MOST_LEVELS.min(steps.depth + 1));
    let mut log_odds = Coordinate::new(0.0, f64::INFINITY);
    let choices = |point: &Point, log_odds: &Coordinate| -> Result<_> {
        let smoothing = smoothing.clone().map_or_else(|| point.smoothing(), Ok)?;
        Ok((smoothing, alpha.unwrap_or_else(|| rounded(logistic(log_odds.value)))))
    };
    let progress = interrupt::Stage::new("tuning the back-off", ROUNDS);
    for _ in 0..ROUNDS {
        let (smoothing, alpha) = choices(&point, &log_odds)?;
        let gradient = record.gradient(&smoothing, alpha);
        point.climb(&gradient.by_level);
        log_odds.derivative = gradient.by_alpha;
        log_odds.climb();
        progress.advance(1)?;
    }
    choices(&point, &log_odds)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::LN_2;

    use ctmax_model::backoff::Backoff;
    use ctmax_model::random::Random;
    use ctmax_model::{Edges, Prior, Scoring};

    use super::*;
    use crate::backoff::{Selection, Settled};

    #[test]
    fn the_gradient_is_the_evidences_own() {
        const NUDGE: f64 = 1e-5;
        let data = Random::new(3).periodic(5, &[90, 40, 3, 70], 4, 0.4);
        let scored = Scoring { edges: Edges::Both, past: None }.apply(&data, 4).unwrap();
        let levels = Point::new(3).smoothing().unwrap().levels().to_vec();
        let log_evidence = |levels: &[Level], alpha: f64| {
            let smoothing = Smoothing::new(levels.to_vec()).unwrap();
            let settled =
                Settled { estimator: Backoff::Tuned, prior: Prior::Alpha(alpha), alpha, smoothing };
            -LN_2 * Selection::new(&scored, &settled).unwrap().evidence_bits().0
        };
        let slope = |moved: &[Level], alpha| {
            (log_evidence(moved, alpha) - log_evidence(&levels, 0.5)) / NUDGE
        };
        let gradient =
            Record::new(&scored).unwrap().gradient(&Smoothing::new(levels.clone()).unwrap(), 0.5);
        assert!((gradient.by_alpha - slope(&levels, logistic(NUDGE))).abs() < 1e-3);
        for (level, derivatives) in gradient.by_level.iter().enumerate() {
            for (parameter, derivative) in derivatives.iter().enumerate() {
                let mut moved = levels.clone();
                let Level { leaf, split } = &mut moved[level];
                let blend = if parameter < PARAMETERS { leaf } else { split };
                *blend
                    .discounts
                    .get_mut(parameter % PARAMETERS)
                    .unwrap_or(&mut blend.concentration) += NUDGE;
                assert!((derivative - slope(&moved, 0.5)).abs() < 1e-3, "{level} {parameter}");
            }
        }
    }
}
