//! Rows with columns → records: grouped, sorted, named and weighted.
//!
//! Tables, XES logs and DataFrames all come through here. Rows of one sequence may lie anywhere in a
//! file, so all are held until the end, as a few numbers each.

mod cases;
mod doubts;
mod filter;
mod order;
mod symbols;
mod watch;

use cases::Cases;
use ctmax_host::{Result, bail};
use ctmax_model::{Series, escape};
use filter::Filter;
use order::Order;
use symbols::{GAP, RowSymbols};
use watch::Watch;

use crate::collect::{Collector, MISSING};
use crate::memory::Growth;
use crate::values::{TextList, is_missing_cell, paths, plain_form};
use crate::{Options, advice};

/// Which column does what, by its index.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    /// Where the symbols are. Unless the table is wide, their cells make one symbol together.
    pub symbols: Vec<usize>,
    /// Whether each row holds a sequence along `symbols`.
    pub is_wide: bool,
    /// Says which sequence a row belongs to.
    pub group: Option<usize>,
    /// Gives the row's symbols their context.
    pub context: Option<usize>,
    /// Sorts each sequence's rows.
    pub order: Option<usize>,
    /// Says how many times the row's sequence counts.
    pub weight: Option<usize>,
    /// Names the row's sequence, or its position.
    pub name: Option<usize>,
    /// The column of each condition on rows, in the conditions' order.
    pub tested: Vec<usize>,
    /// The columns that run beside the symbols.
    pub sides: Vec<SideColumn>,
}

/// A column that runs beside the symbols.
#[derive(Clone, Debug, PartialEq)]
pub struct SideColumn {
    /// Its index.
    pub column: usize,
    /// What results call it.
    pub name: String,
    /// Whether its past may matter, and not its present value.
    pub is_lagged: bool,
}

impl Columns {
    pub(crate) fn used(&self) -> impl Iterator<Item = usize> {
        let others = [self.group, self.context, self.order, self.weight, self.name];
        let sides = self.sides.iter().map(|side| side.column);
        self.symbols
            .iter()
            .chain(&self.tested)
            .copied()
            .chain(others.into_iter().flatten())
            .chain(sides)
    }

    /// Refuses a side column that is named twice in one role, or that holds the symbols themselves.
    pub(crate) fn check_sides(&self, options: &Options) -> Result<()> {
        for (place, side) in self.sides.iter().enumerate() {
            let name = escape(&side.name);
            if self.sides[..place].contains(side) {
                bail!(Usage, "the column '{name}' is listed twice; list it once");
            }
            if !options.pairs && self.symbols.contains(&side.column) {
                bail!(
                    Usage,
                    "'{name}' holds the sequence itself; give {GIVEN} and {LAGGED} other columns"
                );
            }
        }
        Ok(())
    }

    /// Whether a symbol is made of several cells.
    pub(crate) fn are_joined(&self) -> bool {
        !self.is_wide && self.symbols.len() > 1
    }
}

/// How far cells can be taken at their word.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spelling {
    /// They are text from a file: `NA` is missing, and `2.0` is `2`.
    AsSaved,
    /// They were typed values. Only an empty one is missing.
    Exact,
}

impl Spelling {
    #[inline]
    fn is_missing(self, cell: &str) -> bool {
        if self == Self::Exact { cell.is_empty() } else { is_missing_cell(cell) }
    }

    #[inline]
    fn plain(self, cell: &str) -> std::borrow::Cow<'_, str> {
        if self == Self::Exact { cell.into() } else { plain_form(cell) }
    }
}

/// What parts the symbols in the cells of which `sample` has the first, if anything does.
pub(crate) fn separator_of_paths<'a>(
    sample: &[&str],
    columns: &Columns,
    options: &'a Options,
) -> Option<&'a str> {
    // In a grouped log a row is one event, and `Home > Shoes` is the name of its page.
    let may_detect = options.may_detect_split() && !columns.is_wide && columns.group.is_none();
    options.split_at().or_else(|| paths::arrow_in(sample).filter(|_| may_detect))
}

