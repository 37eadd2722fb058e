//! Which other columns help to predict a sequence.

pub mod pairs;
mod picture;
mod words;

use std::fmt;
use std::io::Write;

use ctmax_draw::Table;
use ctmax_draw::labels::{clipped, likeliest};
use ctmax_draw::numbers::{self, amount, bits_beside, count, counted, length_table};
use ctmax_draw::spreadsheet::{Sheet, text_cell};
use ctmax_host::Result;
use ctmax_model::{Alphabet, Bits, Count, Role, Series, escape, json};
use ctmax_select::lattice::{self, Class};
pub use pairs::{InfluencePairs, Pair};
use serde::Serialize;

use super::{Format, Lengths, ROWS};

const CAUTION: &str =
    "Helping to predict is not causing: both may follow something that is not in the data.";

/// How much each of some columns helps to predict a sequence. It displays as tables.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Influence {
    /// The symbols, in order.
    pub alphabet: Vec<String>,
    #[serde(flatten)]
    settings: Settings,
    symbols: Count,
    /// The data's length over all trees.
    pub evidence_bits: f64,
    /// The length of the same positions over the trees of their own past alone.
    pub alone_bits: f64,
    bits: Lengths,
    /// The given columns, and then the lagged ones.
    pub columns: Vec<Side>,
    /// The leaves of the most probable tree, in its order.
    pub leaves: Vec<InfluenceLeaf>,
    #[serde(skip)]
    labels: Alphabet,
}

/// The class of trees, as JSON and the first line state it.
#[derive(Clone, Debug, Serialize)]
struct Settings {
    depth: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    lags: Option<usize>,
    prior: String,
    estimator: String,
}

/// The evidence that a column helps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Effect {
    /// log₂ of the odds for the trees that use it, against the same class without it.
    pub log2_bayes_factor: f64,
    /// The probability that it helps, from even prior odds.
    pub probability: f64,
    /// That factor over the symbols scored, or 0 if it is negative.
    pub bits_saved: f64,
}

/// One of the other columns.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// Its name.
    pub name: String,
    /// `given` or `lagged`.
    pub role: &'static str,
    /// Whether it helps, beyond the sequence's own past and the other columns.
    #[serde(flatten)]
    pub effect: Effect,
}

/// One leaf of a tree over several columns.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InfluenceLeaf {
    /// Where it applies, in words such as `last 3, hour 18 to 23`.
    pub description: String,
    /// The sequence's own last symbols, oldest first.
    pub context: Vec<String>,
    /// What it requires of the other columns.
    pub conditions: Vec<Condition>,
    counts: Vec<Count>,
    /// Each symbol's probability there.
    pub probabilities: Vec<f64>,
    #[serde(skip)]
    path: Vec<(usize, u32)>,
}

/// What a leaf requires of one column.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Condition {
    /// The column's name.
    pub name: String,
    /// `given` or `lagged`.
    pub role: &'static str,
    /// A label, or the least and the greatest of some numbers, or the last values, oldest first.
    pub values: Vec<String>,
}

fn role_of(side: &Series) -> &'static str {
    match side.role {
        Role::Labels | Role::Numbers => "given",
        Role::Lagged => "lagged",
    }
}

/// The result for these `sides`.
pub fn new(found: lattice::Influence, sides: &[Series], class: &Class) -> Influence {
    let lattice::Influence { alphabet, symbols, tree, .. } = found;
    let columns = sides.iter().zip(found.log2_bayes_factors).map(|(side, factor)| Side {
        name: side.name.clone(),
        role: role_of(side),
        effect: Effect::new(factor, symbols),
    });
    let wording = words::Wording::new(&alphabet, sides);
    let leaves = tree.leaves.into_iter().map(|leaf| InfluenceLeaf {
        description: wording.description(&leaf.path),
        context: wording.context(&leaf.path),
        conditions: wording.conditions(&leaf.path),
        counts: leaf.counts.into_iter().map(|units| symbols.unit.count(units)).collect(),
        probabilities: leaf.probabilities,
        path: leaf.path,
    });
    Influence {
        alphabet: alphabet.names().to_vec(),
        settings: Settings {
            depth: class.depth,
            lags: sides.iter().any(|side| side.role == Role::Lagged).then_some(class.lags),
            prior: found.prior.to_string(),
            estimator: found.estimator.to_string(),
        },
        symbols,
        evidence_bits: found.evidence.0,
        alone_bits: found.alone.0,
        bits: Lengths::new(tree.model, tree.data),
        columns: columns.collect(),
        leaves: leaves.collect(),
        labels: alphabet.clone(),
    }
}

