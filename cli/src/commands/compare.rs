use std::path::PathBuf;

use ctmax::CompareOptions;

use crate::arguments::{Results, Study};
use crate::files::with_model;

/// Compare one-pass and two-pass code lengths
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ctmax compare genome.fa --max-leaves 100\n  ctmax compare simulated.txt --source source.json"
)]
pub struct Args {
    /// Add the best tree with at most C leaves
    #[arg(long, value_name = "C")]
    max_leaves: Option<usize>,
    /// Split each redundancy against this known source into its terms
    #[arg(long, value_name = "MODEL")]
    source: Option<PathBuf>,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Results,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        self.results.write(&with_model(&self.study.input.paths, &self.source), || {
            let (data, source) = self.study.data_for_any(self.source.as_deref())?;
            let extras = CompareOptions::new().max_leaves(self.max_leaves).source(source);
            Ok(ctmax::compare(&data, &self.study.options(), &extras)?)
        })
    }
}
