//! Pass two, where a decoder spends its time.
//!
//! Each step takes one symbol from every lane, in phases that run over all the lanes. What a lane
//! needs next is fetched while the others work, and lanes drop out of a list without a branch. An index
//! taken `%` its table's size is already in range: that only spares a bounds check.

use std::hint::select_unpredictable;

use ctmax_host::Result;
use ctmax_host::memory::prefetch;
use ctmax_model::{Shape, SymbolCode};

use super::chances;
use super::lanes::{Lanes, MAX_LANES};
use super::leaves::{Head, Leaves, Path, UNSETTLED};
use super::walk::{Place, Slots};
use crate::coding::range::{CHOICES, Coder, fixed};
use crate::methods::Job;

/// A step codes up to 256 symbols, so this many lie between two checks of the budget.
const STEPS_PER_PAUSE: usize = 4;

/// Marks the address of a link in a head, as opposed to one in a cell.
const IN_HEAD: u32 = 1 << 31;

/// A lane's chances, and the state of its leaf that they are for.
#[derive(Clone, Copy, Default)]
struct Forecast {
    bounds: [u32; CHOICES],
    visits: u32,
    favourite: u8,
}

impl Forecast {
    /// For when an earlier lane has since counted a symbol in the same leaf.
    #[inline(never)]
    fn refresh(&mut self, head: &Head, path: &Path, gamma: f32) {
        self.bounds = chances::portable(head.totals, path.live, gamma);
    }
}

struct State {
    slots: Slots,
    leaves: Box<Leaves>,
    gamma: f64,
    /// The rest is by lane.
    positions: [u32; MAX_LANES],
    places: [Place; MAX_LANES],
    forecasts: [Forecast; MAX_LANES],
    /// The link that it last took, and where that lies.
    links: [u32; MAX_LANES],
    addresses: [u32; MAX_LANES],
    /// Twice the index of its decision.
    decisions: [u16; MAX_LANES],
    /// The count of its last outcome, and that of its leaf's favourite.
    counts: [u32; MAX_LANES],
    favourite_counts: [u32; MAX_LANES],
    /// The lanes that a phase has yet to finish.
    list: [u8; MAX_LANES],
}

pub fn code<C: Coder + Default>(
    job: &mut Job<'_, C>,
    lanes: &mut Lanes,
    tree: &Shape,
    code: &SymbolCode,
    gamma: f64,
) -> Result<()> {
    if code.root().is_settled() {
        return Ok(());
    }
    let leaves = Leaves::new(code, tree.leaves(), lanes.text.len(), job.budget);
    let mut state = State::new(lanes, Slots::new(tree), leaves, gamma);
    let longer = lanes.ranges.iter().filter(|range| range.len() == lanes.ranges[0].len()).count();
    for step in 0..lanes.ranges[0].len() {
        let count = if step + 1 == lanes.ranges[0].len() { longer } else { lanes.ranges.len() };
        state.prepare(count);
        let unsettled = state.choose(job.coder, &mut lanes.text, count);
        state.decide(job.coder, &mut lanes.text, unsettled);
        state.advance(&lanes.text, count);
        if (step + 1) % STEPS_PER_PAUSE == 0 {
            job.budget.pause(job.coder, state.leaves.bytes())?;
        }
    }
    Ok(())
}

impl State {
    /// Puts every lane at its first position, and in the leaf for that.
    fn new(lanes: &Lanes, slots: Slots, leaves: Box<Leaves>, gamma: f64) -> Self {
        let start = |lane: usize| lanes.ranges.get(lane).map_or(0, |range| range.start as u32);
        let mut state = Self {
            slots,
            leaves,
            gamma,
            positions: std::array::from_fn(start),
            places: [Place::default(); MAX_LANES],
            forecasts: [Forecast::default(); MAX_LANES],
            links: [0; MAX_LANES],
            addresses: [0; MAX_LANES],
            decisions: [0; MAX_LANES],
            counts: [0; MAX_LANES],
            favourite_counts: [0; MAX_LANES],
            list: [0; MAX_LANES],
        };
        // Every lane starts after the same past, so lane 0 finds the leaf for all.
        state.places[0] = state.slots.root(&mut state.leaves);
        state.descend_listed(&lanes.text, usize::from(!state.places[0].is_leaf()));
        state.places = [state.places[0]; MAX_LANES];
        state
    }

    /// Takes the first `listed` lanes of the list down to their leaves.
    fn descend_listed(&mut self, text: &[u8], listed: usize) {
        let lanes = &mut self.list[..listed];
        self.slots.descend(
            text,
            &self.positions,
            &mut self.places,
            lanes,
            |_| u32::MAX,
            &mut self.leaves,
        );
    }

