//! Change points, and windows along sequences.

use std::path::PathBuf;

use ctmax::{Scan, ScanOptions, SegmentOptions};
use pyo3::prelude::*;

use crate::data::Data;
use crate::drawn::Drawn;
use crate::model::Model;
use crate::options::Modelling;
use crate::reading::Reading;
use crate::work::{Shown, run};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Segmenting {
    max_changes: Option<usize>,
    resolution: Option<usize>,
    min_length: Option<usize>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Scanning {
    window: usize,
    step: Option<usize>,
    model: Option<Py<Model>>,
}

impl Scanning {
    fn options(self) -> ScanOptions {
        ScanOptions::new(self.window)
            .step(self.step)
            .model(self.model.map(|model| model.get().copy()))
    }
}

#[pyfunction]
pub fn segment(
    py: Python<'_>,
    data: &Data,
    choices: Segmenting,
    modelling: Modelling,
) -> PyResult<(Drawn, Shown)> {
    let choices = SegmentOptions::new()
        .max_changes(choices.max_changes)
        .resolution(choices.resolution)
        .min_length(choices.min_length);
    data.ask(py, modelling.threads, move |data| {
        let found = ctmax::segment(data, &modelling.options()?, &choices)?;
        Drawn::with_shown(found, |found, format, out| found.write(format, out))
    })
}

fn drawn(scan: Scan) -> ctmax::Result<(Drawn, Shown)> {
    Drawn::with_shown(scan, |scan, format, out| scan.write(format, out))
}

#[pyfunction]
pub fn scan(
    py: Python<'_>,
    data: &Data,
    choices: Scanning,
    modelling: Modelling,
) -> PyResult<(Drawn, Shown)> {
    let choices = choices.options();
    data.ask(py, modelling.threads, move |data| {
        drawn(ctmax::scan(data, &modelling.options()?, &choices)?)
    })
}

#[pyfunction]
pub fn scan_files(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    reading: Reading,
    choices: Scanning,
    modelling: Modelling,
) -> PyResult<(Drawn, Shown)> {
    let choices = choices.options();
    run(py, modelling.threads, move || {
        let (scan, _) = ctmax::scan_files(&paths, &reading.0, &modelling.options()?, &choices)?;
        drawn(scan)
    })
}
