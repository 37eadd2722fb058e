//! Every form of the mixture against the plain one, and all against the evidence of the counts.

use ctmax_count::ContextTree;
use ctmax_model::random::Random;
use ctmax_model::{Bits, Edges, Records, Scored, Scoring, Sequences, Weight};
use ctmax_select::Selection;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{DecisionMixture, PlainMixture, learning_mixture};
use crate::{HeldMixture, Odds, Predictor, Totals, learn, walk};

const PRIORS: [&str; 6] = [
    "standard",
    "natural",
    "alpha=0.02",
    "delta=3",
    "uniform",
    r#"@{"contexts": {"0": 0.1, "1": 0.9}}"#,
];

fn rows_and_bits(predictor: &mut dyn Predictor, scored: &Scored<'_>) -> (Vec<f64>, Bits) {
    let mut rows = Vec::new();
    let mut totals = Totals::new(scored.unit);
    walk(predictor, scored, |step| {
        rows.extend(step.probabilities);
        totals.add(&step);
        Ok(())
    })
    .unwrap();
    (rows, totals.bits)
}

#[track_caller]
fn same_rows(ours: &[f64], expected: &[f64]) {
    assert_eq!(ours.len(), expected.len());
    for (ours, expected) in ours.iter().zip(expected) {
        assert!((ours - expected).abs() <= 1e-8 * expected, "{ours} is not {expected}");
    }
}

fn weighted(mut sequences: Sequences, weights: [f64; 3]) -> Sequences {
    let mut records = Records::default();
    for (range, weight) in sequences.ranges().zip(weights) {
        records.add_unbroken("", Weight::new(weight).unwrap(), range);
    }
    sequences.records = records;
    sequences
}

fn check(scored: &Scored<'_>, prior: &str, estimator: &str) {
    let tree = ContextTree::new(scored.clone()).unwrap();
    let selection =
        Selection::new(&tree, &prior.parse().unwrap(), estimator.parse().unwrap()).unwrap();
    let table = selection.prior_table();
    let scorer = selection.scorer();
    let plain = || PlainMixture::new(table.clone(), scorer.clone());
    let (expected, _) = rows_and_bits(&mut plain(), scored);

    let mut forms = vec![learning_mixture(table, scorer, scored).unwrap()];
    if !scored.is_weighted() {
        forms.push(Box::new(DecisionMixture::new(Odds::from_table(table), scorer.clone())));
    }
    for mut form in forms {
        let (rows, bits) = rows_and_bits(&mut *form, scored);
        same_rows(&rows, &expected);
        assert!((bits - selection.evidence_bits()).abs() < Bits(1e-6), "{bits:?}");
    }

    // A weight of zero holds the plain mixture fixed.
    let mut trained = plain();
    learn(&mut trained, scored).unwrap();
    let mut backwards = scored.clone();
    let mut random = Random::new(1);
    for run in &mut backwards.runs {
        run.weight = 0;
        for position in run.positions.clone().step_by(7) {
            let symbol = random.below(scored.alphabet.own_names().len()) as u32;
            backwards.symbols.to_mut().set(position, symbol);
        }
    }
    let (held, _) = rows_and_bits(&mut HeldMixture::new(&selection), &backwards);
    same_rows(&held, &rows_and_bits(&mut trained, &backwards).0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn all_forms_agree_and_multiply_to_the_evidence(
        seed: u64,
        arity in prop::sample::select(vec![2, 2, 3, 4, 7, 8, 12]),
        depth in prop_oneof![2..6_usize, 6..40_usize],
        prior in prop::sample::select(&PRIORS[..]),
        estimator in prop::sample::select(&["kt", "kt", "dirichlet=0.01", "beta=0.2"][..]),
        edges in prop::sample::select(&[Edges::Skip, Edges::Start, Edges::Both][..]),
        weights in prop::sample::select(&[[1.0; 3], [1.0; 3], [40.0, 1.0, 2.0], [0.3, 2.5, 0.0]][..]),
        length in 50..500_usize,
    ) {
        let mut random = Random::new(seed);
        let period = 1 + random.below(9);
        let noise = random.unit().powi(3);
        let sequences = weighted(random.periodic(arity, &[length, 3, 60], period, noise), weights);
        check(&Scoring { edges, past: None }.apply(&sequences, depth).unwrap(), prior, estimator);
    }
}

/// Long data spans several chunks, fetches its nodes ahead, and takes odds past 2^300 and back.
#[test]
fn long_data_that_changes_its_source_agrees_too() {
    for arity in [2, 4, 9] {
        let mut random = Random::new(3);
        let mut sequences = random.periodic(arity, &[70_000], 1, 1.0);
        for position in 60_000..66_000 {
            sequences.symbols.set(position, sequences.symbols.at(position - 5));
        }
        check(&Scoring::default().apply(&sequences, 28 / arity + 3).unwrap(), "natural", "kt");
    }
}

/// Long runs go through the tree as stretches, once a first round has made its nodes.
#[test]
fn data_with_long_runs_agrees_too() {
    for (arity, depth, edges, rests) in
        [(2, 24, Edges::Skip, true), (3, 9, Edges::Both, true), (5, 12, Edges::Start, false)]
    {
        let mut random = Random::new(4);
        let mut sequences = random.periodic(arity, &[30_000, 7, 300, 20_000], 1, 1.0);
        let mut symbol = 0;
        for position in 0..sequences.symbols.len() {
            if random.below(16) == 0 {
                symbol = sequences.symbols.at(position);
            } else if rests {
                symbol = 0;
            }
            sequences.symbols.set(position, symbol);
        }
        check(&Scoring { edges, past: None }.apply(&sequences, depth).unwrap(), "standard", "kt");
    }
}
