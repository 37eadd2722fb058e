//! Data with long runs of one symbol, such as a spike train, goes through the tree a node at a time.
//!
//! A *stretch* is consecutive positions that pass through one node. Each one's context is the last one's
//! moved on by a symbol, so if there are several, the context is one symbol repeated. Then all but the
//! first go on to that symbol's child, and a stretch goes down a level in one step.
//!
//! A node takes its stretches after its children have, as the root does. Its state stays in registers,
//! and one position's divisions overlap with the next one's.

use std::ops::Range;

use ctmax_model::{Symbol, with_symbols};

use super::{Class, Subtree, Tables, Way, Work, is_node};
use crate::mixture::parting;

/// Stretches repay their upkeep if they have this many positions on average.
const LEAST_MEAN_LENGTH: usize = 3;

/// Fewer positions than this do not repay being dealt out.
const FEWEST_POSITIONS: usize = 12;

/// This bounds the recursion, and the memory of the stretches that wait at each level.
const MOST_LEVELS: usize = 256;

/// The greatest [`Tables::WIDTH`].
const WIDEST: usize = 8;

/// Its slots.
type Stretch = Range<u32>;

impl<T: Tables> Subtree<T> {
    /// Predicts and learns all of `work`.
    pub(super) fn predict_round(&mut self, work: &mut Work<'_>) {
        let follows = |&earlier: &u32, &later: &u32| later == earlier + 1;
        let breaks = work.positions.windows(2).filter(|pair| !follows(&pair[0], &pair[1])).count();
        if T::WIDTH.is_none() || breaks * LEAST_MEAN_LENGTH > work.positions.len() {
            let slots = Vec::from_iter(0..work.positions.len() as u32);
            return self.predict_singly(work, Way::FIRST, &slots);
        }
        let stretches = work.positions.chunk_by(follows).scan(0, |end, positions| {
            let start = std::mem::replace(end, *end + positions.len() as u32);
            Some(start..*end)
        });
        self.predict_stretches(work, Way::FIRST, &Vec::from_iter(stretches), 0);
    }

    /// As [`Self::predict_singly`], so many `levels` down the recursion.
    fn predict_stretches(
        &mut self,
        work: &mut Work<'_>,
        way: Way,
        stretches: &[Stretch],
        levels: usize,
    ) {
        let busy = self.busy_node(work, way, stretches).filter(|_| levels < MOST_LEVELS);
        let Some(index) = busy else {
            return self.predict_singly(
                work,
                way,
                &Vec::from_iter(stretches.iter().cloned().flatten()),
            );
        };
        let width = Self::width(work.class);
        let bottom = self.nodes[index].depth as usize;
        if bottom == work.class.odds.depth() {
            for Range { start, end } in stretches.iter().cloned() {
                let rows = &mut work.rows[start as usize * width..end as usize * width];
                rows.fill(1.0 / work.class.outcomes as f64);
            }
        } else {
            let dealt = with_symbols!(work.symbols, symbols => deal(work.positions, symbols, stretches, bottom));
            for (older, theirs) in (0..).zip(dealt).filter(|(_, theirs)| !theirs.is_empty()) {
                let way = Way { parent: Some((index, older)), top: bottom + 1 };
                self.predict_stretches(work, way, &theirs, levels + 1);
            }
        }
        with_symbols!(work.symbols, symbols => self.mix(index, work, symbols, stretches));
    }

    /// The node down `way`, if it has many positions and none of them cuts its path.
    fn busy_node(&self, work: &Work<'_>, way: Way, stretches: &[Stretch]) -> Option<usize> {
        let link = self.link(way);
        let positions: usize = stretches.iter().take(FEWEST_POSITIONS).map(Stretch::len).sum();
        if !is_node(link) || positions < FEWEST_POSITIONS {
            return None;
        }
        let node = &self.nodes[link as usize - 1];
        let path = way.top..node.depth as usize;
        let cuts = |slot: u32| {
            let position = work.positions[slot as usize] as usize;
            parting(work.symbols, position, node.position as usize, path.clone()).is_some()
        };
        // If the first two of a stretch agree with the path, it is one symbol repeated, and all do.
        let is_cut = |stretch: &Stretch| stretch.clone().take(2).any(cuts);
        (path.is_empty() || !stretches.iter().any(is_cut)).then_some(link as usize - 1)
    }

    /// Turns the children's rows into the node's, and learns each symbol.
    #[inline(never)]
    fn mix<S: Symbol>(
        &mut self,
        index: usize,
        work: &mut Work<'_>,
        symbols: &[S],
        stretches: &[Stretch],
    ) {
        let Class { gamma, all_gammas, .. } = *work.class;
        let width = Self::width(work.class);
        let node = &mut self.nodes[index];
        let mut odds = node.odds;
        let mut total = f64::from(node.total);
        let mut counts = [0.0; WIDEST];
        self.tables.add_to(&node.counts, 1.0, &mut counts);
        for stretch in stretches {
            let first = stretch.start as usize;
            let symbols = &symbols[work.positions[first] as usize..][..stretch.len()];
            let rows = &mut work.rows[first * width..][..stretch.len() * width];
            // Every symbol but the last is the repeated one.
            let (repeated, last) = rows.split_at_mut(rows.len() - width);
            for (symbol, rows) in [(symbols[0], repeated), (symbols[symbols.len() - 1], last)] {
                let symbol = symbol.index() % width;
                // Adding to every count keeps them all in registers.
                let added: [f64; WIDEST] = std::array::from_fn(|other| f64::from(other == symbol));
                let mut count = (0..width).map(|other| counts[other] * added[other]).sum::<f64>();
                for row in rows.chunks_exact_mut(width) {
                    let all_masses = total + all_gammas;
                    let shares = odds.shares_for_masses(all_masses);
                    odds.learn(shares, count + gamma, row[symbol] * all_masses);
                    for other in 0..width {
                        row[other] = shares.mix(counts[other] + gamma, row[other]);
                        counts[other] += added[other];
                    }
                    count += 1.0;
                    total += 1.0;
                }
            }
        }
        node.odds = odds;
        node.total = total as u32;
        for (symbol, &count) in (0..).zip(&counts[..width]) {
            *self.tables.entry(&mut node.counts, symbol) = count as u32;
        }
    }
}

/// Deals the stretches of a node at depth `bottom` to its children.
fn deal<S: Symbol>(
    positions: &[u32],
    symbols: &[S],
    stretches: &[Stretch],
    bottom: usize,
) -> [Vec<Stretch>; WIDEST] {
    let repeated = symbols[positions[0] as usize - 1].index();
    let mut dealt = <[Vec<Stretch>; WIDEST]>::default();
    let mut onward = Vec::with_capacity(stretches.len());
    for mut stretch in stretches.iter().cloned() {
        let older = symbols[positions[stretch.start as usize] as usize - 1 - bottom].index();
        if older != repeated {
            dealt[older].push(stretch.start..stretch.start + 1);
            stretch.start += 1;
        }
        if !stretch.is_empty() {
            onward.push(stretch);
        }
    }
    dealt[repeated] = onward;
    dealt
}
