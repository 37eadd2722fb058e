//! Which class does a sequence belong to?
//!
//! Each class has the mixture of all trees after its own training sequences, held fixed. A sequence's
//! length under a class is the sum of its steps' losses. The classes' priors are their shares of the
//! training sequences' weight, and Bayes's rule gives the posteriors.

mod full;
mod table;
mod validation;

use ctmax_count::ContextTree;
use ctmax_host::{Result, bail, interrupt};
use ctmax_model::{Alphabet, Bits, Estimator, Prior, Records, Run, Scored, escape};
use full::FullMixtures;
use rayon::prelude::*;
pub use validation::{Confusion, cross_validate};

use crate::backoff;

/// The trees that each class mixes. What is left to the evidence is chosen on all classes pooled.
#[derive(Clone, Debug)]
pub enum Trees {
    /// Full ones, with `None` for what is left so.
    Full(Option<Prior>, Option<Estimator>),
    /// Back-off ones.
    Backoff(backoff::Class),
}

/// Sequences with a known class for each.
#[derive(Clone, Copy)]
pub struct Training<'a> {
    /// The classes' names.
    pub names: &'a [String],
    /// The sequences.
    pub records: &'a Records,
    /// For each of them, its class. One that has none is left out.
    pub class_of: &'a [Option<u32>],
    /// Their positions.
    pub scored: &'a Scored<'a>,
    /// What each class mixes.
    pub trees: &'a Trees,
}

/// What was learnt of each class.
pub struct Classes {
    /// Their names.
    pub names: Vec<String>,
    /// Their prior probabilities.
    pub shares: Vec<f64>,
    /// The prior over trees, which all share.
    pub prior: Prior,
    /// The estimator's name, likewise.
    pub estimator: String,
    /// The symbols, with the edge if there is one.
    pub alphabet: Alphabet,
    /// The longest context.
    pub depth: usize,
    mixtures: Mixtures,
}

enum Mixtures {
    Full(Box<FullMixtures>),
    Backoff(Vec<backoff::Mixture>),
}

impl Training<'_> {
    fn runs_where(&self, wanted: impl Fn(u32) -> bool) -> Scored<'_> {
        let is_wanted = |run: &&Run| self.class_of[run.record as usize].is_some_and(&wanted);
        self.scored.with_runs(self.scored.runs.iter().filter(is_wanted).cloned().collect())
    }

    fn check_classes(&self) -> Result<()> {
        if self.names.len() < 2 {
            bail!(
                Input,
                "there is only one class; give a file for each class, or name the column that tells them apart with {BY}"
            );
        }
        Ok(())
    }

    /// One class's positions, of which there must be some.
    fn members(&self, class: usize) -> Result<Scored<'_>> {
        let members = self.runs_where(|other| other as usize == class);
        let name = escape(&self.names[class]);
        if members.is_empty() {
            return Err(Scored::nothing_left(self.scored.depth)
                .within(format!("the class '{name}' is empty")));
        } else if members.total().units == 0 {
            bail!(
                Input,
                "every sequence of the class '{name}' has the weight 0; drop that class, or {WEIGHT}"
            );
        }
        Ok(members)
    }

    /// Learns each class.
    pub fn learn(&self) -> Result<Classes> {
        self.check_classes()?;
        let members =
            (0..self.names.len()).map(|class| self.members(class)).collect::<Result<Vec<_>>>()?;
        let pooled = || self.runs_where(|_| true);
        let (prior, estimator, mixtures) = match self.trees {
            Trees::Full(prior, estimator) => {
                let trees = members.into_iter().map(ContextTree::new).collect::<Result<_>>()?;
                let (prior, estimator) = ctmax_select::settle(prior.as_ref(), *estimator, pooled)?;
                let mixtures = FullMixtures::new(trees, &prior, estimator)?;
                (prior, estimator.to_string(), Mixtures::Full(Box::new(mixtures)))
            }
            Trees::Backoff(class) => {
                let settled = class.settle(&pooled())?;
                let learn = |own: Scored<'_>| backoff::Mixture::after(&own.into_owned(), &settled);
                let mixtures = members.into_par_iter().map(learn).collect::<Result<_>>()?;
                (settled.prior, settled.estimator.to_string(), Mixtures::Backoff(mixtures))
            }
        };
        Ok(Classes {
            names: self.names.to_vec(),
            shares: self.shares(),
            prior,
            estimator,
            alphabet: self.scored.alphabet.clone(),
            depth: self.scored.depth,
            mixtures,
        })
    }

    fn shares(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.names.len()];
        for (record, class) in self.records.iter().zip(self.class_of) {
            if let Some(class) = class {
                weights[*class as usize] += record.weight.times();
            }
        }
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|weight| weight / total).collect()
    }
}

impl Classes {
    /// Each class's posterior for a sequence with these lengths.
    pub fn posterior(&self, lengths: &[Bits]) -> Vec<f64> {
        let joint =
            lengths.iter().zip(&self.shares).map(|(&length, &share)| length + Bits::of(share));
        let shortest = joint.clone().fold(Bits::INFINITE, Bits::min);
        let relative = Vec::from_iter(joint.map(|length| (length - shortest).probability()));
        let total: f64 = relative.iter().sum();
        relative.into_iter().map(|share| share / total).collect()
    }

    /// The length of each of `records` records under each class: a row for each record.
    pub fn lengths(&self, scored: &Scored<'_>, records: usize) -> Result<Vec<Bits>> {
        let classes = self.names.len();
        let by_run = match &self.mixtures {
            Mixtures::Full(mixtures) => mixtures.lengths(scored)?,
            Mixtures::Backoff(mixtures) => backoff_lengths(mixtures, scored)?,
        };
        let mut lengths = vec![Bits::ZERO; records * classes];
        for (run, row) in scored.runs.iter().zip(by_run.chunks_exact(classes)) {
            for (sum, &length) in lengths[run.record as usize * classes..].iter_mut().zip(row) {
                *sum += length;
            }
        }
        Ok(lengths)
    }
}

/// A row for each run.
fn backoff_lengths(mixtures: &[backoff::Mixture], scored: &Scored<'_>) -> Result<Vec<Bits>> {
    let progress = interrupt::Stage::new("classifying", scored.runs.len());
    let mut lengths = vec![Bits::ZERO; scored.runs.len() * mixtures.len()];
    scored.runs.par_iter().zip(lengths.par_chunks_mut(mixtures.len())).try_for_each(
        |(run, row)| {
            for (length, mixture) in row.iter_mut().zip(mixtures) {
                *length = mixture.length(&scored.symbols, run)?;
            }
            progress.advance(1)
        },
    )?;
    Ok(lengths)
}

/// The most probable class, or the first of several.
pub fn likeliest(posterior: &[f64]) -> usize {
    (0..posterior.len())
        .fold(0, |best, next| if posterior[next] > posterior[best] { next } else { best })
}
