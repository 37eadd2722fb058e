//! The flags that give `forecast` and `fill` their model, and the input read for it.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::Result;
use ctmax::{Data, Model, ReadOptions, front_end};

use crate::arguments::{Study, read_model};
use crate::console;
use crate::output::is_dash;

#[derive(clap::Args)]
pub struct Fitted {
    /// A model document, as `fit --json` writes it
    #[arg(long, value_name = "FILE", conflicts_with_all = ["prior", "estimator"])]
    model: Option<PathBuf>,
    /// Or fit a model to this file, read with the same flags. The defaults are then --estimator backoff, and for several sequences --edges both
    #[arg(long, value_name = "FILE", conflicts_with = "model")]
    train_on: Vec<PathBuf>,
}

impl Fitted {
    /// All the files that are read, none of which an output may replace.
    pub fn inputs<'a>(&'a self, study: &'a Study) -> Vec<&'a PathBuf> {
        study.input.paths.iter().chain(&self.model).chain(&self.train_on).collect()
    }

    /// The input and the model. With neither flag, the model is learnt from the input.
    pub fn read(&self, study: &Study) -> Result<(Data, Model)> {
        let reading = front_end::reading_to_learn(study.input.options(), &study.options());
        let model = if let Some(path) = &self.model {
            let model = read_model(path)?;
            front_end::check_edges(&study.options(), &model)?;
            model
        } else if self.train_on.is_empty() {
            let data = study.input.read(&reading)?;
            let model = learn(&data, study)?;
            return Ok((data, model));
        } else {
            let training = Data::read(&self.train_on, &reading)?;
            console::note(format!("for training, {training}"));
            learn(&training, study)?
        };
        let data = read_for(&model, &study.input.paths, &reading.for_model(&model).weight(None))?;
        console::note(&data);
        Ok((data, model))
    }
}

fn learn(training: &Data, study: &Study) -> Result<Model> {
    let model = Model::learn(training, &study.options())?;
    console::note(format!("the model has {}", model.to_text(0).lines().next().unwrap_or_default()));
    Ok(model)
}

/// Reads the input. One typed line is read by the model's labels, whatever the flags say of tables.
fn read_for(model: &Model, paths: &[PathBuf], reading: &ReadOptions) -> Result<Data> {
    let mut bytes = Vec::new();
    let is_short = |path: &Path| {
        path.metadata().is_ok_and(|about| {
            about.is_file() && (1..=front_end::LONGEST_TYPED as u64).contains(&about.len())
        })
    };
    match paths {
        [path] if is_dash(path) => io::stdin().read_to_end(&mut bytes)?,
        // If it cannot be opened, the reader says why.
        [path]
            if is_short(path)
                && let Ok(mut file) = File::open(path) =>
        {
            file.read_to_end(&mut bytes)?
        }
        _ => return Ok(Data::read(paths, reading)?),
    };
    Ok(match front_end::typed_sequence(&bytes, model, reading)? {
        Some(typed) => typed,
        None if is_dash(&paths[0]) => Data::from_bytes(&bytes, reading)?,
        None => Data::read(paths, reading)?,
    })
}
