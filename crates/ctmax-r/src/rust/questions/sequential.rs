//! The questions that need the sequences themselves, and not only their counts.

use std::sync::Arc;

use ctmax::front_end::memory;
use ctmax::{
    Class, CompareOptions, Edges, PartitionOptions, PredictOptions, Result, Scan, ScanOptions,
    SegmentOptions, Segmentations, SparseModel, SparseOptions, Step, Train,
};

use super::{result, result_with};
use crate::call::{Call, usage, wrong};
use crate::kept::Kept;
use crate::value::{Value, list};

const TRACK_FILES: [&str; 4] = ["svg", "csv", "bed", "bedgraph"];

/// Every prediction, in columns. Symbols are their numbers in the alphabet, from 1.
#[derive(Default)]
struct Steps {
    alphabet: Vec<String>,
    /// Each sequence's name, and its number of steps.
    sequences: Vec<(String, f64)>,
    positions: Vec<f64>,
    sequence_positions: Vec<f64>,
    symbols: Vec<i32>,
    predicted: Vec<i32>,
    probabilities: Vec<f64>,
}

impl Steps {
    fn add(&mut self, step: Step<'_>) -> Result<()> {
        if self.alphabet.is_empty() {
            self.alphabet = step.alphabet.to_vec();
        }
        match self.sequences.last_mut() {
            Some((name, steps)) if name == step.sequence => *steps += 1.0,
            _ => self.sequences.push((step.sequence.to_owned(), 1.0)),
        }
        let number = |name| step.alphabet.iter().position(|known| known == name);
        let number = |name| number(name).map_or(i32::MIN, |place| place as i32 + 1);
        self.positions.push(step.position as f64);
        self.sequence_positions.push(step.sequence_position as f64);
        self.symbols.push(number(step.symbol));
        self.predicted.push(number(step.predicted));
        self.probabilities.extend(step.probabilities);
        // They are held here, in R, and there once more by columns.
        let bytes = 3.0 * size_of_val(&self.probabilities[..]) as f64;
        let is_due = self.positions.len().is_multiple_of(1 << 12);
        if is_due {
            memory::ensure_fits(bytes, "listing the steps", "predict a part of the data at a time")
        } else {
            Ok(())
        }
    }

    fn into_value(self) -> Value {
        let (names, lengths): (Vec<String>, Vec<f64>) = self.sequences.into_iter().unzip();
        list! {
            alphabet: self.alphabet,
            names: names,
            lengths: lengths,
            position: self.positions,
            sequence_position: self.sequence_positions,
            symbol: Value::Integers(self.symbols),
            predicted: Value::Integers(self.predicted),
            probabilities: self.probabilities,
        }
    }
}

pub fn predict(call: &Call) -> Result<Value> {
    let input = call.input()?;
    let training =
        call.other_input("train_on").map(|training| training.advised_data()).transpose()?;
    let (data, model) = match (&training, call.model("model")) {
        (Some(training), Ok(None)) => {
            (input.read(&input.reading_beside()?.binned_like(training))?, None)
        }
        (_, Ok(Some(model))) => (input.data_for(&model)?, Some(Arc::unwrap_or_clone(model))),
        _ => input.data_and_model("model")?,
    };
    // A whole number prints with no point, and so is a number of symbols.
    let train = call.number("train")?.unwrap_or(0.0).to_string().parse::<Train>()?;
    let asked = PredictOptions::new()
        .train(train)
        .model(model)
        .train_on(training)
        .per_sequence(call.flag("per_sequence")?);
    let options = call.options()?;
    if !call.flag("steps")? {
        return result(ctmax::predict(&data, &options, &asked, None)?);
    }
    let mut steps = Steps::default();
    let prediction = ctmax::predict_each(&data, &options, &asked, |step| steps.add(step))?;
    Ok(result(prediction)?.and(list! { steps: steps.into_value() }))
}

pub fn compare(call: &Call) -> Result<Value> {
    let (data, source) = call.input()?.data_and_model("source")?;
    let asked = CompareOptions::new().max_leaves(call.whole("max_leaves")?).source(source);
    result(ctmax::compare(&data, &call.options()?, &asked)?)
}

fn refuse_edges(call: &Call, reason: &str) -> Result<()> {
    match call.parsed("edges")? {
        None | Some(Edges::Skip) => Ok(()),
        Some(_) => Err(usage(format!("{reason}, so it takes no `edges`; drop it"))),
    }
}

pub fn partition(call: &Call) -> Result<Value> {
    refuse_edges(call, "a partition has contexts of one length")?;
    let class = match call.required_whole("class_")? {
        1 => Class::Arbitrary,
        2 => Class::Intervals,
        _ => return Err(wrong("class_", "1 or 2")),
    };
    let asked = PartitionOptions::new()
        .depth(call.whole("depth")?)
        .count(call.required_whole("n")?)
        .recent_first(call.flag("recent_first")?)
        .estimator(call.parsed("estimator")?);
    result(ctmax::partition(&call.input()?.data()?, class, &asked)?)
}

pub fn sparse(call: &Call) -> Result<Value> {
    refuse_edges(call, "a sparse tree already codes every symbol")?;
    let asked = SparseOptions::new()
        .depth(call.whole("depth")?)
        .alphabet_size(call.whole("alphabet_size")?);
    let model = Arc::new(SparseModel::fit(&call.input()?.data()?, &asked)?);
    // It has no file to be read back from.
    let native = Kept::new(&model, |_, _| Ok(()));
    let alphabet = model.alphabet().to_vec();
    let shown = result_with::<SparseModel>(model, &["svg"], |model, _, out| {
        *out = model.to_svg(None).into_bytes();
        Ok(())
    })?;
    Ok(shown.and(list! { native: native, alphabet: alphabet }))
}

pub fn sparse_next(call: &Call) -> Result<Value> {
    let gone = || wrong("object", "a sparse tree from this session");
    let model = call.object::<SparseModel>("object", |_| Err(gone()))?.ok_or_else(gone)?;
    let past = match call.texts("past")?.unwrap_or_default() {
        past if past.len() == 1 && !model.alphabet().contains(&past[0]) => ctmax::symbols(&past[0]),
        past => past,
    };
    Ok(model.probabilities_after(&past).0.into())
}

pub fn segment(call: &Call) -> Result<Value> {
    let asked = SegmentOptions::new()
        .max_changes(call.whole("max_changes")?)
        .resolution(call.whole("resolution")?)
        .min_length(call.whole("min_length")?);
    let found = ctmax::segment(&call.input()?.data()?, &call.options()?, &asked)?;
    result_with::<Segmentations>(found, &TRACK_FILES, |found, format, out| found.write(format, out))
}

pub fn scan(call: &Call) -> Result<Value> {
    let input = call.input()?;
    let options = call.options()?;
    let asked = ScanOptions::new(call.required_whole("window")?).step(call.whole("step")?);
    let found = if let Some(paths) = input.paths() {
        // Files are streamed, so their model cannot wait for the data's alphabet.
        let asked = asked.model(call.model("model")?.map(Arc::unwrap_or_clone));
        let (found, description) = ctmax::scan_files(&paths, &input.reading()?, &options, &asked)?;
        call.note([description]);
        found
    } else {
        let (data, model) = input.data_and_model("model")?;
        ctmax::scan(&data, &options, &asked.model(model))?
    };
    result_with::<Scan>(found, &TRACK_FILES, |found, format, out| found.write(format, out))
}
