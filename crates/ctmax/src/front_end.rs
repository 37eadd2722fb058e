//! What the command and the bindings share, beyond the supported API. It may change in any release.
//!
//! A front end converts values. Whatever it would have to decide about them is decided here.

pub mod cluster;

pub use ctmax_draw::DrawnNode;
pub use ctmax_host::{STACK_BYTES, Task, memory};
use ctmax_input::guess;
pub use ctmax_input::guess::{SAMPLE, Strings, is_file_name};
pub use ctmax_input::{
    Columns, DECLARED as READING_OPTIONS, Declared, Form, Frame, FrameColumn, FrameTimes,
    SideColumn, Value,
};
use ctmax_model::{Alphabet, Record, Records};

pub use crate::fitting::{
    fit_counts, fit_data, fit_files_noting, score_counts, score_files_noting,
};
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

/// Refuses `options` that state other edges than `model` has.
pub fn check_edges(options: &Options, model: &Model) -> Result<()> {
    options.with_edges_of(model.0.alphabet()).map(drop)
}

/// The model in a `document` that only lists leaves, over the alphabet of `data` and any edge of `options`.
pub fn typed_model(document: &[u8], data: &Data, options: &Options) -> Result<Model> {
    let alphabet = data.sequences.alphabet.with_edges(options.0.edges.unwrap_or_default());
    ctmax_model::document::read(document, Some(&alphabet)).map(Model)
}

/// `data` with these `names` for its sequences, if there is one for each. An empty name changes nothing.
pub fn with_names(mut data: Data, names: &[String]) -> Data {
    let numbered = &data.sequences.records;
    if names.len() != numbered.len() {
        return data;
    }
    let mut named = Records::default();
    named.groups.clone_from(&numbered.groups);
    for (record, name) in numbered.iter().zip(names) {
        let name = if name.is_empty() { record.name } else { name };
        named.add_shifted(Record { name, ..record }, record.group, 0);
    }
    if data.sides.are_records {
        for (series, record) in data.sides.series.iter_mut().zip(named.iter()) {
            series.name = record.name.to_owned();
        }
    }
    data.sequences.records = named;
    data
}

/// The nodes that a picture of `model` in about so many `rows` shows.
pub fn drawn_nodes(model: &Model, rows: usize) -> Vec<DrawnNode> {
    model.picture(rows).nodes()
}
