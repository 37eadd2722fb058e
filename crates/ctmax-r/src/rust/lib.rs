//! Internal to the R package `ctmax`, whose R functions are the supported interface.
//!
//! R asks a question by name, with a list of arguments. They are copied out of R, answered on other
//! threads, and copied back. So only `job`, `convert` and `kept` touch R.
//!
//! | File | Its job |
//! |---|---|
//! | `job` | Runs a question where Ctrl-C can stop it, and where a panic ends only the question |
//! | `value`, `convert`, `json` | R's values in Rust's memory, to and from R, and to and from JSON |
//! | `kept` | Models and other objects, which R holds as raw vectors |
//! | `call` | One call's arguments and notes |
//! | `input`, `frames` | Files, vectors and tables → `Data` |
//! | `questions` | Each question |

mod call;
mod convert;
mod frames;
mod input;
mod job;
mod json;
mod kept;
mod questions;
mod value;

use savvy::ffi::DllInfo;
use savvy::savvy_init;

/// How messages spell one of the library's options, and perhaps a value for it.
fn argument(option: &str, value: Option<&str>) -> String {
    let name = input::argument_for(option);
    match value {
        None => format!("`{name}`"),
        Some(number) if number.parse::<u64>().is_ok() => format!("`{name} = {number}`"),
        Some(text) => format!("`{name} = {text:?}`"),
    }
}

/// R calls this as it loads the package.
#[savvy_init]
fn init(dll: *mut DllInfo) -> savvy::Result<()> {
    ctmax::spell_options(argument);
    savvy::altrep::register_altraw_class::<kept::Kept>(dll)
}
