//! Internal to `ctmax`, with no stable API. Pass one: scored positions → context tree.
//!
//! No node is ever allocated. A node is a range, a [`Span`], in one of four layouts:
//!
//! | Layout | For | What it holds |
//! |---|---|---|
//! | `dense` | shallow trees | a cell for each context and next symbol |
//! | `packed` | contexts that fit 64 bits | a key for each position, sorted |
//! | `suffix` | any depth | the positions, sorted by context |
//! | `long` | a part of the positions, at any depth | a key of several words for each, sorted |
//!
//! Others see only [`Nodes`]: a [`Fold`] from the leaves up, and steps from the root down.
//! Data that is too large for any layout goes to [`parts`], which sorts some of it at a time.

mod dense;
mod fold;
mod keys;
mod long;
mod nodes;
mod observations;
mod packed;
pub mod parts;
mod radix;
mod rows;
mod shares;
mod size;
mod stored;
mod suffix;
mod tally;
#[cfg(test)]
mod tests;
mod tree;

pub use fold::{Fold, Span};
pub use nodes::Nodes;
pub use stored::{seal, unseal};
pub use tally::summed;
pub use tree::ContextTree;