/// Says that cells were split, or that they perhaps should be.
pub(crate) fn note_split(
    split: Option<&str>,
    sample: &[&str],
    columns: &Columns,
    options: &Options,
    collector: &mut Collector,
) {
    collector.holds_cases |= split.is_some();
    let doubt = match split {
        Some(separator) => {
            collector.note(format!("split at '{}'", escape(separator)));
            paths::doubt_on_split(sample, separator)
        }
        None if options.may_detect_split() && !columns.is_wide => advice::on_paths(sample),
        None => None,
    };
    if let Some(doubt) = doubt {
        collector.note(doubt);
    }
}

pub(crate) struct Log<'a> {
    columns: Columns,
    spelling: Spelling,
    filter: Filter,
    cases: Cases,
    symbols: RowSymbols<'a>,
    /// Each row's case.
    row_cases: Vec<u32>,
    /// Each row's context, if there is such a column.
    contexts: Vec<u32>,
    /// Each row's value in each side column.
    side_values: Vec<u32>,
    /// Each row's name, where rows are the positions of one sequence.
    labels: TextList,
    order: Order,
    watches: Vec<Watch>,
    growth: Growth,
}

impl<'a> Log<'a> {
    /// With `split`, each cell of symbols is a path.
    pub fn new(
        columns: Columns,
        split: Option<&'a str>,
        spelling: Spelling,
        options: &Options,
    ) -> Self {
        let row_is_sequence = columns.is_wide || split.is_some();
        Self {
            filter: Filter::new(&columns.tested, spelling, options),
            cases: Cases::new(&columns, row_is_sequence, spelling),
            symbols: RowSymbols::new(columns.is_wide, split, spelling),
            row_cases: Vec::new(),
            contexts: Vec::new(),
            side_values: Vec::new(),
            labels: TextList::default(),
            order: Order::new(options.stated_date_order()),
            watches: Vec::new(),
            growth: Growth::default(),
            columns,
            spelling,
        }
    }

    /// Notes at the end if a column of times runs backwards within a sequence. If it is no `column`
    /// of the rows, [`Log::see_time`] gives its values.
    pub fn watch(&mut self, column: Option<usize>, name: &str) {
        self.watches.push(Watch::new(column, name));
    }

    /// Gives a watched column's value for the latest row, where it is a number already.
    #[inline]
    pub fn see_time(&mut self, watched: usize, time: f64) {
        let case = self.row_cases.last().copied().unwrap_or(0);
        self.watches[watched].see_number(case, time);
    }

    /// Whether each row is a whole sequence.
    pub fn each_row_is_one(&self) -> bool {
        self.cases.each_row_is_one()
    }

    /// Makes the next rows a new sequence, where no column says which they belong to.
    pub fn start_sequence(&mut self, name: Option<&str>, line: u64) {
        self.cases.start_run(name, line);
    }

