//! A block → a small tree, for a method that wants only each position's depth.

use ctmax_host::Result;
use ctmax_model::Bits;
use ctmax_predict::Odds;

use super::lanes::Lanes;
use super::{plan, search};
use crate::methods::byte_code::ByteCode;
use crate::methods::{KT_GAMMA, SHARP_GAMMA};

/// A decoder's is the default.
#[derive(Default)]
pub struct Sketch {
    pub odds: Odds,
    /// The tree's flags, in preorder.
    pub splits: Vec<bool>,
    /// What the default method would take for the tree and the data.
    pub plain_tree_bits: Bits,
}

/// The default method's tree, were each split to cost `surcharge` more.
pub fn sketch(block: &[u8], alphabet: &ByteCode, depth: usize, surcharge: Bits) -> Result<Sketch> {
    let arity = alphabet.size();
    let lanes = Lanes::filled(block, alphabet, 1, depth);
    let found = search::candidates(&lanes, alphabet, [KT_GAMMA, SHARP_GAMMA], depth)?;
    let map = plan::fit_prior(&found, arity, depth, Bits::ZERO);
    let small = plan::fit_prior(&found, arity, depth, surcharge).chosen;
    Ok(Sketch {
        odds: Odds::from_alphas(&small.alphas),
        splits: plan::preorder_flags(&found.list, &small.splits, arity),
        plain_tree_bits: map.bits,
    })
}
