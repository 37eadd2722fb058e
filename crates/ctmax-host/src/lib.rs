//! Internal to `ctmax`, with no stable API: how the libraries deal with the program that hosts them.
//!
//! | Module | What passes between them |
//! |---|---|
//! | `error` | Failures, each with its cause and remedy |
//! | [`option`] | The options, which each front end spells its own way |
//! | [`memory`] | The limit on memory |
//! | [`interrupt`] | Requests to stop, and reports of progress |
//! | `overlap` | The threads of its pool, which count while the calling one reads |
//! | `task` | A binding's call, which it can stop and which a panic cannot leave |

mod error;
pub mod interrupt;
pub mod memory;
pub mod option;
mod overlap;
mod task;

pub use error::{Error, ErrorKind, Result};
pub use overlap::overlapped;
pub use task::{STACK_BYTES, Task};
