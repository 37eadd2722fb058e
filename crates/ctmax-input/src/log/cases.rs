//! A row → the sequence that it belongs to, called its case, with that case's name and weight.

use std::collections::BTreeMap;

use ctmax_host::{Error, Result, advice, bail, error};
use ctmax_model::{Weight, escape};

use super::{Columns, Spelling};
use crate::collect::{Collector, FileAndLine};
use crate::values::{DecimalMark, Numbering, TextList};

/// A case whose rows have given no weight yet.
const NO_WEIGHT: u32 = u32::MAX;

/// What makes rows one case.
enum Rule {
    /// They have the same value in this column.
    Group(usize, Numbering),
    /// Nothing: each row is its own.
    Row,
    /// They follow each other, as in a whole file or a trace.
    Run,
}

pub(super) struct Cases {
    rule: Rule,
    spelling: Spelling,
    count: usize,
    /// Whether runs are announced with names of their own, as traces are.
    runs_have_names: bool,
    /// Whether the present run has a case yet, and if not, the name and line to give it.
    next_run: Option<(String, u64)>,
    name_column: Option<usize>,
    /// Each case's name, which may be empty. Groups that go by their values keep none here.
    names: TextList,
    /// The line on which each of those starts, or 0 for the start of the input.
    lines: Vec<u64>,
    weight_column: Option<usize>,
    weight_cells: Numbering,
    /// Each case's place in `weight_cells`.
    weights: Vec<u32>,
    /// Pairs of those places that a case has both of, as with `1.5` and `1.50`, and that case.
    respelled: BTreeMap<[u32; 2], usize>,
}

/// Each case's weight.
pub(super) struct Weights(Vec<Weight>);

impl Weights {
    pub fn of(&self, case: usize) -> Weight {
        self.0.get(case).copied().unwrap_or(Weight::ONE)
    }
}

impl Cases {
    pub fn new(columns: &Columns, row_is_sequence: bool, spelling: Spelling) -> Self {
        let rule = match columns.group {
            Some(column) => Rule::Group(column, Numbering::default()),
            None if row_is_sequence => Rule::Row,
            None => Rule::Run,
        };
        Self {
            rule,
            spelling,
            count: 0,
            runs_have_names: false,
            next_run: Some((String::new(), 0)),
            name_column: columns.name,
            names: TextList::default(),
            lines: Vec::new(),
            weight_column: columns.weight,
            weight_cells: Numbering::default(),
            weights: Vec::new(),
            respelled: BTreeMap::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn each_row_is_one(&self) -> bool {
        matches!(self.rule, Rule::Row)
    }

    /// Whether a name column labels positions, as it does where nothing divides a table's rows.
    #[inline]
    pub fn rows_are_positions(&self) -> bool {
        matches!(self.rule, Rule::Run) && !self.runs_have_names
    }

    pub fn is_one_run(&self) -> bool {
        self.rows_are_positions() && self.count == 1
    }

    pub fn start_run(&mut self, name: Option<&str>, line: u64) {
        self.runs_have_names |= name.is_some();
        self.next_run = Some((name.unwrap_or("").to_owned(), line));
    }

    /// Starts loading what `of_row` will need for this row.
    #[inline]
    pub fn prefetch<'c>(&self, cell: impl Fn(usize) -> &'c str) {
        if let Rule::Group(column, groups) = &self.rule {
            groups.prefetch(cell(*column));
        }
    }

    #[inline]
    pub fn of_row<'c>(
        &mut self,
        cell: &impl Fn(usize) -> &'c str,
        line: u64,
        collector: &Collector,
    ) -> Result<u32> {
        let case = match &mut self.rule {
            Rule::Group(column, groups) => match cell(*column) {
                "" => bail!(Input, "the {GROUP} cell is empty; fill it in on every row"),
                value => groups.number(&self.spelling.plain(value)),
            },
            Rule::Run if self.next_run.is_none() => self.count as u32 - 1,
            Rule::Run | Rule::Row => self.count as u32,
        };
        if case as usize == self.count {
            self.add_case(cell, line);
        }
        if let Some(column) = self.weight_column {
            self.take_weight(case as usize, cell(column), collector)?;
        }
        Ok(case)
    }

