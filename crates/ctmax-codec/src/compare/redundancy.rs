//! A code's redundancy against a known source, in the three terms of Willems, Shtarkov and
//! Tjalkens (1995), Theorem 2.

use ctmax_host::{Result, bail};
use ctmax_model::{Bits, Estimator, Model};
use ctmax_select::Selection;
use serde::Serialize;

use super::MethodLength;

/// An arithmetic coder writes less than this many bits above the ideal.
const CODING_BOUND: f64 = 2.0;

/// What a method spent above the source's own code length, in bits.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Redundancy {
    /// For not knowing the tree: the ideal length less that of the estimator on the source's tree.
    pub model: f64,
    /// For not knowing the probabilities: the estimator on the source's tree, less the source.
    pub parameter: f64,
    /// For whole bits: what the coder wrote, less the ideal length.
    pub coding: f64,
    /// Their sum.
    pub total: f64,
    /// The prior's charge for the source's tree, if the method can choose or mix that tree.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_bound: Option<f64>,
    /// The bound on the parameter term, if the estimator is KT.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parameter_bound: Option<f64>,
    /// Two bits.
    pub coding_bound: f64,
}

/// A known source, measured on the data.
pub struct Source {
    /// −log₂ of its probability for the data.
    pub bits: Bits,
    /// Its tree, scored on the data.
    scored: Model,
    parameter_bound: Option<f64>,
}

impl Source {
    /// Measures `source` on the counts of `selection`.
    pub fn new(selection: &Selection<'_>, source: &Model) -> Result<Self> {
        source.require_probabilities()?;
        let scored = selection.score(&source.shape_over(selection.alphabet())?)?;
        let bits = own_length(source, &scored)?;
        if !bits.is_finite() {
            bail!(
                Input,
                "the source gives probability 0 to something in the data, so it did not produce it; check {SOURCE}"
            );
        }
        let is_kt = match selection.scorer().estimator() {
            Estimator::Kt => true,
            Estimator::Dirichlet(gamma) => gamma == Estimator::Kt.gamma(),
            Estimator::Beta(_) => false,
        };
        let parameter_bound = is_kt.then(|| parameter_bound(&scored));
        Ok(Self { bits, scored, parameter_bound })
    }

    /// The terms for a method whose coder has run. `max_leaves` is the bound of the `bounded` method.
    pub fn terms(&self, row: &MethodLength, max_leaves: Option<usize>) -> Redundancy {
        let fit = self.scored.fit.unwrap_or_default();
        let has_the_sources_tree = matches!(row.method, "ctw" | "map")
            || (row.method == "bounded" && max_leaves >= Some(self.scored.shape.leaves()));
        Redundancy {
            model: row.ideal_bits - fit.data_bits.0,
            parameter: (fit.data_bits - self.bits).0,
            coding: row.coded_bits as f64 - row.ideal_bits,
            total: row.coded_bits as f64 - self.bits.0,
            model_bound: has_the_sources_tree.then_some(fit.model_bits.0),
            parameter_bound: self.parameter_bound,
            coding_bound: CODING_BOUND,
        }
    }
}

/// The length of the counts in `scored` under the probabilities of `source`, which has the same tree.
fn own_length(source: &Model, scored: &Model) -> Result<Bits> {
    let index = source.shape.index();
    let theirs = scored.alphabet().mapping_into(source.alphabet())?;
    let mut length = Bits::ZERO;
    scored.shape.walk(|visit| {
        if !visit.split && scored.visits(visit.node) > 0 {
            let context = visit.context.iter().map(|&symbol| theirs[symbol as usize]);
            let chances =
                source.probabilities(index.leaf(context).unwrap_or(0)).unwrap_or_default();
            let counts = scored.facts(visit.node).parameters.counts.iter().flatten();
            let lengths = counts.map(|&(symbol, count)| {
                Bits::of(chances[theirs[symbol as usize] as usize])
                    * scored.unit().count(count).value()
            });
            length += lengths.sum();
        }
    });
    Ok(length)
}

/// KT's worst cost for not knowing the probabilities of a tree's leaves.
fn parameter_bound(scored: &Model) -> f64 {
    let outcomes = scored.alphabet().outcomes() as f64;
    let leaves = scored.shape.leaves() as f64;
    let symbols = scored.fit.unwrap_or_default().symbols.value();
    if outcomes == 2.0 {
        // The paper's |S|·γ(T/|S|).
        return if symbols < leaves {
            symbols
        } else {
            leaves * ((symbols / leaves).log2() / 2.0 + 1.0)
        };
    }
    let mut bound = 0.0;
    scored.shape.walk(|visit| {
        let visits = scored.unit().count(scored.visits(visit.node)).value();
        if !visit.split && visits > 0.0 {
            bound += (outcomes - 1.0) / 2.0 * visits.log2() + outcomes.log2();
        }
    });
    bound
}
