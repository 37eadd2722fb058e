//! One branch's counts, under the tilted Stirling ratio distribution, and then their arrangement.

use ctmax_host::Result;
use ctmax_model::SymbolCount;

use crate::coding::fields;
use crate::coding::range::Coder;
use crate::damaged;

/// eˣ for |x| ≤ 1, by a fixed number of terms.
fn exp(x: f64) -> f64 {
    (1..=20).rev().fold(1.0, |sum, term| 1.0 + x / f64::from(term) * sum)
}

/// By repeated squaring. The library's `powi` may round differently on another platform.
fn power(base: f64, exponent: u64) -> f64 {
    (0..64 - exponent.leading_zeros())
        .rev()
        .fold(1.0, |done, place| done * done * if exponent >> place & 1 == 1 { base } else { 1.0 })
}

/// The root in (0, 1) of T/(1 − T)² = mean, by bisection. Then P(0) = 1 − T, and
/// P(k + 1)/P(k) = T e⁻ᵀ (1 + 1/k)ᵏ.
fn tree_function(mean: f64) -> f64 {
    (1..=50).fold(0.0, |low, place| {
        let trial = low + 1.0 / (1_u64 << place) as f64;
        if trial < mean * (1.0 - trial) * (1.0 - trial) { trial } else { low }
    })
}

/// For each count up to `total`, the odds of a greater one. They are summed from the far end, which
/// keeps them accurate.
fn odds_of_greater(tree: f64, total: u64) -> Vec<f64> {
    let ratio = tree * exp(-tree);
    let mut greater = vec![0.0; total as usize + 1];
    for count in (1..total).rev() {
        greater[count as usize] =
            ratio * power(1.0 + 1.0 / count as f64, count) * (1.0 + greater[count as usize + 1]);
    }
    greater
}

/// Codes the length of a run of zero counts. It is geometric, so its binary digits are independent.
fn code_gap(coder: &mut impl Coder, ours: u32, chance_of_zero: f64, size: usize) -> u32 {
    let mut odds = chance_of_zero;
    let mut gap = 0;
    for place in 0..=size.ilog2() {
        let digit = coder.weighted(ours >> place & 1 == 1, [1.0, odds]);
        gap |= u32::from(digit) << place;
        odds *= odds;
    }
    gap
}

/// Codes the nonzero counts among `size` symbols, which sum to at most `most`. The total goes
/// first, and fixes the tilt.
pub fn code(
    coder: &mut impl Coder,
    ours: &[SymbolCount],
    size: usize,
    most: u64,
) -> Result<Vec<SymbolCount>> {
    let mut left = fields::number(coder, ours.iter().map(|entry| entry.1).sum(), most)?;
    let tree = tree_function(left as f64 / size as f64);
    let greater = odds_of_greater(tree, left);
    let mut coded = Vec::new();
    // The first symbol whose count is yet to come.
    let mut next = 0;
    while left > 0 {
        let (symbol, count) = ours.get(coded.len()).copied().unwrap_or((next, 0));
        let gap = code_gap(coder, symbol - next, 1.0 - tree, size);
        let mut reached = 1;
        while reached < left && coder.weighted(count > reached, [1.0, greater[reached as usize]]) {
            reached += 1;
        }
        if (next + gap) as usize >= size || coder.overran() {
            return Err(damaged("a branch counts a symbol outside its alphabet"));
        }
        coded.push((next + gap, reached));
        next += gap + 1;
        left -= reached;
    }
    Ok(coded)
}

/// The symbols that a branch has yet to code. Drawing them without replacement makes every
/// arrangement equally likely.
pub struct Urn {
    symbols: Vec<u32>,
    /// A complete binary tree of sums, with the counts as its second half.
    sums: Vec<u32>,
}

impl Urn {
    pub fn new(counts: &[SymbolCount]) -> Self {
        let width = counts.len().next_power_of_two();
        let mut sums = vec![0; 2 * width];
        for (sum, &(_, count)) in sums[width..].iter_mut().zip(counts) {
            *sum = count as u32;
        }
        for node in (1..width).rev() {
            sums[node] = sums[2 * node] + sums[2 * node + 1];
        }
        Self { symbols: counts.iter().map(|entry| entry.0).collect(), sums }
    }

    /// Codes the next symbol, and takes it out.
    pub fn draw<C: Coder>(&mut self, coder: &mut C, symbol: u32) -> Result<u32> {
        let width = self.sums.len() / 2;
        let mut node = 1;
        let place =
            if C::DECODES { 0 } else { self.symbols.partition_point(|&other| other < symbol) };
        self.sums[1] = self.sums[1]
            .checked_sub(1)
            .ok_or_else(|| damaged("a branch has more symbols than it counted"))?;
        for level in (0..width.ilog2()).rev() {
            let sides = [self.sums[2 * node], self.sums[2 * node + 1]];
            let right = sides[0] == 0
                || (sides[1] > 0 && coder.weighted(place >> level & 1 == 1, sides.map(f64::from)));
            node = 2 * node + usize::from(right);
            self.sums[node] -= 1;
        }
        Ok(self.symbols[node - width])
    }
}
