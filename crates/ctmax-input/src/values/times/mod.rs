//! A date or time, in ISO 8601 or as spreadsheets and logs write it → seconds that sort.
//!
//! One column often mixes spellings, as with dates that lose their time at midnight. So each cell
//! is scanned by itself, with no format chosen beforehand. `jiff` does the calendar. A cell that can
//! be read in several ways keeps them all, and `log::order` chooses by the whole column.

mod clocks;
mod dates;
mod scanner;

use clocks::Clock;
use scanner::Scanner;

/// The order of the parts of a date such as `01/02/03`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    /// What the user calls it.
    pub fn name(self) -> &'static str {
        ["dmy", "mdy", "ymd"][self as usize]
    }

    pub fn first_part(self) -> &'static str {
        ["day", "month", "year"][self as usize]
    }
}

/// What a time says. Only times of the same form compare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Form {
    /// Without one, it is a time of day or since some start.
    pub has_date: bool,
    /// Whether its date has an offset. A time of day without one counts as UTC.
    pub has_offset: bool,
}

/// A date with a short number at each end, either of which may be its year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ShortDate {
    pub ends: [u8; 2],
    pub names_month: bool,
}

/// Another meaning that a time's clock may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Doubt {
    /// `5:00` may be minutes and seconds.
    Minutes,
    /// `09:00-12:00` may be a span, and then this is no offset.
    Span { offset: i32 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Time {
    /// The seconds since 1970 under each [`DateOrder`] that makes a date. Most spellings read the
    /// same under all.
    pub readings: [Option<i64>; 3],
    /// In units of 10⁻¹⁸ seconds.
    pub fraction: i64,
    pub form: Form,
    pub short: Option<ShortDate>,
    pub doubt: Option<Doubt>,
}

impl Time {
    /// The unit of a fraction, in seconds.
    pub const FRACTION: f64 = 1e-18;

    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        // Many logs count seconds or steps, and every spelling would be tried on each row.
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        Self::plain_iso(text).or_else(|| Self::scanned(text))
    }

    /// A shortcut for `2024-03-21 14:05:00`, which most large logs have on every row.
    #[inline]
    fn plain_iso(text: &str) -> Option<Self> {
        let bytes: &[u8; 19] = text.as_bytes().try_into().ok()?;
        let marks = [bytes[4], bytes[7], bytes[10], bytes[13], bytes[16]];
        matches!(&marks, b"-- ::" | b"--T::").then_some(())?;
        let pair = |at: usize| {
            let (tens, units) = (bytes[at].wrapping_sub(b'0'), bytes[at + 1].wrapping_sub(b'0'));
            (tens < 10 && units < 10).then(|| i64::from(10 * tens + units))
        };
        let midnight = dates::midnight(100 * pair(0)? + pair(2)?, pair(5)?, pair(8)?)?;
        let (hours, minutes, seconds) = (pair(11)?, pair(14)?, pair(17)?);
        let instant = midnight + hours * clocks::HOUR + minutes * 60 + seconds;
        (minutes < 60 && seconds < 60).then(|| Self::on([Some(instant); 3]))
    }

    fn scanned(text: &str) -> Option<Self> {
        // Web servers put their times in brackets.
        let bare = text.strip_prefix('[').and_then(|inner| inner.strip_suffix(']'));
        let start = Scanner { rest: bare.unwrap_or(text) };
        if start.has_digits_before(':') {
            return Self::clock_alone(start);
        }
        Self::dated(start).or_else(|| Self::with_year_last(start)).or_else(|| Self::duration(start))
    }

    pub fn reading(&self, order: DateOrder) -> Option<i64> {
        self.readings[order as usize]
    }

    #[inline]
    pub fn first_reading(&self) -> Option<i64> {
        let [day_first, month_first, year_first] = self.readings;
        day_first.or(month_first).or(year_first)
    }

    /// The `seconds` of one of its readings, if its clock has the other meaning.
    pub fn otherwise(&self, seconds: i64) -> i64 {
        match self.doubt {
            None => seconds,
            Some(Doubt::Minutes) => seconds / 60,
            Some(Doubt::Span { offset }) => seconds + i64::from(offset),
        }
    }

    #[inline]
    fn on(readings: [Option<i64>; 3]) -> Self {
        let form = Form { has_date: true, has_offset: false };
        Self { readings, fraction: 0, form, short: None, doubt: None }
    }

    fn undated(clock: Clock) -> Self {
        let form = Form { has_date: false, has_offset: false };
        Self { form, ..Self::on([Some(0); 3]) }.at(clock)
    }

    #[inline]
    fn at(mut self, clock: Clock) -> Self {
        self.add(clock.seconds);
        Self { fraction: clock.fraction, ..self }
    }

    #[inline]
    fn add(&mut self, seconds: i64) {
        for reading in self.readings.iter_mut().flatten() {
            *reading += seconds;
        }
    }

    /// The time, with any offset that follows its `clock`, if that is all of the text.
    #[inline]
    fn ended(mut self, mut scanner: Scanner<'_>, clock: Clock) -> Option<Self> {
        if !scanner.rest.is_empty() {
            let offset = scanner.offset(clock)?;
            scanner.skip_zone_name();
            self.add(-offset.seconds);
            self.form.has_offset = self.form.has_date;
            self.doubt =
                offset.may_end_span.then_some(Doubt::Span { offset: offset.seconds as i32 });
        }
        (scanner.rest.is_empty() && self.first_reading().is_some()).then_some(self)
    }

    fn clock_alone(mut scanner: Scanner<'_>) -> Option<Self> {
        let clock = scanner.clock()?;
        let doubt = (!clock.has_seconds && !clock.has_half).then_some(Doubt::Minutes);
        Self { doubt, ..Self::undated(clock) }.ended(scanner, clock)
    }

    #[inline]
    fn dated(mut scanner: Scanner<'_>) -> Option<Self> {
        let text = scanner.rest;
        let date = scanner.date()?;
        let last = text.as_bytes()[text.len() - scanner.rest.len() - 1];
        let joint = scanner.skip(|byte| matches!(byte, b' ' | b',' | b'T' | b't' | b'_' | b':'));
        if scanner.rest.is_empty() {
            return date.ended(scanner, Clock::default());
        } else if joint.is_empty() && last.is_ascii_digit() {
            return None;
        }
        let clock = scanner.clock()?;
        let time = date.at(clock).ended(scanner, clock)?;
        // ISO 8601 writes no span so.
        Some(if joint == "T" { Self { doubt: None, ..time } } else { time })
    }

    /// As C's `ctime` writes it. The commands `date` and `git` put an offset before or after the year.
    fn with_year_last(mut scanner: Scanner<'_>) -> Option<Self> {
        let (month, day) = scanner.day_before_clock()?;
        let clock = scanner.clock()?;
        let offset = scanner.attempt(|ahead| ahead.offset(clock));
        scanner.skip_spaces();
        let mut time = Self::on([dates::midnight(scanner.long_year()?, month, day); 3]).at(clock);
        if let Some(offset) = offset {
            scanner.rest.is_empty().then_some(())?;
            time.add(-offset.seconds);
            time.form.has_offset = true;
        }
        time.ended(scanner, clock)
    }

    fn duration(mut scanner: Scanner<'_>) -> Option<Self> {
        scanner.duration().filter(|_| scanner.rest.is_empty()).map(Self::undated)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 2024-03-21 14:05:00 UTC, as `date -u -d … +%s` gives it.
    const INSTANT: i64 = 1_711_029_900;

    #[test]
    fn spellings_of_one_instant_agree() {
        for text in [
            "2024-03-21T14:05:00Z",
            "2024-03-21 14:05",
            "2024-03-21t15:05:00.000+01:00[Europe/Paris]",
            "2024-03-21 08:35:00 -0530",
            "2024-03-22T02:05+12",
            "20240321T140500",
            "2024/3/21 14:05:00 UTC",
            "2024年3月21日 14:05",
            "21.03.2024 14:05",
            "21/03/24 14:05",
            "3/21/2024 2:05\u{202f}PM",
            "21-Mar-24 02:05:00 p.m.",
            "Thursday, March 21st, 2024, 2:05 pm",
            "Thu, 21 Mar 2024 14:05:00 GMT",
            "21/Mar/2024:14:05:00 +0000",
            "[21/Mar/2024:07:05:00 -0700]",
            "21MAR2024:14:05:00",
            "21MAR24:14:05:00",
            "21-MAR-24 02.05.00.000000 PM",
            "2024-03-21 14:05:00 +0000 UTC",
            "Thu Mar 21 14:05:00 2024",
            "Thu Mar 21 14:05:00 UTC 2024",
            "Thu Mar 21 15:05:00 2024 +0100",
            "Thu Mar 21 2024 15:05:00 GMT+0100 (Central European Standard Time)",
            "2024-W12-4T14:05",
        ] {
            let time = Time::parse(text).expect(text);
            assert_eq!(time.first_reading(), Some(INSTANT), "{text}");
        }
    }

    #[test]
    fn the_shortcuts_agree_with_the_scanner() {
        let mut random = ctmax_model::random::Random::new(1);
        for _ in 0..2000 {
            let mut bytes = *b"2024-03-21 14:05:00";
            bytes[random.below(19)] = b"0123456789T :-x"[random.below(15)];
            let text = str::from_utf8(&bytes).unwrap();
            assert_eq!(Time::parse(text), Time::scanned(text), "{text}");
        }
        for length in 0..=17 {
            assert_eq!(Time::scanned(&"20240321140500123"[..length]), None);
        }
    }

    #[test]
    fn fractions_noon_and_midnight() {
        let time = Time::parse("12:00:01,2500000000000000009 AM").unwrap();
        assert_eq!((time.first_reading(), time.fraction), (Some(1), 250_000_000_000_000_000));
        assert_eq!(Time::parse("12:30 PM").unwrap().first_reading(), Some(45_000));
    }

    #[test]
    fn only_slashes_dashes_and_short_years_leave_a_doubt() {
        let is_doubtful = |text| {
            let time = Time::parse(text).unwrap();
            time.readings.iter().flatten().any(|&reading| Some(reading) != time.first_reading())
        };
        let dates =
            ["01/02/2024", "1-2-24", "01.02.2024", "02/02/2024", "13/02/2024", "2024-01-02"];
        assert_eq!(dates.map(is_doubtful), [true, true, false, false, false, false]);
    }

    #[test]
    fn other_values_are_no_times() {
        let others = ["", "2024", "20240321", "2024.03", "1.5", "2023-02-29", "13/13/2024", "May"];
        let numbers = ["1000.111", "1000.1201", "2024-0321", "2024-03-21 930", "2024-03-21 93015"];
        let yearless = ["Mar 21 14:05:00", "21 Mar 14:05:00", "21 Mar 14:05"];
        let others = [&others[..], &numbers, &yearless].concat();
        for text in others.into_iter().chain(["10:61", "2024-03-21 14:05 CET", "1-2-3", "é:é"]) {
            assert_eq!(Time::parse(text), None, "{text}");
        }
    }
}
