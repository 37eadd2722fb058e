//! Every question against a full enumeration of the models.

mod oracle;
mod parts;

use std::collections::{HashMap, HashSet};

use ctmax_count::ContextTree;
use ctmax_model::document::TypedContext;
use ctmax_model::random::Random;
use ctmax_model::{
    Alphabet, Bits, Criterion, Edges, Estimator, Model, Prior, PriorTable, Records, Scored,
    Scoring, Sequences, Shape, Weight,
};
use ctmax_select::{Selection, bits_by_order};
use num_traits::{One, ToPrimitive};
use oracle::{Case, Exact, bits, ratio};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn total(model: &Model) -> f64 {
    model.fit.unwrap().total_bits().0
}

const EDGES: [Edges; 3] = [Edges::Skip, Edges::Start, Edges::Both];

fn scored(sequences: &Sequences, depth: usize, edges: Edges) -> Scored<'_> {
    Scoring { edges, past: None }.apply(sequences, depth).unwrap()
}

fn weighted(mut sequences: Sequences, weights: &[f64]) -> Sequences {
    let mut records = Records::default();
    for (range, &weight) in sequences.ranges().zip(weights.iter().cycle()) {
        records.add_unbroken("", Weight::new(weight).unwrap(), range);
    }
    sequences.records = records;
    sequences
}

#[track_caller]
fn close(ours: f64, exact: f64) {
    assert!((ours - exact).abs() < 1e-8, "{ours} is not {exact}");
}

/// A prior of the given kind, and its α for each context as an exact rational.
fn prior(
    kind: usize,
    random: &mut Random,
    arity: usize,
    edges: Edges,
    depth: usize,
) -> (Prior, impl Fn(&[u32]) -> Exact + use<>) {
    let mut draw = || [1, 3, 16, 24, 32, 48, 63][random.below(7)];
    let with_odds = |split: Exact| {
        let mut alphas = vec![Exact::one()];
        (0..depth).for_each(|_| {
            alphas.insert(0, (&split * alphas[0].recip().pow(arity as i32) + Exact::one()).recip())
        });
        alphas
    };
    let (prior, alphas) = match kind % 7 {
        0 => (
            Prior::Standard,
            vec![Exact::one() - ratio(1, 1 << (arity - usize::from(edges == Edges::Skip))); depth],
        ),
        1 => (Prior::Natural, vec![ratio(1, 2); depth]),
        2 => Some(draw())
            .map(|alpha| (Prior::Alpha(alpha as f64 / 64.0), vec![ratio(alpha, 64); depth]))
            .unwrap(),
        3 => {
            let alphas = Vec::from_iter((0..depth).map(|_| ratio(draw(), 64)));
            (Prior::Depths(alphas.iter().map(|alpha| alpha.to_f64().unwrap()).collect()), alphas)
        }
        4 => (Prior::Uniform, with_odds(Exact::one())),
        5 => (Prior::Delta(2.0), with_odds(ratio(1, 4))),
        _ => {
            let table = PriorTable::new(
                &Prior::Proportional,
                &Alphabet::numbered(arity).with_edges(edges),
                depth,
            )
            .unwrap();
            (
                Prior::Proportional,
                with_odds(ratio(
                    (table.at(0, None).penalty.probability() * 1e12) as i64,
                    1_000_000_000_000,
                )),
            )
        }
    };
    let mut named = HashMap::new();
    for _ in 0..if kind >= 7 && depth > 0 { 3 } else { 0 } {
        let context = Vec::from_iter((0..random.below(depth)).map(|_| random.below(arity) as u32));
        named.insert(context, 1 + random.below(63) as i64);
    }
    let typed = |context: &Vec<u32>| {
        TypedContext::Numbers(context.iter().rev().map(|&symbol| symbol.into()).collect())
    };
    let values =
        Vec::from_iter(named.iter().map(|(context, &alpha)| (typed(context), alpha as f64 / 64.0)));
    let prior = if values.is_empty() { prior } else { Prior::Named(Box::new(prior), values) };
    (prior, move |context: &[u32]| {
        named.get(context).map_or_else(|| alphas[context.len()].clone(), |&a| ratio(a, 64))
    })
}

