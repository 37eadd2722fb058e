//! What each release made public, in a module for each. `fixtures/README.md` says how to add one.
//!
//! Frozen: add tests for later releases, and never change these to make a change pass.

use std::path::PathBuf;

use ctmax::{Data, Model, ReadOptions};

/// Compiles only if each type has the traits.
macro_rules! implement {
    ([$($bounds:tt)+]: $($type:ty),+ $(,)?) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$type>();)+
    }};
}

/// Compiles only if the value has these fields, of these types.
macro_rules! has_fields {
    ($value:expr, $($field:ident: $type:ty),+ $(,)?) => {
        $(let _: &$type = &$value.$field;)+
    };
}

// After the macros, which they use.
mod frozen;
mod release_1;
mod release_2;
mod release_3_influence;
mod release_3_input;
mod release_3_next;
mod release_4_parts;

fn fixture(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

fn contents(name: &str) -> Vec<u8> {
    std::fs::read(fixture(name)).unwrap()
}

fn sample() -> Data {
    Data::read(&[fixture("source-sample.txt")], &ReadOptions::new()).unwrap()
}

fn source() -> Model {
    Model::from_json(&contents("source.json")).unwrap()
}
