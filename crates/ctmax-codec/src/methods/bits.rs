//! The papers' binary schemes, exactly: the block's bits, high bit first, after a past of zeros.

use std::borrow::Cow;

use ctmax_count::ContextTree;
use ctmax_host::Result;
use ctmax_model::{Alphabet, Estimator, Prior, PriorTable, Scored, Scorer, Symbols};
use ctmax_predict::{DecisionMixture, Odds};
use ctmax_select::Selection;

use super::{Job, KT_GAMMA, Report, counted_model};
use crate::Options;
use crate::coding::odds::{self, FINE};
use crate::coding::range::Coder;
use crate::coding::{ctw, fields, leaves, shape};

/// The memory charged for each node beyond its flag: its place in the index, and a leaf's first cell,
/// in vectors that may have doubled.
const NODE_BYTES: usize = 12;

pub fn code<C: Coder>(
    job: &mut Job<'_, C>,
    block: &mut [u8],
    options: &Options,
    one_pass: bool,
) -> Result<Report> {
    let alphabet = Alphabet::numbered(2);
    let prior = options.prior.clone().unwrap_or(Prior::Natural);
    let odds = if C::DECODES {
        Odds::default()
    } else {
        Odds::from_table(&PriorTable::new(&prior, &alphabet, options.depth())?)
    };
    let gamma = fields::gamma(job.coder, options.gamma().unwrap_or(KT_GAMMA))?;
    let odds = odds::code(&odds, job.coder, FINE, 2, job.budget)?;
    let depth = odds.depth();
    let estimator = if gamma == KT_GAMMA { Estimator::Kt } else { Estimator::Dirichlet(gamma) };
    let scorer = Scorer::new(estimator, &[0, 0]);
    // Each bit becomes a symbol of one byte.
    job.budget.hold(block.len().saturating_mul(8))?;
    let bits = unpack(block, depth);
    let positions = std::iter::once(depth..bits.len());
    let mut data = Scored::of_ranges(alphabet, Cow::Owned(bits), depth, positions.clone());

    let mut report = Report {
        depth: Some(depth),
        gamma: Some(gamma),
        model_bits: job.coder.bits(),
        ..Report::default()
    };
    if one_pass {
        let mixture = DecisionMixture::new(odds, scorer);
        ctw::code(job.coder, mixture, data.symbols.to_mut(), positions, job.budget)?;
    } else {
        let splits =
            if C::DECODES { Vec::new() } else { best_splits(&data, &prior, &scorer, options)? };
        let tree = shape::code(job.coder, &splits, 2, &odds, job.budget)?;
        job.budget.hold(NODE_BYTES * tree.splits().len())?;
        report.leaves = Some(tree.leaves());
        report.model_bits = job.coder.bits();
        let bits = data.symbols.to_mut();
        leaves::code_in_tree(job.coder, bits, positions, &scorer, &tree, job.budget)?;
        report.model = job.wants_model.then(|| counted_model(tree, &data, scorer)).transpose()?;
    }
    pack(&data.symbols, depth, block);
    Ok(report)
}

/// Pass one: the flags of the most probable tree within the leaf bound.
fn best_splits(
    data: &Scored<'_>,
    prior: &Prior,
    scorer: &Scorer,
    options: &Options,
) -> Result<Vec<bool>> {
    let counts = ContextTree::new(data.clone())?;
    let selection = Selection::with_scorer(&counts, prior, scorer.clone())?;
    let model = selection.best_with_at_most(options.max_leaves.unwrap_or(usize::MAX))?;
    Ok(model.shape.splits().to_vec())
}

/// The block's bits, after `depth` zeros.
fn unpack(block: &[u8], depth: usize) -> Symbols {
    let mut bits = Vec::with_capacity(depth + 8 * block.len());
    bits.resize(depth, 0);
    for byte in block {
        bits.extend((0..8).rev().map(|place| byte >> place & 1));
    }
    Symbols::Narrow(bits)
}

/// The reverse of [`unpack`].
fn pack(bits: &Symbols, depth: usize, block: &mut [u8]) {
    for (index, byte) in block.iter_mut().enumerate() {
        let start = depth + 8 * index;
        *byte = (start..start + 8).fold(0, |byte, place| byte << 1 | bits.at(place) as u8);
    }
}
