//! Forecasts and gaps against sums over every completion and every future.

use std::collections::BTreeMap;
use std::sync::Arc;

use ctmax_count::ContextTree;
use ctmax_model::random::Random;
use ctmax_model::{Edges, Fitted, Prior, Records, Scoring, Sequences, Symbols, Weight, document};
use ctmax_select::Selection;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::beliefs::Beliefs;
use super::fill::Filler;
use super::forecast::forecast_by;
use super::*;
use crate::source::Transitions;
use crate::{Source, backoff};

const DEPTH: usize = 3;

/// A deep and uneven tree of either class.
fn random_model(random: &mut Random, arity: usize, edges: Edges, backs_off: bool) -> Fitted {
    let data = random.periodic(arity, &[9, 4, 12, 5, 7, 4, 6, 10], 3, 0.5);
    let scored = Scoring { edges, past: None }.apply(&data, DEPTH).unwrap();
    if backs_off {
        let class =
            backoff::Class::new("backoff=0.6,0.7".parse().unwrap(), Some(Prior::Alpha(0.3)))
                .unwrap();
        let settled = class.settle(&scored).unwrap();
        return Fitted::Backoff(Arc::new(
            backoff::Selection::new(&scored, &settled).unwrap().map().unwrap(),
        ));
    }
    let counts = ContextTree::new(scored).unwrap();
    let selection = Selection::new(&counts, &Prior::Alpha(0.35), Default::default()).unwrap();
    Fitted::Full(selection.sample(1, random.below(1000) as u64).unwrap().remove(0))
}

fn sequences(model: &Fitted, all: &[Vec<Option<u32>>]) -> Sequences {
    let mut symbols = Symbols::default();
    let mut records = Records::default();
    for values in all {
        records.open("case", Weight::ONE, 0);
        for (offset, symbol) in
            (0..).zip(values).filter_map(|(offset, value)| Some((offset, (*value)?)))
        {
            symbols.push(symbol);
            records.add_fragment(symbols.len() - 1..symbols.len(), offset);
        }
        records.close(values.len() as u64);
    }
    Sequences { alphabet: model.alphabet().with_edges(Edges::Skip), symbols, records }
}

/// Weights for whole pasts, oldest symbol first.
type Pasts = BTreeMap<Vec<u32>, f64>;

struct Slow<'a>(Source<'a>);

impl Slow<'_> {
    /// Each past with each next symbol after it. Only the latest `kept` symbols tell them apart.
    fn extended(&mut self, pasts: &Pasts, kept: usize) -> Pasts {
        let mut longer = Pasts::new();
        for (past, weight) in pasts {
            let node = self.0.node_after(past.iter().rev().copied()).unwrap();
            for symbol in 0..self.0.alphabet().outcomes() as u32 {
                let latest = [&past[past.len().saturating_sub(kept - 1)..], &[symbol]].concat();
                *longer.entry(latest).or_default() += weight * self.0.probability(node, symbol);
            }
        }
        longer
    }

    /// Every way to complete `values`, with its posterior.
    fn completions(&mut self, values: &[Option<u32>]) -> Pasts {
        let mut pasts = Pasts::from([(Vec::from_iter(self.0.alphabet().edge()), 1.0)]);
        if self.0.alphabet().edge().is_none() && !self.0.backs_off() {
            pasts = (0..600).fold(Pasts::from([(vec![0; DEPTH], 1.0)]), |pasts, _| {
                self.extended(&pasts, DEPTH)
            });
        }
        let end = self.0.end();
        for value in values {
            pasts = self.extended(&pasts, usize::MAX);
            pasts.retain(|past, _| {
                if value.is_some() {
                    past.last() == value.as_ref()
                } else {
                    past.last() != end.as_ref()
                }
            });
        }
        let total: f64 = pasts.values().sum();
        pasts.into_iter().map(|(past, weight)| (past, weight / total)).collect()
    }

    /// For each step on, each symbol's probability of coming then with none of `stops` before it.
    fn futures(&mut self, mut pasts: Pasts, stops: &[u32], steps: usize) -> Vec<Vec<f64>> {
        let mut by_step = Vec::new();
        while by_step.len() < steps && pasts.values().sum::<f64>() > 1e-11 {
            pasts = self.extended(&pasts, DEPTH);
            let mut chances = vec![0.0; self.0.alphabet().outcomes()];
            pasts
                .iter()
                .for_each(|(past, weight)| chances[past[past.len() - 1] as usize] += weight);
            pasts.retain(|past, _| !stops.contains(&past[past.len() - 1]));
            by_step.push(chances);
        }
        by_step
    }
}

/// Exact answers must agree, and sampled ones lie within five standard errors, or else within `slack`.
#[track_caller]
fn agree(ours: Estimate, expected: f64, slack: f64) {
    let allowed = ours.error.map_or(slack, |error| 5.0 * error + 1e-9);
    assert!((ours.value - expected).abs() <= allowed, "{ours:?} against {expected}");
}