impl Effect {
    /// The names of its fields, in CSV and in tables.
    const FIELDS: [&str; 3] = ["log2_bayes_factor", "probability", "bits_saved"];
    const HEADINGS: [&str; 3] = ["log2 Bayes factor", "P(matters)", "bits saved a symbol"];

    fn new(log2_bayes_factor: f64, symbols: Count) -> Self {
        Self {
            log2_bayes_factor,
            probability: 1.0 / (1.0 + (-log2_bayes_factor).exp2()),
            bits_saved: log2_bayes_factor.max(0.0) / symbols.value(),
        }
    }

    /// A table's row, after two names.
    fn row(self, names: [&str; 2]) -> impl Iterator<Item = String> {
        let numbers = [
            bits_beside(self.log2_bayes_factor, f64::MAX),
            format!("{:.3}", self.probability),
            format!("{:.6}", self.bits_saved),
        ];
        names.map(|name| clipped(&escape(name))).into_iter().chain(numbers)
    }

    /// Writes effects as CSV, each after two names.
    fn write_all<'a>(
        headings: [&str; 2],
        rows: impl Iterator<Item = ([&'a str; 2], Self)>,
        out: impl Write,
    ) -> Result<()> {
        let mut sheet = Sheet::new(out, headings.into_iter().chain(Self::FIELDS))?;
        for (names, Self { log2_bayes_factor, probability, bits_saved }) in rows {
            sheet.row((names.map(text_cell), log2_bayes_factor, probability, bits_saved))?;
        }
        sheet.finish()
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lags = self.lags.map(|lags| format!(", lags {lags}")).unwrap_or_default();
        write!(
            out,
            "depth {}{lags}, prior {}, estimator {}",
            self.depth, self.prior, self.estimator
        )
    }
}

impl InfluenceLeaf {
    /// How often each symbol came there.
    pub fn counts(&self) -> Vec<f64> {
        self.counts.iter().map(|count| count.value()).collect()
    }

    fn visits(&self) -> Count {
        self.counts[0].unit.count(self.counts.iter().map(|count| count.units).sum())
    }
}

impl Influence {
    /// The weighted number of symbols scored.
    pub fn symbols(&self) -> f64 {
        self.symbols.value()
    }

    /// The length of the most probable tree's prior probability.
    pub fn model_bits(&self) -> f64 {
        self.bits.model.0
    }

    /// The data's length, given that tree.
    pub fn data_bits(&self) -> f64 {
        self.bits.data.0
    }

    /// Writes it as text, JSON, CSV with a row for each column, or the tree as SVG.
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<()> {
        match format {
            Format::Text => Ok(write!(out, "{self}")?),
            Format::Json => json::write(self, out),
            Format::Csv => {
                let rows =
                    self.columns.iter().map(|side| ([side.name.as_str(), side.role], side.effect));
                Effect::write_all(["name", "role"], rows, out)
            }
            Format::Svg => Ok(out.write_all(self.to_svg().as_bytes())?),
            other => Err(other.unsuitable("an influence")),
        }
    }

    /// The most visited leaves, in the tree's order.
    fn shown(&self) -> Vec<&InfluenceLeaf> {
        let mut places = Vec::from_iter(0..self.leaves.len());
        places.sort_by_key(|&place| std::cmp::Reverse(self.leaves[place].visits().units));
        places.truncate(ROWS);
        places.sort_unstable();
        places.into_iter().map(|place| &self.leaves[place]).collect()
    }

    fn note_on_hidden(&self) -> Option<String> {
        let hidden = self.leaves.len().saturating_sub(ROWS);
        (hidden > 0).then(|| format!("The JSON has the {} less visited too.", count(hidden)))
    }
}

impl fmt::Display for Influence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{} scored ({})\n", numbers::symbols(self.symbols), self.settings)?;
        let mut columns =
            Table::new(["column", "role"].into_iter().chain(Effect::HEADINGS), &[0, 1]);
        for side in &self.columns {
            columns.row(side.effect.row([&side.name, side.role]));
        }
        writeln!(out, "{columns}{CAUTION}\n")?;

        let lengths = [
            ("its own past alone", Bits(self.alone_bits)),
            ("with the columns", Bits(self.evidence_bits)),
            ("the most probable tree", self.bits.total),
        ];
        writeln!(out, "{}", length_table(&lengths, self.symbols()))?;
        let heading = format!("its {}", counted(self.leaves.len(), "leaf", "leaves"));
        let mut leaves = Table::new([&heading, "count", "next symbol"], &[0, 2]);
        for leaf in self.shown() {
            leaves.row([
                leaf.description.clone(),
                amount(leaf.visits()),
                likeliest(&self.labels, &leaf.probabilities),
            ]);
        }
        write!(out, "{leaves}")?;
        self.note_on_hidden().map_or(Ok(()), |note| writeln!(out, "{note}"))
    }
}
