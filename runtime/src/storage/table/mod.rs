//! Tables: maps from keys to sets that are not empty.
//!
//! Takes lists of rows, in any order and with repeats. Gives the set of a key, all groups, and the
//! *delta* of an insertion: exactly the rows that were new.

mod cached;
mod shard;
mod sharded;

pub use cached::CachedLookup;
pub(crate) use shard::{Insertion, Shard, improvement};
pub use sharded::Table;
