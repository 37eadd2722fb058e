//! `order_by` gives the true order, or refuses.

use ctmax_model::random::Random;
use jiff::SignedDuration;
use jiff::civil::{DateTime, date};

use crate::common::{load, notes, refuses, spell, with};
use crate::{read_case, refuses_case};

const BY_TIME: &str = "column=step order_by=at";
const ROWS: usize = 12;

/// A table of these cells, whose steps are a, b, c and so on.
fn table(cells: &[impl AsRef<str>]) -> String {
    let rows = cells.iter().zip('a'..).map(|(at, step)| format!("{step}\t{}\n", at.as_ref()));
    format!("step\tat\n{}", String::from_iter(rows))
}

/// The steps of [`table`], in the order of these keys.
fn in_order(keys: &[impl Ord]) -> String {
    let mut rows = Vec::from_iter(keys.iter().zip('a'..));
    rows.sort();
    Vec::from_iter(rows.iter().map(|(_, step)| step.to_string())).join(" ")
}

fn sorted(cells: &[impl AsRef<str>], more: &str) -> ctmax_host::Result<(String, String)> {
    let loaded = load(table(cells), &with(&format!("{BY_TIME} separator=tab {more}")))?;
    Ok((spell(&loaded.sequences), notes(&loaded)))
}

/// Whole seconds within a minute, a day, a month or thirty years of each other.
fn drawn_times(random: &mut Random) -> Vec<DateTime> {
    const YEAR: usize = 365 * 86_400;
    let span = [60, 86_400, YEAR / 12, 30 * YEAR][random.below(4)];
    let start = random.below(50 * YEAR);
    let after = |seconds: usize| {
        date(1975, 1, 1).at(0, 0, 0, 0) + SignedDuration::from_secs(seconds as i64)
    };
    (0..ROWS).map(|_| after(start + random.below(span))).collect()
}

/// The same instant, as someone somewhere on Earth prints it.
fn with_offset(time: DateTime, format: &str, random: &mut Random) -> String {
    let east = 30 * (random.below(49) as i64 - 24);
    let hours = format!("{}{:02}", if east < 0 { '-' } else { '+' }, east.abs() / 60);
    let minutes = format!("{:02}", east.abs() % 60);
    let format = format.replace("%:z", &format!("{hours}:{minutes}"));
    let format = format.replace("%z", &format!("{hours}{minutes}"));
    (time + SignedDuration::from_mins(east)).strftime(&format).to_string()
}

fn printed(times: &[DateTime], format: &str) -> Vec<String> {
    times.iter().map(|time| time.strftime(format).to_string()).collect()
}

#[test]
fn random_times_in_each_spelling_come_back_in_order() {
    const DAY: &str = "%F";
    const SECOND: &str = "%F %T";
    // Each spelling, with one that sorts as text and is as precise.
    let spellings = [
        ("%FT%T", SECOND, ""),
        ("%Y%m%dT%H%M%S", SECOND, ""),
        ("%Y/%-m/%-d %-H:%M:%S", SECOND, ""),
        ("%Y.%m.%d %H%M", "%F %R", ""),
        ("%Y年%-m月%-d日 %T", SECOND, ""),
        ("%Y-%b-%d", DAY, ""),
        ("%d.%m.%Y %T", SECOND, ""),
        ("%d/%m/%Y %T", SECOND, "date_order=dmy"),
        ("%d.%m.%y", DAY, "date_order=dmy"),
        ("%-m/%-d/%y %-I:%M:%S %p", SECOND, "date_order=mdy"),
        ("%y-%m-%d", DAY, "date_order=ymd"),
        ("%y-%b-%d", DAY, "date_order=ymd"),
        ("%A, %B %-d, %Y, %-I:%M %P", "%F %R", ""),
        ("%d%^b%Y:%T", SECOND, ""),
        ("%d-%^b-%y %I.%M.%S.000000 %p", SECOND, "date_order=dmy"),
        ("%a %b %e %T %Y", SECOND, ""),
        ("%a %b %e %T UTC %Y", SECOND, ""),
        ("%F %T +0000 UTC", SECOND, ""),
        ("%G-W%V-%u", DAY, ""),
        ("%YQ%q", "%Y%q", ""),
        ("Q%q %Y", "%Y%q", ""),
        ("%YM%m", "%Y%m", ""),
        ("%b %Y", "%Y%m", ""),
        ("%-H:%M", "%R", ""),
        ("%-I:%M:%S %p", "%T", ""),
        ("%-j days %T", "%j %T", ""),
    ];
    let mut random = Random::new(1);
    for (format, plain, options) in spellings {
        for _ in 0..20 {
            let times = drawn_times(&mut random);
            let cells = printed(&times, format);
            let found =
                sorted(&cells, options).unwrap_or_else(|error| panic!("{cells:?}: {error}"));
            assert_eq!(found.0, in_order(&printed(&times, plain)), "{cells:?}");
        }
    }
}

