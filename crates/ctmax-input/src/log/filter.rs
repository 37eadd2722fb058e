//! A row → whether it meets the user's conditions.

use ctmax_host::advice;
use ctmax_model::escape;

use super::Spelling;
use crate::Options;
use crate::collect::Collector;
use crate::values::{Numbering, quoted_list};

/// The values of a column that are remembered, to list them if a wanted one never comes.
const MOST_VALUES: usize = 12;

struct Value {
    text: String,
    keeps: bool,
    has_occurred: bool,
}

/// All the conditions on one column. A cell must be one of the kept values, if there are any, and
/// none of the dropped.
struct Test {
    column: usize,
    name: String,
    values: Vec<Value>,
    seen: Numbering,
}

pub(super) struct Filter {
    tests: Vec<Test>,
    spelling: Spelling,
    dropped: u64,
}

impl Filter {
    /// `columns` has a column for each of the options' conditions.
    pub fn new(columns: &[usize], spelling: Spelling, options: &Options) -> Self {
        let mut tests: Vec<Test> = Vec::new();
        for (condition, &column) in options.conditions().zip(columns) {
            let text = spelling.plain(condition.value).into_owned();
            let value = Value { text, keeps: condition.keeps, has_occurred: false };
            match tests.iter_mut().find(|test| test.column == column) {
                Some(test) => test.values.push(value),
                None => tests.push(Test {
                    column,
                    name: condition.column.to_owned(),
                    values: vec![value],
                    seen: Numbering::default(),
                }),
            }
        }
        Self { tests, spelling, dropped: 0 }
    }

    #[inline]
    pub fn keeps<'c>(&mut self, cell: &impl Fn(usize) -> &'c str) -> bool {
        let mut passes = true;
        // Every test sees every row, so that each knows which of its values occur.
        for test in &mut self.tests {
            passes &= test.passes(cell(test.column), self.spelling);
        }
        self.dropped += u64::from(!passes);
        passes
    }

    /// Counts the dropped rows, and warns of values that no row has, which are likely slips.
    pub fn report(&self, collector: &mut Collector) {
        if !self.tests.is_empty() {
            *collector.dropped_rows.get_or_insert(0) += self.dropped;
        }
        for test in &self.tests {
            let absent = |value: &&Value| !value.has_occurred && !value.text.is_empty();
            for value in test.values.iter().filter(absent) {
                collector.warn(advice!(
                    "{WHERE} finds no '{}' in '{}', whose values include {}",
                    escape(&value.text),
                    escape(&test.name),
                    quoted_list(test.seen.names.iter())
                ));
            }
        }
    }
}

impl Test {
    fn passes(&mut self, cell: &str, spelling: Spelling) -> bool {
        let plain = spelling.plain(cell);
        if self.seen.names.len() < MOST_VALUES {
            self.seen.number(&plain);
        }
        let mut is_kept = self.values.iter().all(|value| !value.keeps);
        let mut is_dropped = false;
        for value in &mut self.values {
            if value.text == plain || (value.text.is_empty() && spelling.is_missing(cell)) {
                value.has_occurred = true;
                is_kept |= value.keeps;
                is_dropped |= !value.keeps;
            }
        }
        is_kept && !is_dropped
    }
}
