//! Symbols, as indices into an alphabet.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A symbol's index in its alphabet, in one of the two stored widths.
pub trait Symbol: Copy + Default + Ord + Send + Sync + Into<u32> + 'static {
    /// The index, for use in a slice.
    #[inline(always)]
    fn index(self) -> usize {
        Into::<u32>::into(self) as usize
    }
}

impl Symbol for u8 {}
impl Symbol for u32 {}

/// Symbols, in a byte each while they fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Symbols {
    /// Indices below 256.
    Narrow(Vec<u8>),
    /// Any indices.
    Wide(Vec<u32>),
}

/// Runs an expression on the vector inside [`Symbols`], whichever its width.
#[macro_export]
macro_rules! with_symbols {
    ($symbols:expr, $name:ident => $body:expr) => {
        match $symbols {
            $crate::Symbols::Narrow($name) => $body,
            $crate::Symbols::Wide($name) => $body,
        }
    };
}

impl Default for Symbols {
    fn default() -> Self {
        Self::Narrow(Vec::new())
    }
}

impl Symbols {
    /// The number of symbols.
    pub fn len(&self) -> usize {
        with_symbols!(self, symbols => symbols.len())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The symbol at `position`.
    #[inline]
    pub fn at(&self, position: usize) -> u32 {
        with_symbols!(self, symbols => symbols[position].index() as u32)
    }

    /// The symbols before `position`, most recent first.
    #[inline]
    pub fn before(&self, position: usize) -> impl Iterator<Item = u32> + Clone {
        (0..position).rev().map(|at| self.at(at))
    }

    /// Replaces the symbol at `position` by one that the storage is wide enough for.
    #[inline]
    pub fn set(&mut self, position: usize, symbol: u32) {
        match self {
            Self::Narrow(symbols) => symbols[position] = symbol as u8,
            Self::Wide(symbols) => symbols[position] = symbol,
        }
    }

    /// Appends a symbol, widening the storage if it must.
    #[inline]
    pub fn push(&mut self, symbol: u32) {
        match (&mut *self, u8::try_from(symbol)) {
            (Self::Narrow(symbols), Ok(narrow)) => symbols.push(narrow),
            (Self::Wide(symbols), _) => symbols.push(symbol),
            (Self::Narrow(symbols), Err(_)) => {
                *self = Self::Wide(symbols.iter().map(|&s| u32::from(s)).chain([symbol]).collect());
            }
        }
    }

    /// As [`Symbols::push`] for each, but many times faster.
    pub fn push_all(&mut self, symbols: &[u32]) {
        let are_narrow = symbols.iter().fold(0, |bits, symbol| bits | symbol) <= u8::MAX.into();
        match self {
            Self::Narrow(ours) if are_narrow => ours.extend(symbols.iter().map(|&s| s as u8)),
            Self::Narrow(_) => self.extend(symbols.iter().copied()),
            Self::Wide(ours) => ours.extend_from_slice(symbols),
        }
    }

    /// Appends part of `other`.
    #[inline]
    pub fn extend_from(&mut self, other: &Self, range: Range<usize>) {
        match (&mut *self, other) {
            (Self::Narrow(ours), Self::Narrow(theirs)) => ours.extend_from_slice(&theirs[range]),
            _ => self.extend(range.map(|position| other.at(position))),
        }
    }

    /// Replaces each symbol `s` by `mapping[s]`.
    pub fn remap(&mut self, mapping: &[u32]) {
        if mapping.iter().copied().eq(0..mapping.len() as u32) {
            return;
        }
        match self {
            Self::Narrow(symbols) if mapping.iter().all(|&symbol| symbol < 256) => {
                let table: [u8; 256] =
                    std::array::from_fn(|s| mapping.get(s).map_or(0, |&to| to as u8));
                for symbol in symbols {
                    *symbol = table[usize::from(*symbol)];
                }
            }
            _ => {
                *self =
                    (0..self.len()).map(|position| mapping[self.at(position) as usize]).collect()
            }
        }
    }
}

impl FromIterator<u32> for Symbols {
    fn from_iter<I: IntoIterator<Item = u32>>(symbols: I) -> Self {
        let mut stored = Self::default();
        stored.extend(symbols);
        stored
    }
}

impl Extend<u32> for Symbols {
    fn extend<I: IntoIterator<Item = u32>>(&mut self, symbols: I) {
        for symbol in symbols {
            self.push(symbol);
        }
    }
}
