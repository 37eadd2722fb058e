//! The counts as a value: built, added to, merged and read.

use std::sync::OnceLock;

use ctmax_host::{Result, bail, memory};
use ctmax_model::{Alphabet, Count, Run, Scored, Unit};

use crate::dense::Table;
use crate::long::LongKeys;
use crate::nodes::{Layout, Nodes};
use crate::observations::Observations;
use crate::packed::Packed;
use crate::parts;
use crate::size::Size;
use crate::suffix::{Method, Suffixes};

/// A table beats sorting while it has at most this many cells for each position, or is tiny anyway.
const CELLS_A_POSITION: usize = 4;
const TINY_TABLE: usize = 1 << 12;

/// The peak memory of each sorted layout for each symbol, the symbol itself included.
const PACKED_BYTES: f64 = 9.0;
const SUFFIX_BYTES: f64 = 13.0;

/// The most symbols that can be sorted at once.
pub(crate) const MOST_SORTED: usize = i32::MAX as usize - 1;

/// The counts of every context up to one depth.
#[derive(Debug)]
pub struct ContextTree {
    pub(crate) alphabet: Alphabet,
    pub(crate) depth: usize,
    pub(crate) unit: Unit,
    /// The number of groups that are counted apart.
    pub(crate) groups: u32,
    pub(crate) store: Store,
}

#[derive(Debug)]
pub(crate) enum Store {
    Table(Table),
    /// The positions are the most compact form of a deep tree. They are sorted when first asked.
    Positions(Scored<'static>, Size, Box<OnceLock<Sorted>>),
}

impl Store {
    pub fn of_positions(scored: Scored<'static>) -> Self {
        let size = Size::of(&scored);
        Self::Positions(scored, size, Box::default())
    }
}

#[derive(Debug)]
pub(crate) enum Sorted {
    Packed(Packed),
    Suffixes(Suffixes),
    Long(LongKeys),
}

impl Sorted {
    pub fn nodes(&self) -> Nodes<'_> {
        Nodes(match self {
            Self::Packed(rows) => Layout::Packed(rows),
            Self::Suffixes(rows) => Layout::Suffixes(rows),
            Self::Long(rows) => Layout::Long(rows),
        })
    }
}

impl ContextTree {
    /// Counts the scored positions.
    pub fn new(scored: Scored<'_>) -> Result<Self> {
        Self::by_group(scored, 1)
    }

    /// Counts each of `groups` groups apart. A node's counts are then of group · m + symbol.
    pub fn by_group(mut scored: Scored<'_>, groups: u32) -> Result<Self> {
        scored.runs.retain(|run| run.weight > 0);
        Ok(Self {
            alphabet: scored.alphabet.clone(),
            depth: scored.depth,
            unit: scored.unit,
            groups,
            store: match tabulated(&scored, scored.len(), groups)? {
                Some(table) => Store::Table(table),
                None => Store::of_positions(scored.into_owned()),
            },
        })
    }

    /// Counts more positions, of the same depth. Their alphabet replaces ours, which it must contain.
    pub fn add(&mut self, more: &Scored<'_>) -> Result<()> {
        self.make_room(&more.alphabet, Size::of(more))?;
        let times = self.unit.per_symbol() / more.unit.per_symbol();
        let counted = more.runs.iter().filter(|run| run.weight > 0);
        let runs = counted.map(|run| Run { weight: run.weight * times, ..run.clone() });
        match &mut self.store {
            Store::Table(table) if times == 1 => table.count(more)?,
            Store::Table(table) => table.count(&more.with_runs(runs.collect()))?,
            Store::Positions(ours, size, sorted) => {
                let offset = ours.symbols.len();
                let earlier_runs = ours.runs.len();
                // A vector that doubles is held twice over for a moment.
                let bytes = (offset + more.symbols.len()) as f64 * 4.0;
                let task = "holding the sequences at this depth";
                memory::ensure_fits(bytes, task, &parts::remedy())?;
                ours.symbols.to_mut().extend_from(&more.symbols, 0..more.symbols.len());
                ours.runs.extend(runs.map(|run| Run {
                    positions: offset + run.positions.start..offset + run.positions.end,
                    ..run
                }));
                *size = *size + Size::of_runs(&ours.runs[earlier_runs..], ours.unit);
                size.symbols = ours.symbols.len();
                sorted.take();
                if let Some(table) = tabulated(ours, size.positions, self.groups)? {
                    self.store = Store::Table(table);
                }
            }
        }
        Ok(())
    }