#[track_caller]
fn all_agree(ranking: &Ranking, expected: &[f64], slack: f64) {
    assert!(ranking.is_sorted_by(|a, b| a.1.value >= b.1.value - 1e-11));
    assert!((ranking.iter().map(|(_, chance)| chance.value).sum::<f64>() - 1.0).abs() < 1e-8);
    ranking.iter().for_each(|&(symbol, chance)| agree(chance, expected[symbol as usize], slack));
}

/// Both forms of the machine, and then none.
fn solvers(source: &Source<'_>) -> [Option<Beliefs>; 3] {
    let solver =
        |is_plain| Some(Beliefs::new(Transitions::in_form(source, is_plain).unwrap().unwrap()));
    [solver(true), solver(false), None]
}

fn random_values(random: &mut Random, arity: usize, length: usize) -> Vec<Option<u32>> {
    (0..length).map(|_| (random.unit() > 0.35).then(|| random.below(arity) as u32)).collect()
}

fn models() -> impl Strategy<Value = (u64, usize, Edges, bool)> {
    (
        any::<u64>(),
        2..4_usize,
        prop::sample::select(&[Edges::Skip, Edges::Start, Edges::Both][..]),
        any::<bool>(),
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(22), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn forecasts_are_sums_over_all_futures((seed, arity, edges, backs_off) in models(), steps in 1..6_usize, length in 0..8_usize) {
        let random = &mut Random::new(seed);
        let model = random_model(random, arity, edges, backs_off);
        let source = Source::new(&model).unwrap();
        let values = random_values(random, arity, length);
        let question = Question { top: 9, ahead: Some(steps), until: (1..arity as u32).collect(), seed };
        let end = Vec::from_iter(source.end());

        let mut slow = Slow(source.clone());
        let pasts = slow.completions(&values);
        let by_step = slow.futures(pasts.clone(), &end, if end.is_empty() { steps } else { usize::MAX });
        let mut ahead = by_step[steps - 1].clone();
        for &end in &end {
            ahead[end as usize] = by_step[..steps].iter().map(|chances| chances[end as usize]).sum();
        }
        let until = slow.futures(pasts, &question.stops(source.end()), usize::MAX);
        let first = Vec::from_iter((0..ahead.len()).map(|symbol| until.iter().map(|chances| chances[symbol]).sum()));
        let left: f64 = by_step.iter().map(|chances| chances[..arity].iter().sum::<f64>()).sum();

        let sequences = sequences(&model, &[values]);
        let cases = Cases::new(&source, &sequences, None).unwrap();
        for solver in solvers(&source) {
            let found = forecast_by(solver.as_ref(), &source, &cases, &question).unwrap();
            let outlook = &found.outlooks[0];
            assert_eq!(found.runs.is_none(), solver.is_some());
            assert_eq!(outlook.symbols_left.is_some(), edges == Edges::Both);
            all_agree(&outlook.next, &by_step[0], 1e-9);
            all_agree(outlook.ahead.as_ref().unwrap(), &ahead, 1e-9);
            all_agree(outlook.first.as_ref().unwrap(), &first, 1e-9);
            outlook.symbols_left.inspect(|&ours| agree(ours, left, 1e-7));
            if let Some(solver) = &solver {
                // Whichever way was taken, the other agrees.
                let super::beliefs::Pass::Done(belief) = solver.filter(&cases.tail(sequences.records.get(0)), &mut solver.room()).unwrap() else { panic!() };
                let forwards = futures::forwards(solver, &mut solver.room(), &belief, steps).unwrap();
                for (outcome, (forwards, &expected)) in (0..).zip(forwards.into_iter().zip(&ahead)) {
                    let values = futures::backwards(&solver.transitions, outcome, steps, steps).unwrap().unwrap();
                    agree(Estimate::exact(forwards), expected, 1e-9);
                    agree(Estimate::exact(futures::mean(&belief, &values)), expected, 1e-9);
                }
            }
        }
    }

    #[test]
    fn gaps_are_sums_over_all_completions((seed, arity, edges, backs_off) in models(), length in 1..14_usize) {
        let random = &mut Random::new(seed);
        let model = random_model(random, arity, edges, backs_off);
        let source = Source::new(&model).unwrap();
        let mut values = random_values(random, arity, length);
        let sequences = sequences(&model, &[values.clone()]);
        let cases = Cases::new(&source, &sequences, None).unwrap();
        values.extend(source.end().map(Some));
        let completions = Slow(source.clone()).completions(&values);
        for solver in solvers(&source) {
            let filled = Filler { solver: solver.as_ref(), cases: &cases, top: 9, drawn: false, seed }.run(&source).unwrap();
            assert!(filled.iter().map(|gap| gap.offset as usize).eq((0..length).filter(|&at| values[at].is_none())));
            for gap in filled {
                let mut expected = vec![0.0; arity];
                for (past, weight) in &completions {
                    expected[past[past.len() - values.len() + gap.offset as usize] as usize] += weight;
                }
                assert_eq!((gap.is_exact, gap.symbol), (solver.is_some(), gap.candidates[0].0));
                all_agree(&gap.candidates, &expected, if gap.is_exact { 1e-9 } else { 0.08 });
            }
        }
    }
}

#[test]
fn draws_follow_the_joint_posterior() {
    let values = [Some(0), None, None, Some(1), None, Some(0)];
    for backs_off in [false, true] {
        let model = random_model(&mut Random::new(5), 2, Edges::Both, backs_off);
        let source = Source::new(&model).unwrap();
        let completions =
            Slow(source.clone()).completions(&[&values[..], &[source.end()]].concat());
        for solver in solvers(&source) {
            let draws = if solver.is_some() { 4000 } else { 200 };
            let sequences = sequences(&model, &vec![values.to_vec(); draws]);
            let cases = Cases::new(&source, &sequences, None).unwrap();
            let filled =
                Filler { solver: solver.as_ref(), cases: &cases, top: 1, drawn: true, seed: 1 }
                    .run(&source)
                    .unwrap();
            for (past, &chance) in &completions {
                let is_it = |gaps: &&[Filled]| {
                    gaps.iter().all(|gap| gap.symbol == past[1 + gap.offset as usize])
                };
                let value = filled.chunks(3).filter(is_it).count() as f64 / draws as f64;
                agree(
                    Estimate {
                        value,
                        error: Some((chance * (1.0 - chance) / draws as f64).sqrt()),
                    },
                    chance,
                    0.0,
                );
            }
        }
    }
}

#[test]
fn a_long_chain_of_gaps_is_sampled_well_all_along() {
    let random = &mut Random::new(2);
    let model = random_model(random, 3, Edges::Start, true);
    let source = Source::new(&model).unwrap();
    let values = Vec::from_iter((0..400).map(|at| (at % 3 > 0).then(|| random.below(3) as u32)));
    let sequences = sequences(&model, &[values]);
    let cases = Cases::new(&source, &sequences, None).unwrap();
    let mut solver = Beliefs::new(Transitions::new(&source).unwrap().unwrap());
    let run = |solver: &Beliefs| {
        Filler { solver: Some(solver), cases: &cases, top: 3, drawn: false, seed: 1 }
            .run(&source)
            .unwrap()
    };
    let exact = run(&solver);
    solver.most_work = 1;
    for (exact, sampled) in exact.iter().zip(run(&solver)) {
        assert!(exact.is_exact && !sampled.is_exact);
        let mut expected = [0.0; 3];
        exact
            .candidates
            .iter()
            .for_each(|&(symbol, chance)| expected[symbol as usize] = chance.value);
        all_agree(&sampled.candidates, &expected, 0.12);
    }
}

#[test]
fn zeros_make_traps_and_impossible_records() {
    // After b only b comes, so a sequence that reaches it never ends.
    let typed = br#"{"alphabet": ["a", "b", "c", "$"], "edges": "both", "edge": "$", "leaves": [
        {"context": ["a"], "probabilities": [0.5, 0.25, 0, 0.25]},
        {"context": ["b"], "probabilities": [0, 1, 0, 0]},
        {"context": ["c"], "probabilities": [0, 0, 0.999999, 0.000001]},
        {"context": ["$"], "probabilities": [0.5, 0, 0.5, 0]}]}"#;
    let model = document::read(typed, None).unwrap();
    let source = Source::new(&model).unwrap();
    let open = sequences(&model, &[vec![Some(0)], vec![Some(2)], vec![Some(0), Some(0)]]);
    let question = Question { top: 3, ahead: Some(1_000_000), until: vec![2], seed: 0 };
    let found = forecast(&source, &Cases::new(&source, &open, None).unwrap(), &question).unwrap();
    assert_eq!((found.outlook_of, found.runs), (vec![0, 1, 0], None));
    let [after_a, after_c] = &found.outlooks[..] else { panic!() };
    assert_eq!(after_a.symbols_left.unwrap().value, f64::INFINITY);
    agree(after_a.first.as_ref().unwrap()[0].1, 0.5, 1e-12);
    agree(after_c.symbols_left.unwrap(), 999_999.0, 0.1);
    agree(after_c.ahead.as_ref().unwrap()[1].1, 0.999999_f64.powi(1_000_000), 1e-8);

    let ruled_out = sequences(&model, &[vec![Some(2), None, Some(0)]]);
    let refusal =
        fill(&source, &Cases::new(&source, &ruled_out, None).unwrap(), 3, false, 0).unwrap_err();
    assert!(refusal.to_string().contains("'case'"));
}
