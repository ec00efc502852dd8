//! The one error type of runs, queries and fact files.

use std::fmt;

/// Why a run, a query or a file operation failed. `Display` gives the place and the cause.
#[non_exhaustive]
pub struct Error {
    inner: Box<(ErrorKind, String)>,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The run took longer than its timeout.
    Timeout,
    /// The run derived more rows than its limit, or more rows or values than Terrine can hold or number.
    RowLimit,
    /// The run's token was cancelled.
    Cancelled,
    /// A file could not be read or written, or threads could not be started.
    Io,
    /// A file's contents do not fit its relation, or a value does not fit the file's format.
    Parse,
    /// A rule in Soufflé's dialect could not be evaluated, as on a division by zero.
    Evaluation,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            inner: Box::new((kind, message.into())),
        }
    }

    /// The broad cause.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.inner.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.inner.1)
    }
}

// `main() -> Result<_, Error>` prints this form, so it is kept readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}
