use clap::builder::{PossibleValuesParser, TypedValueParser};
use ctmax::{Criterion, FitOptions, front_end};

use crate::arguments::{Results, Rows, Study};
use crate::{console, progress};

/// Find the most probable (MAP) tree
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ctmax fit genome.fa --depth 10\n  ctmax fit visits.csv --column page --group user --edges both --json -o model.json\n  ctmax fit clicks.txt --each-line --edges both --estimator backoff"
)]
pub struct Args {
    /// Find the best tree with at most C leaves
    #[arg(long, value_name = "C")]
    max_leaves: Option<usize>,
    /// Find the tree with the least BIC or AIC instead
    #[arg(long, value_parser = PossibleValuesParser::new(["bic", "aic"]).map(criterion))]
    criterion: Option<Criterion>,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    rows: Rows,
}

fn criterion(name: String) -> Criterion {
    if name == "bic" { Criterion::Bic } else { Criterion::Aic }
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let work = || {
            let model = front_end::fit_files_noting(
                &self.study.input.paths,
                &self.study.input.options(),
                &self.study.options(),
                &FitOptions::new().max_leaves(self.max_leaves).criterion(self.criterion),
                progress::reading,
                &|line| console::note(line),
            )?;
            console::advise(model.advice());
            Ok(model)
        };
        self.results
            .write_with(&self.study.input.paths, work, |model| model.to_text(self.rows.rows))
    }
}