    /// Moves to `alphabet`, and to a unit that can also hold `added`.
    fn make_room(&mut self, alphabet: &Alphabet, added: Size) -> Result<()> {
        let Size { units, unit, .. } = self.size() + added;
        Scored::check_units(units, unit)?;
        if *alphabet == self.alphabet && unit == self.unit {
            return Ok(());
        }
        let times = unit.per_symbol() / self.unit.per_symbol();
        let mapping = self.alphabet.mapping_into(alphabet)?;
        match &mut self.store {
            Store::Table(table) => {
                let mut converted = Table::new(alphabet.size(), self.depth)?;
                converted.add(table, &mapping, times)?;
                *table = converted;
            }
            Store::Positions(scored, size, _) => {
                scored.symbols.to_mut().remap(&mapping);
                for run in &mut scored.runs {
                    run.weight *= times;
                }
                scored.alphabet = alphabet.clone();
                scored.unit = unit;
                *size = Size::of(scored);
            }
        }
        self.alphabet = alphabet.clone();
        self.unit = unit;
        Ok(())
    }

    /// The counts of both trees together.
    pub fn merged(&self, other: &Self) -> Result<Self> {
        self.check_same_class(other)?;
        match (&self.store, &other.store) {
            (Store::Positions(..), Store::Table(_)) => other.merged(self),
            (_, Store::Positions(theirs, ..)) => {
                let mut sum = self.copy();
                sum.add(theirs)?;
                Ok(sum)
            }
            (Store::Table(_), Store::Table(theirs)) => {
                let mut sum = self.copy();
                sum.make_room(&other.alphabet, other.size())?;
                let times = sum.unit.per_symbol() / other.unit.per_symbol();
                if let Store::Table(ours) = &mut sum.store {
                    ours.add(theirs, &Vec::from_iter(0..self.alphabet.size() as u32), times)?;
                }
                Ok(sum)
            }
        }
    }

    fn copy(&self) -> Self {
        let store = match &self.store {
            Store::Table(table) => Store::Table(table.clone()),
            Store::Positions(scored, ..) => Store::of_positions(scored.clone()),
        };
        Self { alphabet: self.alphabet.clone(), store, ..*self }
    }

    fn check_same_class(&self, other: &Self) -> Result<()> {
        let [ours, theirs] = [self, other].map(|tree| tree.depth);
        if ours != theirs {
            bail!(
                Input,
                "cannot merge counts of depth {ours} and {theirs}; count both to one depth"
            );
        }
        let [ours, theirs] = [self, other].map(|tree| tree.alphabet.edges());
        if ours != theirs {
            bail!(
                Input,
                "cannot merge counts with edges {ours} and {theirs}; give both the same {EDGES}"
            );
        }
        if self.alphabet.cuts() != other.alphabet.cuts() {
            bail!(
                Input,
                "cannot merge counts whose bins have different cuts; give both the same cut points as {BINS}"
            );
        }
        if self.alphabet != other.alphabet {
            let [ours, theirs] = [self, other].map(|tree| tree.alphabet.summary());
            bail!(
                Input,
                "cannot merge counts over different alphabets ({ours}) and ({theirs}); give both the same alphabet"
            );
        }
        Ok(())
    }

    /// The symbols, with the edge if there is one.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The longest context.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The number of groups that are counted apart.
    pub fn groups(&self) -> usize {
        self.groups as usize
    }

    /// The weighted number of symbols scored.
    pub fn symbols(&self) -> Count {
        self.unit.count(self.size().units as u64)
    }

    /// A table holds no positions, only their weight.
    pub(crate) fn size(&self) -> Size {
        match &self.store {
            Store::Table(table) => {
                Size { units: table.total().into(), unit: self.unit, ..Size::default() }
            }
            Store::Positions(_, size, _) => *size,
        }
    }

