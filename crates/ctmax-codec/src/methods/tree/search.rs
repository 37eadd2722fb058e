//! Pass one for archives: sorts positions by context from the root down, and stops as soon as a
//! split cannot pay. That skips most of the full tree, which `fit` must visit for its evidence.

use ctmax_host::{Result, interrupt, memory};
use ctmax_model::{Bits, Scorer, SymbolCount};
use rayon::prelude::*;

use super::lanes::{Lanes, WINDOW};
use crate::methods::byte_code::ByteCode;
use crate::methods::candidates::Candidate;

/// Up to this many positions are sorted with their contexts attached, within a core's cache.
const LOCAL_ROWS: usize = 1 << 16;

/// The symbols of context that a row carries.
const CARRIED: usize = 11;

/// From high to low: context symbols, most recent first; the next symbol; the position.
type Row = u128;
const SYMBOL_SHIFT: u32 = 32;
const CONTEXT_SHIFT: u32 = 40;

/// The cap on [`Search::least_charge`]. In a large alphabet a few children draw most splits, so
/// naming one costs less than log₂ m.
const CHARGE_CAP: Bits = Bits(4.0);

/// Decisions whose counts are both below this have their lengths in a table.
const SMALL_COUNTS: usize = 16;

/// A length under each of the two estimators on trial.
type Lengths = [Bits; 2];

struct Search<'a> {
    text: &'a [u8],
    scorers: [Scorer; 2],
    /// A decision's length, by its small counts.
    small: [[Lengths; SMALL_COUNTS]; SMALL_COUNTS],
    arity: usize,
    depth: usize,
    /// A fitted prior charges more than this for a split, to say which child it is.
    least_charge: Bits,
}

/// What the search found at a node.
#[derive(Clone, Copy)]
struct Subtree {
    leaf: Lengths,
    /// The best change in length under the least charge: zero or less.
    best_change: Lengths,
}

/// What the search found in a block. Each pair has a value for each estimator on trial.
pub struct Candidates {
    /// The splits that might pay, tagged by their symbols.
    pub list: Vec<Candidate>,
    pub gammas: [f64; 2],
    /// The block's length with no split.
    pub root: Lengths,
    /// No subtree that was left out saves more than this for each of its splits.
    pub slack: Lengths,
    /// The number of symbols in the block.
    pub symbols: usize,
}

/// Searches the contexts of up to `depth` symbols.
pub fn candidates(
    lanes: &Lanes,
    alphabet: &ByteCode,
    gammas: [f64; 2],
    depth: usize,
) -> Result<Candidates> {
    let arity = alphabet.size();
    let scorers = gammas.map(|gamma| alphabet.scorer(gamma));
    let small = std::array::from_fn(|left| {
        std::array::from_fn(|right| decision_bits(&scorers, left as u64, right as u64))
    });
    let search = Search {
        text: &lanes.text,
        scorers,
        small,
        arity,
        depth,
        least_charge: Bits((arity as f64).log2()).min(CHARGE_CAP),
    };
    let mut positions = memory::reserved(lanes.text.len());
    for range in &lanes.ranges {
        positions.extend(range.start as u32..range.end as u32);
    }
    let (root, list) = search.large(&mut positions, 0, 0)?;
    let slack = gammas.map(|gamma| search.least_charge.max(pair_saving(gamma)));
    Ok(Candidates { list, gammas, root: root.leaf, slack, symbols: positions.len() })
}

/// The most that parting a node's only two symbols saves: under 2 bits for the default estimators.
/// Where they differ, the second has the chance γ / (1 + 2γ) in a shared leaf, and ½ in its own.
fn pair_saving(gamma: f64) -> Bits {
    Bits::of(gamma / (1.0 + 2.0 * gamma)) - Bits(1.0)
}

#[inline(never)]
fn decision_bits([first, second]: &[Scorer; 2], left: u64, right: u64) -> Lengths {
    [first.decision_bits(left, right), second.decision_bits(left, right)]
}

