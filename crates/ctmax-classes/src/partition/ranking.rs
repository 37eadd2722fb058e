//! The N best partitions. E1 and E2 build a partition a cell at a time, in exactly one way, so
//! partitions are the paths of a graph, and the best are its shortest paths.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use ctmax_host::{Result, interrupt, memory};
use ctmax_model::Bits;

use super::Partition;

/// A class as a graph. Each step takes one cell away, and state 0 has nothing left.
pub(super) trait Steps {
    /// The state with every context left.
    fn whole(&self) -> usize;
    /// What the prior charges for any step from a state.
    fn choice_bits(&self, state: usize) -> Bits;
    /// The states one step on, with the estimated length of the cell taken.
    fn steps(&self, state: usize) -> Vec<(usize, Bits)>;
    /// The cell that a step takes.
    fn cell(&self, state: usize, rest: usize) -> Vec<usize>;
    /// For each state that can be reached, the least total length of finishing from it.
    fn shortest(&self) -> Result<Vec<Bits>>;
}

/// Lengths are compared in these units, so that rounding noise does not break a tie.
const UNITS_PER_BIT: f64 = 1e8;

/// About what a listed partition takes for each context, if each is a cell of its own.
const CONTEXT_BYTES: f64 = 64.0;

#[derive(Clone, Copy)]
struct Step {
    /// How much worse it is than the best step from its state.
    regret: u64,
    rest: usize,
    data_bits: Bits,
}

/// The first steps of a path, as one more than an earlier prefix.
struct Prefix {
    earlier: Option<usize>,
    state: usize,
    /// Which of the state's steps it takes, best first.
    rank: usize,
}

/// The `count` best partitions, best first.
pub(super) fn best(class: &impl Steps, count: usize) -> Result<Vec<Partition>> {
    let shortest = class.shortest()?;
    let contexts = class.cell(class.whole(), 0).len();
    let bytes = count as f64 * contexts as f64 * CONTEXT_BYTES;
    memory::ensure_fits(bytes, "the list", &format!("lower {}", ctmax_host::option::COUNT))?;
    let mut search = Search {
        class,
        count,
        shortest,
        ranked: HashMap::new(),
        prefixes: vec![Prefix { earlier: None, state: class.whole(), rank: 0 }],
        waiting: BinaryHeap::from([Reverse((0, 0))]),
    };
    let mut found = Vec::new();
    while found.len() < count
        && let Some(Reverse((regret, prefix))) = search.waiting.pop()
    {
        let path = search.finish(prefix, regret)?;
        found.push(search.partition(path));
    }
    Ok(found)
}

struct Search<'a, C> {
    class: &'a C,
    count: usize,
    shortest: Vec<Bits>,
    /// The best steps from each state met so far, best first.
    ranked: HashMap<usize, Vec<Step>>,
    prefixes: Vec<Prefix>,
    /// The prefixes yet to be finished, by their total regret.
    waiting: BinaryHeap<Reverse<(u64, usize)>>,
}

impl<C: Steps> Search<'_, C> {
    /// The `count` best steps from a state. No listed path can take a worse one.
    fn rank_steps(&self, state: usize) -> Vec<Step> {
        let least = self.shortest[state] - self.class.choice_bits(state);
        let step = |(rest, data_bits): (usize, Bits)| {
            let excess = data_bits + self.shortest[rest] - least;
            Step { regret: (excess.0 * UNITS_PER_BIT).round() as u64, rest, data_bits }
        };
        let mut steps = Vec::from_iter(self.class.steps(state).into_iter().map(step));
        // Among equals the lower state has taken the larger cell.
        steps.sort_unstable_by_key(|step| (step.regret, step.rest));
        steps.truncate(self.count);
        steps.shrink_to_fit();
        steps
    }

    /// Extends a prefix to a whole path by the best steps. At each state, the runner-up is left waiting.
    fn finish(&mut self, mut prefix: usize, regret: u64) -> Result<usize> {
        loop {
            interrupt::check()?;
            let Prefix { earlier, state, rank } = self.prefixes[prefix];
            if !self.ranked.contains_key(&state) {
                self.ranked.insert(state, self.rank_steps(state));
            }
            let steps = &self.ranked[&state];
            if let Some(runner_up) = steps.get(rank + 1) {
                let regret = regret.saturating_add(runner_up.regret - steps[rank].regret);
                self.waiting.push(Reverse((regret, self.prefixes.len())));
                self.prefixes.push(Prefix { earlier, state, rank: rank + 1 });
            }
            if steps[rank].rest == 0 {
                return Ok(prefix);
            }
            self.prefixes.push(Prefix { earlier: Some(prefix), state: steps[rank].rest, rank: 0 });
            prefix = self.prefixes.len() - 1;
        }
    }

    /// The partition that a whole path stands for.
    fn partition(&self, path: usize) -> Partition {
        let mut cells = Vec::new();
        let mut model_bits = Bits::ZERO;
        let mut data_bits = Bits::ZERO;
        for prefix in std::iter::successors(Some(path), |&prefix| self.prefixes[prefix].earlier) {
            let Prefix { state, rank, .. } = self.prefixes[prefix];
            let step = self.ranked[&state][rank];
            cells.push(self.class.cell(state, step.rest));
            model_bits += self.class.choice_bits(state);
            data_bits += step.data_bits;
        }
        cells.reverse();
        Partition { cells, model_bits: model_bits.0, data_bits: data_bits.0 }
    }
}
