//! The data as it was read: records over one alphabet, with their symbols stored end to end.
//!
//! Nothing here depends on a model. [`Scored`](crate::Scored) says which symbols a model sees.

use ctmax_host::{Result, bail};

use std::ops::Range;

use crate::{Alphabet, Edges, Record, Records, Symbols, Unit, Weight, escape};

/// Records and their symbols.
#[derive(Clone, Debug, PartialEq)]
pub struct Sequences {
    /// What the indices in `symbols` name. It has no edge.
    pub alphabet: Alphabet,
    /// All fragments, end to end.
    pub symbols: Symbols,
    /// Which symbols belong together.
    pub records: Records,
}

impl Sequences {
    /// One unbroken sequence.
    pub fn single(alphabet: Alphabet, symbols: Symbols) -> Self {
        let length = symbols.len();
        Self::of_lengths(alphabet, symbols, [length])
    }

    /// Unbroken sequences of these lengths, named by their numbers from 1.
    pub fn of_lengths(
        alphabet: Alphabet,
        symbols: Symbols,
        lengths: impl IntoIterator<Item = usize>,
    ) -> Self {
        let mut records = Records::default();
        let mut start = 0;
        for length in lengths {
            records.add_unbroken(records.len() + 1, Weight::ONE, start..start + length);
            start += length;
        }
        Self { alphabet, symbols, records }
    }

    /// Where each fragment lies in `symbols`.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> + Clone + '_ {
        self.records.fragments().iter().map(|fragment| fragment.symbols.clone())
    }

    /// The coarsest unit that holds every record's weight.
    pub fn unit(&self) -> Unit {
        self.records.weights().map(Weight::unit).max().unwrap_or_default()
    }

    /// Whether some record counts other than once.
    pub fn is_weighted(&self) -> bool {
        self.records.weights().any(|weight| weight != Weight::ONE)
    }

    /// The records of all `parts` over one alphabet, with each part as a group.
    pub fn of_groups(parts: &[(&str, &Self)]) -> Result<Self> {
        let alphabet =
            Alphabet::union(&Vec::from_iter(parts.iter().map(|(_, part)| &part.alphabet)))?;
        let mut all = Self { alphabet, symbols: Symbols::default(), records: Records::default() };
        for (group, &(name, part)) in (0..).zip(parts) {
            for record in part.records.iter() {
                all.records.add_shifted(record, group, all.symbols.len());
            }
            all.records.groups.push(name.to_owned());
            let mapping = part.alphabet.mapping_into(&all.alphabet)?;
            all.symbols
                .extend((0..part.symbols.len()).map(|at| mapping[part.symbols.at(at) as usize]));
        }
        Ok(all)
    }

    /// The one label that all the symbols of each record have, given a label for each symbol.
    pub fn record_labels(&self, names: &Alphabet, labels: &Symbols) -> Result<Vec<Option<u32>>> {
        let only_label = |record: Record<'_>| {
            let positions = record.fragments.iter().flat_map(|fragment| fragment.symbols.clone());
            let mut own = positions.map(|position| labels.at(position));
            let first = own.next();
            match first.zip(own.find(|&label| Some(label) != first)) {
                None => Ok(first),
                Some((first, other)) => bail!(
                    Input,
                    "the sequence '{}' is in both '{}' and '{}'; give {BY} a column that is the same all along each sequence",
                    escape(record.name),
                    names.label(first),
                    names.label(other)
                ),
            }
        };
        self.records.iter().map(only_label).collect()
    }

    /// Renames the symbols into `alphabet`, which must hold them all.
    pub fn convert(&mut self, alphabet: &Alphabet) -> Result<()> {
        self.symbols.remap(&self.alphabet.mapping_into(alphabet)?);
        self.alphabet = alphabet.clone();
        Ok(())
    }

    /// The same records over `alphabet`. A symbol that it lacks becomes a gap. Also returns how
    /// often each of our symbols did so.
    pub fn restricted_to(&self, alphabet: &Alphabet) -> (Self, Vec<u64>) {
        let edge = alphabet.edge();
        let known = |name: &String| alphabet.find(name).filter(|&symbol| Some(symbol) != edge);
        let mapping = Vec::from_iter(self.alphabet.names().iter().map(known));
        let mut unknown = vec![0; mapping.len()];
        let mut symbols = Symbols::default();
        let mut records = Records::default();
        records.groups.clone_from(&self.records.groups);
        for record in self.records.iter() {
            records.open(record.name, record.weight, record.group);
            for fragment in record.fragments {
                let mut start = symbols.len();
                let mut start_offset = fragment.offset;
                for (position, offset) in fragment.symbols.clone().zip(fragment.offset..) {
                    let symbol = self.symbols.at(position) as usize;
                    if let Some(known) = mapping[symbol] {
                        symbols.push(known);
                        continue;
                    }
                    unknown[symbol] += 1;
                    records.add_fragment(start..symbols.len(), start_offset);
                    start = symbols.len();
                    start_offset = offset + 1;
                }
                records.add_fragment(start..symbols.len(), start_offset);
            }
            if let Some(length) = record.length {
                records.close(length);
            }
        }
        (Self { alphabet: alphabet.with_edges(Edges::Skip), symbols, records }, unknown)
    }
}