/// Sequences that mostly repeat with a short period, which leaves long paths and unvisited nodes.
fn sequences(random: &mut Random, arity: usize, lengths: &[usize]) -> Sequences {
    let period = 1 + random.below(6);
    let noise = random.unit().powi(2);
    random.periodic(arity, lengths, period, noise)
}

fn check_against_enumeration(selection: &Selection, models: &[(Shape, Exact)]) {
    let evidence: Exact = models.iter().map(|model| &model.1).sum();
    let exact =
        HashMap::<&Shape, f64>::from_iter(models.iter().map(|(shape, joint)| (shape, bits(joint))));
    close(selection.evidence_bits().0, bits(&evidence));
    let map = selection.map().unwrap();
    assert_eq!(map.shape, models[0].0, "a leaf wins a tie");

    let all = selection.top(models.len() + 5).unwrap();
    assert_eq!(
        HashSet::<&Shape>::from_iter(all.iter().map(|model| &model.shape)).len(),
        models.len()
    );
    assert_eq!(all.len(), models.len());
    for (ours, (shape, _)) in all.iter().zip(models) {
        close(total(ours), exact[shape]);
        close(total(ours), exact[&ours.shape]);
        close(-ours.fit.unwrap().posterior_bits.0, selection.evidence_bits().0 - total(ours));
    }
    close(all.iter().map(|model| model.fit.unwrap().posterior_bits.probability()).sum(), 1.0);
    selection
        .top(3)
        .unwrap()
        .iter()
        .zip(&all)
        .for_each(|(few, many)| close(total(few), total(many)));
    for (shape, _) in models.iter().step_by(models.len() / 5 + 1) {
        close(total(&selection.score(shape).unwrap()), exact[shape]);
    }

    let mut split_mass = HashMap::<Vec<u32>, f64>::new();
    for (shape, _) in models {
        let posterior = (selection.evidence_bits().0 - exact[shape]).exp2();
        shape.walk(|visit| {
            *split_mass.entry(visit.context.to_vec()).or_default() +=
                f64::from(visit.split) * posterior
        });
    }
    map.shape.walk(|visit| {
        close(map.facts(visit.node).split_probability.unwrap(), split_mass[visit.context])
    });

    let scored = Vec::from_iter(models.iter().map(|(shape, _)| selection.score(shape).unwrap()));
    for criterion in [Criterion::Aic, Criterion::Bic] {
        for bound in [None, Some(1), Some(4), Some(7)] {
            let within =
                scored.iter().filter(|model| bound.is_none_or(|most| model.shape.leaves() <= most));
            let least = within
                .map(|model| model.criterion(criterion).unwrap())
                .fold(f64::INFINITY, f64::min);
            close(selection.least(criterion, bound).unwrap().criterion(criterion).unwrap(), least);
        }
    }

    let most = models.iter().map(|model| model.0.leaves()).max().unwrap();
    for bound in 1..=most + 2 {
        let within = || models.iter().filter(|model| model.0.leaves() <= bound);
        let bounded = selection.best_with_at_most(bound).unwrap();
        let best = &within().next().unwrap().0;
        close(total(&bounded), exact[best]);
        assert_eq!(bounded.shape.leaves(), best.leaves());
        let expected = Vec::from_iter(
            (1..=bound).filter_map(|leaves| within().find(|model| model.0.leaves() == leaves)),
        );
        let list = selection.yoyo(bound).unwrap();
        assert_eq!(list.len(), expected.len());
        for (ours, (shape, _)) in list.iter().zip(expected) {
            assert_eq!(ours.shape.leaves(), shape.leaves());
            close(total(ours), exact[shape]);
        }
    }
}

