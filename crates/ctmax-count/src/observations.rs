//! What a sorted row adds to the counts: which outcome, and how much.
//!
//! A row stores one *code*. Its low bits are the next symbol. Its high bits number the row's *class*,
//! which is its weight and its group. Plain data has one class, so its codes are just the symbols.

use std::collections::BTreeSet;

use ctmax_host::{Result, bail};
use ctmax_model::{Run, Scored, SymbolCount};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Class {
    weight: u64,
    group: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Observations {
    arity: u32,
    symbol_width: u32,
    groups: u32,
    /// Sorted. It is empty for plain data.
    classes: Vec<Class>,
}

/// The bits that hold any of `values` values.
pub(crate) fn width_of(values: usize) -> u32 {
    values.next_power_of_two().ilog2()
}

impl Observations {
    /// With more than one of `groups`, each has its own outcomes: group · arity + symbol.
    pub fn new(scored: &Scored<'_>, groups: u32) -> Result<Self> {
        let arity = scored.alphabet.size();
        let symbol_width = width_of(arity.max(2));
        let mut new = Self { arity: arity as u32, symbol_width, groups, classes: Vec::new() };
        if groups > 1 || scored.is_weighted() {
            let classes = BTreeSet::from_iter(scored.runs.iter().map(|run| new.class_of(run)));
            new.classes = Vec::from_iter(classes);
        }
        if new.code_width() > 31 || new.outcomes() > u32::MAX as usize {
            let classes = new.classes.len();
            bail!(
                Limit,
                "{classes} distinct weights and groups are too many beside {arity} symbols; round the weights, or merge some groups"
            );
        }
        Ok(new)
    }

    fn class_of(&self, run: &Run) -> Class {
        Class { weight: run.weight, group: if self.groups > 1 { run.group } else { 0 } }
    }

    /// Whether every row adds 1 to the count of its next symbol.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.classes.is_empty()
    }

    pub fn outcomes(&self) -> usize {
        self.arity as usize * self.groups as usize
    }

    pub fn symbol_width(&self) -> u32 {
        self.symbol_width
    }

    pub fn code_width(&self) -> u32 {
        self.symbol_width + width_of(self.classes.len())
    }

    /// The high bits of the codes of a run.
    pub fn class_bits(&self, run: &Run) -> u32 {
        let class = self.classes.binary_search(&self.class_of(run)).unwrap_or(0);
        (class as u32) << self.symbol_width
    }

    #[inline(always)]
    pub fn decode(&self, code: u32) -> SymbolCount {
        match self.classes.get((code >> self.symbol_width) as usize) {
            None => (code, 1),
            Some(class) => {
                let symbol = code & ((1 << self.symbol_width) - 1);
                (class.group * self.arity + symbol, class.weight)
            }
        }
    }
}
