//! Files of any size: in one process, or as the steps of a job on a cluster.

use std::path::PathBuf;
use std::sync::Arc;

use ctmax::front_end::{self, cluster};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::counts::Counts;
use crate::model::Model;
use crate::options::{Fitting, Modelling};
use crate::reading::Reading;
use crate::work::{exception, run};

#[pyfunction]
pub fn fit_files(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    reading: Reading,
    fitting: Fitting,
    modelling: Modelling,
) -> PyResult<Model> {
    run(py, modelling.threads, move || {
        let options = modelling.options()?;
        ctmax::fit_files(&paths, &reading.0, &options, &fitting.options(), |_, _| ())
            .map(Model::from)
    })
}

/// Scores a `model`, or else the one in a `document`, which is a list of leaves if it `is_typed`.
#[pyfunction]
pub fn score_files(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    given: (Option<PyRef<'_, Model>>, PyBackedBytes, bool),
    reading: Reading,
    modelling: Modelling,
) -> PyResult<Model> {
    let (model, document, is_typed) = given;
    let model = model.map(|model| model.copy());
    run(py, modelling.threads, move || {
        let options = modelling.options()?;
        let model_for = |data: &ctmax::Data| match &model {
            Some(model) => Ok(model.clone()),
            None if is_typed => front_end::typed_model(&document, data, &options),
            None => ctmax::Model::from_json_for(&document, data),
        };
        front_end::score_files_noting(&paths, model_for, &reading.0, &options, |_, _| (), &|_| ())
            .map(Model::from)
    })
}

/// The cluster already has a task for each core.
const THREADS_A_TASK: usize = 1;

fn slices(messages: &[PyBackedBytes]) -> Vec<&[u8]> {
    messages.iter().map(|message| &message[..]).collect()
}

#[pyclass(frozen, module = "ctmax._native")]
pub struct Packed(Arc<cluster::Packed>);

#[pymethods]
impl Packed {
    #[new]
    fn new(py: Python<'_>, bytes: PyBackedBytes) -> PyResult<Self> {
        py.detach(|| cluster::Packed::from_bytes(&bytes)).map(Arc::new).map(Self).map_err(exception)
    }

    fn __getnewargs__(&self, py: Python<'_>) -> PyResult<(Vec<u8>,)> {
        Ok((py.detach(|| self.0.to_bytes()).map_err(exception)?,))
    }

    /// Dask places tasks by the sizes of their inputs.
    fn __sizeof__(&self) -> usize {
        self.0.held_bytes()
    }

    #[staticmethod]
    fn read(
        py: Python<'_>,
        path: PathBuf,
        reading: Reading,
        modelling: Modelling,
    ) -> PyResult<Self> {
        run(py, THREADS_A_TASK, move || {
            cluster::Packed::read(&path, &reading.0, &modelling.options()?).map(Arc::new).map(Self)
        })
    }

    fn summary(&self, py: Python<'_>, modelling: Modelling) -> PyResult<Vec<u8>> {
        let file = self.0.clone();
        run(py, THREADS_A_TASK, move || file.summary(&modelling.options()?))
    }

    fn counts(&self, py: Python<'_>) -> PyResult<Counts> {
        let file = self.0.clone();
        run(py, THREADS_A_TASK, move || file.counts().map(Counts::from))
    }
}

#[pyclass(frozen, module = "ctmax._native")]
pub struct Job(Arc<cluster::Job>);

impl Job {
    fn step<T: Send + 'static>(
        &self,
        py: Python<'_>,
        step: impl FnOnce(&cluster::Job) -> ctmax::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let job = self.0.clone();
        run(py, THREADS_A_TASK, move || step(&job))
    }
}

#[pymethods]
impl Job {
    #[new]
    fn new(
        summaries: Vec<PyBackedBytes>,
        fitting: Fitting,
        modelling: Modelling,
    ) -> PyResult<Self> {
        let job = modelling
            .options()
            .and_then(|options| cluster::Job::of(&slices(&summaries), &options, fitting.options()));
        job.map(Arc::new).map(Self).map_err(exception)
    }

    fn summary(&self) -> Vec<u8> {
        self.0.summary()
    }

    /// The bytes of the packed files, of sorting them at once, and of a table of their counts.
    fn extent(&self) -> (f64, f64, f64) {
        let extent = self.0.extent();
        (extent.packed_bytes, extent.sorting_bytes, extent.table_bytes)
    }

    fn align(&self, py: Python<'_>, file: &Packed) -> PyResult<Packed> {
        let file = file.0.clone();
        self.step(py, move |job| job.align(&file).map(Arc::new).map(Packed))
    }

    fn sample(
        &self,
        py: Python<'_>,
        file: &Packed,
        number: u64,
        part_bytes: f64,
    ) -> PyResult<Vec<u8>> {
        let file = file.0.clone();
        self.step(py, move |job| job.sample(&file, number, part_bytes))
    }

    fn divide(
        &self,
        py: Python<'_>,
        samples: Vec<PyBackedBytes>,
        part_bytes: f64,
    ) -> PyResult<Vec<Vec<u8>>> {
        self.step(py, move |job| job.divide(&slices(&samples), part_bytes))
    }

    fn select(
        &self,
        py: Python<'_>,
        files: Vec<PyRef<'_, Packed>>,
        part: PyBackedBytes,
        part_bytes: f64,
    ) -> PyResult<Vec<u8>> {
        let files = Vec::from_iter(files.iter().map(|file| file.0.clone()));
        self.step(py, move |job| {
            job.select(&Vec::from_iter(files.iter().map(Arc::as_ref)), &part, part_bytes)
        })
    }

    fn excerpts(
        &self,
        py: Python<'_>,
        file: &Packed,
        parts: Vec<PyBackedBytes>,
    ) -> PyResult<Vec<Vec<u8>>> {
        let file = file.0.clone();
        self.step(py, move |job| job.excerpts(&file, &slices(&parts)))
    }

    fn select_from(
        &self,
        py: Python<'_>,
        excerpts: Vec<PyBackedBytes>,
        part: PyBackedBytes,
    ) -> PyResult<Vec<u8>> {
        self.step(py, move |job| job.select_from(&slices(&excerpts), &part))
    }

    fn join(&self, py: Python<'_>, branches: Vec<PyBackedBytes>) -> PyResult<Model> {
        self.step(py, move |job| job.join(&slices(&branches)).map(Model::from))
    }

    fn sequel(&self, model: &Model) -> PyResult<Option<Vec<u8>>> {
        self.0.sequel(&model.0).map_err(exception)
    }
}
