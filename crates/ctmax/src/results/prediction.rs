//! How well predictions went: in all, for each sequence, and at each step.

use std::f64::consts::LN_2;
use std::fmt;
use std::io::Write;

use ctmax_draw::Table;
use ctmax_draw::labels::short_label;
use ctmax_draw::numbers::{self, amount, count};
use ctmax_draw::spreadsheet::{Sheet, text_cell};
use ctmax_host::Result;
use ctmax_model::{Alphabet, Count, Prior, Records, Scored, Weight, escape};
use ctmax_predict::{Loss, Losses, Totals};
use serde::Serialize;

/// The worst step is shown after at most this many symbols of its context.
const CONTEXT_SHOWN: usize = 3;

/// How well the predictions went. Fractional weights are rounded in its counts, and not in JSON.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The number of symbols predicted.
    #[serde(skip)]
    pub symbols: u64,
    /// How often the likeliest symbol, or the first of several, was not the one that came.
    #[serde(skip)]
    pub errors: u64,
    /// How many symbols came that had probability 0.
    #[serde(skip)]
    pub impossible: u64,
    #[serde(flatten)]
    weighted: WeightedCounts,
    /// The length of the contexts used.
    pub depth: usize,
    /// The mean of −log₂ of the probability given to what came. It is `None` if that was ever 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log_loss_bits: Option<f64>,
    /// How many symbols a fixed model did not have. Each breaks its sequence, as a missing value does.
    pub unknown: u64,
    /// Those symbols, each once.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unknown_symbols: Vec<String>,
    /// A mixture's prior over trees, by its name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prior: Option<String>,
    /// A mixture's estimator, by its name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimator: Option<String>,
    /// If they were asked for, each sequence's part, in the input's order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sequences: Option<Vec<SequenceLoss>>,
}

#[derive(Clone, Debug, Default, Serialize)]
struct WeightedCounts {
    symbols: Count,
    errors: Count,
    impossible: Count,
}

/// How well one sequence was predicted, counting it once whatever its weight.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SequenceLoss {
    /// The sequence's name.
    pub name: String,
    /// The number of its symbols predicted.
    pub symbols: u64,
    /// −log₂ of their probability. JSON has `null` where that is infinite.
    pub bits: f64,
    /// Its weight, unless that is 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
    /// Its least probable symbol, if any was predicted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worst: Option<WorstStep>,
}

/// A sequence's least probable symbol.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorstStep {
    /// Its place in the sequence, from 1. An end is one past the last symbol.
    pub position: u64,
    /// The symbol.
    pub symbol: String,
    /// −log₂ of its probability.
    pub bits: f64,
    #[serde(skip)]
    label: String,
}

/// The result for these `totals` at `depth`, from a fixed model unless a `mixture` is named.
pub fn new(totals: &Totals, depth: usize, mixture: Option<(&Prior, String)>) -> Prediction {
    let Totals { symbols, errors, impossible, bits } = *totals;
    Prediction {
        symbols: symbols.rounded(),
        errors: errors.rounded(),
        impossible: impossible.rounded(),
        weighted: WeightedCounts { symbols, errors, impossible },
        depth,
        log_loss_bits: bits.is_finite().then(|| bits.0 / symbols.value()),
        prior: mixture.as_ref().map(|(prior, _)| prior.to_string()),
        estimator: mixture.map(|(_, estimator)| estimator),
        ..Prediction::default()
    }
}

/// Each record's loss, with its name.
pub fn by_sequence(losses: &Losses, records: &Records, scored: &Scored<'_>) -> Vec<SequenceLoss> {
    let rows = records.iter().zip(&losses.0).map(|(record, loss)| SequenceLoss {
        name: record.name.to_owned(),
        symbols: loss.symbols,
        bits: loss.bits.0,
        weight: (record.weight != Weight::ONE).then(|| record.weight.times()),
        worst: (loss.symbols > 0).then(|| worst_step(loss, scored)),
    });
    rows.collect()
}

fn worst_step(loss: &Loss, scored: &Scored<'_>) -> WorstStep {
    let alphabet = &scored.alphabet;
    let symbol = scored.symbols.at(loss.worst_position);
    let past = scored.symbols.before(loss.worst_position).take(scored.depth.min(CONTEXT_SHOWN));
    let mut context = Vec::from_iter(past);
    if let Some(start) = context.iter().position(|&older| Some(older) == alphabet.edge()) {
        context.truncate(start + 1);
    }
    let mut label = alphabet.label(symbol);
    if !context.is_empty() {
        label += &format!(" after {}", short_label(alphabet, &context));
    }
    let symbol = alphabet.name(symbol).to_owned();
    WorstStep { position: loss.worst_offset + 1, symbol, bits: loss.worst_bits.0, label }
}

impl SequenceLoss {
    fn rate(&self) -> Option<f64> {
        (self.symbols > 0).then(|| self.bits / self.symbols as f64)
    }
}

impl Prediction {
    /// Writes a CSV row for each of [`Prediction::sequences`], in the input's order.
    pub fn write_csv(&self, out: impl Write) -> Result<()> {
        let totals = ["name", "symbols", "bits", "bits_a_symbol"];
        let worst = ["worst_position", "worst_symbol", "worst_bits"];
        let mut sheet = Sheet::new(out, totals.into_iter().chain(worst))?;
        for row in self.sequences.iter().flatten() {
            let worst = row.worst.as_ref();
            sheet.row((
                text_cell(&row.name),
                row.symbols,
                row.bits,
                row.rate(),
                worst.map(|step| step.position),
                worst.map(|step| text_cell(&step.symbol)),
                worst.map(|step| step.bits),
            ))?;
        }
        sheet.finish()
    }
}

