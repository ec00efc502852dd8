//! The *plan*: every decision on how one program is evaluated, as plain data.
//!
//! The compiler builds a [`Plan`] and writes it into the generated code as text. The runtime reads
//! that text once in a process, and from then on only follows the plan. Both sides use the types of
//! this crate, and the text form is derived from the types, so the two cannot disagree.
//!
//! For the rule `path(x, z) :- path(x, y), edge(y, z)`, the plan has among its lists:
//!
//! ```text
//! relations  edge and path, each with its indexes and the versions that its new rows drive
//! indexes    path as (to) -> {from}, and edge as (from) -> {to}
//! rules      the rule, with its head and the relations that must not be empty
//! versions   one that starts from new rows of path, and one that starts from new rows of edge
//! strata     one, in which path is solved
//! ```
//!
//! The entries name each other by their positions, and each kind of position has its own type.
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![forbid(unsafe_code)]
#![allow(missing_docs, reason = "most fields are explained by their names")]

mod codec;
mod explanation;
mod expression;
mod ids;
mod ops;
mod outline;
mod partitioning;
mod tables;

pub use codec::{EmbeddedPlan, Malformed};
pub use explanation::*;
pub use expression::*;
pub use ids::*;
pub use ops::*;
pub use outline::*;
pub use partitioning::*;
pub use tables::*;

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
