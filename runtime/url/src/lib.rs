//! The one place where Terrine takes URLs apart. The compiler uses this crate to keep passwords out
//! of programs and diagnostics, and the runtime uses it to find the server and the login. So the
//! two always agree on what is a password.
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![forbid(unsafe_code)]

mod passwords;
mod url;

pub use passwords::{has_password, masked};
pub use url::{Host, Url, UrlError, decoded, is_web};

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