    /// Each symbol's count, over all contexts and groups.
    pub fn totals(&self) -> Result<Vec<u64>> {
        let nodes = self.nodes()?;
        let mut totals = vec![0; self.alphabet.size()];
        for (outcome, count) in nodes.counts(nodes.root()) {
            totals[outcome as usize % self.alphabet.size()] += count;
        }
        Ok(totals)
    }

    /// The nodes, after sorting if the tree needs it. Fails if no symbol was scored.
    pub fn nodes(&self) -> Result<Nodes<'_>> {
        if self.symbols().units == 0 {
            return Err(Scored::nothing_left(self.depth));
        }
        let (scored, sorted) = match &self.store {
            Store::Table(table) => return Ok(Nodes(Layout::Table(table))),
            Store::Positions(scored, _, sorted) => (scored, sorted),
        };
        // Not `get_or_init` alone: a thread that waits there while it holds rayon's work can deadlock.
        let sorted = match sorted.get() {
            Some(sorted) => sorted,
            None => sort(scored, self.groups).map(|fresh| sorted.get_or_init(|| fresh))?,
        };
        Ok(sorted.nodes())
    }

    /// Whether both trees hold the same counts, however they are stored.
    pub fn same_counts(&self, other: &Self) -> Result<bool> {
        if self.alphabet != other.alphabet || self.depth != other.depth {
            return Ok(false);
        }
        if self.symbols().units == 0 || other.symbols().units == 0 {
            return Ok(self.symbols().units == other.symbols().units);
        }
        Ok(self.contexts_in_millionths()?.eq(other.contexts_in_millionths()?))
    }

    fn contexts_in_millionths(&self) -> Result<impl Iterator<Item = impl PartialEq + use<>>> {
        let times = u128::from(Unit::Millionth.per_symbol() / self.unit.per_symbol());
        let scaled = move |(symbol, count)| (symbol, u128::from(count) * times);
        let contexts = self.nodes()?.contexts(self.depth);
        Ok(contexts.map(move |(context, counts)| {
            (context, Vec::from_iter(counts.into_iter().map(scaled)))
        }))
    }
}

/// The cells of the table for so many positions, where that is the better layout. The choice rests
/// on their number alone, so counts merged from shards are stored like the rest.
pub(crate) fn table_for(arity: usize, depth: usize, positions: usize) -> Option<usize> {
    Table::size(arity, depth)
        .filter(|&cells| cells <= (CELLS_A_POSITION * positions).max(TINY_TABLE))
}

/// The peak memory of sorting `length` symbols, by keys of one word if they are `packed`.
pub(crate) fn sorting_bytes(length: usize, packed: bool) -> f64 {
    length as f64 * if packed { PACKED_BYTES } else { SUFFIX_BYTES }
}

/// The counts of so many `positions` as a table, where that is the better layout.
fn tabulated(scored: &Scored<'_>, positions: usize, groups: u32) -> Result<Option<Table>> {
    let arity = scored.alphabet.size();
    if groups > 1 || table_for(arity, scored.depth, positions).is_none() {
        return Ok(None);
    }
    let mut table = Table::new(arity, scored.depth)?;
    table.count(scored)?;
    Ok(Some(table))
}

fn sort(scored: &Scored<'_>, groups: u32) -> Result<Sorted> {
    let length = scored.symbols.len();
    let depth = scored.depth;
    if length > MOST_SORTED {
        let remedy = parts::remedy();
        bail!(
            Limit,
            "depth {depth} needs the {length} symbols sorted, and the limit for that is 2^31; {remedy}"
        );
    }
    let observations = Observations::new(scored, groups)?;
    let packed = Packed::fits(&observations, depth);
    memory::ensure_fits(sorting_bytes(length, packed), "sorting the contexts", &parts::remedy())?;
    if packed {
        Packed::new(scored, observations).map(Sorted::Packed)
    } else {
        Suffixes::new(scored, observations, Method::Quickest).map(Sorted::Suffixes)
    }
}
