//! Which class each sequence belongs to, and how well that can be told.

use std::fmt;
use std::io::Write;

use ctmax_draw::Table;
use ctmax_draw::labels::percent;
use ctmax_draw::numbers::{amount, count};
use ctmax_draw::spreadsheet::{Sheet, text_cell};
use ctmax_host::Result;
use ctmax_model::{Bits, Count, Records, Scored, escape};
use ctmax_predict::classify::{Classes, Confusion, likeliest};
use rayon::prelude::*;
use serde::Serialize;

use super::{Format, ModelClass};

/// Enough rows to be worth a thread's while.
const ROWS_A_TASK: usize = 1024;

/// Each sequence's class. It displays as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Classification {
    #[serde(flatten)]
    heading: Heading,
    /// The sequences, in the input's order.
    pub sequences: Vec<Classified>,
    /// How many symbols no class was trained on. Each breaks its sequence, as a missing value does.
    pub unknown: u64,
}

#[derive(Clone, Debug, Serialize)]
struct Heading {
    classes: Vec<String>,
    class_priors: Vec<f64>,
    #[serde(flatten)]
    class: ModelClass,
}

/// One sequence's class. Its lists follow the classes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Classified {
    /// The sequence's name.
    pub name: String,
    /// Its most probable class, or the first of several.
    pub class: String,
    /// The number of its symbols scored. With none, its posterior is the prior.
    pub symbols: u64,
    /// −log₂ of its probability under each class.
    pub bits: Vec<f64>,
    /// Each class's posterior probability.
    pub posterior: Vec<f64>,
}

/// The classes of `records`, given a row of `lengths` for each.
pub fn classification(
    classes: &Classes,
    records: &Records,
    scored: &Scored<'_>,
    lengths: &[Bits],
    unknown: u64,
) -> Classification {
    let mut symbols = vec![0; records.len()];
    for run in &scored.runs {
        symbols[run.record as usize] += run.positions.len() as u64;
    }
    let rows = lengths.par_chunks_exact(classes.names.len()).zip(symbols).enumerate();
    let sequences = rows.with_min_len(ROWS_A_TASK).map(|(record, (lengths, symbols))| {
        let posterior = classes.posterior(lengths);
        Classified {
            name: records.get(record).name.to_owned(),
            class: classes.names[likeliest(&posterior)].clone(),
            symbols,
            bits: lengths.iter().map(|length| length.0).collect(),
            posterior,
        }
    });
    let class = ModelClass::new(classes.depth, &classes.prior, &classes.estimator);
    let heading =
        Heading { classes: classes.names.clone(), class_priors: classes.shares.clone(), class };
    Classification { heading, sequences: sequences.collect(), unknown }
}

impl Classification {
    /// The classes, in the order that each sequence's lists follow.
    pub fn classes(&self) -> &[String] {
        &self.heading.classes
    }

    fn table(&self) -> Table {
        let headings = ["sequence", "symbols", "class", "posterior", "runner-up", "bits behind"];
        let mut table = Table::new(headings, &[0, 2, 4]);
        for row in &self.sequences {
            let joint =
                |class: usize| row.bits[class] + Bits::of(self.heading.class_priors[class]).0;
            let best = likeliest(&row.posterior);
            let others = (0..row.bits.len()).filter(|&class| class != best);
            let second = others.min_by(|&a, &b| joint(a).total_cmp(&joint(b))).unwrap_or(best);
            table.row([
                escape(&row.name),
                count(row.symbols),
                escape(&row.class),
                format!("{:.4}", row.posterior[best]),
                escape(&self.classes()[second]),
                format!("{:.2}", (joint(second) - joint(best)).max(0.0)),
            ]);
        }
        table
    }
}

fn unknown_note(unknown: u64) -> String {
    match unknown {
        0 => String::new(),
        _ => format!(
            "\n{} symbols were not in the training data; each breaks its sequence.\n",
            count(unknown)
        ),
    }
}

impl fmt::Display for Heading {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{} classes at {}", count(self.classes.len()), self.class)
    }
}

impl fmt::Display for Classification {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}\n{}{}", self.heading, self.table(), unknown_note(self.unknown))
    }
}

/// Each row after a comma.
fn json_rows(rows: &[Classified]) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    for row in rows {
        text.extend(b",\n    ");
        serde_json::to_writer(&mut text, row).map_err(std::io::Error::from)?;
    }
    Ok(text)
}

fn csv_rows(rows: &[Classified]) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    let mut sheet = Sheet::without_headings(&mut text);
    for Classified { name, class, symbols, bits, posterior } in rows {
        sheet.row((text_cell(name), text_cell(class), symbols, posterior, bits))?;
    }
    sheet.finish()?;
    Ok(text)
}

/// Writes batches of sequences as one result, so that none need be kept.
pub struct ClassWriter<W: Write> {
    out: W,
    format: Format,
    is_started: bool,
    has_rows: bool,
    unknown: u64,
}

impl<W: Write> ClassWriter<W> {
    /// A writer of text, JSON or CSV.
    pub fn new(out: W, format: Format) -> Result<Self> {
        if !matches!(format, Format::Text | Format::Json | Format::Csv) {
            return Err(format.unsuitable("a classification"));
        }
        Ok(Self { out, format, is_started: false, has_rows: false, unknown: 0 })
    }

