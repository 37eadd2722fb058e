//! A column of times that nobody asked to sort by → a note, if it shows that rows are out of order.

use ctmax_host::{advice, memory};
use ctmax_model::escape;

use crate::values::{Time, number};

/// Dates are followed both with the day first, and with the month or else the year first.
const READINGS: usize = 2;

/// Values wait until there are this many, so that their cases' entries have time to load.
const WAITING: usize = 64;

pub(super) struct Watch {
    pub column: Option<usize>,
    name: String,
    /// Each case's last value under each reading, or NaN, which compares with nothing.
    latest: Vec<[f64; READINGS]>,
    /// The cases and values that are still to be compared with those.
    waiting: Vec<(usize, [f64; READINGS])>,
    /// Whether a reading has run backwards, or met a date that it cannot be.
    fails: [bool; READINGS],
    runs_backwards: bool,
    runs_forwards: bool,
}

impl Watch {
    pub fn new(column: Option<usize>, name: &str) -> Self {
        Self {
            column,
            name: name.to_owned(),
            latest: Vec::new(),
            waiting: Vec::new(),
            fails: [false; READINGS],
            runs_backwards: false,
            runs_forwards: false,
        }
    }

    fn is_out_of_order(&self) -> bool {
        self.runs_backwards && self.fails == [true; READINGS]
    }

    #[inline]
    pub fn see(&mut self, case: u32, cell: &str) {
        if !self.is_out_of_order()
            && let Some(values) = readings_of(cell)
        {
            self.see_readings(case, values);
        }
    }

    /// NaN is a missing value.
    #[inline]
    pub fn see_number(&mut self, case: u32, value: f64) {
        if !value.is_nan() {
            self.see_readings(case, [value; READINGS]);
        }
    }

    #[inline]
    fn see_readings(&mut self, case: u32, values: [f64; READINGS]) {
        let case = case as usize;
        if case >= self.latest.len() {
            self.latest.resize(case + 1, [f64::NAN; READINGS]);
        }
        memory::prefetch(&self.latest, case);
        self.waiting.push((case, values));
        if self.waiting.len() == WAITING {
            self.compare_waiting();
        }
    }

    fn compare_waiting(&mut self) {
        for (case, values) in self.waiting.drain(..) {
            let before = std::mem::replace(&mut self.latest[case], values);
            for reading in 0..READINGS {
                let falls = values[reading] < before[reading];
                self.fails[reading] |= falls | values[reading].is_nan();
                self.runs_backwards |= falls;
                self.runs_forwards |= values[reading] > before[reading];
            }
        }
    }
}

#[inline]
fn readings_of(cell: &str) -> Option<[f64; READINGS]> {
    let Some(time) = Time::parse(cell) else { return number(cell).map(|value| [value; READINGS]) };
    let value = |seconds: i64| seconds as f64 + time.fraction as f64 * Time::FRACTION;
    let [day_first, month_first, year_first] = time.readings;
    Some([day_first, month_first.or(year_first)].map(|seconds| seconds.map_or(f64::NAN, value)))
}

/// Rows that follow one column are in order, though another runs backwards, as the ends of tasks do.
pub(super) fn note_on(mut watches: Vec<Watch>, is_one_sequence: bool) -> Option<String> {
    for watch in &mut watches {
        watch.compare_waiting();
    }
    if watches.iter().any(|watch| watch.runs_forwards && !watch.is_out_of_order()) {
        return None;
    }
    let name = escape(&watches.iter().find(|watch| watch.is_out_of_order())?.name);
    Some(if is_one_sequence {
        advice!(
            "'{name}' runs backwards, and rows are taken as they come; {ORDER_BY} sorts them, and {GROUP} divides them"
        )
    } else {
        advice!(
            "'{name}' runs backwards within a group, and rows are taken as they come; {ORDER_BY} sorts them"
        )
    })
}