/// The recursions as the paper writes them, on every node of the full tree: the mixture's length,
/// and the best length for each number of splits.
fn plain_recursion(
    selection: &Selection,
    data: &Scored,
    positions: &[(usize, u64)],
    depth: usize,
    budget: usize,
) -> (f64, Vec<f64>) {
    let prior = selection.prior_table().at(depth, None);
    let leaf = prior.leaf + estimate(selection, data, positions);
    if depth == selection.prior_table().depth() {
        return (leaf.0, vec![leaf.0]);
    }
    let mut mixed = prior.split.0;
    let mut list = vec![prior.split.0];
    for symbol in 0..data.alphabet.size() as u32 {
        let inside = Vec::from_iter(
            positions.iter().copied().filter(|&(at, _)| data.symbols.at(at - 1 - depth) == symbol),
        );
        let (weighted, child) = if Some(symbol) == data.alphabet.edge() {
            (estimate(selection, data, &inside).0, vec![estimate(selection, data, &inside).0])
        } else {
            plain_recursion(selection, data, &inside, depth + 1, budget)
        };
        let best = |splits: usize| {
            let pairs = list
                .iter()
                .enumerate()
                .filter_map(|(ours, a)| Some(a + child.get(splits.checked_sub(ours)?)?));
            pairs.fold(f64::INFINITY, f64::min)
        };
        mixed += weighted;
        list = (0..(list.len() + child.len() - 1).min(budget)).map(best).collect();
    }
    (leaf.either(Bits(mixed)).0, [vec![leaf.0], list].concat())
}

fn estimate(selection: &Selection, data: &Scored, positions: &[(usize, u64)]) -> Bits {
    let mut counts = vec![0; data.alphabet.size()];
    for &(at, weight) in positions {
        counts[data.symbols.at(at) as usize] += weight;
    }
    selection.scorer().bits((0..).zip(counts))
}

fn weighted_positions(data: &Scored) -> Vec<(usize, u64)> {
    data.runs.iter().flat_map(|run| run.positions.clone().map(|at| (at, run.weight))).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_question_matches_enumeration(
        seed: u64,
        (arity, depth) in prop::sample::select(vec![(2, 0), (2, 2), (2, 3), (2, 3), (2, 4), (3, 1), (3, 2), (3, 3), (4, 2)]),
        kind in 0..12_usize,
        quarters in prop::sample::select(vec![2, 2, 1, 4]),
        edges in prop::sample::select(&EDGES[..]),
        weights in prop::sample::select(vec![[1.0, 1.0], [2.0, 1.0], [3.0, 0.0]]),
        first in 5..25_usize,
        others in prop::collection::vec(1..9_usize, 0..4),
    ) {
        let random = &mut Random::new(seed);
        let sequences = weighted(sequences(random, arity, &[&[first], &others[..]].concat()), &weights);
        let (prior, alpha) = prior(kind, random, arity, edges, depth);
        let case = Case { sequences: &sequences, depth, edges, gamma: ratio(quarters, 4), alpha: &alpha };
        let tree = ContextTree::new(scored(&sequences, depth, edges)).unwrap();
        let selection = Selection::new(&tree, &prior, Estimator::Dirichlet(quarters as f64 / 4.0)).unwrap();
        check_against_enumeration(&selection, &case.models());
    }

    /// These trees are stored sorted, with compressed paths, and are too large to enumerate.
    #[test]
    fn deep_trees_match_the_plain_recursion(
        seed: u64,
        (arity, depth) in prop::sample::select(vec![(2, 12), (2, 13), (3, 7), (4, 6), (5, 5), (2, 7)]),
        kind in prop::sample::select(vec![0, 1, 2, 2, 3, 3, 5, 6]),
        estimator in prop::sample::select(vec![Estimator::Kt, Estimator::Beta(0.2)]),
        length in 20..900_usize,
        budget in 1..60_usize,
        edges in prop::sample::select(&EDGES[..]),
        weights in prop::sample::select(vec![[1.0, 1.0], [0.37, 2.5]]),
    ) {
        let random = &mut Random::new(seed);
        let data = weighted(sequences(random, arity, &[length, 30, 3, 5]), &weights);
        let data = scored(&data, depth, edges);
        let (prior, _) = prior(kind, random, arity, edges, 0);
        let arity = data.alphabet.size();
        let prior = match prior {
            Prior::Depths(_) => Prior::Depths((0..depth).map(|_| 0.02 + 0.96 * random.unit()).collect()),
            other => other,
        };
        let tree = ContextTree::new(data.clone()).unwrap();
        let selection = Selection::new(&tree, &prior, estimator).unwrap();
        let positions = weighted_positions(&data);
        let (evidence, list) = plain_recursion(&selection, &data, &positions, 0, budget);
        close(selection.evidence_bits().0, evidence);
        let ours = selection.yoyo(1 + budget * (arity - 1)).unwrap();
        assert_eq!(ours.len(), list.len());
        ours.iter().zip(&list).for_each(|(model, &bits)| close(total(model), bits));
        let least = list.iter().copied().fold(f64::INFINITY, f64::min);
        close(total(&selection.best_with_at_most(1 + budget * (arity - 1)).unwrap()), least);
        let map = selection.map().unwrap();
        assert!(total(&map) <= least + 1e-8);
        assert!(selection.top(20).unwrap().is_sorted_by(|a, b| total(a) <= total(b) + 1e-8));
    }
}

