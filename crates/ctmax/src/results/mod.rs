//! Each result as users see it.
//!
//! The structs here are the ones that the crate exports, with their JSON and their text. They are built
//! by functions beside them, so that no internal type shows in the supported API.

pub mod backoff;
pub mod blocks;
pub mod chances;
pub mod classes;
pub mod comparison;
pub mod contrast;
pub mod entropy;
pub mod filling;
pub mod forecast;
pub mod influence;
pub mod list;
pub mod model;
pub mod partitions;
pub mod prediction;
pub mod reading;
pub mod report;
pub mod scan;
pub mod segments;
pub mod sequences;
pub mod shared;
pub mod sparse;

use ctmax_host::{Error, error};
use ctmax_model::Bits;
use serde::Serialize;

/// How many rows a tree gets in text and pictures unless the caller says.
pub const ROWS: usize = 48;

/// A form in which to write a result. Each result says which it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Tables for people, as the result displays.
    Text,
    /// JSON, as the result serializes.
    Json,
    /// A table with a header.
    Csv,
    /// Named intervals, from 0 and without their ends.
    Bed,
    /// Intervals with values, likewise.
    BedGraph,
    /// A picture.
    Svg,
}

impl Format {
    /// The format that a file's suffix names, such as `csv`.
    pub fn from_suffix(suffix: &str) -> Option<Self> {
        match suffix.to_lowercase().as_str() {
            "txt" => Some(Self::Text),
            "json" => Some(Self::Json),
            "csv" => Some(Self::Csv),
            "bed" => Some(Self::Bed),
            "bedgraph" | "bg" => Some(Self::BedGraph),
            "svg" => Some(Self::Svg),
            _ => None,
        }
    }

    fn unsuitable(self, result: &str) -> Error {
        error!(Usage, "{result} cannot be written as {self:?}; choose another format")
    }
}

/// The class of trees that a result was found in, as its JSON and its first line state it.
#[derive(Clone, Debug, Serialize)]
pub struct ModelClass {
    depth: usize,
    prior: String,
    estimator: String,
}

impl ModelClass {
    /// The class with these settings.
    pub fn new(
        depth: usize,
        prior: &ctmax_model::Prior,
        estimator: impl std::fmt::Display,
    ) -> Self {
        Self { depth, prior: prior.to_string(), estimator: estimator.to_string() }
    }
}

impl std::fmt::Display for ModelClass {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "depth {}{}", self.depth, model::unusual_class(&self.prior, &self.estimator))
    }
}

/// Code lengths, as results list them in JSON.
#[derive(Clone, Copy, Debug, Serialize)]
struct Lengths {
    model: Bits,
    data: Bits,
    total: Bits,
}

impl Lengths {
    fn new(model: Bits, data: Bits) -> Self {
        Self { model, data, total: model + data }
    }
}
