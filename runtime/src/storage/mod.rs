//! How rows are stored: tables from a key of words to a set of words.
//!
//! Takes rows as words, in bulk, and gives sets by key. Nothing here knows of column types, rules
//! or threads, so it is compiled once. Each part imports only from those below it:
//!
//! | Part | Holds |
//! | --- | --- |
//! | `batch` | Rows on their way into a table |
//! | `table` | Tables and their shards |
//! | `ordered` | Tables in the order of their values, for ranges |
//! | `buffers` | What one thread reuses |
//! | `list` | Groups one after another, and their sort |
//! | `keys` | From a key to its number |
//! | `set` | Sets of words, and their algebra |

/// Evaluates `$body` with `$width` known to the optimiser, if it is one of the usual ones.
macro_rules! by_width {
    ($value:expr, |$width:ident| $body:expr) => {
        by_width!($value, |$width| $body, 1 2 3)
    };
    ($value:expr, |$width:ident| $body:expr, $($usual:literal)*) => {
        match $value {
            $($usual => {
                let $width: usize = $usual;
                $body
            })*
            $width => $body,
        }
    };
}

mod batch;
mod buffers;
mod cancel;
mod keys;
mod list;
mod ordered;
mod prefetch;
mod set;
mod table;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use batch::{
    Budget, Division, Pending, Projection, RowSlice, RowSource, for_each_new, lighten, select,
};
pub(crate) use buffers::ThreadBuffers;
pub(crate) use cancel::CancelCheck;
pub use keys::Records;
pub(crate) use keys::{KeyInterner, Numbered, SharedSlots, UnionFind, shard_of};
pub use list::Groups;
pub(crate) use list::List;
pub(crate) use ordered::EntryOrder;
pub use ordered::{OrderedTable, RangePosition};
pub(crate) use prefetch::{prefetch, prefetch_place};
pub use set::{Intersection, Members, Set};
pub(crate) use set::{chunk_of, ends_of};
pub use table::{CachedLookup, Table};
pub(crate) use table::{Insertion, Shard};
pub use word::Word;
pub(crate) use word::{MAX_COLUMNS, MergeFn};
