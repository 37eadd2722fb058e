//! The model's code: the natural code, each bit coded at its prior's odds.

use ctmax_host::Result;
use ctmax_model::Shape;
use ctmax_predict::Odds;

use super::budget::Budget;
use super::range::{Coder, fixed};

/// The memory charged for each node: its flag, and its place in a decoder's tables.
const NODE_BYTES: usize = 12;

/// Codes a tree whose preorder flags are `splits`, which a decoder leaves empty.
pub fn code(
    coder: &mut impl Coder,
    splits: &[bool],
    arity: usize,
    odds: &Odds,
    budget: &mut Budget,
) -> Result<Shape> {
    code_with_edge(coder, splits, arity, None, odds, budget)
}

/// [`code`] for a tree in which the children for the symbol `edge` are always leaves, and take no bit.
pub fn code_with_edge(
    coder: &mut impl Coder,
    splits: &[bool],
    arity: usize,
    edge: Option<u32>,
    odds: &Odds,
    budget: &mut Budget,
) -> Result<Shape> {
    // As `Coder::weighted` would code the weights [odds, 1], worked out once for each depth.
    let rule = |depth: usize, name: Option<u32>| {
        let odds = odds.at(depth, name).clamped();
        (odds > 1.0, fixed(odds.min(1.0) / (odds + 1.0)))
    };
    let by_depth = Vec::from_iter((0..odds.depth()).map(|depth| rule(depth, None)));
    let mut coded = Vec::new();
    // For each split node above the present one, its name and its number of children met so far.
    let mut open: Vec<(Option<u32>, u32)> = Vec::new();
    let mut name = odds.root_name();
    loop {
        let at_edge = open.last().is_some_and(|&(_, met)| Some(met - 1) == edge);
        let split = !at_edge
            && by_depth.get(open.len()).is_some_and(|&usual| {
                let (flip, chance) = if name.is_some() { rule(open.len(), name) } else { usual };
                coder.code((splits.get(coded.len()) == Some(&true)) ^ flip, chance) ^ flip
            });
        coded.push(split);
        if split {
            budget.hold(arity * NODE_BYTES)?;
            budget.pause(coder, 0)?;
            open.push((name, 0));
        }
        while open.pop_if(|parent| parent.1 as usize == arity).is_some() {}
        let Some((parent, met)) = open.last_mut() else { return Ok(Shape::new(arity, coded)) };
        name = odds.child_name(*parent, *met);
        *met += 1;
    }
}
