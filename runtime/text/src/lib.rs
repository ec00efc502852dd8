//! Values as text: the forms that Soufflé's dialect gives them, and the delimited files that hold
//! rows of them.
//!
//! Nothing here knows of relations or of words. A reader gives the text of each cell to a parser that
//! the engine supplies, and a writer takes the text that the engine has printed.
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![forbid(unsafe_code)]
#![allow(missing_docs, reason = "many items are explained by their names")]

pub mod c_number;
pub mod cell;
#[cfg(feature = "files")]
pub mod files;
pub mod form;

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
