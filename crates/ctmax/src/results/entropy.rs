//! The posterior of the entropy rate.

use std::fmt;

use ctmax_draw::numbers::count;
use ctmax_host::advice;
use ctmax_model::{Alphabet, Edges};
use ctmax_predict::entropy::{Draw, Solution};
use serde::Serialize;

use super::ModelClass;

/// The posterior of the entropy rate, in bits a symbol. It displays as a few lines.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Entropy {
    /// Its mean.
    pub mean: f64,
    /// Its standard deviation.
    pub sd: f64,
    /// Its central 95% interval.
    pub interval: [f64; 2],
    /// The evidence in bits a symbol: what the data itself takes under the same class of trees.
    pub code_bits: f64,
    /// The number of draws that those come from.
    pub draws: usize,
    /// How many of the drawn sources were too large to solve, and were run instead.
    pub simulated: usize,
    /// How many pass between their parts too seldom for their long run to be found.
    pub unsettled: usize,
    #[serde(flatten)]
    class: ModelClass,
    #[serde(skip)]
    alphabet: Alphabet,
}

/// The summary of at least two draws.
pub fn new(draws: &[Draw], code_bits: f64, class: ModelClass, alphabet: &Alphabet) -> Entropy {
    let mut rates = Vec::from_iter(draws.iter().map(|draw| draw.rate.0));
    rates.sort_by(f64::total_cmp);
    let mean = rates.iter().sum::<f64>() / rates.len() as f64;
    let squares: f64 = rates.iter().map(|rate| (rate - mean).powi(2)).sum();
    let quantile = |share: f64| {
        let place = share * (rates.len() - 1) as f64;
        rates[place.floor() as usize] * (1.0 - place.fract())
            + rates[place.ceil() as usize] * place.fract()
    };
    let found_by = |solution| draws.iter().filter(|draw| draw.solution == solution).count();
    Entropy {
        mean,
        sd: (squares / (rates.len() - 1) as f64).sqrt(),
        interval: [0.025, 0.975].map(quantile),
        code_bits,
        draws: draws.len(),
        simulated: found_by(Solution::Simulated),
        unsettled: found_by(Solution::Unsettled),
        class,
        alphabet: alphabet.clone(),
    }
}

impl Entropy {
    /// The code pays for learning too, so the rate should lie below it. A rate well above it comes
    /// from what the prior says of contexts and symbols that the data hardly has.
    fn prior_dominates(&self) -> bool {
        const MARGIN: f64 = 0.05;
        self.mean - self.code_bits > self.sd.max(MARGIN * self.code_bits)
    }
}

impl fmt::Display for Entropy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, high] = self.interval;
        let outcomes = self.alphabet.outcomes();
        writeln!(
            out,
            "The entropy rate's posterior, from {} draws at {}\n",
            count(self.draws),
            self.class
        )?;
        writeln!(out, "mean          {:.4} bits a symbol", self.mean)?;
        writeln!(out, "95% interval  {low:.4} to {high:.4}")?;
        writeln!(out, "sd            {:.4}", self.sd)?;
        writeln!(
            out,
            "code length   {:.4}, which the data itself takes, learning included",
            self.code_bits
        )?;
        writeln!(
            out,
            "at most       {:.4}, if all {outcomes} outcomes were equally likely",
            (outcomes as f64).log2()
        )?;
        if self.prior_dominates() {
            let warning = advice!(
                "The rate is clearly above the code length, so the prior dominates it: there is too little data for so many symbols.\nTrust the code length more. `predict` with {} usually finds a shorter one.",
                ESTIMATOR.set_to("backoff")
            );
            writeln!(out, "\n{warning}")?;
        }
        if self.alphabet.edges() == Edges::Both {
            writeln!(
                out,
                "\nThe source ends, so this is the rate of one sequence after another, with each end as a symbol."
            )?;
        }
        if self.simulated > 0 {
            writeln!(
                out,
                "\n{} of the sources were too large to solve and were simulated, which widens the interval a little.",
                count(self.simulated)
            )?;
        }
        if self.unsettled > 0 {
            writeln!(
                out,
                "\n{} of the sources hardly ever pass between some of their parts. Those parts are weighted about as the data weights them.",
                count(self.unsettled)
            )?;
        }
        Ok(())
    }
}
