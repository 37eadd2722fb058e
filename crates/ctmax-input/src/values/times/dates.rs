//! The date at the start of a text → its midnight, under each order that its parts may have.

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::scanner::{Digits, Scanner};
use super::{ShortDate, Time};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Two-digit years from this one on are in the 1900s, as in POSIX.
const CENTURY_PIVOT: i64 = 69;

/// The seconds from 1970 to the start of a day, if there is such a day.
#[inline]
pub(super) fn midnight(year: i64, month: i64, day: i64) -> Option<i64> {
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
    date.ok().map(seconds_to)
}

#[inline]
fn seconds_to(date: Date) -> i64 {
    const EPOCH: Date = Date::constant(1970, 1, 1);
    date.duration_since(EPOCH).as_secs()
}

fn full_year(digits: &Digits) -> Option<i64> {
    match *digits {
        Digits { value, count: 4 } => Some(value),
        Digits { value: value @ CENTURY_PIVOT.., count: 2 } => Some(1900 + value),
        Digits { value, count: 2 } => Some(2000 + value),
        _ => None,
    }
}

#[inline]
fn on_date(year: i64, month: i64, day: i64) -> Time {
    Time::on([midnight(year, month, day); 3])
}

fn in_quarter(year: i64, quarter: i64) -> Time {
    on_date(year, 3 * quarter - 2, 1)
}

impl Scanner<'_> {
    #[inline]
    pub fn date(&mut self) -> Option<Time> {
        if self.digits_ahead() == 0 {
            if self.take('Q') {
                let quarter = self.digits(1)?.value;
                self.skip_marks();
                return Some(in_quarter(self.long_year()?, quarter));
            }
            self.name(&WEEKDAYS);
            if let Some(month) = self.name(&MONTHS) {
                return self.date_after_month(month);
            }
        }
        match self.digits(4)? {
            Digits { value, count: 4 } => self.date_after_year(value),
            first @ Digits { count: 1 | 2, .. } => self.date_before_year(&first),
            _ => None,
        }
    }

    /// The month and day of `Thu Mar 21 14:05:00 2024`, whose year comes after its time.
    pub fn day_before_clock(&mut self) -> Option<(i64, i64)> {
        self.name(&WEEKDAYS);
        let month = self.name(&MONTHS)?;
        let day = self.two_digits()?;
        self.skip_spaces();
        (self.digits_ahead() <= 2 && self.has_digits_before(':')).then_some((month, day))
    }

    pub fn long_year(&mut self) -> Option<i64> {
        self.digits(4).filter(|digits| digits.count == 4).map(|digits| digits.value)
    }

    fn skip_ordinal(&mut self) {
        for suffix in ["st", "nd", "rd", "th"] {
            self.take_word(suffix);
        }
    }

    /// The digits of a year that ends a date. In `21 Mar 14:05` there is none.
    fn last_year(&mut self) -> Option<Digits> {
        let digits = self.digits(4)?;
        let is_hour =
            digits.count < 4 && self.rest.starts_with(':') && self.rest.matches(':').count() < 3;
        (!is_hour).then_some(digits)
    }

    /// `March 3, 2024` or `Mar 2024`.
    fn date_after_month(&mut self, month: i64) -> Option<Time> {
        let next = self.digits(4)?;
        if next.count == 4 {
            return Some(on_date(next.value, month, 1));
        }
        self.skip_ordinal();
        self.skip_marks();
        Some(on_date(full_year(&self.last_year()?)?, month, next.value))
    }

    /// `2024-03-01`, `2024/3/1`, `2024-Mar-01`, `2024年3月1日`, `2024-03` or `20240301T…`.
    #[inline]
    fn date_after_year(&mut self, year: i64) -> Option<Time> {
        let mark = ['-', '/', '.', '年'].into_iter().find(|&mark| self.take(mark));
        if self.digits_ahead() == 0 {
            return self.words_after_year(year);
        }
        let Some(mark) = mark else {
            // Eight digits alone are a number.
            let digits = self.digits(4).filter(|digits| digits.count == 4)?.value;
            return self
                .rest
                .starts_with(['T', ' '])
                .then(|| on_date(year, digits / 100, digits % 100));
        };
        let month = self.two_digits()?;
        // With one mark only, `1000.111` would be a date.
        let has_second_mark = self.take(if mark == '年' { '月' } else { mark });
        if mark != '.' && self.rest.is_empty() {
            return Some(on_date(year, month, 1));
        }
        let day = self.two_digits().filter(|_| has_second_mark)?;
        self.take('日');
        Some(on_date(year, month, day))
    }

    /// The rest of `2024-Mar-01`, `2024 Mar`, `2024Q1`, `2024M03` or `2024-W12-4`.
    fn words_after_year(&mut self, year: i64) -> Option<Time> {
        self.skip_spaces();
        if let Some(month) = self.name(&MONTHS) {
            let day = if self.rest.is_empty() { 1 } else { self.two_digits()? };
            Some(on_date(year, month, day))
        } else if self.take_word("q") {
            Some(in_quarter(year, self.digits(1)?.value))
        } else if self.take_word("m") {
            Some(on_date(year, self.two_digits()?, 1))
        } else if self.take('W') {
            let week = self.two_digits()?;
            let day = if self.take('-') { self.digits(1)?.value } else { 1 };
            let weekday = Weekday::from_monday_one_offset(day as i8).ok()?;
            let date = ISOWeekDate::new(year as i16, week as i8, weekday).ok()?.date();
            Some(Time::on([Some(seconds_to(date)); 3]))
        } else {
            None
        }
    }

    /// `1 March 2024`, `01.03.2024`, or the doubtful `01/03/2024`, `01-03-24` and `01-Mar-24`.
    fn date_before_year(&mut self, first: &Digits) -> Option<Time> {
        self.skip_ordinal();
        let named = self.name(&MONTHS);
        let (middle, mark) = match named {
            Some(month) => (month, None),
            None => {
                let mark = ['/', '-', '.'].into_iter().find(|&mark| self.take(mark))?;
                (self.two_digits().filter(|_| self.take(mark))?, Some(mark))
            }
        };
        let last = self.last_year()?;
        let day_first = full_year(&last).and_then(|year| midnight(year, middle, first.value));
        let month_first = match mark {
            None => day_first,
            // Where dates have dots, the month never comes first.
            Some('.') => None,
            Some(_) => full_year(&last).and_then(|year| midnight(year, first.value, middle)),
        };
        if last.count > 2 {
            let year_first = day_first.filter(|_| named.is_some());
            return Some(Time::on([day_first, month_first, year_first]));
        }
        let year_first = full_year(first).and_then(|year| midnight(year, middle, last.value));
        let ends = [first.value as u8, last.value as u8];
        let short = Some(ShortDate { ends, names_month: named.is_some() });
        Some(Time { short, ..Time::on([day_first, month_first, year_first]) })
    }
}