    /// Tells of a row that will soon be added, so that its case is in the cache by then.
    #[inline]
    pub fn prefetch<'c>(&self, cell: impl Fn(usize) -> &'c str) {
        self.cases.prefetch(cell);
    }

    /// Returns whether the row was kept.
    #[inline]
    pub fn add_row<'c>(
        &mut self,
        cell: impl Fn(usize) -> &'c str,
        line: u64,
        collector: &mut Collector,
    ) -> Result<bool> {
        if !self.filter.keeps(&cell) {
            return Ok(false);
        }
        if self.row_cases.len() == u32::MAX as usize {
            bail!(
                Limit,
                "a table may have {} rows at most; divide it among several files",
                u32::MAX
            );
        }
        let case = self.cases.of_row(&cell, line, collector)?;
        self.row_cases.push(case);
        let has_context = self.add_context(&cell, collector);
        self.symbols.add_row(&self.columns.symbols, &cell, has_context, collector)?;
        for (place, side) in self.columns.sides.iter().enumerate() {
            let value = cell(side.column);
            self.side_values.push(match self.spelling.is_missing(value) {
                true => Series::MISSING,
                false => collector.sides.number(place, &self.spelling.plain(value)),
            });
        }
        if let Some(column) = self.columns.order {
            self.order.push(cell(column))?;
        }
        if let Some(column) = self.columns.name.filter(|_| self.cases.rows_are_positions()) {
            self.labels.push(cell(column));
        }
        for watch in &mut self.watches {
            if let Some(column) = watch.column {
                watch.see(case, cell(column));
            }
        }
        self.growth.check(self.bytes() + collector.bytes())?;
        Ok(true)
    }

    /// Returns false if the row's context is missing, which makes its symbols so.
    #[inline]
    fn add_context<'c>(
        &mut self,
        cell: &impl Fn(usize) -> &'c str,
        collector: &mut Collector,
    ) -> bool {
        let Some(value) = self.columns.context.map(cell) else { return true };
        // A context with no symbol is not among the contexts.
        let is_used = !self.spelling.is_missing(value)
            && self.symbols.are_in_row(&self.columns.symbols, cell, collector);
        self.contexts.push(if is_used {
            collector.context(&self.spelling.plain(value))
        } else {
            GAP
        });
        !self.spelling.is_missing(value)
    }

    /// The memory in use, with what `finish` adds for each row.
    #[inline]
    fn bytes(&self) -> usize {
        let numbers = 2 * self.row_cases.len() + self.contexts.len() + 2 * self.side_values.len();
        numbers * size_of::<u32>()
            + self.labels.bytes()
            + self.cases.bytes()
            + self.symbols.bytes()
            + self.order.bytes()
    }

    /// Gives the collector every sequence, in the order of their first rows.
    pub fn finish(mut self, collector: &mut Collector) -> Result<()> {
        collector.sides.declare(&self.columns.sides)?;
        self.filter.report(collector);
        self.symbols.note_padding(collector);
        self.cases.note_missing_groups(collector);
        if let Some(note) =
            watch::note_on(std::mem::take(&mut self.watches), self.cases.is_one_run())
        {
            collector.warn(note);
        }
        let weights = self.cases.weights(collector.input_name())?;
        let mut rows = RowsByCase::new(&std::mem::take(&mut self.row_cases), self.cases.len());
        if self.columns.order.is_some() {
            if self.cases.each_row_is_one() {
                bail!(
                    Usage,
                    "each row is a whole sequence, so {ORDER_BY} has nothing to sort; add {GROUP}, or drop it"
                );
            }
            if let Some(assumption) = self.order.sort(&mut rows)? {
                collector.warn(assumption);
            }
        }
        for (case, rows) in rows.cases().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            ctmax_host::interrupt::check_at(case)?;
            self.cases.open_record(case, weights.of(case), collector)?;
            for &row in rows {
                self.give_row(row as usize, collector)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn give_row(&self, row: usize, collector: &mut Collector) -> Result<()> {
        let sides = self.columns.sides.len();
        for &symbol in self.symbols.of_row(row) {
            if sides > 0 {
                collector.sides.push(&self.side_values[row * sides..][..sides]);
            }
            if symbol == GAP {
                collector.skip(MISSING, 1);
                continue;
            }
            collector.push(symbol);
            if let Some(&context) = self.contexts.get(row) {
                collector.push_context(context);
            }
        }
        if row < self.labels.len() {
            collector.push_position_label(self.labels.get(row));
        }
        if row.is_multiple_of(ROWS_BETWEEN_PAUSES) { collector.pause() } else { Ok(()) }
    }
}

/// A pause costs as much as several rows.
const ROWS_BETWEEN_PAUSES: usize = 1024;

/// The numbers of all rows, case after case.
#[derive(Clone, PartialEq)]
struct RowsByCase {
    rows: Vec<u32>,
    /// Where each case's rows end.
    ends: Vec<u32>,
}

impl RowsByCase {
    /// A counting sort, which keeps the order of each case's rows.
    fn new(row_cases: &[u32], cases: usize) -> Self {
        let mut next = vec![0; cases];
        for &case in row_cases {
            next[case as usize] += 1;
        }
        let mut start = 0;
        for place in &mut next {
            start += std::mem::replace(place, start);
        }
        let mut rows = vec![0; row_cases.len()];
        for (row, &case) in (0..).zip(row_cases) {
            let place = &mut next[case as usize];
            rows[*place as usize] = row;
            *place += 1;
        }
        Self { rows, ends: next }
    }

    fn ranges(ends: &[u32]) -> impl Iterator<Item = std::ops::Range<usize>> {
        let starts = [0].iter().chain(ends);
        starts.zip(ends).map(|(&start, &end)| start as usize..end as usize)
    }

    fn cases(&self) -> impl Iterator<Item = &[u32]> {
        Self::ranges(&self.ends).map(|range| &self.rows[range])
    }
}
