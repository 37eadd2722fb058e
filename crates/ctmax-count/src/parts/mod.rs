//! Data that is too large to sort at once → its sorted rows, one part at a time.
//!
//! A *part* is the positions whose contexts lie between two cuts, in sorted order. So it is a row of
//! whole subtrees. The cuts come from a random sample, and are deeper where the data is denser.
//!
//! | File | Its job |
//! |---|---|
//! | `holding` | Keeps a [`ContextTree`](crate::ContextTree) while that fits, and then a [`Shard`] |
//! | `shard`, `segment` | Hold the symbols, packed into few bits, in memory or on disk |
//! | `census` | What all shards agree on: the alphabet, the depth and the weights |
//! | `format` | How a position becomes a key, and a part an interval of keys |
//! | `scan` | Finds a segment's keys in an interval |
//! | `cuts` | Divides a part by a sample of its keys |
//! | `gather` | Collects and sorts a part's keys |

mod census;
mod cuts;
mod format;
mod gather;
mod holding;
mod scan;
mod segment;
mod shard;

pub use census::Census;
pub use cuts::{Division, Part};
pub use format::Format;
pub use gather::{Found, Gathered};
pub use holding::Holding;
pub use shard::Shard;

/// What to do about counts that are too large to hold whole.
pub(crate) fn remedy() -> String {
    ctmax_host::advice!("lower {DEPTH}, or use fit or score, which take such data in parts")
}