impl Search<'_> {
    /// The length of some symbols in one leaf, and whether splitting them could pay.
    #[inline]
    fn leaf(
        &self,
        symbols: impl Iterator<Item = u8>,
        depth: usize,
        scratch: &mut Scratch,
    ) -> (Lengths, bool) {
        let total = scratch.tally(symbols);
        let mut bits = [Bits::ZERO; 2];
        self.scorers[0].code().tally(&scratch.listed, &mut |left, right| {
            let [first, second] = match self.small.get(left.max(right) as usize) {
                Some(_) => self.small[left as usize][right as usize],
                None => decision_bits(&self.scorers, left, right),
            };
            bits = [bits[0] + first, bits[1] + second];
        });
        // Two symbols are not worth parting (see `pair_saving`), and one symbol alone is best kept together.
        (bits, depth < self.depth && scratch.listed.len() > 1 && total > 2)
    }

    /// Settles the candidate at `slot`, and drops it with all below it if it cannot pay.
    #[inline]
    fn settle(
        &self,
        found: &mut Vec<Candidate>,
        slot: usize,
        leaf: Lengths,
        children: Subtree,
    ) -> Subtree {
        let change = [0, 1].map(|estimator| children.leaf[estimator] - leaf[estimator]);
        let best_change = [0, 1].map(|estimator| {
            (change[estimator] + self.least_charge + children.best_change[estimator])
                .min(Bits::ZERO)
        });
        found[slot].change = change.map(|bits| bits.0 as f32);
        if best_change == [Bits::ZERO; 2] {
            found.truncate(slot);
        }
        Subtree { leaf, best_change }
    }

    fn candidate(&self, depth: usize, symbol: u8) -> Candidate {
        Candidate {
            change: [0.0; 2],
            tag: symbol.into(),
            depth: depth as u8,
            flagged: self.arity as u16,
        }
    }

    /// Searches a node with many positions. They stay in rising order, so reading the text streams.
    fn large(
        &self,
        mut positions: &mut [u32],
        depth: usize,
        symbol: u8,
    ) -> Result<(Subtree, Vec<Candidate>)> {
        interrupt::check()?;
        let mut found = Vec::new();
        let mut scratch = Box::new(Scratch { counts: [0; 256], listed: Vec::new() });
        if positions.len() <= LOCAL_ROWS {
            let mut rows = Vec::from_iter(
                self.fetching(positions, depth).map(|position| self.row(position, depth)),
            );
            rows.sort_unstable();
            let subtree = self.sorted(&mut rows, depth, 0, symbol, None, &mut found, &mut scratch);
            return Ok((subtree, found));
        }
        let (leaf, sizes) = self.deal(positions, depth, &mut scratch);
        if sizes.is_empty() {
            return Ok((Subtree { leaf, best_change: [Bits::ZERO; 2] }, found));
        }
        let mut children = Vec::new();
        for (label, size) in sizes {
            let (child, rest) = positions.split_at_mut(size);
            children.push((label, child));
            positions = rest;
        }
        let searched = children
            .into_par_iter()
            .with_max_len(1)
            .map(|(label, positions)| self.large(positions, depth + 1, label));
        let mut sum = Subtree::NONE;
        found.push(self.candidate(depth, symbol));
        for (child, below) in searched.collect::<Result<Vec<_>>>()? {
            sum.add(child);
            found.extend(below);
        }
        Ok((self.settle(&mut found, 0, leaf, sum), found))
    }

    /// A node's length as a leaf and, if it may split, its children's symbols and sizes, with the
    /// positions sorted to match. Not inlined, which keeps its tables out of the recursion's frames.
    #[inline(never)]
    fn deal(
        &self,
        positions: &mut [u32],
        depth: usize,
        scratch: &mut Scratch,
    ) -> (Lengths, Vec<(u8, usize)>) {
        let mut pairs = memory::reserved(positions.len());
        let mut sizes = [0; 256];
        pairs.extend(
            self.fetching(positions, depth)
                .map(|at| (self.text[at as usize - 1 - depth], self.text[at as usize])),
        );
        let (leaf, may_split) = self.leaf(pairs.iter().map(|pair| pair.1), depth, scratch);
        if !may_split {
            return (leaf, Vec::new());
        }
        for &(label, _) in &pairs {
            sizes[usize::from(label)] += 1;
        }
        let mut unsorted = memory::reserved(positions.len());
        unsorted.extend_from_slice(positions);
        let mut places = [0; 256];
        for label in 1..256 {
            places[label] = places[label - 1] + sizes[label - 1];
        }
        for (position, (label, _)) in unsorted.into_iter().zip(pairs) {
            positions[places[usize::from(label)]] = position;
            places[usize::from(label)] += 1;
        }
        (leaf, (0..=255).zip(sizes).filter(|child| child.1 > 0).collect())
    }

    /// The positions, with the text at later ones on its way to the cache.
    fn fetching(&self, positions: &[u32], depth: usize) -> impl Iterator<Item = u32> {
        // Enough loads in flight to cover a cache miss.
        const AHEAD: usize = 32;
        positions.iter().enumerate().map(move |(index, &position)| {
            let later = positions.get(index + AHEAD).map_or(position, |&later| later) as usize;
            memory::prefetch(self.text, later);
            memory::prefetch(self.text, later - depth - WINDOW);
            position
        })
    }

    #[inline]
    fn row(&self, position: u32, depth: usize) -> Row {
        let window = self.text[..position as usize - depth]
            .last_chunk::<WINDOW>()
            .map_or(0, |&window| Row::from_le_bytes(window));
        let context = window >> CONTEXT_SHIFT << CONTEXT_SHIFT;
        context | Row::from(self.text[position as usize]) << SYMBOL_SHIFT | Row::from(position)
    }

    /// Searches sorted rows, which agree in the first `used` symbols that they carry. A node with
    /// all its parent's rows is given the parent's length.
    #[expect(
        clippy::too_many_arguments,
        reason = "a hot recursion, whose state stays in registers this way"
    )]
    fn sorted(
        &self,
        rows: &mut [Row],
        depth: usize,
        mut used: usize,
        symbol: u8,
        inherited: Option<Lengths>,
        found: &mut Vec<Candidate>,
        scratch: &mut Scratch,
    ) -> Subtree {
        let (leaf, may_split) = match inherited {
            Some(leaf) => (leaf, depth < self.depth),
            None => self.leaf(rows.iter().map(|row| (row >> SYMBOL_SHIFT) as u8), depth, scratch),
        };
        if !may_split {
            return Subtree { leaf, best_change: [Bits::ZERO; 2] };
        }
        if used == CARRIED {
            for row in rows.iter_mut() {
                *row = self.row(*row as u32, depth);
            }
            rows.sort_unstable();
            used = 0;
        }
        let slot = found.len();
        let all = rows.len();
        let mut sum = Subtree::NONE;
        found.push(self.candidate(depth, symbol));
        let label = |row: &Row| row.to_le_bytes()[WINDOW - 1 - used];
        for child in rows.chunk_by_mut(|a, b| label(a) == label(b)) {
            let inherited = (child.len() == all).then_some(leaf);
            sum.add(self.sorted(
                child,
                depth + 1,
                used + 1,
                label(&child[0]),
                inherited,
                found,
                scratch,
            ));
        }
        self.settle(found, slot, leaf, sum)
    }
}

