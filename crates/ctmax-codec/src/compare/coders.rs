//! Runs the real coders on scored positions, with no container, and reports the bits that they write.

use std::collections::HashMap;

use ctmax_host::Result;
use ctmax_model::{PriorTable, Scored, Scorer, SymbolCode, Symbols};
use ctmax_predict::{Odds, learning_mixture, walk};
use rustc_hash::FxBuildHasher;

use crate::coding::budget::Budget;
use crate::coding::range::{Coder, Encoder};
use crate::coding::{leaves, shape};

/// A Markov chain with up to this many contexts numbers them by their digits, and needs no map.
const NUMBERED_CONTEXTS: usize = 1 << 22;

/// The data, and what a decoder would be told beforehand. That includes each run's past.
#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub scored: &'a Scored<'a>,
    pub prior: &'a PriorTable,
    pub scorer: &'a Scorer,
}

/// Codes a symbol that has these probabilities, a decision at a time.
#[inline]
pub(super) fn code_symbol(
    encoder: &mut Encoder,
    code: &SymbolCode,
    probabilities: &[f64],
    symbol: u32,
) {
    let mass = |side: &[u32]| side.iter().map(|&s| probabilities[s as usize]).sum();
    let mut decision = code.root();
    while !decision.is_settled() {
        let right = code.rank(symbol) >= code.middle(decision);
        encoder.weighted(right, code.sides(decision).map(mass));
        decision = code.follow(decision, right);
    }
}

/// Codes a Markov chain's order as one of `orders`, all equally likely.
pub(super) fn code_order(encoder: &mut Encoder, order: usize, orders: usize) {
    for passed in 0..(order + 1).min(orders - 1) {
        encoder.weighted(passed < order, [1.0, (orders - 1 - passed) as f64]);
    }
}

impl Setup<'_> {
    /// The length of the model's natural code followed by the data given the model.
    pub fn two_pass_bits(self, splits: &[bool]) -> Result<u64> {
        self.written(|coder, symbols| self.two_pass(coder, symbols, splits))
    }

    /// The length of the one-pass code. An encoder knows the symbols, so it uses the quickest mixture.
    pub fn ctw_bits(self) -> Result<u64> {
        let mut encoder = Encoder::default();
        let mut mixture = learning_mixture(self.prior, self.scorer, self.scored)?;
        walk(&mut *mixture, self.scored, |step| {
            code_symbol(&mut encoder, self.scorer.code(), step.probabilities, step.symbol);
            Ok(())
        })?;
        Ok(encoder.finish().1)
    }

    /// The length of the data given a Markov chain's order, after that order as one of `orders`.
    pub fn markov_bits(self, order: usize, orders: usize) -> Result<u64> {
        self.written(|coder, symbols| {
            code_order(coder, order, orders);
            let arity = self.scored.alphabet.size();
            let few = arity.checked_pow(order as u32).is_some_and(|all| all <= NUMBERED_CONTEXTS);
            let mut numbers = HashMap::<Vec<u32>, usize, FxBuildHasher>::default();
            let mut context = Vec::new();
            let leaf_at = |symbols: &Symbols, position: usize| {
                let past = symbols.before(position).take(order);
                if few {
                    return past.fold(0, |number, symbol| number * arity + symbol as usize);
                }
                context.clear();
                context.extend(past);
                numbers.get(&context).copied().unwrap_or_else(|| {
                    numbers.insert(context.clone(), numbers.len());
                    numbers.len() - 1
                })
            };
            let budget = &mut Budget::new(u64::MAX);
            leaves::code(coder, symbols, self.scored.ranges(), self.scorer, leaf_at, budget)
        })
    }

    fn written(self, code: impl FnOnce(&mut Encoder, &mut Symbols) -> Result<()>) -> Result<u64> {
        let mut encoder = Encoder::default();
        code(&mut encoder, &mut Symbols::clone(&self.scored.symbols))?;
        Ok(encoder.finish().1)
    }

    fn two_pass(
        self,
        coder: &mut impl Coder,
        symbols: &mut Symbols,
        splits: &[bool],
    ) -> Result<()> {
        let alphabet = &self.scored.alphabet;
        let budget = &mut Budget::new(u64::MAX);
        let odds = Odds::from_table(self.prior);
        let model =
            shape::code_with_edge(coder, splits, alphabet.size(), alphabet.edge(), &odds, budget)?;
        leaves::code_in_tree(coder, symbols, self.scored.ranges(), self.scorer, &model, budget)
    }
}

