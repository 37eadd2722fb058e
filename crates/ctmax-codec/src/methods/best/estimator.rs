//! An estimate centred on the parent's, so that a young node borrows what its ancestors know.

use ctmax_host::Result;

use crate::coding::fields;
use crate::coding::range::Coder;

/// No estimate comes closer than this to certainty.
const MARGIN: f32 = 1.0 / 1_048_576.0;

/// The weight κ of the parent's estimate while a cell has seen one outcome only, and after.
#[derive(Clone, Copy)]
pub struct Centred([f32; 2]);

impl Centred {
    /// Reads the weights, which are in eighths.
    pub fn read(coder: &mut impl Coder) -> Result<Self> {
        let mut weight = || fields::number(coder, 0, 1023).map(|value| (value + 1) as f32 / 8.0);
        Ok(Self([weight()?, weight()?]))
    }

    /// The probability of going left.
    #[inline(always)]
    pub fn estimate(self, [left, right]: [u32; 2], parent: f32) -> f32 {
        let strength = self.0[usize::from(left.min(right) > 0)];
        ((left as f32 + strength * parent) / ((left + right) as f32 + strength))
            .clamp(MARGIN, 1.0 - MARGIN)
    }
}
