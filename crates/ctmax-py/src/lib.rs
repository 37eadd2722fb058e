//! Internal to the Python package `ctmax`, whose Python modules are the supported interface.

mod along;
mod archive;
mod counts;
mod data;
mod drawn;
mod groups;
mod hidden;
mod model;
mod options;
mod parts;
mod reading;
mod shared;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::along::{scan, scan_files, segment};
    #[pymodule_export]
    use crate::archive::{compress, decompress};
    #[pymodule_export]
    use crate::counts::Counts;
    #[pymodule_export]
    use crate::data::Data;
    #[pymodule_export]
    use crate::drawn::Drawn;
    #[pymodule_export]
    use crate::groups::{Classifier, contrast, cross_validate, influence, labelled, of_groups};
    #[pymodule_export]
    use crate::hidden::{are_labels_of, fill, forecast, learn, typed_sequence};
    #[pymodule_export]
    use crate::model::{Model, SparseModel};
    use crate::options::keyword;
    #[pymodule_export]
    use crate::options::{needs_sequences, reading_for};
    #[pymodule_export]
    use crate::parts::{Job, Packed, fit_files, score_files};
    #[pymodule_export]
    use crate::reading::{
        Reading, is_file_name, read_codes, read_contents, read_files, read_frames, reading_forms,
        symbols_in,
    };
    #[pymodule_export]
    use crate::shared::{SharedModel, train};
    use crate::work::exception;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const SAMPLE: usize = ctmax::front_end::SAMPLE;

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        ctmax::spell_options(keyword);
        Ok(())
    }

    #[pyfunction]
    fn set_memory_limit(bytes: Option<u64>) {
        ctmax::set_memory_limit(bytes);
    }

    #[pyfunction]
    fn memory_limit() -> Option<u64> {
        ctmax::memory_limit()
    }

    #[pyfunction]
    fn split_symbols(text: &str) -> Vec<String> {
        ctmax::symbols(text)
    }

    #[pyfunction]
    fn sort_symbols(names: Vec<String>) -> PyResult<Vec<String>> {
        ctmax::front_end::sorted(names).map_err(exception)
    }
}
