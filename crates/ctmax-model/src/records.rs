//! What is known about each sequence besides its symbols: its name, weight, group and gaps.

use ctmax_host::{Result, bail, memory};

use std::fmt::Display;
use std::ops::Range;

use crate::{Alphabet, Weight};

/// An unbroken stretch of a record. An `N` or a missing value ends one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fragment {
    /// Where its symbols are stored.
    pub symbols: Range<usize>,
    /// How many of the record's positions precede it, gaps included.
    pub offset: u64,
}

/// One sequence as its file has it: a FASTA record, a case of a log, a row or a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record<'a> {
    /// What the user knows it by.
    pub name: &'a str,
    /// How many times it counts.
    pub weight: Weight,
    /// Its place in [`Records::groups`].
    pub group: u32,
    /// Its number of positions, gaps included. `None` if it goes on in a later batch.
    pub length: Option<u64>,
    /// Its unbroken stretches, in order. None of them is empty.
    pub fragments: &'a [Fragment],
}

impl Record<'_> {
    /// The offsets of its missing values, a range for each run of them.
    pub fn gaps(&self) -> impl Iterator<Item = Range<u64>> {
        let ends =
            self.fragments.iter().map(|fragment| fragment.offset + fragment.symbols.len() as u64);
        let starts = self.fragments.iter().map(|fragment| fragment.offset).chain(self.length);
        let between = [0].into_iter().chain(ends).zip(starts).map(|(end, start)| end..start);
        between.filter(|gap| !gap.is_empty())
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    name_start: usize,
    first_fragment: usize,
    weight: Weight,
    group: u32,
    length: Option<u64>,
}

/// A list of records. There may be millions, so they share one buffer of names and one of fragments.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Records {
    /// The groups' names. A reader makes a group of each input.
    pub groups: Vec<String>,
    entries: Vec<Entry>,
    names: String,
    fragments: Vec<Fragment>,
}

impl Records {
    /// Drops the records, and makes room for so many unbroken ones.
    pub fn clear_for(&mut self, records: usize) {
        self.entries = memory::reserved_if_free(records);
        self.fragments = memory::reserved_if_free(records);
        self.names.clear();
    }

    /// Starts a record, to which the next fragments belong.
    #[inline]
    pub fn open(&mut self, name: &str, weight: Weight, group: u32) {
        self.entries.push(Entry {
            name_start: self.names.len(),
            first_fragment: self.fragments.len(),
            weight,
            group,
            length: None,
        });
        self.names.push_str(name);
    }

    /// Adds a fragment to the last record, unless it is empty. One that follows the last without a
    /// gap extends it.
    #[inline]
    pub fn add_fragment(&mut self, symbols: Range<usize>, offset: u64) {
        let first = self.entries.last().map_or(0, |entry| entry.first_fragment);
        match self.fragments[first..].last_mut() {
            _ if symbols.is_empty() => {}
            Some(last)
                if last.symbols.end == symbols.start
                    && last.offset + last.symbols.len() as u64 == offset =>
            {
                last.symbols.end = symbols.end;
            }
            _ => self.fragments.push(Fragment { symbols, offset }),
        }
    }

    /// Ends the last record, which had `length` positions.
    #[inline]
    pub fn close(&mut self, length: u64) {
        if let Some(last) = self.entries.last_mut() {
            last.length = Some(length);
        }
    }

    /// Adds a record with no gaps.
    pub fn add_unbroken(&mut self, name: impl Display, weight: Weight, symbols: Range<usize>) {
        let length = symbols.len() as u64;
        self.open(&name.to_string(), weight, 0);
        self.add_fragment(symbols, 0);
        self.close(length);
    }

    /// Adds a record like `record` in another `group`, whose symbols lie `shift` places further on.
    pub fn add_shifted(&mut self, record: Record<'_>, group: u32, shift: usize) {
        self.open(record.name, record.weight, group);
        for Fragment { symbols, offset } in record.fragments {
            self.add_fragment(symbols.start + shift..symbols.end + shift, *offset);
        }
        if let Some(length) = record.length {
            self.close(length);
        }
    }

    /// Puts each record in the group that its label names. The groups are the labels, sorted.
    pub fn regroup(&mut self, labels: &[String]) -> Result<()> {
        if labels.len() != self.len() {
            bail!(
                Input,
                "there are {} labels for {} sequences; give one label for each",
                labels.len(),
                self.len()
            );
        }
        let groups = Alphabet::sorted(labels.iter().cloned())?;
        for (entry, label) in self.entries.iter_mut().zip(labels) {
            entry.group = groups.require(label)?;
        }
        self.groups = groups.names().to_vec();
        Ok(())
    }

    /// Makes each record count so many times.
    pub fn reweigh(&mut self, weights: &[f64]) -> Result<()> {
        if weights.len() != self.len() {
            bail!(
                Input,
                "there are {} weights for {} sequences; give one weight for each",
                weights.len(),
                self.len()
            );
        }
        for (entry, &times) in self.entries.iter_mut().zip(weights) {
            entry.weight = Weight::new(times)?;
        }
        Ok(())
    }

    /// The number of records.
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The record at `index`.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Record<'_> {
        let entry = &self.entries[index];
        let next = self.entries.get(index + 1);
        let name_end = next.map_or(self.names.len(), |next| next.name_start);
        let fragments_end = next.map_or(self.fragments.len(), |next| next.first_fragment);
        Record {
            name: &self.names[entry.name_start..name_end],
            weight: entry.weight,
            group: entry.group,
            length: entry.length,
            fragments: &self.fragments[entry.first_fragment..fragments_end],
        }
    }

    /// The records, in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Record<'_>> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The records' weights, in order.
    pub fn weights(&self) -> impl Iterator<Item = Weight> {
        self.entries.iter().map(|entry| entry.weight)
    }

    /// The fragments of all records, in order.
    #[inline]
    pub fn fragments(&self) -> &[Fragment] {
        &self.fragments
    }
}
