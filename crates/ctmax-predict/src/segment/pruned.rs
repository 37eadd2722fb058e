//! Every segment's evidence for a long sequence, at a cost that does not depend on the segment's length.
//!
//! Counts are kept, cumulatively at each cut, for the contexts that matter. A segment's counts are then a
//! difference, and its evidence one run of `weighting` over those contexts. A context matters if its
//! parent is plausibly split in the whole sequence or in one of its 4, 16 or 64 equal parts.
//!
//! What that leaves out: trees that split any other context. So each evidence is a lower bound, and a
//! segment that differs from its neighbours only in such a context is not found.

use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use ctmax_host::{Result, advice, bail, interrupt, memory};
use ctmax_model::{Bits, NodePrior, RisingFactorial};
use ctmax_select::{Node, Selection, weighting};
use rayon::prelude::*;

use super::Sequence;

const PARTS: [usize; 4] = [1, 4, 16, 64];

/// A split is plausible if its posterior probability is at least this.
const PLAUSIBLE: f64 = 0.01;

/// The most counts kept at each cut. Two cuts' worth then stay in a core's cache.
const MOST_CELLS: usize = 1 << 15;

/// Past this charge for a leaf, the trees that are left out hold nearly all of the prior.
const MOST_FOR_A_LEAF: Bits = Bits(64.0);

/// Counts up to here have their log-gamma tabulated.
const TABULATED: u64 = 1 << 18;

struct Kept {
    parent: usize,
    prior: NodePrior,
    /// Each visited child's symbol and place, sorted. It is empty unless the node may be split.
    children: Vec<(u32, usize)>,
    /// Its counts, of those symbols that ever follow it.
    cells: Range<usize>,
}

/// The contexts that matter, parents before children.
pub(super) struct PrunedTree {
    nodes: Vec<Kept>,
    /// The symbol that each cell counts.
    symbols: Vec<u32>,
}

/// A context that could be split. The greatest comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    /// Its visits, times its probability of being split.
    weight: u64,
    context: Vec<u32>,
    place: usize,
}

