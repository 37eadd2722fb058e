//! Internal to `ctmax`, with no stable API: scored positions → a distribution for each, in order.
//!
//! A [`Predictor`] gives the distributions. These are the sorts:
//!
//! - [`learning_mixture`] mixes all trees, and learns each symbol once it has predicted it.
//! - [`HeldMixture`] is that mixture after some training data, and learns no more.
//! - [`backoff::Mixture`] does both for back-off trees, which [`backoff`] also fits.
//! - [`Source`] is one fitted model. It also generates sequences, and closes into a machine.
//!
//! [`walk`] runs any of them and yields typed [`Step`]s, which [`Totals`] and [`Losses`] add up.
//!
//! These questions build on them: [`classify`], [`entropy`], [`hidden`], [`scan`] and [`segment`].

pub mod backoff;
pub mod classify;
pub mod entropy;
mod held;
pub mod hidden;
mod lists;
mod mixture;
mod odds;
mod scaled_odds;
pub mod scan;
pub mod segment;
mod source;
mod steps;
mod totals;
mod wide;

pub use held::HeldMixture;
pub use mixture::{DecisionMixture, learning_mixture};
pub use odds::Odds;
pub use source::Source;
pub use steps::{Forecasts, Predictor, Step, learn, walk, walk_briefly};
pub use totals::{Loss, Losses, Totals};
pub use wide::{MAX_EXPONENT, Wide};
