//! Sequences → the counts that follow each context.

use std::collections::BTreeMap;

use ctmax_host::{Result, bail};
use ctmax_model::{Alphabet, Scored, SymbolCount, Symbols};

use super::Class;

/// The most cells times symbols to estimate. Each such term takes some nanoseconds.
const MAX_WORK: f64 = 2e10;

/// Contexts in order, with what followed each.
#[derive(Clone, Debug)]
pub struct Contexts {
    /// The symbols that follow.
    pub alphabet: Alphabet,
    /// The contexts' names.
    pub names: Vec<String>,
    /// Their nonzero counts.
    pub counts: Vec<Vec<SymbolCount>>,
}

impl Contexts {
    fn tally(
        scored: &Scored<'_>,
        names: Vec<String>,
        context_at: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let mut counts = vec![BTreeMap::new(); names.len()];
        for run in scored.runs.iter().filter(|run| run.weight > 0) {
            for position in run.positions.clone() {
                let symbol = scored.symbols.at(position);
                *counts[context_at(position)].entry(symbol).or_insert(0) += run.weight;
            }
        }
        if counts.iter().all(BTreeMap::is_empty) {
            return Err(Scored::nothing_left(scored.depth));
        }
        Ok(Self {
            alphabet: scored.alphabet.clone(),
            names,
            counts: counts.into_iter().map(Vec::from_iter).collect(),
        })
    }

    /// Every string of `depth` symbols is a context, visited or not. They sort as written, or with
    /// `recent_first` by their latest symbols, which makes each leaf of a tree model an interval.
    pub fn of_past(scored: &Scored<'_>, recent_first: bool, class: Class) -> Result<Self> {
        let Scored { ref alphabet, depth, .. } = *scored;
        let arity = alphabet.size();
        let size = arity.saturating_pow(depth as u32);
        class.check(size)?;
        // The weight in a context's index of each symbol, from the most recent back.
        let weights = Vec::from_iter(
            (0..depth)
                .map(|back| arity.pow(if recent_first { depth - 1 - back } else { back } as u32)),
        );
        let name = |index: usize| {
            let context =
                Vec::from_iter(weights.iter().map(|weight| (index / weight % arity) as u32));
            if depth == 0 { "λ".to_owned() } else { alphabet.context_text(&context) }
        };
        let index = |at: usize| {
            weights
                .iter()
                .zip((0..at).rev())
                .map(|(weight, at)| weight * scored.symbols.at(at) as usize)
                .sum()
        };
        Self::tally(scored, (0..size).map(name).collect(), index)
    }

    /// Each symbol comes with its own context, from the alphabet `names`. The depth must be 0.
    pub fn given(
        scored: &Scored<'_>,
        names: &Alphabet,
        contexts: &Symbols,
        class: Class,
    ) -> Result<Self> {
        class.check(names.size())?;
        Self::tally(scored, names.names().to_vec(), |position| contexts.at(position) as usize)
    }

    /// The count of every symbol after any of the contexts in `cell`.
    pub fn pooled(&self, cell: impl IntoIterator<Item = usize>) -> Vec<u64> {
        let mut sums = vec![0; self.alphabet.size()];
        for context in cell {
            self.add_to(&mut sums, context);
        }
        sums
    }

    pub(super) fn add_to(&self, sums: &mut [u64], context: usize) {
        for &(symbol, count) in &self.counts[context] {
            sums[symbol as usize] += count;
        }
    }

    /// Refuses to estimate `cells` cells if the alphabet makes that take more than a few minutes.
    pub(super) fn check_work(&self, cells: f64) -> Result<()> {
        let size = self.alphabet.size();
        let contexts = self.names.len();
        if cells * size as f64 > MAX_WORK {
            bail!(
                Limit,
                "{contexts} contexts with {size} symbols are too many to partition; use fewer contexts, or {BINS} for fewer symbols, or `sparse`"
            );
        }
        Ok(())
    }
}
