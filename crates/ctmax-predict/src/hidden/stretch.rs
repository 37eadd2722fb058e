//! A record → the stretches of it that can be solved apart.
//!
//! As many known symbols in a row as the longest context make the model forget all before them. So a
//! stretch has the gaps that lie nearer to each other than that, and that many symbols on both sides.

use std::ops::Range;

use ctmax_host::{Error, Result, bail, error};
use ctmax_model::{Record, Sequences, escape};

use crate::Source;

/// Records over a model's alphabet.
pub struct Cases<'a> {
    pub(super) sequences: &'a Sequences,
    /// What comes before each record, oldest first: the edge, a stated past, or nothing.
    start: Vec<u32>,
    /// The length of the longest context.
    pub(super) reach: usize,
    end: Option<u32>,
}

/// A part of a record.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Stretch {
    /// The known symbols before it, oldest first.
    pub past: Vec<u32>,
    /// Its symbols. `None` is missing.
    pub values: Vec<Option<u32>>,
}

impl<'a> Cases<'a> {
    /// `sequences` must be over the alphabet of `source`. Each comes after `past`, if there is one.
    pub fn new(
        source: &Source<'_>,
        sequences: &'a Sequences,
        past: Option<&[String]>,
    ) -> Result<Self> {
        let alphabet = source.alphabet();
        if past.is_some() && alphabet.edge().is_some() {
            bail!(Usage, "this model has edges, so its sequences begin at the start; drop {PAST}");
        }
        let stated = past.into_iter().flatten().map(|name| alphabet.require(name));
        let start = stated.chain(alphabet.edge().map(Ok)).collect::<Result<_>>()?;
        Ok(Self { sequences, start, reach: source.depth(), end: source.end() })
    }

    /// The known symbols just before an `offset` at which a gap starts or the record ends, most
    /// recent first. They stop at an earlier gap.
    #[inline]
    pub(super) fn known_before(
        &self,
        record: Record<'_>,
        offset: u64,
    ) -> impl Iterator<Item = u32> + use<'_> {
        let earlier = record.fragments.partition_point(|fragment| fragment.offset < offset);
        let last = record.fragments[..earlier]
            .last()
            .filter(|last| last.offset + last.symbols.len() as u64 == offset);
        let positions = last.map_or(0..0, |last| last.symbols.clone());
        let start = if positions.len() as u64 == offset { &self.start[..] } else { &[] };
        let own = positions.rev().map(|position| self.sequences.symbols.at(position));
        own.chain(start.iter().rev().copied()).take(self.reach)
    }

    /// The offsets from the first gap to the last, for each stretch that has gaps.
    pub(super) fn clusters(&self, record: Record<'_>) -> Vec<Range<u64>> {
        let mut clusters = Vec::<Range<u64>>::new();
        for gap in record.gaps() {
            match clusters.last_mut() {
                Some(last) if gap.start - last.end < self.reach as u64 => last.end = gap.end,
                _ => clusters.push(gap),
            }
        }
        clusters
    }

    /// The stretch around one of the [`Cases::clusters`]. A finished record's end is evidence too.
    pub(super) fn around(
        &self,
        record: Record<'_>,
        cluster: Range<u64>,
        is_finished: bool,
    ) -> Stretch {
        let length = record.length.unwrap_or(0);
        let forgotten = cluster.end + self.reach as u64;
        let offsets = cluster.start..forgotten.min(length);
        let mut values = vec![None; (offsets.end - offsets.start) as usize];
        let first = record.fragments.partition_point(|fragment| fragment.offset < offsets.start);
        for fragment in
            record.fragments[first..].iter().take_while(|fragment| fragment.offset < offsets.end)
        {
            let places = values[(fragment.offset - offsets.start) as usize..].iter_mut();
            for (value, position) in places.zip(fragment.symbols.clone()) {
                *value = Some(self.sequences.symbols.at(position));
            }
        }
        values.extend(self.end.filter(|_| is_finished && forgotten > length).map(Some));
        let mut past = Vec::from_iter(self.known_before(record, cluster.start));
        past.reverse();
        Stretch { past, values }
    }

    /// Whether the model has forgotten all of a record's gaps by its end.
    #[inline]
    pub(super) fn ends_known(&self, record: Record<'_>) -> bool {
        let length = record.length.unwrap_or(0);
        let last = record
            .fragments
            .last()
            .filter(|last| last.offset + last.symbols.len() as u64 == length);
        let known = last.map_or(0, |last| last.symbols.len());
        known as u64 == length || known >= self.reach
    }

    /// The stretch that leads to the end of an open record.
    pub(super) fn tail(&self, record: Record<'_>) -> Stretch {
        let length = record.length.unwrap_or(0);
        let last = if self.ends_known(record) { None } else { self.clusters(record).pop() };
        self.around(record, last.unwrap_or(length..length), false)
    }
}

/// The error for a record that its model rules out.
pub(super) fn impossible(record: Record<'_>) -> Error {
    error!(
        Input,
        "no symbols for the gaps of '{}' were found under which the model allows the rest of it; use a model without probabilities of 0",
        escape(record.name)
    )
}
