//! The connections between the processes of a cluster, and the timely dataflow that runs over them.
//!
//! Takes a `Cluster`, and gives a `terrine_common::Mesh` in which each process has proved itself to every
//! other. Any failure, anywhere, raises the alarm of each process within the cluster's timeout.
//! Nothing here knows of rows.
//!
//! | Part | Job |
//! | --- | --- |
//! | `session` | One timely worker and its dataflow: parcels and rounds |
//! | `stream` | A link, as timely's threads see it |
//! | `meeting` | Listens and dials until all are connected |
//! | `mesh` | All links of a process |
//! | `link` | Frames, heartbeats and the alarm |
//! | `handshake` | Proves the token and the program |
//! | `settings` | What the user says |
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![forbid(unsafe_code)]

#[cfg(feature = "connections")]
mod handshake;
#[cfg(feature = "connections")]
mod link;
#[cfg(feature = "connections")]
mod meeting;
#[cfg(feature = "connections")]
mod mesh;
#[cfg(feature = "connections")]
mod session;
#[cfg(feature = "connections")]
mod settings;
#[cfg(feature = "connections")]
mod stream;

#[cfg(feature = "connections")]
pub use {
    handshake::random_token,
    meeting::meet,
    mesh::alone,
    settings::{Cluster, Extras, TOKEN_VARIABLE, with_extras},
};

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
