//! A column of numbers or times → each case's rows in its order. Ties keep the file's order.
//!
//! Cells are checked as they come, and given values only at the end. It takes the whole column to
//! tell whether `1,234` has decimals, or which month `01/02/2024` is in.

use ctmax_host::option::DATE_ORDER;
use ctmax_host::{Error, Result, advice, bail, error, interrupt};
use ctmax_model::escape;

use super::RowsByCase;
use super::doubts::Doubts;
use crate::values::{DateOrder, DecimalMark, Doubt, Form, TextList, Time, is_missing_cell};

/// A value in two parts, since a double alone would make distinct nanoseconds tie.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Key {
    rough: f64,
    rest: f64,
}

impl Key {
    /// `seconds` is one of the readings of `time`.
    fn of(time: &Time, seconds: i64) -> Self {
        Self { rough: seconds as f64, rest: time.fraction as f64 }
    }
}

pub(super) struct Order {
    cells: TextList,
    /// The form of the first cell, or `None` if it is a number.
    form: Option<Form>,
    /// Each time under the first of its readings, which in most columns is the only one.
    first_keys: Vec<Key>,
    doubts: Doubts,
}

impl Order {
    pub fn new(stated: Option<DateOrder>) -> Self {
        Self {
            cells: TextList::default(),
            form: None,
            first_keys: Vec::new(),
            doubts: Doubts::new(stated),
        }
    }

    pub fn push(&mut self, cell: &str) -> Result<()> {
        let row = self.cells.len();
        // Most columns keep to one sort, so that is tried first.
        let is_number = self.form.is_none() && DecimalMark::either_reads(cell);
        let time = if is_number { None } else { Time::parse(cell) };
        if is_missing_cell(cell) {
            bail!(Input, "the {ORDER_BY} cell is empty or NA; fill it in on every row");
        } else if time.is_none() && !is_number && !DecimalMark::either_reads(cell) {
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
        let Some(time) = time else { return Ok(()) };
        self.first_keys.extend(time.first_reading().map(|seconds| Key::of(&time, seconds)));
        self.doubts.see(&time, &self.cells)
    }

    fn shown(&self, row: usize) -> String {
        escape(self.cells.get(row))
    }

    /// Sorts, and returns a warning if that took an assumption. A doubt on how the cells are meant
    /// matters only if it changes the order.
    pub fn sort(&mut self, rows: &mut RowsByCase) -> Result<Option<String>> {
        if self.form.is_none() {
            sort_by(&self.number_keys()?, rows)?;
            return Ok(None);
        }
        let orders = self.doubts.possible_orders();
        let clock = self.doubts.doubtful_clock();
        let date = self.doubts.doubtful_date.filter(|_| orders.len() > 1);
        let unsorted = (clock.is_some() || date.is_some()).then(|| rows.clone());
        let mut keys = std::mem::take(&mut self.first_keys);
        if self.doubts.doubtful_date.is_some() {
            drop(keys);
            keys = self.time_keys(orders[0], |_, seconds| seconds);
        }
        sort_by(&keys, rows)?;
        drop(keys);
        let Some(unsorted) = unsorted else { return Ok(None) };
        let sorts_otherwise = |keys: Vec<Key>| {
            let mut other_way = unsorted.clone();
            sort_by(&keys, &mut other_way).map(|()| other_way != *rows)
        };
        if let Some((row, doubt)) = clock
            && sorts_otherwise(self.time_keys(orders[0], Time::otherwise))?
        {
            return Err(self.unclear_clock(row, doubt));
        }
        let Some(row) = date else { return Ok(None) };
        for &rival in &orders[1..] {
            if !sorts_otherwise(self.time_keys(rival, |_, seconds| seconds))? {
                continue;
            } else if rival != DateOrder::Ymd || !self.doubts.year_seems_last() {
                return Err(self.unclear_date(row, &orders));
            }
            return Ok(self.doubts.months_are_numbers().then(|| {
                advice!(
                    "dates such as '{}' are taken to end with their year, unless {DATE_ORDER} says otherwise",
                    self.shown(row)
                )
            }));
        }
        Ok(None)
    }

    fn unclear_date(&self, row: usize, orders: &[DateOrder]) -> Error {
        let parts = Vec::from_iter(orders.iter().map(|order| order.first_part()));
        let choices = orders.iter().map(|order| DATE_ORDER.set_to(order.name()).to_string());
        error!(
            Input,
            "dates such as '{}' could give the {} first, and the order depends on it; say which with {}",
            self.shown(row),
            parts.join(" or the "),
            Vec::from_iter(choices).join(" or ")
        )
    }

    fn unclear_clock(&self, row: usize, doubt: Doubt) -> Error {
        let (meanings, remedy) = match doubt {
            Doubt::Minutes => (
                "hours and minutes, or minutes and seconds",
                "write every time with all three, as 0:05:00",
            ),
            Doubt::Span { .. } => (
                "a span of time, or a time with an offset from UTC",
                "keep only a span's start, or write the seconds before an offset",
            ),
        };
        error!(
            Input,
            "'{}' could be {meanings}, and the order depends on it; for {ORDER_BY}, {remedy}",
            self.shown(row)
        )
    }

    fn number_keys(&self) -> Result<Vec<Key>> {
        let mark = DecimalMark::of_column(self.cells.iter())?;
        let are_long = self.cells.iter().any(|cell| cell.len() > f64::DIGITS as usize);
        let key = |cell: &str| {
            if let Ok(whole) = cell.parse::<i64>() {
                let rough = whole as f64;
                return Ok(Key { rough, rest: (i128::from(whole) - rough as i128) as f64 });
            }
            let rough = mark.read(cell).ok_or_else(|| {
                error!(
                    Input,
                    "'{}' marks decimals unlike the other values of {ORDER_BY}; write all alike",
                    escape(cell)
                )
            })?;
            let rest = if are_long { lost_in_rounding(cell, rough, mark) } else { None };
            Ok(Key { rough, rest: rest.unwrap_or(0.0) })
        };
        self.cells.iter().map(key).collect()
    }

    /// `meaning` may change the seconds that a time has under `order`.
    fn time_keys(&self, order: DateOrder, meaning: impl Fn(&Time, i64) -> i64) -> Vec<Key> {
        let key = |cell| {
            let time = Time::parse(cell)?;
            Some(Key::of(&time, meaning(&time, time.reading(order)?)))
        };
        self.cells.iter().map(|cell| key(cell).expect("each cell was checked as it came")).collect()
    }

    /// The memory in use, with what sorting adds.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.cells.bytes() + size_of::<Key>() * self.cells.len()
    }
}

/// How far a plain decimal lies above its `rough` value. Seconds since 1970 with nine decimals have
/// more digits than a double.
fn lost_in_rounding(cell: &str, rough: f64, mark: DecimalMark) -> Option<f64> {
    let point = if mark == DecimalMark::Point { '.' } else { ',' };
    let (whole, fraction) = cell.split_at(cell.find(point).unwrap_or(cell.len()));
    if cell.contains(['e', 'E']) || rough.abs() < 1.0 {
        return None;
    }
    let digits = fraction.get(1..).unwrap_or("");
    let fraction = digits.bytes().rev().try_fold(0.0, |lower: f64, digit| {
        digit.is_ascii_digit().then(|| (lower + f64::from(digit - b'0')) / 10.0)
    })?;
    let wholes = whole.parse::<i128>().ok()?.checked_sub(rough as i128)?;
    Some(wholes as f64 + (fraction.copysign(rough) - rough.fract()))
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
