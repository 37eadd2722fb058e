//! Standard error: notes and failures.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::progress;

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

/// Whether a person typed `ctmax` alone, and so wants help rather than a filter.
pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

/// File names and system messages may hold control characters.
fn say(prefix: &str, message: &str) {
    let shown = message.chars().map(|character| {
        if character.is_control() {
            character.escape_default().to_string()
        } else {
            character.to_string()
        }
    });
    // With standard error closed there is nobody to tell.
    let _ = progress::make_way(|| writeln!(io::stderr(), "{prefix}{}", String::from_iter(shown)));
}

pub fn note(message: impl Display) {
    if !QUIET.load(Ordering::Relaxed) {
        say("ctmax: ", &message.to_string());
    }
}

pub fn advise(advice: Option<String>) {
    if let Some(advice) = advice {
        note(advice);
    }
}

/// The flag for one of the library's options, and perhaps a value for it.
pub fn flag(option: &str, value: Option<&str>) -> String {
    let flag = match option {
        "kind" => "--as".to_owned(),

        "count" | "length" => "-n".to_owned(),
        _ => format!("--{}", option.replace('_', "-")),
    };
    value.map_or_else(|| flag.clone(), |value| format!("{flag} {value}"))
}

/// A call that can never work, as opposed to one that failed.
#[derive(Debug)]
pub struct WrongCall(pub &'static str);

impl Display for WrongCall {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.0)
    }
}

impl std::error::Error for WrongCall {}

/// Whether the reader of our output has gone, as `head` does once it has enough.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let kind =
        |cause: &(dyn std::error::Error + 'static)| match cause.downcast_ref::<ctmax::Error>() {
            Some(ours) => ours.io_kind(),
            None => cause.downcast_ref::<io::Error>().map(io::Error::kind),
        };
    error.chain().any(|cause| kind(cause) == Some(io::ErrorKind::BrokenPipe))
}

/// Reports an error, and gives the exit status for it.
pub fn fail(error: &anyhow::Error) -> ExitCode {
    if is_closed_pipe(error) {
        return ExitCode::SUCCESS;
    }
    say("ctmax: error: ", &format!("{error:#}"));
    let misused = error
        .downcast_ref::<ctmax::Error>()
        .is_some_and(|error| error.kind() == ctmax::ErrorKind::Usage);
    ExitCode::from(if misused || error.is::<WrongCall>() { 2 } else { 1 })
}
