//! The *host*: the `main` of every program that the command builds.
//!
//! The command carries this crate's source, and compiles it once in its cache. A generated program
//! implements `program::Runnable`, and calls `main`. The command itself uses `flags` and `status`, so
//! that it and its programs take the same flags and show the same status line.
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![allow(missing_docs, reason = "many items are explained by their names")]

#[cfg(feature = "program")]
#[cfg_attr(not(feature = "cluster"), path = "alone.rs")]
mod cluster;
pub mod flags;
#[cfg(feature = "program")]
pub mod foreign;
#[cfg(feature = "program")]
mod interrupt;
#[cfg(feature = "program")]
mod memory;
#[cfg(feature = "program")]
pub mod optional;
#[cfg(feature = "program")]
pub mod program;
#[cfg(feature = "program")]
mod questions;
#[cfg(feature = "shell")]
mod request;
#[cfg(feature = "program")]
#[cfg_attr(not(feature = "shell"), allow(dead_code))]
mod row;
#[cfg(feature = "program")]
mod run;
#[cfg(feature = "shell")]
mod shell;
pub mod status;
#[cfg(feature = "shell")]
mod terminal;

#[cfg(feature = "program")]
pub use {memory::Allocator, run::main};

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