    fn add_case<'c>(&mut self, cell: &impl Fn(usize) -> &'c str, line: u64) {
        self.count += 1;
        if self.weight_column.is_some() {
            self.weights.push(NO_WEIGHT);
        }
        let stated = self.name_column.filter(|_| !self.rows_are_positions()).map(cell);
        match (&self.rule, self.next_run.take()) {
            (Rule::Group(..), _) if stated.is_none() => {}
            (Rule::Run, Some((name, first_line))) => {
                self.names.push(stated.filter(|name| !name.is_empty()).unwrap_or(&name));
                self.lines.push(first_line);
            }
            _ => {
                self.names.push(stated.unwrap_or(""));
                self.lines.push(line);
            }
        }
    }

    /// A case's weight may stand on any of its rows, but they must agree.
    fn take_weight(&mut self, case: usize, cell: &str, collector: &Collector) -> Result<()> {
        if self.spelling.is_missing(cell) {
            return Ok(());
        }
        let plain = self.spelling.plain(cell);
        let weight = match self.weight_cells.find(&plain) {
            Some(known) => known,
            None if DecimalMark::either_reads(&plain) => self.weight_cells.number(&plain),
            None => bail!(
                Input,
                "the weight '{}' is not a number; correct it, or choose another {WEIGHT}",
                escape(cell)
            ),
        };
        let earlier = std::mem::replace(&mut self.weights[case], weight);
        if earlier != NO_WEIGHT && earlier != weight {
            let pair = [earlier, weight];
            if !self.agree(pair, DecimalMark::Point) && !self.agree(pair, DecimalMark::Comma) {
                return Err(self.disagreement(case, pair, collector.input_name()));
            }
            self.respelled.entry(pair).or_insert(case);
        }
        Ok(())
    }

    /// Whether two of the weights' cells are one number.
    fn agree(&self, pair: [u32; 2], mark: DecimalMark) -> bool {
        let [one, other] = pair.map(|place| mark.read(self.weight_cells.names.get(place as usize)));
        one.is_some() && one == other
    }

    fn disagreement(&self, case: usize, pair: [u32; 2], input: &str) -> Error {
        let [one, other] = pair.map(|place| escape(self.weight_cells.names.get(place as usize)));
        error!(
            Input,
            "the sequence '{}' has the weights {one} and {other}, and can have only one; make them agree, or say what a sequence is with {GROUP}, {SPLIT} or {COLUMNS}",
            escape(&self.name(case, input))
        )
    }

    /// The values are read only now, since it takes the whole column to tell what a comma means.
    pub fn weights(&self, input: &str) -> Result<Weights> {
        let cells = &self.weight_cells.names;
        let mark = DecimalMark::of_column(cells.iter())?;
        let mut respelled = self.respelled.iter();
        if let Some((&pair, &case)) = respelled.find(|&(&pair, _)| !self.agree(pair, mark)) {
            return Err(self.disagreement(case, pair, input));
        }
        let weight_of = |case: usize| {
            if self.weights[case] == NO_WEIGHT {
                bail!(Input, "it has no weight; fill in its {WEIGHT} cell, with 0 to leave it out");
            }
            let cell = cells.get(self.weights[case] as usize);
            let times = mark.read(cell).ok_or_else(|| {
                error!(
                    Input,
                    "the weight '{}' marks decimals unlike the others; write all alike",
                    escape(cell)
                )
            })?;
            Weight::new(times)
        };
        let place = |case| format!("the sequence '{}'", escape(&self.name(case, input)));
        let weights = (0..self.weights.len())
            .map(|case| weight_of(case).map_err(|error| error.within(place(case))));
        weights.collect::<Result<_>>().map(Weights)
    }

    /// `NA` may be a case's name, or stand for none.
    pub fn note_missing_groups(&self, collector: &mut Collector) {
        let Rule::Group(_, groups) = &self.rule else { return };
        for name in groups.names.iter().filter(|name| self.spelling.is_missing(name)) {
            collector.note(advice!(
                "the rows whose {GROUP} cell is '{name}' form one sequence, unless {WHERE} drops them"
            ));
        }
    }

    /// The name that a column or a trace gives.
    fn own_name(&self, case: usize) -> Option<&str> {
        let stated = (case < self.names.len()).then(|| self.names.get(case));
        match (stated.filter(|name| !name.is_empty()), &self.rule) {
            (None, Rule::Group(_, groups)) => Some(groups.names.get(case)),
            (stated, _) => stated,
        }
    }

    fn name(&self, case: usize, input: &str) -> String {
        match self.own_name(case) {
            Some(name) => name.to_owned(),
            None if self.lines[case] == 0 => input.to_owned(),
            None => FileAndLine(input, self.lines[case]).to_string(),
        }
    }

    pub fn open_record(
        &self,
        case: usize,
        weight: Weight,
        collector: &mut Collector,
    ) -> Result<()> {
        if !collector.keeps_names() {
            return collector.open_record("", weight);
        }
        collector.open_record(self.name(case, collector.input_name()), weight)
    }

    /// The memory in use.
    #[inline]
    pub fn bytes(&self) -> usize {
        /// A case's line, weight, end among the rows, and latest time.
        const BYTES_A_CASE: usize = 40;
        let groups = if let Rule::Group(_, groups) = &self.rule { groups.bytes() } else { 0 };
        groups + self.names.bytes() + self.weight_cells.bytes() + BYTES_A_CASE * self.count
    }
}
