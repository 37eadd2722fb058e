//! A decoded block's tree and symbols → a model with each leaf's counts, for `info` to export.

use ctmax_host::Result;
use ctmax_model::{Estimator, Model, NodeFacts, Parameters, Scored, Scorer, Setting, Shape};
use rustc_hash::FxHashMap;

use crate::BlockModel;

/// A leaf, a symbol, and how often that symbol occurred there.
type LeafCount = ((u32, u32), u64);

/// A block's tree with the counts of its `scored` positions.
pub fn counted_model(shape: Shape, scored: &Scored<'_>, scorer: Scorer) -> Result<BlockModel> {
    Shape::check_size(shape.splits().len() as f64)?;
    // All the nodes without counts share the first entry.
    let mut facts = vec![facts_of(&[])];
    let mut nodes = vec![0; shape.splits().len()];
    for counts in leaf_counts(&shape, scored).chunk_by(|a, b| a.0.0 == b.0.0) {
        let ((leaf, _), _) = counts[0];
        nodes[leaf as usize] = facts.len() as u32;
        facts.push(facts_of(counts));
    }
    // In a document `beta` implies a Huffman code, which a block need not use, so it goes unnamed.
    let estimator = match scorer.estimator() {
        Estimator::Beta(_) => None,
        named @ (Estimator::Kt | Estimator::Dirichlet(_)) => Some(named),
    };
    let setting = Setting {
        alphabet: scored.alphabet.clone(),
        depth: Some(scored.depth),
        prior: None,
        estimator,
        scorer,
        facts,
    };
    Ok(BlockModel::Tree(Model { setting: setting.into(), shape, nodes, fit: None }))
}

/// The positive counts, sorted by leaf and then by symbol.
fn leaf_counts(shape: &Shape, scored: &Scored<'_>) -> Vec<LeafCount> {
    let index = shape.index();
    let mut tally = FxHashMap::default();
    for position in scored.ranges().flatten() {
        let leaf = index.leaf_before(&scored.symbols, position) as u32;
        *tally.entry((leaf, scored.symbols.at(position))).or_default() += 1;
    }
    let mut counts = Vec::from_iter(tally);
    counts.sort_unstable();
    counts
}

fn facts_of(counts: &[LeafCount]) -> NodeFacts {
    let counts = counts.iter().map(|&((_, symbol), count)| (symbol, count)).collect();
    NodeFacts {
        parameters: Parameters { counts: Some(counts), probabilities: None },
        split_probability: None,
    }
}
