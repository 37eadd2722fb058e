//! Internal to `ctmax`, with no stable API: trees, tables and curves → text, CSV, DOT, SVG and HTML.
//!
//! It only renders. What each result shows is decided in `ctmax`'s `results`.
//!
//! Symbols come from users' files. They enter through `Alphabet::label`, which spells out control
//! characters, and each format escapes its own markup as it writes.

pub mod canvas;
pub mod curve;
pub mod difference;
mod dot;
mod fold;
pub mod labels;
pub mod numbers;
mod outline;
pub mod page;
pub mod palette;
mod picture;
pub mod spreadsheet;
mod svg;
mod table;
mod text;
pub mod track;
mod tree;

pub use picture::{DrawnNode, Picture};
pub use table::Table;
pub use tree::Tree;

/// Text as it must be written in XML or HTML.
fn markup(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