    /// Adds a batch.
    pub fn write(&mut self, batch: &Classification) -> Result<()> {
        match self.format {
            Format::Json => self.write_json(batch)?,
            Format::Csv => self.write_csv(batch)?,
            _ if self.is_started => write!(self.out, "\n{}", batch.table())?,
            _ => write!(self.out, "{}\n{}", batch.heading, batch.table())?,
        }
        self.is_started = true;
        self.unknown += batch.unknown;
        Ok(())
    }

    /// Spelling out the numbers takes as long as finding them, so all threads do that too.
    fn write_rows(
        &mut self,
        rows: &[Classified],
        spell: fn(&[Classified]) -> Result<Vec<u8>>,
    ) -> Result<()> {
        for text in rows.par_chunks(ROWS_A_TASK).map(spell).collect::<Result<Vec<_>>>()? {
            self.out.write_all(&text)?;
        }
        Ok(())
    }

    fn write_json(&mut self, batch: &Classification) -> Result<()> {
        if !self.is_started {
            // The heading's object stays open, for the sequences to join it.
            let heading = serde_json::to_string(&batch.heading).map_err(std::io::Error::from)?;
            let open = heading.strip_suffix('}').unwrap_or(&heading);
            write!(self.out, "{open},\n  \"sequences\": [")?;
        }
        let mut rows = &batch.sequences[..];
        if let Some((first, rest)) = rows.split_at_checked(1).filter(|_| !self.has_rows) {
            // No comma comes before the first row of all.
            self.out.write_all(&json_rows(first)?[1..])?;
            self.has_rows = true;
            rows = rest;
        }
        self.write_rows(rows, json_rows)
    }

    fn write_csv(&mut self, batch: &Classification) -> Result<()> {
        if !self.is_started {
            let by_class = |field: &'static str| {
                batch.classes().iter().map(move |class| format!("{field}({class})"))
            };
            let own = ["name", "class", "symbols"].map(String::from).into_iter();
            let headings = own.chain(by_class("posterior")).chain(by_class("bits"));
            Sheet::new(&mut self.out, headings)?.finish()?;
        }
        self.write_rows(&batch.sequences, csv_rows)
    }

    /// Completes the result.
    pub fn finish(mut self) -> Result<()> {
        match self.format {
            Format::Json => write!(self.out, "\n  ],\n  \"unknown\": {}\n}}\n", self.unknown)?,
            Format::Text => write!(self.out, "{}", unknown_note(self.unknown))?,
            _ => {}
        }
        Ok(())
    }
}

/// How well cross-validation tells the classes apart. It displays as a confusion table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// The classes, in order.
    pub classes: Vec<String>,
    /// The share of the sequences' weight that was given its own class.
    pub accuracy: f64,
    /// The same for always guessing the largest class.
    pub baseline_accuracy: f64,
    /// The number of folds.
    pub folds: usize,
    /// The seed that dealt the sequences into them.
    pub seed: u64,
    /// The longest context.
    pub depth: usize,
    confusion: Confusion,
}

fn total(counts: &[Count]) -> f64 {
    counts.iter().map(|count| count.value()).sum()
}

/// The summary of a `confusion` table.
pub fn validation(
    classes: Vec<String>,
    confusion: Confusion,
    folds: usize,
    seed: u64,
    depth: usize,
) -> Validation {
    let sizes = Vec::from_iter(confusion.iter().map(|row| total(row)));
    let all: f64 = sizes.iter().sum();
    let right: f64 = confusion.iter().enumerate().map(|(class, row)| row[class].value()).sum();
    let baseline_accuracy = sizes[likeliest(&sizes)] / all;
    Validation { classes, accuracy: right / all, baseline_accuracy, folds, seed, depth, confusion }
}

impl Validation {
    /// The weight of the sequences of each true class (rows) that were given each class (columns).
    pub fn confusion(&self) -> Vec<Vec<f64>> {
        self.confusion.iter().map(|row| row.iter().map(|count| count.value()).collect()).collect()
    }
}

impl fmt::Display for Validation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { folds, seed, depth, .. } = self;
        let sizes = Vec::from_iter(self.confusion.iter().map(|row| total(row)));
        let largest = escape(&self.classes[likeliest(&sizes)]);
        writeln!(
            out,
            "{} classes at depth {depth}, cross-validated in {folds} folds (seed {seed})\n",
            self.classes.len()
        )?;
        writeln!(out, "accuracy  {:.1}%", 100.0 * self.accuracy)?;
        writeln!(
            out,
            "baseline  {:.1}%, by always guessing '{largest}'\n",
            100.0 * self.baseline_accuracy
        )?;

        let given = self.classes.iter().map(|class| format!("as {}", escape(class)));
        let headings =
            ["true class".to_owned()].into_iter().chain(given).chain(["right".to_owned()]);
        let mut table = Table::new(headings, &[0]);
        for (class, (name, row)) in self.classes.iter().zip(&self.confusion).enumerate() {
            let right = percent(row[class].value() / sizes[class]);
            table.row(
                [escape(name)].into_iter().chain(row.iter().copied().map(amount)).chain([right]),
            );
        }
        table.fmt(out)
    }
}
