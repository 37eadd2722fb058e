//! A prior's odds in a payload.

use std::collections::BTreeMap;

use ctmax_host::Result;
use ctmax_predict::{MAX_EXPONENT, Odds, Wide};

use super::budget::Budget;
use super::fields;
use super::range::Coder;
use crate::damaged;

/// Bits of fraction for odds that were fitted, and for odds that a user chose.
pub const COARSE: u32 = 2;
pub const FINE: u32 = 16;

/// The memory charged for each named node: its odds, and its map of children.
const NAME_BYTES: usize = 256;

/// Codes the odds, rounded, and returns what both sides go on to use.
pub fn code(
    ours: &Odds,
    coder: &mut impl Coder,
    precision: u32,
    arity: usize,
    budget: &mut Budget,
) -> Result<Odds> {
    let depth = fields::size(coder, ours.depth(), crate::options::MAX_DEPTH)?;
    let precision = if fields::flag(coder, precision == FINE) { FINE } else { COARSE };
    let mut previous = 0;
    let most = (MAX_EXPONENT + 1) << precision;
    // Each value is coded as its difference from the one before.
    let mut step = |coder: &mut _, odds: Option<Wide>| -> Result<Wide> {
        let change = odds.map_or(0, |odds| odds.quantize(precision) - previous);
        previous = (previous + fields::signed(coder, change, 2 * most as u64)?).clamp(-most, most);
        Ok(Wide::from_quantized(previous, precision))
    };
    let mut coded = Odds::default();
    for depth in 0..depth {
        coded.by_depth.push(step(coder, ours.by_depth.get(depth).copied())?);
    }
    let links = parent_links(ours);
    let names = fields::size(coder, ours.named.len(), u32::MAX as usize)?;
    budget.hold(names.saturating_mul(NAME_BYTES))?;
    for name in 0..names {
        if name > 0 {
            let (parent, symbol) = links.get(name).copied().unwrap_or_default();
            let parent = fields::size(coder, parent, name - 1)?;
            let symbol = fields::size(coder, symbol, arity - 1)?;
            if coded.named[parent].1.insert(symbol as u32, name as u32).is_some() {
                return Err(damaged("its prior names a context twice"));
            }
        }
        let odds = step(coder, ours.named.get(name).map(|node| node.0))?;
        coded.named.push((odds, BTreeMap::new()));
    }
    Ok(coded)
}

/// For each named node but the root, its parent and its symbol.
fn parent_links(odds: &Odds) -> Vec<(usize, usize)> {
    let mut links = vec![(0, 0); odds.named.len()];
    for (parent, (_, children)) in odds.named.iter().enumerate() {
        for (&symbol, &child) in children {
            links[child as usize] = (parent, symbol as usize);
        }
    }
    links
}
