//! How rows are stored: tables from a key of words to a set of words.
//!
//! A table keeps one column as sets, and the other columns as their keys. A key with its set is a
//! *group*, and a word in a set is a *member*. With the second column as the set column:
//!
//! ```text
//! rows                                groups
//! (1, 2) (1, 3) (1, 70) (4, 2)        1 -> {2, 3, 70}
//!                                     4 -> {2}
//! ```
//!
//! The storage takes rows as words, in bulk, and gives sets by key. It knows no column types or
//! rules and starts no threads, so it is compiled once. Each part imports only from the parts below
//! it in this table:
//!
//! | Part | Holds |
//! | --- | --- |
//! | `batch` | Rows on their way into a table |
//! | `table` | Tables and their shards |
//! | `ordered` | Tables in the order of their values, for ranges |
//! | `buffers` | The buffers that one thread reuses |
//! | `list` | Groups one after another, and their sort |
//! | `keys` | Maps from a key to its number |
//! | `set` | Sets of words, and their algebra |

/// Evaluates `$body` with `$width` bound to `$value`. The body is compiled separately for each
/// usual width (1, 2 and 3, unless others are listed), so that the optimiser can unroll loops over
/// a key. Any other width takes a general copy of the body.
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