    /// Works out every lane's chances ahead of the coder, which then need not wait for them.
    fn prepare(&mut self, count: usize) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2, as was just checked, and the function needs nothing else.
            return unsafe { self.prepare_with_avx2(count) };
        }
        self.prepare_by(count, chances::portable);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn prepare_with_avx2(&mut self, count: usize) {
        self.prepare_by(count, |totals, live, gamma| chances::avx2(totals, live, gamma));
    }

    #[inline(always)]
    fn prepare_by(
        &mut self,
        count: usize,
        bounds: impl Fn([u32; CHOICES], [u32; CHOICES], f32) -> [u32; CHOICES],
    ) {
        let Leaves { heads, favourites, paths, .. } = &*self.leaves;
        let gamma = self.gamma as f32;
        for (forecast, place) in self.forecasts.iter_mut().zip(&self.places).take(count) {
            let totals = heads[place.slot as usize].totals;
            let favourite = favourites[place.slot as usize];
            *forecast = Forecast {
                bounds: bounds(totals, paths[usize::from(favourite)].live, gamma),
                visits: totals[0],
                favourite,
            };
        }
    }

    /// Codes how far each lane's symbol follows its leaf's favourite, and lists those not yet settled.
    #[inline(never)]
    fn choose<C: Coder + Default>(
        &mut self,
        shared: &mut C,
        text: &mut [u8],
        count: usize,
    ) -> usize {
        // A local coder can live in registers.
        let mut coder = std::mem::take(shared);
        let gamma = self.gamma as f32;
        let mut listed = 0;
        let heads = &mut self.leaves.heads[..];
        let paths = &self.leaves.paths;
        for lane in 0..count.min(MAX_LANES) {
            let leaf = self.places[lane].slot as usize;
            let symbol = &mut text[self.positions[lane] as usize];
            let head = &mut heads[leaf];
            let forecast = &mut self.forecasts[lane];
            let path = &paths[usize::from(forecast.favourite)];
            if forecast.visits != head.totals[0] {
                forecast.refresh(head, path, gamma);
            }
            let wanted =
                if C::DECODES { 0 } else { path.shared_with(&paths[usize::from(*symbol)]) };
            let level = coder.choose(wanted, &forecast.bounds) % CHOICES;
            // Read before the update, so that these loads need not wait for its store.
            self.counts[lane] = (head.totals[level] + 1)
                .wrapping_sub(head.totals[(level + 1) % CHOICES])
                & path.live[level];
            self.favourite_counts[lane] =
                head.totals[path.length as usize % CHOICES] + (1 & !path.live[level]);
            head.count(level);
            let outcome = path.exits[level];
            if C::DECODES {
                *symbol = outcome as u8;
            }
            self.links[lane] = head.links[level];
            self.addresses[lane] = IN_HEAD | (leaf * CHOICES + level) as u32;
            self.decisions[lane] = (outcome >> 16) as u16;
            self.list[listed % MAX_LANES] = lane as u8;
            listed += usize::from(outcome & UNSETTLED != 0);
        }
        *shared = coder;
        for index in 0..listed.min(MAX_LANES) {
            let lane = usize::from(self.list[index]);
            if self.links[lane] == 0 {
                self.links[lane] = self.cell_at(self.addresses[lane]);
            }
            prefetch(&self.leaves.cells, self.links[lane] as usize);
        }
        listed
    }

    /// The cell that a link leads to, which is added if no lane has yet done so.
    #[inline(never)]
    fn cell_at(&mut self, address: u32) -> u32 {
        if *self.link_at(address) == 0 {
            *self.link_at(address) = self.leaves.add_cell();
        }
        *self.link_at(address)
    }

    /// Codes the remaining decisions of the listed lanes, in rounds.
    #[inline(never)]
    fn decide<C: Coder + Default>(&mut self, shared: &mut C, text: &mut [u8], mut listed: usize) {
        let mut coder = std::mem::take(shared);
        let gamma = self.gamma;
        let mut sides = [false; MAX_LANES];
        while listed > 0 {
            let Leaves { cells, middles, .. } = &mut *self.leaves;
            for (side, lane) in
                sides.iter_mut().zip(self.list[..listed].iter().map(|&lane| usize::from(lane)))
            {
                let counts = &mut cells[self.links[lane] as usize].counts;
                let [left, right] = counts.map(|count| f64::from(count as i32) + gamma);
                let wanted = !C::DECODES
                    && text[self.positions[lane] as usize]
                        >= middles[usize::from(self.decisions[lane]) % 512];
                *side = coder.code(wanted, fixed(left / (left + right)));
                *counts = [counts[0] + u32::from(!*side), counts[1] + u32::from(*side)];
            }
            listed = self.follow::<C>(text, &sides[..listed]);
        }
        *shared = coder;
    }

    /// Takes each listed lane to the side that was coded for it, and lists those still not settled.
    #[inline(always)]
    fn follow<C: Coder>(&mut self, text: &mut [u8], sides: &[bool]) -> usize {
        let mut listed = 0;
        for (index, &side) in sides.iter().enumerate().take(MAX_LANES) {
            let lane = usize::from(self.list[index]);
            let side = usize::from(side);
            let outcome = self.leaves.outcomes[(usize::from(self.decisions[lane]) | side) % 512];
            let cell = self.links[lane] as usize;
            let mut link = self.leaves.cells[cell].links[side];
            self.counts[lane] = self.leaves.cells[cell].counts[side];
            self.addresses[lane] = (2 * cell + side) as u32;
            // One test for both: another decision follows, and it has no cell yet.
            if link | (!outcome & UNSETTLED) == 0 {
                link = self.cell_at(self.addresses[lane]);
            }
            if C::DECODES {
                text[self.positions[lane] as usize] = outcome as u8;
            }
            let unsettled = outcome & UNSETTLED != 0;
            prefetch(&self.leaves.cells, select_unpredictable(unsettled, link, 0) as usize);
            self.links[lane] = link;
            self.decisions[lane] = (outcome >> 16) as u16;
            self.list[listed % MAX_LANES] = lane as u8;
            listed += usize::from(unsettled);
        }
        listed
    }

    /// Moves each lane to its next leaf, and changes the favourites that were overtaken.
    #[inline(never)]
    fn advance(&mut self, text: &[u8], count: usize) {
        let previous = self.places;
        // The lanes that are not yet at a leaf go on the list, and those with a blank link here.
        let mut listed = 0;
        let mut learners = [0; MAX_LANES];
        let mut unlinked = 0;
        let mut overtaken = Vec::new();
        for lane in 0..count.min(MAX_LANES) {
            if self.counts[lane] > self.favourite_counts[lane] {
                overtaken.push((previous[lane].slot as usize, text[self.positions[lane] as usize]));
            }
            let link = self.links[lane];
            let place = Place::unpack(link);
            place.prefetch(&self.leaves);
            self.positions[lane] += 1;
            self.places[lane] = place;
            self.list[listed % MAX_LANES] = lane as u8;
            listed += usize::from(!place.is_leaf());
            learners[unlinked % MAX_LANES] = lane as u8;
            unlinked += usize::from(link == 0);
        }
        self.learn_links(text, &learners[..unlinked], &previous);
        for &lane in &learners[..unlinked] {
            self.list[listed % MAX_LANES] = lane;
            listed += usize::from(!self.places[usize::from(lane)].is_leaf());
        }
        self.descend_listed(text, listed);
        for (leaf, symbol) in overtaken {
            self.leaves.favour(leaf, symbol);
        }
    }

    /// Walks from the root as far as each lane's `previous` leaf and its symbol fix the way, and
    /// writes the place reached into the lane's blank link.
    #[inline(always)]
    fn learn_links(&mut self, text: &[u8], learners: &[u8], previous: &[Place; MAX_LANES]) {
        let root = self.slots.root(&mut self.leaves);
        for &lane in learners {
            self.places[usize::from(lane)] = root;
        }
        if !root.is_leaf() {
            // The walk uses up its list of lanes, so it gets a copy.
            let mut walkers = [0; MAX_LANES];
            let walkers = &mut walkers[..learners.len()];
            walkers.copy_from_slice(learners);
            let limit = |lane: usize| previous[lane].depth;
            self.slots.descend(
                text,
                &self.positions,
                &mut self.places,
                walkers,
                limit,
                &mut self.leaves,
            );
        }
        for &lane in learners {
            let lane = usize::from(lane);
            *self.link_at(self.addresses[lane]) = self.places[lane].pack();
        }
    }

    fn link_at(&mut self, address: u32) -> &mut u32 {
        let index = (address & !IN_HEAD) as usize;
        if address & IN_HEAD == 0 {
            &mut self.leaves.cells[index / 2].links[index % 2]
        } else {
            &mut self.leaves.heads[index / CHOICES].links[index % CHOICES]
        }
    }
}
