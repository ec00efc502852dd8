//! Soufflé's `match`: takes a pattern and a text, and says whether the pattern covers the whole text.
//!
//! Soufflé's patterns are those of C++, which are ECMAScript's, on bytes. `translate` rewrites one
//! in the syntax of Rust's regex crates. If the result has no lookahead and no backreference, it
//! becomes a small `automaton`, which is quick to build. Any other goes to fancy-regex.
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![forbid(unsafe_code)]

#[cfg(feature = "matching")]
mod automaton;
#[cfg(feature = "matching")]
mod class;
#[cfg(feature = "matching")]
mod matcher;
#[cfg(feature = "matching")]
mod table;
#[cfg(feature = "matching")]
mod translate;

#[cfg(feature = "matching")]
pub use matcher::{Pattern, Patterns};

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
