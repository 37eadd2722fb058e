//! Cells that wait to be counted, dealt out by their high digits.
//!
//! Counting one bucket after another sweeps a large table once, where it would be touched at random.

use ctmax_host::memory;

use super::Cell;

/// A bucket is for this many cells, which stay in a core's cache.
pub(super) const BUCKET_CELLS: usize = 1 << u16::BITS;

/// A bucket takes room in blocks of this many entries, so skewed data needs no more than any other.
const BLOCK: usize = 512;

/// Entries are read this many at a time, since a read may have to wait for the write before it.
const GROUP: usize = 8;

pub(super) struct Buckets {
    /// The blocks, which hold each cell's low digits.
    entries: Vec<u16>,
    /// By bucket: where its next entry goes, and where its full blocks start.
    next: Vec<u32>,
    full: Vec<Vec<u32>>,
    unused: u32,
}

impl Buckets {
    /// The memory for dealing so many `positions` of a table of `cells`.
    pub fn bytes(cells: usize, positions: usize) -> usize {
        size_of::<u16>() * (positions + BLOCK * cells.div_ceil(BUCKET_CELLS))
    }

    pub fn new(cells: usize, positions: usize) -> Self {
        let buckets = cells.div_ceil(BUCKET_CELLS);
        Self {
            entries: memory::zeroed(Self::bytes(cells, positions) / size_of::<u16>()),
            next: Vec::from_iter((0..buckets).map(|bucket| (bucket * BLOCK) as u32)),
            full: vec![Vec::new(); buckets],
            unused: (buckets * BLOCK) as u32,
        }
    }

    #[inline]
    pub fn deal(&mut self, cells: &[u32]) {
        let (entries, next) = (&mut self.entries[..], &mut self.next[..]);
        for &cell in cells {
            let bucket = cell as usize / BUCKET_CELLS;
            let place = next[bucket];
            entries[place as usize] = cell as u16;
            // The processor follows only a few streams of writes by itself.
            memory::prefetch(entries, place as usize + memory::in_a_cache_line::<u16>());
            next[bucket] = place + 1;
            if (place + 1).is_multiple_of(BLOCK as u32) {
                self.full[bucket].push(place + 1 - BLOCK as u32);
                next[bucket] = self.unused;
                self.unused += BLOCK as u32;
                memory::prefetch(entries, self.unused as usize);
            }
        }
    }

    fn blocks(&self, bucket: usize) -> impl Iterator<Item = &[u16]> {
        let end = self.next[bucket] as usize;
        let full = self.full[bucket].iter().map(|&start| &self.entries[start as usize..][..BLOCK]);
        full.chain([&self.entries[end - end % BLOCK..end]])
    }
}

/// Counts the entries that all of `dealt` hold for one bucket, in its `cells`.
pub(super) fn count_bucket<C: Cell>(dealt: &[Buckets], bucket: usize, cells: &mut [C]) {
    prefetch_all(cells);
    let mut blocks = dealt.iter().flat_map(|buckets| buckets.blocks(bucket)).peekable();
    while let Some(block) = blocks.next() {
        prefetch_all(blocks.peek().copied().unwrap_or_default());
        let mut count = |cell: u16| cells[usize::from(cell)] += C::of(1);
        let (groups, rest) = block.as_chunks::<GROUP>();
        for &group in groups {
            group.into_iter().for_each(&mut count);
        }
        rest.iter().copied().for_each(count);
    }
}

fn prefetch_all<T>(items: &[T]) {
    for index in (0..items.len()).step_by(memory::in_a_cache_line::<T>()) {
        memory::prefetch(items, index);
    }
}
