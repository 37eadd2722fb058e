//! A column of numbers or times → each case's rows in its order. Ties keep the file's order.
//!
//! Cells are checked as they come, and given values only at the end. It takes the whole column to
//! tell whether `1,234` has decimals, or which month `01/02/2024` is in.

use ctmax_host::{Result, bail, error, interrupt};
use ctmax_model::escape;

use super::RowsByCase;
use crate::values::{DecimalMark, Form, TextList, Time, is_missing_cell};

/// A value in two parts, since a double alone would make distinct nanoseconds tie.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Key {
    rough: f64,
    rest: i64,
}

pub(super) struct Order {
    cells: TextList,
    /// The form of the first cell, or `None` if it is a number.
    form: Option<Form>,
    stated_day_first: Option<bool>,
    /// A row that is a date only with the day first, and one that is only with the month first.
    needs_day_first: Option<usize>,
    needs_month_first: Option<usize>,
    /// A row that is a different date each way.
    doubtful: Option<usize>,
}

impl Order {
    pub fn new(stated_day_first: Option<bool>) -> Self {
        Self {
            cells: TextList::default(),
            form: None,
            stated_day_first,
            needs_day_first: None,
            needs_month_first: None,
            doubtful: None,
        }
    }

    pub fn push(&mut self, cell: &str) -> Result<()> {
        let row = self.cells.len();
        let time = Time::parse(cell);
        if is_missing_cell(cell) {
            bail!(Input, "the {ORDER_BY} cell is empty or NA; fill it in on every row");
        } else if time.is_none() && !DecimalMark::either_reads(cell) {
            bail!(
                Input,
                "{ORDER_BY} needs numbers or times, and '{}' is neither; write it like 2024-03-01 14:05:00",
                escape(cell)
            );
        }
        self.cells.push(cell);
        let form = time.map(|time| time.form);
        if row == 0 {
            self.form = form;
        } else if form != self.form {
            bail!(
                Input,
                "'{}' and '{}' cannot be put in order; give {ORDER_BY} all numbers or all times, and all times an offset or none",
                self.shown(0),
                self.shown(row)
            );
        }
        time.map_or(Ok(()), |time| self.learn_date_order(time, row))
    }

    fn shown(&self, row: usize) -> String {
        escape(self.cells.get(row))
    }

    fn learn_date_order(&mut self, time: Time, row: usize) -> Result<()> {
        match (time.day_first, time.month_first) {
            (Some(_), None) => self.needs_day_first = self.needs_day_first.or(Some(row)),
            (None, Some(_)) => self.needs_month_first = self.needs_month_first.or(Some(row)),
            (one, other) if one != other => self.doubtful = self.doubtful.or(Some(row)),
            _ => {}
        }
        match (self.needs_day_first, self.needs_month_first, self.stated_day_first) {
            (Some(day), Some(month), _) => bail!(
                Input,
                "'{}' gives the day first and '{}' the month; write all dates alike",
                self.shown(day),
                self.shown(month)
            ),
            (Some(row), _, Some(false)) | (_, Some(row), Some(true)) => {
                bail!(
                    Input,
                    "'{}' is no date in the order that {DATE_ORDER} states; correct one or the other",
                    self.shown(row)
                )
            }
            _ => Ok(()),
        }
    }

    /// Whether days come first, if anything says.
    fn day_first(&self) -> Option<bool> {
        let shown = self.needs_day_first.map(|_| true).or(self.needs_month_first.map(|_| false));
        self.stated_day_first.or(shown)
    }

    pub fn sort(&self, rows: &mut RowsByCase) -> Result<()> {
        if self.form.is_none() {
            return sort_by(&self.number_keys()?, rows);
        }
        let (None, Some(doubtful)) = (self.day_first(), self.doubtful) else {
            return sort_by(&self.time_keys(self.day_first() != Some(false)), rows);
        };
        // The doubt matters only if it changes the order.
        let mut other_way = RowsByCase { rows: rows.rows.clone(), ends: rows.ends.clone() };
        sort_by(&self.time_keys(true), rows)?;
        sort_by(&self.time_keys(false), &mut other_way)?;
        if rows.rows != other_way.rows {
            bail!(
                Input,
                "dates such as '{}' could give the day or the month first, and the order depends on it; say which with {} or {}",
                self.shown(doubtful),
                DATE_ORDER.set_to("dmy"),
                DATE_ORDER.set_to("mdy")
            );
        }
        Ok(())
    }

    fn number_keys(&self) -> Result<Vec<Key>> {
        let mark = DecimalMark::of_column(self.cells.iter())?;
        let key = |cell: &str| {
            if let Ok(whole) = cell.parse::<i64>() {
                let rough = whole as f64;
                return Ok(Key { rough, rest: (i128::from(whole) - rough as i128) as i64 });
            }
            let rough = mark.read(cell).ok_or_else(|| {
                error!(
                    Input,
                    "'{}' marks decimals unlike the other values of {ORDER_BY}; write all alike",
                    escape(cell)
                )
            })?;
            Ok(Key { rough, rest: 0 })
        };
        self.cells.iter().map(key).collect()
    }

    fn time_keys(&self, day_first: bool) -> Vec<Key> {
        let key = |cell| {
            let time = Time::parse(cell)?;
            let seconds = if day_first { time.day_first } else { time.month_first }?;
            Some(Key { rough: seconds as f64, rest: time.fraction })
        };
        self.cells.iter().map(|cell| key(cell).expect("each cell was checked as it came")).collect()
    }

    /// The memory in use, with what sorting adds.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.cells.bytes() + size_of::<Key>() * self.cells.len()
    }
}

fn sort_by(keys: &[Key], all: &mut RowsByCase) -> Result<()> {
    for (case, range) in RowsByCase::ranges(&all.ends).enumerate() {
        interrupt::check_at(case)?;
        all.rows[range].sort_by(|&one, &other| {
            keys[one as usize].partial_cmp(&keys[other as usize]).expect("keys are finite")
        });
    }
    Ok(())
}
