//! A cell's value → the text that a person reads in it.

use calamine::{DataRef, ExcelDateTime};

pub(super) fn cell_text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number_text(*number),
        DataRef::Bool(truth) => truth.to_string().to_uppercase(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(_) => "#N/A".to_owned(),
    }
}

/// A spreadsheet shows 15 digits, so there `0.1 + 0.2` is `0.3`. Long whole numbers may be ids.
fn number_text(number: f64) -> String {
    const SHOWN_DIGITS: usize = 15;
    let text = number.to_string();
    if text.len() <= SHOWN_DIGITS || number.fract() == 0.0 {
        return text;
    }
    let rounded = format!("{number:.decimals$e}", decimals = SHOWN_DIGITS - 1);
    rounded.parse().map_or(text, |rounded: f64| rounded.to_string())
}

/// So many days as a clock that runs on past midnight, such as `25:12:00`.
pub(super) fn hours_text(days: f64) -> String {
    let milliseconds = (days * 86_400_000.0).round() as u64;
    let seconds = milliseconds / 1000;
    let clock = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match milliseconds % 1000 {
        0 => clock,
        fraction => format!("{clock}.{fraction:03}"),
    }
}

/// ISO 8601, or the number of days for what is no date.
fn time_text(time: &ExcelDateTime) -> String {
    /// The format's days run out with the year 9999.
    const DAYS: f64 = 2_958_466.0;
    let days = time.as_f64();
    if time.is_duration() || !(0.0..DAYS).contains(&days) {
        return number_text(days);
    }
    if days < 1.0 {
        return hours_text(days);
    }
    let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let mut clock = format!("{hour:02}:{minute:02}:{second:02}");
    if millisecond > 0 {
        clock += &format!(".{millisecond:03}");
    }
    if days.fract() == 0.0 { date } else { format!("{date} {clock}") }
}
