//! Internal to `ctmax`, with no stable API: context tree → evidence, MAP model, yoyo list, N best.
//!
//! The methods are those of Willems, Nowbakht and Volf, "Maximum a posteriori probability tree
//! models" (2002), for any alphabet. Sections and equation numbers in comments are that paper's.
//!
//! | In the paper | The function | Its file |
//! |---|---|---|
//! | Weighting, III-B (25) | `weighting` | `weighting.rs` |
//! | Maximizing, V-B (35) | `maximizing` | `maximizing.rs` |
//! | The yoyo list, VII | `yoyo_list` | `yoyo/mod.rs` |
//! | The N best, VIII | `n_best` | `n_best/mod.rs` |
//!
//! The rest is the machinery that makes them fast. `pass` runs the first two over all the counts at
//! once, with `paths` for the nodes that the counts do not spell out. A [`Selection`] then offers any
//! [`Node`] on demand, so each question touches only those that it needs. `explorer` remembers them,
//! and `scores` turns the chosen ones into models.
//!
//! [`parts`] finds one model of data that is too large to count at once.
//! [`lattice`] weights and maximizes over trees that may also split on other columns.

mod contrast;
mod criterion;
mod explorer;
pub mod lattice;
mod leaf_cost;
mod limits;
mod markov;
mod maximizing;
mod n_best;
pub mod parts;
mod pass;
mod paths;
mod posterior;
mod scores;
mod selection;
mod tuning;
mod weighting;
mod yoyo;

pub use contrast::{Contrast, ContrastLeaf};
pub use markov::bits_by_order;
pub use maximizing::{Maximized, maximizing};
pub use selection::{Node, Selection};
pub use tuning::settle;
pub use weighting::{Weighted, weighting};
