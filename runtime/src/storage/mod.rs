//! How rows are stored: tables from a key of words to a set of words. Nothing here knows of
//! column types or rules, so it is compiled once.

mod classes;
mod keys;
mod members;
mod pieces;
mod projection;
mod scratch;
mod set;
mod slots;
mod sorted;
mod table;
#[cfg(test)]
mod tests;
mod transposition;

pub(crate) use classes::Classes;
pub(crate) use keys::{Keys, same_words};
pub use members::{Meet, Members};
pub(crate) use pieces::Pieces;
pub(crate) use projection::{Destination, Projection, Source};
pub(crate) use scratch::Scratch;
pub use set::Set;
pub(crate) use set::{Chunk, chunk_of};
pub use table::{Groups, Table};
pub(crate) use table::{LOOKAHEAD, Shard};

/// One encoded value.
pub type Word = u32;

/// The most columns that a relation has.
pub(crate) const MAX_COLUMNS: usize = 32;
