//! Pass one: a block's lanes → the estimator, the prior and the tree to code them with.
//!
//! | Options | Search |
//! |---|---|
//! | none | The quick one (`search`), with a prior fitted to its candidates |
//! | a leaf bound that this tree exceeds | The best tree within it under that prior (`bounded`, or else the exact search) |
//! | a prior | The exact one that `fit` uses |

use ctmax_count::ContextTree;
use ctmax_host::Result;
use ctmax_model::{Bits, Prior, PriorTable, Shape};
use ctmax_predict::Odds;
use ctmax_select::Selection;

use super::bounded;
use super::lanes::Lanes;
use super::search::{self, Candidates};
use crate::Options;
use crate::coding::odds::{COARSE, FINE};
use crate::methods::byte_code::ByteCode;
use crate::methods::candidates::{self, Candidate, Chosen, FlagCounts};
use crate::methods::{KT_GAMMA, SHARP_GAMMA};

/// Before a prior is fitted, a split is charged for naming it among its siblings, and this much for
/// its children's flags.
const GUESSED_FLAGS: Bits = Bits(2.0);

/// What an encoder writes before the data. A decoder's is the default.
#[derive(Default)]
pub struct Plan {
    pub gamma: f64,
    pub odds: Odds,
    pub precision: u32,
    /// The tree's flags, in preorder.
    pub splits: Vec<bool>,
}

impl Plan {
    fn with_fitted_prior(gamma: f64, alphas: &[f64], splits: Vec<bool>) -> Self {
        Self { gamma, odds: Odds::from_alphas(alphas), precision: COARSE, splits }
    }

    /// A bounded tree is much smaller than the one that its prior was fitted to, so it gets its own.
    fn with_refitted_prior(gamma: f64, tree: &Shape) -> Self {
        let mut flags = vec![FlagCounts::default(); tree.depth() + 1];
        tree.walk(|visit| {
            let level = &mut flags[visit.context.len()];
            if visit.split { level.splits += 1.0 } else { level.leaves += 1.0 }
        });
        // The deepest nodes are all leaves, and take no flags.
        flags.pop();
        Self::with_fitted_prior(gamma, &candidates::fitted_alphas(&flags), tree.splits().to_vec())
    }
}

pub fn choose(lanes: &Lanes, alphabet: &ByteCode, options: &Options) -> Result<Plan> {
    let depth = options.depth();
    let arity = alphabet.size();
    let gammas = options.gamma().map_or([KT_GAMMA, SHARP_GAMMA], |gamma| [gamma; 2]);
    let exact = Exact { lanes, alphabet, gammas, max_leaves: options.max_leaves };
    if let Some(prior) = &options.prior {
        let prior = alphabet.restrict(prior);
        let (gamma, tree) = exact.best_tree(&prior, depth)?;
        let odds = Odds::from_table(&PriorTable::new(&prior, &alphabet.alphabet(), depth)?);
        return Ok(Plan { gamma, odds, precision: FINE, splits: tree.splits().to_vec() });
    }

    let found = search::candidates(lanes, alphabet, gammas, depth)?;
    let Fitted { gamma, chosen, .. } = fit_prior(&found, arity, depth, Bits::ZERO);
    let splits = preorder_flags(&found.list, &chosen.splits, arity);
    let leaves = splits.iter().filter(|&&split| !split).count();
    let Some(max_leaves) = options.max_leaves.filter(|&most| most < leaves) else {
        return Ok(Plan::with_fitted_prior(gamma, &chosen.alphas, splits));
    };

    let depth = chosen.alphas.len();
    let prior = Prior::Depths(chosen.alphas);
    let table = PriorTable::new(&prior, &alphabet.alphabet(), depth)?;
    let (gamma, tree) = match bounded_tree(&found, &table, arity, max_leaves)? {
        Some(proven) => proven,
        None => exact.best_tree(&prior, depth)?,
    };
    Ok(Plan::with_refitted_prior(gamma, &tree))
}

/// A tree with a prior fitted to it.
pub struct Fitted {
    pub gamma: f64,
    pub chosen: Chosen,
    /// The length of the tree and the data.
    pub bits: Bits,
}

/// Fits a prior and a tree under each estimator, and keeps the shorter. Each split is charged
/// `surcharge` beyond its cost.
pub fn fit_prior(found: &Candidates, arity: usize, depth: usize, surcharge: Bits) -> Fitted {
    let first_guess = Bits((arity as f64).log2()) + GUESSED_FLAGS;
    let trial = |estimator: usize| {
        let chosen = candidates::choose(&found.list, estimator, depth, first_guess, surcharge);
        Fitted { gamma: found.gammas[estimator], bits: found.root[estimator] + chosen.bits, chosen }
    };
    let (first, second) = rayon::join(|| trial(0), || trial(1));
    if second.bits < first.bits { second } else { first }
}

/// The best γ and tree within a leaf bound, where the candidates prove them.
fn bounded_tree(
    found: &Candidates,
    prior: &PriorTable,
    arity: usize,
    max_leaves: usize,
) -> Result<Option<(f64, Shape)>> {
    // Each split turns one leaf into m.
    let budget = (max_leaves - 1) / (arity - 1);
    let Some((estimator, chosen)) = bounded::proven_best(found, prior, budget)? else {
        return Ok(None);
    };
    let tree = Shape::new(arity, preorder_flags(&found.list, &chosen, arity));
    Ok(Some((found.gammas[estimator], tree)))
}

/// The search that visits every context.
struct Exact<'a> {
    lanes: &'a Lanes,
    alphabet: &'a ByteCode,
    gammas: [f64; 2],
    max_leaves: Option<usize>,
}

impl Exact<'_> {
    /// The best γ and tree. The first γ wins a tie.
    fn best_tree(&self, prior: &Prior, depth: usize) -> Result<(f64, Shape)> {
        let counts = ContextTree::new(self.lanes.scored(self.alphabet, depth))?;
        let search = |gamma: f64| -> Result<(Bits, Shape)> {
            let selection = Selection::with_scorer(&counts, prior, self.alphabet.scorer(gamma))?;
            let model = selection.best(self.max_leaves)?;
            Ok((model.fit.unwrap_or_default().relative_bits, model.shape))
        };
        let [first, second] = self.gammas;
        let (first_bits, first_tree) = search(first)?;
        if second != first {
            let (second_bits, second_tree) = search(second)?;
            if second_bits < first_bits {
                return Ok((second, second_tree));
            }
        }
        Ok((first, first_tree))
    }
}

/// The flags of the full tree whose split nodes are the chosen candidates, tagged by their symbols.
pub fn preorder_flags(list: &[Candidate], chosen: &[bool], arity: usize) -> Vec<bool> {
    let mut flags = Vec::new();
    // For each split node above the present one, the number of its children written.
    let mut open = Vec::<usize>::new();
    for (candidate, _) in list.iter().zip(chosen).filter(|pair| *pair.1) {
        // Before it come the last children of the nodes that end here, and its own elder siblings.
        let ended = open.drain(usize::from(candidate.depth)..);
        let mut leaves: usize = ended.map(|written| arity - written).sum();
        if let Some(written) = open.last_mut() {
            leaves += candidate.tag as usize - *written;
            *written = candidate.tag as usize + 1;
        }
        flags.resize(flags.len() + leaves, false);
        flags.push(true);
        open.push(0);
    }
    // With no split at all, the root is the one leaf.
    let leaves = if open.is_empty() { 1 } else { open.iter().map(|written| arity - written).sum() };
    flags.resize(flags.len() + leaves, false);
    flags
}

#[cfg(test)]
mod tests;
