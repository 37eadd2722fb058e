//! Grows the tree by the branch that saves most, until none saves anything.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use ctmax_host::{Result, bail, interrupt};
use ctmax_model::{Bits, Sequences, check_depth};
use rayon::prelude::*;

use super::tilt::{total_bits, x_log2_x};
use super::{Branch, SparseTree, branch_bits};

/// Each branch taken changes its siblings' savings, so all are weighed again. To bound the time, a
/// node takes `BATCH_GROWTH` more branches between weighings for each `EXACT_WORK` counts weighed.
const EXACT_WORK: usize = 1 << 29;
const BATCH_GROWTH: usize = 8;

/// The work of weighing a candidate, beyond that of its counts, in units of one count.
const CANDIDATE_WORK: usize = 4;

/// A smaller saving may be rounding error.
const LEAST_SAVING: Bits = Bits(1e-6);

/// Counts up to this have x·log₂ x in a table, of 8 MiB at most.
const TABULATED: u64 = 1 << 20;

/// Most candidates have fewer rows than this, and those of one size share the costly term.
const SMALL_SIZES: usize = 32;

/// Fewer candidates than this are not worth handing to another thread.
const CANDIDATES_PER_TASK: usize = 128;

/// A symbol to code, and how much of its own sequence precedes it.
#[derive(Clone, Copy)]
struct Row {
    position: u32,
    history: u32,
}

/// A branch that a node could take.
struct Candidate {
    symbol: u32,
    rows: Range<usize>,
    /// Its counts, by place in the node's own.
    counts: Vec<(u32, u32)>,
    /// Its length as a leaf, with its description.
    own_bits: Bits,
}

/// A branch, with the branches that it takes in turn. Nodes do not affect one another.
struct Node {
    branch: Branch,
    children: Vec<usize>,
}

struct Grower<'a> {
    sequences: &'a Sequences,
    alphabet_size: usize,
    x_log2_x: Vec<Bits>,
}

/// Finds the greedy tree, with contexts of up to `depth` symbols. Every symbol is coded: one with
/// too short a past falls among the "others".
pub fn grow(
    sequences: &Sequences,
    depth: usize,
    alphabet_size: Option<usize>,
) -> Result<SparseTree> {
    check_depth(depth)?;
    let seen = sequences.alphabet.size();
    let length = sequences.symbols.len();
    let alphabet_size = alphabet_size.unwrap_or(seen);
    if alphabet_size < seen {
        bail!(
            Usage,
            "{ALPHABET_SIZE} is {alphabet_size} but the data has {seen} symbols; give at least {seen}"
        );
    } else if length > u32::MAX as usize {
        bail!(
            Limit,
            "a sparse tree takes at most 2^32 symbols and there are {length}; use part of the data"
        );
    }
    let grower = Grower {
        sequences,
        alphabet_size,
        x_log2_x: (0..(length as u64).min(TABULATED) + 1).map(x_log2_x).collect(),
    };
    let rows_of = |range: Range<usize>| {
        range.clone().map(move |at| Row { position: at as u32, history: (at - range.start) as u32 })
    };
    let mut rows = Vec::from_iter(sequences.ranges().flat_map(rows_of));
    let mut grown = vec![Node { branch: Branch::default(), children: Vec::new() }];
    let mut pending = vec![(0, 0..length, 0)];
    while let Some((node, range, level)) = pending.pop() {
        let (counts, taken) = grower.expand(&mut rows[range.clone()], level, level < depth)?;
        grown[node].branch.counts = counts;
        for (saving, Candidate { symbol, rows, .. }) in taken {
            let child = grown.len();
            grown[node].children.push(child);
            grown.push(Node {
                branch: Branch { symbol, saving_bits: saving.0, ..Branch::default() },
                children: Vec::new(),
            });
            pending.push((child, range.start + rows.start..range.start + rows.end, level + 1));
        }
    }
    Ok(SparseTree::new(sequences.alphabet.clone(), alphabet_size, depth, in_greedy_order(grown)))
}

/// Interleaves the nodes' own orders as one search over the whole tree would have met them.
fn in_greedy_order(mut grown: Vec<Node>) -> Vec<Branch> {
    let mut ordered = vec![std::mem::take(&mut grown[0].branch)];
    let mut places = vec![0; grown.len()];
    let mut offers = BinaryHeap::new();
    // Savings are positive, so their bit patterns sort as they do.
    let offer = |grown: &[Node], parent: usize, turn: usize| {
        grown[parent]
            .children
            .get(turn)
            .map(|&child| (grown[child].branch.saving_bits.to_bits(), Reverse(child), parent, turn))
    };
    offers.extend(offer(&grown, 0, 0));
    while let Some((_, Reverse(child), parent, turn)) = offers.pop() {
        places[child] = ordered.len();
        ordered.push(Branch { parent: places[parent], ..std::mem::take(&mut grown[child].branch) });
        offers.extend(offer(&grown, parent, turn + 1));
        offers.extend(offer(&grown, child, 0));
    }
    ordered
}

/// What is left for a node's "others", and the branches that it takes, with their savings.
type Expansion = (Vec<(u32, u64)>, Vec<(Bits, Candidate)>);

/// A node's counts, in the order that their symbols were met. Most nodes see few of the symbols.
#[derive(Default)]
struct Others {
    places: HashMap<u32, usize>,
    symbols: Vec<u32>,
    counts: Vec<u32>,
}

