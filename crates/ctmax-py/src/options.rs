//! Keyword arguments, which arrive as dictionaries with every key present.

use std::str::FromStr;

use ctmax::{Criterion, Edges, Estimator, FitOptions, Options, Prior, Result, archive, front_end};
use pyo3::prelude::*;

use crate::reading::Reading;
use crate::work::exception;

/// The keyword for one of the library's options, and perhaps a value for it.
pub fn keyword(option: &str, value: Option<&str>) -> String {
    let keyword = match option {
        "kind" => "as_",
        "class" => "class_",
        "count" | "length" => "n",
        other => other,
    };
    match value {
        None => format!("{keyword}="),
        Some(number) if number.parse::<u64>().is_ok() => format!("{keyword}={number}"),
        Some(text) => format!("{keyword}={text:?}"),
    }
}

pub fn parsed<T: FromStr<Err = ctmax::Error>>(text: &Option<String>) -> Result<Option<T>> {
    text.as_deref().map(str::parse).transpose()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Modelling {
    pub depth: Option<usize>,
    edges: Option<String>,
    prior: Option<String>,
    pub estimator: Option<String>,
    pub threads: usize,
}

impl Modelling {
    pub fn options(&self) -> Result<Options> {
        Ok(Options::new()
            .depth(self.depth)
            .edges(parsed::<Edges>(&self.edges)?)
            .prior(parsed::<Prior>(&self.prior)?)
            .estimator(parsed::<Estimator>(&self.estimator)?))
    }
}

/// The most leaves, and whether BIC or AIC decides, if either does.
#[derive(FromPyObject)]
pub struct Fitting(Option<usize>, Option<bool>);

impl Fitting {
    pub fn options(&self) -> FitOptions {
        let criterion = self.1.map(|bic| if bic { Criterion::Bic } else { Criterion::Aic });
        FitOptions::new().max_leaves(self.0).criterion(criterion)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Packing {
    method: String,
    best: bool,
    bits: bool,
    depth: Option<usize>,
    prior: Option<String>,
    estimator: Option<String>,
    max_leaves: Option<usize>,
    block_size: Option<usize>,
}

impl Packing {
    pub fn options(&self) -> Result<archive::Options> {
        let options = archive::Options::new()
            .method(self.method.parse()?)
            .best(self.best)
            .bits(self.bits)
            .depth(self.depth);
        let options = options
            .prior(parsed::<Prior>(&self.prior)?)
            .estimator(parsed::<Estimator>(&self.estimator)?);
        Ok(options.max_leaves(self.max_leaves).block_size(self.block_size))
    }
}

/// Whether counts would not do for these options.
#[pyfunction]
pub fn needs_sequences(modelling: Modelling) -> PyResult<bool> {
    Ok(front_end::needs_sequences(&modelling.options().map_err(exception)?))
}

/// `reading` for an analysis with this estimator, or with `to_learn`, for the model of a forecast.
#[pyfunction]
pub fn reading_for(
    reading: Reading,
    estimator: Option<String>,
    to_learn: bool,
) -> PyResult<Reading> {
    let options = Options::new().estimator(parsed::<Estimator>(&estimator).map_err(exception)?);
    let suit = if to_learn { front_end::reading_to_learn } else { front_end::reading_for };
    Ok(Reading(suit(reading.0, &options)))
}
