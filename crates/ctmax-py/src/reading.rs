//! Files, contents, codes and DataFrames → `Data`.

use std::path::PathBuf;
use std::sync::Arc;

use ctmax::ReadOptions;
use ctmax::front_end::{
    self, Columns, FrameColumn, FrameTimes, READING_OPTIONS, SideColumn, Value,
};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};

use crate::data::Data;
use crate::model::Model;
use crate::work::{exception, run};

#[derive(FromPyObject)]
enum Given {
    Switch(bool),
    Text(String),
    List(Vec<String>),
}

/// Each reading option's name, its form, and whether every analysis takes it.
#[pyfunction]
pub fn reading_forms() -> Vec<(&'static str, String, bool)> {
    let describe = |option: &front_end::Declared| {
        (option.name.name(), format!("{:?}", option.form), option.is_general)
    };
    READING_OPTIONS.iter().map(describe).collect()
}

#[pyfunction]
pub fn is_file_name(text: &str) -> bool {
    front_end::is_file_name(text)
}

/// The reading options, and what depends on them in taking Python's values apart.
#[pyclass(frozen, from_py_object, module = "ctmax._native")]
#[derive(Clone)]
pub struct Reading(pub ReadOptions);

#[pymethods]
impl Reading {
    /// `for_model` is a model whose bins the data is to take.
    #[new]
    fn new(
        given: Vec<(String, Given)>,
        extra_symbols: Vec<String>,
        for_model: Option<&Model>,
    ) -> PyResult<Self> {
        let mut options = ReadOptions::new().extra_symbols(extra_symbols);
        for (name, value) in given {
            let value = match value {
                Given::Switch(is_on) => Value::Switch(is_on),
                Given::Text(text) => Value::Text(text),
                Given::List(items) => Value::List(items),
            };
            front_end::set(&mut options, &name, value).map_err(exception)?;
        }
        Ok(Self(match for_model {
            Some(model) => options.for_model(&model.0),
            None => options,
        }))
    }

    /// `Labels`, `Sequences` or `Paths`.
    fn strings(&self, sample: Vec<PyBackedStr>) -> String {
        let sample = Vec::from_iter(sample.iter().map(|string| &**string));
        format!("{:?}", front_end::strings(&sample, &self.0))
    }

    fn check_for_lists(&self) -> PyResult<()> {
        front_end::check_for_lists(&self.0).map_err(exception)
    }

    fn roles(&self, labels: Vec<String>) -> PyResult<Roles> {
        let Columns { symbols, is_wide, group, context, order, weight, name, tested, sides } =
            front_end::columns(&labels, &self.0).map_err(exception)?;
        let sides =
            sides.into_iter().map(|side| (side.column, side.name, side.is_lagged)).collect();
        Ok(Roles { symbols, is_wide, group, context, order, weight, name, tested, sides })
    }

    fn wants_times(&self) -> bool {
        front_end::wants_times(&self.0)
    }
}

/// Which column does what, by its place. It is a dictionary in Python.
#[derive(Clone, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Roles {
    symbols: Vec<usize>,
    is_wide: bool,
    group: Option<usize>,
    context: Option<usize>,
    order: Option<usize>,
    weight: Option<usize>,
    name: Option<usize>,
    tested: Vec<usize>,
    /// Each with its name, and whether it is lagged.
    sides: Vec<(usize, String, bool)>,
}

/// A table's columns, each as its distinct values and a code for each row. One that has no role
/// has neither.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Frame {
    columns: Vec<(Vec<String>, PyBackedBytes)>,
    roles: Roles,
    times: Vec<(String, PyBackedBytes)>,
}

impl Frame {
    fn borrowed(&self) -> front_end::Frame<'_> {
        let Roles { symbols, is_wide, group, context, order, weight, name, tested, sides } =
            self.roles.clone();
        let sides = sides
            .into_iter()
            .map(|(column, name, is_lagged)| SideColumn { column, name, is_lagged })
            .collect();
        let columns = self
            .columns
            .iter()
            .map(|(values, codes)| FrameColumn { values, codes: codes.as_chunks().0 });
        let times = self
            .times
            .iter()
            .map(|(name, values)| FrameTimes { name, values: values.as_chunks().0 });
        front_end::Frame {
            columns: columns.collect(),
            roles: Columns { symbols, is_wide, group, context, order, weight, name, tested, sides },
            times: times.collect(),
        }
    }
}

pub fn make(
    py: Python<'_>,
    read: impl FnOnce() -> ctmax::Result<ctmax::Data> + Send + 'static,
) -> PyResult<Data> {
    run(py, 1, read).map(|data| Data(Arc::new(data)))
}

#[pyfunction]
pub fn read_files(py: Python<'_>, paths: Vec<PathBuf>, reading: Reading) -> PyResult<Data> {
    make(py, move || ctmax::Data::read(&paths, &reading.0))
}

#[pyfunction]
pub fn read_contents(
    py: Python<'_>,
    parts: Vec<PyBackedBytes>,
    reading: Reading,
) -> PyResult<Data> {
    make(py, move || ctmax::Data::from_parts(&parts, &reading.0))
}

/// Codes take a byte each, or with `wide` four in native order. Any past the names is missing.
#[pyfunction]
pub fn read_codes(
    py: Python<'_>,
    names: Vec<String>,
    parts: Vec<PyBackedBytes>,
    wide: bool,
    contexts: Option<Vec<Option<String>>>,
    reading: Reading,
) -> PyResult<Data> {
    make(py, move || {
        let options = reading.0;
        let contexts = contexts.as_deref();
        let named = |code: usize| (code < names.len()).then_some(code);
        if wide {
            let code = |&bytes: &[u8; 4]| named(u32::from_ne_bytes(bytes) as usize);
            let sequences = parts.iter().map(|part| part.as_chunks().0.iter().map(code));
            ctmax::Data::from_codes(&names, sequences, contexts, &options)
        } else {
            let sequences = parts.iter().map(|part| part.iter().map(|&code| named(code.into())));
            ctmax::Data::from_codes(&names, sequences, contexts, &options)
        }
    })
}

#[pyfunction]
pub fn read_frames(py: Python<'_>, frames: Vec<Frame>, reading: Reading) -> PyResult<Data> {
    make(py, move || {
        let frames = Vec::from_iter(frames.iter().map(Frame::borrowed));
        ctmax::Data::from_frames(&frames, &reading.0)
    })
}

#[pyfunction]
pub fn symbols_in(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Vec<String>> {
    run(py, 1, move || ctmax::Data::symbols_in(&path, &reading.0))
}
