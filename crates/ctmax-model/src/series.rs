//! Columns that run beside a sequence: a value, or none, at each of its positions.

use crate::{Alphabet, Record, Symbols};

/// How a series may bear on another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// By its present value, which is one of some labels.
    Labels,
    /// By the range in which its present value lies. Its alphabet rises.
    Numbers,
    /// By its past.
    Lagged,
}

/// One column.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// What the user knows it by.
    pub name: String,
    /// How it may matter.
    pub role: Role,
    /// What its values name. It has no edge.
    pub alphabet: Alphabet,
    /// One for each position, gaps included, record after record.
    pub values: Vec<u32>,
}

impl Series {
    /// Stands among the values for a missing one.
    pub const MISSING: u32 = u32::MAX;

    /// The values of a whole `record`, whose symbols are among `symbols`.
    pub fn values_of(record: Record<'_>, symbols: &Symbols) -> Vec<u32> {
        let mut values = Vec::new();
        for fragment in record.fragments {
            values.resize(fragment.offset as usize, Self::MISSING);
            values.extend(fragment.symbols.clone().map(|position| symbols.at(position)));
        }
        values.resize(values.len().max(record.length.unwrap_or(0) as usize), Self::MISSING);
        values
    }
}
