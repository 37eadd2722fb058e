//! Every layout against counting with a map.

use std::collections::BTreeMap;

use ctmax_model::random::Random;
use ctmax_model::{Alphabet, Edges, Records, Scored, Scoring, Sequences, SymbolCount, Weight};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::dense::Table;
use crate::nodes::Layout;
use crate::observations::Observations;
use crate::packed::Packed;
use crate::suffix::{Method, Suffixes};
use crate::{ContextTree, Fold, Nodes, Span, seal};

type Counted = Vec<(Vec<u32>, Vec<SymbolCount>)>;

fn slow_counts(parts: &[&Scored<'_>], groups: u32) -> Counted {
    let mut map = BTreeMap::<Vec<u32>, BTreeMap<u32, u64>>::new();
    let unit = parts.iter().map(|part| part.unit).max().unwrap();
    for scored in parts {
        for run in &scored.runs {
            let first_outcome = run.group % groups * scored.alphabet.size() as u32;
            for position in run.positions.clone() {
                let context = scored.symbols.before(position).take(scored.depth).collect();
                let outcome = first_outcome + scored.symbols.at(position);
                *map.entry(context).or_default().entry(outcome).or_default() +=
                    run.weight * unit.per_symbol() / scored.unit.per_symbol();
            }
        }
    }
    map.into_iter().map(|(context, counts)| (context, counts.into_iter().collect())).collect()
}

/// Sequences that often copy their own past, so that long contexts repeat.
fn source(seed: u64, arity: usize, lengths: &[usize]) -> Sequences {
    let mut random = Random::new(seed);
    let period = 1 + random.below(9);
    let noise = [0.01, 0.2, 1.0][random.below(3)];
    random.periodic(arity, lengths, period, noise)
}

/// The same, with the `weights` in turn, and in three groups.
fn weighted(mut sequences: Sequences, weights: &[f64]) -> Sequences {
    let mut records = Records::default();
    for (index, range) in sequences.ranges().enumerate() {
        records.open("", Weight::new(weights[index % weights.len()]).unwrap(), index as u32 % 3);
        records.add_fragment(range.clone(), 0);
        records.close(range.len() as u64);
    }
    sequences.records = records;
    sequences
}

fn scored(sequences: Sequences, depth: usize, edges: Edges) -> Scored<'static> {
    Scoring { edges, past: None }.apply_owned(sequences, depth).unwrap()
}

fn tree(sequences: Sequences, depth: usize) -> ContextTree {
    ContextTree::new(scored(sequences, depth, Edges::Skip)).unwrap()
}

const EDGES: [Edges; 3] = [Edges::Skip, Edges::Start, Edges::Both];
const WEIGHTS: [&[f64]; 4] = [&[1.0], &[1.0], &[3.0, 1.0, 5e9], &[0.25, 7.0, 0.000001]];

/// Logs each visited node that the fold closes.
struct Record;

impl Fold for Record {
    type Value = u64;
    type Sum = u64;
    type Log = Vec<(Span, Vec<SymbolCount>, u64)>;

    fn add(&self, sum: &mut u64, _: u32, child: &u64, _: &mut Self::Log) {
        *sum += child;
    }

    fn close(
        &self,
        span: Span,
        counts: impl Iterator<Item = SymbolCount>,
        sum: u64,
        log: &mut Self::Log,
    ) -> u64 {
        let mut counts = Vec::from_iter(counts.filter(|entry| entry.1 > 0));
        counts.sort_unstable();
        let total = counts.iter().map(|entry| entry.1).sum();
        log.push((span, counts, sum));
        total
    }
}

fn check(nodes: Nodes<'_>, depth: usize, expected: &Counted) {
    assert_eq!(&nodes.contexts(depth).collect::<Counted>(), expected);
    let (total, logs) = nodes.fold(nodes.root(), &Record).unwrap();
    assert_eq!(total, expected.iter().flat_map(|row| &row.1).map(|entry| entry.1).sum::<u64>());
    let closed = BTreeMap::from_iter(
        logs.into_iter().flatten().map(|node| ((node.0.start, node.0.end), node)),
    );
    let mut pending = vec![nodes.root()];
    while let Some(span) = pending.pop() {
        let counts = nodes.counts(span);
        if !counts.is_empty() {
            let below = if span.depth as usize == depth {
                0
            } else {
                counts.iter().map(|entry| entry.1).sum()
            };
            assert_eq!(closed[&(span.start, span.end)], (span, counts, below));
            pending.extend(
                (below > 0)
                    .then(|| nodes.children(span))
                    .into_iter()
                    .flatten()
                    .map(|child| child.1),
            );
        }
    }
}

