//! What the code generated for Soufflé's dialect calls: a module of functors for each primitive
//! type and word size, and the text forms of records. Each gives what Soufflé gives on x86-64.
//!
//! A function that can fail takes the `rule` to name in its error.

#![allow(missing_docs, reason = "each functor is named after its operator")]

pub mod bits32;
pub mod bits64;
pub mod ieee;
mod numbering;
pub(crate) mod patterns;
mod range;
pub mod text;
mod wrap;

use std::hash::Hash;

pub use numbering::{Counter, Numbering, Ordinals};
pub use wrap::has_wrapped;

pub use crate::{__require_regex as require_regex, __text_form as text_form};
use crate::{Error, ErrorKind, Term};

pub fn term<T: Ord + Hash + Send + Sync + 'static>(value: T) -> Term<T> {
    value.into()
}

#[cold]
fn failure(cause: &str, rule: &str) -> Error {
    Error::new(ErrorKind::Evaluation, format!("{cause} in the rule {rule}"))
}

/// Stands beside each program that uses `match`.
#[cfg(feature = "regex")]
#[doc(hidden)]
#[macro_export]
macro_rules! __require_regex {
    ($message:literal) => {};
}

/// Stands beside each program that uses `match`.
#[cfg(not(feature = "regex"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __require_regex {
    ($message:literal) => {
        ::core::compile_error!($message);
    };
}
