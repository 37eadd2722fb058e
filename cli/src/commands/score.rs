use std::path::PathBuf;

use anyhow::Context;
use ctmax::Model;

use crate::arguments::{Results, Rows, Study};
use crate::files::with_model;

/// Give the code length and posterior of a tree of your own
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ctmax score spikes.txt --leaves 00,10,1\n  ctmax score new.fa --model old.json"
)]
#[command(group = clap::ArgGroup::new("tree").args(["model", "leaves"]).required(true))]
pub struct Args {
    /// A model document. Its depth, edges, prior and estimator serve unless you give others
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// The leaves' contexts, oldest symbol first, with spaces between longer symbols; λ is the root, and $ the edge
    #[arg(long, value_name = "CONTEXTS", allow_hyphen_values = true)]
    leaves: Option<String>,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    rows: Rows,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let work = || {
            let (data, model) = self.study.data_for_any(self.model.as_deref())?;
            let leaves = Vec::from_iter(self.leaves.as_deref().unwrap_or("").split(','));
            let model = match model {
                Some(model) => model,
                None => Model::from_leaves_with(&leaves, &data, &self.study.options())
                    .context("--leaves")?,
            };
            Ok(ctmax::score(&data, &model, &self.study.options())?)
        };
        self.results.write_with(&with_model(&self.study.input.paths, &self.model), work, |model| {
            model.to_text(self.rows.rows)
        })
    }
}
