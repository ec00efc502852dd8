//! What the engine shares with the crates around it: the one error type, warnings, the interface
//! to the other processes of a cluster, and small ordered collections.
//!
//! The crate has no features and no dependencies. So the engine, which depends on it, is not
//! compiled again when a program starts to use a database or a network.
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![forbid(unsafe_code)]

mod error;
mod peers;
pub mod sorted;
mod warning;

pub use error::{Error, ErrorKind};
pub use peers::{Check, Exchange, Mesh, Session, Traffic};
pub use warning::{silence_warnings, warn};

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
