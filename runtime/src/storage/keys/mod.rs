//! From a key of a few words to its number, which is its position among the keys.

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