impl Others {
    /// Counts a symbol, and returns its place.
    fn add(&mut self, symbol: u32, count: u32) -> u32 {
        let place = *self.places.entry(symbol).or_insert(self.symbols.len());
        if place == self.symbols.len() {
            self.symbols.push(symbol);
            self.counts.push(0);
        }
        self.counts[place] += count;
        place as u32
    }

    fn into_sorted(self) -> Vec<(u32, u64)> {
        let all = self.symbols.into_iter().zip(self.counts.into_iter().map(u64::from));
        let mut positive = Vec::from_iter(all.filter(|&(_, count)| count > 0));
        positive.sort_unstable();
        positive
    }
}

/// The places of the `most` greatest savings that are worth having, greatest first.
fn greatest(savings: &[Bits], most: usize) -> Vec<usize> {
    let mut best =
        Vec::from_iter((0..savings.len()).filter(|&index| savings[index] > LEAST_SAVING));
    let by_saving = |&a: &usize, &b: &usize| savings[b].total_cmp(&savings[a]).then(a.cmp(&b));
    if most < best.len() {
        best.select_nth_unstable_by(most, by_saving);
        best.truncate(most);
    }
    best.sort_unstable_by(by_saving);
    best
}

impl Grower<'_> {
    #[inline]
    fn x_log2_x(&self, count: u32) -> Bits {
        self.x_log2_x.get(count as usize).copied().unwrap_or_else(|| x_log2_x(count.into()))
    }

    fn total_bits(&self, total: usize) -> Bits {
        total_bits(total as u64, self.alphabet_size)
    }

    /// Sorts a node's rows by the symbol that would label their branch, and takes the branches that pay.
    fn expand(&self, rows: &mut [Row], level: usize, may_branch: bool) -> Result<Expansion> {
        let symbols = &self.sequences.symbols;
        let next = |row: &Row| symbols.at(row.position as usize);
        let label = |row: &Row| {
            (may_branch && row.history as usize > level)
                .then(|| symbols.at(row.position as usize - 1 - level))
        };
        rows.par_sort_by_cached_key(|row| {
            u64::from(label(row).unwrap_or(u32::MAX)) << 32 | u64::from(next(row))
        });

        let mut others = Others::default();
        let mut candidates = Vec::new();
        let mut start = 0;
        for group in rows.chunk_by(|a, b| label(a) == label(b)) {
            let mut counts = Vec::new();
            for run in group.chunk_by(|a, b| next(a) == next(b)) {
                let place = others.add(next(&run[0]), run.len() as u32);
                counts.push((place, run.len() as u32));
            }
            if let Some(symbol) = label(&group[0]) {
                let sum: Bits = counts.iter().map(|&(_, count)| self.x_log2_x(count)).sum();
                let own_bits = self.total_bits(group.len()) - sum + branch_bits(self.alphabet_size);
                candidates.push(Candidate {
                    symbol,
                    rows: start..start + group.len(),
                    counts,
                    own_bits,
                });
            }
            start += group.len();
        }
        let taken = self.take_greedily(candidates, &mut others.counts, rows.len())?;
        Ok((others.into_sorted(), taken))
    }

    /// Takes the candidates that save most out of `others`, whose total is `left`, until none saves.
    fn take_greedily(
        &self,
        mut candidates: Vec<Candidate>,
        others: &mut [u32],
        mut left: usize,
    ) -> Result<Vec<(Bits, Candidate)>> {
        let mut taken = Vec::new();
        let mut work = 0;
        loop {
            interrupt::check()?;
            let batch = 1 + work / EXACT_WORK * BATCH_GROWTH;
            let best = greatest(&self.weigh(&candidates, others, left), batch);
            if best.is_empty() {
                return Ok(taken);
            }
            work += candidates
                .iter()
                .map(|candidate| candidate.counts.len() + CANDIDATE_WORK)
                .sum::<usize>();
            for index in best {
                // Those taken before it in this batch have changed its saving.
                let candidate = &mut candidates[index];
                let relief = self.total_bits(left) - self.total_bits(left - candidate.rows.len());
                let saving = self.saving(candidate, others, relief);
                if saving > Bits::ZERO {
                    let counts = std::mem::take(&mut candidate.counts);
                    for &(place, count) in &counts {
                        others[place as usize] -= count;
                    }
                    left -= candidate.rows.len();
                    let rows = candidate.rows.clone();
                    taken.push((saving, Candidate { counts, rows, ..*candidate }));
                }
            }
            candidates.retain(|candidate| !candidate.counts.is_empty());
        }
    }

    /// What each candidate would save if it were taken next.
    fn weigh(&self, candidates: &[Candidate], others: &[u32], left: usize) -> Vec<Bits> {
        let before = self.total_bits(left);
        let relief = |size: usize| before - self.total_bits(left.saturating_sub(size));
        let small: [Bits; SMALL_SIZES] = std::array::from_fn(relief);
        let weigh = |candidate: &Candidate| {
            let size = candidate.rows.len();
            self.saving(candidate, others, small.get(size).copied().unwrap_or_else(|| relief(size)))
        };
        candidates.par_iter().with_min_len(CANDIDATES_PER_TASK).map(weigh).collect()
    }

    /// What taking `candidate` out of `others` saves, given the `relief` in their total's term.
    #[inline]
    fn saving(&self, candidate: &Candidate, others: &[u32], relief: Bits) -> Bits {
        let lost = |&(place, count): &(u32, u32)| {
            let before = others[place as usize];
            self.x_log2_x(before) - self.x_log2_x(before - count)
        };
        relief - candidate.counts.iter().map(lost).sum::<Bits>() - candidate.own_bits
    }
}
