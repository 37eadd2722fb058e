//! Sequences → a file that reads back as them.

use std::io::Write;

use ctmax_host::{Result, advice};
use ctmax_model::{Alphabet, Sequences};

/// The plainest layout that keeps an alphabet's symbols apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Characters, none of which is white space.
    Symbols,
    /// Any characters.
    Text,
    /// Words with spaces between them.
    Tokens,
    /// A quoted cell on each row.
    Csv,
}

impl Layout {
    fn of(alphabet: &Alphabet) -> Self {
        let any =
            |special: fn(char) -> bool| alphabet.names().iter().any(|name| name.contains(special));
        match alphabet.is_characters() {
            true if any(char::is_whitespace) => Self::Text,
            true => Self::Symbols,
            false if any(|character| character.is_whitespace() || ",;\"".contains(character)) => {
                Self::Csv
            }
            false => Self::Tokens,
        }
    }
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Numbers that stand apart would be read back as measurements, and binned again.
fn mark_bin_numbers(alphabet: &Alphabet, out: &mut impl Write) -> Result<()> {
    if alphabet.cuts().is_some() && Layout::of(alphabet) == Layout::Tokens {
        writeln!(out, "{}", ctmax_input::BIN_NUMBERS_MARK)?;
    }
    Ok(())
}

fn write_joined(
    all: &Sequences,
    range: std::ops::Range<usize>,
    between: &str,
    out: &mut impl Write,
) -> Result<()> {
    for position in range.clone() {
        if position > range.start {
            out.write_all(between.as_bytes())?;
        }
        out.write_all(all.alphabet.name(all.symbols.at(position)).as_bytes())?;
    }
    Ok(())
}

/// Writes all the symbols as one sequence.
pub fn write_as_one(all: &Sequences, mut out: impl Write) -> Result<Layout> {
    let layout = Layout::of(&all.alphabet);
    let positions = 0..all.symbols.len();
    if layout == Layout::Csv {
        writeln!(out, "\"symbol\"")?;
        for position in positions {
            writeln!(out, "{}", quoted(all.alphabet.name(all.symbols.at(position))))?;
        }
        return Ok(layout);
    }
    mark_bin_numbers(&all.alphabet, &mut out)?;
    write_joined(all, positions, if layout == Layout::Tokens { " " } else { "" }, &mut out)?;
    if layout != Layout::Text {
        writeln!(out)?;
    }
    Ok(layout)
}

/// Writes the sequences apart: a line for each, or a log where labels have spaces. Returns the
/// options that read them back.
pub fn write_apart(all: &Sequences, mut out: impl Write) -> Result<String> {
    let (between, kind) = match Layout::of(&all.alphabet) {
        Layout::Symbols => ("", "symbols"),
        Layout::Tokens => (" ", "tokens"),
        Layout::Text | Layout::Csv => return write_log(all, out),
    };
    mark_bin_numbers(&all.alphabet, &mut out)?;
    for range in all.ranges() {
        write_joined(all, range, between, &mut out)?;
        writeln!(out)?;
    }
    Ok(advice!("{} {EACH_LINE}", KIND.set_to(kind)))
}

fn write_log(all: &Sequences, mut out: impl Write) -> Result<String> {
    writeln!(out, "sequence,symbol")?;
    for (number, range) in (1..).zip(all.ranges()) {
        for position in range {
            writeln!(out, "{number},{}", quoted(all.alphabet.name(all.symbols.at(position))))?;
        }
    }
    Ok(advice!("{} {}", COLUMN.set_to("symbol"), GROUP.set_to("sequence")))
}
