//! A series → the context that it gives each position, as a node in a trie of the contexts that occur.

use ctmax_host::{Result, interrupt};
use ctmax_model::{Edges, Role, Scored, Series, Unit, Weight};
use rustc_hash::FxHashMap;

use super::size;

const MISSING: u32 = Series::MISSING;

/// A number is halved at most this often.
const MOST_HALVINGS: usize = 5;

/// Up to this many possible contexts at a level, a table finds them sooner than a hash map.
const LARGEST_TABLE: usize = 1 << 22;

/// How series divide into records. Each record has a *slot* for each position, and one for its end.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Each record's number of positions, and its weight in `unit`.
    records: Vec<(usize, u64)>,
    pub(super) unit: Unit,
    pub(super) edges: Edges,
}

impl Layout {
    /// The layout of records with these lengths and weights.
    pub fn new(records: &[(usize, Weight)], edges: Edges) -> Result<Self> {
        let unit = records.iter().map(|(_, weight)| weight.unit()).max().unwrap_or_default();
        let records =
            Vec::from_iter(records.iter().map(|&(length, weight)| (length, weight.in_unit(unit))));
        let total =
            records.iter().map(|&(length, weight)| (length as u128 + 1) * u128::from(weight));
        Scored::check_units(total.sum(), unit)?;
        Ok(Self { records, unit, edges })
    }

    pub(super) fn slots(&self) -> usize {
        self.records.iter().map(|(length, _)| length + 1).sum()
    }

    /// Each record's slots, with its weight.
    pub(super) fn weighted_slots(&self) -> impl Iterator<Item = (std::ops::Range<usize>, u64)> {
        self.records.iter().scan(0, |start, &(length, weight)| {
            *start += length + 1;
            Some((*start - length - 1..*start, weight))
        })
    }

    /// A value for each slot, from its record's values and its offset among them.
    fn by_slot(&self, series: &Series, value: impl Fn(&[u32], usize) -> u32) -> Vec<u32> {
        let mut slots = Vec::with_capacity(self.slots());
        let mut rest = &series.values[..];
        for &(length, _) in &self.records {
            let record = rest.split_off(..length).unwrap_or_default();
            slots.extend((0..=record.len()).map(|offset| value(record, offset)));
        }
        slots
    }

    /// What is to be predicted at each slot. As in [`Scored`], an end that follows a gap is not.
    pub(super) fn outcomes(&self, target: &Series) -> Vec<u32> {
        let edge = target.alphabet.size() as u32;
        self.by_slot(target, |record, offset| match (record.get(offset), record.last()) {
            (Some(&symbol), _) => symbol,
            (None, Some(&last)) if self.edges == Edges::Both && last != MISSING => edge,
            (None, _) => MISSING,
        })
    }
}

/// A context, as the one above it and the value that it adds.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub parent: u32,
    pub value: u32,
}

pub(super) struct Stream {
    /// Each slot's context at the last level, or `MISSING` if it needs a value that is.
    pub contexts: Vec<u32>,
    /// The contexts at each level, from the empty one at level 0.
    pub levels: Vec<Vec<Step>>,
    /// The value that stands before a record, if there are edges. Nothing lies beyond it.
    edge: Option<u32>,
}

/// How many levels a side has.
pub(super) fn levels_of(side: &Series, lags: usize) -> usize {
    match side.role {
        Role::Lagged => lags,
        Role::Labels => 1,
        Role::Numbers => {
            (side.alphabet.size().next_power_of_two().ilog2() as usize).clamp(1, MOST_HALVINGS)
        }
    }
}

/// The places, among so many `values`, of those in one `part` at a `level` of halving.
pub fn range_of_part(values: usize, level: usize, part: u32) -> std::ops::Range<usize> {
    let start = |part: usize| (part * values).div_ceil(1 << level);
    start(part as usize)..start(part as usize + 1)
}

impl Stream {
    fn new(layout: &Layout, edge: Option<u32>) -> Self {
        let empty = Step { parent: 0, value: MISSING };
        Self { contexts: vec![0; layout.slots()], levels: vec![vec![empty]], edge }
    }

    /// The last `lags` values before each slot. It stops as soon as a lattice of so many `cells`
    /// is plainly too large.
    pub fn past(layout: &Layout, series: &Series, lags: usize, cells: usize) -> Result<Self> {
        size::check_stream(layout.slots(), lags)?;
        let size = series.alphabet.size();
        let edge = (layout.edges != Edges::Skip).then_some(size as u32);
        let mut stream = Self::new(layout, edge);
        for lag in 1..=lags {
            interrupt::check()?;
            let values = layout.by_slot(series, |record, offset| {
                offset.checked_sub(lag).map_or(edge.unwrap_or(MISSING), |at| record[at])
            });
            stream.deepen(&values, size + 1);
            // Each cell that has used this level has at least its contexts.
            let deeper_cells = cells / (lags + 1) * (lags + 1 - lag);
            size::check_nodes(stream.levels[lag].len() as f64 * deeper_cells as f64, 1)?;
        }
        Ok(stream)
    }

    /// The value at each slot, whole or in ever finer ranges. An end has that of its last position.
    pub fn present(layout: &Layout, series: &Series) -> Self {
        let size = series.alphabet.size();
        let values = layout.by_slot(series, |record, offset| {
            record.get(offset).or(record.last()).copied().unwrap_or(MISSING)
        });
        let mut stream = Self::new(layout, None);
        if series.role == Role::Labels {
            stream.deepen(&values, size);
            return stream;
        }
        for level in 1..=levels_of(series, 0) {
            let part = |&value: &u32| match value {
                MISSING => MISSING,
                place => ((u64::from(place) << level) / size as u64) as u32,
            };
            stream.deepen(&Vec::from_iter(values.iter().map(part)), 1 << level);
        }
        stream
    }

    /// Adds a level, at which each slot has a value below `bound`.
    fn deepen(&mut self, values: &[u32], bound: usize) {
        let possible = self.levels[self.depth()].len() * bound;
        let mut table = vec![MISSING; if possible <= LARGEST_TABLE { possible } else { 0 }];
        let mut map = FxHashMap::default();
        let mut steps = Vec::new();
        for (context, &value) in self.contexts.iter_mut().zip(values) {
            if *context == MISSING || value == MISSING {
                *context = MISSING;
                continue;
            }
            let place = *context as usize * bound + value as usize;
            let child = table.get_mut(place).unwrap_or_else(|| map.entry(place).or_insert(MISSING));
            if *child == MISSING {
                *child = steps.len() as u32;
                steps.push(Step { parent: *context, value });
            }
            *context = *child;
        }
        self.levels.push(steps);
    }

    /// Its number of levels.
    pub fn depth(&self) -> usize {
        self.levels.len() - 1
    }

    /// Whether a context reaches back to the start of its record, and so cannot be split.
    #[inline]
    pub fn is_at_edge(&self, level: usize, context: u32) -> bool {
        self.edge.is_some_and(|edge| self.levels[level][context as usize].value == edge)
    }
}
