//! What a sorted row adds to the counts: which outcome, and how much.
//!
//! A row stores one *code*. Its low bits are the next symbol. Its high bits number the row's *class*,
//! which is its weight and its group. Plain data has one class, so its codes are just the symbols.

use std::collections::BTreeSet;

use ctmax_host::{Result, bail};
use ctmax_model::{Scored, SymbolCount};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Class {
    weight: u64,
    group: u32,
}

impl Class {
    fn new(weight: u64, group: u32, groups: u32) -> Self {
        Self { weight, group: if groups > 1 { group } else { 0 } }
    }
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

/// The bits that a symbol takes in a key.
pub(crate) fn symbol_width(arity: usize) -> u32 {
    width_of(arity.max(2))
}

impl Observations {
    pub const WIDEST_CODE: u32 = 31;

    /// With more than one of `groups`, each has its own outcomes: group · arity + symbol.
    pub fn new(scored: &Scored<'_>, groups: u32) -> Result<Self> {
        let is_plain = groups == 1 && !scored.is_weighted();
        let runs = if is_plain { &[] } else { &scored.runs[..] };
        let classes = runs.iter().map(|run| Class::new(run.weight, run.group, groups));
        Self::of_classes(scored.alphabet.size(), groups, classes.collect())
    }

    /// For one group, whose runs have these `weights`.
    pub fn of_weights(arity: usize, weights: &BTreeSet<u64>) -> Result<Self> {
        let is_plain = weights.iter().all(|&weight| weight == 1);
        let classes = weights.iter().filter(|_| !is_plain).map(|&weight| Class::new(weight, 0, 1));
        Self::of_classes(arity, 1, classes.collect())
    }

    fn of_classes(arity: usize, groups: u32, classes: BTreeSet<Class>) -> Result<Self> {
        let classes = Vec::from_iter(classes);
        let new = Self { arity: arity as u32, symbol_width: symbol_width(arity), groups, classes };
        if new.code_width() > Self::WIDEST_CODE || new.outcomes() > u32::MAX as usize {
            let classes = new.classes.len();
            bail!(
                Limit,
                "{classes} distinct weights and groups are too many beside {arity} symbols; round the weights, or merge some groups"
            );
        }
        Ok(new)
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
    pub fn class_bits(&self, weight: u64, group: u32) -> u32 {
        let class = Class::new(weight, group, self.groups);
        let class = self.classes.binary_search(&class).unwrap_or(0);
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