#[cfg(test)]
mod tests {
    use ctmax_count::ContextTree;
    use ctmax_model::random::Random;
    use ctmax_model::{Bits, Edges, Prior, Scoring};
    use ctmax_predict::DecisionMixture;
    use ctmax_select::{Selection, bits_by_order};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::coding::ctw;
    use crate::coding::range::Decoder;

    const PRIORS: [&str; 6] = [
        "standard",
        "natural",
        "alpha=0.2",
        "delta=3",
        "uniform",
        r#"@{"contexts": {"0": 0.1, "10": 0.9}}"#,
    ];

    fn one_pass(setup: Setup<'_>, coder: &mut impl Coder, symbols: &mut Symbols) {
        let mixture = DecisionMixture::new(Odds::from_table(setup.prior), setup.scorer.clone());
        ctw::code(coder, mixture, symbols, setup.scored.ranges(), &mut Budget::new(u64::MAX))
            .unwrap();
    }

    fn blanked(scored: &Scored<'_>) -> Symbols {
        let mut symbols = Symbols::clone(&scored.symbols);
        for position in scored.ranges().flatten() {
            symbols.set(position, 0);
        }
        symbols
    }

    #[track_caller]
    fn within_two_bits(written: u64, ideal: Bits) {
        let excess = written as f64 - ideal.0;
        assert!((-0.001..2.002).contains(&excess), "{written} bits for {ideal:?}");
    }

    /// The coder charges less than the ideal for a flag rarer than 2⁻³².
    fn has_rare_flags(prior: &PriorTable) -> bool {
        (0..prior.depth()).any(|depth| prior.at(depth, None).leaf > Bits(20.0))
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_coder_decodes_and_stays_within_two_bits_of_its_ideal(
            seed: u64,
            arity in 2..7_usize,
            depth in prop_oneof![3..6_usize, 6..60_usize],
            prior in prop::sample::select(&PRIORS[..]),
            estimator in prop::sample::select(&["kt", "dirichlet=0.01", "dirichlet=3", "beta=0.2"][..]),
            edges in prop::sample::select(&[Edges::Skip, Edges::Start, Edges::Both][..]),
            length in 200..1500_usize,
        ) {
            let mut random = Random::new(seed);
            let period = 1 + random.below(9);
            let noise = random.unit().powi(3);
            let sequences = random.periodic(arity, &[100, 2, length - 100], period, noise);
            let scored = &Scoring { edges, past: None }.apply(&sequences, depth).unwrap();
            let tree = ContextTree::new(scored.clone()).unwrap();
            let prior = prior.parse::<Prior>().unwrap();
            let selection = Selection::new(&tree, &prior, estimator.parse().unwrap()).unwrap();
            let setup = Setup { scored, prior: selection.prior_table(), scorer: selection.scorer() };

            let mut encoder = Encoder::default();
            one_pass(setup, &mut encoder, &mut Symbols::clone(&scored.symbols));
            let (bytes, written) = encoder.finish();
            within_two_bits(written, selection.evidence_bits());
            within_two_bits(setup.ctw_bits().unwrap(), selection.evidence_bits());
            let mut decoded = blanked(scored);
            one_pass(setup, &mut Decoder::new(&bytes), &mut decoded);
            assert_eq!(decoded, *scored.symbols);

            let map = selection.map().unwrap();
            let fit = map.fit.unwrap();
            let mut encoder = Encoder::default();
            setup.two_pass(&mut encoder, &mut Symbols::clone(&scored.symbols), map.shape.splits()).unwrap();
            let (bytes, written) = encoder.finish();
            if has_rare_flags(setup.prior) {
                assert!(fit.data_bits.0 < written as f64 && (written as f64) < fit.total_bits().0 + 2.002);
            } else {
                within_two_bits(written, fit.total_bits());
            }
            let mut decoded = blanked(scored);
            setup.two_pass(&mut Decoder::new(&bytes), &mut decoded, &[]).unwrap();
            assert_eq!(decoded, *scored.symbols);

            let order = random.below(depth + 1);
            let ideal = bits_by_order(&selection).unwrap()[order] + Bits((depth as f64 + 1.0).log2());
            within_two_bits(setup.markov_bits(order, depth + 1).unwrap(), ideal);
        }
    }
}
