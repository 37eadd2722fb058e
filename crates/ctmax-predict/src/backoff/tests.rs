//! Back-off trees against their definition, with a map for every table and a sum over every tree.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ctmax_model::backoff::{Blend, Level};
use ctmax_model::random::Random;
use ctmax_model::{Bits, Edges, Fitted, Scoring};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::{Predictor, Source, Step, walk, walk_briefly};

type Context = Vec<u32>;
type Table = BTreeMap<u32, u32>;

/// A tree: its splits, its prior, and the data's probability given it.
#[derive(Clone)]
struct Tree(BTreeSet<Context>, f64, f64);

struct Slow<'a> {
    scored: &'a Scored<'a>,
    settled: &'a Settled,
    counts: BTreeMap<Context, Table>,
    estimates: BTreeMap<Context, f64>,
}

fn blend(table: &Table, blend: &Blend, handed: &[f64]) -> Vec<f64> {
    let total = f64::from(table.values().sum::<u32>());
    let discount = |count: u32| blend.discounts[count.min(3) as usize - 1];
    let freed = blend.concentration + table.values().map(|&count| discount(count)).sum::<f64>();
    let kept = |symbol| table.get(&symbol).map_or(0.0, |&count| f64::from(count) - discount(count));
    let blended = |(symbol, &handed)| match total {
        0.0 => handed,
        _ => (kept(symbol) + freed * handed) / (total + blend.concentration),
    };
    (0..).zip(handed).map(blended).collect()
}

impl<'a> Slow<'a> {
    fn new(scored: &'a Scored<'a>, settled: &'a Settled) -> Self {
        let mut slow =
            Self { scored, settled, counts: BTreeMap::new(), estimates: BTreeMap::new() };
        for position in scored.ranges().flatten() {
            let symbol = scored.symbols.at(position);
            let contexts = slow.contexts(scored, position);
            for context in &contexts {
                *slow.estimates.entry(context.clone()).or_insert(1.0) *=
                    slow.as_leaf(context)[symbol as usize];
            }
            for context in contexts {
                *slow.counts.entry(context).or_default().entry(symbol).or_default() += 1;
            }
        }
        slow
    }

    fn is_last(&self, context: &[u32]) -> bool {
        context.len() == self.scored.depth
            || context.last().is_some_and(|&oldest| Some(oldest) == self.scored.alphabet.edge())
    }

    fn contexts(&self, scored: &Scored<'_>, position: usize) -> Vec<Context> {
        let mut contexts = vec![Vec::new()];
        while !self.is_last(&contexts[contexts.len() - 1]) {
            contexts.push(scored.symbols.before(position).take(contexts.len()).collect());
        }
        contexts
    }

    fn children(&self, context: &[u32]) -> Vec<Context> {
        let all = (0..self.scored.alphabet.size() as u32).map(|older| [context, &[older]].concat());
        all.filter(|child| self.counts.contains_key(child)).collect()
    }

    fn handed_to(&self, context: &[u32]) -> Vec<f64> {
        let outcomes = self.scored.alphabet.outcomes();
        let Some((_, parent)) = context.split_last() else {
            return vec![1.0 / outcomes as f64; outcomes];
        };
        let mut continuations = Table::new();
        for child in self.children(parent) {
            for &symbol in self.counts[&child].keys() {
                *continuations.entry(symbol).or_default() += 1;
            }
        }
        blend(
            &continuations,
            &self.settled.smoothing.at(parent.len()).split,
            &self.handed_to(parent),
        )
    }

    fn as_leaf(&self, context: &[u32]) -> Vec<f64> {
        let counts = self.counts.get(context).cloned().unwrap_or_default();
        blend(&counts, &self.settled.smoothing.at(context.len()).leaf, &self.handed_to(context))
    }

    /// Every tree under a context. With `all`, contexts that occur once may be split too.
    fn trees(&self, context: &Context, all: bool) -> Vec<Tree> {
        let alpha = self.settled.alpha;
        let is_single = self.counts[context].values().sum::<u32>() == 1;
        if self.is_last(context) || (is_single && !all) {
            return vec![Tree(BTreeSet::new(), 1.0, self.estimates[context])];
        }
        let mut trees = vec![Tree(BTreeSet::from([context.clone()]), 1.0 - alpha, 1.0)];
        for child in self.children(context) {
            let below = self.trees(&child, all);
            let joined = |ours: &Tree, theirs: &Tree| {
                Tree(&ours.0 | &theirs.0, ours.1 * theirs.1, ours.2 * theirs.2)
            };
            trees = trees
                .iter()
                .flat_map(|ours| below.iter().map(|theirs| joined(ours, theirs)))
                .collect();
        }
        trees.push(Tree(BTreeSet::new(), alpha, self.estimates[context]));
        trees
    }