#[test]
fn sampled_frequencies_match_the_posterior() {
    for (seed, arity, depth, kind) in
        [(1, 2, 3, 0), (2, 3, 2, 2), (3, 2, 3, 4), (4, 4, 2, 8), (5, 2, 3, 1)]
    {
        let random = &mut Random::new(seed);
        let edges = EDGES[seed as usize % 3];
        let sequences = sequences(random, arity, &[14]);
        let (prior, alpha) = prior(kind, random, arity, edges, depth);
        let models =
            Case { sequences: &sequences, depth, edges, gamma: ratio(1, 2), alpha: &alpha }
                .models();
        let tree = ContextTree::new(scored(&sequences, depth, edges)).unwrap();
        let selection = Selection::new(&tree, &prior, Estimator::Kt).unwrap();
        let draws = selection.sample(40_000, seed).unwrap();
        for (shape, joint) in &models {
            let expected = 40_000.0 * (selection.evidence_bits().0 - bits(joint)).exp2();
            let seen = draws.iter().filter(|draw| draw.shape == *shape).count() as f64;
            assert!(
                (seen - expected).abs() <= 4.5 * expected.sqrt() + 1.0,
                "{seen} draws, not {expected}"
            );
        }
    }
}

#[test]
fn markov_lengths_are_those_of_full_trees() {
    for (arity, depth, edges) in [(2, 3, Edges::Skip), (3, 8, Edges::Skip), (3, 8, Edges::Both)] {
        let sequences = sequences(&mut Random::new(5), arity, &[60, 40]);
        let alpha = &|_: &[u32]| Exact::one();
        let case = Case { sequences: &sequences, depth, edges, gamma: ratio(1, 2), alpha };
        let tree = ContextTree::new(scored(&sequences, depth, edges)).unwrap();
        let selection = Selection::new(&tree, &Prior::Standard, Estimator::Kt).unwrap();
        for (order, ours) in bits_by_order(&selection).unwrap().into_iter().enumerate() {
            let contexts =
                case.events().into_iter().map(|(past, _)| past[..order.min(past.len())].to_vec());
            let visited = HashSet::<Vec<u32>>::from_iter(contexts);
            close(ours.0, visited.iter().map(|context| bits(&case.estimate(context))).sum());
        }
    }
}

/// Lists far past the MAP model reach the search that a discounted pass guides.
#[test]
fn long_yoyo_lists_match_the_plain_recursion() {
    for (seed, prior, edges) in [(1, "standard", Edges::Skip), (2, "alpha=0.7", Edges::Both)] {
        let data = Random::new(seed).periodic(2, &[30_000], 5, 0.9);
        let data = scored(&data, 13, edges);
        let tree = ContextTree::new(data.clone()).unwrap();
        let selection = Selection::new(&tree, &prior.parse().unwrap(), Estimator::Kt).unwrap();
        let (_, list) = plain_recursion(&selection, &data, &weighted_positions(&data), 0, 300);
        let ours = selection.yoyo(1 + 300 * (data.alphabet.size() - 1)).unwrap();
        assert_eq!(ours.len(), list.len());
        ours.iter().zip(&list).for_each(|(model, &bits)| close(total(model), bits));
    }
}

