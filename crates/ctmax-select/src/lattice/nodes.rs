//! The nodes of one cell, with their counts.

use ctmax_host::{Result, interrupt};
use ctmax_model::{Series, SymbolCount};
use rustc_hash::FxHashMap;

use super::size;
use super::stream::{Layout, Stream};

/// Up to this many possible pairs of a key and a symbol, they are counted in a table.
const LARGEST_TABLE: usize = 1 << 21;

/// A node's context in each stream, side by side. Its cell says at which levels.
pub(super) type Key = u128;

/// The streams, and where each lies in a [`Key`].
pub(super) struct Keys<'a> {
    pub streams: Vec<&'a Stream>,
    /// Each stream's lowest bit, and then the number of bits in use.
    shifts: Vec<u32>,
}

impl<'a> Keys<'a> {
    pub fn new(streams: Vec<&'a Stream>) -> Result<Self> {
        let mut shifts = vec![0];
        for stream in &streams {
            let widest = stream.levels.iter().map(Vec::len).max().unwrap_or(1);
            shifts.push(shifts[shifts.len() - 1] + widest.next_power_of_two().ilog2());
        }
        if shifts[streams.len()] >= Key::BITS {
            return Err(size::too_large("more contexts than can be numbered"));
        }
        Ok(Self { streams, shifts })
    }

    /// How many levels each stream has.
    pub fn levels(&self) -> Vec<usize> {
        self.streams.iter().map(|stream| stream.depth()).collect()
    }

    /// A key's context in one stream.
    #[inline]
    pub fn context(&self, key: Key, stream: usize) -> u32 {
        let below_next = key & ((1 << self.shifts[stream + 1]) - 1);
        (below_next >> self.shifts[stream]) as u32
    }

    /// The key with another context in one stream.
    #[inline]
    pub fn with(&self, key: Key, stream: usize, context: u32) -> Key {
        key ^ (Key::from(self.context(key, stream) ^ context) << self.shifts[stream])
    }

    /// The key of the node that splits into this one, which has used `level` levels of `stream`.
    #[inline]
    pub fn parent(&self, key: Key, stream: usize, level: usize) -> Key {
        let step = self.streams[stream].levels[level][self.context(key, stream) as usize];
        self.with(key, stream, step.parent)
    }

    /// A slot's key in the deepest cell, if it has all its values.
    #[inline]
    fn at(&self, slot: usize) -> Option<Key> {
        self.streams.iter().zip(&self.shifts).try_fold(0, |key, (stream, &shift)| {
            let context = stream.contexts[slot];
            (context != Series::MISSING).then(|| key | (Key::from(context) << shift))
        })
    }
}

#[derive(Clone, Default)]
pub(super) struct Nodes {
    pub keys: Vec<Key>,
    /// Where each node's counts end.
    ends: Vec<usize>,
    /// Those that are not zero, node after node.
    counts: Vec<SymbolCount>,
}

/// A coarser cell, as it comes from merging.
pub(super) struct Merged {
    pub nodes: Nodes,
    pub places: Places,
    /// The place that each of the finer nodes went to.
    pub owners: Vec<u32>,
}