    fn predicted_by(
        &self,
        splits: &BTreeSet<Context>,
        scored: &Scored<'_>,
        position: usize,
    ) -> Vec<f64> {
        self.as_leaf(
            self.contexts(scored, position)
                .iter()
                .find(|context| !splits.contains(*context))
                .unwrap(),
        )
    }
}

fn random_class(random: &mut Random) -> Settled {
    let alpha = 0.1 + 0.8 * random.unit();
    let mut blend = || Blend {
        discounts: [1.0, 2.0, 3.0].map(|most| most * random.unit()),
        concentration: 2.0 * random.unit(),
    };
    let smoothing =
        Smoothing::new((0..3).map(|_| Level { leaf: blend(), split: blend() }).collect()).unwrap();
    let estimator = Backoff::Fixed { discount: 0.5, concentration: 1.0 };
    Settled { estimator, prior: Prior::Alpha(alpha), alpha, smoothing }
}

fn rows(predictor: &mut dyn Predictor, scored: &Scored<'_>) -> Vec<Vec<f64>> {
    let mut rows = Vec::new();
    walk(predictor, scored, |step| {
        rows.push(step.probabilities[..scored.alphabet.outcomes()].to_vec());
        Ok(())
    })
    .unwrap();
    rows
}

#[track_caller]
fn close(ours: f64, theirs: f64) {
    assert!((ours - theirs).abs() < 1e-9, "{ours} against {theirs}");
}

const EDGES: [Edges; 3] = [Edges::Skip, Edges::Start, Edges::Both];

