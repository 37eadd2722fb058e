use std::path::PathBuf;

use anyhow::{Result, bail};
use ctmax::{Data, Format, PredictOptions, Prediction, Train};

use crate::arguments::{Results, Study};
use crate::console::{self, WrongCall};
use crate::output::{Output, is_dash};

/// Score how well known symbols are predicted, and find odd sequences
#[derive(clap::Args)]
#[command(
    after_help = "For what comes after a sequence that is still open, see `ctmax forecast`.\n\nExamples:\n  ctmax predict song.txt --train 0.9\n  ctmax predict new.txt --model model.json --steps steps.csv\n  ctmax predict new.csv --train-on old.csv --column step --group case --edges both --per-sequence\n  ctmax predict clicks.txt --each-line --edges both --estimator backoff"
)]
pub struct Args {
    /// Predict what follows the first N symbols, or a share such as 0.9
    #[arg(long, value_name = "N", default_value = "0")]
    train: Train,
    /// Learn the mixture from this file, read with the same flags, and then hold it fixed
    #[arg(long, value_name = "FILE", conflicts_with = "model")]
    train_on: Vec<PathBuf>,
    /// Predict with this fixed model, not the CTW mixture that learns as it goes
    #[arg(long, value_name = "FILE", conflicts_with_all = ["prior", "estimator"])]
    model: Option<PathBuf>,
    /// Add a row for each sequence, the most surprising first; an output named *.csv keeps their order
    #[arg(long)]
    per_sequence: bool,
    /// Write each step's distribution to this CSV file
    #[arg(long, value_name = "FILE")]
    steps: Option<PathBuf>,
    /// End each of those rows with its sequence, and its position in that sequence
    #[arg(long, requires = "steps")]
    locate_steps: bool,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Results,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let output = &self.results.destination.output;
        if self.steps.as_ref() == Some(output) {
            if !is_dash(output) {
                bail!(WrongCall("--steps and -o name the same file; give each its own"));
            }
            // The summary would spoil a CSV that shares its stream.
            self.predict()?.to_string().lines().for_each(console::note);
            return Ok(());
        }
        let format = self.results.format_or_text(&[Format::Csv]);
        self.results.write_by(
            &self.inputs(),
            || self.predict(),
            |prediction, out| {
                if self.per_sequence && format == Format::Csv {
                    prediction.write_csv(out)
                } else {
                    Ok(write!(out, "{prediction}")?)
                }
            },
        )
    }

    fn inputs(&self) -> Vec<&PathBuf> {
        self.study.input.paths.iter().chain(&self.model).chain(&self.train_on).collect()
    }

    fn predict(&self) -> Result<Prediction> {
        let open = |path: &PathBuf| Output::create(path, true, &self.inputs());
        let steps = self.steps.as_ref().map(open).transpose()?;
        let (data, choices) = self.read()?;
        let choices = choices
            .train(self.train)
            .per_sequence(self.per_sequence)
            .locate_steps(self.locate_steps);
        let options = self.study.options();
        let Some(steps) = steps else {
            return Ok(ctmax::predict(&data, &options, &choices, None)?);
        };
        let mut prediction = Prediction::default();
        steps.fill(|out| {
            prediction = ctmax::predict(&data, &options, &choices, Some(out))?;
            Ok(())
        })?;
        Ok(prediction)
    }

    /// The data, and what to predict it with.
    fn read(&self) -> Result<(Data, PredictOptions)> {
        if self.train_on.is_empty() {
            let (data, model) = self.study.data_for_any(self.model.as_deref())?;
            return Ok((data, PredictOptions::new().model(model)));
        }
        let reading = self.study.reading();
        let training = Data::read(&self.train_on, &reading)?;
        console::note(format!("for training, {training}"));
        console::advise(training.advice(&self.study.options()));
        let data = self.study.input.read(&reading.binned_like(&training))?;
        Ok((data, PredictOptions::new().train_on(training)))
    }
}
