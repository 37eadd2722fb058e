//! Many short sorted maps from `u32` to small values, all in one vector.

/// One map. It has room for the next power of two of its length.
#[derive(Clone, Copy, Default)]
pub struct List {
    start: usize,
    length: u32,
}

#[derive(Default)]
pub struct Lists<V = u32>(Vec<(u32, V)>);

impl<V: Copy + Default> Lists<V> {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    #[inline]
    pub fn entries(&self, list: List) -> &[(u32, V)] {
        &self.0[list.start..][..list.length as usize]
    }

    /// A copy at the end of the vector, with room for `length` entries.
    fn moved(&mut self, list: List, length: u32) -> List {
        let start = self.0.len();
        self.0.extend_from_within(list.start..list.start + list.length as usize);
        self.0.resize(start + length.next_power_of_two() as usize, (0, V::default()));
        List { start, ..list }
    }

    pub fn copy(&mut self, list: List) -> List {
        self.moved(list, list.length)
    }

    /// The value under `key`, or zero.
    #[inline]
    pub fn get(&self, list: List, key: u32) -> V {
        let entries = self.entries(list);
        entries
            .binary_search_by_key(&key, |entry| entry.0)
            .map_or(V::default(), |place| entries[place].1)
    }

    /// Starts loading a map into the cache.
    #[inline]
    pub fn prefetch(&self, list: List) {
        ctmax_host::memory::prefetch(&self.0, list.start);
    }

    /// The value under `key`, which starts as zero.
    #[inline]
    pub fn value(&mut self, list: &mut List, key: u32) -> &mut V {
        let place = self.entries(*list).binary_search_by_key(&key, |entry| entry.0).unwrap_or_else(
            |place| {
                if list.length.count_ones() <= 1 {
                    *list = self.moved(*list, list.length + 1);
                }
                list.length += 1;
                let tail = &mut self.0[list.start + place..list.start + list.length as usize];
                tail.rotate_right(1);
                tail[0] = (key, V::default());
                place
            },
        );
        &mut self.0[list.start + place].1
    }
}