proptest! {
    #![proptest_config(ProptestConfig { cases: 120, rng_seed: RngSeed::Fixed(21), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_answer_is_that_of_summing_over_all_trees(
        seed: u64,
        (arity, depth) in prop::sample::select(&[(1, 2), (2, 0), (2, 2), (2, 3), (3, 2), (5, 2), (9, 1)][..]),
        edges in prop::sample::select(&EDGES[..]),
        length in 4..30_usize,
    ) {
        let mut random = Random::new(seed);
        let settled = random_class(&mut random);
        let scoring = Scoring { edges, past: None };
        let noise = random.unit();
        let data = random.periodic(arity, &[length, 1, 5], 3, noise);
        let scored = scoring.apply(&data, depth).unwrap();
        let slow = Slow::new(&scored, &settled);
        let all = slow.trees(&Vec::new(), true);
        let evidence: f64 = all.iter().map(|tree| tree.1 * tree.2).sum();
        let selection = Selection::new(&scored, &settled).unwrap();
        close(selection.evidence_bits().0, Bits::of(evidence).0);

        let map = selection.map().unwrap();
        let fit = map.fit.unwrap();
        let splits = BTreeSet::from_iter((0..map.nodes().len()).filter(|&node| map.nodes()[node].is_split).map(|node| map.context(node)));
        let trees = slow.trees(&Vec::new(), false);
        close(fit.total_bits().0, Bits::of(trees.iter().map(|tree| tree.1 * tree.2).fold(0.0, f64::max)).0);
        let chosen = trees.iter().find(|tree| tree.0 == splits).unwrap();
        close(fit.model_bits.0, Bits::of(chosen.1).0);
        close(fit.posterior_bits.0, Bits::of(chosen.1 * chosen.2 / evidence).0);
        for (node, facts) in map.nodes().iter().enumerate() {
            let context = map.context(node);
            let splitting = all.iter().filter(|tree| tree.0.contains(&context)).map(|tree| tree.1 * tree.2 / evidence);
            close(facts.split_probability.unwrap_or(splitting.clone().sum()), splitting.sum());
            for (ours, theirs) in map.as_leaf(node).1.into_iter().zip(slow.as_leaf(&context)) {
                close(ours, theirs);
            }
        }

        let learnt = rows(&mut Mixture::new(&scored, &settled), &scored);
        let chances = scored.ranges().flatten().zip(&learnt).map(|(at, row)| row[scored.symbols.at(at) as usize]);
        close(Bits::of(chances.product()).0, Bits::of(evidence).0);

        let other = random.periodic(arity, &[8], 3, 0.5);
        let other = scoring.apply(&other, depth).unwrap();
        let held = rows(&mut Mixture::after(&scored, &settled).unwrap().held(), &other);
        let map = Fitted::Backoff(Arc::new(map));
        let by_map = rows(&mut Source::new(&map).unwrap(), &other);
        for ((position, held), by_map) in other.ranges().flatten().zip(held).zip(by_map) {
            let mut mixed = vec![0.0; held.len()];
            for Tree(splits, prior, likelihood) in &all {
                for (sum, own) in mixed.iter_mut().zip(slow.predicted_by(splits, &other, position)) {
                    *sum += own * prior * likelihood / evidence;
                }
            }
            let expected = mixed.into_iter().chain(slow.predicted_by(&splits, &other, position));
            held.into_iter().chain(by_map).zip(expected).for_each(|(ours, theirs)| close(ours, theirs));
        }
    }

    #[test]
    fn replayed_codes_have_their_ideal_lengths(seed: u64, arity in 2..12_usize, edges in prop::sample::select(&EDGES[..])) {
        let mut random = Random::new(seed);
        let settled = random_class(&mut random);
        let data = random.periodic(arity, &[120, 2, 60], 5, 0.3);
        let scored = Scoring { edges, past: None }.apply(&data, 5).unwrap();
        let selection = Selection::new(&scored, &settled).unwrap();
        let replayed = |code| {
            let mut length = Bits::ZERO;
            let mut flag_count = 0;
            selection.replay(code, |flags, row, symbol| {
                length += flags.iter().map(|&flag| Bits::of(selection.flag_weights()[usize::from(flag)])).sum::<Bits>();
                length += Bits::of(row[symbol as usize] / row.iter().sum::<f64>());
                flag_count += flags.len();
            }).unwrap();
            (length.0, flag_count)
        };
        let map = selection.map().unwrap();
        let (length, flags) = replayed(Code::Map);
        close(length, map.fit.unwrap().total_bits().0);
        assert_eq!(flags, map.natural_code().len());
        let order = random.below(6);
        close(replayed(Code::Order(order)).0, selection.bits_by_order()[order].0);
    }

    #[test]
    fn a_brief_walk_has_the_outcomes_of_the_rows(seed: u64, arity in 2..60_usize, is_tuned: bool, edges in prop::sample::select(&EDGES[..])) {
        let mut random = Random::new(seed);
        let mut settled = random_class(&mut random);
        if is_tuned {
            settled.estimator = Backoff::Tuned;
        }
        let data = random.periodic(arity, &[250, 100], 7, 0.5);
        let scored = Scoring { edges, past: None }.apply(&data, 4).unwrap();
        let map = Fitted::Backoff(Arc::new(Selection::new(&scored, &settled).unwrap().map().unwrap()));
        let predictors = || -> [Box<dyn Predictor>; 2] { [Box::new(Mixture::new(&scored, &settled)), Box::new(Source::new(&map).unwrap())] };
        for (mut whole, mut brief) in predictors().into_iter().zip(predictors()) {
            let mut expected = Vec::new();
            walk(&mut *whole, &scored, |step| {
                expected.push((step.probability(), step.predicted()));
                Ok(())
            }).unwrap();
            let mut expected = expected.into_iter();
            walk_briefly(&mut *brief, &scored, |step: Step<'_>| {
                let (probability, predicted) = expected.next().unwrap();
                close(step.probability(), probability);
                assert_eq!((step.predicted(), step.probabilities.len()), (predicted, 0));
                Ok(())
            }).unwrap();
            assert!(expected.next().is_none());
        }
    }
}

#[test]
fn a_surprise_after_thousands_of_levels_stays_finite() {
    let mut data = Random::new(1).periodic(2, &[2400], 1, 0.0);
    data.symbols.set(2399, 1 - data.symbols.at(0));
    let scored = Scoring::default().apply(&data, 2000).unwrap();
    let class = Class::new("backoff=0.01,0".parse().unwrap(), Some(Prior::Natural)).unwrap();
    let settled = class.settle(&scored).unwrap();
    let evidence = Selection::new(&scored, &settled).unwrap().evidence_bits();
    let last = rows(&mut Mixture::new(&scored, &settled), &scored).pop().unwrap();
    assert!(evidence < Bits(20.0) && last.iter().all(|&chance| chance > 0.0), "{evidence:?}");
}
