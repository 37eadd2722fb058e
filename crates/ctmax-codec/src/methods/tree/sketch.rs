//! A block → small trees, for a method that wants only each position's depth.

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
}

/// The default method's tree, were each split to cost one of the `surcharges` more. With them comes what
/// the default method would take for its tree and the data.
pub fn sketches<const N: usize>(
    block: &[u8],
    alphabet: &ByteCode,
    depth: usize,
    surcharges: [Bits; N],
) -> Result<([Sketch; N], Bits)> {
    let arity = alphabet.size();
    let lanes = Lanes::filled(block, alphabet, 1, depth);
    let found = search::candidates(&lanes, alphabet, [KT_GAMMA, SHARP_GAMMA], depth)?;
    let sketch = |surcharge| {
        let small = plan::fit_prior(&found, arity, depth, surcharge).chosen;
        Sketch {
            odds: Odds::from_alphas(&small.alphas),
            splits: plan::preorder_flags(&found.list, &small.splits, arity),
        }
    };
    Ok((surcharges.map(sketch), plan::fit_prior(&found, arity, depth, Bits::ZERO).bits))
}
