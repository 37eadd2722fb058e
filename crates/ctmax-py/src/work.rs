//! Runs library calls without the GIL, where Ctrl-C can stop them.

use std::collections::HashMap;
use std::fmt::Display;
use std::panic::resume_unwind;

use ctmax::front_end::Task;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyString;
use serde::Serialize;

pyo3::import_exception!(ctmax._errors, FileError);

/// A `ValueError`, which for a failure to read or write is an `OSError` too.
pub fn exception(error: ctmax::Error) -> PyErr {
    match error.kind() {
        ctmax::ErrorKind::Io => FileError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce() -> ctmax::Result<T> + Send + 'static,
) -> PyResult<T> {
    let task = Task::start(threads, work).map_err(|error| PyOSError::new_err(error.to_string()))?;
    loop {
        if let Some(outcome) = py.detach(|| task.poll()) {
            return outcome.unwrap_or_else(|panic| resume_unwind(panic)).map_err(exception);
        }
        py.check_signals().inspect_err(|_| task.stop())?;
    }
}

pub fn json(value: &impl Serialize) -> ctmax::Result<String> {
    let mut bytes = Vec::new();
    ctmax::write_json(value, &mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// A result as JSON, and as text for people.
pub type Shown = (String, String);

pub fn shown(value: &(impl Serialize + Display)) -> ctmax::Result<Shown> {
    Ok((json(value)?, value.to_string()))
}

/// Sequences as Python's, with one string for each symbol that all its occurrences share.
pub fn as_strings(py: Python<'_>, sequences: Vec<Vec<&str>>) -> Vec<Vec<Py<PyAny>>> {
    let mut strings = HashMap::new();
    let mut shared = |name| {
        let string = strings.entry(name).or_insert_with(|| PyString::new(py, name));
        string.clone().into_any().unbind()
    };
    sequences.into_iter().map(|sequence| sequence.into_iter().map(&mut shared).collect()).collect()
}
