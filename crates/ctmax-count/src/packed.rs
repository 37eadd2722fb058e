//! Rows whose whole context and code fit one 64-bit key.

use ctmax_host::Result;
use ctmax_model::Scored;

use crate::keys::Keys;
use crate::observations::Observations;
use crate::rows::Rows;

/// A key has the most recent symbol in its highest bits, and the code in its lowest.
#[derive(Clone, Debug)]
pub(crate) struct Packed {
    keys: Vec<u64>,
    observations: Observations,
    depth: u32,
    code_mask: u64,
    /// The number of symbols that a run of equal leading bits covers.
    symbols_in: [u8; 65],
}

impl Packed {
    pub fn fits(observations: &Observations, depth: usize) -> bool {
        observations.symbol_width() as usize * depth + observations.code_width() as usize <= 64
    }

    pub fn new(scored: &Scored<'_>, observations: Observations) -> Result<Self> {
        let depth = scored.depth;
        let low_bits = |_, code: u32| u64::from(code);
        let keys =
            Keys { scored, observations: &observations, symbols: depth, low_bits }.sorted()?;
        Ok(Self::of_keys(keys, observations, depth))
    }

    /// Takes keys that are sorted.
    pub fn of_keys(keys: Vec<u64>, observations: Observations, depth: usize) -> Self {
        let width = observations.symbol_width() as usize;
        Self {
            keys,
            depth: depth as u32,
            code_mask: (1 << observations.code_width()) - 1,
            symbols_in: std::array::from_fn(|bits| (bits / width).min(depth) as u8),
            observations,
        }
    }
}

impl Rows for Packed {
    fn len(&self) -> u32 {
        self.keys.len() as u32
    }

    #[inline(always)]
    fn observations(&self) -> &Observations {
        &self.observations
    }

    #[inline(always)]
    fn depth(&self) -> u32 {
        self.depth
    }

    #[inline(always)]
    fn code(&self, row: u32) -> u32 {
        (self.keys[row as usize] & self.code_mask) as u32
    }

    fn symbol_at(&self, row: u32, depth: u32) -> u32 {
        let width = self.observations.symbol_width();
        (self.keys[row as usize] << (depth * width) >> (64 - width)) as u32
    }

    #[inline(always)]
    fn shared_with_previous(&self, row: u32) -> u32 {
        self.shared(row - 1, row, 0)
    }

    #[inline(always)]
    fn shared(&self, first: u32, last: u32, _: u32) -> u32 {
        let difference = self.keys[first as usize] ^ self.keys[last as usize];
        self.symbols_in[difference.leading_zeros() as usize].into()
    }
}
