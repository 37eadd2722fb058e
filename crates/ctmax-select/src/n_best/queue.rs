//! The models that are one flip more than a listed one, best first.
//!
//! There are too many to hold one by one. So the heap holds *intervals*: all flips within a range of
//! nodes, under the regret of the cheapest. Taking that one leaves an interval on either side of it.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use ctmax_host::Result;

use super::regrets::{Region, Regret};
use crate::explorer::{Explorer, Tree};
use crate::maximizing::track;

/// A listed model's place in the list.
pub(super) type Rank = usize;

const MAP: Rank = 0;

/// Consecutive nodes of one region.
#[derive(Clone)]
struct Interval {
    region: usize,
    places: Range<usize>,
    /// The model whose last flip uncovered the region. What followed that flip follows the region.
    uncovered_by: Rank,
}

impl Interval {
    fn with(&self, places: Range<usize>) -> Self {
        Self { places, ..*self }
    }
}

/// A listed model, as one flip more than its parent.
struct Listed {
    regret: Regret,
    parent: Rank,
    flipped: u32,
    /// The rest of the region after the flipped node's subtree.
    following: Interval,
}

/// The best of the models that add one flip within an interval to `parent`.
struct RunnerUp {
    regret: Regret,
    parent: Rank,
    place: usize,
    interval: Interval,
}

impl Ord for RunnerUp {
    /// The heap yields its greatest, so the least regret is the greatest here.
    fn cmp(&self, other: &Self) -> Ordering {
        let tie_break = |model: &Self| (model.parent, model.interval.region, model.place);
        other.regret.total_cmp(&self.regret).then_with(|| tie_break(other).cmp(&tie_break(self)))
    }
}

impl PartialOrd for RunnerUp {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for RunnerUp {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for RunnerUp {}

pub(super) struct Queue {
    regions: Vec<Region>,
    /// The region that splitting each leaf uncovers, once some model has split it.
    region_under: HashMap<u32, usize>,
    listed: Vec<Listed>,
    runners_up: BinaryHeap<RunnerUp>,
}

impl Queue {
    /// The queue of all models with one flip.
    pub fn after_map(explorer: &Explorer<'_>, map: &Tree) -> Self {
        let region = Region::new(explorer, map);
        let whole = Interval { region: 0, places: 0..region.nodes.len(), uncovered_by: MAP };
        let map =
            Listed { regret: 0.0, parent: MAP, flipped: Explorer::ROOT, following: whole.clone() };
        let mut queue = Self {
            regions: vec![region],
            region_under: HashMap::new(),
            listed: vec![map],
            runners_up: BinaryHeap::new(),
        };
        queue.offer(MAP, whole);
        queue
    }

    /// Lists the best runner-up.
    pub fn pop_best(&mut self) -> Option<Rank> {
        let RunnerUp { regret, parent, place, interval } = self.runners_up.pop()?;
        self.offer(parent, interval.with(interval.places.start..place));
        self.offer(parent, interval.with(place + 1..interval.places.end));
        let region = &self.regions[interval.region];
        let following = interval.with(region.subtree_ends[place]..region.nodes.len());
        self.listed.push(Listed { regret, parent, flipped: region.nodes[place], following });
        Some(self.listed.len() - 1)
    }

    /// Offers the flips that come after a model's last one in preorder: those that it uncovered,
    /// and those that follow it in each region around it.
    pub fn offer_one_flip_more_than(
        &mut self,
        model: Rank,
        explorer: &mut Explorer<'_>,
    ) -> Result<()> {
        let flipped = self.listed[model].flipped;
        if !explorer.node(flipped).split_wins() {
            let region = self.uncover(flipped, explorer)?;
            let places = 0..self.regions[region].nodes.len();
            self.offer(model, Interval { region, places, uncovered_by: model });
        }
        let mut inner = model;
        while inner != MAP {
            let following = self.listed[inner].following.clone();
            inner = following.uncovered_by;
            self.offer(model, following);
        }
        Ok(())
    }

    /// A model's flips, from the last in preorder to the first.
    pub fn flips(&self, mut model: Rank) -> Vec<u32> {
        let mut flips = Vec::new();
        while model != MAP {
            flips.push(self.listed[model].flipped);
            model = self.listed[model].parent;
        }
        flips
    }

    fn offer(&mut self, parent: Rank, interval: Interval) {
        if !interval.places.is_empty() {
            let flip = self.regions[interval.region].cheapest_in(&interval.places);
            let regret = self.listed[parent].regret + flip.regret;
            self.runners_up.push(RunnerUp { regret, parent, place: flip.place, interval });
        }
    }

    fn uncover(&mut self, leaf: u32, explorer: &mut Explorer<'_>) -> Result<usize> {
        if !self.region_under.contains_key(&leaf) {
            let children = explorer.children(leaf)?;
            let uncovered = track(explorer, children)?;
            self.region_under.insert(leaf, self.regions.len());
            self.regions.push(Region::new(explorer, &uncovered));
        }
        Ok(self.region_under[&leaf])
    }
}
