//! Measurements → symbols.

use std::str::FromStr;

use ctmax_host::{Error, Result, advice, bail, error};
use ctmax_model::{Symbols, escape};

use crate::values::{DecimalMark, TextList, number};

/// More bins than this would make an alphabet that no tree can use.
const MOST_QUANTILES: usize = 1 << 16;

/// A note lists at most this many cuts.
const SHOWN_CUTS: usize = 40;

/// The first line of a file whose numbers are those of bins, though they stand apart as measurements do.
pub const BIN_NUMBERS_MARK: &str = "# bin numbers";

/// How to divide numbers among the symbols `0`, `1`, …. A value equal to a cut goes below it.
#[derive(Clone, Debug, PartialEq)]
pub enum Bins {
    /// This many bins of about equal count.
    Quantiles(usize),
    /// Cut points, rising.
    Cuts(Vec<f64>),
    /// A model's cut points. Digits side by side, and numbers below the [`BIN_NUMBERS_MARK`], are
    /// binned already. That is how `generate` writes them.
    Kept(Vec<f64>),
}

impl FromStr for Bins {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let cuts: Option<Vec<f64>> =
            text.trim_end_matches(',').split(',').map(|cut| number(cut.trim())).collect();
        match (text.parse(), cuts) {
            (Ok(count @ 2..=MOST_QUANTILES), _) => Ok(Self::Quantiles(count)),
            (Err(_), Some(cuts)) if cuts.is_sorted_by(|a, b| a < b) => Ok(Self::Cuts(cuts)),
            _ => bail!(
                Usage,
                "{BINS} is '{}'; give a number of quantiles from 2 to {MOST_QUANTILES}, or rising cut points such as -0.5,0.5 (one cut as 0.0)",
                escape(text)
            ),
        }
    }
}

impl Bins {
    /// Replaces `symbols`, which index `names`, by their bins. Returns the cuts, and a note.
    pub(crate) fn apply(
        &self,
        names: &TextList,
        symbols: &mut Symbols,
    ) -> Result<(Vec<f64>, String)> {
        let values = values_of(names)?;
        let cuts = match self {
            Self::Cuts(cuts) | Self::Kept(cuts) => cuts.clone(),
            Self::Quantiles(count) => quantiles(*count, &values, symbols),
        };
        symbols.remap(&Vec::from_iter(values.iter().map(|&value| bin_of(&cuts, value))));
        let note = note_on(&cuts);
        Ok((cuts, note))
    }
}

/// The bin that `value` falls in.
pub(crate) fn bin_of(cuts: &[f64], value: f64) -> u32 {
    cuts.partition_point(|&cut| cut < value) as u32
}

/// Replaces `symbols`, which index `names`, by the bins that those number. Returns a note.
pub(crate) fn take_numbers(
    cuts: &[f64],
    names: &TextList,
    symbols: &mut Symbols,
) -> Result<String> {
    let bin_of = |name: &str| {
        name.parse().ok().filter(|&bin: &u32| bin as usize <= cuts.len()).ok_or_else(|| {
            error!(
                Input,
                "'{}' is not the number of one of the model's bins; to bin measurements, read them with {AS_TOKENS}",
                escape(name)
            )
        })
    };
    symbols.remap(&names.iter().map(bin_of).collect::<Result<Vec<_>>>()?);
    Ok("taken as the numbers of the model's bins".to_owned())
}

/// The numbers that `names` spell.
pub(crate) fn values_of(names: &TextList) -> Result<Vec<f64>> {
    let mark = DecimalMark::of_column(names.iter())?;
    let value = |name| {
        mark.read(name).ok_or_else(|| {
            let name = escape(name);
            error!(Input, "{BINS} needs numbers, and '{name}' is not one; choose another {COLUMN} or correct the value")
        })
    };
    names.iter().map(value).collect()
}

/// The cuts between `bins` shares of `symbols`, which index `values`.
fn quantiles(bins: usize, values: &[f64], symbols: &Symbols) -> Vec<f64> {
    let mut tallies = Vec::from_iter(values.iter().map(|&value| (value, 0)));
    for position in 0..symbols.len() {
        tallies[symbols.at(position) as usize].1 += 1;
    }
    tallies.sort_unstable_by(|(one, _), (other, _)| one.total_cmp(other));
    let greatest = tallies.last().map_or(0.0, |&(value, _)| value);
    let mut cuts = Vec::new();
    let mut at_most: usize = 0;
    for (value, count) in tallies {
        let full_bins_before = at_most * bins / symbols.len();
        at_most += count;
        let fills_a_bin = at_most * bins / symbols.len() > full_bins_before;
        // Ties can make quantiles coincide, or leave nothing above the last.
        if fills_a_bin && value < greatest && cuts.last() != Some(&value) {
            cuts.push(value);
        }
    }
    cuts
}

/// Says how to get the same bins again.
fn note_on(cuts: &[f64]) -> String {
    let mut shown = Vec::from_iter(cuts.iter().take(SHOWN_CUTS).map(|cut| format!("{cut:?}")));
    if cuts.len() > SHOWN_CUTS {
        shown.push("…".to_owned());
    }
    advice!("binned as by {}", BINS.set_to(&shown.join(",")))
}

#[cfg(test)]
mod tests {
    use ctmax_model::random::Random;

    use super::*;

    #[test]
    fn quantiles_are_those_of_the_sorted_values() {
        let mut random = Random::new(1);
        let values = [3.0, -1.0, 0.5, 3.0, 9.0, 4.0, 7.0];
        for _ in 0..500 {
            let bins = 2 + random.below(9);
            let more = Vec::from_iter((0..random.below(30)).map(|_| random.below(7) as u32));
            let symbols = Symbols::from_iter((0..7).chain(more));
            let length = symbols.len();
            let mut sorted = Vec::from_iter((0..length).map(|at| values[symbols.at(at) as usize]));
            sorted.sort_by(f64::total_cmp);
            let mut cuts =
                Vec::from_iter((1..bins).map(|bin| sorted[(bin * length).div_ceil(bins) - 1]));
            cuts.dedup();
            cuts.retain(|&cut| cut < 9.0);
            assert_eq!(quantiles(bins, &values, &symbols), cuts);
        }
    }
}
