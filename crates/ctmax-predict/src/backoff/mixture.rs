//! The mixture of all back-off trees, as it learns or held fixed. `mixture/mod.rs` has the recursion.
//!
//! Where the estimator tunes itself, each step also pulls its nodes' posteriors a little back to the
//! prior, which helps on logs that drift (Veness, Ng, Hutter and Bowling, "Context tree switching", 2012).

use ctmax_host::{Result, interrupt};
use ctmax_model::backoff::Backoff;
use ctmax_model::{Bits, Run, Scored, Symbols};

use super::contexts::{Contexts, Place};
use super::distribution::{Distribution, Search};
use super::lengths::descend;
use super::{Settled, positions, steps};
use crate::mixture::Shares;
use crate::scaled_odds::ScaledOdds;
use crate::steps::{Outcome, Wanted};
use crate::{Forecasts, Predictor, Wide};

/// The share of a node's posterior that goes back to the prior at each of its steps.
const DRIFT: f64 = 1e-3;

/// The mixture. As a [`Predictor`], it learns each symbol once it has predicted it.
pub struct Mixture {
    contexts: Contexts,
    settled: Settled,
    /// By node: the posterior odds that it is a leaf.
    odds: Vec<ScaledOdds>,
    drifts: bool,
    /// Each node's estimate for the present step.
    estimates: Vec<f64>,
    search: Search,
}

/// A [`Mixture`] that learns no more, and so can predict other data.
pub struct Held<'a> {
    mixture: &'a Mixture,
    search: Search,
}

impl Mixture {
    /// A mixture that has seen nothing. What it learns must be [`steps`] of `scored`.
    pub fn new(scored: &Scored<'_>, settled: &Settled) -> Self {
        let drifts = settled.estimator == Backoff::Tuned;
        Self { drifts, ..Self::exact(scored, settled) }
    }

    /// The same, with no pull to the prior. The product of its predictions is the evidence.
    pub fn exact(scored: &Scored<'_>, settled: &Settled) -> Self {
        let mut mixture = Self {
            contexts: Contexts::new(scored),
            settled: settled.clone(),
            odds: Vec::new(),
            drifts: false,
            estimates: Vec::new(),
            search: Search::default(),
        };
        mixture.add_odds();
        mixture
    }

    /// The mixture after all of `scored`.
    pub fn after(scored: &Scored<'_>, settled: &Settled) -> Result<Self> {
        let steps = steps(scored)?;
        let mut mixture = Self::new(scored, settled);
        let progress = interrupt::Stage::new("learning", steps.len());
        for (taken, position) in positions(&steps).enumerate() {
            progress.advance_at(taken)?;
            mixture.learn(position)?;
        }
        Ok(mixture)
    }

    /// The mixture as it is now.
    pub fn held(&self) -> Held<'_> {
        Held { mixture: self, search: Search::default() }
    }

    /// The length of a run of `symbols`, with nothing learnt from it.
    pub fn length(&self, symbols: &Symbols, run: &Run) -> Result<Bits> {
        let mut length = Bits::ZERO;
        for position in run.positions.clone() {
            interrupt::check_at(position)?;
            length +=
                Bits::of(self.distribution(symbols, position).probability(symbols.at(position)));
        }
        Ok(length)
    }

    fn prior(&self) -> Shares {
        Shares { leaf: self.settled.alpha, split: 1.0 - self.settled.alpha }
    }

    /// Gives the new nodes their odds. One step tells nothing, so those are the prior's.
    fn add_odds(&mut self) {
        let Shares { leaf, split } = self.prior();
        for node in &self.contexts.nodes[self.odds.len()..] {
            self.odds.push(if node.is_last {
                ScaledOdds::CERTAIN
            } else {
                Wide::new(leaf / split, 0).into()
            });
        }
    }

    fn distribution(&self, symbols: &Symbols, position: usize) -> Distribution<'_> {
        let contexts = &self.contexts;
        let root = (Place::Node(0), 0, contexts.nodes[0].is_last);
        let places = std::iter::successors(Some(root), |&(place, depth, is_last)| {
            let older = (!is_last).then(|| symbols.at(position - 1 - depth))?;
            Some((
                contexts.child(place, depth, older)?,
                depth + 1,
                contexts.is_last(depth + 1, older),
            ))
        });
        let path = places.map(|(place, _, is_last)| {
            let shares = match place {
                _ if is_last => Shares::LEAF,
                Place::Node(node) => self.odds[node].shares(),
                Place::Once(_) => self.prior(),
            };
            (contexts.tables(place), shares)
        });
        Distribution::new(path, &self.settled.smoothing, contexts.alphabet.outcomes())
    }

    fn predict(
        &self,
        symbols: &Symbols,
        position: usize,
        search: &mut Search,
        out: &mut Forecasts,
    ) {
        match out.wanted {
            Wanted::Nothing => {}
            Wanted::Rows => self.distribution(symbols, position).fill(out.next_row()),
            Wanted::Outcomes => {
                let distribution = self.distribution(symbols, position);
                let probability = distribution.probability(symbols.at(position));
                out.outcomes
                    .push(Outcome { probability, predicted: distribution.likeliest(search) });
            }
        }
    }

    fn learn(&mut self, position: usize) -> Result<()> {
        self.contexts.enter(position)?;
        self.add_odds();
        let prior = self.prior();
        let Self { contexts, estimates, .. } = self;
        estimates.clear();
        let note = |_, estimate| estimates.push(estimate);
        let mut below = descend(&contexts.path, &self.settled.smoothing, contexts.uniform(), note);
        for (visit, &estimate) in contexts.path.iter().zip(&*estimates).rev() {
            if contexts.nodes[visit.node as usize].is_last {
                below = estimate;
                continue;
            }
            let odds = &mut self.odds[visit.node as usize];
            below = odds.learn(odds.shares(), estimate, below);
            if self.drifts {
                let Shares { leaf, split } = odds.shares();
                let pulled = |posterior: f64, prior: f64| posterior + DRIFT * (prior - posterior);
                *odds = ScaledOdds::of(Shares {
                    leaf: pulled(leaf, prior.leaf),
                    split: pulled(split, prior.split),
                });
            }
        }
        contexts.count(position);
        Ok(())
    }
}

impl Predictor for Mixture {
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()> {
        let mut search = std::mem::take(&mut self.search);
        for run in runs {
            for position in run.positions.clone() {
                self.predict(&scored.symbols, position, &mut search, out);
                if run.weight > 0 {
                    self.learn(position)?;
                }
            }
        }
        self.search = search;
        Ok(())
    }
}

impl Predictor for Held<'_> {
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()> {
        for position in runs.iter().flat_map(|run| run.positions.clone()) {
            self.mixture.predict(&scored.symbols, position, &mut self.search, out);
        }
        Ok(())
    }
}
