//! A drawn tree → a source, with each leaf's probabilities drawn from its posterior when first needed.

use ctmax_model::random::Random;
use ctmax_model::{Bits, Estimator, Model, Symbols};
use rand_distr::{Distribution, Gamma};

use crate::Source;

/// A drawn probability is held above this. It changes no entropy, and keeps every state reachable.
const LEAST_PROBABILITY: f64 = 1e-30;

pub(super) struct Drawn<'a> {
    tree: &'a Model,
    pub source: Source<'a>,
    random: Random,
    /// By leaf, once its probabilities are drawn.
    entropies: Vec<Bits>,
}

impl<'a> Drawn<'a> {
    pub fn new(tree: &'a Model, random: Random) -> Self {
        let entropies = vec![Bits::ZERO; tree.nodes.len()];
        Self { tree, source: Source::of_tree(tree), random, entropies }
    }

    /// A leaf's probability for each outcome, and its entropy.
    pub fn leaf(&mut self, node: usize) -> (&[f64], Bits) {
        let probabilities = self.source.distribution_by(node, || {
            let drawn = draw_leaf(self.tree, node, &mut self.random);
            self.entropies[node] = entropy(&drawn);
            drawn
        });
        (probabilities, self.entropies[node])
    }

    /// Runs the source for ever, and yields the entropy of each leaf that it passes. It starts in
    /// the leaf that the data visits most, and after an end it starts a new sequence.
    pub fn run(&mut self) -> impl Iterator<Item = Bits> {
        let mut history = self.commonest_past();
        std::iter::repeat_with(move || {
            let node = self.source.node_at(&history, history.len());
            let (_, entropy) = self.leaf(node);
            history.push(self.random.choose(self.source.distribution_by(node, Vec::new)) as u32);
            entropy
        })
    }

    fn commonest_past(&self) -> Symbols {
        let mut most = 0;
        let mut context = Vec::new();
        self.tree.shape.walk(|visit| {
            if !visit.split && self.tree.visits(visit.node) > most {
                most = self.tree.visits(visit.node);
                context = visit.context.to_vec();
            }
        });
        context.resize(self.tree.shape.depth(), 0);
        context.into_iter().rev().collect()
    }
}

fn draw_leaf(tree: &Model, node: usize, random: &mut Random) -> Vec<f64> {
    let scorer = &tree.setting.scorer;
    let gamma = scorer.estimator().gamma();
    let units = tree.counts(node).unwrap_or_default();
    let count =
        |symbol: u32| units.get(symbol as usize).map_or(0.0, |&n| tree.unit().count(n).value());
    match scorer.estimator() {
        Estimator::Kt | Estimator::Dirichlet(_) => {
            let shapes = (0..scorer.outcomes() as u32).map(|symbol| count(symbol) + gamma);
            dirichlet(&Vec::from_iter(shapes), random)
        }
        Estimator::Beta(_) => {
            let mut probabilities = vec![1.0; scorer.outcomes()];
            for decision in scorer.code().decisions() {
                let sides = scorer.code().sides(decision);
                let shapes = sides.map(|side| side.iter().copied().map(count).sum::<f64>() + gamma);
                for (side, share) in sides.into_iter().zip(dirichlet(&shapes, random)) {
                    for &symbol in side {
                        probabilities[symbol as usize] *= share;
                    }
                }
            }
            probabilities
        }
    }
}

pub(super) fn entropy(probabilities: &[f64]) -> Bits {
    probabilities.iter().map(|&chance| Bits::of(chance.max(f64::MIN_POSITIVE)) * chance).sum()
}

/// Normalized Gamma draws. One of a small shape a underflows, so each is drawn as the logarithm of
/// Gamma(a + 1) · U^(1/a), which has the same law.
fn dirichlet(shapes: &[f64], random: &mut Random) -> Vec<f64> {
    let log_gamma = |&shape: &f64| {
        let larger =
            Gamma::new(shape + 1.0, 1.0).expect("shapes are positive").sample(random.generator());
        f64::ln(larger) + (1.0 - random.unit()).ln() / shape
    };
    let logs = Vec::from_iter(shapes.iter().map(log_gamma));
    let greatest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let draws =
        Vec::from_iter(logs.iter().map(|log| (log - greatest).exp().max(LEAST_PROBABILITY)));
    let total: f64 = draws.iter().sum();
    draws.into_iter().map(|draw| draw / total).collect()
}