/// The sequences with the most bits a symbol first.
fn most_surprising_first(sequences: &[SequenceLoss]) -> Table {
    let mut rows = Vec::from_iter(sequences);
    let rate = |row: &SequenceLoss| row.rate().unwrap_or(f64::NEG_INFINITY);
    rows.sort_by(|a, b| rate(b).total_cmp(&rate(a)));
    let headings =
        ["sequence", "symbols", "bits", "bits a symbol", "worst step: at", "bits", "what came"];
    let mut table = Table::new(headings, &[0, 6]);
    for row in rows {
        let mut cells = vec![escape(row.name.as_str()), count(row.symbols)];
        if let Some(worst) = &row.worst {
            let totals = [format!("{:.2}", row.bits + 0.0), format!("{:.4}", rate(row) + 0.0)];
            let step =
                [count(worst.position), format!("{:.2}", worst.bits + 0.0), worst.label.clone()];
            cells.extend(totals.into_iter().chain(step));
        }
        table.row(cells);
    }
    table
}

impl fmt::Display for Prediction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let WeightedCounts { symbols, errors, impossible } = self.weighted;
        let class = self.prior.as_ref().zip(self.estimator.as_ref());
        let class = class.map(|(prior, estimator)| super::model::unusual_class(prior, estimator));
        let predicted = numbers::symbols(symbols);
        writeln!(
            out,
            "{predicted} predicted at depth {}{}",
            self.depth,
            class.unwrap_or_default()
        )?;
        // Adding zero turns −0 into 0.
        match self.log_loss_bits.map(|loss| loss + 0.0) {
            Some(loss) => {
                writeln!(out, "log loss  {loss:.6} bits a symbol ({:.6} nats)", loss * LN_2)?
            }
            None => {
                let impossible = amount(impossible);
                writeln!(
                    out,
                    "log loss  unbounded: the model gave probability 0 to {impossible} of them"
                )?;
            }
        }
        writeln!(
            out,
            "errors    {} ({:.1}%)",
            amount(errors),
            100.0 * errors.value() / symbols.value()
        )?;
        if self.unknown > 0 {
            let names = Alphabet::new(self.unknown_symbols.clone()).map_err(|_| fmt::Error)?;
            writeln!(
                out,
                "unknown   {} not in the model ({}); each breaks its sequence",
                count(self.unknown),
                names.summary()
            )?;
        }
        match &self.sequences {
            Some(sequences) => write!(out, "\n{}", most_surprising_first(sequences)),
            None => Ok(()),
        }
    }
}

/// One prediction, and what came.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The name of its sequence.
    pub sequence: &'a str,
    /// Its place among all the data's symbols, from 1. An end is one past its sequence's last symbol.
    pub position: u64,
    /// Its place in its own sequence, from 1, missing values included.
    pub sequence_position: u64,
    /// What came.
    pub symbol: &'a str,
    /// The likeliest symbol, or the first of several.
    pub predicted: &'a str,
    /// The symbols, in order. With edges, the last is the edge.
    pub alphabet: &'a [String],
    /// Each one's probability.
    pub probabilities: &'a [f64],
}

/// A step with its names.
pub fn named<'a>(
    step: &ctmax_predict::Step<'a>,
    alphabet: &'a Alphabet,
    records: &'a Records,
) -> Step<'a> {
    Step {
        sequence: records.get(step.run.record as usize).name,
        position: (step.run.source + step.index + 1) as u64,
        sequence_position: step.run.offset + step.index as u64 + 1,
        symbol: alphabet.name(step.symbol),
        predicted: alphabet.name(step.predicted()),
        alphabet: alphabet.names(),
        probabilities: step.probabilities,
    }
}

/// What the last columns of a step's row say.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Whereabouts {
    None,
    /// An end has no position of its own, so with edges each row names its sequence.
    Sequence,
    SequenceAndPosition,
}

/// Writes a CSV row for each step.
pub struct StepWriter<W: Write> {
    /// The output, until the first step brings the headings.
    out: Option<W>,
    sheet: Option<Sheet<W>>,
    whereabouts: Whereabouts,
}

impl<W: Write> StepWriter<W> {
    /// A writer that has written nothing.
    pub fn new(out: W, whereabouts: Whereabouts) -> Self {
        Self { out: Some(out), sheet: None, whereabouts }
    }

    /// Adds a step.
    pub fn write(&mut self, step: Step<'_>) -> Result<()> {
        let names_sequence = self.whereabouts >= Whereabouts::Sequence;
        let has_position = self.whereabouts == Whereabouts::SequenceAndPosition;
        if let Some(out) = self.out.take() {
            let mut headings = Vec::from(["position", "symbol", "predicted"].map(String::from));
            headings.extend(step.alphabet.iter().map(|name| format!("P({name})")));
            headings.extend(names_sequence.then(|| "sequence".to_owned()));
            headings.extend(has_position.then(|| "sequence_position".to_owned()));
            self.sheet = Some(Sheet::new(out, headings)?);
        }
        let position = has_position.then_some(step.sequence_position);
        let sequence = names_sequence.then(|| text_cell(step.sequence));
        let symbols = [step.symbol, step.predicted].map(text_cell);
        let cells =
            (step.position, symbols, step.probabilities, sequence.as_slice(), position.as_slice());
        self.sheet.as_mut().map_or(Ok(()), |sheet| sheet.row(cells))
    }

    /// Flushes the rows.
    pub fn finish(self) -> Result<()> {
        self.sheet.map_or(Ok(()), Sheet::finish)
    }
}
