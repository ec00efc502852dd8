//! Tables: maps from keys to sets that are not empty.
//!
//! A table takes lists of rows, in any order and with repeats. It gives the set of a key, all its
//! groups, and the *delta* of an insertion, which is exactly the rows that were new:
//!
//! ```text
//! table before   1 -> {2, 3}
//! inserted       4 -> {2}, 1 -> {3, 5}, 4 -> {2}
//! table after    1 -> {2, 3, 5}, 4 -> {2}
//! delta          1 -> {5}, 4 -> {2}
//! ```

mod cached;
mod shard;
mod sharded;

pub use cached::CachedLookup;
pub(crate) use shard::{Insertion, Shard, improvement};
pub use sharded::Table;
