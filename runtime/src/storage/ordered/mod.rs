//! Ordered tables: for each key, entries of a few words, sorted by the *value* of the first.
//!
//! Takes rows in any order and with repeats, and the order of the values, which only generated code
//! knows. Gives a cursor over a key's distinct entries that can skip, by binary search, to where a
//! comparison starts to hold. Where the second word is compared too, a tree of its extremes lets
//! the cursor skip on that, which finds the intervals around a point.
//!
//! A growing table is a few sorted runs, each at most half as long as the one before. So a row is
//! sorted O(log n) times, and a search takes O(log² n).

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