fn check_layouts(scored: &Scored<'_>, groups: u32) {
    let arity = scored.alphabet.size();
    let depth = scored.depth;
    let expected = slow_counts(&[scored], groups);
    let observations = || Observations::new(scored, groups).unwrap();
    if groups == 1 && Table::size(arity, depth).is_some_and(|cells| cells <= 1 << 18) {
        let mut table = Table::new(arity, depth).unwrap();
        table.count(scored).unwrap();
        check(Nodes(Layout::Table(&table)), depth, &expected);
    }
    if Packed::fits(&observations(), depth) {
        let packed = Packed::new(scored, observations()).unwrap();
        check(Nodes(Layout::Packed(&packed)), depth, &expected);
    }
    for method in [Method::Prefixes, Method::SuffixArray].into_iter().filter(|_| depth > 0) {
        let suffixes = Suffixes::new(scored, observations(), method).unwrap();
        check(Nodes(Layout::Suffixes(&suffixes)), depth, &expected);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn dense_packed_and_suffix_counts_agree(
        seed: u64,
        arity in prop::sample::select(vec![1, 2, 3, 4, 5, 17, 300]),
        depth in prop_oneof![0..7_usize, 7..70_usize],
        mut lengths in prop::collection::vec(0..200_usize, 1..8),
        edges in prop::sample::select(&EDGES[..]),
        weights in prop::sample::select(&WEIGHTS[..]),
        groups in prop::sample::select(vec![1, 1, 3]),
    ) {
        lengths[0] += depth + 1;
        let sequences = weighted(source(seed, arity, &lengths), weights);
        check_layouts(&scored(sequences, depth, edges), groups);
    }

    #[test]
    fn merged_and_stored_counts_equal_those_of_the_whole(
        seed: u64,
        arity in 2..5_usize,
        depth in 0..9_usize,
        lengths in (1..3000_usize, 10..3000_usize),
        edges in prop::sample::select(&EDGES[..]),
        weights in prop::array::uniform2(prop::sample::select(&WEIGHTS[..])),
    ) {
        let first = scored(weighted(source(seed, arity, &[lengths.0]), weights[0]), depth, edges);
        let second = scored(weighted(source(!seed, arity, &[lengths.1]), weights[1]), depth, edges);
        let parts = [&first, &second].map(|part| ContextTree::new(part.clone()).unwrap());
        let merged = parts[0].merged(&parts[1]).unwrap();
        let merged = ContextTree::from_bytes(&merged.to_bytes()).unwrap();
        let contexts: Counted = merged.nodes().unwrap().contexts(depth).collect();
        assert_eq!(contexts, slow_counts(&[&first, &second], 1));
        assert!(merged.same_counts(&parts[1].merged(&parts[0]).unwrap()).unwrap());
        assert_eq!(merged.same_counts(&parts[1]).unwrap(), first.is_empty());
    }
}

#[test]
fn layouts_agree_where_work_is_shared_among_threads() {
    let cases = [(1, 4, 8), (2, 2, 16), (3, 6, 5), (4, 2, 40), (5, 4, 24), (6, 300, 1)];
    for (seed, arity, depth) in cases {
        let sequences = source(seed, arity, &[70_000, 3, 30_000]);
        let sequences = weighted(sequences, WEIGHTS[seed as usize % 4]);
        check_layouts(&scored(sequences, depth, Edges::Skip), 1);
    }
}

#[test]
fn counts_kept_in_bytes_pass_255() {
    // Two threads and so many unweighted positions are what make the table count in bytes.
    let sequences = Random::new(1).periodic(2, &[90_000, 20, 50_000], 5, 0.02);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    pool.install(|| check_layouts(&scored(sequences, 16, Edges::Skip), 1));
}

#[test]
fn large_tables_count_in_buckets_as_they_do_by_owner() {
    // Two thirds of the 3^15 cells are dealt at a time. The first source fills a few buckets only.
    for (length, noise) in [(2_000_000, 0.02), (10_000_000, 0.7)] {
        let data =
            scored(Random::new(1).periodic(3, &[length, 20, 500], 5, noise), 14, Edges::Skip);
        let [mut at_once, mut by_owner] = [(); 2].map(|()| Table::new(3, 14).unwrap());
        at_once.count(&data).unwrap();
        for few in data.chunks(1_000_000) {
            by_owner.count(&data.with_runs(few)).unwrap();
        }
        assert!(seal(&at_once, &[]) == seal(&by_owner, &[]));
    }
}

#[test]
fn counts_pass_two_to_the_32() {
    let mut tree = tree(source(1, 2, &[100]), 2);
    let before = tree.nodes().unwrap().contexts(2).collect::<Counted>();
    for _ in 0..33 {
        tree = tree.merged(&tree).unwrap();
    }
    let scaled = before
        .into_iter()
        .map(|(context, counts)| (context, counts.iter().map(|e| (e.0, e.1 << 33)).collect()));
    check(tree.nodes().unwrap(), 2, &scaled.collect());
}

#[test]
fn a_symbol_that_comes_late_widens_the_counts() {
    for (edges, depth) in [(Edges::Skip, 3), (Edges::Both, 3), (Edges::Both, 12)] {
        let mut early = source(1, 2, &[500]);
        early.alphabet = Alphabet::new(vec!["0".into(), "2".into()]).unwrap();
        let late = source(2, 3, &[500]);
        let mut tree = ContextTree::new(scored(early.clone(), depth, edges)).unwrap();
        early.convert(&late.alphabet).unwrap();
        let late = scored(late, depth, edges);
        tree.add(&late).unwrap();
        check(
            tree.nodes().unwrap(),
            depth,
            &slow_counts(&[&scored(early, depth, edges), &late], 1),
        );
    }
}

#[test]
fn damaged_bytes_are_refused() {
    let mut bytes = tree(source(1, 2, &[100]), 2).to_bytes();
    assert!((0..bytes.len()).all(|length| ContextTree::from_bytes(&bytes[..length]).is_err()));
    bytes[20] ^= 1;
    assert!(ContextTree::from_bytes(&bytes).is_err());
}
