//! Maps from a key of a few words to its *number*, which is its position among the stored keys. If
//! the keys `(7, 8)`, `(2, 5)` and `(7, 9)` were stored in that order, the number of `(7, 9)` is 2.

mod directory;
mod interner;
mod records;
mod sharding;
mod shared;
mod slots;
mod span;
mod union_find;

pub(crate) use directory::{Directory, Keyed};
pub(crate) use interner::KeyInterner;
pub use records::Records;
pub(crate) use sharding::{shard_of, within_shard};
pub(crate) use shared::{Numbered, SharedSlots};
pub(crate) use span::KeySpan;
pub(crate) use union_find::UnionFind;
