//! Adding up children's counts on the way up a sorted tree.

use ctmax_model::SymbolCount;

use crate::observations::Observations;

/// Holds the counts of all open nodes. Nodes open and close like a stack.
pub(crate) trait Tally {
    /// One node's counts.
    type Counts: Copy;

    fn new(outcomes: usize) -> Self;
    /// What a row with this code adds.
    fn observed(observations: &Observations, code: u32) -> SymbolCount;
    fn open(&mut self, counts: impl Iterator<Item = SymbolCount>) -> Self::Counts;
    /// Adds the newest counts to those before them.
    fn join(older: &mut Self::Counts, newest: Self::Counts);
    /// Lists the newest counts in order, each symbol once.
    fn list(&mut self, newest: Self::Counts) -> impl Iterator<Item = SymbolCount> + Clone;
}

/// For up to four symbols, counts fit one vector register.
pub(crate) struct Few;

impl Few {
    pub fn suits(observations: &Observations) -> bool {
        observations.is_plain() && observations.outcomes() <= 4
    }
}

impl Tally for Few {
    type Counts = [u32; 4];

    fn new(_: usize) -> Self {
        Self
    }

    #[inline(always)]
    fn observed(_: &Observations, code: u32) -> SymbolCount {
        (code, 1)
    }

    #[inline(always)]
    fn open(&mut self, counts: impl Iterator<Item = SymbolCount>) -> [u32; 4] {
        counts.fold([0; 4], |sums, (symbol, count)| {
            std::array::from_fn(|slot| sums[slot] + u32::from(slot as u32 == symbol) * count as u32)
        })
    }

    #[inline(always)]
    fn join(older: &mut [u32; 4], newest: [u32; 4]) {
        *older = std::array::from_fn(|slot| older[slot] + newest[slot]);
    }

    #[inline(always)]
    fn list(&mut self, newest: [u32; 4]) -> impl Iterator<Item = SymbolCount> + Clone {
        (0..4).map(move |symbol| (symbol, u64::from(newest[symbol as usize])))
    }
}

/// For any alphabet: the symbols seen, on one stack. A node's counts are all entries from its
/// offset on, so joining costs nothing and duplicates are merged when it closes.
pub(crate) struct Many {
    entries: Vec<SymbolCount>,
    /// For an alphabet of bytes, where each symbol was last put. Stale values are harmless.
    slots: Option<[u32; 256]>,
}

impl Tally for Many {
    type Counts = usize;

    fn new(outcomes: usize) -> Self {
        Self { entries: Vec::new(), slots: (outcomes <= 256).then_some([0; 256]) }
    }

    #[inline(always)]
    fn observed(observations: &Observations, code: u32) -> SymbolCount {
        observations.decode(code)
    }

    #[inline(always)]
    fn open(&mut self, counts: impl Iterator<Item = SymbolCount>) -> usize {
        let offset = self.entries.len();
        self.entries.extend(counts);
        offset
    }

    #[inline(always)]
    fn join(_: &mut usize, _: usize) {}

    #[inline(always)]
    fn list(&mut self, offset: usize) -> impl Iterator<Item = SymbolCount> + Clone {
        let entries = &mut self.entries[offset..];
        if self.slots.is_none() {
            entries.sort_unstable();
        }
        let mut kept: usize = 0;
        for index in 0..entries.len() {
            let (symbol, count) = entries[index];
            let slot = self
                .slots
                .as_ref()
                .map_or(kept.wrapping_sub(1), |slots| slots[symbol as usize % 256] as usize);
            if slot < kept && entries[slot].0 == symbol {
                entries[slot].1 += count;
            } else {
                if let Some(slots) = &mut self.slots {
                    slots[symbol as usize % 256] = kept as u32;
                }
                entries[kept] = (symbol, count);
                kept += 1;
            }
        }
        self.entries.truncate(offset + kept);
        self.entries[offset..].sort_unstable_by_key(|&(symbol, _)| symbol);
        self.entries[offset..].iter().copied()
    }
}

/// The sum of each symbol's `counts`, in order.
pub fn summed(counts: impl IntoIterator<Item = SymbolCount>) -> Vec<SymbolCount> {
    let mut sorted = Vec::from_iter(counts);
    sorted.sort_unstable();
    let merged = |same: &[SymbolCount]| (same[0].0, same.iter().map(|entry| entry.1).sum());
    sorted.chunk_by(|a, b| a.0 == b.0).map(merged).collect()
}