/// Splits at the bottom of a spike train's tree cost so little that no discounted pass can guide the search.
#[test]
fn yoyo_lists_of_spike_trains_match_the_plain_recursion() {
    for (seed, rate, prior) in [(1, 0.2, "standard"), (2, 0.35, "standard"), (3, 0.25, "alpha=0.6")]
    {
        let mut random = Random::new(seed);
        let mut data = random.periodic(2, &[9000], 1, 0.0);
        for position in 0..data.symbols.len() {
            data.symbols.set(position, u32::from(random.unit() < rate));
        }
        let data = scored(&data, 17, Edges::Skip);
        let tree = ContextTree::new(data.clone()).unwrap();
        let selection = Selection::new(&tree, &prior.parse().unwrap(), Estimator::Kt).unwrap();
        let (_, list) = plain_recursion(&selection, &data, &weighted_positions(&data), 0, 150);
        let ours = selection.yoyo(151).unwrap();
        assert_eq!(ours.len(), list.len());
        ours.iter().zip(&list).for_each(|(model, &bits)| close(total(model), bits));
    }
}

#[test]
fn no_point_of_a_grid_has_more_evidence_than_the_tuned_one() {
    for (seed, arity, noise) in [(1, 2, 0.3), (2, 5, 0.05), (3, 9, 0.6)] {
        let data = Random::new(seed).periodic(arity, &[7; 150], 3, noise);
        let tree = ContextTree::new(scored(&data, 5, Edges::Both)).unwrap();
        let tuned = Selection::tuned(&tree, None, None).unwrap().evidence_bits();
        for alpha in [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999] {
            for gamma in [0.001, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 30.0] {
                let other =
                    Selection::new(&tree, &Prior::Alpha(alpha), Estimator::Dirichlet(gamma));
                assert!(tuned <= other.unwrap().evidence_bits() + Bits(0.01), "{alpha} {gamma}");
            }
        }
        let half = Selection::tuned(&tree, Some(&Prior::Natural), None).unwrap();
        assert_eq!(*half.prior(), Prior::Natural);
    }
}

/// Paths of over 16 steps take another formula. Their nodes' factors are found one by one here.
#[test]
fn long_paths_weigh_as_their_nodes_do() {
    let text = (0..400).map(|at| u32::from(at % 47 == 0 || at % 101 == 0));
    let data = Sequences::single(Alphabet::numbered(2), text.collect());
    let tree = ContextTree::new(scored(&data, 90, Edges::Skip)).unwrap();
    let tiny_after_usual =
        ["0.5", "0.999999"].map(|first| format!("depths={first}{}", ",1e-16".repeat(89)));
    for prior in [
        "standard",
        "alpha=0.01",
        "alpha=1e-12",
        "uniform",
        "delta=1.9",
        &tiny_after_usual[0],
        &tiny_after_usual[1],
    ] {
        let selection = Selection::new(&tree, &prior.parse().unwrap(), Estimator::Kt).unwrap();
        fn weighted(
            selection: &Selection,
            data: &Sequences,
            positions: &[usize],
            depth: usize,
        ) -> f64 {
            let prior = selection.prior_table().at(depth, None);
            let side = |back: usize, symbol| {
                Vec::from_iter(
                    positions.iter().copied().filter(|&at| data.symbols.at(at - back) == symbol),
                )
            };
            let leaf = selection
                .scorer()
                .bits((0..2).map(|symbol| (symbol, side(0, symbol).len() as u64)));
            if positions.is_empty() || depth == 90 {
                return leaf.0;
            }
            let below: f64 = (0..2)
                .map(|symbol| weighted(selection, data, &side(depth + 1, symbol), depth + 1))
                .sum();
            (prior.leaf + leaf).either(prior.split + Bits(below)).0
        }
        close(
            selection.evidence_bits().0,
            weighted(&selection, &data, &Vec::from_iter(90..400), 0),
        );
    }
}
