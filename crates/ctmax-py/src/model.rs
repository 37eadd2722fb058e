//! Models.

use std::sync::Arc;

use pyo3::prelude::*;

use crate::work::{as_strings, exception, json, run};

#[pyclass(frozen, module = "ctmax._native")]
pub struct Model(pub Arc<ctmax::Model>);

impl From<ctmax::Model> for Model {
    fn from(model: ctmax::Model) -> Self {
        Self(Arc::new(model))
    }
}

impl Model {
    pub fn copy(&self) -> ctmax::Model {
        (*self.0).clone()
    }
}

/// A number of symbols: an `int`, or a `float` where weights give it a fraction.
#[derive(IntoPyObject)]
pub enum Amount {
    Whole(u64),
    Fractional(f64),
}

impl Amount {
    pub fn of(rounded: u64, weighted: f64) -> Self {
        if weighted.fract() == 0.0 { Self::Whole(rounded) } else { Self::Fractional(weighted) }
    }
}

// These three reach Python as dictionaries.

#[derive(IntoPyObject)]
struct Facts {
    alphabet: Vec<String>,
    depth: usize,
    edges: String,
    cuts: Option<Vec<f64>>,
    prior: Option<String>,
    estimator: Option<String>,
    leaf_count: usize,
    natural_code: String,
    advice: Option<String>,
}

#[derive(IntoPyObject)]
struct Scores {
    symbols: Amount,
    model_bits: f64,
    data_bits: f64,
    total_bits: f64,
    evidence_bits: f64,
    log2_posterior: f64,
    max_log_likelihood: f64,
    aic: f64,
    bic: f64,
}

#[derive(IntoPyObject)]
struct Leaf {
    context: Vec<String>,
    counts: Option<Vec<Amount>>,
    probabilities: Option<Vec<f64>>,
    split_probability: Option<f64>,
}

impl From<ctmax::Leaf> for Leaf {
    fn from(leaf: ctmax::Leaf) -> Self {
        let amounts = |(rounded, weighted): (Vec<u64>, Vec<f64>)| {
            rounded
                .into_iter()
                .zip(weighted)
                .map(|(rounded, weighted)| Amount::of(rounded, weighted))
                .collect()
        };
        Self {
            context: leaf.context,
            counts: leaf.counts.zip(leaf.weighted_counts).map(amounts),
            probabilities: leaf.probabilities,
            split_probability: leaf.split_probability,
        }
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn from_json(py: Python<'_>, document: &[u8]) -> PyResult<Self> {
        py.detach(|| ctmax::Model::from_json(document)).map(Self::from).map_err(exception)
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| json(&*self.0)).map_err(exception)
    }

    fn facts(&self) -> Facts {
        Facts {
            alphabet: self.0.alphabet().to_vec(),
            depth: self.0.depth(),
            edges: self.0.edges().to_string(),
            cuts: self.0.cuts().map(<[f64]>::to_vec),
            prior: self.0.prior().map(|prior| prior.to_string()),
            estimator: self.0.estimator().map(|estimator| estimator.to_string()),
            leaf_count: self.0.leaf_count(),
            natural_code: self.0.natural_code(),
            advice: self.0.advice(),
        }
    }

    fn scores(&self) -> Option<Scores> {
        self.0.scores().map(|scores| Scores {
            symbols: Amount::of(scores.symbols, scores.weighted_symbols),
            model_bits: scores.model_bits,
            data_bits: scores.data_bits,
            total_bits: scores.total_bits,
            evidence_bits: scores.evidence_bits,
            log2_posterior: scores.log2_posterior,
            max_log_likelihood: scores.max_log_likelihood,
            aic: scores.aic,
            bic: scores.bic,
        })
    }

    fn leaves(&self) -> PyResult<Vec<Leaf>> {
        Ok(self.0.leaves().map_err(exception)?.into_iter().map(Leaf::from).collect())
    }

    fn probabilities_after(&self, past: Vec<String>) -> PyResult<Vec<f64>> {
        self.0.probabilities_after(&past).map_err(exception)
    }

    fn generate(
        &self,
        py: Python<'_>,
        length: usize,
        seed: u64,
        past: Option<Vec<String>>,
    ) -> PyResult<Vec<Vec<Py<PyAny>>>> {
        let model = self.0.clone();
        let data = run(py, 1, move || model.generate(length, seed, past.as_deref()))?;
        Ok(as_strings(py, data.sequences()))
    }

    fn to_svg(&self, rows: Option<usize>) -> String {
        self.0.to_svg(rows)
    }

    fn to_dot(&self, rows: Option<usize>) -> String {
        self.0.to_dot(rows)
    }

    fn to_text(&self) -> String {
        self.0.to_string()
    }
}

#[pyclass(frozen, module = "ctmax._native")]
pub struct SparseModel(pub ctmax::SparseModel);

#[pymethods]
impl SparseModel {
    fn alphabet(&self) -> Vec<String> {
        self.0.alphabet().to_vec()
    }

    fn probabilities_after(&self, past: Vec<String>) -> Vec<f64> {
        self.0.probabilities_after(&past).0
    }

    fn to_svg(&self, rows: Option<usize>) -> String {
        self.0.to_svg(rows)
    }
}
