//! The one error type.

/// The result of anything in `ctmax` that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option has a value that can never work.
    Usage,
    /// The data or the model cannot be read, or does not suit the options.
    Input,
    /// The request is past a limit of size, time or memory.
    Limit,
    /// An archive is damaged, truncated or too new.
    Archive,
    /// The operating system failed to read or write.
    Io,
    /// The caller cancelled the work.
    Interrupted,
}

/// A failure, with a message that names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    io_kind: Option<std::io::ErrorKind>,
}

impl Error {
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), io_kind: None }
    }

    /// A failure to read or write, with the operating system's reason and a fuller message.
    #[doc(hidden)]
    pub fn io(cause: &std::io::Error, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Io, message: message.into(), io_kind: Some(cause.kind()) }
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The operating system's reason, where it gave one.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.io_kind
    }

    /// Puts the name of the file, or other place, before the message.
    #[doc(hidden)]
    #[must_use]
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl From<std::io::Error> for Error {
    /// An `Error` that passed through a `Read` or `Write` comes back as it was.
    fn from(error: std::io::Error) -> Self {
        error.downcast::<Self>().unwrap_or_else(|error| Self {
            kind: ErrorKind::Io,
            message: error.to_string(),
            io_kind: Some(error.kind()),
        })
    }
}

impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        let kind = error.io_kind.unwrap_or(match error.kind {
            ErrorKind::Usage => std::io::ErrorKind::InvalidInput,
            ErrorKind::Input | ErrorKind::Archive => std::io::ErrorKind::InvalidData,
            _ => std::io::ErrorKind::Other,
        });
        Self::new(kind, error)
    }
}

/// Makes an [`Error`] of the named kind from a format string, which may name any [`option`](crate::option).
#[macro_export]
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, $crate::advice!($($message)+))
    };
}

/// Formats a message that may name any [`option`](crate::option), as in `"lower {DEPTH}"`.
#[macro_export]
macro_rules! advice {
    ($($message:tt)+) => {{
        #[allow(unused_imports, reason = "not every message names an option")]
        use $crate::option::*;
        format!($($message)+)
    }};
}

/// Returns an [`Error`] of the named kind.
#[macro_export]
macro_rules! bail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::error!($kind, $($message)+))
    };
}
