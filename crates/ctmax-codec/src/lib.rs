//! Internal to `ctmax`, with no stable API. Pass two: models and data → bits, and back.
//!
//! Each code is written once, generic over a [`Coder`](coding::range::Coder), and serves in both
//! directions. Whatever a decoder computes uses integers and IEEE + − × ÷ alone, so that it is the
//! same on every platform. `docs/format.md` specifies the archive.

mod archive;
mod coding;
pub mod compare;
mod methods;
mod options;
pub mod shared;

pub use archive::{BlockInfo, BlockModel, Reader, Writer};
pub use options::{MEMORY_LIMIT, Method, Options};

/// The error for a payload that no encoder could have written.
fn damaged(what: &str) -> ctmax_host::Error {
    ctmax_host::error!(Archive, "the archive is damaged: {what}; restore it from another copy")
}
