//! Chooses a block's symbol code by merging the bytes that follow like bytes.
//!
//! A leaf then sees few distinct decisions, so it has few parameters to learn. This is Brown's
//! clustering, with a charge on frequency so that common bytes keep short, quick codes.

use ctmax_model::{Decision, SymbolCode};

/// The most decisions for one byte. It bounds a decoder's time.
pub const MAX_LENGTH: usize = 32;

/// The charge, in bits, for each decision that a merge adds. At zero codes grow deep and slow, and
/// far above one they become Huffman's.
const DECISION_BITS: f64 = 0.75;

/// A group of bytes.
struct Cluster {
    /// Its number in [`SymbolCode::from_merges`].
    node: usize,
    /// How often they followed each byte.
    after: [u32; 256],
    total: u32,
    /// The bytes that they followed at all, which in a short block are few.
    followed: Vec<u8>,
}

/// Counts below this have x·log₂ x in a table, which covers nearly all pairs of bytes.
const TABULATED: usize = 1 << 14;

struct Merger {
    x_log2_x: Vec<f64>,
    /// The clusters that are not yet part of a larger one.
    open: Vec<Cluster>,
    /// Every pair of those.
    offers: Vec<Offer>,
}

/// Two clusters that could be merged.
struct Offer {
    cost: f64,
    nodes: [usize; 2],
}

fn x_log2_x(count: u32) -> f64 {
    f64::from(count) * libm::log2(count.max(1).into())
}

impl Merger {
    /// The bits that it takes to tell two counts' events apart.
    #[inline]
    fn mixing(&self, first: u32, second: u32) -> f64 {
        let term = |count: u32| {
            self.x_log2_x.get(count as usize).copied().unwrap_or_else(|| x_log2_x(count))
        };
        term(first + second) - term(first) - term(second)
    }

    /// What the previous byte tells about which of two clusters follows, plus the charge.
    fn cost(&self, first: &Cluster, second: &Cluster) -> f64 {
        // A byte that only one of them follows adds nothing.
        let rarer = std::cmp::min_by_key(&first.followed, &second.followed, |bytes| bytes.len());
        let contexts = rarer.iter().map(|&byte| usize::from(byte));
        let given_context: f64 =
            contexts.map(|byte| self.mixing(first.after[byte], second.after[byte])).sum();
        self.mixing(first.total, second.total) - given_context
            + DECISION_BITS * f64::from(first.total + second.total)
    }

    /// Opens a cluster, and offers to merge it with each of the others.
    fn admit(&mut self, node: usize, after: [u32; 256]) {
        let followed = Vec::from_iter((0..=255).filter(|&byte| after[usize::from(byte)] > 0));
        let cluster = Cluster { node, after, total: after.iter().sum(), followed };
        for other in &self.open {
            self.offers.push(Offer { cost: self.cost(other, &cluster), nodes: [other.node, node] });
        }
        self.open.push(cluster);
    }

    /// Merges the cheapest pair into `node`, and returns that pair. `None` once one cluster is left.
    fn merge_cheapest(&mut self, node: usize) -> Option<[usize; 2]> {
        let pair = self.offers.iter().min_by(|a, b| a.cost.total_cmp(&b.cost))?.nodes;
        self.offers.retain(|offer| !offer.nodes.iter().any(|node| pair.contains(node)));
        let merged = self.open.extract_if(.., |cluster| pair.contains(&cluster.node));
        let after = merged.fold([0; 256], |sum, cluster| {
            std::array::from_fn(|byte| sum[byte] + cluster.after[byte])
        });
        self.admit(node, after);
        Some(pair)
    }
}

/// The most decisions that any symbol takes from `decision` on.
fn longest(code: &SymbolCode, decision: Decision) -> usize {
    if decision.is_settled() {
        0
    } else {
        1 + longest(code, code.follow(decision, false))
            .max(longest(code, code.follow(decision, true)))
    }
}

/// The code for the bytes of a block that is not empty.
pub fn code_for(block: &[u8]) -> SymbolCode {
    let mut pairs = vec![[0; 256]; 256];
    let mut previous = 0;
    for &byte in block {
        pairs[usize::from(byte)][previous] += 1;
        previous = usize::from(byte);
    }
    let bytes = Vec::from_iter((0..256).filter(|&byte| pairs[byte as usize] != [0; 256]));
    let x_log2_x = (0..block.len().min(TABULATED) as u32).map(x_log2_x).collect();
    let mut merger = Merger { x_log2_x, open: Vec::new(), offers: Vec::new() };
    for (node, &byte) in bytes.iter().enumerate() {
        merger.admit(node, pairs[byte as usize]);
    }
    let mut merges = Vec::new();
    while let Some(pair) = merger.merge_cheapest(bytes.len() + merges.len()) {
        merges.push(pair);
    }
    let code = SymbolCode::from_merges(&bytes, &merges);
    if longest(&code, code.root()) <= MAX_LENGTH {
        code
    } else {
        SymbolCode::from_splits(bytes, u32::midpoint)
    }
}
