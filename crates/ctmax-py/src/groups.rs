//! Groups of sequences: telling them apart, and finding where they differ.

use std::sync::Arc;

use pyo3::prelude::*;

use crate::data::Data;
use crate::drawn::Drawn;
use crate::options::Modelling;
use crate::reading::make;
use crate::work::{Shown, shown};

#[pyfunction]
pub fn of_groups(py: Python<'_>, groups: Vec<(String, PyRef<'_, Data>)>) -> PyResult<Data> {
    let groups = Vec::from_iter(groups.into_iter().map(|(name, data)| (name, data.0.clone())));
    make(py, move || {
        let borrowed = Vec::from_iter(groups.iter().map(|(name, data)| (name.as_str(), &**data)));
        ctmax::Data::from_groups(&borrowed)
    })
}

/// The data with a label for each sequence, and perhaps a weight.
#[pyfunction]
pub fn labelled(
    py: Python<'_>,
    data: &Data,
    labels: Vec<String>,
    weights: Option<Vec<f64>>,
) -> PyResult<Data> {
    let data = data.0.clone();
    make(py, move || {
        let grouped = ctmax::Data::clone(&data).with_groups(&labels)?;
        match weights {
            Some(weights) => grouped.with_weights(&weights),
            None => Ok(grouped),
        }
    })
}

#[pyfunction]
pub fn contrast(py: Python<'_>, data: &Data, modelling: Modelling) -> PyResult<(Drawn, Shown)> {
    data.ask(py, modelling.threads, move |data| {
        let found = ctmax::contrast(data, &modelling.options()?)?;
        Drawn::with_shown(found, |found, _, out| Ok(out.write_all(found.to_svg().as_bytes())?))
    })
}

#[pyfunction]
pub fn influence(
    py: Python<'_>,
    data: &Data,
    pairs: bool,
    lags: Option<usize>,
    modelling: Modelling,
) -> PyResult<(Drawn, Shown)> {
    data.ask(py, modelling.threads, move |data| {
        let (options, asked) = (modelling.options()?, ctmax::InfluenceOptions::new().lags(lags));
        if pairs {
            let found = ctmax::influence_pairs(data, &options, &asked)?;
            return Drawn::with_shown(found, |found, format, out| found.write(format, out));
        }
        Drawn::with_shown(ctmax::influence(data, &options, &asked)?, |found, format, out| {
            found.write(format, out)
        })
    })
}

#[pyfunction]
pub fn cross_validate(
    py: Python<'_>,
    data: &Data,
    folds: usize,
    seed: u64,
    modelling: Modelling,
) -> PyResult<Shown> {
    data.ask(py, modelling.threads, move |data| {
        shown(&ctmax::cross_validate(data, &modelling.options()?, folds, seed)?)
    })
}

#[pyclass(frozen, module = "ctmax._native")]
pub struct Classifier(Arc<ctmax::Classifier>);

#[pymethods]
impl Classifier {
    #[staticmethod]
    fn learn(py: Python<'_>, data: &Data, modelling: Modelling) -> PyResult<Self> {
        data.ask(py, modelling.threads, move |data| {
            Ok(Self(Arc::new(ctmax::Classifier::new(data, &modelling.options()?)?)))
        })
    }

    fn classify(&self, py: Python<'_>, data: &Data, threads: usize) -> PyResult<Shown> {
        let classifier = self.0.clone();
        data.ask(py, threads, move |data| shown(&classifier.classify(data)?))
    }

    /// The classes, and a row of posteriors for each sequence.
    fn posteriors(
        &self,
        py: Python<'_>,
        data: &Data,
        threads: usize,
    ) -> PyResult<(Vec<String>, Vec<Vec<f64>>)> {
        let classifier = self.0.clone();
        data.ask(py, threads, move |data| {
            let rows = classifier.classify(data)?.sequences.into_iter().map(|row| row.posterior);
            Ok((classifier.classes().to_vec(), rows.collect()))
        })
    }
}
