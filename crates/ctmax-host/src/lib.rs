//! Internal to `ctmax`, with no stable API: how the libraries deal with the program that hosts them.
//!
//! | Module | What passes between them |
//! |---|---|
//! | `error` | Failures, each with its cause and remedy |
//! | [`option`] | The options, which each front end spells its own way |
//! | [`memory`] | The limit on memory |
//! | [`interrupt`] | Requests to stop, and reports of progress |

mod error;
pub mod interrupt;
pub mod memory;
pub mod option;

pub use error::{Error, ErrorKind, Result};
