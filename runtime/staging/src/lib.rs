//! Replaces files whole or not at all. The new contents of each file go to a hidden file beside it,
//! and [`Staging::commit`] puts all of them in place. Until then every target is as it was.
//!
//! `destination` finds what a path leads to, `hidden` keeps track of the hidden files and sweeps
//! those of killed processes, and `replace` puts one in place. `system` has what differs between
//! operating systems.
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![forbid(unsafe_code)]

mod destination;
mod hidden;
mod replace;
mod staging;
#[cfg_attr(not(unix), path = "system/other.rs")]
#[cfg_attr(unix, path = "system/unix.rs")]
mod system;

pub use destination::FileId;
pub use hidden::exit_without_writing;
pub use staging::{Opened, Staging};

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
