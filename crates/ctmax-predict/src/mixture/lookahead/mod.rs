//! The mixture for symbols that are known ahead, under a Dirichlet estimator and a prior by depth.
//!
//! The root's subtrees never affect one another. So a chunk of positions is dealt to them by the most
//! recent symbol, they predict on all threads, and the root then mixes their rows in order. Each
//! node sees the same operations in the same order on any number of threads.

mod subtree;
mod tables;

use ctmax_host::Result;
use ctmax_model::{Run, Scored, Scorer};
use rayon::prelude::*;
use subtree::Subtree;
use tables::{Arrays, Tables};

use crate::lists::Lists;
use crate::scaled_odds::ScaledOdds;
use crate::{Forecasts, Odds, Predictor};

/// What every node needs to know.
struct Class {
    odds: Odds,
    arity: usize,
    outcomes: usize,
    gamma: f64,
    /// γ for each outcome, summed.
    all_gammas: f64,
}

impl Class {
    /// The probability that each unit of count, or of γ, stands for in a node with `total` symbols.
    #[inline(always)]
    fn per_count(&self, total: u32) -> f64 {
        1.0 / (f64::from(total) + self.all_gammas)
    }
}

/// The mixture, with the tables that suit `arity` symbols.
pub(super) fn new(odds: Odds, scorer: &Scorer, arity: usize) -> Box<dyn Predictor> {
    let gamma = scorer.estimator().gamma();
    let outcomes = scorer.outcomes();
    let class = Class { odds, arity, outcomes, gamma, all_gammas: gamma * outcomes as f64 };
    match arity {
        2 => Box::new(Root::<Arrays<2>>::new(class)),
        3..=4 => Box::new(Root::<Arrays<4>>::new(class)),
        5..=8 => Box::new(Root::<Arrays<8>>::new(class)),
        _ => Box::new(Root::<Lists>::new(class)),
    }
}

struct Root<T: Tables> {
    class: Class,
    odds: ScaledOdds,
    /// Each outcome's count, plus γ.
    masses: Vec<f64>,
    total: u32,
    /// By symbol.
    subtrees: Vec<Subtree<T>>,
}

impl<T: Tables> Root<T> {
    fn new(class: Class) -> Self {
        Self {
            odds: class.odds.at(0, None).into(),
            masses: vec![class.gamma; class.outcomes],
            total: 0,
            subtrees: (0..class.arity).map(|_| Subtree::default()).collect(),
            class,
        }
    }
}

impl<T: Tables> Predictor for Root<T> {
    fn forecast(&mut self, scored: &Scored<'_>, runs: &[Run], out: &mut Forecasts) -> Result<()> {
        let symbols = &*scored.symbols;
        let positions = || runs.iter().flat_map(|run| run.positions.clone());
        for position in positions() {
            self.subtrees[symbols.at(position - 1) as usize].waiting.push(position as u32);
        }
        let busy = Vec::from_iter(self.subtrees.iter_mut().filter(|tree| !tree.waiting.is_empty()));
        busy.into_par_iter()
            .with_max_len(1)
            .for_each(|tree| tree.predict_waiting(&self.class, symbols));

        let rows = out.next_rows(runs.iter().map(|run| run.positions.len()).sum());
        for (position, row) in positions().zip(rows.chunks_exact_mut(self.class.arity)) {
            let below = self.subtrees[symbols.at(position - 1) as usize].take_row(&self.class);
            let shares = self.odds.shares();
            let per_count = self.class.per_count(self.total);
            for ((mixed, &mass), &below) in row.iter_mut().zip(&self.masses).zip(below) {
                *mixed = shares.mix(mass * per_count, below);
            }
            let symbol = symbols.at(position) as usize;
            self.odds.learn(shares, self.masses[symbol] * per_count, below[symbol]);
            self.masses[symbol] += 1.0;
            self.total += 1;
        }
        Ok(())
    }
}
