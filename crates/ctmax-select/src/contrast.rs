//! In which contexts do groups differ?
//!
//! At each leaf the groups either share one distribution or have one each, with prior odds of 1:
//!
//! ```text
//! P(leaf) = ½ · P_e(pooled counts) + ½ · Π P_e(a group's counts)
//! ```
//!
//! That depends on the leaf's counts alone, so weighting and maximizing stay exact with it.

use ctmax_count::ContextTree;
use ctmax_host::{Result, advice, memory};
use ctmax_model::{Bits, Estimator, Prior, Scored, Scorer, SymbolCount};

use crate::Selection;
use crate::leaf_cost::LeafCost;

/// The two terms of a leaf's probability.
#[derive(Clone, Copy)]
pub(crate) struct Hypotheses {
    alike: Bits,
    different: Bits,
}

impl Hypotheses {
    /// The terms for counts of group · arity + symbol, in any order.
    #[inline(never)]
    pub fn of(scorer: &Scorer, arity: u32, counts: impl Iterator<Item = SymbolCount>) -> Self {
        let mut counts = Vec::from_iter(counts);
        if counts.len() <= 1 {
            let only = counts.iter().map(|&(outcome, count)| (outcome % arity, count));
            let length = Bits::of(0.5) + scorer.bits(only);
            return Self { alike: length, different: length };
        }
        counts.sort_unstable();
        let estimate = |group: &[SymbolCount]| {
            scorer.bits(group.iter().map(|&(outcome, n)| (outcome % arity, n)))
        };
        let apart: Bits = counts.chunk_by(|a, b| a.0 / arity == b.0 / arity).map(estimate).sum();

        counts.sort_unstable_by_key(|&(outcome, _)| outcome % arity);
        let by_symbol = counts.chunk_by(|a, b| a.0 % arity == b.0 % arity);
        let pooled = by_symbol.map(|same| (same[0].0 % arity, same.iter().map(|&(_, n)| n).sum()));
        Self { alike: Bits::of(0.5) + scorer.bits(pooled), different: Bits::of(0.5) + apart }
    }

    pub fn either(self) -> Bits {
        self.alike.either(self.different)
    }
}

/// A leaf of the most probable tree.
#[derive(Clone, Debug)]
pub struct ContrastLeaf {
    /// Most recent symbol first.
    pub context: Vec<u32>,
    /// By group, and then by symbol.
    pub counts: Vec<Vec<u64>>,
    /// log₂ of the posterior odds that its groups differ, given that it is a leaf.
    pub log2_odds: f64,
    /// The posterior probability of that.
    pub differ_probability: f64,
}

/// The evidence with and without the groups, and where they differ.
#[derive(Clone, Debug)]
pub struct Contrast {
    /// The data's length where groups may differ.
    pub evidence_bits: Bits,
    /// Its length where they may not.
    pub pooled_bits: Bits,
    /// The prior that was used.
    pub prior: Prior,
    /// The estimator that was used.
    pub estimator: Estimator,
    /// The likeliest to differ first.
    pub leaves: Vec<ContrastLeaf>,
}

impl Contrast {
    /// Contrasts the runs' `groups` groups. A `None` is chosen by the evidence of the pooled data.
    pub fn new(
        scored: &Scored<'_>,
        groups: usize,
        prior: Option<&Prior>,
        estimator: Option<Estimator>,
    ) -> Result<Self> {
        let pooled_tree = ContextTree::new(scored.clone())?;
        let pooled = Selection::tuned(&pooled_tree, prior, estimator)?;
        let scorer = pooled.scorer();
        let arity = scored.alphabet.size();

        let tree = ContextTree::by_group(scored.clone(), groups as u32)?;
        let cost = LeafCost::ByGroup { arity: arity as u32 };
        let table = pooled.prior_table().clone();
        let by_group = Selection::run(&tree, pooled.prior(), table, scorer.clone(), cost)?;
        let map = by_group.map()?;

        // Each count is listed in a few forms.
        let bytes = (map.shape.leaves() * groups) as f64 * arity as f64 * 32.0;
        memory::ensure_fits(
            bytes,
            "listing the groups' counts",
            &advice!("lower {DEPTH}, or use fewer groups"),
        )?;
        let mut leaves = Vec::new();
        map.shape.walk(|visit| {
            if let Some(counts) =
                map.facts(visit.node).parameters.counts.as_ref().filter(|_| !visit.split)
            {
                leaves.push(leaf(visit.context, counts, scorer, groups, arity));
            }
        });
        leaves.sort_by(|a, b| b.log2_odds.total_cmp(&a.log2_odds));
        Ok(Self {
            evidence_bits: by_group.evidence_bits(),
            pooled_bits: pooled.evidence_bits(),
            prior: pooled.prior().clone(),
            estimator: scorer.estimator(),
            leaves,
        })
    }
}

fn leaf(
    context: &[u32],
    seen: &[SymbolCount],
    scorer: &Scorer,
    groups: usize,
    arity: usize,
) -> ContrastLeaf {
    let mut counts = vec![vec![0; arity]; groups];
    for &(outcome, count) in seen {
        counts[outcome as usize / arity][outcome as usize % arity] = count;
    }
    let Hypotheses { alike, different } =
        Hypotheses::of(scorer, arity as u32, seen.iter().copied());
    ContrastLeaf {
        context: context.to_vec(),
        counts,
        log2_odds: (alike - different).0,
        differ_probability: different.share_against(alike).probability(),
    }
}