impl Subtree {
    const NONE: Self = Self { leaf: [Bits::ZERO; 2], best_change: [Bits::ZERO; 2] };

    #[inline]
    fn add(&mut self, other: Self) {
        self.leaf = [0, 1].map(|estimator| self.leaf[estimator] + other.leaf[estimator]);
        self.best_change =
            [0, 1].map(|estimator| self.best_change[estimator] + other.best_change[estimator]);
    }
}

struct Scratch {
    /// All zero between uses.
    counts: [u32; 256],
    listed: Vec<SymbolCount>,
}

impl Scratch {
    /// Lists the counts of `symbols` by symbol, and returns their total.
    #[inline(always)]
    fn tally(&mut self, symbols: impl Iterator<Item = u8>) -> usize {
        // A bit for each symbol seen, so that a small node need not scan all 256 counts.
        let mut seen = [0_u64; 4];
        let mut total = 0;
        for symbol in symbols {
            self.counts[usize::from(symbol)] += 1;
            seen[usize::from(symbol >> 6)] |= 1 << (symbol & 63);
            total += 1;
        }
        self.listed.clear();
        for (word, mut set) in (0..).zip(seen) {
            while set != 0 {
                let symbol = word * 64 + set.trailing_zeros();
                let count = std::mem::take(&mut self.counts[symbol as usize % 256]);
                self.listed.push((symbol, count.into()));
                set &= set - 1;
            }
        }
        total
    }
}
