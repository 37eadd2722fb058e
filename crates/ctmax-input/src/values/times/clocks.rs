//! A time of day, a duration or an offset from UTC → seconds.

use super::scanner::Scanner;

pub(super) const HOUR: i64 = 3600;
pub(super) const DAY: i64 = 24 * HOUR;

/// The digits of a fraction that 63 bits hold.
const FRACTION_DIGITS: usize = 18;

/// The digits of the hours or days in a duration.
const LONGEST_COUNT: usize = 6;

#[derive(Clone, Copy, Default)]
pub(super) struct Clock {
    pub seconds: i64,
    /// In units of 10⁻¹⁸ seconds.
    pub fraction: i64,
    pub has_seconds: bool,
    /// Whether it says `AM` or `PM`.
    pub has_half: bool,
}

pub(super) struct Offset {
    /// The seconds east of UTC.
    pub seconds: i64,
    /// Whether it may be the end of a span, as in `09:00-12:00`.
    pub may_end_span: bool,
}

impl Scanner<'_> {
    /// `9:30`, `09:30:15.25`, `02.05.00 PM` or `093015`.
    #[inline]
    pub fn clock(&mut self) -> Option<Clock> {
        let mut clock = self.whole_clock()?;
        clock.fraction = self.fraction();
        if let Some(shift) = self.half_of_day(clock.seconds / HOUR) {
            clock.seconds += shift;
            clock.has_half = true;
        }
        Some(clock)
    }

    #[inline]
    fn whole_clock(&mut self) -> Option<Clock> {
        let length = self.digits_ahead();
        let (hours, minutes, seconds) = match self.rest.as_bytes()[length..] {
            [b':', ..] => {
                let hours = self.digits(LONGEST_COUNT).filter(|_| self.take(':'))?.value;
                let minutes = self.two_digits()?;
                (hours, minutes, if self.take(':') { Some(self.two_digits()?) } else { None })
            }
            [b'.', _, _, b'.', ..] => {
                let hours = self.two_digits().filter(|_| self.take('.'))?;
                let minutes = self.two_digits().filter(|_| self.take('.'))?;
                (hours, minutes, Some(self.two_digits()?))
            }
            // `930` has lost zeros, and nothing says how many.
            _ if !matches!(length, 1 | 2 | 4 | 6) => return None,
            _ => {
                let hours = self.two_digits().filter(|&hours| hours <= 24)?;
                (hours, self.two_digits().unwrap_or(0), self.two_digits())
            }
        };
        // The sixtieth second is a leap second.
        (minutes <= 60 && seconds <= Some(60)).then(|| Clock {
            seconds: hours * HOUR + minutes * 60 + seconds.unwrap_or(0),
            has_seconds: seconds.is_some(),
            ..Clock::default()
        })
    }

    #[inline]
    fn fraction(&mut self) -> i64 {
        if !(self.take('.') || self.take(',')) {
            return 0;
        }
        let Some(digits) = self.digits(FRACTION_DIGITS) else { return 0 };
        self.skip(|byte| byte.is_ascii_digit());
        digits.value * 10_i64.pow((FRACTION_DIGITS - digits.count) as u32)
    }

    /// The seconds that `AM` or `PM` adds after `hours`, if either comes next.
    #[inline]
    fn half_of_day(&mut self, hours: i64) -> Option<i64> {
        const HALF_DAY: i64 = DAY / 2;
        self.skip_spaces();
        self.rest.starts_with(['a', 'A', 'p', 'P']).then_some(())?;
        let at_twelve = if hours == 12 { -HALF_DAY } else { 0 };
        if self.take_word("am") || self.take_word("a.m.") {
            Some(at_twelve)
        } else if self.take_word("pm") || self.take_word("p.m.") {
            Some(at_twelve + if hours <= 12 { HALF_DAY } else { 0 })
        } else {
            None
        }
    }

    /// `0 days 00:00:05`, `1 day, 2:00:00`, `3 days`, or `-1 days +23:59:55` for five seconds ago.
    pub fn duration(&mut self) -> Option<Clock> {
        let sign = if self.take('-') { -1 } else { 1 };
        let days = sign * self.digits(LONGEST_COUNT)?.value;
        self.take_word(" day").then_some(())?;
        self.skip(|byte| b"s, +".contains(&byte));
        let clock = if self.rest.is_empty() { Clock::default() } else { self.clock()? };
        Some(Clock { seconds: days * DAY + clock.seconds, ..clock })
    }

    /// `Z`, `UTC`, `+01`, `-0530` or `GMT+01:00`, after `clock`.
    pub fn offset(&mut self, clock: Clock) -> Option<Offset> {
        self.skip_spaces();
        let names_utc = ["z", "utc", "gmt"].iter().any(|word| self.take_word(word));
        let sign = if self.take('+') {
            1
        } else if self.take('-') || self.take('−') {
            -1
        } else {
            return names_utc.then_some(Offset { seconds: 0, may_end_span: false });
        };
        let offset = self.whole_clock().filter(|offset| offset.seconds <= DAY)?;
        let is_like_clock = offset.has_seconds || !clock.has_seconds;
        let may_end_span = sign < 0 && !names_utc && is_like_clock;
        Some(Offset { seconds: sign * offset.seconds, may_end_span })
    }

    /// Java, JavaScript and Go add the zone's name, which the offset has already accounted for.
    pub fn skip_zone_name(&mut self) {
        let name = self.rest.trim_start();
        let is_enclosed = |open, close| name.starts_with(open) && name.ends_with(close);
        let is_short_name =
            (3..=5).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_uppercase());
        if is_short_name || is_enclosed('[', ']') || is_enclosed('(', ')') {
            self.rest = "";
        }
    }
}
