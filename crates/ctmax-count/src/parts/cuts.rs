//! A part that is too large → smaller ones, cut at the quantiles of a random sample of its keys.

use ctmax_host::Result;
use ctmax_model::random::Random;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Format, Shard};
use crate::long::{shared_bits, symbol_of};

/// The keys sampled for each new part. Its size is then known to about one part in thirty.
const SAMPLES_A_PART: usize = 1024;

/// Where memory has no room for so many, there are fewer parts, and those are divided again.
const FEWEST_SAMPLES_A_PART: usize = 32;

/// The share of a part's room that it is planned to fill, which leaves three times that error.
const FILL: f64 = 0.9;

/// The positions whose contexts lie from one cut up to another. A cut is the start of a context,
/// most recent symbol first, and the default part is everything.
///
/// A context that is common enough to be sampled twice at a quantile becomes a cut in full. No cut
/// can divide its positions, so they are counted, where all others are listed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// The cut at which it starts.
    pub from: Vec<u32>,
    /// The cut before which it ends, unless it is the last.
    pub to: Option<Vec<u32>>,
}

/// How to divide a part.
#[derive(Clone, Copy, Debug)]
pub struct Division {
    parts: usize,
    /// The share of the positions to sample.
    rate: f64,
}

impl Division {
    /// For a part that lists so many `rows`, where there is `room` for fewer.
    pub fn new(rows: u64, room: usize) -> Self {
        let parts = (rows as f64 / (room as f64 * FILL)).ceil() as usize;
        let most_samples = (room / 4).max(4 * FEWEST_SAMPLES_A_PART);
        let samples = parts.saturating_mul(SAMPLES_A_PART).min(most_samples);
        let parts = parts.min(samples / FEWEST_SAMPLES_A_PART).max(2);
        Self { parts, rate: samples as f64 / rows as f64 }
    }

    /// A sample of the keys that `part` lists in a shard, one after another.
    pub fn sample(
        self,
        format: &Format,
        shard: &Shard,
        part: &Part,
        seed: u64,
    ) -> Result<Vec<u64>> {
        let Some(interval) = format.listed(part) else { return Ok(Vec::new()) };
        let samples = shard.slots.par_iter().enumerate().map(|(index, slot)| {
            let segment = slot.load()?;
            let mut random = Random::stream(seed, index as u64);
            let mut sample = Vec::new();
            let mut key = vec![0; format.words()];
            let mut gap = self.gap(&mut random);
            for run in &segment.runs {
                let mut positions = run.range();
                while gap < positions.len() {
                    format.fill(&segment, positions.start + gap, 0, &mut key);
                    if interval.contains(&key) {
                        sample.extend(&key);
                    }
                    positions.start += gap + 1;
                    gap = self.gap(&mut random);
                }
                gap -= positions.len();
            }
            Ok(sample)
        });
        Ok(samples.collect::<Result<Vec<Vec<u64>>>>()?.concat())
    }

    /// The positions to pass over before the next. Even gaps could keep step with a repeat.
    fn gap(self, random: &mut Random) -> usize {
        if self.rate >= 1.0 {
            0
        } else {
            ((-random.unit()).ln_1p() / (-self.rate).ln_1p()) as usize
        }
    }

    /// The parts of `part`, in order, by a `sample` of it. Two keys are enough to divide it.
    pub fn divide(self, format: &Format, part: Part, sample: &[u64]) -> Vec<Part> {
        let width = format.symbol_width() as u32;
        let mut keys = Vec::from_iter(sample.chunks_exact(format.words()));
        keys.par_sort_unstable();
        let quantiles = (1..self.parts).map(|index| index * keys.len() / self.parts);
        let mut cuts = Vec::from_iter(quantiles.filter(|&rank| rank > 0).map(|rank| {
            // The shortest start of a context that parts it from the one before.
            let shared = shared_bits(keys[rank - 1], keys[rank]) / width;
            let length = (shared + 1).min(format.depth as u32);
            Vec::from_iter((0..length).map(|depth| symbol_of(keys[rank], depth, width)))
        }));
        cuts.dedup();
        let starts = [part.from].into_iter().chain(cuts.clone());
        let ends = cuts.into_iter().map(Some).chain([part.to]);
        starts.zip(ends).map(|(from, to)| Part { from, to }).collect()
    }
}