impl PrunedTree {
    pub fn new(sequence: &Sequence<'_>) -> Result<Self> {
        if (0..sequence.table.depth())
            .any(|depth| sequence.table.at(depth, None).leaf > MOST_FOR_A_LEAF)
        {
            bail!(
                Limit,
                "this prior favours trees too large to follow along so long a sequence; choose another {PRIOR}, or lower {DEPTH}"
            );
        }
        let length = sequence.length();
        let parts = PARTS.into_iter().filter(|&parts| parts <= length);
        let parts = parts.flat_map(|parts| {
            (0..parts).map(move |part| part * length / parts..(part + 1) * length / parts)
        });
        let found =
            Vec::from_iter(parts).into_par_iter().map(|cuts| sequence.ask(cuts, plausible_splits));
        let mut plausible = HashMap::new();
        for (context, probability) in found.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            let greatest = plausible.entry(context).or_insert(0.0);
            *greatest = probability.max(*greatest);
        }
        sequence.ask(0..length, |whole| Self::grown(whole, &plausible))
    }

    /// Splits the weightiest of the `plausible` contexts, while there is room.
    fn grown(whole: &Selection<'_>, plausible: &HashMap<Vec<u32>, f64>) -> Result<Self> {
        let prior = whole.prior_table();
        let mut tree = Self { nodes: Vec::new(), symbols: Vec::new() };
        // Beside each kept node, itself in the whole sequence and its name in the prior.
        let mut origins = vec![(whole.root(), prior.root_name())];
        tree.keep(whole, &whole.root(), 0, prior.at(0, prior.root_name()));
        let offer = |context: Vec<u32>, node: &Node, place: usize| {
            let weight = (plausible.get(&context)? * node.visits() as f64) as u64;
            Some(Offer { weight, context, place })
        };
        let mut offers = BinaryHeap::from_iter(offer(Vec::new(), &whole.root(), 0));
        while let Some(Offer { context, place, .. }) =
            offers.pop().filter(|_| tree.cells() < MOST_CELLS)
        {
            let (node, name) = origins[place];
            for (symbol, child) in
                (0..).zip(whole.children(&node)?).filter(|(_, child)| child.is_visited())
            {
                let name = prior.child_name(name, symbol);
                let charges = if child.can_split() {
                    prior.at(context.len() + 1, name)
                } else {
                    NodePrior::ALWAYS_LEAF
                };
                let child_place = tree.keep(whole, &child, place, charges);
                tree.nodes[place].children.push((symbol, child_place));
                origins.push((child, name));
                offers.extend(offer([&context[..], &[symbol]].concat(), &child, child_place));
            }
        }
        Ok(tree)
    }

    fn keep(
        &mut self,
        whole: &Selection<'_>,
        node: &Node,
        parent: usize,
        prior: NodePrior,
    ) -> usize {
        let first = self.symbols.len();
        self.symbols.extend(whole.counts(node).into_iter().map(|(symbol, _)| symbol));
        self.nodes.push(Kept {
            parent,
            prior,
            children: Vec::new(),
            cells: first..self.symbols.len(),
        });
        self.nodes.len() - 1
    }

    pub fn contexts(&self) -> usize {
        self.nodes.len()
    }

    /// The work for one segment.
    pub fn cells(&self) -> usize {
        self.symbols.len()
    }

    /// For each cut but the last, the evidence of the segment from it to each later cut.
    pub fn evidences(&self, sequence: &Sequence<'_>, cuts: &[usize]) -> Result<Vec<Vec<Bits>>> {
        let cumulative = self.cumulative_counts(sequence, cuts)?;
        let gamma = sequence.scorer.estimator().gamma();
        // Segments have large counts at many nodes.
        let most = TABULATED.min(sequence.length() as u64);
        let part = RisingFactorial::new(gamma).tabulated_to(most);
        let whole =
            RisingFactorial::new(gamma * sequence.scorer.outcomes() as f64).tabulated_to(most);
        let progress =
            interrupt::Stage::new("weighing segments", cuts.len() * (cuts.len() - 1) / 2);
        let from = |start: usize| {
            progress.advance(cuts.len() - 1 - start)?;
            let mut children = vec![Bits::ZERO; self.nodes.len()];
            let ends = cumulative[start + 1..].iter();
            Ok(ends
                .map(|end| self.evidence([&cumulative[start], end], [&part, &whole], &mut children))
                .collect())
        };
        (0..cuts.len() - 1).into_par_iter().with_max_len(1).map(from).collect()
    }

    /// For each cut, the counts of all symbols before it.
    fn cumulative_counts(&self, sequence: &Sequence<'_>, cuts: &[usize]) -> Result<Vec<Vec<u32>>> {
        if sequence.length() > u32::MAX as usize {
            bail!(Limit, "a sequence to segment has at most 2^32 symbols; use part of it");
        }
        let bytes = (cuts.len() * self.cells() * size_of::<u32>()) as f64;
        memory::ensure_fits(bytes, "the counts at each cut", &advice!("raise {RESOLUTION}"))?;
        let between = cuts
            .par_windows(2)
            .map(|pair| interrupt::check().map(|()| self.counts(sequence, pair[0]..pair[1])));
        let mut cumulative = vec![vec![0; self.cells()]];
        for mut counts in between.collect::<Result<Vec<_>>>()? {
            for (count, before) in counts.iter_mut().zip(&cumulative[cumulative.len() - 1]) {
                *count += before;
            }
            cumulative.push(counts);
        }
        Ok(cumulative)
    }

    fn counts(&self, sequence: &Sequence<'_>, cuts: Range<usize>) -> Vec<u32> {
        let scored = sequence.between(cuts);
        let mut counts = vec![0; self.cells()];
        for position in scored.ranges().flatten() {
            let symbol = scored.symbols.at(position);
            let mut past = scored.symbols.before(position);
            let mut next = Some(&self.nodes[0]);
            while let Some(node) = next {
                let cell =
                    self.symbols[node.cells.clone()].partition_point(|&other| other < symbol);
                counts[node.cells.start + cell] += 1;
                let child = past.next().and_then(|older| {
                    node.children.binary_search_by_key(&older, |child| child.0).ok()
                });
                next = child.map(|child| &self.nodes[node.children[child].1]);
            }
        }
        counts
    }

    /// `weighting`, from the leaves up, on the counts between two cuts. `children` is all zeros between calls.
    fn evidence(
        &self,
        [before, after]: [&[u32]; 2],
        [part, whole]: [&RisingFactorial; 2],
        children: &mut [Bits],
    ) -> Bits {
        let mut weighted = Bits::ZERO;
        for (place, node) in self.nodes.iter().enumerate().rev() {
            let mut total = 0_u32;
            let mut parts = 0.0;
            for (after, before) in after[node.cells.clone()].iter().zip(&before[node.cells.clone()])
            {
                total += after - before;
                parts += part.log2((after - before).into());
            }
            let estimate = Bits(whole.log2(total.into()) - parts);
            let below = std::mem::take(&mut children[place]);
            weighted = if total <= 1 {
                // One symbol costs the same in every tree, so nothing is left out here.
                estimate
            } else {
                let below = if node.children.is_empty() { Bits::INFINITE } else { below };
                weighting(node.prior, estimate, below).length()
            };
            if place > 0 {
                children[node.parent] += weighted;
            }
        }
        weighted
    }
}

/// The plausibly split contexts of one part, with their probabilities. Shallow ones come first.
fn plausible_splits(selection: &Selection<'_>) -> Result<Vec<(Vec<u32>, f64)>> {
    let mut found = Vec::new();
    let mut pending = std::collections::VecDeque::from([(Vec::new(), selection.root(), 1.0)]);
    while let Some((context, node, in_model)) =
        pending.pop_front().filter(|_| found.len() < MOST_CELLS)
    {
        let probability = in_model * node.split_posterior();
        if probability >= PLAUSIBLE && node.visits() > 1 {
            let children =
                (0..).zip(selection.children(&node)?).filter(|(_, child)| child.visits() > 1);
            pending.extend(
                children.map(|(symbol, child)| {
                    ([&context[..], &[symbol]].concat(), child, probability)
                }),
            );
            found.push((context, probability));
        }
    }
    Ok(found)
}
