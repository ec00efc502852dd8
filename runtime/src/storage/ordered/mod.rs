//! Ordered tables: for each key, *entries* of a few words, sorted by the *value* of the first word.
//!
//! A table takes rows in any order and with repeats. It also takes the order of the values, which
//! only generated code knows. It gives a cursor over a key's distinct entries that can skip, by
//! binary search, to where a comparison starts to hold. If the second word is compared too, a tree
//! of the extremes of the second words lets the cursor skip on that word as well. That finds the
//! intervals around a point:
//!
//! ```text
//! entries (low, high)   (1, 4) (2, 3) (3, 20) (12, 15) (14, 30)
//! wanted                low <= 10 and 10 < high
//!
//! (1, 4)     high fails: skip to the next entry whose high exceeds 10
//! (3, 20)    matches
//! (12, 15)   low fails, and so would every later low: end the run
//! ```
//!
//! A growing table is a few sorted *runs*, each at most half as long as the run before it. So a row
//! is sorted O(log n) times, and a search takes O(log² n).

mod cursor;
mod extremes;
mod order;
mod run;
mod table;
#[cfg(test)]
mod tests;

pub use cursor::RangePosition;
pub(crate) use order::EntryOrder;
pub use table::OrderedTable;
