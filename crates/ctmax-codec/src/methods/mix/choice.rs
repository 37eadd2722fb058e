//! All that an encoder decides for a block.

use ctmax_host::Result;
use ctmax_model::Shape;

use super::settings::{self, Settings};
use crate::coding::budget::Budget;
use crate::coding::odds::COARSE;
use crate::coding::range::Coder;
use crate::coding::{odds, shape};
use crate::methods::byte_code::ByteCode;
use crate::methods::tree::Sketch;

#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub sketch: &'a Sketch,
    pub settings: Settings,
}

impl Choice<'_> {
    /// The memory of pass two over `length` bytes: its tables, its symbols and its code.
    pub fn coding_bytes(self, length: usize) -> usize {
        settings::table_bytes(self.settings.table_bits) + 2 * length
    }
}

/// Codes a tree with its prior. Returns the tree, and the prior's depth.
pub fn code_tree(
    coder: &mut impl Coder,
    budget: &mut Budget,
    sketch: &Sketch,
    alphabet: &ByteCode,
) -> Result<(Shape, usize)> {
    let odds = odds::code(&sketch.odds, coder, COARSE, alphabet.size(), budget)?;
    Ok((shape::code(coder, &sketch.splits, alphabet.size(), &odds, budget)?, odds.depth()))
}
