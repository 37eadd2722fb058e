//! Counts, and the questions that they answer.

use std::path::PathBuf;
use std::sync::Arc;

use ctmax::{Analysis, ModelList, ReportOptions, front_end};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::model::{Amount, Model};
use crate::options::{Fitting, Modelling};
use crate::reading::Reading;
use crate::work::{Shown, exception, run, shown};

#[pyclass(frozen, module = "ctmax._native")]
pub struct Counts(Arc<ctmax::Counts>);

impl From<ctmax::Counts> for Counts {
    fn from(counts: ctmax::Counts) -> Self {
        Self(Arc::new(counts))
    }
}

/// It reaches Python as a dictionary.
#[derive(IntoPyObject)]
struct Facts {
    alphabet: Vec<String>,
    depth: usize,
    edges: String,
    symbols: Amount,
    text: String,
    advice: Option<String>,
}

/// The models, and their table.
type Listed = (Vec<Model>, String);

fn listed(list: ModelList) -> Listed {
    (list.models().iter().cloned().map(Model::from).collect(), list.to_string())
}

impl Counts {
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        modelling: Modelling,
        question: impl FnOnce(&Analysis<'_>) -> ctmax::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let counts = self.0.clone();
        run(py, modelling.threads, move || {
            question(&Analysis::new(&counts, &modelling.options()?)?)
        })
    }
}

#[pymethods]
impl Counts {
    #[staticmethod]
    fn read(
        py: Python<'_>,
        paths: Vec<PathBuf>,
        reading: Reading,
        modelling: Modelling,
    ) -> PyResult<Self> {
        run(py, modelling.threads, move || {
            ctmax::Counts::read(&paths, &reading.0, &modelling.options()?, |_, _| ())
                .map(Self::from)
        })
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: PyBackedBytes) -> PyResult<Self> {
        py.detach(|| ctmax::Counts::from_bytes(&bytes)).map(Self::from).map_err(exception)
    }

    fn to_bytes(&self, py: Python<'_>) -> Vec<u8> {
        py.detach(|| self.0.to_bytes())
    }

    fn merge(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        let ours = self.0.clone();
        let theirs = other.0.clone();
        run(py, 0, move || ours.merge(&theirs).map(Self::from))
    }

    fn same_as(&self, py: Python<'_>, other: &Self) -> PyResult<bool> {
        let ours = self.0.clone();
        let theirs = other.0.clone();
        run(py, 0, move || ours.same_as(&theirs))
    }

    fn facts(&self) -> Facts {
        Facts {
            alphabet: self.0.alphabet().to_vec(),
            depth: self.0.depth(),
            edges: self.0.edges().to_string(),
            symbols: Amount::of(self.0.symbols(), self.0.weighted_symbols()),
            text: self.0.to_string(),
            advice: self.0.advice(),
        }
    }

    fn fit(&self, py: Python<'_>, fitting: Fitting, modelling: Modelling) -> PyResult<Model> {
        let counts = self.0.clone();
        run(py, modelling.threads, move || {
            front_end::fit_counts(&counts, &modelling.options()?, &fitting.options())
                .map(Model::from)
        })
    }

    fn top(&self, py: Python<'_>, count: usize, modelling: Modelling) -> PyResult<Listed> {
        self.ask(py, modelling, move |analysis| analysis.top(count).map(listed))
    }

    fn yoyo(&self, py: Python<'_>, max_leaves: usize, modelling: Modelling) -> PyResult<Listed> {
        self.ask(py, modelling, move |analysis| analysis.yoyo(max_leaves).map(listed))
    }

    fn sample(
        &self,
        py: Python<'_>,
        count: usize,
        seed: u64,
        modelling: Modelling,
    ) -> PyResult<Listed> {
        self.ask(py, modelling, move |analysis| analysis.sample(count, seed).map(listed))
    }

    fn entropy(
        &self,
        py: Python<'_>,
        draws: usize,
        seed: u64,
        modelling: Modelling,
    ) -> PyResult<Shown> {
        self.ask(py, modelling, move |analysis| shown(&analysis.entropy(draws, seed)?))
    }

    fn model_from_json(&self, document: &[u8]) -> PyResult<Model> {
        self.0.model_from_json(document).map(Model::from).map_err(exception)
    }

    fn score(&self, py: Python<'_>, model: &Model, modelling: Modelling) -> PyResult<Model> {
        let model = model.0.clone();
        let counts = self.0.clone();
        run(py, modelling.threads, move || {
            front_end::score_counts(&counts, &model, &modelling.options()?).map(Model::from)
        })
    }

    fn report(
        &self,
        py: Python<'_>,
        title: Option<String>,
        modelling: Modelling,
    ) -> PyResult<String> {
        let counts = self.0.clone();
        run(py, modelling.threads, move || {
            ctmax::report(&counts, &modelling.options()?, &ReportOptions::new().title(title))
        })
    }
}
