//! Code lengths. A probability p is held as −log₂ p, so a product of probabilities is a sum.

use std::cell::Cell;
use std::f64::consts::{LN_2, LOG2_E};
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use serde::{Deserialize, Serialize};

/// A probability this many bits below another adds nothing to it in a double.
const NEGLIGIBLE_GAP: f64 = 60.0;

/// Each thread remembers 2 to this power savings.
const REMEMBERED_BITS: u32 = 11;

thread_local! {
    /// Gaps with their savings, by a hash of the gap.
    static SAVINGS: [Cell<(f64, f64)>; 1 << REMEMBERED_BITS] =
        const { [const { Cell::new((0.0, 1.0)) }; _] };
}

/// What a probability takes off the length of one that is `gap` bits shorter, when it is added.
#[inline]
fn saving(gap: f64) -> f64 {
    (1.0 + (-gap).exp2()).log2()
}

#[inline]
fn remembered_saving(gap: f64) -> f64 {
    const SCRAMBLE: u64 = 0x9e37_79b9_7f4a_7c15;
    let place = gap.to_bits().wrapping_mul(SCRAMBLE) >> (u64::BITS - REMEMBERED_BITS);
    SAVINGS.with(|savings| {
        let entry = &savings[place as usize];
        if entry.get().0 != gap {
            entry.set((gap, saving(gap)));
        }
        entry.get().1
    })
}

/// A code length, −log₂ of a probability, or a difference of two.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[repr(transparent)]
pub struct Bits(pub f64);

/// A natural logarithm, as likelihoods and information criteria are stated.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize)]
pub struct Nats(pub f64);

impl Bits {
    /// The length of what is certain.
    pub const ZERO: Self = Self(0.0);
    /// The length of what cannot happen.
    pub const INFINITE: Self = Self(f64::INFINITY);

    /// The length of a probability.
    #[inline]
    pub fn of(probability: f64) -> Self {
        Self(-probability.log2())
    }

    /// The probability that has this length.
    #[inline]
    pub fn probability(self) -> f64 {
        (-self.0).exp2()
    }

    /// The length of the sum of two probabilities.
    #[inline]
    pub fn either(self, other: Self) -> Self {
        self.either_by(other, saving)
    }

    /// [`Bits::either`], bit for bit. It is faster where the same lengths keep coming, as they do
    /// among a tree's many nodes with few visits.
    #[inline]
    pub fn either_recurring(self, other: Self) -> Self {
        self.either_by(other, remembered_saving)
    }

    #[inline(always)]
    fn either_by(self, other: Self, saving: impl Fn(f64) -> f64) -> Self {
        let shorter = self.0.min(other.0);
        let gap = (self.0 - other.0).abs();
        // The comparison is false for the NaN that two impossible events give.
        Self(if gap < NEGLIGIBLE_GAP { shorter - saving(gap) } else { shorter })
    }

    /// The length of 1 − p, accurate for p near 0 and near 1.
    pub fn complement(self) -> Self {
        if self.0 > 1.0 {
            Self(-(-self.probability()).ln_1p() * LOG2_E)
        } else {
            Self::of(-(-self.0 * LN_2).exp_m1())
        }
    }

    /// The length of p / (p + q), where p has this length and q has `other`.
    pub fn share_against(self, other: Self) -> Self {
        let excess = self.0 - other.0;
        Self(excess.max(0.0) + (-excess.abs()).exp2().ln_1p() * LOG2_E)
    }

    /// The difference below which two lengths for `symbols` symbols are a tie.
    ///
    /// A length is a difference of log-gamma terms of some tens of bits a symbol, each rounded to
    /// one part in 10¹⁶. The margin is well above that error, and far below any that matters.
    #[inline]
    pub fn tie_margin(symbols: f64) -> Self {
        Self(1e-10 + 1e-13 * symbols)
    }

    /// The shorter of two lengths.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    /// The longer of two lengths.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// The size of a difference.
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// Whether a double holds it.
    #[inline]
    pub fn is_finite(self) -> bool {
        self.0.is_finite()
    }

    /// An order for sorting.
    pub fn total_cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl From<Nats> for Bits {
    fn from(nats: Nats) -> Self {
        Self(nats.0 * LOG2_E)
    }
}

impl Add for Bits {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Bits {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Neg for Bits {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Mul<f64> for Bits {
    type Output = Self;

    #[inline]
    fn mul(self, times: f64) -> Self {
        Self(self.0 * times)
    }
}

impl AddAssign for Bits {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl SubAssign for Bits {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        self.0 -= other.0;
    }
}

impl Sum for Bits {
    fn sum<I: Iterator<Item = Self>>(lengths: I) -> Self {
        lengths.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn a_remembered_sum_equals_a_fresh_one() {
        let mut random = Random::new(1);
        // These give more gaps than are remembered, and most of them several times.
        let mut length = || match random.below(200) {
            0 => Bits::INFINITE,
            steps => Bits(steps as f64 * steps as f64 / 511.0),
        };
        for _ in 0..100_000 {
            let (first, second) = (length(), length());
            assert_eq!(first.either_recurring(second), first.either(second));
        }
    }
}
