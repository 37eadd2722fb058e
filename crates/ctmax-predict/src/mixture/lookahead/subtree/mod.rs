//! One child of the root, with all below it: its waiting positions → a row of probabilities for each.

mod stretches;

use ctmax_host::memory;
use ctmax_model::Symbols;

use super::Class;
use super::tables::Tables;
use crate::mixture::{NEGLIGIBLE, Shares, parting};
use crate::scaled_odds::ScaledOdds;

/// The nodes of this many contexts are fetched together, so that their cache misses overlap.
const BATCH: usize = 32;

/// So many positions and their rows stay in a core's cache while one node after another takes them.
const ROUND: usize = 1 << 13;

/// A subtree with fewer nodes stays in the cache, and needs no fetching.
const CACHED_NODES: usize = 1 << 12;

/// Marks a link to a context that has come only once. Most have, in a deep tree, and they need no
/// node: the link holds the position. Any other link is a node's index plus one, or zero for none.
const ONCE: u32 = 1 << 31;

#[inline(always)]
fn is_node(link: u32) -> bool {
    link.wrapping_sub(1) < ONCE - 1
}

/// A path of the tree whose counts have never divided.
struct Node<T: Tables> {
    odds: ScaledOdds,
    /// A position whose context passes through the node.
    position: u32,
    /// Where its path ends.
    depth: u32,
    total: u32,
    counts: T::Table,
    children: T::Table,
}

/// What a node of the present context gave to the symbol that came.
#[derive(Clone, Copy)]
struct Visit {
    node: usize,
    estimate: f64,
    shares: Shares,
}

/// A link that contexts go down by.
#[derive(Clone, Copy)]
struct Way {
    /// The node that holds it, and its symbol there. The subtree's first link has neither.
    parent: Option<(usize, u32)>,
    /// The depth that it leads to.
    top: usize,
}

impl Way {
    const FIRST: Self = Self { parent: None, top: 1 };
}

/// Positions, and their rows. A *slot* is a place in both.
struct Work<'a> {
    class: &'a Class,
    symbols: &'a Symbols,
    positions: &'a [u32],
    rows: &'a mut [f64],
}

#[derive(Default)]
pub(super) struct Subtree<T: Tables> {
    /// The positions to predict next.
    pub waiting: Vec<u32>,
    /// Their distributions, of which the root has taken so many doubles.
    rows: Vec<f64>,
    taken: usize,
    top: u32,
    nodes: Vec<Node<T>>,
    tables: T,
    path: Vec<Visit>,
}

impl<T: Tables> Subtree<T> {
    fn width(class: &Class) -> usize {
        T::WIDTH.unwrap_or(class.outcomes)
    }

    /// Predicts and learns each waiting position in turn.
    pub fn predict_waiting(&mut self, class: &Class, symbols: &Symbols) {
        let mut waiting = std::mem::take(&mut self.waiting);
        let mut rows = std::mem::take(&mut self.rows);
        rows.clear();
        rows.resize(waiting.len() * Self::width(class), 0.0);
        self.make_room(waiting.len());
        for (positions, rows) in
            waiting.chunks(ROUND).zip(rows.chunks_mut(ROUND * Self::width(class)))
        {
            self.predict_round(&mut Work { class, symbols, positions, rows });
        }
        waiting.clear();
        self.waiting = waiting;
        self.rows = rows;
        self.taken = 0;
    }

    /// Predicts and learns one of `slots` after another, in all that lies down `way`.
    fn predict_singly(&mut self, work: &mut Work<'_>, way: Way, slots: &[u32]) {
        let Work { class, symbols, positions, .. } = *work;
        let width = Self::width(class);
        for batch in slots.chunks(BATCH) {
            if self.nodes.len() > CACHED_NODES {
                self.fetch(work, self.link(way), batch);
            }
            for &slot in batch {
                let position = positions[slot as usize] as usize;
                let row = &mut work.rows[slot as usize * width..][..width];
                self.predict(class, symbols, way, position, row);
                self.learn(symbols.at(position), 1.0 / class.outcomes as f64);
            }
        }
    }

    /// The distribution of the next position that was predicted.
    #[inline(always)]
    pub fn take_row(&mut self, class: &Class) -> &[f64] {
        let start = self.taken;
        self.taken += Self::width(class);
        &self.rows[start..self.taken]
    }

    /// Each position adds at most one node. Growing here lets the nodes lie on huge pages.
    fn make_room(&mut self, positions: usize) {
        if self.nodes.len() + positions > self.nodes.capacity() {
            let mut larger = memory::reserved(2 * self.nodes.len() + positions);
            larger.append(&mut self.nodes);
            self.nodes = larger;
        }
    }

    /// Brings the nodes of a batch into the cache, going down all its contexts a level at a time.
    fn fetch(&self, work: &Work<'_>, first_link: u32, batch: &[u32]) {
        let Work { class, symbols, positions, .. } = *work;
        let mut walkers = [(0, 0); BATCH];
        for (walker, &slot) in walkers.iter_mut().zip(batch) {
            *walker = (positions[slot as usize], first_link);
        }
        let mut walking = if is_node(first_link) { batch.len() } else { 0 };
        while walking > 0 {
            for index in 0..std::mem::take(&mut walking) {
                let (position, link) = walkers[index % BATCH];
                let node = &self.nodes[link as usize - 1];
                self.tables.prefetch(&node.counts);
                // The deepest nodes have no children, so any symbol serves there.
                let depth = (node.depth as usize).min(class.odds.depth() - 1);
                let child =
                    self.tables.get(&node.children, symbols.at(position as usize - 1 - depth));
                let fetched = std::hint::select_unpredictable(is_node(child), child as usize, 1);
                // A node may straddle two cache lines, so the start of the next is fetched too.
                memory::prefetch(&self.nodes, fetched - 1);
                memory::prefetch(&self.nodes, fetched);
                walkers[walking % BATCH] = (position, child);
                walking += usize::from(is_node(child));
            }
        }
    }

