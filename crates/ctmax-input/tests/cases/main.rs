//! Files that are easy to misread give the right symbols, or a message that names the cause.

#[path = "../common/mod.rs"]
mod common;
mod formats;
mod logs;
mod times;
mod workbooks;

use common::{case, load_path, notes, spell, with};

/// The symbols of a file in `fixtures/cases`, and the notes on it.
#[track_caller]
fn read_case(name: &str, options: &str) -> (String, String) {
    let loaded = load_path(&case(name), &with(options)).unwrap();
    (spell(&loaded.sequences), notes(&loaded))
}

#[track_caller]
fn refuses_case(name: &str, options: &str, words: &str) {
    let message = load_path(&case(name), &with(options)).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}
