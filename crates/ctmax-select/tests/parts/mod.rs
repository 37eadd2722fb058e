//! Selecting in parts against one pass over all the counts, bit for bit.

use ctmax_count::parts::{Census, Division, Format, Part, Shard};
use ctmax_select::parts::Question;

use super::*;

/// Everything that a model says. A double's `Debug` form tells it from any other.
fn spelled(model: &Model) -> String {
    let facts = Vec::from_iter((0..model.nodes.len()).map(|node| model.facts(node)));
    format!("{:?} {:?} {facts:?}", model.shape, model.fit)
}

#[track_caller]
fn same(in_parts: ctmax_host::Result<Model>, whole: ctmax_host::Result<Model>) {
    assert_eq!(spelled(&in_parts.unwrap()), spelled(&whole.unwrap()));
}

fn question(shard: &Shard, prior: &Prior, estimator: Estimator) -> Question {
    Question::new(shard.census(), prior, estimator, || shard.totals()).unwrap()
}

const ESTIMATORS: [Estimator; 3] =
    [Estimator::Kt, Estimator::Dirichlet(0.03), Estimator::Beta(0.5)];
const WEIGHTS: [&[f64]; 4] = [&[1.0], &[1.0], &[3.0, 0.0, 1.0, 5e6], &[0.25, 7.0, 0.000001]];

proptest! {
    #![proptest_config(ProptestConfig { cases: 250, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_answer_is_that_of_the_whole(
        seed: u64,
        arity in prop::sample::select(vec![1, 2, 2, 3, 4, 4, 5, 9, 20, 300]),
        depth in prop_oneof![0..7_usize, 7..80_usize],
        mut lengths in prop::collection::vec(0..500_usize, 1..6),
        edges in prop::sample::select(&EDGES[..]),
        weights in prop::sample::select(&WEIGHTS[..]),
        estimator in prop::sample::select(&ESTIMATORS[..]),
        kind in 0..14_usize,
        bytes in prop::sample::select(vec![4e3, 3e4, 1e9]),
    ) {
        lengths[0] += depth + 1;
        let mut random = Random::new(seed);
        let sequences = weighted(sequences(&mut random, arity, &lengths), weights);
        let scored = scored(&sequences, depth, edges);
        // The other priors' exact values grow too fast with the depth, and some reward splits.
        let prior = match kind {
            _ if (2..6).contains(&arity) && depth < 6 => prior(kind, &mut random, arity, edges, depth).0,
            0..5 => Prior::Standard,
            5..10 => Prior::Natural,
            _ => Prior::Delta(0.5),
        };
        let tree = ContextTree::new(scored.clone()).unwrap();
        let whole = Selection::new(&tree, &prior, estimator).unwrap();
        let shard = Shard::new(&scored).unwrap();
        let ask = || question(&shard, &prior, estimator);

        same(ask().answer(&shard, bytes), whole.map());
        let most = 1 + random.below(12 * arity);
        same(ask().at_most(Some(most)).answer(&shard, bytes), whole.best_with_at_most(most));
        let by_aic = ask().by(Criterion::Aic).unwrap().answer(&shard, bytes).unwrap();
        assert_eq!(by_aic.shape, whole.least(Criterion::Aic, None).unwrap().shape);
        // This model splits where the best does not, and in contexts that never occur.
        let given = whole.yoyo(3 * arity).unwrap().pop().unwrap().shape;
        same(ask().about(given.clone()).unwrap().answer(&shard, bytes), whole.score(&given));
        // A table goes back to positions.
        let unpacked = tree.packed().unwrap();
        same(question(&unpacked, &prior, estimator).answer(&unpacked, bytes), whole.map());
    }

    #[test]
    fn shards_that_differ_in_alphabet_and_unit_join_as_one(
        seed: u64,
        arity in 3..7_usize,
        depth in prop_oneof![1..7_usize, 7..50_usize],
        edges in prop::sample::select(&EDGES[..]),
        weights in prop::array::uniform2(prop::sample::select(&WEIGHTS[..])),
    ) {
        let mut random = Random::new(seed);
        let mut early = weighted(sequences(&mut random, 2, &[400, 90]), weights[0]);
        early.alphabet = Alphabet::new(vec!["0".into(), "2".into()]).unwrap();
        let late = weighted(sequences(&mut random, arity, &[300, 70]), weights[1]);
        let batches = [&early, &late].map(|batch| scored(batch, depth, edges));
        let mut tree = ContextTree::new(batches[0].clone()).unwrap();
        tree.add(&batches[1]).unwrap();
        let whole = || Selection::new(&tree, &Prior::Natural, Estimator::Kt).unwrap().map();

        let mut grown = Shard::new(&batches[0]).unwrap();
        grown.add(&batches[1]).unwrap();
        let grown = grown.within(grown.census()).unwrap();
        let question = question(&grown, &Prior::Natural, Estimator::Kt);
        same(question.answer(&grown, 1e4), whole());
        assert!(grown.counted().unwrap().same_counts(&tree).unwrap());

        // As on a cluster: each shard is packed alone and sent as bytes, or gives excerpts.
        let shards = batches.each_ref().map(|batch| Shard::new(batch).unwrap());
        let census = Census::joined(&shards.each_ref().map(|shard| shard.census().clone())).unwrap();
        let sent = |shard: Shard| Shard::from_bytes(&shard.within(&census).unwrap().to_bytes().unwrap());
        let shards = shards.map(|shard| sent(shard).unwrap());
        let format = Format::new(&census).unwrap();
        let division = Division::new(census.positions, 100);
        let samples = shards.each_ref().map(|shard| division.sample(&format, shard, &Part::default(), seed).unwrap());
        let parts = division.divide(&format, Part::default(), &samples.concat());
        assert!(parts.len() > 1);
        let of_shards = |part: &Part| question.branch(&shards.each_ref(), part.clone(), 1e9);
        same(question.join(parts.iter().map(of_shards)), whole());
        let mut branches = Vec::new();
        for wave in parts.chunks(1 + seed as usize % 5) {
            let [first, second] = shards.each_ref().map(|shard| format.excerpts(shard, wave).unwrap());
            for ((part, first), second) in wave.iter().zip(first).zip(second) {
                branches.push(question.branch_of_excerpts(&[&first, &second], part));
            }
        }
        same(question.join(branches), whole());
        assert!(question.join([]).is_err(), "a lost part is noticed");
    }
}

#[test]
fn skewed_data_of_several_segments_is_the_same_on_any_threads() {
    // A spike train, a run of one base, a satellite, and noise.
    let cases = [(2, 1, 0.03, 100), (4, 1, 0.00001, 40), (4, 171, 0.02, 24), (4, 1, 1.0, 9)];
    for (arity, period, noise, depth) in cases {
        let sequences = Random::new(3).periodic(arity, &[560_000, 50_000], period, noise);
        let scored = scored(&sequences, depth, Edges::Skip);
        let tree = ContextTree::new(scored.clone()).unwrap();
        let whole = Selection::new(&tree, &Prior::Standard, Estimator::Kt).unwrap();
        for (threads, bytes) in [(1, 8e6), (3, 1e7)] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let in_parts = pool.install(|| {
                let shard = Shard::new(&scored).unwrap();
                question(&shard, &Prior::Standard, Estimator::Kt).answer(&shard, bytes)
            });
            same(in_parts, whole.map());
        }
    }
}
