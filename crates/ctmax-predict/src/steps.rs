//! Runs a predictor over scored positions, a chunk at a time, and yields a step for each.

use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, Run, Scored};

/// A chunk's distributions take about this many doubles, so that they stay in a core's cache.
const CHUNK_PROBABILITIES: usize = 1 << 17;

/// With fewer positions than this, starting the threads would cost more than they gain.
const SMALLEST_CHUNK: usize = 64;

/// Probabilities this close are equal but for rounding.
pub(crate) const TIE: f64 = 1e-12;

/// Gives the distribution of each position from what precedes it.
pub trait Predictor {
    /// Adds a row to `out` for each position of `runs`, in order. One that learns does so here.
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()>;
}

/// What a walk needs of each position.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    /// Nothing, as the predictor need only learn.
    Nothing,
    /// An [`Outcome`], from a predictor that finds one more quickly than a row. Others give rows.
    Outcomes,
    Rows,
}

/// All that a loss needs of a distribution.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    /// The probability of what came.
    pub probability: f64,
    pub predicted: u32,
}

/// The distributions for a chunk of positions.
pub struct Forecasts {
    pub(crate) wanted: Wanted,
    arity: usize,
    rows: Vec<f64>,
    pub(crate) outcomes: Vec<Outcome>,
    /// The length of all copies of each symbol, from a predictor that learns between the copies.
    pub(crate) weighted_bits: Vec<Bits>,
}

impl Forecasts {
    /// If not, the predictor need only learn.
    #[inline]
    pub(crate) fn are_wanted(&self) -> bool {
        self.wanted != Wanted::Nothing
    }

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
    /// Each symbol's probability beforehand. In a [brief walk](walk_briefly) it may be empty.
    pub probabilities: &'a [f64],
    outcome: Option<&'a Outcome>,
    weighted_bits: Option<Bits>,
}

impl Step<'_> {
    /// The probability of what came.
    #[inline]
    pub fn probability(&self) -> f64 {
        self.outcome
            .map_or_else(|| self.probabilities[self.symbol as usize], |outcome| outcome.probability)
    }

    /// The length of as many copies of it as its record weighs, which is `times`.
    #[inline]
    pub fn weighted_bits(&self, times: f64) -> Bits {
        self.weighted_bits.unwrap_or_else(|| Bits::of(self.probability()) * times)
    }

    /// The likeliest symbol, or the first of several.
    #[inline]
    pub fn predicted(&self) -> u32 {
        self.outcome.map_or_else(|| likeliest(self.probabilities), |outcome| outcome.predicted)
    }
}

/// The likeliest symbol, or the first of several.
#[inline]
pub(crate) fn likeliest(probabilities: &[f64]) -> u32 {
    let greater = |greatest: f64, &next: &f64| if next > greatest { next } else { greatest };
    let greatest = probabilities.iter().fold(0.0, greater);
    probabilities.iter().position(|&chance| chance >= greatest - TIE).unwrap_or(0) as u32
}

/// Lets a predictor learn the positions of `scored`.
pub fn learn(predictor: &mut dyn Predictor, scored: &Scored<'_>) -> Result<()> {
    for_each_chunk(predictor, scored, Wanted::Nothing, |_, _| Ok(()))
}

/// Predicts the positions of `scored` in order, and shows each step to `visit`.
#[inline]
pub fn walk(
    predictor: &mut dyn Predictor,
    scored: &Scored<'_>,
    visit: impl FnMut(Step<'_>) -> Result<()>,
) -> Result<()> {
    walk_for(Wanted::Rows, predictor, scored, visit)
}

/// [`walk`], for a visitor that needs only what each step predicted, and the probability of what came.
#[inline]
pub fn walk_briefly(
    predictor: &mut dyn Predictor,
    scored: &Scored<'_>,
    visit: impl FnMut(Step<'_>) -> Result<()>,
) -> Result<()> {
    walk_for(Wanted::Outcomes, predictor, scored, visit)
}

#[inline]
fn walk_for(
    wanted: Wanted,
    predictor: &mut dyn Predictor,
    scored: &Scored<'_>,
    mut visit: impl FnMut(Step<'_>) -> Result<()>,
) -> Result<()> {
    for_each_chunk(predictor, scored, wanted, |runs, forecasts| {
        let mut rows = forecasts.rows.chunks_exact(forecasts.arity);
        let mut outcomes = forecasts.outcomes.iter();
        let mut weighted_bits = forecasts.weighted_bits.iter().copied();
        for run in runs {
            for (index, position) in run.positions.clone().enumerate() {
                visit(Step {
                    run,
                    index,
                    symbol: scored.symbols.at(position),
                    probabilities: rows.next().unwrap_or_default(),
                    outcome: outcomes.next(),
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
    wanted: Wanted,
    mut take: impl FnMut(&[Run], &Forecasts) -> Result<()>,
) -> Result<()> {
    let arity = scored.alphabet.size();
    let mut forecasts = Forecasts {
        wanted,
        arity,
        rows: Vec::new(),
        outcomes: Vec::new(),
        weighted_bits: Vec::new(),
    };
    let progress = interrupt::Stage::new("predicting", scored.len());
    for chunk in scored.chunks((CHUNK_PROBABILITIES / arity).max(SMALLEST_CHUNK)) {
        forecasts.rows.clear();
        forecasts.outcomes.clear();
        forecasts.weighted_bits.clear();
        predictor.forecast(scored, &chunk, &mut forecasts)?;
        take(&chunk, &forecasts)?;
        progress.advance(chunk.iter().map(|run| run.positions.len()).sum())?;
    }
    Ok(())
}
