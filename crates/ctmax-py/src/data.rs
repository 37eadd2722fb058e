//! Sequences, and the questions that need more of them than their counts.

use std::sync::Arc;

use ctmax::{
    Class, CompareOptions, Estimator, PartitionOptions, PredictOptions, ReportOptions,
    SparseOptions, Train, front_end,
};
use pyo3::prelude::*;

use crate::counts::Counts;
use crate::model::{Model, SparseModel};
use crate::options::{Fitting, Modelling, parsed};
use crate::work::{Shown, exception, run, shown};

#[pyclass(frozen, module = "ctmax._native")]
pub struct Data(pub Arc<ctmax::Data>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Predicting<'py> {
    train: String,
    model: Option<PyRef<'py, Model>>,
    train_on: Option<PyRef<'py, Data>>,
    per_sequence: bool,
    steps: bool,
}

/// It reaches Python as a dictionary.
#[derive(IntoPyObject)]
struct Step {
    position: u64,
    symbol: String,
    predicted: String,
    probabilities: Vec<f64>,
    sequence: String,
    sequence_position: u64,
}

impl From<ctmax::Step<'_>> for Step {
    fn from(step: ctmax::Step<'_>) -> Self {
        Self {
            position: step.position,
            symbol: step.symbol.to_owned(),
            predicted: step.predicted.to_owned(),
            probabilities: step.probabilities.to_vec(),
            sequence: step.sequence.to_owned(),
            sequence_position: step.sequence_position,
        }
    }
}

impl Data {
    pub fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        threads: usize,
        question: impl FnOnce(&ctmax::Data) -> ctmax::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let data = self.0.clone();
        run(py, threads, move || question(&data))
    }
}

#[pymethods]
impl Data {
    fn count(&self, py: Python<'_>, modelling: Modelling) -> PyResult<Counts> {
        self.ask(py, modelling.threads, move |data| {
            ctmax::Counts::new(data, &modelling.options()?).map(Counts::from)
        })
    }

    fn fit(&self, py: Python<'_>, fitting: Fitting, modelling: Modelling) -> PyResult<Model> {
        self.ask(py, modelling.threads, move |data| {
            front_end::fit_data(data, &modelling.options()?, &fitting.options()).map(Model::from)
        })
    }

    fn report(
        &self,
        py: Python<'_>,
        title: Option<String>,
        modelling: Modelling,
    ) -> PyResult<String> {
        self.ask(py, modelling.threads, move |data| {
            ctmax::report_on(data, &modelling.options()?, &ReportOptions::new().title(title))
        })
    }

    fn model_from_json(&self, document: &[u8]) -> PyResult<Model> {
        ctmax::Model::from_json_for(document, &self.0).map(Model::from).map_err(exception)
    }

    /// As `model_from_json`, for leaves that may name the edge.
    fn typed_model(&self, document: &[u8], modelling: Modelling) -> PyResult<Model> {
        let options = modelling.options().map_err(exception)?;
        front_end::typed_model(document, &self.0, &options).map(Model::from).map_err(exception)
    }

    fn warnings(&self) -> Vec<String> {
        front_end::warnings(&self.0).to_vec()
    }

    /// The cut points that it was binned by.
    fn cuts(&self) -> Option<Vec<f64>> {
        self.0.cuts().map(<[f64]>::to_vec)
    }

    fn score(&self, py: Python<'_>, model: &Model, modelling: Modelling) -> PyResult<Model> {
        let model = model.0.clone();
        self.ask(py, modelling.threads, move |data| {
            ctmax::score(data, &model, &modelling.options()?).map(Model::from)
        })
    }

    fn compare(
        &self,
        py: Python<'_>,
        max_leaves: Option<usize>,
        source: Option<&Model>,
        modelling: Modelling,
    ) -> PyResult<Shown> {
        let extras = CompareOptions::new().max_leaves(max_leaves).source(source.map(Model::copy));
        self.ask(py, modelling.threads, move |data| {
            shown(&ctmax::compare(data, &modelling.options()?, &extras)?)
        })
    }

    /// Also returns the steps, if they are wanted.
    fn predict(
        &self,
        py: Python<'_>,
        choices: Predicting<'_>,
        modelling: Modelling,
    ) -> PyResult<(Shown, Vec<Step>)> {
        let Predicting { train, model, train_on, per_sequence, steps: wants_steps } = choices;
        let choices = PredictOptions::new()
            .model(model.map(|model| model.copy()))
            .train_on(train_on.map(|training| ctmax::Data::clone(&training.0)))
            .per_sequence(per_sequence);
        self.ask(py, modelling.threads, move |data| {
            let choices = choices.train(train.parse::<Train>()?);
            let options = modelling.options()?;
            if !wants_steps {
                return Ok((shown(&ctmax::predict(data, &options, &choices, None)?)?, Vec::new()));
            }
            let mut steps = Vec::new();
            let prediction = ctmax::predict_each(data, &options, &choices, |step| {
                steps.push(Step::from(step));
                Ok(())
            })?;
            Ok((shown(&prediction)?, steps))
        })
    }

    fn partition(
        &self,
        py: Python<'_>,
        intervals: bool,
        count: usize,
        recent_first: bool,
        modelling: Modelling,
    ) -> PyResult<Shown> {
        let options =
            PartitionOptions::new().depth(modelling.depth).count(count).recent_first(recent_first);
        self.ask(py, modelling.threads, move |data| {
            let class = if intervals { Class::Intervals } else { Class::Arbitrary };
            let estimator = parsed::<Estimator>(&modelling.estimator)?;
            shown(&ctmax::partition(data, class, &options.estimator(estimator))?)
        })
    }

    fn sparse(
        &self,
        py: Python<'_>,
        alphabet_size: Option<usize>,
        modelling: Modelling,
    ) -> PyResult<(SparseModel, Shown)> {
        let options = SparseOptions::new().depth(modelling.depth).alphabet_size(alphabet_size);
        self.ask(py, modelling.threads, move |data| {
            let model = ctmax::SparseModel::fit(data, &options)?;
            shown(&model).map(|shown| (SparseModel(model), shown))
        })
    }
}
