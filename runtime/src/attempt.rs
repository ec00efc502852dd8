//! `?` in a rule: takes the user's `Result`, and gives one that can end the run.

use std::error::Error as StdError;
use std::fmt::Display;

use terrine_common::{Error, ErrorKind};

type Source = Box<dyn StdError + Send + Sync>;

/// What `?` can stand after.
#[diagnostic::on_unimplemented(
    message = "`?` in a rule needs a `Result`, and not a `{Self}`",
    note = "to skip a `None`, match it: `Some(y) = f(x)`; to fail on one, write `.ok_or(\"cause\")?`"
)]
pub trait Fallible {
    /// Its value.
    type Value;
    /// Its error.
    type Cause;

    /// The same, ready for `or_end`.
    fn attempt(self) -> Attempt<Self::Value, Self::Cause>;
}

#[diagnostic::do_not_recommend]
impl<T, E> Fallible for Result<T, E> {
    type Value = T;
    type Cause = E;

    #[inline]
    fn attempt(self) -> Attempt<T, E> {
        Attempt(self)
    }
}

/// Method resolution takes `or_end` from [`Described`] if the error cannot be kept.
pub struct Attempt<T, E>(Result<T, E>);

impl<T, E: Into<Source>> Attempt<T, E> {
    /// `place` names the code and its line.
    #[inline]
    pub fn or_end(self, place: &str) -> Result<T, Error> {
        self.0.map_err(|cause| failure(cause.into(), place))
    }
}

/// For an error that threads cannot share, of which only the text is kept.
pub trait Described<T> {
    /// As for `Attempt`.
    fn or_end(self, place: &str) -> Result<T, Error>;
}

impl<T, E: Display> Described<T> for Attempt<T, E> {
    #[inline]
    fn or_end(self, place: &str) -> Result<T, Error> {
        self.0
            .map_err(|cause| failure(cause.to_string().into(), place))
    }
}

/// An error of Terrine's own, as from a run within the rule, keeps its kind.
#[cold]
fn failure(cause: Source, place: &str) -> Error {
    match cause.downcast::<Error>() {
        Ok(own) => *own,
        Err(cause) => {
            Error::new(ErrorKind::Evaluation, format!("{place} failed: {cause}")).caused_by(cause)
        }
    }
}
