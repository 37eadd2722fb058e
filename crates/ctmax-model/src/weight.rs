//! How much a sequence counts, and the units in which weighted counts stay whole numbers.
//!
//! Whole numbers add exactly, so no sum of counts depends on its order or on the threads.

use std::fmt;

use ctmax_host::{Result, bail};
use serde::{Deserialize, Serialize, Serializer};

const MILLION: u64 = 1_000_000;

/// How many times a sequence counts, in millionths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Weight(u64);

impl Weight {
    /// The weight of a sequence that has none stated.
    pub const ONE: Self = Self(MILLION);

    /// The greatest weight. Its millionths fit 63 bits.
    pub const MAX: f64 = 1e12;

    /// A weight of `times`, rounded to six decimals.
    pub fn new(times: f64) -> Result<Self> {
        if !(0.0..=Self::MAX).contains(&times) {
            bail!(Input, "the weight {times} is out of range; give a number from 0 to 10^12");
        }
        // Taken apart, a large whole weight stays exact.
        let millionths = (times.fract() * MILLION as f64).round() as u64;
        Ok(Self(times.trunc() as u64 * MILLION + millionths))
    }

    /// The coarsest unit that holds it.
    #[inline]
    pub fn unit(self) -> Unit {
        if self.0.is_multiple_of(MILLION) { Unit::Whole } else { Unit::Millionth }
    }

    /// The weight in `unit`, which must be fine enough.
    #[inline]
    pub fn in_unit(self, unit: Unit) -> u64 {
        match unit {
            Unit::Whole => self.0 / MILLION,
            Unit::Millionth => self.0,
        }
    }

    /// The weight as a number.
    pub fn times(self) -> f64 {
        self.0 as f64 / MILLION as f64
    }
}

/// What a count of 1 stands for. The finer unit is the greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Unit {
    /// One symbol. It serves unless some weight has a fraction.
    #[default]
    Whole,
    /// A millionth of a symbol.
    Millionth,
}

impl Unit {
    /// How many units make a symbol.
    #[inline]
    pub fn per_symbol(self) -> u64 {
        match self {
            Self::Whole => 1,
            Self::Millionth => MILLION,
        }
    }

    /// So many of these units.
    #[inline]
    pub fn count(self, units: u64) -> Count {
        Count { units, unit: self }
    }
}

/// A weighted number of symbols. It displays and serializes as a whole number if it is one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    /// How many units.
    pub units: u64,
    /// Which unit.
    pub unit: Unit,
}

impl Count {
    /// The number of symbols.
    #[inline]
    pub fn value(self) -> f64 {
        match self.unit {
            Unit::Whole => self.units as f64,
            Unit::Millionth => self.units as f64 / MILLION as f64,
        }
    }

    /// The nearest whole number of symbols.
    pub fn rounded(self) -> u64 {
        let per_symbol = self.unit.per_symbol();
        (self.units + per_symbol / 2) / per_symbol
    }

    /// Whether it has no fraction.
    pub fn is_whole(self) -> bool {
        self.units.is_multiple_of(self.unit.per_symbol())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_whole() { self.rounded().fmt(out) } else { self.value().fmt(out) }
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_whole() {
            serializer.serialize_u64(self.rounded())
        } else {
            serializer.serialize_f64(self.value())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_are_exact_to_six_decimals() {
        let millionths = |times| Weight::new(times).unwrap().in_unit(Unit::Millionth);
        assert_eq!([0.33, 0.0000004, 2.9999996].map(millionths), [330_000, 0, 3_000_000]);
        assert_eq!(Weight::new(999_999_999_999.0).unwrap().in_unit(Unit::Whole), 999_999_999_999);
        assert!([-0.1, f64::NAN, 1e13].into_iter().all(|times| Weight::new(times).is_err()));
    }
}
