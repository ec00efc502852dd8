//! What the compiler decided. The engine only reads it.
//!
//! Generated code holds it as one string of bytes, which costs rustc nothing to check. `decode`
//! turns that into `tables` once in a process, and a version's `ops` when it first fires.

#![allow(missing_docs)]

mod decode;
mod explanation;
mod ops;
mod outline;
mod partitioning;
mod read;
mod tables;

pub use super::ids::{IndexId, OrderedId, RelationId, RuleId, StratumId, VersionId};
pub use decode::EncodedPlan;
pub use explanation::*;
pub use ops::*;
pub use outline::*;
pub use partitioning::*;
pub use tables::*;
