//! Groups one after another, with no way to look a key up.
//!
//! A *group* is a key and a set. Its *record* is the key's words followed by the two words of the
//! set's handle. A set of one chunk is held in the handle, and a longer set in the list's arena:
//!
//! ```text
//! group                 record
//! (7, 8) -> {1, 3}      7, 8, [block 0, mask 0b1010]
//! (7, 9) -> {1, 70}     7, 9, [arena offset 0, 2 chunks]
//! (7, 9) -> {2}         7, 9, [block 0, mask 0b100]
//! ```
//!
//! The *width* is the number of words in a key, here 2. A *run* is a stretch of neighbouring groups
//! with the same key, such as the last two above. A *hole* is a record whose set is empty.

mod groups;
mod records;
mod sort;

pub use groups::Groups;
pub(crate) use groups::{HANDLE, handle_of, handle_of_mut};
pub(crate) use records::{LastGroup, List};
pub(crate) use sort::Sorter;
