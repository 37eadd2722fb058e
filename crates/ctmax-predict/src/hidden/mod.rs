//! Symbols that are not known, under one fitted model: those still to come, and those in gaps.
//!
//! Both are sums over the states of the model's machine. Where that is too large, or a sum would take
//! too long, the source is run instead, and the answer says so.
//!
//! | Module | Its job |
//! |---|---|
//! | `stretch` | Cuts a record into the parts that can be solved apart |
//! | `beliefs` | Follows the state along a stretch, and back again for its gaps' posteriors |
//! | `futures` | Solves for the symbol some steps on, what comes first, and the symbols left |
//! | `linear` | Solves the equations of the last two |
//! | `particles` | Does the job of `beliefs` by sampling |
//! | `runs` | Does the job of `futures` by sampling |
//! | `forecast`, `fill` | Pick among those for each record |

mod beliefs;
mod fill;
mod forecast;
mod futures;
mod linear;
mod particles;
mod runs;
mod stretch;
#[cfg(test)]
mod tests;

pub use fill::{Filled, fill};
pub use forecast::{Forecast, Outlook, Question, forecast};
pub use stretch::Cases;

/// A probability or a mean, exact or sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// Its value.
    pub value: f64,
    /// Its standard error, if it was sampled.
    pub error: Option<f64>,
}

/// Symbols with their probabilities, likeliest first.
pub type Ranking = Vec<(u32, Estimate)>;

impl Estimate {
    fn exact(value: f64) -> Self {
        Self { value, error: None }
    }
}

/// The `most` likeliest of some symbols, and the first of several. `samples` is how many their
/// probabilities are the shares of, if they were sampled.
fn ranked(chances: impl Iterator<Item = (u32, f64)>, most: usize, samples: Option<f64>) -> Ranking {
    /// Probabilities that agree to this many parts are equal but for rounding.
    const PARTS: f64 = 1e12;
    let mut chances = Vec::from_iter(chances);
    let rank = |&(symbol, chance): &(u32, f64)| (-(chance * PARTS).round() as i64, symbol);
    if most < chances.len() {
        chances.select_nth_unstable_by_key(most, rank);
        chances.truncate(most);
    }
    chances.sort_unstable_by_key(rank);
    let estimate = |chance: f64| {
        let value = chance.clamp(0.0, 1.0);
        // A share of 0 or 1 is no certainty, so it is given the error of one sample more or less.
        let error =
            samples.map(|samples| ((value * (1.0 - value)).max(1.0 / samples) / samples).sqrt());
        Estimate { value, error }
    };
    // Collecting in place would keep the room of the whole alphabet.
    chances.iter().map(|&(symbol, chance)| (symbol, estimate(chance))).collect()
}

/// [`ranked`] for a distribution, without what cannot happen.
fn likeliest(distribution: &[f64], most: usize, samples: Option<f64>) -> Ranking {
    ranked(
        (0..).zip(distribution.iter().copied()).filter(|&(_, chance)| chance > 0.0),
        most,
        samples,
    )
}

/// Scales weights to sum to 1, unless they are all zero. Says whether it did.
fn normalize<T>(items: &mut [T], weight: impl Fn(&mut T) -> &mut f64) -> bool {
    let total: f64 = items.iter_mut().map(|item| *weight(item)).sum();
    if total > 0.0 {
        items.iter_mut().for_each(|item| *weight(item) /= total);
    }
    total > 0.0
}
