use std::path::PathBuf;

use ctmax::{Data, Model, front_end};

use crate::arguments::{Document, Results, Rows, Study};
use crate::files::with_model;
use crate::{console, progress};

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
    fn score(&self) -> anyhow::Result<Model> {
        let options = self.study.options();
        let document = self.model.as_deref().map(Document::read).transpose()?;
        let mut reading = self.study.input.options();
        if let Some(document) = &document {
            reading = document.reading(reading);
        }
        let leaves = Vec::from_iter(self.leaves.as_deref().unwrap_or("").split(','));
        let model_for = |data: &Data| match &document {
            Some(document) => document.model_for(data),
            None => Model::from_leaves_with(&leaves, data, &options)
                .map_err(|error| error.within("--leaves")),
        };
        let paths = &self.study.input.paths;
        let notes = &|line: &str| console::note(line);
        Ok(front_end::score_files_noting(
            paths,
            model_for,
            &reading,
            &options,
            progress::reading,
            notes,
        )?)
    }

    pub fn run(self) -> anyhow::Result<()> {
        let work = || self.score();
        self.results.write_with(&with_model(&self.study.input.paths, &self.model), work, |model| {
            model.to_text(self.rows.rows)
        })
    }
}
