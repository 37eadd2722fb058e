//! What the missing values probably were.

use std::fmt;
use std::io::Write;

use ctmax_draw::Table;
use ctmax_draw::numbers::{count, counted};
use ctmax_draw::spreadsheet::{Sheet, text_cell};
use ctmax_host::Result;
use ctmax_model::{Alphabet, Record, Sequences, escape, json};
use ctmax_predict::hidden::Filled;
use serde::Serialize;

use super::Format;
use super::chances::{self, Chance, in_words, label, named, unknown_note};

/// Each missing value's posterior. It displays as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Filling {
    /// Whether the gaps' symbols are one joint draw, and not each the likeliest.
    pub drawn: bool,
    /// How many symbols the model did not have. They stay as they are, and tell it nothing.
    pub unknown: u64,
    /// The missing values, in the input's order.
    pub gaps: Vec<Gap>,
    #[serde(skip)]
    alphabet: Alphabet,
    #[serde(skip)]
    data: Sequences,
}

/// One missing value.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gap {
    /// Its sequence's name.
    pub name: String,
    /// Its place in that sequence, from 1.
    pub position: u64,
    /// Its likeliest symbol, or its symbol in the joint draw.
    pub symbol: String,
    /// Whether its posterior was summed, and not sampled.
    pub exact: bool,
    /// Its likeliest symbols, best first.
    pub candidates: Vec<Chance>,
}

fn has_symbol(record: Record<'_>, offset: u64) -> bool {
    let earlier =
        &record.fragments[..record.fragments.partition_point(|fragment| fragment.offset <= offset)];
    earlier.last().is_some_and(|last| offset < last.offset + last.symbols.len() as u64)
}

/// The result for `data`. What was `filled` includes the symbols that the model lacks, which are no gaps.
pub fn new(
    filled: Vec<Filled>,
    alphabet: &Alphabet,
    data: Sequences,
    drawn: bool,
    unknown: u64,
) -> Filling {
    let missing =
        filled.into_iter().filter(|gap| !has_symbol(data.records.get(gap.record), gap.offset));
    let gaps = missing.map(|gap| Gap {
        name: data.records.get(gap.record).name.to_owned(),
        position: gap.offset + 1,
        symbol: alphabet.name(gap.symbol).to_owned(),
        exact: gap.is_exact,
        candidates: named(&gap.candidates, alphabet),
    });
    Filling { drawn, unknown, gaps: gaps.collect(), alphabet: alphabet.clone(), data }
}

impl Filling {
    /// Every sequence, with each gap's symbol in its place.
    pub fn sequences(&self) -> Vec<Vec<&str>> {
        let Sequences { alphabet, symbols, records } = &self.data;
        let mut fillers = self.gaps.iter().map(|gap| gap.symbol.as_str());
        let completed = records.iter().map(|record| {
            let mut sequence = Vec::new();
            for fragment in record.fragments {
                sequence.extend(fillers.by_ref().take(fragment.offset as usize - sequence.len()));
                sequence.extend(
                    fragment.symbols.clone().map(|position| alphabet.name(symbols.at(position))),
                );
            }
            let trailing = (record.length.unwrap_or(0) as usize).saturating_sub(sequence.len());
            sequence.extend(fillers.by_ref().take(trailing));
            sequence
        });
        completed.collect()
    }

    /// Writes it as text, JSON or CSV.
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<()> {
        match format {
            Format::Text => Ok(write!(out, "{self}")?),
            Format::Json => json::write(self, out),
            Format::Csv => self.write_csv(out),
            other => Err(other.unsuitable("a list of gaps")),
        }
    }

    fn write_csv(&self, out: impl Write) -> Result<()> {
        let most = self.gaps.iter().map(|gap| gap.candidates.len()).max().unwrap_or(0);
        let own = ["name", "position", "symbol", "exact"].map(String::from);
        let mut sheet =
            Sheet::new(out, own.into_iter().chain(chances::headings("candidate", most)))?;
        for Gap { name, position, symbol, exact, candidates } in &self.gaps {
            sheet.row((
                text_cell(name),
                position,
                text_cell(symbol),
                exact,
                Vec::from_iter(chances::cells(candidates, most)),
            ))?;
        }
        sheet.finish()
    }
}

impl fmt::Display for Filling {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.gaps.is_empty() {
            return writeln!(
                out,
                "No value is missing. A missing value is NA, an N in DNA, or an empty cell inside a row."
            );
        }
        let how = match self.gaps.iter().filter(|gap| !gap.exact).count() {
            0 => "each with its exact posterior under the model".to_owned(),
            sampled => format!(
                "of which {} were too much to sum exactly, and were sampled",
                count(sampled)
            ),
        };
        writeln!(out, "{}, {how}", counted(self.gaps.len(), "missing value", "missing values"))?;
        let symbol = if self.drawn { "drawn" } else { "likeliest" };
        let mut table =
            Table::new(["sequence", "position", symbol, "candidates", ""], &[0, 2, 3, 4]);
        for gap in &self.gaps {
            table.row([
                escape(&gap.name),
                count(gap.position),
                label(&gap.symbol, &self.alphabet),
                in_words(&gap.candidates, &self.alphabet),
                if gap.exact { "" } else { "sampled" }.to_owned(),
            ]);
        }
        write!(out, "{}\n{table}", unknown_note(self.unknown))
    }
}
