//! Forecasts for open sequences, and missing values.

use ctmax::{FillOptions, ForecastOptions, front_end};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use crate::data::Data;
use crate::model::Model;
use crate::options::Modelling;
use crate::reading::Reading;
use crate::work::{Shown, as_strings, exception, shown};

#[derive(FromPyObject)]
enum Labels {
    Text(String),
    List(Vec<String>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Forecasting {
    top: usize,
    ahead: Option<usize>,
    until: Labels,
    seed: u64,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Filling {
    top: usize,
    draw: bool,
    seed: u64,
}

#[pyfunction]
pub fn learn(py: Python<'_>, training: &Data, modelling: Modelling) -> PyResult<Model> {
    training.ask(py, modelling.threads, move |training| {
        ctmax::Model::learn(training, &modelling.options()?).map(Model::from)
    })
}

/// The sequence in a string, if that is one line of the model's labels.
#[pyfunction]
pub fn typed_sequence(text: &str, model: &Model, reading: Reading) -> PyResult<Option<Data>> {
    let typed =
        front_end::typed_sequence(text.as_bytes(), &model.0, &reading.0).map_err(exception)?;
    Ok(typed.map(|data| Data(data.into())))
}

#[pyfunction]
pub fn are_labels_of(strings: Vec<PyBackedStr>, model: &Model) -> bool {
    front_end::are_labels_of(&Vec::from_iter(strings.iter().map(|string| &**string)), &model.0)
}

#[pyfunction]
pub fn forecast(
    py: Python<'_>,
    data: &Data,
    model: &Model,
    choices: Forecasting,
    modelling: Modelling,
) -> PyResult<Shown> {
    let model = model.0.clone();
    let until = match choices.until {
        Labels::Text(text) => front_end::listed_labels(&text, &model),
        Labels::List(labels) => labels,
    };
    let asked = ForecastOptions::new()
        .top(choices.top)
        .ahead(choices.ahead)
        .until(until)
        .seed(choices.seed);
    data.ask(py, modelling.threads, move |data| {
        front_end::check_edges(&modelling.options()?, &model)?;
        shown(&ctmax::forecast(data, &model, &asked)?)
    })
}

/// Also returns the completed sequences.
#[pyfunction]
pub fn fill(
    py: Python<'_>,
    data: &Data,
    model: &Model,
    choices: Filling,
    modelling: Modelling,
) -> PyResult<(Shown, Vec<Vec<Py<PyAny>>>)> {
    let model = model.0.clone();
    let asked = FillOptions::new().top(choices.top).draw(choices.draw).seed(choices.seed);
    let filling = data.ask(py, modelling.threads, move |data| {
        front_end::check_edges(&modelling.options()?, &model)?;
        ctmax::fill(data, &model, &asked)
    })?;
    Ok((shown(&filling).map_err(exception)?, as_strings(py, filling.sequences())))
}
