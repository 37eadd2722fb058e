//! Odds of any size that cost one multiplication to update.

use crate::Wide;
use crate::mixture::Shares;
use crate::wide::power_of_two;

/// The value is rescaled when it passes 2^±300, by 2^∓400. So odds with any scale but 0 are past
/// 2^±100, which is as good as certain, and one step's factor of at most 2^±60 cannot overflow.
const LIMIT: f64 = power_of_two(300);
const STEP_BITS: i64 = 400;
const STEP: f64 = power_of_two(STEP_BITS);

/// No data that fits in memory can undo a scale this large, and it leaves room to grow.
const MAX_SCALE: i64 = 1 << 30;

/// `value · 2^(400 · scale)`. It is packed, so that a node for four symbols fits a cache line.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub(crate) struct ScaledOdds {
    value: f64,
    scale: i32,
}

impl ScaledOdds {
    /// The odds of a node that must be a leaf.
    pub const CERTAIN: Self = Self { value: 1.0, scale: MAX_SCALE as i32 };

    /// The odds of these shares, neither of which is near 0.
    #[inline(always)]
    pub fn of(shares: Shares) -> Self {
        Self { value: shares.leaf / shares.split, scale: 0 }
    }

    #[inline(always)]
    pub fn shares(self) -> Shares {
        self.shares_for_masses(1.0)
    }

    /// The shares for a leaf whose estimates still have to be divided by `all_masses`. One division does both.
    #[inline(always)]
    pub fn shares_for_masses(self, all_masses: f64) -> Shares {
        let bound = if self.scale > 0 { LIMIT } else { 1.0 / LIMIT };
        let odds = if self.scale == 0 { self.value } else { bound };
        let unit = 1.0 / ((odds + 1.0) * all_masses);
        Shares { leaf: odds * unit, split: all_masses * unit }
    }

    /// One node's step of the sequential mixture, given its own probability for the symbol that came
    /// and its child's. `shares` are its [`ScaledOdds::shares`]. Returns the mixed probability.
    #[inline(always)]
    pub fn learn(&mut self, shares: Shares, estimate: f64, below: f64) -> f64 {
        self.multiply(estimate / below);
        shares.mix(estimate, below)
    }

    #[inline(always)]
    fn multiply(&mut self, factor: f64) {
        self.value *= factor;
        if self.value > LIMIT {
            self.value /= STEP;
            self.scale += 1;
        } else if self.value < 1.0 / LIMIT {
            self.value *= STEP;
            self.scale -= 1;
        }
    }
}

impl From<Wide> for ScaledOdds {
    fn from(odds: Wide) -> Self {
        let scale = (odds.exponent() + STEP_BITS / 2).div_euclid(STEP_BITS);
        let value = (odds * Wide::new(1.0, -scale * STEP_BITS)).clamped();
        Self { value, scale: scale.clamp(-MAX_SCALE, MAX_SCALE) as i32 }
    }
}

impl From<ScaledOdds> for Wide {
    fn from(odds: ScaledOdds) -> Self {
        Self::new(odds.value, i64::from(odds.scale) * STEP_BITS)
    }
}
