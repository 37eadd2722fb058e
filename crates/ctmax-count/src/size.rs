//! How much a set of positions holds. Sizes add up, so no batch looks through the earlier ones again.

use std::ops::Add;

use ctmax_model::{Run, Scored, Unit};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size {
    /// Those that are stored, pasts included.
    pub symbols: usize,
    pub runs: usize,
    pub positions: usize,
    /// The positions' weights, summed.
    pub units: u128,
    pub unit: Unit,
    pub is_weighted: bool,
}

impl Size {
    pub fn of(scored: &Scored<'_>) -> Self {
        Self { symbols: scored.symbols.len(), ..Self::of_runs(&scored.runs, scored.unit) }
    }

    /// Without their symbols.
    pub fn of_runs(runs: &[Run], unit: Unit) -> Self {
        let mut size =
            Self { runs: runs.len(), unit, is_weighted: unit != Unit::Whole, ..Self::default() };
        for run in runs {
            size.positions += run.positions.len();
            size.units += run.positions.len() as u128 * u128::from(run.weight);
            size.is_weighted |= run.weight != 1;
        }
        size
    }

    fn units_in(self, finer: Unit) -> u128 {
        self.units * u128::from(finer.per_symbol() / self.unit.per_symbol())
    }
}

impl Add for Size {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let unit = self.unit.max(other.unit);
        Self {
            symbols: self.symbols + other.symbols,
            runs: self.runs + other.runs,
            positions: self.positions + other.positions,
            units: self.units_in(unit) + other.units_in(unit),
            unit,
            is_weighted: self.is_weighted || other.is_weighted,
        }
    }
}
