//! How rows are stored: tables from a key of words to a set of words. Nothing here knows of
//! column types or rules, so it is compiled once.
//!
//! Rows enter a table in bulk. They are listed in an inbox as they come, sorted by key, and each
//! group of the table is then visited once.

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

mod arena;
mod classes;
mod growth;
mod inbox;
mod index;
mod keys;
mod list;
mod lookahead;
mod meet;
mod pace;
mod projection;
mod recent;
mod scratch;
mod set;
mod shard;
mod slots;
mod sorter;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use classes::Classes;
pub(crate) use inbox::{Inbox, Known};
pub(crate) use keys::Keys;
pub use list::Groups;
pub(crate) use list::List;
pub(crate) use lookahead::WINDOW;
pub use meet::Meet;
pub(crate) use meet::Sieve;
pub(crate) use pace::Pace;
pub(crate) use projection::{Projection, Slice, Source};
pub use recent::Recent;
pub(crate) use scratch::Scratch;
pub(crate) use set::chunk_of;
pub use set::{Members, Set};
pub(crate) use shard::{Intake, Shard};
pub use table::Table;

/// One encoded value.
pub type Word = u32;

/// The most columns that a relation has.
pub(crate) const MAX_COLUMNS: usize = 32;

/// Joins two values of a merged column.
pub(crate) type Merge<'a> = &'a dyn Fn(Word, Word) -> Word;

/// The buffers that one thread reuses throughout a run. Threads' desks share no cache line.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Desk {
    pub scratch: Scratch,
    pub sieve: Sieve,
    pub sorter: sorter::Sorter,
    /// Rows on their way into a view. Empty between uses, as is `gathered`.
    pub staged: List,
    /// One shard's part of the rows of several threads.
    pub gathered: List,
    gaps: growth::Gaps,
    /// The members that an insertion found to be new, where no batch wants them.
    unwanted: arena::Arena,
}

/// Compares in line: a call to `memcmp` costs more than the few words of a key.
#[inline(always)]
fn same_words(left: &[Word], right: &[Word]) -> bool {
    left.iter().zip(right).all(|(a, b)| a == b)
}
