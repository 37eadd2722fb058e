//! Runs a predictor over scored positions, a chunk at a time, and yields a step for each.

use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, Run, Scored};

/// A chunk's distributions take about this many doubles, so that they stay in a core's cache.
const CHUNK_PROBABILITIES: usize = 1 << 17;

/// With fewer positions than this, starting the threads would cost more than they gain.
const SMALLEST_CHUNK: usize = 64;

/// Probabilities this close are equal but for rounding.
const TIE: f64 = 1e-12;

/// Gives the distribution of each position from what precedes it.
pub trait Predictor {
    /// Adds a row to `out` for each position of `runs`, in order. One that learns does so here.
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()>;
}

/// The distributions for a chunk of positions.
pub struct Forecasts {
    /// If not, the predictor need only learn.
    pub(crate) are_wanted: bool,
    arity: usize,
    rows: Vec<f64>,
    /// The length of all copies of each symbol, from a predictor that learns between the copies.
    pub(crate) weighted_bits: Vec<Bits>,
}

impl Forecasts {
    /// Adds a row of zeros, with a place for each symbol.
    #[inline]
    pub(crate) fn next_row(&mut self) -> &mut [f64] {
        self.next_rows(1)
    }

    /// Adds several, end to end.
    #[inline]
    pub(crate) fn next_rows(&mut self, rows: usize) -> &mut [f64] {
        let start = self.rows.len();
        self.rows.resize(start + rows * self.arity, 0.0);
        &mut self.rows[start..]
    }
}

/// One prediction, and what came.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// The run, or the part of one, that it lies in.
    pub run: &'a Run,
    /// How many of the run's positions precede it.
    pub index: usize,
    /// What came.
    pub symbol: u32,
    /// Each symbol's probability beforehand.
    pub probabilities: &'a [f64],
    weighted_bits: Option<Bits>,
}

impl Step<'_> {
    /// The probability of what came.
    #[inline]
    pub fn probability(&self) -> f64 {
        self.probabilities[self.symbol as usize]
    }

    /// The length of as many copies of it as its record weighs, which is `times`.
    #[inline]
    pub fn weighted_bits(&self, times: f64) -> Bits {
        self.weighted_bits.unwrap_or_else(|| Bits::of(self.probability()) * times)
    }

    /// The likeliest symbol, or the first of several.
    #[inline]
    pub fn predicted(&self) -> u32 {
        let greater = |greatest: f64, &next: &f64| if next > greatest { next } else { greatest };
        let greatest = self.probabilities.iter().fold(0.0, greater);
        self.probabilities.iter().position(|&chance| chance >= greatest - TIE).unwrap_or(0) as u32
    }
}

/// Lets a predictor learn the positions of `scored`.
pub fn learn(predictor: &mut dyn Predictor, scored: &Scored<'_>) -> Result<()> {
    for_each_chunk(predictor, scored, false, |_, _| Ok(()))
}

/// Predicts the positions of `scored` in order, and shows each step to `visit`.
#[inline]
pub fn walk(
    predictor: &mut dyn Predictor,
    scored: &Scored<'_>,
    mut visit: impl FnMut(Step<'_>) -> Result<()>,
) -> Result<()> {
    for_each_chunk(predictor, scored, true, |runs, forecasts| {
        let mut rows = forecasts.rows.chunks_exact(forecasts.arity);
        let mut weighted_bits = forecasts.weighted_bits.iter().copied();
        for run in runs {
            for ((index, position), probabilities) in
                run.positions.clone().enumerate().zip(&mut rows)
            {
                let symbol = scored.symbols.at(position);
                visit(Step {
                    run,
                    index,
                    symbol,
                    probabilities,
                    weighted_bits: weighted_bits.next(),
                })?;
            }
        }
        Ok(())
    })
}

fn for_each_chunk(
    predictor: &mut dyn Predictor,
    scored: &Scored<'_>,
    are_wanted: bool,
    mut take: impl FnMut(&[Run], &Forecasts) -> Result<()>,
) -> Result<()> {
    let arity = scored.alphabet.size();
    let mut forecasts =
        Forecasts { are_wanted, arity, rows: Vec::new(), weighted_bits: Vec::new() };
    let progress = interrupt::Stage::new("predicting", scored.len());
    for chunk in scored.chunks((CHUNK_PROBABILITIES / arity).max(SMALLEST_CHUNK)) {
        forecasts.rows.clear();
        forecasts.weighted_bits.clear();
        predictor.forecast(scored, &chunk, &mut forecasts)?;
        take(&chunk, &forecasts)?;
        progress.advance(chunk.iter().map(|run| run.positions.len()).sum())?;
    }
    Ok(())
}
