//! The one error type of runs, queries and fact files.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

type Cause = dyn std::error::Error + Send + Sync;

/// Why a run, a query or a file operation failed. `Display` gives the place and the cause.
#[non_exhaustive]
pub struct Error {
    inner: Box<(ErrorKind, String, Option<Arc<Cause>>)>,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The run took longer than its timeout.
    Timeout,
    /// The run derived more rows than its limit, or more rows or values than Terrine can hold or
    /// number.
    RowLimit,
    /// The run's token was cancelled.
    Cancelled,
    /// A file, a database or a server could not be read or written, or threads could not be
    /// started.
    Io,
    /// A file's contents do not fit its relation, or a value does not fit the file's format.
    Parse,
    /// A rule could not be evaluated: its `?` met an error, which is the `source()`, or in
    /// Soufflé's dialect it divided by zero or the like.
    Evaluation,
    /// The process took more memory than the run's limit.
    MemoryLimit,
}

// The hidden methods are for Terrine's own crates, and are not part of the API.
impl Error {
    /// Adds the input's name to the error of a capacity that the input has exceeded.
    #[doc(hidden)]
    #[must_use]
    pub fn by_input(self, name: &str) -> Self {
        match self.kind() {
            ErrorKind::RowLimit => Self::new(self.kind(), format!("{self} by the input `{name}`")),
            _ => self,
        }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            inner: Box::new((kind, message.into(), None)),
        }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn caused_by(mut self, source: Box<Cause>) -> Self {
        self.inner.2 = Some(source.into());
        self
    }

    /// A copy, for each of the threads or processes that the error stops.
    #[doc(hidden)]
    #[must_use]
    pub fn duplicate(&self) -> Self {
        Self {
            inner: self.inner.clone(),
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

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.inner.2.as_deref()?)
    }
}

// Its source is only ever read.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}
