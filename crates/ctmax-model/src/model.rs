//! A tree model: its shape, what is known about each node, and its scores.

use ctmax_host::{Result, bail};

use std::sync::Arc;

use crate::{Alphabet, Bits, Count, Estimator, Nats, Prior, Scorer, Shape, SymbolCount, Unit};

/// What the models of one analysis have in common.
#[derive(Debug)]
pub struct Setting {
    /// The symbols.
    pub alphabet: Alphabet,
    /// The longest context allowed, if stated.
    pub depth: Option<usize>,
    /// The prior over models, if stated.
    pub prior: Option<Prior>,
    /// The leaves' estimator, if stated.
    pub estimator: Option<Estimator>,
    /// Turns counts into probabilities.
    pub scorer: Scorer,
    /// The nodes that the models refer to. Models share them, as they differ in few.
    pub facts: Vec<NodeFacts>,
}

/// What is known about one context.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeFacts {
    /// Its counts and probabilities, where it is a leaf.
    pub parameters: Parameters,
    /// The posterior probability that it is an internal node.
    pub split_probability: Option<f64>,
}

/// A leaf's parameters.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parameters {
    /// The nonzero counts.
    pub counts: Option<Box<[SymbolCount]>>,
    /// Probabilities that a document states. Otherwise they follow from the counts.
    pub probabilities: Option<Box<[f64]>>,
}

/// How well a model fits some data.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fit {
    /// The number of symbols scored.
    pub symbols: Count,
    /// −log₂ of the prior. Infinite where a double cannot hold it.
    pub model_bits: Bits,
    /// −log₂ of the data's probability given the model.
    pub data_bits: Bits,
    /// The total length less a constant of the prior. Differences between models are exact in it.
    pub relative_bits: Bits,
    /// −log₂ of the data's probability, mixed over all models.
    pub evidence_bits: Bits,
    /// −log₂ of the posterior. Infinite where a double cannot hold it.
    pub posterior_bits: Bits,
    /// The natural logarithm of the maximized likelihood.
    pub max_log_likelihood: Nats,
}

impl Fit {
    /// The two-pass code length.
    pub fn total_bits(&self) -> Bits {
        self.model_bits + self.data_bits
    }
}

/// A score for trees: −2 times the maximized log-likelihood, plus a charge for each parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// Akaike's, which charges 2.
    Aic,
    /// The Bayesian one, which charges the natural logarithm of the number of symbols.
    Bic,
}

impl Criterion {
    /// Its charge for a parameter, where `symbols` symbols are scored.
    #[doc(hidden)]
    pub fn charge(self, symbols: Count) -> f64 {
        match self {
            Self::Aic => 2.0,
            Self::Bic => symbols.value().max(1.0).ln(),
        }
    }
}

/// A tree model.
#[derive(Clone, Debug)]
pub struct Model {
    /// What it shares with other models.
    pub setting: Arc<Setting>,
    /// Its structure.
    pub shape: Shape,
    /// For each node in preorder, its place in the setting's facts.
    pub nodes: Vec<u32>,
    /// Its scores, unless it was typed by hand.
    pub fit: Option<Fit>,
}

impl Model {
    /// The symbols.
    pub fn alphabet(&self) -> &Alphabet {
        &self.setting.alphabet
    }

    /// The unit of its counts.
    pub fn unit(&self) -> Unit {
        self.setting.scorer.unit()
    }

    /// What is known about a node.
    pub fn facts(&self, node: usize) -> &NodeFacts {
        &self.setting.facts[self.nodes[node] as usize]
    }

    /// How often a leaf was visited.
    pub fn visits(&self, node: usize) -> u64 {
        self.facts(node).parameters.counts.iter().flatten().map(|&(_, count)| count).sum()
    }

    /// A leaf's count for every symbol.
    pub fn counts(&self, node: usize) -> Option<Vec<u64>> {
        let mut counts = vec![0; self.alphabet().size()];
        for &(symbol, count) in self.facts(node).parameters.counts.as_ref()? {
            counts[symbol as usize] = count;
        }
        Some(counts)
    }

    /// A leaf's probability for every symbol.
    pub fn probabilities(&self, node: usize) -> Option<Vec<f64>> {
        match &self.facts(node).parameters.probabilities {
            Some(stated) => Some(stated.to_vec()),
            None => Some(self.setting.scorer.probabilities(&self.counts(node)?)),
        }
    }

    /// Fails unless every leaf has probabilities.
    pub fn require_probabilities(&self) -> Result<()> {
        self.shape.try_walk(|visit| {
            if !visit.split && self.facts(visit.node).parameters == Parameters::default() {
                let label = self.alphabet().context_label(visit.context);
                bail!(Input, "the model's leaf '{label}' has no \"probabilities\" or \"counts\"; add one of them");
            }
            Ok(())
        })
    }

    /// Its value under an information criterion, if it was scored.
    pub fn criterion(&self, criterion: Criterion) -> Option<f64> {
        let fit = self.fit?;
        let parameters = self.shape.leaves() as f64 * (self.alphabet().outcomes() - 1) as f64;
        Some(-2.0 * fit.max_log_likelihood.0 + parameters * criterion.charge(fit.symbols))
    }

    /// The tree with its children in the order of `alphabet`, which must have the same symbols.
    pub fn shape_over(&self, alphabet: &Alphabet) -> Result<Shape> {
        let ours = self.alphabet().edges();
        let theirs = alphabet.edges();
        if self.alphabet().edge().is_some() != alphabet.edge().is_some() {
            bail!(
                Input,
                "the model was made with {} and the data is counted with {}; use the model's",
                EDGES.set_to(&ours.to_string()),
                EDGES.set_to(&theirs.to_string())
            );
        }
        if alphabet == self.alphabet() {
            return Ok(self.shape.clone());
        }
        let mapping = self.alphabet().mapping_into(alphabet)?;
        let mut contexts = Vec::new();
        self.shape.walk(|visit| {
            if !visit.split {
                contexts
                    .push(visit.context.iter().map(|&symbol| mapping[symbol as usize]).collect());
            }
        });
        Ok(Shape::from_leaves(alphabet, &contexts)?.0)
    }

    /// The next symbol's distribution after the symbols named in `past`, oldest first. With edges,
    /// a sequence starts where `past` does.
    pub fn probabilities_after(&self, past: &[impl AsRef<str>]) -> Result<Vec<f64>> {
        let mut older = past.iter().rev().map(|name| self.alphabet().require(name.as_ref()));
        let mut node = 0;
        while self.shape.splits()[node] {
            let Some(symbol) = older.next().transpose()?.or(self.alphabet().edge()) else {
                bail!(
                    Input,
                    "the model needs more than these {} symbols of the past; give up to {}",
                    past.len(),
                    self.shape.depth()
                );
            };
            // The child's place is past its parent and the subtrees of its earlier siblings.
            node = self.shape.skip(node + 1, symbol as usize);
        }
        match self.probabilities(node) {
            Some(probabilities) => Ok(probabilities),
            None => self.require_probabilities().map(|()| Vec::new()),
        }
    }
}