#[test]
fn random_times_with_offsets_come_back_in_order() {
    let formats = [
        "%FT%T%:z",
        "%F %T%:z",
        "%F %T %z",
        "[%d/%b/%Y:%T %z]",
        "%a, %d %b %Y %T %z",
        "%a %b %d %T %z %Y",
        "%a %b %-d %T %Y %z",
        "%a %b %d %Y %T GMT%z (Local Time)",
    ];
    let mut random = Random::new(2);
    for format in formats {
        for _ in 0..20 {
            let times = drawn_times(&mut random);
            let print = |&time| with_offset(time, format, &mut random);
            let cells = Vec::from_iter(times.iter().map(print));
            assert_eq!(sorted(&cells, "").unwrap().0, in_order(&times), "{cells:?}");
        }
    }
}

#[test]
fn doubtful_spellings_are_never_misordered_in_silence() {
    let formats =
        ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m-%d-%y", "%y-%m-%d", "%y.%m.%d", "%d-%b-%y"];
    let mut random = Random::new(3);
    for format in formats {
        for _ in 0..100 {
            let times = drawn_times(&mut random);
            let cells = printed(&times, format);
            let is_right = |found: &str| found == in_order(&printed(&times, "%F"));
            match sorted(&cells, "") {
                Ok((found, notes)) => {
                    assert!(is_right(&found) || notes.contains("--date-order"), "{cells:?}");
                }
                Err(error) => assert!(error.to_string().contains("--date-order"), "{error}"),
            }
        }
    }
}

#[test]
fn random_decimals_are_numbers() {
    let mut random = Random::new(4);
    for _ in 0..200 {
        let whole = [0, 7, 1000, 2024, 20_240_321, 1_711_029_900][random.below(6)];
        let digits = 1 + random.below(9);
        let keys = Vec::from_iter((0..ROWS).map(|_| (whole + random.below(2), random.below(1300))));
        let keys =
            Vec::from_iter(keys.iter().map(|&(whole, part)| (whole, format!("{part:0digits$}"))));
        let cells = Vec::from_iter(keys.iter().map(|(whole, part)| format!("{whole}.{part}")));
        let padded =
            Vec::from_iter(keys.iter().map(|(whole, part)| (whole, format!("{part:0<9}"))));
        assert_eq!(sorted(&cells, "").unwrap().0, in_order(&padded), "{cells:?}");
    }
}

#[test]
fn the_cases_are_in_order_or_refused() {
    assert_eq!(read_case("decimal-seconds.csv", BY_TIME).0, "a b c");
    assert_eq!(read_case("apache.csv", BY_TIME).0, "a b");
    assert_eq!(read_case("yymmdd.csv", &format!("{BY_TIME} date_order=ymd")).0, "a b c d");
    refuses_case("yymmdd.csv", BY_TIME, "--date-order ymd");
    refuses_case("slots.csv", BY_TIME, "a span of time");
    refuses_case("hmm.csv", BY_TIME, "'2024-03-21 930'");
    refuses_case("elapsed.csv", BY_TIME, "minutes and seconds");
}

#[test]
fn a_column_may_show_how_it_is_meant() {
    for cells in [
        ["14:06", "14:05", "14:05:30"],
        ["1711029900.10000002", "1711029900.1", "1711029900.10000001"],
        ["59:59", "5:00", "20:00.5"],
        ["100:00:00", "9:00:00", "25:00:00"],
        ["1 day, 0:00:00", "-1 days +23:59:55", "23:00:00"],
        ["11:00-05:00", "09:00-05:00", "10:00-05:00"],
        ["01-APR-24", "05-MAR-24", "06-MAR-24"],
        ["01/04/24", "21/03/24", "30/03/24"],
        ["00-01-01", "98-12-31", "99-12-31"],
    ] {
        assert_eq!(sorted(&cells, "").unwrap().0, "b c a", "{cells:?}");
    }
    for cells in [["20/02/01", "21/01/01"], ["24-Jan-28", "24-Feb-03"]] {
        refuses(table(&cells), &with(BY_TIME), &["--date-order ymd"]);
    }
    refuses(
        table(&["2024-03-21 09:00-12:00", "2024-03-21 10:00-10:30"]),
        &with(BY_TIME),
        &["span"],
    );
}
