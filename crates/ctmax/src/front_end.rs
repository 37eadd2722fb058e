//! What the command and the bindings share, beyond the supported API. It may change in any release.
//!
//! A front end converts values. Whatever it would have to decide about them is decided here.

pub use ctmax_host::interrupt::watch as stop_when_set;
pub use ctmax_host::memory;
use ctmax_input::guess;
pub use ctmax_input::guess::{SAMPLE, Strings, is_file_name};
pub use ctmax_input::{
    Columns, DECLARED as READING_OPTIONS, Declared, Form, Frame, FrameColumn, FrameTimes,
    SideColumn, Value,
};
use ctmax_model::Alphabet;

pub use crate::typed::{LONGEST_TYPED, are_labels_of, listed_labels, typed_sequence};
use crate::{Data, Model, Options, ReadOptions, Result};

/// Sets one of the [`READING_OPTIONS`] by its name.
pub fn set(options: &mut ReadOptions, name: &str, value: Value) -> Result<()> {
    options.0.set(name, value)
}

/// What the strings of a list are, by its first [`SAMPLE`].
pub fn strings(sample: &[&str], options: &ReadOptions) -> Strings {
    guess::strings(sample, &options.0)
}

/// Refuses the options that lists and arrays cannot take.
pub fn check_for_lists(options: &ReadOptions) -> Result<()> {
    options.0.check_in_memory(ctmax_input::Needs::Nothing)
}

/// Which of a table's columns its [`Frame`] needs, by their labels, and what for.
pub fn columns(labels: &[String], options: &ReadOptions) -> Result<Columns> {
    options.0.check_in_memory(ctmax_input::Needs::Table)?;
    ctmax_input::columns_by_label(labels, &options.0)
}

/// Whether a [`Frame`] should have its table's columns of times.
pub fn wants_times(options: &ReadOptions) -> bool {
    options.0.watches_times()
}

/// What reading found that puts the result in doubt.
pub fn warnings(data: &Data) -> &[String] {
    &data.summary.warnings
}

/// The part of [`Data::advice`] that holds where `backoff` is no choice.
pub fn advice_on_unscored(data: &Data, options: &Options) -> Option<String> {
    data.unscored(options).advice()
}

/// Distinct symbols, in the order that an alphabet has by default.
pub fn sorted(names: Vec<String>) -> Result<Vec<String>> {
    Ok(Alphabet::sorted(names)?.names().to_vec())
}

/// Whether `options` need the sequences themselves, where others can do with counts.
pub fn needs_sequences(options: &Options) -> bool {
    options.backoff().is_some()
}

/// `reading` for an analysis with `options`. To a back-off tree, whole numbers are always labels.
pub fn reading_for(mut reading: ReadOptions, options: &Options) -> ReadOptions {
    reading.0.expects_labels |= options.backoff().is_some();
    reading
}

/// `reading` for [`Model::learn`] with `options`, likewise.
pub fn reading_to_learn(mut reading: ReadOptions, options: &Options) -> ReadOptions {
    reading.0.expects_labels |= options.0.estimator.is_none();
    reading_for(reading, options)
}

/// [`fit`](crate::fit()), with a refusal if the user `is_bounded` by leaves or by a criterion too.
pub fn fit_sequences(data: &Data, options: &Options, is_bounded: bool) -> Result<Model> {
    if is_bounded {
        ctmax_host::bail!(
            Usage,
            "{MAX_LEAVES} and {CRITERION} are for full trees; drop them, or choose another {ESTIMATOR}"
        );
    }
    crate::fit(data, options)
}

/// Refuses `options` that state other edges than `model` has.
pub fn check_edges(options: &Options, model: &Model) -> Result<()> {
    options.with_edges_of(model.0.alphabet()).map(drop)
}
