//! The figures on a run, and the web page that shows them.
//!
//! The engine fills in `Counters` in every run, and a `Recording` in a run with `#[profile]`. Both go
//! by the plan's ids. `figures` turns them into lines on what the user wrote: for example, the times
//! of all versions of a rule, and of the rules that rewrites have made of it, become one line.
//! `page` prints those lines. The page loads nothing, and all text that is not its own is escaped.
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![forbid(unsafe_code)]
#![allow(missing_docs, reason = "most figures are explained by their names")]

mod counters;
mod figures;
mod page;
mod recording;
mod rounds;

pub use counters::Counters;
pub use figures::Run;
pub use page::page;
pub use recording::{Credit, IndexFigures, Recording, RelationFigures, Transfer, VersionFigures};
pub use rounds::RowsByRound;

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
