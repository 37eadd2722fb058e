//! The starts of records and their gaps → [`Records`], with each fragment's true offset.
//!
//! The symbols are stored elsewhere. Each method is told `stored`, their number so far.

use std::fmt::{Display, Write};

use ctmax_model::{Fragment, Records, Weight};

/// What [`Records`] takes for a record, besides its name and fragments.
const BYTES_A_RECORD: usize = 48;

pub(super) struct Recorder {
    pub keeps_names: bool,
    /// The number of records that have ended, in all batches.
    pub ended: u64,
    records: Records,
    name_bytes: usize,
    group: u32,
    // The rest describes the open record.
    name: String,
    weight: Weight,
    /// Whether it is in `records`. One that never gets a position need not be.
    is_listed: bool,
    /// Where it starts among the stored symbols.
    record_start: usize,
    /// Where its present fragment starts among them.
    fragment_start: usize,
    /// How many of its positions precede that fragment.
    offset: u64,
}

impl Recorder {
    pub fn new(groups: Vec<String>, keeps_names: bool) -> Self {
        let mut records = Records::default();
        records.groups = groups;
        Self {
            keeps_names,
            ended: 0,
            records,
            name_bytes: 0,
            group: 0,
            name: String::new(),
            weight: Weight::ONE,
            is_listed: false,
            record_start: 0,
            fragment_start: 0,
            offset: 0,
        }
    }

    /// Makes room for so many records, before any is listed.
    pub fn expect(&mut self, records: usize) {
        self.records.clear_for(records);
    }

    /// Puts the next records in a group, and returns its name.
    pub fn begin_group(&mut self, group: usize) -> &str {
        self.group = group as u32;
        &self.records.groups[group]
    }

    /// Starts a record. The one before must have ended.
    #[inline]
    pub fn open(&mut self, name: impl Display, weight: Weight, stored: usize) {
        if self.keeps_names {
            self.name.clear();
            write!(self.name, "{name}").expect("a string always has room");
        }
        self.weight = weight;
        self.record_start = stored;
        self.fragment_start = stored;
    }

    /// Makes sure that the open record is kept.
    #[inline]
    pub fn list(&mut self) {
        if !self.is_listed {
            self.records.open(&self.name, self.weight, self.group);
            self.name_bytes += self.name.len();
            self.is_listed = true;
        }
    }

    #[inline(always)]
    fn end_fragment(&mut self, stored: usize) {
        if stored > self.fragment_start {
            self.list();
            self.records.add_fragment(self.fragment_start..stored, self.offset);
            self.offset += (stored - self.fragment_start) as u64;
            self.fragment_start = stored;
        }
    }

    /// Leaves a gap of `count` positions.
    pub fn skip(&mut self, count: u64, stored: usize) {
        self.end_fragment(stored);
        self.list();
        self.offset += count;
    }

    #[inline]
    pub fn end_record(&mut self, stored: usize) {
        self.end_fragment(stored);
        if self.is_listed {
            self.records.close(self.offset);
            self.ended += 1;
        }
        self.is_listed = false;
        self.record_start = stored;
        self.offset = 0;
    }

    /// Whether the open record has no position yet.
    pub fn is_empty(&self, stored: usize) -> bool {
        self.offset == 0 && stored == self.fragment_start
    }

    /// The stored symbols of the open record.
    #[inline]
    pub fn record_length(&self, stored: usize) -> usize {
        stored - self.record_start
    }

    /// The stored symbols of the open fragment.
    pub fn fragment_length(&self, stored: usize) -> usize {
        stored - self.fragment_start
    }

    /// The number of records and fragments that are held.
    #[inline]
    pub fn entries(&self) -> usize {
        self.records.len() + self.records.fragments().len()
    }

    /// The records that have ended in this batch.
    pub fn records(&self) -> &Records {
        &self.records
    }

    pub fn bytes(&self) -> usize {
        let fragments: &[Fragment] = self.records.fragments();
        BYTES_A_RECORD * self.records.len() + size_of_val(fragments) + self.name_bytes
    }

    /// Hands over the records of the first `stored` symbols. Storage then starts again from 0.
    pub fn take(&mut self, stored: usize) -> Records {
        self.end_fragment(stored);
        let mut next = Records::default();
        next.groups.clone_from(&self.records.groups);
        self.name_bytes = 0;
        self.is_listed = false;
        self.record_start = 0;
        self.fragment_start = 0;
        std::mem::replace(&mut self.records, next)
    }

    /// Goes on with a record that `take` cut, from `repeated` positions before the cut.
    pub fn resume(&mut self, repeated: usize) {
        self.offset -= repeated as u64;
        self.list();
    }
}
