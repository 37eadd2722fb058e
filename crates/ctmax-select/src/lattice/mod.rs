//! Trees whose nodes may split on other columns too: which of those help to predict a sequence?
//!
//! The class follows Willems, Shtarkov and Tjalkens, "Context weighting for general finite-context
//! sources" (1996). A *stream* is a list of levels, such as a series' lags or ever finer ranges of a
//! number. A node has used the first few levels of each stream. It is a leaf with probability α, and
//! otherwise splits on the next level of one stream, each with levels left being equally likely.
//!
//! Many trees share a node, so the nodes form a lattice. It has a *cell* for each choice of how many
//! levels are used.
//!
//! | Module | Its job |
//! |---|---|
//! | `stream` | Numbers the contexts that one series gives each position |
//! | `nodes` | Counts the deepest cell, and merges a cell's nodes into a coarser one's |
//! | `size` | Refuses a lattice that is too large |
//! | `pass` | Weights and maximizes from the deepest cell up |
//! | `tree` | Tracks the most probable tree from the root down |

mod nodes;
mod pass;
mod size;
mod stream;
#[cfg(test)]
mod tests;
mod tree;

use ctmax_host::{Result, bail, interrupt};
use ctmax_model::{Alphabet, Bits, Count, Estimator, Prior, Role, Scorer, Series, escape};
use nodes::{Keys, Nodes};
use pass::{Pass, Root};
use rayon::prelude::*;
use stream::Stream;
pub use stream::{Layout, range_of_part};
pub use tree::{Leaf, Tree};

use crate::tuning::tune;

/// The class of trees. A prior or an estimator that is `None` is chosen by the evidence.
#[derive(Clone, Debug)]
pub struct Class {
    /// How many of the sequence's own symbols a context may have.
    pub depth: usize,
    /// How many of a lagged series'.
    pub lags: usize,
    /// It must have one α for all nodes.
    pub prior: Option<Prior>,
    /// The leaves' estimator.
    pub estimator: Option<Estimator>,
}

/// What some series say of a sequence.
#[derive(Clone, Debug)]
pub struct Influence {
    /// The sequence's symbols, and the edge if there is one.
    pub alphabet: Alphabet,
    /// How many were scored.
    pub symbols: Count,
    /// The prior that was used.
    pub prior: Prior,
    /// The estimator, likewise.
    pub estimator: Estimator,
    /// Their length over all trees.
    pub evidence: Bits,
    /// Their length over the trees of the sequence's own past.
    pub alone: Bits,
    /// For each series: log₂ of the odds for the trees that use it, against the class without it.
    pub log2_bayes_factors: Vec<f64>,
    /// The most probable tree.
    pub tree: Tree,
}

/// What the series at `from` says of the one at `to`.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    /// The place of the series whose past is used.
    pub from: usize,
    /// The place of the one that is predicted.
    pub to: usize,
    /// As in [`Influence`].
    pub log2_bayes_factor: f64,
    /// How many symbols were scored.
    pub symbols: Count,
}

/// A sequence, counted in the contexts of its own stream and then of some others.
struct Lattice<'a> {
    keys: Keys<'a>,
    deepest: Nodes,
    alphabet: Alphabet,
    totals: Vec<u64>,
    symbols: Count,
}

/// How much each of `sides` helps to predict `target`, beside its own past and the other sides.
pub fn influence(
    layout: &Layout,
    target: &Series,
    sides: &[Series],
    class: &Class,
) -> Result<Influence> {
    let levels = |side: &Series| stream::levels_of(side, class.lags);
    let cells = size::cells([class.depth].into_iter().chain(sides.iter().map(levels)))?;
    let mut streams = vec![Stream::past(layout, target, class.depth, cells)?];
    for side in sides {
        streams.push(match side.role {
            Role::Lagged => Stream::past(layout, side, class.lags, cells)?,
            Role::Labels | Role::Numbers => Stream::present(layout, side),
        });
    }
    let lattice = Lattice::new(layout, target, streams.iter().collect(), class.passes())?;
    let pass = lattice.settled(class)?;
    let progress = interrupt::Stage::new("weighing the trees", cells);
    let with_all =
        || pass.run_watched(&lattice.deepest, &lattice.keys.levels(), || progress.advance(1));
    let without = |side: usize| lattice.evidence_without(&pass, |other| other == side);
    let without_each = || (1..=sides.len()).map(without).collect::<Result<Vec<_>>>();
    let (root, without_each) = rayon::join(with_all, without_each);
    let root = root?;
    let factors =
        (1..).zip(without_each?).map(|(side, without)| root.log2_bayes_factor(side, without));
    Ok(Influence {
        alone: lattice.evidence_without(&pass, |stream| stream > 0)?,
        log2_bayes_factors: factors.collect(),
        tree: tree::track(&pass, &lattice.deepest, &root.splits, lattice.alphabet.size())?,
        evidence: root.evidence,
        estimator: pass.scorer.estimator(),
        prior: pass.prior,
        symbols: lattice.symbols,
        alphabet: lattice.alphabet,
    })
}

