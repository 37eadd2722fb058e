//! A column of times → the ways in which all of it can be read.

use ctmax_host::{Result, bail};
use ctmax_model::escape;

use crate::values::{DateOrder, Doubt, ShortDate, TextList, Time};

const HOUR: i64 = 3600;

/// The least and the greatest of some numbers.
#[derive(Clone, Copy)]
struct Spread {
    least: u8,
    greatest: u8,
}

impl Spread {
    const EMPTY: Self = Self { least: u8::MAX, greatest: 0 };

    fn width(self) -> u8 {
        self.greatest.saturating_sub(self.least)
    }

    /// Whether these are plainly the days and `years` the years. The other way round, a decade of
    /// dates would keep to a few days of the month. Monthly series do, but on the first.
    fn are_days_beside(self, years: Self) -> bool {
        self.width() >= 10 && years.width() <= self.width() / 3 && years.greatest > 1
    }
}

/// What the cells so far show of how they are meant.
pub(super) struct Doubts {
    stated: Option<DateOrder>,
    /// For each order of a date's parts, the first row that is no date under it.
    ruled_out_by: [Option<usize>; 3],
    /// The first row that is a different date under two orders.
    pub doubtful_date: Option<usize>,
    /// The numbers at the two ends of dates such as `24-01-15`.
    ends: [Spread; 2],
    names_months: bool,
    /// The first row whose clock has another meaning.
    doubtful_clock: Option<(usize, Doubt)>,
    /// The latest of the clocks such as `5:00`, and the earliest of the others.
    latest_short_clock: i64,
    earliest_full_clock: Option<i64>,
}

impl Doubts {
    pub fn new(stated: Option<DateOrder>) -> Self {
        Self {
            stated,
            ruled_out_by: [None; 3],
            doubtful_date: None,
            ends: [Spread::EMPTY; 2],
            names_months: false,
            doubtful_clock: None,
            latest_short_clock: 0,
            earliest_full_clock: None,
        }
    }

    /// Takes the `time` in the last of the `cells`.
    pub fn see(&mut self, time: &Time, cells: &TextList) -> Result<()> {
        let row = cells.len() - 1;
        self.see_clock(time, row);
        if let Some(ShortDate { ends, names_month }) = time.short {
            self.names_months |= names_month;
            for (spread, end) in self.ends.iter_mut().zip(ends) {
                *spread =
                    Spread { least: spread.least.min(end), greatest: spread.greatest.max(end) };
            }
        }
        if time.readings == [time.readings[0]; 3] {
            return Ok(());
        }
        for (ruled_out_by, reading) in self.ruled_out_by.iter_mut().zip(time.readings) {
            if reading.is_none() {
                ruled_out_by.get_or_insert(row);
            } else if reading != time.first_reading() {
                self.doubtful_date.get_or_insert(row);
            }
        }
        self.check_an_order_remains(time, cells)
    }

    fn see_clock(&mut self, time: &Time, row: usize) {
        if let Some(doubt) = time.doubt {
            self.doubtful_clock.get_or_insert((row, doubt));
        }
        if let (false, Some(seconds)) = (time.form.has_date, time.first_reading()) {
            if time.doubt == Some(Doubt::Minutes) {
                self.latest_short_clock = self.latest_short_clock.max(seconds);
            } else {
                let earliest = self.earliest_full_clock.get_or_insert(seconds);
                *earliest = seconds.min(*earliest);
            }
        }
    }

    fn check_an_order_remains(&self, time: &Time, cells: &TextList) -> Result<()> {
        let shown = || escape(cells.get(cells.len() - 1));
        if self.stated.is_some_and(|stated| time.reading(stated).is_none()) {
            bail!(
                Input,
                "'{}' is no date in the order that {DATE_ORDER} states; correct one or the other",
                shown()
            );
        }
        let own = DateOrder::ALL.into_iter().find(|&order| time.reading(order).is_some());
        if let Some(own) = own.filter(|_| self.ruled_out_by.iter().all(Option::is_some))
            && let Some(earlier) = self.ruled_out_by[own as usize]
        {
            bail!(
                Input,
                "'{}' gives the {} first and '{}' does not; write all dates alike",
                shown(),
                own.first_part(),
                escape(cells.get(earlier))
            );
        }
        Ok(())
    }

    /// The orders under which every cell is a date. There is at least one.
    pub fn possible_orders(&self) -> Vec<DateOrder> {
        let is_possible = |order: &DateOrder| {
            self.ruled_out_by[*order as usize].is_none()
                && self.stated.is_none_or(|stated| stated == *order)
        };
        DateOrder::ALL.into_iter().filter(is_possible).collect()
    }

    /// Whether the numbers speak against the year coming first, though it could.
    pub fn year_seems_last(&self) -> bool {
        let [first, last] = self.ends;
        // Hardly anyone writes `24-Mar-21` with the year first, so there it takes evidence to doubt.
        if self.names_months { !last.are_days_beside(first) } else { first.are_days_beside(last) }
    }

    /// Whether it is worth saying that the year was taken to come last.
    pub fn months_are_numbers(&self) -> bool {
        !self.names_months
    }

    /// A row whose clock has another meaning, unless the column shows which is meant.
    pub fn doubtful_clock(&self) -> Option<(usize, Doubt)> {
        // Times of day may drop zero seconds. A stopwatch drops zero hours, and soon shows 1:00:00.
        let are_times_of_day = |earliest: i64| {
            self.latest_short_clock < 24 * HOUR && !(HOUR..6 * HOUR).contains(&earliest)
        };
        self.doubtful_clock.filter(|&(_, doubt)| {
            doubt != Doubt::Minutes || !self.earliest_full_clock.is_none_or(are_times_of_day)
        })
    }
}
