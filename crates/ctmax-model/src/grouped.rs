//! Many short lists that no longer change, end to end in one vector.

/// A list of items for each number from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Grouped<T> {
    items: Vec<T>,
    /// Where each list starts, and where the last one ends.
    starts: Vec<usize>,
}

impl<T> Default for Grouped<T> {
    fn default() -> Self {
        Self { items: Vec::new(), starts: vec![0] }
    }
}

impl<T> Grouped<T> {
    /// Adds the next list.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    /// The number of items in all the lists.
    pub fn size(&self) -> usize {
        self.items.len()
    }

    /// The list with this number.
    #[inline]
    pub fn of(&self, list: usize) -> &[T] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

impl<T: Copy + Default + Ord> Grouped<T> {
    /// So many `lists`, each sorted, from items that come after their lists' numbers.
    pub fn sorted(lists: usize, numbered: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; lists + 1];
        for (list, _) in numbered.clone() {
            starts[list as usize] += 1;
        }
        for list in 1..=lists {
            starts[list] += starts[list - 1];
        }
        // Each list is filled from its end, which leaves its start behind.
        let mut items = vec![T::default(); starts[lists]];
        for (list, item) in numbered {
            starts[list as usize] -= 1;
            items[starts[list as usize]] = item;
        }
        for bounds in starts.windows(2) {
            items[bounds[0]..bounds[1]].sort_unstable();
        }
        Self { items, starts }
    }
}