    /// Goes down the context of `position` from `way`, and adds its distribution to a row of zeros.
    #[inline(always)]
    fn predict(
        &mut self,
        class: &Class,
        symbols: &Symbols,
        way: Way,
        position: usize,
        row: &mut [f64],
    ) {
        let symbol = symbols.at(position);
        self.path.clear();
        // The posterior probability that the nodes so far are all split, and what γ adds to every symbol.
        let mut reach = 1.0;
        let mut floor = 0.0;
        let Way { mut parent, mut top } = way;
        let mut link = self.link(way);
        loop {
            if link == 0 {
                self.set_link(parent, ONCE | position as u32);
                floor += reach / class.outcomes as f64;
                break;
            }
            let index = self.node_for(class, symbols, position, top, link);
            if index + 1 != link as usize {
                self.set_link(parent, index as u32 + 1);
            }
            let node = &self.nodes[index];
            let shares = node.odds.shares();
            let per_count = class.per_count(node.total);
            let estimate =
                (f64::from(self.tables.get(&node.counts, symbol)) + class.gamma) * per_count;
            self.path.push(Visit { node: index, estimate, shares });

            let weight = reach * shares.leaf;
            if T::WIDTH.is_some() || weight > NEGLIGIBLE {
                self.tables.add_to(&node.counts, weight * per_count, row);
                floor += weight * per_count * class.gamma;
            }
            // Held above the doubles that underflow, which are slow.
            reach = (reach * shares.split).max(NEGLIGIBLE * NEGLIGIBLE);
            let bottom = node.depth as usize;
            if bottom == class.odds.depth() {
                break;
            }
            let older = symbols.at(position - 1 - bottom);
            link = self.tables.get(&node.children, older);
            parent = Some((index, older));
            top = bottom + 1;
        }
        for probability in row {
            *probability += floor;
        }
    }

    /// Updates the path from its deepest node up. `unvisited` is what a new context gives any symbol.
    #[inline(always)]
    fn learn(&mut self, symbol: u32, unvisited: f64) {
        let mut below = unvisited;
        for visit in self.path.iter().rev() {
            let node = &mut self.nodes[visit.node];
            below = node.odds.learn(visit.shares, visit.estimate, below);
            *self.tables.entry(&mut node.counts, symbol) += 1;
            node.total += 1;
        }
    }

    #[inline(always)]
    fn link(&self, way: Way) -> u32 {
        way.parent.map_or(self.top, |(parent, symbol)| {
            self.tables.get(&self.nodes[parent].children, symbol)
        })
    }

    fn set_link(&mut self, parent: Option<(usize, u32)>, link: u32) {
        match parent {
            Some((parent, symbol)) => {
                *self.tables.entry(&mut self.nodes[parent].children, symbol) = link
            }
            None => self.top = link,
        }
    }

    /// The node that starts at depth `top` on the context of `position`, where `link` leads now.
    #[inline(always)]
    fn node_for(
        &mut self,
        class: &Class,
        symbols: &Symbols,
        position: usize,
        top: usize,
        link: u32,
    ) -> usize {
        if link & ONCE != 0 {
            return self.second_visit(class, symbols, position, top, (link & !ONCE) as usize);
        }
        let index = link as usize - 1;
        let node = &self.nodes[index];
        match parting(symbols, position, node.position as usize, top..node.depth as usize) {
            Some(cut) => self.cut(class, symbols, index, top, cut),
            None => index,
        }
    }

    /// Makes a node for as much of its context as `position` shares with the `first` visit.
    #[inline(never)]
    fn second_visit(
        &mut self,
        class: &Class,
        symbols: &Symbols,
        position: usize,
        top: usize,
        first: usize,
    ) -> usize {
        let deepest = class.odds.depth();
        let mut node = Node::<T> {
            odds: ScaledOdds::CERTAIN,
            position: first as u32,
            depth: deepest as u32,
            total: 1,
            counts: T::empty(),
            children: T::empty(),
        };
        *self.tables.entry(&mut node.counts, symbols.at(first)) = 1;
        if let Some(cut) = parting(symbols, position, first, top..deepest) {
            node.odds = class.odds.along(symbols, first, top..cut + 1).into();
            node.depth = cut as u32;
            *self.tables.entry(&mut node.children, symbols.at(first - 1 - cut)) =
                ONCE | first as u32;
        }
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Cuts the path of a node that starts at `top`, and returns the new part that ends at `cut`.
    #[inline(never)]
    fn cut(
        &mut self,
        class: &Class,
        symbols: &Symbols,
        index: usize,
        top: usize,
        cut: usize,
    ) -> usize {
        let lower = &mut self.nodes[index];
        let position = lower.position as usize;
        let depths = top..lower.depth as usize + 1;
        let [upper_odds, lower_odds] =
            class.odds.cut(symbols, position, depths, cut, lower.odds.into());
        lower.odds = lower_odds.into();
        let mut upper = Node::<T> {
            odds: upper_odds.into(),
            depth: cut as u32,
            counts: self.tables.copy(&lower.counts),
            children: T::empty(),
            ..*lower
        };
        *self.tables.entry(&mut upper.children, symbols.at(position - 1 - cut)) = index as u32 + 1;
        self.nodes.push(upper);
        self.nodes.len() - 1
    }
}
