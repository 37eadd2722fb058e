//! Exact context-tree models of discrete sequences.
//!
//! A sequence often depends on its past to a varying depth. A *context tree* describes that: each
//! leaf is a recent past, with its own distribution for the next symbol. This crate counts every
//! context once, and then finds the most probable trees exactly.
//!
//! Work flows from [`Data`] to [`Counts`] to an [`Analysis`], which answers questions with [`Model`]s.
//!
//! ```
//! use ctmax::{Analysis, Counts, Data, Model, Options, ReadOptions};
//!
//! let data = Data::from_bytes(b"0110100", &ReadOptions::new().past(ctmax::symbols("010")))?;
//! let options = Options::new().depth(3);
//! let counts = Counts::new(&data, &options)?;
//! let analysis = Analysis::new(&counts, &options)?;
//! assert!((analysis.evidence_bits() - 8.430144).abs() < 1e-6);
//!
//! // The most probable tree is the root alone, with posterior 8/19.
//! let map = analysis.fit()?;
//! assert_eq!(map.leaf_count(), 1);
//! assert!((map.scores().unwrap().log2_posterior.exp2() - 8.0 / 19.0).abs() < 1e-12);
//!
//! // The five best, and the best for each number of leaves up to eight.
//! assert_eq!(analysis.top(5)?.models()[1].natural_code(), "100");
//! assert_eq!(analysis.yoyo(8)?.models().len(), 8);
//!
//! // A tree of your own.
//! let scored = analysis.score(&Model::from_leaves(&["00", "10", "1"], &data)?)?;
//! assert!((scored.scores().unwrap().total_bits - 14.0).abs() < 1e-12);
//! # Ok::<(), ctmax::Error>(())
//! ```
//!
//! Results print for people through `Display`, and as JSON through [`write_json`]. [`compare`],
//! [`predict`], [`forecast`], [`fill`], [`Classifier`], [`contrast`], [`influence`],
//! [`segment`], [`scan`], [`partition`] and [`SparseModel`]
//! start from [`Data`], [`report`] from [`Counts`], and [`archive`] compresses any bytes.
//!
//! # Memory and threads
//!
//! With m symbols and depth D, counts take 4·m^(D+1) bytes where that is at most 16 for each
//! symbol, and otherwise 9 to 19 bytes a symbol. [`fit`], [`score`], [`fit_files`] and [`score_files`]
//! take data in parts where that is too much. Work runs on the current `rayon` pool. No result
//! depends on the number of threads.
//!
//! # Messages
//!
//! Errors and advice name an option by the method that sets it, such as `max_leaves`. A program with
//! names of its own for them can say so with [`spell_options`].

/// Adds a method for each field that takes its value, or an `Option` of it, and returns `self`.
macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $type:ty $(=> $convert:expr)?,)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, $name: impl Into<Option<$type>>) -> Self {
            self.0.$name = $name.into()$(.map($convert))?;
            self
        }
    )*};
}

mod analysis;
pub mod archive;
mod batches;
mod classify;
mod compare;
mod counts;
mod data;
mod fitting;
#[doc(hidden)]
pub mod front_end;
mod groups;
mod hidden;
mod influence;
mod list;
mod memory;
mod model;
mod options;
mod partition;
mod predict;
mod read_options;
mod report;
mod results;
mod scan;
mod scoring;
mod segment;
mod shared;
mod sparse;
mod typed;

pub use analysis::Analysis;
pub use classify::{Classifier, cross_validate};
pub use compare::{CompareOptions, compare};
pub use counts::Counts;
pub use ctmax_codec::compare::{MethodLength, Redundancy};
pub use ctmax_codec::shared::Amount;
pub use ctmax_host::{Error, ErrorKind, Result};
pub use ctmax_input::Kind;
pub use ctmax_model::{Criterion, Edges};
pub use data::Data;
pub use fitting::{FitOptions, fit, fit_files, score, score_files};
pub use groups::contrast;
pub use hidden::{FillOptions, ForecastOptions, fill, forecast};
pub use influence::{InfluenceOptions, influence, influence_pairs};
pub use list::ModelList;
pub use memory::{memory_limit, set_memory_limit};
pub use model::{Leaf, Model, Scores};
pub use options::{Estimator, Options, Prior};
pub use partition::{Class, PartitionOptions, partition};
pub use predict::{PredictOptions, Train, predict, predict_each};
pub use read_options::{Bins, ReadOptions, symbols};
pub use report::{ReportOptions, report, report_on};
pub use results::Format;
pub use results::chances::Chance;
pub use results::classes::{Classification, Classified, Validation};
pub use results::comparison::Comparison;
pub use results::contrast::{Contrast, ContrastLeaf};
pub use results::entropy::Entropy;
pub use results::filling::{Filling, Gap};
pub use results::forecast::{Forecast, Outlook};
pub use results::influence::{
    Condition, Effect, Influence, InfluenceLeaf, InfluencePairs, Pair, Side,
};
pub use results::partitions::{Partition, Partitions};
pub use results::prediction::{Prediction, SequenceLoss, Step, WorstStep};
pub use results::scan::{Scan, Window};
pub use results::segments::{Change, Segment, Segmentation, Segmentations};
pub use results::shared::{SharedInfo, Training};
pub use scan::{ScanOptions, scan, scan_files};
pub use segment::{SegmentOptions, segment};
pub use shared::{SharedModel, Trainer};
pub use sparse::{SparseModel, SparseOptions};

/// Writes a result as the command line's `--json` does.
pub fn write_json(result: &impl serde::Serialize, out: impl std::io::Write) -> Result<()> {
    ctmax_model::json::write(result, out)
}

/// Sets how this process's messages spell an option, given its method's name and perhaps a value
/// for it. The command makes flags of them this way. The first call holds.
pub fn spell_options(spelling: fn(name: &str, value: Option<&str>) -> String) {
    ctmax_host::option::spell_with(spelling);
}

/// Tells `observer` what share of each long task is done, from any thread. The first call holds.
pub fn observe_progress(observer: fn(task: &'static str, share: f64)) {
    ctmax_host::interrupt::observe(observer);
}