impl Nodes {
    /// The deepest cell. Each slot's outcome is one of `size` symbols, or missing.
    pub fn count(layout: &Layout, outcomes: &[u32], size: usize, keys: &Keys<'_>) -> Result<Self> {
        let possible = (size as f64) * f64::from(keys.shifts[keys.streams.len()]).exp2();
        let has_table = possible <= LARGEST_TABLE.min(4 * outcomes.len()) as f64;
        let mut table = vec![0; if has_table { possible as usize } else { 0 }];
        let mut map = FxHashMap::<(Key, u32), u64>::default();
        for (slots, weight) in layout.weighted_slots().filter(|&(_, weight)| weight > 0) {
            for slot in slots {
                interrupt::check_at(slot)?;
                match (keys.at(slot), outcomes[slot]) {
                    (None, _) | (_, Series::MISSING) => {}
                    (Some(key), symbol) if has_table => {
                        table[key as usize * size + symbol as usize] += weight
                    }
                    (Some(key), symbol) => {
                        size::check_growth(&map)?;
                        *map.entry((key, symbol)).or_default() += weight;
                    }
                }
            }
        }
        let mut listed = Vec::from_iter(map);
        listed.sort_unstable();
        let tabled = table.into_iter().enumerate().filter(|&(_, count)| count > 0);
        let tabled =
            tabled.map(|(place, count)| (((place / size) as Key, (place % size) as u32), count));
        let mut nodes = Self::default();
        for ((key, symbol), count) in tabled.chain(listed) {
            if nodes.keys.last() == Some(&key) {
                nodes.ends.pop();
            } else {
                nodes.keys.push(key);
            }
            nodes.counts.push((symbol, count));
            nodes.ends.push(nodes.counts.len());
        }
        Ok(nodes)
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// How many counts a node has, on average.
    pub fn counts_each(&self) -> f64 {
        self.counts.len() as f64 / self.len().max(1) as f64
    }

    #[inline]
    pub fn counts(&self, node: usize) -> &[SymbolCount] {
        &self.counts[node.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[node]]
    }

    /// The count of each of `size` symbols in some nodes together.
    pub fn totals(&self, nodes: impl Iterator<Item = usize>, size: usize) -> Vec<u64> {
        let mut totals = vec![0; size];
        for &(symbol, count) in nodes.flat_map(|node| self.counts(node)) {
            totals[symbol as usize] += count;
        }
        totals
    }

    /// Makes one node of all that have the same `coarser` key. There are `size` symbols.
    pub fn merged(&self, coarser: impl Fn(Key) -> Key, size: usize) -> Merged {
        let coarse = Vec::from_iter(self.keys.iter().map(|&key| coarser(key)));
        let mut places = Places::for_keys(&coarse);
        let mut keys = Vec::with_capacity(self.len());
        let owners = Vec::from_iter(coarse.into_iter().map(|key| {
            let place = places.entry(key);
            if *place == Places::NONE {
                *place = keys.len() as u32;
                keys.push(key);
            }
            *place
        }));
        let mut nodes = self.gathered(keys, &owners);
        nodes.add_up_repeats(size);
        Merged { nodes, places, owners }
    }

    /// Nodes with these `keys`, each with all the counts of those that it owns. It is a counting sort.
    fn gathered(&self, keys: Vec<Key>, owners: &[u32]) -> Self {
        let mut next = vec![0; keys.len()];
        for (node, &owner) in owners.iter().enumerate() {
            next[owner as usize] += self.counts(node).len();
        }
        let mut start = 0;
        for place in &mut next {
            start += std::mem::replace(place, start);
        }
        let mut counts = vec![(0, 0); self.counts.len()];
        for (node, &owner) in owners.iter().enumerate() {
            let place = &mut next[owner as usize];
            for &count in self.counts(node) {
                counts[*place] = count;
                *place += 1;
            }
        }
        Self { keys, ends: next, counts }
    }

    /// Leaves each node one count for each of its symbols.
    fn add_up_repeats(&mut self, size: usize) {
        // Where each symbol's count was last put.
        let mut put_at = vec![usize::MAX; size];
        let mut read = 0;
        let mut written = 0;
        for end in &mut self.ends {
            let start = written;
            for repeat in read..*end {
                let (symbol, count) = self.counts[repeat];
                let place = &mut put_at[symbol as usize];
                if (start..written).contains(place) {
                    self.counts[*place].1 += count;
                } else {
                    self.counts[written] = (symbol, count);
                    *place = written;
                    written += 1;
                }
            }
            read = std::mem::replace(end, written);
        }
        self.counts.truncate(written);
    }
}

/// Each node's place in its cell, by its key.
#[derive(Default)]
pub(super) struct Places {
    /// For keys that lie close together. The map has any others.
    table: Vec<u32>,
    map: FxHashMap<Key, u32>,
}

impl Places {
    const NONE: u32 = u32::MAX;

    /// A table with this many entries for each key is still quicker than a map.
    const SPARSEST: usize = 32;

    fn for_keys(keys: &[Key]) -> Self {
        match keys.iter().max() {
            Some(&greatest) if greatest < (Self::SPARSEST * keys.len()) as Key => {
                Self { table: vec![Self::NONE; greatest as usize + 1], ..Self::default() }
            }
            _ => Self {
                map: FxHashMap::with_capacity_and_hasher(keys.len(), Default::default()),
                ..Self::default()
            },
        }
    }

    #[inline]
    fn entry(&mut self, key: Key) -> &mut u32 {
        if self.table.is_empty() {
            self.map.entry(key).or_insert(Self::NONE)
        } else {
            &mut self.table[key as usize]
        }
    }

    /// The place of a node that the cell has.
    #[inline]
    pub fn of(&self, key: Key) -> u32 {
        if self.table.is_empty() { self.map[&key] } else { self.table[key as usize] }
    }
}
