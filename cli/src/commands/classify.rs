use std::path::PathBuf;

use anyhow::Result;
use ctmax::{Classifier, Format};

use crate::arguments::{By, Results, Study};
use crate::console;

/// Give sequences their classes, or test how well that can be done
#[derive(clap::Args)]
#[command(
    after_help = "Without --new, it cross-validates the inputs. With it, an output named *.csv gets a table.\n\nExamples:\n  ctmax classify coli.fa phage.fa --new reads.fq -o classes.csv\n  ctmax classify log.csv --column step --group case --by outcome --edges both"
)]
pub struct Args {
    #[command(flatten)]
    by: By,
    /// Classify the sequences in this file, read with the same flags. It needs no --by or --weight column
    #[arg(long, value_name = "FILE")]
    new: Vec<PathBuf>,
    /// How many folds to cross-validate in
    #[arg(long, value_name = "K", default_value_t = 5, conflicts_with = "new")]
    folds: usize,
    /// The same seed gives the same folds
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Results,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if self.new.is_empty() { self.cross_validate() } else { self.classify() }
    }

    fn cross_validate(&self) -> Result<()> {
        self.results.format(&[])?;
        self.results.write(&self.study.input.paths, || {
            let training = self.by.data(&self.study)?;
            Ok(ctmax::cross_validate(&training, &self.study.options(), self.folds, self.seed)?)
        })
    }

    fn classify(&self) -> Result<()> {
        let format = self.results.format(&[Format::Csv])?;
        let output =
            self.results.destination.open(&[&self.study.input.paths[..], &self.new].concat())?;
        let training = self.by.data(&self.study)?;
        let classifier = Classifier::new(&training, &self.study.options())?;
        let reading = self.study.reading().binned_like(&training).weight(None);
        drop(training);
        output.fill(|out| {
            let read = classifier.classify_files(&self.new, &reading, format, out)?;
            console::note(format!("to classify, {read}"));
            Ok(())
        })
    }
}
