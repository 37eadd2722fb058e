//! What an archive's blocks are made of.

use std::fmt;

use ctmax_codec::BlockInfo;
use ctmax_draw::Table;
use ctmax_draw::numbers::{count, counted};
use ctmax_host::memory::size_text;
use serde::Serialize;

/// What one block is made of.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Block {
    /// `stored`, `map`, `map-bits`, `mix`, `best`, `ctw`, `ctw-bits` or `sparse`.
    pub method: &'static str,
    /// Its length when decoded.
    pub bytes: usize,
    /// The length of its code.
    pub coded_bytes: usize,
    /// The bytes of memory that decoding it takes.
    pub memory: u64,
    /// Its longest context.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<usize>,
    /// Its tree's leaves.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leaves: Option<usize>,
    /// Its estimator's pseudo-count, which is ½ for KT.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gamma: Option<f64>,
    /// The bits for its alphabet, parameters and tree.
    pub model_bits: f64,
    /// The rest of its code.
    pub data_bits: f64,
}

/// An archive's blocks. It displays as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The blocks, in order.
    pub blocks: Vec<Block>,
}

/// The description of an archive with these blocks.
pub fn info(blocks: Vec<BlockInfo>) -> Info {
    let describe = |block: BlockInfo| {
        let BlockInfo { method, bytes, coded_bytes, memory, depth, leaves, gamma, .. } = block;
        let coded_bits = 8.0 * coded_bytes as f64;
        let model_bits = block.model_bits.min(coded_bits);
        let data_bits = coded_bits - model_bits;
        Block { method, bytes, coded_bytes, memory, depth, leaves, gamma, model_bits, data_bits }
    };
    Info { blocks: blocks.into_iter().map(describe).collect() }
}

impl fmt::Display for Info {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape = ["block", "method", "bytes", "depth", "leaves", "γ"];
        let costs = ["model bits", "data bits", "bits a byte", "memory"];
        let mut table = Table::new(shape.into_iter().chain(costs), &[1]);
        let or_dash = |cell: Option<String>| cell.unwrap_or_else(|| "–".to_owned());
        for (number, block) in (1_u64..).zip(&self.blocks) {
            table.row([
                count(number),
                block.method.to_owned(),
                count(block.bytes),
                or_dash(block.depth.map(count)),
                or_dash(block.leaves.map(count)),
                or_dash(block.gamma.map(|gamma| gamma.to_string())),
                count(block.model_bits.round() as u64),
                count(block.data_bits.round() as u64),
                format!("{:.4}", 8.0 * block.coded_bytes as f64 / block.bytes as f64),
                size_text(block.memory as f64),
            ]);
        }
        let bytes: usize = self.blocks.iter().map(|block| block.bytes).sum();
        let bytes = counted(bytes, "byte", "bytes");
        write!(out, "{bytes} in {}\n\n{table}", counted(self.blocks.len(), "block", "blocks"))
    }
}
