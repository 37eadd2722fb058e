//! Lists of millions of short strings, without an allocation for each.

use std::hash::BuildHasher;

use ctmax_host::memory;
use foldhash::fast::RandomState;

/// Strings in one buffer.
#[derive(Default)]
pub(crate) struct TextList {
    text: String,
    ends: Vec<usize>,
}

impl TextList {
    pub fn push(&mut self, item: &str) {
        self.text.push_str(item);
        self.ends.push(self.text.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[index]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..])
    }
}

/// A short name in full, or a long one's hash. Most names are found with no look at the list.
type Key = [u8; 12];

/// A key's last byte: 0 in an empty slot, a short name's length plus one, or this.
const LONG: u8 = u8::MAX;

/// The slots of a new table. Their number is always a power of two.
const FIRST_SLOTS: usize = 64;

#[derive(Clone, Copy, Default)]
struct Slot {
    key: Key,
    number: u32,
}

#[inline]
fn key_of(name: &str, hash: u64) -> Key {
    let mut key = Key::default();
    let (mark, start) = key.split_last_mut().expect("a key is not empty");
    if name.len() <= start.len() {
        start[..name.len()].copy_from_slice(name.as_bytes());
        *mark = name.len() as u8 + 1;
    } else {
        start[..size_of::<u64>()].copy_from_slice(&hash.to_ne_bytes());
        *mark = LONG;
    }
    key
}

/// Numbers distinct strings from 0, in the order met.
///
/// With the cases of a large log, nearly all the time goes to cache misses. So this is a plain table
/// with linear probing, whose slots can be prefetched, which those of a `HashMap` cannot.
pub(crate) struct Numbering {
    pub names: TextList,
    slots: Vec<Slot>,
    hasher: RandomState,
}

impl Default for Numbering {
    fn default() -> Self {
        let slots = vec![Slot::default(); FIRST_SLOTS];
        Self { names: TextList::default(), slots, hasher: RandomState::default() }
    }
}

impl Numbering {
    #[inline]
    fn wrapped(&self, place: usize) -> usize {
        place & (self.slots.len() - 1)
    }

    /// Starts loading what a search for this name will need.
    #[inline]
    pub fn prefetch(&self, name: &str) {
        let place = self.wrapped(self.hasher.hash_one(name) as usize);
        memory::prefetch(&self.slots, place);
        // A search often runs on into the next cache line.
        memory::prefetch(&self.slots, place + 3);
    }

    /// The name's number, or else the empty slot where it belongs and its key.
    #[inline]
    fn search(&self, name: &str) -> Result<u32, (usize, Key)> {
        let hash = self.hasher.hash_one(name);
        let key = key_of(name, hash);
        let is_whole = key.last() != Some(&LONG);
        let mut place = self.wrapped(hash as usize);
        loop {
            let slot = &self.slots[place];
            if slot.key == key && (is_whole || self.names.get(slot.number as usize) == name) {
                return Ok(slot.number);
            } else if slot.key.last() == Some(&0) {
                return Err((place, key));
            }
            place = self.wrapped(place + 1);
        }
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<u32> {
        self.search(name).ok()
    }

    /// The name's number, which is the next if it is new.
    #[inline]
    pub fn number(&mut self, name: &str) -> u32 {
        self.search(name).unwrap_or_else(|(place, key)| self.add(name, place, key))
    }

    fn add(&mut self, name: &str, place: usize, key: Key) -> u32 {
        let number = self.names.len() as u32;
        self.names.push(name);
        self.slots[place] = Slot { key, number };
        // Past two thirds full, searches grow long.
        if self.names.len() * 3 > self.slots.len() * 2 {
            self.grow();
        }
        number
    }

    fn grow(&mut self) {
        /// A prefetch this many names ahead has arrived when it is needed.
        const AHEAD: usize = 16;
        let length = 2 * self.slots.len();
        self.slots = memory::reserved(length);
        self.slots.resize(length, Slot::default());
        let last = self.names.len() - 1;
        for number in 0..=last {
            self.prefetch(self.names.get(last.min(number + AHEAD)));
            if let Err((place, key)) = self.search(self.names.get(number)) {
                self.slots[place] = Slot { key, number: number as u32 };
            }
        }
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        self.names.bytes() + size_of_val(&self.slots[..])
    }
}

#[cfg(test)]
mod tests {
    use ctmax_model::random::Random;

    use super::*;

    #[test]
    fn numbers_are_places_in_the_order_met() {
        let mut random = Random::new(1);
        let mut numbering = Numbering::default();
        let mut met: Vec<String> = Vec::new();
        for _ in 0..5000 {
            // Lengths lie on both sides of the key's, and names differ only in their ends.
            let mut name = "x".repeat(random.below(15));
            name.extend((0..random.below(4)).map(|_| ['\0', 'x', 'é'][random.below(3)]));
            if !met.contains(&name) {
                met.push(name.clone());
            }
            assert_eq!(met[numbering.number(&name) as usize], name);
        }
        assert!(numbering.names.iter().eq(&met));
    }
}
