//! An estimator's arithmetic: a leaf's counts → their code length P_e, and the leaf's predictions.

use std::f64::consts::LOG2_E;

use crate::{Alphabet, Bits, Decision, Estimator, SymbolCode, SymbolCount, Unit};

/// Most nodes of a tree have small counts, and this many values stay in the fastest cache.
const TABULATED_COUNTS: usize = 1024;

/// log₂ of γ(γ+1)…(γ+n−1), which is Γ(γ+n)/Γ(γ) for any n.
#[derive(Clone, Debug)]
pub struct RisingFactorial {
    gamma: f64,
    ln_gamma: f64,
    unit: Unit,
    table: Vec<f64>,
}

impl RisingFactorial {
    /// The function for one γ, of whole counts.
    pub fn new(gamma: f64) -> Self {
        Self::in_unit(gamma, Unit::Whole)
    }

    /// The function for one γ, of counts in `unit`.
    pub fn in_unit(gamma: f64, unit: Unit) -> Self {
        let mut table = vec![0.0; if unit == Unit::Whole { TABULATED_COUNTS } else { 1 }];
        for count in 1..table.len() {
            table[count] = table[count - 1] + (gamma + (count - 1) as f64).log2();
        }
        Self { gamma, ln_gamma: libm::lgamma(gamma), unit, table }
    }

    /// The same function, with its values up to `most` worked out beforehand.
    #[must_use]
    pub fn tabulated_to(mut self, most: u64) -> Self {
        for count in self.table.len() as u64..=most {
            self.table.push(self.past_the_table(count));
        }
        self
    }

    /// Its value at `count`.
    #[inline]
    pub fn log2(&self, count: u64) -> f64 {
        self.table.get(count as usize).copied().unwrap_or_else(|| self.past_the_table(count))
    }

    /// Kept out of line, so that a loop over a few counts stays small enough to unroll.
    #[cold]
    #[inline(never)]
    fn past_the_table(&self, count: u64) -> f64 {
        (libm::lgamma(self.gamma + self.unit.count(count).value()) - self.ln_gamma) * LOG2_E
    }
}

/// An [`Estimator`] made ready for one alphabet.
///
/// A Dirichlet estimator is a product of Beta estimators along any binary code, with each side's
/// pseudo-count in proportion to its symbols. So coders see both kinds as binary decisions.
#[derive(Clone, Debug)]
pub struct Scorer {
    estimator: Estimator,
    code: SymbolCode,
    /// For one outcome's count, and for the sum of all outcomes'.
    part: RisingFactorial,
    whole: RisingFactorial,
}

impl Scorer {
    /// Prepares `estimator` for outcomes with these overall counts, which shape `beta`'s code.
    pub fn new(estimator: Estimator, totals: &[u64]) -> Self {
        Self::in_unit(estimator, totals, Unit::Whole)
    }

    /// The same for the outcomes of `alphabet`, given a total in `unit` for each of its symbols.
    pub fn over(estimator: Estimator, alphabet: &Alphabet, totals: &[u64], unit: Unit) -> Self {
        Self::in_unit(estimator, &totals[..alphabet.outcomes()], unit)
    }

    fn in_unit(estimator: Estimator, totals: &[u64], unit: Unit) -> Self {
        let code = match estimator {
            Estimator::Beta(_) => {
                // The code takes an unseen symbol as seen once, whatever the unit.
                let floored = totals.iter().map(|&total| total.max(unit.per_symbol()));
                SymbolCode::huffman(&Vec::from_iter(floored))
            }
            Estimator::Kt | Estimator::Dirichlet(_) => SymbolCode::balanced(totals.len()),
        };
        Self::with_code_in_unit(estimator, code, unit)
    }

    /// Prepares `estimator` along a given code.
    pub fn with_code(estimator: Estimator, code: SymbolCode) -> Self {
        Self::with_code_in_unit(estimator, code, Unit::Whole)
    }

    fn with_code_in_unit(estimator: Estimator, code: SymbolCode, unit: Unit) -> Self {
        let sides = match estimator {
            Estimator::Beta(_) => 2,
            Estimator::Kt | Estimator::Dirichlet(_) => code.symbols().len(),
        };
        let part = RisingFactorial::in_unit(estimator.gamma(), unit);
        let whole = RisingFactorial::in_unit(estimator.gamma() * sides as f64, unit);
        Self { estimator, code, part, whole }
    }

    /// The estimator that this was made from.
    pub fn estimator(&self) -> Estimator {
        self.estimator
    }

    /// The code along which symbols become decisions.
    pub fn code(&self) -> &SymbolCode {
        &self.code
    }

