//! The nodes of one context, each with its probability of being the leaf → the next symbol's distribution.
//!
//! It is a weighted sum of the nodes' tables, and a floor that every outcome gets. So one symbol's
//! probability, and most often the likeliest symbol, take far less than a pass over the alphabet.

use ctmax_model::backoff::{LEAST_PROBABILITY, Level, Smoothing};

use super::contexts::{Both, Tables};
use crate::mixture::Shares;
use crate::steps::TIE;

struct Layer<'a> {
    tables: Tables<'a>,
    level: &'a Level,
    /// What each unit of count that the discounts leave adds to its symbol.
    weights: Both<f64>,
    /// The most that this layer and those above it add to any one symbol.
    most: f64,
}

impl Layer<'_> {
    #[inline(always)]
    fn of_cell(&self, cell: Both<u32>) -> f64 {
        self.weights.counts * self.level.leaf.kept(cell.counts)
            + self.weights.continuations * self.level.split.kept(cell.continuations)
    }

    #[inline]
    fn of_symbol(&self, symbol: u32) -> f64 {
        let cells = self.tables.cells;
        cells
            .binary_search_by_key(&symbol, |cell| cell.0)
            .map_or(0.0, |place| self.of_cell(cells[place].1))
    }
}

pub(super) struct Distribution<'a> {
    /// From the root down.
    layers: Vec<Layer<'a>>,
    floor: f64,
    outcomes: usize,
}

/// Room in which to find the likeliest symbol. It is all zeros between searches.
#[derive(Default)]
pub(super) struct Search {
    sums: Vec<f64>,
    touched: Vec<u32>,
}

impl<'a> Distribution<'a> {
    /// `path` has each node's tables and its shares given that it is in the model, from the root down.
    pub fn new(
        path: impl Iterator<Item = (Tables<'a>, Shares)>,
        smoothing: &'a Smoothing,
        outcomes: usize,
    ) -> Self {
        let mut layers = Vec::with_capacity(smoothing.levels().len());
        let mut reach = 1.0;
        for (depth, (tables, shares)) in path.enumerate() {
            let weights = Both { counts: reach * shares.leaf, continuations: 0.0 };
            layers.push(Layer { tables, level: smoothing.at(depth), weights, most: 0.0 });
            reach *= shares.split;
            if reach < LEAST_PROBABILITY {
                break;
            }
        }
        // The weight of what a node hands down, from the deepest up.
        let mut handed = reach;
        for Layer { tables, level, weights, .. } in layers.iter_mut().rev() {
            let leaf = weights.counts;
            let as_leaf = level.leaf.portions(tables.tallies.counts);
            let as_split = level.split.portions(tables.tallies.continuations);
            *weights = Both {
                counts: leaf * as_leaf.per_count,
                continuations: handed * as_split.per_count,
            };
            handed = leaf * as_leaf.inherited + handed * as_split.inherited;
        }
        let mut most = 0.0;
        for layer in &mut layers {
            let Both { counts, continuations } = layer.tables.greatest;
            most += layer.weights.counts * f64::from(counts)
                + layer.weights.continuations * f64::from(continuations);
            layer.most = most;
        }
        Self { layers, floor: (handed / outcomes as f64).max(LEAST_PROBABILITY), outcomes }
    }

    /// One outcome's probability.
    pub fn probability(&self, symbol: u32) -> f64 {
        self.layers.iter().fold(self.floor, |sum, layer| sum + layer.of_symbol(symbol))
    }

    /// Writes each outcome's probability into `row`.
    pub fn fill(&self, row: &mut [f64]) {
        row[..self.outcomes].fill(self.floor);
        for layer in &self.layers {
            for &(symbol, cell) in layer.tables.cells {
                row[symbol as usize] += layer.of_cell(cell);
            }
        }
    }

    /// The likeliest symbol, or the first of several.
    ///
    /// Deep layers have few symbols and most of the weight. They are added until the layers above
    /// could not lift any other symbol to the top, and only the contenders are looked up in those.
    pub fn likeliest(&self, search: &mut Search) -> u32 {
        let Search { sums, touched } = search;
        sums.resize(self.outcomes, 0.0);
        let mut best = 0.0_f64;
        let mut above = &self.layers[..];
        let slack = |above: &[Layer<'_>]| above.last().map_or(0.0, |layer| layer.most) + TIE;
        while let Some((layer, rest)) = above.split_last().filter(|_| best <= slack(above)) {
            for &(symbol, cell) in layer.tables.cells {
                let sum = &mut sums[symbol as usize];
                if *sum == 0.0 {
                    touched.push(symbol);
                }
                // The least addition marks the symbol as touched.
                *sum += layer.of_cell(cell).max(f64::MIN_POSITIVE);
                best = best.max(*sum);
            }
            above = rest;
        }
        let least = best - slack(above);
        for &symbol in &*touched {
            let sum = &mut sums[symbol as usize];
            if *sum >= least {
                *sum += above.iter().map(|layer| layer.of_symbol(symbol)).sum::<f64>();
                best = best.max(*sum);
            }
        }
        let tied = touched
            .drain(..)
            .filter(|&symbol| std::mem::take(&mut sums[symbol as usize]) >= best - TIE);
        // If no table adds anything, all outcomes are tied.
        tied.min().filter(|_| best > TIE).unwrap_or(0)
    }
}
