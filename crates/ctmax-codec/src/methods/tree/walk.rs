//! Finding each lane's next leaf.
//!
//! A leaf's context and the symbol just coded fix the start of the next walk down the tree. So the
//! link that settled the symbol remembers where that start leads, which is most often a leaf.

use std::hint::select_unpredictable;

use ctmax_host::memory::{self, prefetch};
use ctmax_model::Shape;

use super::lanes::MAX_LANES;
use super::leaves::Leaves;

/// Marks a slot that holds the start of its children's row. Any other slot is a leaf, and holds its
/// head, or zero before its first visit.
const SPLIT: u32 = 1 << 31;

/// A place in the tree: a leaf's head, or with `SPLIT` a row of slots.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub slot: u32,
    pub depth: u32,
}

impl Place {
    /// A link has 32 bits: the mark `SPLIT`, six of depth, and the rest for the index.
    const INDEX_BITS: u32 = 25;
    const MAX_DEPTH: u32 = 63;

    /// As a link holds it. A place too deep or too far on gives zero, and is found afresh each time.
    pub fn pack(self) -> u32 {
        let fits = self.slot & !SPLIT < 1 << Self::INDEX_BITS && self.depth <= Self::MAX_DEPTH;
        if fits { self.slot | self.depth << Self::INDEX_BITS } else { 0 }
    }

    #[inline(always)]
    pub fn unpack(link: u32) -> Self {
        Self {
            slot: link & !(Self::MAX_DEPTH << Self::INDEX_BITS),
            depth: link >> Self::INDEX_BITS & Self::MAX_DEPTH,
        }
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.slot < SPLIT
    }

    /// Starts loading what the next step needs, if this is a leaf.
    #[inline(always)]
    pub fn prefetch(self, leaves: &Leaves) {
        let leaf = select_unpredictable(self.is_leaf(), self.slot, 0) as usize;
        prefetch(&leaves.heads, leaf);
        prefetch(&leaves.favourites, leaf);
    }

    /// The slot of the child that `past` leads to.
    #[inline(always)]
    fn child(self, past: &[u8]) -> usize {
        (self.slot & !SPLIT) as usize + usize::from(past[past.len() - 1 - self.depth as usize])
    }
}

/// The root's slot, and then a row of slots for each split node.
pub struct Slots(Vec<u32>);

impl Slots {
    pub fn new(tree: &Shape) -> Self {
        let mut slots = memory::zeroed(tree.splits().len());
        let mut filled = 1;
        // The slots still to come in the present row, and in each row above it.
        let mut row = 0..1;
        let mut open = Vec::new();
        for &split in tree.splits() {
            while row.is_empty() {
                row = open.pop().unwrap_or(0..1);
            }
            if let Some(slot) = row.next()
                && split
            {
                slots[slot] = SPLIT | filled as u32;
                open.push(row);
                row = filled..filled + tree.arity();
                filled += tree.arity();
            }
        }
        Self(slots)
    }

    #[inline(always)]
    fn visit(&mut self, slot: usize, depth: u32, leaves: &mut Leaves) -> Place {
        if self.0[slot] == 0 {
            self.0[slot] = leaves.add_head();
        }
        Place { slot: self.0[slot], depth }
    }

    pub fn root(&mut self, leaves: &mut Leaves) -> Place {
        self.visit(0, 0, leaves)
    }

    /// Takes the listed lanes down, a level at a time so that their loads overlap. Each stops at its
    /// leaf, or once it is deeper than its limit.
    #[inline(never)]
    pub fn descend(
        &mut self,
        text: &[u8],
        positions: &[u32; MAX_LANES],
        places: &mut [Place; MAX_LANES],
        mut lanes: &mut [u8],
        limit: impl Fn(usize) -> u32,
        leaves: &mut Leaves,
    ) {
        let mut slots = [0_u32; MAX_LANES];
        while !lanes.is_empty() {
            for (slot, lane) in slots.iter_mut().zip(lanes.iter().map(|&lane| usize::from(lane))) {
                *slot = places[lane].child(&text[..positions[lane] as usize]) as u32;
                prefetch(&self.0, *slot as usize);
            }
            let mut kept = 0;
            for (index, &slot) in slots.iter().enumerate().take(lanes.len()) {
                let lane = lanes[index];
                let place = self.visit(slot as usize, places[usize::from(lane)].depth + 1, leaves);
                place.prefetch(leaves);
                places[usize::from(lane)] = place;
                lanes[kept] = lane;
                kept += usize::from(!place.is_leaf() & (place.depth <= limit(lane.into())));
            }
            lanes = &mut lanes[..kept];
        }
    }
}