    /// The number of symbols that can come next.
    pub fn outcomes(&self) -> usize {
        self.code.symbols().len()
    }

    /// The unit of the counts that it takes.
    #[inline]
    pub fn unit(&self) -> Unit {
        self.part.unit
    }

    /// The pseudo-counts of a decision's left and right sides.
    #[inline]
    pub fn pseudo_counts(&self, decision: Decision) -> [f64; 2] {
        let gamma = self.estimator.gamma();
        match self.estimator {
            Estimator::Beta(_) => [gamma; 2],
            Estimator::Kt | Estimator::Dirichlet(_) => {
                let middle = self.code.middle(decision);
                [middle - decision.start, decision.end - middle].map(|side| gamma * f64::from(side))
            }
        }
    }

    /// −log₂ P_e: the length of any sequence with these counts. Zero counts may be listed.
    #[inline(always)]
    pub fn bits(&self, counts: impl Iterator<Item = SymbolCount>) -> Bits {
        match self.estimator {
            Estimator::Beta(_) => self.bits_along_code(counts),
            Estimator::Kt | Estimator::Dirichlet(_) => self.dirichlet_bits(counts),
        }
    }

    #[inline(always)]
    fn dirichlet_bits(&self, counts: impl Iterator<Item = SymbolCount>) -> Bits {
        // This is the innermost loop of selection. A `for` here is not unrolled, and is a third slower.
        let add = |(total, parts), (_, count)| (total + count, parts + self.part.log2(count));
        let (total, parts) = counts.fold((0, 0.0), add);
        Bits(self.whole.log2(total) - parts)
    }

    #[inline(never)]
    fn bits_along_code(&self, counts: impl Iterator<Item = SymbolCount>) -> Bits {
        let seen = counts.filter(|&(_, count)| count > 0);
        let mut by_rank = Vec::from_iter(seen.map(|(symbol, n)| (self.code.rank(symbol), n)));
        by_rank.sort_unstable();
        let mut bits = Bits::ZERO;
        self.code.tally(&by_rank, &mut |left, right| bits += self.decision_bits(left, right));
        bits
    }

    /// The length of one decision's outcomes under a `beta` estimator.
    #[inline]
    pub fn decision_bits(&self, left: u64, right: u64) -> Bits {
        Bits(self.whole.log2(left + right) - self.part.log2(left) - self.part.log2(right))
    }

    /// The posterior mean of each symbol's probability, given a count for every symbol. A symbol
    /// that is no outcome gets zero.
    pub fn probabilities(&self, counts: &[u64]) -> Vec<f64> {
        let outcomes = &counts[..self.outcomes()];
        let mut probabilities = match self.estimator {
            Estimator::Beta(_) => self.probabilities_along_code(outcomes),
            Estimator::Kt | Estimator::Dirichlet(_) => self.dirichlet_means(outcomes),
        };
        probabilities.resize(counts.len(), 0.0);
        probabilities
    }

    fn dirichlet_means(&self, counts: &[u64]) -> Vec<f64> {
        let gamma = self.estimator.gamma();
        let value = |count: u64| self.unit().count(count).value();
        let total = value(counts.iter().sum()) + gamma * counts.len() as f64;
        counts.iter().map(|&count| (value(count) + gamma) / total).collect()
    }

    fn probabilities_along_code(&self, counts: &[u64]) -> Vec<f64> {
        let weight = |side: &[u32]| {
            let count = side.iter().map(|&symbol| counts[symbol as usize]).sum();
            self.unit().count(count).value() + self.estimator.gamma()
        };
        let mut probabilities = vec![1.0; counts.len()];
        for decision in self.code.decisions() {
            let sides = self.code.sides(decision);
            let total = weight(sides[0]) + weight(sides[1]);
            for side in sides {
                let share = weight(side) / total;
                for &symbol in side {
                    probabilities[symbol as usize] *= share;
                }
            }
        }
        probabilities
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn block_lengths_equal_the_product_of_predictions() {
        let mut random = Random::new(1);
        for estimator in ["kt", "dirichlet=0.1", "beta=0.2", "beta=0.5"] {
            let scorer = Scorer::new(estimator.parse().unwrap(), &[9, 1, 0, 4, 4]);
            let mut counts = [0; 5];
            let mut bits = 0.0;
            for _ in 0..3000 {
                let symbol = random.choose(&[0.6, 0.1, 0.0, 0.2, 0.1]);
                bits -= scorer.probabilities(&counts)[symbol].log2();
                counts[symbol] += 1;
                assert!((scorer.bits((0..).zip(counts)).0 - bits).abs() < 1e-8, "{estimator}");
            }
        }
    }
}
