//! Small values in a payload: flags, numbers, and the estimator's γ.

use ctmax_host::Result;

use super::range::Coder;
use crate::damaged;

/// A bit at even odds.
pub fn flag(coder: &mut impl Coder, bit: bool) -> bool {
    coder.code(bit, 1 << 63)
}

/// The low `width` bits of a value, highest first.
pub fn plain(coder: &mut impl Coder, value: u64, width: u32) -> u64 {
    (0..width)
        .rev()
        .fold(0, |sum, place| sum << 1 | u64::from(flag(coder, value >> place & 1 == 1)))
}

/// A number up to `most`, in Elias's γ code of one more than it.
pub fn number(coder: &mut impl Coder, value: u64, most: u64) -> Result<u64> {
    let mut width = 0;
    while width < 63 && flag(coder, width < (value + 1).ilog2()) {
        width += 1;
    }
    let value = (1 << width | plain(coder, value + 1, width)) - 1;
    if value > most || coder.overran() {
        Err(damaged("a number is out of range"))
    } else {
        Ok(value)
    }
}

/// [`number`] for a size.
pub fn size(coder: &mut impl Coder, value: usize, most: usize) -> Result<usize> {
    number(coder, value as u64, most as u64).map(|value| value as usize)
}

/// [`number`] for a value of either sign, in the order 0, −1, 1, −2, …
pub fn signed(coder: &mut impl Coder, value: i64, most: u64) -> Result<i64> {
    let folded = number(coder, (value << 1 ^ value >> 63) as u64, 2 * most)?;
    Ok((folded >> 1) as i64 ^ -((folded & 1) as i64))
}

/// The format's bounds on γ and on its denominator.
const MAX_GAMMA: u64 = 10_000;
const MAX_DENOMINATOR: u64 = 1_000_000;

/// γ as a fraction. It returns the value that both sides go on to use.
pub fn gamma(coder: &mut impl Coder, gamma: f64) -> Result<f64> {
    // The usual values, such as ½ and 0.2, have small denominators, which take few bits.
    let exact = (1..=100).find(|&whole| (gamma * whole as f64).fract() == 0.0);
    let denominator = exact.unwrap_or(MAX_DENOMINATOR);
    let numerator = (gamma * denominator as f64).round().max(1.0) as u64;
    let denominator = 1 + number(coder, denominator - 1, MAX_DENOMINATOR - 1)?;
    let numerator = 1 + number(coder, numerator - 1, MAX_GAMMA * denominator - 1)?;
    Ok(numerator as f64 / denominator as f64)
}

/// A bit whose odds are learnt by the KT estimator.
#[derive(Clone, Copy, Default)]
pub struct Adaptive([u32; 2]);

impl Adaptive {
    pub fn code(&mut self, coder: &mut impl Coder, bit: bool) -> bool {
        let bit = coder.weighted(bit, self.0.map(|count| f64::from(count) + 0.5));
        self.0[usize::from(bit)] = self.0[usize::from(bit)].saturating_add(1);
        bit
    }
}
