use clap::builder::{PossibleValuesParser, TypedValueParser};
use ctmax::{Criterion, Model, front_end};

use crate::arguments::{Results, Rows, Study};
use crate::console;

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
    fn fit(&self) -> anyhow::Result<Model> {
        if self.study.needs_sequences() {
            let is_bounded = self.criterion.is_some() || self.max_leaves.is_some();
            return Ok(front_end::fit_sequences(
                &self.study.data()?,
                &self.study.options(),
                is_bounded,
            )?);
        }
        self.study.ask(|analysis| match (self.criterion, self.max_leaves) {
            (Some(criterion), most) => analysis.fit_by(criterion, most),
            (None, Some(most)) => analysis.fit_at_most(most),
            (None, None) => analysis.fit(),
        })
    }

    pub fn run(self) -> anyhow::Result<()> {
        let work = || {
            let model = self.fit()?;
            console::advise(model.advice());
            Ok(model)
        };
        self.results
            .write_with(&self.study.input.paths, work, |model| model.to_text(self.rows.rows))
    }
}
