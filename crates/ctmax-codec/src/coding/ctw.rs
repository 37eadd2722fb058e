//! The one-pass code: each symbol's decisions, at the chances that the sequential mixture gives them.

use std::ops::Range;

use ctmax_host::Result;
use ctmax_model::Symbols;
use ctmax_predict::DecisionMixture;

use super::budget::Budget;
use super::range::Coder;

/// A symbol can add counts at each of 256 depths, so this pauses more often than other loops.
const PAUSE_INTERVAL: usize = 256;

/// Codes the symbols at `positions`.
pub fn code(
    coder: &mut impl Coder,
    mut mixture: DecisionMixture,
    symbols: &mut Symbols,
    positions: impl Iterator<Item = Range<usize>>,
    budget: &mut Budget,
) -> Result<()> {
    for (step, position) in positions.flatten().enumerate() {
        if step % PAUSE_INTERVAL == 0 {
            budget.pause(coder, mixture.bytes())?;
        }
        mixture.prepare(symbols, position);
        let symbol =
            mixture.decide(symbols.at(position), |right, odds| coder.weighted(right, odds));
        symbols.set(position, symbol);
    }
    Ok(())
}