/// How much the past of each of `series` helps to predict each other one, beside that one's own past.
pub fn pairs(layout: &Layout, series: &[Series], class: &Class) -> Result<Vec<Pair>> {
    let cells = size::cells([class.depth, class.lags])?;
    let count = size::pairs(series.len(), layout.slots())?;
    let streams = |levels: usize| -> Result<Vec<Stream>> {
        series.par_iter().map(|one| Stream::past(layout, one, levels, cells)).collect()
    };
    let own = streams(class.depth)?;
    let lagged = (class.lags != class.depth).then(|| streams(class.lags)).transpose()?;
    let lagged = lagged.as_ref().unwrap_or(&own);

    let progress = interrupt::Stage::new("weighing pairs", count);
    let pair = |(from, to): (usize, usize)| -> Result<Pair> {
        let streams = vec![&own[to], &lagged[from]];
        let lattice = Lattice::new(layout, &series[to], streams, count * class.passes())?;
        let pass = lattice.settled(class)?;
        let root = pass.run(&lattice.deepest, &lattice.keys.levels())?;
        let alone = lattice.evidence_without(&pass, |stream| stream > 0)?;
        progress.advance(1)?;
        Ok(Pair {
            from,
            to,
            log2_bayes_factor: root.log2_bayes_factor(1, alone),
            symbols: lattice.symbols,
        })
    };
    let named = |(from, to): (usize, usize)| {
        let place =
            || format!("'{}' to '{}'", escape(&series[from].name), escape(&series[to].name));
        pair((from, to)).map_err(|error| error.within(place()))
    };
    let all = (0..series.len()).flat_map(|from| (0..series.len()).map(move |to| (from, to)));
    Vec::from_iter(all.filter(|(from, to)| from != to)).into_par_iter().map(named).collect()
}

impl Class {
    /// About how many times a lattice is gone over.
    fn passes(&self) -> usize {
        const A_SEARCH: usize = 30;
        1 + A_SEARCH * (usize::from(self.prior.is_none()) + usize::from(self.estimator.is_none()))
    }
}

impl<'a> Lattice<'a> {
    /// It is refused if `passes` over lattices like it would take too long.
    fn new(
        layout: &Layout,
        target: &Series,
        streams: Vec<&'a Stream>,
        passes: usize,
    ) -> Result<Self> {
        let alphabet = target.alphabet.with_edges(layout.edges);
        let keys = Keys::new(streams)?;
        let deepest = Nodes::count(layout, &layout.outcomes(target), alphabet.size(), &keys)?;
        size::check(&keys, &deepest, passes)?;
        let totals = deepest.totals(0..deepest.len(), alphabet.size());
        let symbols = layout.unit.count(totals.iter().sum());
        if symbols.units == 0 {
            bail!(
                Input,
                "nothing is left to score: no position has a whole past and all its columns; lower {DEPTH} or {LAGS}, or use {}",
                EDGES.set_to("start")
            );
        }
        Ok(Self { keys, deepest, alphabet, totals, symbols })
    }

    fn pass(&self, prior: &Prior, estimator: Estimator) -> Result<Pass<'_>> {
        let scorer = Scorer::over(estimator, &self.alphabet, &self.totals, self.symbols.unit);
        Pass::new(&self.keys, prior, scorer, Bits::tie_margin(self.symbols.value()))
    }

    fn settled(&self, class: &Class) -> Result<Pass<'_>> {
        let evidence = |prior: &Prior, estimator| {
            let Root { evidence, .. } =
                self.pass(prior, estimator)?.run(&self.deepest, &self.keys.levels())?;
            Ok(evidence)
        };
        let (prior, estimator) =
            tune(class.prior.as_ref(), class.estimator, self.symbols.value(), &evidence)?;
        self.pass(&prior, estimator)
    }

    /// The evidence of the same positions, in the class that lacks some streams.
    fn evidence_without(
        &self,
        pass: &Pass<'_>,
        is_dropped: impl Fn(usize) -> bool,
    ) -> Result<Bits> {
        let mut levels = self.keys.levels();
        let dropped = Vec::from_iter((0..levels.len()).filter(|&stream| is_dropped(stream)));
        for &stream in &dropped {
            levels[stream] = 0;
        }
        let coarser = |key| dropped.iter().fold(key, |key, &stream| self.keys.with(key, stream, 0));
        let merged = self.deepest.merged(coarser, self.alphabet.size());
        Ok(pass.run(&merged.nodes, &levels)?.evidence)
    }
}
